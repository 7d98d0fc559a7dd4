/* Seeded choices, which lean towards the edges. */
#include "fuzz.h"

static uint64_t case_seed, drawn;

/* SplitMix64. */
UNSANITIZED uint64_t mix(uint64_t seed, uint64_t index) {
    uint64_t x = seed + (index + 1) * 0x9E3779B97F4A7C15u;
    x = (x ^ x >> 30) * 0xBF58476D1CE4E5B9u;
    x = (x ^ x >> 27) * 0x94D049BB133111EBu;
    return x ^ x >> 31;
}

void start_drawing(uint64_t seed) { case_seed = seed, drawn = 0; }

uint64_t draw(void) { return mix(case_seed, drawn++); }

size_t below(size_t limit) { return (size_t)((Unsigned)draw() * limit >> 64); }

bool one_in(size_t odds) { return below(odds) == 0; }

Real draw_fraction(void) { return (Real)(int64_t)draw() * 0x1p-63L; }

size_t draw_length(size_t most) {
    if (one_in(24)) return MIN(most, 1);
    if (one_in(40)) return 0;
    size_t length = most ? 1 + below(most) : 0;
    if (one_in(2)) return length;
    size_t block = (size_t)PICK(4, 6, 8, 12, 16, 24, 32, 48, 64, 128, 256, 512, 1024, 4096, 32768);
    while (block > length && block > 1) block /= 2;
    size_t edge = length / block * block + below(3);
    return edge > 1 && edge - 1 <= most ? edge - 1 : length;
}

/* Near a power of two at which some method changes its lanes, or anywhere. */
static uint64_t draw_near_edge(void) {
    uint64_t bits = one_in(3) ? 2 + below(63) : PICK(7, 8, 15, 16, 23, 26, 30, 31, 32, 50, 52, 62, 63, 64);
    uint64_t largest = UINT64_MAX >> (64 - bits), number = one_in(3) ? draw() & largest : largest + below(4) - 1;
    return number < 2 ? UINT64_MAX : number;
}

uint64_t draw_prime(void) {
    if (one_in(3)) return PICK(2, 2, 3, 5, 7, 257, 65537, 998244353, 2013265921, 0xFFFFFFFF00000001u);
    uint64_t number = draw_near_edge(), step = number < UINT64_MAX / 2 + 9 && one_in(3) ? 1 : UINT64_MAX;
    while (!is_prime(number)) number += step;
    return number;
}

uint64_t draw_modulus(void) {
    if (one_in(2)) return draw_prime();
    /* Small factors, squares of primes, and strong pseudoprimes. */
    return one_in(3) ? PICK(4, 6, 9, 30030, 65521ull * 65521, 4294967291ull * 4294967291u, 3215031751u,
                            3825123056546413051u, 614889782588491410u, 12157665459056928801u)
                     : draw_near_edge();
}

UNSANITIZED void fill_with_noise(void *memory, size_t bytes) {
    uint64_t word = draw() | 1;
    if (one_in(3)) {
        memset(memory, one_in(3) ? 0 : 0xFF, bytes);
        return;
    }
    size_t at = 0;
    for (; at + sizeof word <= bytes; at += sizeof word) {
        word = (word ^ word >> 29) * 0xBF58476D1CE4E5B9u;
        __builtin_memcpy((char *)memory + at, &word, sizeof word);
    }
    memcpy((char *)memory + at, &word, bytes - at);
}
