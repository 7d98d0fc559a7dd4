#include "team.h"

#include <stdio.h>
#include <stdlib.h>

// Stands before each block of memory, and keeps it aligned.
union Allocation {
    union Allocation *next;
    long double alignment;
};

Team team_open(MPI_Comm comm) {
    Team team = {.error.rank = -1};
    // A copy keeps these messages apart from the caller's. No verdict can be agreed once MPI fails, hence the handler.
    int failure = MPI_Comm_dup(comm, &team.comm);
    if (failure != MPI_SUCCESS) MPI_Abort(comm, failure);
    MPI_Comm_set_errhandler(team.comm, MPI_ERRORS_ARE_FATAL);
    MPI_Comm_rank(team.comm, &team.rank);
    MPI_Comm_size(team.comm, &team.size);
    return team;
}

void team_close(Team *team) {
    while (team->allocations) {
        union Allocation *first = team->allocations;
        team->allocations = first->next;
        free(first);
    }
    MPI_Comm_free(&team->comm);
}

bool team_note(Team *team, matmend_status status, const char *detail) {
    if (status < 0 && !team->error.status) {
        team->error.status = status;
        team->error.rank = team->rank;
        snprintf(team->error.detail, sizeof team->error.detail, "%s", detail);
    }
    return status >= 0;
}

int team_lowest(const Team *team, bool condition) {
    int lowest = condition ? team->rank : team->size;
    MPI_Allreduce(MPI_IN_PLACE, &lowest, 1, MPI_INT, MPI_MIN, team->comm);
    return lowest < team->size ? lowest : -1;
}

bool team_matches(const Team *team, uint64_t word) {
    uint64_t largest[2] = {word, ~word};
    MPI_Allreduce(MPI_IN_PLACE, largest, 2, MPI_UINT64_T, MPI_MAX, team->comm);
    return largest[0] == ~largest[1];
}

bool team_agree(Team *team) {
    int failed = team_lowest(team, team->error.status != MATMEND_OK);
    if (failed >= 0) MPI_Bcast(&team->error, sizeof team->error, MPI_BYTE, failed, team->comm);
    return failed < 0;
}

bool team_contradicts(Team *team, const char *detail) {
    team_note(team, MATMEND_ERR_INTERNAL, detail);
    return team_agree(team);
}

void *team_allocate(Team *team, size_t count, size_t size) {
    union Allocation *block = NULL;
    if (count <= (SIZE_MAX - sizeof *block) / size) block = calloc(1, sizeof *block + count * size);
    if (!block) {
        team_note(team, MATMEND_ERR_ARENA, "a rank could not allocate its scratch memory");
        return NULL;
    }
    block->next = team->allocations;
    team->allocations = block;
    return block + 1;
}

// MPI_Allreduce may round differently on each rank, and then they would not agree on the suspects.
void team_sum(const Team *team, double *values, size_t count) {
    const size_t most = (size_t)1 << 24;
    for (size_t done = 0; done < count; done += most) {
        double *part = values + done;
        int len = (int)(count - done < most ? count - done : most);
        MPI_Reduce(team->rank ? part : MPI_IN_PLACE, team->rank ? NULL : part, len, MPI_DOUBLE, MPI_SUM, 0, team->comm);
        MPI_Bcast(part, len, MPI_DOUBLE, 0, team->comm);
    }
}
