/* Batches: every member is judged, the whole batch is tested for overlap, and the other calls refuse one. */
#include "fenced.h"

static matmend_report report;
static uint64_t arena[SCALED(1 << 16, 1 << 14)];

#define REFUSED(call, status, cause) CHECK((call) == MATMEND_ERR_##status && strstr(report.detail, cause))

static matmend_matrix members(matmend_matrix first, ptrdiff_t stride) {
    first.batch_stride = stride;
    return first;
}

static matmend_status verify(const matmend_product *p) { return matmend_verify(p, NULL, arena, sizeof arena, &report); }

static matmend_status repair(const matmend_product *p) {
    return matmend_repair(p, NULL, arena, sizeof arena, NULL, 0, &report);
}

/* Of a matrix of int32_t or of floats. */
static void *entry(const matmend_matrix *x, size_t p, size_t i, size_t j) {
    ptrdiff_t at = (ptrdiff_t)p * x->batch_stride + (ptrdiff_t)i * x->row_stride + (ptrdiff_t)j * x->col_stride;
    return (int32_t *)(uintptr_t)x->data + at;
}

static int32_t get(const matmend_matrix *x, size_t p, size_t i, size_t j) {
    return x->type == MATMEND_F32 ? (int32_t)*(float *)entry(x, p, i, j) : *(int32_t *)entry(x, p, i, j);
}

static void set(const matmend_matrix *x, size_t p, size_t i, size_t j, int32_t value) {
    if (x->type == MATMEND_F32) *(float *)entry(x, p, i, j) = (float)value;
    else *(int32_t *)entry(x, p, i, j) = value;
}

/* Fills A and B with small numbers, and C with their products. */
static void compute(const matmend_product *x) {
    for (const matmend_matrix *factor = &x->a; factor; factor = factor == &x->a ? &x->b : NULL)
        for (size_t p = 0; p < (factor->batch_stride ? x->batch : 1); p++)
            for (size_t at = 0; at < factor->rows * factor->cols; at++)
                set(factor, p, at / factor->cols, at % factor->cols, (int32_t)below(19) - 9);
    for (size_t p = 0; p < x->batch; p++)
        for (size_t at = 0; at < x->c.rows * x->c.cols; at++) {
            int32_t sum = 0, any = 0;
            for (size_t l = 0; l < x->a.cols; l++) {
                int32_t term = get(&x->a, p, at / x->c.cols, l) * get(&x->b, p, l, at % x->c.cols);
                sum += term, any |= term != 0;
            }
            if (x->ring == MATMEND_MODULAR)
                sum = (sum % (int32_t)x->modulus + (int32_t)x->modulus) % (int32_t)x->modulus;
            set(&x->c, p, at / x->c.cols, at % x->c.cols, x->ring == MATMEND_BOOLEAN ? any : sum);
        }
}

/* Spoils one entry, which each call must then name. */
static void mend(const matmend_product *x, size_t p, size_t i, size_t j) {
    static matmend_diagnosis diagnosis;
    int32_t truth = get(&x->c, p, i, j);
    size_t row = p * x->c.rows + i;
    CHECK(verify(x) == MATMEND_OK);
    set(&x->c, p, i, j, x->ring == MATMEND_BOOLEAN ? !truth : truth + 50);
    CHECK(verify(x) == MATMEND_MISMATCH && report.first.row == row && report.first.col == j);
    CHECK(matmend_diagnose(x, NULL, arena, sizeof arena, 0, &diagnosis, &report) == MATMEND_MISMATCH);
    CHECK(diagnosis.pattern == MATMEND_PATTERN_ONE && diagnosis.first_row == row && diagnosis.first_col == j);
    CHECK(repair(x) == MATMEND_REPAIRED && report.count == 1 && report.first.row == row);
    CHECK(get(&x->c, p, i, j) == truth);
}

/* A kernel that counts its products in 16 bits is wrong only there. */
static void past_member_65535(void) {
    enum { COUNT = 65540, BYTES = COUNT * 2 * sizeof(int32_t) };
    int32_t *a = fenced(BYTES), *b = fenced(BYTES), *c = fenced(BYTES);
    for (size_t kind = 0; kind < SCALED(10, 1); kind++) {
        matmend_type type = kind % 5 == 4 ? MATMEND_F32 : MATMEND_I32;
        matmend_product x = {.a = members(matmend_row_major(type, a, 2, 1, 1), 2),
                             .b = members(matmend_row_major(type, b, 1, 1, 1), kind < 5 ? 0 : 2),
                             .c = members(matmend_row_major(type, c, 2, 1, 1), 2),
                             .ring = (matmend_ring)(kind % 5 % 4),
                             .batch = COUNT};
        x.modulus = x.ring == MATMEND_MODULAR ? 101 : 0;
        compute(&x);
        mend(&x, 65536 + kind % 4, 1, 0);
    }
    release(c, BYTES), release(b, BYTES), release(a, BYTES);
}

/* Each token's row holds its queries and then its outputs, head by head; and the heads are taken from the last. */
static void interleaved_heads(void) {
    enum { TOKENS = 9, HEADS = 4, WIDTH = 5, LD = 2 * HEADS * WIDTH };
    float *rows = fenced(TOKENS * LD * sizeof(float)), weights[HEADS * WIDTH * WIDTH];
    matmend_product x = {
        .a = members(matmend_row_major(MATMEND_F32, rows + (HEADS - 1) * WIDTH, TOKENS, WIDTH, LD), -WIDTH),
        .b = members(matmend_col_major(MATMEND_F32, weights, WIDTH, WIDTH, WIDTH), WIDTH * WIDTH),
        .c = members(matmend_row_major(MATMEND_F32, rows + LD - WIDTH, TOKENS, WIDTH, LD), -WIDTH),
        .batch = HEADS};
    compute(&x);
    mend(&x, HEADS - 1, TOKENS - 1, 2);
    CHECK(matmend_entry_limits(&x, NULL, HEADS * TOKENS - 1, 0).allowance > 0);
    CHECK(matmend_entry_limits(&x, NULL, HEADS * TOKENS, 0).status == MATMEND_ERR_ARGUMENT);

    /* The last member of C now ends on a column of the first of A. */
    x.c.data = rows + LD - WIDTH - 1;
    REFUSED(repair(&x), OVERLAP, "c shares memory with a");
    x.c = members(matmend_row_major(MATMEND_F32, rows + HEADS * WIDTH, TOKENS, WIDTH, LD), WIDTH - 1);
    REFUSED(repair(&x), OVERLAP, "in one product of the batch or in two");
    CHECK(verify(&x) == MATMEND_MISMATCH);
    release(rows, TOKENS * LD * sizeof(float));
}

/* Members lie 2 KiB apart. A buffer may use the gaps between them, but no member's entries. */
static void buffers(void) {
    enum { GAP = 512 };
    static union {
        int32_t entries[3][GAP];
        uint64_t alignment;
    } memory;
    int32_t (*c)[GAP] = memory.entries, one = 1;
    matmend_product x = {.a = matmend_row_major(MATMEND_I32, &one, 1, 1, 1),
                         .b = matmend_row_major(MATMEND_I32, &one, 1, 1, 1),
                         .c = members(matmend_row_major(MATMEND_I32, c, 1, 1, 1), GAP),
                         .batch = 3};
    CHECK(matmend_repair(&x, NULL, &c[0][2], 2040, (void *)&c[1][2], 3, (void *)&c[2][2]) == MATMEND_REPAIRED);
    REFUSED(matmend_verify(&x, NULL, &c[0][2], 2041, &report), OVERLAP, "arena shares");
    REFUSED(matmend_locate(&x, NULL, arena, sizeof arena, (void *)c[2], 1, &report), OVERLAP, "faults shares");
    REFUSED(matmend_diagnose(&x, NULL, arena, sizeof arena, 0, (void *)c[2], &report), OVERLAP, "an output shares");
    CHECK(matmend_verify(&x, NULL, arena, sizeof arena, (void *)c[2]) == MATMEND_ERR_OVERLAP);
    x.d = members(matmend_row_major(MATMEND_I32, &c[0][2], 1, 1, 1), GAP - 1);
    REFUSED(repair(&x), OVERLAP, "c shares memory with d");
    x.d = (matmend_matrix){0}, x.b.zero_points = c[1];
    REFUSED(repair(&x), OVERLAP, "b.zero_points");
    CHECK(c[0][0] == 1 && c[1][0] == 1 && c[2][0] == 1);
}

static void refusals(void) {
    static uint64_t a[8], c[8], bytes[512];
    static int32_t starts[3], columns[8];
    const matmend_matrix one = matmend_row_major(MATMEND_U64, a, 2, 2, 2), two = members(one, 4);
    const matmend_product good = {.a = two,
                                  .b = one,
                                  .c = members(matmend_row_major(MATMEND_U64, c, 2, 2, 2), 4),
                                  .ring = MATMEND_WRAPPING,
                                  .batch = 2};
    matmend_product x = good;
    CHECK(repair(&x) == MATMEND_OK);
    x.c.batch_stride = 0;
    REFUSED(repair(&x), OVERLAP, "share an address");
    x.a.batch_stride = 0, x.batch = SIZE_MAX / 2 + 1;
    REFUSED(verify(&x), SHAPE, "more rows than a fault can name");
    x = good, x.b.batch_stride = PTRDIFF_MIN;
    REFUSED(verify(&x), SHAPE, "b.batch_stride");
    x = good, x.batch = SIZE_MAX / 32;
    REFUSED(verify(&x), SHAPE, "a.batch_stride");
    CHECK(!matmend_verify_arena_size(&x, NULL));
    /* With one product no stride is taken. */
    x.batch = 1, x.b.batch_stride = PTRDIFF_MIN;
    CHECK(repair(&x) == MATMEND_OK);
    x = good, x.b = matmend_csr(MATMEND_U64, NULL, 2, 2, 0, MATMEND_I32, starts, NULL, 0);
    CHECK(repair(&x) == MATMEND_OK);
    x.b.batch_stride = 1;
    REFUSED(verify(&x), UNSUPPORTED, "b is sparse");

    x = good;
    CHECK(matmend_prepare(&x, NULL, arena, sizeof arena, bytes, sizeof bytes, &report) == MATMEND_OK);
    x.prepared = bytes, x.prepared_bytes = sizeof bytes;
    CHECK(repair(&x) == MATMEND_OK);
    x.b = two;
    REFUSED(verify(&x), ARGUMENT, "b has a batch_stride");
    REFUSED(matmend_prepare(&x, NULL, arena, sizeof arena, bytes, sizeof bytes, &report), ARGUMENT, "batch_stride");

    matmend_csr_buffer out = {.value_type = MATMEND_U64,
                              .index_type = MATMEND_I32,
                              .values = c,
                              .row_starts = starts,
                              .columns = columns,
                              .capacity = 8};
    matmend_share share = {.c = {.matrix = two}, .a = {.matrix = two}};
    REFUSED(matmend_begin_update(&good, NULL, 1, arena, sizeof arena, bytes, sizeof bytes, &report), UNSUPPORTED,
            "no batch");
    REFUSED(matmend_end_update(&good, NULL, arena, sizeof arena, bytes, sizeof bytes, NULL, NULL, 0, &report),
            UNSUPPORTED, "no batch");
    REFUSED(matmend_multiply(&good, NULL, arena, sizeof arena, &out, &report), UNSUPPORTED, "no batch");
    REFUSED(matmend_sketch(&good, NULL, arena, sizeof arena, NULL, &report), UNSUPPORTED, "no batch");
    REFUSED(matmend_repair_inverse(&one, &good.c, 7, NULL, arena, sizeof arena, NULL, 0, &report), UNSUPPORTED,
            "no batch");
    REFUSED(matmend_draw_probes(&good.c, 7, 0, NULL, &report), UNSUPPORTED, "no batch");
    REFUSED(matmend_screen(&share, NULL, arena, sizeof arena, NULL, &report), UNSUPPORTED, "no batch");
}

/* Counts its calls, and needs no threads. */
static void in_reverse(void *calls, size_t count, matmend_task task, void *work) {
    ++*(int *)calls;
    while (count--) task(work, count);
}

static void threads(void) {
    enum { COUNT = 1100, SIDE = 8, BYTES = COUNT * SIDE * SIDE * sizeof(int32_t) };
    int32_t *a = fenced(BYTES), *b = fenced(BYTES), *c = fenced(BYTES);
    matmend_product x = {.a = members(matmend_row_major(MATMEND_I32, a, SIDE, SIDE, SIDE), SIDE * SIDE),
                         .b = members(matmend_row_major(MATMEND_I32, b, SIDE, SIDE, SIDE), SIDE * SIDE),
                         .c = members(matmend_row_major(MATMEND_I32, c, SIDE, SIDE, SIDE), SIDE * SIDE),
                         .ring = MATMEND_WRAPPING,
                         .batch = COUNT};
    int calls = 0;
    matmend_fault faults[2];
    matmend_options options = {.parallel_for = in_reverse, .pool = &calls, .threads = 3};
    size_t bytes = matmend_repair_arena_size(&x, &options);
    void *own = fenced(bytes);
    compute(&x);
    c[COUNT * SIDE * SIDE - 1] ^= 1, c[3 * SIDE * SIDE] ^= 1;
    CHECK(matmend_repair(&x, &options, own, bytes, faults, 2, &report) == MATMEND_REPAIRED && report.count == 2);
    CHECK(report.first.row == 3 * SIDE && faults[0].row + faults[1].row == 3 * SIDE + COUNT * SIDE - 1);
    /* A target without atomics keeps to one thread. */
    CHECK(calls == (__GCC_ATOMIC_POINTER_LOCK_FREE == 2) && verify(&x) == MATMEND_OK);
    release(own, bytes), release(c, BYTES), release(b, BYTES), release(a, BYTES);
}

#if defined(__linux__) && !defined(EMULATED)

#include <signal.h>

/* A page of B, and a page in each member of C, may not be read until a handler has seen that the library tries to. It
 * closes the page of B again whenever the library comes to another member. */
static char *page_of_b;
static volatile sig_atomic_t visits_to_b;

static char *page_of(const void *address) { return (char *)((uintptr_t)address / whole_pages(1) * whole_pages(1)); }

static void open_page(int signal, siginfo_t *info, void *context) {
    (void)signal, (void)context;
    char *page = page_of(info->si_addr);
    if (page == page_of_b) visits_to_b++;
    else CHECK(!mprotect(page_of_b, whole_pages(1), PROT_NONE));
    CHECK(!mprotect(page, whole_pages(1), PROT_READ | PROT_WRITE));
}

static int count_visits(const matmend_product *x) {
    struct sigaction action = {.sa_sigaction = open_page, .sa_flags = SA_SIGINFO}, old;
    compute(x);
    page_of_b = page_of(entry(&x->b, 0, x->b.rows / 2, 0)), visits_to_b = 0;
    CHECK(!sigaction(SIGSEGV, &action, &old) && !mprotect(page_of_b, whole_pages(1), PROT_NONE));
    for (size_t p = 0; p < x->batch; p++)
        CHECK(!mprotect(page_of(entry(&x->c, p, x->c.rows / 2, x->c.cols / 2)), whole_pages(1), PROT_NONE));
    CHECK(verify(x) == MATMEND_OK);
    CHECK(!sigaction(SIGSEGV, &old, NULL) && !mprotect(page_of_b, whole_pages(1), PROT_READ | PROT_WRITE));
    return visits_to_b;
}

static void a_shared_b_is_probed_once(void) {
    enum { COUNT = 24, M = 16, K = 200, N = 256 };
    size_t sizes[] = {COUNT * M * K * 4, (K * N + COUNT) * 4, COUNT * M * N * 4};
    void *a = fenced(sizes[0]), *b = fenced(sizes[1]), *c = fenced(sizes[2]);
    for (size_t kind = 0; kind < 3; kind++) {
        matmend_type type = kind == 2 ? MATMEND_F32 : MATMEND_I32;
        matmend_product x = {.a = members(matmend_row_major(type, a, M, K, K), M * K),
                             .b = members(matmend_row_major(type, b, K, N, N), 1),
                             .c = members(matmend_row_major(type, c, M, N, N), M * N),
                             .ring = kind == 1 ? MATMEND_MODULAR : MATMEND_PLAIN,
                             .modulus = kind == 1 ? 65521 : 0,
                             .batch = COUNT};
        /* The count can tell: a B for each member is visited for each. A shared one is visited for each pass. */
        CHECK(count_visits(&x) >= COUNT);
        x.b.batch_stride = 0;
        CHECK(count_visits(&x) <= 3);
        /* Column-major members do not stack. */
        x.a = members(matmend_col_major(type, a, M, K, M), M * K);
        CHECK(count_visits(&x) <= 3);
    }
    release(c, sizes[2]), release(b, sizes[1]), release(a, sizes[0]);
}

#endif

int main(void) {
    past_member_65535();
    interleaved_heads();
    buffers();
    refusals();
    threads();
#if defined(__linux__) && !defined(EMULATED)
    a_shared_b_is_probed_once();
#endif
    return 0;
}
