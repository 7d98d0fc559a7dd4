/* A core that goes wrong on one rank, at any step, must give every rank an internal error, and keep none waiting. */
#include <math.h>
#include <setjmp.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "problem.h"

typedef enum { NONE, STOPS_AT_A_SUM, SHORTENS_A_SUM, MISSES_THE_SUSPECTS, LOSES_THE_FLAGS, FAILS_TO_JUDGE } Upset;

// This rank's. The sum that counts `countdown` down to 0 is the one that is struck.
static Upset upset;
static int countdown, screens;
static matmend_sum true_sum;
static jmp_buf stop;

static void upset_sum(void *team, double *numbers, size_t count) {
    bool is_struck = count > 1 && countdown && !--countdown;
    if (is_struck && upset == STOPS_AT_A_SUM) longjmp(stop, 1);
    true_sum(team, numbers, count - is_struck);
}

static matmend_status internal_error(matmend_report *report) {
    *report = (matmend_report){.detail = "an upset"};
    return MATMEND_ERR_INTERNAL;
}

// The linker sends the library's calls here.
__typeof__(matmend_screen) __real_matmend_screen;
__typeof__(matmend_repair) __real_matmend_repair;

matmend_status __wrap_matmend_screen(const matmend_share *share, const matmend_options *options, void *arena,
                                     size_t bytes, uint8_t *flags, matmend_report *report) {
    matmend_share spied = *share;
    true_sum = share->sum;
    spied.sum = upset_sum;
    screens++;
    // The core holds nothing that a jump would leak.
    if (setjmp(stop)) return internal_error(report);
    matmend_status status = __real_matmend_screen(&spied, options, arena, bytes, flags, report);
    if (upset == MISSES_THE_SUSPECTS || upset == LOSES_THE_FLAGS) memset(flags, 0, share->m + share->n);
    if (upset == MISSES_THE_SUSPECTS) report->count = 0, status = MATMEND_OK;
    return status;
}

matmend_status __wrap_matmend_repair(const matmend_product *product, const matmend_options *options, void *arena,
                                     size_t bytes, matmend_fault *faults, size_t capacity, matmend_report *report) {
    matmend_status status = __real_matmend_repair(product, options, arena, bytes, faults, capacity, report);
    return upset == FAILS_TO_JUDGE ? internal_error(report) : status;
}

// The last rank holds the one fault.
static void check_internal(const Problem *p, const char *detail, int rank) {
    matmend_mpi_report report;
    CHECK(matmend_mpi_repair(MPI_COMM_WORLD, &p->product, NULL, NULL, 0, &report) == MATMEND_ERR_INTERNAL);
    CHECK(strstr(report.detail, detail) && report.rank == rank && !report.count);
    check_same_on_all_ranks(report);
}

static int count_sums(const Problem *p) {
    const int plenty = 1000;
    upset = NONE, countdown = plenty, screens = 0;
    CHECK(matmend_mpi_verify(MPI_COMM_WORLD, &p->product, NULL, NULL) == MATMEND_MISMATCH && screens == 1);
    return plenty - countdown;
}

void test_upsets(void) {
    int last = world_size - 1;
    bool is_last = world_rank == last;
    seed_random(4);
    Problem p = new_problem(full_grid(false), (Recipe){MATMEND_F64, "NN", 100, 100, 100, .alpha = 1, .beta = 1});
    if (is_last) put(MATMEND_F64, p.c.data, 0, NAN);
    snprintf(test_name, sizeof test_name, "upsets");
    int sums = count_sums(&p);
    CHECK(sums > 10);
    for (int sum = 1; sum <= sums; sum++) {
        snprintf(test_name, sizeof test_name, "an upset at sum %d", sum);
        upset = STOPS_AT_A_SUM, countdown = is_last ? sum : 0;
        check_internal(&p, "an upset", last);
        upset = SHORTENS_A_SUM, countdown = is_last ? sum : 0;
        if (last) check_internal(&p, "out of step", 0);
    }
    snprintf(test_name, sizeof test_name, "upsets after the sums");
    upset = is_last ? MISSES_THE_SUSPECTS : NONE, countdown = 0;
    if (last) check_internal(&p, "out of step", 0);
    upset = LOSES_THE_FLAGS;
    check_internal(&p, "not those that are suspect", 0);
    upset = is_last ? FAILS_TO_JUDGE : NONE;
    check_internal(&p, "an upset", last);
    upset = NONE;
    CHECK(matmend_mpi_repair(MPI_COMM_WORLD, &p.product, &(matmend_options){.full_arena = 1}, NULL, 0, NULL) ==
          MATMEND_REPAIRED);
    free_problem(&p);
}
