/* The weights of the probes, and how large a line's residual may be before the line is suspect.
 *
 * The floor of entry (i, j) is at least slope*|a_i|*|b_j| + base_i. So for a line of C that is screened, row or column,
 * and a line across it, it is slope*norm*norm' + base*base', where the base of every column is 1. Whatever the weights
 * are, `least_floor` is no more than the least weighted floor of a line. They only serve to lift it above the noise, by
 * making the floors along the line about the same. */
#ifndef THRESHOLDS_H
#define THRESHOLDS_H

#include "claim.h"

// What is known of the rows, or of the columns, of C.
typedef struct {
    size_t len;
    // Of the rows of A, or the columns of B: NaN if an entry is not finite, and 0 just if all are 0.
    double *norms;
    double *bases;
    // Not 0 for a line that may hold a fault.
    unsigned char *suspect;
} Lines;

// The constants of a claim's floors.
typedef struct {
    // The tolerance of the floor, and 4*|alpha| times that.
    double tolerance, slope;
    // A row's base is this much, and that much for each unit of the norm of its row of D.
    double underflow, per_addend;
    // What a screen may lose to underflow: this much, and that much for each unit of a line's norm.
    double loss[2];
    // What it may round away, for each unit of a line's norm and of the longest weighted line across it. That leaves no
    // noise to make the line suspect if both sides round alike.
    double absorbed;
    // The greatest weight: the floor of a line that is smaller than its inverse is mostly underflow.
    double heaviest;
} Floors;

typedef struct {
    // 0 for a line that is left out; and how many are not.
    double *values;
    size_t active;
    // The typical base / (slope*norm) of the lines that are screened.
    double ratio;
    // The least weight times each of: norm, base, and norm + ratio*base.
    double least[3];
    // The most weight times norm.
    double longest;
} Weights;

// Whether a line has a finite, nonzero entry and no other kind. Such lines are screened.
static inline bool is_ordinary(double norm) { return norm > 0; }

Floors floors_of(const Claim *claim);
// Weighs the ordinary lines of `across`, or only its suspects, for a screen of `lines`, whose norms may still be zeros.
void weigh(Weights *weights, const Floors *floors, const Lines *lines, const Lines *across, bool only_suspects);
// 0 if the screen cannot be trusted on that line.
double least_floor(const Weights *weights, const Floors *floors, const Lines *lines, size_t line);

#endif
