/* The options that describe a float product, and the report's account of how sharp the check was. */
#include <math.h>
#include <stdio.h>

#include "problem.h"

// Ranks outside the grid give no options, since theirs are not read.
static matmend_mpi_report locate(const Problem *p, matmend_options options, matmend_status expected) {
    matmend_mpi_report report;
    const matmend_options *own = p->grid.context >= 0 ? &options : NULL;
    CHECK(matmend_mpi_locate(MPI_COMM_WORLD, &p->product, own, NULL, 0, &report) == expected);
    check_same_on_all_ranks(report);
    return report;
}

static bool is_near(double x, double y, double factor) { return x <= y * factor && y <= x * factor; }

static void test_right_product(const Problem *p) {
    double u = unit_roundoff(p->recipe.type), share = floor_share(&p->recipe);
    matmend_mpi_report report = locate(p, (matmend_options){0}, MATMEND_OK);
    CHECK(is_near(report.resolution, share, 1.001) && is_near(report.rms_error, 4 * u, 3));
    report = locate(p, (matmend_options){.guarantee = MATMEND_CERTAIN}, MATMEND_OK);
    CHECK(report.resolution > 8 * u && report.resolution < share && report.rms_error < 3 * u);
    // Recomputing doubles may round just as p?gemm did.
    CHECK(report.rms_error > u / 3 || !is_single(p->recipe.type));
    CHECK(locate(p, (matmend_options){.resolution = 0.01}, MATMEND_OK).resolution == 0.01);

    // Every entry's allowance is then at least its size.
    report = locate(p, (matmend_options){.tolerance = 1.5}, MATMEND_INCOMPLETE);
    CHECK(report.resolution >= 1 && report.skipped == (uint64_t)(p->recipe.m * p->recipe.n) && !report.count);
}

// Every entry is off by a share that coarser arithmetic explains. Both the screen and the recomputing must be told.
static void test_coarse_product(const Problem *p) {
    const matmend_options coarse[] = {{.input_bits = 11}, {.accumulator_bits = 11}};
    const double error = 0x1p-12;
    matmend_type type = p->recipe.type;
    for (size_t at = 0; at < p->c.bytes / size_of(type); at++) {
        put(type, p->c.data, at, get(type, p->c.data, at) * (1 + error));
    }
    locate(p, (matmend_options){0}, MATMEND_MISMATCH);
    for (size_t at = 0; at < sizeof coarse / sizeof *coarse; at++) {
        matmend_options options = coarse[at];
        matmend_mpi_report report = locate(p, options, MATMEND_OK);
        CHECK(report.resolution >= 64 * 0x1p-11 && is_near(report.rms_error, error, 2));
        options.guarantee = MATMEND_CERTAIN;
        CHECK(is_near(locate(p, options, MATMEND_OK).rms_error, error, 2));
    }
}

void test_reports(void) {
    Grid grids[] = {full_grid(false), new_grid(1, (world_size + 1) / 2, true)};
    seed_random(8);
    for (int at = 0; at < 4; at++) {
        snprintf(test_name, sizeof test_name, "reports %d", at);
        Problem p =
            new_problem(grids[at / 2], (Recipe){at % 2 ? MATMEND_F64 : MATMEND_F32, "NN", 100, 120, 24, 1, .beta = 0});
        test_right_product(&p);
        test_coarse_product(&p);
        free_problem(&p);
    }
}
