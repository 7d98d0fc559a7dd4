/* Checks right products, and counts the false alarms. harness.py mirrors the structs. */
#ifndef EVIDENCE_HONEST_H
#define EVIDENCE_HONEST_H

#include "claim.h"

/* A row of the table. Each figure counts products. */
typedef struct {
    size_t products, prepared, in_place, false_alarms, overflows, incomplete, incomplete_only_in_place;
} tally;

/* Verifies by the screen and with `MATMEND_CERTAIN`. As the number decides, one product in four is also verified with
 * a prepared B, and one in four as an update in place. A false alarm is described on stderr, with `replay`. */
void judge(const claim *x, uint64_t number, const char *replay, tally *counts);

void print_tally(const char *producer_name, const float_type *type, const tally *counts);

typedef struct {
    const char *name;
    /* What starts the program. */
    const char *command;
    /* It takes so many of `FLOAT_TYPES`, from the first on. */
    size_t type_count;
    /* Sets C. It may first change the claim, to one that it can compute. */
    void (*multiply)(claim *x, uint64_t number);
} producer;

/* The whole of a producer's program, whose arguments are FIRST and COUNT: it makes and judges the varied products
 * with those numbers, prints a row for each type, and gives the exit status. */
int run_producer(const producer *maker, int argc, char **argv);

#endif
