/* Threads, updates in place, triangles and tiles: each call at work, and what it refuses. */
#include "fenced.h"

#include <math.h>

enum { M = 7, K = 5, N = 6 };

static matmend_report report;

#define REFUSED(call, status, cause) CHECK((call) == MATMEND_ERR_##status && strstr(report.detail, cause))

static int32_t small(void) { return (int32_t)below(19) - 9; }

/* Counts its calls, and needs no threads. */
static void in_reverse(void *calls, size_t count, matmend_task task, void *work) {
    ++*(int *)calls;
    while (count--) task(work, count);
}

static void threads(void) {
    const size_t m = SCALED(700, 370), n = SCALED(500, 360);
    int calls = 0;
    int8_t *a = fenced(m), *b = fenced(n), *c = fenced(m * n);
    for (size_t i = 0; i < m; i++) a[i] = (int8_t)small();
    for (size_t j = 0; j < n; j++) b[j] = (int8_t)small();
    for (size_t i = 0; i < m; i++)
        for (size_t j = 0; j < n; j++) c[i * n + j] = (int8_t)(a[i] * b[j]);
    matmend_product p = {.a = matmend_row_major(MATMEND_I8, a, m, 1, 1),
                         .b = matmend_row_major(MATMEND_I8, b, 1, n, n),
                         .c = matmend_row_major(MATMEND_I8, c, m, n, n),
                         .ring = MATMEND_MODULAR,
                         .modulus = 2147483647};
    matmend_options options = {.method = MATMEND_FREIVALDS, .parallel_for = in_reverse, .pool = &calls};
    CHECK(matmend_verify_arena_size(&p, &options) == 0);
    REFUSED(matmend_verify(&p, &options, NULL, 0, &report), ARGUMENT, "threads is 0");

    options.threads = 1;
    size_t alone = matmend_verify_arena_size(&p, &options);
    options.threads = 2;
    size_t bytes = matmend_verify_arena_size(&p, &options);
    void *arena = fenced(bytes);
    CHECK(matmend_verify(&p, &options, arena, alone, &report) == MATMEND_OK && calls == 0);
    CHECK(matmend_verify(&p, &options, arena, bytes, &report) == MATMEND_OK);
    /* A target without atomics keeps to one thread. */
    CHECK((calls > 0) == (__GCC_ATOMIC_POINTER_LOCK_FREE == 2));
    c[m * n - 2] ^= 4;
    CHECK(matmend_verify(&p, &options, arena, bytes, &report) == MATMEND_MISMATCH);
    CHECK(report.first.row == m - 1 && report.first.col == n - 2);
    release(arena, bytes), release(c, m * n), release(b, n), release(a, m);
}

static void exact_update(void) {
    int32_t a[M * K], b[K * N], truth[M * N], *c = fenced(sizeof truth);
    for (size_t at = 0; at < M * K; at++) a[at] = small();
    for (size_t at = 0; at < K * N; at++) b[at] = small();
    for (size_t at = 0; at < M * N; at++) {
        truth[at] = -3 * (c[at] = small());
        for (size_t t = 0; t < K; t++) truth[at] += a[at / N * K + t] * b[t * N + at % N];
    }
    matmend_product p = {.a = matmend_row_major(MATMEND_I32, a, M, K, K),
                         .b = matmend_row_major(MATMEND_I32, b, K, N, N),
                         .c = matmend_row_major(MATMEND_I32, c, M, N, N),
                         .beta = matmend_integer(-3)},
                    with_d = p;
    with_d.d = p.c;
    size_t size = matmend_update_size(&p, NULL, 1), bytes = matmend_update_arena_size(&p, NULL, 1);
    uint8_t *sketch = fenced(size), *arena = fenced(bytes), *wrong = fenced(M + N);
    CHECK(!matmend_update_size(&with_d, NULL, 1) && !matmend_update_arena_size(NULL, NULL, 1));
    REFUSED(matmend_begin_update(&with_d, NULL, 1, arena, bytes, sketch, size, &report), ARGUMENT, "d is set");
    REFUSED(matmend_begin_update(&p, NULL, 1, arena, bytes, NULL, size, &report), ARGUMENT, "null");
    REFUSED(matmend_begin_update(&p, NULL, 1, arena, bytes, arena, size, &report), OVERLAP, "output");
    REFUSED(matmend_begin_update(&p, NULL, 1, arena, bytes, c, sizeof truth, &report), OVERLAP, "output");
    REFUSED(matmend_begin_update(&p, NULL, 1, arena, bytes, sketch, size - 1, &report), CAPACITY, "sketch");
    CHECK(report.count == size);
    REFUSED(matmend_begin_update(&p, NULL, 1, NULL, 0, sketch, size, &report), ARENA, "arena");
    size_t least = report.arena_needed;
    CHECK(least <= bytes);
    CHECK(matmend_begin_update(&p, NULL, 1, arena + bytes - least, least, sketch, size, &report) == MATMEND_OK);

#define END(product, given, len, flags)                                                                                \
    matmend_end_update(product, NULL, arena + bytes - least, least, given, len, flags, &fault, 1, &report)
    matmend_fault fault;
    memcpy(c, truth, sizeof truth);
    CHECK(END(&p, sketch, size, NULL) == MATMEND_OK && report.count == 0);
    c[2 * N + 1] ^= 1 << 30;
    matmend_product in_a = p;
    in_a.a.data = c;
    REFUSED(END(&p, NULL, size, wrong), ARGUMENT, "sketch");
    REFUSED(END(&p, sketch, size - 1, wrong), ARGUMENT, "truncated");
    REFUSED(END(&p, c, sizeof truth, wrong), OVERLAP, "sketch");
    REFUSED(END(&in_a, sketch, size, wrong), OVERLAP, "shares memory with a");
    REFUSED(END(&p, sketch, size, sketch), OVERLAP, "output");
    REFUSED(END(&p, sketch, size, (uint8_t *)c), OVERLAP, "output");
    REFUSED(END(&p, sketch, size, arena + bytes - least), OVERLAP, "output");
    REFUSED(matmend_end_update(&p, NULL, sketch, size, sketch, size, NULL, NULL, 0, &report), OVERLAP, "arena");
    CHECK(END(&p, sketch, size, wrong) == MATMEND_REPAIRED && report.count == 1 && !memcmp(c, truth, sizeof truth));
    CHECK(fault.row == 2 && fault.col == 1 && fault.expected.integer == truth[2 * N + 1]);
    for (size_t at = 0; at < M + N; at++) CHECK(wrong[at] == (at == 2 || at == M + 1));

    /* Two rows and two columns are more than it can mend. */
    c[0] = ++truth[0], c[M * N - 1] = ++truth[M * N - 1];
    CHECK(END(&p, sketch, size, wrong) == MATMEND_MISMATCH && report.count == 2 && !memcmp(c, truth, sizeof truth));
    release(wrong, M + N), release(arena, bytes), release(sketch, size), release(c, sizeof truth);
}

/* Adds A times its transpose to the lower triangle, as syrk does. */
static void add_square(const float *a, float *c) {
    for (size_t i = 0; i < M; i++)
        for (size_t j = 0; j <= i; j++)
            for (size_t t = 0; t < K; t++) c[i * M + j] += a[i * K + t] * a[j * K + t];
}

static void triangle(void) {
    float a[M * K], truth[M * M], *c = fenced(sizeof truth);
    for (size_t at = 0; at < M * K; at++) a[at] = (float)small();
    for (size_t at = 0; at < M * M; at++) c[at] = at % M > at / M ? NAN : 0;
    add_square(a, c);
    memcpy(truth, c, sizeof truth);
    matmend_product p = {.a = matmend_row_major(MATMEND_F32, a, M, K, K),
                         .b = matmend_col_major(MATMEND_F32, a, K, M, K),
                         .c = matmend_triangle(matmend_row_major(MATMEND_F32, c, M, M, M), MATMEND_LOWER)},
                    other = p;
    size_t bytes = matmend_repair_arena_size(&p, NULL) + matmend_update_arena_size(&p, NULL, 0);
    size_t size = matmend_update_size(&p, NULL, 0);
    uint8_t *arena = fenced(bytes), *sketch = fenced(size), wrong[2 * M];
    CHECK(matmend_verify(&p, NULL, arena, bytes, &report) == MATMEND_OK);
    c[4 * M + 2] += 1;
    CHECK(matmend_repair(&p, NULL, arena, bytes, NULL, 0, &report) == MATMEND_REPAIRED && report.count == 1);
    CHECK(!memcmp(c, truth, sizeof truth));

    /* The transpose of a lower triangle is an upper one. */
    other.c = matmend_transposed(p.c);
    CHECK(other.c.triangle == MATMEND_UPPER && matmend_verify(&other, NULL, arena, bytes, &report) == MATMEND_OK);
    other.c = matmend_triangle(p.c, MATMEND_UPPER);
    CHECK(matmend_locate(&other, NULL, arena, bytes, NULL, 0, &report) == MATMEND_MISMATCH);
    CHECK(report.count == M * (M - 1) / 2);
    other.c.triangle = 3;
    REFUSED(matmend_verify(&other, NULL, arena, bytes, &report), ARGUMENT, "triangle");
    other.c = p.c, other.a = matmend_triangle(p.a, MATMEND_LOWER);
    REFUSED(matmend_verify(&other, NULL, arena, bytes, &report), ARGUMENT, "only c");

    CHECK(matmend_begin_update(&p, NULL, 0, arena, bytes, sketch, size, &report) == MATMEND_OK);
    add_square(a, c);
    CHECK(matmend_end_update(&p, NULL, arena, bytes, sketch, size, wrong, NULL, 0, &report) == MATMEND_OK);
    c[4 * M + 2] += 10;
    CHECK(matmend_end_update(&p, NULL, arena, bytes, sketch, size, wrong, NULL, 0, &report) == MATMEND_MISMATCH);
    for (size_t at = 0; at < 2 * M; at++) CHECK(wrong[at] == (at % M == 4 || at % M == 2));
    release(sketch, size), release(arena, bytes), release(c, sizeof truth);
}

/* 2e37 may become infinite within a tolerance of 20, but not within the default. */
static void update_to_infinity(double tolerance, matmend_status due) {
    float a = 1e19f, b = 2e18f, c = 0;
    matmend_product p = {.a = matmend_row_major(MATMEND_F32, &a, 1, 1, 1),
                         .b = matmend_row_major(MATMEND_F32, &b, 1, 1, 1),
                         .c = matmend_row_major(MATMEND_F32, &c, 1, 1, 1)};
    matmend_options options = {.tolerance = tolerance};
    size_t size = matmend_update_size(&p, &options, 0), bytes = matmend_update_arena_size(&p, &options, 0);
    void *arena = fenced(bytes), *sketch = fenced(size);
    CHECK(matmend_begin_update(&p, &options, 0, arena, bytes, sketch, size, &report) == MATMEND_OK);
    c = INFINITY;
    CHECK(matmend_end_update(&p, &options, arena, bytes, sketch, size, NULL, NULL, 0, &report) == due);
    release(sketch, size), release(arena, bytes);
}

static void probes(void) {
    uint64_t all[M * 2], *last = fenced(2 * sizeof *last);
    matmend_matrix x = matmend_row_major(MATMEND_U64, all, M, 2, 2),
                   row = matmend_row_major(MATMEND_U64, last, 1, 2, 2);
    CHECK(matmend_draw_probes(&x, 65521, 0, NULL, &report) == MATMEND_OK);
    CHECK(matmend_draw_probes(&row, 65521, M - 1, NULL, NULL) == MATMEND_OK);
    CHECK(!memcmp(last, &all[2 * (M - 1)], 2 * sizeof *last) && last[0] != last[1] && last[0] < 65521);
    REFUSED(matmend_draw_probes(NULL, 0, 0, NULL, &report), ARGUMENT, "x is null");
    REFUSED(matmend_draw_probes(&x, 1, 0, NULL, &report), ARGUMENT, "modulus");
    x = matmend_strided(MATMEND_U64, all, M, 2, 0, 1);
    REFUSED(matmend_draw_probes(&x, 0, 0, NULL, &report), OVERLAP, "address");
    x = matmend_row_major(MATMEND_F32, all, M, 2, 2);
    REFUSED(matmend_draw_probes(&x, 0, 0, NULL, &report), UNSUPPORTED, "x must");
    x = matmend_row_major(MATMEND_U64, &report, 1, 1, 1);
    CHECK(matmend_draw_probes(&x, 0, 0, NULL, &report) == MATMEND_ERR_OVERLAP);
    release(last, 2 * sizeof *last);
}

static void tiles(void) {
    float a[M * 2 * K];
    double x[2 * K], *sums = fenced(M * sizeof *sums), *norms = fenced(M * sizeof *norms);
    for (size_t at = 0; at < M * 2 * K; at++) a[at] = (float)small();
    for (size_t i = 0; i < M; i++) sums[i] = norms[i] = 0;
    matmend_product p = {.a = matmend_row_major(MATMEND_F32, a, M, K, 2 * K),
                         .b = matmend_row_major(MATMEND_F64, x, K, 1, 1),
                         .c = matmend_row_major(MATMEND_F64, sums, M, 1, 1)},
                    other = p;
    size_t bytes = matmend_sketch_arena_size(&p, NULL);
    void *arena = fenced(bytes);
    for (size_t first = 0; first < 2 * K; first += K) {
        p.a.data = a + first, p.b.data = x + first;
        CHECK(matmend_draw_probes(&p.b, 0, first, NULL, &report) == MATMEND_OK);
        CHECK(matmend_sketch(&p, NULL, arena, bytes, norms, &report) == MATMEND_OK);
    }
    REFUSED(matmend_sketch(&p, NULL, NULL, 0, norms, &report), ARENA, "arena");
    REFUSED(matmend_sketch(&p, NULL, arena, bytes, sums, &report), OVERLAP, "output");
    REFUSED(matmend_sketch(&p, NULL, arena, bytes, (double *)((uintptr_t)norms - 1), &report), ARGUMENT, "aligned");
    other.c.data = x;
    REFUSED(matmend_sketch(&other, NULL, arena, bytes, NULL, &report), OVERLAP, "shares memory with b");
    other.c = p.c, other.c.type = MATMEND_F32;
    REFUSED(matmend_sketch(&other, NULL, arena, bytes, NULL, &report), UNSUPPORTED, "doubles");
    CHECK(matmend_sketch_arena_size(&other, NULL) == 0);

    /* With no probes it only measures, and so takes in the last tile once more. */
    p.b.cols = p.c.cols = 0;
    CHECK(matmend_sketch(&p, NULL, arena, bytes, norms, &report) == MATMEND_OK);
    for (size_t i = 0; i < M; i++) {
        double sum = 0, squares = 0;
        for (size_t t = 0; t < 2 * K; t++) {
            double entry = a[i * 2 * K + t];
            sum += entry * x[t], squares += entry * entry * (t < K ? 1 : 2);
        }
        CHECK(fabs(sums[i] - sum) < 1e-12 && fabs(norms[i] * norms[i] - squares) < 1e-11);
    }
    release(arena, bytes), release(norms, M * sizeof *norms), release(sums, M * sizeof *sums);
}

int main(void) {
    threads();
    exact_update();
    triangle();
    update_to_infinity(0, MATMEND_MISMATCH);
    update_to_infinity(20, MATMEND_INCOMPLETE);
    probes();
    tiles();
    return 0;
}
