/* The oracle for floats: each entry in long doubles, with bounds on its allowance and its floor. */
#include "floats.h"

#include <float.h>

#if LDBL_MANT_DIG < 64 || LDBL_MAX_EXP < 16384
#error "The oracle needs a long double with more precision and range than a double."
#endif

/* The library's own bounds are rounded. */
static const Real SLACK = 1.02L;
/* The terms that closer looks may read in one case. */
enum { SPARE_TERMS = 200000 };

static Number number(matmend_scalar scalar) {
    bool is_float = scalar.kind == MATMEND_SCALAR_REAL || scalar.kind == MATMEND_SCALAR_COMPLEX;
    Real re = is_float ? scalar.real : (double)scalar_integer(scalar);
    return (Number){re, scalar.imag, magnitude(re, scalar.imag)};
}

/* Also clears what is not finite, on which x87 arithmetic is very slow. */
UNSANITIZED static Line *measure(Table table) {
    Line *lines = allocate(table.rows, sizeof *lines);
    for (size_t i = 0; i < table.rows; i++) {
        Line line = {0, 0, true};
        for (size_t at = i * table.cols; at < (i + 1) * table.cols; at++) {
            if (!isfinite(table.size[at])) table.re[at] = table.im[at] = table.size[at] = 0, line.is_finite = false;
            line.sum += table.size[at];
            line.norm += table.size[at] * table.size[at];
        }
        line.norm = sqrtl(line.norm);
        lines[i] = line;
    }
    return lines;
}

static FloatOracle *new_oracle(const Claim *claim) {
    const matmend_product *p = &claim->product;
    FloatOracle *oracle = allocate(1, sizeof *oracle);
    oracle->a.rows = claim->m, oracle->b.rows = claim->n;
    if (has_terms(p)) oracle->a = read_table(&p->a, false, false), oracle->b = read_table(&p->b, true, false);
    if (has_addend(p)) oracle->d = read_table(&p->d, false, false);
    oracle->rows = measure(oracle->a), oracle->cols = measure(oracle->b);
    oracle->alpha = claim->k ? number(p->alpha) : (Number){0, 0, 0}, oracle->beta = number(p->beta);
    oracle->arithmetic = arithmetic_of(claim, oracle->alpha.size, oracle->beta.size);
    oracle->has_complex_terms = TYPES[p->a.type].parts == 2 || TYPES[p->b.type].parts == 2;
    oracle->is_sparse = (has_terms(p) && (is_sparse(&p->a) || is_sparse(&p->b))) || is_sparse(&p->c) ||
                        (has_addend(p) && is_sparse(&p->d));
    if (oracle->arithmetic.flushes && p->a.type == MATMEND_F16) oracle->flushed[0] = 0x1p-14L;
    if (oracle->arithmetic.flushes && p->b.type == MATMEND_F16) oracle->flushed[1] = 0x1p-14L;
    oracle->spare_terms = SPARE_TERMS;
    return oracle;
}

/* An entry of A times B. Sets the sizes that do not depend on the order of its terms. */
UNSANITIZED static Number dot(const FloatOracle *oracle, size_t i, size_t j, Sizes *sizes) {
    const Table *a = &oracle->a, *b = &oracle->b;
    Real re = 0, im = 0, terms = 0, squares = 0;
    size_t k = a->cols, count = 0;
    for (size_t x = i * k, y = j * k; x < (i + 1) * k; x++, y++) {
        /* The duplicates of a factor are equal, so each of their terms has an equal share. */
        int pieces = (a->pieces ? a->pieces[x] : 1) * (b->pieces ? b->pieces[y] : 1);
        if (!pieces) continue;
        Real size = a->size[x] * b->size[y];
        re += a->re[x] * b->re[y];
        terms += size, squares += pieces == 1 ? size * size : size * size / pieces, count += (size_t)pieces;
        if (!oracle->has_complex_terms) continue;
        re -= a->im[x] * b->im[y];
        im += a->re[x] * b->im[y] + a->im[x] * b->re[y];
    }
    sizes->k = (Real)count, sizes->terms = terms, sizes->root = sqrtl(squares), sizes->whole = magnitude(re, im);
    return (Number){re, im, sizes->whole};
}

/* Sets the sizes that depend on the order of the terms, or on their bits, to what holds for any. */
UNSANITIZED static void bound_roughly(const FloatOracle *oracle, Sizes *least, Sizes *most) {
    const Arithmetic *arithmetic = &oracle->arithmetic;
    /* At each term, the partial sums from the front and from the back add up to the whole. */
    least->partials = is_short(arithmetic) ? 0 : least->k * least->whole / 2;
    /* This is so much that the bound for any order is the lesser. */
    most->partials = 8 * (most->k + 3) * most->terms;
    if (is_short(arithmetic) && arithmetic->alpha > 0)
        most->partials += 8 * (most->k + 3) * most->addend / arithmetic->alpha;
    most->peak = most->terms;
    Real cut = 2 * arithmetic->input_roundoff, flushed = MAX(oracle->flushed[0], oracle->flushed[1]);
    most->moved = sqrtl(2) * (cut * (2 + cut) * most->terms + MIN(flushed * most->lines, most->terms));
    most->moved += 2 * MIN(most->terms, most->k * arithmetic->term_step);
}

/* Sets those sizes to what they are. The manual does not define the drift of a short accumulator so closely. */
static void bound_closely(const FloatOracle *oracle, size_t i, size_t j, Sizes *least, Sizes *most) {
    Terms real = terms_of(oracle, i, j, false), imaginary = terms_of(oracle, i, j, true);
    least->moved = most->moved = magnitude(moved_by_inputs(&real), moved_by_inputs(&imaginary));
    least->peak = most->peak = fmaxl(largest_partial(&real), largest_partial(&imaginary));
    if (!is_short(&oracle->arithmetic))
        least->partials = most->partials = sum_of_partials(&real) + sum_of_partials(&imaginary);
}

static Chance chance_of_reaching(Real least, Real most, Real limit) {
    return most * SLACK < limit || most == 0 ? NO : least > limit * SLACK ? YES : MAYBE;
}

/* beta times an entry of D, which is read only where C is stored. */
static Number addend_of(const Claim *claim, size_t i, size_t j) {
    const Table *d = &claim->oracle->d;
    if (!d->re || !is_stored(&claim->product.c, i, j)) return (Number){0, 0, 0};
    size_t at = i * claim->n + j;
    Number beta = claim->oracle->beta, own = {beta.re * d->re[at], 0, beta.size * d->size[at]};
    if (TYPES[claim->product.c.type].parts == 2)
        own.re -= beta.im * d->im[at], own.im = beta.re * d->im[at] + beta.im * d->re[at];
    return own;
}

static Standing standing_of(const Claim *claim, size_t i, size_t j, const Sizes *sizes) {
    const FloatOracle *oracle = claim->oracle;
    const matmend_product *product = &claim->product;
    if (!isfinite(oracle->alpha.size) || !isfinite(oracle->beta.size)) return SKIPPED;
    if (!oracle->rows[i].is_finite || !oracle->cols[j].is_finite)
        return is_sparse(&product->a) || is_sparse(&product->b) ? MAY_BE_SKIPPED : SKIPPED;
    /* The modulus of a complex number may overflow, and so may the sum of the terms' magnitudes. */
    Real addend = isfinite(sizes->addend) ? sizes->addend : 0;
    Real largest = oracle->arithmetic.sums->width == 8 ? DBL_MAX : FLT_MAX;
    if (TYPES[product->c.type].parts == 2 &&
        MAX(sizes->lines, addend > 0 ? addend / oracle->beta.size : 0) > largest / 2)
        return MAY_BE_SKIPPED;
    if (MAX(1, oracle->alpha.size) * sizes->terms + addend > DBL_MAX / SLACK) return MAY_BE_SKIPPED;
    return isfinite(sizes->addend) ? JUDGED : MASKED;
}

/* All but what takes the rest of its row. */
UNSANITIZED static void solve_entry(const Claim *claim, size_t i, size_t j, bool is_close) {
    const FloatOracle *oracle = claim->oracle;
    const Arithmetic *arithmetic = &oracle->arithmetic;
    FloatTruth *truth = &claim->floats[i * claim->n + j];
    Number alpha = oracle->alpha, addend = addend_of(claim, i, j);
    Sizes least = {.addend = addend.size, .lines = oracle->rows[i].sum + oracle->cols[j].sum};
    Number sum = dot(oracle, i, j, &least);
    if (!oracle->is_sparse) least.k = (Real)claim->k;
    truth->product = sum.size, truth->terms = (size_t)least.k, truth->is_close = is_close;
    truth->standing = standing_of(claim, i, j, &least);
    if (truth->standing == SKIPPED) return;
    Real quarter = ldexpl(0.5L, arithmetic->term_step > 0 ? TYPES[MATMEND_F16].top : arithmetic->sums->top);
    Real terms = MAX(1, alpha.size) * least.terms;
    truth->may_overflow = chance_of_reaching(terms, terms, quarter);
    if (!truth->may_overflow && isfinite(addend.size) && addend.size * SLACK > ldexpl(2, arithmetic->sums->top))
        truth->may_overflow = MAYBE;
    truth->re = addend.re, truth->im = addend.im;
    if (!isfinite(addend.size)) return;
    truth->re += alpha.re * sum.re - alpha.im * sum.im, truth->im += alpha.re * sum.im + alpha.im * sum.re;
    least.truth = magnitude(truth->re, truth->im);
    truth->own_size = MAX(MAX(least.truth, least.addend), alpha.size * least.root);

    Sizes most = least;
    /* Among sparse operands the addend is a term too, and may be stored in two pieces. */
    if (oracle->is_sparse && oracle->d.re) most.k += 2;
    /* The allowance without underflow has no partial sums in it either, but for the drift of a short accumulator. */
    Real least_blur = for_rounding(arithmetic, &least), most_blur = for_rounding(arithmetic, &most);
    bound_roughly(oracle, &least, &most);
    if (is_short(arithmetic)) most_blur = for_rounding(arithmetic, &most);
    truth->is_blind = chance_of_reaching(least_blur, most_blur, truth->own_size);
    /* Terms that underflow in the library's own doubles leave it no size to compare with. */
    if (truth->is_blind && truth->own_size < DBL_MIN) truth->is_blind = MAYBE;
    if (is_close) bound_closely(oracle, i, j, &least, &most);
    Real magnitudes = alpha.size * least.terms + least.addend;
    /* The k of η may be that of the whole product. */
    Real k = (Real)claim->k, least_underflow = for_underflow(arithmetic, MIN(least.k, k), least.lines);
    Real most_k = MAX(most.k, k);
    truth->underflow = for_underflow(arithmetic, most_k, most.lines);
    truth->least_allowance = (for_rounding(arithmetic, &least) + least_underflow) / SLACK;
    /* Each piece of a sparse C may have been rounded by itself. */
    Real of_pieces = is_sparse(&claim->product.c) ? 2 * arithmetic->output_roundoff * magnitudes : 0;
    truth->share = floor_share(arithmetic, MAX(most.k, 1), (Real)claim->n);
    truth->most_allowance = (for_rounding(arithmetic, &most) + truth->underflow + of_pieces) * SLACK;
    truth->own_underflow =
        arithmetic->sums->width == 8 ? 2 * (Real)DBL_MIN * (MAX(1, alpha.size) * (2 * most_k + 2) + most.lines) : 0;
    truth->doubt = 2 * (most.k + 4) * LDBL_EPSILON * magnitudes;
}

/* The typical entry of a row for a column of the norm 1. No outliers are left out, so it is an upper bound. */
UNSANITIZED static Real typical_of(const Claim *claim, size_t i) {
    const FloatOracle *oracle = claim->oracle;
    Real squares = 0, count = 0;
    for (size_t j = 0; j < claim->n; j++) {
        const FloatTruth *truth = &claim->floats[i * claim->n + j];
        if (!oracle->cols[j].is_finite || oracle->cols[j].norm == 0 || !truth->terms) continue;
        Real scaled = truth->product / oracle->cols[j].norm;
        squares += scaled * scaled, count += truth->standing < MAY_BE_SKIPPED;
    }
    return count > 0 ? oracle->alpha.size * sqrtl(squares / count) : 0;
}

UNSANITIZED void solve_floats(Claim *claim) {
    size_t m = claim->m, n = claim->n;
    const FloatOracle *oracle = claim->oracle = new_oracle(claim);
    claim->floats = allocate(m * n, sizeof *claim->floats);
    for (size_t i = 0; i < m; i++) {
        for (size_t j = 0; j < n; j++) solve_entry(claim, i, j, false);
        Real typical = typical_of(claim, i);
        for (size_t j = 0; j < n; j++) {
            FloatTruth *truth = &claim->floats[i * n + j];
            if (truth->standing != JUDGED) continue;
            truth->size = MAX(truth->own_size, typical * oracle->cols[j].norm);
            truth->has_scale = typical * oracle->cols[j].norm > 0;
        }
    }
}

void look_closer(const Claim *claim, size_t at) {
    FloatOracle *oracle = claim->oracle;
    size_t cost = claim->k + 64;
    if (claim->floats[at].is_close || oracle->is_sparse || oracle->spare_terms < cost) return;
    oracle->spare_terms -= cost;
    solve_entry(claim, at / claim->n, at % claim->n, true);
}

bool may_flush_factors(const Claim *claim) { return claim->oracle->flushed[0] + claim->oracle->flushed[1] > 0; }

Real mended_allowances(const Claim *claim) {
    const Arithmetic *arithmetic = &claim->oracle->arithmetic;
    return arithmetic->sums->width == 8 && arithmetic->tolerance > 0 ? 3 : 1;
}
