/* What the sweep prints. */
#ifndef SWEEP_TABLES_H
#define SWEEP_TABLES_H

#include "cases.h"
#include "sweep.h"
#include "yardstick.h"

/* One call on one case. */
typedef struct {
    sweep_case of;
    sweep_call call;
    /* Only the first two have times. */
    enum { PASSED, INCOMPLETE, REFUSED, FAILED } outcome;
    /* Static text, unless it passed. */
    const char *why;
    /* In the language of the sweep, and in C. */
    double seconds, seconds_in_c;
    yardstick yardstick;
} result;

typedef struct {
    result *items;
    size_t count;
    /* Null for C. */
    const char *language;
} results;

/* The worst gaps, which it sorts to the front; the summaries; and the calls that did not pass. */
void print_tables(results all, size_t rows);

#endif
