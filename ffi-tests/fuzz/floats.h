/* What the files of the float oracle give each other. The names are those of docs/floats.md. */
#ifndef FLOATS_H
#define FLOATS_H

#include "fuzz.h"

typedef struct {
    Real re, im, size;
} Number;

/* allowance.c: the manual's formulas. */

/* What the types and the options say of how a product was made. */
typedef struct {
    /* The type whose range the sums have, and C's. */
    const Type *sums, *output;
    /* The bits of the sums; and those that the factors were rounded to, or 0. */
    int bits, input_bits;
    /* To C's type: 1 unless that is narrow. */
    unsigned roundings;
    bool is_narrow, flushes;
    /* The options'. */
    Real tolerance, resolution;
    /* The magnitudes of the scalars. */
    Real alpha, beta;
    /* u, u_C and v. */
    Real roundoff, output_roundoff, input_roundoff;
    /* ε and ε_C, and what flushing may take from an entry of D. */
    Real least_normal, least_output, lost_addend;
    /* If sums are kept in f16: the step to which a small term is rounded. Else 0. */
    Real term_step;
} Arithmetic;

/* Of one entry. Those of its terms are without alpha. */
typedef struct {
    Real k;
    /* The sum of the terms' magnitudes, their Euclidean norm, and the magnitude of their sum. */
    Real terms, root, whole;
    /* The largest partial sum that counts for P, and the sum of those that count for R. */
    Real peak, partials;
    /* How far the sum moves when its factors are rounded or flushed. */
    Real moved;
    /* The magnitudes of beta times the addend and of the truth, and the sum of those in the entry's lines of A and B.
     */
    Real addend, truth, lines;
} Sizes;

Arithmetic arithmetic_of(const Claim *claim, Real alpha, Real beta);
bool is_short(const Arithmetic *arithmetic);
/* The allowance is the sum of these two. */
Real for_rounding(const Arithmetic *arithmetic, const Sizes *sizes);
Real for_underflow(const Arithmetic *arithmetic, Real k, Real lines);
/* The floor over the size, for an entry of k terms among n. */
Real floor_share(const Arithmetic *arithmetic, Real k, Real n);

/* terms.c: what depends on the order of an entry's terms, or on their bits. */

/* Of a row of A or a column of B. */
typedef struct {
    Real sum, norm;
    bool is_finite;
} Line;

struct FloatOracle {
    Arithmetic arithmetic;
    /* B is transposed. What is not finite in A or B is zero here. */
    Table a, b, d;
    const Line *rows, *cols;
    Number alpha, beta;
    bool has_complex_terms, is_sparse;
    /* For A and B: a factor below this may be flushed. */
    Real flushed[2];
    /* How many more terms may be read for a closer look at an entry. */
    size_t spare_terms;
};

/* The real or the imaginary part of an entry of A times B, as a sum of real terms. */
typedef struct {
    const FloatOracle *oracle;
    size_t i, j, count;
    bool is_imaginary;
} Terms;

Terms terms_of(const FloatOracle *oracle, size_t i, size_t j, bool is_imaginary);
/* With its factors rounded to that many bits, or cut toward zero; as they are for 0 bits. */
Real term(const Terms *terms, size_t at, int bits, bool cuts);
/* To that many bits, in a range without end. */
Real shortened(Real x, int bits, bool cuts);
/* The numbers of lanes that the allowance covers. */
extern const size_t LANES[12];
enum { MOST_LANES = 64 };
/* These two are for dense operands. */
Real sum_of_partials(const Terms *terms);
Real largest_partial(const Terms *terms);
Real moved_by_inputs(const Terms *terms);

#endif
