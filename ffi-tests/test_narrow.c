/* Narrow products, which every build serves, against the definition. With NARROW_ONLY the library is firmware's, whose
 * own front end must give the same answers, and refuse the rest. */
#include "layers.h"

static const matmend_type TYPES[] = {MATMEND_I8, MATMEND_U8, MATMEND_I16, MATMEND_U16, MATMEND_I32, MATMEND_U32};
enum { FACTOR_TYPES = 4, MOST_LINES = 520 };

enum damage { NONE, ONE, ROW, COLUMN, CROSS, TILE, SPRINKLED, CANCELLING, TOP_BITS, EVERYTHING, DAMAGES };

static void spoil(const matmend_matrix *c, enum damage damage) {
    if (!c->rows || !c->cols) return;
    size_t row = below(c->rows), col = below(c->cols), bits = 8 * width_of(c->type);
    for (size_t i = 0; i < c->rows; i++)
        for (size_t j = 0; j < c->cols; j++) {
            int in_row = i == row, in_col = j == col, in_tile = i - row < 4 && j - col < 4;
            const int is_hit[DAMAGES] = {0,       in_row && in_col, in_row,  in_col,  in_row || in_col,
                                         in_tile, draw() % 16 == 0, in_tile, in_tile, 1};
            if (!is_hit[damage]) continue;
            int64_t x = get(c, i, j), flip = (int64_t)1 << (damage == TOP_BITS ? bits - 1 : below(bits));
            set(c, i, j, damage == CANCELLING ? x + ((i + j) % 2 ? 1 : -1) : x ^ flip);
        }
}

/* A claim's true values, by rows. */
typedef struct {
    const matmend_product *p;
    const array *c;
    int64_t *values;
} solution;

static void check_fault(const solution *s, const matmend_fault *fault) {
    const matmend_matrix *c = &s->p->c;
    CHECK(fault->row < c->rows && fault->col < c->cols);
    int64_t value = s->values[fault->row * c->cols + fault->col], found = get(c, fault->row, fault->col);
    matmend_scalar_kind kind = c->type % 2 ? MATMEND_SCALAR_INTEGER : MATMEND_SCALAR_UNSIGNED;
    CHECK(found != value && fault->found.integer == found && fault->found.kind == kind);
    if (wrap(c->type, value) == value) CHECK(fault->expected.kind == kind && fault->expected.integer == value);
    else CHECK(fault->expected.kind == MATMEND_SCALAR_UNSET);
}

static unsigned long out_of_range_cases, wrapped_cases, right_cases, probed_cases;

/* Each call, on a C with the low bits of the truth and then some damage. */
static void check_calls(const solution *s, const matmend_options *options, enum damage damage, const size_t arenas[2]) {
    const matmend_product *p = s->p;
    size_t m = p->c.rows, n = p->c.cols, wrong = 0, unfit = 0;
    for (size_t at = 0; at < m * n; at++) set(&p->c, at / n, at % n, s->values[at]);
    char *mended = copy_of(s->c->memory, s->c->bytes);
    spoil(&p->c, damage);
    matmend_matrix after = p->c;
    after.data = mended + ((const char *)p->c.data - s->c->memory);
    for (size_t at = 0; at < m * n; at++) {
        int64_t found = get(&p->c, at / n, at % n);
        wrong += found != s->values[at];
        if (wrap(p->c.type, s->values[at]) != s->values[at]) unfit++, set(&after, at / n, at % n, found);
    }
    out_of_range_cases += unfit > 0, right_cases += !wrong;

    matmend_report report;
    void *small = fenced(arenas[0]), *large = fenced(arenas[1]);
    CHECK(matmend_verify(p, options, small, arenas[0], &report) == (wrong ? MATMEND_MISMATCH : MATMEND_OK));
    CHECK(report.count == (wrong > 0) && report.kernel == options->kernel);
    CHECK(report.method && (!options->method || report.method == options->method));
    if (wrong) check_fault(s, &report.first);
    probed_cases += report.method == MATMEND_FREIVALDS;

    size_t capacity = below(12), listed = capacity < wrong ? capacity : wrong;
    matmend_fault *faults = fenced(capacity * sizeof *faults);
    CHECK(matmend_locate(p, options, large, arenas[1], faults, capacity, &report) ==
          (wrong ? MATMEND_MISMATCH : MATMEND_OK));
    CHECK(report.count == wrong);
    for (size_t at = 0; at < listed; at++) {
        check_fault(s, &faults[at]);
        for (size_t other = 0; other < at; other++)
            CHECK(faults[other].row != faults[at].row || faults[other].col != faults[at].col);
    }

    matmend_status status = matmend_repair(p, options, large, arenas[1], NULL, 0, &report);
    CHECK(status == (unfit ? MATMEND_ERR_RANGE : wrong ? MATMEND_REPAIRED : MATMEND_OK) && report.count == wrong);
    if (unfit) {
        check_fault(s, &report.first);
        CHECK(report.first.expected.kind == MATMEND_SCALAR_UNSET);
    }
    CHECK(!memcmp(mended, s->c->memory, s->c->bytes));
    release(faults, capacity * sizeof *faults), release(large, arenas[1]), release(small, arenas[0]);
    release(mended, s->c->bytes);
}

static void check_claim(const matmend_product *p, const array *c) {
    size_t m = p->a.rows, k = p->a.cols, n = p->b.cols;
    solution s = {p, c, fenced(m * n * sizeof(int64_t))};
    int did_wrap = 0;
    for (size_t at = 0; at < m * n; at++) {
        int64_t value = truth(p, at / n, at % n);
        s.values[at] = p->ring == MATMEND_WRAPPING ? wrap(p->c.type, value) : value;
        did_wrap |= s.values[at] != value;
    }
    wrapped_cases += (unsigned)did_wrap;
    FOR_EACH_KERNEL(kernel) {
        static const uint32_t CONFIDENCES[] = {0, 0, 32, 33, 100, 256};
        static const matmend_method METHODS[] = {MATMEND_FREIVALDS, MATMEND_AUTO, MATMEND_RECOMPUTE};
        for (size_t at = 0; at < COUNT(METHODS); at++) {
            matmend_options options = {.method = METHODS[at], .kernel = kernel, .seed = {(uint8_t)draw()}};
            options.confidence_bits = PICK(CONFIDENCES);
            if (options.method != MATMEND_FREIVALDS && !below(4)) options.guarantee = MATMEND_CERTAIN;
            size_t arenas[2] = {least_arena(p, &options, 0), least_arena(p, &options, 1)};
            size_t promised = p->ring ? MATMEND_ARENA_BYTES(m, k, n) : MATMEND_NARROW_ARENA_BYTES(m, k, n);
            if (!p->ring || !options.method) CHECK(arenas[0] <= promised && arenas[1] <= promised);
            size_t full[2] = {matmend_verify_arena_size(p, &options), matmend_repair_arena_size(p, &options)};
            CHECK(arenas[0] <= full[0] && full[0] <= MATMEND_FAST_VERIFY_ARENA_BYTES(m, k, n));
            CHECK(arenas[1] <= full[1] && full[1] <= MATMEND_FAST_REPAIR_ARENA_BYTES(m, k, n));
            char *scant = fenced(arenas[0] - 1);
            CHECK(matmend_verify(p, &options, scant, arenas[0] - 1, NULL) == MATMEND_ERR_ARENA);
            release(scant, arenas[0] - 1);
            size_t choice = below(8);
            for (size_t call = 0; call < 2; call++)
                if (choice == 0 && full[call] < 1 << 19) arenas[call] = full[call];
                else if (choice == 1 && arenas[call] < promised) arenas[call] = promised;
            check_calls(&s, &options, below(4) ? (enum damage)below(DAMAGES) : NONE, arenas);
        }
    }
    release(s.values, m * n * sizeof(int64_t));
}

/* None, one, or one for each line; within `most` of zero, and often just that far. */
static void draw_zero_points(matmend_matrix *x, int32_t *each, size_t lines, int32_t most) {
    for (size_t at = 0; at <= lines; at++) {
        const int32_t choices[] = {most, -most - 1, (int32_t)below((size_t)most + 1),
                                   -(int32_t)below((size_t)most + 1)};
        each[at] = PICK(choices);
    }
    size_t form = below(3);
    if (form == 1) x->zero_point = each[lines];
    if (form == 2) x->zero_points = each;
}

static void check_random_claim(size_t m, size_t k, size_t n) {
    static int32_t a_zeros[MOST_LINES + 1], b_zeros[MOST_LINES + 1];
    /* Each kind spends the 55 bits of a sum in its own way. */
    enum { TAME, BYTES, FULL, FAR_A, FAR_B, SCALED_UP, KINDS };
    size_t kind = below(KINDS), factor_types = kind == TAME || kind == FULL ? FACTOR_TYPES : 2;
    enum values values = kind == TAME ? SMALL : (enum values)(1 + below(VALUES - 1));
    array a = random_array(TYPES[below(factor_types)], (enum layout)below(below(2) ? LAYOUTS : SPREAD), m, k, values);
    array b = random_array(TYPES[below(factor_types)], (enum layout)below(below(2) ? LAYOUTS : SPREAD), k, n, values);
    array d = random_array(PICK(TYPES), below(2) ? ONE_ROW : (enum layout)below(LAYOUTS), m, n, values);
    array c = new_array(below(2) ? MATMEND_I32 : PICK(TYPES), (enum layout)below(ONE_ROW), m, n);
    matmend_product p = {.a = a.view, .b = b.view, .c = c.view, .ring = below(3) ? MATMEND_PLAIN : MATMEND_WRAPPING};
    static const int32_t ZEROS[KINDS][2] = {{2, 2},           {127, 127},       {65535, 65535},
                                            {INT32_MAX, 127}, {127, INT32_MAX}, {127, 127}};
    draw_zero_points(&p.a, a_zeros, m, ZEROS[kind][0]);
    draw_zero_points(&p.b, b_zeros, n, ZEROS[kind][1]);
    static const int64_t SCALARS[] = {1, -1, 0, 2, -3, 7};
    if (below(2)) p.alpha = matmend_integer(PICK(SCALARS) * (kind == SCALED_UP ? 1 << 23 : 1));
    if (below(3)) {
        p.d = d.view;
        if (below(2)) p.beta = matmend_integer(PICK(SCALARS) * (kind == SCALED_UP ? 1 << 19 : 1));
    }
    check_claim(&p, &c);
    drop(&c), drop(&d), drop(&b), drop(&a);
}

static void random_claims(void) {
    static const size_t SHORT[] = {0, 1, 1, 2, 3, 4, 5, 7, 8, 9, 12, 17};
    static const size_t LONG[] = {31, 33, 63, 64, 65, 67, 68, 127, 129, 255, 256, 257, 259, 260, 516};
    for (int round = 0; round < SCALED(1200, 100); round++) check_random_claim(PICK(SHORT), PICK(SHORT), PICK(SHORT));
    for (size_t at = 0; at < SCALED(8, 1) * 3 * COUNT(LONG); at++) {
        size_t shape[3] = {1 + below(10), 1 + below(10), 1 + below(10)};
        shape[at % 3] = LONG[at / 3 % COUNT(LONG)];
        check_random_claim(shape[0], shape[1], shape[2]);
    }
    for (int round = 0; round < SCALED(12, 1); round++) check_random_claim(63 + below(3), 63 + below(3), 63 + below(3));
    CHECK(out_of_range_cases > 20 && wrapped_cases > 10 && right_cases > 20 && probed_cases > 100);
}

/* The largest terms, for long enough to overflow any sum of 32 bits in a kernel. */
static void long_sums(void) {
    enum { M = 8, K = SCALED(70001, 1030), N = 2 };
    for (size_t types = 0; types < 4; types++) {
        array a = new_array(TYPES[types % 2], ROWS, M, K), b = new_array(TYPES[types / 2], COLUMNS, K, N);
        array c = new_array(MATMEND_I32, ROWS, M, N);
        memset(a.memory, types % 2 ? 0xFF : 0x80, a.bytes), memset(b.memory, types / 2 ? 0xFF : 0x80, b.bytes);
        check_claim(&(matmend_product){.a = a.view, .b = b.view, .c = c.view}, &c);
        drop(&c), drop(&b), drop(&a);
    }
}

/* The arguments of a repair of a C that is wrong. Each refusal spoils one of them. */
static struct {
    matmend_product p;
    matmend_options o;
    int16_t a[6], b[6];
    int32_t c[4], d[4];
    void *arena;
    size_t arena_bytes, capacity;
    matmend_fault *faults;
} given;
static union {
    matmend_product product;
    matmend_report report;
    matmend_fault faults[2];
    char bytes[4096];
} room;

static void reset(void) {
    memset(&given, 0, sizeof given);
    for (int16_t at = 0; at < 6; at++) given.a[at] = given.b[at] = (int16_t)(at + 1);
    given.p.a = matmend_row_major(MATMEND_I16, given.a, 2, 3, 3), given.p.b = matmend_row_major(MATMEND_I16, given.b, 3, 2, 2);
    given.p.c = matmend_row_major(MATMEND_I32, given.c, 2, 2, 2), given.p.d = matmend_row_major(MATMEND_I32, given.d, 2, 2, 2);
    given.arena = &room, given.arena_bytes = sizeof room;
}

static matmend_status repair(matmend_report *report) {
    return matmend_repair(&given.p, &given.o, given.arena, given.arena_bytes, given.faults, given.capacity, report);
}

static int is_refused(matmend_status status, const char *cause) {
    matmend_report report;
    memset(&report, 0xA5, sizeof report);
    int is_as_said = repair(&report) == status && repair(NULL) == status && strstr(report.detail, cause);
    if (!is_as_said) fprintf(stderr, "detail: %s\n", report.detail);
    return is_as_said && !report.count && !report.method && !report.kernel && !given.c[0] && !given.c[3];
}

#define REFUSED(change, status, cause) (reset(), change, CHECK(is_refused(MATMEND_ERR_##status, cause)))
#define INVALID(change, status, cause)                                                                                 \
    (REFUSED(change, status, cause), CHECK(!matmend_verify_arena_size(&given.p, &given.o)))

/* Firmware has one text for the options that are rarely set. */
#ifdef NARROW_ONLY
#define OPTION(name) "another option"
#else
#define OPTION(name) name
#endif

static void serially(void *unused, size_t count, matmend_task task, void *work) {
    (void)unused;
    while (count--) task(work, count);
}

static void invalid_products(void) {
    INVALID(given.p.a.data = NULL, ARGUMENT, "a.data");
    INVALID(given.p.d.data = (char *)given.d + 2, ARGUMENT, "d.data");
    INVALID(given.p.c.type = 0, ARGUMENT, "c.type");
    INVALID(given.p.b.col_stride = 2, ARGUMENT, "b.form");
    INVALID(given.p.a.entries = 1, ARGUMENT, "a.form");
    INVALID(given.p.b.reserved[3] = 1, ARGUMENT, "b has a reserved");
    INVALID(given.p.reserved_flags = 1, ARGUMENT, "product has a reserved");
    INVALID(given.p.reserved_pointers[2] = &given, ARGUMENT, "product has a reserved");
    INVALID(given.p.a.triangle = MATMEND_LOWER, ARGUMENT, "triangle");
    INVALID(given.p.d.triangle = MATMEND_UPPER, ARGUMENT, "triangle");
    INVALID(given.p.alpha.integer = 2, ARGUMENT, "alpha");
    INVALID(given.p.beta.kind = 77, ARGUMENT, "beta");
    INVALID((given.p.d = (matmend_matrix){0}, given.p.beta = matmend_integer(1)), ARGUMENT, "no d");
    INVALID(given.p.ring = MATMEND_BOOLEAN + 1, ARGUMENT, "ring");
    INVALID(given.p.modulus = 7, ARGUMENT, "modulus");
    INVALID(given.p.c.zero_point = 1, ARGUMENT, "c has a zero point");
    INVALID(given.p.d.zero_points = given.d, ARGUMENT, "d has a zero point");
    INVALID((given.p.a.zero_point = 1, given.p.a.zero_points = given.d), ARGUMENT, "a has both");
    INVALID(given.p.prepared_bytes = 64, ARGUMENT, "prepared");
    INVALID(given.p.b.rows = 2, SHAPE, "b.rows differs from a.cols");
    INVALID(given.p.c.rows = 1, SHAPE, "a.rows");
    INVALID(given.p.c.cols = 1, SHAPE, "b.cols");
    INVALID(given.p.d.rows = 1, SHAPE, ".rows");
    INVALID(given.p.d.cols = 1, SHAPE, ".cols");
    INVALID(given.p.a.row_stride = 2, SHAPE, "a's ld");
    INVALID(given.p.b = matmend_strided(MATMEND_I16, given.b, 3, 2, PTRDIFF_MIN, 1), SHAPE, "b's strides");
    CHECK(matmend_verify(NULL, NULL, &room, sizeof room, NULL) == MATMEND_ERR_ARGUMENT);
}

static void invalid_options(void) {
    INVALID(given.o.reserved[1] = 1, ARGUMENT, "options has a reserved");
    INVALID(given.o.reserved_flags = 1, ARGUMENT, "options has a reserved");
    INVALID(given.o.guarantee = MATMEND_BOUNDED + 1, ARGUMENT, "guarantee");
    INVALID(given.o.method = MATMEND_KUNNEMANN_SAMPLING + 1, ARGUMENT, "method");
    INVALID(given.o.kernel = KERNELS, ARGUMENT, "kernel");
    INVALID(given.o.confidence_bits = 257, ARGUMENT, "confidence_bits");
    INVALID(given.o.tolerance = -1, ARGUMENT, "tolerance");
    INVALID(given.o.input_bits = 1, ARGUMENT, OPTION("input_bits"));
    INVALID(given.o.flush_subnormals = 2, ARGUMENT, OPTION("flush_subnormals"));
    INVALID(given.o.full_arena = 2, ARGUMENT, OPTION("full_arena"));
    INVALID(given.o.parallel_for = serially, ARGUMENT, OPTION("threads"));
    INVALID(given.o.guarantee = MATMEND_BOUNDED, ARGUMENT, OPTION("max_faults"));
    INVALID((given.o.guarantee = MATMEND_CERTAIN, given.o.method = MATMEND_FREIVALDS), UNSUPPORTED, "Freivalds");
    for (matmend_kernel kernel = 1; kernel < KERNELS; kernel++)
        if (!kernel_for(kernel)) INVALID(given.o.kernel = kernel, UNSUPPORTED, "kernel");
}

static void buffers(void) {
    REFUSED(given.arena = NULL, ARGUMENT, "is null");
    REFUSED(given.capacity = 1, ARGUMENT, "faults is null");
    REFUSED(given.arena_bytes = 8, ARENA, "arena");
    REFUSED(given.p.a.data = given.c + 1, OVERLAP, "c shares memory");
    REFUSED(given.p.b.zero_points = given.c + 2, OVERLAP, "c shares memory");
    REFUSED(given.p.c = matmend_strided(MATMEND_I32, given.c, 2, 2, 1, 1), OVERLAP, "share");
    REFUSED(given.p.d.data = room.bytes + 1000, OVERLAP, "arena");
    REFUSED((given.faults = room.faults, given.capacity = 1), OVERLAP, "faults");
    REFUSED(given.p.d = given.p.c, OVERLAP, "c shares memory");
    CHECK(matmend_verify(&given.p, NULL, &room, sizeof room, NULL) == MATMEND_ERR_OVERLAP);
    given.p.beta = matmend_integer(0);
    CHECK(repair(NULL) == MATMEND_REPAIRED && given.c[0] == 22 && given.c[3] == 64);

    /* A report inside an operand is left alone, even if there is more to refuse. */
    reset(), memset(&room, 0, sizeof room);
    given.p.d.data = &room.report, given.arena = NULL, given.o.method = 77;
    CHECK(repair(&room.report) == MATMEND_ERR_OVERLAP && !room.report.detail);

    /* The arena may hold the very struct that describes the product. */
    reset(), room.product = given.p;
    CHECK(matmend_repair(&room.product, NULL, &room, sizeof room, NULL, 0, NULL) == MATMEND_REPAIRED && given.c[3] == 64);
}

#ifdef NARROW_ONLY

static void check_unsupported(matmend_product p, matmend_options options) {
    static char arena[4096];
    matmend_report report;
    CHECK(matmend_verify(&p, &options, arena, sizeof arena, &report) == MATMEND_ERR_UNSUPPORTED && *report.detail);
    CHECK(matmend_locate(&p, &options, arena, sizeof arena, NULL, 0, NULL) == MATMEND_ERR_UNSUPPORTED);
    CHECK(matmend_repair(&p, &options, arena, sizeof arena, NULL, 0, NULL) == MATMEND_ERR_UNSUPPORTED);
    CHECK(!matmend_verify_arena_size(&p, &options) && !matmend_repair_arena_size(&p, &options));
    CHECK(!matmend_prepared_size(&p, &options));
}

static void left_out(void) {
    static uint64_t a[2], b[2], c[2], d[2], arena[512];
    static int32_t starts[] = {0, 1}, columns[] = {0};
    const matmend_options defaults = {0};
    const matmend_product good = {.a = matmend_row_major(MATMEND_I8, a, 1, 1, 1),
                                  .b = matmend_row_major(MATMEND_I8, b, 1, 1, 1),
                                  .c = matmend_row_major(MATMEND_I32, c, 1, 1, 1),
                                  .d = matmend_row_major(MATMEND_I32, d, 1, 1, 1)};
    CHECK(matmend_verify(&good, NULL, arena, sizeof arena, NULL) == MATMEND_OK);
    matmend_product p;
    for (matmend_type type = MATMEND_I32; type <= MATMEND_U64; type++) {
        p = good, p.a.type = type, check_unsupported(p, defaults);
        p = good, p.b.type = type, check_unsupported(p, defaults);
        if (type < MATMEND_I64) continue;
        p = good, p.c.type = type, check_unsupported(p, defaults);
        p = good, p.d.type = type, check_unsupported(p, defaults);
    }
    for (matmend_type type = MATMEND_F16; type <= MATMEND_CF64; type++)
        p = good, p.a.type = p.b.type = p.c.type = p.d.type = type, check_unsupported(p, defaults);
    p = good, p.c.triangle = MATMEND_LOWER, check_unsupported(p, defaults);
    p = good, p.batch = 2, check_unsupported(p, defaults);
    p = good, p.alpha = matmend_real(2), check_unsupported(p, defaults);
    p = good, p.ring = MATMEND_BOOLEAN, check_unsupported(p, defaults);
    p = good, p.ring = MATMEND_MODULAR, p.modulus = 251, check_unsupported(p, defaults);
    p = good, p.alpha = matmend_integer((int64_t)1 << 50), check_unsupported(p, defaults);
    p = good, p.alpha = matmend_unsigned(UINT64_MAX), check_unsupported(p, defaults);
    p = good, p.beta = matmend_integer(INT64_MIN), check_unsupported(p, defaults);
    p = good, p.a.zero_point = p.b.zero_point = INT32_MIN, check_unsupported(p, defaults);
    p = good, p.a = matmend_csr(MATMEND_I8, a, 1, 1, 1, MATMEND_I32, starts, columns, 0),
    check_unsupported(p, defaults);
    check_unsupported(good, (matmend_options){.guarantee = MATMEND_BOUNDED, .max_faults = 1});
    for (matmend_method method = MATMEND_KUNNEMANN; method <= MATMEND_KUNNEMANN_SAMPLING; method++) {
        check_unsupported(good, (matmend_options){.method = method});
        check_unsupported(good, (matmend_options){.method = method, .guarantee = MATMEND_BOUNDED, .max_faults = 1});
    }

    int32_t values[1], out_starts[2], out_columns[1];
    matmend_csr_buffer out = {.value_type = MATMEND_I32,
                              .index_type = MATMEND_I32,
                              .values = values,
                              .row_starts = out_starts,
                              .columns = out_columns,
                              .capacity = 1};
    CHECK(matmend_multiply(&good, NULL, arena, sizeof arena, &out, NULL) == MATMEND_ERR_UNSUPPORTED);
    CHECK(matmend_repair_inverse(&good.a, &good.c, 7, NULL, arena, sizeof arena, NULL, 0, NULL) ==
          MATMEND_ERR_UNSUPPORTED);
    matmend_ntt ntt;
    CHECK(matmend_ntt_init(&ntt, MATMEND_U32, 17, 4, arena, sizeof arena, NULL) == MATMEND_ERR_UNSUPPORTED);
    matmend_domain domain;
    CHECK(matmend_domain_init(&domain, 7, 1, NULL) == MATMEND_ERR_UNSUPPORTED);
}

#endif

int main(void) {
    random_claims();
    long_sums();
    invalid_products(), invalid_options(), buffers();
#ifdef NARROW_ONLY
    left_out();
#endif
    return 0;
}
