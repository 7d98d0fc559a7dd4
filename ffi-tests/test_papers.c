/* The papers' methods and the repair of an inverse through the C ABI, in buffers that end at a guard page. */
#include "fenced.h"

#define PRIME 2147483647u

static uint32_t *residues(size_t count) {
    uint32_t *all = fenced(count * sizeof *all);
    for (size_t at = 0; at < count; at++) all[at] = (uint32_t)below(PRIME);
    return all;
}

static matmend_matrix view(const uint32_t *data, size_t rows, size_t cols) {
    return matmend_row_major(MATMEND_U32, data, rows, cols, cols);
}

/* Adds 1 to every `step`th entry, and gives how many that is. */
static size_t spoil(uint32_t *c, size_t len, size_t step) {
    for (size_t at = 0; at < len; at += step) c[at] = (c[at] + 1) % PRIME;
    return (len + step - 1) / step;
}

static void try_method(const matmend_product *p, uint32_t *c, size_t step, matmend_options o, int least_arena) {
    size_t len = p->c.rows * p->c.cols, count = (len + step - 1) / step;
    int only_verifies =
        o.method == MATMEND_SAMPLED || o.method == MATMEND_KIMBREL_SINHA || o.method == MATMEND_KUNNEMANN_SAMPLING;
    if (!only_verifies && o.method != MATMEND_ROCHE) o.guarantee = MATMEND_BOUNDED;
    o.max_faults = count;
    uint32_t *good = memcpy(fenced(len * sizeof *c), c, len * sizeof *c);
    matmend_fault *faults = fenced(count * sizeof *faults);
    matmend_report report;

    for (int repairs = o.method == MATMEND_ROCHE; repairs < (only_verifies ? 1 : 2); repairs++) {
        matmend_status asked =
            repairs ? matmend_repair(p, &o, NULL, 0, NULL, 0, &report) : matmend_verify(p, &o, NULL, 0, &report);
        CHECK(asked == MATMEND_ERR_ARENA);
        size_t full = repairs ? matmend_repair_arena_size(p, &o) : matmend_verify_arena_size(p, &o);
        size_t bytes = least_arena ? report.arena_needed : full;
        void *arena = fenced(bytes);
        if (repairs) {
            CHECK(matmend_locate(p, &o, arena, bytes, NULL, 0, NULL) == MATMEND_OK);
            spoil(c, len, step);
            CHECK(matmend_repair(p, &o, arena, bytes, faults, count, &report) == MATMEND_REPAIRED);
            CHECK(report.count == count && !memcmp(c, good, len * sizeof *c));
            for (size_t f = 0; f < count; f++) CHECK((faults[f].row * p->c.cols + faults[f].col) % step == 0);
        } else {
            CHECK(matmend_verify(p, &o, arena, bytes, NULL) == MATMEND_OK);
            spoil(c, len, step);
            CHECK(matmend_verify(p, &o, arena, bytes, &report) == MATMEND_MISMATCH);
            CHECK(report.first.expected.integer == good[report.first.row * p->c.cols + report.first.col]);
            memcpy(c, good, len * sizeof *c);
        }
        CHECK(report.kernel == o.kernel && report.method && (!o.method || report.method == o.method));
        release(arena, bytes);
    }
    release(faults, count * sizeof *faults);
    release(good, len * sizeof *c);
}

static void products(matmend_kernel kernel, size_t m, size_t k, size_t n, size_t step) {
    const matmend_method methods[] = {MATMEND_AUTO,  MATMEND_KUNNEMANN,     MATMEND_SYNDROME,          MATMEND_SAMPLED,
                                      MATMEND_ROCHE, MATMEND_KIMBREL_SINHA, MATMEND_KUNNEMANN_SAMPLING};
    uint32_t *a = residues(m * k), *b = residues(k * n), *c = residues(m * n);
    for (size_t at = 0; at < m * n; at++) {
        uint64_t sum = 0;
        for (size_t l = 0; l < k; l++) sum = (sum + (uint64_t)a[at / n * k + l] * b[l * n + at % n]) % PRIME;
        c[at] = (uint32_t)sum;
    }
    matmend_product p = {
        .a = view(a, m, k), .b = view(b, k, n), .c = view(c, m, n), .ring = MATMEND_MODULAR, .modulus = PRIME};
    for (size_t at = 0; at < sizeof methods / sizeof *methods; at++)
        try_method(&p, c, step, (matmend_options){.method = methods[at], .kernel = kernel}, below(2) == 0);
    release(a, m * k * sizeof *a);
    release(b, k * n * sizeof *b);
    release(c, m * n * sizeof *c);
}

static void promises(void) {
    static uint64_t arena[1 << 16];
    int8_t a[4] = {1, 2, 3, 4};
    int32_t c[4] = {7, 10, 15, 0};
    matmend_matrix x = matmend_row_major(MATMEND_I8, a, 2, 2, 2);
    matmend_product p = {.a = x, .b = x, .c = matmend_row_major(MATMEND_I32, c, 2, 2, 2)};
    matmend_options o = {.guarantee = MATMEND_CERTAIN, .method = MATMEND_KOREC_WIEDERMANN};
    matmend_report report;
    CHECK(matmend_verify(&p, &o, arena, sizeof arena, &report) == MATMEND_MISMATCH);
    CHECK(report.method == o.method && report.first.expected.integer == 22);
    CHECK(matmend_locate(&p, &o, arena, sizeof arena, NULL, 0, NULL) == MATMEND_ERR_UNSUPPORTED);

    o = (matmend_options){.guarantee = MATMEND_BOUNDED, .method = MATMEND_KUNNEMANN};
    CHECK(matmend_verify(&p, &o, arena, sizeof arena, &report) == MATMEND_ERR_ARGUMENT);
    CHECK(strstr(report.detail, "max_faults") != NULL);
    o.max_faults = 1;
    c[0] = 0;
    CHECK(matmend_repair(&p, &o, arena, sizeof arena, NULL, 0, &report) == MATMEND_ERR_TOO_MANY);
    CHECK(report.count == 1 && report.method == o.method && *report.detail && (c[0] == 7) != (c[3] == 22));

    p.a.type = p.b.type = p.c.type = MATMEND_F32;
    p.a.data = p.b.data = c;
    CHECK(matmend_verify(&p, &o, arena, sizeof arena, NULL) == MATMEND_ERR_UNSUPPORTED);
    o = (matmend_options){.method = MATMEND_SAMPLED};
    CHECK(matmend_verify(&p, &o, arena, sizeof arena, NULL) == MATMEND_ERR_UNSUPPORTED);
}

/* Ones on and above the diagonal; the inverse has 1 on it and -1 just above. */
static void inverses(matmend_kernel kernel, size_t n, size_t step) {
    uint32_t *a = residues(n * n), *x = residues(n * n), *good = residues(n * n);
    for (size_t at = 0; at < n * n; at++) {
        a[at] = at % n >= at / n;
        x[at] = good[at] = at % n == at / n + 1 ? PRIME - 1 : (uint32_t)(at % n == at / n);
    }
    matmend_matrix of_a = view(a, n, n), of_x = view(x, n, n);
    matmend_options o = {.kernel = kernel};
    matmend_report report;
    size_t bytes = matmend_repair_inverse_arena_size(&of_a, PRIME, &o), count = spoil(x, n * n, step);
    void *arena = fenced(bytes);
    matmend_fault *fault = fenced(sizeof *fault);

    CHECK(matmend_repair_inverse(&of_a, &of_x, PRIME, &o, NULL, 0, NULL, 0, &report) == MATMEND_ERR_ARENA);
    CHECK(report.arena_needed > 0 && report.arena_needed <= bytes);
    a[n * n - 1] = 0;
    CHECK(matmend_repair_inverse(&of_a, &of_x, PRIME, &o, arena, bytes, NULL, 0, &report) == MATMEND_ERR_SINGULAR);
    a[n * n - 1] = 1;
    CHECK(matmend_repair_inverse(&of_a, &of_x, PRIME, &o, arena, bytes, fault, 1, &report) == MATMEND_REPAIRED);
    CHECK(report.count == count && report.kernel == kernel && !memcmp(x, good, n * n * sizeof *x));
    CHECK(fault->expected.integer == good[fault->row * n + fault->col]);
    CHECK(matmend_repair_inverse(&of_a, &of_x, PRIME, NULL, arena, bytes, NULL, 0, NULL) == MATMEND_OK);

    CHECK(matmend_repair_inverse(NULL, &of_x, PRIME, NULL, arena, bytes, NULL, 0, NULL) == MATMEND_ERR_ARGUMENT);
    CHECK(matmend_repair_inverse(&of_x, &of_x, PRIME, NULL, arena, bytes, NULL, 0, NULL) == MATMEND_ERR_OVERLAP);
    CHECK(matmend_repair_inverse(&of_a, &of_x, PRIME, NULL, a, 4, NULL, 0, NULL) == MATMEND_ERR_OVERLAP);
    CHECK(!matmend_repair_inverse_arena_size(&of_a, PRIME - 2, NULL) && !matmend_repair_inverse_arena_size(0, 2, 0));
    of_x.data = NULL;
    CHECK(matmend_repair_inverse(&of_a, &of_x, PRIME, NULL, arena, bytes, NULL, 0, &report) == MATMEND_ERR_ARGUMENT);
    CHECK(!strcmp(report.detail, "x.data is null"));
    of_a = of_x = view(NULL, 0, 0);
    CHECK(matmend_repair_inverse(&of_a, &of_x, PRIME, NULL, arena, bytes, NULL, 0, NULL) == MATMEND_OK);

    uint32_t *all[] = {a, x, good};
    for (size_t at = 0; at < 3; at++) release(all[at], n * n * sizeof *a);
    release(fault, sizeof *fault);
    release(arena, bytes);
}

/* Modulo 7, the square of [1 2; 0 6] is the identity. So A and its inverse can share a pattern. */
static void sparse_inverses(void) {
    uint32_t starts[] = {0, 2, 3}, columns[] = {0, 1, 1}, a[] = {1, 2, 6}, x[] = {1, 5, 6};
    matmend_matrix of_a = matmend_csr(MATMEND_U32, a, 2, 2, 3, MATMEND_U32, starts, columns, 0), of_x = of_a;
    matmend_fault faults[3];
    matmend_report report;
    size_t bytes = matmend_repair_inverse_arena_size(&of_a, 7, NULL);
    CHECK(bytes > 0);
    void *arena = fenced(bytes);
    CHECK(matmend_repair_inverse(&of_a, &of_x, 7, NULL, arena, bytes, NULL, 0, NULL) == MATMEND_ERR_OVERLAP);
    of_x.data = x;
    CHECK(matmend_repair_inverse(&of_a, &of_x, 7, NULL, starts, 4, NULL, 0, NULL) == MATMEND_ERR_OVERLAP);
    CHECK(matmend_repair_inverse(&of_a, &of_x, 7, NULL, arena, bytes, faults, 3, &report) == MATMEND_REPAIRED);
    CHECK(report.count == 1 && faults[0].col == 1 && !memcmp(x, a, sizeof a));

    /* By columns, it has no place for the 2. */
    matmend_matrix lower = matmend_transposed(of_x);
    CHECK(matmend_repair_inverse(&of_a, &lower, 7, NULL, arena, bytes, faults, 3, &report) == MATMEND_ERR_RANGE);
    CHECK(report.count == 2 && report.first.col == 1 && report.first.expected.integer == 2 && !memcmp(x, a, sizeof a));

    uint32_t own_columns[] = {0, 1, 1};
    of_x.data = of_x.indices = own_columns;
    CHECK(matmend_repair_inverse(&of_a, &of_x, 7, NULL, arena, bytes, NULL, 0, NULL) == MATMEND_ERR_OVERLAP);
    columns[2] = 2;
    CHECK(matmend_repair_inverse_arena_size(&of_a, 7, NULL) == 0);
    release(arena, bytes);
}

int main(void) {
    FOR_EACH_KERNEL(kernel) {
        products(kernel, 1, 1, 1, 1);
        products(kernel, 17, 33, 9, 13);
        products(kernel, SCALED(97, 25), SCALED(129, 35), SCALED(65, 17), 101);
        products(kernel, SCALED(131, 35), SCALED(31, 7), SCALED(193, 49), 89);
        inverses(kernel, 1, 1);
        inverses(kernel, SCALED(67, 19), 1);
        inverses(kernel, SCALED(150, 40), SCALED(1013, 211));
    }
    promises();
    sparse_inverses();
    return EXIT_SUCCESS;
}
