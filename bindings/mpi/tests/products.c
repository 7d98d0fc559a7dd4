/* Damages products of p?gemm, and holds each of the three calls to the oracle. */
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "problem.h"

// Random products draw from those before DAMAGES and HARMS.
typedef enum {
    NONE,
    ENTRY,
    ROW,
    COLUMN,
    // All that one rank holds.
    TILE,
    SCATTERED,
    CANCELLING,
    EVERYTHING,
    DAMAGES,
    // Forty adjacent rows and columns.
    SQUARE,
    ONE_IN_EIGHT,
    // The first rank's tile; and in the others, slight errors that are too few to look widespread.
    TILE_WITH_RIM,
    // The second column, and the last entry of the first row.
    COLUMN_AND_CORNER,
    MASKED,
    UNMASKED
} Damage;

// A faint error is just above the floor, and a slight one just above twice the allowance.
typedef enum { FAINT, GROSS, NOT_A_NUMBER, INFINITE, HARMS, SLIGHT, ZEROED } Harm;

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
    // This rank's damaged entries; and of all ranks, those, the ranks with any, and the entries that are not judged.
    uint64_t local_count, count, ranks, skipped;
} Trial;

static size_t cells_in(const Problem *p) { return p->c.bytes / size_of(p->recipe.type); }

static bool is_hit(const Recipe *recipe, Damage damage, const int target[3], int i, int j) {
    switch (damage) {
    case ENTRY: return i == target[0] && j == target[1];
    case ROW: return i == target[0];
    case COLUMN: return j == target[1];
    case TILE: return world_rank == target[2];
    case SCATTERED: return (i * 37 + j * 101 + i * j) % 53 == target[0] % 53;
    case CANCELLING: return i / 2 == target[0] / 2 && j / 2 == target[1] / 2;
    case SQUARE: return i / 40 == target[0] / 40 && j / 40 == target[1] / 40;
    case ONE_IN_EIGHT: return (i * 3 + j * 5 + j / 8) % 8 == 0;
    case TILE_WITH_RIM: return !world_rank || (i % 50 == 20 && j % 300 == 20);
    case COLUMN_AND_CORNER: return j == 1 || (i == 0 && j == recipe->n - 1);
    case MASKED: return is_masked(recipe, i, j);
    case UNMASKED: return !is_masked(recipe, i, j);
    default: return damage == EVERYTHING;
    }
}

static double complex harmed(const Verdict *v, Harm harm, double complex direction) {
    if (harm == ZEROED || !v->has_finite_addend) return 0;
    if (harm == NOT_A_NUMBER || harm == INFINITE) return harm == INFINITE ? INFINITY : NAN;
    // The floor is at least 32 roundings of the truth and the allowance 4, so each is still passed after rounding.
    long double error = harm == FAINT ? 1.04L * v->floor : 1000 * v->floor + cabsl(v->truth);
    return (double complex)(v->truth + direction * (harm == SLIGHT ? 2.3L * v->allowance : error));
}

static void harm_entry(Trial *t, size_t at, Harm harm, double complex direction) {
    const Verdict *v = &t->cells[at].verdict;
    matmend_type type = t->problem.recipe.type;
    // Either verdict may come for a zero that is so near the truth.
    if (harm == ZEROED && v->has_finite_addend && cabsl(v->truth) <= 2 * v->allowance) return;
    put(type, t->problem.c.data, at, harmed(v, harm, direction));
    long double error = cabsl(get(type, t->problem.c.data, at) - v->truth);
    CHECK(!(error <= (harm == SLIGHT || harm == ZEROED ? 2 * v->allowance : v->floor)));
    t->cells[at].is_damaged = true;
    t->local_count++;
}

static void do_damage(Trial *t, Damage damage, Harm harm) {
    Problem *p = &t->problem;
    const Recipe *r = &p->recipe;
    int target[3] = {random_below(r->m + !r->m), random_below(r->n + !r->n), random_below(world_size)};
    double complex direction = r->type >= MATMEND_CF32 && random_below(2) ? I : 1;
    while (is_masked(r, target[0], target[1])) target[1]--;
    if (damage == TILE_WITH_RIM && world_rank) harm = SLIGHT;
    t->cells = calloc(cells_in(p) + 1, sizeof *t->cells);
    CHECK(t->cells);
    for (int i = 0; i < p->c.local[0]; i++) {
        int row = p->c.indices[0][i];
        long double typical = row >= 0 ? typical_entry(p, row) : 0;
        for (int j = 0; j < p->c.local[1] && row >= 0; j++) {
            int col = p->c.indices[1][j];
            size_t at = (size_t)(i + j * p->c.descriptor[8]);
            if (col < 0) continue;
            const Verdict v = t->cells[at].verdict = judge_entry(p, row, col, typical);
            t->skipped += !v.is_judged;
            if (!v.is_judged) continue;
            CHECK(is_right(r->type, get(r->type, p->c.data, at), &v));
            double sign = damage == CANCELLING && (row + col) % 2 ? -1 : 1;
            if (is_hit(r, damage, target, row, col)) harm_entry(t, at, harm, sign * direction);
        }
    }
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
    CHECK(is_right(t->problem.recipe.type, fault->expected.real + fault->expected.imag * (double complex)I,
                   &cell->verdict));
    return cell;
}

static void check_report(const Trial *t, matmend_mpi_report report) {
    CHECK(!report.detail[0] && (report.rank >= 0) == (t->count > 0));
    if (world_rank == report.rank) check_fault(t, &report.first);
    if (world_rank < report.rank) CHECK(!report.local_count);
    CHECK(report.resolution >= 0 && report.resolution < 1 && report.rms_error >= 0 && report.rms_error < 1);
    check_same_on_all_ranks(report);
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
        if (cell->is_damaged) CHECK(is_right(p->recipe.type, get(p->recipe.type, p->c.data, at), &cell->verdict));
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
    Grid grid = full_grid(true), one = new_grid(1, 1, true);
    Recipe recipe = {MATMEND_F64, "TN", 1100 * grid.size[0], 20, 7, 2, -1, .has_random_layout = true};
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
    Grid grid = full_grid(false);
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
    // A finite value is never excused as an overflow.
    if (!world_rank) put(MATMEND_F32, p.c.data, 0, 1);
    CHECK(matmend_mpi_repair(MPI_COMM_WORLD, &p.product, NULL, NULL, 0, &report) == MATMEND_REPAIRED);
    CHECK(report.count == 1 && !report.skipped);
    p.product.alpha = matmend_real(NAN);
    CHECK(matmend_mpi_verify(MPI_COMM_WORLD, &p.product, NULL, &report) == MATMEND_INCOMPLETE);
    CHECK(report.skipped == 50 * 40);
    free_problem(&p);
}

// Four errors at the floor cancel in the sums of their rows and columns.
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

// Attention scores: a mask in the old C hides no error beside it, and is judged itself.
void test_masks(void) {
    const double values[] = {-1e9, -(double)INFINITY};
    const matmend_options defaults = {0};
    Grid grid = full_grid(false);
    seed_random(6);
    for (int at = 0; at < 8; at++) {
        snprintf(test_name, sizeof test_name, "mask %d", at);
        Recipe recipe = {at & 4 ? MATMEND_F64 : MATMEND_F32,
                         "NT",
                         90,
                         100,
                         32,
                         0.125,
                         1,
                         .mask = at & 2 ? CAUSAL : PADDING,
                         .masked = values[at & 1]};
        CHECK(run_trial(grid, recipe, defaults, NONE, GROSS) == 0);
        CHECK(run_trial(grid, recipe, defaults, ENTRY, FAINT) == 1);
        CHECK(run_trial(grid, recipe, defaults, UNMASKED, ZEROED) > 4000);
        CHECK(run_trial(grid, recipe, defaults, MASKED, ZEROED) > 2000);
    }
}

// The floor is that of an entry's row, also where the transposed product would have a higher one.
void test_column_floors(void) {
    snprintf(test_name, sizeof test_name, "column floors");
    Grid grid = full_grid(false);
    seed_random(9);
    Recipe tall = {MATMEND_F64, "NN", 20000, 8, 8, 1, .beta = 0};
    CHECK(run_trial(grid, tall, (matmend_options){0}, ENTRY, FAINT) == 1);
    // The first row's terms cancel, so its entries are far smaller than the rest of their columns.
    Recipe uneven = {MATMEND_F64, "NN", 16, 64, 2048, 1, 0, .fill = MIXED};
    CHECK(run_trial(grid, uneven, (matmend_options){0}, COLUMN_AND_CORNER, FAINT) == 17);
}

// Each of these is found and mended whole, though many of its errors are below the floor.
void test_regions(void) {
    const struct {
        const char *name;
        int m, n, k;
        Damage damage;
        Harm harm;
        uint64_t fewest;
    } cases[] = {
        {"a long k, with C zeroed", 4, 6, 262144, EVERYTHING, ZEROED, 12},
        {"a zeroed column", 600, 40, 64, COLUMN, ZEROED, 590},
        {"a zeroed row", 40, 600, 64, ROW, ZEROED, 590},
        {"a zeroed square", 160, 200, 24, SQUARE, ZEROED, 1590},
        {"a rank's tile zeroed", 200, 240, 8, TILE, ZEROED, 5000},
        {"a region with a faint rim", 176, 1040, 20, TILE_WITH_RIM, GROSS, 5000},
        {"widespread slight errors", 160, 400, 8, ONE_IN_EIGHT, SLIGHT, 8000},
    };
    Grid grid = full_grid(false);
    seed_random(7);
    for (size_t at = 0; at < sizeof cases / sizeof *cases; at++) {
        for (matmend_type type = MATMEND_F32; type <= MATMEND_F64; type++) {
            snprintf(test_name, sizeof test_name, "%s, type %u", cases[at].name, type);
            Recipe recipe = {type, "NN", cases[at].m, cases[at].n, cases[at].k, 1, .beta = 0};
            CHECK(run_trial(grid, recipe, (matmend_options){0}, cases[at].damage, cases[at].harm) >= cases[at].fewest);
        }
    }
}
