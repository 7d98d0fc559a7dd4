/* How often each call overlooks the damage that is hardest for it: the table of docs/guarantees.md.
 *
 *     misses SEEDS [RING]     all rows, or those whose ring has that in its name
 *
 * It fails if a call misses more often than is promised; or less often than theory says, since the trial would then
 * not be testing the randomness. */
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "trial.h"

#define BIT(place) ((uint64_t)1 << (place))
#define P61 (BIT(61) - 1)
#define POWER_3_39 UINT64_C(4052555153018976267)
/* The library's fixed primes. */
#define P32 (BIT(32) - 5)
#define P48 (BIT(48) - 59)
#define P64(gap) (UINT64_MAX - (gap) + 1)

#define MODULO(name, q, type, error) {name, MATMEND_MODULAR, q, type, type, error, {0}, 0}
#define WRAPPING(name, type, error) {name, MATMEND_WRAPPING, 0, type, type, error, {0}, 0}
#define PLAIN(name, factor_type, c_type, ...) {name, MATMEND_PLAIN, 0, factor_type, c_type, 1, {__VA_ARGS__}, 0}

/* Modulo q, the error is q over its least prime factor. 1031 is the first prime past trial division. */
static const ring_t GF_2 = MODULO("GF(2)", 2, MATMEND_U8, 1);
static const ring_t GF_3 = MODULO("GF(3)", 3, MATMEND_U8, 1);
static const ring_t GF_257 = MODULO("GF(257)", 257, MATMEND_U32, 1);
static const ring_t GF_P31 = MODULO("GF(2^31 − 1)", BIT(31) - 1, MATMEND_U32, 1);
static const ring_t GF_P61 = MODULO("GF(2^61 − 1)", P61, MATMEND_U64, 1);
static const ring_t MOD_15 = MODULO("Modulo 15", 15, MATMEND_U8, 5);
static const ring_t MOD_EVEN = MODULO("Modulo 2·(2^61 − 1)", 2 * P61, MATMEND_U64, P61);
static const ring_t MOD_POWER = MODULO("Modulo 3^40", 3 * POWER_3_39, MATMEND_U64, POWER_3_39);
static const ring_t MOD_ROUGH = MODULO("Modulo 1031·1033", 1031 * 1033, MATMEND_U32, 1033);
static const ring_t WRAP_8 = WRAPPING("Wrapping u8", MATMEND_U8, BIT(7));
static const ring_t WRAP_32 = WRAPPING("Wrapping u32", MATMEND_U32, BIT(31));
static const ring_t WRAP_64 = WRAPPING("Wrapping i64", MATMEND_I64, BIT(63));
static const ring_t BOOLEAN = {"Boolean", MATMEND_BOOLEAN, 0, MATMEND_U8, MATMEND_U8, 1, {0}, 0};
static const ring_t INT_8 = PLAIN("Plain int8", MATMEND_I8, MATMEND_I32, 0);
static const ring_t F32 = PLAIN("f32", MATMEND_F32, MATMEND_F32, 0);
static const ring_t BF16 = PLAIN("bf16", MATMEND_BF16, MATMEND_BF16, 0);
/* So fine that rows of f32 take strips too. */
static const ring_t FINE_F32 = {"f32, resolution 2^−15", MATMEND_PLAIN, 0, MATMEND_F32, MATMEND_F32, 0, {0}, 0x1p-15};
/* Sparse operands are bounded by their values, so these errors are the least for which a prime does not serve. */
static const ring_t OFF_P32 = PLAIN("Plain, off by 2^32 − 5", MATMEND_U64, MATMEND_U64, P32, 1, 1);
static const ring_t OFF_P48 = PLAIN("Plain, off by 2^48 − 59", MATMEND_U64, MATMEND_U64, P48, 1, 1);
static const ring_t OFF_P64 = PLAIN("Plain, off by 2^64 − 59", MATMEND_U64, MATMEND_U64, P64(59), 1, 1);
static const ring_t OFF_THREE =
    PLAIN("Plain, off by three word primes", MATMEND_U64, MATMEND_U64, P64(59), P64(83), P64(95));
/* The largest narrow error, (-128)^2 * 2^41, leaves a probe modulo 2^64 only its lowest 9 bits. */
static const ring_t OFF_2_55 = PLAIN("Plain int8, off by 2^55", MATMEND_I8, MATMEND_I32, 0x80, 0x80, BIT(41));

#define PROBES MATMEND_FREIVALDS

/* Each least rate is the chance that one given row escapes all its probes. */
static const trial_t TRIALS[] = {
    {&GF_2, VERIFY, DENSE, PROBES, ONE, 2, 4, 3, 0x1p-4},
    {&GF_3, VERIFY, DENSE, PROBES, ONE, 2, 4, 3, 1. / 9},
    {&GF_257, VERIFY, DENSE, PROBES, ONE, 2, 4, 8, 0x1p-8},
    {&GF_P31, VERIFY, DENSE, PROBES, ONE, 2, 4, 16, 0},
    {&GF_P61, VERIFY, DENSE, PROBES, ONE, 2, 4, 16, 0},
    {&MOD_15, VERIFY, DENSE, PROBES, ONE, 2, 4, 3, 1. / 9},
    {&MOD_EVEN, VERIFY, DENSE, PROBES, ONE, 2, 4, 3, 0x1p-3},
    {&MOD_POWER, VERIFY, DENSE, PROBES, ONE, 2, 4, 3, 1. / 9},
    {&MOD_ROUGH, VERIFY, DENSE, PROBES, ONE, 2, 4, 10, 0x1p-10},
    {&WRAP_8, VERIFY, DENSE, PROBES, ONE, 2, 4, 3, 0x1p-4},
    {&WRAP_64, VERIFY, DENSE, PROBES, ONE, 2, 4, 3, 0x1p-4},
    {&WRAP_64, VERIFY, SKETCHED, PROBES, CODEWORDS, 128, 128, 48, 0},
    {&INT_8, VERIFY, DENSE, PROBES, ONE, 2, 4, 16, 0},
    {&OFF_THREE, VERIFY, DENSE, PROBES, ZEROED, 2, 4, 16, 0},
    {&OFF_2_55, VERIFY, NARROW, PROBES, ZEROED, 2, 4, 9, 0x1p-9},
    {&BOOLEAN, VERIFY, DENSE, MATMEND_AUTO, ONE, 2, 4, 1, 0},
    {&F32, VERIFY, DENSE, PROBES, LONE, 16, 2048, 9, 0},
    {&FINE_F32, VERIFY, DENSE, PROBES, LONE, 16, 2048, 9, 0},
    {&BF16, VERIFY, DENSE, PROBES, LONE, 16, 2048, 9, 0},
    {&F32, VERIFY, DENSE, PROBES, FAINT_PAIR, 1, 64, 9, 0},
    {&F32, VERIFY, DENSE, PROBES, PAIR, 1, 64, 9, 0},
    {&BF16, VERIFY, DENSE, PROBES, PAIR, 16, 2048, 9, 0},

    {&GF_2, VERIFY, SPARSE, PROBES, ONE, 2, 4, 3, 0x1p-3},
    {&WRAP_32, VERIFY, SPARSE, PROBES, ONE, 2, 4, 3, 0x1p-3},
    {&OFF_P32, VERIFY, SPARSE, PROBES, ZEROED, 1, 1, 16, 0},
    {&OFF_P48, VERIFY, SPARSE, PROBES, ZEROED, 1, 1, 40, 0},
    {&OFF_P64, VERIFY, SPARSE, PROBES, ZEROED, 1, 1, 16, 0},
    {&F32, VERIFY, SPARSE, PROBES, PAIR, 24, 24, 9, 0},

    {&GF_3, VERIFY, PREPARED, PROBES, ONE, 2, 4, 3, 1. / 9},
    {&WRAP_32, VERIFY, PREPARED, PROBES, ONE, 2, 4, 3, 0x1p-3},
    {&OFF_2_55, VERIFY, PREPARED, PROBES, ZEROED, 2, 4, 9, 0x1p-9},
    {&BF16, VERIFY, PREPARED, PROBES, LONE, 1, 1024, 9, 0},
    {&BF16, VERIFY, PREPARED, PROBES, PAIR, 1, 1024, 9, 0},
    {&BF16, VERIFY, PREPARED_ONLY, PROBES, PAIR, 1, 64, 27, 0},

    {&GF_2, VERIFY, DENSE, MATMEND_KIMBREL_SINHA, ROOTS, 1, 8, 3, 2. / 64},
    {&GF_P31, VERIFY, DENSE, MATMEND_KIMBREL_SINHA, ROOTS, 1, 8, 3, 7. / 64},
    {&GF_3, VERIFY, DENSE, MATMEND_SAMPLED, ROOTS, 2, 4, 3, 3. / 64},
    {&INT_8, VERIFY, DENSE, MATMEND_SAMPLED, ROOTS, 2, 4, 3, 0},
    /* Its test takes 15 values at this shape, and then each of 34 or 89 samples meets a fault once in 16 times. */
    {&GF_P31, VERIFY, DENSE, MATMEND_KUNNEMANN_SAMPLING, HIDDEN, 16, 16, 3, 0.111},
    {&GF_P31, VERIFY, SPARSE, MATMEND_KUNNEMANN_SAMPLING, HIDDEN, 16, 16, 8, 0.0032},

    {&GF_2, LOCATE, DENSE, PROBES, PATTERNS, 3, 2, 1, 0x1p-7},
    {&GF_3, LOCATE, DENSE, PROBES, PATTERNS, 3, 2, 1, 1. / 243},
    /* A repair with so few bits searches a second time, and both must miss. */
    {&MOD_EVEN, REPAIR, DENSE, PROBES, DIAGONAL, 16, 16, 1, 0x1p-24},
    {&WRAP_32, LOCATE, DENSE, PROBES, PATTERNS, 3, 2, 1, 0x1p-7},
    {&WRAP_32, REPAIR, SKETCHED, PROBES, CODEWORDS, 128, 128, 44, 0},
    {&GF_2, LOCATE, SPARSE, PROBES, PATTERNS, 3, 2, 1, 0x1p-7},
    /* It takes no fewer than 32 bits. */
    {&OFF_2_55, LOCATE, NARROW, PROBES, ZEROED, 1, 1, 7, 0},
    {&GF_2, REPAIR, PREPARED, PROBES, PATTERNS, 3, 2, 1, 0x1p-2},
    {&GF_2, REPAIR, TRIANGLE, PROBES, DIAGONAL, 2, 2, 1, 0},
    {&BF16, LOCATE, DENSE, PROBES, PAIR, 1, 1024, 9, 0},
    {&GF_2, LOCATE, DENSE, MATMEND_ROCHE, DIAGONAL, 16, 16, 1, 0x1p-14},
    {&GF_2, LOCATE, SPARSE, MATMEND_DENSIFY, PATTERNS, 3, 2, 1, 0x1p-5},
    {&GF_2, INVERSE, DENSE, MATMEND_ROCHE, DIAGONAL, 16, 16, 1, 0x1p-14},
    {&GF_2, UPDATE, DENSE, PROBES, PATTERNS, 3, 2, 1, 0x1p-5},
};

/* Whether so many misses are too far from that rate to be chance. By Chernoff's bound, a binomial count lies that far
 * out on its side with probability at most exp(-seeds * divergence), here a millionth. */
static int is_significant(long misses, long seeds, double rate) {
    double seen = (double)misses / (double)seeds;
    double divergence =
        (misses > 0 ? seen * log(seen / rate) : 0) + (misses < seeds ? (1 - seen) * log((1 - seen) / (1 - rate)) : 0);
    return (double)seeds * divergence > log(1e6);
}

static double promised_rate(const trial_t *trial) {
    if (trial->ring == &BOOLEAN) return 0;
    return trial->damage == LONE ? 1e-4 : ldexp(1, -(int)trial->bits);
}

static void print_row(const trial_t *trial, double promised, long misses) {
    static const char *const CALLS[] = {"Verify", "Locate", "Repair", "Inverse", "Update"};
    static const char *const FORMS[] = {
        "", ", sparse", ", narrow", ", sketch", ", prepared", ", prepared, bits left at 0", ", triangle"};
    static const char *const METHODS[] = {[MATMEND_SAMPLED] = ", sampled",
                                          [MATMEND_KIMBREL_SINHA] = ", Kimbrel–Sinha",
                                          [MATMEND_ROCHE] = ", Roche",
                                          [MATMEND_DENSIFY] = ", densify",
                                          [MATMEND_KUNNEMANN_SAMPLING] = ", Künnemann's sampling"};
    static const char *const DAMAGES[] = {"One",    "Patterns", "Diagonal", "Codewords", "Roots",
                                          "Hidden", "One",      "Lone",     "Pair",      "Faint pair"};
    const char *method = METHODS[trial->method];
    printf("| %s%s%s | %s | %s | %u | %.0f | %ld |\n", CALLS[trial->call], FORMS[trial->form], method ? method : "",
           trial->ring->name, DAMAGES[trial->damage], (unsigned)trial->bits, promised, misses);
    fflush(stdout);
}

int main(int argc, char **argv) {
    long seeds = argc == 2 || argc == 3 ? atol(argv[1]) : 0;
    if (seeds <= 0) return fputs("usage: misses SEEDS [RING]\n", stderr), EXIT_FAILURE;
    int failures = 0;
    printf("| Call | Ring | Damage | Bits | Promised, in %ld | Missed |\n|---|---|---|--:|--:|--:|\n", seeds);
    for (const trial_t *trial = TRIALS; trial < TRIALS + sizeof TRIALS / sizeof *TRIALS; trial++) {
        if (argc == 3 && !strstr(trial->ring->name, argv[2])) continue;
        double promise = promised_rate(trial);
        long misses = count_misses(trial, seeds);
        print_row(trial, promise * (double)seeds, misses);
        double seen = (double)misses / (double)seeds;
        int too_many = seen > promise && is_significant(misses, seeds, promise);
        int too_few = seen < trial->least_rate && is_significant(misses, seeds, trial->least_rate);
        if (too_many || too_few) {
            fprintf(stderr, "failed: that is %s\n", too_many ? "more than is promised" : "fewer than theory says");
            failures++;
        }
    }
    return failures ? EXIT_FAILURE : EXIT_SUCCESS;
}
