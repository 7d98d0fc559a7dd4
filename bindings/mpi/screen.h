/* Runs the core's screen over the ranks, which finds the rows and columns that may hold a fault. All that it needs of
 * MPI is sums of O(m + k + n) numbers. */
#ifndef SCREEN_H
#define SCREEN_H

#include "claim.h"

// The same on every rank.
typedef struct {
    // A flag for each row, and for each column. Only entries that have both need to be judged.
    uint8_t *flags[2];
    // Its `count` is the number of those entries, and `skipped` that of the others that cannot be judged.
    matmend_report report;
} Suspects;

// Whether the screen vouches for nothing: it did not run, or found that errors below its floor are widespread.
static inline bool must_recompute(const Suspects *suspects) { return suspects->report.resolution == 0; }

// Collective, for a C that is not empty. Gives false after an error.
bool screen(Team *team, const Claim *claim, Suspects *suspects);

#endif
