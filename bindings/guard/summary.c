// The counts, and all that the guard prints.

#include <errno.h>
#include <inttypes.h>
#include <pthread.h>
#include <stdarg.h>
#include <stdio.h>
#include <unistd.h>

#include "guard.h"

// Threads take the tallies in turn, so that they seldom fight over a cache line.
enum { TALLIES = 256 };

static struct tally { _Alignas(128) _Atomic uint64_t counts[COUNTERS]; } tallies[TALLIES];

static _Atomic(const char *) last_refusal;

void count(enum counter counter) {
    static atomic_uint taken;
    static PER_THREAD struct tally *mine;
    if (!mine) mine = &tallies[atomic_fetch_add(&taken, 1) % TALLIES];
    atomic_fetch_add_explicit(&mine->counts[counter], 1, memory_order_relaxed);
}

void count_refusal(const char *detail) {
    last_refusal = detail;
    count(REFUSED);
}

uint64_t total(enum counter counter) {
    uint64_t sum = 0;
    for (size_t i = 0; i < TALLIES; i++) sum += tallies[i].counts[counter];
    return sum;
}

static void start_afresh(void) {
    for (size_t i = 0; i < TALLIES; i++)
        for (size_t counter = 0; counter < COUNTERS; counter++)
            atomic_store_explicit(&tallies[i].counts[counter], 0, memory_order_relaxed);
}

__attribute__((constructor)) static void watch_forks(void) { pthread_atfork(NULL, NULL, start_afresh); }

// Not through stdio, whose stream the program may have locked, buffered or closed.
void say(const char *format, ...) {
    char text[sizeof(matmend_diagnosis)], line[sizeof text + 64];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(text, sizeof text, format, arguments);
    va_end(arguments);
    int length = snprintf(line, sizeof line, "matmend guard [%d]: %s\n", (int)getpid(), text);
    while (write(STDERR_FILENO, line, (size_t)length) < 0 && errno == EINTR) continue;
}

__attribute__((destructor)) void print_summary(void) {
    static const char *const reasons[COUNTERS] = {
        [INVALID] = "the arguments are not valid",
        [UNKNOWN_WIDTH] = "the width of the library's integers is not known, since its isamax does not tell",
        [OVERLAP] = "C overlaps A or B",
        [DIRECTED_ROUNDING] = "rounding is not to nearest",
        [NO_MEMORY] = "there was no memory",
        [NO_SEED] = "the system gave no random seed",
        [REFUSED] = "matmend refused them, the last because ",
    };
    uint64_t totals[COUNTERS], unable = 0;
    for (enum counter counter = 0; counter < COUNTERS; counter++) {
        totals[counter] = total(counter);
        if (counter >= FIRST_REASON) unable += totals[counter];
    }
    say("%" PRIu64 " seen, %" PRIu64 " checked, %" PRIu64 " skipped, %" PRIu64 " uncheckable; %" PRIu64
        " incomplete, %" PRIu64 " wrong, %" PRIu64 " mended",
        totals[CHECKED] + totals[SKIPPED] + unable, totals[CHECKED], totals[SKIPPED], unable, totals[INCOMPLETE],
        totals[WRONG], totals[MENDED]);
    if (totals[REPEATED])
        say("%" PRIu64 " tried again: the check contradicted itself, so suspect the hardware", totals[REPEATED]);
    for (enum counter reason = FIRST_REASON; reason < COUNTERS; reason++)
        if (totals[reason])
            say("%" PRIu64 " uncheckable: %s%s", totals[reason], reasons[reason],
                reason == REFUSED ? last_refusal : "");
}
