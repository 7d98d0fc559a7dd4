/* Counts the bytes that a rank gives to MPI and takes from it, through the profiling interface. symbols.sh makes sure
 * that the library has no other way to communicate. */
#include <math.h>
#include <stdio.h>

#include "problem.h"

static uint64_t bytes_moved, panel_messages;

static void count(int len, MPI_Datatype type) {
    int size;
    PMPI_Type_size(type, &size);
    bytes_moved += (uint64_t)len * (uint64_t)size;
}

int MPI_Bcast(void *buffer, int len, MPI_Datatype type, int root, MPI_Comm comm) {
    count(len, type);
    return PMPI_Bcast(buffer, len, type, root, comm);
}

int MPI_Reduce(const void *in, void *out, int len, MPI_Datatype type, MPI_Op operation, int root, MPI_Comm comm) {
    count(len, type);
    return PMPI_Reduce(in, out, len, type, operation, root, comm);
}

int MPI_Allreduce(const void *in, void *out, int len, MPI_Datatype type, MPI_Op operation, MPI_Comm comm) {
    count(2 * len, type);
    return PMPI_Allreduce(in, out, len, type, operation, comm);
}

int MPI_Allgather(const void *in, int in_len, MPI_Datatype in_type, void *out, int len, MPI_Datatype type,
                  MPI_Comm comm) {
    count(len * world_size, type);
    return PMPI_Allgather(in, in_len, in_type, out, len, type, comm);
}

int MPI_Isend(const void *buffer, int len, MPI_Datatype type, int to, int tag, MPI_Comm comm, MPI_Request *request) {
    count(len, type);
    return PMPI_Isend(buffer, len, type, to, tag, comm, request);
}

int MPI_Irecv(void *buffer, int len, MPI_Datatype type, int from, int tag, MPI_Comm comm, MPI_Request *request) {
    count(len, type);
    panel_messages++;
    return PMPI_Irecv(buffer, len, type, from, tag, comm, request);
}

// The formulas of docs/mpi.md.
typedef struct {
    // For a right product whose rows pass at once; for one with a lone fault; and if nothing is gathered.
    uint64_t passing, lone_fault, screening;
} Bounds;

static Bounds bounds_of(const Recipe *r) {
    uint64_t m = (uint64_t)r->m, n = (uint64_t)r->n, k = (uint64_t)r->k, parts = is_complex(r->type) ? 2 : 1;
    uint64_t per_line = 80 * parts + (r->beta != 0 ? 128 : 112), sample = 3072 * (parts * (k + 1) + 1);
    uint64_t on_rows = per_line * m + 80 * parts * k + 192, on_cols = per_line * n + 80 * parts * k + 192;
    Bounds bounds = {.passing = on_rows + 48 * n + 1024};
    // The fault takes one line of each factor, which a rank may both send and receive.
    bounds.lone_fault = bounds.passing + 48 * m + 2 * on_cols + 4 * k * size_of(r->type) + 1024;
    bounds.screening = 4 * (on_rows + 2 * on_cols) + 64 * (m + n) + sample + 2048;
    return bounds;
}

// What a recipe asks of the screen.
typedef enum {
    // Random numbers, which pass at once unless k is tiny.
    PLAIN,
    // More tries, or a look at the lines of zeros.
    AWKWARD,
    // Rounding may make lines suspect, which are then gathered.
    NOISY
} Kind;

static void check_traffic(Grid grid, Recipe recipe, Kind kind) {
    Problem p = new_problem(grid, recipe);
    Bounds bounds = bounds_of(&recipe);
    // With so few terms the floor is low, and many entries are far below the typical one.
    if (kind == PLAIN && recipe.k < 16) kind = recipe.fill == SPARSE || recipe.exponents[2] ? NOISY : AWKWARD;
    bytes_moved = panel_messages = 0;
    CHECK(matmend_mpi_repair(MPI_COMM_WORLD, &p.product, NULL, NULL, 0, NULL) == MATMEND_OK);
    bool has_gathered = sum_over_ranks(panel_messages) > 0;
    CHECK(bytes_moved >= bounds.passing - 1024);
    CHECK(has_gathered ? kind == NOISY : bytes_moved <= (kind == PLAIN ? bounds.passing : bounds.screening));

    if (!world_rank) put(recipe.type, p.c.data, 0, recipe.beta != 0 ? (double)NAN : 1e35);
    bytes_moved = 0;
    CHECK(matmend_mpi_repair(MPI_COMM_WORLD, &p.product, NULL, NULL, 0, NULL) == MATMEND_REPAIRED);
    CHECK(kind != PLAIN || bytes_moved <= bounds.lone_fault);
    free_problem(&p);
}

void test_traffic(void) {
    const struct {
        Kind kind;
        Recipe recipe;
    } cases[] = {
        {PLAIN, {.alpha = 1}},
        {PLAIN, {.alpha = -2, .beta = 1, .trans = "CT", .fill = POSITIVE}},
        {PLAIN, {.alpha = 1, .fill = SPARSE, .spread = 30}},
        {PLAIN, {.alpha = -1, .beta = 1, .exponents = {0, 0, 3}}},
        {AWKWARD, {.alpha = 1, .beta = 0.5, .has_zero_lines = true}},
        {NOISY, {.alpha = 1, .fill = CONSTANT}},
        {NOISY, {.alpha = 1, .beta = 1, .fill = CONSTANT}},
        {NOISY, {.alpha = -1, .beta = 1, .exponents = {0, 0, 20}}},
    };
    const int shapes[][3] = {{96, 192, 110}, {300, 200, 3}, {20, 30, 2000}, {32, 1152, 100}};
    Grid grid = full_grid(false);
    seed_random(2);
    for (size_t at = 0; at < sizeof cases / sizeof *cases; at++) {
        for (size_t shape = 0; shape < sizeof shapes / sizeof *shapes; shape++) {
            for (matmend_type type = MATMEND_F32; type <= MATMEND_CF64; type++) {
                snprintf(test_name, sizeof test_name, "traffic of recipe %zu, shape %zu, type %u", at, shape, type);
                Recipe r = cases[at].recipe;
                r.type = type, r.m = shapes[shape][0], r.n = shapes[shape][1], r.k = shapes[shape][2];
                check_traffic(grid, r, cases[at].kind);
            }
        }
    }
}
