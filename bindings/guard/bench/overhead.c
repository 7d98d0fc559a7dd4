// What the guard adds to OpenBLAS's dgemm. Under LD_PRELOAD, `overhead checked` times large products, and
// `overhead skipped` times one that MATMEND_GUARD_MIN_SIZE must leave out. The summary tells whether it was so.

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "stopwatch.h"

enum { MOST_ROUNDS = 101, SMALL_CALLS = 20000 };

static int compare(const void *x, const void *y) {
    return (*(const double *)x > *(const double *)y) - (*(const double *)x < *(const double *)y);
}

static double median(double *values, int count) {
    qsort(values, (size_t)count, sizeof *values, compare);
    return values[count / 2];
}

// A, B and C follow each other in `data`.
static void multiply(dgemm *routine, int n, double beta, double *data) {
    routine(CblasColMajor, CblasNoTrans, CblasNoTrans, n, n, n, 1, data, n, data + n * n, n, beta, data + 2 * n * n, n);
}

static void time_checked(int n, int beta, int rounds) {
    size_t entries = 3 * (size_t)n * (size_t)n;
    double *data = malloc(entries * sizeof *data), inside[MOST_ROUNDS], added[MOST_ROUNDS];
    if (!data) abort();
    for (size_t i = 0; i < entries; i++) data[i] = drand48() - 0.5;
    for (int i = 0; i < rounds; i++) {
        double start = now(CLOCK_MONOTONIC);
        multiply(cblas_dgemm, n, beta, data);
        inside[i] = seconds_inside();
        added[i] = now(CLOCK_MONOTONIC) - start - inside[i];
    }
    free(data);
    double bare = median(inside, rounds), guard = median(added, rounds);
    printf("| %d | %d | %.1f | %.2f | %.1f %% |\n", n, beta, 1e3 * bare, 1e3 * guard, 100 * guard / bare);
    fflush(stdout);
}

// It runs on one thread, whose own clock leaves other programs out.
static double time_small(dgemm *routine) {
    double data[12] = {0}, start = now(CLOCK_THREAD_CPUTIME_ID);
    for (int i = 0; i < SMALL_CALLS; i++) multiply(routine, 2, 0, data);
    return (now(CLOCK_THREAD_CPUTIME_ID) - start) / SMALL_CALLS;
}

static void time_skipped(void) {
    double added[MOST_ROUNDS];
    for (int i = 0; i < MOST_ROUNDS; i++) added[i] = time_small(cblas_dgemm) - time_small(unguarded_dgemm);
    printf("A skipped call: %.0f ns\n", 1e9 * median(added, MOST_ROUNDS));
}

int main(int argc, char **argv) {
    // The compiler takes two functions' addresses to differ.
    dgemm *volatile public_dgemm = cblas_dgemm;
    if (argc != 2 || public_dgemm == unguarded_dgemm) {
        fprintf(stderr, "Usage: LD_PRELOAD=libmatmend_guard.so %s checked|skipped\n", *argv);
        return 2;
    }
    if (strcmp(argv[1], "skipped") == 0) {
        time_skipped();
        return 0;
    }
    printf("%s, threads: %d\n\n", openblas_get_config(), openblas_get_num_threads());
    printf("| n | beta | dgemm, ms | Guard, ms | Overhead |\n|--:|--:|--:|--:|--:|\n");
    for (int beta = 0; beta <= 1; beta++) time_checked(1024, beta, MOST_ROUNDS);
    for (int beta = 0; beta <= 1; beta++) time_checked(4096, beta, 5);
}
