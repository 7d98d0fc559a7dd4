/* Lets matmend's calls run on OpenMP's threads. Compile with -fopenmp.
 *
 *     matmend_options options = {0};
 *     matmend_use_openmp(&options);
 *     size_t bytes = matmend_verify_arena_size(&product, &options);   (it now has room for each thread)
 *
 * SPDX-License-Identifier: MIT OR Apache-2.0
 */
#ifndef MATMEND_OMP_H
#define MATMEND_OMP_H

#include <omp.h>

#include "matmend.h"

static inline void matmend_openmp_for(void *pool, size_t count, matmend_task task, void *work) {
    (void)pool;
#pragma omp parallel for schedule(static, 1) num_threads((int)count)
    for (int index = 0; index < (int)count; index++) task(work, (size_t)index);
}

/* Takes as many threads as a parallel region would have now. */
static inline void matmend_use_openmp(matmend_options *options) {
    options->parallel_for = matmend_openmp_for;
    options->pool = NULL;
    options->threads = (size_t)omp_get_max_threads();
}

#endif
