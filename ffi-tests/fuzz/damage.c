/* What C holds: an honest result, and then some pattern of damage. The oracle judges what is read back. */
#include "fuzz.h"

/* With `is_loose`, floats use up their allowance, and integers are other names for the same value. */
static Word honest(const Claim *claim, size_t at, bool is_loose, Real bias) {
    const matmend_product *product = &claim->product;
    if (claim->is_float) {
        const FloatTruth *truth = &claim->floats[at];
        if (is_loose && claim->m * claim->n < 500) look_closer(claim, at);
        Real noise = is_loose ? truth->least_allowance * (bias != 0 ? bias : 0.9L * draw_fraction()) : 0;
        return float_word(&product->c, truth->re + noise, truth->im);
    }
    Int value = claim->exact[at].value, other = value;
    if (is_loose && product->modulus) other += ((Int)below(5) - 2) * product->modulus;
    if (is_loose && product->ring == MATMEND_BOOLEAN && value) other = draw_integer(product->c.type, 64, 0) | 2;
    return integer_word(product->c.type, fits(product->c.type, other) ? other : value);
}

typedef enum { FLIP, ZERO, NOISE, NEIGHBOUR, OFFSET, SCALED_OFFSET, SPECIAL, HARMS } Harm;

typedef struct {
    const Claim *claim;
    Word *words;
    /* HARMS for another each time. */
    Harm harm;
    size_t bit;
    Int offset;
    /* How many floors a float is off by; or 0, for just what recomputing must find. */
    Real factor;
} Damage;

/* Errors of opposite signs cancel in a plain sum. */
static void spoil(const Damage *damage, size_t i, size_t j, int sign) {
    const Claim *claim = damage->claim;
    matmend_type type = claim->product.c.type;
    size_t at = i * claim->n + j, bits = 8 * TYPES[type].width;
    Word *word = &damage->words[at];
    uint64_t *part = &word->part[damage->bit / bits];
    Harm harm = damage->harm == HARMS ? (Harm)below(HARMS) : damage->harm;
    if (harm == FLIP) {
        *part ^= (uint64_t)1 << damage->bit % bits;
    } else if (harm == ZERO) {
        *word = (Word){{0, 0}};
    } else if (harm == NOISE) {
        *part = draw() >> (64 - bits);
    } else if (harm == NEIGHBOUR) {
        *word = damage->words[(at + 1) % (claim->m * claim->n)];
    } else if (!claim->is_float) {
        *word = integer_word(type, *part + sign * damage->offset * (harm == SCALED_OFFSET ? (Int)j + 1 : 1));
    } else if (harm == SPECIAL) {
        *part = rounded(type, one_in(2) ? NAN : (Real)sign * INFINITY);
    } else {
        look_closer(claim, at);
        Real step = harm == OFFSET ? (Real)damage->offset : damage->factor * floor_of(claim, at);
        if (harm == SCALED_OFFSET && damage->factor == 0) step = 1.1L * recomputed_floor(claim, at);
        *part = rounded(type, real_of(type, *part) + sign * step);
    }
}

static void spoil_block(const Damage *damage, size_t top, size_t height, size_t left, size_t width) {
    for (size_t i = top; i < MIN(top + height, damage->claim->m); i++)
        for (size_t j = left; j < MIN(left + width, damage->claim->n); j++) spoil(damage, i, j, (i + j) % 2 ? -1 : 1);
}

static void spoil_pattern(const Damage *damage) {
    size_t m = damage->claim->m, n = damage->claim->n, block = (size_t)2 << below(5);
    size_t i = one_in(4) ? m - 1 : below(m), j = one_in(4) ? n - 1 : below(n);
    switch (below(12)) {
    case 0: spoil_block(damage, i, 1, 0, n); break;
    case 1: spoil_block(damage, 0, m, j, 1); break;
    case 2: spoil_block(damage, i / block * block, block, j / block * block, block); break;
    case 3: spoil_block(damage, 0, m, n / block * block, n); break;
    case 4: spoil_block(damage, one_in(2) ? 0 : m / block * block, m, 0, n); break;
    case 5: spoil_block(damage, i, 1 + below(2), j, 2); break;
    case 6:
        for (size_t at = 0; at < MIN(m, n); at++) spoil(damage, at, (at + j) % n, 1);
        break;
    case 7:
    case 8:
        for (size_t left = draw_length(one_in(3) ? m + n : 8); left; left--) spoil(damage, below(m), below(n), 1);
        break;
    default: spoil(damage, i, j, 1);
    }
}

Word *draw_honest(const Claim *claim, bool may_be_loose) {
    size_t count = claim->m * claim->n;
    Word *words = allocate(count, sizeof *words);
    bool is_loose = may_be_loose && one_in(3);
    Real bias = one_in(2) ? 0.9L : 0;
    for (size_t at = 0; at < count; at++) words[at] = honest(claim, at, is_loose, bias);
    if (claim->is_float && !is_loose && one_in(3) && run_kernel(claim, words)) tally("results", "float", "of a kernel");
    return words;
}

void draw_damage(const Claim *claim, Word *words) {
    for (uint64_t left = claim->m && claim->n ? PICK(0, 0, 1, 1, 1, 1, 2, 3) : 0; left; left--) {
        /* Half a modulus, or the top bit, is an error that every even probe hides. */
        uint64_t half = claim->product.modulus / 2 + !claim->product.modulus;
        Damage damage = {.claim = claim, .words = words, .harm = (Harm)below(HARMS + 1)};
        damage.bit = below(8 * size_of(claim->product.c.type));
        damage.offset = PICK(1, 1, half, (uint64_t)1 << damage.bit % 64, 128u << 8 * below(4), UINT64_MAX - 58);
        damage.factor = (Real)PICK(0, 0, 1, 20, 105, 135, 135, 200, 400, 20000) / 100;
        if (claim->is_float && one_in(3)) damage.harm = SCALED_OFFSET;
        spoil_pattern(&damage);
    }
}

Word *draw_result(const Claim *claim) {
    Word *words = draw_honest(claim, true);
    draw_damage(claim, words);
    return words;
}

void lay_out_c(Claim *claim, const Word *words, Fidelity fidelity) {
    matmend_matrix wish = claim->product.c, *c = &claim->product.c;
    *c = is_sparse(&wish) ? lay_out_sparse("c", wish.type, words, claim->m, claim->n, FAITHFULLY)
                          : lay_out_dense("c", wish.type, words, claim->m, claim->n, fidelity);
    c->conjugated = wish.conjugated, c->triangle = wish.triangle;
    if (!c->triangle || fidelity == LOOSELY) return;
    for (size_t i = 0; i < claim->m; i++)
        for (size_t j = 0; j < claim->n; j++)
            if (!is_stored(c, i, j)) store(c->type, c->data, offset_of(c, i, j), (Word){{draw(), draw()}});
}

void judge_c(Claim *claim) {
    const matmend_matrix *c = &claim->product.c;
    Table held = claim->held = read_table(c, false, is_sparse(c) && claim->product.ring == MATMEND_BOOLEAN);
    claim->verdicts = allocate(claim->m * claim->n, sizeof *claim->verdicts);
    if (claim->is_float) mark_lone_errors(claim);
    for (size_t at = 0; at < claim->m * claim->n; at++) {
        if (!is_stored(c, at / claim->n, at % claim->n)) continue;
        Verdict verdict = claim->is_float ? judge_float(claim, at) : judge_integer(claim, at, held.whole[at]);
        claim->verdicts[at] = verdict;
        claim->wrong += verdict == WRONG;
        claim->doubtful += verdict == EITHER;
        Chance skipped = claim->is_float ? is_skipped(claim, at) : NO;
        claim->least_skipped += skipped == YES;
        claim->most_skipped += skipped != NO;
    }
    TRACE("oracle: %zu wrong, %zu in doubt, %zu to %zu skipped\n", claim->wrong, claim->doubtful, claim->least_skipped,
          claim->most_skipped);
}
