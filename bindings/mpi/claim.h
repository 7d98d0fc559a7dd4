/* The arguments of a call, checked on each rank and compared between ranks. */
#ifndef CLAIM_H
#define CLAIM_H

#include <complex.h>

#include "layout.h"
#include "team.h"

typedef enum { VERIFY, LOCATE, REPAIR } Goal;

typedef struct {
    Goal goal;
    const matmend_mpi_product *product;
    const matmend_options *options;
    matmend_fault *faults;
    size_t capacity;
} Request;

// C = alpha*A*B + beta*D, with op applied. A rank outside the grid has empty tiles, and so has an operand that is not
// to be read.
typedef struct {
    matmend_type type;
    size_t m, n, k;
    double complex alpha, beta;
    Tile a, b, c, d;
    matmend_options options;
    // This rank's place in the grid, counted along its rows; or -1.
    int place;
} Claim;

// Collective. Gives whether the request is valid on every rank.
bool claim_agree(Team *team, const Request *request, Claim *claim);

static inline bool has_product(const Claim *claim) { return claim->alpha != 0 && claim->k; }

static inline matmend_scalar scalar_of(matmend_type type, double complex value) {
    return is_complex(type) ? matmend_complex(creal(value), cimag(value)) : matmend_real(creal(value));
}

#endif
