/* Buffers that a call cannot leave unnoticed. Each lies at the start or the end of a slot between guard pages, since
 * strides may be negative. Its other side has canaries, which are poisoned for AddressSanitizer. The slots are mapped
 * once, so that a case makes no system call. */
#include "fuzz.h"

#include <sanitizer/asan_interface.h>
#include <sys/mman.h>

enum { SLOTS = 64, GUARD = 1 << 20, MARGIN = 256, CANARY = 0xA5 };
static const size_t SLOT = LARGEST_BUFFER + GUARD, PITCH = LARGEST_BUFFER + 2 * GUARD, HEAP = (size_t)1 << 30;

typedef struct {
    const char *name;
    uint8_t *start, *frozen;
    size_t bytes, margins[2];
    bool is_arena;
} Buffer;

static uint8_t *slots, *heap;
static Buffer buffers[SLOTS];
static size_t buffer_count, heap_used;

static uint8_t *reserve(size_t bytes, int protection) {
    void *memory = mmap(NULL, bytes, protection, MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0);
    REQUIRE(memory != MAP_FAILED);
    return memory;
}

void open_memory(void) {
    heap = reserve(HEAP, PROT_READ | PROT_WRITE);
    slots = reserve(SLOTS * PITCH + GUARD, PROT_NONE) + GUARD;
    for (size_t at = 0; at < SLOTS; at++) REQUIRE(!mprotect(slots + at * PITCH, SLOT, PROT_READ | PROT_WRITE));
}

void release_memory(void) {
    for (const Buffer *x = buffers; x < buffers + buffer_count; x++)
        ASAN_UNPOISON_MEMORY_REGION(x->start - x->margins[0], x->margins[0] + x->bytes + x->margins[1]);
    buffer_count = heap_used = 0;
}

void *allocate(size_t count, size_t size) {
    uint8_t *start = heap + heap_used;
    heap_used += (count * size + 15) / 16 * 16;
    REQUIRE(heap_used <= HEAP);
    return memset(start, 0, count * size);
}

void *guarded(const char *name, size_t bytes, size_t alignment) {
    REQUIRE(buffer_count < SLOTS && bytes <= LARGEST_BUFFER);
    size_t gap = one_in(4) ? below(64) : 0;
    size_t before = (one_in(3) ? gap : SLOT - bytes - gap) / alignment * alignment, after = SLOT - bytes - before;
    uint8_t *start = slots + buffer_count * PITCH + before;
    before = MIN(before, MARGIN), after = MIN(after, MARGIN);
    buffers[buffer_count++] = (Buffer){.name = name, .start = start, .bytes = bytes, .margins = {before, after}};
    fill_with_noise(start, bytes);
    memset(start - before, CANARY, before);
    memset(start + bytes, CANARY, after);
    ASAN_POISON_MEMORY_REGION(start - before, before);
    ASAN_POISON_MEMORY_REGION(start + bytes, after);
    return start;
}

void *guarded_arena(size_t bytes) {
    void *arena = guarded("arena", bytes, 1);
    buffers[buffer_count - 1].is_arena = true;
    return arena;
}

static Buffer *find(const void *inside) {
    size_t slot = ((uintptr_t)inside - (uintptr_t)slots) / PITCH;
    REQUIRE(slot < buffer_count);
    return &buffers[slot];
}

void *buffer_of(const void *inside, size_t *bytes) {
    *bytes = find(inside)->bytes;
    return find(inside)->start;
}

void *cloned(const void *inside, size_t shift) {
    const Buffer *x = find(inside);
    uint8_t *copy = (uint8_t *)guarded(x->name, x->bytes + shift, 16) + shift;
    memcpy(copy, x->start, x->bytes);
    return copy + ((const uint8_t *)inside - x->start);
}

void freeze(void) {
    for (Buffer *x = buffers; x < buffers + buffer_count; x++) {
        if (x->is_arena) continue;
        if (!x->frozen) x->frozen = allocate(x->bytes, 1);
        memcpy(x->frozen, x->start, x->bytes);
    }
}

void allow_change(const void *start, size_t bytes) {
    if (!bytes) return;
    const Buffer *x = find(start);
    if (x->frozen) memcpy(x->frozen + ((const uint8_t *)start - x->start), start, bytes);
}

UNSANITIZED static bool are_canaries(const uint8_t *start, size_t bytes) {
    uint8_t difference = 0;
    for (size_t at = 0; at < bytes; at++) difference |= start[at] ^ CANARY;
    return !difference;
}

void require_untouched(void) {
    for (const Buffer *x = buffers; x < buffers + buffer_count; x++) {
        bool is_fenced =
            are_canaries(x->start - x->margins[0], x->margins[0]) && are_canaries(x->start + x->bytes, x->margins[1]);
        bool is_unchanged = !x->frozen || !memcmp(x->frozen, x->start, x->bytes);
        if (!is_fenced || !is_unchanged) fprintf(stderr, "a stray write to %s\n", x->name);
        REQUIRE(is_fenced);
        REQUIRE(is_unchanged);
    }
}
