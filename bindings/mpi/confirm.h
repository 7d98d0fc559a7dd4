/* Has the core judge the suspect entries, on the ranks that hold them. Nothing else calls an entry wrong, or writes. */
#ifndef CONFIRM_H
#define CONFIRM_H

#include "screen.h"

// What one rank found in its own tile.
typedef struct {
    uint64_t count, skipped;
    matmend_fault first;
} Findings;

// Collective. Gives false after an error.
bool confirm(Team *team, const Request *request, const Claim *claim, const Suspects *suspects, Findings *findings);

#endif
