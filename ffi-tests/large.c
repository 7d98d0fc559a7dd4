/* Operands of more than 2^31 and 2^32 entries, each at its own address, with faults past both marks.
 *
 *     large [all]
 *
 * Pages that were never written read as zero and take no memory. So each matrix has only a few nonzeros, placed where
 * an offset of 32 bits would lose them. `all` takes every operand in both orders, and more rings and methods. */
#define _DEFAULT_SOURCE

#include <sys/mman.h>

#include "check.h"

/* The sides of squares of more than 2^31 and 2^32 entries, and of the dimension that is left. */
enum { PAST_31 = 46400, PAST_32 = 65600, THIN = 6, MARKS = 4, WRONG = 1 };
typedef enum { A, B, C } operand_t;
typedef enum { BY_ROWS, BY_COLUMNS, SPARSE_ROWS } order_t;

typedef struct {
    const char *name;
    matmend_type type;
    size_t entry_bytes, side;
    matmend_ring ring;
    uint64_t modulus;
    matmend_options options;
} kind_t;

typedef struct {
    matmend_matrix view;
    size_t entry_bytes;
    char *values;
    /* If it is sparse: every row has a term for each column, and all but the marked ones are zeros in column 0. */
    uint32_t *starts, *columns;
} matrix_t;

static int is_float(const kind_t *kind) { return kind->type == MATMEND_F32; }

/* Floats get a write in every line, which must not take a huge page each. The advice is only for speed, and may fail.
 */
static void *zero_pages(const kind_t *kind, size_t bytes) {
    void *pages = mmap(NULL, bytes, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0);
    CHECK(pages != MAP_FAILED);
    (void)madvise(pages, bytes, is_float(kind) ? MADV_NOHUGEPAGE : MADV_HUGEPAGE);
#ifdef MADV_POPULATE_READ
    (void)madvise(pages, bytes, MADV_POPULATE_READ);
#endif
    return pages;
}

static matrix_t new_matrix(const kind_t *kind, size_t rows, size_t cols, order_t order) {
    matrix_t x = {.entry_bytes = kind->entry_bytes, .values = zero_pages(kind, rows * cols * kind->entry_bytes)};
    x.view = order == BY_COLUMNS ? matmend_col_major(kind->type, x.values, rows, cols, rows)
                                 : matmend_row_major(kind->type, x.values, rows, cols, cols);
    if (order == SPARSE_ROWS) {
        x.starts = zero_pages(kind, 4 * (rows + 1)), x.columns = zero_pages(kind, 4 * rows * cols);
        for (size_t i = 0; i <= rows; i++) x.starts[i] = (uint32_t)(i * cols);
        x.view = matmend_csr(kind->type, x.values, rows, cols, rows * cols, MATMEND_U32, x.starts, x.columns, 0);
    }
    return x;
}

static void free_matrix(const matrix_t *x) {
    size_t entries = x->view.rows * x->view.cols;
    CHECK(!munmap(x->values, entries * x->entry_bytes));
    if (x->starts) CHECK(!munmap(x->starts, 4 * (x->view.rows + 1)) && !munmap(x->columns, 4 * entries));
}

static size_t place(const matrix_t *x, size_t i, size_t j) {
    return x->view.form == MATMEND_FORM_COL_MAJOR ? j * x->view.rows + i : i * x->view.cols + j;
}

/* The bytes of a small integer in that type, on a little-endian machine. */
static uint32_t encoded(matmend_type type, int value) {
    float single = (float)value;
    uint32_t bits = (uint32_t)value;
    if (type == MATMEND_F32) memcpy(&bits, &single, sizeof bits);
    return bits;
}

static void set(const matrix_t *x, size_t i, size_t j, int value) {
    uint32_t bits = encoded(x->view.type, value);
    memcpy(x->values + place(x, i, j) * x->entry_bytes, &bits, x->entry_bytes);
    if (x->columns) x->columns[place(x, i, j)] = (uint32_t)j;
}

static int holds(const matrix_t *x, size_t i, size_t j, int value) {
    uint32_t bits = encoded(x->view.type, value);
    return !memcmp(x->values + place(x, i, j) * x->entry_bytes, &bits, x->entry_bytes);
}

/* Along a long dimension: an early line, the first whole ones past 2^31 and past 2^32 entries, and the last. */
static size_t mark(size_t len, size_t which) {
    size_t lines[MARKS] = {3, ((size_t)1 << 31) / len + 1, len == PAST_32 ? ((size_t)1 << 32) / len + 1 : len - 9,
                           len - 1};
    return len == THIN ? which : lines[which];
}

static int truth(size_t which) { return ((int)which + 2) * ((int)which + 3); }

/* Every marked entry is listed, with its true value. */
static void check_list(const matmend_fault *faults, const matmend_report *report, size_t m, size_t n) {
    CHECK(report->count == MARKS);
    for (size_t which = 0; which < MARKS; which++) {
        const matmend_fault *fault = faults;
        while (fault < faults + MARKS && (fault->row != mark(m, which) || fault->col != mark(n, which))) fault++;
        CHECK(fault < faults + MARKS);
        const matmend_scalar *expected = &fault->expected;
        CHECK((expected->kind == MATMEND_SCALAR_REAL ? expected->real : (double)expected->integer) == truth(which));
    }
}

static void run(const kind_t *kind, operand_t large, order_t order) {
    static const char *const ORDERS[] = {"by rows", "by columns", "in sparse rows"};
    printf("%s: %c of %zu entries, %s\n", kind->name, "ABC"[large], kind->side * kind->side, ORDERS[order]);
    fflush(stdout);
    size_t m = large == B ? THIN : kind->side, k = large == C ? THIN : kind->side, n = large == A ? THIN : kind->side;
    order_t others = order == SPARSE_ROWS ? BY_ROWS : order;
    matrix_t a = new_matrix(kind, m, k, large == A ? order : others),
             b = new_matrix(kind, k, n, large == B ? order : others), c = new_matrix(kind, m, n, others);
    for (size_t which = 0; which < MARKS; which++) {
        set(&a, mark(m, which), mark(k, which), (int)which + 2);
        set(&b, mark(k, which), mark(n, which), (int)which + 3);
        set(&c, mark(m, which), mark(n, which), WRONG);
    }
    /* Floats are probed only where the lines of A and B are not zero. These ones meet only zeros. */
    for (size_t i = 0; is_float(kind) && i < m; i++) set(&a, i, MARKS, 1);
    for (size_t j = 0; is_float(kind) && j < n; j++) set(&b, MARKS + 1, j, 1);

    const matmend_product p = {.a = a.view, .b = b.view, .c = c.view, .ring = kind->ring, .modulus = kind->modulus};
    const matmend_options *options = &kind->options;
    size_t room = matmend_repair_arena_size(&p, options);
    void *arena = malloc(room);
    CHECK(arena != NULL);
    matmend_fault faults[MARKS];
    matmend_report report;

    CHECK(matmend_locate(&p, options, arena, room, faults, MARKS, &report) == MATMEND_MISMATCH);
    check_list(faults, &report, m, n);
    CHECK(matmend_repair(&p, options, arena, room, faults, MARKS, &report) == MATMEND_REPAIRED);
    check_list(faults, &report, m, n);
    for (size_t which = 0; which < MARKS; which++) CHECK(holds(&c, mark(m, which), mark(n, which), truth(which)));
    CHECK(matmend_verify(&p, options, arena, room, &report) == MATMEND_OK);
    set(&c, mark(m, 2), mark(n, 2), WRONG);
    CHECK(matmend_verify(&p, options, arena, room, &report) == MATMEND_MISMATCH);
    CHECK(report.first.row == mark(m, 2) && report.first.col == mark(n, 2));

    free_matrix(&a), free_matrix(&b), free_matrix(&c), free(arena);
}

#define PROBES {.method = MATMEND_FREIVALDS}

static const kind_t INT8 = {"int8", MATMEND_I8, 1, PAST_32, MATMEND_PLAIN, 0, PROBES};
static const kind_t F32 = {"f32", MATMEND_F32, 4, PAST_32, MATMEND_PLAIN, 0, PROBES};
static const kind_t SMALLER_INT8 = {"int8", MATMEND_I8, 1, PAST_31, MATMEND_PLAIN, 0, PROBES};
static const kind_t SMALLER_F32 = {"f32", MATMEND_F32, 4, PAST_31, MATMEND_PLAIN, 0, PROBES};
static const kind_t OTHERS[] = {
    {"wrapping int8", MATMEND_I8, 1, PAST_32, MATMEND_WRAPPING, 0, PROBES},
    {"modulo 2^31 - 1", MATMEND_I32, 4, PAST_32, MATMEND_MODULAR, 2147483647, PROBES},
    {"int8, bounded", MATMEND_I8, 1, PAST_32, MATMEND_PLAIN, 0, {.guarantee = MATMEND_BOUNDED, .max_faults = MARKS}},
    {"int8, certain", MATMEND_I8, 1, PAST_32, MATMEND_PLAIN, 0, {.guarantee = MATMEND_CERTAIN}},
};

int main(int argc, char **argv) {
    CHECK(argc == 1 || (argc == 2 && !strcmp(argv[1], "all")));
    if (argc == 1) {
        run(&INT8, A, BY_ROWS), run(&INT8, B, BY_ROWS), run(&INT8, C, BY_COLUMNS);
        run(&SMALLER_F32, A, BY_COLUMNS), run(&SMALLER_F32, C, BY_ROWS);
        return EXIT_SUCCESS;
    }
    for (operand_t large = A; large <= C; large++)
        for (order_t order = BY_ROWS; order <= BY_COLUMNS; order++) run(&INT8, large, order), run(&F32, large, order);
    for (size_t at = 0; at < sizeof OTHERS / sizeof *OTHERS; at++)
        run(&OTHERS[at], A, BY_ROWS), run(&OTHERS[at], C, BY_COLUMNS);
    /* A sparse matrix has fewer than 2^32 entries. */
    run(&SMALLER_INT8, A, SPARSE_ROWS);
    return EXIT_SUCCESS;
}
