/* A seeded fuzzer of the C ABI. A child process runs the cases, so that a crash or a hang is named as any failure is.
 *
 *     fuzz cases COUNT SEED       that many cases
 *     fuzz seconds COUNT SEED     cases for that long
 *     fuzz replay CASE            the one with that seed, with a trace of its calls
 */
#include "fuzz.h"

#include <inttypes.h>
#include <signal.h>
#include <sys/time.h>
#include <sys/wait.h>
#include <time.h>
#include <unistd.h>

/* A case hangs if it takes this long of the CPU's time, which a busy machine does not use up. */
enum { HANG_SECONDS = 120, MOST_FAILURES = 10 };

typedef struct {
    uint64_t seed, cases, seconds;
    time_t start;
    /* The cases that have begun, the seed of the last, and the one that took longest. */
    uint64_t begun, current, slowest;
    double longest;
} Run;

static void run_case(uint64_t seed) {
    static const struct {
        void (*run)(void);
        size_t share;
    } KINDS[] = {{fuzz_checks, 48},  {fuzz_overlap, 2}, {fuzz_prepared, 18}, {fuzz_update, 9},
                 {fuzz_multiply, 7}, {fuzz_inverse, 4}, {fuzz_algebra, 7},   {fuzz_ntt, 1},
                 {fuzz_sketch, 3},   {fuzz_probes, 1},  {fuzz_batch, 14},    {fuzz_mend, 12}};
    size_t shares = 0, at = 0;
    for (size_t kind = 0; kind < LENGTH(KINDS); kind++) shares += KINDS[kind].share;
    start_drawing(seed);
    for (size_t share = below(shares); share >= KINDS[at].share; at++) share -= KINDS[at].share;
    REQUIRE(!setitimer(ITIMER_PROF, &(struct itimerval){.it_value.tv_sec = HANG_SECONDS}, NULL));
    KINDS[at].run();
    release_memory();
}

static void run_cases(Run *run) {
    while (run->begun < run->cases && (uint64_t)(time(NULL) - run->start) < run->seconds) {
        run->current = is_tracing ? run->seed : mix(mix(run->seed, 0), run->begun);
        run->begun++;
        clock_t start = clock();
        run_case(run->current);
        double seconds = (double)(clock() - start) / CLOCKS_PER_SEC;
        if (seconds > run->longest) run->longest = seconds, run->slowest = run->current;
    }
}

/* Runs the cases that are left, up to the first that fails. */
static bool survives(Run *run, const char *program) {
    pid_t child = fork();
    REQUIRE(child >= 0);
    if (!child) {
        run_cases(run);
        _exit(EXIT_SUCCESS);
    }
    int ending;
    REQUIRE(waitpid(child, &ending, 0) == child);
    if (WIFEXITED(ending) && WEXITSTATUS(ending) == EXIT_SUCCESS) return true;
    const char *what = !WIFSIGNALED(ending) ? "failed" : WTERMSIG(ending) == SIGPROF ? "hung" : "crashed";
    fprintf(stderr, "A case %s. To see it again: %s replay 0x%016" PRIx64 "\n", what, program, run->current);
    return false;
}

static bool parse(const char *text, uint64_t *number) {
    char *end;
    *number = strtoull(text, &end, 0);
    return *text && !*end;
}

static bool parse_arguments(int count, char **arguments, Run *run) {
    *run = (Run){.cases = UINT64_MAX, .seconds = UINT64_MAX, .start = time(NULL)};
    if (count < 3 || !parse(arguments[count - 1], &run->seed)) return false;
    if (count == 3 && !strcmp(arguments[1], "replay")) {
        run->cases = 1;
        return is_tracing = true;
    }
    if (count == 4 && !strcmp(arguments[1], "cases")) return parse(arguments[2], &run->cases);
    return count == 4 && !strcmp(arguments[1], "seconds") && parse(arguments[2], &run->seconds);
}

int main(int count, char **arguments) {
    Run *run = shared(sizeof *run);
    if (!parse_arguments(count, arguments, run)) {
        fprintf(stderr, "usage: %s cases COUNT SEED | seconds COUNT SEED | replay CASE\n", arguments[0]);
        return 2;
    }
    open_tally();
    open_memory();
    unsigned failures = 0;
    while (!survives(run, arguments[0]) && ++failures < MOST_FAILURES) continue;
    print_tally();
    printf("%" PRIu64 " cases from seed %" PRIu64 " in %ld s: %u failed. The slowest took %.2f s: 0x%016" PRIx64 "\n",
           run->begun, run->seed, (long)(time(NULL) - run->start), failures, run->longest, run->slowest);
    return failures ? EXIT_FAILURE : EXIT_SUCCESS;
}
