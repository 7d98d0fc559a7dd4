// A slow BLAS that spoils an entry of each product, under every name that the guard knows. As in the reference BLAS,
// each CBLAS routine calls the Fortran one by its public name.

#include <complex.h>
#include <ctype.h>
#include <stdint.h>

#include "faulty_blas.h"

static _Thread_local struct controls controls;

struct controls *faulty_controls(void) {
    return &controls;
}

static double complex load(char type, const void *data, int64_t i) {
    switch (type) {
    case 's': return ((const float *)data)[i];
    case 'd': return ((const double *)data)[i];
    case 'c': return ((const float complex *)data)[i];
    default: return ((const double complex *)data)[i];
    }
}

static void store(char type, void *data, int64_t i, double complex value) {
    switch (type) {
    case 's': ((float *)data)[i] = (float)creal(value); break;
    case 'd': ((double *)data)[i] = creal(value); break;
    case 'c': ((float complex *)data)[i] = (float complex)value; break;
    default: ((double complex *)data)[i] = value;
    }
}

struct operand {
    const void *data;
    int64_t ld;
    int trans;
};

static double complex entry(char type, struct operand x, int64_t row, int64_t col) {
    double complex value = load(type, x.data, x.trans == 'N' ? row + col * x.ld : col + row * x.ld);
    return x.trans == 'C' ? conj(value) : value;
}

// `part` is U or L for a triangle of C, and A for all of it.
static void multiply(char type, int part, int64_t m, int64_t n, int64_t k, const void *alpha, struct operand a,
                     struct operand b, const void *beta, void *c, int64_t ldc) {
    if (m < 0 || n < 0 || k < 0 || ldc < m || a.trans == '?' || part == '?') {
        controls.on_invalid(m);
        return;
    }
    for (int64_t j = 0; j < n; j++)
        for (int64_t i = part == 'L' ? j : 0; i < (part == 'U' ? j + 1 : m); i++) {
            double complex sum = 0;
            for (int64_t l = 0; l < k; l++) sum += entry(type, a, i, l) * entry(type, b, l, j);
            sum *= load(type, alpha, 0);
            if (load(type, beta, 0) != 0) sum += load(type, beta, 0) * load(type, c, i + j * ldc);
            if (!controls.is_honest && i == m - 1 && j == n - 1) sum += controls.error != 0 ? controls.error : 1000;
            store(type, c, i + j * ldc, sum);
        }
}

static const char *trans_letter(int trans) {
    return trans == 111 ? "N" : trans == 112 ? "T" : trans == 113 ? "C" : "?";
}

#define FORTRAN(PREFIX, T, SUFFIX, INT)                                                                                \
    void PREFIX##T##gemm##SUFFIX(const char *ta, const char *tb, const INT *m, const INT *n, const INT *k,             \
                                 const void *alpha, const void *a, const INT *lda, const void *b, const INT *ldb,      \
                                 const void *beta, void *c, const INT *ldc, size_t length_1, size_t length_2) {        \
        controls.lengths[0] = length_1, controls.lengths[1] = length_2;                                                \
        multiply(#T[0], 'A', *m, *n, *k, alpha, (struct operand){a, *lda, toupper(*ta)},                               \
                 (struct operand){b, *ldb, toupper(*tb)}, beta, c, *ldc);                                              \
    }                                                                                                                  \
    void PREFIX##T##syrk##SUFFIX(const char *uplo, const char *trans, const INT *n, const INT *k, const void *alpha,   \
                                 const void *a, const INT *lda, const void *beta, void *c, const INT *ldc,             \
                                 size_t length_1, size_t length_2) {                                                   \
        controls.lengths[0] = length_1, controls.lengths[1] = length_2;                                                \
        multiply(#T[0], toupper(*uplo), *n, *n, *k, alpha, (struct operand){a, *lda, toupper(*trans)},                 \
                 (struct operand){a, *lda, toupper(*trans) == 'N' ? 'T' : 'N'}, beta, c, *ldc);                        \
    }

#define CBLAS(PREFIX, T, SUFFIX, INNER, INT, SCALAR, ADDRESS)                                                          \
    void PREFIX##cblas_##T##gemm##SUFFIX(int layout, int ta, int tb, INT m, INT n, INT k, SCALAR alpha, const void *a, \
                                         INT lda, const void *b, INT ldb, SCALAR beta, void *c, INT ldc) {             \
        if (layout == 102)                                                                                             \
            PREFIX##T##gemm##INNER(trans_letter(ta), trans_letter(tb), &m, &n, &k, ADDRESS alpha, a, &lda, b, &ldb,    \
                                   ADDRESS beta, c, &ldc, 1, 1);                                                       \
        else                                                                                                           \
            PREFIX##T##gemm##INNER(trans_letter(tb), trans_letter(ta), &n, &m, &k, ADDRESS alpha, b, &ldb, a, &lda,    \
                                   ADDRESS beta, c, &ldc, 1, 1);                                                       \
    }                                                                                                                  \
    void PREFIX##cblas_##T##syrk##SUFFIX(int layout, int uplo, int trans, INT n, INT k, SCALAR alpha, const void *a,   \
                                         INT lda, SCALAR beta, void *c, INT ldc) {                                     \
        PREFIX##T##syrk##INNER((uplo == 121) == (layout == 102) ? "U" : "L",                                           \
                               (trans == 111) == (layout == 102) ? "N" : "T", &n, &k, ADDRESS alpha, a, &lda,          \
                               ADDRESS beta, c, &ldc, 1, 1);                                                           \
    }

#define FORTRAN_FAMILY(PREFIX, SUFFIX, INT)                                                                            \
    FORTRAN(PREFIX, s, SUFFIX, INT)                                                                                    \
    FORTRAN(PREFIX, d, SUFFIX, INT)                                                                                    \
    FORTRAN(PREFIX, c, SUFFIX, INT)                                                                                    \
    FORTRAN(PREFIX, z, SUFFIX, INT)

#define CBLAS_FAMILY(PREFIX, SUFFIX, INNER, INT)                                                                       \
    CBLAS(PREFIX, s, SUFFIX, INNER, INT, float, &)                                                                     \
    CBLAS(PREFIX, d, SUFFIX, INNER, INT, double, &)                                                                    \
    CBLAS(PREFIX, c, SUFFIX, INNER, INT, const void *, )                                                               \
    CBLAS(PREFIX, z, SUFFIX, INNER, INT, const void *, )

FORTRAN_FAMILY(, _, PLAIN_INTEGER)
FORTRAN_FAMILY(, _64_, int64_t)
FORTRAN_FAMILY(scipy_, _, int32_t)
FORTRAN_FAMILY(scipy_, _64_, int64_t)
CBLAS_FAMILY(, , _, PLAIN_INTEGER)
CBLAS_FAMILY(, 64_, _64_, int64_t)
CBLAS_FAMILY(, _64, _64_, int64_t)
CBLAS_FAMILY(scipy_, , _, int32_t)
CBLAS_FAMILY(scipy_, 64_, _64_, int64_t)

// From 0.
static int64_t largest(int64_t n, const float *x, int64_t step) {
    int64_t best = 0;
    for (int64_t i = 1; i < n; i++)
        if (x[i * step] * x[i * step] > x[best * step] * x[best * step]) best = i;
    return best;
}

#define ISAMAX(PREFIX, INT)                                                                                            \
    INT PREFIX##isamax_(const INT *n, const float *x, const INT *step) {                                               \
        return *n < 1 ? 0 : (INT)largest(*n, x, *step) + 1;                                                            \
    }                                                                                                                  \
    size_t PREFIX##cblas_isamax(INT n, const float *x, INT step) { return (size_t)largest(n, x, step); }

ISAMAX(scipy_, int32_t)
#ifndef WITHOUT_ISAMAX
ISAMAX(, PLAIN_INTEGER)
#endif

int openblas_get_num_threads(void) { return 2; }
