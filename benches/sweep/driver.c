/* Runs the cases. Each call must first find a planted fault, and then pass the right product whenever it is timed. */
#include <stdio.h>

#include "blas.h"
#include "calls.h"
#include "entries.h"
#include "products.h"
#include "race.h"
#include "settings.h"
#include "tables.h"

typedef struct {
    settings settings;
    /* Null for C. */
    sweep_runner *runner;
    results results;
} sweep;

/* One call in one language. */
typedef struct {
    sweep_runner *runner;
    const matmend_product *product;
    matmend_kernel kernel;
    result *result;
} side;

/* The worst outcome stands. */
static void note(result *x, unsigned outcome, const char *why) {
    if (outcome <= x->outcome) return;
    x->outcome = outcome;
    x->why = why;
}

static void note_error(const side *x, matmend_status status) {
    const char *why = x->runner == run_in_c                ? last_detail()
                      : status == MATMEND_ERR_UNSUPPORTED ? "the language has no such call or type"
                                                          : status_text(status);
    note(x->result, status == MATMEND_ERR_UNSUPPORTED ? REFUSED : FAILED, why);
}

static void try_on_fault(const side *x, sweep_case *of) {
    const planted_fault fault = plant_fault(of);
    double seconds;
    const matmend_status status = x->runner(x->product, x->kernel, x->result->call, 1, &seconds);
    remove_fault(&fault);
    if (status < 0) note_error(x, status);
    else if (status != MATMEND_MISMATCH && status != MATMEND_REPAIRED) note(x->result, FAILED, "a wrong C passed");
}

static double run_side(void *work, size_t times) {
    const side *x = work;
    double seconds = INFINITY;
    const matmend_status status = x->runner(x->product, x->kernel, x->result->call, times, &seconds);
    if (status < 0) note_error(x, status);
    else if (status == MATMEND_INCOMPLETE) note(x->result, INCOMPLETE, "some entries were not judged");
    else if (status != MATMEND_OK) note(x->result, FAILED, "a right C did not pass");
    return seconds;
}

static void measure_call(sweep *s, sweep_case *of, matmend_product p, sweep_call call, yardstick measured) {
    result *x = &s->results.items[s->results.count++];
    *x = (result){.of = *of, .call = call, .yardstick = measured};
    side sides[] = {{run_in_c, &p, s->settings.kernel, x}, {s->runner, &p, s->settings.kernel, x}};
    const size_t count = s->runner ? 2 : 1;
    if (call == SWEEP_PREPARED) {
        const matmend_status status = prepare_in_c(&p, s->settings.kernel);
        if (status < 0) note_error(&sides[0], status);
    }
    racer racers[2];
    for (size_t at = 0; at < count; at++) {
        if (x->outcome == PASSED) try_on_fault(&sides[at], of);
        racers[at] = (racer){.run = run_side, .work = &sides[at], .least = s->settings.seconds};
    }
    if (x->outcome != PASSED) return;
    race(racers, count);
    x->seconds_in_c = racers[0].best;
    x->seconds = racers[count - 1].best;
}

static matmend_scalar scalar(matmend_type type, int value) {
    if (is_float(type)) return (matmend_scalar){.kind = MATMEND_SCALAR_REAL, .real = value};
    return (matmend_scalar){.kind = MATMEND_SCALAR_INTEGER, .integer = value};
}

/* While C is A*B, it is also 2*A*B - C: so an update can be checked again and again, with no GEMM in between. Its
 * yardstick reads C twice, as the old one and the new. */
static void measure_update(sweep *s, sweep_case *of) {
    matmend_product p = of->product;
    p.d = p.c;
    const yardstick measured = measure_yardstick(&p, of->kind->gemm);
    p.d = (matmend_matrix){0};
    if (p.ring != MATMEND_BOOLEAN) {
        p.alpha = scalar(p.c.type, 2);
        p.beta = scalar(p.c.type, -1);
    }
    measure_call(s, of, p, SWEEP_UPDATE, measured);
}

static void measure_case(sweep *s, sweep_case *of) {
    const unsigned update = 1u << SWEEP_UPDATE, others = s->settings.calls & ~update;
    fill_product(of);
    if (s->settings.calls & update) measure_update(s, of);
    if (others) {
        fill_addend(of);
        const yardstick measured = measure_yardstick(&of->product, of->kind->gemm);
        for (sweep_call call = 0; call < SWEEP_CALLS; call++)
            if (others >> call & 1) measure_call(s, of, of->product, call, measured);
    }
    release_from(of->product.a.data);
}

static int is_wanted(const settings *s, const sweep_case *x) {
    const size_t bytes = operand_bytes(&x->product);
    return (s->kinds >> (x->kind - KINDS) & 1) && s->least_bytes <= bytes && bytes <= s->most_bytes;
}

int sweep_main(int argc, char **argv, const char *language, sweep_runner *runner) {
    sweep s = {parse_settings(argc, argv), runner, {.language = runner ? language : NULL}};
    open_matmend(s.settings.library);
    printf("%s, %s, seed %llu; %s\n", language, s.settings.library, (unsigned long long)s.settings.seed,
           open_blas(s.settings.kernel));
    printf("The bound is twice the lesser of a GEMM and three times the read limit, and %.2f us for a 64^3 sgemm.\n",
           1e6 * small_gemm());
    fflush(stdout);

    const size_t cases = s.settings.end > s.settings.first ? s.settings.end - s.settings.first : 0;
    s.results.items = take(cases * SWEEP_CALLS * sizeof(result));
    for (size_t number = s.settings.first; number < s.settings.end; number++) {
        sweep_case x = draw_case(s.settings.seed, number, s.settings.shape);
        if (is_wanted(&s.settings, &x)) measure_case(&s, &x);
    }
    if (!s.results.count) give_up("No case is left by those options.");
    print_tables(s.results, s.settings.rows);
    fflush(stdout);

    for (size_t at = 0; at < s.results.count; at++)
        if (s.results.items[at].outcome == FAILED) return 1;
    return 0;
}
