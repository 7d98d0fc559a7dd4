/* Prepared operands of each kind: what they pass, find and refuse; and the golden bytes, on every word size. */
#include "prepared.h"
#include "golden.h"

#include <math.h>

enum { WORDS = 1, RESIDUES, FLOATS };
enum { VERSION_AT = 4, KIND_AT = 40 };

static const size_t LENGTHS[] = {1, 2, 3, 4, 5, 8, 9, 17, 33};

static matmend_options random_options(void) {
    static const uint32_t CONFIDENCES[] = {0, 0, 40, 100};
    matmend_options options = {.confidence_bits = PICK(CONFIDENCES), .seed = {(uint8_t)draw()}};
    do options.kernel = (matmend_kernel)below(KERNELS);
    while (!kernel_for(options.kernel));
    return options;
}

typedef struct {
    matmend_type factors[2], c;
    matmend_ring ring;
    int kind;
    uint64_t modulus;
} integers;

static const integers INTEGERS[] = {
    {{MATMEND_I8, MATMEND_I8}, MATMEND_I32, MATMEND_PLAIN, WORDS, 0},
    {{MATMEND_U8, MATMEND_I8}, MATMEND_I32, MATMEND_WRAPPING, WORDS, 0},
    {{MATMEND_I8, MATMEND_U8}, MATMEND_I32, MATMEND_PLAIN, WORDS, 0},
    {{MATMEND_I16, MATMEND_U16}, MATMEND_I32, MATMEND_PLAIN, WORDS, 0},
#ifdef NARROW_ONLY
    {{MATMEND_U16, MATMEND_I16}, MATMEND_U16, MATMEND_WRAPPING, WORDS, 0},
#else
    {{MATMEND_U16, MATMEND_I16}, MATMEND_U16, MATMEND_WRAPPING, RESIDUES, 0},
    {{MATMEND_U64, MATMEND_I64}, MATMEND_I64, MATMEND_WRAPPING, RESIDUES, 0},
    {{MATMEND_I8, MATMEND_I16}, MATMEND_I64, MATMEND_PLAIN, RESIDUES, 0},
    {{MATMEND_I64, MATMEND_I64}, MATMEND_I64, MATMEND_PLAIN, RESIDUES, 0},
    {{MATMEND_U8, MATMEND_U8}, MATMEND_U8, MATMEND_MODULAR, RESIDUES, 2},
    {{MATMEND_I8, MATMEND_I16}, MATMEND_U8, MATMEND_MODULAR, RESIDUES, 6},
    {{MATMEND_I16, MATMEND_I32}, MATMEND_U32, MATMEND_MODULAR, RESIDUES, 65521},
    {{MATMEND_I16, MATMEND_U32}, MATMEND_I64, MATMEND_MODULAR, RESIDUES, ((uint64_t)1 << 61) - 1},
#endif
};

static void check_integers(const integers *types, size_t m, size_t k, size_t n) {
    static int32_t zeros[300];
    enum values values = types->ring == MATMEND_PLAIN && width_of(types->factors[0]) > 1 ? SMALL : ANY;
    array a = random_array(types->factors[0], (enum layout)below(LAYOUTS), m, k, values);
    array b = random_array(types->factors[1], (enum layout)below(ONE_ROW), k, n, values);
    array d = random_array(MATMEND_I16, (enum layout)below(LAYOUTS), m, n, ANY);
    array c = new_array(types->c, (enum layout)below(ONE_ROW), m, n);
    matmend_product p = {.a = a.view, .b = b.view, .c = c.view, .ring = types->ring, .modulus = types->modulus};
    for (size_t j = 0; j < n; j++) zeros[j] = (int32_t)below(200) - 100;
    if (below(2)) p.b.zero_points = zeros;
    else if (below(2)) p.b.zero_point = zeros[0];
    if (below(2)) p.a.zero_point = 7;
    if (below(2)) p.d = d.view, p.beta = matmend_integer(-2);
    if (below(2)) p.alpha = matmend_integer(-5);
    /* This entry of A is 1, so that the first weight of a column shows in C. */
    size_t i = below(m), j = below(n);
    set(&p.a, i, 0, p.a.zero_point + 1);
    solve(&p);

    matmend_options made = random_options(), used = random_options();
    used.confidence_bits = below(2) ? made.confidence_bits : 0;
    matmend_product again = p;
    prepare(&p, &made, below(8), 0);
    CHECK(((const uint8_t *)p.prepared)[KIND_AT] == types->kind);
    made.kernel = used.kernel;
    prepare(&again, &made, 0, 1);
    CHECK(!memcmp(p.prepared, again.prepared, again.prepared_bytes));
    unprepare(&again);

    /* Words are probes over the integers, so they object to an entry that wrapped, and B is read. */
    if (types->kind == WORDS && types->c == MATMEND_U16) CHECK(run(VERIFY, &p, &used, NULL) == MATMEND_OK);
    else check_without_b(&p, &used, 0, b.memory, b.bytes, MATMEND_OK);
    int64_t right = get(&p.c, i, j);
    set(&p.c, i, j, right ^ (int64_t)((uint64_t)1 << (p.modulus ? 0 : below(8 * width_of(p.c.type)))));
    check_found(&p, &used, i, j, MATMEND_REPAIRED);
    CHECK(get(&p.c, i, j) == right);

    set(&p.b, 0, j, get(&p.b, 0, j) ^ 1);
    solve(&p);
    check_changed(&p, &used, c.memory, c.bytes);
    unprepare(&p), drop(&c), drop(&d), drop(&b), drop(&a);
}

#ifndef NARROW_ONLY

static int is_complex(matmend_type type) { return type >= MATMEND_CF32; }
static int is_double(matmend_type type) { return type == MATMEND_F64 || type == MATMEND_CF64; }
static size_t float_bytes(matmend_type type) { return (size_t)4 << (is_complex(type) + is_double(type)); }

static size_t place(const matmend_matrix *x, size_t i, size_t j, size_t part) {
    return (i * (size_t)x->row_stride + j * (size_t)x->col_stride) * (is_complex(x->type) ? 2 : 1) + part;
}

static double get_float(const matmend_matrix *x, size_t i, size_t j, size_t part) {
    if (part && !is_complex(x->type)) return 0;
    size_t at = place(x, i, j, part);
    double value = is_double(x->type) ? ((const double *)x->data)[at] : ((const float *)x->data)[at];
    return part && x->conjugated ? -value : value;
}

static void set_float(const matmend_matrix *x, size_t i, size_t j, double real, double imag) {
    for (size_t part = 0; part <= (size_t)is_complex(x->type); part++) {
        size_t at = place(x, i, j, part);
        if (is_double(x->type)) ((double *)(uintptr_t)x->data)[at] = part ? imag : real;
        else ((float *)(uintptr_t)x->data)[at] = (float)(part ? imag : real);
    }
}

static array random_floats(matmend_type type, size_t rows, size_t cols) {
    array x = {.bytes = rows * cols * float_bytes(type)};
    x.memory = fenced(x.bytes);
    x.view = below(2) ? matmend_row_major(type, x.memory, rows, cols, cols)
                      : matmend_col_major(type, x.memory, rows, cols, rows);
    for (size_t at = 0; at < rows * cols; at++)
        set_float(&x.view, at / cols, at % cols, ((double)below(2000) - 999.5) / 999, (double)below(999) / 999);
    return x;
}

static void solve_floats(const matmend_product *p) {
    for (size_t i = 0; i < p->c.rows; i++)
        for (size_t j = 0; j < p->c.cols; j++) {
            double real = p->d.type ? get_float(&p->d, i, j, 0) : 0, imag = p->d.type ? get_float(&p->d, i, j, 1) : 0;
            for (size_t l = 0; l < p->a.cols; l++) {
                double ar = get_float(&p->a, i, l, 0), ai = get_float(&p->a, i, l, 1);
                double br = get_float(&p->b, l, j, 0), bi = get_float(&p->b, l, j, 1);
                real += ar * br - ai * bi, imag += ar * bi + ai * br;
            }
            set_float(&p->c, i, j, real, imag);
        }
}

/* The right products of many terms that were checked, and those of them that the probes objected to. */
static size_t quiet_checks, objections;

/* Whether the probes object: only then does a change of B show. */
static int objects(const matmend_product *p, const matmend_options *options, size_t room, const array *b) {
    *(uint8_t *)b->memory ^= 1;
    matmend_status status = run_in(room, VERIFY, p, options, NULL);
    *(uint8_t *)b->memory ^= 1;
    return status == MATMEND_ERR_CHANGED;
}

enum oddity { ORDINARY, ZERO_COLUMN, ZERO_ROW, NAN_COLUMN, NAN_ROW, ODDITIES };

/* The odd line is the last one, and m and n are at least 2. */
static void check_floats(matmend_type type, enum oddity oddity, size_t m, size_t k, size_t n) {
    array a = random_floats(type, m, k), b = random_floats(type, k, n), d = random_floats(type, m, n);
    array c = random_floats(type, m, n);
    matmend_product p = {.a = a.view, .b = below(2) ? b.view : matmend_conjugated(b.view), .c = c.view};
    if (below(2)) p.d = d.view;
    for (size_t l = 0; l < k; l++) {
        if (oddity == ZERO_COLUMN) set_float(&p.b, l, n - 1, 0, 0);
        if (oddity == ZERO_ROW) set_float(&p.a, m - 1, l, 0, 0);
    }
    if (oddity == NAN_COLUMN) set_float(&p.b, below(k), n - 1, NAN, 0);
    if (oddity == NAN_ROW) set_float(&p.a, m - 1, below(k), NAN, 0);
    set_float(&p.a, 0, 0, 1, 0);
    solve_floats(&p);

    matmend_options made = random_options(), used = random_options();
    used.confidence_bits = 0;
    prepare(&p, &made, below(8), (int)below(2));
    CHECK(((const uint8_t *)p.prepared)[KIND_AT] == FLOATS);
    size_t skipped = oddity == NAN_COLUMN ? m : oddity == NAN_ROW ? n : 0;
    matmend_report report;
    CHECK(run(VERIFY, &p, &used, &report) == (skipped ? MATMEND_INCOMPLETE : MATMEND_OK) && report.skipped == skipped);
    /* With few terms the floor is near the rounding noise, and probes often object to a right C. */
    if (k > 32) {
        quiet_checks++;
        /* The arena decides which rows are gauged together, and so whether a close case objects. */
        size_t room = some_room(REPAIR, &p, &used);
        if (objects(&p, &used, room, &b)) objections++;
        else check_without_b(&p, &used, room, b.memory, b.bytes, skipped ? MATMEND_INCOMPLETE : MATMEND_OK);
    }

    size_t i = oddity == ZERO_ROW ? m - 1 : below(m - 1), j = oddity == ZERO_COLUMN ? n - 1 : below(n - 1);
    double right = get_float(&p.c, i, j, 0);
    set_float(&p.c, i, j, below(2) ? right + 1 : NAN, get_float(&p.c, i, j, 1));
    check_found(&p, &used, i, j, skipped ? MATMEND_INCOMPLETE : MATMEND_REPAIRED);
    CHECK(fabs(get_float(&p.c, i, j, 0) - right) < 1e-4);

    set_float(&p.b, 0, j, below(2) ? 4 : NAN, 0);
    solve_floats(&p);
    check_changed(&p, &used, c.memory, c.bytes);
    unprepare(&p), drop(&c), drop(&d), drop(&b), drop(&a);
}

#endif

/* The claims of tests/prepared/golden.rs. */
enum { M = 2, K = 5, N = 3 };
static const matmend_options GOLDEN_OPTIONS = {.seed = {1, 2, 3}};
static int8_t golden_a[M * K], golden_b[K * N];
static int32_t golden_c[M * N];
static float float_a[M * K], float_b[K * N], float_c[M * N];
static char scratch[MATMEND_ARENA_BYTES(M, K, N)];

static matmend_product golden(int kind) {
    static const int32_t zeros[N] = {3, -2, 0};
    for (int at = 0; at < M * K; at++) float_a[at] = golden_a[at] = (int8_t)(7 * (at / K) - 3 * (at % K) + 4);
    for (int at = 0; at < K * N; at++) float_b[at] = golden_b[at] = (int8_t)((37 * at + 11) % 256 - 128);
    matmend_product p = {.a = matmend_row_major(MATMEND_I8, golden_a, M, K, K),
                         .b = matmend_row_major(MATMEND_I8, golden_b, K, N, N),
                         .c = matmend_row_major(MATMEND_I32, golden_c, M, N, N)};
    if (kind != FLOATS) p.a.zero_point = -5, p.b.zero_points = zeros;
    if (kind == RESIDUES) p.ring = MATMEND_MODULAR, p.modulus = 1000003;
    solve(&p);
    if (kind == WORDS) p.prepared = GOLDEN_WORDS, p.prepared_bytes = sizeof GOLDEN_WORDS;
    if (kind == RESIDUES) p.prepared = GOLDEN_RESIDUES, p.prepared_bytes = sizeof GOLDEN_RESIDUES;
    if (kind == FLOATS) {
        for (int at = 0; at < M * N; at++) float_c[at] = (float)golden_c[at];
        p.a.type = p.b.type = p.c.type = MATMEND_F32;
        p.a.data = float_a, p.b.data = float_b, p.c.data = float_c;
        p.prepared = GOLDEN_FLOATS, p.prepared_bytes = sizeof GOLDEN_FLOATS;
    }
    return p;
}

static void check_refused(const matmend_product *p, const matmend_options *options, matmend_status status,
                          const char *detail) {
    matmend_report report;
    matmend_status found = matmend_repair(p, options, scratch, sizeof scratch, NULL, 0, &report);
    if (found != status || !strstr(report.detail, detail))
        fprintf(stderr, "wanted \"%s\", got %d \"%s\"\n", detail, (int)found, report.detail);
    CHECK(found == status && strstr(report.detail, detail));
}

static void check_golden(int kind) {
    matmend_product p = golden(kind), again = p;
    FOR_EACH_KERNEL(kernel) {
        matmend_options options = GOLDEN_OPTIONS;
        options.kernel = kernel;
        CHECK(run(VERIFY, &p, &options, NULL) == MATMEND_OK);
        golden_c[N + 1] ^= 64, float_c[N + 1] += 64;
        check_found(&p, &options, 1, 1, MATMEND_REPAIRED);
        prepare(&again, &options, 0, 1);
        if (kind == FLOATS) {
            CHECK(((const uint8_t *)again.prepared)[VERSION_AT] == 2);
            CHECK(run(VERIFY, &again, &options, NULL) == MATMEND_OK);
        } else {
            CHECK(again.prepared_bytes == p.prepared_bytes && !memcmp(again.prepared, p.prepared, p.prepared_bytes));
        }
        unprepare(&again);
    }
}

static void damaged_bytes(int kind) {
    matmend_product p = golden(kind);
    const void *whole = p.prepared;
    size_t size = p.prepared_bytes;
    for (size_t len = 0; len < size; len++) {
        p.prepared = copy_of(whole, len), p.prepared_bytes = len;
        check_refused(&p, NULL, MATMEND_ERR_ARGUMENT, "truncated");
        unprepare(&p);
    }
    /* Aligned bytes and others are summed by different loops. */
    for (size_t skew = 0; skew < 2; skew++) {
        uint8_t *bytes = memcpy(fenced(size + skew), whole, size);
        p.prepared = bytes, p.prepared_bytes = size + skew;
        for (size_t bit = 0; bit < 8 * size; bit++) {
            bytes[bit / 8] ^= (uint8_t)(1 << bit % 8);
            const char *detail = bit < 32 ? "no prepared operand" : bit < 64 ? "version" : "damaged";
            check_refused(&p, NULL, MATMEND_ERR_ARGUMENT, detail);
            bytes[bit / 8] ^= (uint8_t)(1 << bit % 8);
        }
        CHECK(run(VERIFY, &p, NULL, NULL) == MATMEND_OK);
        unprepare(&p);
    }
}

static void other_products(void) {
    static const int32_t other_zeros[N] = {-2, 3, 0};
    const matmend_product good = golden(WORDS);
    const char *other_b = "another shape, type or zero points";
    matmend_product p;
    p = good, p.b.cols = p.c.cols = N - 1, check_refused(&p, NULL, MATMEND_ERR_ARGUMENT, other_b);
    p = good, p.a.cols = p.b.rows = K - 1, check_refused(&p, NULL, MATMEND_ERR_ARGUMENT, other_b);
    p = good, p.b.type = MATMEND_U8, check_refused(&p, NULL, MATMEND_ERR_ARGUMENT, other_b);
    p = good, p.b.zero_points = NULL, check_refused(&p, NULL, MATMEND_ERR_ARGUMENT, other_b);
    p = good, p.b.zero_points = other_zeros, check_refused(&p, NULL, MATMEND_ERR_ARGUMENT, other_b);
    p = good, p.prepared = GOLDEN_FLOATS, p.prepared_bytes = sizeof GOLDEN_FLOATS;
    check_refused(&p, NULL, MATMEND_ERR_ARGUMENT, other_b);
    p = good, p.alpha = matmend_integer(1 << 30), check_refused(&p, NULL, MATMEND_ERR_ARGUMENT, "types or scalars");
    p = good, p.prepared = NULL, check_refused(&p, NULL, MATMEND_ERR_ARGUMENT, "prepared");
    check_refused(&good, &(matmend_options){.confidence_bits = 61}, MATMEND_ERR_ARGUMENT, "confidence_bits");
    check_refused(&good, &(matmend_options){.guarantee = MATMEND_CERTAIN}, MATMEND_ERR_UNSUPPORTED, "prepared");
    check_refused(&good, &(matmend_options){.method = MATMEND_RECOMPUTE}, MATMEND_ERR_UNSUPPORTED, "prepared");
    p = good, p.a.rows = p.c.rows = 1;
    CHECK(run(VERIFY, &p, &(matmend_options){.confidence_bits = 60}, NULL) == MATMEND_OK);

    /* Only its entries tell another B of the same shape apart. */
    golden_b[0]++, solve(&good);
    check_changed(&good, NULL, golden_c, sizeof golden_c);

    p = golden(RESIDUES);
#ifdef NARROW_ONLY
    check_refused(&p, NULL, MATMEND_ERR_UNSUPPORTED, "wide");
    p.ring = MATMEND_PLAIN, p.modulus = 0, check_refused(&p, NULL, MATMEND_ERR_UNSUPPORTED, "wide");
    p = golden(FLOATS), check_refused(&p, NULL, MATMEND_ERR_UNSUPPORTED, "floats");
#else
    p.modulus = 65521, check_refused(&p, NULL, MATMEND_ERR_ARGUMENT, "another ring");
    p.ring = MATMEND_PLAIN, p.modulus = 0, check_refused(&p, NULL, MATMEND_ERR_ARGUMENT, "another ring");
    p = good, p.ring = MATMEND_MODULAR, p.modulus = 251, check_refused(&p, NULL, MATMEND_ERR_ARGUMENT, "another ring");
    p = good, p.ring = MATMEND_BOOLEAN, check_refused(&p, NULL, MATMEND_ERR_UNSUPPORTED, "Boolean");
#endif
}

static void bad_buffers(void) {
    static union {
        uint8_t bytes[sizeof GOLDEN_WORDS + sizeof scratch];
        int32_t c[M * N];
        matmend_fault faults[1];
    } shared;
    matmend_product p = golden(WORDS);
    const size_t size = p.prepared_bytes;
    matmend_report report;
    const size_t too_small[] = {0, 1, 64, size - 1};
    for (size_t at = 0; at < COUNT(too_small); at++) {
        uint8_t *out = fenced(too_small[at]);
        CHECK(matmend_prepare(&p, NULL, scratch, sizeof scratch, out, too_small[at], &report) == MATMEND_ERR_CAPACITY);
        CHECK(report.count == size);
        release(out, too_small[at]);
    }
    CHECK(matmend_prepare(&p, NULL, scratch, sizeof scratch, NULL, size, NULL) == MATMEND_ERR_ARGUMENT);
    CHECK(matmend_prepare(NULL, NULL, scratch, sizeof scratch, shared.bytes, size, NULL) == MATMEND_ERR_ARGUMENT);
    CHECK(!matmend_prepared_size(NULL, NULL) && !matmend_prepare_arena_size(NULL, NULL));
    CHECK(matmend_prepare(&p, NULL, shared.bytes + size - 1, sizeof scratch, shared.bytes, size, NULL) ==
          MATMEND_ERR_OVERLAP);
    matmend_product q = p;
    q.b.data = shared.bytes + size - 1;
    CHECK(matmend_prepare(&q, NULL, scratch, sizeof scratch, shared.bytes, size, NULL) == MATMEND_ERR_OVERLAP);
    q = p, q.alpha = matmend_integer(0);
    CHECK(matmend_prepare(&q, NULL, scratch, sizeof scratch, shared.bytes, size, NULL) == MATMEND_ERR_ARGUMENT);

    p.prepared = memcpy(shared.bytes, GOLDEN_WORDS, size);
    CHECK(matmend_verify(&p, NULL, shared.bytes + size, sizeof scratch, NULL) == MATMEND_OK);
    CHECK(matmend_verify(&p, NULL, shared.bytes + size - 1, sizeof scratch, NULL) == MATMEND_ERR_OVERLAP);
    CHECK(matmend_locate(&p, NULL, scratch, sizeof scratch, shared.faults, 1, NULL) == MATMEND_ERR_OVERLAP);
    p.c.data = shared.c;
    CHECK(matmend_repair(&p, NULL, scratch, sizeof scratch, NULL, 0, NULL) == MATMEND_ERR_OVERLAP);
    CHECK(!memcmp(shared.bytes, GOLDEN_WORDS, size));
}

int main(void) {
    for (size_t at = 0; at < COUNT(INTEGERS); at++) {
        for (int round = 0; round < SCALED(16, 3); round++)
            check_integers(&INTEGERS[at], PICK(LENGTHS), PICK(LENGTHS), PICK(LENGTHS));
        check_integers(&INTEGERS[at], 1, SCALED(257, 65), 65);
        check_integers(&INTEGERS[at], 9, 4, SCALED(259, 67));
    }
    check_golden(WORDS), damaged_bytes(WORDS);
#ifndef NARROW_ONLY
    for (int kind = RESIDUES; kind <= FLOATS; kind++) check_golden(kind), damaged_bytes(kind);
    for (matmend_type type = MATMEND_F32; type <= MATMEND_CF64; type++)
        for (size_t round = 0; round < SCALED(8, 2) * ODDITIES; round++)
            check_floats(type, (enum oddity)(round % ODDITIES), 1 + PICK(LENGTHS), PICK(LENGTHS) + (round % 2 ? 0 : 32),
                         1 + PICK(LENGTHS));
    CHECK(objections <= 1 + quiet_checks / 10);
#endif
    other_products();
    bad_buffers();
    return 0;
}
