#include "claim.h"

#include <stdlib.h>
#include <string.h>

matmend_product product_of(const claim *x) {
    matmend_product product = {.a = view_of(&x->a), .b = view_of(&x->b), .c = view_of(&x->c)};
    product.alpha = x->alpha_imag != 0 ? matmend_complex(x->alpha, x->alpha_imag) : matmend_real(x->alpha);
    product.beta = matmend_real(x->beta);
    if (x->beta != 0) product.d = view_of(&x->d);
    return product;
}

matmend_options options_for(const claim *x, uint64_t seed) {
    matmend_options options = {.accumulator_bits = x->accumulator_bits};
    memcpy(options.seed, &seed, sizeof seed);
    return options;
}

matmend_status verify(const matmend_product *product, const matmend_options *options, matmend_report *report) {
    size_t arena_bytes = matmend_verify_arena_size(product, options);
    void *arena = allocate(arena_bytes);
    matmend_status status = matmend_verify(product, options, arena, arena_bytes, report);
    free(arena);
    return status;
}

void free_claim(const claim *x) {
    free(x->a.data);
    free(x->b.data);
    free(x->c.data);
    free(x->d.data);
}
