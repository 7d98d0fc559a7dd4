/* Guards OpenBLAS's dgemm: each product is checked by repeating the call's arguments, and mended if it is wrong.
 *
 *     make build/guard_dgemm && build/guard_dgemm
 */
#define _POSIX_C_SOURCE 199309L

#include <cblas.h>
#include <inttypes.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

#include "matmend.h"

enum { M = 2000, N = 1500, K = 1800 };

static double a[M][K], b[N][K], c[M][N], old_c[M][N], clean[M][N];

static double milliseconds(void) {
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return (double)now.tv_sec * 1e3 + (double)now.tv_nsec / 1e6;
}

static void fill(double *data, size_t count) {
    for (size_t at = 0; at < count; at++) data[at] = 2.0 * rand() / RAND_MAX - 1;
}

/* What a failing core might do. */
static void flip_a_bit(double *entry, int bit) {
    uint64_t bits;
    memcpy(&bits, entry, sizeof bits);
    bits ^= (uint64_t)1 << bit;
    memcpy(entry, &bits, sizeof bits);
}

int main(void) {
    const double alpha = 1.5, beta = -0.5;
    fill(&a[0][0], M * K);
    fill(&b[0][0], N * K);
    fill(&c[0][0], M * N);

    /* dgemm updates C in place, so the check needs a copy of the old one. With beta = 0 it would not. */
    memcpy(old_c, c, sizeof c);
    double start = milliseconds();
    cblas_dgemm(CblasRowMajor, CblasNoTrans, CblasTrans, M, N, K, alpha, &a[0][0], K, &b[0][0], K, beta, &c[0][0], N);
    printf("dgemm:   %6.1f ms\n", milliseconds() - start);
    matmend_product product = matmend_gemm_product(MATMEND_F64, CblasRowMajor, CblasNoTrans, CblasTrans, M, N, K,
                                                   matmend_real(alpha), a, K, b, K, matmend_real(beta), old_c, c, N);

    size_t arena_bytes = matmend_repair_arena_size(&product, NULL);
    void *arena = malloc(arena_bytes);
    matmend_report report;
    start = milliseconds();
    matmend_status checked = matmend_verify(&product, NULL, arena, arena_bytes, &report);
    printf("verify:  %6.1f ms   %s\n", milliseconds() - start, matmend_status_text(checked));

    memcpy(clean, c, sizeof c);
    flip_a_bit(&c[1234][567], 30);
    start = milliseconds();
    matmend_status mended = matmend_repair(&product, NULL, arena, arena_bytes, NULL, 0, &report);
    printf("repair:  %6.1f ms   %s\n", milliseconds() - start, matmend_status_text(mended));
    free(arena);
    if (checked != MATMEND_OK || mended != MATMEND_REPAIRED) return EXIT_FAILURE;

    matmend_fault fault = report.first;
    matmend_limits limits = matmend_entry_limits(&product, NULL, fault.row, fault.col);
    printf("\nAfter a flipped bit, %" PRIu64 " entry was wrong: C[%zu][%zu] was %.15g, and is %.15g.\n", report.count,
           fault.row, fault.col, fault.found.real, fault.expected.real);
    printf("There, an error up to %.1e counts as rounding, and one beyond %.1e is sure to be found.\n",
           limits.allowance, limits.floor);
    return fabs(c[1234][567] - clean[1234][567]) <= 2 * limits.allowance ? EXIT_SUCCESS : EXIT_FAILURE;
}
