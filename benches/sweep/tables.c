#include "tables.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "calls.h"
#include "system.h"

/* In seconds: calls that are quicker in C show what a binding adds, and not the noise of the call itself. */
static const double QUICK = 10e-6;

static int is_timed(const result *x) { return x->outcome <= INCOMPLETE; }

/* The time as a multiple of the bound, or 0. */
static double gap(const result *x) { return is_timed(x) ? x->seconds / bound_of(x->yardstick) : 0; }

static int falling(double x, double y) { return (x < y) - (x > y); }

static int by_gap(const void *x, const void *y) { return falling(gap(x), gap(y)); }

static int by_value(const void *x, const void *y) { return falling(*(const double *)x, *(const double *)y); }

/* R by rows and C by columns, in lower case if padded; b for a bias, and - for no addend. */
static char layout_letter(const matmend_matrix *x) {
    if (x->form == MATMEND_FORM_ROW_MAJOR) return (size_t)x->row_stride == x->cols ? 'R' : 'r';
    if (x->form == MATMEND_FORM_COL_MAJOR) return (size_t)x->col_stride == x->rows ? 'C' : 'c';
    return x->type ? 'b' : '-';
}

static void print_call(const result *x) {
    const matmend_product *p = &x->of.product;
    printf("%4zu %-7s %5zu %5zu %5zu %c%c%c%c %-8s", x->of.number, x->of.kind->name, p->a.rows, p->a.cols, p->b.cols,
           layout_letter(&p->a), layout_letter(&p->b), layout_letter(&p->c),
           x->call == SWEEP_UPDATE ? '-' : layout_letter(&p->d), CALL_NAMES[x->call]);
}

static void print_worst(results all, size_t rows) {
    printf("\nThe worst, in microseconds. R is by rows and C by columns, in lower case if padded; b is a bias.\n"
           "case type        m     k     n ABCD call     x bound       time%s read limit       GEMM\n",
           all.language ? "       in C" : "");
    for (const result *x = all.items; x < all.items + all.count && rows && is_timed(x); x++, rows--) {
        print_call(x);
        printf(" %7.2f %10.2f", gap(x), 1e6 * x->seconds);
        if (all.language) printf(" %10.2f", 1e6 * x->seconds_in_c);
        printf(" %10.2f", 1e6 * x->yardstick.read_limit);
        if (isfinite(x->yardstick.gemm)) printf(" %10.2f", 1e6 * x->yardstick.gemm);
        printf("\n");
    }
}

/* Of some results, each of which has a number. */
typedef struct {
    size_t count, above_one;
    double median, most;
} spread;

/* A null kind stands for all, and so does SWEEP_CALLS. A measure of NaN leaves a result out. */
static spread spread_of(results all, const kind *of, sweep_call call, double (*measure)(const result *)) {
    double *values = take(all.count * sizeof *values);
    spread s = {0};
    for (const result *x = all.items; x < all.items + all.count; x++) {
        if (!is_timed(x) || (of && x->of.kind != of) || (call != SWEEP_CALLS && x->call != call)) continue;
        if (isnan(measure(x))) continue;
        values[s.count++] = measure(x);
        s.above_one += measure(x) > 1;
    }
    qsort(values, s.count, sizeof *values, by_value);
    if (s.count) s.median = values[s.count / 2], s.most = values[0];
    release_from(values);
    return s;
}

static int has_call(results all, sweep_call call) { return spread_of(all, NULL, call, gap).count != 0; }

static void print_summary_row(results all, const kind *of) {
    if (!spread_of(all, of, SWEEP_CALLS, gap).count) return;
    printf("%-7s", of ? of->name : "all");
    for (sweep_call call = 0; call < SWEEP_CALLS; call++) {
        const spread s = spread_of(all, of, call, gap);
        if (s.count) printf(" |%5.2f %5.1f %3zu", s.median, s.most, s.above_one);
        else if (has_call(all, call)) printf(" |%15s", "");
    }
    printf("\n");
}

static void print_summary(results all) {
    printf("\nIn times the bound: the median, the worst, and how many are over.\n%7s", "");
    for (sweep_call call = 0; call < SWEEP_CALLS; call++)
        if (has_call(all, call)) printf(" |%15s", CALL_NAMES[call]);
    printf("\n");
    for (const kind *of = KINDS; of < KINDS + KIND_COUNT; of++) print_summary_row(all, of);
    print_summary_row(all, NULL);
}

static double nanoseconds_added(const result *x) {
    return x->seconds_in_c < QUICK ? 1e9 * (x->seconds - x->seconds_in_c) : NAN;
}

static double percent_added(const result *x) {
    return x->seconds_in_c < QUICK ? NAN : 100 * (x->seconds / x->seconds_in_c - 1);
}

static void print_added(results all) {
    printf("\nWhat %s adds to the C call, at the median.\ncall     below %.0f us       above\n", all.language,
           1e6 * QUICK);
    for (sweep_call call = 0; call < SWEEP_CALLS; call++) {
        if (!has_call(all, call)) continue;
        const spread quick = spread_of(all, NULL, call, nanoseconds_added);
        const spread slow = spread_of(all, NULL, call, percent_added);
        printf("%-8s", CALL_NAMES[call]);
        if (quick.count) printf(" %+8.0f ns", quick.median);
        if (slow.count) printf("%*s %+9.1f %%", quick.count ? 0 : 12, "", slow.median);
        printf("\n");
    }
}

static int is_alike(const result *x, const result *y) {
    return x->outcome == y->outcome && x->outcome != FAILED && !strcmp(x->why, y->why);
}

/* Each failure; and of the others that did not pass, one for each cause. */
static void print_exceptions(results all) {
    static const char *const OUTCOMES[] = {[INCOMPLETE] = "incomplete", [REFUSED] = "refused", [FAILED] = "FAILED"};
    const char *gap_line = "\n";
    for (const result *x = all.items; x < all.items + all.count; x++) {
        if (x->outcome == PASSED) continue;
        size_t before = 0, after = 0;
        for (const result *y = all.items; y < all.items + all.count; y++)
            if (y != x && is_alike(x, y)) ++*(y < x ? &before : &after);
        if (before) continue;
        printf("%s", gap_line);
        gap_line = "";
        print_call(x);
        printf(" %s: %s", OUTCOMES[x->outcome], x->why);
        if (after) printf(" (and %zu more)", after);
        printf("\n");
    }
}

void print_tables(results all, size_t rows) {
    qsort(all.items, all.count, sizeof *all.items, by_gap);
    print_worst(all, rows);
    print_summary(all);
    if (all.language) print_added(all);
    print_exceptions(all);
    const spread s = spread_of(all, NULL, SWEEP_CALLS, gap);
    printf("\n%zu of %zu calls are within the bound.\n", s.count - s.above_one, s.count);
}
