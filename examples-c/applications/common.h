/* What the applications share: checks, a seeded generator, a sparse matrix that grows, and its product. */
#ifndef APPLICATIONS_COMMON_H
#define APPLICATIONS_COMMON_H

#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>

#include "matmend.h"

static inline void require(bool holds, const char *claim) {
    if (holds) return;
    fprintf(stderr, "Failed: %s.\n", claim);
    exit(EXIT_FAILURE);
}

/* Ends the program if a call gave an error, and else passes its status on. */
static inline matmend_status checked(matmend_status status, const matmend_report *report) {
    if (status >= 0) return status;
    fprintf(stderr, "%s: %s\n", matmend_status_text(status), report->detail);
    exit(EXIT_FAILURE);
}

/* As realloc, but it never gives null. */
static inline void *resize(void *memory, size_t bytes) {
    void *resized = realloc(memory, bytes ? bytes : 1);
    require(resized != NULL, "there is enough memory");
    return resized;
}

/* A linear congruential generator with a fixed seed, so that every run sees the same input. */
static inline uint32_t random_below(uint32_t limit) {
    static uint64_t state = 1;
    state = state * 6364136223846793005u + 1442695040888963407u;
    return (uint32_t)((state >> 32) * limit >> 32);
}

/* Compressed sparse rows. Row i has the entries from starts[i] up to starts[i + 1]. */
typedef struct {
    uint32_t rows, cols, entries, capacity;
    uint32_t *starts, *columns;
    uint64_t *values;
} sparse;

static inline void reserve(sparse *m, uint32_t capacity) {
    m->columns = resize(m->columns, capacity * sizeof *m->columns);
    m->values = resize(m->values, capacity * sizeof *m->values);
    m->capacity = capacity;
}

/* A matrix with no rows yet. Each row is some calls of `append`, and then one of `end_row`. */
static inline sparse with_columns(uint32_t cols) {
    sparse m = {.cols = cols, .starts = resize(NULL, sizeof(uint32_t))};
    m.starts[0] = 0;
    reserve(&m, 16);
    return m;
}

static inline void append(sparse *m, uint32_t column, uint64_t value) {
    if (m->entries == m->capacity) reserve(m, 2 * m->capacity + 1);
    m->columns[m->entries] = column;
    m->values[m->entries++] = value;
}

static inline void end_row(sparse *m) {
    m->rows++;
    m->starts = resize(m->starts, ((size_t)m->rows + 1) * sizeof *m->starts);
    m->starts[m->rows] = m->entries;
}

static inline void release(sparse *m) {
    free(m->starts);
    free(m->columns);
    free(m->values);
}

static inline bool has(const sparse *m, uint32_t row, uint32_t column) {
    for (uint32_t e = m->starts[row]; e < m->starts[row + 1]; e++)
        if (m->columns[e] == column) return true;
    return false;
}

/* A Boolean matrix in which each entry is 1 with probability 1 / one_in. */
static inline sparse random_boolean(uint32_t rows, uint32_t cols, uint32_t one_in) {
    sparse m = with_columns(cols);
    for (uint32_t i = 0; i < rows; i++) {
        for (uint32_t j = 0; j < cols; j++)
            if (random_below(one_in) == 0) append(&m, j, 1);
        end_row(&m);
    }
    return m;
}

static inline matmend_matrix view(const sparse *m) {
    return matmend_csr(MATMEND_U64, m->values, m->rows, m->cols, m->entries, MATMEND_U32, m->starts, m->columns, 0);
}

/* A*B, with sorted rows and no randomness. If the first guess at its size is too small, the library tells the size. */
static inline sparse multiply(const sparse *a, const sparse *b, matmend_ring ring, matmend_method method) {
    matmend_product product = {.a = view(a), .b = view(b), .ring = ring};
    matmend_options options = {.guarantee = MATMEND_CERTAIN, .method = method};
    sparse c = {.rows = a->rows, .cols = b->cols, .starts = resize(NULL, ((size_t)a->rows + 1) * sizeof(uint32_t))};
    reserve(&c, a->entries);
    for (;;) {
        matmend_csr_buffer out = {
            .value_type = MATMEND_U64,
            .index_type = MATMEND_U32,
            .values = c.values,
            .row_starts = c.starts,
            .columns = c.columns,
            .capacity = c.capacity,
        };
        size_t bytes = matmend_multiply_arena_size(&product, &options, &out);
        void *arena = resize(NULL, bytes);
        matmend_report report;
        matmend_status status = matmend_multiply(&product, &options, arena, bytes, &out, &report);
        free(arena);
        if (status != MATMEND_ERR_CAPACITY) {
            checked(status, &report);
            c.entries = (uint32_t)report.count;
            return c;
        }
        require(report.count > c.capacity && report.count <= UINT32_MAX, "a larger buffer can hold the product");
        reserve(&c, (uint32_t)report.count);
    }
}

/* Whether matmend_verify, with its default options, finds the product right. */
static inline bool verify(const matmend_product *product) {
    size_t bytes = matmend_verify_arena_size(product, NULL);
    void *arena = resize(NULL, bytes);
    matmend_report report;
    matmend_status status = matmend_verify(product, NULL, arena, bytes, &report);
    free(arena);
    return checked(status, &report) == MATMEND_OK;
}

#endif
