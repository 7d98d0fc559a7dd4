#define _DEFAULT_SOURCE
#include "system.h"

#include <dlfcn.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <time.h>

/* Eight matrices of 8192 x 8192 complex doubles. Only the pages that are touched take memory. */
#define STACK_BYTES ((size_t)8 << 30)
#define LINE 64

static char *stack;
static size_t used;

void give_up(const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    vfprintf(stderr, format, arguments);
    va_end(arguments);
    fputc('\n', stderr);
    exit(2);
}

double seconds_now(void) {
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return (double)now.tv_sec + 1e-9 * (double)now.tv_nsec;
}

void *take(size_t bytes) {
    if (!stack) {
        stack = mmap(NULL, STACK_BYTES, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0);
        if (stack == MAP_FAILED) give_up("There is no room to map %zu bytes.", STACK_BYTES);
        /* As NumPy does for large arrays. Without huge pages all sides are slower, but the sweep still runs. */
        madvise(stack, STACK_BYTES, MADV_HUGEPAGE);
    }
    if (bytes > STACK_BYTES - used) give_up("A case needs more than %zu bytes.", STACK_BYTES);
    void *memory = stack + used;
    used += (bytes + LINE - 1) / LINE * LINE;
    return memory;
}

void release_from(const void *memory) { used = (size_t)((const char *)memory - stack); }

void *open_library(const char *path) {
    void *library = dlopen(path, RTLD_NOW | RTLD_LOCAL);
    if (!library) give_up("%s", dlerror());
    return library;
}

void find_function(void *library, const char *name, void *pointer) {
    void *address = dlsym(library, name);
    if (!address) give_up("%s", dlerror());
    memcpy(pointer, &address, sizeof address);
}
