/* Draws the share of single bit flips that are found, for each type and bit, as SVG on stdout.
 *
 *     bit_flips FLIPS_PER_BIT
 */
#include <stdio.h>
#include <stdlib.h>

#include "draw.h"
#include "gemm.h"
#include "planted.h"

enum { SIDE = 512, PANEL_WIDTH = 240, PANEL_HEIGHT = 120 };

static const char DEFAULT_STYLE[] = "stroke='#1f5fa8'", WORST_CASE_STYLE[] = "stroke='#c8501e' stroke-dasharray='4 3'";

static double share_found(generator *g, const claim *x, double tolerance, int bit, int flips) {
    int found = 0;
    for (int flip = 0; flip < flips; flip++) {
        matmend_options options = options_for(x, random_bits(g));
        options.tolerance = tolerance;
        target damaged = draw_target(g, &x->c);
        bytes_at(&x->c, damaged.place)[bit / 8] ^= (unsigned char)(1 << bit % 8); /* little-endian */
        found += is_found(x, &options, &damaged);
    }
    return (double)found / flips;
}

static double worst_case_tolerance(const float_type *type) {
    return matmend_tolerance(SIDE, 0, type->bits == 64 ? 53 : 24, type->parts == 2 ? MATMEND_ROUNDING_COMPLEX : 0);
}

static double abscissa(const float_type *type, double bit) { return PANEL_WIDTH * bit / (type->bits - 1); }

static void draw_axes(const float_type *type) {
    double exponent = abscissa(type, type->fraction_bits - 0.5);
    printf("<text y='-10' font-weight='bold'>%s</text>\n", type->name);
    printf("<rect x='%.1f' width='%.1f' height='%d' fill='#eee'/>\n", exponent, PANEL_WIDTH - exponent, PANEL_HEIGHT);
    printf("<path d='M0 0V%dH%dM0 %dH-4M0 0H-4' fill='none' stroke='#666'/>\n", PANEL_HEIGHT, PANEL_WIDTH,
           PANEL_HEIGHT / 2);
    for (int percent = 0; percent <= 100; percent += 50)
        printf("<text x='-7' y='%d' text-anchor='end'>%d %%</text>\n", PANEL_HEIGHT * (100 - percent) / 100 + 4,
               percent);
    for (int bit = 0; bit < type->bits; bit += type->bits / 8)
        printf("<text x='%.1f' y='%d' text-anchor='middle'>%d</text>\n", abscissa(type, bit), PANEL_HEIGHT + 16, bit);
}

static void draw_curve(const claim *x, double tolerance, const char *style, int flips) {
    const float_type *type = x->c.type;
    generator g = {0};
    printf("<polyline fill='none' stroke-width='2' %s points='", style);
    for (int bit = 0; bit < type->bits; bit++)
        printf("%.1f,%.1f ", abscissa(type, bit), PANEL_HEIGHT * (1 - share_found(&g, x, tolerance, bit, flips)));
    printf("'/>\n");
}

static void draw_panel(const float_type *type, int left, int top, int flips) {
    claim x = draw_gaussian(type, SIDE, SIDE);
    gemm(&x);
    printf("<g transform='translate(%d,%d)'>\n", left, top);
    draw_axes(type);
    draw_curve(&x, 0, DEFAULT_STYLE, flips);
    draw_curve(&x, worst_case_tolerance(type), WORST_CASE_STYLE, flips);
    printf("</g>\n");
    free_claim(&x);
}

int main(int argc, char **argv) {
    int flips = argc == 2 ? atoi(argv[1]) : 0;
    if (flips <= 0) {
        fprintf(stderr, "usage: bit_flips FLIPS_PER_BIT\n");
        return EXIT_FAILURE;
    }
    printf("<svg xmlns='http://www.w3.org/2000/svg' width='930' height='420' font-family='sans-serif' font-size='12'>\n"
           "<rect width='930' height='420' fill='white'/>\n"
           "<text x='55' y='22'>Share of single bit flips found, by position. Exponent and sign are shaded.</text>\n"
           "<text x='590' y='22' fill='#1f5fa8'>default options</text>\n"
           "<text x='705' y='22' fill='#c8501e'>worst-case tolerance (dashed)</text>\n");
    for (int type = 0; type < TYPE_COUNT; type++)
        draw_panel(&FLOAT_TYPES[type], 55 + 300 * (type / 2), 65 + 185 * (type % 2), flips);
    printf("</svg>\n");
    return EXIT_SUCCESS;
}
