/* Finds the rows and columns that may hold a fault, while each rank moves O(m + k + n) numbers. */
#ifndef SCREEN_H
#define SCREEN_H

#include "claim.h"

// The confidence that a round of probes gives against errors that hide each other.
enum { ROUND_BITS = 9 };

// The same on every rank.
typedef struct {
    // A flag for each row, and for each column. Only entries that have both need to be judged.
    unsigned char *flags[2];
    // Entries outside those that cannot be judged.
    uint64_t skipped;
} Suspects;

static inline uint32_t rounds_of(const matmend_options *options) {
    return options->confidence_bits ? (options->confidence_bits + ROUND_BITS - 1) / ROUND_BITS : 1;
}

static inline size_t count_flags(const unsigned char *flags, size_t len) {
    size_t count = 0;
    for (size_t at = 0; at < len; at++) count += flags[at] != 0;
    return count;
}

// Collective, for a C that is not empty. Gives false after an error.
bool screen(Team *team, const Claim *claim, Suspects *suspects);

#endif
