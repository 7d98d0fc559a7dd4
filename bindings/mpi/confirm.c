#include "confirm.h"

#include "panels.h"

// More room than this beyond the least would hardly speed the core up.
enum { SPARE_ARENA_BYTES = 32 << 20, MOST_CONFIDENCE_BITS = 256 };

typedef struct {
    Team *team;
    const Request *request;
    const Claim *claim;
    Findings *findings;
    matmend_options options;
    Groups groups[2];
    Courier courier;
    // The panels of A and B, the entries of C and D where they cross, and the local indices of those.
    void *a, *b, *c, *d;
    size_t *local[2];
    void *arena;
    size_t arena_bytes;
} Judge;

// Another seed and another round keep the core's own odds of a miss apart from the screen's, and far below them.
static matmend_options core_options(matmend_options options) {
    options.confidence_bits = (uint32_t)least((rounds_of(&options) + 1) * ROUND_BITS, MOST_CONFIDENCE_BITS);
    options.seed[0] ^= 1;
    return options;
}

static matmend_scalar scalar(matmend_type type, double complex value) {
    return is_complex(type) ? matmend_complex(creal(value), cimag(value)) : matmend_real(creal(value));
}

static Selection crossings(const Judge *self, const matmend_matrix *view) {
    return (Selection){(void *)view->data, {1, (size_t)view->col_stride}, {self->local[ROWS], self->local[COLS]}};
}

static void make_global(const Claim *claim, const List lines[2], matmend_fault *fault) {
    fault->row = claim->c.axes[ROWS].first + lines[ROWS].at[fault->row];
    fault->col = claim->c.axes[COLS].first + lines[COLS].at[fault->col];
}

static void judge(Judge *self, const List lines[2], matmend_matrix a, matmend_matrix b) {
    const Claim *claim = self->claim;
    const Request *request = self->request;
    Findings *findings = self->findings;
    matmend_type type = claim->type;
    size_t rows = lines[ROWS].len, cols = lines[COLS].len;
    if (!rows || !cols) return;
    for (size_t side = ROWS; side <= COLS; side++) {
        for (size_t at = 0; at < lines[side].len; at++) {
            self->local[side][at] = axis_local(&claim->c.axes[side], claim->c.process[side], lines[side].at[at]);
        }
    }
    matmend_product product = {a, b, matmend_col_major(type, self->c, rows, cols, rows),
                               .alpha = scalar(type, claim->alpha), .beta = scalar(type, claim->beta)};
    Selection c = {self->c, {1, rows}, {NULL, NULL}}, d = {self->d, {1, rows}, {NULL, NULL}};
    copy_entries(type, c, crossings(self, &claim->c.view), rows, cols);
    if (claim->beta != 0) {
        copy_entries(type, d, crossings(self, &claim->d.view), rows, cols);
        product.d = matmend_col_major(type, self->d, rows, cols, rows);
    }

    size_t room = findings->count < request->capacity ? request->capacity - (size_t)findings->count : 0;
    matmend_fault *faults = room ? request->faults + findings->count : NULL;
    matmend_report report;
    matmend_status status = request->goal == VERIFY
                                ? matmend_verify(&product, &self->options, self->arena, self->arena_bytes, &report)
                                : (request->goal == LOCATE ? matmend_locate : matmend_repair)(
                                      &product, &self->options, self->arena, self->arena_bytes, faults, room, &report);
    if (!team_note(self->team, status, report.detail)) return;
    findings->skipped += report.skipped;
    if (!report.count) return;
    if (request->goal == REPAIR) copy_entries(type, crossings(self, &claim->c.view), c, rows, cols);
    for (size_t at = 0; at < room && at < report.count; at++) make_global(claim, lines, &faults[at]);
    make_global(claim, lines, &report.first);
    if (!findings->count) findings->first = report.first;
    findings->count += report.count;
}

// All of it comes before the first write, so that a failure changes nothing.
static void allocate(Judge *self, const Suspects *suspects) {
    Team *team = self->team;
    const Claim *claim = self->claim;
    for (size_t side = ROWS; side <= COLS; side++) {
        self->groups[side] = groups_of(team, claim, side, suspects->flags[side]);
        self->local[side] = team_allocate(team, self->groups[side].width, sizeof(size_t));
    }
    size_t rows = self->groups[ROWS].width, cols = self->groups[COLS].width, size = element_size(claim->type);
    self->courier = courier_open(team, claim, rows > cols ? rows : cols);
    if (claim->place < 0) return;
    size_t k = has_product(claim) ? claim->k : 0;
    self->a = team_allocate(team, rows * k, size);
    self->b = team_allocate(team, cols * k, size);
    self->c = team_allocate(team, rows * cols, size);
    self->d = team_allocate(team, rows * cols, size);
    self->arena_bytes = least(MATMEND_FAST_REPAIR_ARENA_BYTES(rows, claim->k, cols),
                              MATMEND_ARENA_BYTES(rows, claim->k, cols) + SPARE_ARENA_BYTES);
    self->arena = team_allocate(team, self->arena_bytes, 1);
}

// Each panel of B stays while all those of A pass by.
static void judge_panels(Judge *self) {
    const Claim *claim = self->claim;
    const Groups *rows = &self->groups[ROWS], *cols = &self->groups[COLS];
    const Tile bt = tile_transposed(&claim->b);
    matmend_matrix b = {0};
    for (size_t j = 0; j < cols->panels; j++) {
        for (size_t i = 0; i < rows->panels; i++) {
            if (claim->place >= 0) {
                if (!i) b = matmend_transposed(deliver(&self->courier, (Delivery){&bt, cols, j, rows, 0}, self->b));
                matmend_matrix a = deliver(&self->courier, (Delivery){&claim->a, rows, i, cols, j}, self->a);
                const List lines[2] = {panel_of(rows, (size_t)claim->place / cols->axis.processes, i),
                                       panel_of(cols, (size_t)claim->place % cols->axis.processes, j)};
                judge(self, lines, a, b);
            }
            if (self->request->goal == VERIFY && team_lowest(self->team, self->findings->count) >= 0) return;
        }
    }
}

bool confirm(Team *team, const Request *request, const Claim *claim, const Suspects *suspects, Findings *findings) {
    if (!count_flags(suspects->flags[ROWS], claim->m) || !count_flags(suspects->flags[COLS], claim->n)) return true;
    Judge self = {team, request, claim, findings, .options = core_options(claim->options)};
    allocate(&self, suspects);
    if (!team_agree(team)) return false;
    courier_find_ranks(&self.courier);
    judge_panels(&self);
    return team_agree(team);
}
