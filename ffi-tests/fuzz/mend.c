/* Cases in which a sparse C is mended: in place, or in a copy. */
#include "fuzz.h"

/* What a sparse matrix stores for each entry, in its order. Positions count from 1, so that 0 ends a list. */
typedef struct {
    size_t *first, *next;
    Word *words;
} Terms;

/* With `conjugates`, as a matrix that stands for the conjugates would store them. */
static Terms read_terms(const matmend_matrix *x, bool conjugates) {
    Terms terms = {allocate(x->rows * x->cols, sizeof(size_t)), allocate(x->entries + 1, sizeof(size_t)),
                   allocate(x->entries + 1, sizeof(Word))};
    bool by_rows = x->form == MATMEND_FORM_CSR;
    for (size_t line = 0; line < (by_rows ? x->rows : x->cols); line++)
        for (size_t position = index_at(x, x->starts, line + 1); position > index_at(x, x->starts, line); position--) {
            size_t index = index_at(x, x->indices, position - 1);
            size_t *first = &terms.first[by_rows ? line * x->cols + index : index * x->cols + line];
            terms.next[position] = *first, *first = position;
            terms.words[position] = load(x->type, x->data, (ptrdiff_t)position - 1);
            if (conjugates) terms.words[position].part[1] ^= (uint64_t)1 << (8 * TYPES[x->type].width - 1);
        }
    return terms;
}

static bool store_the_same(const Terms *x, const Terms *y, size_t at) {
    size_t own = x->first[at], other = y->first[at];
    while (own && other && are_same(x->words[own], y->words[other])) own = x->next[own], other = y->next[other];
    return !own && !other;
}

/* In place, the first term is the truth and any others are 0. A copy has no others. */
static bool is_mended(const Claim *claim, const Call *call, const Terms *after, size_t at) {
    for (size_t other = after->next[after->first[at]]; other; other = after->next[other])
        if (call->out || !are_same(after->words[other], (Word){{0, 0}})) return false;
    return is_true(claim, at, after->words[after->first[at]]);
}

/* What the call has left: C itself, or the buffer, whose columns must be sorted. */
static Terms read_result(const Claim *claim, const Call *call) {
    const matmend_matrix *c = &claim->product.c;
    const matmend_csr_buffer *out = call->out;
    if (!out) return read_terms(c, false);
    matmend_matrix copy = matmend_csr(out->value_type, out->values, claim->m, claim->n, out->capacity, out->index_type,
                                      out->row_starts, out->columns, 0);
    REQUIRE(index_at(&copy, copy.starts, 0) == 0);
    for (size_t i = 0, at = 0; i < claim->m; i++) {
        size_t end = index_at(&copy, copy.starts, i + 1);
        REQUIRE(at <= end && end <= out->capacity);
        for (size_t least = 0; at < end; least = index_at(&copy, copy.indices, at++))
            REQUIRE(index_at(&copy, copy.indices, at) >= least && index_at(&copy, copy.indices, at) < claim->n);
    }
    return read_terms(&copy, c->conjugated && TYPES[c->type].parts == 2);
}

static bool can_be_mended(const Claim *claim, const Call *call, size_t at) {
    return truth_fits(claim, at) && (call->out || claim->held.pieces[at]);
}

static void require_result(const Claim *claim, const Call *call, matmend_status status, const Terms *before) {
    const matmend_matrix *c = &claim->product.c;
    const bool *is_listed = require_list(claim, call), is_thorough = !may_miss(claim, claim->wrong);
    require_counts(claim, call, is_listed);
    /* A copy then holds nothing of use. */
    if (call->out && status == MATMEND_ERR_TOO_MANY) return;
    const Terms after = read_result(claim, call);
    for (size_t at = 0; at < claim->m * claim->n; at++) {
        if (store_the_same(before, &after, at)) {
            if (!is_listed[at] && !(is_thorough && claim->verdicts[at] == WRONG)) continue;
            REQUIRE_OF(claim, at, can_be_mended(claim, call, at) ? is_mended(claim, call, &after, at) : status < 0);
            continue;
        }
        REQUIRE_OF(claim, at, claim->verdicts[at] != RIGHT && is_mended(claim, call, &after, at));
        REQUIRE_OF(claim, at, is_listed[at] || call->report->count > call->capacity);
        for (size_t position = after.first[at]; !call->out && position; position = after.next[position])
            allow_change((const char *)c->data + (position - 1) * size_of(c->type), size_of(c->type));
    }
}

static void require_status(const Claim *claim, const Call *call, matmend_status status) {
    const matmend_report *report = call->report;
    if (report->count) require_fault(claim, &report->first);
    if (status == MATMEND_ERR_TOO_MANY)
        REQUIRE(claim->options.guarantee == MATMEND_BOUNDED && claim->wrong > claim->options.max_faults);
    else if (report->count && !can_be_mended(claim, call, report->first.row * claim->n + report->first.col))
        REQUIRE(status == MATMEND_ERR_RANGE);
    else REQUIRE(status == (report->skipped ? MATMEND_INCOMPLETE : report->count ? MATMEND_REPAIRED : MATMEND_OK));
}

/* After a buffer that was too small, with one of the capacity that was asked for. Gives false if that is left out. */
static bool try_again(const Claim *claim, Call *call, matmend_status *status) {
    size_t enough = (size_t)call->report->count;
    REQUIRE(enough > call->out->capacity && enough <= claim->product.c.entries + claim->wrong + claim->doubtful);
    allow_change(call->faults, call->capacity * sizeof *call->faults);
    require_untouched();
    *call = new_call(claim, REPAIR_COPY);
    draw_buffer(call, claim, enough);
    if (!admit(call)) return false;
    *status = invoke(call);
    allow_change_of_buffer(call, claim);
    /* Past its guarantee, a search in another arena may find other faults. */
    return *status != MATMEND_ERR_CAPACITY || !may_miss(claim, claim->wrong);
}

void fuzz_mend(void) {
    Claim claim = draw_claim(REPAIR_COPY);
    Word *words = draw_result(&claim);
    if (one_in(20)) memset(words, 0, claim.m * claim.n * sizeof *words);
    lay_out_c(&claim, words, FAITHFULLY);
    judge_c(&claim);
    draw_promise(&claim, claim.wrong);
    const Terms before = read_terms(&claim.product.c, false);

    Call call = new_call(&claim, one_in(2) ? REPAIR : REPAIR_COPY);
    size_t most = claim.product.c.entries + claim.wrong + claim.doubtful;
    if (call.kind == REPAIR_COPY) draw_buffer(&call, &claim, one_in(4) ? below(most) : most);
    if (!admit(&call)) return;
    matmend_status status = perform(&call);
    if (call.out) allow_change_of_buffer(&call, &claim);
    if (call.out && status == MATMEND_ERR_CAPACITY && !try_again(&claim, &call, &status)) return;
    require_status(&claim, &call, status);
    require_result(&claim, &call, status, &before);
    require_untouched();
}
