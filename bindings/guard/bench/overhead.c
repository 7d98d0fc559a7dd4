// What the guard adds to OpenBLAS's dgemm. Under LD_PRELOAD, `overhead checked` times large products, and
// `overhead skipped` times one that MATMEND_GUARD_MIN_SIZE must leave out. The summary tells whether it was so.

#include <cblas.h>
#include <dlfcn.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

typedef __typeof__(cblas_dgemm) *gemm;

struct trial {
    int n, calls, pairs;
    double beta;
};

enum { MOST_PAIRS = 101 };

static double now(void) {
    struct timespec time;
    clock_gettime(CLOCK_MONOTONIC, &time);
    return (double)time.tv_sec + 1e-9 * (double)time.tv_nsec;
}

static int compare(const void *x, const void *y) {
    return (*(const double *)x > *(const double *)y) - (*(const double *)x < *(const double *)y);
}

static double median(double *values, int count) {
    qsort(values, (size_t)count, sizeof *values, compare);
    return values[count / 2];
}

static double time_call(gemm multiply, struct trial trial, double *data) {
    int n = trial.n;
    double start = now();
    for (int i = 0; i < trial.calls; i++)
        multiply(CblasColMajor, CblasNoTrans, CblasNoTrans, n, n, n, 1, data, n, data + n * n, n, trial.beta,
                 data + 2 * n * n, n);
    return (now() - start) / trial.calls;
}

struct times {
    double bare, added;
};

// Bare and guarded calls take turns, so that a drift of the machine's speed cancels.
static struct times measure(gemm bare, struct trial trial) {
    size_t entries = 3 * (size_t)trial.n * (size_t)trial.n;
    double *data = malloc(entries * sizeof *data), alone[MOST_PAIRS], added[MOST_PAIRS];
    if (!data) abort();
    for (size_t i = 0; i < entries; i++) data[i] = drand48() - 0.5;
    time_call(cblas_dgemm, trial, data);
    for (int i = 0; i < trial.pairs; i++) {
        alone[i] = time_call(bare, trial, data);
        added[i] = time_call(cblas_dgemm, trial, data) - alone[i];
    }
    free(data);
    return (struct times){median(alone, trial.pairs), median(added, trial.pairs)};
}

int main(int argc, char **argv) {
    void *library = dlopen("libopenblas.so.0", RTLD_LAZY | RTLD_NOLOAD);
    void *address = library ? dlsym(library, "cblas_dgemm") : NULL;
    if (argc != 2 || !address || address == dlsym(RTLD_DEFAULT, "cblas_dgemm")) {
        fprintf(stderr, "Link this to OpenBLAS, and run: LD_PRELOAD=libmatmend_guard.so %s checked|skipped\n", *argv);
        return 2;
    }
    gemm bare;
    memcpy(&bare, &address, sizeof bare);
    if (strcmp(argv[1], "skipped") == 0) {
        struct times times = measure(bare, (struct trial){.n = 2, .calls = 20000, .pairs = MOST_PAIRS});
        printf("A skipped call: %.0f ns more than the bare %.0f ns\n", 1e9 * times.added, 1e9 * times.bare);
        return 0;
    }
    printf("%s, threads: %d\n\n", openblas_get_config(), openblas_get_num_threads());
    printf("| n | beta | dgemm, ms | Added, ms | Overhead |\n|--:|--:|--:|--:|--:|\n");
    for (int n = 1024; n <= 4096; n *= 4)
        for (int beta = 0; beta <= 1; beta++) {
            struct times times = measure(bare, (struct trial){n, 1, n == 1024 ? MOST_PAIRS : 9, beta});
            printf("| %d | %d | %.1f | %.2f | %.1f %% |\n", n, beta, 1e3 * times.bare, 1e3 * times.added,
                   100 * times.added / times.bare);
            fflush(stdout);
        }
}
