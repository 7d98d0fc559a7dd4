/* matmend: verify a matrix product, find its wrong entries and mend them in place.
 *
 *     matmend_product p = {
 *         .a = matmend_row_major(MATMEND_I8, a, m, k, k),
 *         .b = matmend_row_major(MATMEND_I8, b, k, n, n),
 *         .c = matmend_row_major(MATMEND_I32, c, m, n, n),
 *     };
 *     matmend_status status = matmend_repair(&p, NULL, arena, sizeof arena, NULL, 0, NULL);
 *
 * Rules for every call:
 * - Zero means the default. Start each input struct zeroed; reserved fields must stay so.
 * - `options` and `report` may be null. Every other pointer points to as much memory as its sizes say.
 * - The arena is scratch memory, of any alignment and contents.
 * - No call allocates, aborts, does I/O or keeps state, so calls on different arenas may run at once.
 *
 * SPDX-License-Identifier: MIT OR Apache-2.0
 */

#ifndef MATMEND_H
#define MATMEND_H

/* Generated from src/ffi by `make header`. */

#include <stddef.h>
#include <stdint.h>

// The type of a matrix's elements.
typedef uint32_t matmend_type;
// `int8_t`.
#define MATMEND_I8 1
// `uint8_t`.
#define MATMEND_U8 2
// `int16_t`.
#define MATMEND_I16 3
// `uint16_t`.
#define MATMEND_U16 4
// `int32_t`.
#define MATMEND_I32 5
// `uint32_t`.
#define MATMEND_U32 6
// `int64_t`.
#define MATMEND_I64 7
// `uint64_t`.
#define MATMEND_U64 8

// Which constructor described a matrix, and so how its strides are checked.
typedef uint32_t matmend_form;
// Any strides.
#define MATMEND_FORM_STRIDED 0
// `row_stride` is a leading dimension, and `col_stride` is 1.
#define MATMEND_FORM_ROW_MAJOR 1
// `col_stride` is a leading dimension, and `row_stride` is 1.
#define MATMEND_FORM_COL_MAJOR 2

// A view of a matrix in the caller's memory. Make one with a constructor, and then set its zero point if it has one.
typedef struct matmend_matrix {
    // The type of the elements.
    matmend_type type;
    // Set by the constructor.
    matmend_form form;
    // For A or B: each entry is the stored value minus this, as in ONNX and TFLite.
    int32_t zero_point;
    // Zero.
    uint32_t reserved_flags;
    // Entry (0, 0), aligned for its type. It may be null if no entry is read.
    const void *data;
    // Instead of `zero_point`: one for each row of `product.a`, or for each column of `product.b`.
    const int32_t *zero_points;
    // Below 2^32.
    size_t rows;
    // Below 2^32.
    size_t cols;
    // Elements from one row to the next.
    ptrdiff_t row_stride;
    // Elements from one column to the next.
    ptrdiff_t col_stride;
    // Zero.
    uint64_t reserved[4];
    // Null.
    const void *reserved_pointers[4];
} matmend_matrix;

// What a `matmend_scalar` holds.
typedef uint32_t matmend_scalar_kind;
// Nothing.
#define MATMEND_SCALAR_UNSET 0
// A signed value, in `integer`.
#define MATMEND_SCALAR_INTEGER 1
// An unsigned value, whose bits are in `integer`.
#define MATMEND_SCALAR_UNSIGNED 2

// A number: alpha, beta, or an entry of C. Zeroed, it is unset.
typedef struct matmend_scalar {
    // What it holds.
    matmend_scalar_kind kind;
    // Zero.
    uint32_t reserved;
    // The value; for an unsigned one, its bits.
    int64_t integer;
} matmend_scalar;

// The arithmetic of a product.
typedef uint32_t matmend_ring;
// The true integers: an entry that overflowed is wrong.
#define MATMEND_PLAIN 0
// Modulo 2^(bits of C's type).
#define MATMEND_WRAPPING 1
// Modulo `product.modulus`. Entries may be negative or unreduced, and compare as residues. Repair writes 0 to
// modulus - 1.
#define MATMEND_MODULAR 2

// The claim C = alpha*A*B + beta*D. A, B and D are trusted, and no operand may change during a call.
typedef struct matmend_product {
    // m x k.
    struct matmend_matrix a;
    // k x n.
    struct matmend_matrix b;
    // m x n: what is checked.
    struct matmend_matrix c;
    // m x n, or zeroed for no addend. A row stride of 0 makes it a bias vector. For an in-place GEMM it is a copy of
    // the old C.
    struct matmend_matrix d;
    // Unset: 1. With 0, A and B are never read.
    struct matmend_scalar alpha;
    // Unset: 1. With 0, D is never read; any other value needs a D.
    struct matmend_scalar beta;
    // The arithmetic.
    matmend_ring ring;
    // Zero.
    uint32_t reserved_flags;
    // With `MATMEND_MODULAR` only: 2 to 2^64 - 1, prime or not.
    uint64_t modulus;
    // Zero.
    uint64_t reserved[4];
    // Null.
    const void *reserved_pointers[4];
} matmend_product;

// What `MATMEND_OK` is worth. A reported fault is always real.
typedef uint32_t matmend_guarantee;
// A call overlooks a wrong entry with probability at most 2^-confidence_bits, in every ring, if C was made without
// knowing the seed.
#define MATMEND_PROBABLE 0
// No randomness; always right.
#define MATMEND_CERTAIN 1

// An algorithm. One that is named runs itself or is refused; it is never swapped for another.
typedef uint32_t matmend_method;
// The fastest method that gives the guarantee.
#define MATMEND_AUTO 0
// Computes every entry again.
#define MATMEND_RECOMPUTE 1
// Compares C*v with A*(B*v) for random probes v. `MATMEND_PROBABLE` only.
#define MATMEND_FREIVALDS 2

// An instruction set; 0 is the best that this CPU has. All give the same answers.
typedef uint32_t matmend_kernel;
// No vector instructions beyond the target's own.
#define MATMEND_KERNEL_PORTABLE 1
// x86-64 with AVX2.
#define MATMEND_KERNEL_AVX2 2
// x86-64 with AVX-512 F, BW, DQ and VL, and with VNNI and IFMA where the CPU has them.
#define MATMEND_KERNEL_AVX512 3

// How sure a call must be, and how it is to run. Zeroed, or a null pointer, gives the defaults.
typedef struct matmend_options {
    // What `MATMEND_OK` is worth.
    matmend_guarantee guarantee;
    // For `MATMEND_PROBABLE`: up to 256, and 0 for 60.
    uint32_t confidence_bits;
    // The algorithm.
    matmend_method method;
    // The instruction set. One that the CPU lacks is `MATMEND_ERR_UNSUPPORTED`.
    matmend_kernel kernel;
    // The library has no entropy. Any seed, zero too, serves against faults; against an adversary it must be fresh
    // and secret. Calls with equal seeds are not independent.
    uint8_t seed[32];
    // Zero.
    uint64_t reserved[6];
    // Null.
    const void *reserved_pointers[4];
} matmend_options;

// What a call found (zero or positive), or why it failed (negative).
typedef int32_t matmend_status;
// No entry is wrong.
#define MATMEND_OK 0
// C is wrong. `report.first` is a witness.
#define MATMEND_MISMATCH 1
// C was wrong and is right now.
#define MATMEND_REPAIRED 2
// A null or misaligned pointer, an unknown enumerator, a bad option or modulus, a reserved field that is not zero, or
// a modulus or zero point where none belongs.
#define MATMEND_ERR_ARGUMENT -1
// Dimensions disagree or reach 2^32, a leading dimension is too small, or an extent overflows.
#define MATMEND_ERR_SHAPE -2
// Memory that the call writes is shared with an operand or with itself; or D is C and beta is not 0.
#define MATMEND_ERR_OVERLAP -3
// The arena is too small. `report.arena_needed` is the minimum.
#define MATMEND_ERR_ARENA -4
// The types, ring, method, guarantee or kernel do not go together.
#define MATMEND_ERR_UNSUPPORTED -5
// A true value does not fit C's type. `report.first` names it, and repair has mended every other entry.
#define MATMEND_ERR_RANGE -6

// A wrong entry of C. It was recomputed, so it is wrong for certain.
typedef struct matmend_fault {
    // From 0.
    size_t row;
    // From 0.
    size_t col;
    // What C held. Its kind follows C's type.
    struct matmend_scalar found;
    // The true value; unset if C's type cannot hold it. A residue is always given, and is unsigned.
    struct matmend_scalar expected;
} matmend_fault;

// What a call found. It is filled on every return, and never read.
typedef struct matmend_report {
    // The wrong entries, also those past `capacity` or out of range. Verify stops at 1.
    uint64_t count;
    // One wrong entry, if `count` is not 0.
    struct matmend_fault first;
    // The method that ran; never 0 after a check.
    matmend_method method;
    // The kernels that ran; never 0 after a check.
    matmend_kernel kernel;
    // After `MATMEND_ERR_ARENA`: the least size that works, at any alignment.
    size_t arena_needed;
    // After an error: static text that names the argument and the cause. Otherwise it is empty, and never null.
    const char *detail;
    // Set to zero.
    uint64_t reserved[4];
    // Set to null.
    const void *reserved_pointers[2];
} matmend_report;

#ifdef __cplusplus
extern "C" {
#endif // __cplusplus

// The size of an arena in which `matmend_verify` runs at full speed, or 0 if the product or options are not valid.
//
// With default options it is at most 64 KiB + 256*(m+k+n) bytes. Every size from the minimum up works, and the
// minimum is at most 1 KiB + 32*(m+k+n).
size_t matmend_verify_arena_size(const struct matmend_product *product, const struct matmend_options *options);

// The same for `matmend_locate` and `matmend_repair`. With default options it is at most 2 MiB + 2048*(m+k+n) bytes.
size_t matmend_repair_arena_size(const struct matmend_product *product, const struct matmend_options *options);

// Tells whether C is right: `MATMEND_OK`, or `MATMEND_MISMATCH` with a witness in `report.first`.
//
// A null arena of size 0 gets `MATMEND_ERR_ARENA`, with the minimum in `report.arena_needed`.
matmend_status matmend_verify(const struct matmend_product *product,
                              const struct matmend_options *options,
                              void *arena,
                              size_t arena_bytes,
                              struct matmend_report *report);

// Finds every wrong entry and leaves C alone. It lists up to `capacity` of them in `faults`, in any order, and counts
// them all in `report.count`. `faults` may be null if `capacity` is 0.
matmend_status matmend_locate(const struct matmend_product *product,
                              const struct matmend_options *options,
                              void *arena,
                              size_t arena_bytes,
                              struct matmend_fault *faults,
                              size_t capacity,
                              struct matmend_report *report);

// As `matmend_locate`, and writes the true values into C, which must be writable: `MATMEND_OK` or `MATMEND_REPAIRED`.
//
// It only ever replaces a wrong entry with its true value, and never touches padding. Every error but
// `MATMEND_ERR_RANGE` is found before any write.
matmend_status matmend_repair(const struct matmend_product *product,
                              const struct matmend_options *options,
                              void *arena,
                              size_t arena_bytes,
                              struct matmend_fault *faults,
                              size_t capacity,
                              struct matmend_report *report);

// The matrix whose entry (i, j) is `data[i * ld + j]`.
struct matmend_matrix matmend_row_major(matmend_type type, const void *data, size_t rows, size_t cols, size_t ld);

// The matrix whose entry (i, j) is `data[i + j * ld]`.
struct matmend_matrix matmend_col_major(matmend_type type, const void *data, size_t rows, size_t cols, size_t ld);

// The matrix whose entry (i, j) is `data[i * row_stride + j * col_stride]`. A stride may be zero or negative.
struct matmend_matrix matmend_strided(matmend_type type,
                                      const void *data,
                                      size_t rows,
                                      size_t cols,
                                      ptrdiff_t row_stride,
                                      ptrdiff_t col_stride);

// The same memory, with rows and columns exchanged.
struct matmend_matrix matmend_transposed(struct matmend_matrix matrix);

// A signed scalar.
struct matmend_scalar matmend_integer(int64_t value);

// An unsigned scalar.
struct matmend_scalar matmend_unsigned(uint64_t value);

// Static text that says what a status means. `report.detail` says more.
const char *matmend_status_text(matmend_status status);

#ifdef __cplusplus
}  // extern "C"
#endif  // __cplusplus

#endif  /* MATMEND_H */
