/* mpirun -np RANKS build/mpi/test CASES SEED */
#include <stdlib.h>

#include "problem.h"

int main(int argc, char **argv) {
    matmend_status too_early = matmend_mpi_verify(MPI_COMM_WORLD, NULL, NULL, NULL);
    MPI_Init(&argc, &argv);
    MPI_Comm_rank(MPI_COMM_WORLD, &world_rank);
    MPI_Comm_size(MPI_COMM_WORLD, &world_size);
    CHECK(too_early == MATMEND_ERR_ARGUMENT);
    CHECK(argc == 3 && atoi(argv[1]) > 0);
    test_refusals();
    test_upsets();
    test_many_panels();
    test_extremes();
    test_hiding();
    test_masks();
    test_column_floors();
    test_regions();
    test_reports();
    test_random_products(atoi(argv[1]), strtoull(argv[2], NULL, 10));
    test_traffic();
    MPI_Finalize();
    return EXIT_SUCCESS;
}
