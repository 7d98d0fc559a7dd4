/* Honest products from a BLAS. It is built twice: for OpenBLAS, and with REFERENCE_BLAS for Netlib's.
 *
 *     from_openblas FIRST COUNT
 *     from_reference_blas FIRST COUNT
 */
#define _GNU_SOURCE
#include <cblas.h>
#include <dlfcn.h>
#include <stdio.h>
#include <stdlib.h>

#include "gemm.h"
#include "honest.h"

#ifdef REFERENCE_BLAS
static const char NAME[] = "Reference BLAS";

/* Debian lets any BLAS stand in for libblas.so.3. Only Netlib's has this variable, and no other may precede it. */
static int introduce_library(void) {
    Dl_info netlib, used;
    if (!dladdr(dlsym(RTLD_DEFAULT, "RowMajorStrg"), &netlib) || !dladdr(dlsym(RTLD_DEFAULT, "sgemm_"), &used) ||
        netlib.dli_fbase != used.dli_fbase || dlsym(RTLD_DEFAULT, "openblas_get_config")) {
        fprintf(stderr, "The BLAS that was loaded is not Netlib's.\n");
        return 0;
    }
    fprintf(stderr, "%s from %s\n", NAME, used.dli_fname);
    return 1;
}
#else
static const char NAME[] = "OpenBLAS";

static int introduce_library(void) {
    fprintf(stderr, "%s\n", openblas_get_config());
    return 1;
}
#endif

static void multiply(claim *x, uint64_t number) {
    (void)number;
    gemm(x);
}

int main(int argc, char **argv) {
    const producer blas = {NAME, argv[0], TYPE_COUNT, multiply};
    return introduce_library() ? run_producer(&blas, argc, argv) : EXIT_FAILURE;
}
