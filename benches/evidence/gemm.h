/* Makes products with the BLAS that the program is linked to. */
#ifndef EVIDENCE_GEMM_H
#define EVIDENCE_GEMM_H

#include "claim.h"

/* Sets C. BLAS has no f16 or bf16, so those go through `sgemm` and are rounded once, as by a fused kernel. */
void gemm(claim *x);

#endif
