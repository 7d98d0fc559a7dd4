// Stands between a guard and the library, and spoils what the library answers. The work is always done. The letters
// of $UPSETS are for the guard's steps in turn, not counting those that only learn a size, nor diagnoses:
//
//     .  the true answer    I  an internal error    K  OK    U  a refusal    M  a need for more memory than there is
//
// At exit it prints how many calls there were, and how many of them only learnt a size.

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "matmend.h"

static size_t steps, sizings;

static matmend_status upset(matmend_status status, matmend_report *report) {
    if (status == MATMEND_ERR_ARENA || status == MATMEND_ERR_CAPACITY) {
        sizings++;
        return status;
    }
    const char *letters = getenv("UPSETS");
    size_t step = steps++;
    if (!letters || step >= strlen(letters) || letters[step] == '.') return status;
    *report = (matmend_report){.detail = "an upset", .arena_needed = SIZE_MAX / 2};
    if (letters[step] == 'M') return MATMEND_ERR_ARENA;
    return letters[step] == 'I' ? MATMEND_ERR_INTERNAL : letters[step] == 'U' ? MATMEND_ERR_UNSUPPORTED : MATMEND_OK;
}

__attribute__((destructor)) static void print_counts(void) { printf("%zu steps, %zu sizings\n", steps, sizings); }

// Each has the product, the options, some more arguments, and the report.
#define WRAP(NAME, ARGUMENTS, ...)                                                                                     \
    __typeof__(NAME) __real_##NAME;                                                                                    \
    matmend_status __wrap_##NAME(const matmend_product *p, const matmend_options *o, __VA_ARGS__, matmend_report *r) { \
        return upset(__real_##NAME ARGUMENTS, r);                                                                      \
    }

WRAP(matmend_verify, (p, o, arena, bytes, r), void *arena, size_t bytes)
WRAP(matmend_locate, (p, o, arena, bytes, list, room, r), void *arena, size_t bytes, matmend_fault *list, size_t room)
WRAP(matmend_repair, (p, o, arena, bytes, list, room, r), void *arena, size_t bytes, matmend_fault *list, size_t room)
WRAP(matmend_begin_update, (p, o, mends, arena, bytes, sketch, length, r), size_t mends, void *arena, size_t bytes,
     void *sketch, size_t length)
WRAP(matmend_end_update, (p, o, arena, bytes, sketch, length, wrong, list, room, r), void *arena, size_t bytes,
     const void *sketch, size_t length, uint8_t *wrong, matmend_fault *list, size_t room)
