/* A product to be made and then checked. harness.py mirrors the struct. */
#ifndef EVIDENCE_CLAIM_H
#define EVIDENCE_CLAIM_H

#include "matrix.h"

/* C = alpha*A*B + beta*D, all of one type. */
typedef struct {
    matrix a, b, c, d; /* D is not read if beta is 0 */
    double alpha, alpha_imag, beta;
    uint32_t accumulator_bits; /* the option of that name */
} claim;

matmend_product product_of(const claim *x);

/* The default options, but for the seed and the claim's accumulator. */
matmend_options options_for(const claim *x, uint64_t seed);

/* `matmend_verify`, in an arena that gives full speed. */
matmend_status verify(const matmend_product *product, const matmend_options *options, matmend_report *report);

void free_claim(const claim *x);

#endif
