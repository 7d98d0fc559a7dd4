/* What a real kernel would make of a float product, in one of the ways that the allowance is said to cover. */
#include "floats.h"

/* Rounding in software is slow. */
enum { MOST_TERMS = 300000 };

typedef struct {
    size_t lanes;
    bool is_backward, is_fused, cuts_inputs, adds_afterwards;
} Kernel;

static Real summed(const Kernel *kernel, const Terms *terms) {
    const Arithmetic *arithmetic = &terms->oracle->arithmetic;
    Real sums[MOST_LANES] = {0};
    for (size_t step = 0; step < terms->count; step++) {
        size_t at = kernel->is_backward ? terms->count - 1 - step : step;
        Real own = term(terms, at, arithmetic->input_bits, kernel->cuts_inputs), *sum = &sums[step % kernel->lanes];
        *sum =
            shortened(*sum + shortened(own, kernel->is_fused ? 0 : arithmetic->bits, false), arithmetic->bits, false);
    }
    for (size_t left = kernel->lanes; left > 1; left -= left / 2)
        for (size_t at = 0; at < left / 2; at++)
            sums[at] = shortened(sums[at] + sums[left - 1 - at], arithmetic->bits, false);
    return sums[0];
}

static Number times_in(int bits, Number x, Real re, Real im) {
    return (Number){shortened(x.re * re - x.im * im, bits, false), shortened(x.re * im + x.im * re, bits, false), 0};
}

static Word computed(const Claim *claim, const Kernel *kernel, size_t at) {
    const FloatOracle *oracle = claim->oracle;
    const Arithmetic *arithmetic = &oracle->arithmetic;
    Terms real = terms_of(oracle, at / claim->n, at % claim->n, false);
    Terms imaginary = terms_of(oracle, at / claim->n, at % claim->n, true);
    int bits = arithmetic->bits, kept = kernel->adds_afterwards ? MIN(bits, arithmetic->output->precision) : bits;
    Number product = times_in(kept, oracle->alpha, summed(kernel, &real), summed(kernel, &imaginary)), addend = {0};
    if (oracle->d.re) addend = times_in(bits, oracle->beta, oracle->d.re[at], oracle->d.im[at]);
    return float_word(&claim->product.c, shortened(product.re + addend.re, bits, false),
                      shortened(product.im + addend.im, bits, false));
}

bool run_kernel(const Claim *claim, Word *words) {
    const FloatOracle *oracle = claim->oracle;
    if (oracle->is_sparse || oracle->arithmetic.tolerance > 0 || claim->m * claim->n * (claim->k + 16) > MOST_TERMS)
        return false;
    Kernel kernel = {.lanes = one_in(2) ? 1 : LANES[below(LENGTH(LANES))]};
    kernel.is_backward = one_in(2), kernel.is_fused = one_in(2), kernel.cuts_inputs = one_in(2);
    kernel.adds_afterwards = oracle->arithmetic.roundings > 1 && one_in(2);
    TRACE("a kernel of %zu lanes: backward %d, fused %d, cuts its inputs %d, adds afterwards %d\n", kernel.lanes,
          kernel.is_backward, kernel.is_fused, kernel.cuts_inputs, kernel.adds_afterwards);
    for (size_t at = 0; at < claim->m * claim->n; at++) {
        if (claim->floats[at].standing != JUDGED || !is_stored(&claim->product.c, at / claim->n, at % claim->n))
            continue;
        words[at] = computed(claim, &kernel, at);
        REQUIRE_OF(claim, at, is_allowed_word(claim, at, words[at]));
    }
    return true;
}
