/* OpenBLAS on one thread. */
#ifndef SWEEP_BLAS_H
#define SWEEP_BLAS_H

#include "matmend.h"

/* Loads it, with kernels as wide as matmend's unless OPENBLAS_CORETYPE is set. It gives its version and kernels. */
const char *open_blas(matmend_kernel kernel);

/* C = A*B + beta*C, where all three have one of BLAS's types. */
void gemm(const matmend_product *p, double beta);

#endif
