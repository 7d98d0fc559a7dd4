/* The types of elements, and arithmetic modulo a word. */
#include "fuzz.h"

const Type TYPES[] = {
    [MATMEND_I8] = {"i8", 1, 1, true, 0, 0},        [MATMEND_U8] = {"u8", 1, 1, false, 0, 0},
    [MATMEND_I16] = {"i16", 2, 1, true, 0, 0},      [MATMEND_U16] = {"u16", 2, 1, false, 0, 0},
    [MATMEND_I32] = {"i32", 4, 1, true, 0, 0},      [MATMEND_U32] = {"u32", 4, 1, false, 0, 0},
    [MATMEND_I64] = {"i64", 8, 1, true, 0, 0},      [MATMEND_U64] = {"u64", 8, 1, false, 0, 0},
    [MATMEND_F16] = {"f16", 2, 1, true, 11, 15},    [MATMEND_BF16] = {"bf16", 2, 1, true, 8, 127},
    [MATMEND_F32] = {"f32", 4, 1, true, 24, 127},   [MATMEND_F64] = {"f64", 8, 1, true, 53, 1023},
    [MATMEND_CF32] = {"cf32", 4, 2, true, 24, 127}, [MATMEND_CF64] = {"cf64", 8, 2, true, 53, 1023},
};

size_t size_of(matmend_type type) { return TYPES[type].width * TYPES[type].parts; }

UNSANITIZED Word load(matmend_type type, const void *array, ptrdiff_t at) {
    Word word = {{0, 0}};
    for (ptrdiff_t parts = TYPES[type].parts, p = 0; p < parts; p++) switch (TYPES[type].width) {
        case 1: word.part[p] = ((const uint8_t *)array)[at]; break;
        case 2: word.part[p] = ((const uint16_t *)array)[at]; break;
        case 4: word.part[p] = ((const uint32_t *)array)[at * parts + p]; break;
        default: word.part[p] = ((const uint64_t *)array)[at * parts + p];
        }
    return word;
}

UNSANITIZED void store(matmend_type type, const void *array, ptrdiff_t at, Word word) {
    for (ptrdiff_t parts = TYPES[type].parts, p = 0; p < parts; p++) switch (TYPES[type].width) {
        case 1: ((uint8_t *)array)[at] = (uint8_t)word.part[p]; break;
        case 2: ((uint16_t *)array)[at] = (uint16_t)word.part[p]; break;
        case 4: ((uint32_t *)array)[at * parts + p] = (uint32_t)word.part[p]; break;
        default: ((uint64_t *)array)[at * parts + p] = word.part[p];
        }
}

bool are_same(Word x, Word y) { return x.part[0] == y.part[0] && x.part[1] == y.part[1]; }

UNSANITIZED Word integer_word(matmend_type type, Int value) {
    return (Word){{(uint64_t)value & UINT64_MAX >> (64 - 8 * TYPES[type].width), 0}};
}

UNSANITIZED Int wrapped(matmend_type type, Int value) {
    Int span = (Int)1 << 8 * TYPES[type].width, low = value & (span - 1);
    return TYPES[type].is_signed && low >= span / 2 ? low - span : low;
}

bool fits(matmend_type type, Int value) { return wrapped(type, value) == value; }

typedef union {
    uint32_t half_word;
    uint64_t word;
    float single;
    double twice;
} Pun;

UNSANITIZED Real real_of(matmend_type type, uint64_t bits) {
    if (TYPES[type].width == 8) return (Pun){.word = bits}.twice;
    if (type != MATMEND_F16) return (Pun){.half_word = (uint32_t)(type == MATMEND_BF16 ? bits << 16 : bits)}.single;
    unsigned exponent = bits >> 10 & 31, fraction = bits & 1023;
    Real size = exponent ? (Real)(1024 + fraction) * (Real)(1u << (exponent - 1)) : fraction;
    if (exponent == 31) size = fraction ? NAN : INFINITY;
    return size * (bits >> 15 & 1 ? -0x1p-24L : 0x1p-24L);
}

UNSANITIZED uint64_t rounded(matmend_type type, Real value) {
    if (TYPES[type].width == 8) return (Pun){.twice = (double)value}.word;
    if (TYPES[type].width == 4) return (Pun){.single = (float)value}.half_word;
    int shift = TYPES[type].precision - 1, bottom = 1 - TYPES[type].top;
    uint64_t sign = signbit(value) ? 0x8000 : 0, infinity = (uint64_t)(2 * TYPES[type].top + 1) << shift;
    if (!isfinite(value) || value == 0) return sign | (value == 0 ? 0 : infinity + (isnan(value) ? 1 : 0));
    int exponent = MAX(ilogbl(value), bottom);
    /* The leading bit of a normal number, and any carry, go into the exponent's field. */
    uint64_t bits =
        ((uint64_t)(exponent - bottom) << shift) + (uint64_t)lrintl(scalbnl(fabsl(value), shift - exponent));
    return sign | MIN(bits, infinity);
}

Real magnitude(Real re, Real im) { return im == 0 ? fabsl(re) : sqrtl(re * re + im * im); }

Int scalar_integer(matmend_scalar scalar) {
    if (scalar.kind == MATMEND_SCALAR_UNSET) return 1;
    return scalar.kind == MATMEND_SCALAR_UNSIGNED ? (Int)(uint64_t)scalar.integer : scalar.integer;
}

uint64_t residue(Int value, uint64_t modulus) {
    Int rest = value % modulus;
    return (uint64_t)(rest < 0 ? rest + modulus : rest);
}

uint64_t times(uint64_t x, uint64_t y, uint64_t modulus) { return (uint64_t)((Unsigned)x * y % modulus); }

uint64_t power(uint64_t x, uint64_t exponent, uint64_t modulus) {
    uint64_t result = 1;
    for (; exponent; exponent /= 2, x = times(x, x, modulus))
        if (exponent % 2) result = times(result, x, modulus);
    return result;
}

/* Miller and Rabin's test, which the first twelve primes make certain below 2^64. */
bool is_prime(uint64_t n) {
    static const uint64_t BASES[] = {2, 3, 5, 7, 11, 13, 17, 19, 23, 29, 31, 37};
    if (n < 2) return false;
    for (size_t at = 0; at < LENGTH(BASES); at++) {
        if (n % BASES[at] == 0) return n == BASES[at];
        uint64_t exponent = n - 1, x = power(BASES[at], exponent, n);
        if (x != 1) return false;
        while (x == 1 && exponent % 2 == 0) x = power(BASES[at], exponent /= 2, n);
        if (x != 1 && x != n - 1) return false;
    }
    return true;
}
