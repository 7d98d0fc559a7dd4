/* Float products through the C ABI: every form of a GEMM call, on every kernel, with and without flush-to-zero. */
#include "fenced.h"

#include <complex.h>
#include <math.h>
#ifdef __x86_64__
#include <xmmintrin.h>
#endif

static size_t size_of(matmend_type type) { return type == MATMEND_F32 ? 4 : type == MATMEND_CF64 ? 16 : 8; }

static int is_complex(matmend_type type) { return type == MATMEND_CF32 || type == MATMEND_CF64; }

static double complex get(matmend_type type, const void *data, size_t at) {
    switch (type) {
    case MATMEND_F32: return ((const float *)data)[at];
    case MATMEND_F64: return ((const double *)data)[at];
    case MATMEND_CF32: return ((const float complex *)data)[at];
    default: return ((const double complex *)data)[at];
    }
}

static void set(matmend_type type, void *data, size_t at, double complex value) {
    switch (type) {
    case MATMEND_F32: ((float *)data)[at] = (float)creal(value); break;
    case MATMEND_F64: ((double *)data)[at] = creal(value); break;
    case MATMEND_CF32: ((float complex *)data)[at] = (float complex)value; break;
    default: ((double complex *)data)[at] = value;
    }
}

static void *random_data(matmend_type type, size_t count) {
    void *data = fenced(count * size_of(type));
    for (size_t at = 0; at < count; at++)
        set(type, data, at, ((double)below(2001) + I * (double)below(2001)) / 1000 - 1 - I);
    return data;
}

/* Where entry (i, j) of op(X) is, if X has no padding. */
static size_t place(int is_row_major, size_t rows, size_t cols, size_t i, size_t j) {
    return is_row_major ? i * cols + j : j * rows + i;
}

static void try_gemm(matmend_type type, int layout, int trans_a, int trans_b, const matmend_options *options) {
    const size_t sizes[] = {1, 2, 3, 7, 8, 9, 15, 16, 17, 31, 33, 65};
    const size_t choices = SCALED(12, 6);
    size_t m = sizes[below(choices)], k = sizes[below(choices)], n = sizes[below(choices)], size = size_of(type);
    int c_rows = layout == 101, a_rows = c_rows == (trans_a == 111), b_rows = c_rows == (trans_b == 111);
    void *a = random_data(type, m * k), *b = random_data(type, k * n), *old = random_data(type, m * n),
         *c = fenced(m * n * size);
    double complex alpha = is_complex(type) ? 0.5 - 2 * I : -1.5;
    for (size_t at = 0; at < m * n; at++) {
        double complex sum = 0;
        for (size_t t = 0; t < k; t++) {
            double complex x = get(type, a, place(a_rows, m, k, at / n, t)),
                           y = get(type, b, place(b_rows, k, n, t, at % n));
            sum += (trans_a == 113 ? conj(x) : x) * (trans_b == 113 ? conj(y) : y);
        }
        size_t to = place(c_rows, m, n, at / n, at % n);
        set(type, c, to, alpha * sum + 3 * get(type, old, to));
    }
    matmend_scalar scalar = is_complex(type) ? matmend_complex(creal(alpha), cimag(alpha)) : matmend_real(creal(alpha));
    matmend_product p = matmend_gemm_product(type, layout, trans_a, trans_b, m, n, k, scalar, a, a_rows ? k : m, b,
                                             b_rows ? n : k, matmend_integer(3), old, c, c_rows ? n : m);
    matmend_report report;
    CHECK(matmend_repair(&p, options, NULL, 0, NULL, 0, &report) == MATMEND_ERR_ARENA);
    size_t bytes = below(3) ? matmend_repair_arena_size(&p, options) : report.arena_needed;
    void *arena = fenced(bytes);
    CHECK(matmend_verify(&p, options, arena, bytes, &report) == MATMEND_OK && report.skipped == 0);

    size_t i = below(m), at = place(c_rows, m, n, i, n - 1);
    matmend_limits limits = matmend_entry_limits(&p, options, i, n - 1);
    CHECK(limits.status == MATMEND_OK && 0 < limits.allowance && limits.allowance < limits.floor && limits.floor < 0.1);
    double complex good = get(type, c, at);
    set(type, c, at, good + 1.5 * limits.floor);
    double complex bad = get(type, c, at);
    CHECK(matmend_repair(&p, options, arena, bytes, NULL, 0, &report) == MATMEND_REPAIRED && report.count == 1);
    CHECK(report.first.row == i && report.first.col == n - 1 && cabs(get(type, c, at) - good) <= 2 * limits.allowance);
    CHECK(report.first.found.kind == scalar.kind && report.first.found.real + I * report.first.found.imag == bad);
    CHECK(report.first.expected.real + I * report.first.expected.imag == get(type, c, at));

    set(type, a, 0, NAN);
    CHECK(matmend_locate(&p, options, arena, bytes, NULL, 0, &report) == MATMEND_INCOMPLETE && report.skipped == n);
    CHECK(matmend_entry_limits(&p, options, m, 0).status == MATMEND_ERR_ARGUMENT);
    release(arena, bytes);
    release(a, m * k * size);
    release(b, k * n * size);
    release(old, m * n * size);
    release(c, m * n * size);
}

/* The caller's product and the check may each flush subnormals to zero, or not. */
static void set_flushing(int is_on) {
#ifdef __x86_64__
    _mm_setcsr((_mm_getcsr() & ~0x8040u) | (is_on ? 0x8040u : 0));
#else
    (void)is_on;
#endif
}

static void try_underflow(float a_scale, float b_scale, const matmend_options *options) {
    enum { N = SCALED(40, 12) };
    static float a[N][N], b[N][N], c[N][N];
    static char arena[1 << 18];
    matmend_product p = matmend_gemm_product(MATMEND_F32, 101, 111, 111, N, N, N, matmend_real(1), a, N, b, N,
                                             matmend_real(0), NULL, c, N);
    for (size_t at = 0; at < N * N; at++) {
        a[at / N][at % N] = a_scale * (float)below(100);
        b[at / N][at % N] = b_scale * (float)below(100);
    }
    for (int mode = 0; mode < 4; mode++) {
        set_flushing(mode & 1);
        for (size_t at = 0; at < N * N; at++) {
            volatile float sum = 0;
            for (size_t t = 0; t < N; t++) sum += a[at / N][t] * b[t][at % N];
            c[at / N][at % N] = sum;
        }
        set_flushing(0);
        float bad = (float)(2 * matmend_entry_limits(&p, options, 5, 6).floor) + c[5][6];
        set_flushing(mode & 2);
        CHECK(matmend_verify(&p, options, arena, sizeof arena, NULL) == MATMEND_OK);
        c[5][6] = bad;
        CHECK(matmend_verify(&p, options, arena, sizeof arena, NULL) == MATMEND_MISMATCH);
        set_flushing(0);
    }
}

int main(void) {
    FOR_EACH_KERNEL(kernel) {
        for (matmend_method method = MATMEND_AUTO; method <= MATMEND_FREIVALDS; method++) {
            matmend_options options = {.kernel = kernel, .method = method};
            for (matmend_type type = MATMEND_F32; type <= MATMEND_CF64; type++)
                for (int form = SCALED(0, (int)method); form < 18; form += SCALED(1, 4))
                    try_gemm(type, 101 + form / 9, 111 + form / 3 % 3, 111 + form % 3, &options);
            try_underflow(1e-21f, 1e-21f, &options);
            try_underflow(1e-40f, 1e20f, &options);
            try_underflow(1e20f, 2e-40f, &options);
        }
    }
    CHECK(!matmend_conjugated(matmend_conjugated(matmend_row_major(MATMEND_CF32, NULL, 0, 0, 0))).conjugated);
    double worst = matmend_tolerance(10000, 0, 24, 0);
    CHECK(worst > 5.9e-4 && worst < 6e-4 &&
          matmend_tolerance(10000, 0, 24, MATMEND_ROUNDING_PROBABILISTIC) < worst / 49);
    CHECK(matmend_tolerance(10000, 11, 24, MATMEND_ROUNDING_TRUNCATING) > 2 * worst + 1.0 / 512);
    CHECK(matmend_tolerance(10000, 0, 24, MATMEND_ROUNDING_COMPLEX) > 2.8 * worst);
    return EXIT_SUCCESS;
}
