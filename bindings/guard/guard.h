// What the files of the BLAS guard share. A call goes from symbols.c through resolve.c and arguments.c to dispatch.c,
// which picks those that check.c sees. docs/guard.md is the manual.

#ifndef GUARD_H
#define GUARD_H

#include <stdatomic.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "matmend.h"

// The guard is loaded with the program, so its thread-locals need no call to find them.
#define PER_THREAD _Thread_local __attribute__((tls_model("initial-exec")))

// settings.c

enum mode { LOG, REPAIR, ABORT };

struct settings {
    enum mode mode;
    int64_t min_size;
    // A call is checked if 32 random bits are below this.
    uint64_t share;
    // A multiple of the worst case of any order of summation, or 0 for the library's default.
    double tolerance;
};

extern struct settings settings;

// Reads the environment the first time, and ends the process if a value is bad.
void read_settings(void);

// resolve.c

typedef void (*function)(void);

// The real routine, for the callers whose code lies in [start, end).
struct target {
    uintptr_t start, end;
    function routine;
    // 32 or 64; 0 if it is not known.
    int integer_bits;
    // Null, or tells how many threads the library uses.
    int (*threads)(void);
    const struct target *next;
};

// An exported name.
struct symbol {
    const char *name;
    matmend_type type;
    bool is_cblas;
    // The same family's `isamax`; null if the name itself promises 64-bit integers.
    const char *isamax;
    _Atomic(const struct target *) targets;
};

// What the caller would have reached without the guard. It ends the process if there is no such routine.
const struct target *resolve(struct symbol *symbol, const void *caller);

// arguments.c

// CBLAS's enumerators.
enum { ROW_MAJOR = 101, COL_MAJOR, NO_TRANS = 111, TRANS, CONJ_TRANS, UPPER = 121, LOWER };

// A syrk has B = A and m = n, and does not use `trans_b`.
struct call {
    const struct symbol *symbol;
    const struct target *target;
    bool is_syrk;
    int layout, uplo, trans_a, trans_b;
    int64_t m, n, k, lda, ldb, ldc;
    const void *alpha, *a, *b, *beta;
    void *c;
};

// A matrix as it is stored: `count` rows or columns of `length` entries, `pitch` entries apart.
struct lines {
    int64_t count, length, pitch;
};

static inline bool is_complex(matmend_type type) { return type == MATMEND_CF32 || type == MATMEND_CF64; }
static inline bool is_single(matmend_type type) { return type == MATMEND_F32 || type == MATMEND_CF32; }
static inline size_t entry_bytes(matmend_type type) { return (is_single(type) ? 4u : 8u) << is_complex(type); }

// From Fortran's letters; 0 for one that is not valid.
int trans_of(const char *letter);
int uplo_of(const char *letter);
struct lines lines_of_c(const struct call *call);
// Whether the reference BLAS accepts it. The rest of arguments.c takes only such calls.
bool is_valid(const struct call *call);
bool c_overlaps_an_input(const struct call *call);
// The claim, without a D.
matmend_product product_of(const struct call *call);
// A view of memory that is laid out as C is, but for its pitch.
matmend_matrix shaped_like_c(const struct call *call, const void *data, int64_t pitch);

// check.c

struct check {
    matmend_product product;
    matmend_options options;
    // Null, unless the old C was sketched instead of copied. The flags are one for each row, and then each column.
    void *sketch;
    size_t sketch_bytes;
    uint8_t *flags;
    // Whether sketching contradicted itself twice, so that the call can get no verdict.
    bool is_sketch_spoiled;
};

// Before the real routine. If the call cannot be checked, it counts the reason and gives false.
bool begin_check(const struct call *call, struct check *check);
// After it.
void end_check(const struct call *call, struct check *check);

// dispatch.c

// What a thread is inside of.
enum nesting { NOTHING, UNREAD_CALL, VALID_CALL };

struct visit {
    enum nesting outer;
    bool is_checked;
    struct check check;
};

// These go around the real routine.
void enter(const struct call *call, struct visit *visit);
void leave(const struct call *call, struct visit *visit);

// scratch.c

// `OLD_C` holds its copy or its sketch.
enum purpose { ARENA, OLD_C, PURPOSES };

struct buffer {
    void *memory;
    size_t bytes;
};

// This thread's buffer, with at least so many bytes; or one whose memory is null.
struct buffer scratch(enum purpose purpose, size_t bytes);
// Frees those of this thread's buffers that are too large to keep between calls.
void trim_scratch(void);

// workers.c

// Lets a large check use as many threads as the BLAS does.
void offer_threads(const struct call *call, matmend_options *options);

// summary.c

// Each call has one outcome: checked, skipped, or a reason why it could not be checked.
enum counter {
    INCOMPLETE,
    WRONG,
    MENDED,
    REPEATED,
    CHECKED,
    SKIPPED,
    FIRST_REASON,
    INVALID = FIRST_REASON,
    UNKNOWN_WIDTH,
    OVERLAP,
    DIRECTED_ROUNDING,
    NO_MEMORY,
    NO_SEED,
    REFUSED,
    COUNTERS
};

void count(enum counter counter);
// Counts `REFUSED`, and keeps the library's static text for the summary.
void count_refusal(const char *detail);
uint64_t total(enum counter counter);
void print_summary(void);
// A line on stderr, in one write.
__attribute__((format(printf, 1, 2))) void say(const char *format, ...);

#endif
