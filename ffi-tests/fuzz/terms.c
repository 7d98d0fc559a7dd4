/* The parts of an entry's allowance that depend on the order of its terms, or on their bits. */
#include "floats.h"

const size_t LANES[] = {1, 2, 3, 4, 6, 8, 12, 16, 24, 32, 48, MOST_LANES};

Terms terms_of(const FloatOracle *oracle, size_t i, size_t j, bool is_imaginary) {
    size_t k = oracle->a.cols;
    return (Terms){oracle, i, j, oracle->has_complex_terms ? 2 * k : is_imaginary ? 0 : k, is_imaginary};
}

UNSANITIZED static void get_factors(const Terms *terms, size_t at, Real factors[2]) {
    const Table *a = &terms->oracle->a, *b = &terms->oracle->b;
    bool is_second = terms->oracle->has_complex_terms && at % 2;
    size_t l = terms->oracle->has_complex_terms ? at / 2 : at, x = terms->i * a->cols + l, y = terms->j * b->cols + l;
    factors[0] = is_second ? a->im[x] : a->re[x];
    factors[1] = is_second == terms->is_imaginary ? b->re[y] : is_second ? -b->im[y] : b->im[y];
}

UNSANITIZED Real shortened(Real x, int bits, bool cuts) {
    if (!bits || x == 0) return x;
    int shift = bits - 1 - ilogbl(x);
    Real scaled = scalbnl(x, shift);
    return scalbnl(cuts ? truncl(scaled) : rintl(scaled), -shift);
}

UNSANITIZED Real term(const Terms *terms, size_t at, int bits, bool cuts) {
    Real factors[2];
    get_factors(terms, at, factors);
    return shortened(factors[0], bits, cuts) * shortened(factors[1], bits, cuts);
}

UNSANITIZED Real sum_of_partials(const Terms *terms) {
    Real most = 0;
    for (int is_backward = 0; is_backward < 2; is_backward++) {
        Real sums[LENGTH(LANES)][MOST_LANES] = {{0}}, totals[LENGTH(LANES)] = {0};
        for (size_t step = 0; step < terms->count; step++) {
            Real own = term(terms, is_backward ? terms->count - 1 - step : step, 0, false);
            for (size_t order = 0; order < LENGTH(LANES); order++)
                totals[order] += fabsl(sums[order][step % LANES[order]] += own);
        }
        for (size_t order = 0; order < LENGTH(LANES); order++) most = MAX(most, totals[order]);
    }
    return most;
}

UNSANITIZED Real largest_partial(const Terms *terms) {
    size_t k = terms->oracle->a.cols, stride = 1;
    while (16 * stride < k && stride < 128) stride *= 2;
    if (terms->oracle->has_complex_terms) stride *= 2;
    Real sum = 0, most = 0;
    for (size_t at = 0; at < terms->count; at++) {
        sum += term(terms, at, 0, false);
        if ((at + 1) % stride == 0) most = MAX(most, fabsl(sum));
    }
    return most;
}

/* To nearest, with ties away from zero: the nudge is far below the last bit of a double. */
static Real rounded_away(Real x, int bits) { return shortened(x * (1 + 0x1p-60L), bits, false); }

UNSANITIZED Real moved_by_inputs(const Terms *terms) {
    const FloatOracle *oracle = terms->oracle;
    int bits = oracle->arithmetic.input_bits;
    Real to_even = 0, away = 0, cut = 0, lost = 0, stepped = 0, step = oracle->arithmetic.term_step;
    for (size_t at = 0; at < terms->count; at++) {
        Real factors[2];
        get_factors(terms, at, factors);
        Real exact = factors[0] * factors[1];
        if (fabsl(factors[0]) < oracle->flushed[0] || fabsl(factors[1]) < oracle->flushed[1]) lost += fabsl(exact);
        if (step > 0 && fabsl(exact) < 0x1p-14L)
            stepped += (oracle->arithmetic.flushes ? 0 : rintl(exact / step) * step) - exact;
        if (!bits) continue;
        to_even += term(terms, at, bits, false) - exact;
        away += rounded_away(factors[0], bits) * rounded_away(factors[1], bits) - exact;
        cut += term(terms, at, bits, true) - exact;
    }
    return fmaxl(fabsl(to_even), fmaxl(fabsl(away), fabsl(cut))) + lost + fabsl(stepped);
}
