/* Cases of matmend_repair_inverse, against Gauss and Jordan's elimination. */
#include "fuzz.h"

/* Sets the claim's truth to the inverse of A, if there is one. */
UNSANITIZED static bool invert(Claim *claim) {
    size_t n = claim->n, width = 2 * n;
    uint64_t p = claim->product.modulus, *rows = allocate(n * width, sizeof *rows);
    Table a = read_table(&claim->product.a, false, false);
    claim->exact = allocate(n * n, sizeof *claim->exact);
    for (size_t at = 0; at < n * n; at++) rows[at / n * width + at % n] = residue(a.whole[at], p);
    for (size_t i = 0; i < n; i++) rows[i * width + n + i] = 1;
    for (size_t col = 0; col < n; col++) {
        uint64_t *own = rows + col * width, *pivot = own;
        while (!pivot[col])
            if ((pivot += width) == rows + n * width) return false;
        uint64_t scale = power(pivot[col], p - 2, p);
        for (size_t j = 0; j < width; j++) {
            uint64_t scaled = times(pivot[j], scale, p);
            pivot[j] = own[j], own[j] = scaled;
        }
        for (uint64_t *row = rows; row < rows + n * width; row += width) {
            uint64_t factor = p - row[col];
            for (size_t j = col; row != own && factor != p && j < width; j++)
                if (own[j]) row[j] = (uint64_t)(((Unsigned)factor * own[j] + row[j]) % p);
        }
    }
    for (size_t at = 0; at < n * n; at++) claim->exact[at].value = rows[at / n * width + n + at % n];
    return true;
}

static Claim draw_inverse(void) {
    size_t n = draw_length(one_in(40) ? 140 : one_in(3) ? 50 : 14);
    Claim claim = {.product = {.ring = MATMEND_MODULAR, .modulus = draw_prime()}, .m = n, .k = n, .n = n};
    uint64_t p = claim.product.modulus;
    matmend_type type = MATMEND_I8 + (matmend_type)below(8);
    Word *words = draw_integers(type, n * n, 64, one_in(3) ? 0 : p);
    /* Most matrices that are sparse or constant would be singular. */
    for (size_t i = 0, shift = below(n), is_helped = !one_in(8); is_helped && i < n; i++)
        words[i * n + (i + shift) % n] = integer_word(type, draw() | 1);
    Fidelity fidelity = one_in(4) ? LOOSELY : FAITHFULLY;
    claim.product.a = (one_in(3) ? lay_out_sparse : lay_out_dense)("a", type, words, n, n, fidelity);
    do type = MATMEND_I8 + (matmend_type)below(8);
    while (!fits(type, (Int)p - 1) && !one_in(40));
    claim.product.c = matmend_strided(type, NULL, n, n, 0, 0);
    draw_options(&claim, INVERSE);
    return claim;
}

void fuzz_inverse(void) {
    Claim claim = draw_inverse();
    bool is_regular = invert(&claim);
    const Word *before = draw_result(&claim);
    lay_out_c(&claim, before, FAITHFULLY);
    judge_c(&claim);
    draw_promise(&claim, claim.wrong);
    /* What it writes is only as sure as the guarantee, which a singular matrix breaks if it is bounded. */
    if (claim.options.guarantee == MATMEND_BOUNDED)
        claim.options.max_faults = MAX(claim.options.max_faults, is_regular ? claim.wrong : claim.n * claim.n);
    if (may_miss(&claim, claim.wrong)) claim.options.confidence_bits = 0;
    Call call = new_call(&claim, INVERSE);
    if (!admit(&call)) return;
    matmend_status status = perform(&call);
    if (status == MATMEND_ERR_ARENA) {
        REQUIRE(call.arena_bytes < call.least_arena && call.report->arena_needed == call.least_arena);
        require_untouched();
    } else if (is_regular) {
        require_findings(&claim, &call, status, before);
    } else {
        REQUIRE(status == MATMEND_ERR_SINGULAR);
        require_untouched();
    }
}
