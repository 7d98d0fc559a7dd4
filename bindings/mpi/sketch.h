/* Products of a distributed matrix with a few vectors that every rank has in full. Each rank adds its tile's share, in
 * one read of the tile, and the caller sums over the ranks. */
#ifndef SKETCH_H
#define SKETCH_H

#include "claim.h"

enum { VECTORS = 5 };

// Entry i of vector v begins at values[(i*VECTORS + v)*parts], and has 1 part if it is real and 2 if complex.
typedef struct {
    double *values;
    size_t parts;
} Vectors;

// Scratch memory for any tile of a claim, in either orientation.
typedef struct {
    Team *team;
    const matmend_options *options;
    size_t *indices[2];
    double *in, *out, *norms;
    void *arena;
    size_t arena_bytes;
} Sketcher;

// out += scale*X*in, for a tile X.
typedef struct {
    const Tile *tile;
    double complex scale;
    // With null values, nothing is multiplied.
    Vectors in, out;
    // Null, or a number for each column of X. Those with NaN are left out, as a weight of 0 would not hide their NaNs.
    const double *mask;
    // Null, or zeros that get the norms of the tile's rows.
    double *norms;
} Pass;

Sketcher sketcher_open(Team *team, const Claim *claim);
void sketch(Sketcher *sketcher, Pass pass);

#endif
