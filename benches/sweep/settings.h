/* The command line. */
#ifndef SWEEP_SETTINGS_H
#define SWEEP_SETTINGS_H

#include "cases.h"

typedef struct {
    const char *library;
    uint64_t seed;
    /* The numbers of the cases, from the first up to the end. */
    size_t first, end;
    /* A bit for each kind, and for each call. */
    unsigned kinds, calls;
    size_t least_bytes, most_bytes;
    shape shape;
    matmend_kernel kernel;
    /* The least to spend on timing each call. */
    double seconds;
    size_t rows;
} settings;

/* It ends the program, with the usage, if an argument is not valid. */
settings parse_settings(int argc, char **argv);

#endif
