/* Each named method at n and 4·n, with A and B each by rows or by columns, beside the growth that its paper predicts.
 *
 *     growth [WORD...]    runs the rows whose method or operands have each of those words
 *
 * It fails if a call gives a wrong answer, but never for a time. */
#define _POSIX_C_SOURCE 200112L

#include <time.h>

#include "../ffi-tests/check.h"

enum { PRIME = 2147483647, FEW_FAULTS = 16, NARROW = 4, WRONG_VALUE = 1 << 30 };

typedef enum { VERIFY, LOCATE, INVERT } call_t;
typedef enum { NO_FAULTS, FEW, ONE_A_ROW } faults_t;
/* A band has NARROW entries in a row, and a wide one n/4. The sparse D is empty. */
typedef enum { BAND, WIDE_BAND, DENSE, DENSE_AND_SPARSE_D } operands_t;
static const char *const OPERANDS[] = {"Band", "Wide band", "Dense", "Dense, sparse D"};

typedef struct {
    const char *title;
    matmend_method method;
    call_t call;
    /* The t faults that are planted to locate, and promised to a bounded method. */
    faults_t faults;
    operands_t operands;
    size_t n;
    /* The bound without its logarithms, for N stored entries and t faults in r rows; and by how much it grows. */
    const char *bound;
    int growth;
} work_t;

#define METHOD(name, title) "`" #name "`" title, MATMEND_##name

static const work_t WORKS[] = {
    {METHOD(SYNDROME, " verify, t = n"), VERIFY, ONE_A_ROW, BAND, 2000, "√t·N", 8},
    {METHOD(SYNDROME, " verify, t = n"), VERIFY, ONE_A_ROW, DENSE, 500, "√t·N", 32},
    {METHOD(SYNDROME, " locate, t = n"), LOCATE, ONE_A_ROW, BAND, 250, "n² + t·n", 16},
    {METHOD(SYNDROME, " locate, t = n"), LOCATE, ONE_A_ROW, DENSE, 250, "n² + t·n", 16},
    {METHOD(KUNNEMANN, " verify, t = 16"), VERIFY, FEW, BAND, 8000, "t·N", 4},
    {METHOD(KUNNEMANN, " verify, t = n"), VERIFY, ONE_A_ROW, BAND, 250, "n² + t·n", 16},
    {METHOD(KUNNEMANN, " verify, t = n"), VERIFY, ONE_A_ROW, DENSE, 250, "n² + t·n", 16},
    {METHOD(KUNNEMANN, " verify, t = n"), VERIFY, ONE_A_ROW, DENSE_AND_SPARSE_D, 250, "n² + t·n", 16},
    {METHOD(KUNNEMANN, " locate, t = n"), LOCATE, ONE_A_ROW, BAND, 200, "√t·n² + t²", 32},
    {METHOD(KUNNEMANN, " locate, t = n"), LOCATE, ONE_A_ROW, DENSE, 200, "√t·n² + t²", 32},
    {METHOD(SAMPLED, ""), VERIFY, NO_FAULTS, BAND, 8000, "N", 4},
    {METHOD(SAMPLED, ""), VERIFY, NO_FAULTS, DENSE, 500, "N", 16},
    {METHOD(KIMBREL_SINHA, ""), VERIFY, NO_FAULTS, BAND, 8000, "N", 4},
    {METHOD(KIMBREL_SINHA, ""), VERIFY, NO_FAULTS, DENSE, 500, "N", 16},
    {METHOD(KUNNEMANN_SAMPLING, ""), VERIFY, NO_FAULTS, BAND, 1000, "√n·N", 8},
    {METHOD(KUNNEMANN_SAMPLING, ""), VERIFY, NO_FAULTS, DENSE, 250, "n²", 16},
    {METHOD(KOREC_WIEDERMANN, ""), VERIFY, NO_FAULTS, BAND, 250, "n·N", 16},
    {METHOD(KOREC_WIEDERMANN, ""), VERIFY, NO_FAULTS, DENSE, 200, "n·N", 64},
    {METHOD(ROCHE, " locate, t = r = n"), LOCATE, ONE_A_ROW, BAND, 2000, "N + t·N/r", 4},
    {METHOD(ROCHE, " locate, t = r = n"), LOCATE, ONE_A_ROW, WIDE_BAND, 250, "N + t·N/r", 16},
    {METHOD(ROCHE, " locate, t = r = n"), LOCATE, ONE_A_ROW, DENSE, 500, "N + t·N/r", 16},
    {METHOD(ROCHE, " inverse, t = r = 16"), INVERT, FEW, BAND, 8000, "N + t·n + r³", 4},
    {METHOD(ROCHE, " inverse, t = r = 16"), INVERT, FEW, DENSE, 500, "N + t·n + r³", 16},
    {METHOD(DENSIFY, " locate, t = n"), LOCATE, ONE_A_ROW, BAND, 500, "N·√t", 8},
    {METHOD(DENSIFY, " locate, t = n"), LOCATE, ONE_A_ROW, DENSE, 128, "N + t·n", 16},
    {METHOD(AUTO, " locate, t = r = n"), LOCATE, ONE_A_ROW, BAND, 2000, "N + t·N/r", 4},
    {METHOD(AUTO, " locate, t = r = n"), LOCATE, ONE_A_ROW, WIDE_BAND, 250, "N + t·N/r", 16},
    {METHOD(AUTO, " locate, t = r = n"), LOCATE, ONE_A_ROW, DENSE, 500, "N + t·N/r", 16},
};

/* What one measurement has allocated. */
static void *blocks[24];
static size_t block_count;

static void *take(size_t count, size_t size) {
    CHECK(block_count < sizeof blocks / sizeof *blocks && (blocks[block_count] = calloc(count + 1, size)));
    return blocks[block_count++];
}

static double now(void) {
    struct timespec time;
    CHECK(!clock_gettime(CLOCK_THREAD_CPUTIME_ID, &time));
    return (double)time.tv_sec + 1e-9 * (double)time.tv_nsec;
}

/* An n × n matrix with values[d] in column i + d·step of row i, modulo n. These multiply as polynomials do. */
typedef struct {
    size_t n, width, step;
    int32_t *values;
} circulant_t;

static circulant_t new_circulant(size_t n, size_t width, size_t step) {
    return (circulant_t){n, width, step, take(width, sizeof(int32_t))};
}

static matmend_matrix stored(circulant_t x, operands_t operands, int is_by_columns) {
    size_t n = x.n, entries = n * x.width;
    int is_dense = operands >= DENSE;
    int32_t *values = take(entries, 4), *starts = take(n + 1, 4), *indices = take(is_dense ? 0 : entries, 4);
    for (size_t line = 0; line < n; line++) {
        for (size_t d = 0; d < x.width; d++) {
            size_t index = (line + (is_by_columns ? n - d * x.step : d * x.step)) % n;
            values[line * x.width + (is_dense ? index : d)] = x.values[d];
            if (!is_dense) indices[line * x.width + d] = (int32_t)index;
        }
        starts[line + 1] = (int32_t)((line + 1) * x.width);
    }
    matmend_matrix matrix = is_dense ? matmend_row_major(MATMEND_I32, values, n, n, n)
                                     : matmend_csr(MATMEND_I32, values, n, n, entries, MATMEND_I32, starts, indices, 0);
    return is_by_columns ? matmend_transposed(matrix) : matrix;
}

/* A, B and their product, whose entries are far below the prime. */
static void make_product(circulant_t three[3], size_t n, size_t width) {
    circulant_t a = new_circulant(n, width, 1), b = new_circulant(n, width, 1);
    circulant_t c = new_circulant(n, 2 * width - 1 < n ? 2 * width - 1 : n, 1);
    for (size_t d = 0; d < width; d++) a.values[d] = (int32_t)(d * d % 7 + 1), b.values[d] = (int32_t)(d % 11 + 1);
    for (size_t d = 0; d < width; d++)
        for (size_t e = 0; e < width; e++) c.values[(d + e) % n] += a.values[d] * b.values[e];
    three[0] = a, three[1] = b, three[2] = c;
}

static int64_t power(int64_t x, size_t exponent) {
    return exponent == 0 ? 1 : power(x * x % PRIME, exponent / 2) * (exponent % 2 ? x : 1) % PRIME;
}

/* A and its inverse. With y^width = 1, the powers of 7·y below that one, times 1 − 7·y, add up to 1 − 7^width. */
static void make_inverse(circulant_t two[2], size_t n, size_t width) {
    circulant_t a = new_circulant(n, width, n / width), x = new_circulant(n, width, n / width);
    int64_t scale = power(PRIME + 1LL - power(7, width), PRIME - 2);
    for (size_t d = 0; d < width; d++) a.values[d] = (int32_t)(scale * power(7, d) % PRIME);
    x.values[0] = 1, x.values[1] = PRIME - 7;
    two[0] = a, two[1] = x;
}

/* Each fault has a line of its own. */
static void plant(const matmend_matrix *c, size_t faults) {
    size_t width = c->entries ? c->entries / c->rows : c->cols;
    int32_t *values = (int32_t *)(uintptr_t)c->data;
    for (size_t f = 0; f < faults; f++) values[f * (c->rows / faults) * width + f * 7919 % width] = WRONG_VALUE;
}

/* Bit 1 of `layout` stores A by columns, and bit 0 B or the inverse. C goes by rows. */
static double seconds_of(const work_t *work, size_t n, int layout) {
    call_t call = work->call;
    operands_t operands = work->operands;
    size_t width = operands == BAND ? NARROW : operands == WIDE_BAND ? n / 4 : n;
    size_t t = work->faults == ONE_A_ROW ? n : work->faults == FEW ? FEW_FAULTS : 0, planted = call == VERIFY ? 0 : t;
    circulant_t parts[3];
    (call == INVERT ? make_inverse : make_product)(parts, n, width);
    matmend_product p = {.a = stored(parts[0], operands, layout & 2), .b = stored(parts[1], operands, layout & 1)};
    p.c = call == INVERT ? p.b : stored(parts[2], operands, 0);
    if (operands == DENSE_AND_SPARSE_D) p.d = stored(new_circulant(n, 0, 1), BAND, 0);
    if (work->method != MATMEND_KOREC_WIEDERMANN) p.ring = MATMEND_MODULAR, p.modulus = PRIME;

    matmend_options options = {.method = work->method};
    if (work->method == MATMEND_SYNDROME || work->method == MATMEND_KUNNEMANN)
        options.guarantee = MATMEND_BOUNDED, options.max_faults = t;
    size_t room = call == VERIFY   ? matmend_verify_arena_size(&p, &options)
                  : call == LOCATE ? matmend_repair_arena_size(&p, &options)
                                   : matmend_repair_inverse_arena_size(&p.a, PRIME, &options);
    void *arena = take(room, 1);
    matmend_fault *faults = take(t, sizeof *faults);
    matmend_report report;

    /* The best of two turns, or of as many as fit a twentieth of a second; but a second is enough. */
    double best = 1e9, spent = 0;
    for (int turn = 0; spent < (turn < 2 ? 1 : 0.05); turn++) {
        plant(&p.c, planted);
        double start = now();
        matmend_status status =
            call == VERIFY   ? matmend_verify(&p, &options, arena, room, &report)
            : call == LOCATE ? matmend_locate(&p, &options, arena, room, faults, t, &report)
                             : matmend_repair_inverse(&p.a, &p.c, PRIME, &options, arena, room, faults, t, &report);
        double seconds = now() - start;
        if (status < 0) fprintf(stderr, "%s\n", report.detail);
        CHECK(status >= 0 && report.count == planted);
        for (size_t f = 0; f < planted; f++) CHECK(faults[f].found.integer == WRONG_VALUE);
        spent += seconds, best = seconds < best ? seconds : best;
    }
    if (call == VERIFY && n == work->n) {
        plant(&p.c, 1);
        CHECK(matmend_verify(&p, &options, arena, room, &report) == MATMEND_MISMATCH);
    }
    while (block_count > 0) free(blocks[--block_count]);
    return best;
}

static int is_picked(const work_t *work, char **words) {
    for (; *words; words++)
        if (!strstr(work->title, *words) && !strstr(OPERANDS[work->operands], *words)) return 0;
    return 1;
}

int main(int argc, char **argv) {
    puts("| Method | Operands | n | Bound | Predicted | Rows, rows | Rows, columns | Columns, rows | Columns, columns |");
    puts("|---|---|--:|---|--:|--:|--:|--:|--:|");
    for (const work_t *work = WORKS; work < WORKS + sizeof WORKS / sizeof *WORKS; work++) {
        if (argc > 1 && !is_picked(work, argv + 1)) continue;
        printf("| %s | %s | %zu |", work->title, OPERANDS[work->operands], work->n);
        printf(" %s | %d |", work->bound, work->growth);
        for (int layout = 0; layout < 4; layout++) {
            double small = seconds_of(work, work->n, layout), large = seconds_of(work, 4 * work->n, layout);
            printf(" %.*f × %.1f |", small < 0.001 ? 2 : small < 0.01 ? 1 : 0, 1e3 * small, large / small);
        }
        puts("");
        fflush(stdout);
    }
    return EXIT_SUCCESS;
}
