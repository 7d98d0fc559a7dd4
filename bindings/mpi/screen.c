#include "screen.h"

#include <string.h>

// The core may stop between two sums, or lose its way, on one rank alone. So before each sum, and once at the end, the
// ranks compare what they are about to do. All see a difference at once, and from then on none waits for another.
typedef struct {
    Team *team;
    bool is_out_of_step;
} Lockstep;

// The word for a sum is its count, which lacks this bit.
static const uint64_t FINISHED = (uint64_t)1 << 63;

static bool keeps_step(Lockstep *steps, uint64_t word) {
    steps->is_out_of_step = steps->is_out_of_step || !team_matches(steps->team, word);
    return !steps->is_out_of_step;
}

// Out of step the result is thrown away, and zeros let the core come to its end soonest.
static void sum(void *lockstep, double *numbers, size_t count) {
    Lockstep *steps = lockstep;
    if (!count) return;
    if (keeps_step(steps, count)) team_sum(steps->team, numbers, count);
    else memset(numbers, 0, count * sizeof *numbers);
}

// A hash, by FNV's step, of all that decides which messages follow.
static uint64_t digest(const Claim *claim, const Suspects *suspects) {
    const uint64_t prime = 0x100000001B3;
    uint64_t hash = (suspects->report.count * prime ^ suspects->report.skipped) * prime ^ must_recompute(suspects);
    for (size_t line = 0; line < claim->m + claim->n; line++) hash = hash * prime ^ suspects->flags[ROWS][line];
    return hash;
}

// The core reads a list only as far as the tile has lines.
static const uint32_t *list_lines(Team *team, const Tile *tile, size_t side) {
    if (is_empty(&tile->view)) return NULL;
    uint32_t *lines = team_allocate(team, side == ROWS ? tile->view.rows : tile->view.cols, sizeof *lines);
    if (lines) axis_list(&tile->axes[side], tile->process[side], lines);
    return lines;
}

static matmend_tile listed(Team *team, const Tile *tile) {
    return (matmend_tile){tile->view, list_lines(team, tile, ROWS), list_lines(team, tile, COLS)};
}

static matmend_share share_of(Lockstep *steps, const Claim *claim) {
    Team *team = steps->team;
    return (matmend_share){.a = listed(team, &claim->a),
                           .b = listed(team, &claim->b),
                           .c = listed(team, &claim->c),
                           .d = claim->beta != 0 ? claim->d.view : (matmend_matrix){0},
                           .alpha = scalar_of(claim->type, claim->alpha),
                           .beta = scalar_of(claim->type, claim->beta),
                           .m = claim->m,
                           .k = claim->k,
                           .n = claim->n,
                           .sum = sum,
                           .team = steps};
}

// The first arena serves all but lopsided shapes, so the screen is planned once, as a rule. A refusal comes before any
// sum, so a rank can try again on its own.
static void run_core(Lockstep *steps, const Claim *claim, Suspects *suspects) {
    Team *team = steps->team;
    const matmend_share share = share_of(steps, claim);
    matmend_report *report = &suspects->report;
    for (size_t bytes = MATMEND_FAST_VERIFY_ARENA_BYTES(claim->m, claim->k, claim->n);; bytes = report->arena_needed) {
        void *arena = team_allocate(team, bytes, 1);
        if (team->error.status) return;
        matmend_status status = matmend_screen(&share, &claim->options, arena, bytes, suspects->flags[ROWS], report);
        if (status == MATMEND_ERR_ARENA && report->arena_needed > bytes) continue;
        // What the core made of zeros must not hide which rank failed first.
        if (!steps->is_out_of_step) team_note(team, status, report->detail);
        return;
    }
}

bool screen(Team *team, const Claim *claim, Suspects *suspects) {
    Lockstep steps = {team, false};
    *suspects = (Suspects){.flags[ROWS] = team_allocate(team, claim->m + claim->n, 1)};
    run_core(&steps, claim, suspects);
    keeps_step(&steps, FINISHED | (team->error.status ? 0 : digest(claim, suspects)));
    if (!team_agree(team)) return false;
    suspects->flags[COLS] = suspects->flags[ROWS] + claim->m;
    return !steps.is_out_of_step || team_contradicts(team, "the ranks' screens fell out of step");
}
