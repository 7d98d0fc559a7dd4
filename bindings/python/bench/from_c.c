/* The C call that Python's is timed beside, with its product and arena made beforehand. */

#include <stdlib.h>

#include "matmend_omp.h"

static matmend_product product;
static matmend_options options;
static void *arena;
static size_t arena_bytes;

/* For square matrices of floats, by rows. */
void describe(const float *a, const float *b, const float *c, size_t n, size_t threads) {
    product.a = matmend_row_major(MATMEND_F32, a, n, n, n);
    product.b = matmend_row_major(MATMEND_F32, b, n, n, n);
    product.c = matmend_row_major(MATMEND_F32, c, n, n, n);
    options.parallel_for = threads > 1 ? matmend_openmp_for : NULL;
    options.threads = threads > 1 ? threads : 0;
    free(arena);
    arena_bytes = matmend_verify_arena_size(&product, &options);
    arena = malloc(arena_bytes);
}

/* With a new seed each time, as Python has. */
int is_right(void) {
    options.seed[0]++;
    return matmend_verify(&product, &options, arena, arena_bytes, NULL) == MATMEND_OK;
}
