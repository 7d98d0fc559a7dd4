/* Looks for an error that was planted in a right product. */
#ifndef EVIDENCE_PLANTED_H
#define EVIDENCE_PLANTED_H

#include "claim.h"
#include "random.h"

/* One real number of C, and what it held before it was damaged. */
typedef struct {
    size_t row, col, place;
    double honest;
} target;

target draw_target(generator *g, const matrix *c);

/* Verifies the damaged C, puts the target right again, and tells whether it was found. It ends the program if another
 * entry is blamed, or if an error above the floor passes. */
int is_found(const claim *x, const matmend_options *options, const target *damaged);

#endif
