#include "cases.h"

#include "entries.h"

#define ALL(type) MATMEND_##type, MATMEND_##type, MATMEND_##type

/* BLAS has no integers. sgemm stands for what a CPU multiplies in lanes of up to 32 bits, and dgemm for the rest. */
const kind KINDS[KIND_COUNT] = {
    {"int8", MATMEND_I8, MATMEND_I8, MATMEND_I32, MATMEND_F32, .bits = 8, .zero_points = ONE_ZERO_POINT},
    {"uint8", MATMEND_U8, MATMEND_I8, MATMEND_I32, MATMEND_F32, .bits = 8, .zero_points = ZERO_POINTS_BY_COLUMN},
    {"int16", MATMEND_I16, MATMEND_I16, MATMEND_I64, MATMEND_F32, .bits = 16},
    {"int32", MATMEND_I32, MATMEND_I32, MATMEND_I64, MATMEND_F64, .bits = 24},
    {"prime31", ALL(U32), MATMEND_F64, .ring = MATMEND_MODULAR, .modulus = (UINT64_C(1) << 31) - 1},
    {"prime61", ALL(U64), MATMEND_F64, .ring = MATMEND_MODULAR, .modulus = (UINT64_C(1) << 61) - 1},
    {"mod3", ALL(U8), MATMEND_F32, .ring = MATMEND_MODULAR, .modulus = 3},
    {"mod1e9", ALL(U32), MATMEND_F64, .ring = MATMEND_MODULAR, .modulus = 1000000000},
    {"wrap32", ALL(I32), MATMEND_F32, .ring = MATMEND_WRAPPING},
    {"wrap64", ALL(I64), MATMEND_F64, .ring = MATMEND_WRAPPING},
    {"bool", ALL(U8), MATMEND_F32, .ring = MATMEND_BOOLEAN},
    {"f16", ALL(F16), .gemm = MATMEND_F32},
    {"bf16", ALL(BF16), .gemm = MATMEND_F32},
    {"f32", ALL(F32), .gemm = MATMEND_F32},
    {"f64", ALL(F64), .gemm = MATMEND_F64},
    {"cf32", ALL(CF32), .gemm = MATMEND_CF32},
    {"cf64", ALL(CF64), .gemm = MATMEND_CF64},
};

enum { LEAST_SIDE = 4, LARGEST_SIDE = 8192, MOST_PADDING = 8 };

matmend_matrix laid_out(matmend_type type, size_t rows, size_t cols, matmend_form form, size_t padding) {
    matmend_matrix x = {.type = type, .form = form, .rows = rows, .cols = cols, .row_stride = 1, .col_stride = 1};
    if (form == MATMEND_FORM_ROW_MAJOR) x.row_stride = (ptrdiff_t)(cols + padding);
    if (form == MATMEND_FORM_COL_MAJOR) x.col_stride = (ptrdiff_t)(rows + padding);
    return x;
}

static size_t draw_side(generator *random) {
    return (size_t)(LEAST_SIDE * pow((LARGEST_SIDE + 1.0) / LEAST_SIDE, uniform(random)));
}

static matmend_matrix draw_layout(generator *random, matmend_type type, size_t rows, size_t cols) {
    const matmend_form form = one_in(random, 2) ? MATMEND_FORM_ROW_MAJOR : MATMEND_FORM_COL_MAJOR;
    return laid_out(type, rows, cols, form, one_in(random, 4) ? 1 + below(random, MOST_PADDING) : 0);
}

sweep_case draw_case(uint64_t seed, size_t number, shape fixed) {
    /* The kinds take turns, so that each gets its share of the cases. */
    sweep_case x = {.number = number, .kind = &KINDS[number % KIND_COUNT], .random = {seed}};
    generator *random = &x.random;
    random->state = random_bits(random) + number;
    random->state = random_bits(random);

    shape s;
    s.m = draw_side(random);
    s.k = draw_side(random);
    s.n = draw_side(random);
    if (fixed.m) s = fixed;

    matmend_product *p = &x.product;
    p->a = draw_layout(random, x.kind->a, s.m, s.k);
    p->b = draw_layout(random, x.kind->b, s.k, s.n);
    p->c = draw_layout(random, x.kind->c, s.m, s.n);
    switch (below(random, 3)) {
    case 0: p->d = draw_layout(random, x.kind->c, s.m, s.n); break;
    case 1: p->d = (matmend_matrix){.type = x.kind->c, .rows = s.m, .cols = s.n, .col_stride = 1}; break;
    default: break;
    }
    p->ring = x.kind->ring;
    p->modulus = x.kind->modulus;
    return x;
}

size_t operand_bytes(const matmend_product *p) {
    return bytes_of(&p->a) + bytes_of(&p->b) + bytes_of(&p->c) + bytes_of(&p->d);
}
