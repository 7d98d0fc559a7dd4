/* Has the core judge the suspect entries, on the ranks that hold them. Nothing else calls an entry wrong, or writes.
 *
 * The core sees only a block of gathered lines. It searches that, so scattered faults do not cost a whole product. But
 * a search stops at the floor unless it meets a region of faults, and a rank may hold only the faint rim of one. So a
 * block is recomputed, down to the allowance, if that is cheap or if another rank's block is densely wrong. */
#ifndef CONFIRM_H
#define CONFIRM_H

#include "screen.h"

// What one rank found in its own tile.
typedef struct {
    // `judged` counts the entries that the core was given, and answered for.
    uint64_t count, skipped, judged;
    matmend_fault first;
    // The largest of the core's calls.
    double resolution;
    // The entries that passed, and the sum of the squares of their errors, each as a share of a typical entry.
    double passed, squares;
} Findings;

// Collective. Gives false after an error.
bool confirm(Team *team, const Request *request, const Claim *claim, const Suspects *suspects, Findings *findings);

#endif
