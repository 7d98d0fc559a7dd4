/* Makes the calls of a trial, and judges what they report and write. */
#include "damaged.h"

enum { MOST_FAULTS = 256, MENDS = 2 };

static char arena[1 << 21], stored[1 << 18];

static matmend_options options_for(const trial_t *trial, long seed) {
    matmend_options options = {.confidence_bits = trial->bits, .method = trial->method};
    options.resolution = trial->ring->resolution;
    for (int at = 0; at < 4; at++) options.seed[at] = (uint8_t)(seed >> 8 * at);
    return options;
}

static size_t least_arena(const damaged_t *x, const trial_t *trial) {
    matmend_options options = options_for(trial, 0);
    matmend_report report;
    CHECK(MATMEND_ERR_ARENA == (trial->call == VERIFY
                                    ? matmend_verify(&x->product, &options, NULL, 0, &report)
                                    : matmend_locate(&x->product, &options, NULL, 0, NULL, 0, &report)));
    return report.arena_needed;
}

/* No report names a sketch. But one draws from the seed before the probes do, and so changes which of many faults is
 * the witness; and none fits the least arena. */
static int is_sketched(trial_t trial) {
    trial.damage = DIAGONAL, trial.call = VERIFY;
    damaged_t *x = new_damaged(&trial);
    int differs = 0;
    for (long seed = 0; seed < 32; seed++) {
        matmend_options options = options_for(&trial, seed);
        matmend_report roomy, tight;
        CHECK(matmend_verify(&x->product, &options, arena, sizeof arena, &roomy) == MATMEND_MISMATCH);
        CHECK(matmend_verify(&x->product, &options, arena, least_arena(x, &trial), &tight) == MATMEND_MISMATCH);
        differs |= roomy.first.row != tight.first.row;
    }
    free(x);
    return differs;
}

static matmend_status call(damaged_t *x, const trial_t *trial, matmend_options o, size_t room, matmend_fault *faults,
                           matmend_report *report) {
    matmend_product p = x->product;
    size_t c_bytes = trial->m * trial->n * x->entry_bytes;
    if (trial->form == PREPARED || trial->form == PREPARED_ONLY) {
        CHECK(matmend_prepare(&p, &o, arena, room, stored, sizeof stored, report) == MATMEND_OK);
        p.prepared = stored, p.prepared_bytes = sizeof stored;
        o.seed[31] = 1;
        if (trial->form == PREPARED_ONLY) o.confidence_bits = 0;
    }
    if (trial->call == UPDATE) {
        memset(&x->c, 0, c_bytes);
        CHECK(matmend_begin_update(&p, &o, MENDS, arena, room, stored, sizeof stored, report) == MATMEND_OK);
    }
    if (trial->call != VERIFY && trial->call != LOCATE) memcpy(&x->c, &x->bad, c_bytes);
    switch (trial->call) {
    case VERIFY: return matmend_verify(&p, &o, arena, room, report);
    case LOCATE: return matmend_locate(&p, &o, arena, room, faults, MOST_FAULTS, report);
    case REPAIR: return matmend_repair(&p, &o, arena, room, faults, MOST_FAULTS, report);
    case INVERSE: return matmend_repair_inverse(&p.a, &p.c, p.modulus, &o, arena, room, NULL, 0, report);
    default: return matmend_end_update(&p, &o, arena, room, stored, sizeof stored, NULL, NULL, 0, report);
    }
}

/* Each listed entry was planted, and is listed once. After a repair just those have changed, to the truth. */
static void check_list(const damaged_t *x, const trial_t *trial, const matmend_fault *faults, size_t count) {
    static entries_t expected;
    size_t size = x->entry_bytes, c_bytes = trial->m * trial->n * size;
    CHECK(count <= x->faults && count <= MOST_FAULTS);
    memcpy(&expected, &x->bad, c_bytes);
    for (size_t f = 0; f < count; f++) {
        size_t at = faults[f].row * trial->n + faults[f].col;
        CHECK(x->is_wrong[at]);
        for (size_t g = 0; g < f; g++) CHECK(faults[g].row != faults[f].row || faults[g].col != faults[f].col);
        if (trial->call == REPAIR) memcpy((char *)&expected + at * size, (const char *)&x->good + at * size, size);
    }
    CHECK(!memcmp(&x->c, &expected, c_bytes));
}

static int is_missed(damaged_t *x, const trial_t *trial, long seed, size_t room) {
    static matmend_fault faults[MOST_FAULTS];
    matmend_report report;
    matmend_status status = call(x, trial, options_for(trial, seed), room, faults, &report);
    CHECK(status >= 0 && report.skipped == 0);
    /* If stored probes object and the search then misses, recomputing finds what they saw. */
    int is_explained = trial->form == PREPARED && report.method == MATMEND_RECOMPUTE && report.count > 0;
    CHECK(is_explained || report.method == (trial->ring->ring == MATMEND_BOOLEAN ? MATMEND_RECOMPUTE : trial->method));
    switch (trial->call) {
    case VERIFY:
        CHECK(status == MATMEND_OK || x->is_wrong[report.first.row * trial->n + report.first.col]);
        return status == MATMEND_OK;
    case LOCATE:
    case REPAIR: check_list(x, trial, faults, (size_t)report.count); return report.count < x->faults;
    /* These cannot recompute an entry, so a wrong write counts as a miss. An update may decline to mend. */
    default: return status != MATMEND_MISMATCH && memcmp(&x->c, &x->good, trial->m * trial->n * x->entry_bytes);
    }
}

long count_misses(const trial_t *trial, long seeds) {
    CHECK(trial->form != SKETCHED || is_sketched(*trial));
    damaged_t *x = new_damaged(trial);
    size_t room = trial->form == NARROW ? least_arena(x, trial) : sizeof arena;
    long misses = 0;
    for (long seed = 0; seed < seeds; seed++) misses += is_missed(x, trial, seed, room);
    free(x);
    return misses;
}
