#include "screen.h"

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

static void sum(void *team, double *numbers, size_t count) { team_sum(team, numbers, count); }

static matmend_share share_of(Team *team, const Claim *claim) {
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
                           .team = team};
}

bool screen(Team *team, const Claim *claim, Suspects *suspects) {
    const matmend_share share = share_of(team, claim);
    matmend_report *report = &suspects->report;
    size_t arena_bytes = matmend_screen_arena_size(&share, &claim->options);
    void *arena = team_allocate(team, arena_bytes, 1);
    uint8_t *flags = team_allocate(team, claim->m + claim->n, 1);
    if (!arena_bytes) {
        // The core refuses the share, so this call sums nothing and only says why.
        matmend_status refusal = matmend_screen(&share, &claim->options, NULL, 0, flags, report);
        team_note(team, refusal, report->detail);
    }
    // A rank that left before the first sum would keep the others waiting in it.
    if (!team_agree(team)) return false;
    matmend_status status = matmend_screen(&share, &claim->options, arena, arena_bytes, flags, report);
    team_note(team, status, report->detail);
    suspects->flags[ROWS] = flags;
    suspects->flags[COLS] = flags + claim->m;
    return team_agree(team);
}
