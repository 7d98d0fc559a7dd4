/* Cases of matmend_sketch and matmend_draw_probes. The oracle has the old sketch as its D. */
#include "fuzz.h"

#include <float.h>

static void allow_entry(const matmend_matrix *x, size_t at) {
    ptrdiff_t offset = offset_of(x, at / x->cols, at % x->cols) * (ptrdiff_t)size_of(x->type);
    allow_change((const char *)x->data + offset, size_of(x->type));
}

static void require_norms(const Claim *claim, const double *norms, double old) {
    Table a = read_table(&claim->product.a, false, false);
    for (size_t i = 0; i < claim->m; i++) {
        Real squares = (Real)old * old;
        for (size_t at = i * claim->k; at < (i + 1) * claim->k; at++) squares += a.size[at] * a.size[at];
        Real norm = sqrtl(squares), slack = (Real)(claim->k + 16) * (norm * DBL_EPSILON + DBL_MIN);
        TRACE("row %zu has the norm %.17g for %.17Lg\n", i, norms[i], norm);
        if (!isfinite(norm)) REQUIRE(isnan(norms[i]));
        else if (norm < DBL_MAX / 2) REQUIRE(fabsl(norms[i] - norm) <= slack);
    }
}

void fuzz_sketch(void) {
    Claim claim = draw_claim(SKETCH);
    matmend_product *product = &claim.product;
    lay_out_c(&claim, load_all(&product->d), FAITHFULLY);
    product->d = (matmend_matrix){0};
    Call call = new_call(&claim, SKETCH);
    double old = one_in(2) ? 0 : 1.5;
    if (claim.is_float && one_in(2)) call.norms = guarded("norms", claim.m * sizeof *call.norms, 8);
    for (size_t i = 0; call.norms && i < claim.m; i++) call.norms[i] = old;
    if (!admit(&call)) return;
    REQUIRE(perform(&call) == MATMEND_OK);
    judge_c(&claim);
    for (size_t at = 0; at < claim.m * claim.n; at++) {
        if (!claim.is_float) REQUIRE(claim.verdicts[at] == RIGHT);
        else if (claim.floats[at].standing == JUDGED && !claim.floats[at].may_overflow)
            REQUIRE(is_mended_float(&claim, at, claim.held.re[at], claim.held.im[at]));
        allow_entry(&product->c, at);
    }
    if (call.norms) {
        require_norms(&claim, call.norms, old);
        allow_change(call.norms, claim.m * sizeof *call.norms);
    }
    require_untouched();
}

static const Word *drawn_probes(matmend_matrix shape, uint64_t modulus, uint64_t first,
                                const matmend_options *options) {
    size_t count = shape.rows * shape.cols;
    matmend_matrix x =
        lay_out_dense("x", shape.type, allocate(count, sizeof(Word)), shape.rows, shape.cols, FAITHFULLY);
    freeze();
    REQUIRE(matmend_draw_probes(&x, modulus, first, options, NULL) == MATMEND_OK);
    const Word *words = load_all(&x);
    for (size_t at = 0; at < count; at++) {
        Real size = fabsl(real_of(MATMEND_F64, words[at].part[0]));
        REQUIRE(x.type == MATMEND_F64 ? size >= 1 && size <= 2 : !modulus || words[at].part[0] < modulus);
        allow_entry(&x, at);
    }
    require_untouched();
    return words;
}

/* Any rows of the table are the same, in whatever layout and company they are drawn. */
void fuzz_probes(void) {
    matmend_matrix shape = {.type = one_in(2) ? MATMEND_F64 : MATMEND_U64, .rows = draw_length(80), .cols = below(7)};
    uint64_t modulus = shape.type == MATMEND_U64 && !one_in(4) ? draw_modulus() : 0;
    uint64_t first = (uint64_t)draw_integer(MATMEND_U64, 63, 0);
    matmend_options options = {0};
    fill_with_noise(options.seed, sizeof options.seed);
    const Word *all = drawn_probes(shape, modulus, first, &options);
    size_t skipped = below(shape.rows);
    shape.rows -= skipped;
    const Word *rest = drawn_probes(shape, modulus, first + skipped, &options);
    REQUIRE(!memcmp(all + skipped * shape.cols, rest, shape.rows * shape.cols * sizeof *rest));
    tally("draw_probes", shape.type == MATMEND_F64 ? "float" : "exact", "ok");
}
