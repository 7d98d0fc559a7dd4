#include "settings.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "calls.h"
#include "system.h"

static const char USAGE[] =
    "Options, each with a value:\n"
    "  --types LIST       such as int8,f32; `exact` and `floats` stand for all of those\n"
    "  --calls LIST       such as verify,update; `least` is a verify in the least arena\n"
    "  --most-bytes N     only cases whose operands take no more; k, M and G count in 1024s\n"
    "  --least-bytes N    only cases whose operands take no less\n"
    "  --case N           only that one\n"
    "  --cases N          draws so many before any is left out; 200\n"
    "  --seed N           draws others; 0\n"
    "  --shape MxKxN      gives every case that shape\n"
    "  --kernel NAME      portable, avx2, avx512 or neon; the best that the CPU has\n"
    "  --library PATH     the one that C calls; build/libmatmend.so\n"
    "  --seconds S        the least to spend on each call, as for a profile; 0.002\n"
    "  --rows N           how many of the worst to list; 20";

static const char *const KERNEL_NAMES[] = {"portable", "avx2", "avx512", "neon"};

__attribute__((noreturn)) static void refuse(const char *option, const char *value) {
    fprintf(stderr, "Types:");
    for (size_t at = 0; at < KIND_COUNT; at++) fprintf(stderr, " %s", KINDS[at].name);
    fprintf(stderr, "\nCalls:");
    for (size_t at = 0; at < SWEEP_CALLS; at++) fprintf(stderr, " %s", CALL_NAMES[at]);
    give_up("\n%s\nNot understood: %s %s", USAGE, option, value);
}

/* Each gives the bits that a name stands for, or 0. */
static unsigned kinds_named(const char *name) {
    unsigned bits = 0;
    for (unsigned at = 0; at < KIND_COUNT; at++) {
        const char *family = KINDS[at].c >= MATMEND_F16 ? "floats" : "exact";
        if (!strcmp(name, KINDS[at].name) || !strcmp(name, family)) bits |= 1u << at;
    }
    return bits;
}

static unsigned calls_named(const char *name) {
    for (unsigned at = 0; at < SWEEP_CALLS; at++)
        if (!strcmp(name, CALL_NAMES[at])) return 1u << at;
    return 0;
}

static unsigned parse_list(const char *option, char *list, unsigned (*named)(const char *)) {
    unsigned bits = 0;
    for (const char *name = strtok(list, ","); name; name = strtok(NULL, ",")) {
        if (!named(name)) refuse(option, name);
        bits |= named(name);
    }
    return bits;
}

static size_t parse_count(const char *option, const char *value) {
    static const char UNITS[] = "kMG";
    char *end;
    const size_t count = (size_t)strtoull(value, &end, 10);
    const char *unit = strchr(UNITS, *end);
    if (*value < '0' || *value > '9' || !unit || (*end && end[1])) refuse(option, value);
    return *end ? count << 10 * (unit - UNITS + 1) : count;
}

static matmend_kernel parse_kernel(const char *option, const char *value) {
    for (unsigned at = 0; at < sizeof KERNEL_NAMES / sizeof *KERNEL_NAMES; at++)
        if (!strcmp(value, KERNEL_NAMES[at])) return MATMEND_KERNEL_PORTABLE + at;
    refuse(option, value);
}

static shape parse_shape(const char *option, const char *value) {
    shape s;
    char more;
    if (sscanf(value, "%zux%zux%zu%c", &s.m, &s.k, &s.n, &more) != 3 || !s.m || !s.k || !s.n) refuse(option, value);
    return s;
}

static double parse_seconds(const char *option, const char *value) {
    char *end;
    const double seconds = strtod(value, &end);
    if (*end || !(seconds > 0)) refuse(option, value);
    return seconds;
}

settings parse_settings(int argc, char **argv) {
    settings s = {.library = "build/libmatmend.so", .end = 200, .kinds = ~0u, .calls = ~0u, .most_bytes = SIZE_MAX,
                  .seconds = 0.002, .rows = 20};
    for (int at = 1; at < argc; at += 2) {
        const char *option = argv[at];
        if (at + 1 == argc) refuse(option, "");
        char *value = argv[at + 1];
        if (!strcmp(option, "--types")) s.kinds = parse_list(option, value, kinds_named);
        else if (!strcmp(option, "--calls")) s.calls = parse_list(option, value, calls_named);
        else if (!strcmp(option, "--most-bytes")) s.most_bytes = parse_count(option, value);
        else if (!strcmp(option, "--least-bytes")) s.least_bytes = parse_count(option, value);
        else if (!strcmp(option, "--case")) s.first = parse_count(option, value), s.end = s.first + 1;
        else if (!strcmp(option, "--cases")) s.end = parse_count(option, value);
        else if (!strcmp(option, "--seed")) s.seed = parse_count(option, value);
        else if (!strcmp(option, "--shape")) s.shape = parse_shape(option, value);
        else if (!strcmp(option, "--kernel")) s.kernel = parse_kernel(option, value);
        else if (!strcmp(option, "--library")) s.library = value;
        else if (!strcmp(option, "--seconds")) s.seconds = parse_seconds(option, value);
        else if (!strcmp(option, "--rows")) s.rows = parse_count(option, value);
        else refuse(option, value);
    }
    return s;
}
