#include "problem.h"

#include <ctype.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "scalapack.h"

int world_rank, world_size;
char test_name[64];
static uint64_t random_state;

void fail(const char *file, int line, const char *condition) {
    fprintf(stderr, "%s:%d: in %s, on rank %d of %d: %s\n", file, line, test_name, world_rank, world_size, condition);
    MPI_Abort(MPI_COMM_WORLD, EXIT_FAILURE);
}

uint64_t sum_over_ranks(uint64_t value) {
    MPI_Allreduce(MPI_IN_PLACE, &value, 1, MPI_UINT64_T, MPI_SUM, MPI_COMM_WORLD);
    return value;
}

void check_same_on_all_ranks(matmend_mpi_report report) {
    report.local_count = 0;
    matmend_mpi_report first = report;
    MPI_Bcast(&first, sizeof first, MPI_BYTE, 0, MPI_COMM_WORLD);
    CHECK(!memcmp(&first, &report, sizeof first));
}

static void *allocate(size_t bytes) {
    void *memory = malloc(bytes ? bytes : 1);
    CHECK(memory);
    return memory;
}

void *copy_of(const void *data, size_t bytes) { return bytes ? memcpy(allocate(bytes), data, bytes) : NULL; }

static uint64_t random_bits(void) {
    uint64_t x = random_state += 0x9E3779B97F4A7C15u;
    x = (x ^ x >> 30) * 0xBF58476D1CE4E5B9u;
    x = (x ^ x >> 27) * 0x94D049BB133111EBu;
    return x ^ x >> 31;
}

void seed_random(uint64_t seed) { random_state = seed; }

int random_below(int limit) { return (int)(random_bits() % (uint64_t)limit); }

static double random_unit(void) { return (double)(random_bits() >> 11) * 0x1p-53; }

Grid new_grid(int rows, int cols, bool is_reversed) {
    Grid grid = {0, {rows, cols}, {-1, -1}};
    int *ranks = allocate((size_t)world_size * sizeof(int)), size[2];
    for (int at = 0; at < world_size; at++) ranks[at] = is_reversed ? world_size - 1 - at : at;
    Cblacs_get(-1, 0, &grid.context);
    Cblacs_gridmap(&grid.context, ranks, rows, rows, cols);
    if (grid.context >= 0) Cblacs_gridinfo(grid.context, &size[0], &size[1], &grid.at[0], &grid.at[1]);
    free(ranks);
    return grid;
}

Grid full_grid(bool is_reversed) {
    int rows = world_size % 2 ? 1 : 2;
    return new_grid(rows, world_size / rows, is_reversed);
}

bool is_single(matmend_type type) { return type == MATMEND_F32 || type == MATMEND_CF32; }

bool is_complex(matmend_type type) { return type == MATMEND_CF32 || type == MATMEND_CF64; }

size_t size_of(matmend_type type) { return (is_single(type) ? 4u : 8u) * (is_complex(type) ? 2u : 1u); }

double complex get(matmend_type type, const void *data, size_t at) {
    if (type == MATMEND_F32) return ((const float *)data)[at];
    if (type == MATMEND_F64) return ((const double *)data)[at];
    return type == MATMEND_CF32 ? ((const float complex *)data)[at] : ((const double complex *)data)[at];
}

void put(matmend_type type, void *data, size_t at, double complex value) {
    if (type == MATMEND_F32) ((float *)data)[at] = (float)creal(value);
    else if (type == MATMEND_F64) ((double *)data)[at] = creal(value);
    else if (type == MATMEND_CF32) ((float complex *)data)[at] = (float complex)value;
    else ((double complex *)data)[at] = value;
}

static double complex rounded(matmend_type type, double complex value) {
    union {
        float complex single;
        double complex wide;
    } stored;
    put(type, &stored, 0, value);
    return get(type, &stored, 0);
}

static double random_part(Fill fill) {
    if (fill == CONSTANT) return 0.7;
    if (fill == SPARSE && random_below(4)) return 0;
    return fill == POSITIVE ? random_unit() : 2 * random_unit() - 1;
}

// Each line is contiguous.
static double complex *random_lines(const Recipe *recipe, int lines, int len, int exponent, int spread) {
    double complex *values = allocate((size_t)lines * (size_t)len * sizeof *values);
    for (int i = 0; i < lines; i++) {
        double scale = ldexp(1, exponent + random_below(2 * spread + 1) - spread);
        if (recipe->has_zero_lines && !random_below(4)) scale = 0;
        Fill fill = recipe->fill != MIXED ? recipe->fill : i ? POSITIVE : SIGNED;
        for (int j = 0; j < len; j++) {
            double real = random_part(fill), imag = random_part(fill);
            values[i * len + j] = rounded(recipe->type, scale * (real + imag * (double complex)I));
        }
    }
    for (int count = recipe->has_nans && lines && len ? random_below(3) : 0; count; count--) {
        values[random_below(lines * len)] = count == 1 ? NAN : -INFINITY;
    }
    return values;
}

// All that lies outside the submatrix is NaN, which shows if it is read.
static Spread spread_out(const Problem *problem, const double complex *lines, int count, int len, bool lines_are_rows,
                         bool is_conjugated) {
    const Grid *grid = &problem->grid;
    matmend_type type = problem->recipe.type;
    bool is_random = problem->recipe.has_random_layout;
    Spread x = {.descriptor = {1, grid->context}, .len = {lines_are_rows ? count : len, lines_are_rows ? len : count}};
    for (int side = 0; side < 2; side++) {
        x.first[side] = is_random && random_below(3) ? random_below(20) : 0;
        int extent = x.descriptor[2 + side] = x.first[side] + x.len[side] + (is_random ? random_below(5) : 0);
        int block = x.descriptor[4 + side] = is_random ? 1 + random_below(random_below(4) ? 9 : 100) : 16;
        int source = x.descriptor[6 + side] = is_random ? random_below(grid->size[side]) : 0;
        if (grid->context >= 0) x.local[side] = numroc_(&extent, &block, &grid->at[side], &source, &grid->size[side]);
        x.indices[side] = allocate((size_t)x.local[side] * sizeof(int));
        for (int at = 1; at <= x.local[side]; at++) {
            int index = indxl2g_(&at, &block, &grid->at[side], &source, &grid->size[side]) - 1 - x.first[side];
            x.indices[side][at - 1] = index >= 0 && index < x.len[side] ? index : -1;
        }
    }
    int ld = x.descriptor[8] = x.local[0] + (is_random ? world_rank % 3 : 0) + !x.local[0];
    x.bytes = (size_t)ld * (size_t)x.local[1] * size_of(type);
    x.data = memset(allocate(x.bytes), 0xFF, x.bytes);
    for (int j = 0; j < x.local[1]; j++) {
        for (int i = 0; i < x.local[0]; i++) {
            int row = x.indices[0][i], col = x.indices[1][j];
            if (row < 0 || col < 0) continue;
            double complex value = lines[lines_are_rows ? row * len + col : col * len + row];
            put(type, x.data, (size_t)(i + j * ld), is_conjugated ? conj(value) : value);
        }
    }
    return x;
}

static matmend_scalar scalar_of(matmend_type type, double complex value) {
    return is_complex(type) ? matmend_complex(creal(value), cimag(value)) : matmend_real(creal(value));
}

static void multiply(const Problem *p) {
    const Recipe *r = &p->recipe;
    Gemm *gemm = is_complex(r->type) ? is_single(r->type) ? pcgemm_ : pzgemm_ : is_single(r->type) ? psgemm_ : pdgemm_;
    double complex *scalars = allocate(2 * sizeof *scalars);
    put(r->type, &scalars[0], 0, r->alpha);
    put(r->type, &scalars[1], 0, r->beta);
    int at[] = {p->a.first[0] + 1, p->a.first[1] + 1, p->b.first[0] + 1,
                p->b.first[1] + 1, p->c.first[0] + 1, p->c.first[1] + 1};
    gemm(&r->trans[0], &r->trans[1], &r->m, &r->n, &r->k, &scalars[0], p->a.data, &at[0], &at[1], p->a.descriptor,
         p->b.data, &at[2], &at[3], p->b.descriptor, &scalars[1], p->c.data, &at[4], &at[5], p->c.descriptor);
    free(scalars);
}

static const void *held(const Spread *x) { return x->local[0] && x->local[1] ? x->data : NULL; }

bool is_masked(const Recipe *recipe, int row, int col) {
    return recipe->mask == PADDING ? col >= recipe->n - recipe->n / 4 : recipe->mask == CAUSAL && col > row;
}

Problem new_problem(Grid grid, Recipe r) {
    for (int at = 0; at < 2; at++) r.trans[at] = r.trans[at] ? r.trans[at] : 'N';
    r.alpha = rounded(r.type, r.alpha);
    r.beta = rounded(r.type, r.beta);
    Problem p = {.recipe = r, .grid = grid};
    p.whole_a = random_lines(&r, r.m, r.k, r.exponents[0], r.spread);
    p.whole_bt = random_lines(&r, r.n, r.k, r.exponents[1], r.spread);
    p.whole_d = random_lines(&r, r.n, r.m, r.exponents[2], 0);
    for (int at = 0; at < r.m * r.n; at++) {
        if (is_masked(&r, at % r.m, at / r.m)) p.whole_d[at] = rounded(r.type, r.masked);
    }
    p.a = spread_out(&p, p.whole_a, r.m, r.k, toupper(r.trans[0]) == 'N', toupper(r.trans[0]) == 'C');
    p.b = spread_out(&p, p.whole_bt, r.n, r.k, toupper(r.trans[1]) != 'N', toupper(r.trans[1]) == 'C');
    p.c = spread_out(&p, p.whole_d, r.n, r.m, false, false);
    p.old_c = r.beta != 0 ? copy_of(p.c.data, p.c.bytes) : NULL;
    if (grid.context >= 0) multiply(&p);
    // The descriptors get memory of their own, so that a problem may be moved.
    p.product = matmend_mpi_gemm_product(
        r.type, r.trans[0], r.trans[1], r.m, r.n, r.k, scalar_of(r.type, r.alpha), r.alpha != 0 ? held(&p.a) : NULL,
        p.a.first[0] + 1, p.a.first[1] + 1, copy_of(p.a.descriptor, sizeof p.a.descriptor),
        r.alpha != 0 ? held(&p.b) : NULL, p.b.first[0] + 1, p.b.first[1] + 1,
        copy_of(p.b.descriptor, sizeof p.b.descriptor), scalar_of(r.type, r.beta), p.old_c, (void *)held(&p.c),
        p.c.first[0] + 1, p.c.first[1] + 1, copy_of(p.c.descriptor, sizeof p.c.descriptor));
    return p;
}

void free_problem(Problem *p) {
    const Spread *spreads[] = {&p->a, &p->b, &p->c};
    const matmend_mpi_matrix *matrices[] = {&p->product.a, &p->product.b, &p->product.c};
    for (int at = 0; at < 3; at++) {
        free(spreads[at]->indices[0]);
        free(spreads[at]->indices[1]);
        free(spreads[at]->data);
        free((void *)matrices[at]->descriptor);
    }
    free(p->whole_a);
    free(p->whole_bt);
    free(p->whole_d);
    free(p->old_c);
}
