/* Timing: the sides take turns, so that noise meets them alike, and the best time of each counts. */
#ifndef SWEEP_RACE_H
#define SWEEP_RACE_H

#include <stddef.h>

typedef struct {
    /* Does the work so many times, and gives the seconds that all took. */
    double (*run)(void *work, size_t times);
    void *work;
    /* The least seconds to spend on it. */
    double least;
    /* What the race finds: the best seconds of one run. */
    double best;
    size_t times;
    double spent;
} racer;

void race(racer *racers, size_t count);

#endif
