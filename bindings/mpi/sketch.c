#include "sketch.h"

#include <math.h>
#include <string.h>

static size_t most(size_t x, size_t y) { return x > y ? x : y; }

static matmend_matrix vectors_view(const double *values, size_t parts, size_t len, size_t count) {
    return matmend_row_major(parts == 2 ? MATMEND_CF64 : MATMEND_F64, values, len, count, VECTORS);
}

Sketcher sketcher_open(Team *team, const Claim *claim) {
    const matmend_matrix *views[] = {&claim->a.view, &claim->b.view, &claim->c.view};
    size_t len = 0, parts = is_complex(claim->type) ? 2 : 1;
    for (size_t at = 0; at < 3; at++) len = most(len, most(views[at]->rows, views[at]->cols));
    return (Sketcher){.team = team,
                      .options = &claim->options,
                      .indices = {team_allocate(team, len, sizeof(size_t)), team_allocate(team, len, sizeof(size_t))},
                      .in = team_allocate(team, len, VECTORS * parts * sizeof(double)),
                      .out = team_allocate(team, len, VECTORS * parts * sizeof(double)),
                      .norms = team_allocate(team, len, sizeof(double))};
}

// Takes the tile's columns from `start` up to `end`.
static void sketch_columns(Sketcher *self, const Pass *pass, size_t start, size_t end) {
    size_t count = pass->in.values ? VECTORS : 0;
    matmend_product product = {
        .a = pass->tile->view,
        .b = vectors_view(self->in + start * VECTORS * pass->in.parts, pass->in.parts, end - start, count),
        .c = vectors_view(self->out, is_complex(pass->tile->view.type) ? 2 : 1, pass->tile->view.rows, count),
    };
    product.a.data = entry_at(&product.a, 0, start);
    product.a.cols = end - start;
    const matmend_options options = {.kernel = self->options->kernel};
    size_t need = matmend_sketch_arena_size(&product, &options);
    if (need > self->arena_bytes) {
        // Doubling bounds the sum of the arenas that are left behind.
        self->arena_bytes = most(need, 2 * self->arena_bytes);
        self->arena = team_allocate(self->team, self->arena_bytes, 1);
    }
    if (self->team->error.status) return;
    matmend_report report;
    double *norms = pass->norms ? self->norms : NULL;
    matmend_status status = matmend_sketch(&product, &options, self->arena, self->arena_bytes, norms, &report);
    team_note(self->team, status, report.detail);
}

static void add_scaled(double *sum, const double *term, size_t parts, double complex scale) {
    for (size_t at = 0; at < VECTORS * parts; at += parts) {
        sum[at] += creal(scale) * term[at];
        if (parts == 1) continue;
        sum[at] -= cimag(scale) * term[at + 1];
        sum[at + 1] += creal(scale) * term[at + 1] + cimag(scale) * term[at];
    }
}

void sketch(Sketcher *self, Pass pass) {
    const Tile *tile = pass.tile;
    if (is_empty(&tile->view)) return;
    size_t *rows = self->indices[ROWS], height = axis_list(&tile->axes[ROWS], tile->process[ROWS], rows);
    size_t *cols = self->indices[COLS], width = axis_list(&tile->axes[COLS], tile->process[COLS], cols);
    size_t in = VECTORS * pass.in.parts, out = VECTORS * pass.out.parts;
    for (size_t j = 0; j < width && pass.in.values; j++) {
        memcpy(self->in + j * in, pass.in.values + cols[j] * in, in * sizeof(double));
    }
    memset(self->out, 0, height * out * sizeof(double));
    memset(self->norms, 0, height * sizeof(double));

    for (size_t start = 0, end = 0; start < width; start = ++end) {
        while (end < width && !(pass.mask && isnan(pass.mask[cols[end]]))) end++;
        if (end > start) sketch_columns(self, &pass, start, end);
    }
    for (size_t i = 0; i < height; i++) {
        if (pass.in.values)
            add_scaled(pass.out.values + rows[i] * out, self->out + i * out, pass.out.parts, pass.scale);
        if (pass.norms) pass.norms[rows[i]] = self->norms[i];
    }
}
