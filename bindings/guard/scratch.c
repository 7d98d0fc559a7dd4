// Each thread's buffers. They grow as needed, and are freed when the thread ends.

#include <pthread.h>
#include <stdlib.h>

#include "guard.h"

// A product that needs more than this takes long enough to pay for fresh pages.
enum { MOST_KEPT_BYTES = 64 << 20 };

static PER_THREAD struct buffer buffers[PURPOSES];

// Only its destructor matters.
static pthread_key_t key;
static bool has_key;

static void release(struct buffer *buffer) {
    free(buffer->memory);
    *buffer = (struct buffer){0};
}

static void release_all(void *unused) {
    (void)unused;
    for (int purpose = 0; purpose < PURPOSES; purpose++) release(&buffers[purpose]);
}

// The thread that calls `exit` runs no key's destructor.
__attribute__((destructor)) static void release_at_exit(void) { release_all(NULL); }

static void make_key(void) { has_key = pthread_key_create(&key, release_all) == 0; }

struct buffer scratch(enum purpose purpose, size_t bytes) {
    static pthread_once_t once = PTHREAD_ONCE_INIT;
    struct buffer *buffer = &buffers[purpose];
    if (buffer->memory && buffer->bytes >= bytes) return *buffer;
    release(buffer);
    pthread_once(&once, make_key);
    if (!has_key || pthread_setspecific(key, buffers) != 0) return *buffer;
    buffer->memory = malloc(bytes ? bytes : 1);
    buffer->bytes = buffer->memory ? bytes : 0;
    return *buffer;
}

void trim_scratch(void) {
    for (int purpose = 0; purpose < PURPOSES; purpose++)
        if (buffers[purpose].bytes > MOST_KEPT_BYTES) release(&buffers[purpose]);
}
