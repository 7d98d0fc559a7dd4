/* Draws the operands of products. C is left to a producer; free the result with `free_claim`. */
#ifndef EVIDENCE_DRAW_H
#define EVIDENCE_DRAW_H

#include "claim.h"

/* Shape, layouts, scalars and data all follow from the number. */
claim draw_varied(const float_type *type, uint64_t number);

/* A is m x n and B is n x n, row-major and standard Gaussian. To bound its memory, a B of more than 2^24 entries has
 * rows that overlap: each begins 2^24 / n entries after the last. The entries of any one line are still independent. */
claim draw_gaussian(const float_type *type, size_t m, size_t n);

#endif
