/* Products through the C ABI, against a plain loop: each type, ring, layout, method and kernel. */
#include "fenced.h"

static size_t size_of(matmend_type type) { return (size_t)1 << (type - MATMEND_I8) / 2; }

static size_t bytes_of(matmend_matrix x) { return x.rows * x.cols * size_of(x.type); }

static ptrdiff_t offset(matmend_matrix x, size_t i, size_t j) {
    return (ptrdiff_t)i * x.row_stride + (ptrdiff_t)j * x.col_stride;
}

/* The value modulo 2^64. */
static uint64_t get(matmend_matrix x, size_t i, size_t j) {
    ptrdiff_t at = offset(x, i, j);
    switch (x.type) {
    case MATMEND_I8: return (uint64_t)((const int8_t *)x.data)[at];
    case MATMEND_U8: return ((const uint8_t *)x.data)[at];
    case MATMEND_I16: return (uint64_t)((const int16_t *)x.data)[at];
    case MATMEND_U16: return ((const uint16_t *)x.data)[at];
    case MATMEND_I32: return (uint64_t)((const int32_t *)x.data)[at];
    case MATMEND_U32: return ((const uint32_t *)x.data)[at];
    default: return ((const uint64_t *)x.data)[at];
    }
}

static void set(matmend_matrix x, size_t i, size_t j, uint64_t value) {
    void *data = (void *)(uintptr_t)x.data;
    switch (size_of(x.type)) {
    case 1: ((uint8_t *)data)[offset(x, i, j)] = (uint8_t)value; break;
    case 2: ((uint16_t *)data)[offset(x, i, j)] = (uint16_t)value; break;
    case 4: ((uint32_t *)data)[offset(x, i, j)] = (uint32_t)value; break;
    default: ((uint64_t *)data)[offset(x, i, j)] = value;
    }
}

static matmend_matrix random_matrix(matmend_type type, size_t rows, size_t cols, uint64_t mask) {
    void *data = fenced(rows * cols * size_of(type));
    matmend_matrix ways[] = {
        matmend_row_major(type, data, rows, cols, cols),
        matmend_col_major(type, data, rows, cols, rows),
        matmend_transposed(matmend_row_major(type, data, cols, rows, rows)),
        matmend_strided(type, data, rows, cols, (ptrdiff_t)cols, 1),
    };
    matmend_matrix x = ways[below(4)];
    for (size_t at = 0; at < rows * cols; at++) set(x, at / cols, at % cols, draw() & mask);
    return x;
}

static matmend_type random_type(void) { return (matmend_type)(MATMEND_I8 + below(8)); }

/* Entries stay below 2^20 outside the wrapping ring, so that 64 bits hold every sum. */
static matmend_product random_product(size_t m, size_t k, size_t n) {
    matmend_product p = {.ring = (matmend_ring)below(3), .alpha = matmend_integer(-3), .beta = matmend_unsigned(5)};
    const uint64_t moduli[] = {2, 3, 65521, 2147483647, 2305843009213693951u};
    uint64_t mask = p.ring == MATMEND_WRAPPING ? UINT64_MAX : 0xFFFFF;
    p.modulus = p.ring == MATMEND_MODULAR ? moduli[below(5)] : 0;
    p.a = random_matrix(random_type(), m, k, mask);
    p.b = random_matrix(random_type(), k, n, mask);
    p.c = random_matrix(p.ring == MATMEND_WRAPPING ? random_type() : MATMEND_I64, m, n, 0);
    p.d = random_matrix(random_type(), m, n, mask);
    int32_t *zero_points = fenced(n * sizeof(int32_t));
    for (size_t j = 0; j < n; j++) zero_points[j] = (int32_t)below(256) - 128;
    p.a.zero_point = -7;
    p.b.zero_points = zero_points;
    for (size_t at = 0; at < m * n; at++) {
        size_t i = at / n, j = at % n;
        uint64_t sum = 0;
        for (size_t t = 0; t < k; t++) sum += (get(p.a, i, t) + 7) * (get(p.b, t, j) - (uint64_t)zero_points[j]);
        int64_t value = (int64_t)(5 * get(p.d, i, j) - 3 * sum), q = (int64_t)p.modulus;
        set(p.c, i, j, (uint64_t)(q ? (value % q + q) % q : value));
    }
    return p;
}

static void try_calls(const matmend_product *p, const matmend_options *options, int least_arena) {
    matmend_report report;
    CHECK(matmend_repair(p, options, NULL, 0, NULL, 0, &report) == MATMEND_ERR_ARENA);
    size_t bytes = least_arena ? report.arena_needed : matmend_repair_arena_size(p, options);
    void *arena = fenced(bytes);
    CHECK(matmend_verify(p, options, arena, bytes, &report) == MATMEND_OK && report.count == 0 && !*report.detail);
    CHECK(report.method && report.kernel == options->kernel && (!options->method || report.method == options->method));

    size_t i = below(p->c.rows), j = p->c.cols - 1;
    uint64_t good = get(p->c, i, j);
    set(p->c, i, j, good ^ 1);
    matmend_fault *fault = fenced(sizeof *fault);
    CHECK(matmend_verify(p, options, arena, bytes, &report) == MATMEND_MISMATCH && report.count == 1);
    CHECK(report.first.row == i && report.first.col == j && (uint64_t)report.first.expected.integer == good);
    CHECK(matmend_locate(p, options, arena, bytes, fault, 1, NULL) == MATMEND_MISMATCH &&
          get(p->c, i, j) == (good ^ 1));
    CHECK(fault->row == i && fault->col == j && (uint64_t)fault->found.integer == (good ^ 1));
    int is_signed = (p->c.type - MATMEND_I8) % 2 == 0;
    CHECK(fault->found.kind == (is_signed ? MATMEND_SCALAR_INTEGER : MATMEND_SCALAR_UNSIGNED));
    CHECK(fault->expected.kind == (p->modulus ? MATMEND_SCALAR_UNSIGNED : fault->found.kind));
    CHECK(matmend_repair(p, options, arena, bytes, NULL, 0, &report) == MATMEND_REPAIRED && report.count == 1);
    CHECK(get(p->c, i, j) == good);
    release(fault, sizeof *fault);
    release(arena, bytes);
}

int main(void) {
    const size_t sizes[] = {1, 2, 3, 7, 8, 9, 15, 16, 17, 31, 32, 33, 63, 64, 65, 129, 200};
    for (int round = 0; round < SCALED(300, 40); round++) {
        size_t m = sizes[below(SCALED(17, 12))], k = sizes[below(17)], n = sizes[below(SCALED(17, 15))];
        matmend_product p = random_product(m, k, n);
        FOR_EACH_KERNEL(kernel) {
            for (matmend_method method = MATMEND_AUTO; method <= MATMEND_FREIVALDS; method++) {
                matmend_options options = {.kernel = kernel, .method = method, .seed = {(uint8_t)round}};
                try_calls(&p, &options, below(4) == 0);
            }
        }
        const matmend_matrix all[] = {p.a, p.b, p.c, p.d};
        for (size_t x = 0; x < 4; x++) release(all[x].data, bytes_of(all[x]));
        release(p.b.zero_points, n * sizeof(int32_t));
    }
    return EXIT_SUCCESS;
}
