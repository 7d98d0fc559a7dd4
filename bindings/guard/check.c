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

// For a status that is an error.
static bool give_up_after(matmend_status status, const matmend_report *report) {
    if (status == MATMEND_ERR_ARENA) return give_up(NO_MEMORY);
    count_refusal(report->detail);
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
    char *copy = scratch(OLD_C, bytes).memory;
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

enum step { BEGIN_UPDATE, END_UPDATE, VERIFY, DIAGNOSE, LOCATE, MEND };

struct findings {
    // Of the last step.
    matmend_report report;
    // Of a verify that found a wrong entry, which no later step can take back; or with a count of 0.
    matmend_report witness;
    // Its sentence is empty unless one was made.
    matmend_diagnosis diagnosis;
};

static matmend_status run_in(struct buffer arena, enum step step, const struct check *check, struct findings *found) {
    const matmend_product *product = &check->product;
    const matmend_options *options = &check->options;
    matmend_report *report = &found->report;
    switch (step) {
    case BEGIN_UPDATE:
        return matmend_begin_update(product, options, 0, arena.memory, arena.bytes, check->sketch, check->sketch_bytes,
                                    report);
    case END_UPDATE:
        return matmend_end_update(product, options, arena.memory, arena.bytes, check->sketch, check->sketch_bytes,
                                  check->flags, NULL, 0, report);
    case VERIFY: return matmend_verify(product, options, arena.memory, arena.bytes, report);
    case DIAGNOSE: return matmend_diagnose(product, options, arena.memory, arena.bytes, 0, &found->diagnosis, report);
    case LOCATE: return matmend_locate(product, options, arena.memory, arena.bytes, NULL, 0, report);
    default: return matmend_repair(product, options, arena.memory, arena.bytes, NULL, 0, report);
    }
}

// In the arena that this thread has kept, which grows only if it is refused; so a step is planned once, as a rule. If
// there is no memory for full speed it takes the least, and it gives `MATMEND_ERR_ARENA` only if that fails too.
static matmend_status run(enum step step, struct check *check, struct findings *found) {
    struct buffer arena = scratch(ARENA, 0);
    for (check->options.full_arena = 1;;) {
        matmend_status status = run_in(arena, step, check, found);
        if (status != MATMEND_ERR_ARENA || found->report.arena_needed <= arena.bytes) return status;
        arena = scratch(ARENA, found->report.arena_needed);
        if (arena.memory) continue;
        if (!check->options.full_arena) return status;
        check->options.full_arena = 0;
    }
}

// The sketch's buffer is kept and grown as the arena is. The flags take its end.
static matmend_status write_sketch(const struct call *call, struct check *check, struct findings *found) {
    size_t lines = (size_t)(call->m + call->n);
    for (size_t wanted = 0;;) {
        struct buffer kept = scratch(OLD_C, wanted + lines);
        if (!kept.memory) return MATMEND_ERR_ARENA;
        check->sketch = kept.memory;
        check->sketch_bytes = kept.bytes - lines;
        check->flags = (uint8_t *)kept.memory + check->sketch_bytes;
        matmend_status status = run(BEGIN_UPDATE, check, found);
        if (status != MATMEND_ERR_CAPACITY || found->report.count <= check->sketch_bytes) return status;
        wanted = (size_t)found->report.count;
    }
}

static bool sketch_old_c(const struct call *call, struct check *check) {
    struct findings found;
    matmend_status status = write_sketch(call, check, &found);
    if (status == MATMEND_ERR_INTERNAL) {
        count(REPEATED);
        check->is_sketch_spoiled = write_sketch(call, check, &found) < 0;
        return true;
    }
    return status >= 0 || give_up_after(status, &found.report);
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
    if (is_zero(check->product.beta)) return true;
    // A sketch cannot mend floats, and in single precision it sees only coarse errors.
    bool wants_copy = settings.mode == REPAIR || is_single(call->symbol->type);
    return (wants_copy && call->c && copy_old_c(call, check)) || sketch_old_c(call, check);
}

static matmend_status judge_once(struct check *check, struct findings *found) {
    if (check->sketch) return run(END_UPDATE, check, found);
    matmend_status status = run(VERIFY, check, found);
    if (status != MATMEND_MISMATCH) return status;
    found->witness = found->report;
    if (total(WRONG) < MOST_MESSAGES) run(DIAGNOSE, check, found);
    status = run(settings.mode == REPAIR ? MEND : LOCATE, check, found);
    // A search that does not meet the witness contradicts it.
    return status >= 0 && !found->report.count ? MATMEND_ERR_INTERNAL : status;
}

// A check that contradicts itself gets one more try. That recomputes every entry if it can, since a repair may have
// written values that are wrong by too little for a screen. It gives `MATMEND_ERR_INTERNAL` unless that has a verdict.
static matmend_status judge(struct check *check, struct findings *found) {
    if (check->is_sketch_spoiled) return MATMEND_ERR_INTERNAL;
    matmend_status status = judge_once(check, found);
    if (status != MATMEND_ERR_INTERNAL) return status;
    count(REPEATED);
    if (!check->sketch) check->options.method = MATMEND_RECOMPUTE;
    status = judge_once(check, found);
    return status >= 0 || status == MATMEND_ERR_RANGE ? status : MATMEND_ERR_INTERNAL;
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
    if (!report->count) snprintf(damage, sizeof damage, "no verdict, since the check contradicted itself twice");
    else if (check->sketch)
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
    struct findings found;
    found.report = found.witness = (matmend_report){0};
    found.diagnosis.sentence[0] = '\0';
    matmend_status status = judge(check, &found);
    const matmend_report *report = !found.report.count && found.witness.count ? &found.witness : &found.report;
    bool is_wrong = report->count || status == MATMEND_MISMATCH || status == MATMEND_ERR_INTERNAL;
    if (status < 0 && !is_wrong) {
        give_up_after(status, report);
        return;
    }
    count(CHECKED);
    if (status == MATMEND_INCOMPLETE || found.report.skipped) count(INCOMPLETE);
    if (!is_wrong) return;
    uint64_t earlier = total(WRONG);
    bool is_mended = settings.mode == REPAIR && status >= 0 && status != MATMEND_MISMATCH;
    count(WRONG);
    if (is_mended) count(MENDED);
    if (earlier < MOST_MESSAGES) tell(call, check, report, is_mended);
    if (earlier < MOST_MESSAGES && found.diagnosis.sentence[0])
        say("%s%s%s", found.diagnosis.sentence, report->count > 1 ? "\n" : "",
            report->count > 1 ? found.diagnosis.map : "");
    if (earlier == MOST_MESSAGES) say("further wrong products are only counted");
    if (settings.mode == ABORT) {
        print_summary();
        abort();
    }
}
