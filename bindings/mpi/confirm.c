#include "confirm.h"

#include <math.h>

#include "panels.h"

// More room than this beyond the least would hardly speed the core up.
enum { SPARE_ARENA_BYTES = 32 << 20 };
// The confidence that a round of probes gives, and the most that the core takes.
enum { ROUND_BITS = 9, MOST_CONFIDENCE_BITS = 256 };
// Recomputing a block with this few rows or columns takes about as long as gathering its lines.
enum { FEW_LINES = 64 };
// A block is densely wrong if it has this many faults, and one in this many entries.
enum { DENSE_FAULTS = 16, DENSE_SPACING = 256 };

// The entries of this rank's tile where a panel of rows crosses one of columns, and their factors.
typedef struct {
    List lines[2];
    matmend_matrix a, b;
} Block;

typedef struct {
    Team *team;
    const Request *request;
    const Claim *claim;
    Findings *findings;
    // For the core's calls.
    matmend_options searching, recomputing;
    Groups groups[2];
    Courier courier;
    // The panels of A and B, the entries of C and D where they cross, and the local indices of those.
    void *a, *b, *c, *d;
    uint32_t *local[2];
    void *arena;
    size_t arena_bytes;
} Judge;

// Another seed and another round keep the core's own odds of a miss apart from the screen's, and far below them.
static matmend_options for_searching(matmend_options options) {
    size_t bits = options.confidence_bits ? options.confidence_bits : ROUND_BITS;
    options.confidence_bits = (uint32_t)least(bits + ROUND_BITS, MOST_CONFIDENCE_BITS);
    options.seed[0] ^= 1;
    return options;
}

static matmend_options for_recomputing(matmend_options options) {
    options.method = MATMEND_RECOMPUTE;
    return options;
}

static Selection crossings(const Judge *self, const matmend_matrix *view) {
    return (Selection){(void *)view->data, {1, (size_t)view->col_stride}, {self->local[ROWS], self->local[COLS]}};
}

static void make_global(const Claim *claim, const List lines[2], matmend_fault *fault) {
    fault->row = claim->c.axes[ROWS].first + lines[ROWS].at[fault->row];
    fault->col = claim->c.axes[COLS].first + lines[COLS].at[fault->col];
}

// Copies the block's entries of C and D.
static matmend_product gather(Judge *self, const Block *block) {
    const Claim *claim = self->claim;
    matmend_type type = claim->type;
    size_t rows = block->lines[ROWS].len, cols = block->lines[COLS].len;
    for (size_t side = ROWS; side <= COLS; side++) {
        const List *lines = &block->lines[side];
        for (size_t at = 0; at < lines->len; at++) {
            self->local[side][at] = (uint32_t)axis_local(&claim->c.axes[side], claim->c.process[side], lines->at[at]);
        }
    }
    matmend_product product = {block->a, block->b, matmend_col_major(type, self->c, rows, cols, rows),
                               .alpha = scalar_of(type, claim->alpha), .beta = scalar_of(type, claim->beta)};
    Selection c = {self->c, {1, rows}, {NULL, NULL}}, d = {self->d, {1, rows}, {NULL, NULL}};
    copy_entries(type, c, crossings(self, &claim->c.view), rows, cols);
    if (claim->beta != 0) {
        copy_entries(type, d, crossings(self, &claim->d.view), rows, cols);
        product.d = matmend_col_major(type, self->d, rows, cols, rows);
    }
    return product;
}

// Adds what the core finds in a block to the findings. Gives whether the block is densely wrong.
static bool judge(Judge *self, const Block *block, const matmend_options *options) {
    const Claim *claim = self->claim;
    const Request *request = self->request;
    Findings *findings = self->findings;
    size_t rows = block->lines[ROWS].len, cols = block->lines[COLS].len;
    if (!rows || !cols) return false;
    const matmend_product product = gather(self, block);
    size_t room = findings->count < request->capacity ? request->capacity - (size_t)findings->count : 0;
    matmend_fault *faults = room ? request->faults + findings->count : NULL;
    matmend_report report;
    matmend_status status = request->goal == VERIFY
                                ? matmend_verify(&product, options, self->arena, self->arena_bytes, &report)
                                : (request->goal == LOCATE ? matmend_locate : matmend_repair)(
                                      &product, options, self->arena, self->arena_bytes, faults, room, &report);
    if (!team_note(self->team, status, report.detail)) return false;
    double passed = fmax((double)(rows * cols) - (double)(report.count + report.skipped), 0);
    findings->judged += rows * cols;
    findings->skipped += report.skipped;
    findings->resolution = fmax(findings->resolution, report.resolution);
    findings->passed += passed;
    findings->squares += passed * report.rms_error * report.rms_error;
    if (!report.count) return false;

    Selection c = {self->c, {1, rows}, {NULL, NULL}};
    if (request->goal == REPAIR) copy_entries(claim->type, crossings(self, &claim->c.view), c, rows, cols);
    for (size_t at = 0; at < room && at < report.count; at++) make_global(claim, block->lines, &faults[at]);
    make_global(claim, block->lines, &report.first);
    if (!findings->count) findings->first = report.first;
    findings->count += report.count;
    return report.count >= DENSE_FAULTS && report.count * DENSE_SPACING >= rows * cols;
}

// Collective: each rank judges its block, which may be empty. Gives whether any is densely wrong.
static bool judge_together(Judge *self, const Block *block, bool recomputes) {
    Findings before = *self->findings;
    recomputes |= least(block->lines[ROWS].len, block->lines[COLS].len) <= FEW_LINES;
    bool is_dense = judge(self, block, recomputes ? &self->recomputing : &self->searching);
    if (self->request->goal == VERIFY || team_lowest(self->team, is_dense) < 0) return false;
    // In a dense block, the core's search has recomputed the region itself.
    if (recomputes || is_dense) return true;
    // Recomputing meets again all that the search met, but for what that has mended.
    if (self->request->goal == REPAIR) before.count = self->findings->count, before.first = self->findings->first;
    *self->findings = before;
    judge(self, block, &self->recomputing);
    return true;
}

// All of it comes before the first write, so that a failure changes nothing.
static void allocate(Judge *self, const Suspects *suspects) {
    Team *team = self->team;
    const Claim *claim = self->claim;
    for (size_t side = ROWS; side <= COLS; side++) {
        self->groups[side] = groups_of(team, claim, side, suspects->flags[side]);
        self->local[side] = team_allocate(team, self->groups[side].width, sizeof(uint32_t));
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
static void judge_panels(Judge *self, bool recomputes_all) {
    const Claim *claim = self->claim;
    const Groups *rows = &self->groups[ROWS], *cols = &self->groups[COLS];
    const Tile bt = tile_transposed(&claim->b);
    Block block = {0};
    // Dense damage is likely to go on in the next blocks, and searching those first would be wasted.
    bool was_dense = false;
    for (size_t j = 0; j < cols->panels; j++) {
        for (size_t i = 0; i < rows->panels; i++) {
            if (claim->place >= 0) {
                Courier *courier = &self->courier;
                if (!i) block.b = matmend_transposed(deliver(courier, (Delivery){&bt, cols, j, rows, 0}, self->b));
                block.a = deliver(courier, (Delivery){&claim->a, rows, i, cols, j}, self->a);
                block.lines[ROWS] = panel_of(rows, (size_t)claim->place / cols->axis.processes, i);
                block.lines[COLS] = panel_of(cols, (size_t)claim->place % cols->axis.processes, j);
            }
            was_dense = judge_together(self, &block, recomputes_all || was_dense);
            if (self->request->goal == VERIFY && team_lowest(self->team, self->findings->count) >= 0) return;
        }
    }
}

bool confirm(Team *team, const Request *request, const Claim *claim, const Suspects *suspects, Findings *findings) {
    if (!suspects->report.count) return true;
    Judge self = {
        team, request, claim, findings, for_searching(claim->options), .recomputing = for_recomputing(claim->options)};
    allocate(&self, suspects);
    if (!team_agree(team)) return false;
    courier_find_ranks(&self.courier);
    judge_panels(&self, must_recompute(suspects));
    if (!team_agree(team)) return false;
    // A suspect that no rank judged would pass for right. Only a verify with its witness may stop early.
    uint64_t sums[2] = {findings->judged, findings->count};
    MPI_Allreduce(MPI_IN_PLACE, sums, 2, MPI_UINT64_T, MPI_SUM, team->comm);
    return sums[0] == suspects->report.count || (request->goal == VERIFY && sums[1]) ||
           team_contradicts(team, "the entries that were judged are not those that are suspect");
}
