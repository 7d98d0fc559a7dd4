/* What the fuzzer's files give each other. Each uses only those above it. */
#ifndef FUZZ_H
#define FUZZ_H

#define _DEFAULT_SOURCE

#include <math.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "matmend.h"

#define LENGTH(array) (sizeof(array) / sizeof *(array))
#define MIN(x, y) ((x) < (y) ? (x) : (y))
#define MAX(x, y) ((x) > (y) ? (x) : (y))
/* For the harness's own long loops, which would else take most of the time. */
#define UNSANITIZED __attribute__((no_sanitize("address", "undefined")))

__extension__ typedef __int128 Int;
__extension__ typedef unsigned __int128 Unsigned;
/* Its range holds every product of doubles. */
typedef long double Real;

/* log.c: failures, the trace of a replay, and the counts of what ran. */

#define REQUIRE(condition) ((condition) ? (void)0 : fail(#condition, __FILE__, __LINE__))
#define TRACE(...) (is_tracing ? (void)fprintf(stderr, __VA_ARGS__) : (void)0)

extern bool is_tracing;

__attribute__((noreturn)) void fail(const char *condition, const char *file, int line);
/* Zeroed memory that a child process shares. */
void *shared(size_t bytes);
const char *status_name(matmend_status status);
void open_tally(void);
/* The three are static strings. */
void tally(const char *call, const char *kind, const char *outcome);
void print_tally(void);

/* random.c: every choice of a case follows from its seed. */

#define PICK(...) ((const uint64_t[]){__VA_ARGS__}[below(sizeof((uint64_t[]){__VA_ARGS__}) / sizeof(uint64_t))])

uint64_t mix(uint64_t seed, uint64_t index);
void start_drawing(uint64_t seed);
uint64_t draw(void);
size_t below(size_t limit);
bool one_in(size_t odds);
/* From -1 to 1. */
Real draw_fraction(void);
/* Up to `most`, and often at or beside the width of a vector or a block. */
size_t draw_length(size_t most);
uint64_t draw_prime(void);
uint64_t draw_modulus(void);
void fill_with_noise(void *memory, size_t bytes);

/* memory.c: all of it lasts until the end of the case. */

enum { LARGEST_BUFFER = 128 << 20 };

void open_memory(void);
void release_memory(void);
/* Zeroed, for the harness alone. */
void *allocate(size_t count, size_t size);
/* Noise, between canaries or pages that may not be touched. */
void *guarded(const char *name, size_t bytes, size_t alignment);
/* The same, at any alignment; and calls may write all of it. */
void *guarded_arena(size_t bytes);
/* The whole buffer that a pointer points into. */
void *buffer_of(const void *inside, size_t *bytes);
/* The same place in a copy of its buffer, which starts `shift` bytes past a multiple of 16. */
void *cloned(const void *inside, size_t shift);
/* Notes what the buffers hold. Until the next time, only what is allowed may differ from that. */
void freeze(void);
void allow_change(const void *start, size_t bytes);
void require_untouched(void);

/* numbers.c: the types of elements, and arithmetic modulo a word. */

typedef struct {
    const char *name;
    /* The bytes of one part. */
    unsigned width, parts;
    bool is_signed;
    /* Of a float: the bits of its significand, and the exponent of its largest number. */
    int precision, top;
} Type;

/* The bits of an element's real and imaginary parts. */
typedef struct {
    uint64_t part[2];
} Word;

extern const Type TYPES[MATMEND_CF64 + 1];

size_t size_of(matmend_type type);
Word load(matmend_type type, const void *array, ptrdiff_t at);
void store(matmend_type type, const void *array, ptrdiff_t at, Word word);
bool are_same(Word x, Word y);
Word integer_word(matmend_type type, Int value);
Int wrapped(matmend_type type, Int value);
bool fits(matmend_type type, Int value);
Real real_of(matmend_type type, uint64_t bits);
/* To nearest. */
uint64_t rounded(matmend_type type, Real value);
Real magnitude(Real re, Real im);
Int scalar_integer(matmend_scalar scalar);
uint64_t residue(Int value, uint64_t modulus);
uint64_t times(uint64_t x, uint64_t y, uint64_t modulus);
uint64_t power(uint64_t x, uint64_t exponent, uint64_t modulus);
bool is_prime(uint64_t n);

/* layout.c: puts a matrix in memory, and reads one as the header defines it. */

typedef enum {
    /* Entries may share an address, and a sparse matrix may gain terms. */
    LOOSELY,
    FAITHFULLY,
} Fidelity;

/* By rows; `whole` for integers, and the other arrays for floats. */
typedef struct {
    size_t rows, cols;
    Int *whole;
    /* `size` is the sum of the magnitudes of an entry's terms. */
    Real *re, *im, *size;
    /* Of a sparse matrix: how often each entry is stored. */
    uint8_t *pieces;
} Table;

bool is_sparse(const matmend_matrix *x);
bool is_stored(const matmend_matrix *x, size_t i, size_t j);
ptrdiff_t offset_of(const matmend_matrix *x, size_t i, size_t j);
/* Of a batch, whose rows count through its members. */
ptrdiff_t offset_in_batch(const matmend_matrix *x, size_t row, size_t j);
/* Copies a matrix to a batch of as many rows in all; and back, so that what a call wrote shows there. */
void scatter(const matmend_matrix *tall, const matmend_matrix *members);
void gather(const matmend_matrix *tall, const matmend_matrix *members);
/* Both take the entries by rows. */
matmend_matrix lay_out_dense(const char *name, matmend_type type, const Word *words, size_t rows, size_t cols,
                             Fidelity fidelity);
matmend_matrix lay_out_sparse(const char *name, matmend_type type, const Word *words, size_t rows, size_t cols,
                              Fidelity fidelity);
/* A start or an index of a sparse matrix, from 0. */
size_t index_at(const matmend_matrix *x, const void *array, size_t at);
void store_all(const matmend_matrix *x, const Word *words);
Word *load_all(const matmend_matrix *x);
/* Zero points go with the rows of the table. Booleans are 0 or 1. */
Table read_table(const matmend_matrix *x, bool transposed, bool as_booleans);

/* values.c: the entries of operands. */

/* Below 2^bits in magnitude, as a rule. */
Int draw_integer(matmend_type type, unsigned bits, uint64_t modulus);
Word *draw_integers(matmend_type type, size_t count, unsigned bits, uint64_t modulus);
Word *draw_floats(matmend_type type, size_t rows, size_t cols, bool is_wild);
/* Puts an attention mask on an addend. */
void draw_mask(matmend_type type, Word *words, size_t rows, size_t cols);

/* A product, what the oracles make of it, and the options of a call on it. */

typedef enum {
    VERIFY,
    LOCATE,
    REPAIR,
    DIAGNOSE,
    REPAIR_COPY,
    MULTIPLY,
    INVERSE,
    PREPARE,
    BEGIN_UPDATE,
    END_UPDATE,
    SKETCH
} Kind;

/* What a call may say of an entry. */
typedef enum { RIGHT, WRONG, EITHER } Verdict;

typedef struct {
    /* Reduced in the ring; only the low bits, if it is huge. */
    Int value;
    bool is_huge;
} ExactTruth;

typedef enum { NO, MAYBE, YES } Chance;

/* MASKED is judged too, but has an addend that is not finite. */
typedef enum { JUDGED, MASKED, MAY_BE_SKIPPED, SKIPPED } Standing;

typedef struct {
    Real re, im;
    /* The allowance lies between the first two, and has `underflow` in it. `doubt` bounds the oracle's own rounding. */
    Real least_allowance, most_allowance, underflow, doubt;
    /* What underflow in the library's own sum adds to the floor. */
    Real own_underflow;
    /* The size without the typical entry and with it, and the floor's share of that. */
    Real own_size, size, share;
    /* The magnitude of the entry of A times B, and the number of its terms. */
    Real product;
    size_t terms;
    Standing standing;
    Chance may_overflow, is_blind;
    /* Whether its typical entry is not zero. */
    bool has_scale;
    /* Whether it had a closer look; and whether all else in its row and its column is the truth, rounded once. */
    bool is_close, is_lone;
} FloatTruth;

typedef struct FloatOracle FloatOracle;

typedef struct {
    matmend_product product;
    matmend_options options;
    size_t m, k, n;
    /* `sums_doubles` holds unless the options name an accumulator. */
    bool is_float, sums_doubles;
    FloatOracle *oracle;
    /* The rest has an item for each entry of C, by rows. */
    ExactTruth *exact;
    FloatTruth *floats;
    Table held;
    Verdict *verdicts;
    /* How many entries are WRONG and EITHER; and how many must and may be skipped. */
    size_t wrong, doubtful, least_skipped, most_skipped;
    /* Its prepared operand is a forgery, so that a call must tell no lie but may overlook anything. */
    bool is_forged;
} Claim;

/* exact.c and floats.c: the oracles, which are the definitions and share no code with the library. */

bool is_zero(matmend_scalar scalar);
bool has_terms(const matmend_product *product);
bool has_addend(const matmend_product *product);
void solve_exactly(Claim *claim);
Verdict judge_integer(const Claim *claim, size_t at, Int held);
bool truth_fits(const Claim *claim, size_t at);

void solve_floats(Claim *claim);
/* Narrows the bounds on an entry's allowance, while the case has time for that. */
void look_closer(const Claim *claim, size_t at);
bool may_flush_factors(const Claim *claim);
/* How many allowances a mended value may be off by. */
Real mended_allowances(const Claim *claim);

/* verdicts.c: what a call may say of a float. */

#define REQUIRE_OF(claim, at, condition) ((condition) ? (void)0 : (trace_entry(claim, at), REQUIRE(condition)))

void trace_entry(const Claim *claim, size_t at);
Word float_word(const matmend_matrix *c, Real re, Real im);
/* The error that recomputing is sure to find, and the floor under the claim's options. */
Real recomputed_floor(const Claim *claim, size_t at);
Real floor_of(const Claim *claim, size_t at);
bool is_allowed_word(const Claim *claim, size_t at, Word word);
/* Whether repair may write that. */
bool is_mended_float(const Claim *claim, size_t at, Real re, Real im);
/* The rest are about what C holds, and are called in this order. */
void mark_lone_errors(const Claim *claim);
/* What an entry is off by, at least. */
Real held_error(const Claim *claim, size_t at);
/* What to multiply a floor by, so that probes are sure to find an error there. */
Real margin_of(const Claim *claim, size_t at);
Verdict judge_float(const Claim *claim, size_t at);
Chance is_skipped(const Claim *claim, size_t at);

/* kernel.c */

/* Replaces the finite entries with those of a real kernel, unless the product does not suit. */
bool run_kernel(const Claim *claim, Word *words);

/* options.c */

typedef enum { SERVED, REFUSED, UNSURE } Support;

void draw_options(Claim *claim, Kind kind);
/* Sets `max_faults`, once it is known how many there are. */
void draw_promise(Claim *claim, size_t faults);
Support support(const matmend_product *product, const matmend_options *options, Kind kind);
bool has_kernel(matmend_kernel kernel);
/* Whether the guarantee leaves a real chance that a call overlooks some of that many wrong integers. */
bool may_miss(const Claim *claim, size_t faults);

/* claim.c */

void draw_shape(Claim *claim);
/* All but the memory of C. With PREPARE it can be prepared; with BEGIN_UPDATE and SKETCH, D stands for the old C.
 * With REPAIR_COPY its C is sparse, and with REPAIR dense. */
Claim draw_claim(Kind kind);

/* damage.c: what C holds. */

/* With `may_be_loose`, floats may use up their allowance, as no real kernel does. */
Word *draw_honest(const Claim *claim, bool may_be_loose);
void draw_damage(const Claim *claim, Word *words);
/* Both in turn. */
Word *draw_result(const Claim *claim);
void lay_out_c(Claim *claim, const Word *words, Fidelity fidelity);
/* Reads C and sets the verdicts. */
void judge_c(Claim *claim);

/* call.c: one call of the library, of any kind. An inverse has its x in `product.c`. */

typedef struct {
    Kind kind;
    /* For the tally. */
    const char *label;
    matmend_product *product;
    matmend_options *options;
    matmend_report *report;
    void *arena;
    size_t arena_bytes, least_arena;
    bool is_forged;
    matmend_fault *faults;
    size_t capacity;
    /* The prepared operand or the sketch. */
    uint8_t *bytes;
    size_t byte_count;
    size_t mends, index_base;
    uint8_t *wrong;
    matmend_diagnosis *diagnosis;
    matmend_csr_buffer *out;
    double *norms;
    /* Of a batch: the claim's C, which is judged in its place, and the C that the call gets. */
    const matmend_matrix *tall;
    matmend_matrix members;
} Call;

extern const char *const KIND_NAMES[];

/* With a report, and a list of faults if it takes one. */
Call new_call(const Claim *claim, Kind kind);
/* Gives it room for a sparse matrix of C's type and shape. */
void draw_buffer(Call *call, const Claim *claim, size_t capacity);
void allow_change_of_buffer(const Call *call, const Claim *claim);
size_t full_arena(const Call *call);
/* Freezes the memory first, and checks what every report must hold. */
matmend_status invoke(const Call *call);
void require_report(const matmend_report *report, matmend_status status);
/* Whether a buffer of the call is more than the fuzzer has; then the case is counted as left out. */
bool is_too_large(const Call *call, size_t bytes);
/* Gives it an arena. If not, it was refused as it should be, or needs more than the fuzzer has. */
bool admit(Call *call);
/* Invokes and counts a call that is admitted; at times after a broken copy of it. */
matmend_status perform(const Call *call);

/* sabotage.c */

/* Breaks one field of a copy of a valid call, which must then be refused. */
void sabotage(const Call *call);

/* findings.c: judges what a call reported and wrote. */

void require_fault(const Claim *claim, const matmend_fault *fault);
/* Of floats in which a call found nothing: the report's resolution is true, and no errors are widespread. */
void require_rightly_passed(const Claim *claim, const matmend_report *report);
/* Gives which entries are listed. */
const bool *require_list(const Claim *claim, const Call *call);
/* Whether a repair may store that for an entry. */
bool is_true(const Claim *claim, size_t at, Word word);
/* The report's counts, and that a list with room for all has each wrong entry. */
void require_counts(const Claim *claim, const Call *call, const bool *is_listed);
/* `before` is what C held, if the call may mend it. */
void require_findings(const Claim *claim, const Call *call, matmend_status status, const Word *before);

/* The kinds of case. */

Call draw_check(const Claim *claim, Kind kind);
void run_check(const Claim *claim, const Call *call);
void fuzz_checks(void);
void fuzz_batch(void);
void fuzz_prepared(void);
void fuzz_overlap(void);
void fuzz_update(void);
void fuzz_mend(void);
void fuzz_multiply(void);
void fuzz_inverse(void);
void fuzz_algebra(void);
void fuzz_ntt(void);
void fuzz_sketch(void);
void fuzz_probes(void);

#endif
