// The exported routines. Each describes its call, and passes on exactly what it got.
//
// One definition serves both integer widths. Fortran's integers come by address. CBLAS's each take a 64-bit register or
// stack slot, whose upper half means nothing if the library's integers have 32 bits.

#include "guard.h"

#if !defined(__linux__) || !defined(__LP64__) || !(defined(__x86_64__) || defined(__AARCH64EL__))
#error "The guard relies on the calling conventions of Linux on x86-64 and little-endian AArch64."
#endif

static int64_t by_value(const struct target *target, int64_t slot) {
    return target->integer_bits == 64 ? slot : (int32_t)slot;
}

static int64_t by_address(const struct target *target, const void *address) {
    if (!address) return -1;
    return target->integer_bits == 64 ? *(const int64_t *)address : *(const int32_t *)address;
}

#define INTERPOSE(NAME, TYPE, IS_CBLAS, ISAMAX, PARAMETERS, ARGUMENTS, ...)                                            \
    __attribute__((visibility("default"))) void NAME PARAMETERS {                                                      \
        static struct symbol symbol = {.name = #NAME, .type = TYPE, .is_cblas = IS_CBLAS, .isamax = ISAMAX};           \
        const struct target *target = resolve(&symbol, __builtin_return_address(0));                                   \
        const struct call call = {.symbol = &symbol, .target = target, .a = a, .c = c, __VA_ARGS__};                   \
        struct visit visit;                                                                                            \
        enter(&call, &visit);                                                                                          \
        ((void(*) PARAMETERS)target->routine) ARGUMENTS;                                                               \
        leave(&call, &visit);                                                                                          \
    }

// Fortran appends the lengths of its two strings. A caller in C may leave them out, so they are only ever copied.
#define FORTRAN_GEMM(NAME, TYPE, ISAMAX)                                                                               \
    INTERPOSE(NAME, TYPE, false, ISAMAX,                                                                               \
              (const char *trans_a, const char *trans_b, const void *m, const void *n, const void *k,                  \
               const void *alpha, const void *a, const void *lda, const void *b, const void *ldb, const void *beta,    \
               void *c, const void *ldc, size_t length_1, size_t length_2),                                            \
              (trans_a, trans_b, m, n, k, alpha, a, lda, b, ldb, beta, c, ldc, length_1, length_2),                    \
              .layout = COL_MAJOR, .trans_a = trans_of(trans_a), .trans_b = trans_of(trans_b),                         \
              .m = by_address(target, m), .n = by_address(target, n), .k = by_address(target, k),                      \
              .lda = by_address(target, lda), .ldb = by_address(target, ldb), .ldc = by_address(target, ldc),          \
              .alpha = alpha, .beta = beta, .b = b)

#define FORTRAN_SYRK(NAME, TYPE, ISAMAX)                                                                               \
    INTERPOSE(NAME, TYPE, false, ISAMAX,                                                                               \
              (const char *uplo, const char *trans, const void *n, const void *k, const void *alpha, const void *a,    \
               const void *lda, const void *beta, void *c, const void *ldc, size_t length_1, size_t length_2),         \
              (uplo, trans, n, k, alpha, a, lda, beta, c, ldc, length_1, length_2), .is_syrk = true,                   \
              .layout = COL_MAJOR, .uplo = uplo_of(uplo), .trans_a = trans_of(trans), .m = by_address(target, n),      \
              .n = by_address(target, n), .k = by_address(target, k), .lda = by_address(target, lda),                  \
              .ldc = by_address(target, ldc), .alpha = alpha, .beta = beta)

// CBLAS takes real scalars by value and complex ones by address. `ADDRESS` is the operator that gives the address.
#define CBLAS_GEMM(NAME, TYPE, ISAMAX, SCALAR, ADDRESS)                                                                \
    INTERPOSE(NAME, TYPE, true, ISAMAX,                                                                                \
              (int layout, int trans_a, int trans_b, int64_t m, int64_t n, int64_t k, SCALAR alpha, const void *a,     \
               int64_t lda, const void *b, int64_t ldb, SCALAR beta, void *c, int64_t ldc),                            \
              (layout, trans_a, trans_b, m, n, k, alpha, a, lda, b, ldb, beta, c, ldc), .layout = layout,              \
              .trans_a = trans_a, .trans_b = trans_b, .m = by_value(target, m), .n = by_value(target, n),              \
              .k = by_value(target, k), .lda = by_value(target, lda), .ldb = by_value(target, ldb),                    \
              .ldc = by_value(target, ldc), .alpha = ADDRESS alpha, .beta = ADDRESS beta, .b = b)

#define CBLAS_SYRK(NAME, TYPE, ISAMAX, SCALAR, ADDRESS)                                                                \
    INTERPOSE(NAME, TYPE, true, ISAMAX,                                                                                \
              (int layout, int uplo, int trans, int64_t n, int64_t k, SCALAR alpha, const void *a, int64_t lda,        \
               SCALAR beta, void *c, int64_t ldc),                                                                     \
              (layout, uplo, trans, n, k, alpha, a, lda, beta, c, ldc), .is_syrk = true, .layout = layout,             \
              .uplo = uplo, .trans_a = trans, .m = by_value(target, n), .n = by_value(target, n),                      \
              .k = by_value(target, k), .lda = by_value(target, lda), .ldc = by_value(target, ldc),                    \
              .alpha = ADDRESS alpha, .beta = ADDRESS beta)

#define FORTRAN_FAMILY(PREFIX, SUFFIX, ISAMAX)                                                                         \
    FORTRAN_GEMM(PREFIX##sgemm##SUFFIX, MATMEND_F32, ISAMAX)                                                           \
    FORTRAN_GEMM(PREFIX##dgemm##SUFFIX, MATMEND_F64, ISAMAX)                                                           \
    FORTRAN_GEMM(PREFIX##cgemm##SUFFIX, MATMEND_CF32, ISAMAX)                                                          \
    FORTRAN_GEMM(PREFIX##zgemm##SUFFIX, MATMEND_CF64, ISAMAX)                                                          \
    FORTRAN_SYRK(PREFIX##ssyrk##SUFFIX, MATMEND_F32, ISAMAX)                                                           \
    FORTRAN_SYRK(PREFIX##dsyrk##SUFFIX, MATMEND_F64, ISAMAX)                                                           \
    FORTRAN_SYRK(PREFIX##csyrk##SUFFIX, MATMEND_CF32, ISAMAX)                                                          \
    FORTRAN_SYRK(PREFIX##zsyrk##SUFFIX, MATMEND_CF64, ISAMAX)

#define CBLAS_FAMILY(PREFIX, SUFFIX, ISAMAX)                                                                           \
    CBLAS_GEMM(PREFIX##sgemm##SUFFIX, MATMEND_F32, ISAMAX, float, &)                                                   \
    CBLAS_GEMM(PREFIX##dgemm##SUFFIX, MATMEND_F64, ISAMAX, double, &)                                                  \
    CBLAS_GEMM(PREFIX##cgemm##SUFFIX, MATMEND_CF32, ISAMAX, const void *, )                                            \
    CBLAS_GEMM(PREFIX##zgemm##SUFFIX, MATMEND_CF64, ISAMAX, const void *, )                                            \
    CBLAS_SYRK(PREFIX##ssyrk##SUFFIX, MATMEND_F32, ISAMAX, float, &)                                                   \
    CBLAS_SYRK(PREFIX##dsyrk##SUFFIX, MATMEND_F64, ISAMAX, double, &)                                                  \
    CBLAS_SYRK(PREFIX##csyrk##SUFFIX, MATMEND_CF32, ISAMAX, const void *, )                                            \
    CBLAS_SYRK(PREFIX##zsyrk##SUFFIX, MATMEND_CF64, ISAMAX, const void *, )

FORTRAN_FAMILY(, _, "isamax_")
FORTRAN_FAMILY(, _64_, NULL)
FORTRAN_FAMILY(scipy_, _, "scipy_isamax_")
FORTRAN_FAMILY(scipy_, _64_, NULL)
CBLAS_FAMILY(cblas_, , "cblas_isamax")
CBLAS_FAMILY(cblas_, 64_, NULL)
CBLAS_FAMILY(cblas_, _64, NULL)
CBLAS_FAMILY(scipy_cblas_, , "scipy_cblas_isamax")
CBLAS_FAMILY(scipy_cblas_, 64_, NULL)
