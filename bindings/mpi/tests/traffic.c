/* Counts the bytes that a rank gives to MPI and takes from it, through the profiling interface. symbols.sh makes sure
 * that the library has no other way to communicate. */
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

// The formula of docs/mpi.md, for one round on the rows.
static uint64_t round_bytes(const Recipe *r) {
    int parts = r->type >= MATMEND_CF32 ? 2 : 1;
    return (uint64_t)(80 * parts * (r->m + r->k) + 16 * (r->m + r->n) + (r->beta != 0 ? 18 : 2) * r->m + 1024);
}

static void check_traffic(Grid grid, Recipe recipe) {
    Problem p = new_problem(grid, recipe);
    Recipe transposed = {recipe.type, .m = recipe.n, .n = recipe.m, .k = recipe.k};
    uint64_t one = round_bytes(&recipe), most = 2 * (one + round_bytes(&transposed));
    bytes_moved = panel_messages = 0;
    CHECK(matmend_mpi_repair(MPI_COMM_WORLD, &p.product, NULL, NULL, 0, NULL) == MATMEND_OK);
    CHECK(bytes_moved >= one - 1024 && bytes_moved <= most && !panel_messages);
    // In long random rows of single precision, the noise is far below the threshold.
    bool is_quiet = recipe.n > 1000 && recipe.beta == 0 && (recipe.type == MATMEND_F32 || recipe.type == MATMEND_CF32);
    CHECK(!is_quiet || recipe.fill == CONSTANT || bytes_moved <= one);

    // One wrong entry takes one line of each factor, which a rank may both send and receive.
    if (!world_rank) put(recipe.type, p.c.data, 0, 1e35);
    bytes_moved = 0;
    CHECK(matmend_mpi_repair(MPI_COMM_WORLD, &p.product, NULL, NULL, 0, NULL) == MATMEND_REPAIRED);
    CHECK(bytes_moved <= most + 4 * (uint64_t)recipe.k * size_of(recipe.type));
    free_problem(&p);
}

void test_traffic(void) {
    const Recipe recipes[] = {
        {.alpha = 1},
        {.alpha = -2, .beta = 1, .trans = "CT", .fill = POSITIVE},
        {.alpha = 1, .fill = CONSTANT},
        {.alpha = 1, .beta = 1, .fill = CONSTANT},
        {.alpha = 1, .fill = SPARSE, .spread = 30},
        {.alpha = 1, .beta = 0.5, .has_zero_lines = true},
        {.alpha = -1, .beta = 1, .exponents = {0, 0, 20}},
        {.alpha = -1, .beta = 1, .exponents = {0, 0, 20}, .spread = 4},
    };
    const int shapes[][3] = {{96, 192, 110}, {300, 200, 3}, {20, 30, 2000}, {32, 1152, 100}};
    int rows = world_size % 2 ? 1 : 2;
    Grid grid = new_grid(rows, world_size / rows, false);
    seed_random(2);
    for (size_t at = 0; at < sizeof recipes / sizeof *recipes; at++) {
        for (size_t shape = 0; shape < sizeof shapes / sizeof *shapes; shape++) {
            for (matmend_type type = MATMEND_F32; type <= MATMEND_CF64; type++) {
                snprintf(test_name, sizeof test_name, "traffic of recipe %zu, shape %zu, type %u", at, shape, type);
                Recipe r = recipes[at];
                r.type = type, r.m = shapes[shape][0], r.n = shapes[shape][1], r.k = shapes[shape][2];
                check_traffic(grid, r);
            }
        }
    }
}
