/* The exported calls: agree on the claim, screen it, confirm the suspects, and agree on the report. */
#include <math.h>
#include <stdio.h>

#include "confirm.h"

// The report's resolution and error.
static void measure(const Team *team, const Claim *claim, const Suspects *suspects, const Findings *findings,
                    matmend_mpi_report *report) {
    report->resolution = suspects->report.resolution;
    report->rms_error = suspects->report.rms_error;
    if (!suspects->report.count) return;
    report->resolution = fmax(report->resolution, findings->resolution);
    MPI_Allreduce(MPI_IN_PLACE, &report->resolution, 1, MPI_DOUBLE, MPI_MAX, team->comm);
    // Otherwise the screen has passed entries, which stand for C better than the suspect ones do.
    if (must_recompute(suspects) ||
        suspects->report.count + suspects->report.skipped == (uint64_t)claim->m * claim->n) {
        double sums[2] = {findings->squares, findings->passed};
        team_sum(team, sums, 2);
        report->rms_error = sqrt(sums[0] / fmax(sums[1], 1));
    }
}

static matmend_status conclude(const Team *team, Goal goal, Findings findings, matmend_mpi_report *report) {
    report->rank = team_lowest(team, findings.count);
    if (goal == VERIFY) findings.count = team->rank == report->rank;
    uint64_t sums[3] = {findings.count, findings.count != 0, findings.skipped};
    MPI_Allreduce(MPI_IN_PLACE, sums, 3, MPI_UINT64_T, MPI_SUM, team->comm);
    report->local_count = findings.count;
    report->count = sums[0];
    report->damaged_ranks = (int32_t)sums[1];
    report->skipped += sums[2];
    if (report->count) {
        report->first = findings.first;
        MPI_Bcast(&report->first, sizeof report->first, MPI_BYTE, report->rank, team->comm);
    }
    if (report->count && goal != REPAIR) return MATMEND_MISMATCH;
    if (report->skipped || report->resolution >= 1) return MATMEND_INCOMPLETE;
    return report->count ? MATMEND_REPAIRED : MATMEND_OK;
}

static matmend_status check(Team *team, const Request *request, matmend_mpi_report *report) {
    Claim claim;
    Suspects suspects;
    Findings findings = {0};
    if (claim_agree(team, request, &claim)) {
        if (!claim.m || !claim.n) return MATMEND_OK;
        if (screen(team, &claim, &suspects) && confirm(team, request, &claim, &suspects, &findings)) {
            report->skipped = suspects.report.skipped;
            measure(team, &claim, &suspects, &findings, report);
            return conclude(team, request->goal, findings, report);
        }
    }
    report->rank = team->error.rank;
    snprintf(report->detail, sizeof report->detail, "%s", team->error.detail);
    return team->error.status;
}

// Why there are no ranks to agree with; or null.
static const char *objection_to(MPI_Comm comm) {
    int is_initialized, is_finalized, is_inter;
    MPI_Initialized(&is_initialized);
    MPI_Finalized(&is_finalized);
    if (!is_initialized || is_finalized) return "MPI is not running";
    if (comm == MPI_COMM_NULL) return "comm is null";
    MPI_Comm_test_inter(comm, &is_inter);
    return is_inter ? "comm is an intercommunicator" : NULL;
}

static matmend_status run(MPI_Comm comm, Request request, matmend_mpi_report *out) {
    matmend_mpi_report report = {.rank = -1};
    matmend_status status = MATMEND_ERR_ARGUMENT;
    const char *objection = objection_to(comm);
    if (objection) {
        snprintf(report.detail, sizeof report.detail, "%s", objection);
    } else {
        Team team = team_open(comm);
        status = check(&team, &request, &report);
        team_close(&team);
    }
    if (out) *out = report;
    return status;
}

matmend_status matmend_mpi_verify(MPI_Comm comm, const matmend_mpi_product *product, const matmend_options *options,
                                  matmend_mpi_report *report) {
    return run(comm, (Request){VERIFY, product, options, NULL, 0}, report);
}

matmend_status matmend_mpi_locate(MPI_Comm comm, const matmend_mpi_product *product, const matmend_options *options,
                                  matmend_fault *faults, size_t capacity, matmend_mpi_report *report) {
    return run(comm, (Request){LOCATE, product, options, faults, capacity}, report);
}

matmend_status matmend_mpi_repair(MPI_Comm comm, const matmend_mpi_product *product, const matmend_options *options,
                                  matmend_fault *faults, size_t capacity, matmend_mpi_report *report) {
    return run(comm, (Request){REPAIR, product, options, faults, capacity}, report);
}

matmend_mpi_product matmend_mpi_gemm_product(matmend_type type, char trans_a, char trans_b, int m, int n, int k,
                                             matmend_scalar alpha, const void *a, int ia, int ja, const int *desca,
                                             const void *b, int ib, int jb, const int *descb, matmend_scalar beta,
                                             const void *old_c, void *c, int ic, int jc, const int *descc) {
    return (matmend_mpi_product){.type = type,
                                 .trans_a = trans_a,
                                 .trans_b = trans_b,
                                 .m = m,
                                 .n = n,
                                 .k = k,
                                 .alpha = alpha,
                                 .beta = beta,
                                 .a = {a, desca, (int64_t)ia - 1, (int64_t)ja - 1, {0}},
                                 .b = {b, descb, (int64_t)ib - 1, (int64_t)jb - 1, {0}},
                                 .c = {c, descc, (int64_t)ic - 1, (int64_t)jc - 1, {0}},
                                 .old_c = old_c};
}
