#include "matrix.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

const float_type FLOAT_TYPES[TYPE_COUNT] = {
    [F16] = {"f16", MATMEND_F16, 1, 16, 10},           [BF16] = {"bf16", MATMEND_BF16, 1, 16, 7},
    [F32] = {"f32", MATMEND_F32, 1, 32, 23},           [F64] = {"f64", MATMEND_F64, 1, 64, 52},
    [CF32] = {"complex f32", MATMEND_CF32, 2, 32, 23}, [CF64] = {"complex f64", MATMEND_CF64, 2, 64, 52},
};

enum { SHORT_SIGN = 0x8000 };

static int exponent_bias(const float_type *type) { return (1 << (type->bits - 2 - type->fraction_bits)) - 1; }

static int short_infinity(const float_type *type) { return (2 * exponent_bias(type) + 1) << type->fraction_bits; }

static uint16_t encode_short(const float_type *type, double value) {
    int bias = exponent_bias(type), sign = signbit(value) ? SHORT_SIGN : 0;
    if (isnan(value)) return SHORT_SIGN - 1;
    int exponent = ilogb(value) < 1 - bias ? 1 - bias : ilogb(value);
    if (exponent > bias) return (uint16_t)(sign | short_infinity(type));
    /* The leading bit of `units` adds 1 to the exponent's field, and so does a carry from rounding. */
    int units = (int)lrint(ldexp(fabs(value), type->fraction_bits - exponent));
    return (uint16_t)(sign | (((exponent + bias - 1) << type->fraction_bits) + units));
}

static double decode_short(const float_type *type, uint16_t bits) {
    int magnitude = bits & (SHORT_SIGN - 1), field = magnitude >> type->fraction_bits;
    double sign = bits & SHORT_SIGN ? -1 : 1;
    if (magnitude >= short_infinity(type)) return magnitude == short_infinity(type) ? sign * INFINITY : NAN;
    field = field ? field : 1;
    int units = magnitude - ((field - 1) << type->fraction_bits);
    return sign * ldexp(units, field - exponent_bias(type) - type->fraction_bits);
}

static size_t part_bytes(const matrix *x) { return (size_t)x->type->bits / 8; }

void *allocate(size_t bytes) {
    void *memory = calloc(bytes ? bytes : 1, 1);
    if (!memory) {
        fprintf(stderr, "There is no memory for %zu bytes.\n", bytes);
        exit(EXIT_FAILURE);
    }
    return memory;
}

matrix new_matrix(const float_type *type, size_t rows, size_t cols, size_t ld) {
    matrix x = {.type = type, .rows = rows, .cols = cols, .row_stride = ld, .col_stride = 1};
    x.data = allocate(places(&x) * part_bytes(&x));
    return x;
}

matrix converted(const matrix *x, const float_type *type) {
    matrix copy = *x;
    size_t count = places(x);
    copy.type = type;
    copy.data = allocate(count * part_bytes(&copy));
    for (size_t place = 0; place < count; place++) store(&copy, place, load(x, place));
    return copy;
}

matrix transposed(matrix x) {
    return (matrix){x.type, x.data, x.cols, x.rows, x.col_stride, x.row_stride, x.is_conjugated};
}

int is_row_major(const matrix *x) { return x->col_stride == 1 && x->row_stride >= x->cols; }

size_t leading_dimension(const matrix *x) { return is_row_major(x) ? x->row_stride : x->col_stride; }

size_t place_of(const matrix *x, size_t row, size_t col) {
    return (row * x->row_stride + col * x->col_stride) * (size_t)x->type->parts;
}

size_t places(const matrix *x) { return place_of(x, x->rows - 1, x->cols - 1) + (size_t)x->type->parts; }

unsigned char *bytes_at(const matrix *x, size_t place) { return (unsigned char *)x->data + place * part_bytes(x); }

double load(const matrix *x, size_t place) {
    switch (x->type->bits) {
    case 16: return decode_short(x->type, ((const uint16_t *)x->data)[place]);
    case 32: return ((const float *)x->data)[place];
    default: return ((const double *)x->data)[place];
    }
}

void store(const matrix *x, size_t place, double value) {
    switch (x->type->bits) {
    case 16: ((uint16_t *)x->data)[place] = encode_short(x->type, value); break;
    case 32: ((float *)x->data)[place] = (float)value; break;
    default: ((double *)x->data)[place] = value;
    }
}

double rounded(const float_type *type, double value) {
    switch (type->bits) {
    case 16: return decode_short(type, encode_short(type, value));
    case 32: return (float)value;
    default: return value;
    }
}

void copy_entries(const matrix *to, const matrix *from) {
    size_t entry_bytes = part_bytes(to) * (size_t)to->type->parts;
    for (size_t i = 0; i < to->rows; i++)
        for (size_t j = 0; j < to->cols; j++)
            memcpy(bytes_at(to, place_of(to, i, j)), bytes_at(from, place_of(from, i, j)), entry_bytes);
}

matmend_matrix view_of(const matrix *x) {
    matmend_matrix view =
        matmend_strided(x->type->code, x->data, x->rows, x->cols, (ptrdiff_t)x->row_stride, (ptrdiff_t)x->col_stride);
    return x->is_conjugated ? matmend_conjugated(view) : view;
}
