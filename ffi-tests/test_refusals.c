/* Bad input gets its status and a detail that names the cause, and nothing is written. */
#include "check.h"

#include <math.h>

static int32_t a[6] = {1, 2, 3, 4, 5, 6}, b[6] = {1, 0, 0, 1, 1, 1}, c[4], zero_points[2];
static uint64_t arena[4096];

/* The arguments of a repair. Each case spoils one of them. */
static struct {
    matmend_product p;
    matmend_options o;
    void *arena;
    size_t arena_bytes, capacity;
    matmend_fault *faults;
} x;

static void reset(void) {
    memset(&x, 0, sizeof x);
    memset(c, 0, sizeof c);
    x.p.a = matmend_row_major(MATMEND_I32, a, 2, 3, 3);
    x.p.b = matmend_row_major(MATMEND_I32, b, 3, 2, 2);
    x.p.c = matmend_row_major(MATMEND_I32, c, 2, 2, 2);
    x.arena = arena;
    x.arena_bytes = sizeof arena;
}

static void use_floats(void) { x.p.a.type = x.p.b.type = x.p.c.type = MATMEND_F32; }

static matmend_status repair(matmend_report *report) {
    return matmend_repair(&x.p, &x.o, x.arena, x.arena_bytes, x.faults, x.capacity, report);
}

static int is_refused(matmend_status status, const char *cause) {
    matmend_report report;
    memset(&report, 0xA5, sizeof report);
    int is_as_said = repair(&report) == status && repair(NULL) == status && strstr(report.detail, cause);
    if (!is_as_said) fprintf(stderr, "detail: %s\n", report.detail);
    return is_as_said && report.count == 0 && !c[0] && !c[1] && !c[2] && !c[3] && a[0] == 1;
}

#define REFUSED(change, status, cause) (reset(), change, CHECK(is_refused(MATMEND_ERR_##status, cause)))
#define INVALID(change, status, cause)                                                                                 \
    (REFUSED(change, status, cause),                                                                                   \
     CHECK(!matmend_verify_arena_size(&x.p, &x.o) && !matmend_repair_arena_size(&x.p, &x.o)))

static void arguments(void) {
    INVALID(x.p.a.data = NULL, ARGUMENT, "a.data is null");
    INVALID(x.p.b.data = (const char *)b + 2, ARGUMENT, "b.data is not aligned");
    INVALID(x.p.c.type = 0, ARGUMENT, "c.type");
    INVALID(x.p.d.data = a, ARGUMENT, "d.type");
    INVALID((x.p.d = matmend_row_major(MATMEND_I32, a, 2, 2, 2), x.p.d.triangle = MATMEND_LOWER), ARGUMENT, "triangle");
    INVALID(x.p.a.form = 9, ARGUMENT, "a.form");
    INVALID(x.p.a.col_stride = 2, ARGUMENT, "a.form");
    INVALID(x.p.a.form = MATMEND_FORM_COL_MAJOR, ARGUMENT, "a.form");
    INVALID(x.p.a = matmend_csr(MATMEND_I32, a, 2, 3, 0, MATMEND_I16, c, c, 0), ARGUMENT, "index_type");
    INVALID(x.p.a = matmend_csr(MATMEND_I32, a, 2, 3, 0, MATMEND_F32, c, c, 0), ARGUMENT, "index_type");
    INVALID(x.p.b.reserved[3] = 1, ARGUMENT, "b has a reserved");
    INVALID(x.p.b.reserved[0] = x.p.b.reserved[1] = 1, ARGUMENT, "b has a reserved");
    INVALID(x.p.reserved_pointers[0] = x.p.reserved_pointers[1] = a, ARGUMENT, "product has a reserved");
    INVALID(x.p.reserved_pointers[0] = a, ARGUMENT, "product has a reserved");
    INVALID(x.o.reserved[1] = 1, ARGUMENT, "options has a reserved");
    INVALID(x.o.reserved_flags = 1, ARGUMENT, "options has a reserved");
    INVALID(x.o.full_arena = 2, ARGUMENT, "full_arena");
    INVALID(x.p.alpha.integer = 2, ARGUMENT, "alpha");
    INVALID(x.p.beta.kind = 77, ARGUMENT, "beta");
    INVALID(x.p.beta = matmend_integer(1), ARGUMENT, "no d");
    INVALID(x.p.ring = 77, ARGUMENT, "ring");
    INVALID(x.p.ring = MATMEND_MODULAR, ARGUMENT, "modulus");
    INVALID(x.p.modulus = 7, ARGUMENT, "modulus");
    INVALID(x.p.c.zero_point = 1, ARGUMENT, "c has a zero point");
    INVALID(x.p.c.zero_points = zero_points, ARGUMENT, "c has a zero point");
    INVALID((x.p.a.zero_point = 1, x.p.a.zero_points = zero_points), ARGUMENT, "a has both");
    INVALID(x.o.guarantee = 77, ARGUMENT, "guarantee");
    INVALID(x.o.method = 77, ARGUMENT, "method");
    INVALID(x.o.kernel = 77, ARGUMENT, "kernel");
    INVALID(x.o.confidence_bits = 257, ARGUMENT, "confidence_bits");
    INVALID((x.o.guarantee = MATMEND_CERTAIN, x.o.method = MATMEND_FREIVALDS), UNSUPPORTED, "Freivalds");
    REFUSED((x.p.ring = MATMEND_MODULAR, x.p.modulus = 2147483649u), UNSUPPORTED, "residue");
    INVALID(x.o.tolerance = -1, ARGUMENT, "tolerance");
    INVALID(x.o.tolerance = matmend_tolerance(1, 0, 24, 8), ARGUMENT, "tolerance");
    INVALID((use_floats(), x.o.resolution = -1), ARGUMENT, "resolution");
    INVALID((use_floats(), x.o.resolution = NAN), ARGUMENT, "resolution");
    INVALID((use_floats(), x.o.resolution = INFINITY), ARGUMENT, "resolution");
    INVALID((use_floats(), x.o.input_bits = 1), ARGUMENT, "input_bits");
    INVALID((use_floats(), x.o.input_bits = 114), ARGUMENT, "input_bits");
    INVALID((use_floats(), x.o.accumulator_bits = 1), ARGUMENT, "accumulator_bits");
    INVALID((use_floats(), x.o.accumulator_bits = 114), ARGUMENT, "accumulator_bits");
    INVALID((use_floats(), x.o.flush_subnormals = 2), ARGUMENT, "flush_subnormals");
    INVALID(x.p.alpha.real = 2, ARGUMENT, "alpha");
    INVALID(x.p.alpha = matmend_real(2), UNSUPPORTED, "alpha or beta is a float");
    INVALID(x.p.b.type = MATMEND_F32, UNSUPPORTED, "mix integers and floats");
    INVALID(x.p.c.type = MATMEND_F32, UNSUPPORTED, "mix integers and floats");
    INVALID(x.p.d = matmend_strided(MATMEND_F32, a, 2, 2, 0, 0), UNSUPPORTED, "mix integers and floats");
    INVALID((use_floats(), x.p.ring = MATMEND_WRAPPING), UNSUPPORTED, "ring");
    INVALID((use_floats(), x.p.a.zero_point = 1), ARGUMENT, "zero point");
    INVALID((use_floats(), x.p.alpha = matmend_complex(1, 1)), UNSUPPORTED, "complex");
    INVALID((use_floats(), x.p.d = matmend_strided(MATMEND_CF32, a, 2, 2, 0, 0)), UNSUPPORTED, "complex");
    INVALID(x.p =
                matmend_gemm_product(MATMEND_F32, 101, 111, 'T', 2, 2, 3, x.p.alpha, a, 3, b, 2, x.p.beta, NULL, c, 2),
            ARGUMENT, "trans_b");
    REFUSED(x.arena = NULL, ARGUMENT, "arena is null");
    REFUSED(x.capacity = 1, ARGUMENT, "faults is null");
    REFUSED(x.arena_bytes = 8, ARENA, "arena");
    CHECK(matmend_verify(NULL, NULL, arena, sizeof arena, NULL) == MATMEND_ERR_ARGUMENT);
    CHECK(!matmend_verify_arena_size(NULL, NULL));
}

static void shapes(void) {
    INVALID(x.p.b.rows = 2, SHAPE, "b.rows differs from a.cols");
    INVALID(x.p.a = matmend_row_major(MATMEND_I32, a, 2, 3, 2), SHAPE, "a's ld");
    INVALID(x.p.a = matmend_transposed(matmend_col_major(MATMEND_I32, a, 3, 2, 2)), SHAPE, "a's ld");
    INVALID(x.p.a = matmend_row_major(MATMEND_I32, a, 2, 3, SIZE_MAX), SHAPE, "a's strides");
    INVALID(x.p.b = matmend_strided(MATMEND_I32, b, 3, 2, PTRDIFF_MIN, 1), SHAPE, "b's strides");
    /* A size of 32 bits is never too large in itself. */
    INVALID(x.p.a.rows = x.p.c.rows = SIZE_MAX, SHAPE, sizeof(size_t) > 4 ? "a.rows" : "a's strides");
}

static void overlaps(void) {
    REFUSED(x.p.c.data = a + 2, OVERLAP, "with a");
    REFUSED(x.p.d = x.p.c, OVERLAP, "with d");
    CHECK(matmend_verify(&x.p, NULL, arena, sizeof arena, NULL) == MATMEND_ERR_OVERLAP);
    REFUSED(x.p.b.zero_points = c + 2, OVERLAP, "b.zero_points");
    REFUSED(x.p.c = matmend_strided(MATMEND_I32, c, 2, 2, 1, 1), OVERLAP, "share an address");
    REFUSED(x.p.d = matmend_row_major(MATMEND_I64, arena + 1000, 2, 2, 2), OVERLAP, "arena");
    REFUSED((x.faults = (matmend_fault *)(void *)arena, x.capacity = 1), OVERLAP, "arena shares memory with faults");
    REFUSED((x.faults = (matmend_fault *)(void *)arena, x.capacity = 2, x.arena = x.faults + 1, x.arena_bytes = 4096),
            OVERLAP, "arena shares memory with faults");

    matmend_report inside;
    memset(&inside, 0, sizeof inside);
    reset();
    x.p.d = matmend_row_major(MATMEND_U8, &inside, 2, 2, 2);
    x.o.method = 77;
    CHECK(repair(&inside) == MATMEND_ERR_OVERLAP && !inside.detail);
}

/* What only looks wrong. */
static void allowances(void) {
    reset();
    x.p.d = x.p.c;
    x.p.beta = matmend_integer(0);
    CHECK(repair(NULL) == MATMEND_REPAIRED && c[0] == 4 && c[3] == 11);

    x.p.a.data = x.p.b.data = x.p.d.data = NULL;
    x.p.alpha = matmend_integer(0);
    CHECK(repair(NULL) == MATMEND_REPAIRED && c[0] == 0 && c[3] == 0);

    reset();
    x.p.a = matmend_row_major(MATMEND_I8, NULL, 0, 3, 3);
    x.p.c = matmend_row_major(MATMEND_I8, NULL, 0, 2, 2);
    CHECK(repair(NULL) == MATMEND_OK);

    /* The trailing update of a blocked LU: the blocks interleave, but share nothing. */
    int32_t lu[3][3] = {{9, 2, 3}, {4, 0, 0}, {5, 0, 0}};
    reset();
    x.p.a = matmend_row_major(MATMEND_I32, &lu[1][0], 2, 1, 3);
    x.p.b = matmend_row_major(MATMEND_I32, &lu[0][1], 1, 2, 3);
    x.p.c = matmend_row_major(MATMEND_I32, &lu[1][1], 2, 2, 3);
    CHECK(repair(NULL) == MATMEND_REPAIRED && lu[1][1] == 8 && lu[2][2] == 15 && lu[2][0] == 5);
}

/* On request, an arena is refused unless it has the size for full speed. */
static void full_arenas(void) {
    static const int8_t zeros[16 * 16];
    static const int32_t sums[16 * 16];
    const matmend_matrix factor = matmend_row_major(MATMEND_I8, zeros, 16, 16, 16);
    const matmend_product p = {.a = factor, .b = factor, .c = matmend_row_major(MATMEND_I32, sums, 16, 16, 16)};
    const matmend_options insists = {.full_arena = 1};
    matmend_report report;
    size_t full = matmend_verify_arena_size(&p, NULL);
    CHECK(full <= sizeof arena && matmend_verify_arena_size(&p, &insists) == full);
    CHECK(matmend_verify(&p, &insists, NULL, 0, &report) == MATMEND_ERR_ARENA && report.arena_needed == full);
    CHECK(matmend_verify(&p, &insists, arena, full - 1, &report) == MATMEND_ERR_ARENA && report.arena_needed == full);
    CHECK(matmend_verify(&p, &insists, arena, full, &report) == MATMEND_OK);
}

static void range(void) {
    matmend_report report;
    reset();
    x.p.alpha = matmend_integer(200000000);
    CHECK(repair(&report) == MATMEND_ERR_RANGE && report.count == 4 && report.method && report.kernel);
    CHECK(report.first.row == 1 && report.first.col == 1 && report.first.expected.kind == MATMEND_SCALAR_UNSET);
    CHECK(c[2] == 2000000000 && c[3] == 0);
}

int main(void) {
    arguments();
    shapes();
    overlaps();
    allowances();
    full_arenas();
    range();
    for (matmend_status s = MATMEND_ERR_INTERNAL; s <= MATMEND_INCOMPLETE; s++)
        for (matmend_status t = s + 1; t <= MATMEND_INCOMPLETE + 1; t++)
            CHECK(strcmp(matmend_status_text(s), matmend_status_text(t)));
    return EXIT_SUCCESS;
}
