/* matmend_mpi: verify a ScaLAPACK p?gemm where it lies, find its wrong entries and mend them in place.
 *
 *     pdgemm_("N", "T", &m, &n, &k, &alpha, a, &ia, &ja, desca, b, &ib, &jb, descb, &beta, c, &ic, &jc, descc);
 *     matmend_mpi_product p = matmend_mpi_gemm_product(MATMEND_F64, 'N', 'T', m, n, k, matmend_real(alpha),
 *         a, ia, ja, desca, b, ib, jb, descb, matmend_real(beta), old_c, c, ic, jc, descc);
 *     matmend_status status = matmend_mpi_repair(MPI_COMM_WORLD, &p, NULL, NULL, 0, NULL);
 *
 * Rules for every check:
 * - It is collective. The communicator holds every process of one BLACS grid, in any order, and may hold others. On
 *   those, the context in C's descriptor is -1, and nothing else of the product or the options is read.
 * - The processes of the grid give the same arguments, but for pointers, leading dimensions, `capacity` and threads.
 * - Every rank gets the same status, also if just one has a bad argument, no memory (`MATMEND_ERR_ARENA`), or a check
 *   that contradicts itself (`MATMEND_ERR_INTERNAL`).
 * - Zero means the default. Start each input struct zeroed; reserved fields must stay so.
 * - `options` and `report` may be null.
 * - It allocates, and frees all before it returns. A failure of MPI itself ends the program.
 *
 * SPDX-License-Identifier: MIT OR Apache-2.0
 */

#ifndef MATMEND_MPI_H
#define MATMEND_MPI_H

#include <mpi.h>

#include "matmend.h"

// A submatrix of a block-cyclic matrix.
typedef struct matmend_mpi_matrix {
    // This rank's local array. It may be null if the rank holds nothing of the submatrix.
    const void *data;
    // The nine integers from `descinit`.
    const int *descriptor;
    // The submatrix's first row, from 0: ScaLAPACK's IA minus 1.
    int64_t row;
    // Its first column, from 0.
    int64_t col;
    // Zero.
    uint64_t reserved[2];
} matmend_mpi_matrix;

// The claim C = alpha*op(A)*op(B) + beta*D. A, B and D are trusted, and no operand may change during a call.
typedef struct matmend_mpi_product {
    // Of all the matrices: `MATMEND_F32`, `MATMEND_F64`, `MATMEND_CF32` or `MATMEND_CF64`.
    matmend_type type;
    // op for A: 'N', 'T' or 'C', in either case; 0 is 'N'.
    int32_t trans_a;
    // op for B.
    int32_t trans_b;
    // Zero.
    uint32_t reserved_flags;
    // The rows of op(A) and of C.
    int64_t m;
    // The columns of op(B) and of C.
    int64_t n;
    // The columns of op(A), and the rows of op(B).
    int64_t k;
    // Unset: 1. With 0, the entries of A and B are never read.
    struct matmend_scalar alpha;
    // Unset: 1 if any rank has an `old_c`, and else 0. With 0, `old_c` is never read.
    struct matmend_scalar beta;
    // As stored, before op.
    struct matmend_mpi_matrix a;
    // As stored, before op.
    struct matmend_mpi_matrix b;
    // What is checked.
    struct matmend_mpi_matrix c;
    // D: a copy of this rank's local array of C from before the product, laid out like it.
    const void *old_c;
    // Zero.
    uint64_t reserved[4];
    // Null.
    const void *reserved_pointers[4];
} matmend_mpi_product;

// What a check found. It is filled on every return, and but for `local_count` it is the same on every rank.
typedef struct matmend_mpi_report {
    // The wrong entries of all ranks. Verify stops at 1.
    uint64_t count;
    // Those that this rank holds, also past `capacity`.
    uint64_t local_count;
    // Entries that could not be judged, or that the check was blind to. It is partial when verify stops at a fault.
    uint64_t skipped;
    // One wrong entry, if `count` is not 0.
    struct matmend_fault first;
    // The lowest rank with a `local_count`, which holds `first`. After an error, the lowest that met one. Else -1.
    int32_t rank;
    // How many ranks have a `local_count`.
    int32_t damaged_ranks;
    // After an error: text that names the argument and the cause. Otherwise it is empty.
    char detail[128];
    // The largest single error that could have passed, as a share of its entry's size. From 1 on, the check was blind,
    // and gives `MATMEND_INCOMPLETE` in place of `MATMEND_OK` or `MATMEND_REPAIRED`.
    double resolution;
    // The root mean square of the errors in what passed, as a share of a typical entry.
    double rms_error;
    // Set to zero.
    uint64_t reserved[6];
} matmend_mpi_report;

#ifdef __cplusplus
extern "C" {
#endif

// The claim of a call to `p?gemm`, from its arguments, whose indices count from 1. `old_c` may be null if beta is 0.
// It only records them.
struct matmend_mpi_product matmend_mpi_gemm_product(matmend_type type, char trans_a, char trans_b, int m, int n, int k,
                                                    struct matmend_scalar alpha, const void *a, int ia, int ja,
                                                    const int *desca, const void *b, int ib, int jb, const int *descb,
                                                    struct matmend_scalar beta, const void *old_c, void *c, int ic,
                                                    int jc, const int *descc);

// Tells whether C is right: `MATMEND_OK`, or `MATMEND_MISMATCH` with a witness in `report.first`.
//
// A fault's row and column count from 0 in the whole matrix that C's descriptor describes, and not in the submatrix.
matmend_status matmend_mpi_verify(MPI_Comm comm, const struct matmend_mpi_product *product,
                                  const struct matmend_options *options, struct matmend_mpi_report *report);

// Finds every wrong entry and leaves C alone. Each rank lists up to `capacity` of those that it holds in `faults`, in
// any order, and counts them in `report.local_count`. `faults` may be null if `capacity` is 0.
matmend_status matmend_mpi_locate(MPI_Comm comm, const struct matmend_mpi_product *product,
                                  const struct matmend_options *options, struct matmend_fault *faults, size_t capacity,
                                  struct matmend_mpi_report *report);

// As `matmend_mpi_locate`, and writes the true values into C: `MATMEND_OK` or `MATMEND_REPAIRED`, however much is
// wrong. Every error but `MATMEND_ERR_INTERNAL` is found before any write.
matmend_status matmend_mpi_repair(MPI_Comm comm, const struct matmend_mpi_product *product,
                                  const struct matmend_options *options, struct matmend_fault *faults, size_t capacity,
                                  struct matmend_mpi_report *report);

#ifdef __cplusplus
} // extern "C"
#endif

#endif /* MATMEND_MPI_H */
