/* The algebra through the C ABI, against plain loops, in arrays that end at a guard page. */
#include "fenced.h"

static uint64_t *words(size_t len, uint64_t limit) {
    uint64_t *all = fenced(len * sizeof *all);
    for (size_t at = 0; at < len; at++) all[at] = draw() % limit;
    return all;
}

/* For a modulus below 2^32. */
static uint64_t value(const uint64_t *f, size_t len, uint64_t x, uint64_t q) {
    uint64_t sum = 0;
    while (len--) sum = (sum * x + f[len]) % q;
    return sum;
}

static void polynomials(matmend_kernel kernel, uint64_t p, size_t len) {
    matmend_domain domain;
    matmend_report report;
    CHECK(matmend_domain_init(&domain, p, 1, &report) == MATMEND_OK && domain.units == p - 1);
    domain.kernel = kernel;
    size_t bytes = matmend_domain_arena_size(&domain, 2 * len);
    void *arena = fenced(bytes);
    uint64_t *a = words(len, p), *b = words(len, p), *c = words(2 * len, p), *points = words(len, p), result = 0;

    CHECK(matmend_convolve(&domain, a, len, b, len, c, 2 * len, arena, bytes, &report) == MATMEND_OK);
    CHECK(report.kernel == kernel && !*report.detail && c[2 * len - 1] == 0);
    CHECK(value(c, 2 * len, 12345, p) == value(a, len, 12345, p) * value(b, len, 12345, p) % p);
    CHECK(matmend_evaluate(&domain, a, len, points, b, len, arena, bytes, NULL) == MATMEND_OK);
    for (size_t i = 0; i < len; i++) CHECK(b[i] == value(a, len, points[i], p));

    /* With no coefficient zero, a is a polynomial of `len` terms: c has its values, and b gets it back. */
    for (size_t i = 0; i < len; i++) a[i] += !a[i];
    CHECK(matmend_evaluate_geometric(&domain, a, len, 1, domain.generator, c, 2 * len, arena, bytes, 0) == MATMEND_OK);
    CHECK(matmend_interpolate_sparse(&domain, c, 5000, points, b, len, arena, bytes, &report) == MATMEND_OK);
    CHECK(report.count == len && points[len - 1] == len - 1 && !memcmp(a, b, len * sizeof *a));
    CHECK(matmend_interpolate_sparse(&domain, c, len - 1, points, b, len, arena, bytes, 0) == MATMEND_ERR_TOO_MANY);
    for (size_t i = 0; i < len; i++) CHECK(matmend_power(&domain, domain.generator, i, &points[i], NULL) == MATMEND_OK);
    CHECK(c[len - 1] == value(a, len, points[len - 1], p));
    memset(b, 0, len * sizeof *b);
    CHECK(matmend_solve_vandermonde(&domain, points, c, b, len, arena, bytes, NULL) == MATMEND_OK);
    CHECK(!memcmp(a, b, len * sizeof *a));
    uint64_t *recurrence = words(2 * len, p);
    CHECK(matmend_berlekamp_massey(&domain, c, recurrence, 2 * len, arena, bytes, &report) == MATMEND_OK);
    for (size_t i = 0; i < len; i++) result = (result + recurrence[i] * c[len - 1 - i]) % p;
    CHECK(report.count == len && result == c[len]);

    /* ((a + a) * points - points) / points */
    const matmend_operation steps[] = {MATMEND_ADD, MATMEND_MULTIPLY, MATMEND_SUBTRACT, MATMEND_DIVIDE};
    for (size_t s = 0; s < 4; s++) CHECK(matmend_elementwise(&domain, steps[s], b, s ? points : a, len, 0) == 0);
    for (size_t i = 0; i < len; i++) CHECK(b[i] == (2 * a[i] + p - 1) % p);
    CHECK(matmend_dot(&domain, a, points, len, &result, NULL) == MATMEND_OK && result == c[1]);

    uint64_t *all[] = {a, b, points, c, recurrence};
    for (size_t at = 0; at < 5; at++) release(all[at], (at < 3 ? len : 2 * len) * sizeof *a);
    release(arena, bytes);
}

static uint64_t get(const void *data, size_t size, size_t at) {
    return size == 4 ? ((const uint32_t *)data)[at] : ((const uint64_t *)data)[at];
}

/* Times X, cyclically. */
static void transforms(matmend_kernel kernel, matmend_type type, uint64_t prime, size_t len) {
    size_t size = type == MATMEND_U32 ? 4 : 8, bytes = matmend_ntt_memory_size(type, len);
    void *memory = fenced(bytes), *data = fenced(len * size), *x = fenced(len * size);
    uint64_t *original = words(len, prime);
    for (size_t at = 0; at < len; at++) {
        if (size == 4) ((uint32_t *)data)[at] = (uint32_t)original[at], ((uint32_t *)x)[at] = at == 1;
        if (size == 8) ((uint64_t *)data)[at] = original[at], ((uint64_t *)x)[at] = at == 1;
    }
    matmend_ntt ntt;
    matmend_report report;
    CHECK(matmend_ntt_init(&ntt, type, prime, len, memory, bytes, NULL) == MATMEND_OK);
    ntt.kernel = kernel;
    CHECK(matmend_ntt_forward(&ntt, data, NULL) == MATMEND_OK && matmend_ntt_forward(&ntt, x, NULL) == MATMEND_OK);
    CHECK(get(x, size, 0) == 1 && get(x, size, 1) == prime - 1 && get(x, size, len / 2) == ntt.root);
    CHECK(matmend_ntt_multiply(&ntt, data, x, NULL) == MATMEND_OK);
    CHECK(matmend_ntt_inverse(&ntt, data, &report) == MATMEND_OK && report.kernel == kernel);
    for (size_t at = 0; at < len; at++) CHECK(get(data, size, (at + 1) % len) == original[at]);

    CHECK(matmend_ntt_multiply(&ntt, data, data, NULL) == MATMEND_ERR_OVERLAP);
    CHECK(matmend_ntt_forward(&ntt, (void *)(uintptr_t)ntt.tables, NULL) == MATMEND_ERR_OVERLAP);
    CHECK(matmend_ntt_forward(&ntt, NULL, NULL) == MATMEND_ERR_ARGUMENT);
    CHECK(matmend_ntt_forward(&ntt, &ntt, NULL) == MATMEND_ERR_OVERLAP);
    ntt.length *= 2;
    CHECK(matmend_ntt_forward(&ntt, data, &report) == MATMEND_ERR_ARGUMENT && strstr(report.detail, "ntt"));
    release(memory, bytes);
    release(data, len * size);
    release(x, len * size);
    release(original, len * sizeof *original);
}

static void refusals(void) {
    static uint64_t arena[1 << 12];
    matmend_domain field, zeroed = {0};
    matmend_ntt ntt;
    matmend_report report;
    uint64_t x[3] = {2, 3, 3}, out[3] = {0};
    CHECK(matmend_is_prime(2) && matmend_is_prime(UINT64_MAX - 58) && !matmend_is_prime(1) && !matmend_is_prime(561));
    CHECK(matmend_domain_init(NULL, 7, 1, NULL) == MATMEND_ERR_ARGUMENT);
    CHECK(matmend_domain_init(&field, 6, 2, &report) == MATMEND_ERR_ARGUMENT && strstr(report.detail, "prime"));
    CHECK(matmend_domain_init(&field, 2, 8, NULL) == MATMEND_OK && field.x_to_the_degree == 0x1D &&
          field.generator == 2);
    CHECK(matmend_power(&field, 2, 9, out, NULL) == MATMEND_OK && out[0] == 0x3A);
    CHECK(matmend_power(&field, 256, 1, out, NULL) == MATMEND_ERR_ARGUMENT);
    CHECK(matmend_power(&zeroed, 0, 1, out, NULL) == MATMEND_ERR_ARGUMENT && !matmend_domain_arena_size(&zeroed, 1));
    matmend_domain changed = field;
    changed.generator++;
    CHECK(matmend_power(&changed, 2, 9, out, NULL) == MATMEND_ERR_ARGUMENT);
    CHECK(matmend_elementwise(&field, 0, out, x, 3, NULL) == MATMEND_ERR_ARGUMENT);
    CHECK(matmend_elementwise(&field, MATMEND_ADD, x, x + 1, 2, NULL) == MATMEND_ERR_OVERLAP);
    CHECK(matmend_elementwise(&field, MATMEND_ADD, out, x, SIZE_MAX / 8, NULL) == MATMEND_ERR_ARGUMENT);
    CHECK(matmend_elementwise(&field, MATMEND_ADD, NULL, NULL, 0, NULL) == MATMEND_OK);
    CHECK(matmend_convolve(&field, x, 3, x, 3, out, 3, NULL, 0, &report) == MATMEND_ERR_ARENA && report.arena_needed);
    CHECK(matmend_convolve(&field, x, 3, x, 3, arena, 3, arena, sizeof arena, NULL) == MATMEND_ERR_OVERLAP);
    CHECK(matmend_solve_vandermonde(&field, x, x, out, 3, arena, sizeof arena, NULL) == MATMEND_ERR_SINGULAR);
    CHECK(out[0] == 0x3A && !out[1] && x[0] == 2);
    CHECK(matmend_ntt_init(&ntt, MATMEND_U32, 0xFFFFFFFF00000001u, 4, arena, sizeof arena, 0) == MATMEND_ERR_ARGUMENT);
    CHECK(matmend_ntt_init(&ntt, MATMEND_U32, 17, 4, NULL, 0, &report) == MATMEND_ERR_ARENA);
    CHECK(report.arena_needed == matmend_ntt_memory_size(MATMEND_U32, 4) && !matmend_ntt_memory_size(MATMEND_I8, 4));
}

int main(void) {
    FOR_EACH_KERNEL(kernel) {
        for (size_t len = 1; len < SCALED(700, 200); len = 3 * len + 1) {
            polynomials(kernel, 998244353, len);
            polynomials(kernel, 4294967291u, len);
        }
        for (size_t len = 2; len <= SCALED(16384, 2048); len *= 2) {
            transforms(kernel, MATMEND_U32, 998244353, len);
            transforms(kernel, MATMEND_U64, 1125899903827969u, len);
        }
    }
    refusals();
    return EXIT_SUCCESS;
}
