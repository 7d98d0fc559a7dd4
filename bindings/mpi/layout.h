/* Block-cyclic arithmetic: which process holds an index, and where. Indices count from 0 in the submatrix, and local
 * ones from 0 in the part of it that a process holds. */
#ifndef LAYOUT_H
#define LAYOUT_H

#include <stdbool.h>

#include "matmend.h"

enum { ROWS, COLS };

// How the rows, or the columns, of a submatrix are dealt out.
typedef struct {
    // Its span in the whole matrix.
    size_t first, len;
    // The blocks of the whole matrix go to process `source` and then round all `processes`.
    size_t block, source, processes;
    // Whether those are the ROWS or the COLS of the grid.
    size_t side;
} Axis;

// What one rank holds of op(X).
typedef struct {
    Axis axes[2];
    // For each axis, the process that this rank is.
    size_t process[2];
    matmend_matrix view;
} Tile;

static inline size_t least(size_t x, size_t y) { return x < y ? x : y; }

static inline bool is_complex(matmend_type type) { return type == MATMEND_CF32 || type == MATMEND_CF64; }

static inline bool is_single(matmend_type type) { return type == MATMEND_F32 || type == MATMEND_CF32; }

static inline size_t element_size(matmend_type type) { return (is_single(type) ? 4u : 8u) << is_complex(type); }

static inline size_t axis_turn(const Axis *axis, size_t process) {
    return (process + axis->processes - axis->source) % axis->processes;
}

// How many of the first `count` lines of the whole matrix a process holds.
static inline size_t axis_held_of(const Axis *axis, size_t process, size_t count) {
    size_t blocks = count / axis->block, last = blocks % axis->processes, turn = axis_turn(axis, process);
    return blocks / axis->processes * axis->block + (turn < last    ? axis->block
                                                     : turn == last ? count % axis->block
                                                                    : 0);
}

static inline size_t axis_owner(const Axis *axis, size_t index) {
    return (axis->source + (axis->first + index) / axis->block) % axis->processes;
}

// How many indices before this one a process holds; so for its owner, the local index.
static inline size_t axis_local(const Axis *axis, size_t process, size_t index) {
    return axis_held_of(axis, process, axis->first + index) - axis_held_of(axis, process, axis->first);
}

// Lists the indices that a process holds, in order, and gives their number.
static inline size_t axis_list(const Axis *axis, size_t process, uint32_t *indices) {
    size_t count = 0, end = axis->first + axis->len, cycle = axis->block * axis->processes;
    for (size_t start = axis_turn(axis, process) * axis->block + axis->first / cycle * cycle; start < end;
         start += cycle) {
        for (size_t at = start < axis->first ? axis->first : start; at < least(start + axis->block, end); at++) {
            indices[count++] = (uint32_t)(at - axis->first);
        }
    }
    return count;
}

static inline bool is_empty(const matmend_matrix *view) { return !view->rows || !view->cols; }

static inline const void *entry_at(const matmend_matrix *view, size_t row, size_t col) {
    size_t offset = row * (size_t)view->row_stride + col * (size_t)view->col_stride;
    return (const char *)view->data + offset * element_size(view->type);
}

static inline Tile tile_transposed(const Tile *tile) {
    return (Tile){{tile->axes[COLS], tile->axes[ROWS]},
                  {tile->process[COLS], tile->process[ROWS]},
                  matmend_transposed(tile->view)};
}

#endif
