/* Cases of the number-theoretic transform. */
#include "fuzz.h"

enum { SAMPLES = 6 };

/* One that is 1 modulo the length, at either side of where the butterflies change. */
static uint64_t draw_transform_prime(matmend_type type, size_t length) {
    uint64_t bits = type == MATMEND_U32 ? PICK(20, 29, 30, 31, 32) : PICK(20, 30, 32, 49, 50, 51, 62, 63, 64);
    uint64_t step = 2 * length, prime = (UINT64_MAX >> (64 - bits)) / step * step + 1;
    while (!is_prime(prime)) prime -= step;
    return prime;
}

static uint64_t word_at(const matmend_ntt *ntt, const void *data, size_t at) {
    return load(ntt->type, data, (ptrdiff_t)at).part[0];
}

static void *draw_data(const matmend_ntt *ntt) {
    void *data = guarded("data", ntt->length * size_of(ntt->type), size_of(ntt->type));
    bool is_extreme = one_in(4);
    for (size_t at = 0; at < ntt->length; at++) {
        Int value = is_extreme ? ntt->prime - 1 : draw_integer(ntt->type, 64, ntt->prime);
        store(ntt->type, data, (ptrdiff_t)at, integer_word(ntt->type, value));
    }
    return data;
}

static void require_value(const matmend_ntt *ntt, const void *coefficients, const void *values, size_t i) {
    uint64_t reversed = 0, value = 0;
    for (size_t bit = 1; bit < ntt->length; bit *= 2) reversed = 2 * reversed + !!(i & bit);
    uint64_t point = power(ntt->root, reversed, ntt->prime);
    for (size_t at = ntt->length; at--;)
        value = (uint64_t)(((Unsigned)value * point + word_at(ntt, coefficients, at)) % ntt->prime);
    REQUIRE(word_at(ntt, values, i) == value);
}

static void require_refusal(const matmend_ntt *ntt, const void *data, matmend_report *report) {
    matmend_ntt *own = cloned(ntt, 0);
    void *words = cloned(data, 0);
    switch (below(4)) {
    case 0: store(ntt->type, words, (ptrdiff_t)below(ntt->length), integer_word(ntt->type, ntt->prime)); break;
    case 1: words = one_in(2) ? NULL : cloned(data, 2); break;
    case 2: own->length ^= (size_t)1 << below(20); break;
    default: *(one_in(2) ? &own->prime : &own->root) ^= (uint64_t)1 << below(64);
    }
    freeze();
    matmend_status status = (one_in(2) ? matmend_ntt_forward : matmend_ntt_inverse)(own, words, report);
    require_report(report, status);
    REQUIRE(status == MATMEND_ERR_ARGUMENT);
    require_untouched();
    tally("broken", "algebra", status_name(status));
}

void fuzz_ntt(void) {
    matmend_type type = one_in(2) ? MATMEND_U32 : MATMEND_U64;
    size_t length = (size_t)1 << below(one_in(4) ? 15 : 9), bytes = length * size_of(type);
    size_t room = matmend_ntt_memory_size(type, length);
    uint64_t prime = draw_transform_prime(type, length);
    matmend_ntt *ntt = guarded("ntt", sizeof *ntt, 8);
    matmend_report *report = guarded("report", sizeof *report, 8);
    REQUIRE(matmend_ntt_init(ntt, type, prime, length, guarded("tables", room, 1), room, NULL) == MATMEND_OK);
    REQUIRE(power(ntt->root, length / 2, prime) == (length == 1 ? 1 : prime - 1));
    do ntt->kernel = (matmend_kernel)below(MATMEND_KERNEL_NEON + 1);
    while (!has_kernel(ntt->kernel));
    TRACE("%zu of %s modulo %llu, kernel %u\n", length, TYPES[type].name, (unsigned long long)prime, ntt->kernel);

    const void *original = draw_data(ntt), *factor = draw_data(ntt);
    void *data = cloned(original, one_in(2) ? 0 : size_of(type));
    if (one_in(3)) require_refusal(ntt, original, report);
    freeze();
    REQUIRE(matmend_ntt_forward(ntt, data, NULL) == MATMEND_OK);
    for (size_t sample = 0; sample < SAMPLES; sample++) require_value(ntt, original, data, below(length));
    REQUIRE(matmend_ntt_inverse(ntt, data, NULL) == MATMEND_OK && !memcmp(data, original, bytes));
    REQUIRE(matmend_ntt_multiply(ntt, data, factor, NULL) == MATMEND_OK);
    for (size_t at = 0; at < length; at++)
        REQUIRE(word_at(ntt, data, at) == times(word_at(ntt, original, at), word_at(ntt, factor, at), prime));
    allow_change(data, bytes);
    require_untouched();
    tally("algebra", "ntt", "ok");
}
