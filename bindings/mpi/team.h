/* The ranks of one call: their sums, their memory, and their agreement on errors.
 *
 * A rank that fails notes it and still joins every collective step, until `team_agree` lets all leave together. */
#ifndef TEAM_H
#define TEAM_H

#include <stdbool.h>

#include "matmend_mpi.h"

typedef struct {
    MPI_Comm comm;
    int rank, size;
    // The first error, and the rank that met it.
    struct {
        matmend_status status;
        int rank;
        char detail[sizeof((matmend_mpi_report *)0)->detail];
    } error;
    union Allocation *allocations;
} Team;

Team team_open(MPI_Comm comm);
// Frees all that was allocated.
void team_close(Team *team);

// Notes a status if it is the first error. Gives whether it is no error.
bool team_note(Team *team, matmend_status status, const char *detail);
// Gives whether no rank has an error. Otherwise all get that of the lowest.
bool team_agree(Team *team);
// Collective, for a contradiction that all ranks have seen and none is known to have caused. Gives false.
bool team_contradicts(Team *team, const char *detail);
// Gives whether all ranks have the same word.
bool team_matches(const Team *team, uint64_t word);
// The lowest rank on which a condition holds, or -1.
int team_lowest(const Team *team, bool condition);

// Zeroed memory; or null, with an error noted.
void *team_allocate(Team *team, size_t count, size_t size);

// Gives the very same bits to every rank.
void team_sum(const Team *team, double *values, size_t count);

#endif
