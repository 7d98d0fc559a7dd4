/* A CPU accepts the kernels that it should, so that no other test passes for having skipped one.
 * EXPECTED_KERNELS, or else an argument, lists them where they are known. The last is the default. */
#include "kernels.h"

int main(int argc, char **argv) {
    char accepted[128] = "";
    matmend_kernel best = 0;
    FOR_EACH_KERNEL(kernel) {
        strcat(strcat(accepted, best ? "," : ""), KERNEL_NAMES[kernel]);
        best = kernel;
    }
    printf("  kernels: %s\n", accepted);
    CHECK(kernel_for(0) == best);
#ifdef EXPECTED_KERNELS
    (void)argc, (void)argv;
    CHECK(!strcmp(accepted, EXPECTED_KERNELS));
#else
    CHECK(argc < 2 || !strcmp(accepted, argv[1]));
#endif
    return EXIT_SUCCESS;
}
