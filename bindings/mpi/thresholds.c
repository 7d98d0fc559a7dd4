#include "thresholds.h"

#include <float.h>
#include <math.h>

// Norms and weights are rounded by less than this share.
static const double SLACK = 1.001;
// Probes stay normal numbers between this and its inverse.
static const double LIGHTEST = 0x1p-990;

Floors floors_of(const Claim *claim) {
    bool single = is_single(claim->type);
    double roundoff = single ? 0x1p-24 : 0x1p-53, tiny = single ? FLT_MIN : DBL_MIN;
    double k = (double)claim->k, n = (double)claim->n, alpha = cabs(claim->alpha), beta = cabs(claim->beta);
    double usual =
        matmend_tolerance(claim->k, 0, single ? 24 : 53, is_complex(claim->type) ? MATMEND_ROUNDING_COMPLEX : 0);
    double given = claim->options.tolerance > 0 ? claim->options.tolerance : usual;
    // With a tolerance below the default, less is left for the screen's own rounding.
    double tolerance = given + (given < usual ? 4 : 16) * sqrt(n) * roundoff;
    double flushed = 16 * DBL_MIN, longest = fmax((double)claim->m, n);
    return (Floors){
        .tolerance = tolerance,
        .slope = 4 * tolerance * alpha,
        .underflow = 4 * (tiny * 2 * k * fmax(1, alpha) + tiny * (beta + 3)),
        // p?gemm rounds into C once for each block of k, and C and D are sketched apart.
        .per_addend = 32 * (sqrt(k) + 4) * roundoff * beta,
        .loss = {flushed * longest * (1 + beta) + flushed * k * alpha, flushed * longest * sqrt(k) * alpha},
        .absorbed = fmin(sqrt(longest) * 0x1p-53, tolerance / 16) * alpha,
        .heaviest = single ? 0x1p110 : 1 / LIGHTEST,
    };
}

// The geometric mean; or 0 if no line has a norm yet.
static double typical_ratio(const Floors *floors, const Lines *lines) {
    double sum = 0, count = 0;
    for (size_t i = 0; i < lines->len; i++) {
        double ratio = lines->bases[i] / (floors->slope * lines->norms[i]);
        if (!isfinite(ratio)) continue;
        sum += log2(fmax(ratio, DBL_MIN));
        count++;
    }
    return count > 0 ? fmin(exp2(sum / count), DBL_MAX) : 0;
}

void weigh(Weights *weights, const Floors *floors, const Lines *lines, const Lines *across, bool only_suspects) {
    *weights = (Weights){weights->values, 0, typical_ratio(floors, lines), {INFINITY, INFINITY, INFINITY}, 0};
    for (size_t j = 0; j < across->len; j++) {
        weights->values[j] = 0;
        if (!is_ordinary(across->norms[j]) || (only_suspects && !across->suspect[j])) continue;
        double norm = fmin(across->norms[j], DBL_MAX), base = across->bases[j];
        double sizes[3] = {norm, base, fmin(norm + weights->ratio * base, DBL_MAX)};
        weights->values[j] = fmax(fmin(1 / sizes[2], floors->heaviest), LIGHTEST);
        weights->active++;
        weights->longest = fmax(weights->longest, weights->values[j] * norm);
        for (size_t at = 0; at < 3; at++) weights->least[at] = fmin(weights->least[at], weights->values[j] * sizes[at]);
    }
}

double least_floor(const Weights *weights, const Floors *floors, const Lines *lines, size_t line) {
    double norm = lines->norms[line], slope = floors->slope * norm, base = lines->bases[line];
    double apart = slope * weights->least[0] + base * weights->least[1];
    double together = (weights->ratio > 0 ? fmin(slope, base / weights->ratio) : slope) * weights->least[2];
    double bound = fmax(apart, together) / SLACK;
    double lost = fmax(floors->loss[0] + floors->loss[1] * norm, floors->absorbed * weights->longest * norm);
    return isfinite(apart) && isfinite(bound) && bound / 16 > lost ? bound : 0;
}
