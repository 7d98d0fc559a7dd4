#include "panels.h"

#include <limits.h>
#include <string.h>

// A panel has about this many bytes, unless that gives it too few lines to be fast, or more than help.
enum { PANEL_BYTES = 16 << 20, FEWEST_LINES = 16, MOST_LINES = 512 };

// A message holds a panel at most, and MPI counts its elements in an int.
static size_t panel_width(const Claim *claim) {
    size_t k = claim->k ? claim->k : 1, lines = PANEL_BYTES / element_size(claim->type) / k;
    return least(lines < FEWEST_LINES ? FEWEST_LINES : least(lines, MOST_LINES), INT_MAX / k);
}

Groups groups_of(Team *team, const Claim *claim, size_t side, const uint8_t *flags) {
    const Axis *axis = &claim->c.axes[side];
    Groups groups = {.axis = *axis,
                     .indices = team_allocate(team, axis->len, sizeof(uint32_t)),
                     .starts = team_allocate(team, axis->processes + 1, sizeof(size_t))};
    if (team->error.status) return groups;
    size_t largest = 1;
    for (size_t group = 0; group < axis->processes; group++) {
        uint32_t *own = groups.indices + groups.starts[group];
        size_t held = axis_list(axis, group, own), len = 0;
        for (size_t at = 0; at < held; at++) {
            if (flags[own[at]]) own[len++] = own[at];
        }
        groups.starts[group + 1] = groups.starts[group] + len;
        if (len > largest) largest = len;
    }
    groups.width = least(largest, panel_width(claim));
    groups.panels = (largest + groups.width - 1) / groups.width;
    return groups;
}

List panel_of(const Groups *groups, size_t group, size_t panel) {
    size_t end = groups->starts[group + 1], start = least(groups->starts[group] + panel * groups->width, end);
    return (List){groups->indices + start, least(groups->width, end - start)};
}

static inline char *element(const Selection *selection, size_t side, size_t index, char *from, size_t size) {
    return from + (selection->at[side] ? selection->at[side][index] : index) * selection->strides[side] * size;
}

static inline void copy_sized(size_t size, const Selection *to, const Selection *from, const size_t len[2]) {
    size_t inner = from->strides[ROWS] <= from->strides[COLS] ? ROWS : COLS, outer = 1 - inner;
    for (size_t j = 0; j < len[outer]; j++) {
        char *target = element(to, outer, j, to->data, size), *source = element(from, outer, j, from->data, size);
        for (size_t i = 0; i < len[inner]; i++) {
            memcpy(element(to, inner, i, target, size), element(from, inner, i, source, size), size);
        }
    }
}

void copy_entries(matmend_type type, Selection to, Selection from, size_t rows, size_t cols) {
    const size_t len[2] = {rows, cols};
    // A constant size makes each copy a single move.
    switch (element_size(type)) {
    case 4: copy_sized(4, &to, &from, len); break;
    case 8: copy_sized(8, &to, &from, len); break;
    default: copy_sized(16, &to, &from, len); break;
    }
}

Courier courier_open(Team *team, const Claim *claim, size_t width) {
    size_t ranks = (size_t)team->size, k = has_product(claim) && claim->place >= 0 ? claim->k : 0;
    return (Courier){.team = team,
                     .claim = claim,
                     .ranks = team_allocate(team, 2 * ranks, sizeof(int)),
                     .receipts = team_allocate(team, ranks, sizeof(MPI_Request)),
                     .sendings = team_allocate(team, ranks, sizeof(MPI_Request)),
                     .outgoing = team_allocate(team, width * k, element_size(claim->type)),
                     .incoming = team_allocate(team, width * k, element_size(claim->type)),
                     .lines = team_allocate(team, width, sizeof(uint32_t)),
                     .depths = team_allocate(team, k, sizeof(uint32_t))};
}

void courier_find_ranks(Courier *self) {
    int *places = self->ranks + self->team->size;
    MPI_Allgather(&self->claim->place, 1, MPI_INT, places, 1, MPI_INT, self->team->comm);
    for (int rank = 0; rank < self->team->size; rank++) {
        if (places[rank] >= 0) self->ranks[places[rank]] = rank;
    }
}

// The rank that is that process of an axis, and the `other` process of the axis across it.
static int rank_of(const Courier *self, const Axis *axis, size_t process, size_t other) {
    size_t cols = self->claim->c.axes[COLS].processes;
    return self->ranks[axis->side == ROWS ? process * cols + other : other * cols + process];
}

static size_t own_process(const Courier *self, const Axis *axis) {
    size_t cols = self->claim->c.axes[COLS].processes, place = (size_t)self->claim->place;
    return axis->side == ROWS ? place / cols : place % cols;
}

static MPI_Datatype datatype(matmend_type type) {
    if (is_complex(type)) return is_single(type) ? MPI_C_FLOAT_COMPLEX : MPI_C_DOUBLE_COMPLEX;
    return is_single(type) ? MPI_FLOAT : MPI_DOUBLE;
}

// Messages and panels keep the order in which the tile is stored, so that no copy transposes.
static Selection packed(const Tile *tile, void *data, size_t lines, size_t depth) {
    bool lines_are_stored_rows = tile->axes[ROWS].side == ROWS;
    return (Selection){data, {lines_are_stored_rows ? 1 : depth, lines_are_stored_rows ? lines : 1}, {NULL, NULL}};
}

// Lists the positions in a panel of the lines that a process holds, and gives their number.
static size_t held_by(const Axis *axis, size_t process, List panel, uint32_t *positions) {
    size_t count = 0;
    for (size_t at = 0; at < panel.len; at++) {
        if (axis_owner(axis, panel.at[at]) == process) positions[count++] = (uint32_t)at;
    }
    return count;
}

static int post_receipts(Courier *self, const Tile *tile, List panel) {
    const Axis *lines = &tile->axes[ROWS], *depths = &tile->axes[COLS];
    char *next = self->incoming;
    int posted = 0;
    for (size_t holder = 0; holder < lines->processes; holder++) {
        size_t count = held_by(lines, holder, panel, self->lines);
        for (size_t other = 0; other < depths->processes && count; other++) {
            size_t len = count * axis_local(depths, other, depths->len);
            if (!len) continue;
            MPI_Irecv(next, (int)len, datatype(self->claim->type), rank_of(self, lines, holder, other), 0,
                      self->team->comm, &self->receipts[posted++]);
            next += len * element_size(self->claim->type);
        }
    }
    return posted;
}

// In the order of `post_receipts`.
static void unpack(Courier *self, const Tile *tile, List panel, Selection room) {
    const Axis *lines = &tile->axes[ROWS], *depths = &tile->axes[COLS];
    char *next = self->incoming;
    room.at[ROWS] = self->lines;
    room.at[COLS] = self->depths;
    for (size_t holder = 0; holder < lines->processes; holder++) {
        size_t count = held_by(lines, holder, panel, self->lines);
        for (size_t other = 0; other < depths->processes && count; other++) {
            size_t depth = axis_list(depths, other, self->depths);
            copy_entries(self->claim->type, room, packed(tile, next, count, depth), count, depth);
            next += count * depth * element_size(self->claim->type);
        }
    }
}

static void send_to_group(Courier *self, const Delivery *delivery, size_t group) {
    const Tile *tile = delivery->tile;
    const matmend_matrix *view = &tile->view;
    List panel = panel_of(delivery->groups, group, delivery->panel);
    size_t count = held_by(&tile->axes[ROWS], tile->process[ROWS], panel, self->lines);
    if (!count) return;
    for (size_t at = 0; at < count; at++) {
        self->lines[at] = (uint32_t)axis_local(&tile->axes[ROWS], tile->process[ROWS], panel.at[self->lines[at]]);
    }
    Selection stored = {(void *)view->data, {(size_t)view->row_stride, (size_t)view->col_stride}, {self->lines, NULL}};
    copy_entries(view->type, packed(tile, self->outgoing, count, view->cols), stored, count, view->cols);
    int posted = 0;
    for (size_t other = 0; other < delivery->across->axis.processes; other++) {
        if (!panel_of(delivery->across, other, delivery->across_panel).len) continue;
        MPI_Isend(self->outgoing, (int)(count * view->cols), datatype(view->type),
                  rank_of(self, &delivery->groups->axis, group, other), 0, self->team->comm, &self->sendings[posted++]);
    }
    for (int at = 0; at < posted; at++) MPI_Wait(&self->sendings[at], MPI_STATUS_IGNORE);
}

matmend_matrix deliver(Courier *self, Delivery delivery, void *room) {
    const Tile *tile = delivery.tile;
    size_t groups = delivery.groups->axis.processes, own = own_process(self, &delivery.groups->axis);
    List panel = panel_of(delivery.groups, own, delivery.panel);
    if (!panel_of(delivery.across, own_process(self, &delivery.across->axis), delivery.across_panel).len) panel.len = 0;
    Selection lines = packed(tile, room, panel.len, self->claim->k);
    if (has_product(self->claim)) {
        // Every rank posts its receipts before it waits for anything, so no sender waits for ever.
        int posted = post_receipts(self, tile, panel);
        for (size_t step = 0; step < groups && !is_empty(&tile->view); step++) {
            send_to_group(self, &delivery, (own + step) % groups);
        }
        for (int at = 0; at < posted; at++) MPI_Wait(&self->receipts[at], MPI_STATUS_IGNORE);
        unpack(self, tile, panel, lines);
    }
    matmend_matrix view =
        matmend_strided(self->claim->type, has_product(self->claim) ? room : NULL, panel.len, self->claim->k,
                        (ptrdiff_t)lines.strides[ROWS], (ptrdiff_t)lines.strides[COLS]);
    view.conjugated = tile->view.conjugated;
    return view;
}
