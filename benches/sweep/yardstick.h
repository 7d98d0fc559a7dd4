/* What a call is held against: the lesser of a GEMM and three times the read limit. */
#ifndef SWEEP_YARDSTICK_H
#define SWEEP_YARDSTICK_H

#include "cases.h"

/* In seconds. */
typedef struct {
    double read_limit;
    /* Infinite if it was not timed, since it could not have been the lesser. */
    double gemm;
} yardstick;

/* The read limit takes in D. The GEMM has the product's layouts; it adds to its C if D is full, and has no bias. */
yardstick measure_yardstick(const matmend_product *p, matmend_type gemm_type);

/* The seconds of a 64 x 64 x 64 sgemm. */
double small_gemm(void);

/* What a call may take: twice the yardstick, and the small GEMM. */
double bound_of(yardstick measured);

#endif
