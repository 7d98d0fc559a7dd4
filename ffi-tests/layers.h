/* Integer claims in fenced memory, and their oracle: the definition, in 64 bits. */
#ifndef LAYERS_H
#define LAYERS_H

#include "fenced.h"

#define COUNT(array) (sizeof(array) / sizeof *(array))
#define PICK(array) ((array)[below(COUNT(array))])

/* Every entry has its own address in those before ONE_ROW. */
enum layout { ROWS, COLUMNS, ODD_ROWS, ODD_COLUMNS, SPREAD, REVERSED, UPSIDE_DOWN, ONE_ROW, ONE_COLUMN, LAYOUTS };

typedef struct {
    matmend_matrix view;
    char *memory;
    size_t bytes;
} array;

static inline size_t width_of(matmend_type type) { return (size_t)1 << (type - 1) / 2; }

/* The value of that type with the same low bits. */
static inline int64_t wrap(matmend_type type, int64_t x) {
    switch (type) {
    case MATMEND_I8: return (int8_t)x;
    case MATMEND_U8: return (uint8_t)x;
    case MATMEND_I16: return (int16_t)x;
    case MATMEND_U16: return (uint16_t)x;
    case MATMEND_I32: return (int32_t)x;
    case MATMEND_U32: return (uint32_t)x;
    default: return x;
    }
}

static inline void *address(const matmend_matrix *x, size_t i, size_t j) {
    ptrdiff_t offset = (ptrdiff_t)i * x->row_stride + (ptrdiff_t)j * x->col_stride;
    return (char *)(uintptr_t)x->data + offset * (ptrdiff_t)width_of(x->type);
}

static inline int64_t get(const matmend_matrix *x, size_t i, size_t j) {
    const void *at = address(x, i, j);
    switch (width_of(x->type)) {
    case 1: return wrap(x->type, *(const int8_t *)at);
    case 2: return wrap(x->type, *(const int16_t *)at);
    case 4: return wrap(x->type, *(const int32_t *)at);
    default: return *(const int64_t *)at;
    }
}

static inline void set(const matmend_matrix *x, size_t i, size_t j, int64_t value) {
    void *at = address(x, i, j);
    switch (width_of(x->type)) {
    case 1: *(int8_t *)at = (int8_t)value; break;
    case 2: *(int16_t *)at = (int16_t)value; break;
    case 4: *(int32_t *)at = (int32_t)value; break;
    default: *(int64_t *)at = value;
    }
}

/* Its entries are not set. The odd layouts have an odd pitch, so that byte rows start at every alignment. */
static inline array new_array(matmend_type type, enum layout layout, size_t rows, size_t cols) {
    ptrdiff_t m = (ptrdiff_t)rows, n = (ptrdiff_t)cols;
    const ptrdiff_t strides[LAYOUTS][2] = {
        {n, 1}, {1, m}, {(n + 1) | 1, 1}, {1, (m + 1) | 1}, {3 * n + 1, 3}, {-n, -1}, {-n, 1}, {0, 1}, {1, 0}};
    ptrdiff_t down = strides[layout][0] * (m - 1), along = strides[layout][1] * (n - 1);
    size_t first = 0, len = 0;
    if (rows && cols) {
        first = (size_t)((down < 0 ? -down : 0) + (along < 0 ? -along : 0));
        len = first + (size_t)((down > 0 ? down : 0) + (along > 0 ? along : 0)) + 1;
    }
    array x = {.bytes = len * width_of(type)};
    x.memory = fenced(x.bytes);
    x.view =
        matmend_strided(type, x.memory + first * width_of(type), rows, cols, strides[layout][0], strides[layout][1]);
    return x;
}

enum values { SMALL, ANY, EXTREME, LEAST, VALUES };

static inline array random_array(matmend_type type, enum layout layout, size_t rows, size_t cols, enum values values) {
    array x = new_array(type, layout, rows, cols);
    int is_signed = type % 2;
    uint64_t least = is_signed ? (uint64_t)1 << (8 * width_of(type) - 1) : 0;
    for (size_t i = 0; i < rows; i++)
        for (size_t j = 0; j < cols; j++) {
            uint64_t bits = draw();
            const uint64_t choices[VALUES] = {(bits & 7) - (is_signed ? 3 : 0), bits, least - (bits & 1), least};
            set(&x.view, i, j, (int64_t)choices[values]);
        }
    return x;
}

static inline void drop(const array *x) { release(x->memory, x->bytes); }

static inline int64_t zero_point(const matmend_matrix *x, size_t line) {
    return x->zero_points ? x->zero_points[line] : x->zero_point;
}

/* Entry (i, j) of alpha*A*B + beta*D modulo 2^64, which is the integer itself if that fits. */
static inline int64_t truth(const matmend_product *p, size_t i, size_t j) {
    uint64_t sum = 0;
    for (size_t l = 0; l < p->a.cols; l++)
        sum +=
            (uint64_t)(get(&p->a, i, l) - zero_point(&p->a, i)) * (uint64_t)(get(&p->b, l, j) - zero_point(&p->b, j));
    if (p->alpha.kind) sum *= (uint64_t)p->alpha.integer;
    if (p->d.type) sum += (uint64_t)get(&p->d, i, j) * (p->beta.kind ? (uint64_t)p->beta.integer : 1);
    return (int64_t)sum;
}

/* What C should hold there. For a modulus below 2^63, and a truth that fits 64 bits. */
static inline int64_t expected(const matmend_product *p, size_t i, size_t j) {
    int64_t x = truth(p, i, j), q = (int64_t)p->modulus;
    return p->ring == MATMEND_MODULAR ? (x % q + q) % q : p->ring == MATMEND_WRAPPING ? wrap(p->c.type, x) : x;
}

static inline void solve(const matmend_product *p) {
    for (size_t i = 0; i < p->c.rows; i++)
        for (size_t j = 0; j < p->c.cols; j++) set(&p->c, i, j, expected(p, i, j));
}

static inline void *copy_of(const void *memory, size_t bytes) { return memcpy(fenced(bytes), memory, bytes); }

/* The least arena of locate and repair, or of verify. */
static inline size_t least_arena(const matmend_product *p, const matmend_options *options, int for_all) {
    matmend_report report;
    matmend_status status =
        for_all ? matmend_locate(p, options, NULL, 0, NULL, 0, &report) : matmend_verify(p, options, NULL, 0, &report);
    if (status != MATMEND_ERR_ARENA) fprintf(stderr, "status %d: %s\n", (int)status, report.detail);
    CHECK(status == MATMEND_ERR_ARENA && report.arena_needed > 0);
    return report.arena_needed;
}

#endif
