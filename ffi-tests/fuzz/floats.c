/* The oracle for floats: each entry in long doubles, with the allowance and the floor as docs/floats.md defines them.
 */
#include "fuzz.h"

#include <float.h>

#if LDBL_MANT_DIG < 64 || LDBL_MAX_EXP < 16384
#error "The oracle needs a long double with more precision and range than a double."
#endif

/* The manual gives the default tolerance only roughly, and the library's own bounds are rounded. */
static const Real SLACK = 1.02L;

/* Of a row of A or a column of B. */
typedef struct {
    Real sum, norm;
    bool is_finite;
} Line;

typedef struct {
    Real re, im, size;
} Number;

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

UNSANITIZED static Number dot(const Table *a, size_t i, const Table *b, size_t j, bool is_complex) {
    Number sum = {0, 0, 0};
    size_t k = a->cols;
    for (size_t x = i * k, y = j * k; x < (i + 1) * k; x++, y++) {
        sum.re += a->re[x] * b->re[y];
        sum.size += a->size[x] * b->size[y];
        if (!is_complex) continue;
        sum.re -= a->im[x] * b->im[y];
        sum.im += a->re[x] * b->im[y] + a->im[x] * b->re[y];
    }
    return sum;
}

/* What to multiply the floor by, for odds of a miss below 2^-36: each round has 2^-9 there, and they fall with the
 * fourth power. */
static Real odds_factor(const matmend_options *options) {
    unsigned rounds = MAX(1, options->confidence_bits / 9);
    return rounds >= 4 ? 1 : exp2l((36.0L / rounds - 9) / 4);
}

UNSANITIZED void solve_floats(Claim *claim) {
    const matmend_product *product = &claim->product;
    const Type *output = &TYPES[product->c.type], *sums = &TYPES[claim->sums_doubles ? MATMEND_F64 : MATMEND_F32];
    size_t m = claim->m, n = claim->n;
    Table a = {.rows = m, .pieces = 1}, b = {.rows = n, .pieces = 1}, d = {.pieces = 1};
    if (has_terms(product)) a = read_table(&product->a, false, false), b = read_table(&product->b, true, false);
    if (has_addend(product)) d = read_table(&product->d, false, false);
    const Line *rows = measure(a), *cols = measure(b);
    Number alpha = claim->k ? number(product->alpha) : (Number){0, 0, 0}, beta = number(product->beta);

    bool is_complex = output->parts == 2, has_sparse_factor = is_sparse(&product->a) || is_sparse(&product->b);
    /* Duplicates make a sum longer, and C may be stored in two pieces. */
    Real k = (Real)claim->k, longest = k * (Real)(a.pieces * b.pieces) + (Real)(d.pieces - 1);
    if (is_sparse(&product->c)) longest += 2;
    Real u = ldexpl(1, -sums->precision), u_c = ldexpl(1, -output->precision);
    Real least = ldexpl(1, 1 - sums->top), least_c = ldexpl(1, 1 - output->top), largest = ldexpl(2, sums->top);
    Real step = is_complex ? sqrtl(8) * u : u, given = claim->options.tolerance;
    Real least_tau = given > 0 ? given : (k + 2.75L) * step, most_tau = given > 0 ? given : (longest + 3) * step;
    if (given > 0 && longest > k) most_tau += (longest + 3) * step;
    Real floor_tau = MAX(most_tau, (longest + 3) * step) + 16 * sqrtl((Real)n) * u, gain = MAX(1, alpha.size);
    bool is_certain = claim->options.guarantee == MATMEND_CERTAIN;
    Real row_share = !is_certain && (d.re || output->width < sums->width) ? 16 * u_c : 0;
    Real odds = is_certain ? 1 : odds_factor(&claim->options);

    claim->floats = allocate(m * n, sizeof *claim->floats);
    for (size_t i = 0; i < m; i++) {
        Real squares = 0;
        for (size_t j = 0; j < n; j++) {
            FloatTruth *truth = &claim->floats[i * n + j];
            size_t at = is_stored(&product->c, i, j) ? i * n + j : j * n + i;
            Number sum = dot(&a, i, &b, j, is_complex), own = {0, 0, 0};
            if (d.re) own = (Number){d.re[at], d.im[at], d.size[at]};
            bool has_finite_lines = rows[i].is_finite && cols[j].is_finite;
            if (!isfinite(alpha.size) || !isfinite(beta.size) || !isfinite(own.size)) {
                truth->standing = SKIPPED;
                continue;
            }
            truth->re = alpha.re * sum.re - alpha.im * sum.im + beta.re * own.re - beta.im * own.im;
            truth->im = alpha.re * sum.im + alpha.im * sum.re + beta.re * own.im + beta.im * own.re;
            Real size = magnitude(truth->re, truth->im), addend = beta.size * own.size;
            Real terms = alpha.size * sum.size + addend, lines = rows[i].sum + cols[j].sum;
            Real rest = u_c * size + least * (gain * (2 * k + lines) + beta.size + 2) + least_c;
            truth->least_allowance = (least_tau * terms + rest) / SLACK;
            if (longest > k) rest += least * gain * 2 * longest + u_c * size + least_c;
            truth->most_allowance = (most_tau * terms + rest) * SLACK;
            Real normwise = floor_tau * (alpha.size * rows[i].norm * cols[j].norm + addend) + rest;
            truth->floor = 4 * (is_certain ? truth->most_allowance : normwise * SLACK * odds);
            truth->doubt = 2 * (longest + 4) * LDBL_EPSILON * terms;
            squares += (size + addend) * (size + addend);
            if (gain * sum.size + addend > largest / 4.1L) truth->standing = MAY_OVERFLOW;
            /* The modulus of a complex number may overflow. */
            if (is_complex && MAX(lines, own.size) > (claim->sums_doubles ? DBL_MAX : FLT_MAX) / 2)
                truth->standing = MAY_BE_SKIPPED;
            if (!has_finite_lines) truth->standing = has_sparse_factor ? MAY_BE_SKIPPED : SKIPPED;
        }
        for (size_t j = 0; j < n; j++) claim->floats[i * n + j].floor += row_share * sqrtl(squares) * SLACK * odds;
    }
}

/* An infinity is as near to the truth as any number that rounds to it. */
static Real distance(const Type *type, Real held, Real truth) {
    if (!isinf(held)) return held - truth;
    Real overflow = ldexpl(2 - ldexpl(1, -type->precision), type->top);
    return fmaxl(0, overflow - (held > 0 ? truth : -truth));
}

Real float_error(const Claim *claim, size_t at, Real re, Real im) {
    const Type *type = &TYPES[claim->product.c.type];
    if (isnan(re) || isnan(im)) return INFINITY;
    return magnitude(distance(type, re, claim->floats[at].re), distance(type, im, claim->floats[at].im));
}

Verdict judge_float(const Claim *claim, size_t at, Real re, Real im) {
    const FloatTruth *truth = &claim->floats[at];
    if (truth->standing >= MAY_BE_SKIPPED) return truth->standing == SKIPPED ? RIGHT : EITHER;
    Real error = float_error(claim, at, re, im);
    bool is_infinite = isinf(re) || isinf(im);
    /* An allowance that no double holds need not excuse an infinity. */
    if (error + truth->doubt <= truth->least_allowance)
        return is_infinite && truth->most_allowance > DBL_MAX ? EITHER : RIGHT;
    /* The library adds η once more, for the underflow of its own sum; and η may be all of the allowance. */
    Real limit = is_infinite ? 2 * truth->most_allowance : truth->floor;
    return truth->standing == JUDGED && error - truth->doubt > limit ? WRONG : EITHER;
}

bool is_mended_float(const Claim *claim, size_t at, Real re, Real im) {
    const FloatTruth *truth = &claim->floats[at];
    Real allowances = claim->sums_doubles && claim->options.tolerance > 0 ? 3 : 1;
    return truth->standing == MAY_BE_SKIPPED ||
           float_error(claim, at, re, im) - truth->doubt <= allowances * truth->most_allowance;
}
