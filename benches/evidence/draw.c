#include "draw.h"

#include "random.h"

typedef enum { GAUSSIAN, ONE_SIGNED, CONSTANT, PERIODIC, LOG_NORMAL, MOSTLY_ZERO, CANCELLING, DATA_KINDS } data_kind;
typedef enum { UNSCALED, WILD_LINES, UNDERFLOWING, ZERO_LINES, SCALINGS } scaling;

enum { LONGEST_PERIOD = 16, MOST_STORED = 1 << 24 };

/* How to fill the lines of one operand. */
typedef struct {
    data_kind values;
    scaling lines;
    double scale;
    /* Whether cancelling data alternate in sign. Only one factor's may, or the terms would all be positive. */
    int alternates;
} filling;

typedef struct {
    size_t m, k, n;
} shape;

static shape draw_shape(generator *g) {
    static const shape usual = {256, 256, 256};
    /* Long sums, long rows, long columns, and several blocks of a kernel each way. */
    static const shape rare[] = {{4, 250000, 4}, {32, 16384, 32}, {8, 128, 32768}, {32768, 128, 8}, {1000, 1000, 1000}};
    shape most = one_in(g, 8) ? rare[below(g, sizeof rare / sizeof *rare)] : usual, drawn;
    drawn.m = log_uniform(g, most.m);
    drawn.k = log_uniform(g, most.k);
    drawn.n = log_uniform(g, most.n);
    return drawn;
}

/* Zeros in either order, sometimes with padding. */
static matrix draw_layout(generator *g, const float_type *type, size_t rows, size_t cols) {
    size_t padding = one_in(g, 4) ? 3 : 0;
    if (one_in(g, 2)) return new_matrix(type, rows, cols, cols + padding);
    return transposed(new_matrix(type, cols, rows, rows + padding));
}

/* The type holds it exactly, since some producers take their scalars in that type. */
static double draw_scalar(generator *g, const float_type *type) {
    double sign = random_sign(g);
    return rounded(type, sign * exp2(4 * uniform(g) - 3));
}

static double draw_line_scale(generator *g, const float_type *type, scaling lines) {
    int is_f16 = type->code == MATMEND_F16, is_double = type->bits == 64;
    switch (lines) {
    case WILD_LINES: return pow(is_f16 ? 3 : is_double ? 1e140 : 1e14, 2 * uniform(g) - 1);
    case UNDERFLOWING: return is_f16 ? 1e-3 : is_double ? 1e-155 : 1e-20;
    case ZERO_LINES: return one_in(g, 2);
    default: return 1;
    }
}

static void fill_rows(generator *g, matrix x, filling how) {
    double cycle[LONGEST_PERIOD], spread = x.type->code == MATMEND_F16 ? 1 : 2;
    size_t period = 2 + below(g, LONGEST_PERIOD - 1);
    for (size_t t = 0; t < period; t++) cycle[t] = gaussian(g);
    for (size_t i = 0; i < x.rows; i++) {
        double scale = how.scale * draw_line_scale(g, x.type, how.lines);
        for (size_t j = 0; j < x.cols; j++) {
            for (size_t part = 0; part < (size_t)x.type->parts; part++) {
                double value;
                switch (how.values) {
                case ONE_SIGNED: value = fabs(gaussian(g)); break;
                case CONSTANT: value = cycle[part]; break;
                case PERIODIC: value = cycle[(i + j + part) % period]; break;
                case LOG_NORMAL: value = exp(spread * gaussian(g)); break;
                case MOSTLY_ZERO: value = one_in(g, 20) ? gaussian(g) : 0; break;
                case CANCELLING: value = (how.alternates && j % 2 ? -1 : 1) * (1 + gaussian(g) / 1000); break;
                default: value = gaussian(g);
                }
                store(&x, place_of(&x, i, j) + part, scale * value);
            }
        }
    }
}

static void fill_operands(generator *g, const claim *x) {
    filling how = {.scale = 1, .alternates = 1};
    how.values = (data_kind)below(g, DATA_KINDS);
    how.lines = one_in(g, 3) ? UNSCALED : (scaling)below(g, SCALINGS);
    fill_rows(g, x->a, how);

    how.alternates = 0;
    if (one_in(g, 4)) how.values = (data_kind)below(g, DATA_KINDS);
    fill_rows(g, transposed(x->b), how);

    if (one_in(g, 2)) how.values = GAUSSIAN;
    if (one_in(g, 4)) how.scale = 100;
    fill_rows(g, x->d, how);
}

claim draw_varied(const float_type *type, uint64_t number) {
    generator g = {number};
    shape size = draw_shape(&g);
    claim x = {.alpha = 1};
    x.a = draw_layout(&g, type, size.m, size.k);
    x.b = draw_layout(&g, type, size.k, size.n);
    x.c = draw_layout(&g, type, size.m, size.n);
    x.d = draw_layout(&g, type, size.m, size.n);
    if (one_in(&g, 2)) x.alpha = draw_scalar(&g, type);
    if (one_in(&g, 2)) x.beta = one_in(&g, 2) ? 1 : draw_scalar(&g, type);
    if (type->parts == 2) {
        if (one_in(&g, 2)) x.alpha_imag = draw_scalar(&g, type);
        /* BLAS conjugates only what it transposes. */
        x.a.is_conjugated = is_row_major(&x.a) != is_row_major(&x.c) && one_in(&g, 2);
        x.b.is_conjugated = is_row_major(&x.b) != is_row_major(&x.c) && one_in(&g, 2);
    }
    fill_operands(&g, &x);
    return x;
}

static matrix gaussian_matrix(generator *g, const float_type *type, size_t rows, size_t cols) {
    matrix x = new_matrix(type, rows, cols, rows * cols > MOST_STORED ? MOST_STORED / rows : cols);
    for (size_t place = 0, count = places(&x); place < count; place++) store(&x, place, gaussian(g));
    return x;
}

claim draw_gaussian(const float_type *type, size_t m, size_t n) {
    generator g = {n};
    claim x = {.c = new_matrix(type, m, n, n), .alpha = 1};
    x.a = gaussian_matrix(&g, type, m, n);
    x.b = gaussian_matrix(&g, type, n, n);
    return x;
}
