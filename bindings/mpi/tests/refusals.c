/* What goes wrong on one rank must give every rank the same error, and leave C alone. */
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "problem.h"

// The linker sends the library's calls here. The allocation that counts `countdown` down to 0 fails.
static int countdown, live_blocks;
void *__real_calloc(size_t count, size_t size);
void __real_free(void *memory);

void *__wrap_calloc(size_t count, size_t size) {
    if (countdown && !--countdown) return NULL;
    live_blocks++;
    return __real_calloc(count, size);
}

void __wrap_free(void *memory) {
    live_blocks--;
    __real_free(memory);
}

typedef struct {
    matmend_mpi_product product;
    matmend_options options;
    int descriptors[3][9];
    size_t capacity;
    bool has_no_product;
} Call;

typedef struct {
    matmend_status status;
    const char *detail;
} Refusal;

static Refusal argument(const char *detail) { return (Refusal){MATMEND_ERR_ARGUMENT, detail}; }

static Refusal shape(const char *detail) { return (Refusal){MATMEND_ERR_SHAPE, detail}; }

// The status is 0 once there are no more ways.
static Refusal spoil(Call *call, int way) {
    matmend_mpi_product *p = &call->product;
    switch (way) {
    case 0: call->has_no_product = true; return argument("product is null");
    case 1: p->c.descriptor = NULL; return argument("c has no descriptor");
    case 2: p->b.descriptor = NULL; return argument("b has no descriptor");
    case 3: p->a.data = NULL; return argument("a is null");
    case 4: p->c.data = (const char *)p->c.data + 1; return argument("c is null or misaligned");
    case 5: p->old_c = NULL; return argument("old_c is null");
    case 6: p->old_c = p->c.data; return (Refusal){MATMEND_ERR_OVERLAP, "old_c shares"};
    case 7: p->b.data = p->c.data; return (Refusal){MATMEND_ERR_OVERLAP, "c shares"};
    case 8: p->type = 0; return argument("type");
    case 9: p->type = MATMEND_I32; return (Refusal){MATMEND_ERR_UNSUPPORTED, "type"};
    case 10: p->trans_b = 'X'; return argument("trans_b");
    case 11: p->k = -1; return shape("m, n or k");
    case 12: p->a.row = 1; return shape("a reaches");
    case 13: p->c.col = -1; return shape("c reaches");
    case 14: p->reserved[3] = 1; return argument("product has a reserved");
    case 15: p->b.reserved[0] = 1; return argument("b has a reserved");
    case 16: p->alpha.kind = 99; return argument("alpha");
    case 17: p->beta = matmend_complex(1, 1); return (Refusal){MATMEND_ERR_UNSUPPORTED, "complex"};
    case 18: call->options.tolerance = -1; return argument("tolerance");
    case 19: call->options.method = MATMEND_ROCHE; return (Refusal){MATMEND_ERR_UNSUPPORTED, "method"};
    case 20: call->capacity = 1; return argument("faults is null");
    case 21: call->descriptors[0][0] = 2; return (Refusal){MATMEND_ERR_UNSUPPORTED, "a has a descriptor"};
    case 22: call->descriptors[0][1]++; return argument("one context");
    case 23: call->descriptors[1][4] = 0; return argument("b has a block size");
    case 24: call->descriptors[1][6] = -1; return (Refusal){MATMEND_ERR_UNSUPPORTED, "b is replicated"};
    case 25: call->descriptors[2][7] = world_size; return argument("c has a source");
    case 26: call->descriptors[2][8]--; return shape("c has a leading dimension");
    case 27: call->descriptors[2][1] = -1; return argument("comm");
    default: break;
    }
    // The rest are valid on their own.
    switch (world_size > 1 ? way : -1) {
    case 28: p->m--; return argument("differs");
    case 29: call->options.seed[31] = 1; return argument("differs");
    case 30: call->descriptors[0][5]++; return argument("differs");
    case 31: call->options.roundings = 1; return argument("differs");
    case 32: call->options.input_bits = 11; return argument("differs");
    case 33: call->options.accumulator_bits = 24; return argument("differs");
    case 34: call->options.flush_subnormals = 1; return argument("differs");
    case 35: call->options.resolution = 0.01; return argument("differs");
    default: return (Refusal){MATMEND_OK, ""};
    }
}

static void copy_call(const Problem *p, Call *call) {
    *call = (Call){.product = p->product};
    matmend_mpi_matrix *matrices[] = {&call->product.a, &call->product.b, &call->product.c};
    for (int at = 0; at < 3; at++) {
        matrices[at]->descriptor =
            memcpy(call->descriptors[at], matrices[at]->descriptor, sizeof call->descriptors[at]);
    }
}

static void test_arguments(const Problem *p, const void *before) {
    for (int way = 0;; way++) {
        snprintf(test_name, sizeof test_name, "refusal %d", way);
        Call call, spoilt;
        copy_call(p, &call);
        copy_call(p, &spoilt);
        Refusal expected = spoil(&spoilt, way);
        if (!expected.status) return;
        const Call *own = world_rank == world_size - 1 ? &spoilt : &call;
        matmend_mpi_report report;
        CHECK(matmend_mpi_repair(MPI_COMM_WORLD, own->has_no_product ? NULL : &own->product, &own->options, NULL,
                                 own->capacity, &report) == expected.status);
        CHECK(strstr(report.detail, expected.detail) && !report.count);
        CHECK(report.rank == (strcmp(expected.detail, "comm") ? world_size - 1 : 0));
        CHECK(!memcmp(p->c.data, before, p->c.bytes));
    }
}

static void test_communicators(const Problem *p) {
    snprintf(test_name, sizeof test_name, "communicators");
    CHECK(matmend_mpi_verify(MPI_COMM_NULL, &p->product, NULL, NULL) == MATMEND_ERR_ARGUMENT);
    if (world_size > 1) {
        CHECK(matmend_mpi_verify(MPI_COMM_SELF, &p->product, NULL, NULL) == MATMEND_ERR_ARGUMENT);
        CHECK((world_rank
                   ? matmend_mpi_verify(MPI_COMM_WORLD, &p->product, NULL, NULL)
                   : matmend_mpi_locate(MPI_COMM_WORLD, &p->product, NULL, NULL, 0, NULL)) == MATMEND_ERR_ARGUMENT);
    }
    MPI_Comm reversed;
    matmend_mpi_report report;
    MPI_Comm_split(MPI_COMM_WORLD, 0, -world_rank, &reversed);
    CHECK(matmend_mpi_verify(reversed, &p->product, NULL, &report) == MATMEND_MISMATCH);
    CHECK(report.rank == world_size - 1);
    MPI_Comm_free(&reversed);
}

static void test_allocations(const Problem *p, const void *before) {
    int failures = 0;
    for (;; failures++) {
        snprintf(test_name, sizeof test_name, "failed allocation %d", failures + 1);
        matmend_mpi_report report;
        countdown = world_rank == world_size - 1 ? failures + 1 : 0;
        live_blocks = 0;
        matmend_status status = matmend_mpi_repair(MPI_COMM_WORLD, &p->product, NULL, NULL, 0, &report);
        CHECK(live_blocks == 0);
        bool was_spared = sum_over_ranks((uint64_t)countdown) > 0;
        countdown = 0;
        CHECK(status == (was_spared ? MATMEND_REPAIRED : MATMEND_ERR_ARENA));
        if (was_spared) break;
        CHECK(report.rank == world_size - 1 && !memcmp(p->c.data, before, p->c.bytes));
    }
    CHECK(failures > 0);
}

static void in_turn(void *pool, size_t count, matmend_task task, void *work) {
    (void)pool;
    for (size_t index = 0; index < count; index++) task(work, index);
}

// The product has a beta of 1 and one wrong entry.
static void test_defaults(const Problem *p) {
    snprintf(test_name, sizeof test_name, "an unset beta");
    matmend_mpi_product product = p->product;
    matmend_mpi_report report;
    product.beta = (matmend_scalar){0};
    CHECK(matmend_mpi_locate(MPI_COMM_WORLD, &product, NULL, NULL, 0, &report) == MATMEND_MISMATCH);
    CHECK(report.count == 1);
    product.old_c = NULL;
    CHECK(matmend_mpi_locate(MPI_COMM_WORLD, &product, NULL, NULL, 0, &report) == MATMEND_MISMATCH);
    CHECK(report.count == (uint64_t)(product.m * product.n));

    snprintf(test_name, sizeof test_name, "threads that differ between ranks");
    matmend_options options = {.parallel_for = in_turn, .pool = &report, .threads = (size_t)world_rank + 1};
    CHECK(matmend_mpi_locate(MPI_COMM_WORLD, &p->product, &options, NULL, 0, &report) == MATMEND_MISMATCH);
    CHECK(report.count == 1);
}

// As in a step of LU, the three are blocks of one array: C is its last corner.
static void test_shared_array(const Problem *p) {
    snprintf(test_name, sizeof test_name, "blocks of one array");
    matmend_mpi_product product = p->product;
    product.m = product.n = product.k = 40;
    product.a = product.b = product.c;
    product.a.row = product.b.col = product.c.row = product.c.col = 40;
    CHECK(matmend_mpi_repair(MPI_COMM_WORLD, &product, NULL, NULL, 0, NULL) == MATMEND_REPAIRED);
    CHECK(matmend_mpi_verify(MPI_COMM_WORLD, &product, NULL, NULL) == MATMEND_OK);
    product.b.row = 1;
    CHECK(matmend_mpi_repair(MPI_COMM_WORLD, &product, NULL, NULL, 0, NULL) == MATMEND_ERR_OVERLAP);
}

void test_refusals(void) {
    Grid grid = full_grid(false);
    seed_random(3);
    Problem p = new_problem(grid, (Recipe){MATMEND_F64, "NN", 100, 100, 100, .alpha = 1, .beta = 1});
    if (!world_rank) put(MATMEND_F64, p.c.data, 0, NAN);
    void *before = copy_of(p.c.data, p.c.bytes);
    test_arguments(&p, before);
    test_communicators(&p);
    test_defaults(&p);
    test_allocations(&p, before);
    test_shared_array(&p);
    free(before);
    free_problem(&p);
}
