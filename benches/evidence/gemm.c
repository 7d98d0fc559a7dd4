#include "gemm.h"

#include <cblas.h>
#include <stdlib.h>

static CBLAS_TRANSPOSE transpose_of(const matrix *factor, const matrix *c) {
    if (is_row_major(factor) == is_row_major(c)) return CblasNoTrans;
    return factor->is_conjugated ? CblasConjTrans : CblasTrans;
}

static void call_blas(const claim *x) {
    const matrix *a = &x->a, *b = &x->b, *c = &x->c;
    const double alpha[] = {x->alpha, x->alpha_imag}, beta[] = {x->beta, 0};
    const float alpha_single[] = {(float)x->alpha, (float)x->alpha_imag}, beta_single[] = {(float)x->beta, 0};
#define GEMM(function, alpha, beta)                                                                                    \
    function(is_row_major(c) ? CblasRowMajor : CblasColMajor, transpose_of(a, c), transpose_of(b, c), (int)c->rows,    \
             (int)c->cols, (int)a->cols, alpha, a->data, (int)leading_dimension(a), b->data,                           \
             (int)leading_dimension(b), beta, c->data, (int)leading_dimension(c))
    switch (c->type->code) {
    case MATMEND_F32: GEMM(cblas_sgemm, *alpha_single, *beta_single); break;
    case MATMEND_F64: GEMM(cblas_dgemm, *alpha, *beta); break;
    case MATMEND_CF32: GEMM(cblas_cgemm, alpha_single, beta_single); break;
    default: GEMM(cblas_zgemm, alpha, beta);
    }
}

/* BLAS refuses a B whose rows overlap, so that goes in panels of columns within which they do not. */
static void call_blas_by_panels(const claim *x) {
    size_t n = x->b.cols, width = x->b.col_stride == 1 && x->b.rows > 1 ? x->b.row_stride : n;
    for (size_t first = 0; first < n; first += width) {
        claim panel = *x;
        panel.b.cols = panel.c.cols = n - first < width ? n - first : width;
        panel.b.data = bytes_at(&x->b, place_of(&x->b, 0, first));
        panel.c.data = bytes_at(&x->c, place_of(&x->c, 0, first));
        call_blas(&panel);
    }
}

static void call_blas_widened(const claim *x) {
    const float_type *single = &FLOAT_TYPES[F32];
    claim wide = {.alpha = x->alpha, .beta = x->beta};
    wide.a = converted(&x->a, single);
    wide.b = converted(&x->b, single);
    wide.c = converted(&x->c, single);
    call_blas_by_panels(&wide);
    matrix narrow = converted(&wide.c, x->c.type);
    copy_entries(&x->c, &narrow);
    free(narrow.data);
    free_claim(&wide);
}

void gemm(claim *x) {
    if (x->beta != 0) copy_entries(&x->c, &x->d);
    if (x->c.type->bits == 16) {
        call_blas_widened(x);
    } else {
        call_blas_by_panels(x);
    }
}
