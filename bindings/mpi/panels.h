/* Brings suspect rows of A, or columns of B, to the ranks that hold those lines of C, a bounded number at a time. */
#ifndef PANELS_H
#define PANELS_H

#include "claim.h"

// Some indices, in order.
typedef struct {
    uint32_t *at;
    size_t len;
} List;

// The suspect rows or columns of C, in a group for each row or column of the grid.
typedef struct {
    Axis axis;
    // Group g has those of `indices` from starts[g] up to starts[g + 1].
    uint32_t *indices;
    size_t *starts;
    // The most lines in a panel, and the most panels in a group.
    size_t width, panels;
} Groups;

// Entry (i, j) is `strides` times (at[ROWS][i], at[COLS][j]) elements from `data`. A null list stands for 0, 1, 2, ...
typedef struct {
    void *data;
    size_t strides[2];
    const uint32_t *at[2];
} Selection;

typedef struct {
    Team *team;
    const Claim *claim;
    // Of each place in the grid.
    int *ranks;
    MPI_Request *receipts, *sendings;
    char *outgoing, *incoming;
    uint32_t *lines, *depths;
} Courier;

Groups groups_of(Team *team, const Claim *claim, size_t side, const uint8_t *flags);
// It is empty if the group has fewer panels.
List panel_of(const Groups *groups, size_t group, size_t panel);

void copy_entries(matmend_type type, Selection to, Selection from, size_t rows, size_t cols);

// For panels of up to `width` lines.
Courier courier_open(Team *team, const Claim *claim, size_t width);
// Collective, once every rank has its memory.
void courier_find_ranks(Courier *courier);

// One panel of each group.
typedef struct {
    // A, or B transposed: the lines are its rows.
    const Tile *tile;
    const Groups *groups;
    size_t panel;
    // A rank needs its lines only if its group of the lines across has this panel.
    const Groups *across;
    size_t across_panel;
} Delivery;

// Collective. Gives a view of `room` with this rank's lines as its rows, if it needs any.
matmend_matrix deliver(Courier *courier, Delivery delivery, void *room);

#endif
