// The environment variables. A bad one ends the process: a job must not run for days with less care than was asked.

#include <errno.h>
#include <fenv.h>
#include <pthread.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "guard.h"

#define PREFIX "MATMEND_GUARD"

struct settings settings = {.mode = LOG, .share = UINT64_C(1) << 32};

static bool read_mode(const char *text) {
    static const char *const names[] = {[LOG] = "log", [REPAIR] = "repair", [ABORT] = "abort"};
    for (settings.mode = LOG; settings.mode <= ABORT; settings.mode++)
        if (strcmp(text, names[settings.mode]) == 0) return true;
    return false;
}

static bool read_min_size(const char *text) {
    char *end;
    errno = 0;
    settings.min_size = strtoll(text, &end, 10);
    return !*end && !errno && settings.min_size >= 0;
}

static bool read_number(const char *text, double least, double most, double *number) {
    char *end;
    *number = strtod(text, &end);
    return !*end && *number >= least && *number <= most;
}

static bool read_share(const char *text) {
    double share;
    if (!read_number(text, 0, 1, &share)) return false;
    settings.share = (uint64_t)(share * 0x1p32);
    return true;
}

static bool read_tolerance(const char *text) { return read_number(text, 1, 1e15, &settings.tolerance); }

static const struct variable {
    const char *name, *takes;
    bool (*read)(const char *text);
} variables[] = {
    {PREFIX, "log, repair or abort", read_mode},
    {PREFIX "_MIN_SIZE", "a whole number, 0 or more", read_min_size},
    {PREFIX "_SHARE", "a number from 0 to 1", read_share},
    {PREFIX "_TOLERANCE", "a factor from 1 to 1e15", read_tolerance},
};

// Takes NAME=VALUE. An empty value stands for the default.
static bool read_entry(const char *entry) {
    for (size_t i = 0; i < sizeof variables / sizeof *variables; i++) {
        size_t length = strlen(variables[i].name);
        if (strncmp(entry, variables[i].name, length) != 0 || entry[length] != '=') continue;
        if (!entry[length + 1] || variables[i].read(entry + length + 1)) return true;
        say("%s is not valid: it takes %s", entry, variables[i].takes);
        return false;
    }
    say("%s is not valid: there are only " PREFIX " and its _MIN_SIZE, _SHARE and _TOLERANCE", entry);
    return false;
}

static void read_environment(void) {
    int error = errno;
    fenv_t floats;
    feholdexcept(&floats);
    bool is_good = true;
    for (char **entry = environ; entry && *entry; entry++)
        if (strncmp(*entry, PREFIX, strlen(PREFIX)) == 0 && !read_entry(*entry)) is_good = false;
    if (!is_good) _exit(2);
    fesetenv(&floats);
    errno = error;
}

__attribute__((constructor)) void read_settings(void) {
    static pthread_once_t once = PTHREAD_ONCE_INIT;
    pthread_once(&once, read_environment);
}
