/* The main calls at a usual size and at ten times it, beside the growth that the manual gives.
 *
 *     scale [WORD]    runs the rows whose title has that word
 *
 * It fails if a call gives a wrong answer or an arena passes its bound, but never for a time. It takes 10 GB. */
#define _DEFAULT_SOURCE

#include <sys/mman.h>
#include <time.h>

#include "../ffi-tests/check.h"

/* A dense A has only so many different rows, and B columns, so that the right C is quick to make. */
enum { PERIOD = 7, FEW_FAULTS = 16 };
/* The entries in each row of a sparse factor. */
enum { BAND = 5 };

typedef enum {
    VERIFY,
    REPAIR_ONE,
    REPAIR_SCATTERED,
    BOUNDED,
    CERTAIN,
    PREPARED,
    SPARSE_VERIFY,
    SPARSE_MULTIPLY,
} call_t;

typedef struct {
    const char *title;
    call_t call;
    size_t n;
    /* By how much the manual says that the time grows. */
    const char *growth;
    matmend_type factor_type, c_type;
    matmend_ring ring;
    uint64_t modulus;
} work_t;

#define INT8 MATMEND_I8, MATMEND_I32, MATMEND_PLAIN, 0
#define PRIME31 MATMEND_U32, MATMEND_U32, MATMEND_MODULAR, 2147483647
#define PLAIN(type) type, type, MATMEND_PLAIN, 0

static const work_t WORKS[] = {
    {"Verify int8", VERIFY, 1000, "100", INT8},
    {"Large int8 verify", VERIFY, 4000, "100", INT8},
    {"Verify modulo 2^31 − 1", VERIFY, 1000, "100", PRIME31},
    {"Verify wrapping u32", VERIFY, 1000, "100", MATMEND_U32, MATMEND_U32, MATMEND_WRAPPING, 0},
    {"Verify GF(3)", VERIFY, 1000, "100", MATMEND_I8, MATMEND_I8, MATMEND_MODULAR, 3},
    {"Verify f32", VERIFY, 1000, "100", PLAIN(MATMEND_F32)},
    {"Verify f64", VERIFY, 1000, "100", PLAIN(MATMEND_F64)},
    {"Repair one fault, int8", REPAIR_ONE, 1000, "100", INT8},
    {"Repair n faults, int8", REPAIR_SCATTERED, 1000, "133", INT8},
    {"Repair n faults, f32", REPAIR_SCATTERED, 1000, "133", PLAIN(MATMEND_F32)},
    {"Bounded verify, t = 16", BOUNDED, 1000, "100", PRIME31},
    {"Certain verify, int8", CERTAIN, 400, "1000", INT8},
    {"Prepared verify, int8, m = 1", PREPARED, 1000, "10", INT8},
    {"Sparse verify", SPARSE_VERIFY, 100000, "10", PLAIN(MATMEND_I32)},
    {"Sparse multiply", SPARSE_MULTIPLY, 100000, "10", PLAIN(MATMEND_I32)},
};

typedef struct {
    double seconds, read_seconds;
    size_t arena_bytes, arena_bound;
} figures_t;

/* What one measurement has mapped. The operands come first. */
static struct {
    void *start;
    size_t bytes;
} blocks[16];
static size_t block_count;

static void *take(size_t bytes) {
    void *start = mmap(NULL, bytes, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    CHECK(start != MAP_FAILED && block_count < sizeof blocks / sizeof *blocks);
    (void)madvise(start, bytes, MADV_HUGEPAGE);
    blocks[block_count].start = start, blocks[block_count++].bytes = bytes;
    return start;
}

static double now(void) {
    struct timespec time;
    CHECK(!clock_gettime(CLOCK_THREAD_CPUTIME_ID, &time));
    return (double)time.tv_sec + 1e-9 * (double)time.tv_nsec;
}

static size_t bytes_of(matmend_type type) { return type == MATMEND_I8 ? 1 : type == MATMEND_F64 ? 8 : 4; }

static void set(const matmend_matrix *x, size_t at, int32_t value) {
    void *data = (void *)(uintptr_t)x->data;
    if (x->type == MATMEND_I8) ((int8_t *)data)[at] = (int8_t)value;
    else if (x->type == MATMEND_F32) ((float *)data)[at] = (float)value;
    else if (x->type == MATMEND_F64) ((double *)data)[at] = value;
    else ((int32_t *)data)[at] = value;
}

/* From -4 to 3. Modulo a number they are not negative. */
static int32_t entry(const work_t *work, size_t line, size_t term) {
    uint32_t x = (uint32_t)(term * 2 * PERIOD + line + 1) * 0x9E3779B5u;
    return (int32_t)((x ^ x >> 15) * 0x85EBCA6Bu >> 29) - (work->modulus ? 0 : 4);
}

static matmend_matrix new_dense(matmend_type type, size_t rows, size_t cols) {
    return matmend_row_major(type, take(rows * cols * bytes_of(type)), rows, cols, cols);
}

/* Repeats the first bytes until there are that many. */
static void repeat(const matmend_matrix *x, size_t first, size_t period, size_t len) {
    size_t size = bytes_of(x->type);
    char *data = (char *)(uintptr_t)x->data + first * size;
    for (size_t done = period; done < len; done *= 2)
        memcpy(data + done * size, data, (done < len - done ? done : len - done) * size);
}

static void make_dense(matmend_product *p, const work_t *work, size_t m, size_t n) {
    p->a = new_dense(work->factor_type, m, n), p->b = new_dense(work->factor_type, n, n);
    p->c = new_dense(work->c_type, m, n);
    for (size_t l = 0; l < n; l++) {
        for (size_t j = 0; j < PERIOD; j++) set(&p->b, l * n + j, entry(work, PERIOD + j, l));
        repeat(&p->b, l * n, PERIOD, n);
    }
    for (size_t i = 0; i < PERIOD && i < m; i++) {
        for (size_t l = 0; l < n; l++) set(&p->a, i * n + l, entry(work, i, l));
        for (size_t j = 0; j < PERIOD; j++) {
            int32_t sum = 0;
            for (size_t l = 0; l < n; l++) sum += entry(work, i, l) * entry(work, PERIOD + j, l);
            set(&p->c, i * n + j, work->modulus ? sum % (int32_t)work->modulus : sum);
        }
        repeat(&p->c, i * n, PERIOD, n);
    }
    repeat(&p->a, 0, PERIOD * n, m * n), repeat(&p->c, 0, PERIOD * n, m * n);
}

/* Each row has `width` entries of one value, `step` columns apart from the diagonal on. */
static matmend_matrix new_band(size_t n, size_t width, size_t step, int32_t value) {
    int32_t *values = take(4 * n * width), *starts = take(4 * (n + 1)), *columns = take(4 * n * width);
    for (size_t i = 0; i <= n; i++) starts[i] = (int32_t)(i * width);
    for (size_t at = 0; at < n * width; at++)
        values[at] = value, columns[at] = (int32_t)((at / width + at % width * step) % n);
    return matmend_csr(MATMEND_I32, values, n, n, n * width, MATMEND_I32, starts, columns, 0);
}

static void make_sparse(matmend_product *p, size_t n) {
    p->a = new_band(n, BAND, 31 * BAND, 2), p->b = new_band(n, BAND, 31, 3), p->c = new_band(n, BAND * BAND, 31, 6);
}

/* The time to bring all that is mapped so far from wherever it is: one byte of each cache line. */
static double read_time(void) {
    double best = 1e9;
    for (int turn = 0; turn < 3; turn++) {
        double start = now();
        for (size_t block = 0; block < block_count; block++)
            for (size_t at = 0; at < blocks[block].bytes; at += 64) (void)((volatile char *)blocks[block].start)[at];
        double seconds = now() - start;
        best = seconds < best ? seconds : best;
    }
    return best;
}

/* Each fault has a row and a column of its own, since 7919 is prime. */
static void plant(const matmend_matrix *c, size_t faults) {
    for (size_t f = 0; f < faults; f++) set(c, f * (c->rows / faults) * c->cols + f * 7919 % c->cols, 1 << 20);
}

/* As docs/calls.md and docs/papers.md give it; 0 where they give only its growth. */
static size_t arena_bound(const matmend_product *p, const matmend_options *options, call_t call) {
    size_t lines = p->a.rows + p->a.cols + p->b.cols;
    if (call >= SPARSE_VERIFY) return 0;
    if (options->max_faults || call == REPAIR_ONE || call == REPAIR_SCATTERED)
        return (2 << 20) + 2048 * lines + 1024 * options->max_faults;
    return (64 << 10) + 256 * lines;
}

static figures_t measure(const work_t *work, size_t n) {
    call_t call = work->call;
    matmend_product p = {.ring = work->ring, .modulus = work->modulus};
    if (call >= SPARSE_VERIFY) make_sparse(&p, n);
    else make_dense(&p, work, call == PREPARED ? 1 : n, n);
    figures_t figures = {.seconds = 1e9, .read_seconds = call == PREPARED ? 0 : read_time()};

    matmend_options options = {.max_faults = call == BOUNDED ? FEW_FAULTS : 0};
    options.guarantee = options.max_faults ? MATMEND_BOUNDED : call == CERTAIN ? MATMEND_CERTAIN : MATMEND_PROBABLE;
    size_t faults = call == REPAIR_ONE ? 1 : call == REPAIR_SCATTERED ? n : 0;
    matmend_csr_buffer out = {.value_type = MATMEND_I32, .index_type = MATMEND_I32, .capacity = p.c.entries};
    if (call == SPARSE_MULTIPLY)
        out.values = take(4 * out.capacity), out.columns = take(4 * out.capacity), out.row_starts = take(4 * (n + 1));
    if (call == PREPARED) {
        size_t bytes = matmend_prepared_size(&p, NULL), room = matmend_prepare_arena_size(&p, NULL);
        void *prepared = take(bytes);
        CHECK(matmend_prepare(&p, NULL, take(room), room, prepared, bytes, NULL) == MATMEND_OK);
        p.prepared = prepared, p.prepared_bytes = bytes;
    }
    size_t room = call == SPARSE_MULTIPLY ? matmend_multiply_arena_size(&p, &options, &out)
                  : faults                ? matmend_repair_arena_size(&p, &options)
                                          : matmend_verify_arena_size(&p, &options);
    void *arena = take(room);
    figures.arena_bytes = room, figures.arena_bound = arena_bound(&p, &options, call);
    CHECK(!figures.arena_bound || room <= figures.arena_bound);

    /* The best of two turns, or of as many as fit a fifth of a second. */
    double spent = 0;
    for (int turn = 0; turn < 2 || spent < 0.2; turn++) {
        matmend_report report;
        plant(&p.c, faults);
        double start = now();
        matmend_status status = call == SPARSE_MULTIPLY ? matmend_multiply(&p, &options, arena, room, &out, &report)
                                : faults                ? matmend_repair(&p, &options, arena, room, NULL, 0, &report)
                                                        : matmend_verify(&p, &options, arena, room, &report);
        double seconds = now() - start;
        CHECK(status >= 0 && report.count == (call == SPARSE_MULTIPLY ? out.capacity : faults));
        spent += seconds, figures.seconds = seconds < figures.seconds ? seconds : figures.seconds;
    }
    for (; block_count > 0; block_count--) CHECK(!munmap(blocks[block_count - 1].start, blocks[block_count - 1].bytes));
    return figures;
}

int main(int argc, char **argv) {
    puts("| Work | n | ms | At 10·n, ms | Growth | Predicted | Of a plain read | Arena, KiB | At 10·n | Its bound |");
    puts("|---|--:|--:|--:|--:|--:|--:|--:|--:|--:|");
    for (const work_t *work = WORKS; work < WORKS + sizeof WORKS / sizeof *WORKS; work++) {
        if (argc > 1 && !strstr(work->title, argv[1])) continue;
        figures_t usual = measure(work, work->n), large = measure(work, 10 * work->n);
        printf("| %s | %zu | %.3g | %.*f | %.0f | %s |", work->title, work->n, 1e3 * usual.seconds,
               large.seconds < 0.01 ? 3 : 0, 1e3 * large.seconds, large.seconds / usual.seconds, work->growth);
        if (usual.read_seconds > 0) printf(" %.0f", large.read_seconds / usual.read_seconds);
        printf(" | %zu | %zu |", usual.arena_bytes >> 10, large.arena_bytes >> 10);
        if (large.arena_bound) printf(" %zu", large.arena_bound >> 10);
        puts(" |");
        fflush(stdout);
    }
    return EXIT_SUCCESS;
}
