/* What a call may say of a float, given the oracle's truth and what C holds. */
#include "fuzz.h"

#include <float.h>

/* A lone error at the floor passes with odds below 10^-4. With this margin they are too small to meet. */
static const Real LONE_MARGIN = 1.25L;

/* An infinity is as near to the truth as any number that rounds to it. */
static Real distance(const Type *type, Real held, Real truth) {
    if (!isinf(held)) return held - truth;
    Real overflow = ldexpl(2 - ldexpl(1, -type->precision), type->top);
    return fmaxl(0, overflow - (held > 0 ? truth : -truth));
}

static bool is_finite(Real re, Real im) { return isfinite(re) && isfinite(im); }

static Real error_of(const Claim *claim, size_t at, Real re, Real im) {
    const Type *type = &TYPES[claim->product.c.type];
    const FloatTruth *truth = &claim->floats[at];
    if (!is_finite(truth->re, truth->im)) {
        bool is_same = type->parts == 2 ? !is_finite(re, im) : re == truth->re || (isnan(re) && isnan(truth->re));
        return is_same ? 0 : INFINITY;
    }
    if (isnan(re) || isnan(im)) return INFINITY;
    return magnitude(distance(type, re, truth->re), distance(type, im, truth->im));
}

Real held_error(const Claim *claim, size_t at) {
    return error_of(claim, at, claim->held.re[at], claim->held.im[at]) - claim->floats[at].doubt;
}

Real recomputed_floor(const Claim *claim, size_t at) {
    const FloatTruth *truth = &claim->floats[at];
    return (claim->options.tolerance > 0 ? 4 : 2) * truth->most_allowance + truth->own_underflow;
}

static bool is_recomputed(const Claim *claim) {
    return claim->options.guarantee == MATMEND_CERTAIN || claim->options.method == MATMEND_RECOMPUTE;
}

Real floor_of(const Claim *claim, size_t at) {
    const FloatTruth *truth = &claim->floats[at];
    return fmaxl(recomputed_floor(claim, at), is_recomputed(claim) ? 0 : truth->share * truth->size);
}

/* Among other errors, a round misses one of f floors with odds of at most 1.8 (0.55 / f)^4. This makes them 2^-32. */
Real margin_of(const Claim *claim, size_t at) {
    unsigned rounds = MAX(1, claim->options.confidence_bits / 9);
    if (claim->floats[at].is_lone) return LONE_MARGIN;
    return fmaxl(LONE_MARGIN, 0.55L * sqrtl(sqrtl(1.8L * exp2l(32.0L / rounds))));
}

/* Whether C holds something else than the truth, rounded once. */
static bool is_disturbed(const Claim *claim, size_t at) {
    const FloatTruth *truth = &claim->floats[at];
    if (!is_stored(&claim->product.c, at / claim->n, at % claim->n) || truth->standing == SKIPPED) return false;
    Real nearest = ldexpl(magnitude(truth->re, truth->im), -TYPES[claim->product.c.type].precision);
    return held_error(claim, at) > (truth->standing == MASKED ? 0 : nearest + truth->underflow);
}

void mark_lone_errors(const Claim *claim) {
    size_t m = claim->m, n = claim->n, *in_row = allocate(m, sizeof *in_row);
    /* An entry of a triangle is in the row of its mirror image too. */
    size_t *in_col = claim->product.c.triangle ? in_row : allocate(n, sizeof *in_col);
    for (size_t at = 0; at < m * n; at++)
        if (is_disturbed(claim, at)) in_row[at / n]++, in_col[at % n]++;
    for (size_t at = 0; at < m * n; at++) claim->floats[at].is_lone = in_row[at / n] <= 1 && in_col[at % n] <= 1;
}

static Verdict judge_by_bounds(const Claim *claim, size_t at) {
    const FloatTruth *truth = &claim->floats[at];
    Real error = held_error(claim, at);
    bool holds_finite = is_finite(claim->held.re[at], claim->held.im[at]);
    /* An allowance that no double holds need not excuse an infinity. */
    if (error + 2 * truth->doubt <= truth->least_allowance)
        return !holds_finite && truth->most_allowance > DBL_MAX ? EITHER : RIGHT;
    if (!holds_finite && truth->may_overflow) return truth->may_overflow == YES ? RIGHT : EITHER;
    Real screened = holds_finite && !is_recomputed(claim) ? margin_of(claim, at) * truth->share * truth->size : 0;
    return error > recomputed_floor(claim, at) && error > screened ? WRONG : EITHER;
}

Verdict judge_float(const Claim *claim, size_t at) {
    Standing standing = claim->floats[at].standing;
    if (standing >= MAY_BE_SKIPPED) return standing == SKIPPED ? RIGHT : EITHER;
    if (judge_by_bounds(claim, at) == EITHER) look_closer(claim, at);
    return judge_by_bounds(claim, at);
}

Chance is_skipped(const Claim *claim, size_t at) {
    const FloatTruth *truth = &claim->floats[at];
    if (truth->standing == SKIPPED) return YES;
    if (truth->standing == MAY_BE_SKIPPED) return MAYBE;
    if (truth->may_overflow && !is_finite(claim->held.re[at], claim->held.im[at]))
        return truth->may_overflow == YES && isinf(held_error(claim, at)) ? YES : MAYBE;
    /* A check that is blind to an entry may still see that it is far off. */
    return truth->is_blind == YES && claim->verdicts[at] != RIGHT ? MAYBE : truth->is_blind;
}

static bool is_within(const Claim *claim, size_t at, Real error, Real allowances) {
    const FloatTruth *truth = &claim->floats[at];
    if (error - truth->doubt > allowances * truth->least_allowance) look_closer(claim, at);
    return truth->standing == MAY_BE_SKIPPED || error - truth->doubt <= allowances * truth->most_allowance;
}

bool is_mended_float(const Claim *claim, size_t at, Real re, Real im) {
    return is_within(claim, at, error_of(claim, at, re, im), mended_allowances(claim));
}

Word float_word(const matmend_matrix *c, Real re, Real im) {
    return (Word){{rounded(c->type, re), TYPES[c->type].parts == 2 ? rounded(c->type, c->conjugated ? -im : im) : 0}};
}

bool is_allowed_word(const Claim *claim, size_t at, Word word) {
    const matmend_matrix *c = &claim->product.c;
    Real re = real_of(c->type, word.part[0]), im = TYPES[c->type].parts == 2 ? real_of(c->type, word.part[1]) : 0;
    Real error = error_of(claim, at, re, c->conjugated ? -im : im);
    if (is_within(claim, at, error, 1)) return true;
    TRACE("%.17Lg + %.17Lgi is off by %Lg\n", re, im, error);
    return false;
}

void trace_entry(const Claim *claim, size_t at) {
    TRACE("entry (%zu, %zu)", at / claim->n, at % claim->n);
    if (claim->verdicts) TRACE(", verdict %d", (int)claim->verdicts[at]);
    if (!claim->is_float) {
        TRACE(": %.0Lf for %.0Lf\n", (Real)claim->held.whole[at], (Real)claim->exact[at].value);
        return;
    }
    const FloatTruth *truth = &claim->floats[at];
    if (claim->verdicts) TRACE(", holds %.17Lg + %.17Lgi", claim->held.re[at], claim->held.im[at]);
    TRACE(", truth %.17Lg + %.17Lgi\n", truth->re, truth->im);
    TRACE("    allowance %Lg to %Lg (underflow %Lg), floor %Lg, size %Lg (its own %Lg), %zu terms, standing %d%s\n",
          truth->least_allowance, truth->most_allowance, truth->underflow, floor_of(claim, at), truth->size,
          truth->own_size, truth->terms, (int)truth->standing, truth->is_lone ? ", lone" : "");
}
