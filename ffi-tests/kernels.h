/* Which kernels this CPU accepts. */
#ifndef KERNELS_H
#define KERNELS_H

#include "check.h"

static const char *const KERNEL_NAMES[] = {"auto", "portable", "avx2", "avx512", "neon", "arm-dsp"};
enum { KERNELS = sizeof KERNEL_NAMES / sizeof *KERNEL_NAMES };

/* The kernel that runs when this one is asked for, or 0 if it is refused. */
static inline matmend_kernel kernel_for(matmend_kernel asked) {
    const int8_t one = 1;
    const int32_t product = 1;
    char arena[2048];
    matmend_matrix x = matmend_row_major(MATMEND_I8, &one, 1, 1, 1);
    matmend_product p = {.a = x, .b = x, .c = matmend_row_major(MATMEND_I32, &product, 1, 1, 1)};
    matmend_options options = {.kernel = asked};
    matmend_report report;
    matmend_status status = matmend_verify(&p, &options, arena, sizeof arena, &report);
    if (status == MATMEND_ERR_UNSUPPORTED && asked > MATMEND_KERNEL_PORTABLE) return 0;
    CHECK(status == MATMEND_OK && report.kernel && report.kernel < KERNELS && (!asked || report.kernel == asked));
    return report.kernel;
}

/* The next kernel that the CPU accepts, or 0 after the last. */
static inline matmend_kernel kernel_after(matmend_kernel kernel) {
    while (++kernel < KERNELS)
        if (kernel_for(kernel)) return kernel;
    return 0;
}

#define FOR_EACH_KERNEL(kernel) for (matmend_kernel kernel = kernel_after(0); kernel; kernel = kernel_after(kernel))

#endif
