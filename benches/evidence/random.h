/* Random numbers that depend only on a seed, so that any product can be made again. */
#ifndef EVIDENCE_RANDOM_H
#define EVIDENCE_RANDOM_H

#include <math.h>
#include <stddef.h>
#include <stdint.h>

/* SplitMix64. Any state is a good seed. */
typedef struct {
    uint64_t state;
} generator;

static inline uint64_t random_bits(generator *g) {
    uint64_t x = g->state += 0x9E3779B97F4A7C15u;
    x = (x ^ x >> 30) * 0xBF58476D1CE4E5B9u;
    x = (x ^ x >> 27) * 0x94D049BB133111EBu;
    return x ^ x >> 31;
}

/* Strictly between 0 and 1. */
static inline double uniform(generator *g) { return ((double)(random_bits(g) >> 12) + 0.5) * 0x1p-52; }

static inline size_t below(generator *g, size_t limit) { return (size_t)(random_bits(g) % limit); }

static inline int one_in(generator *g, size_t chances) { return below(g, chances) == 0; }

static inline double random_sign(generator *g) { return one_in(g, 2) ? -1 : 1; }

/* From 1 to `most`. */
static inline size_t log_uniform(generator *g, size_t most) { return (size_t)pow((double)most + 1, uniform(g)); }

/* Marsaglia's polar method. */
static inline double gaussian(generator *g) {
    for (;;) {
        double x = 2 * uniform(g) - 1, y = 2 * uniform(g) - 1, square = x * x + y * y;
        if (square < 1) return x * sqrt(-2 * log(square) / square);
    }
}

#endif
