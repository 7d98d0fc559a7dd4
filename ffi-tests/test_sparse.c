/* Sparse operands, the Boolean ring, mending and multiplying through the C ABI, in buffers that end at a guard page. */
#include "fenced.h"

enum { M = 13, K = 17, N = 11, MOST_ENTRIES = 2 * K * K, PRIME = 65521, LAYOUTS = 16 };

/* Steps of 5 still meet every index type, both bases, and both rows and columns. */
enum { LAYOUT_STEP = SCALED(1, 5) };

static const matmend_type INDEX_TYPES[4] = {MATMEND_I32, MATMEND_U32, MATMEND_I64, MATMEND_U64};

/* The matrices in full, by rows. */
static int64_t a[M * K], b[K * N], c[M * N];

static size_t size_of(matmend_type type) {
    return type == MATMEND_I8 ? 1 : type == MATMEND_I32 || type == MATMEND_U32 || type == MATMEND_F32 ? 4 : 8;
}

static void store(matmend_type type, const void *array, size_t at, int64_t value) {
    void *to = (void *)(uintptr_t)array;
    if (type == MATMEND_F32) ((float *)to)[at] = (float)value;
    else if (size_of(type) == 4) ((int32_t *)to)[at] = (int32_t)value;
    else ((int64_t *)to)[at] = value;
}

static int64_t load(matmend_type type, const void *array, size_t at) {
    if (type == MATMEND_F32) return (int64_t)((const float *)array)[at];
    return size_of(type) == 4 ? ((const int32_t *)array)[at] : ((const int64_t *)array)[at];
}

static void *fenced_copy(matmend_type type, const int64_t *from, size_t len) {
    void *to = fenced(len * size_of(type));
    for (size_t at = 0; at < len; at++) store(type, to, at, from[at]);
    return to;
}

/* The bits of a layout choose the index type, the base, and rows or columns. Lines are shuffled, some entries are split
 * in two, and some zeros are explicit. */
static matmend_matrix sparse(matmend_type type, const int64_t *full, size_t rows, size_t cols, size_t layout) {
    size_t base = layout / 4 % 2, by_cols = layout / 8 % 2, lines = by_cols ? cols : rows, len = 0;
    int64_t values[MOST_ENTRIES] = {0}, indices[MOST_ENTRIES] = {0}, starts[K + 1] = {(int64_t)base};
    for (size_t line = 0; line < lines; line++) {
        for (size_t first = len, at = 0; at < rows * cols / lines; at++) {
            int64_t value = full[by_cols ? at * cols + line : line * cols + at];
            size_t parts = value ? 1 + (below(3) == 0) : below(8) == 0;
            for (size_t part = 0; part < parts; part++, len++) {
                size_t to = first + below(len - first + 1);
                values[len] = values[to];
                indices[len] = indices[to];
                values[to] = part ? 1 : value - (parts == 2);
                indices[to] = (int64_t)(at + base);
            }
        }
        starts[line + 1] = (int64_t)(len + base);
    }
    matmend_type index_type = INDEX_TYPES[layout % 4];
    matmend_matrix x =
        matmend_csr(type, fenced_copy(type, values, len), lines, rows * cols / lines, len, index_type,
                    fenced_copy(index_type, starts, lines + 1), fenced_copy(index_type, indices, len), base);
    return by_cols ? matmend_transposed(x) : x;
}

static size_t lines_of(const matmend_matrix *x) { return x->form == MATMEND_FORM_CSR ? x->rows : x->cols; }

static void release_matrix(const matmend_matrix *x) {
    release(x->data, x->entries * size_of(x->type));
    release(x->indices, x->entries * size_of(x->index_type));
    release(x->starts, (lines_of(x) + 1) * size_of(x->index_type));
}

static void release_product(const matmend_product *p) {
    release_matrix(&p->a);
    release_matrix(&p->b);
    release_matrix(&p->c);
}

/* Draws A and B, a quarter full of `least` to `least + 6`, and sets C by the triple loop. A has the given layout, and
 * the others have any. */
static matmend_product product(matmend_type type, matmend_ring ring, int64_t least, size_t layout) {
    for (size_t at = 0; at < M * K; at++) a[at] = below(4) ? 0 : least + (int64_t)below(7);
    for (size_t at = 0; at < K * N; at++) b[at] = below(4) ? 0 : least + (int64_t)below(7);
    for (size_t i = 0; i < M; i++)
        for (size_t j = 0; j < N; j++) {
            int64_t sum = 0, any = 0;
            for (size_t l = 0; l < K; l++) {
                sum += a[i * K + l] * b[l * N + j];
                any |= a[i * K + l] && b[l * N + j];
            }
            c[i * N + j] = ring == MATMEND_BOOLEAN   ? any
                           : ring == MATMEND_MODULAR ? (sum % PRIME + PRIME) % PRIME
                                                     : sum;
        }
    matmend_product p = {.ring = ring, .modulus = ring == MATMEND_MODULAR ? PRIME : 0};
    p.a = sparse(type, a, M, K, layout);
    p.b = sparse(type, b, K, N, below(LAYOUTS));
    p.c = sparse(type, c, M, N, below(LAYOUTS));
    return p;
}

static size_t nonzeros(void) {
    size_t count = 0;
    for (size_t at = 0; at < M * N; at++) count += c[at] != 0;
    return count;
}

static matmend_csr_buffer buffer(matmend_type value_type, matmend_type index_type, size_t capacity) {
    return (matmend_csr_buffer){.value_type = value_type,
                                .index_type = index_type,
                                .values = fenced(capacity * size_of(value_type)),
                                .row_starts = fenced((M + 1) * size_of(index_type)),
                                .columns = fenced(capacity * size_of(index_type)),
                                .capacity = capacity};
}

static void release_buffer(const matmend_csr_buffer *out) {
    release(out->values, out->capacity * size_of(out->value_type));
    release(out->row_starts, (M + 1) * size_of(out->index_type));
    release(out->columns, out->capacity * size_of(out->index_type));
}

/* Whether `out` is C, with sorted columns and no zeros. */
static int holds_c(const matmend_csr_buffer *out) {
    size_t len = 0;
    for (size_t at = 0; at < M * N; at++) {
        if (at % N == 0 && load(out->index_type, out->row_starts, at / N) != (int64_t)len) return 0;
        if (!c[at]) continue;
        if (load(out->index_type, out->columns, len) != (int64_t)(at % N)) return 0;
        if (load(out->value_type, out->values, len++) != c[at]) return 0;
    }
    return load(out->index_type, out->row_starts, M) == (int64_t)len;
}

/* The next three run in the least arena or in the full one, by chance. */
static matmend_status verify(const matmend_product *p, matmend_options o, matmend_report *report) {
    CHECK(matmend_verify(p, &o, NULL, 0, report) == MATMEND_ERR_ARENA);
    size_t bytes = below(2) ? report->arena_needed : matmend_verify_arena_size(p, &o);
    void *arena = fenced(bytes);
    matmend_status status = matmend_verify(p, &o, arena, bytes, report);
    release(arena, bytes);
    return status;
}

static matmend_status locate(const matmend_product *p, matmend_options o, matmend_fault *faults, size_t capacity,
                             matmend_report *report) {
    CHECK(matmend_locate(p, &o, NULL, 0, NULL, 0, report) == MATMEND_ERR_ARENA);
    size_t bytes = below(2) ? report->arena_needed : matmend_repair_arena_size(p, &o);
    void *arena = fenced(bytes);
    matmend_status status = matmend_locate(p, &o, arena, bytes, faults, capacity, report);
    release(arena, bytes);
    return status;
}

static matmend_status multiply(const matmend_product *p, matmend_options o, const matmend_csr_buffer *out,
                               matmend_report *report) {
    CHECK(matmend_multiply(p, &o, NULL, 0, out, report) == MATMEND_ERR_ARENA);
    size_t bytes = below(2) ? report->arena_needed : matmend_multiply_arena_size(p, &o, out);
    void *arena = fenced(bytes);
    matmend_status status = matmend_multiply(p, &o, arena, bytes, out, report);
    release(arena, bytes);
    return status;
}

static size_t any_place(int is_nonzero) {
    size_t at = below(M * N);
    while ((c[at] != 0) != is_nonzero) at = below(M * N);
    return at;
}

static int equals(matmend_scalar x, int64_t value) {
    return x.kind == MATMEND_SCALAR_REAL ? x.real == (double)value : x.kind && x.integer == value;
}

static int is_real(const matmend_fault *f, const int64_t *claimed) {
    size_t at = f->row * N + f->col;
    return f->row < M && f->col < N && claimed[at] != c[at] && equals(f->found, claimed[at]) &&
           equals(f->expected, c[at]);
}

/* A right C passes; then one entry goes missing, and one is surplus. */
static void checks(matmend_type type, matmend_ring ring, matmend_options o, size_t layout) {
    matmend_product p = product(type, ring, -3, layout);
    matmend_fault *faults = fenced(2 * sizeof *faults);
    matmend_report report;
    int verifies = o.method != MATMEND_DENSIFY;
    CHECK(!verifies || verify(&p, o, &report) == MATMEND_OK);
    CHECK(locate(&p, o, NULL, 0, &report) == MATMEND_OK && report.count == 0);

    for (int damage = 1; damage <= 3; damage++) {
        int64_t claimed[M * N];
        memcpy(claimed, c, sizeof c);
        if (damage & 1) claimed[any_place(1)] = 0;
        if (damage & 2) claimed[any_place(0)] = 1;
        release_matrix(&p.c);
        p.c = sparse(type, claimed, M, N, below(LAYOUTS));
        CHECK(!verifies || (verify(&p, o, &report) == MATMEND_MISMATCH && is_real(&report.first, claimed)));
        CHECK(locate(&p, o, faults, 2, &report) == MATMEND_MISMATCH && report.count == (damage == 3 ? 2u : 1u));
        CHECK(report.kernel == o.kernel && report.method && (!o.method || report.method == o.method));
        for (size_t f = 0; f < report.count; f++) CHECK(is_real(&faults[f], claimed));
        CHECK(damage < 3 || faults[0].row != faults[1].row || faults[0].col != faults[1].col);
    }
    release(faults, 2 * sizeof *faults);
    release_product(&p);
}

/* Into too small a buffer, and then into one of the size that the report gives. */
static void multiplies(matmend_ring ring, int64_t least, matmend_options o, size_t layout) {
    matmend_product p = product(below(2) ? MATMEND_I32 : MATMEND_I64, ring, least, layout), factors = p;
    matmend_report report;
    memset(&factors.c, 0, sizeof factors.c);
    o.max_faults = nonzeros();
    const size_t too_small[3] = {0, nonzeros() / 2, nonzeros() - 1};
    matmend_csr_buffer out = buffer(p.c.type, p.c.index_type, too_small[below(3)]);
    CHECK(multiply(&factors, o, &out, &report) == MATMEND_ERR_CAPACITY);
    CHECK(report.count == nonzeros() && *report.detail);
    release_buffer(&out);

    out = buffer(p.c.type, p.c.index_type, (size_t)report.count);
    CHECK(multiply(&factors, o, &out, &report) == MATMEND_OK && report.count == nonzeros() && holds_c(&out));
    CHECK(report.kernel == o.kernel && report.method && (!o.method || report.method == o.method));
    release_buffer(&out);
    release_product(&p);
}

static void methods(matmend_kernel kernel, size_t layout) {
    const matmend_options automatic = {.kernel = kernel}, densify = {.method = MATMEND_DENSIFY, .kernel = kernel};
    const matmend_options recompute = {.guarantee = MATMEND_CERTAIN, .method = MATMEND_RECOMPUTE, .kernel = kernel};
    for (matmend_ring ring = MATMEND_PLAIN; ring <= MATMEND_BOOLEAN; ring++) {
        const matmend_options in_every_ring[3] = {automatic, recompute, densify};
        for (size_t at = 0; at < 3; at++) {
            checks(below(2) ? MATMEND_I32 : MATMEND_I64, ring, in_every_ring[at], layout);
            multiplies(ring, -3, in_every_ring[at], layout);
        }
    }
    checks(MATMEND_F32, MATMEND_PLAIN, automatic, layout);
    checks(MATMEND_F32, MATMEND_PLAIN, recompute, layout);

    matmend_ring field = below(2) ? MATMEND_PLAIN : MATMEND_MODULAR;
    matmend_options o = {.method = MATMEND_ROCHE, .kernel = kernel};
    multiplies(field, -3, o, layout);
    o.guarantee = MATMEND_BOUNDED;
    for (o.method = MATMEND_KUNNEMANN; o.method <= MATMEND_SYNDROME; o.method++) multiplies(field, -3, o, layout);
    o = densify;
    o.guarantee = MATMEND_CERTAIN;
    multiplies(MATMEND_PLAIN, 1, o, layout);
    multiplies(MATMEND_BOOLEAN, -3, o, layout);
}

/* The arena of the calls that are to be refused. */
enum { SPARE_BYTES = 1 << 20 };
static void *spare;

static void boolean_repair(void) {
    matmend_product p = product(MATMEND_I32, MATMEND_BOOLEAN, -3, 0), dense = p;
    int32_t *claimed = fenced_copy(MATMEND_I32, c, M * N);
    size_t also_true = any_place(1), missing = also_true;
    while (missing == also_true) missing = any_place(1);
    claimed[also_true] = -7;
    claimed[missing] = 0;
    claimed[any_place(0)] = 5;
    dense.c = matmend_row_major(MATMEND_I32, claimed, M, N, N);
    matmend_report report;
    CHECK(matmend_repair(&dense, NULL, spare, SPARE_BYTES, NULL, 0, &report) == MATMEND_REPAIRED && report.count == 2);
    for (size_t at = 0; at < M * N; at++) CHECK(claimed[at] == (at == also_true ? -7 : c[at]));
    release(claimed, M * N * sizeof *claimed);
    release_product(&p);
}

/* A surplus entry is mended in place, and missing ones in a copy. */
static void mends(matmend_type type, size_t layout) {
    matmend_product p = product(type, MATMEND_PLAIN, -3, layout);
    int64_t claimed[M * N];
    memcpy(claimed, c, sizeof c);
    claimed[any_place(0)] = 9;
    release_matrix(&p.c);
    p.c = sparse(type, claimed, M, N, layout);
    matmend_fault fault;
    matmend_report report;
    CHECK(matmend_repair_arena_size(&p, NULL) <= SPARE_BYTES);
    CHECK(matmend_repair(&p, NULL, spare, SPARE_BYTES, &fault, 1, &report) == MATMEND_REPAIRED);
    CHECK(report.count == 1 && is_real(&fault, claimed) && verify(&p, (matmend_options){0}, &report) == MATMEND_OK);

    /* Its values may be neither its own indices nor an operand's. */
    const void *read[] = {p.c.starts, p.c.indices, p.a.data, p.b.indices};
    for (size_t at = 0; at < 4 && size_of(type) == 4; at++) {
        matmend_product shared = p;
        shared.c.data = read[at];
        CHECK(matmend_repair(&shared, NULL, spare, SPARE_BYTES, NULL, 0, &report) == MATMEND_ERR_OVERLAP);
    }

    const uint32_t starts[M + 1] = {0};
    const matmend_matrix mended = p.c;
    p.c = matmend_csr(type, NULL, M, N, 0, MATMEND_U32, starts, NULL, 0);
    CHECK(matmend_repair(&p, NULL, spare, SPARE_BYTES, NULL, 0, &report) == MATMEND_ERR_RANGE);
    CHECK(strstr(report.detail, "matmend_repair_copy") && report.count == nonzeros());
    CHECK(equals(report.first.found, 0) && equals(report.first.expected, c[report.first.row * N + report.first.col]));

    matmend_csr_buffer out = buffer(type, mended.index_type, 1);
    CHECK(matmend_repair_copy(&p, NULL, spare, SPARE_BYTES, &out, NULL, 0, &report) == MATMEND_ERR_CAPACITY);
    release_buffer(&out);
    out = buffer(type, mended.index_type, (size_t)report.count);
    size_t bytes = matmend_repair_copy_arena_size(&p, NULL, &out);
    CHECK(bytes <= SPARE_BYTES);
    CHECK(matmend_repair_copy(&p, NULL, spare, bytes, &out, NULL, 0, &report) == MATMEND_REPAIRED);
    CHECK(report.count == nonzeros() && out.capacity == nonzeros() && holds_c(&out));
    release_buffer(&out);
    p.c = mended;
    release_product(&p);
}

static void refusals(void) {
    matmend_product p = product(MATMEND_I32, MATMEND_PLAIN, 6, 0);
    matmend_report report;
    matmend_csr_buffer out = buffer(MATMEND_I8, MATMEND_I32, M * N);
    CHECK(multiply(&p, (matmend_options){0}, &out, &report) == MATMEND_ERR_RANGE && *report.detail);
    CHECK(report.first.row < M && report.first.col < N && c[report.first.row * N + report.first.col] > INT8_MAX);
    release_buffer(&out);

    /* So small that each array fits into any of the operands'. */
    out = buffer(MATMEND_I32, MATMEND_I32, 4);
    const void *read[] = {p.a.data, p.a.starts, p.a.indices, p.b.data, p.b.starts, p.b.indices};
    for (size_t at = 0; at < 6; at++)
        for (size_t written = 0; written < 3; written++) {
            matmend_csr_buffer shared = out;
            void **arrays[] = {&shared.values, &shared.row_starts, &shared.columns};
            *arrays[written] = (void *)(uintptr_t)read[at];
            CHECK(matmend_multiply(&p, NULL, spare, SPARE_BYTES, &shared, &report) == MATMEND_ERR_OVERLAP);
            CHECK(*report.detail);
        }
    CHECK(verify(&p, (matmend_options){0}, &report) == MATMEND_OK);
    release_buffer(&out);
    release_product(&p);
}

/* Every call refuses `x`, a matrix of `p`, while one word of its starts or indices has this value. */
static void refuses(const matmend_product *p, const matmend_matrix *x, const matmend_csr_buffer *out, const void *array,
                    size_t at, int64_t value) {
    const matmend_method locating[] = {MATMEND_AUTO, MATMEND_RECOMPUTE, MATMEND_ROCHE, MATMEND_DENSIFY};
    int64_t good = load(x->index_type, array, at);
    matmend_report report;
    store(x->index_type, array, at, value);
    /* These may read the indices too, and must stay in bounds. */
    (void)matmend_verify_arena_size(p, NULL);
    (void)matmend_repair_arena_size(p, NULL);
    (void)matmend_multiply_arena_size(p, NULL, out);
    CHECK(matmend_verify(p, NULL, spare, SPARE_BYTES, &report) == MATMEND_ERR_ARGUMENT && *report.detail);
    for (size_t method = 0; method < (x->type == MATMEND_F32 ? 2u : 4u); method++) {
        matmend_options o = {.method = locating[method]};
        CHECK(matmend_locate(p, &o, spare, SPARE_BYTES, NULL, 0, &report) == MATMEND_ERR_ARGUMENT && *report.detail);
        if (x != &p->c && x->type != MATMEND_F32)
            CHECK(matmend_multiply(p, &o, spare, SPARE_BYTES, out, &report) == MATMEND_ERR_ARGUMENT && *report.detail);
    }
    store(x->index_type, array, at, good);
}

static void broken_indices(matmend_type type, size_t layout) {
    matmend_product p = product(type, MATMEND_PLAIN, -3, layout);
    matmend_csr_buffer out = buffer(MATMEND_I64, MATMEND_I32, M * N);
    const matmend_matrix *all[] = {&p.a, &p.b, &p.c};
    for (size_t which = 0; which < 3; which++) {
        const matmend_matrix *x = all[which];
        size_t lines = lines_of(x), middle = lines / 2;
        int64_t base = (int64_t)x->index_base, past = (int64_t)x->entries + base + 1;
        /* In 64 bits it would be a good index, if it were cut to 32. */
        int64_t huge = size_of(x->index_type) == 4 ? INT32_MAX : ((int64_t)1 << 32) + base;
        const int64_t bad[] = {base - 1, INT32_MIN, (int64_t)(x->rows + x->cols - lines) + base, huge};
        for (size_t at = 0; at < 4; at++) {
            refuses(&p, x, &out, x->indices, below(x->entries), bad[at]);
            refuses(&p, x, &out, x->indices, x->entries - 1, bad[at]);
        }
        refuses(&p, x, &out, x->starts, 0, base - 1);
        refuses(&p, x, &out, x->starts, middle, -1);
        refuses(&p, x, &out, x->starts, middle, load(x->index_type, x->starts, middle - 1) - 1);
        refuses(&p, x, &out, x->starts, middle, past);
        refuses(&p, x, &out, x->starts, lines, past);
        refuses(&p, x, &out, x->starts, lines, huge);
    }
    CHECK(matmend_verify(&p, NULL, spare, SPARE_BYTES, NULL) == MATMEND_OK);
    release_buffer(&out);
    release_product(&p);
}

int main(void) {
    FOR_EACH_KERNEL(kernel)
    for (size_t layout = 0; layout < LAYOUTS; layout += LAYOUT_STEP) methods(kernel, layout);
    spare = fenced(SPARE_BYTES);
    boolean_repair();
    refusals();
    for (size_t layout = 0; layout < LAYOUTS; layout += LAYOUT_STEP) {
        mends(MATMEND_I32, layout);
        mends(MATMEND_F32, layout);
        broken_indices(MATMEND_I64, layout);
        broken_indices(MATMEND_F32, layout);
    }
    release(spare, SPARE_BYTES);
    return EXIT_SUCCESS;
}
