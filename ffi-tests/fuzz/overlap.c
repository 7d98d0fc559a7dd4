/* Cases in which A and C lie in one buffer. Repair must refuse them if they share a byte, and else only if one of them
 * has no unit stride. */
#include "fuzz.h"

enum { ROOM = 4096 };

static matmend_matrix draw_view(const uint8_t *buffer, size_t rows, size_t cols, bool has_unit_stride) {
    matmend_type type = MATMEND_I8 + (matmend_type)below(8);
    const uint8_t *data = buffer + ROOM / 2 + below(128) / size_of(type) * size_of(type);
    if (!has_unit_stride)
        return matmend_strided(type, data, rows, cols, (ptrdiff_t)below(41) - 20, (ptrdiff_t)below(41) - 20);
    return one_in(2) ? matmend_row_major(type, data, rows, cols, cols + below(20))
                     : matmend_col_major(type, data, rows, cols, rows + below(20));
}

/* Whether a byte of x is taken; and with `takes`, marks them all so. */
static bool meets(const matmend_matrix *x, const uint8_t *buffer, bool *is_taken, bool takes) {
    bool any = false;
    ptrdiff_t first = (const uint8_t *)x->data - buffer, size = (ptrdiff_t)size_of(x->type);
    for (size_t at = 0; at < x->rows * x->cols; at++)
        for (ptrdiff_t byte = 0; byte < size; byte++) {
            bool *own = &is_taken[first + offset_of(x, at / x->cols, at % x->cols) * size + byte];
            any |= *own, *own |= takes;
        }
    return any;
}

void fuzz_overlap(void) {
    size_t m = 1 + below(5), k = 1 + below(5), n = 1 + below(5);
    const uint8_t *buffer = guarded("a and c", ROOM, 8);
    bool has_unit_strides = one_in(2), *is_taken = allocate(ROOM, sizeof *is_taken);
    Claim claim = {.product.ring = MATMEND_WRAPPING, .m = m, .k = k, .n = n};
    matmend_product *product = &claim.product;
    product->a = draw_view(buffer, m, k, has_unit_strides);
    product->b = lay_out_dense("b", MATMEND_I8, draw_integers(MATMEND_I8, k * n, 8, 0), k, n, LOOSELY);
    product->c = draw_view(buffer, m, n, has_unit_strides);
    bool shares = meets(&product->c, buffer, is_taken, true) || meets(&product->a, buffer, is_taken, false);
    TRACE("a is at byte %td and c at %td; they share: %d\n", (const uint8_t *)product->a.data - buffer,
          (const uint8_t *)product->c.data - buffer, shares);
    solve_exactly(&claim);
    judge_c(&claim);
    Call call = new_call(&claim, REPAIR);
    call.label = "in one buffer";
    bool is_refused = invoke(&call) == MATMEND_ERR_OVERLAP;
    require_untouched();
    if (is_refused) tally("repair", call.label, "overlap");
    if (shares || has_unit_strides) REQUIRE(is_refused == shares);
    if (!is_refused && admit(&call)) run_check(&claim, &call);
}
