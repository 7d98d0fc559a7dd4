/* Dense matrices of any float type, read and written as doubles. harness.py mirrors these structs. */
#ifndef EVIDENCE_MATRIX_H
#define EVIDENCE_MATRIX_H

#include "matmend.h"

typedef struct {
    const char *name;
    matmend_type code;
    int parts;               /* 2 if complex */
    int bits, fraction_bits; /* of one part */
} float_type;

enum { F16, BF16, F32, F64, CF32, CF64, TYPE_COUNT };
extern const float_type FLOAT_TYPES[TYPE_COUNT];

typedef struct {
    const float_type *type;
    void *data;
    size_t rows, cols, row_stride, col_stride;
    int is_conjugated;
} matrix;

/* Zeroed memory. It ends the program if there is none. */
void *allocate(size_t bytes);

/* Zeros in row-major order, with `ld` entries from one row to the next. Free its `data`. */
matrix new_matrix(const float_type *type, size_t rows, size_t cols, size_t ld);

/* A copy with the same strides, rounded to another real type. Free its `data`. */
matrix converted(const matrix *x, const float_type *type);

/* The same memory, with rows and columns exchanged. */
matrix transposed(matrix x);

int is_row_major(const matrix *x);

/* The `ld` of BLAS. */
size_t leading_dimension(const matrix *x);

/* Where an entry's real part is among the real numbers that x stores. An imaginary part is the next. */
size_t place_of(const matrix *x, size_t row, size_t col);

/* How many real numbers x stores, padding among them. */
size_t places(const matrix *x);

unsigned char *bytes_at(const matrix *x, size_t place);

double load(const matrix *x, size_t place);

/* Rounds to nearest. */
void store(const matrix *x, size_t place, double value);

/* The nearest number of that type. */
double rounded(const float_type *type, double value);

/* Both have the same type and shape, and any strides. */
void copy_entries(const matrix *to, const matrix *from);

matmend_matrix view_of(const matrix *x);

#endif
