/* The description of the damage, and the version, through the C ABI. */
#include "check.h"

enum { M = 24, K = 5, N = 40 };

static int8_t a[M][K], b[K][N];
static int32_t c[M][N];
static unsigned char arena[1 << 16];

static matmend_product multiply(void) {
    for (int i = 0; i < M * K; i++) a[i / K][i % K] = (int8_t)(1 + i % 13);
    for (int i = 0; i < K * N; i++) b[i / N][i % N] = (int8_t)(1 + i % 11);
    memset(c, 0, sizeof c);
    for (int i = 0; i < M * N; i++)
        for (int t = 0; t < K; t++) c[i / N][i % N] += a[i / N][t] * b[t][i % N];
    return (matmend_product){.a = matmend_row_major(MATMEND_I8, a, M, K, K),
                             .b = matmend_row_major(MATMEND_I8, b, K, N, N),
                             .c = matmend_row_major(MATMEND_I32, c, M, N, N)};
}

static void a_tile_fills_every_field(void) {
    matmend_product product = multiply();
    matmend_diagnosis found;
    matmend_report report;
    for (int i = 0; i < 4 * 8; i++) c[12 + i / 8][4 + i % 8] -= 7;
    memset(&found, 0xff, sizeof found);
    CHECK(matmend_diagnose_arena_size(&product, NULL) > matmend_repair_arena_size(&product, NULL));
    CHECK(matmend_diagnose(&product, NULL, arena, sizeof arena, 1, &found, &report) == MATMEND_MISMATCH);
    CHECK(report.count == 32 && found.pattern == MATMEND_PATTERN_TILE);
    CHECK(found.values == MATMEND_VALUES_OFFSET && found.offset.integer == -7 && found.bit == 0);
    CHECK(found.first_row == 12 && found.first_col == 4 && found.height == 4 && found.width == 8);
    CHECK(found.wrong_rows == 4 && found.wrong_cols == 8 && found.row_alignment == 4 && found.col_alignment == 4);
    CHECK(found.largest_error == 7 && found.relative_error > 0 && found.relative_error < 1 && found.reserved[0] == 0);
    CHECK(found.cause == MATMEND_CAUSE_UNKNOWN && !found.cause_operands && !found.cause_count && !found.cause_scale.kind);
    CHECK(!strcmp(found.sentence, "A tile of 4 x 8 is wrong, in rows 13 to 16 and columns 5 to 12, aligned to 4 x 4; "
                                  "each is off by -7."));
    CHECK(!strncmp(found.map + 6 * (N + 1), "....########....", 16));
}

static void a_bit_and_no_damage(void) {
    matmend_product product = multiply();
    matmend_diagnosis found;
    CHECK(matmend_diagnose(&product, NULL, arena, sizeof arena, 0, &found, NULL) == MATMEND_OK);
    CHECK(found.pattern == MATMEND_PATTERN_NOTHING && found.height == 0 && !strchr(found.sentence, ';'));
    c[3][9] ^= 1 << 30;
    CHECK(matmend_diagnose(&product, NULL, arena, sizeof arena, 0, &found, NULL) == MATMEND_MISMATCH);
    CHECK(found.pattern == MATMEND_PATTERN_ONE && found.values == MATMEND_VALUES_BIT && found.bit == 30);
}

static void a_cause_fills_its_fields(void) {
    matmend_product product = multiply();
    matmend_diagnosis found;
    for (int i = 0; i < M * N; i++) c[i / N][i % N] *= 3;
    CHECK(matmend_diagnose(&product, NULL, arena, sizeof arena, 0, &found, NULL) == MATMEND_MISMATCH);
    CHECK(found.cause == MATMEND_CAUSE_FACTOR && found.cause_scale.kind == MATMEND_SCALAR_INTEGER);
    CHECK(found.cause_scale.integer == 3 && found.relative_error == 2 && strstr(found.sentence, "a factor of 3."));

    product = multiply();
    product.b.zero_point = 5;
    CHECK(matmend_diagnose(&product, NULL, arena, sizeof arena, 0, &found, NULL) == MATMEND_MISMATCH);
    CHECK(found.cause == MATMEND_CAUSE_ZERO_POINT && found.cause_operands == MATMEND_OPERAND_B);

    product = multiply();
    for (int i = 0; i < M * N; i++) c[i / N][i % N] -= a[i / N][K - 1] * b[K - 1][i % N];
    CHECK(matmend_diagnose(&product, NULL, arena, sizeof arena, 0, &found, NULL) == MATMEND_MISMATCH);
    CHECK(found.cause == MATMEND_CAUSE_LAST_TERMS && found.cause_count == 1);
}

static void bad_arguments_write_nothing(void) {
    matmend_product product = multiply();
    matmend_diagnosis found;
    matmend_report report;
    found.sentence[0] = '?';
    CHECK(matmend_diagnose(&product, NULL, arena, sizeof arena, 2, &found, NULL) == MATMEND_ERR_ARGUMENT);
    CHECK(matmend_diagnose(&product, NULL, arena, sizeof arena, 0, NULL, NULL) == MATMEND_ERR_ARGUMENT);
    CHECK(matmend_diagnose(NULL, NULL, arena, sizeof arena, 0, &found, NULL) == MATMEND_ERR_ARGUMENT);
    CHECK(matmend_diagnose(&product, NULL, &found, sizeof found, 0, &found, NULL) == MATMEND_ERR_OVERLAP);
    CHECK(matmend_diagnose(&product, NULL, arena, 100, 0, &found, &report) == MATMEND_ERR_ARENA);
    CHECK(found.sentence[0] == '?' && matmend_diagnose_arena_size(NULL, NULL) == 0);
    CHECK(matmend_diagnose(&product, NULL, arena, report.arena_needed, 0, &found, NULL) == MATMEND_OK);
}

static void the_version_is_the_headers(void) {
    char version[32];
    snprintf(version, sizeof version, "%d.%d.%d", MATMEND_VERSION_MAJOR, MATMEND_VERSION_MINOR, MATMEND_VERSION_PATCH);
    CHECK(!strcmp(matmend_version(), version));
}

int main(void) {
    a_tile_fills_every_field();
    a_bit_and_no_damage();
    a_cause_fills_its_fields();
    bad_arguments_write_nothing();
    the_version_is_the_headers();
    return EXIT_SUCCESS;
}
