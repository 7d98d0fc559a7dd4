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

#define MATMEND_VERSION_MAJOR 0
#define MATMEND_VERSION_MINOR 1
#define MATMEND_VERSION_PATCH 0

// Sizes for a static arena, with A m x k and B k x n, for dense matrices and default methods, in every build.
// Enough for every check, and to prepare.
#define MATMEND_ARENA_BYTES(m, k, n) (2048 + 32 * ((size_t)(m) + (size_t)(k) + (size_t)(n)))
// The same for a narrow product in the plain ring: A and B of 8 or 16 bits, C and D of up to 32, and sums below 2^55.
#define MATMEND_NARROW_ARENA_BYTES(m, k, n) (512 + 16 * ((size_t)(m) + (size_t)(k) + (size_t)(n)))
// For full speed in verify, and in locate and repair.
#define MATMEND_FAST_VERIFY_ARENA_BYTES(m, k, n) (65536 + 256 * ((size_t)(m) + (size_t)(k) + (size_t)(n)))
#define MATMEND_FAST_REPAIR_ARENA_BYTES(m, k, n) (2097152 + 2048 * ((size_t)(m) + (size_t)(k) + (size_t)(n)))

// What a call found (zero or positive), or why it failed (negative).
typedef int32_t matmend_status;
// No entry is wrong.
#define MATMEND_OK 0
// C is wrong. `report.first` is a witness.
#define MATMEND_MISMATCH 1
// C was wrong and is right now.
#define MATMEND_REPAIRED 2
// As `MATMEND_OK` or `MATMEND_REPAIRED`, but `report.skipped` entries of floats could not be judged.
#define MATMEND_INCOMPLETE 3
// A null or misaligned pointer, an unknown enumerator, a bad option or modulus, a reserved field that is not zero, a
// modulus or zero point where none belongs, or broken indices of a sparse matrix.
#define MATMEND_ERR_ARGUMENT -1
// Dimensions disagree or reach 2^32, a leading dimension is too small, or an extent overflows.
#define MATMEND_ERR_SHAPE -2
// Memory that the call writes is shared with an operand or with itself; or D is C and beta is not 0.
#define MATMEND_ERR_OVERLAP -3
// The arena is too small. `report.arena_needed` is the minimum.
#define MATMEND_ERR_ARENA -4
// The types, ring, method, guarantee or kernel do not go together, or the build leaves them out.
#define MATMEND_ERR_UNSUPPORTED -5
// A true value does not fit C's type, or a sparse C has no place for it. `report.first` names it, with `expected`
// unset in the first case; and repair has mended every other entry.
#define MATMEND_ERR_RANGE -6
// More entries are wrong than `options.max_faults`, and the call gave up. What it listed or wrote is true.
#define MATMEND_ERR_TOO_MANY -7
// The matrix has no inverse.
#define MATMEND_ERR_SINGULAR -8
// The buffer is too small for the result, and holds nothing of use. `report.count` is the capacity that it takes; or
// for `matmend_repair_copy`, one that is enough.
#define MATMEND_ERR_CAPACITY -9
// The weights changed: B is not what `product.prepared` was made from, and C does not agree with what was. Nothing
// is mended.
#define MATMEND_ERR_CHANGED -10
// The check contradicted itself, as it may on faulty hardware, and says nothing about C. A repair may have written
// some entries, and not all of them truly: call it again.
#define MATMEND_ERR_INTERNAL -11

// An instruction set; 0 is the best that this CPU has. All keep the same promises.
typedef uint32_t matmend_kernel;
// No vector instructions beyond the target's own.
#define MATMEND_KERNEL_PORTABLE 1
// x86-64 with AVX2, FMA and F16C.
#define MATMEND_KERNEL_AVX2 2
// x86-64 with AVX-512 F, BW, DQ and VL, and with VNNI and IFMA where the CPU has them.
#define MATMEND_KERNEL_AVX512 3
// AArch64's Advanced SIMD, with the dot-product instructions where the CPU has them.
#define MATMEND_KERNEL_NEON 4
// The DSP extension of a 32-bit Arm, in a build with the feature `arm-dsp`.
#define MATMEND_KERNEL_ARM_DSP 5

// The residues of a modulus, or a finite field GF(p^d). `matmend_domain_init` sets it; change only `kernel`.
//
// Each element is a `uint64_t`. A residue is below the modulus. An element of GF(p^d) is a polynomial in x of degree
// below d, whose coefficients lie side by side from the lowest bits up, each in as many bits as p - 1 takes. Calls
// refuse any other word.
typedef struct matmend_domain {
    // p, for a field.
    uint64_t modulus;
    // d; 1 for residues.
    uint32_t degree;
    // The instruction set, at first 0.
    matmend_kernel kernel;
    // For d > 1, the element x^d: the least, from x on, that makes x a generator.
    uint64_t x_to_the_degree;
    // An element whose powers are all the units: the least primitive root of a prime, or x. 0 for a composite modulus.
    uint64_t generator;
    // p^d - 1, the order of the generator. 0 for a composite modulus.
    uint64_t units;
    // A checksum of the other fields, but for `kernel`.
    uint64_t seal;
    // Set to zero.
    uint64_t reserved[2];
} matmend_domain;

// What a `matmend_scalar` holds.
typedef uint32_t matmend_scalar_kind;
// Nothing.
#define MATMEND_SCALAR_UNSET 0
// A signed value, in `integer`.
#define MATMEND_SCALAR_INTEGER 1
// An unsigned value, whose bits are in `integer`.
#define MATMEND_SCALAR_UNSIGNED 2
// A float, in `real`.
#define MATMEND_SCALAR_REAL 3
// A complex number, in `real` and `imag`.
#define MATMEND_SCALAR_COMPLEX 4

// A number: alpha, beta, or an entry of C. Zeroed, it is unset.
typedef struct matmend_scalar {
    // What it holds.
    matmend_scalar_kind kind;
    // Zero.
    uint32_t reserved;
    // An integer's value; for an unsigned one, its bits.
    int64_t integer;
    // A float's value, or its real part.
    double real;
    // The imaginary part.
    double imag;
} matmend_scalar;

// A wrong entry of C. It was recomputed, so it is wrong for certain.
typedef struct matmend_fault {
    // From 0. In a batch, row i of product p is p*m + i.
    size_t row;
    // From 0.
    size_t col;
    // What C held. Its kind follows C's type.
    struct matmend_scalar found;
    // The true value; unset if C's type cannot hold it. A residue is always given, and is unsigned. A float is
    // rounded to C's type.
    struct matmend_scalar expected;
} matmend_fault;

// An algorithm. One that is named runs itself or is refused; it is never swapped for another.
typedef uint32_t matmend_method;
// The fastest method that gives the guarantee.
#define MATMEND_AUTO 0
// Computes every entry again; by Gustavson's method, where matrices are sparse.
#define MATMEND_RECOMPUTE 1
// Compares C*v with A*(B*v) for random probes v. `MATMEND_PROBABLE` only.
#define MATMEND_FREIVALDS 2
// Kunnemann's polynomial, which has a term for each wrong entry, at t powers of one element; and his quadtree to find
// the entries. `MATMEND_BOUNDED`, over plain integers or a prime modulus.
#define MATMEND_KUNNEMANN 3
// Verifies with about sqrt(t) Vandermonde probes from each side, in every exact ring. Locates from 2t values of
// Kunnemann's polynomial, over plain integers or a prime modulus. `MATMEND_BOUNDED`.
#define MATMEND_SYNDROME 4
// Verifies with Kunnemann's polynomial at random points. `MATMEND_PROBABLE`, over plain integers or a prime modulus.
#define MATMEND_SAMPLED 5
// Verifies with the probe (1, x, x^2, ...), for a random x of few bits. `MATMEND_PROBABLE`, over plain integers or a
// prime modulus.
#define MATMEND_KIMBREL_SINHA 6
// Verifies with the probe (1, r, r^2, ...) for one huge r, exactly. Any guarantee, over plain integers.
#define MATMEND_KOREC_WIEDERMANN 7
// Locates by sparse interpolation of the wrong rows, in a product or an inverse. `MATMEND_PROBABLE`, over plain
// integers or a prime modulus.
#define MATMEND_ROCHE 8
// Abboud, Bringmann, Fischer and Kunnemann's product, whose time follows its output; to locate and to multiply, in
// every exact ring. `MATMEND_PROBABLE`; or any guarantee, for a Boolean product or to multiply nonnegative integers.
#define MATMEND_DENSIFY 9
// Verifies as Kunnemann's sampling verifier does: his test for up to n faults, and then about 0.7*n entries for each
// bit of confidence, which are chosen at random and recomputed.
// `MATMEND_PROBABLE`, over plain integers or a prime modulus.
#define MATMEND_KUNNEMANN_SAMPLING 10

// What a call found. It is filled on every return, and never read.
typedef struct matmend_report {
    // The wrong entries, also those past `capacity` or out of range. Verify stops at 1. After
    // `MATMEND_ERR_TOO_MANY`, those found so far. For `matmend_multiply`, the nonzeros. After
    // `MATMEND_ERR_CAPACITY`, a capacity that is enough.
    uint64_t count;
    // Float entries that could not be judged: a term is not finite, their sum may have overflowed, or the check was
    // blind to them. It is partial when verify stops at a fault.
    uint64_t skipped;
    // One wrong entry, if `count` is not 0.
    struct matmend_fault first;
    // The method that ran; never 0 after a check.
    matmend_method method;
    // The kernels that ran; never 0 after a check.
    matmend_kernel kernel;
    // After `MATMEND_ERR_ARENA`: the least size that works, at any alignment; or with `options.full_arena`, the size
    // for full speed.
    size_t arena_needed;
    // After an error: static text that names the argument and the cause. Otherwise it is empty, and never null.
    const char *detail;
    // The largest single error that could have passed, as a share of its entry's size. From 1 on, the check was blind,
    // and does not give `MATMEND_OK`. It is 0 for integers.
    double resolution;
    // The root mean square of the errors in what passed, as a share of a typical entry. It is 0 for integers.
    double rms_error;
    // The entries of C that the call computed again to reach its verdict: none if probes passed it, and m*n if it
    // recomputed everything. An entry counts each time, and a verify that stops at a fault counts all of the block that
    // it had begun. The second look at a verdict does not count.
    uint64_t recomputed;
    // Set to zero.
    uint64_t reserved[1];
    // Set to null.
    const void *reserved_pointers[2];
} matmend_report;

// For `matmend_elementwise`.
typedef uint32_t matmend_operation;
// x + y.
#define MATMEND_ADD 1
// x - y.
#define MATMEND_SUBTRACT 2
// x * y.
#define MATMEND_MULTIPLY 3
// x / y.
#define MATMEND_DIVIDE 4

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
// IEEE half precision.
#define MATMEND_F16 9
// bfloat16: the high half of a `float`.
#define MATMEND_BF16 10
// `float`.
#define MATMEND_F32 11
// `double`.
#define MATMEND_F64 12
// Two `float`s, the real part first.
#define MATMEND_CF32 13
// Two `double`s, the real part first.
#define MATMEND_CF64 14

// Which constructor described a matrix, and so how its strides are checked.
typedef uint32_t matmend_form;
// Any strides.
#define MATMEND_FORM_STRIDED 0
// `row_stride` is a leading dimension, and `col_stride` is 1.
#define MATMEND_FORM_ROW_MAJOR 1
// `col_stride` is a leading dimension, and `row_stride` is 1.
#define MATMEND_FORM_COL_MAJOR 2
// Compressed sparse rows.
#define MATMEND_FORM_CSR 3
// Compressed sparse columns.
#define MATMEND_FORM_CSC 4

// The entries of a square matrix that are stored, the diagonal among them; 0 is all.
typedef uint32_t matmend_triangle_kind;
// Those whose column is at least their row.
#define MATMEND_UPPER 1
// Those whose column is at most their row.
#define MATMEND_LOWER 2

// A view of a matrix in the caller's memory. Make one with a constructor, and then set its zero point if it has one.
typedef struct matmend_matrix {
    // The type of the elements.
    matmend_type type;
    // Set by the constructor.
    matmend_form form;
    // For a dense integer A or B: each entry is the stored value minus this, as in ONNX and TFLite.
    int32_t zero_point;
    // 1 if each complex entry is the conjugate of what is stored, and else 0.
    uint32_t conjugated;
    // Of a sparse matrix: the type of `starts` and `indices`.
    matmend_type index_type;
    // Set by `matmend_triangle`.
    matmend_triangle_kind triangle;
    // Entry (0, 0), or the values of a sparse matrix; aligned for its type. It may be null if no entry is read.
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
    // Of a sparse matrix: where each row, or column, begins among the entries, and where the last ends.
    const void *starts;
    // Of a sparse matrix: the column, or row, of each entry.
    const void *indices;
    // Of a sparse matrix: the length of `data` and of `indices`, below 2^32.
    size_t entries;
    // Of a sparse matrix: 0 or 1.
    size_t index_base;
    // Zero.
    uint64_t reserved[4];
    // In a batch: elements from the matrix of one product to that of the next. It may be negative, and 0 shares the
    // matrix among them all. Zero points are always shared, and so is a sparse matrix.
    ptrdiff_t batch_stride;
    // Null.
    const void *reserved_pointers[3];
} matmend_matrix;

// The arithmetic of a product.
typedef uint32_t matmend_ring;
// The true integers, where an entry that overflowed is wrong; or floats, with their rounding.
#define MATMEND_PLAIN 0
// Modulo 2^(bits of C's type).
#define MATMEND_WRAPPING 1
// Modulo `product.modulus`. Entries may be negative or unreduced, and compare as residues. Repair writes 0 to
// modulus - 1.
#define MATMEND_MODULAR 2
// Or and and, on integers: anything but zero is true. Repair writes 0 or 1.
#define MATMEND_BOOLEAN 3

// The claim C = alpha*A*B + beta*D. A, B and D are trusted, and no operand may change during a call.
typedef struct matmend_product {
    // m x k.
    struct matmend_matrix a;
    // k x n.
    struct matmend_matrix b;
    // m x n: what is checked.
    struct matmend_matrix c;
    // m x n, or zeroed for no addend. `matmend_strided` with a row stride of 0 makes it a bias vector. For an in-place
    // GEMM it is a copy of the old C.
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
    // Null, or B as `matmend_prepare` left it, at any alignment. A check then reads B only if C looks wrong.
    const void *prepared;
    // How many bytes are readable there.
    size_t prepared_bytes;
    // Zero.
    uint64_t reserved[4];
    // The number of products, each matrix's `batch_stride` apart; 0 means 1. Verify, locate, repair and diagnose take
    // a batch as they take one product: a fault in row i of product p has the row p*m + i.
    size_t batch;
    // Null.
    const void *reserved_pointers[3];
} matmend_product;

// What `MATMEND_OK` is worth. A reported fault is always real.
typedef uint32_t matmend_guarantee;
// A call overlooks a wrong entry with probability at most 2^-confidence_bits, in every exact ring, if C was made
// without knowing the seed. For floats, see `matmend_entry_limits`.
#define MATMEND_PROBABLE 0
// No randomness; always right.
#define MATMEND_CERTAIN 1
// No randomness; right whenever at most `options.max_faults` entries are wrong. For integers only.
#define MATMEND_BOUNDED 2

// A piece of a call's work.
typedef void (*matmend_task)(void *work, size_t index);

// Calls `task(work, index)` for each index below `count`, on any threads and in any order, and returns when all have.
typedef void (*matmend_parallel_for)(void *pool, size_t count, matmend_task task, void *work);

// How sure a call must be, and how it is to run. Zeroed, or a null pointer, gives the defaults.
typedef struct matmend_options {
    // What `MATMEND_OK` is worth.
    matmend_guarantee guarantee;
    // For `MATMEND_PROBABLE`: up to 256, and 0 for 60. For floats, each 9 bits add a round of probes, and 0 is one.
    uint32_t confidence_bits;
    // The algorithm.
    matmend_method method;
    // The instruction set. One that the CPU lacks is `MATMEND_ERR_UNSUPPORTED`.
    matmend_kernel kernel;
    // The library has no entropy. Any seed, zero too, serves against faults; against an adversary it must be fresh
    // and secret. Calls with equal seeds are not independent.
    uint8_t seed[32];
    // How much rounding the sums of a float product may have, as a share of the absolute sum of an entry's terms. 0:
    // what real kernels do to these data. `matmend_tolerance` gives the worst case of any order.
    double tolerance;
    // The promise of `MATMEND_BOUNDED`, at least 1: no more entries than this are wrong.
    uint64_t max_faults;
    // Null, or what runs work on the caller's threads; `matmend_omp.h` has one for OpenMP. The verdict and the mended
    // C do not depend on how many there are.
    matmend_parallel_for parallel_for;
    // What `parallel_for` is given.
    void *pool;
    // With `parallel_for`: how many tasks are worth running at once, at least 1. The sizes of arenas then have room
    // for each, and in a smaller one fewer work.
    size_t threads;
    // Null.
    const void *reserved_pointers[3];
    // How often a value may have been rounded to a C that is narrower than the accumulator: 1 for a fused kernel. 0:
    // 8, which covers a bias or a scale that is applied afterwards, and split-k.
    uint32_t roundings;
    // The bits of significand that the entries of A and B were first rounded or cut to: 11 for TF32, and 8 for
    // bfloat16. 0: they were taken as they are stored.
    uint32_t input_bits;
    // The bits of significand that sums were kept in: 11 for f16, 8 for bfloat16, and about 14 for fp8 tensor cores.
    // 0: those of f64 if two of A, B and C hold doubles, and else those of f32.
    uint32_t accumulator_bits;
    // 1 if f16 subnormals may have been flushed to zero, in the operands and in C; and else 0. Those of the other
    // types always may.
    uint32_t flush_subnormals;
    // The error of a float that must be found, as a share of its entry's size. Finer costs more, up to recomputing. 0:
    // by the types and the shape. More than 1/2 counts as 1/2.
    double resolution;
    // 1 to refuse an arena that is too small for full speed: `report.arena_needed` is then that size. So a program
    // that keeps an arena, and grows it when refused, need not ask for a size before each call.
    uint32_t full_arena;
    // Zero.
    uint32_t reserved_flags;
    // Zero.
    uint64_t reserved[2];
} matmend_options;

// Where the wrong entries lie. A line or a tile counts as whole if nine tenths of it are wrong. Lines or a tile are also
// named if an eighth of them is wrong, and half of C is clean.
typedef uint32_t matmend_pattern;
// Nowhere.
#define MATMEND_PATTERN_NOTHING 0
// In one entry.
#define MATMEND_PATTERN_ONE 1
// In some rows.
#define MATMEND_PATTERN_ROWS 2
// In some columns.
#define MATMEND_PATTERN_COLUMNS 3
// In whole rows and whole columns.
#define MATMEND_PATTERN_CROSS 4
// In one rectangle.
#define MATMEND_PATTERN_TILE 5
// In the last rows, or columns, or both, that blocks of a power of two leave over.
#define MATMEND_PATTERN_EDGE 6
// Everywhere.
#define MATMEND_PATTERN_EVERYTHING 7
// In none of these, or wherever noise happened to pass the allowance.
#define MATMEND_PATTERN_SCATTERED 8

// What all the wrong values have in common.
typedef uint32_t matmend_values;
// None of these.
#define MATMEND_VALUES_VARIOUS 0
// They are zero.
#define MATMEND_VALUES_ZERO 1
// They are NaN.
#define MATMEND_VALUES_NAN 2
// They are infinite, or some are and the rest NaN.
#define MATMEND_VALUES_INFINITE 3
// One and the same bit of each is flipped.
#define MATMEND_VALUES_BIT 4
// Each is off by the same amount; for floats, within a hundredth.
#define MATMEND_VALUES_OFFSET 5
// No true value fits C's type.
#define MATMEND_VALUES_OVERFLOW 6

// A mistake that would give the wrong values. It is named only if it explains each of a sample of them, and chance would
// not.
typedef uint32_t matmend_cause;
// None of these.
#define MATMEND_CAUSE_UNKNOWN 0
// `cause_operands` were transposed. One that is not square had its memory taken in the other order, and a bias was
// applied along the wrong axis.
#define MATMEND_CAUSE_TRANSPOSED 1
// `cause_operands` were conjugated, or were not and should have been.
#define MATMEND_CAUSE_CONJUGATED 2
// beta*D was multiplied by `cause_scale`. With 0 it is missing.
#define MATMEND_CAUSE_ADDEND 3
// alpha*A*B was multiplied by `cause_scale`.
#define MATMEND_CAUSE_FACTOR 4
// alpha*A*B and beta*D were both multiplied by `cause_scale`.
#define MATMEND_CAUSE_RESULT_FACTOR 5
// `cause_count` terms were dropped from the end of each sum.
#define MATMEND_CAUSE_LAST_TERMS 6
// The zero points of `cause_operands` were ignored.
#define MATMEND_CAUSE_ZERO_POINT 7
// The zero points of `cause_operands` were added, and not taken off.
#define MATMEND_CAUSE_ZERO_POINT_SIGN 8
// `cause_operands` were read as unsigned though they are signed, or the reverse.
#define MATMEND_CAUSE_SIGNEDNESS 9
// Sums were clamped to the range of a type of `cause_count` bits.
#define MATMEND_CAUSE_SATURATED 10
// Sums wrapped round in an integer of `cause_count` bits.
#define MATMEND_CAUSE_WRAPPED 11
// Only so many bits are right, and the option `input_bits` = `cause_count` accepts that.
#define MATMEND_CAUSE_INPUT_BITS 12
// Only so many bits are right, and the option `accumulator_bits` = `cause_count` accepts that.
#define MATMEND_CAUSE_ACCUMULATOR_BITS 13

// Some of the matrices of a product, or-ed together.
typedef uint32_t matmend_operands;
// The left factor.
#define MATMEND_OPERAND_A 1
// The right factor.
#define MATMEND_OPERAND_B 2
// The result.
#define MATMEND_OPERAND_C 4
// The addend.
#define MATMEND_OPERAND_D 8

// A description of the damage. It is never read, and is filled unless the call gives an error.
typedef struct matmend_diagnosis {
    // Where the wrong entries lie.
    matmend_pattern pattern;
    // What they have in common.
    matmend_values values;
    // With `MATMEND_VALUES_BIT`: which, from 0 for the lowest. An imaginary part's bits follow the real part's.
    uint32_t bit;
    // The mistake that explains them.
    matmend_cause cause;
    // With `MATMEND_VALUES_OFFSET`: each wrong value less its truth.
    struct matmend_scalar offset;
    // The first wrong row, from 0.
    size_t first_row;
    // The first wrong column, from 0.
    size_t first_col;
    // The rows from the first wrong one to the last.
    size_t height;
    // The columns from the first wrong one to the last.
    size_t width;
    // How many rows hold a wrong entry.
    size_t wrong_rows;
    // How many columns do.
    size_t wrong_cols;
    // Of a tile: its height if it starts at a multiple of that, and else the largest power of two that divides its
    // first row. Of an edge: that power, or 0 if no rows are part of it. Otherwise 0.
    size_t row_alignment;
    // As `row_alignment`, for columns.
    size_t col_alignment;
    // The largest distance of a wrong entry from its truth, in the ring. It leaves out values that are not finite, and
    // truths that do not fit C's type.
    double largest_error;
    // The sum of those distances, over that of the magnitudes of their truths; 0 if there are none.
    double relative_error;
    // The matrices that the cause singles out, or 0.
    matmend_operands cause_operands;
    // Its number of terms or of bits, or 0.
    uint32_t cause_count;
    // What it multiplied a part of the result by; or all zeros.
    struct matmend_scalar cause_scale;
    // Set to zero.
    uint64_t reserved[1];
    // Such as "A tile of 16 x 16 is wrong, in rows 32 to 47 and columns 0 to 15, aligned to its size; all are zero."
    // Its wording may change.
    char sentence[320];
    // A picture of C in up to 16 lines of 48 cells, and a legend, with no newline at the end.
    char map[960];
} matmend_diagnosis;

// Room for a matrix as compressed sparse rows, with indices from 0.
typedef struct matmend_csr_buffer {
    // The type of `values`, which stands for that of C.
    matmend_type value_type;
    // The type of `row_starts` and `columns`: an integer of 32 or 64 bits.
    matmend_type index_type;
    // Zero.
    uint64_t reserved[2];
    // `capacity` of them. It may be null if that is 0.
    void *values;
    // One more than the product has rows.
    void *row_starts;
    // `capacity` of them. It may be null if that is 0.
    void *columns;
    // Below 2^32.
    size_t capacity;
    // Null.
    const void *reserved_pointers[2];
} matmend_csr_buffer;

// A number-theoretic transform. `matmend_ntt_init` sets it; change only `kernel`.
typedef struct matmend_ntt {
    // Of the words: `MATMEND_U32` or `MATMEND_U64`.
    matmend_type type;
    // The instruction set, at first 0.
    matmend_kernel kernel;
    // p.
    uint64_t prime;
    // Its order is the length: g^((p - 1) / length), for the least g that is not a square.
    uint64_t root;
    // A checksum of the other fields, but for `kernel`.
    uint64_t seal;
    // Set to zero.
    uint64_t reserved[2];
    // The words of each array.
    size_t length;
    // Inside the memory that was given for them.
    const void *tables;
} matmend_ntt;

// For `matmend_tolerance`; they may be or-ed. With none, it gives the worst case of a real sum rounded to nearest.
typedef uint32_t matmend_rounding;
// Rounding errors are independent, with mean zero (Higham and Mary): about 2*sqrt(k)*u rather than k*u. Long sums of
// equal terms break that. So does truncation, for which the worst case is given instead.
#define MATMEND_ROUNDING_PROBABILISTIC 1
// Sums are rounded toward zero, as tensor cores do.
#define MATMEND_ROUNDING_TRUNCATING 2
// The product is complex.
#define MATMEND_ROUNDING_COMPLEX 4

// What a check can see of one entry's error. Both are 0 for integers, infinite for an entry that may be skipped, and
// NaN after an error.
typedef struct matmend_limits {
    // An entry within this of the truth is never reported.
    double allowance;
    // One that is off by more than this is found.
    double floor;
    // `MATMEND_OK`, or an error.
    matmend_status status;
    // Set to zero.
    uint32_t reserved_flags;
    // As in a report.
    const char *detail;
    // Set to null.
    const void *reserved_pointer;
    // Set to zero.
    uint64_t reserved[2];
} matmend_limits;

// Some rows and columns of a larger matrix, such as one process holds of a block-cyclic one. It may have none.
typedef struct matmend_tile {
    // Dense. Entry (i, j) is entry (`rows[i]`, `cols[j]`) of the whole.
    struct matmend_matrix matrix;
    // One for each of its rows, rising.
    const uint32_t *rows;
    // One for each of its columns, rising.
    const uint32_t *cols;
} matmend_tile;

// Replaces each of `count` numbers with its sum over all machines, and gives all of them the very same bits.
typedef void (*matmend_sum)(void *team, double *numbers, size_t count);

// One machine's share of the claim C = alpha*A*B + beta*D. Each entry lies in the tile of just one machine. All give
// the same types, shape and scalars.
typedef struct matmend_share {
    // Of A, which is m x k.
    struct matmend_tile a;
    // Of B, which is k x n.
    struct matmend_tile b;
    // Of C, which is m x n.
    struct matmend_tile c;
    // The entries of D that lie where those of `c` do; or zeroed on every machine, for no addend.
    struct matmend_matrix d;
    // Unset: 1. With 0, A and B are never read.
    struct matmend_scalar alpha;
    // Unset: 1. With 0, D is never read; any other value needs a D.
    struct matmend_scalar beta;
    // Below 2^32.
    size_t m;
    // Below 2^32.
    size_t k;
    // Below 2^32.
    size_t n;
    // All that the machines need from each other.
    matmend_sum sum;
    // What `sum` is given.
    void *team;
    // Null.
    const void *reserved_pointers[3];
    // Zero.
    uint64_t reserved[4];
} matmend_share;

#ifdef __cplusplus
extern "C" {
#endif // __cplusplus

// 1 if n is prime, for certain; else 0.
int matmend_is_prime(uint64_t n);

// Sets `domain` to the residues of a modulus from 2 to 2^64 - 1, if `degree` is 0 or 1; or else to GF(modulus^degree),
// for a prime. A prime can take a millisecond, and a few extensions some tens of them.
//
// The calls on a domain give `MATMEND_OK` or an error, after which no output has changed. Of the report they set
// `kernel`, `arena_needed`, `detail` and, where they say so, `count`. A polynomial is an array of elements, with the
// constant first. An array that is written may share no memory with another. Times are nearly linear in the lengths.
matmend_status matmend_domain_init(struct matmend_domain *domain,
                                   uint64_t modulus,
                                   uint32_t degree,
                                   struct matmend_report *report);

// The size of an arena that serves every call on the domain in which no array is longer than `len`; or 0 if the domain
// is not valid. A null arena of size 0 gets one call's own minimum in `report.arena_needed`, which for a product is
// far less.
size_t matmend_domain_arena_size(const struct matmend_domain *domain, size_t len);

// Sets `*result` to x to that power.
matmend_status matmend_power(const struct matmend_domain *domain,
                             uint64_t x,
                             uint64_t exponent,
                             uint64_t *result,
                             struct matmend_report *report);

// Sets each `x[i]` to `x[i]` plus, minus, times or divided by `y[i]`. To divide, every `y[i]` must have an inverse.
matmend_status matmend_elementwise(const struct matmend_domain *domain,
                                   matmend_operation operation,
                                   uint64_t *x,
                                   const uint64_t *y,
                                   size_t len,
                                   struct matmend_report *report);

// Sets `*result` to the sum of `x[i] * y[i]`.
matmend_status matmend_dot(const struct matmend_domain *domain,
                           const uint64_t *x,
                           const uint64_t *y,
                           size_t len,
                           uint64_t *result,
                           struct matmend_report *report);

// Sets `out` to the first coefficients of the product of two polynomials, and to zeros past its last.
matmend_status matmend_convolve(const struct matmend_domain *domain,
                                const uint64_t *a,
                                size_t a_len,
                                const uint64_t *b,
                                size_t b_len,
                                uint64_t *out,
                                size_t out_len,
                                void *arena,
                                size_t arena_bytes,
                                struct matmend_report *report);

// Sets `count` values to the polynomial's at as many points, by a subproduct tree.
matmend_status matmend_evaluate(const struct matmend_domain *domain,
                                const uint64_t *coefficients,
                                size_t len,
                                const uint64_t *points,
                                uint64_t *values,
                                size_t count,
                                void *arena,
                                size_t arena_bytes,
                                struct matmend_report *report);

// Sets `values[i]` to the polynomial's at `first * ratio^i`, by one product. A ratio without an inverse takes
// quadratic time.
matmend_status matmend_evaluate_geometric(const struct matmend_domain *domain,
                                          const uint64_t *coefficients,
                                          size_t len,
                                          uint64_t first,
                                          uint64_t ratio,
                                          uint64_t *values,
                                          size_t count,
                                          void *arena,
                                          size_t arena_bytes,
                                          struct matmend_report *report);

// Finds a shortest recurrence `s[i] = c[0]*s[i-1] + ... + c[L-1]*s[i-L]` of a sequence over a field. `report.count` is
// L. It sets the `len` words of `recurrence` to c and then zeros. c is unique if `len` is at least 2L.
matmend_status matmend_berlekamp_massey(const struct matmend_domain *domain,
                                        const uint64_t *sequence,
                                        uint64_t *recurrence,
                                        size_t len,
                                        void *arena,
                                        size_t arena_bytes,
                                        struct matmend_report *report);

// Solves a transposed Vandermonde system over a field: sets `weights` so that `sums[i]` is the sum of
// `weights[j] * points[j]^i`. Equal points get `MATMEND_ERR_SINGULAR`.
matmend_status matmend_solve_vandermonde(const struct matmend_domain *domain,
                                         const uint64_t *points,
                                         const uint64_t *sums,
                                         uint64_t *weights,
                                         size_t len,
                                         void *arena,
                                         size_t arena_bytes,
                                         struct matmend_report *report);

// Finds the polynomial of at most `terms` terms, with exponents below `limit`, that has the `2 * terms` values at the
// powers 0, 1, 2, ... of `domain.generator`; or gives `MATMEND_ERR_TOO_MANY` if there is none.
//
// `exponents` and `coefficients` hold `terms` each, at least 1, and get `report.count` terms in order. `limit` is at
// most `domain.units`, and should be tight: exponents are tried in turn, so the time is nearly linear in `terms` plus
// the largest exponent, or plus `limit` if there is no such polynomial.
matmend_status matmend_interpolate_sparse(const struct matmend_domain *domain,
                                          const uint64_t *values,
                                          uint64_t limit,
                                          uint64_t *exponents,
                                          uint64_t *coefficients,
                                          size_t terms,
                                          void *arena,
                                          size_t arena_bytes,
                                          struct matmend_report *report);

// The size of an arena in which `matmend_verify` runs at full speed, or 0 if the product or options are not valid.
//
// With default options it is at most 64 KiB + 256*(m+k+n) bytes. Every size from the minimum up works, and the
// minimum is at most 1 KiB + 32*(m+k+n).
size_t matmend_verify_arena_size(const struct matmend_product *product, const struct matmend_options *options);

// The size of an arena in which `matmend_locate` and `matmend_repair` run at full speed, or 0 if an argument is not
// valid. With default options it is at most 2 MiB + 2048*(m+k+n) bytes; with sparse matrices it grows with
// their entries too.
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

// As `matmend_locate`, and writes the true values into C, which must be writable: `MATMEND_OK` or
// `MATMEND_REPAIRED`.
//
// Of a sparse C it writes only values, so an entry that should be 0 becomes a stored 0. A wrong entry that is not
// stored gets `MATMEND_ERR_RANGE`, and takes `matmend_repair_copy`.
//
// It only ever replaces a wrong entry with its true value, and never touches padding. Every error but
// `MATMEND_ERR_RANGE`, `MATMEND_ERR_TOO_MANY` and `MATMEND_ERR_INTERNAL` is found before any write.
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

// Compressed sparse rows: row i has the entries from `row_starts[i]` up to `row_starts[i + 1]` of `values` and
// `columns`, which hold `entries` each. Indices are integers of 32 or 64 bits, and count from `index_base`, which is 0
// or 1. `matmend_transposed` gives sparse columns.
//
// A row may be in any order, and hold zeros. Entries in one place are separate terms. The calls check the indices.
struct matmend_matrix matmend_csr(matmend_type type,
                                  const void *values,
                                  size_t rows,
                                  size_t cols,
                                  size_t entries,
                                  matmend_type index_type,
                                  const void *row_starts,
                                  const void *columns,
                                  size_t index_base);

// The same memory, with rows and columns exchanged.
struct matmend_matrix matmend_transposed(struct matmend_matrix matrix);

// The same memory, with each complex entry read as its conjugate. Other entries stay as they are.
struct matmend_matrix matmend_conjugated(struct matmend_matrix matrix);

// For a square C, as `syrk` and `herk` leave it: only that triangle is stored. The other is never read or written, and
// D is read only where C is.
struct matmend_matrix matmend_triangle(struct matmend_matrix matrix, matmend_triangle_kind stored);

// The claim of a call to `cblas_?gemm`, from its arguments and enumerators: 101 or 102 for the layout, and 111, 112 or
// 113 for no transpose, a transpose or a conjugate transpose. `old_c` is a copy of C from before the call, laid out
// like `c`; it may be null if beta is 0.
struct matmend_product matmend_gemm_product(matmend_type type,
                                            int layout,
                                            int trans_a,
                                            int trans_b,
                                            size_t m,
                                            size_t n,
                                            size_t k,
                                            struct matmend_scalar alpha,
                                            const void *a,
                                            size_t lda,
                                            const void *b,
                                            size_t ldb,
                                            struct matmend_scalar beta,
                                            const void *old_c,
                                            void *c,
                                            size_t ldc);

// A signed scalar.
struct matmend_scalar matmend_integer(int64_t value);

// An unsigned scalar.
struct matmend_scalar matmend_unsigned(uint64_t value);

// A scalar for floats.
struct matmend_scalar matmend_real(double value);

// A scalar for a complex C.
struct matmend_scalar matmend_complex(double real, double imag);

// The size of an arena in which `matmend_diagnose` runs at full speed, or 0 if an argument is not valid.
size_t matmend_diagnose_arena_size(const struct matmend_product *product, const struct matmend_options *options);

// Finds every wrong entry as `matmend_locate` does, and describes them rather than list them. The sentence counts rows
// and columns from `index_base`, which is 0 or 1.
matmend_status matmend_diagnose(const struct matmend_product *product,
                                const struct matmend_options *options,
                                void *arena,
                                size_t arena_bytes,
                                size_t index_base,
                                struct matmend_diagnosis *diagnosis,
                                struct matmend_report *report);

// The size of an arena in which `matmend_repair_inverse` succeeds however much is wrong, and runs at full speed; or 0
// if an argument is not valid. For a large n it is a little more than n*n residues, each in the least integer type
// that holds it.
//
// For a sparse a it is more than 16 MiB only as far as a few faults take that, so it grows with n and the entries.
// Many faults, or a sparse x with more entries than a, may then get `MATMEND_ERR_ARENA` and a larger size to try.
size_t matmend_repair_inverse_arena_size(const struct matmend_matrix *a,
                                         uint64_t prime,
                                         const struct matmend_options *options);

// Makes x the inverse of a modulo a prime, in place: `MATMEND_OK` or `MATMEND_REPAIRED`. It lists and counts the
// entries that it changed as `matmend_repair` does. The methods are `MATMEND_ROCHE` and `MATMEND_RECOMPUTE`.
//
// Either matrix may be sparse. With t faults in r rows or columns it takes time about t*n + r^3 and a few reads of the
// stored entries, and a small arena. If the arena is too small for the damage it gives `MATMEND_ERR_ARENA`, and
// `report.arena_needed` is a size that serves for any; or for a sparse a, the next size to try.
//
// No single entry of an inverse can be recomputed, so what is written is as sure as the guarantee. Of a sparse x only
// values are written; if it has no place for one, the faults are listed with `MATMEND_ERR_RANGE`. After every error
// but `MATMEND_ERR_INTERNAL`, x is unchanged.
matmend_status matmend_repair_inverse(const struct matmend_matrix *a,
                                      const struct matmend_matrix *x,
                                      uint64_t prime,
                                      const struct matmend_options *options,
                                      void *arena,
                                      size_t arena_bytes,
                                      struct matmend_fault *faults,
                                      size_t capacity,
                                      struct matmend_report *report);

// The size of an arena in which `matmend_multiply` runs at full speed, or 0 if an argument is not valid. Of `out` only
// the types and the capacity count. It reads the operands.
//
// It grows with m + k + n, the operands' entries and the capacity; and for a bounded method with `max_faults`.
size_t matmend_multiply_arena_size(const struct matmend_product *product,
                                   const struct matmend_options *options,
                                   const struct matmend_csr_buffer *out);

// Computes a product of integers, in any ring, as compressed sparse rows: from 0, with sorted columns and no explicit
// zeros. `product.c` is not used; `out.value_type` stands for its type. `report.count` is the number of nonzeros.
//
// After `MATMEND_ERR_CAPACITY` that count is the capacity that it takes, and after `MATMEND_ERR_RANGE` `report.first`
// is an entry whose value or index does not fit; the buffer then holds nothing of use. For `MATMEND_BOUNDED`,
// `max_faults` bounds the nonzeros.
matmend_status matmend_multiply(const struct matmend_product *product,
                                const struct matmend_options *options,
                                void *arena,
                                size_t arena_bytes,
                                const struct matmend_csr_buffer *out,
                                struct matmend_report *report);

// The bytes that the tables of a transform take, at any alignment: about as many as its data. 0 unless the type is
// `MATMEND_U32` or `MATMEND_U64`.
size_t matmend_ntt_memory_size(matmend_type type, size_t length);

// Sets `ntt` to the cyclic transform of `length` words of a type, modulo an odd prime that fits it. The length is a
// power of two that divides prime - 1. The tables go into `memory`, which must then stay as it is.
//
// Vector instructions take primes below 2^30 in `MATMEND_U32`, and below 2^50 in `MATMEND_U64`. Statuses and reports
// are as for a `matmend_domain`.
matmend_status matmend_ntt_init(struct matmend_ntt *ntt,
                                matmend_type type,
                                uint64_t prime,
                                size_t length,
                                void *memory,
                                size_t memory_bytes,
                                struct matmend_report *report);

// Replaces the coefficients of a polynomial, each below the prime, with its values: entry i is that at `root^j`, where
// j is i with its log2(length) bits reversed.
matmend_status matmend_ntt_forward(const struct matmend_ntt *ntt, void *data, struct matmend_report *report);

// Undoes `matmend_ntt_forward`.
matmend_status matmend_ntt_inverse(const struct matmend_ntt *ntt, void *data, struct matmend_report *report);

// Multiplies each word of `data` by that of `factor`. Of two transforms, that gives the transform of the cyclic
// product.
matmend_status matmend_ntt_multiply(const struct matmend_ntt *ntt,
                                    void *data,
                                    const void *factor,
                                    struct matmend_report *report);

// The library's version, such as "0.1.0". The macros give the header's.
const char *matmend_version(void);

// Static text that says what a status means. `report.detail` says more.
const char *matmend_status_text(matmend_status status);

// The bytes that `matmend_prepare` writes, or 0 if an argument is not valid.
size_t matmend_prepared_size(const struct matmend_product *product, const struct matmend_options *options);

// The size of an arena in which `matmend_prepare` runs at full speed, or 0 if an argument is not valid.
size_t matmend_prepare_arena_size(const struct matmend_product *product, const struct matmend_options *options);

// Draws probes once and multiplies B by them, so that a product that has the result in `prepared` is checked without
// reading B. `report.count` is how many bytes of `out` that is. They serve on every target, and may be stored.
//
// The product is a dense one like those to be checked, with any number of rows. The entries of A, C and D are not
// read, so their `data` may be null. The options' confidence and seed hold for every later use.
matmend_status matmend_prepare(const struct matmend_product *product,
                               const struct matmend_options *options,
                               void *arena,
                               size_t arena_bytes,
                               void *out,
                               size_t out_bytes,
                               struct matmend_report *report);

// The size of an arena in which `matmend_repair_copy` runs at full speed, or 0 if an argument is not valid. Of `out`
// only the types and the capacity count. It reads the operands.
//
// It grows with m + k + n, the stored entries and the capacity.
size_t matmend_repair_copy_arena_size(const struct matmend_product *product,
                                      const struct matmend_options *options,
                                      const struct matmend_csr_buffer *out);

// As `matmend_repair`, for a sparse C whose pattern may be wrong too. It leaves C alone, and writes the mended matrix
// to `out`, also if nothing is wrong. `out.value_type` is C's type, and `out.row_starts[m]` the number of entries.
//
// Columns are sorted. What C stores for a right entry is copied bit for bit, zeros and duplicates too. A wrong entry
// is stored once, or not at all if it should be 0.
//
// After `MATMEND_ERR_CAPACITY`, `report.count` is a capacity that is enough, and not the number of faults. After
// `MATMEND_ERR_RANGE` the buffer holds C with every other entry mended, and after any other error nothing of use.
matmend_status matmend_repair_copy(const struct matmend_product *product,
                                   const struct matmend_options *options,
                                   void *arena,
                                   size_t arena_bytes,
                                   const struct matmend_csr_buffer *out,
                                   struct matmend_fault *faults,
                                   size_t capacity,
                                   struct matmend_report *report);

// The `options.tolerance` of a product with k terms to an entry, that was not computed as its types say.
//
// Precisions are in bits of significand: 53 for f64, 24 for f32, 11 for TF32 and f16, and 8 for bfloat16. The entries
// of A and B were first rounded or cut to `input_bits`; 0 if they were not. It gives NaN, which every call refuses, if
// a precision is more than 113, the accumulator has none, or a flag is unknown.
double matmend_tolerance(size_t k, uint32_t input_bits, uint32_t accumulator_bits, matmend_rounding rounding);

// What a check with these options can and cannot see of the error of one entry of C. It needs no arena, and takes time
// k for each of up to 256 entries of the row, from which it works out the typical one.
struct matmend_limits matmend_entry_limits(const struct matmend_product *product,
                                           const struct matmend_options *options,
                                           size_t row,
                                           size_t col);

// The size of the arena that `matmend_screen` needs, or 0 if an argument is not valid.
size_t matmend_screen_arena_size(const struct matmend_share *share, const struct matmend_options *options);

// Finds the rows and columns of a spread float product that may hold a fault. Every machine makes the call, with the
// same options, and all get the same result. They exchange only O(m + k + n) numbers.
//
// `suspect` gets m + n flags: 1 for each suspect row, and then for each suspect column. If some cross, it gives
// `MATMEND_MISMATCH`, and `report.count` is the number of those entries. They are not yet known to be wrong: bring
// their lines together, and repair them as a product of their own. The skipped entries lie outside those. A
// `report.resolution` of 0 says that the screen vouches for nothing, so that those entries must be recomputed.
//
// Every error but `MATMEND_ERR_INTERNAL` is found before the first sum. So let the machines agree that all have an
// arena of the right size, before any of them makes this call. That one may end it between two sums, on one machine.
matmend_status matmend_screen(const struct matmend_share *share,
                              const struct matmend_options *options,
                              void *arena,
                              size_t arena_bytes,
                              uint8_t *suspect,
                              struct matmend_report *report);

// Fills x with rows `first`, `first` + 1, ... of an endless table of random probes, one in each column, which depends
// only on the seed. So each machine can draw just the rows that it needs.
//
// For `MATMEND_F64` each entry has a random sign and a magnitude from 1 to 2, and `modulus` is 0. For `MATMEND_U64` it
// is a residue of `modulus`, with 0 for 2^64.
matmend_status matmend_draw_probes(const struct matmend_matrix *x,
                                   uint64_t modulus,
                                   uint64_t first,
                                   const struct matmend_options *options,
                                   struct matmend_report *report);

// The size of an arena in which `matmend_sketch` runs at full speed, or 0 if an argument is not valid.
size_t matmend_sketch_arena_size(const struct matmend_product *product, const struct matmend_options *options);

// Adds alpha*A*B to C, where A is a dense tile and B a few probes: so C is a sketch of the tile, and those of all the
// tiles of a matrix add up to the matrix times the probes. The tile is read once for about five probes.
//
// For floats C holds `MATMEND_F64` or `MATMEND_CF64`, and all arithmetic is in doubles. `norms` is null, or has a
// number for each row of A, which becomes its hypot with that row's Euclidean norm: NaN once an entry is not finite,
// and infinite if only the norm overflows. For integers C holds `MATMEND_U64` residues, in the modular or the wrapping
// ring, and `norms` is null.
matmend_status matmend_sketch(const struct matmend_product *product,
                              const struct matmend_options *options,
                              void *arena,
                              size_t arena_bytes,
                              double *norms,
                              struct matmend_report *report);

// The bytes of the sketch that `matmend_begin_update` writes, or 0 if an argument is not valid. They grow with m + n.
size_t matmend_update_size(const struct matmend_product *product, const struct matmend_options *options, size_t mends);

// The size of an arena in which both calls of an update run at full speed, or 0 if an argument is not valid.
size_t matmend_update_arena_size(const struct matmend_product *product,
                                 const struct matmend_options *options,
                                 size_t mends);

// Sketches the old C, before a call that makes it alpha*A*B + beta*C in place. The product is dense and has no D; its
// beta is 1 if unset. The sketch may have any alignment, and serves only within this program. `report.count` is
// how many of its bytes are used.
//
// With integers, the sketch can mend any damage that lies in `mends` rows or in `mends` columns, and so any that many
// entries. Floats are never mended.
matmend_status matmend_begin_update(const struct matmend_product *product,
                                    const struct matmend_options *options,
                                    size_t mends,
                                    void *arena,
                                    size_t arena_bytes,
                                    void *sketch,
                                    size_t sketch_bytes,
                                    struct matmend_report *report);

// Checks the new C against the sketch, with the same product. The seed and the confidence are those of the beginning.
//
// `wrong` is null, or gets m + n flags: 1 for each wrong row, and then for each wrong column. If every wrong entry can
// be known, they are mended and listed as by `matmend_repair`. If not it gives `MATMEND_MISMATCH` and writes nothing;
// `report.count` is then the fewest entries that can be wrong, and `report.first` is unset.
matmend_status matmend_end_update(const struct matmend_product *product,
                                  const struct matmend_options *options,
                                  void *arena,
                                  size_t arena_bytes,
                                  const void *sketch,
                                  size_t sketch_bytes,
                                  uint8_t *wrong,
                                  struct matmend_fault *faults,
                                  size_t capacity,
                                  struct matmend_report *report);

#ifdef __cplusplus
}  // extern "C"
#endif  // __cplusplus

#endif  /* MATMEND_H */
