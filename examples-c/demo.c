/* Multiplies two int8 matrices, plants damage in the product, and has matmend describe and mend it.
 *
 *     make demo
 */
#define _POSIX_C_SOURCE 199309L

#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

#include "matmend.h"

enum { N = 2048, INPUT_ZERO_POINT = -5 };

static int8_t inputs[N][N], weights[N][N];
static int32_t bias[N], outputs[N][N], truth[N][N];

static double milliseconds(void) {
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return (double)now.tv_sec * 1e3 + (double)now.tv_nsec / 1e6;
}

/* A quantised layer, as a plain loop: each row of `weights` belongs to one output column. */
static void multiply(void) {
    for (int i = 0; i < N; i++) {
        int16_t input[N];
        for (int t = 0; t < N; t++) input[t] = (int16_t)(inputs[i][t] - INPUT_ZERO_POINT);
        for (int j = 0; j < N; j++) {
            int32_t sum = bias[j];
            for (int t = 0; t < N; t++) sum += input[t] * weights[j][t];
            truth[i][j] = sum;
        }
    }
}

static void no_damage(void) {}

static void flip_a_bit(void) { outputs[1234][567] ^= 1 << 20; }

static void zero_a_tile(void) {
    for (int i = 512; i < 528; i++) memset(&outputs[i][1024], 0, 16 * sizeof(int32_t));
}

static void scatter(void) {
    for (int fault = 0; fault < 100; fault++) outputs[rand() % N][rand() % N] += 1;
}

int main(void) {
    for (int i = 0; i < N; i++) {
        bias[i] = rand() % 20000 - 10000;
        for (int j = 0; j < N; j++) {
            inputs[i][j] = (int8_t)(rand() % 256 - 128);
            weights[i][j] = (int8_t)(rand() % 256 - 128);
        }
    }
    double start = milliseconds();
    multiply();
    printf("A %d x %d x %d int8 layer, with a zero point and a bias.\n\n", N, N, N);
    printf("%-34s %8.1f ms\n", "Multiplied by a plain C loop", milliseconds() - start);

    matmend_product product = {
        .a = matmend_row_major(MATMEND_I8, inputs, N, N, N),
        .b = matmend_transposed(matmend_row_major(MATMEND_I8, weights, N, N, N)),
        .c = matmend_row_major(MATMEND_I32, outputs, N, N, N),
        .d = matmend_strided(MATMEND_I32, bias, N, N, 0, 1),
    };
    product.a.zero_point = INPUT_ZERO_POINT;
    size_t arena_bytes = matmend_diagnose_arena_size(&product, NULL);
    void *arena = malloc(arena_bytes);
    if (!arena) {
        fprintf(stderr, "demo: out of memory\n");
        return EXIT_FAILURE;
    }

    const struct {
        const char *name;
        void (*plant)(void);
        matmend_options options;
    } trials[] = {
        {"Recomputed by matmend's kernels", no_damage, {.method = MATMEND_RECOMPUTE}},
        {"Checked, with no damage", no_damage, {0}},
        {"Mended, after a flipped bit", flip_a_bit, {0}},
        {"Mended, after a zeroed tile", zero_a_tile, {0}},
        {"Mended, after scattered errors", scatter, {0}},
    };
    int failed = 0;
    for (size_t t = 0; t < sizeof trials / sizeof *trials && !failed; t++) {
        matmend_diagnosis diagnosis;
        matmend_report report;
        memcpy(outputs, truth, sizeof outputs);
        trials[t].plant();
        matmend_status found = matmend_diagnose(&product, NULL, arena, arena_bytes, 0, &diagnosis, NULL);

        start = milliseconds();
        matmend_status status = matmend_repair(&product, &trials[t].options, arena, arena_bytes, NULL, 0, &report);
        printf("%-34s %8.1f ms   %" PRIu64 " wrong\n", trials[t].name, milliseconds() - start, report.count);
        if (found == MATMEND_MISMATCH) printf("    %s\n", diagnosis.sentence);
        if (found == MATMEND_MISMATCH && diagnosis.pattern == MATMEND_PATTERN_SCATTERED) puts(diagnosis.map);

        failed = status < 0 || memcmp(outputs, truth, sizeof outputs) != 0;
        if (failed) fprintf(stderr, "demo: C is still wrong: %s. %s\n", matmend_status_text(status), report.detail);
    }
    if (!failed) printf("\nAfter each call, C was equal to the loop's result.\n");
    free(arena);
    return failed ? EXIT_FAILURE : EXIT_SUCCESS;
}
