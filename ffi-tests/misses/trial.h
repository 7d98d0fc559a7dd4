/* A product with damage that is designed to escape, and one call on it for each seed. */
#ifndef TRIAL_H
#define TRIAL_H

#include "matmend.h"

typedef struct {
    const char *name;
    matmend_ring ring;
    uint64_t modulus;
    matmend_type factor_type, c_type;
    /* What a wrong integer is off by: the error that a probe misses most often. */
    uint64_t error;
    /* For ZEROED: the one entry of A, that of B, and alpha. */
    uint64_t factors[3];
    /* For floats: the option. */
    double resolution;
} ring_t;

typedef enum {
    /* A probe misses one wrong entry as often as any row of them. */
    ONE,
    /* Row i is wrong where i + 1 has a bit, so each row has its own chance to escape. */
    PATTERNS,
    /* The same in rows and in columns, and so in each step of a search. */
    DIAGONAL,
    /* Where rows 15 and 31 cross columns 15 and 31. The last line of a sketch's group has a codeword of the least
     * weight, and it takes two groups to cancel. */
    CODEWORDS,
    /* The coefficients of x(x - 1)(x - 2)..., down the columns: all its roots are points that can be drawn. */
    ROOTS,
    /* The coefficients of (x - 1)(x - 7)(x - 49)..., down the columns, with as many roots as C has rows less one.
     * Modulo 2^31 - 1, those are the points of Kunnemann's test. */
    HIDDEN,
    /* C is zero, and one true value is the product of the ring's factors. */
    ZEROED,
    /* One float, just past its floor. */
    LONE,
    /* Two opposite errors in a row of floats, just past three times their floors. They leave the mean as it was. */
    PAIR,
    /* Such a pair just past its floors. */
    FAINT_PAIR,
} damage_t;

typedef enum { VERIFY, LOCATE, REPAIR, INVERSE, UPDATE } call_t;

typedef enum {
    DENSE,
    SPARSE,
    /* In the least arena, where only the narrow method fits. */
    NARROW,
    SKETCHED,
    /* The call names the confidence that was prepared, and has a seed of its own. */
    PREPARED,
    /* The same, but the call leaves the confidence at 0. */
    PREPARED_ONLY,
    TRIANGLE,
} form_t;

typedef struct {
    const ring_t *ring;
    call_t call;
    form_t form;
    matmend_method method;
    damage_t damage;
    size_t m, n;
    uint32_t bits;
    /* By theory the call misses at least this often. */
    double least_rate;
} trial_t;

/* With how many of the first seeds the call overlooks a fault. It exits if a call fails, takes another method, or
 * reports or writes what is not true. */
long count_misses(const trial_t *trial, long seeds);

#endif
