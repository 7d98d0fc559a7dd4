#define _DEFAULT_SOURCE
#include "blas.h"

#include <cblas.h>
#include <stdlib.h>

#include "system.h"

static __typeof__(cblas_sgemm) *sgemm;
static __typeof__(cblas_dgemm) *dgemm;
static __typeof__(cblas_cgemm) *cgemm, *zgemm;

/* OpenBLAS reads the environment as it is loaded, and so cannot be linked. */
const char *open_blas(matmend_kernel kernel) {
    setenv("OPENBLAS_NUM_THREADS", "1", 1);
#ifdef __x86_64__
    /* On a CPU that is newer than itself it falls back to older kernels, which would flatter matmend. */
    if (kernel == MATMEND_KERNEL_AVX2) setenv("OPENBLAS_CORETYPE", "Haswell", 0);
    if (__builtin_cpu_supports("avx512vl")) setenv("OPENBLAS_CORETYPE", "SkylakeX", 0);
#else
    (void)kernel;
#endif
    void *library = open_library("libopenblas.so.0");
    char *(*configuration)(void);
    find_function(library, "openblas_get_config", &configuration);
    find_function(library, "cblas_sgemm", &sgemm);
    find_function(library, "cblas_dgemm", &dgemm);
    find_function(library, "cblas_cgemm", &cgemm);
    find_function(library, "cblas_zgemm", &zgemm);
    return configuration();
}

static int leading(const matmend_matrix *x) {
    return (int)(x->form == MATMEND_FORM_ROW_MAJOR ? x->row_stride : x->col_stride);
}

void gemm(const matmend_product *p, double beta) {
    const matmend_matrix *a = &p->a, *b = &p->b, *c = &p->c;
    const double one[] = {1, 0}, scale[] = {beta, 0};
    const float one_single[] = {1, 0}, scale_single[] = {(float)beta, 0};
#define GEMM(function, alpha, beta)                                                                                    \
    function(c->form == MATMEND_FORM_ROW_MAJOR ? CblasRowMajor : CblasColMajor,                                        \
             a->form == c->form ? CblasNoTrans : CblasTrans, b->form == c->form ? CblasNoTrans : CblasTrans,           \
             (int)c->rows, (int)c->cols, (int)a->cols, alpha, a->data, leading(a), b->data, leading(b), beta,          \
             (void *)c->data, leading(c))
    switch (c->type) {
    case MATMEND_F32: GEMM(sgemm, *one_single, *scale_single); break;
    case MATMEND_F64: GEMM(dgemm, *one, *scale); break;
    case MATMEND_CF32: GEMM(cgemm, one_single, scale_single); break;
    default: GEMM(zgemm, one, scale);
    }
}
