/* The allowance and the floor's share, as docs/floats.md gives them. */
#include "floats.h"

static Real least_normal(const Type *type) { return ldexpl(1, 1 - type->top); }

static bool is_half(const Type *type) { return type == &TYPES[MATMEND_F16]; }

Arithmetic arithmetic_of(const Claim *claim, Real alpha, Real beta) {
    const matmend_product *product = &claim->product;
    const matmend_options *options = &claim->options;
    Arithmetic own = {.output = &TYPES[product->c.type], .alpha = alpha, .beta = beta};
    own.bits = options->accumulator_bits ? (int)MIN(options->accumulator_bits, 53) : claim->sums_doubles ? 53 : 24;
    own.sums = &TYPES[own.bits > 24 ? MATMEND_F64 : MATMEND_F32];
    /* Factors that have no more bits than that are not changed. */
    if ((int)options->input_bits < MAX(TYPES[product->a.type].precision, TYPES[product->b.type].precision))
        own.input_bits = (int)options->input_bits;
    own.is_narrow = own.output->width < own.sums->width;
    own.roundings = !own.is_narrow ? 1 : options->roundings ? options->roundings : 8;
    own.flushes = options->flush_subnormals;
    own.tolerance = options->tolerance, own.resolution = options->resolution;
    own.roundoff = ldexpl(1, -own.bits), own.output_roundoff = ldexpl(1, -own.output->precision);
    own.input_roundoff = own.input_bits ? ldexpl(1, -own.input_bits) : 0;
    own.least_normal = least_normal(own.sums), own.least_output = least_normal(own.output);
    if (own.flushes && product->d.type == MATMEND_F16) own.lost_addend = least_normal(&TYPES[MATMEND_F16]);
    bool has_halves = product->a.type == MATMEND_F16 || product->b.type == MATMEND_F16 || is_half(own.output);
    if (own.bits == 11 && has_halves) own.term_step = own.flushes ? 0x1p-14L : 0x1p-24L;
    return own;
}

bool is_short(const Arithmetic *arithmetic) { return arithmetic->bits < 24 && arithmetic->tolerance == 0; }

UNSANITIZED static Real for_summing(const Arithmetic *arithmetic, const Sizes *sizes) {
    Real alpha = arithmetic->alpha, k = sizes->k, root_k = sqrtl(k), s = alpha * sizes->terms + sizes->addend;
    Real u = arithmetic->roundoff, wide = arithmetic->output->parts == 2 ? sqrtl(8) * u : u;
    Real of_partials = u * alpha * sizes->partials;
    if (arithmetic->tolerance > 0) return arithmetic->tolerance * s;
    if (!is_short(arithmetic))
        return MIN((k + 3) * wide * s, (root_k + 3) * wide * s + k * wide * sizes->addend + of_partials);
    Real of_terms = alpha * ((sqrtl(2 * k) + 2) * sizes->root + 2 * sizes->whole);
    /* No drift passes twice the bound for any order. */
    return wide * of_terms + MIN(2 * (k + 3) * wide * s, wide * (s + 3 * (root_k + 1) * sizes->addend) + of_partials);
}

UNSANITIZED Real for_rounding(const Arithmetic *arithmetic, const Sizes *sizes) {
    Real alpha = arithmetic->alpha, u_c = arithmetic->output_roundoff;
    Real of_inputs = alpha * (4 * arithmetic->input_roundoff * (sizes->root + sizes->whole) + sizes->moved);
    Real largest = sizes->addend + alpha * MAX(sizes->root, MAX(sizes->whole, sizes->peak));
    Real of_output = u_c * sizes->truth + (arithmetic->roundings > 1 ? arithmetic->roundings * u_c * largest : 0);
    return for_summing(arithmetic, sizes) + of_inputs + of_output;
}

UNSANITIZED Real for_underflow(const Arithmetic *arithmetic, Real k, Real lines) {
    Real gain = MAX(1, arithmetic->alpha), of_output = arithmetic->least_output;
    if (is_half(arithmetic->output) && !arithmetic->flushes)
        of_output = sqrtl(2) * 0x1p-25L * (1 + gain * (arithmetic->roundings - 1));
    Real of_sums = arithmetic->least_normal * (gain * (2 * k + lines) + arithmetic->beta + 2);
    Real of_terms = 2 * sqrtl(k) * arithmetic->term_step * gain;
    return of_sums + of_terms + of_output + arithmetic->beta * arithmetic->lost_addend;
}

UNSANITIZED Real floor_share(const Arithmetic *arithmetic, Real k, Real n) {
    Real u = arithmetic->roundoff, share = is_short(arithmetic) ? 64 * sqrtl(k) * u : 4 * (k + 8 * sqrtl(n)) * u;
    share += 2 * arithmetic->tolerance * sqrtl(k) + 64 * arithmetic->input_roundoff;
    if (arithmetic->is_narrow) share += 64 * arithmetic->output_roundoff;
    if (arithmetic->resolution > 0) share = arithmetic->resolution;
    return MIN(share, 0.5L);
}
