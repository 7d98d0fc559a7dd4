/* Failures, and the counts of what ran. The counts outlive a process that crashes. */
#include "fuzz.h"

#include <sys/mman.h>
#include <unistd.h>

typedef struct {
    const char *names[3];
    unsigned long long count;
} Count;

enum { COUNTS = 1024 };

bool is_tracing;
static Count *counts;

void fail(const char *condition, const char *file, int line) {
    fprintf(stderr, "%s:%d: failed: %s\n", file, line, condition);
    _exit(EXIT_FAILURE);
}

void *shared(size_t bytes) {
    void *memory = mmap(NULL, bytes, PROT_READ | PROT_WRITE, MAP_SHARED | MAP_ANONYMOUS, -1, 0);
    REQUIRE(memory != MAP_FAILED);
    return memory;
}

const char *status_name(matmend_status status) {
    static const char *const NAMES[] = {"internal", "changed",     "capacity", "singular", "too-many",
                                        "range",    "unsupported", "arena",    "overlap",  "shape",
                                        "argument", "ok",          "mismatch", "repaired", "incomplete"};
    REQUIRE(status >= MATMEND_ERR_INTERNAL && status <= MATMEND_INCOMPLETE);
    return NAMES[status - MATMEND_ERR_INTERNAL];
}

void open_tally(void) { counts = shared(COUNTS * sizeof *counts); }

static int compare(const void *left, const void *right) {
    const Count *x = left, *y = right;
    int order = 0;
    for (size_t at = 0; at < 3 && !order; at++)
        if (x->names[at] != y->names[at]) order = strcmp(x->names[at], y->names[at]);
    return order;
}

void tally(const char *call, const char *kind, const char *outcome) {
    Count key = {{call, kind, outcome}, 0};
    size_t at = 0;
    while (counts[at].count && memcmp(counts[at].names, key.names, sizeof key.names)) REQUIRE(++at < COUNTS - 1);
    key.count = counts[at].count + 1;
    counts[at] = key;
}

void print_tally(void) {
    size_t used = 0;
    while (counts[used].count) used++;
    qsort(counts, used, sizeof *counts, compare);
    for (const Count *line = counts, *next = counts; line->count; line = next) {
        printf("%-13s %-20s", line->names[0], line->names[1]);
        while (next->count && !strcmp(next->names[0], line->names[0]) && !strcmp(next->names[1], line->names[1])) {
            /* Equal strings of two files may have two addresses. */
            const Count *first = next;
            unsigned long long sum = 0;
            while (next->count && !compare(first, next)) sum += next++->count;
            printf("%s %llu %s", first == line ? "" : ",", sum, first->names[2]);
        }
        putchar('\n');
    }
}
