/* matmend_multiply of int64 with int32 indices, as SciPy keeps them, for compare.py. */
#include "matmend.h"

typedef struct {
    size_t rows, cols, entries;
    int64_t *values;
    int32_t *starts, *columns;
} csr;

static matmend_matrix view(const csr *x) {
    return matmend_csr(MATMEND_I64, x->values, x->rows, x->cols, x->entries, MATMEND_I32, x->starts, x->columns, 0);
}

static matmend_csr_buffer buffer(const csr *x) {
    return (matmend_csr_buffer){.value_type = MATMEND_I64,
                                .index_type = MATMEND_I32,
                                .values = x->values,
                                .row_starts = x->starts,
                                .columns = x->columns,
                                .capacity = x->entries};
}

size_t arena_size(const csr *a, const csr *b, const csr *c) {
    matmend_product product = {.a = view(a), .b = view(b)};
    matmend_csr_buffer out = buffer(c);
    return matmend_multiply_arena_size(&product, NULL, &out);
}

/* Gives whether it filled c. */
int multiply(const csr *a, const csr *b, const csr *c, void *arena, size_t bytes) {
    matmend_product product = {.a = view(a), .b = view(b)};
    matmend_csr_buffer out = buffer(c);
    matmend_report report;
    return matmend_multiply(&product, NULL, arena, bytes, &out, &report) == MATMEND_OK && report.count == c->entries;
}
