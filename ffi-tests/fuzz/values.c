/* The entries of operands. Each matrix has a manner of its own, since sums of like terms reach the bounds. */
#include "fuzz.h"

Int draw_integer(matmend_type type, unsigned bits, uint64_t modulus) {
    bits = MIN(bits, 8 * TYPES[type].width - TYPES[type].is_signed);
    Int span = (Int)1 << bits, value = draw() & (span - 1);
    if (one_in(6)) value = one_in(2) ? span - 1 : one_in(2) ? 0 : ((Int)1 << below(bits + 1)) - 1;
    if (modulus) return wrapped(type, one_in(8) ? modulus - 1 - below(2) : value % modulus);
    return TYPES[type].is_signed && one_in(2) ? -value - 1 : value;
}

/* Of 64 entries, how many are not zero. */
static size_t draw_density(void) { return (size_t)PICK(64, 64, 64, 64, 64, 64, 56, 32, 8, 8, 2, 1); }

Word *draw_integers(matmend_type type, size_t count, unsigned bits, uint64_t modulus) {
    Word *words = allocate(count, sizeof *words);
    size_t density = one_in(60) ? 0 : draw_density();
    bool is_extreme = one_in(6), is_nonnegative = one_in(6);
    unsigned own_bits = MIN(bits, 8 * TYPES[type].width - TYPES[type].is_signed);
    Int largest = modulus ? (Int)modulus - 1 : ((Int)1 << own_bits) - 1;
    Int extremes[2] = {largest, TYPES[type].is_signed ? -largest - 1 : largest};
    if (!one_in(3)) extremes[0] = extremes[1] = extremes[below(2)];
    for (size_t at = 0; at < count; at++) {
        if (below(64) >= density) continue;
        Int value = is_extreme ? extremes[below(2)] : draw_integer(type, bits, modulus);
        words[at] = integer_word(type, is_nonnegative && value < 0 ? -(value + 1) : value);
    }
    return words;
}

/* Powers of two within 2^±spread, and a few zeros. */
static Real *draw_scales(size_t count, int spread) {
    Real *scales = allocate(count, sizeof *scales);
    bool has_zeros = one_in(8);
    for (size_t at = 0; at < count; at++)
        scales[at] = has_zeros && one_in(4) ? 0 : ldexpl(1, (int)below(2 * (size_t)spread + 1) - spread);
    return scales;
}

static Real draw_special(const Type *type) {
    const Real specials[] = {NAN,
                             INFINITY,
                             ldexpl(2 - ldexpl(2, -type->precision), type->top),
                             ldexpl(1, 1 - type->top),
                             ldexpl(1, 2 - type->top - type->precision),
                             0};
    Real special = specials[below(LENGTH(specials))];
    return one_in(2) ? -special : special;
}

Word *draw_floats(matmend_type type, size_t rows, size_t cols, bool is_wild) {
    Word *words = allocate(rows * cols, sizeof *words);
    int top = TYPES[type].top;
    const Real *down = draw_scales(rows, one_in(4) ? top / 6 : 0), *across = draw_scales(cols, one_in(4) ? top / 6 : 0);
    /* Where products or entries underflow or overflow. */
    const int exponents[] = {-top - 3, -top / 2 - 3, -top / 2 + 3, top / 2 - 3, top / 2, top - 2};
    Real scale = is_wild && one_in(2) ? ldexpl(1, exponents[below(LENGTH(exponents))]) : 1;
    Real constant = draw_fraction();
    size_t density = draw_density(), manner = below(8);
    for (size_t at = 0; at < rows * cols; at++) {
        if (below(64) >= density) continue;
        for (size_t p = 0; p < TYPES[type].parts; p++) {
            Real value = manner == 0 ? constant : manner == 1 ? (Real)below(9) - 4 : draw_fraction();
            if (manner == 2) value = fabsl(value);
            if (manner == 3) value /= (Real)((uint64_t)1 << below(20));
            words[at].part[p] = rounded(type, value * scale * down[at / cols] * across[at % cols]);
        }
    }
    for (size_t left = is_wild && rows && cols && one_in(2) ? 1 + below(3) : 0; left; left--)
        words[below(rows * cols)].part[below(TYPES[type].parts)] = rounded(type, draw_special(&TYPES[type]));
    return words;
}

void draw_mask(matmend_type type, Word *words, size_t rows, size_t cols) {
    enum { CAUSAL, PADDING, SCATTERED, SHAPES };
    Real least = -ldexpl(2 - ldexpl(2, -TYPES[type].precision), TYPES[type].top);
    const Real VALUES[] = {-INFINITY, -INFINITY, least, -1e9L, -1e4L, NAN};
    Word masked = {{rounded(type, VALUES[below(LENGTH(VALUES))]), 0}};
    size_t shape = below(SHAPES), live = below(cols + 1);
    bool has_bias = one_in(3);
    for (size_t at = 0; at < rows * cols; at++) {
        size_t i = at / cols, j = at % cols;
        bool is_masked = shape == CAUSAL ? j * rows > i * cols : shape == PADDING ? j >= live : one_in(8);
        if (is_masked) words[at] = masked;
        else if (!has_bias) words[at] = (Word){{0, 0}};
    }
}
