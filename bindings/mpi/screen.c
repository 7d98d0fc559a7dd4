/* Compares (C - beta*D)*v with alpha*A*(B*v), for four random probes and for the mean, as src/float/screen.rs does. If
 * rows are suspect, the transposed claim, on those rows only, gives the columns.
 *
 * Let F be a line's least weighted floor. An error beyond it moves the line's mean by F/8, or leaves the four probes a
 * root mean square below t*F with probability at most 8.42*t^4. A line passes at 1/12 in one round or at 1/5 in two,
 * with odds below 5.9e-4; so a row or a column hides the error with odds below 1.2e-3. */
#include "screen.h"

#include <math.h>
#include <string.h>

#include "sketch.h"
#include "thresholds.h"

enum { PROBES = VECTORS - 1 };
static const double PROBE_SHARE = 1.0 / 12, LENIENT_SHARE = 1.0 / 5, MEAN_SHARE = 1.0 / 8;

typedef enum { NONE, FAINT, STRONG } Suspicion;

typedef struct {
    Team *team;
    const Claim *claim;
    Sketcher sketcher;
    Floors floors;
    Lines rows, cols;
    Weights weights;
    Vectors probes, inner, residuals;
    // How many rows of the seed's table of probes are used up.
    uint64_t drawn;
} Screen;

// The claim as it is, or transposed.
typedef struct {
    Tile a, b, c, d;
    Lines *lines, *across;
    // Whether the norms of `lines` are known. If not, the first read of A gives them.
    bool is_measured;
} Side;

static void measure(Screen *self, Tile tile, double *norms) {
    sketch(&self->sketcher, (Pass){.tile = &tile, .norms = norms});
    team_join_norms(self->team, norms, tile.axes[ROWS].len);
}

// The mean goes apart, since matrices with equal entries round alike everywhere, which would look like large noise.
static void draw(Screen *self, size_t len) {
    double *probes = self->probes.values, means[PROBES] = {0};
    const double *weights = self->weights.values;
    matmend_matrix view = matmend_row_major(MATMEND_F64, probes, len, PROBES, VECTORS);
    matmend_report report;
    matmend_status status = matmend_draw_probes(&view, 0, self->drawn, &self->claim->options, &report);
    team_note(self->team, status, report.detail);
    self->drawn += len;
    for (size_t j = 0; j < len; j++) {
        for (size_t v = 0; v < PROBES && weights[j] > 0; v++) means[v] += probes[j * VECTORS + v];
    }
    for (size_t v = 0; v < PROBES && self->weights.active; v++) means[v] /= (double)self->weights.active;
    for (size_t j = 0; j < len; j++) {
        for (size_t v = 0; v < PROBES; v++) probes[j * VECTORS + v] = weights[j] * (probes[j * VECTORS + v] - means[v]);
        probes[j * VECTORS + PROBES] = weights[j];
    }
}

static void find_residuals(Screen *self, Side *side) {
    const Claim *claim = self->claim;
    const double *mask = side->across->norms;
    size_t width = VECTORS * self->inner.parts, len = side->lines->len;
    memset(self->inner.values, 0, claim->k * width * sizeof(double));
    memset(self->residuals.values, 0, len * width * sizeof(double));
    sketch(&self->sketcher, (Pass){&side->b, 1, self->probes, self->inner, mask, NULL});
    team_sum(self->team, self->inner.values, claim->k * width);

    double *norms = side->is_measured ? NULL : side->lines->norms;
    sketch(&self->sketcher, (Pass){&side->c, -1, self->probes, self->residuals, mask, NULL});
    sketch(&self->sketcher, (Pass){&side->d, claim->beta, self->probes, self->residuals, mask, NULL});
    sketch(&self->sketcher, (Pass){&side->a, claim->alpha, self->inner, self->residuals, NULL, norms});
    team_sum(self->team, self->residuals.values, len * width);
    if (norms) team_join_norms(self->team, norms, len);
    side->is_measured = true;
}

// NaN is strong, and so is any residual where the floor is 0.
static Suspicion suspicion_of(const Screen *self, size_t line, double least_floor) {
    size_t parts = self->residuals.parts;
    const double *residuals = self->residuals.values + line * VECTORS * parts;
    double probes = 0, mean = 0;
    for (size_t at = 0; at < VECTORS * parts; at++) {
        double share = residuals[at] / least_floor;
        *(at < PROBES * parts ? &probes : &mean) += share * share;
    }
    if (!(sqrt(mean) <= MEAN_SHARE * (double)self->weights.active)) return STRONG;
    return sqrt(probes / PROBES) <= PROBE_SHARE ? NONE : sqrt(probes / PROBES) <= LENIENT_SHARE ? FAINT : STRONG;
}

// Flags the strong suspects, and gives whether there were faint ones.
static bool run_rounds(Screen *self, Side *side) {
    Lines *lines = side->lines;
    bool has_faint = false;
    for (uint32_t round = 0; round < rounds_of(&self->claim->options); round++) {
        draw(self, side->across->len);
        find_residuals(self, side);
        for (size_t i = 0; i < lines->len && self->weights.active; i++) {
            if (!is_ordinary(lines->norms[i]) || lines->suspect[i]) continue;
            Suspicion suspicion = suspicion_of(self, i, least_floor(&self->weights, &self->floors, lines, i));
            lines->suspect[i] = suspicion == STRONG;
            has_faint |= suspicion == FAINT;
        }
    }
    return has_faint;
}

static void screen_side(Screen *self, Side side, bool only_suspects) {
    weigh(&self->weights, &self->floors, side.lines, side.across, only_suspects);
    // Faint suspects are noise as a rule, and as many rounds again cost less than to follow them up.
    if (team_lowest(self->team, run_rounds(self, &side)) >= 0) run_rounds(self, &side);
}

static double complex entry(const matmend_matrix *view, size_t row, size_t col) {
    const void *at = entry_at(view, row, col);
    switch (view->type) {
    case MATMEND_F32: return *(const float *)at;
    case MATMEND_F64: return *(const double *)at;
    case MATMEND_CF32: return *(const float complex *)at;
    default: return *(const double complex *)at;
    }
}

// Where a row of A or a column of B is zero, the truth is beta*d, which the entry's owner knows.
static void screen_zero_lines(Screen *self) {
    const Claim *claim = self->claim;
    const Tile *c = &claim->c;
    if (is_empty(&c->view)) return;
    size_t *rows = self->sketcher.indices[ROWS], height = axis_list(&c->axes[ROWS], c->process[ROWS], rows);
    size_t *cols = self->sketcher.indices[COLS], width = axis_list(&c->axes[COLS], c->process[COLS], cols);
    bool has_zero_row = false;
    for (size_t i = 0; i < height; i++) has_zero_row |= self->rows.norms[rows[i]] == 0;
    for (size_t j = 0; j < width; j++) {
        double col = self->cols.norms[cols[j]];
        if (isnan(col) || (col != 0 && !has_zero_row)) continue;
        for (size_t i = 0; i < height; i++) {
            double row = self->rows.norms[rows[i]];
            if (isnan(row) || (row != 0 && col != 0)) continue;
            double complex truth = claim->beta != 0 ? claim->beta * entry(&claim->d.view, i, j) : 0;
            double complex error = entry(&c->view, i, j) - truth;
            if (error == 0) continue;
            double limit = self->floors.tolerance * cabs(truth) + self->floors.underflow / 4;
            if (!(cabs(error) <= limit && isfinite(limit)))
                self->rows.suspect[rows[i]] = self->cols.suspect[cols[j]] = 1;
        }
    }
}

static void set_bases(Screen *self, bool with_addend) {
    if (with_addend) measure(self, self->claim->d, self->rows.bases);
    for (size_t i = 0; i < self->rows.len; i++) {
        double addend = self->floors.per_addend * self->rows.bases[i];
        self->rows.bases[i] = self->floors.underflow + (isfinite(addend) ? addend : 0);
    }
    for (size_t j = 0; j < self->cols.len; j++) self->cols.bases[j] = 1;
}

static void screen_rows(Screen *self) {
    const Claim *claim = self->claim;
    // The weights depend on the rows of A only where there is an addend to compare them with.
    bool has_addend = claim->beta != 0;
    measure(self, tile_transposed(&claim->b), self->cols.norms);
    if (has_addend) measure(self, claim->a, self->rows.norms);
    set_bases(self, has_addend);
    screen_side(self, (Side){claim->a, claim->b, claim->c, claim->d, &self->rows, &self->cols, has_addend}, false);
}

static void screen_cols(Screen *self) {
    const Claim *claim = self->claim;
    Side side = {tile_transposed(&claim->b),
                 tile_transposed(&claim->a),
                 tile_transposed(&claim->c),
                 tile_transposed(&claim->d),
                 &self->cols,
                 &self->rows,
                 true};
    screen_side(self, side, true);
}

static uint64_t count_finite(const Lines *lines) {
    uint64_t count = 0;
    for (size_t at = 0; at < lines->len; at++) count += isnan(lines->norms[at]) ? 0u : 1u;
    return count;
}

static Lines new_lines(Team *team, size_t len, unsigned char *suspect) {
    return (Lines){len, team_allocate(team, len, sizeof(double)), team_allocate(team, len, sizeof(double)), suspect};
}

static Vectors new_vectors(Team *team, size_t len, size_t parts) {
    return (Vectors){team_allocate(team, len, VECTORS * parts * sizeof(double)), parts};
}

bool screen(Team *team, const Claim *claim, Suspects *suspects) {
    size_t m = claim->m, n = claim->n, longest = m > n ? m : n, parts = is_complex(claim->type) ? 2 : 1;
    *suspects = (Suspects){{team_allocate(team, m, 1), team_allocate(team, n, 1)}, 0};
    Screen self = {.team = team,
                   .claim = claim,
                   .sketcher = sketcher_open(team, claim),
                   .floors = floors_of(claim),
                   .rows = new_lines(team, m, suspects->flags[ROWS]),
                   .cols = new_lines(team, n, suspects->flags[COLS]),
                   .weights.values = team_allocate(team, longest, sizeof(double)),
                   .probes = new_vectors(team, longest, 1),
                   .inner = new_vectors(team, claim->k, parts),
                   .residuals = new_vectors(team, longest, parts)};
    if (!team_agree(team)) return false;
    if (!isfinite(cabs(claim->alpha)) || !isfinite(cabs(claim->beta))) {
        suspects->skipped = (uint64_t)m * n;
        return true;
    }
    if (claim->options.guarantee == MATMEND_CERTAIN || claim->options.method == MATMEND_RECOMPUTE) {
        memset(self.rows.suspect, 1, m);
        memset(self.cols.suspect, 1, n);
        return true;
    }

    if (has_product(claim)) screen_rows(&self);
    screen_zero_lines(&self);
    team_join_flags(team, self.rows.suspect, m);
    if (count_flags(self.rows.suspect, m)) {
        if (has_product(claim)) screen_cols(&self);
        team_join_flags(team, self.cols.suspect, n);
    }
    // Each entry in a line that is not finite has a term that is not.
    suspects->skipped = (uint64_t)m * n - count_finite(&self.rows) * count_finite(&self.cols);
    return team_agree(team);
}
