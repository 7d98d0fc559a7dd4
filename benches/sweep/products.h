/* Right products, made without matmend. */
#ifndef SWEEP_PRODUCTS_H
#define SWEEP_PRODUCTS_H

#include "cases.h"

/* Makes A and B, and C = A*B. A's memory is the first to be taken. */
void fill_product(sweep_case *x);

/* Makes D, if the case has one, and adds it to C. */
void fill_addend(sweep_case *x);

/* Floats of mean 0 and variance 1, in a bell curve. */
void fill_floats(const matmend_matrix *x, generator *random);

/* An entry of C as it was before it was spoilt. */
typedef struct {
    void *entry;
    size_t bytes;
    unsigned char right[16];
} planted_fault;

/* Makes one entry of C wrong: an integer by 1, and a float by many times a typical entry. */
planted_fault plant_fault(sweep_case *x);

void remove_fault(const planted_fault *fault);

#endif
