/* Judges what a call reported, listed and wrote. */
#include "fuzz.h"

static bool are_equal(Real x, Real y) { return x == y || (isnan(x) && isnan(y)); }

static void require_float_fault(const Claim *claim, size_t at, matmend_scalar found, matmend_scalar expected) {
    const matmend_matrix *c = &claim->product.c;
    Real sign = c->conjugated ? -1 : 1;
    REQUIRE(found.kind == (TYPES[c->type].parts == 2 ? MATMEND_SCALAR_COMPLEX : MATMEND_SCALAR_REAL));
    REQUIRE_OF(claim, at,
               are_equal(found.real, claim->held.re[at]) && are_equal(sign * found.imag, claim->held.im[at]));
    REQUIRE(expected.kind == found.kind);
    REQUIRE_OF(claim, at, is_mended_float(claim, at, expected.real, sign * expected.imag));
    REQUIRE_OF(claim, at, are_equal(real_of(c->type, rounded(c->type, expected.real)), expected.real));
}

static void require_integer_fault(const Claim *claim, size_t at, matmend_scalar found, matmend_scalar expected) {
    const matmend_product *product = &claim->product;
    matmend_scalar_kind kind = TYPES[product->c.type].is_signed ? MATMEND_SCALAR_INTEGER : MATMEND_SCALAR_UNSIGNED;
    REQUIRE(found.kind == kind);
    /* The pieces of a sparse Boolean have no one value. */
    if (!is_sparse(&product->c) || product->ring != MATMEND_BOOLEAN)
        REQUIRE_OF(claim, at, scalar_integer(found) == claim->held.whole[at]);
    if (product->modulus) kind = MATMEND_SCALAR_UNSIGNED;
    else if (!truth_fits(claim, at)) kind = MATMEND_SCALAR_UNSET;
    REQUIRE_OF(claim, at, expected.kind == kind);
    REQUIRE_OF(claim, at, !kind || scalar_integer(expected) == claim->exact[at].value);
}

void require_fault(const Claim *claim, const matmend_fault *fault) {
    REQUIRE(fault->row < claim->m && fault->col < claim->n && !fault->found.reserved && !fault->expected.reserved);
    size_t at = fault->row * claim->n + fault->col;
    REQUIRE_OF(claim, at, claim->verdicts[at] != RIGHT);
    (claim->is_float ? require_float_fault : require_integer_fault)(claim, at, fault->found, fault->expected);
}

const bool *require_list(const Claim *claim, const Call *call) {
    size_t count = (size_t)MIN(call->report->count, call->capacity);
    bool *is_listed = allocate(claim->m * claim->n, sizeof *is_listed);
    for (size_t slot = 0; slot < count; slot++) {
        require_fault(claim, &call->faults[slot]);
        size_t at = call->faults[slot].row * claim->n + call->faults[slot].col;
        REQUIRE_OF(claim, at, !is_listed[at]);
        is_listed[at] = true;
    }
    allow_change(call->faults, count * sizeof *call->faults);
    return is_listed;
}

bool is_true(const Claim *claim, size_t at, Word word) {
    const matmend_matrix *c = &claim->product.c;
    if (!claim->is_float) return truth_fits(claim, at) && wrapped(c->type, word.part[0]) == claim->exact[at].value;
    Real im = TYPES[c->type].parts == 2 ? real_of(c->type, word.part[1]) : 0;
    return is_mended_float(claim, at, real_of(c->type, word.part[0]), c->conjugated ? -im : im);
}

static void require_mended(const Claim *claim, const Call *call, const Word *before, const bool *is_listed,
                           bool is_thorough) {
    const matmend_matrix *c = &claim->product.c;
    const Word *after = load_all(c);
    size_t changed = 0, unfit = 0;
    for (size_t at = 0; at < claim->m * claim->n; at++) {
        if (are_same(before[at], after[at])) {
            bool is_owed = is_listed[at] || (is_thorough && claim->verdicts[at] == WRONG);
            REQUIRE_OF(claim, at, !is_owed || !truth_fits(claim, at) || is_true(claim, at, after[at]));
            unfit += claim->verdicts[at] == WRONG && !truth_fits(claim, at);
            continue;
        }
        REQUIRE_OF(claim, at, claim->verdicts[at] != RIGHT);
        REQUIRE_OF(claim, at, is_true(claim, at, after[at]));
        REQUIRE_OF(claim, at, is_listed[at] || call->report->count > call->capacity);
        ptrdiff_t offset = offset_of(c, at / claim->n, at % claim->n) * (ptrdiff_t)size_of(c->type);
        allow_change((const char *)c->data + offset, size_of(c->type));
        changed++;
    }
    REQUIRE(changed <= call->report->count && call->report->count <= changed + unfit + claim->doubtful);
}

static matmend_status expected_status(const Claim *claim, const matmend_report *report, bool mends) {
    if (report->count && !mends) return MATMEND_MISMATCH;
    if (report->count && !truth_fits(claim, report->first.row * claim->n + report->first.col)) return MATMEND_ERR_RANGE;
    return report->skipped ? MATMEND_INCOMPLETE : report->count ? MATMEND_REPAIRED : MATMEND_OK;
}

void require_rightly_passed(const Claim *claim, const matmend_report *report) {
    size_t entries = 0, far_off = 0;
    for (size_t at = 0; at < claim->m * claim->n; at++) {
        if (!is_stored(&claim->product.c, at / claim->n, at % claim->n)) continue;
        entries++;
        Real error = held_error(claim, at);
        if (is_skipped(claim, at) != NO || error <= recomputed_floor(claim, at)) continue;
        far_off++;
        REQUIRE_OF(claim, at, error <= margin_of(claim, at) * report->resolution * claim->floats[at].size);
    }
    TRACE("%zu of %zu entries are off by twice their allowance\n", far_off, entries);
    REQUIRE(!far_off || 10 * far_off < entries);
}

void require_counts(const Claim *claim, const Call *call, const bool *is_listed) {
    const matmend_report *report = call->report;
    bool is_thorough = !may_miss(claim, claim->wrong), stops = call->kind == VERIFY;
    for (size_t at = 0; is_thorough && at < claim->m * claim->n; at++)
        REQUIRE_OF(claim, at, claim->verdicts[at] != WRONG || is_listed[at] || report->count > call->capacity);
    REQUIRE(report->count <= (stops ? 1 : claim->wrong + claim->doubtful));
    REQUIRE(!is_thorough || stops || report->count >= claim->wrong);
    if (claim->is_forged) return;
    if (claim->is_float && !report->count) require_rightly_passed(claim, report);
    REQUIRE(report->skipped <= claim->most_skipped);
    REQUIRE(report->skipped >= claim->least_skipped || (stops && report->count));
}

void require_findings(const Claim *claim, const Call *call, matmend_status status, const Word *before) {
    const matmend_report *report = call->report;
    bool is_thorough = !may_miss(claim, claim->wrong);
    if (report->count) require_fault(claim, &report->first);
    if (status == MATMEND_ERR_TOO_MANY)
        REQUIRE(claim->options.guarantee == MATMEND_BOUNDED && claim->wrong > claim->options.max_faults);
    else REQUIRE(status == expected_status(claim, report, before));

    const bool *is_listed = require_list(claim, call);
    if (before) require_mended(claim, call, before, is_listed, is_thorough);
    require_untouched();
    for (size_t at = 0; is_thorough && before && at < claim->m * claim->n; at++)
        REQUIRE_OF(claim, at, claim->verdicts[at] != WRONG || truth_fits(claim, at) || status == MATMEND_ERR_RANGE);
    require_counts(claim, call, is_listed);
}
