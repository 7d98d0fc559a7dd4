#include "calls.h"

#include <string.h>

#include "system.h"

const char *const CALL_NAMES[SWEEP_CALLS] = {"verify", "locate", "repair", "diagnose", "prepared", "update", "least"};

#define FUNCTIONS(X)                                                                                                   \
    X(verify) X(locate) X(repair) X(diagnose) X(prepare) X(begin_update) X(end_update) X(verify_arena_size)            \
    X(repair_arena_size) X(diagnose_arena_size) X(prepare_arena_size) X(update_arena_size) X(prepared_size)            \
    X(update_size) X(status_text)
#define DECLARE(name) __typeof__(matmend_##name) *name;
#define FIND(name) find_function(library, "matmend_" #name, &matmend.name);

static struct {
    FUNCTIONS(DECLARE)
} matmend;

static matmend_report report;

enum { LISTED = 16 };

/* The arguments of a call, with all the memory that it needs. */
typedef struct {
    const matmend_product *product;
    matmend_options options;
    void *arena, *sketch;
    size_t arena_bytes, sketch_bytes;
    uint8_t *wrong;
    matmend_fault faults[LISTED];
    matmend_diagnosis diagnosis;
} arguments;

void open_matmend(const char *path) {
    void *library = open_library(path);
    FUNCTIONS(FIND)
}

const char *last_detail(void) { return report.detail; }

const char *status_text(matmend_status status) { return matmend.status_text(status); }

/* It is 0 for a call that is refused, which then says why itself. */
static size_t arena_size(sweep_call call, const matmend_product *p, const matmend_options *options) {
    switch (call) {
    case SWEEP_LOCATE:
    case SWEEP_REPAIR: return matmend.repair_arena_size(p, options);
    case SWEEP_DIAGNOSE: return matmend.diagnose_arena_size(p, options);
    case SWEEP_UPDATE: return matmend.update_arena_size(p, options, 0);
    case SWEEP_LEAST:
        return matmend.verify(p, options, NULL, 0, &report) == MATMEND_ERR_ARENA ? report.arena_needed : 0;
    default: return matmend.verify_arena_size(p, options);
    }
}

static matmend_status update(arguments *x) {
    const matmend_status status =
        matmend.begin_update(x->product, &x->options, 0, x->arena, x->arena_bytes, x->sketch, x->sketch_bytes, &report);
    if (status != MATMEND_OK) return status;
    return matmend.end_update(x->product, &x->options, x->arena, x->arena_bytes, x->sketch, x->sketch_bytes, x->wrong,
                              x->faults, LISTED, &report);
}

static matmend_status call_once(sweep_call call, arguments *x) {
    const matmend_product *p = x->product;
    switch (call) {
    case SWEEP_LOCATE: return matmend.locate(p, &x->options, x->arena, x->arena_bytes, x->faults, LISTED, &report);
    case SWEEP_REPAIR: return matmend.repair(p, &x->options, x->arena, x->arena_bytes, x->faults, LISTED, &report);
    case SWEEP_DIAGNOSE: return matmend.diagnose(p, &x->options, x->arena, x->arena_bytes, 0, &x->diagnosis, &report);
    case SWEEP_UPDATE: return update(x);
    default: return matmend.verify(p, &x->options, x->arena, x->arena_bytes, &report);
    }
}

matmend_status run_in_c(const matmend_product *p, matmend_kernel kernel, sweep_call call, size_t times,
                        double *seconds) {
    /* Each call has a new seed, as in the bindings, so that no side lives on lucky probes. */
    static uint64_t calls;
    arguments x = {.product = p, .options = {.kernel = kernel}};
    x.arena_bytes = arena_size(call, p, &x.options);
    x.arena = take(x.arena_bytes);
    if (call == SWEEP_UPDATE) {
        x.sketch_bytes = matmend.update_size(p, &x.options, 0);
        x.sketch = take(x.sketch_bytes);
        x.wrong = take(p->c.rows + p->c.cols);
    }
    matmend_status status = MATMEND_ERR_INTERNAL;
    const double start = seconds_now();
    for (size_t done = 0; done < times; done++) {
        calls++;
        memcpy(x.options.seed, &calls, sizeof calls);
        status = call_once(call, &x);
    }
    *seconds = seconds_now() - start;
    release_from(x.arena);
    return status;
}

matmend_status prepare_in_c(matmend_product *p, matmend_kernel kernel) {
    const matmend_options options = {.kernel = kernel};
    const size_t bytes = matmend.prepared_size(p, &options), arena_bytes = matmend.prepare_arena_size(p, &options);
    void *out = take(bytes), *arena = take(arena_bytes);
    const matmend_status status = matmend.prepare(p, &options, arena, arena_bytes, out, bytes, &report);
    release_from(arena);
    p->prepared = out;
    p->prepared_bytes = bytes;
    return status;
}
