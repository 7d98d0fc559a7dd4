/* The clock, memory and shared libraries. */
#ifndef SWEEP_SYSTEM_H
#define SWEEP_SYSTEM_H

#include <stddef.h>

/* Prints a line, and ends the program with the status 2. */
__attribute__((noreturn, format(printf, 1, 2))) void give_up(const char *format, ...);

double seconds_now(void);

/* Memory with any contents, in whole cache lines. It comes from one stack, so that no case waits for fresh pages. */
void *take(size_t bytes);

/* Gives back what `take` gave, and all that was taken after it. */
void release_from(const void *memory);

void *open_library(const char *path);

/* Sets a pointer to a function. */
void find_function(void *library, const char *name, void *pointer);

#endif
