#include "race.h"

#include <math.h>

enum { TURNS = 3 };

/* In seconds. Reading the clock shows in less than the first. Work that takes the second outgrows the caches, so it
 * need not warm them. After the third a side sits out its turns. */
static const double LEAST_BATCH = 20e-6, COLD = 4e-3, ENOUGH = 0.1;

static void take_turn(racer *side) {
    double spent = 0;
    for (int runs = 0; spent < (runs < 2 ? fmax(COLD, side->least / TURNS) : side->least / TURNS); runs++) {
        const double seconds = side->run(side->work, side->times);
        side->best = fmin(side->best, seconds / (double)side->times);
        if (seconds < LEAST_BATCH) side->times *= 2;
        spent += seconds;
    }
    side->spent += spent;
}

void race(racer *racers, size_t count) {
    for (racer *side = racers; side < racers + count; side++) {
        side->best = INFINITY;
        side->times = 1;
        side->spent = 0;
    }
    for (int turn = 0; turn < TURNS; turn++)
        for (racer *side = racers; side < racers + count; side++)
            if (side->spent < ENOUGH + side->least) take_turn(side);
}
