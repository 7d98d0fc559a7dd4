/* Draws a product that suits a kind of call, and has an oracle solve it. */
#include "fuzz.h"

enum { MOST_TERMS = 20000000, MOST_STEPS = 1000000000 };

void draw_shape(Claim *claim) {
    size_t sides[3], share = below(200), odd = below(3);
    for (size_t at = 0; at < 3; at++) {
        size_t most = share < 40 ? 5 : share < 110 ? 18 : share < 178 ? 70 : 140;
        /* Thin, very thin, flat and large. */
        if (share >= 186) most = at == odd ? 5000 : 20;
        if (share >= 193) most = at == odd ? 70000 : 4;
        if (share >= 194) most = at == odd ? 17 : 600;
        if (share >= 198) most = share == 198 ? 530 : 200;
        sides[at] = draw_length(most) + (share == 199 ? 192 : 0);
    }
    /* Threads share a matrix from 2^17 entries on. */
    for (size_t at = 0; share >= 195 && share < 198 && at < 3; at++)
        if (at != odd) sides[at] = 384 + sides[at] / 4;
    while (sides[0] * sides[1] * sides[2] > MOST_TERMS) sides[odd] /= 2;
    claim->m = sides[0], claim->k = sides[1], claim->n = sides[2];
}

static matmend_type draw_type(matmend_type first, matmend_type last) {
    return first + (matmend_type)below(last - first + 1);
}

/* Those of A, B, C and D. */
static void draw_types(bool is_float, matmend_type types[4]) {
    matmend_type first = is_float ? MATMEND_F16 : MATMEND_I8, last = is_float ? MATMEND_F64 : MATMEND_U64;
    if (is_float && one_in(4)) last = MATMEND_CF64;
    for (size_t at = 0; at < 4; at++) types[at] = draw_type(first, last);
    if (last == MATMEND_CF64) types[2] = draw_type(MATMEND_CF32, MATMEND_CF64);
    if (one_in(3)) {
        types[0] = types[1] = types[3] = types[2];
    } else if (!is_float && one_in(2)) {
        for (size_t at = 0; at < 2; at++) types[at] = draw_type(MATMEND_I8, one_in(2) ? MATMEND_U8 : MATMEND_U16);
        types[2] = types[3] = MATMEND_I32;
    }
}

static void draw_ring(matmend_product *product, Kind kind) {
    do {
        product->ring = (matmend_ring)PICK(MATMEND_PLAIN, MATMEND_PLAIN, MATMEND_PLAIN, MATMEND_PLAIN, MATMEND_WRAPPING,
                                           MATMEND_MODULAR, MATMEND_MODULAR, MATMEND_MODULAR, MATMEND_BOOLEAN);
    } while ((kind >= PREPARE && product->ring == MATMEND_BOOLEAN) || (kind == SKETCH && !product->ring));
    if (product->ring != MATMEND_MODULAR) return;
    product->modulus = draw_modulus();
    while (!fits(product->c.type, (Int)product->modulus - 1) && (kind == BEGIN_UPDATE || !one_in(12)))
        product->c.type = draw_type(MATMEND_I8, MATMEND_U64);
}

static matmend_scalar draw_scalar(const Claim *claim, bool is_wild) {
    if (one_in(2)) return (matmend_scalar){0};
    if (!claim->is_float || one_in(6)) {
        if (!is_wild || one_in(2)) return matmend_integer((int64_t)below(7) - 3);
        if (claim->product.modulus && one_in(3)) return matmend_unsigned(claim->product.modulus - below(2));
        return one_in(2) ? matmend_unsigned((uint64_t)draw_integer(MATMEND_U64, 64, 0))
                         : matmend_integer((int64_t)draw_integer(MATMEND_I64, one_in(2) ? 64 : 32, 0));
    }
    const double WILD[] = {NAN, INFINITY, 1e30, -1e-30, 1e-44, 1e200, -1e-200, 4e-320};
    double re = is_wild && one_in(3) ? WILD[below(LENGTH(WILD))] : one_in(8) ? 0 : (double)(3 * draw_fraction());
    bool is_complex = TYPES[claim->product.c.type].parts == 2 && one_in(2);
    return is_complex ? matmend_complex(re, (double)draw_fraction()) : matmend_real(re);
}

/* How the operands of one product are drawn. */
typedef struct {
    bool is_wild, may_be_sparse;
    /* Of the integers in A and B. */
    unsigned bits;
    uint64_t modulus;
} Habit;

static Word *draw_words(matmend_type type, size_t rows, size_t cols, const Habit *habit) {
    if (TYPES[type].precision) return draw_floats(type, rows, cols, habit->is_wild);
    return draw_integers(type, rows * cols, habit->bits, habit->modulus);
}

static matmend_matrix lay_out(const char *name, matmend_type type, const Word *words, size_t rows, size_t cols,
                              const Habit *habit) {
    bool sparse = habit->may_be_sparse && !one_in(3);
    matmend_matrix x = (sparse ? lay_out_sparse : lay_out_dense)(name, type, words, rows, cols, LOOSELY);
    return one_in(4) ? matmend_conjugated(x) : x;
}

/* Makes the terms of most entries cancel in pairs, where B's type is signed. */
static void make_cancel(const Claim *claim, Word *a, Word *b, matmend_type type) {
    size_t k = claim->k, n = claim->n;
    for (size_t l = 1; l < k; l += 2) {
        for (size_t i = 0; i < claim->m; i++) a[i * k + l] = a[i * k + l - 1];
        for (size_t at = l * n; at < (l + 1) * n; at++) {
            if (one_in(k * n / 4 + 2)) continue;
            b[at] = b[at - n];
            if (!claim->is_float) b[at] = integer_word(type, -(Int)b[at].part[0]);
            for (size_t p = 0; claim->is_float && p < TYPES[type].parts; p++)
                b[at].part[p] = rounded(type, -real_of(type, b[at].part[p]));
        }
    }
}

static void draw_zero_points(matmend_matrix *x, size_t lines, const Habit *habit) {
    if (TYPES[x->type].precision || is_sparse(x) || !one_in(4)) return;
    matmend_type type = habit->is_wild || TYPES[x->type].width > 2 ? MATMEND_I32 : x->type;
    if (one_in(2)) {
        x->zero_point = (int32_t)draw_integer(type, habit->bits, 0);
        return;
    }
    int32_t *points = guarded("zero points", lines * sizeof *points, sizeof *points);
    for (size_t at = 0; at < lines; at++) points[at] = (int32_t)draw_integer(type, habit->bits, 0);
    x->zero_points = points;
}

static void draw_factors(Claim *claim, const matmend_type types[2], const Habit *habit, bool is_gram) {
    matmend_product *product = &claim->product;
    size_t m = claim->m, k = claim->k, n = claim->n;
    Word *a = draw_words(types[0], m, k, habit), *b = draw_words(types[1], k, n, habit);
    if (one_in(8)) make_cancel(claim, a, b, types[1]);
    product->a = lay_out("a", types[0], a, m, k, habit);
    /* One entry of sparse rows times sparse columns can take k^2 steps, which would pass for a hang. */
    Habit of_b = *habit;
    if (product->a.form == MATMEND_FORM_CSR && k > 1000 && m * n * k * k > MOST_STEPS)
        of_b.may_be_sparse = is_gram = false;
    product->b = is_gram ? matmend_transposed(product->a) : lay_out("b", types[1], b, k, n, &of_b);
    if (is_gram && one_in(2)) product->b = matmend_conjugated(product->b);
    draw_zero_points(&product->a, m, habit);
    draw_zero_points(&product->b, n, habit);
}

/* Mostly so few that the truth fits C's type. */
static unsigned draw_bits(const Claim *claim, bool is_wild) {
    if (is_wild || (claim->product.ring != MATMEND_PLAIN && !one_in(4)))
        return one_in(2) ? 64 : 1 + (unsigned)below(64);
    unsigned spare = 8 * TYPES[claim->product.c.type].width - 2;
    for (size_t k = claim->k; k > 1 && spare > 2; k /= 2) spare--;
    return one_in(2) ? spare / 2 : 1 + (unsigned)below(spare / 2);
}

static int count_doubles(const matmend_product *p) {
    return (TYPES[p->a.type].width == 8) + (TYPES[p->b.type].width == 8) + (TYPES[p->c.type].width == 8);
}

Claim draw_claim(Kind kind) {
    Claim claim = {.is_float = kind != MULTIPLY && below(5) < 2};
    matmend_product *product = &claim.product;
    bool is_in_place = kind == BEGIN_UPDATE || kind == SKETCH;
    bool is_triangle = (kind <= DIAGNOSE || (kind == BEGIN_UPDATE && claim.is_float)) && one_in(7);
    bool is_gram = is_triangle ? is_in_place || one_in(2) : one_in(30);
    draw_shape(&claim);
    if (is_triangle || is_gram) claim.m = claim.n = MIN(claim.m, claim.n);

    matmend_type types[4];
    draw_types(claim.is_float, types);
    if (kind == SKETCH)
        types[2] = TYPES[types[2]].parts == 2 ? MATMEND_CF64 : claim.is_float ? MATMEND_F64 : MATMEND_U64;
    product->c = matmend_strided(types[2], NULL, claim.m, claim.n, 0, 0);
    if (!claim.is_float) draw_ring(product, kind);
    if (kind != SKETCH && one_in(6)) product->c = matmend_conjugated(product->c);
    if (is_triangle) product->c = matmend_triangle(product->c, one_in(2) ? MATMEND_UPPER : MATMEND_LOWER);

    Habit habit = {.is_wild = one_in(5), .may_be_sparse = kind <= MULTIPLY && !is_triangle};
    habit.may_be_sparse &= one_in(kind >= REPAIR_COPY ? 2 : 4);
    habit.bits = draw_bits(&claim, habit.is_wild);
    habit.modulus = one_in(3) ? 0 : product->modulus;
    draw_factors(&claim, types, &habit, is_gram);
    claim.sums_doubles = kind == SKETCH || count_doubles(product) >= 2;
    if (kind == REPAIR_COPY || (habit.may_be_sparse && kind != MULTIPLY && kind != REPAIR && one_in(2)))
        product->c.form = MATMEND_FORM_CSR;

    product->alpha = draw_scalar(&claim, habit.is_wild);
    if (is_in_place || one_in(3)) {
        matmend_type type = is_in_place ? product->c.type : types[3];
        habit.bits = MIN(64, 2 * habit.bits);
        Word *words = draw_words(type, claim.m, claim.n, &habit);
        if (claim.is_float && one_in(is_in_place ? 12 : 4)) draw_mask(type, words, claim.m, claim.n);
        product->d = lay_out("d", type, words, claim.m, claim.n, &habit);
        if (is_in_place) product->d.conjugated = product->c.conjugated;
        if (kind != SKETCH) product->beta = draw_scalar(&claim, habit.is_wild);
    } else if (one_in(4)) {
        product->beta = matmend_integer(0);
    }
    /* What is never read may be null. */
    if (is_zero(product->alpha) && kind < PREPARE && one_in(2)) product->a.data = product->b.data = NULL;
    if (is_zero(product->beta) && !is_in_place && one_in(2)) product->d.data = NULL;

    draw_options(&claim, kind);
    (claim.is_float ? solve_floats : solve_exactly)(&claim);
    return claim;
}
