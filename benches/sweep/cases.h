/* The cases: their kinds, shapes and layouts. */
#ifndef SWEEP_CASES_H
#define SWEEP_CASES_H

#include "../evidence/random.h"
#include "matmend.h"

/* The types and the ring of a product. */
typedef struct {
    const char *name;
    matmend_type a, b, c;
    /* The type of the GEMM that stands for it. */
    matmend_type gemm;
    matmend_ring ring;
    uint64_t modulus;
    /* Of integers in the plain ring: the bits that an entry of A or B takes, few enough that no sum overflows. */
    int bits;
    enum { NO_ZERO_POINTS, ONE_ZERO_POINT, ZERO_POINTS_BY_COLUMN } zero_points;
} kind;

enum { KIND_COUNT = 17 };
extern const kind KINDS[KIND_COUNT];

typedef struct {
    size_t m, k, n;
} shape;

typedef struct {
    size_t number;
    const kind *kind;
    /* Without entries, until `fill_product` has made them. */
    matmend_product product;
    generator random;
} sweep_case;

/* The case depends only on the seed and its number. A shape that is not zero takes the place of the random one. */
sweep_case draw_case(uint64_t seed, size_t number, shape fixed);

/* Of A, B, C and D together. */
size_t operand_bytes(const matmend_product *p);

/* Rows that follow each other at that distance, or columns. */
matmend_matrix laid_out(matmend_type type, size_t rows, size_t cols, matmend_form form, size_t padding);

#endif
