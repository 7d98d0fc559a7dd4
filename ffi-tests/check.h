/* What the C tests share. */
#ifndef CHECK_H
#define CHECK_H

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "matmend.h"

/* A size or a count of rounds: the second on an emulated board, which is slow and has 4 MiB of memory. */
#ifdef EMULATED
#define SCALED(native, emulated) (emulated)
#else
#define SCALED(native, emulated) (native)
#endif

#define CHECK(condition) check(condition, #condition, __FILE__, __LINE__)

static void check(int holds, const char *text, const char *file, int line) {
    if (!holds) {
        fprintf(stderr, "%s:%d: failed: %s\n", file, line, text);
        exit(EXIT_FAILURE);
    }
}

#endif
