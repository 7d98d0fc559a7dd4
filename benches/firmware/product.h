/* The yardstick: an int8 layer as a tuned library computes it on a Cortex-M4. Inputs are widened once, less their zero
 * point, and meet the weights in SMLAD, two rows by two columns at a time, or one row by four. */
#ifndef PRODUCT_H
#define PRODUCT_H

#include <arm_acle.h>
#include <stddef.h>
#include <stdint.h>

typedef int32_t __attribute__((may_alias)) word;

static inline int32_t odd_bytes(int32_t x) {
    __asm__("sxtb16 %0, %0, ror #8" : "+r"(x));
    return x;
}

static inline void widen(const int8_t *row, size_t k, int32_t zero_point, word *out) {
    int32_t offset = (int32_t)((uint16_t)(0u - (uint32_t)zero_point) * 0x10001u);
    for (size_t t = 0; t < k / 4; t++) {
        int32_t x = ((const word *)row)[t];
        out[2 * t] = __sxtab16(offset, x);
        out[2 * t + 1] = __sadd16(offset, odd_bytes(x));
    }
}

static inline int32_t add_four(int32_t sum, int32_t weights, int32_t even, int32_t odd) {
    return __smlad(odd_bytes(weights), odd, __smlad(__sxtb16(weights), even, sum));
}

static inline void two_by_two(const word *x, const word *y, const word *v, const word *w, size_t words, int32_t s[4]) {
    int32_t xv = s[0], xw = s[1], yv = s[2], yw = s[3];
#pragma GCC unroll 4
    for (size_t t = 0; t < words; t++) {
        int32_t p = __sxtb16(v[t]), q = __sxtb16(w[t]);
        xv = __smlad(x[2 * t], p, xv), xw = __smlad(x[2 * t], q, xw);
        yv = __smlad(y[2 * t], p, yv), yw = __smlad(y[2 * t], q, yw);
        p = odd_bytes(v[t]), q = odd_bytes(w[t]);
        xv = __smlad(x[2 * t + 1], p, xv), xw = __smlad(x[2 * t + 1], q, xw);
        yv = __smlad(y[2 * t + 1], p, yv), yw = __smlad(y[2 * t + 1], q, yw);
    }
    s[0] = xv, s[1] = xw, s[2] = yv, s[3] = yw;
}

static inline void one_by_four(const word *x, const word *w, size_t words, int32_t s[4]) {
    int32_t first = s[0], second = s[1], third = s[2], fourth = s[3];
#pragma GCC unroll 4
    for (size_t t = 0; t < words; t++) {
        int32_t even = x[2 * t], odd = x[2 * t + 1];
        first = add_four(first, w[t], even, odd);
        second = add_four(second, w[words + t], even, odd);
        third = add_four(third, w[2 * words + t], even, odd);
        fourth = add_four(fourth, w[3 * words + t], even, odd);
    }
    s[0] = first, s[1] = second, s[2] = third, s[3] = fourth;
}

/* c = (a - zero_point) * weights^T + bias. m is 1 or even, and k and n are multiples of 4. `room` has k words. It is
 * inlined, so the compiler knows the sizes. */
__attribute__((always_inline)) static inline void product(size_t m, size_t k, size_t n, const int8_t *a,
                                                          int32_t zero_point, const int8_t *weights,
                                                          const int32_t *bias, int32_t *c, word *room) {
    const word *w = (const word *)weights;
    for (size_t i = 0; i + 1 < m; i += 2) {
        widen(a + i * k, 2 * k, zero_point, room);
        for (size_t j = 0; j < n; j += 2) {
            int32_t s[4] = {bias[j], bias[j + 1], bias[j], bias[j + 1]};
            two_by_two(room, room + k / 2, w + j * k / 4, w + (j + 1) * k / 4, k / 4, s);
            c[i * n + j] = s[0], c[i * n + j + 1] = s[1], c[i * n + n + j] = s[2], c[i * n + n + j + 1] = s[3];
        }
    }
    if (m == 1) widen(a, k, zero_point, room);
    for (size_t j = 0; m == 1 && j < n; j += 4) {
        int32_t s[4] = {bias[j], bias[j + 1], bias[j + 2], bias[j + 3]};
        one_by_four(room, w + j * k / 4, k / 4, s);
        c[j] = s[0], c[j + 1] = s[1], c[j + 2] = s[2], c[j + 3] = s[3];
    }
}

#endif
