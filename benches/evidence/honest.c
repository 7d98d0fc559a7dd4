#include "honest.h"

#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>

#include "draw.h"
#include "random.h"

typedef enum { SCREEN, CERTAIN, PREPARED, IN_PLACE, WAYS } way;
static const char *const WAY_NAMES[WAYS] = {"by the screen", "for certain", "with a prepared B", "in place"};

static matmend_status verify_prepared(matmend_product product, const matmend_options *options, matmend_report *report) {
    size_t bytes = matmend_prepared_size(&product, options);
    size_t arena_bytes = matmend_prepare_arena_size(&product, options);
    void *prepared = allocate(bytes), *arena = allocate(arena_bytes);
    matmend_status status = matmend_prepare(&product, options, arena, arena_bytes, prepared, bytes, report);
    product.prepared = prepared;
    product.prepared_bytes = bytes;
    if (status == MATMEND_OK) status = verify(&product, options, report);
    free(prepared);
    free(arena);
    return status;
}

/* One buffer holds D at the beginning and the producer's C at the end, which is all that the library sees of a call in
 * place. */
static matmend_status verify_in_place(const claim *x, const matmend_options *options, matmend_report *report) {
    matrix buffer = is_row_major(&x->c) ? new_matrix(x->c.type, x->c.rows, x->c.cols, x->c.cols)
                                        : transposed(new_matrix(x->c.type, x->c.cols, x->c.rows, x->c.rows));
    matmend_product product = product_of(x);
    product.c = view_of(&buffer);
    product.d = (matmend_matrix){0};
    size_t bytes = matmend_update_size(&product, options, 0);
    size_t arena_bytes = matmend_update_arena_size(&product, options, 0);
    void *sketch = allocate(bytes), *arena = allocate(arena_bytes);

    if (x->beta != 0) copy_entries(&buffer, &x->d);
    matmend_status status = matmend_begin_update(&product, options, 0, arena, arena_bytes, sketch, bytes, report);
    copy_entries(&buffer, &x->c);
    if (status == MATMEND_OK)
        status = matmend_end_update(&product, options, arena, arena_bytes, sketch, bytes, NULL, NULL, 0, report);
    free(sketch);
    free(arena);
    free(buffer.data);
    return status;
}

static matmend_status check(const claim *x, way how, uint64_t seed, matmend_report *report) {
    matmend_product product = product_of(x);
    matmend_options options = options_for(x, seed);
    switch (how) {
    case PREPARED: return verify_prepared(product, &options, report);
    case IN_PLACE: return verify_in_place(x, &options, report);
    case CERTAIN: options.guarantee = MATMEND_CERTAIN; break;
    default: options.method = MATMEND_FREIVALDS;
    }
    return verify(&product, &options, report);
}

/* Whether C is rightly reported for an infinity where the truth fits: A*B overflowed before alpha scaled it down. */
static int is_real_overflow(const claim *x, const matmend_fault *fault) {
    if (!isinf(fault->found.real) || !isfinite(fault->expected.real)) return 0;
    double addend = x->beta != 0 ? x->beta * load(&x->d, place_of(&x->d, fault->row, fault->col)) : 0;
    double unscaled = (fault->expected.real - addend) / x->alpha;
    return fabs(x->alpha) < 1 && isinf(rounded(x->c.type, unscaled));
}

static void describe_alarm(const claim *x, way how, matmend_status status, const matmend_report *report) {
    const matmend_fault *fault = &report->first;
    fprintf(stderr, "False alarm %s: %s, %zu x %zu x %zu, alpha %g, beta %g: %s", WAY_NAMES[how], x->c.type->name,
            x->c.rows, x->a.cols, x->c.cols, x->alpha, x->beta,
            status < 0 ? report->detail : matmend_status_text(status));
    if (fault->found.kind != MATMEND_SCALAR_UNSET)
        fprintf(stderr, "; (%zu, %zu) is %.17g for %.17g", fault->row, fault->col, fault->found.real,
                fault->expected.real);
}

void judge(const claim *x, uint64_t number, const char *replay, tally *counts) {
    /* Not the stream that drew the product, or the shape would decide the ways. */
    generator g = {~number};
    size_t extra = below(&g, 4);
    const int is_used[WAYS] = {[SCREEN] = 1, [CERTAIN] = 1, [PREPARED] = extra == 0, [IN_PLACE] = extra == 1};
    int is_alarm = 0, is_overflow = 0, is_incomplete[WAYS] = {0};
    for (way how = SCREEN; how < WAYS; how++) {
        if (!is_used[how]) continue;
        matmend_report report;
        matmend_status status = check(x, how, number, &report);
        is_incomplete[how] = status == MATMEND_INCOMPLETE;
        if (status == MATMEND_OK || status == MATMEND_INCOMPLETE) continue;
        if (status == MATMEND_MISMATCH && is_real_overflow(x, &report.first)) {
            is_overflow = 1;
            continue;
        }
        is_alarm = 1;
        describe_alarm(x, how, status, &report);
        fprintf(stderr, ". Replay: %s\n", replay);
    }
    counts->products++;
    counts->prepared += (size_t)is_used[PREPARED];
    counts->in_place += (size_t)is_used[IN_PLACE];
    counts->false_alarms += (size_t)is_alarm;
    counts->overflows += (size_t)is_overflow;
    if (is_incomplete[SCREEN] || is_incomplete[CERTAIN] || is_incomplete[PREPARED]) {
        counts->incomplete++;
    } else if (is_incomplete[IN_PLACE]) {
        counts->incomplete_only_in_place++;
    }
}

void print_tally(const char *producer_name, const float_type *type, const tally *counts) {
    printf("| %s | %s | %zu | %zu | %zu | %zu | %zu | %zu | %zu |\n", producer_name, type->name, counts->products,
           counts->prepared, counts->in_place, counts->false_alarms, counts->overflows, counts->incomplete,
           counts->incomplete_only_in_place);
    fflush(stdout);
}

int run_producer(const producer *maker, int argc, char **argv) {
    uint64_t first, count;
    if (argc != 3 || sscanf(argv[1], "%" SCNu64, &first) != 1 || sscanf(argv[2], "%" SCNu64, &count) != 1) {
        fprintf(stderr, "usage: %s FIRST COUNT\n", maker->command);
        return EXIT_FAILURE;
    }
    tally counts[TYPE_COUNT] = {{0}};
    for (uint64_t number = first; number - first < count; number++) {
        size_t type = (size_t)(number % maker->type_count);
        char replay[1024];
        snprintf(replay, sizeof replay, "%s %" PRIu64 " 1", maker->command, number);
        claim x = draw_varied(&FLOAT_TYPES[type], number);
        maker->multiply(&x, number);
        judge(&x, number, replay, &counts[type]);
        free_claim(&x);
    }
    size_t false_alarms = 0;
    for (size_t type = 0; type < maker->type_count; type++) {
        if (counts[type].products) print_tally(maker->name, &FLOAT_TYPES[type], &counts[type]);
        false_alarms += counts[type].false_alarms;
    }
    return false_alarms ? EXIT_FAILURE : EXIT_SUCCESS;
}
