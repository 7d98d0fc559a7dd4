#include <dlfcn.h>
#include <string.h>

#include "stopwatch.h"

static dgemm *real;
static double seconds;

__attribute__((constructor)) static void find_real(void) {
    void *address = dlsym(RTLD_NEXT, "cblas_dgemm");
    memcpy(&real, &address, sizeof real);
}

double seconds_inside(void) { return seconds; }

void cblas_dgemm(CBLAS_ORDER layout, CBLAS_TRANSPOSE trans_a, CBLAS_TRANSPOSE trans_b, int m, int n, int k,
                 double alpha, const double *a, int lda, const double *b, int ldb, double beta, double *c, int ldc) {
    double start = now(CLOCK_MONOTONIC);
    real(layout, trans_a, trans_b, m, n, k, alpha, a, lda, b, ldb, beta, c, ldc);
    seconds = now(CLOCK_MONOTONIC) - start;
}

__attribute__((alias("cblas_dgemm"))) dgemm unguarded_dgemm;
