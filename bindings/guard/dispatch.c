// Picks the calls to check, and hides each check from the program. A call that is not picked costs no floating-point
// operation, lock or system call.

#include <errno.h>
#include <fenv.h>
#include <pthread.h>
#include <time.h>
#include <unistd.h>

#include "guard.h"

static PER_THREAD enum nesting nesting;
// 0 until this thread draws.
static PER_THREAD uint64_t lottery;

static void forget_lottery(void) { lottery = 0; }

__attribute__((constructor)) static void watch_forks(void) { pthread_atfork(NULL, NULL, forget_lottery); }

// By chance, since every nth call could keep step with a loop of the program and never see one of its products.
static bool is_drawn(void) {
    if (settings.share > UINT32_MAX) return true;
    if (!lottery) {
        struct timespec now;
        clock_gettime(CLOCK_MONOTONIC, &now);
        lottery = (uint64_t)now.tv_nsec ^ (uint64_t)getpid() << 32 ^ (uintptr_t)&lottery;
    }
    // Knuth's linear congruential generator, whose high bits are the good ones.
    lottery = lottery * 6364136223846793005u + 1442695040888963407u;
    return lottery >> 32 < settings.share;
}

static bool is_picked(const struct call *call) {
    int64_t least = settings.min_size;
    return call->m > 0 && call->n > 0 && call->m >= least && call->n >= least && call->k >= least && is_drawn();
}

// What a check would disturb.
struct surroundings {
    int error;
    fenv_t floats;
};

// The library's bounds hold in the default environment: no traps, and no flushing to zero.
static void set_aside(struct surroundings *saved) {
    saved->error = errno;
    fegetenv(&saved->floats);
    fesetenv(FE_DFL_ENV);
}

static void put_back(const struct surroundings *saved) {
    fesetenv(&saved->floats);
    errno = saved->error;
}

void enter(const struct call *call, struct visit *visit) {
    visit->outer = nesting;
    visit->is_checked = false;
    if (nesting == VALID_CALL) return;
    // The error handlers of R and Octave do not return, so `leave` may never come after an invalid call. The mark that
    // such a call sets therefore hides only its like.
    if (!call->target->integer_bits || !is_valid(call)) {
        if (nesting == NOTHING) count(call->target->integer_bits ? INVALID : UNKNOWN_WIDTH);
        nesting = UNREAD_CALL;
        return;
    }
    visit->outer = NOTHING;
    nesting = VALID_CALL;
    if (!is_picked(call)) {
        count(SKIPPED);
    } else if (fegetround() != FE_TONEAREST) {
        // The allowance is for rounding to nearest, and a mended entry would not be the bound that the program wants.
        count(DIRECTED_ROUNDING);
    } else {
        struct surroundings saved;
        set_aside(&saved);
        visit->is_checked = begin_check(call, &visit->check);
        if (!visit->is_checked) trim_scratch();
        put_back(&saved);
    }
}

void leave(const struct call *call, struct visit *visit) {
    if (visit->is_checked) {
        struct surroundings saved;
        set_aside(&saved);
        end_check(call, &visit->check);
        trim_scratch();
        put_back(&saved);
    }
    nesting = visit->outer;
}
