/* Dense matrices of any type: their memory, and their entries as 64-bit integers or as doubles. */
#ifndef SWEEP_ENTRIES_H
#define SWEEP_ENTRIES_H

#include <string.h>

#include "matmend.h"
#include "system.h"

static inline int is_float(matmend_type type) { return type >= MATMEND_F16; }

/* The real numbers in an element. */
static inline size_t parts_of(matmend_type type) { return type >= MATMEND_CF32 ? 2 : 1; }

static inline size_t element_bytes(matmend_type type) {
    static const unsigned char BYTES[] = {0, 1, 1, 2, 2, 4, 4, 8, 8, 2, 2, 4, 8, 8, 16};
    return BYTES[type];
}

static inline size_t place_of(const matmend_matrix *x, size_t row, size_t col) {
    return row * (size_t)x->row_stride + col * (size_t)x->col_stride;
}

/* The elements from the first entry to the last, padding among them; 0 for an addend that is not there. */
static inline size_t extent(const matmend_matrix *x) { return x->type ? place_of(x, x->rows - 1, x->cols - 1) + 1 : 0; }

static inline size_t bytes_of(const matmend_matrix *x) { return extent(x) * element_bytes(x->type); }

/* A matrix with the same shape and strides, in memory of its own. */
static inline matmend_matrix allocated_like(matmend_matrix x, matmend_type type) {
    x.type = type;
    x.data = take(bytes_of(&x));
    return x;
}

/* Runs a statement for each row and column, in the order of the memory. */
#define FOR_EACH_ENTRY(x, row, col)                                                                                    \
    for (size_t by_cols = (x)->form == MATMEND_FORM_COL_MAJOR, line = 0, lines = by_cols ? (x)->cols : (x)->rows,      \
                length = by_cols ? (x)->rows : (x)->cols;                                                              \
         line < lines; line++)                                                                                         \
        for (size_t at = 0, row, col; row = by_cols ? at : line, col = by_cols ? line : at, at < length; at++)

/* Keeps the low bits. */
static inline void store_integer(const matmend_matrix *x, size_t place, uint64_t value) {
    switch (element_bytes(x->type)) {
    case 1: ((uint8_t *)x->data)[place] = (uint8_t)value; break;
    case 2: ((uint16_t *)x->data)[place] = (uint16_t)value; break;
    case 4: ((uint32_t *)x->data)[place] = (uint32_t)value; break;
    default: ((uint64_t *)x->data)[place] = value;
    }
}

/* The bits, without a sign. */
static inline uint64_t load_integer(const matmend_matrix *x, size_t place) {
    switch (element_bytes(x->type)) {
    case 1: return ((const uint8_t *)x->data)[place];
    case 2: return ((const uint16_t *)x->data)[place];
    case 4: return ((const uint32_t *)x->data)[place];
    default: return ((const uint64_t *)x->data)[place];
    }
}

/* A float times this has an f16's exponent, subnormals too, 13 bits further up. */
#define F16_SCALE 0x1p-112f

/* Drops the low bits, rounding to nearest and ties to even. */
static inline uint32_t rounded_shift(uint32_t bits, int shift) {
    return (bits + (1u << (shift - 1)) - 1 + (bits >> shift & 1)) >> shift;
}

/* A real part has twice the place of its complex entry, and the imaginary part the next. No value may overflow. */
static inline void store_real(const matmend_matrix *x, size_t place, double value) {
    float single = x->type == MATMEND_F16 ? (float)value * F16_SCALE : (float)value;
    uint32_t bits;
    memcpy(&bits, &single, sizeof bits);
    switch (x->type) {
    case MATMEND_F16: store_integer(x, place, (bits >> 16 & 0x8000) | rounded_shift(bits & 0x7FFFFFFF, 13)); break;
    case MATMEND_BF16: store_integer(x, place, rounded_shift(bits, 16)); break;
    case MATMEND_F32:
    case MATMEND_CF32: ((float *)x->data)[place] = single; break;
    default: ((double *)x->data)[place] = value;
    }
}

static inline double load_real(const matmend_matrix *x, size_t place) {
    if (x->type == MATMEND_F32 || x->type == MATMEND_CF32) return ((const float *)x->data)[place];
    if (x->type == MATMEND_F64 || x->type == MATMEND_CF64) return ((const double *)x->data)[place];
    const uint32_t half = ((const uint16_t *)x->data)[place];
    const uint32_t bits = x->type == MATMEND_BF16 ? half << 16 : (half & 0x8000) << 16 | (half & 0x7FFF) << 13;
    float single;
    memcpy(&single, &bits, sizeof single);
    return x->type == MATMEND_BF16 ? single : single / F16_SCALE;
}

#endif
