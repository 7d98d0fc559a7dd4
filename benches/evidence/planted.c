#include "planted.h"

#include <stdio.h>
#include <stdlib.h>

target draw_target(generator *g, const matrix *c) {
    target drawn;
    drawn.row = below(g, c->rows);
    drawn.col = below(g, c->cols);
    drawn.place = place_of(c, drawn.row, drawn.col) + below(g, (size_t)c->type->parts);
    drawn.honest = load(c, drawn.place);
    return drawn;
}

static void fail(const claim *x, const target *damaged, const char *why) {
    fprintf(stderr, "%s, %zu x %zu x %zu: (%zu, %zu) was changed from %.17g to %.17g, and %s.\n", x->c.type->name,
            x->c.rows, x->a.cols, x->c.cols, damaged->row, damaged->col, damaged->honest, load(&x->c, damaged->place),
            why);
    exit(EXIT_FAILURE);
}

int is_found(const claim *x, const matmend_options *options, const target *damaged) {
    matmend_product product = product_of(x);
    matmend_report report;
    matmend_status status = verify(&product, options, &report);
    if (status == MATMEND_OK) {
        /* The honest value may itself be an allowance from the truth. */
        matmend_limits limits = matmend_entry_limits(&product, options, damaged->row, damaged->col);
        if (!(fabs(load(&x->c, damaged->place) - damaged->honest) <= limits.floor + limits.allowance))
            fail(x, damaged, "passed though that is above its floor");
    } else if (status != MATMEND_MISMATCH) {
        fail(x, damaged, "there was no verdict");
    } else if (report.first.row != damaged->row || report.first.col != damaged->col) {
        fail(x, damaged, "another entry was blamed");
    }
    store(&x->c, damaged->place, damaged->honest);
    return status == MATMEND_MISMATCH;
}
