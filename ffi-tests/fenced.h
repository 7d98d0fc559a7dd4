/* Seeded numbers, and buffers that end at a page that may not be touched: so a kernel that reads or writes too far
 * crashes, although the library itself has no sanitizer. Include this first. */
#ifndef FENCED_H
#define FENCED_H

#define _DEFAULT_SOURCE

#include <sys/mman.h>
#include <unistd.h>

#include "check.h"

static uint64_t state = 1;

/* SplitMix64. */
static uint64_t draw(void) {
    uint64_t x = state += 0x9E3779B97F4A7C15u;
    x = (x ^ x >> 30) * 0xBF58476D1CE4E5B9u;
    x = (x ^ x >> 27) * 0x94D049BB133111EBu;
    return x ^ x >> 31;
}

static inline size_t below(size_t limit) { return (size_t)(draw() % limit); }

static size_t whole_pages(size_t bytes) {
    size_t page = (size_t)sysconf(_SC_PAGESIZE);
    return (bytes + page - 1) / page * page;
}

static void *fenced(size_t bytes) {
    char *pages =
        mmap(NULL, whole_pages(bytes) + whole_pages(1), PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    CHECK(pages != MAP_FAILED && !mprotect(pages + whole_pages(bytes), whole_pages(1), PROT_NONE));
    return memset(pages + whole_pages(bytes) - bytes, 0xA5, bytes);
}

static void release(const void *memory, size_t bytes) {
    CHECK(!munmap((char *)(uintptr_t)memory + bytes - whole_pages(bytes), whole_pages(bytes) + whole_pages(1)));
}

/* The best kernel; every lesser one must work too, and every better one must be refused. */
static matmend_kernel best_kernel(void) {
    const int8_t one = 1;
    char arena[2048];
    matmend_matrix x = matmend_row_major(MATMEND_I8, &one, 1, 1, 1);
    matmend_product p = {.a = x, .b = x, .c = x};
    matmend_report report;
    CHECK(matmend_verify(&p, NULL, arena, sizeof arena, &report) == MATMEND_OK);
    for (matmend_options o = {.kernel = report.kernel + 1}; o.kernel <= MATMEND_KERNEL_AVX512; o.kernel++)
        CHECK(matmend_verify(&p, &o, arena, sizeof arena, NULL) == MATMEND_ERR_UNSUPPORTED);
    return report.kernel;
}

#endif
