/* Compile it with -march=native: with narrower loads than the CPU has, the limit would be too easy to reach. */
#include "read_limit.h"

/* No wider than a register, or the compiler keeps it in memory. */
#if defined __AVX512F__
enum { LANES = 8 };
#elif defined __AVX2__
enum { LANES = 4 };
#else
enum { LANES = 2 };
#endif
typedef uint64_t lanes __attribute__((vector_size(8 * LANES), may_alias));

enum { LOADS = 8 };

/* Each step takes LOADS vectors, an equal number from each stream. */
static inline __attribute__((always_inline)) lanes in_streams(const lanes *data, size_t steps, size_t streams) {
    const size_t run = LOADS / streams, length = steps * run;
    lanes sums[LOADS / 2] = {{0}};
    for (const lanes *at = data; at < data + length; at += run) {
#pragma GCC unroll 8
        for (size_t load = 0; load < LOADS; load++) sums[load % (LOADS / 2)] ^= at[load / run * length + load % run];
    }
    return sums[0] ^ sums[1] ^ sums[2] ^ sums[3];
}

uint64_t read_words(const uint64_t *words, size_t count, int way) {
    uint64_t total = 0;
    /* A load that straddles two cache lines costs as much as two. */
    for (; count && (uintptr_t)words % sizeof(lanes); count--) total ^= *words++;

    /* With an odd number of steps, the streams start in different sets of the cache. */
    const size_t vectors = count / LANES, whole = vectors / LOADS, steps = whole % 2 || !whole ? whole : whole - 1;
    const lanes *data = (const lanes *)words;
    lanes sum = way == 0   ? in_streams(data, steps, 1)
                : way == 1 ? in_streams(data, steps, 2)
                : way == 2 ? in_streams(data, steps, 4)
                           : in_streams(data, steps, 8);
    for (size_t at = steps * LOADS; at < vectors; at++) sum ^= data[at];
    for (size_t lane = 0; lane < LANES; lane++) total ^= sum[lane];
    for (size_t at = vectors * LANES; at < count; at++) total ^= words[at];
    return total;
}
