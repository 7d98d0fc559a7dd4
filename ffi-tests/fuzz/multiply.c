/* Cases of matmend_multiply. */
#include "fuzz.h"

static size_t index_in(const matmend_csr_buffer *out, const void *array, size_t at) {
    return (size_t)load(out->index_type, array, (ptrdiff_t)at).part[0];
}

/* Sorted, without zeros, and true if it must be. */
static void require_rows(const Claim *claim, const matmend_csr_buffer *out, uint64_t count, bool is_sure) {
    REQUIRE(count <= out->capacity && index_in(out, out->row_starts, 0) == 0);
    size_t at = 0;
    for (size_t i = 0; i < claim->m; i++) {
        size_t end = index_in(out, out->row_starts, i + 1);
        REQUIRE(at <= end && end <= count);
        for (size_t next = 0; at < end; at++) {
            size_t j = index_in(out, out->columns, at);
            Int value = wrapped(out->value_type, load(out->value_type, out->values, (ptrdiff_t)at).part[0]);
            REQUIRE(j >= next && j < claim->n && value);
            REQUIRE(!is_sure || (truth_fits(claim, i * claim->n + j) && value == claim->exact[i * claim->n + j].value));
            next = j + 1;
        }
    }
    REQUIRE(at == count);
}

void fuzz_multiply(void) {
    Claim claim = draw_claim(MULTIPLY);
    size_t nonzeros = 0, unfit = 0;
    for (size_t at = 0; at < claim.m * claim.n; at++) {
        nonzeros += claim.exact[at].value || claim.exact[at].is_huge;
        unfit += !truth_fits(&claim, at);
    }
    TRACE("oracle: %zu nonzeros, of which %zu do not fit\n", nonzeros, unfit);
    draw_promise(&claim, nonzeros);
    Call call = new_call(&claim, MULTIPLY);
    draw_buffer(&call, &claim, one_in(6) ? below(nonzeros) : nonzeros + (size_t)PICK(0, 0, 1, 40));
    const matmend_csr_buffer *out = call.out;
    if (!admit(&call)) return;

    matmend_status status = perform(&call);
    const matmend_report *report = call.report;
    bool is_sure = !may_miss(&claim, nonzeros);
    allow_change_of_buffer(&call, &claim);
    require_untouched();
    if (status == MATMEND_ERR_TOO_MANY) {
        REQUIRE(claim.options.guarantee == MATMEND_BOUNDED && nonzeros > claim.options.max_faults);
    } else if (status == MATMEND_ERR_RANGE) {
        REQUIRE(report->first.row < claim.m && report->first.col < claim.n);
        REQUIRE(!is_sure || !truth_fits(&claim, report->first.row * claim.n + report->first.col));
    } else {
        REQUIRE(status == (report->count > out->capacity ? MATMEND_ERR_CAPACITY : MATMEND_OK));
        REQUIRE(!is_sure || report->count == nonzeros);
        if (status == MATMEND_OK) require_rows(&claim, out, report->count, is_sure);
    }
}
