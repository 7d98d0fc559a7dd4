/* Floats are multiplied by BLAS, since the time of a check depends on their values and their rounding. That of integers
 * does not, so A's rows and B's columns repeat, and the product takes quadratic time. */
#include "products.h"

#include "blas.h"
#include "entries.h"

enum { DISTINCT_ROWS = 13, DISTINCT_COLS = 11 };

__extension__ typedef unsigned __int128 double_word;

void fill_floats(const matmend_matrix *x, generator *random) {
    for (size_t place = 0, count = extent(x) * parts_of(x->type); place < count; place++) {
        /* Three terms from -1 to 1, of which the first fills a double's significand. */
        const uint64_t bits = random_bits(random);
        store_real(x, place, (double)(int64_t)bits * 0x1p-63 + ((int16_t)bits + (int16_t)(bits >> 16)) * 0x1p-15);
    }
}

static void convert(const matmend_matrix *to, const matmend_matrix *from) {
    for (size_t place = 0, count = extent(to); place < count; place++) store_real(to, place, load_real(from, place));
}

static void multiply_floats(sweep_case *x) {
    const matmend_product *p = &x->product;
    fill_floats(&p->a, &x->random);
    fill_floats(&p->b, &x->random);
    if (p->c.type == x->kind->gemm) {
        gemm(p, 0);
        return;
    }
    matmend_product wide = *p;
    wide.a = allocated_like(p->a, x->kind->gemm);
    wide.b = allocated_like(p->b, x->kind->gemm);
    wide.c = allocated_like(p->c, x->kind->gemm);
    convert(&wide.a, &p->a);
    convert(&wide.b, &p->b);
    gemm(&wide, 0);
    convert(&p->c, &wide.c);
    release_from(wide.a.data);
}

/* x + y*z in the kind's ring. A plain sum never overflows, so it can be taken modulo 2^64. */
static uint64_t multiply_add(const kind *of, uint64_t x, uint64_t y, uint64_t z) {
    if (of->ring == MATMEND_BOOLEAN) return x | (y & z);
    return of->ring == MATMEND_MODULAR ? (uint64_t)((x + (double_word)y * z) % of->modulus) : x + y * z;
}

/* A truth value is 1 with that probability. A negative number is given modulo 2^64. */
static uint64_t draw_integer(sweep_case *x, matmend_type type, double density) {
    const kind *of = x->kind;
    if (of->ring == MATMEND_BOOLEAN) return uniform(&x->random) < density;
    const uint64_t bits = random_bits(&x->random);
    if (of->ring == MATMEND_MODULAR) return (uint64_t)((double_word)bits * of->modulus >> 64);
    if (of->ring == MATMEND_WRAPPING) return bits;
    return (bits >> (64 - of->bits)) - (type == MATMEND_U8 ? 0 : UINT64_C(1) << (of->bits - 1));
}

static int32_t draw_zero_point(sweep_case *x, matmend_type type) { return (int32_t)draw_integer(x, type, 0); }

static void draw_zero_points(sweep_case *x) {
    matmend_product *p = &x->product;
    if (x->kind->zero_points != NO_ZERO_POINTS) p->a.zero_point = draw_zero_point(x, p->a.type);
    if (x->kind->zero_points == ONE_ZERO_POINT) p->b.zero_point = draw_zero_point(x, p->b.type);
    if (x->kind->zero_points == ZERO_POINTS_BY_COLUMN) {
        int32_t *points = take(p->b.cols * sizeof *points);
        for (size_t j = 0; j < p->b.cols; j++)
            points[j] = j < DISTINCT_COLS ? draw_zero_point(x, p->b.type) : points[j - DISTINCT_COLS];
        p->b.zero_points = points;
    }
}

static void multiply_integers(sweep_case *x) {
    const matmend_product *p = &x->product;
    const size_t k = p->a.cols;
    draw_zero_points(x);

    /* About half of a Boolean product is then true. */
    const double density = sqrt(log(2) / (double)k);
    uint64_t *rows = take(DISTINCT_ROWS * k * sizeof *rows), *cols = take(DISTINCT_COLS * k * sizeof *cols);
    for (size_t at = 0; at < DISTINCT_ROWS * k; at++) rows[at] = draw_integer(x, p->a.type, density);
    for (size_t at = 0; at < DISTINCT_COLS * k; at++) cols[at] = draw_integer(x, p->b.type, density);

    uint64_t sums[DISTINCT_ROWS][DISTINCT_COLS] = {{0}};
    for (size_t j = 0; j < DISTINCT_COLS && j < p->b.cols; j++) {
        const uint64_t a_zero = (uint64_t)p->a.zero_point;
        const uint64_t b_zero = (uint64_t)(p->b.zero_points ? p->b.zero_points[j] : p->b.zero_point);
        for (size_t i = 0; i < DISTINCT_ROWS; i++)
            for (size_t l = 0; l < k; l++)
                sums[i][j] = multiply_add(x->kind, sums[i][j], rows[i * k + l] - a_zero, cols[j * k + l] - b_zero);
    }
    FOR_EACH_ENTRY(&p->a, i, l) store_integer(&p->a, place_of(&p->a, i, l), rows[i % DISTINCT_ROWS * k + l]);
    FOR_EACH_ENTRY(&p->b, l, j) store_integer(&p->b, place_of(&p->b, l, j), cols[j % DISTINCT_COLS * k + l]);
    FOR_EACH_ENTRY(&p->c, i, j) store_integer(&p->c, place_of(&p->c, i, j), sums[i % DISTINCT_ROWS][j % DISTINCT_COLS]);
    release_from(rows);
}

void fill_product(sweep_case *x) {
    matmend_product *p = &x->product;
    p->a = allocated_like(p->a, p->a.type);
    p->b = allocated_like(p->b, p->b.type);
    p->c = allocated_like(p->c, p->c.type);
    if (is_float(p->c.type)) {
        multiply_floats(x);
    } else {
        multiply_integers(x);
    }
}

void fill_addend(sweep_case *x) {
    const matmend_matrix *c = &x->product.c, *d = &x->product.d;
    if (!d->type) return;
    x->product.d = allocated_like(*d, d->type);
    if (is_float(d->type)) {
        const size_t parts = parts_of(d->type);
        fill_floats(d, &x->random);
        FOR_EACH_ENTRY(c, i, j) {
            const size_t to = parts * place_of(c, i, j), from = parts * place_of(d, i, j);
            for (size_t part = 0; part < parts; part++)
                store_real(c, to + part, load_real(c, to + part) + load_real(d, from + part));
        }
        return;
    }
    for (size_t place = 0, count = extent(d); place < count; place++)
        store_integer(d, place, draw_integer(x, d->type, 0.25));
    FOR_EACH_ENTRY(c, i, j) {
        const size_t to = place_of(c, i, j);
        store_integer(c, to, multiply_add(x->kind, load_integer(c, to), load_integer(d, place_of(d, i, j)), 1));
    }
}

planted_fault plant_fault(sweep_case *x) {
    const matmend_matrix *c = &x->product.c;
    const size_t row = below(&x->random, c->rows), place = place_of(c, row, below(&x->random, c->cols));
    planted_fault fault = {.entry = (char *)c->data + place * element_bytes(c->type), .bytes = element_bytes(c->type)};
    memcpy(fault.right, fault.entry, fault.bytes);
    if (is_float(c->type)) {
        const size_t real = place * parts_of(c->type);
        store_real(c, real, load_real(c, real) + 16 * sqrt((double)x->product.a.cols));
    } else {
        store_integer(c, place, load_integer(c, place) ^ 1);
    }
    return fault;
}

void remove_fault(const planted_fault *fault) { memcpy(fault->entry, fault->right, fault->bytes); }
