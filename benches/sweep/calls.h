/* The calls from C, on a library that is named when the sweep runs. */
#ifndef SWEEP_CALLS_H
#define SWEEP_CALLS_H

#include "sweep.h"

extern const char *const CALL_NAMES[SWEEP_CALLS];

void open_matmend(const char *path);

sweep_runner run_in_c;

/* Sets `prepared`, in memory that it takes. */
matmend_status prepare_in_c(matmend_product *p, matmend_kernel kernel);

/* Why the last of those two failed. */
const char *last_detail(void);

const char *status_text(matmend_status status);

#endif
