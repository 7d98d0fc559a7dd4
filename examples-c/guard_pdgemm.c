/* Guards ScaLAPACK's pdgemm: one rank's memory fails, and the check says which, and mends it.
 *
 *     make build/guard_pdgemm && mpirun -np 4 build/guard_pdgemm
 */
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>

#include "matmend_mpi.h"

void Cblacs_get(int context, int what, int *value);
void Cblacs_gridinit(int *context, const char *order, int rows, int cols);
void Cblacs_gridinfo(int context, int *rows, int *cols, int *row, int *col);
void Cblacs_gridexit(int context);
int numroc_(const int *len, const int *block, const int *process, const int *source, const int *processes);
void descinit_(int *descriptor, const int *rows, const int *cols, const int *row_block, const int *col_block,
               const int *row_source, const int *col_source, const int *context, const int *ld, int *info);
void pdgemm_(const char *trans_a, const char *trans_b, const int *m, const int *n, const int *k, const double *alpha,
             const double *a, const int *ia, const int *ja, const int *desca, const double *b, const int *ib,
             const int *jb, const int *descb, const double *beta, double *c, const int *ic, const int *jc,
             const int *descc);

enum { CAPACITY = 8 };

static double *random_tile(int len) {
    double *tile = malloc((size_t)len * sizeof *tile);
    if (!tile) MPI_Abort(MPI_COMM_WORLD, EXIT_FAILURE);
    for (int at = 0; tile && at < len; at++) tile[at] = 2.0 * rand() / RAND_MAX - 1;
    return tile;
}

int main(int argc, char **argv) {
    const int n = 1000, block = 8, zero = 0, one = 1;
    const double alpha = 1, beta = 0;
    int rank, ranks, context, rows, cols, row, col, desc[9], info;
    MPI_Init(&argc, &argv);
    MPI_Comm_rank(MPI_COMM_WORLD, &rank);
    MPI_Comm_size(MPI_COMM_WORLD, &ranks);
    rows = ranks % 2 ? 1 : 2;
    Cblacs_get(-1, 0, &context);
    Cblacs_gridinit(&context, "Row", rows, ranks / rows);
    Cblacs_gridinfo(context, &rows, &cols, &row, &col);
    int height = numroc_(&n, &block, &row, &zero, &rows), len = height * numroc_(&n, &block, &col, &zero, &cols);
    descinit_(desc, &n, &n, &block, &block, &zero, &zero, &context, &height, &info);
    srand((unsigned)rank + 1);
    double *a = random_tile(len), *b = random_tile(len), *c = random_tile(len);

    /* The check repeats pdgemm's arguments. With another beta than 0 it would also take a copy of the old C. */
    pdgemm_("N", "T", &n, &n, &n, &alpha, a, &one, &one, desc, b, &one, &one, desc, &beta, c, &one, &one, desc);
    matmend_mpi_product product =
        matmend_mpi_gemm_product(MATMEND_F64, 'N', 'T', n, n, n, matmend_real(alpha), a, 1, 1, desc, b, 1, 1, desc,
                                 matmend_real(beta), NULL, c, 1, 1, desc);
    matmend_status checked = matmend_mpi_verify(MPI_COMM_WORLD, &product, NULL, NULL);
    if (!rank) printf("verify: %s\n", matmend_status_text(checked));

    if (rank == ranks - 1) {
        c[len / 3] += 1e-6;
        c[len / 2] = 0;
    }
    matmend_fault faults[CAPACITY];
    matmend_mpi_report report;
    matmend_status mended = matmend_mpi_repair(MPI_COMM_WORLD, &product, NULL, faults, CAPACITY, &report);
    if (!rank) printf("repair: %s (%" PRIu64 " entries)\n", matmend_status_text(mended), report.count);
    for (size_t at = 0; at < report.local_count && at < CAPACITY; at++) {
        printf("rank %d held C(%zu, %zu) = %.9f, which is %.9f now\n", rank, faults[at].row, faults[at].col,
               faults[at].found.real, faults[at].expected.real);
    }

    free(a);
    free(b);
    free(c);
    Cblacs_gridexit(context);
    MPI_Finalize();
    return checked == MATMEND_OK && mended == MATMEND_REPAIRED && report.count == 2 && report.rank == ranks - 1
               ? EXIT_SUCCESS
               : EXIT_FAILURE;
}
