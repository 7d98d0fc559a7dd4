/* The table of the least lone error that default options find, as a share of a typical entry.
 *
 *     least_error N:TRIALS...
 *
 * Each argument adds the columns for Gaussian products with k = n = N, where TRIALS errors in a row must be found.
 */
#include <stdio.h>
#include <stdlib.h>

#include "draw.h"
#include "gemm.h"
#include "planted.h"

enum { ROWS = 64, MOST_SIZES = 8, STEPS_PER_DOUBLING = 2 };

typedef struct {
    size_t n, trials;
} experiment;

/* The root mean square of the entries. */
static double typical_entry(const matrix *c) {
    double squares = 0;
    for (size_t place = 0; place < places(c); place++) squares += load(c, place) * load(c, place);
    return sqrt(squares / (double)(c->rows * c->cols));
}

/* The limits of an entry that is no larger than a typical one, so that its size is typical. */
static matmend_limits typical_limits(const claim *x, double typical) {
    matmend_product product = product_of(x);
    size_t col = 0;
    while (fabs(load(&x->c, place_of(&x->c, 0, col))) > typical / 4 && col + 1 < x->c.cols) col++;
    return matmend_entry_limits(&product, NULL, 0, col);
}

static int are_all_found(generator *g, const claim *x, double error, size_t trials) {
    for (size_t trial = 0; trial < trials; trial++) {
        matmend_options options = options_for(x, random_bits(g));
        target damaged = draw_target(g, &x->c);
        store(&x->c, damaged.place, damaged.honest + random_sign(g) * error);
        if (!is_found(x, &options, &damaged)) return 0;
    }
    return 1;
}

/* The grid is climbed from the allowance, below which nothing is reported. A size that is too small costs only the
 * trials up to its first miss. */
static double least_share_found(const claim *x, double typical, double allowance, size_t trials) {
    generator g = {0};
    for (double step = ceil(STEPS_PER_DOUBLING * log2(allowance / typical));; step++) {
        double share = exp2(step / STEPS_PER_DOUBLING);
        if (are_all_found(&g, x, share * typical, trials)) return share;
    }
}

static double reported_resolution(const claim *x) {
    matmend_product product = product_of(x);
    matmend_report report;
    matmend_status status = verify(&product, NULL, &report);
    if (status != MATMEND_OK) {
        fprintf(stderr, "An honest %s product with n = %zu gives: %s\n", x->c.type->name, x->c.cols,
                matmend_status_text(status));
        exit(EXIT_FAILURE);
    }
    return report.resolution;
}

static void print_share(double share) { printf(share < 0.01 ? " %.1e |" : " %#.2g |", share); }

static void print_cells(const float_type *type, experiment size) {
    claim x = draw_gaussian(type, ROWS, size.n);
    gemm(&x);
    double typical = typical_entry(&x.c), resolution = reported_resolution(&x);
    matmend_limits limits = typical_limits(&x, typical);
    print_share(least_share_found(&x, typical, limits.allowance, size.trials));
    print_share(limits.floor / typical);
    print_share(resolution);
    fflush(stdout);
    free_claim(&x);
}

static void print_table(const experiment *sizes, int count) {
    printf("| Type |");
    for (int s = 0; s < count; s++) printf(" Found, n = %zu | Floor | Resolution |", sizes[s].n);
    printf("\n|---|");
    for (int s = 0; s < count; s++) printf("--:|--:|--:|");
    for (int type = 0; type < TYPE_COUNT; type++) {
        printf("\n| %s |", FLOAT_TYPES[type].name);
        for (int s = 0; s < count; s++) print_cells(&FLOAT_TYPES[type], sizes[s]);
    }
    printf("\n");
}

int main(int argc, char **argv) {
    experiment sizes[MOST_SIZES];
    int count = argc - 1, is_valid = count > 0 && count <= MOST_SIZES;
    for (int s = 0; is_valid && s < count; s++)
        is_valid = sscanf(argv[s + 1], "%zu:%zu", &sizes[s].n, &sizes[s].trials) == 2 && sizes[s].n && sizes[s].trials;
    if (!is_valid) {
        fprintf(stderr, "usage: least_error N:TRIALS...\n");
        return EXIT_FAILURE;
    }
    print_table(sizes, count);
    return EXIT_SUCCESS;
}
