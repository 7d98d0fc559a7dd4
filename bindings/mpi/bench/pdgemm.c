/* Times pdgemm, and verifying and repairing its product: mpirun -np RANKS build/mpi/bench N */
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "../tests/scalapack.h"
#include "matmend_mpi.h"

enum { BLOCK = 128, PRODUCTS = 3, CHECKS = 7 };

typedef struct {
    int n, rank, descriptor[9];
    size_t len;
    double beta, *a, *b, *c, *old_c;
} Bench;

static void require(int condition, const char *otherwise) {
    if (condition) return;
    fprintf(stderr, "%s\n", otherwise);
    MPI_Abort(MPI_COMM_WORLD, EXIT_FAILURE);
}

static double *random_tile(size_t len) {
    double *tile = malloc((len + 1) * sizeof *tile);
    require(tile != NULL, "out of memory");
    for (size_t at = 0; at < len; at++) tile[at] = 2.0 * rand() / RAND_MAX - 1;
    return tile;
}

// Once the slowest rank is there.
static double milliseconds(void) {
    MPI_Barrier(MPI_COMM_WORLD);
    return 1e3 * MPI_Wtime();
}

static double time_product(const Bench *self) {
    const int one = 1, *n = &self->n, *descriptor = self->descriptor;
    const double alpha = 1;
    double best = INFINITY;
    for (int run = 0; run < PRODUCTS; run++) {
        memcpy(self->c, self->old_c, self->len * sizeof(double));
        double start = milliseconds();
        pdgemm_("N", "N", n, n, n, &alpha, self->a, &one, &one, descriptor, self->b, &one, &one, descriptor,
                &self->beta, self->c, &one, &one, descriptor);
        best = fmin(best, milliseconds() - start);
    }
    return best;
}

// Verify; or repair, after that many entries of rank 0's tile are spoilt.
static double time_check(const Bench *self, size_t faults, int runs) {
    const int n = self->n, *descriptor = self->descriptor;
    matmend_mpi_product product =
        matmend_mpi_gemm_product(MATMEND_F64, 'N', 'N', n, n, n, matmend_real(1), self->a, 1, 1, descriptor, self->b, 1,
                                 1, descriptor, matmend_real(self->beta), self->old_c, self->c, 1, 1, descriptor);
    double best = INFINITY;
    for (int run = 0; run < runs; run++) {
        for (size_t at = 0; at < faults && !self->rank; at++) self->c[at] += 1;
        double start = milliseconds();
        matmend_status status = faults ? matmend_mpi_repair(MPI_COMM_WORLD, &product, NULL, NULL, 0, NULL)
                                       : matmend_mpi_verify(MPI_COMM_WORLD, &product, NULL, NULL);
        best = fmin(best, milliseconds() - start);
        require(status == (faults ? MATMEND_REPAIRED : MATMEND_OK), "the status is wrong");
    }
    return best;
}

int main(int argc, char **argv) {
    MPI_Init(&argc, &argv);
    Bench self = {.n = argc == 2 ? atoi(argv[1]) : 0};
    require(self.n > 0, "give the size of the matrices");
    int ranks, context, rows, cols, row, col, zero = 0, block = BLOCK;
    MPI_Comm_rank(MPI_COMM_WORLD, &self.rank);
    MPI_Comm_size(MPI_COMM_WORLD, &ranks);
    for (rows = (int)sqrt(ranks); ranks % rows;) rows--;
    Cblacs_get(-1, 0, &context);
    Cblacs_gridinit(&context, "Row", rows, ranks / rows);
    Cblacs_gridinfo(context, &rows, &cols, &row, &col);
    int height = numroc_(&self.n, &block, &row, &zero, &rows), width = numroc_(&self.n, &block, &col, &zero, &cols);
    const int descriptor[] = {1, context, self.n, self.n, BLOCK, BLOCK, 0, 0, height ? height : 1};
    memcpy(self.descriptor, descriptor, sizeof descriptor);
    srand((unsigned)self.rank + 1);
    self.len = (size_t)height * (size_t)width;
    double **tiles[] = {&self.a, &self.b, &self.c, &self.old_c};
    for (int at = 0; at < 4; at++) *tiles[at] = random_tile(self.len);

    if (!self.rank) {
        printf("n = %d on a %d x %d grid, in blocks of %d\n\n", self.n, rows, cols, BLOCK);
        printf("| beta | pdgemm, ms | Verify, ms | Share | Repair an entry, ms | Repair a tile, ms |\n");
        printf("|--:|--:|--:|--:|--:|--:|\n");
    }
    for (int beta = 0; beta <= 1; beta++) {
        self.beta = beta;
        double product = time_product(&self), verify = time_check(&self, 0, CHECKS);
        double entry = time_check(&self, 1, CHECKS), tile = time_check(&self, self.len + !self.len, 1);
        if (self.rank) continue;
        printf("| %d | %.0f | %.1f | %.1f %% | %.1f | %.0f |\n", beta, product, verify, 100 * verify / product, entry,
               tile);
    }
    for (int at = 0; at < 4; at++) free(*tiles[at]);
    Cblacs_gridexit(context);
    MPI_Finalize();
    return EXIT_SUCCESS;
}
