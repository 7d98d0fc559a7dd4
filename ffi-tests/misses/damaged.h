/* Builds the product of a trial, with its right C and its wrong one. Entries are small, since the odds of a miss depend
 * only on the errors. */
#ifndef DAMAGED_H
#define DAMAGED_H

#include "../check.h"
#include "trial.h"

enum { DEPTH = 4, MOST_SIDE = 128, MOST_ENTRIES = MOST_SIDE * MOST_SIDE };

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
    uint32_t starts[3][MOST_SIDE + 1], columns[3][MOST_ENTRIES];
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

/* A bfloat16 is cut short, by less than a hundredth. */
static void set_float(entries_t *x, matmend_type type, size_t at, double value) {
    float single = (float)value;
    uint32_t bits;
    memcpy(&bits, &single, sizeof bits);
    if (type == MATMEND_F32) x->f32[at] = single;
    else x->bf16[at] = (uint16_t)(bits >> 16);
}

static void set(entries_t *x, matmend_type type, size_t at, uint64_t value) {
    if (is_float(type)) set_float(x, type, at, (double)(int64_t)value);
    else if (bytes_of(type) == 1) x->u8[at] = (uint8_t)value;
    else if (bytes_of(type) == 4) x->u32[at] = (uint32_t)value;
    else x->u64[at] = value;
}

/* From 0 to 3; or for floats 1 or -1, so that all columns have one norm. */
static int64_t factor_entry(const ring_t *ring, size_t line, size_t term) {
    uint32_t bits = (uint32_t)(line * DEPTH + term + 1) * 0x9E3779B5u >> 30;
    return is_float(ring->c_type) ? 1 - 2 * (int64_t)(bits & 1) : bits;
}

/* An inverse is that of I + N, where N fills the upper right quarter: so it is I - N. */
static int64_t triangular_entry(const trial_t *trial, size_t i, size_t j, int sign) {
    return i == j ? 1 : i < trial->n / 2 && j >= trial->n / 2 ? sign * factor_entry(trial->ring, i, j) : 0;
}

static int64_t truth(const trial_t *trial, size_t i, size_t j) {
    if (trial->call == INVERSE) return triangular_entry(trial, i, j, -1);
    int64_t sum = 0;
    for (size_t l = 0; l < DEPTH; l++) sum += factor_entry(trial->ring, i, l) * factor_entry(trial->ring, j + 7, l);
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

static uint64_t damaged_integer(const trial_t *trial, size_t i, size_t j) {
    const ring_t *ring = trial->ring;
    if (trial->damage == ROOTS)
        return reduced(ring, truth(trial, i, j) + coefficient(trial->m * trial->n - 1, i + trial->m * j));
    uint64_t value = reduced(ring, truth(trial, i, j));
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
    if (trial->damage == PAIR) {
        x->is_wrong[at] = i == 0 && j < 2;
        double floor = matmend_entry_limits(&x->product, NULL, i, j).floor;
        set_float(&x->bad, type, at, (double)truth(trial, i, j) + x->is_wrong[at] * (j ? 1.02 : -1.02) * floor);
    } else {
        set(&x->bad, type, at, damaged_integer(trial, i, j));
        x->is_wrong[at] = damaged_integer(trial, i, j) != reduced(trial->ring, truth(trial, i, j));
    }
    x->faults += x->is_wrong[at];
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
    damaged_t *x = calloc(1, sizeof *x);
    CHECK(x && m <= MOST_SIDE && n <= MOST_SIDE);
    matmend_product *p = &x->product;
    p->a = matmend_row_major(ring->factor_type, &x->a, m, k, k);
    p->b = matmend_row_major(ring->factor_type, &x->b, k, n, n);
    p->c = matmend_row_major(ring->c_type, &x->c, m, n, n);
    p->ring = ring->ring, p->modulus = ring->modulus, x->entry_bytes = bytes_of(ring->c_type);

    if (trial->damage == ZEROED) {
        set(&x->a, ring->factor_type, 0, ring->factors[0]);
        set(&x->b, ring->factor_type, 0, ring->factors[1]);
        p->alpha = matmend_unsigned(ring->factors[2]);
        x->faults = x->is_wrong[0] = 1;
    } else {
        for (size_t at = 0; at < m * k; at++) {
            int64_t entry = trial->call == INVERSE ? triangular_entry(trial, at / k, at % k, 1)
                                                   : factor_entry(ring, at / k, at % k);
            set(&x->a, ring->factor_type, at, (uint64_t)entry);
        }
        for (size_t at = 0; at < k * n; at++)
            set(&x->b, ring->factor_type, at, (uint64_t)factor_entry(ring, at % n + 7, at / n));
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
