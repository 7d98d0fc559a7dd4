/* The options that say how a float product was made, and the fields of the report that say how sharp its check was. */
#include "fenced.h"

#include <math.h>

enum { M = SCALED(24, 6), K = SCALED(256, 64), N = SCALED(48, 20) };

static float a[M][K], b[K][N], c[M][N];
static char arena[1 << 18];
static matmend_report report;

static matmend_product product(void) {
    return (matmend_product){.a = matmend_row_major(MATMEND_F32, a, M, K, K),
                             .b = matmend_row_major(MATMEND_F32, b, K, N, N),
                             .c = matmend_row_major(MATMEND_F32, c, M, N, N)};
}

static matmend_status verify(matmend_product p, matmend_options options) {
    return matmend_verify(&p, &options, arena, sizeof arena, &report);
}

static float rounded_to(int bits, float x) {
    int exponent;
    float fraction = frexpf(x, &exponent);
    return ldexpf(rintf(ldexpf(fraction, bits)), exponent - bits);
}

static void multiply(int input_bits, int accumulator_bits) {
    for (size_t i = 0; i < M; i++)
        for (size_t j = 0; j < N; j++) {
            float sum = 0;
            for (size_t l = 0; l < K; l++) {
                float term = rounded_to(input_bits, a[i][l]) * rounded_to(input_bits, b[l][j]);
                sum = rounded_to(accumulator_bits, sum + term);
            }
            c[i][j] = sum;
        }
}

/* It is wrong unless it is declared; and then an entry past its floor is still found. */
static void coarse_arithmetic(int input_bits, int accumulator_bits, matmend_options declared) {
    matmend_product p = product();
    multiply(input_bits, accumulator_bits);
    CHECK(verify(p, (matmend_options){0}) == MATMEND_MISMATCH);
    CHECK(verify(p, declared) == MATMEND_OK && report.rms_error > 1e-5 && report.rms_error < report.resolution);
    c[2][3] += (float)(1.5 * matmend_entry_limits(&p, &declared, 2, 3).floor);
    CHECK(verify(p, declared) == MATMEND_MISMATCH && report.first.row == 2 && report.first.col == 3);
}

static void resolution(void) {
    matmend_product p = product();
    multiply(24, 24);
    double usual = 4 * (K + 8 * sqrt(N)) * 0x1p-24;
    CHECK(verify(p, (matmend_options){.method = MATMEND_FREIVALDS}) == MATMEND_OK);
    CHECK(fabs(report.resolution / usual - 1) < 0.01 && report.rms_error > 1e-8 && report.rms_error < 1e-6);
    CHECK(verify(p, (matmend_options){.method = MATMEND_FREIVALDS, .resolution = 7}) == MATMEND_OK);
    CHECK(report.resolution == 0.5);
    CHECK(verify(p, (matmend_options){.guarantee = MATMEND_CERTAIN}) == MATMEND_OK && report.resolution < usual);

    matmend_options finest = {.resolution = 1e-12};
    matmend_limits limits = matmend_entry_limits(&p, &finest, 1, 1);
    CHECK(limits.floor < 2.01 * limits.allowance && limits.floor < matmend_entry_limits(&p, NULL, 1, 1).floor);
    c[1][1] += (float)(1.1 * limits.floor);
    CHECK(verify(p, finest) == MATMEND_MISMATCH);
}

static void blindness(void) {
    memset(c, 0, sizeof c);
    CHECK(verify(product(), (matmend_options){.tolerance = 2}) == MATMEND_INCOMPLETE);
    CHECK(report.skipped == M * N && report.resolution >= 1 && !report.count);
}

static void masks(void) {
    static float mask[N];
    matmend_product p = product();
    p.d = matmend_strided(MATMEND_F32, mask, M, N, 0, 1);
    mask[N - 1] = -INFINITY, mask[N - 2] = -1e9f;
    multiply(24, 24);
    float score = c[0][N - 1];
    for (size_t i = 0; i < M; i++) c[i][N - 1] += mask[N - 1], c[i][N - 2] += mask[N - 2];
    CHECK(verify(p, (matmend_options){0}) == MATMEND_OK && !report.skipped);
    c[0][N - 1] = score, c[1][0] += 0.01f;
    CHECK(matmend_repair(&p, NULL, arena, sizeof arena, NULL, 0, &report) == MATMEND_REPAIRED && report.count == 2);
    CHECK(c[0][N - 1] == -INFINITY);
}

/* Of one entry each, given by its bits. */
static matmend_status verify_bits(matmend_type type, uint16_t x, uint16_t y, uint16_t z, matmend_options options) {
    return verify((matmend_product){.a = matmend_row_major(type, &x, 1, 1, 1),
                                    .b = matmend_row_major(type, &y, 1, 1, 1),
                                    .c = matmend_row_major(type, &z, 1, 1, 1)},
                  options);
}

static void short_types(void) {
    enum { BF16_ONE = 0x3F80, F16_1024 = 0x6400, F16_SUBNORMAL = 0x0100 };
    CHECK(verify_bits(MATMEND_BF16, BF16_ONE, BF16_ONE, BF16_ONE + 2, (matmend_options){0}) == MATMEND_OK);
    CHECK(verify_bits(MATMEND_BF16, BF16_ONE, BF16_ONE, BF16_ONE + 2,
                      (matmend_options){.roundings = 1, .resolution = 1. / 128}) == MATMEND_MISMATCH);
    CHECK(verify_bits(MATMEND_F16, F16_SUBNORMAL, F16_1024, 0, (matmend_options){0}) == MATMEND_MISMATCH);
    CHECK(verify_bits(MATMEND_F16, F16_SUBNORMAL, F16_1024, 0, (matmend_options){.flush_subnormals = 1}) == MATMEND_OK);
}

static void overflow(void) {
    float x[2] = {1e19f, -1e19f}, y[2] = {3e19f, 3e19f}, z = NAN;
    matmend_product p = {.a = matmend_row_major(MATMEND_F32, x, 1, 2, 2),
                         .b = matmend_row_major(MATMEND_F32, y, 2, 1, 1),
                         .c = matmend_row_major(MATMEND_F32, &z, 1, 1, 1)};
    CHECK(verify(p, (matmend_options){0}) == MATMEND_INCOMPLETE && report.skipped == 1);
    z = 3e38f;
    CHECK(verify(p, (matmend_options){0}) == MATMEND_MISMATCH);
}

static void integers(void) {
    int32_t x = 6, y = 7, z = 42;
    matmend_product p = {.a = matmend_row_major(MATMEND_I32, &x, 1, 1, 1),
                         .b = matmend_row_major(MATMEND_I32, &y, 1, 1, 1),
                         .c = matmend_row_major(MATMEND_I32, &z, 1, 1, 1)};
    memset(&report, 0xA5, sizeof report);
    CHECK(verify(p, (matmend_options){.resolution = 0.5}) == MATMEND_OK);
    CHECK(report.resolution == 0 && report.rms_error == 0);
}

int main(void) {
    for (size_t at = 0; at < M * K; at++) a[at / K][at % K] = (float)below(1 << 24) * 0x1p-23f - 1;
    for (size_t at = 0; at < K * N; at++) b[at / N][at % N] = (float)below(1 << 24) * 0x1p-23f - 1;
    coarse_arithmetic(11, 24, (matmend_options){.input_bits = 11});
    coarse_arithmetic(8, 24, (matmend_options){.input_bits = 8});
    coarse_arithmetic(24, 14, (matmend_options){.accumulator_bits = 14});
    coarse_arithmetic(24, 11, (matmend_options){.accumulator_bits = 11});
    resolution();
    blindness();
    masks();
    short_types();
    overflow();
    integers();
    return EXIT_SUCCESS;
}
