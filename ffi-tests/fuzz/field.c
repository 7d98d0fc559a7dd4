/* Residues and finite fields, by the schoolbook. */
#include "field.h"

unsigned bits_for(uint64_t prime) { return 64 - (unsigned)__builtin_clzll(prime - 1); }

uint64_t draw_element(const matmend_domain *domain) {
    uint64_t element = 0;
    for (unsigned at = 0; at < domain->degree; at++)
        element |= (uint64_t)draw_integer(MATMEND_U64, 64, domain->modulus) << at * bits_for(domain->modulus);
    return element;
}

/* x + factor·y, coefficient by coefficient. */
UNSANITIZED static uint64_t combined(const matmend_domain *domain, uint64_t x, uint64_t factor, uint64_t y) {
    uint64_t p = domain->modulus, result = 0;
    if (p == 2) return factor ? x ^ y : x;
    if (domain->degree == 1) return (uint64_t)(((Unsigned)factor * y + x) % p);
    unsigned bits = bits_for(p);
    for (uint64_t shift = 0, mask = ((uint64_t)1 << bits) - 1; shift < bits * domain->degree; shift += bits)
        result |= ((x >> shift & mask) + factor * (y >> shift & mask)) % p << shift;
    return result;
}

uint64_t sum_of(const matmend_domain *domain, uint64_t x, uint64_t y) { return combined(domain, x, 1, y); }

uint64_t negative_of(const matmend_domain *domain, uint64_t x) { return combined(domain, 0, domain->modulus - 1, x); }

/* By Horner's rule over the coefficients of x. */
UNSANITIZED uint64_t product_of(const matmend_domain *domain, uint64_t x, uint64_t y) {
    if (domain->degree == 1) return combined(domain, 0, x, y);
    unsigned bits = bits_for(domain->modulus), top = bits * (domain->degree - 1);
    uint64_t result = 0, mask = ((uint64_t)1 << bits) - 1;
    for (unsigned at = domain->degree; at--;) {
        result = combined(domain, (result & ~(mask << top)) << bits, result >> top, domain->x_to_the_degree);
        result = combined(domain, result, x >> at * bits & mask, y);
    }
    return result;
}

uint64_t power_of(const matmend_domain *domain, uint64_t x, uint64_t exponent) {
    uint64_t result = 1;
    for (; exponent; exponent /= 2, x = product_of(domain, x, x))
        if (exponent % 2) result = product_of(domain, result, x);
    return result;
}

bool is_unit(const matmend_domain *domain, uint64_t x) {
    if (domain->degree > 1) return x;
    for (uint64_t y = domain->modulus, rest; y; x = y, y = rest) rest = x % y;
    return x == 1;
}

uint64_t value_at(const matmend_domain *domain, const uint64_t *coefficients, size_t len, uint64_t point) {
    uint64_t value = 0;
    while (len--) value = sum_of(domain, product_of(domain, value, point), coefficients[len]);
    return value;
}

/* Berlekamp and Massey's quadratic method, without divisions. */
size_t complexity_of(const matmend_domain *domain, const uint64_t *sequence, size_t len) {
    uint64_t *now = allocate(3 * (len + 1), sizeof *now), *old = now + len + 1, *next = old + len + 1, old_error = 1;
    size_t length = 0, shift = 1;
    now[0] = old[0] = 1;
    for (size_t i = 0; i < len; i++, shift++) {
        uint64_t error = 0, *spare = now;
        for (size_t j = 0; j <= length; j++) error = sum_of(domain, error, product_of(domain, now[j], sequence[i - j]));
        if (!error) continue;
        uint64_t factor = negative_of(domain, error);
        bool grows = 2 * length <= i;
        if (grows) length = i + 1 - length;
        for (size_t j = 0; j <= length; j++)
            next[j] = sum_of(domain, product_of(domain, old_error, now[j]),
                             j < shift ? 0 : product_of(domain, factor, old[j - shift]));
        if (grows) spare = old, old = now, old_error = error, shift = 0;
        now = next, next = spare;
    }
    return length;
}
