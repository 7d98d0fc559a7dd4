/* Damages products of p?gemm, and holds each of the three calls to the oracle. */
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "problem.h"

typedef enum { NONE, ENTRY, ROW, COLUMN, TILE, SCATTERED, CANCELLING, EVERYTHING, DAMAGES } Damage;
typedef enum { FAINT, GROSS, NOT_A_NUMBER, INFINITE, HARMS } Harm;

// An entry of this rank's tile.
typedef struct {
    Verdict verdict;
    bool is_damaged, is_listed;
} Cell;

typedef struct {
    Problem problem;
    matmend_options options;
    // Laid out like the local array of C.
    Cell *cells;
    void *damaged;
    // This rank's damaged entries; and of all ranks, those, the ranks with any, and the entries that are not finite.
    uint64_t local_count, count, ranks, skipped;
} Trial;

static size_t cells_in(const Problem *p) { return p->c.bytes / size_of(p->recipe.type); }

static bool is_hit(Damage damage, const int target[3], int i, int j) {
    switch (damage) {
    case ENTRY: return i == target[0] && j == target[1];
    case ROW: return i == target[0];
    case COLUMN: return j == target[1];
    case TILE: return world_rank == target[2];
    case SCATTERED: return (i * 37 + j * 101 + i * j) % 53 == target[0] % 53;
    case CANCELLING: return i / 2 == target[0] / 2 && j / 2 == target[1] / 2;
    default: return damage == EVERYTHING;
    }
}

static void harm_entry(Trial *t, size_t at, Harm harm, double complex direction) {
    const Verdict *v = &t->cells[at].verdict;
    matmend_type type = t->problem.recipe.type;
    // The floor is at least 64 roundings of the truth, so it is still passed once the value is rounded.
    long double size = harm == FAINT ? 1.03L * v->floor : 1000 * v->floor + cabsl(v->truth);
    double complex value = (double complex)(v->truth + direction * size);
    put(type, t->problem.c.data, at, harm == NOT_A_NUMBER ? NAN : harm == INFINITE ? INFINITY : value);
    CHECK(!(cabsl(get(type, t->problem.c.data, at) - v->truth) <= v->floor));
    t->cells[at].is_damaged = true;
    t->local_count++;
}

static void do_damage(Trial *t, Damage damage, Harm harm) {
    Problem *p = &t->problem;
    const Recipe *r = &p->recipe;
    int target[3] = {random_below(r->m + !r->m), random_below(r->n + !r->n), random_below(world_size)};
    double complex direction = r->type >= MATMEND_CF32 && random_below(2) ? I : 1;
    Verdict *verdicts = malloc((size_t)(r->n + 1) * sizeof *verdicts);
    t->cells = calloc(cells_in(p) + 1, sizeof *t->cells);
    CHECK(verdicts && t->cells);
    for (int i = 0; i < p->c.local[0]; i++) {
        int row = p->c.indices[0][i];
        if (row >= 0) judge_row(p, row, verdicts);
        for (int j = 0; j < p->c.local[1] && row >= 0; j++) {
            int col = p->c.indices[1][j];
            size_t at = (size_t)(i + j * p->c.descriptor[8]);
            if (col < 0) continue;
            const Verdict *v = &verdicts[col];
            t->cells[at].verdict = *v;
            t->skipped += !v->is_finite;
            if (!v->is_finite) continue;
            CHECK(cabsl(get(r->type, p->c.data, at) - v->truth) <= v->allowance);
            double sign = damage == CANCELLING && (row + col) % 2 ? -1 : 1;
            if (is_hit(damage, target, row, col)) harm_entry(t, at, harm, sign * direction);
        }
    }
    free(verdicts);
    t->damaged = copy_of(p->c.data, p->c.bytes);
    t->count = sum_over_ranks(t->local_count);
    t->ranks = sum_over_ranks(t->local_count != 0);
    t->skipped = sum_over_ranks(t->skipped);
}

static int local_index(const Spread *c, int side, size_t global) {
    int at = 0;
    while (at < c->local[side] &&
           (c->indices[side][at] < 0 || (size_t)(c->indices[side][at] + c->first[side]) != global)) {
        at++;
    }
    CHECK(at < c->local[side]);
    return at;
}

static Cell *check_fault(const Trial *t, const matmend_fault *fault) {
    const Spread *c = &t->problem.c;
    size_t at = (size_t)(local_index(c, 0, fault->row) + local_index(c, 1, fault->col) * c->descriptor[8]);
    Cell *cell = &t->cells[at];
    double complex found = get(t->problem.recipe.type, t->damaged, at);
    CHECK(cell->is_damaged);
    CHECK(isnan(creal(found)) ? isnan(fault->found.real) : fault->found.real == creal(found));
    CHECK(fault->found.imag == cimag(found));
    CHECK(cabsl(fault->expected.real + fault->expected.imag * (Wide)I - cell->verdict.truth) <=
          cell->verdict.allowance);
    return cell;
}

static void check_report(const Trial *t, matmend_mpi_report report) {
    CHECK(!report.detail[0] && (report.rank >= 0) == (t->count > 0));
    if (world_rank == report.rank) check_fault(t, &report.first);
    if (world_rank < report.rank) CHECK(!report.local_count);
    report.local_count = 0;
    matmend_mpi_report first = report;
    MPI_Bcast(&first, sizeof first, MPI_BYTE, 0, MPI_COMM_WORLD);
    CHECK(!memcmp(&first, &report, sizeof first));
}

static void check_list(const Trial *t, const matmend_fault *faults, size_t capacity, const matmend_mpi_report *report) {
    CHECK(report->count == t->count && report->local_count == t->local_count && report->skipped == t->skipped);
    CHECK((uint64_t)report->damaged_ranks == t->ranks);
    check_report(t, *report);
    for (size_t at = 0; at < cells_in(&t->problem); at++) t->cells[at].is_listed = false;
    for (size_t at = 0; at < capacity && at < t->local_count; at++) {
        Cell *cell = check_fault(t, &faults[at]);
        CHECK(!cell->is_listed);
        cell->is_listed = true;
    }
}

static void check_mended(const Trial *t) {
    const Problem *p = &t->problem;
    size_t size = size_of(p->recipe.type);
    for (size_t at = 0; at < cells_in(p); at++) {
        const Cell *cell = &t->cells[at];
        if (cell->is_damaged)
            CHECK(cabsl(get(p->recipe.type, p->c.data, at) - cell->verdict.truth) <= cell->verdict.allowance);
        else CHECK(!memcmp((char *)p->c.data + at * size, (char *)t->damaged + at * size, size));
    }
}

// Gives how many entries were damaged.
static uint64_t run_trial(Grid grid, Recipe recipe, matmend_options options, Damage damage, Harm harm) {
    Trial t = {.problem = new_problem(grid, recipe), .options = options};
    const matmend_mpi_product *product = &t.problem.product;
    do_damage(&t, damage, harm);
    matmend_status clean = t.skipped ? MATMEND_INCOMPLETE : MATMEND_OK;
    size_t capacity = (size_t)(random_below(3) + world_rank) % 3 * (t.local_count + 1) / 2;
    matmend_fault *faults = capacity ? malloc(capacity * sizeof *faults) : NULL;
    matmend_mpi_report report;

    CHECK(matmend_mpi_verify(MPI_COMM_WORLD, product, &options, &report) == (t.count ? MATMEND_MISMATCH : clean));
    CHECK(report.count == (t.count > 0) && report.local_count == (world_rank == report.rank));
    check_report(&t, report);
    CHECK(matmend_mpi_locate(MPI_COMM_WORLD, product, &options, faults, capacity, &report) ==
          (t.count ? MATMEND_MISMATCH : clean));
    check_list(&t, faults, capacity, &report);
    CHECK(!t.damaged || !memcmp(t.problem.c.data, t.damaged, t.problem.c.bytes));
    CHECK(matmend_mpi_repair(MPI_COMM_WORLD, product, &options, faults, capacity, &report) ==
          (t.count && !t.skipped ? MATMEND_REPAIRED : clean));
    check_list(&t, faults, capacity, &report);
    check_mended(&t);

    free(faults);
    free(t.cells);
    free(t.damaged);
    free_problem(&t.problem);
    return t.count;
}

static int random_size(void) { return random_below(25) ? 1 + random_below(random_below(4) ? 50 : 4) : 0; }

static Recipe random_recipe(void) {
    const double complex scalars[] = {1, 1, -1, 0.3 - 2 * I, 1000 + I, 0.001, 0};
    Recipe r = {.type = MATMEND_F32 + (matmend_type)random_below(4), .has_random_layout = true};
    for (int at = 0; at < 2; at++) r.trans[at] = "NTCntc"[random_below(6)];
    r.m = random_size();
    r.n = random_size();
    r.k = random_size();
    r.alpha = scalars[random_below(random_below(3) ? 6 : 7)];
    r.beta = random_below(2) ? 0 : scalars[random_below(6)];
    r.fill = (Fill)random_below(FILLS);
    r.has_zero_lines = !random_below(5);
    r.has_nans = !random_below(8);
    // Products of two such numbers, times alpha and k, stay clear of overflow; and of twice their inverse underflow.
    int most = r.type == MATMEND_F32 || r.type == MATMEND_CF32 ? 48 : 490;
    switch (random_below(8)) {
    case 0: r.spread = most; break;
    case 1: r.spread = 8; break;
    case 2: r.exponents[0] = r.exponents[1] = most, r.exponents[2] = 2 * most; break;
    case 3: r.exponents[0] = r.exponents[1] = -most - 10 - random_below(30), r.exponents[2] = 2 * r.exponents[0]; break;
    case 4: r.exponents[random_below(2)] = 4 * most, r.exponents[0] -= 2 * most, r.exponents[1] -= 2 * most; break;
    case 5: r.exponents[2] = random_below(60); break;
    default: break;
    }
    return r;
}

void test_random_products(int cases, uint64_t seed) {
    enum { MOST_GRIDS = 32 };
    Grid grids[MOST_GRIDS] = {{0}};
    int count = 0;
    for (int size = world_size; size; size--) {
        for (int rows = 1; rows <= size && count < MOST_GRIDS; rows++) {
            if (size % rows) continue;
            grids[count] = new_grid(rows, size / rows, count % 2);
            count++;
        }
    }
    uint64_t damaged = 0, entries = 0;
    for (int at = 0; at < cases; at++) {
        snprintf(test_name, sizeof test_name, "random product %d", at);
        seed_random(seed << 32 | (uint64_t)at);
        // The first grids are the largest.
        Grid grid = grids[random_below(1 + random_below(count))];
        Damage damage = (Damage)random_below(DAMAGES);
        Harm harm = random_below(2) ? FAINT : (Harm)random_below(HARMS);
        matmend_options options = {.seed = {(uint8_t)at, (uint8_t)(at >> 8)}};
        if (!random_below(20)) options.guarantee = MATMEND_CERTAIN;
        // Many errors at the floor would hide each other now and then, at the odds that one round is allowed.
        if (harm == FAINT && damage != ENTRY) options.confidence_bits = 27;
        uint64_t hits = run_trial(grid, random_recipe(), options, damage, harm);
        damaged += hits > 0;
        entries += hits;
    }
    CHECK(damaged >= (uint64_t)cases / 3);
    if (!world_rank) {
        printf("%d ranks: %d products on %d grids, of which %llu had %llu wrong entries\n", world_size, cases, count,
               (unsigned long long)damaged, (unsigned long long)entries);
    }
}

// Tiles of more than a panel's 512 lines, in one direction and in both.
void test_many_panels(void) {
    snprintf(test_name, sizeof test_name, "many panels");
    seed_random(1);
    int rows = world_size % 2 ? 1 : 2;
    Grid grid = new_grid(rows, world_size / rows, true), one = new_grid(1, 1, true);
    Recipe recipe = {MATMEND_F64, "TN", 1100 * rows, 20, 7, 2, -1, .has_random_layout = true};
    CHECK(run_trial(grid, recipe, (matmend_options){0}, EVERYTHING, GROSS) == (uint64_t)recipe.m * 20);
    recipe = (Recipe){MATMEND_CF32, "NC", 20, 1100 * grid.size[1], 7, 2, 0, .has_random_layout = true};
    CHECK(run_trial(grid, recipe, (matmend_options){0}, EVERYTHING, GROSS) == (uint64_t)recipe.n * 20);
    recipe = (Recipe){MATMEND_F32, "NN", 520, 530, 2, 1, 0, .has_random_layout = true};
    CHECK(run_trial(one, recipe, (matmend_options){0}, SCATTERED, GROSS) > 0);
}

// Fills a matrix of doubles, whose first column is `first`.
static void fill(Spread *x, double first, double rest) {
    for (int i = 0; i < x->local[0]; i++) {
        for (int j = 0; j < x->local[1]; j++)
            put(MATMEND_F64, x->data, (size_t)(i + j * x->descriptor[8]), x->indices[1][j] ? rest : first);
    }
}

// No weight is small enough for the first column, and with powers of two no rounding noise makes a row suspect.
static void test_huge_column(Grid grid) {
    Problem p = new_problem(grid, (Recipe){MATMEND_F64, "NN", 3, 9, 3, 1, .beta = 0});
    fill(&p.a, 0x1p-10, 0);
    fill(&p.b, 0x1p1023, 1);
    fill(&p.c, 0x1p1013, 0x1p-10 * (1 + 1e-12));
    matmend_mpi_report report;
    CHECK(matmend_mpi_locate(MPI_COMM_WORLD, &p.product, NULL, NULL, 0, &report) == MATMEND_MISMATCH);
    CHECK(report.count == 3 * 8);
    free_problem(&p);
}

void test_extremes(void) {
    snprintf(test_name, sizeof test_name, "extremes");
    seed_random(4);
    int rows = world_size % 2 ? 1 : 2;
    Grid grid = new_grid(rows, world_size / rows, false);
    // The norms of one factor's lines overflow, though no entry of the product does.
    for (int large = 0; large < 2; large++) {
        Recipe recipe = {MATMEND_F64, "NN", 40, 50, 200, 1, 0, .exponents = {-100, -100}};
        recipe.exponents[large] = 1023;
        CHECK(run_trial(grid, recipe, (matmend_options){0}, ENTRY, FAINT) == 1);
    }
    test_huge_column(grid);

    // Every entry is a correctly rounded infinity.
    Problem p = new_problem(grid, (Recipe){MATMEND_F32, "NN", 50, 40, 30, 1, 0, CONSTANT, .exponents = {70, 70}});
    matmend_mpi_report report;
    CHECK(matmend_mpi_verify(MPI_COMM_WORLD, &p.product, NULL, &report) == MATMEND_OK);
    if (!world_rank) put(MATMEND_F32, p.c.data, 0, 1);
    CHECK(matmend_mpi_repair(MPI_COMM_WORLD, &p.product, NULL, NULL, 0, &report) == MATMEND_INCOMPLETE);
    CHECK(report.skipped == 1 && !report.count);
    p.product.alpha = matmend_real(NAN);
    CHECK(matmend_mpi_verify(MPI_COMM_WORLD, &p.product, NULL, &report) == MATMEND_INCOMPLETE);
    CHECK(report.skipped == 50 * 40);
    free_problem(&p);
}

// Four errors at the floor cancel in the means of their rows and columns, so only the random probes can show them.
void test_hiding(void) {
    enum { SEEDS = 100 };
    snprintf(test_name, sizeof test_name, "errors that hide each other");
    seed_random(5);
    Recipe recipe = {MATMEND_F64, "NN", 20, 30, 40, 1, 0, .fill = CONSTANT};
    Trial t = {.problem = new_problem(new_grid(1, world_size, false), recipe)};
    do_damage(&t, CANCELLING, FAINT);
    CHECK(t.count == 4);
    int misses = 0;
    for (int seed = 0; seed < SEEDS; seed++) {
        matmend_mpi_report report;
        t.options.seed[0] = (uint8_t)seed;
        CHECK(matmend_mpi_locate(MPI_COMM_WORLD, &t.problem.product, &t.options, NULL, 0, &report) >= 0);
        misses += report.count != 4;
    }
    CHECK(misses <= 1);
    free(t.cells);
    free(t.damaged);
    free_problem(&t.problem);
}
