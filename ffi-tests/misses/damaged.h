/* Builds the product of a trial, with its right C and its wrong one. Integers are small, since the odds of a miss
 * depend only on the errors. Floats are random, so that C has the rounding of a real product. */
#ifndef DAMAGED_H
#define DAMAGED_H

#include <math.h>

#include "../check.h"
#include "trial.h"

enum { DEPTH = 4, FLOAT_DEPTH = 16, MOST_ROWS = 128, MOST_ENTRIES = 1 << 16 };

/* Room for a row-major matrix of any type. */
typedef union {
    uint8_t u8[MOST_ENTRIES];
    uint16_t bf16[MOST_ENTRIES];
    uint32_t u32[MOST_ENTRIES];
    uint64_t u64[MOST_ENTRIES];
    float f32[MOST_ENTRIES];
} entries_t;

typedef struct {
    matmend_product product;
    /* The product's C is `c`, which starts as `bad`. */
    entries_t a, b, c, good, bad;
    /* The indices of A, B and C, if they are sparse. */
    uint32_t starts[3][MOST_ROWS + 1], columns[3][MOST_ENTRIES];
    uint8_t is_wrong[MOST_ENTRIES];
    size_t faults, entry_bytes;
} damaged_t;

static size_t bytes_of(matmend_type type) {
    switch (type) {
    case MATMEND_I8:
    case MATMEND_U8: return 1;
    case MATMEND_BF16: return 2;
    case MATMEND_I64:
    case MATMEND_U64: return 8;
    default: return 4;
    }
}

static int is_float(matmend_type type) { return type == MATMEND_BF16 || type == MATMEND_F32; }

/* To nearest. Gives what is stored. */
static float set_float(entries_t *x, matmend_type type, size_t at, float value) {
    if (type == MATMEND_F32) return x->f32[at] = value;
    uint32_t bits;
    memcpy(&bits, &value, sizeof bits);
    bits = (bits + 0x7FFF + (bits >> 16 & 1)) & 0xFFFF0000;
    x->bf16[at] = (uint16_t)(bits >> 16);
    memcpy(&value, &bits, sizeof bits);
    return value;
}

static void set(entries_t *x, matmend_type type, size_t at, uint64_t value) {
    if (bytes_of(type) == 1) x->u8[at] = (uint8_t)value;
    else if (bytes_of(type) == 4) x->u32[at] = (uint32_t)value;
    else x->u64[at] = value;
}

/* From 0 to 3. */
static int64_t factor_entry(size_t line, size_t term) {
    return (uint32_t)(line * DEPTH + term + 1) * 0x9E3779B5u >> 30;
}

/* An inverse is that of I + N, where N fills the upper right quarter: so it is I - N. */
static int64_t triangular_entry(const trial_t *trial, size_t i, size_t j, int sign) {
    return i == j ? 1 : i < trial->n / 2 && j >= trial->n / 2 ? sign * factor_entry(i, j) : 0;
}

static int64_t truth(const trial_t *trial, size_t i, size_t j) {
    if (trial->call == INVERSE) return triangular_entry(trial, i, j, -1);
    int64_t sum = 0;
    for (size_t l = 0; l < DEPTH; l++) sum += factor_entry(i, l) * factor_entry(j + 7, l);
    return trial->ring->ring == MATMEND_BOOLEAN ? sum != 0 : sum;
}

static uint64_t reduced(const ring_t *ring, int64_t value) {
    if (ring->ring != MATMEND_MODULAR) return (uint64_t)value;
    return value < 0 ? ring->modulus - 1 - (uint64_t)(-1 - value) % ring->modulus : (uint64_t)value % ring->modulus;
}

/* The coefficient of x^power in the product of x - r, for each r below `roots`. */
static int64_t coefficient(size_t roots, size_t power) {
    if (roots == 0) return power == 0;
    return (power ? coefficient(roots - 1, power - 1) : 0) - (int64_t)(roots - 1) * coefficient(roots - 1, power);
}

/* The coefficient of x^power in the product of x - 7^e, for each e below `roots`, modulo a number of 32 bits. */
static uint64_t hidden_coefficient(size_t roots, size_t power, uint64_t modulus) {
    uint64_t product[MOST_ROWS] = {1}, root = 1;
    for (size_t degree = 1; degree <= roots; degree++, root = root * 7 % modulus)
        for (size_t at = degree + 1; at-- > 0;)
            product[at] = ((at ? product[at - 1] : 0) + (modulus - root) * product[at]) % modulus;
    return power <= roots ? product[power] : 0;
}

static uint64_t damaged_integer(const trial_t *trial, size_t i, size_t j) {
    const ring_t *ring = trial->ring;
    if (trial->damage == ROOTS)
        return reduced(ring, truth(trial, i, j) + coefficient(trial->m * trial->n - 1, i + trial->m * j));
    uint64_t value = reduced(ring, truth(trial, i, j));
    if (trial->damage == HIDDEN)
        return (value + hidden_coefficient(trial->m - 1, i + trial->m * j, ring->modulus)) % ring->modulus;
    int is_hit = trial->damage == ONE        ? i == 0 && j == trial->n - 1
                 : trial->damage == PATTERNS ? (int)((i + 1) >> j & 1)
                 : trial->damage == DIAGONAL ? i == j
                                             : (i == 15 || i == 31) && (j == 15 || j == 31);
    if (!is_hit) return value;
    if (ring->ring == MATMEND_BOOLEAN) return !value;
    return ring->ring == MATMEND_MODULAR ? (value + ring->error) % ring->modulus : value + ring->error;
}

static void plant(damaged_t *x, const trial_t *trial, size_t i, size_t j) {
    matmend_type type = trial->ring->c_type;
    size_t at = i * trial->n + j;
    set(&x->good, type, at, reduced(trial->ring, truth(trial, i, j)));
    set(&x->bad, type, at, damaged_integer(trial, i, j));
    x->is_wrong[at] = damaged_integer(trial, i, j) != reduced(trial->ring, truth(trial, i, j));
    x->faults += x->is_wrong[at];
}

/* From -1 to 1, by SplitMix64. */
static float random_fraction(uint64_t index) {
    uint64_t x = (index + 1) * 0x9E3779B97F4A7C15u;
    x = (x ^ x >> 30) * 0xBF58476D1CE4E5B9u;
    x = (x ^ x >> 27) * 0x94D049BB133111EBu;
    return (float)(x >> 40) * 0x1p-23f - 1;
}

/* Moves an entry of the first row by just more than that many floors, which may be negative. */
static void plant_float(damaged_t *x, const trial_t *trial, size_t j, double exact, double floors) {
    matmend_options options = {.method = trial->method, .resolution = trial->ring->resolution};
    double error = floors * matmend_entry_limits(&x->product, &options, 0, j).floor, step = error;
    while (fabs(set_float(&x->bad, trial->ring->c_type, j, (float)(exact + step)) - exact) <= fabs(error))
        step *= 1.001;
    x->is_wrong[j] = 1, x->faults++;
}

/* The faults lie in the first row, where the product is below a typical entry: so the floor is the least of the row. */
static void build_floats(damaged_t *x, const trial_t *trial) {
    static float a[MOST_ENTRIES], b[MOST_ENTRIES];
    matmend_type type = trial->ring->c_type;
    size_t m = trial->m, k = FLOAT_DEPTH, n = trial->n;
    for (size_t at = 0; at < m * k; at++) a[at] = set_float(&x->a, type, at, random_fraction(2 * at));
    for (size_t at = 0; at < k * n; at++) b[at] = set_float(&x->b, type, at, random_fraction(2 * at + 1));
    for (size_t at = 0; at < m * n; at++) {
        float sum = 0;
        for (size_t l = 0; l < k; l++) sum += a[at / n * k + l] * b[l * n + at % n];
        set_float(&x->good, type, at, sum);
    }
    x->bad = x->good;
    size_t faults = trial->damage == LONE ? 1 : 2;
    for (size_t j = 0; j < n && x->faults < faults; j++) {
        double exact = 0, floors = trial->damage == PAIR ? 3 : 1;
        for (size_t l = 0; l < k; l++) exact += (double)a[l] * b[l * n + j];
        if (fabs(exact) < 0.6) plant_float(x, trial, j, exact, x->faults ? -floors : floors);
    }
    CHECK(x->faults == faults);
}

/* The same entries, all stored. */
static matmend_matrix as_sparse(matmend_matrix x, uint32_t *starts, uint32_t *columns) {
    for (size_t i = 0; i <= x.rows; i++) starts[i] = (uint32_t)(i * x.cols);
    for (size_t at = 0; at < x.rows * x.cols; at++) columns[at] = (uint32_t)(at % x.cols);
    return matmend_csr(x.type, x.data, x.rows, x.cols, x.rows * x.cols, MATMEND_U32, starts, columns, 0);
}

/* The caller frees it. */
static damaged_t *new_damaged(const trial_t *trial) {
    const ring_t *ring = trial->ring;
    size_t m = trial->m, n = trial->n, k = trial->call == INVERSE ? n : trial->damage == ZEROED ? 1 : DEPTH;
    if (is_float(ring->c_type)) k = FLOAT_DEPTH;
    damaged_t *x = calloc(1, sizeof *x);
    CHECK(x && m <= MOST_ROWS && m * n <= MOST_ENTRIES && k * n <= MOST_ENTRIES);
    matmend_product *p = &x->product;
    p->a = matmend_row_major(ring->factor_type, &x->a, m, k, k);
    p->b = matmend_row_major(ring->factor_type, &x->b, k, n, n);
    p->c = matmend_row_major(ring->c_type, &x->c, m, n, n);
    p->ring = ring->ring, p->modulus = ring->modulus, x->entry_bytes = bytes_of(ring->c_type);

    if (is_float(ring->c_type)) {
        build_floats(x, trial);
    } else if (trial->damage == ZEROED) {
        set(&x->a, ring->factor_type, 0, ring->factors[0]);
        set(&x->b, ring->factor_type, 0, ring->factors[1]);
        p->alpha = matmend_unsigned(ring->factors[2]);
        x->faults = x->is_wrong[0] = 1;
    } else {
        for (size_t at = 0; at < m * k; at++) {
            int64_t entry =
                trial->call == INVERSE ? triangular_entry(trial, at / k, at % k, 1) : factor_entry(at / k, at % k);
            set(&x->a, ring->factor_type, at, (uint64_t)entry);
        }
        for (size_t at = 0; at < k * n; at++)
            set(&x->b, ring->factor_type, at, (uint64_t)factor_entry(at % n + 7, at / n));
        for (size_t at = 0; at < m * n; at++) plant(x, trial, at / n, at % n);
    }
    CHECK(x->faults > 0);
    x->c = x->bad;

    if (trial->form == TRIANGLE) p->c = matmend_triangle(p->c, MATMEND_UPPER);
    if (trial->form == SPARSE) {
        p->a = as_sparse(p->a, x->starts[0], x->columns[0]);
        p->b = as_sparse(p->b, x->starts[1], x->columns[1]);
        if (trial->call != REPAIR) p->c = as_sparse(p->c, x->starts[2], x->columns[2]);
    }
    return x;
}

#endif
