/* The sweep: every call on right products of random shapes, layouts, types and addends, beside a yardstick.
 *
 * The driver draws the cases, times the C calls and prints the tables. A program in another language gives it a runner,
 * which is then timed on the same memory, in turns with C. */
#ifndef SWEEP_H
#define SWEEP_H

#include "matmend.h"

#ifdef __cplusplus
extern "C" {
#endif

typedef enum {
    SWEEP_VERIFY,
    SWEEP_LOCATE,
    SWEEP_REPAIR,
    SWEEP_DIAGNOSE,
    /* A verify of a product whose `prepared` is set. */
    SWEEP_PREPARED,
    /* The beginning of an update that mends nothing, and at once its end: the product leaves C as it is. */
    SWEEP_UPDATE,
    /* A verify in the least arena. */
    SWEEP_LEAST,
    SWEEP_CALLS
} sweep_call;

/* Makes a call `times` times, as a user of that language would, and sets the seconds that they took together. What a
 * user would keep from call to call is set up before the clock starts. It gives the status of the last call, or
 * MATMEND_ERR_UNSUPPORTED if the language has no such call or type.
 *
 * Matrices have the form MATMEND_FORM_ROW_MAJOR or MATMEND_FORM_COL_MAJOR, but for a bias, whose row stride is 0. A and
 * B have the same size of element, and D has C's type. */
typedef matmend_status sweep_runner(const matmend_product *product, matmend_kernel kernel, sweep_call call,
                                    size_t times, double *seconds);

/* Runs the sweep that the command line asks for, and gives the exit status. With a null runner it times only C. */
int sweep_main(int argc, char **argv, const char *language, sweep_runner *runner);

#ifdef __cplusplus
}
#endif

#endif
