// Checks one call, and acts on the verdict.

#include <errno.h>
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/random.h>

#include "guard.h"

// A broken machine could fill a disk otherwise.
enum { MOST_MESSAGES = 100 };

static bool is_zero(matmend_scalar scalar) { return scalar.real == 0 && scalar.imag == 0; }

static bool give_up(enum counter reason) {
    count(reason);
    return false;
}

static bool draw_seed(matmend_options *options) {
    ssize_t got;
    do got = getrandom(options->seed, sizeof options->seed, 0);
    while (got < 0 && errno == EINTR);
    return got == (ssize_t)sizeof options->seed;
}

// Without the variable this is 0, which asks for the library's default.
static double tolerance_of(const struct call *call) {
    matmend_type type = call->symbol->type;
    matmend_rounding rounding = is_complex(type) ? MATMEND_ROUNDING_COMPLEX : 0;
    return settings.tolerance * matmend_tolerance((size_t)call->k, 0, is_single(type) ? 24 : 53, rounding);
}

// Makes D a copy of C, if there is memory for one.
static bool copy_old_c(const struct call *call, struct check *check) {
    struct lines lines = lines_of_c(call);
    size_t size = entry_bytes(call->symbol->type), length = (size_t)lines.length, bytes;
    if (__builtin_mul_overflow(length * size, (size_t)lines.count, &bytes)) return false;
    char *copy = scratch(OLD_C, bytes);
    if (!copy) return false;
    // The other triangle of a syrk is not the call's, and another thread may be writing it.
    bool ends_at_diagonal = call->is_syrk && (call->uplo == UPPER) == (call->layout == COL_MAJOR);
    bool starts_at_diagonal = call->is_syrk && !ends_at_diagonal;
    for (size_t line = 0; line < (size_t)lines.count; line++) {
        size_t start = starts_at_diagonal ? line : 0, end = ends_at_diagonal ? line + 1 : length;
        memcpy(copy + (line * length + start) * size, (char *)call->c + (line * (size_t)lines.pitch + start) * size,
               (end - start) * size);
    }
    check->product.d = shaped_like_c(call, copy, lines.length);
    return true;
}

// For a check that has all of its operands after the call.
static bool reserve_arena(struct check *check) {
    check->arena_bytes = matmend_repair_arena_size(&check->product, &check->options);
    check->arena = scratch(ARENA, check->arena_bytes);
    return check->arena;
}

static bool sketch_old_c(const struct call *call, struct check *check) {
    check->product.d = (matmend_matrix){0};
    check->arena_bytes = matmend_update_arena_size(&check->product, &check->options, 0);
    check->sketch_bytes = matmend_update_size(&check->product, &check->options, 0);
    uint8_t *memory = scratch(ARENA, check->sketch_bytes + check->arena_bytes + (size_t)(call->m + call->n));
    if (!memory) return give_up(NO_MEMORY);
    check->sketch = memory;
    check->arena = memory + check->sketch_bytes;
    check->flags = memory + check->sketch_bytes + check->arena_bytes;
    matmend_report report;
    matmend_status status = matmend_begin_update(&check->product, &check->options, 0, check->arena, check->arena_bytes,
                                                 check->sketch, check->sketch_bytes, &report);
    if (status < 0) count_refusal(report.detail);
    return status >= 0;
}

bool begin_check(const struct call *call, struct check *check) {
    if ((call->m | call->n | call->k) > UINT32_MAX) {
        count_refusal("a dimension is 2^32 or more");
        return false;
    }
    *check = (struct check){.product = product_of(call), .options.tolerance = tolerance_of(call)};
    if (!is_zero(check->product.alpha) && c_overlaps_an_input(call)) return give_up(OVERLAP);
    if (!draw_seed(&check->options)) return give_up(NO_SEED);
    offer_threads(call, &check->options);
    if (is_zero(check->product.beta)) return reserve_arena(check) || give_up(NO_MEMORY);
    // A sketch cannot mend floats, and in single precision it sees only coarse errors.
    bool wants_copy = settings.mode == REPAIR || is_single(call->symbol->type);
    return (wants_copy && call->c && copy_old_c(call, check) && reserve_arena(check)) || sketch_old_c(call, check);
}

// Leaves the sentence empty if there is no memory.
static void diagnose(const struct check *check, matmend_diagnosis *diagnosis) {
    size_t bytes = matmend_diagnose_arena_size(&check->product, &check->options);
    void *arena = malloc(bytes);
    if (arena) matmend_diagnose(&check->product, &check->options, arena, bytes, 0, diagnosis, NULL);
    free(arena);
}

static matmend_status judge(struct check *check, matmend_report *report, matmend_diagnosis *diagnosis) {
    const matmend_product *product = &check->product;
    const matmend_options *options = &check->options;
    if (check->sketch)
        return matmend_end_update(product, options, check->arena, check->arena_bytes, check->sketch,
                                  check->sketch_bytes, check->flags, NULL, 0, report);
    matmend_status status = matmend_verify(product, options, check->arena, check->arena_bytes, report);
    if (status != MATMEND_MISMATCH) return status;
    if (total(WRONG) < MOST_MESSAGES) diagnose(check, diagnosis);
    return (settings.mode == REPAIR ? matmend_repair : matmend_locate)(product, options, check->arena,
                                                                       check->arena_bytes, NULL, 0, report);
}

struct phrase {
    char text[256];
};

static struct phrase describe_number(matmend_scalar number) {
    struct phrase phrase;
    if (number.kind == MATMEND_SCALAR_COMPLEX)
        snprintf(phrase.text, sizeof phrase.text, "%.17g%+.17gi", number.real, number.imag);
    else snprintf(phrase.text, sizeof phrase.text, "%.17g", number.real);
    return phrase;
}

static struct phrase describe_lines(const char *kind, const uint8_t *flags, int64_t length) {
    struct phrase phrase;
    int64_t wrong = 0, first = 0;
    for (int64_t i = 0; i < length; i++)
        if (flags[i] && wrong++ == 0) first = i;
    if (wrong) snprintf(phrase.text, sizeof phrase.text, "%s: %" PRId64 ", from %" PRId64, kind, wrong, first);
    else snprintf(phrase.text, sizeof phrase.text, "%s: not known", kind);
    return phrase;
}

static void tell(const struct call *call, const struct check *check, const matmend_report *report, bool is_mended) {
    char damage[1024];
    if (check->sketch)
        snprintf(damage, sizeof damage, "%s; %s", describe_lines("wrong rows", check->flags, call->m).text,
                 describe_lines("wrong columns", check->flags + call->m, call->n).text);
    else
        snprintf(damage, sizeof damage, "wrong entries: %" PRIu64 "; C(%zu, %zu) was %s, not %s", report->count,
                 report->first.row, report->first.col, describe_number(report->first.found).text,
                 describe_number(report->first.expected).text);
    say("%s, m = %" PRId64 ", n = %" PRId64 ", k = %" PRId64 ": %s; %s", call->symbol->name, call->m, call->n, call->k,
        damage, is_mended ? "mended" : "not mended");
}

void end_check(const struct call *call, struct check *check) {
    matmend_report report;
    matmend_diagnosis diagnosis;
    diagnosis.sentence[0] = '\0';
    matmend_status status = judge(check, &report, &diagnosis);
    bool is_left_wrong = status == MATMEND_MISMATCH || status == MATMEND_ERR_RANGE;
    if (status < 0 && !is_left_wrong) {
        count_refusal(report.detail);
        return;
    }
    count(CHECKED);
    if (status == MATMEND_INCOMPLETE || report.skipped) count(INCOMPLETE);
    if (!is_left_wrong && !report.count) return;
    uint64_t earlier = total(WRONG);
    count(WRONG);
    if (!is_left_wrong) count(MENDED);
    if (earlier < MOST_MESSAGES) tell(call, check, &report, !is_left_wrong);
    if (earlier < MOST_MESSAGES && diagnosis.sentence[0])
        say("%s%s%s", diagnosis.sentence, report.count > 1 ? "\n" : "", report.count > 1 ? diagnosis.map : "");
    if (earlier == MOST_MESSAGES) say("further wrong products are only counted");
    if (settings.mode == ABORT) {
        print_summary();
        abort();
    }
}
