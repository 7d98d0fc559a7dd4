/* Sparse products of int64 beside SuiteSparse:GraphBLAS, on one thread, as a Markdown table.
 *
 *     graphblas [--no-densify] [DIVISOR]
 *
 * The divisor shrinks every workload; 20 makes a smoke run. It fails if the two libraries disagree on a product.
 */
#define _POSIX_C_SOURCE 200809L

#include <GraphBLAS.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

#include "matmend.h"

/* Densify takes microseconds for each nonzero of the product, so it gets one turn, and only where those are few. */
enum { TURNS = 3, MOST_NONZEROS_TO_DENSIFY = 1000000 };

#define REQUIRE(condition) require(condition, #condition, __LINE__)
#define MUST(call) require((call) == GrB_SUCCESS, #call, __LINE__)

static void require(int holds, const char *text, int line) {
    if (!holds) {
        fprintf(stderr, "%s:%d: failed: %s\n", __FILE__, line, text);
        exit(EXIT_FAILURE);
    }
}

/* The pages are touched, so that no turn pays for them. */
static void *allocate(size_t bytes) {
    void *memory = malloc(bytes + 1);
    REQUIRE(memory != NULL);
    return memset(memory, 0xA5, bytes);
}

static double now_ms(void) {
    struct timespec t;
    REQUIRE(!clock_gettime(CLOCK_MONOTONIC, &t));
    return (double)t.tv_sec * 1e3 + (double)t.tv_nsec / 1e6;
}

static uint64_t state = 1;

static size_t below(size_t limit) {
    state = state * 6364136223846793005u + 1442695040888963407u;
    return (size_t)((state >> 32) * limit >> 32);
}

static int64_t weight(void) { return 1 + (int64_t)below(999); }

/* The entries of a matrix in the making. Those in one place are summed. */
typedef struct {
    GrB_Index *rows, *cols;
    int64_t *values;
    size_t len;
} triples;

static triples room_for(size_t count) {
    return (triples){allocate(count * sizeof(GrB_Index)), allocate(count * sizeof(GrB_Index)),
                     allocate(count * sizeof(int64_t)), 0};
}

static void put(triples *t, size_t row, size_t col, int64_t value) {
    t->rows[t->len] = row;
    t->cols[t->len] = col;
    t->values[t->len++] = value;
}

static GrB_Matrix finish(triples *t, size_t rows, size_t cols) {
    GrB_Matrix x;
    MUST(GrB_Matrix_new(&x, GrB_INT64, rows, cols));
    MUST(GrB_Matrix_build_INT64(x, t->rows, t->cols, t->values, t->len, GrB_PLUS_INT64));
    MUST(GrB_Matrix_wait(x, GrB_MATERIALIZE));
    free(t->rows);
    free(t->cols);
    free(t->values);
    return x;
}

static GrB_Matrix band(size_t n, size_t reach) {
    triples t = room_for(n * (2 * reach + 1));
    for (size_t i = 0; i < n; i++)
        for (size_t j = i < reach ? 0 : i - reach; j <= i + reach && j < n; j++) put(&t, i, j, weight());
    return finish(&t, n, n);
}

static GrB_Matrix scattered(size_t n, size_t per_row) {
    triples t = room_for(n * per_row);
    for (size_t at = 0; at < n * per_row; at++) {
        size_t col = below(n);
        put(&t, at / per_row, col, weight());
    }
    return finish(&t, n, n);
}

/* R-MAT on at most n vertices. An edge falls into the quadrants at odds of 57 : 19 : 19 : 5. */
static GrB_Matrix power_law(size_t n, size_t per_row) {
    size_t side = 1;
    while (2 * side <= n) side *= 2;
    triples t = room_for(side * per_row);
    for (size_t edge = 0; edge < side * per_row; edge++) {
        size_t row = 0, col = 0;
        for (size_t bit = 1; bit < side; bit *= 2) {
            size_t pick = below(100);
            if (pick >= 76) row |= bit;
            if (pick >= 95 || (pick >= 57 && pick < 76)) col |= bit;
        }
        put(&t, row, col, weight());
    }
    return finish(&t, side, side);
}

/* The 7-point stencil on a cube of about n points. */
static GrB_Matrix mesh(size_t n) {
    size_t side = (size_t)lround(cbrt((double)n)), points = side * side * side;
    triples t = room_for(7 * points);
    for (size_t i = 0; i < points; i++) {
        put(&t, i, i, weight());
        for (size_t axis = 0, step = 1; axis < 3; axis++, step *= side) {
            if (i / step % side > 0) put(&t, i, i - step, weight());
            if (i / step % side < side - 1) put(&t, i, i + step, weight());
        }
    }
    return finish(&t, points, points);
}

/* [X X P] and [Y; -Y; Q], where P and Q have one entry to a row, so that only PQ is left. The inner index is shuffled,
 * which parts each term from its opposite. */
static void cancelling(size_t n, size_t per_row, GrB_Matrix *a, GrB_Matrix *b) {
    size_t *inner = allocate(3 * n * sizeof *inner);
    for (size_t at = 0; at < 3 * n; at++) {
        size_t other = below(at + 1);
        inner[at] = inner[other];
        inner[other] = at;
    }
    triples left = room_for(n * (2 * per_row + 1)), right = room_for(n * (2 * per_row + 1));
    for (size_t i = 0; i < n; i++) {
        for (size_t at = 0; at < per_row; at++) {
            size_t l = below(n), j = below(n);
            int64_t x = weight(), y = weight();
            put(&left, i, inner[l], x);
            put(&left, i, inner[n + l], x);
            put(&right, inner[i], j, y);
            put(&right, inner[n + i], j, -y);
        }
        size_t l = below(n), j = below(n);
        put(&left, i, inner[2 * n + l], weight());
        put(&right, inner[2 * n + i], j, weight());
    }
    *a = finish(&left, n, 3 * n);
    *b = finish(&right, 3 * n, n);
    free(inner);
}

/* Sorted rows without explicit zeros, in the 64-bit indices that GraphBLAS has too. */
typedef struct {
    GrB_Index rows, cols, entries, *starts, *columns;
    void *values;
} csr;

static csr nonzeros_of(GrB_Matrix x) {
    csr c;
    GrB_Matrix copy;
    GrB_Index bytes[3];
    MUST(GrB_Matrix_nrows(&c.rows, x));
    MUST(GrB_Matrix_ncols(&c.cols, x));
    MUST(GrB_Matrix_new(&copy, GrB_INT64, c.rows, c.cols));
    MUST(GrB_Matrix_select_INT64(copy, NULL, NULL, GrB_VALUENE_INT64, x, 0, NULL));
    MUST(GrB_Matrix_nvals(&c.entries, copy));
    MUST(GxB_Matrix_unpack_CSR(copy, &c.starts, &c.columns, &c.values, bytes, bytes + 1, bytes + 2, NULL, NULL, NULL));
    MUST(GrB_Matrix_free(&copy));
    return c;
}

static void discard(csr *c) {
    free(c->starts);
    free(c->columns);
    free(c->values);
}

static matmend_matrix view(const csr *c) {
    return matmend_csr(MATMEND_I64, c->values, c->rows, c->cols, c->entries, MATMEND_U64, c->starts, c->columns, 0);
}

/* Each of the next three gives the time of one turn. This one also gives the product, unless `product` is null. */
static double time_graphblas(GrB_Matrix a, GrB_Matrix b, csr *product) {
    GrB_Matrix c;
    GrB_Index rows, cols;
    MUST(GrB_Matrix_nrows(&rows, a));
    MUST(GrB_Matrix_ncols(&cols, b));
    MUST(GrB_Matrix_new(&c, GrB_INT64, rows, cols));
    double start = now_ms();
    MUST(GrB_mxm(c, NULL, NULL, GrB_PLUS_TIMES_SEMIRING_INT64, a, b, NULL));
    MUST(GrB_Matrix_wait(c, GrB_MATERIALIZE));
    double ms = now_ms() - start;
    if (product) *product = nonzeros_of(c);
    MUST(GrB_Matrix_free(&c));
    return ms;
}

static double time_verify(matmend_product p, const csr *truth) {
    p.c = view(truth);
    size_t bytes = matmend_verify_arena_size(&p, NULL);
    void *arena = allocate(bytes);
    double start = now_ms();
    REQUIRE(matmend_verify(&p, NULL, arena, bytes, NULL) == MATMEND_OK);
    double ms = now_ms() - start;
    free(arena);
    return ms;
}

static double time_multiply(matmend_product p, matmend_method method, const csr *truth) {
    size_t starts_bytes = (truth->rows + 1) * sizeof(GrB_Index), entries_bytes = truth->entries * sizeof(int64_t);
    matmend_csr_buffer out = {.value_type = MATMEND_I64,
                              .index_type = MATMEND_U64,
                              .values = allocate(entries_bytes),
                              .row_starts = allocate(starts_bytes),
                              .columns = allocate(entries_bytes),
                              .capacity = truth->entries};
    matmend_options o = {.method = method};
    matmend_report report;
    size_t bytes = matmend_multiply_arena_size(&p, &o, &out);
    void *arena = allocate(bytes);
    double start = now_ms();
    REQUIRE(matmend_multiply(&p, &o, arena, bytes, &out, &report) == MATMEND_OK);
    double ms = now_ms() - start;
    REQUIRE(report.count == truth->entries && !memcmp(out.row_starts, truth->starts, starts_bytes));
    REQUIRE(!memcmp(out.columns, truth->columns, entries_bytes) && !memcmp(out.values, truth->values, entries_bytes));
    free(arena);
    free(out.values);
    free(out.row_starts);
    free(out.columns);
    return ms;
}

static size_t divisor = 1;
static int times_densify = 1;

typedef enum { VERIFY, MULTIPLY } task;

/* Prints a row of the table, and frees the operands. */
static void compare(const char *name, task what, GrB_Matrix a, GrB_Matrix b) {
    csr left = nonzeros_of(a), right = nonzeros_of(b), truth;
    matmend_product p = {.a = view(&left), .b = view(&right)};
    double theirs = INFINITY, ours = INFINITY;
    for (int turn = 0; turn < TURNS; turn++) {
        theirs = fmin(theirs, time_graphblas(a, b, turn ? NULL : &truth));
        ours = fmin(ours, what == VERIFY ? time_verify(p, &truth) : time_multiply(p, MATMEND_AUTO, &truth));
    }
    char densify[32] = "-";
    if (times_densify && what == MULTIPLY && truth.entries <= MOST_NONZEROS_TO_DENSIFY / divisor)
        snprintf(densify, sizeof densify, "%.1f", time_multiply(p, MATMEND_DENSIFY, &truth));

    uint64_t terms = 0;
    for (size_t at = 0; at < left.entries; at++)
        terms += right.starts[left.columns[at] + 1] - right.starts[left.columns[at]];
    double per_entry = (double)terms / (double)(left.entries + right.entries + truth.entries);
    printf("| %s, n = %zu | %.1f | %.2f | %.2f | %.2f | %s |\n", name, (size_t)left.rows, per_entry, theirs, ours,
           ours / theirs, densify);
    fflush(stdout);
    discard(&left);
    discard(&right);
    discard(&truth);
    MUST(GrB_Matrix_free(&a));
    MUST(GrB_Matrix_free(&b));
}

static GrB_Matrix twin(GrB_Matrix x) {
    GrB_Matrix copy;
    MUST(GrB_Matrix_dup(&copy, x));
    return copy;
}

int main(int argc, char **argv) {
    char *end = NULL;
    if (argc > 1 && !strcmp(argv[1], "--no-densify")) times_densify = 0, argc--, argv++;
    if (argc > 1) divisor = strtoul(argv[1], &end, 10);
    if (argc > 2 || (end && *end) || divisor < 1 || divisor > 100) {
        fprintf(stderr, "usage: graphblas [--no-densify] [DIVISOR], from 1 to 100\n");
        return EXIT_FAILURE;
    }
    MUST(GrB_init(GrB_NONBLOCKING));
    MUST(GxB_Global_Option_set(GxB_GLOBAL_NTHREADS, 1));
    printf("# GraphBLAS %d.%d.%d\n\n", GxB_IMPLEMENTATION_MAJOR, GxB_IMPLEMENTATION_MINOR, GxB_IMPLEMENTATION_SUB);
    puts("| Workload | Multiplications per stored entry | GraphBLAS, ms | matmend, ms | matmend / GraphBLAS "
         "| Densify, ms |");
    puts("|---|--:|--:|--:|--:|--:|");

    GrB_Matrix a = band(20000 / divisor, 60), b;
    compare("Verify, band of 121", VERIFY, a, band(20000 / divisor, 60));
    a = scattered(10000 / divisor, 8);
    compare("Multiply, random, 8 to a row", MULTIPLY, a, scattered(10000 / divisor, 8));
    a = scattered(100000 / divisor, 8);
    compare("Multiply, random, 8 to a row", MULTIPLY, a, scattered(100000 / divisor, 8));
    a = power_law(16384 / divisor, 8);
    compare("Multiply, R-MAT graph squared", MULTIPLY, a, twin(a));
    a = mesh(216000 / divisor);
    compare("Multiply, 3-D mesh squared", MULTIPLY, a, twin(a));
    cancelling(4000 / divisor, 400 / divisor, &a, &b);
    compare("Multiply, nearly all terms cancel", MULTIPLY, a, b);
    MUST(GrB_finalize());
    return EXIT_SUCCESS;
}
