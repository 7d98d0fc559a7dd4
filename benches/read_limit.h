/* The read limit of every benchmark: the time to read some memory once, in the fastest of a few ways. */
#ifndef READ_LIMIT_H
#define READ_LIMIT_H

#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

/* Way w reads 2^w streams side by side. Which is fastest depends on the CPU, and on the cache that holds the words. */
enum { READ_WAYS = 4 };

/* The xor of `count` words, which is the same in every way. */
uint64_t read_words(const uint64_t *words, size_t count, int way);

#ifdef __cplusplus
}
#endif

#endif
