/* For Valgrind's memcheck: no call may act on a byte of its arena that it has not written, or give one out.
 *
 * Every call has a fresh arena from malloc, of the least size and of the full one. The shapes are ragged, since it is
 * the lanes past the end of a row that a kernel may load without having stored them. */
#include "fenced.h"

#include <valgrind/memcheck.h>

#define LENGTH(array) (sizeof(array) / sizeof *(array))

enum { METHODS = MATMEND_KUNNEMANN_SAMPLING + 1, LISTED = 16, MENDS = 2 };
enum call { VERIFY, LOCATE, REPAIR, DIAGNOSE, PREPARE, BEGIN_UPDATE, END_UPDATE, COPY, MULTIPLY, INVERSE, CALLS };

typedef struct {
    matmend_type in, out;
    matmend_ring ring;
    uint64_t modulus;
} Kind;

typedef struct {
    matmend_product product;
    matmend_options options;
    /* A prepared B, or a sketch. */
    void *bytes;
    size_t byte_count;
    uint8_t *wrong;
    matmend_csr_buffer out;
    matmend_fault *faults;
    matmend_diagnosis *diagnosis;
    matmend_report *report;
} Job;

static void *blocks[64];
static size_t block_count, runs_of_call[CALLS], runs_of_method[METHODS];

/* It lives until the end of the case. */
static void *fresh(size_t bytes) {
    CHECK(block_count < LENGTH(blocks) && (blocks[block_count] = malloc(bytes)));
    return blocks[block_count++];
}

static void free_all(void) {
    while (block_count) free(blocks[--block_count]);
}

static size_t size_of(matmend_type type) {
    static const size_t SIZES[] = {0, 1, 1, 2, 2, 4, 4, 8, 8, 2, 2, 4, 8, 8, 16};
    return SIZES[type];
}

/* Floats lie between 1 and 2, with either sign. Integers have at most `bits` bits. */
static void draw_entry(matmend_type type, unsigned bits, void *entry) {
    uint64_t words[2] = {draw(), draw()};
    for (size_t at = 0; at < 2; at++) {
        uint64_t *x = &words[at];
        if (type == MATMEND_F16) *x = (*x & 0x83FF) | 0x3C00;
        else if (type == MATMEND_BF16) *x = (*x & 0x807F) | 0x3F80;
        else if (type == MATMEND_F32 || type == MATMEND_CF32) *x = (*x & 0x807FFFFF807FFFFF) | 0x3F8000003F800000;
        else if (type == MATMEND_F64 || type == MATMEND_CF64) *x = (*x & 0x800FFFFFFFFFFFFF) | 0x3FF0000000000000;
        else *x >>= 64 - bits;
    }
    memcpy(entry, words, size_of(type));
}

static unsigned bits_of(Kind kind) { return kind.ring == MATMEND_BOOLEAN ? 1 : kind.ring == MATMEND_PLAIN ? 20 : 64; }

static matmend_matrix dense(matmend_type type, unsigned bits, size_t rows, size_t cols) {
    char *data = fresh(rows * cols * size_of(type));
    for (size_t at = 0; at < rows * cols; at++) draw_entry(type, bits, data + at * size_of(type));
    return below(2) ? matmend_row_major(type, data, rows, cols, cols) : matmend_col_major(type, data, rows, cols, rows);
}

static matmend_matrix sparse(matmend_type type, unsigned bits, size_t rows, size_t cols) {
    uint32_t *starts = fresh((rows + 1) * sizeof *starts), *columns = fresh(rows * cols * sizeof *columns), count = 0;
    for (size_t i = 0; i < rows; i++) {
        starts[i] = count;
        for (uint32_t j = 0; j < cols; j++)
            if (!below(5)) columns[count++] = j;
    }
    starts[rows] = count;
    return matmend_csr(type, dense(type, bits, rows, cols).data, rows, cols, count, MATMEND_U32, starts, columns, 0);
}

static matmend_status dispatch(enum call call, const Job *job, void *arena, size_t bytes) {
    const matmend_product *p = &job->product;
    const matmend_options *o = &job->options;
    matmend_report *report = job->report;
    switch (call) {
    case VERIFY: return matmend_verify(p, o, arena, bytes, report);
    case LOCATE: return matmend_locate(p, o, arena, bytes, job->faults, LISTED, report);
    case REPAIR: return matmend_repair(p, o, arena, bytes, job->faults, LISTED, report);
    case DIAGNOSE: return matmend_diagnose(p, o, arena, bytes, 0, job->diagnosis, report);
    case PREPARE: return matmend_prepare(p, o, arena, bytes, job->bytes, job->byte_count, report);
    case BEGIN_UPDATE: return matmend_begin_update(p, o, MENDS, arena, bytes, job->bytes, job->byte_count, report);
    case END_UPDATE:
        return matmend_end_update(p, o, arena, bytes, job->bytes, job->byte_count, job->wrong, job->faults, LISTED,
                                  report);
    case COPY: return matmend_repair_copy(p, o, arena, bytes, &job->out, job->faults, LISTED, report);
    case MULTIPLY: return matmend_multiply(p, o, arena, bytes, &job->out, report);
    default: return matmend_repair_inverse(&p->a, &p->c, p->modulus, o, arena, bytes, job->faults, LISTED, report);
    }
}

static void check_defined(const void *start, size_t bytes) { (void)VALGRIND_CHECK_MEM_IS_DEFINED(start, bytes); }

static void check_outputs(enum call call, const Job *job, matmend_status status) {
    const matmend_matrix *c = &job->product.c;
    size_t count = (size_t)job->report->count;
    int lists = call == LOCATE || status == MATMEND_REPAIRED;
    check_defined(job->report, sizeof *job->report);
    check_defined(c->data, (c->starts ? c->entries : c->rows * c->cols) * size_of(c->type));
    if (lists) check_defined(job->faults, (count < LISTED ? count : LISTED) * sizeof *job->faults);
    if (call == DIAGNOSE) check_defined(job->diagnosis, sizeof *job->diagnosis);
    if (call == PREPARE || call == BEGIN_UPDATE) check_defined(job->bytes, job->byte_count);
    if (call == END_UPDATE) check_defined(job->wrong, c->rows + c->cols);
    if (call == COPY || call == MULTIPLY) {
        check_defined(job->out.row_starts, (c->rows + 1) * sizeof(uint32_t));
        size_t entries = ((const uint32_t *)job->out.row_starts)[c->rows];
        check_defined(job->out.columns, entries * sizeof(uint32_t));
        check_defined(job->out.values, entries * size_of(c->type));
    }
}

/* Gives whether the types, the method and the call go together. */
static int run(enum call call, Job job) {
    job.faults = fresh(LISTED * sizeof *job.faults);
    job.diagnosis = fresh(sizeof *job.diagnosis);
    job.report = fresh(sizeof *job.report);
    matmend_status status = dispatch(call, &job, NULL, 0);
    if (status == MATMEND_ERR_UNSUPPORTED) return 0;
    CHECK(status == MATMEND_ERR_ARENA);
    size_t bytes = job.report->arena_needed;
    status = dispatch(call, &job, fresh(bytes), bytes);
    if (status < 0) fprintf(stderr, "call %d: %s\n", (int)call, job.report->detail);
    CHECK(status >= 0);
    check_outputs(call, &job, status);
    runs_of_call[call]++;
    runs_of_method[job.report->method]++;
    return 1;
}

static void make_right(matmend_product product) {
    CHECK(run(REPAIR, (Job){product, {.method = MATMEND_RECOMPUTE, .full_arena = 1}, .bytes = NULL}));
}

/* Nothing, one entry, a few, or a run of them that covers a line. Gives how many that is at most. */
static size_t spoil(Kind kind, const matmend_matrix *c) {
    size_t len = c->rows * c->cols, first = below(len), is_run = !below(4);
    size_t count = is_run ? c->rows + c->cols : below(2) ? below(2) : 7;
    for (size_t at = 0; at < count; at++) {
        size_t entry = is_run ? (first + at) % len : below(len);
        draw_entry(c->type, bits_of(kind), (char *)(uintptr_t)c->data + entry * size_of(c->type));
    }
    return count;
}

static Job new_job(Kind kind, const size_t shape[3], matmend_method method, uint32_t full_arena) {
    size_t m = shape[0], k = shape[1], n = shape[2];
    int is_bounded = method == MATMEND_KUNNEMANN || method == MATMEND_SYNDROME;
    Job job = {.product = {dense(kind.in, bits_of(kind), m, k), dense(kind.in, bits_of(kind), k, n),
                           dense(kind.out, 1, m, n), .ring = kind.ring, .modulus = kind.modulus},
               .options = {.guarantee = is_bounded ? MATMEND_BOUNDED : MATMEND_PROBABLE,
                           .method = method,
                           .kernel = below(4) ? 0 : MATMEND_KERNEL_PORTABLE,
                           .max_faults = is_bounded ? m * n : 0,
                           .full_arena = full_arena}};
    job.options.seed[0] = (uint8_t)draw();
    return job;
}

static void run_checks(Kind kind, Job job) {
    make_right(job.product);
    size_t faults = spoil(kind, &job.product.c);
    if (job.options.max_faults) job.options.max_faults = faults + 1;
    run(VERIFY, job);
    run(below(2) ? LOCATE : DIAGNOSE, job);
    run(REPAIR, job);
}

static void with_extras(Kind kind, Job job) {
    matmend_product *p = &job.product;
    if (kind.ring != MATMEND_BOOLEAN) p->d = dense(kind.out, 7, p->c.rows, p->c.cols);
    if (kind.in <= MATMEND_U16 && kind.ring == MATMEND_PLAIN) {
        p->a.zero_point = 3;
        p->b.zero_points = dense(MATMEND_I32, 4, 1, p->c.cols).data;
    }
    run_checks(kind, job);
}

static void with_sparse_factors(Kind kind, Job job) {
    matmend_product *p = &job.product;
    p->a = sparse(kind.in, bits_of(kind), p->a.rows, p->a.cols);
    if (below(2)) p->b = matmend_transposed(sparse(kind.in, bits_of(kind), p->b.cols, p->b.rows));
    run_checks(kind, job);
}

static void triangle(Kind kind, Job job) {
    matmend_product *p = &job.product;
    p->b = matmend_transposed(p->a);
    p->c = matmend_triangle(dense(kind.out, 1, p->a.rows, p->a.rows), below(2) ? MATMEND_UPPER : MATMEND_LOWER);
    run_checks(kind, job);
}

static void prepared(Kind kind, Job job) {
    job.bytes = fresh((job.byte_count = matmend_prepared_size(&job.product, &job.options)) + 1);
    if (!run(PREPARE, job)) return;
    make_right(job.product);
    job.product.prepared = job.bytes, job.product.prepared_bytes = job.byte_count;
    run(VERIFY, job);
    spoil(kind, &job.product.c);
    run(REPAIR, job);
}

static void update(Kind kind, Job job) {
    matmend_product whole = job.product;
    size_t bytes = whole.c.rows * whole.c.cols * size_of(kind.out);
    whole.d = whole.c;
    whole.d.data = memcpy(fresh(bytes), whole.c.data, bytes);
    job.bytes = fresh((job.byte_count = matmend_update_size(&job.product, &job.options, MENDS)) + 1);
    job.wrong = fresh(whole.c.rows + whole.c.cols);
    if (!run(BEGIN_UPDATE, job)) return;
    make_right(whole);
    spoil(kind, &whole.c);
    CHECK(run(END_UPDATE, job));
}

/* With room for every entry of C. */
static matmend_csr_buffer buffer(const matmend_matrix *c) {
    size_t len = c->rows * c->cols;
    return (matmend_csr_buffer){c->type, MATMEND_U32, .values = fresh(len * size_of(c->type)),
                                .row_starts = fresh((c->rows + 1) * sizeof(uint32_t)),
                                .columns = fresh(len * sizeof(uint32_t)), .capacity = len};
}

static void multiply(Kind kind, Job job) {
    matmend_product *p = &job.product;
    p->a = sparse(kind.in, bits_of(kind), p->a.rows, p->a.cols);
    p->b = sparse(kind.in, bits_of(kind), p->b.rows, p->b.cols);
    job.out = buffer(&p->c);
    run(MULTIPLY, job);
}

/* A random C is mended in a copy, and one value of that in place. */
static void sparse_result(Kind kind, Job job) {
    matmend_product *p = &job.product;
    size_t m = p->c.rows, n = p->c.cols;
    p->a = sparse(kind.in, bits_of(kind), m, p->a.cols);
    p->c = below(2) ? sparse(kind.out, 1, m, n) : matmend_transposed(sparse(kind.out, 1, n, m));
    job.out = buffer(&p->c);
    /* So that the copy has a place for every nonzero, however small. */
    Job thorough = job;
    thorough.options.method = kind.in >= MATMEND_F16 ? MATMEND_RECOMPUTE : job.options.method;
    CHECK(run(COPY, thorough));
    size_t entries = ((const uint32_t *)job.out.row_starts)[m];
    p->c = matmend_csr(kind.out, job.out.values, m, n, entries, MATMEND_U32, job.out.row_starts, job.out.columns, 0);
    draw_entry(kind.out, 1, job.out.values);
    CHECK(run(REPAIR, job));
}

/* The memory of a square matrix as sparse rows that leave nothing out. */
static matmend_matrix all_stored(matmend_matrix x) {
    size_t n = x.rows;
    uint32_t *starts = fresh((n + 1) * sizeof *starts), *columns = fresh(n * n * sizeof *columns);
    for (size_t i = 0; i <= n; i++) starts[i] = (uint32_t)(i * n);
    for (size_t at = 0; at < n * n; at++) columns[at] = (uint32_t)(at % n);
    return matmend_csr(x.type, x.data, n, n, n * n, MATMEND_U32, starts, columns, 0);
}

/* A random matrix modulo a large prime has an inverse. */
static void inverse(Kind kind, Job job) {
    matmend_product *p = &job.product;
    if (kind.modulus < 1 << 30) return;
    p->a = dense(kind.in, 64, p->c.rows, p->c.rows);
    p->c = dense(kind.out, 1, p->c.rows, p->c.rows);
    CHECK(run(INVERSE, job));
    spoil(kind, &p->c);
    CHECK(run(INVERSE, job));
    matmend_matrix x = p->c;
    p->a = matmend_transposed(all_stored(p->a)), p->c = all_stored(x);
    CHECK(run(INVERSE, job));
    spoil(kind, &x);
    CHECK(run(INVERSE, job));
}

static const size_t SHAPES[][3] = {{5, 3, 7}, {19, 21, 13}, {1, 67, 33}, {35, 37, 67}};

/* How many of them a method takes. The papers' methods are slow, and so are Valgrind's fused multiply-adds. */
static size_t shapes_for(Kind kind, matmend_method method) {
    if (method > MATMEND_FREIVALDS) return 2;
    return kind.in >= MATMEND_F16 && below(6) ? 3 : 4;
}

int main(void) {
    static const Kind KINDS[] = {
        {MATMEND_I8, MATMEND_I32, MATMEND_PLAIN, 0},
        {MATMEND_U8, MATMEND_I32, MATMEND_PLAIN, 0},
        {MATMEND_I16, MATMEND_I64, MATMEND_PLAIN, 0},
        {MATMEND_U16, MATMEND_I64, MATMEND_PLAIN, 0},
        {MATMEND_I32, MATMEND_I64, MATMEND_PLAIN, 0},
        {MATMEND_I64, MATMEND_I64, MATMEND_PLAIN, 0},
        {MATMEND_I8, MATMEND_I8, MATMEND_WRAPPING, 0},
        {MATMEND_U32, MATMEND_U32, MATMEND_WRAPPING, 0},
        {MATMEND_U64, MATMEND_U64, MATMEND_WRAPPING, 0},
        {MATMEND_U8, MATMEND_U8, MATMEND_MODULAR, 2},
        {MATMEND_U16, MATMEND_U16, MATMEND_MODULAR, 1000},
        {MATMEND_U32, MATMEND_U32, MATMEND_MODULAR, 2147483647},
        {MATMEND_U64, MATMEND_U64, MATMEND_MODULAR, 0xFFFFFFFF00000001},
        {MATMEND_U8, MATMEND_U8, MATMEND_BOOLEAN, 0},
        {MATMEND_F16, MATMEND_F32, MATMEND_PLAIN, 0},
        {MATMEND_BF16, MATMEND_BF16, MATMEND_PLAIN, 0},
        {MATMEND_F32, MATMEND_F32, MATMEND_PLAIN, 0},
        {MATMEND_F64, MATMEND_F64, MATMEND_PLAIN, 0},
        {MATMEND_CF32, MATMEND_CF32, MATMEND_PLAIN, 0},
        {MATMEND_CF64, MATMEND_CF64, MATMEND_PLAIN, 0},
    };
    /* Each with the last method that it is run with. */
    static const struct {
        void (*play)(Kind kind, Job job);
        matmend_method last;
    } CASES[] = {
        {run_checks, METHODS - 1}, {with_extras, MATMEND_FREIVALDS}, {with_sparse_factors, MATMEND_FREIVALDS},
        {triangle, MATMEND_FREIVALDS}, {prepared, MATMEND_AUTO},         {update, MATMEND_AUTO},
        {multiply, MATMEND_DENSIFY},   {inverse, MATMEND_RECOMPUTE},      {sparse_result, MATMEND_AUTO},
    };
    CHECK(RUNNING_ON_VALGRIND != 0);
    for (const Kind *kind = KINDS; kind < KINDS + LENGTH(KINDS); kind++)
        for (size_t at = 0; at < LENGTH(CASES); at++)
            for (matmend_method method = MATMEND_AUTO; method <= CASES[at].last; method++)
                for (size_t shape = 0, shapes = shapes_for(*kind, method); shape < shapes; shape++)
                    for (uint32_t full_arena = 0; full_arena < 2; full_arena++) {
                        CASES[at].play(*kind, new_job(*kind, SHAPES[shape], method, full_arena));
                        free_all();
                    }
    size_t total = 0;
    for (size_t call = 0; call < CALLS; total += runs_of_call[call++]) CHECK(runs_of_call[call] > 0);
    for (size_t method = MATMEND_RECOMPUTE; method < METHODS; method++) CHECK(runs_of_method[method] > 0);
    printf("memcheck: %zu calls\n", total);
    return EXIT_SUCCESS;
}
