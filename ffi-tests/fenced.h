/* Seeded numbers, and buffers that end at a page that may not be touched: so a kernel that reads or writes too far
 * crashes, although the library itself has no sanitizer. Without pages, canaries on both sides catch the writes.
 * Include this first. */
#ifndef FENCED_H
#define FENCED_H

#define _DEFAULT_SOURCE

#include "check.h"
#include "kernels.h"

static uint64_t state = 1;

/* SplitMix64. */
static inline uint64_t draw(void) {
    uint64_t x = state += 0x9E3779B97F4A7C15u;
    x = (x ^ x >> 30) * 0xBF58476D1CE4E5B9u;
    x = (x ^ x >> 27) * 0x94D049BB133111EBu;
    return x ^ x >> 31;
}

static inline size_t below(size_t limit) { return (size_t)(draw() % limit); }

#if defined(__unix__) || defined(__APPLE__)

#include <sys/mman.h>
#include <unistd.h>

static inline size_t whole_pages(size_t bytes) {
    size_t page = (size_t)sysconf(_SC_PAGESIZE);
    return (bytes + page - 1) / page * page;
}

static inline void *fenced(size_t bytes) {
    char *pages =
        mmap(NULL, whole_pages(bytes) + whole_pages(1), PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    CHECK(pages != MAP_FAILED && !mprotect(pages + whole_pages(bytes), whole_pages(1), PROT_NONE));
    return memset(pages + whole_pages(bytes) - bytes, 0xA5, bytes);
}

static inline void release(const void *memory, size_t bytes) {
    CHECK(!munmap((char *)(uintptr_t)memory + bytes - whole_pages(bytes), whole_pages(bytes) + whole_pages(1)));
}

#else

/* A stack of blocks, each of them canaries, a buffer, more canaries, and a word with its length and whether it is free.
 * The C library's malloc and memset go byte by byte, which under emulation takes longer than the tests do. */
enum { POOL_WORDS = 3 << 17, CANARY_WORDS = 8 };
static const uint64_t CANARY = 0xA5A5A5A5A5A5A5A5u, IS_FREE = (uint64_t)1 << 63;
static volatile uint64_t pool[POOL_WORDS];
static size_t pool_used;

static inline size_t block_words(size_t bytes) { return (bytes + 7) / 8 + 2 * CANARY_WORDS + 1; }

/* The buffer ends with a word, as at a page, and so starts no better aligned than its size. */
static inline void *fenced(size_t bytes) {
    size_t words = block_words(bytes), start = pool_used;
    CHECK(bytes < sizeof pool && words <= POOL_WORDS - start);
    for (size_t at = start; at < start + words; at++) pool[at] = CANARY;
    pool_used += words;
    pool[pool_used - 1] = words;
    return (void *)((uintptr_t)&pool[pool_used - 1 - CANARY_WORDS] - bytes);
}

static inline void release(const void *memory, size_t bytes) {
    size_t words = block_words(bytes), last = ((uintptr_t)memory + bytes - (uintptr_t)pool) / 8 + CANARY_WORDS;
    CHECK(last < pool_used && pool[last] == words);
    for (size_t at = 1; at <= CANARY_WORDS; at++) CHECK(pool[last - at] == CANARY && pool[last - words + at] == CANARY);
    for (size_t at = 1; at <= -bytes % 8; at++) CHECK(*(const uint8_t *)((uintptr_t)memory - at) == (uint8_t)CANARY);
    pool[last] |= IS_FREE;
    while (pool_used && pool[pool_used - 1] & IS_FREE) pool_used -= (size_t)(pool[pool_used - 1] & ~IS_FREE);
}

#endif

#endif
