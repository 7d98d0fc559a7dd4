/* Cases of verify, locate, repair and diagnose; and the limits of an entry. */
#include "fuzz.h"

/* The wrong lines among the rows, or the columns. */
static void require_lines(const Claim *claim, bool of_rows, size_t first, size_t span, size_t count) {
    bool *is_wrong = allocate(of_rows ? claim->m : claim->n, sizeof *is_wrong);
    size_t least = SIZE_MAX, most = 0, lines = 0;
    for (size_t at = 0; at < claim->m * claim->n; at++) {
        size_t line = of_rows ? at / claim->n : at % claim->n;
        if (claim->verdicts[at] != WRONG || is_wrong[line]) continue;
        is_wrong[line] = true, lines++;
        least = MIN(least, line), most = MAX(most, line);
    }
    REQUIRE(count == lines && (!lines || (first == least && span == most - least + 1)));
}

static void require_diagnosis(const Claim *claim, const matmend_diagnosis *diagnosis, uint64_t count) {
    REQUIRE(memchr(diagnosis->sentence, 0, sizeof diagnosis->sentence) &&
            memchr(diagnosis->map, 0, sizeof diagnosis->map));
    TRACE("%s\n", diagnosis->sentence);
    /* A sentence that ran out of room would have lost its end. */
    REQUIRE(diagnosis->sentence[0] && diagnosis->sentence[strlen(diagnosis->sentence) - 1] == '.');
    REQUIRE(diagnosis->pattern <= MATMEND_PATTERN_SCATTERED && diagnosis->values <= MATMEND_VALUES_OVERFLOW);
    REQUIRE(diagnosis->cause <= (count ? MATMEND_CAUSE_ACCUMULATOR_BITS : MATMEND_CAUSE_UNKNOWN));
    REQUIRE(isfinite(diagnosis->largest_error) && diagnosis->largest_error >= 0 && diagnosis->relative_error >= 0);
    REQUIRE((diagnosis->pattern == MATMEND_PATTERN_NOTHING) == (count == 0));
    REQUIRE((diagnosis->pattern == MATMEND_PATTERN_ONE) == (count == 1));
    if (claim->doubtful || count != claim->wrong) return;
    require_lines(claim, true, diagnosis->first_row, diagnosis->height, diagnosis->wrong_rows);
    require_lines(claim, false, diagnosis->first_col, diagnosis->width, diagnosis->wrong_cols);
    const Table *held = &claim->held;
    for (size_t at = 0; at < claim->m * claim->n; at++) {
        if (claim->verdicts[at] != WRONG) continue;
        if (diagnosis->values == MATMEND_VALUES_ZERO) REQUIRE(claim->is_float ? held->size[at] == 0 : !held->whole[at]);
        if (diagnosis->values == MATMEND_VALUES_NAN) REQUIRE(isnan(held->re[at]) || isnan(held->im[at]));
        if (diagnosis->values == MATMEND_VALUES_INFINITE) REQUIRE(!isfinite(held->size[at]));
        if (diagnosis->values == MATMEND_VALUES_OVERFLOW) REQUIRE(!truth_fits(claim, at));
    }
}

static void require_float_limits(const Claim *claim, size_t at, const matmend_limits *limits) {
    const FloatTruth *truth = &claim->floats[at];
    if (truth->standing == SKIPPED) REQUIRE(isinf(limits->allowance) && isinf(limits->floor));
    if (truth->standing != JUDGED || truth->may_overflow || !isfinite((double)(2 * floor_of(claim, at)))) return;
    if (!is_stored(&claim->product.c, at / claim->n, at % claim->n)) return;
    look_closer(claim, at);
    REQUIRE_OF(claim, at, limits->allowance >= truth->least_allowance && limits->allowance <= truth->most_allowance);
    REQUIRE_OF(claim, at, limits->floor >= 2 * limits->allowance);
    /* In a longer row, the typical entry is that of a sample. */
    if (claim->n > 256) return;
    REQUIRE_OF(claim, at, limits->floor <= 1.05L * floor_of(claim, at));
}

static void require_limits(const Claim *claim) {
    size_t i = below(claim->m + 1), j = below(claim->n + 1);
    matmend_limits limits = matmend_entry_limits(&claim->product, &claim->options, i, j);
    TRACE("limits of (%zu, %zu): %g and %g \"%s\"\n", i, j, limits.allowance, limits.floor, limits.detail);
    tally("entry_limits", claim->is_float ? "float" : "exact", status_name(limits.status));
    if (i == claim->m || j == claim->n) REQUIRE(limits.status < 0);
    if (limits.status) {
        REQUIRE(isnan(limits.allowance) && isnan(limits.floor) && *limits.detail);
    } else if (!claim->is_float) {
        REQUIRE(limits.allowance == 0 && limits.floor == 0);
    } else {
        require_float_limits(claim, i * claim->n + j, &limits);
    }
}

Call draw_check(const Claim *claim, Kind kind) {
    Call call = new_call(claim, kind);
    if (kind == DIAGNOSE) {
        call.diagnosis = guarded("diagnosis", sizeof *call.diagnosis, 8);
        call.index_base = below(2);
    }
    return call;
}

/* Takes the repair back and does it again without the threads, for the same bits. */
static void require_same_alone(const Claim *claim, const Call *call, matmend_status status, const Word *before) {
    const matmend_matrix *c = &claim->product.c;
    const Word *mended = load_all(c);
    matmend_report report = *call->report;
    store_all(c, before);
    Call alone = *call;
    alone.options = cloned(call->options, 0);
    alone.options->parallel_for = NULL, alone.options->pool = NULL, alone.options->threads = 0;
    alone.arena = guarded_arena(alone.arena_bytes = full_arena(&alone));
    REQUIRE(invoke(&alone) == status && call->report->count == report.count && call->report->skipped == report.skipped);
    REQUIRE(!memcmp(mended, load_all(c), claim->m * claim->n * sizeof *mended));
    tally("repair", "again alone", "the same");
}

void run_check(const Claim *claim, const Call *call) {
    const Word *before = call->kind == REPAIR ? load_all(&claim->product.c) : NULL;
    matmend_status status = perform(call);
    if ((status == MATMEND_ERR_CHANGED || status == MATMEND_ERR_INTERNAL) && claim->is_forged) {
        require_untouched();
        return;
    }
    if (call->kind == DIAGNOSE && status >= 0) {
        require_diagnosis(claim, call->diagnosis, call->report->count);
        allow_change(call->diagnosis, sizeof *call->diagnosis);
    }
    require_findings(claim, call, status, before);
    if (before && call->options->threads > 1 && call->arena_bytes >= full_arena(call))
        require_same_alone(claim, call, status, before);
}

void fuzz_checks(void) {
    Kind kind = (Kind)PICK(VERIFY, VERIFY, VERIFY, LOCATE, LOCATE, REPAIR, REPAIR, REPAIR, DIAGNOSE);
    Claim claim = draw_claim(kind);
    lay_out_c(&claim, draw_result(&claim), kind != REPAIR && one_in(8) ? LOOSELY : FAITHFULLY);
    judge_c(&claim);
    draw_promise(&claim, claim.wrong);
    Call call = draw_check(&claim, kind);
    if (!admit(&call)) return;
    if (one_in(claim.is_float ? 3 : 20)) require_limits(&claim);
    run_check(&claim, &call);
}
