/* The oracle for integers: each entry in 256 bits, and then reduced in the ring. */
#include "fuzz.h"

/* In two's complement, from the lowest limb. */
typedef struct {
    uint64_t limbs[4];
} Big;

enum { SPLIT = 40 };

bool is_zero(matmend_scalar scalar) { return scalar.kind && !scalar.integer && scalar.real == 0 && scalar.imag == 0; }

bool has_terms(const matmend_product *product) { return product->a.cols && !is_zero(product->alpha); }

bool has_addend(const matmend_product *product) { return product->d.type && !is_zero(product->beta); }

UNSANITIZED static Big big(Int x) {
    uint64_t sign = x < 0 ? UINT64_MAX : 0;
    return (Big){{(uint64_t)x, (uint64_t)(x >> 64), sign, sign}};
}

/* x·y + sum. */
UNSANITIZED static Big multiply_add(Big x, Big y, Big sum) {
    for (size_t i = 0; i < 4; i++) {
        Unsigned carry = 0;
        for (size_t j = 0; i + j < 4; j++, carry >>= 64) {
            carry += (Unsigned)x.limbs[i] * y.limbs[j] + sum.limbs[i + j];
            sum.limbs[i + j] = (uint64_t)carry;
        }
    }
    return sum;
}

UNSANITIZED static ExactTruth reduced(const matmend_product *product, Big x) {
    Int low = (Int)((Unsigned)x.limbs[1] << 64 | x.limbs[0]);
    bool is_huge = x.limbs[2] != big(low).limbs[2] || x.limbs[3] != x.limbs[2];
    if (product->ring == MATMEND_WRAPPING) return (ExactTruth){wrapped(product->c.type, low), false};
    if (product->ring == MATMEND_BOOLEAN) return (ExactTruth){low != 0, false};
    if (product->ring == MATMEND_PLAIN) return (ExactTruth){low, is_huge};
    Unsigned rest = residue((int64_t)x.limbs[3], product->modulus);
    for (size_t at = 3; at--;) rest = (rest << 64 | x.limbs[at]) % product->modulus;
    return (ExactTruth){(Int)rest, false};
}

/* Each entry as low + 2^SPLIT·high, so that sums of their products fit 128 bits. `high` is null if all are zero. */
typedef struct {
    int64_t *low, *high;
} Halves;

UNSANITIZED static Halves halves(Table table) {
    size_t count = table.rows * table.cols;
    int64_t *low = allocate(count, sizeof *low), *high = allocate(count, sizeof *high), any = 0;
    for (size_t at = 0; at < count; at++) {
        any |= high[at] = (int64_t)(table.whole[at] / ((Int)1 << SPLIT));
        low[at] = (int64_t)(table.whole[at] % ((Int)1 << SPLIT));
    }
    return (Halves){low, any ? high : NULL};
}

/* Of row i of x and row j of y. */
UNSANITIZED static Int dot(const int64_t *x, size_t i, const int64_t *y, size_t j, size_t k) {
    Int sum = 0;
    if (x && y)
        for (size_t l = 0; l < k; l++) sum += (Int)x[i * k + l] * y[j * k + l];
    return sum;
}

UNSANITIZED void solve_exactly(Claim *claim) {
    const matmend_product *product = &claim->product;
    bool is_boolean = product->ring == MATMEND_BOOLEAN;
    Halves a = {0}, b = {0};
    if (has_terms(product)) {
        a = halves(read_table(&product->a, false, is_boolean));
        b = halves(read_table(&product->b, true, is_boolean));
    }
    const Int *d = has_addend(product) ? read_table(&product->d, false, is_boolean).whole : NULL;
    Big alpha = big(is_boolean ? 1 : scalar_integer(product->alpha)), shift = big((Int)1 << SPLIT);
    Big beta = big(is_boolean ? 1 : scalar_integer(product->beta));
    claim->exact = allocate(claim->m * claim->n, sizeof *claim->exact);
    for (size_t i = 0, at = 0, k = claim->k; i < claim->m; i++)
        for (size_t j = 0; j < claim->n; j++, at++) {
            Big sum = big(dot(a.low, i, b.low, j, k));
            if (a.high || b.high) {
                Big middle = big(dot(a.low, i, b.high, j, k) + dot(a.high, i, b.low, j, k));
                sum = multiply_add(multiply_add(big(dot(a.high, i, b.high, j, k)), shift, middle), shift, sum);
            }
            Big addend = d ? multiply_add(beta, big(d[at]), big(0)) : big(0);
            claim->exact[at] = reduced(product, multiply_add(alpha, sum, addend));
        }
}

Verdict judge_integer(const Claim *claim, size_t at, Int held) {
    return !claim->exact[at].is_huge && reduced(&claim->product, big(held)).value == claim->exact[at].value ? RIGHT
                                                                                                            : WRONG;
}

bool truth_fits(const Claim *claim, size_t at) {
    return claim->is_float || (!claim->exact[at].is_huge && fits(claim->product.c.type, claim->exact[at].value));
}
