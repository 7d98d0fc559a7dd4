/* Cases of an update in place. The oracle has the old C as its D. */
#include "fuzz.h"

/* Of the rows and then the columns: WRONG if an entry there is, and else EITHER if one is that. */
static Verdict *judge_lines(const Claim *claim) {
    size_t m = claim->m, n = claim->n;
    Verdict *lines = allocate(m + n, sizeof *lines);
    for (size_t at = 0; at < m * n; at++) {
        /* An entry of a triangle is in two rows and two columns. */
        size_t i = at / n, j = at % n, own[] = {i, m + j, j, m + i};
        for (size_t side = 0; side < (claim->product.c.triangle ? 4 : 2); side++)
            if (claim->verdicts[at] != RIGHT && lines[own[side]] != WRONG) lines[own[side]] = claim->verdicts[at];
    }
    return lines;
}

static void require_integer_outcome(const Claim *claim, const Call *call, matmend_status status, const Word *before) {
    const Verdict *lines = judge_lines(claim);
    size_t counts[2] = {0, 0};
    bool all_fit = true;
    for (size_t at = 0; at < claim->m + claim->n; at++) {
        counts[at >= claim->m] += lines[at] == WRONG;
        if (call->wrong) REQUIRE(call->wrong[at] == (lines[at] == WRONG));
    }
    for (size_t at = 0; at < claim->m * claim->n; at++) all_fit &= truth_fits(claim, at);
    if (status != MATMEND_MISMATCH) {
        require_findings(claim, call, status, before);
        return;
    }
    REQUIRE(MIN(counts[0], counts[1]) > call->mends || !all_fit);
    REQUIRE(call->report->count == MAX(counts[0], counts[1]) && !call->report->first.found.kind);
    require_untouched();
}

/* Without recomputing, only what real kernels do is sure to pass: so damage within the allowance may be found too. */
static void doubt_damage(Claim *claim, const Word *honest, const Word *result) {
    for (size_t at = 0; at < claim->m * claim->n; at++) {
        if (claim->verdicts[at] != RIGHT || are_same(honest[at], result[at])) continue;
        if (claim->floats[at].standing != SKIPPED && is_stored(&claim->product.c, at / claim->n, at % claim->n))
            claim->verdicts[at] = EITHER, claim->doubtful++;
    }
}

/* In a row that was not flagged, no error passes the resolution, but for what underflow may add to its reading. That
 * is not promised of an entry whose row or column of the product is zero, though it must still be finite. */
static void require_resolved(const Claim *claim, size_t i, Real resolution) {
    const FloatTruth *row = &claim->floats[i * claim->n];
    Real underflow = 0;
    for (size_t j = 0; j < claim->n; j++)
        if (row[j].size > 0) underflow = hypotl(underflow, row[j].underflow / row[j].size);
    for (size_t j = 0, at = i * claim->n; j < claim->n; j++, at++) {
        if (claim->verdicts[at] != WRONG) continue;
        Real error = held_error(claim, at), unseen = (resolution + 10 * underflow) * row[j].size;
        REQUIRE_OF(claim, at, row[j].has_scale ? error <= margin_of(claim, at) * unseen : isfinite(error));
    }
}

/* With beta = 0 there is no old C, so entries are recomputed as in any search. */
static void require_search(const Claim *claim, const Call *call, const Verdict *lines) {
    const matmend_report *report = call->report;
    REQUIRE(report->skipped >= claim->least_skipped && report->skipped <= claim->most_skipped);
    REQUIRE(report->count || !claim->wrong);
    for (size_t at = 0; call->wrong && at < claim->m + claim->n; at++) REQUIRE(call->wrong[at] || lines[at] != WRONG);
    if (!report->count) require_rightly_passed(claim, report);
}

static void require_float_outcome(const Claim *claim, const Call *call, matmend_status status) {
    const matmend_report *report = call->report;
    const Verdict *lines = judge_lines(claim);
    for (size_t at = 0; call->wrong && at < claim->m + claim->n; at++)
        if (call->wrong[at]) TRACE("line %zu is flagged, with the verdict %d\n", at, (int)lines[at]);
    REQUIRE(status == (report->count ? MATMEND_MISMATCH : report->skipped ? MATMEND_INCOMPLETE : MATMEND_OK));
    REQUIRE(report->count <= claim->wrong + claim->doubtful);
    for (size_t at = 0; call->wrong && at < claim->m + claim->n; at++) REQUIRE(call->wrong[at] <= (lines[at] != RIGHT));
    require_untouched();
    if (is_zero(claim->product.beta)) {
        require_search(claim, call, lines);
        return;
    }
    size_t broken = 0;
    for (size_t at = 0; at < claim->m * claim->n; at++)
        broken += claim->floats[at].standing == SKIPPED && is_stored(&claim->product.c, at / claim->n, at % claim->n);
    REQUIRE(report->skipped >= broken || report->count);
    /* Any factor may then have been flushed, which is underflow too. */
    if (may_flush_factors(claim)) return;
    for (size_t i = 0; i < claim->m && !report->skipped; i++)
        if (!report->count || (call->wrong && !call->wrong[i])) require_resolved(claim, i, report->resolution);
}

void fuzz_update(void) {
    Claim claim = draw_claim(BEGIN_UPDATE);
    matmend_product *product = &claim.product;
    /* A Hermitian triangle takes only real scalars and a real diagonal. */
    if (TYPES[product->a.type].parts == 2 && product->a.conjugated != product->b.conjugated) product->c.triangle = 0;
    if (!product->c.triangle && claim.is_float) solve_floats(&claim);
    /* What it writes is only as sure as its probes. */
    if (may_miss(&claim, 0)) claim.options.confidence_bits = 0;
    draw_promise(&claim, 1);
    bool keeps_allowance = !claim.is_float || is_zero(product->beta);
    const Word *honest = draw_honest(&claim, keeps_allowance);
    Word *result = memcpy(allocate(claim.m * claim.n, sizeof *result), honest, claim.m * claim.n * sizeof *result);
    draw_damage(&claim, result);
    lay_out_c(&claim, load_all(&product->d), FAITHFULLY);
    product->d = (matmend_matrix){0};

    Call begin = new_call(&claim, BEGIN_UPDATE);
    begin.mends = (size_t)PICK(0, 1, 1, 2, 2, 3, 4, 8, 17);
    begin.byte_count = matmend_update_size(begin.product, begin.options, begin.mends);
    if (is_too_large(&begin, begin.byte_count)) return;
    begin.bytes = guarded("sketch", begin.byte_count, 1);
    if (!admit(&begin)) return;
    REQUIRE(perform(&begin) == MATMEND_OK);
    allow_change(begin.bytes, begin.byte_count);
    require_untouched();

    store_all(&product->c, result);
    judge_c(&claim);
    if (!keeps_allowance) doubt_damage(&claim, honest, result);
    Call end = new_call(&claim, END_UPDATE);
    end.mends = begin.mends, end.bytes = begin.bytes, end.byte_count = begin.byte_count;
    end.wrong = one_in(4) ? NULL : guarded("wrong", claim.m + claim.n, 1);
    end.options->seed[0] ^= one_in(2);
    REQUIRE(admit(&end));
    matmend_status status = perform(&end);
    if (end.wrong) allow_change(end.wrong, claim.m + claim.n);
    if (claim.is_float) require_float_outcome(&claim, &end, status);
    else require_integer_outcome(&claim, &end, status, result);
}
