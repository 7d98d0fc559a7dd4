/* The adapter for OpenMP runs each task once, on several threads, and a repair on those mends C. */
#include "check.h"
#include "matmend_omp.h"

enum { THREADS = 3, M = 600, K = 4, N = 500 };

static double a[M * K], b[K * N], c[M * N], truth[M * N];
static int calls;

/* Gives each task's slot the number of its thread, counted from 1. */
static void sign(void *slots, size_t index) { ((int *)slots)[index] += omp_get_thread_num() + 1; }

static void counted_for(void *pool, size_t count, matmend_task task, void *work) {
    calls++;
    matmend_openmp_for(pool, count, task, work);
}

int main(void) {
    matmend_options options = {.method = MATMEND_FREIVALDS};
    omp_set_dynamic(0);
    omp_set_num_threads(THREADS);
    matmend_use_openmp(&options);
    CHECK(options.threads == THREADS);
    int slots[THREADS] = {0};
    options.parallel_for(options.pool, THREADS, sign, slots);
    for (int at = 0; at < THREADS; at++) CHECK(slots[at] == at + 1);

    for (int at = 0; at < M * K; at++) a[at] = at % 17 - 8;
    for (int at = 0; at < K * N; at++) b[at] = at % 13 - 6;
    for (int at = 0; at < M * N; at++)
        for (int t = 0; t < K; t++) truth[at] += a[at / N * K + t] * b[t * N + at % N];
    memcpy(c, truth, sizeof c);
    c[7] += 1, c[M * N - 7] += 1;
    matmend_product p = {.a = matmend_row_major(MATMEND_F64, a, M, K, K),
                         .b = matmend_row_major(MATMEND_F64, b, K, N, N),
                         .c = matmend_row_major(MATMEND_F64, c, M, N, N)};
    options.parallel_for = counted_for;
    size_t bytes = matmend_repair_arena_size(&p, &options);
    void *arena = malloc(bytes);
    matmend_report report;
    CHECK(matmend_repair(&p, &options, arena, bytes, NULL, 0, &report) == MATMEND_REPAIRED);
    CHECK(report.count == 2 && calls > 0);
    for (int at = 0; at < M * N; at++) CHECK(c[at] == truth[at]);
    free(arena);
    return 0;
}
