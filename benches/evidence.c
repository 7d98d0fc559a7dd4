/* The evidence of docs/floats.md: false alarms in clean products from OpenBLAS, and the share of bit flips found.
 *
 *     evidence PRODUCTS FLIPS_PER_BIT PLOT.svg
 *
 * It fails on a false alarm, or if a flip beyond the floor is missed.
 */
#include <cblas.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "matmend.h"

typedef struct {
    const char *name;
    matmend_type code;
    int bits, fraction_bits, parts; /* of one part */
    double reach;                   /* lines are scaled by up to 10^reach */
} float_type;

enum { TYPES = 6, SIDE = 512, MOST_ENTRIES = 1 << 20 };
static const float_type ALL[TYPES] = {
    {"f16", MATMEND_F16, 16, 10, 1, 0.5},         {"bf16", MATMEND_BF16, 16, 7, 1, 14},
    {"f32", MATMEND_F32, 32, 23, 1, 14},          {"f64", MATMEND_F64, 64, 52, 1, 140},
    {"complex f32", MATMEND_CF32, 32, 23, 2, 14}, {"complex f64", MATMEND_CF64, 64, 52, 2, 140},
};

/* An operand as it is stored; and, for the short types, as the floats that sgemm takes. */
typedef struct {
    union {
        uint16_t half[2 * MOST_ENTRIES];
        float single[2 * MOST_ENTRIES];
        double full[2 * MOST_ENTRIES];
    } stored;
    float widened[MOST_ENTRIES];
} operand;
static operand a, b, c, old_c;
static char arena[32 << 20];

static uint64_t state = 1;

static double uniform(void) {
    state = state * 6364136223846793005u + 1442695040888963407u;
    return ((double)(state >> 12) + 0.5) / 4503599627370496.0;
}

static int below(int limit) { return (int)(uniform() * limit); }

static double gaussian(void) { return sqrt(-2 * log(uniform())) * cos(6.283185307179586 * uniform()); }

/* Rounds to nearest. */
static void store(const float_type *type, operand *x, size_t at, double value) {
    if (type->bits == 64) x->stored.full[at] = value;
    if (type->bits == 32) x->stored.single[at] = (float)value;
    if (type->bits > 16) return;
    int top = (1 << (14 - type->fraction_bits)) - 1, exponent = value == 0 ? 1 - top : ilogb(value);
    exponent = exponent < 1 - top ? 1 - top : exponent;
    double units = nearbyint(ldexp(fabs(value), type->fraction_bits - exponent));
    double bits = fmin(ldexp(exponent + top - 1, type->fraction_bits) + units, ldexp(2 * top + 1, type->fraction_bits));
    x->stored.half[at] = (uint16_t)((value < 0 ? 0x8000 : 0) + (int)bits);
    x->widened[at] = (float)copysign(ldexp(units, exponent - type->fraction_bits), value);
}

typedef struct {
    const float_type *type;
    int layout, trans_a, trans_b, m, n, k;
    double alpha, beta;
} gemm_call;

static int has_rows(const gemm_call *g, int trans) { return (g->layout == CblasRowMajor) == (trans == CblasNoTrans); }

/* Runs OpenBLAS, and gives the claim. The short types are summed in f32, and rounded at the end. */
static matmend_product multiply(const gemm_call *g) {
    const float_type *type = g->type;
    int m = g->m, n = g->n, k = g->k, lda = has_rows(g, g->trans_a) ? k : m, ldb = has_rows(g, g->trans_b) ? n : k;
    int ldc = has_rows(g, CblasNoTrans) ? n : m;
    double alpha[] = {g->alpha, type->parts - 1}, beta[] = {g->beta, 0};
    float alpha_single[] = {(float)alpha[0], (float)alpha[1]}, beta_single[] = {(float)beta[0], 0};
    size_t entries = (size_t)(m * n);
    memcpy(&c.stored, &old_c.stored, entries * (size_t)(type->parts * type->bits / 8));
    memcpy(c.widened, old_c.widened, entries * sizeof(float));
#define GEMM(function, alpha, beta, member)                                                                            \
    function((CBLAS_ORDER)g->layout, (CBLAS_TRANSPOSE)g->trans_a, (CBLAS_TRANSPOSE)g->trans_b, m, n, k, alpha,         \
             a.member, lda, b.member, ldb, beta, c.member, ldc)
    switch (type->code) {
    case MATMEND_F32: GEMM(cblas_sgemm, *alpha_single, *beta_single, stored.single); break;
    case MATMEND_F64: GEMM(cblas_dgemm, *alpha, *beta, stored.full); break;
    case MATMEND_CF32: GEMM(cblas_cgemm, alpha_single, beta_single, stored.single); break;
    case MATMEND_CF64: GEMM(cblas_zgemm, alpha, beta, stored.full); break;
    default:
        GEMM(cblas_sgemm, *alpha_single, *beta_single, widened);
        for (size_t at = 0; at < entries; at++) store(type, &c, at, c.widened[at]);
    }
    return matmend_gemm_product(type->code, g->layout, g->trans_a, g->trans_b, (size_t)m, (size_t)n, (size_t)k,
                                type->parts == 2 ? matmend_complex(alpha[0], alpha[1]) : matmend_real(*alpha),
                                &a.stored, (size_t)lda, &b.stored, (size_t)ldb, matmend_real(*beta), &old_c.stored,
                                &c.stored, (size_t)ldc);
}

enum { GAUSSIAN, POSITIVE, CONSTANT, LOG_NORMAL, SPARSE, CANCELLING, DISTRIBUTIONS };
enum { UNSCALED, WILD_LINES, UNDERFLOWING, ZERO_LINES, SCALINGS };

/* `lines` lines of `len` entries: the rows of A, or the columns of B. */
static void fill(const float_type *type, operand *x, int lines, int len, int is_by_lines, int distribution,
                 int scaling) {
    for (int i = 0; i < lines; i++) {
        double scales[] = {1, pow(10, type->reach * (2 * uniform() - 1)),
                           pow(10, type->bits == 64  ? -155
                                   : type->reach < 1 ? -3
                                                     : -20),
                           below(2)};
        for (int t = 0; t < len * type->parts; t++) {
            double z = gaussian(), sign = x == &a && t / type->parts % 2 ? -1 : 1;
            double values[] = {
                z, fabs(z), 0.1, exp(type->reach < 1 ? z : 2 * z), below(20) ? 0 : z, sign * (1 + z / 1000)};
            int entry = is_by_lines ? i * len + t / type->parts : t / type->parts * lines + i;
            store(type, x, (size_t)(entry * type->parts + t % type->parts), values[distribution] * scales[scaling]);
        }
    }
}

static int log_uniform(int most) { return (int)exp(uniform() * log(most + 1.0)); }

static int count_false_alarms(int products) {
    int alarms[TYPES] = {0}, incomplete[TYPES] = {0}, total = 0;
    for (int p = 0; p < products; p++) {
        int is_long = below(20) == 0, distribution = below(DISTRIBUTIONS), scaling = below(SCALINGS);
        gemm_call g = {.type = &ALL[p % TYPES], .alpha = below(2) ? 1 : -0.75};
        g.layout = CblasRowMajor + below(2);
        g.trans_a = CblasNoTrans + below(3);
        g.trans_b = CblasNoTrans + below(3);
        g.m = log_uniform(is_long ? 4 : 1000);
        g.n = log_uniform(is_long ? 4 : 1000);
        g.k = log_uniform(is_long ? 250000 : 1000);
        g.beta = below(2) * 0.5;
        fill(g.type, &a, g.m, g.k, has_rows(&g, g.trans_a), distribution, scaling);
        fill(g.type, &b, g.n, g.k, !has_rows(&g, g.trans_b), distribution, scaling);
        fill(g.type, &old_c, g.m, g.n, has_rows(&g, CblasNoTrans), GAUSSIAN, scaling);
        matmend_product product = multiply(&g);
        matmend_options screened = {.method = MATMEND_FREIVALDS}, certain = {.guarantee = MATMEND_CERTAIN};
        memcpy(screened.seed, &p, sizeof p);
        matmend_status first = matmend_verify(&product, &screened, arena, sizeof arena, NULL);
        matmend_status second = matmend_verify(&product, &certain, arena, sizeof arena, NULL);
        int is_quiet = (first == MATMEND_OK || first == MATMEND_INCOMPLETE) &&
                       (second == MATMEND_OK || second == MATMEND_INCOMPLETE);
        alarms[p % TYPES] += !is_quiet;
        incomplete[p % TYPES] += first == MATMEND_INCOMPLETE || second == MATMEND_INCOMPLETE;
        total += !is_quiet;
    }
    printf("| Type | Clean products | False alarms | Incomplete |\n|---|--:|--:|--:|\n");
    for (int t = 0; t < TYPES; t++)
        printf("| %s | %d | %d | %d |\n", ALL[t].name, (products + TYPES - 1 - t) / TYPES, alarms[t], incomplete[t]);
    return total;
}

static double value_at(const float_type *type, size_t at) {
    if (type->bits > 16) return type->bits == 64 ? c.stored.full[at] : c.stored.single[at];
    int bits = c.stored.half[at] & 0x7FFF, exponent = bits >> type->fraction_bits,
        top = (1 << (14 - type->fraction_bits)) - 1;
    int units = (bits & ((1 << type->fraction_bits) - 1)) | (exponent > 0) << type->fraction_bits;
    double magnitude =
        exponent > 2 * top ? INFINITY : ldexp(units, (exponent ? exponent : 1) - top - type->fraction_bits);
    return c.stored.half[at] & 0x8000 ? -magnitude : magnitude;
}

static void flip(const float_type *type, size_t at, int bit) {
    ((unsigned char *)&c.stored)[at * (size_t)(type->bits / 8) + (size_t)(bit / 8)] ^= (unsigned char)(1 << bit % 8);
}

/* The share of flips of one bit that verify finds. Adds those that it missed beyond the floor to `broken`. */
static double share_found(const float_type *type, const matmend_product *product, double tolerance, int bit, int flips,
                          int *broken) {
    int found = 0;
    for (int f = 0; f < flips; f++) {
        matmend_options options = {.tolerance = tolerance};
        size_t at = (size_t)below(SIDE * SIDE * type->parts), entry = at / (size_t)type->parts;
        double before = value_at(type, at);
        memcpy(options.seed, &state, sizeof state);
        flip(type, at, bit);
        if (matmend_verify(product, &options, arena, sizeof arena, NULL) == MATMEND_MISMATCH) {
            found++;
        } else {
            matmend_limits limits = matmend_entry_limits(product, &options, entry / SIDE, entry % SIDE);
            *broken += !(fabs(value_at(type, at) - before) <= limits.floor + limits.allowance);
        }
        flip(type, at, bit);
    }
    return (double)found / flips;
}

static void draw_axes(FILE *plot, const float_type *type, int left, int top) {
    double step = 240.0 / (type->bits - 1), exponent = step * (type->fraction_bits - 0.5);
    fprintf(plot, "<g transform='translate(%d,%d)'>\n<text y='-10' font-weight='bold'>%s</text>\n", left, top,
            type->name);
    fprintf(plot, "<rect x='%.1f' width='%.1f' height='120' fill='#eee'/>\n", exponent, 240 - exponent);
    fprintf(plot, "<path d='M0 0V120H240M0 60H-4M0 0H-4' fill='none' stroke='#666'/>\n");
    for (int percent = 0; percent <= 100; percent += 50)
        fprintf(plot, "<text x='-7' y='%d' text-anchor='end'>%d %%</text>\n", 124 - percent * 6 / 5, percent);
    for (int bit = 0; bit < type->bits; bit += type->bits / 8)
        fprintf(plot, "<text x='%.1f' y='136' text-anchor='middle'>%d</text>\n", step * bit, bit);
}

static int plot_bit_flips(int flips, FILE *plot) {
    int broken = 0;
    fprintf(
        plot,
        "<svg xmlns='http://www.w3.org/2000/svg' width='930' height='420' font-family='sans-serif' font-size='12'>\n"
        "<rect width='930' height='420' fill='white'/>\n"
        "<text x='55' y='22'>Share of single bit flips found, by bit position. Exponent and sign are shaded.</text>\n"
        "<text x='600' y='22' fill='#1f5fa8'>default tolerance</text>\n"
        "<text x='730' y='22' fill='#c8501e'>probabilistic (dashed)</text>\n");
    for (int t = 0; t < TYPES; t++) {
        const float_type *type = &ALL[t];
        gemm_call g = {type, CblasRowMajor, CblasNoTrans, CblasNoTrans, SIDE, SIDE, SIDE, 1, 0};
        fill(type, &a, SIDE, SIDE, 1, GAUSSIAN, UNSCALED);
        fill(type, &b, SIDE, SIDE, 1, GAUSSIAN, UNSCALED);
        matmend_product product = multiply(&g);
        matmend_rounding rounding = MATMEND_ROUNDING_PROBABILISTIC | (type->parts == 2 ? MATMEND_ROUNDING_COMPLEX : 0);
        double tolerances[] = {0, matmend_tolerance(SIDE, 0, type->bits == 64 ? 53 : 24, rounding)};
        draw_axes(plot, type, 55 + 300 * (t / 2), 65 + 185 * (t % 2));
        for (int line = 0; line < 2; line++) {
            fprintf(plot, "<polyline fill='none' stroke-width='2' %s points='",
                    line ? "stroke='#c8501e' stroke-dasharray='4 3'" : "stroke='#1f5fa8'");
            for (int bit = 0; bit < type->bits; bit++) {
                double share = share_found(type, &product, tolerances[line], bit, flips, &broken);
                fprintf(plot, "%.1f,%.1f ", 240.0 * bit / (type->bits - 1), 120 * (1 - share));
            }
            fprintf(plot, "'/>\n");
        }
        fprintf(plot, "</g>\n");
    }
    fprintf(plot, "</svg>\n");
    printf("\nFlips beyond the floor that were missed: %d\n", broken);
    return broken;
}

int main(int argc, char **argv) {
    FILE *plot = argc == 4 && atoi(argv[2]) > 0 ? fopen(argv[3], "w") : NULL;
    if (!plot) {
        fprintf(stderr, "usage: evidence PRODUCTS FLIPS_PER_BIT PLOT.svg\n");
        return EXIT_FAILURE;
    }
    printf("%s\n\n", openblas_get_config());
    int failures = count_false_alarms(atoi(argv[1]));
    failures += plot_bit_flips(atoi(argv[2]), plot);
    return fclose(plot) || failures ? EXIT_FAILURE : EXIT_SUCCESS;
}
