// Finds the real routine behind a name, and the width of its integers.
//
// A BLAS in the global scope serves every caller. One that came in with a plug-in, as NumPy's does, serves only that
// plug-in, and two of those may share a name and differ in width. So answers are kept for each caller's code segment.
// Libraries that an answer refers to are held open, lest their addresses be used again.

#include <dlfcn.h>
#include <errno.h>
#include <fenv.h>
#include <limits.h>
#include <link.h>
#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "guard.h"

// Keeps `fork` from copying the lock of `dl_iterate_phdr` while it is held.
static pthread_mutex_t listing = PTHREAD_MUTEX_INITIALIZER;

static void lock_listing(void) { pthread_mutex_lock(&listing); }
static void unlock_listing(void) { pthread_mutex_unlock(&listing); }

__attribute__((constructor)) static void watch_forks(void) {
    pthread_atfork(lock_listing, unlock_listing, unlock_listing);
}

// A loaded object, by an address in it or else by its place in the loader's list.
struct search {
    uintptr_t address;
    size_t place;
    // The segment with the address.
    uintptr_t start, end;
    // Empty for the program itself.
    char path[PATH_MAX];
};

static int match(struct dl_phdr_info *object, size_t size, void *data) {
    (void)size;
    struct search *search = data;
    bool is_found = !search->address && search->place-- == 0;
    for (size_t i = 0; search->address && !is_found && i < object->dlpi_phnum; i++) {
        const ElfW(Phdr) *segment = &object->dlpi_phdr[i];
        search->start = object->dlpi_addr + segment->p_vaddr;
        search->end = search->start + segment->p_memsz;
        is_found = segment->p_type == PT_LOAD && search->start <= search->address && search->address < search->end;
    }
    if (is_found) snprintf(search->path, sizeof search->path, "%s", object->dlpi_name);
    return is_found;
}

static bool find_object(struct search *search) {
    lock_listing();
    bool is_found = dl_iterate_phdr(match, search);
    unlock_listing();
    return is_found;
}

// Null for the program itself, whose scope is the global one.
static void *hold_open(const char *path) { return *path ? dlopen(path, RTLD_LAZY | RTLD_NOLOAD) : NULL; }

static function as_function(void *address) {
    function result;
    memcpy(&result, &address, sizeof result);
    return result;
}

// Searches a library and what it depends on. A library that is linked to the guard would give the guard's own routine.
static void *find_in(void *library, const char *name) {
    Dl_info found, guard;
    void *address = library ? dlsym(library, name) : NULL;
    bool is_other =
        address && dladdr(address, &found) && dladdr(&listing, &guard) && found.dli_fbase != guard.dli_fbase;
    return is_other ? address : NULL;
}

// After a tail call the return address is not in the library that named the routine, and may lead to no BLAS at all.
static void *find_anywhere(const char *name) {
    for (size_t place = 0;; place++) {
        struct search search = {.place = place};
        if (!find_object(&search)) return NULL;
        void *library = hold_open(search.path), *address = find_in(library, name);
        if (address) return address;
        if (library) dlclose(library);
    }
}

// The length below is 3 in 32 bits and negative in 64, and `isamax` accepts both: it finds the largest entry, or gives
// 0 at once. libblastrampoline tells the widths apart in the same way.
static int measure_integers(const struct symbol *symbol, void *library) {
    if (!symbol->isamax) return 64;
    function isamax = as_function(find_in(library, symbol->isamax));
    if (!isamax) return 0;
    const int64_t length = 3 - (INT64_C(1) << 32), step = 1;
    const float entries[] = {1, 2, 1};
    int32_t place =
        symbol->is_cblas
            ? ((int32_t(*)(int64_t, const float *, int64_t))isamax)(length, entries, step)
            : ((int32_t(*)(const int64_t *, const float *, const int64_t *))isamax)(&length, entries, &step);
    return place == 0 ? 64 : place == (symbol->is_cblas ? 1 : 2) ? 32 : 0;
}

static function find_thread_count(void *library) {
    static const char *const names[] = {"openblas_get_num_threads", "openblas_get_num_threads64_",
                                        "scipy_openblas_get_num_threads", "scipy_openblas_get_num_threads64_"};
    void *address = NULL;
    for (size_t i = 0; !address && i < sizeof names / sizeof *names; i++) address = find_in(library, names[i]);
    return as_function(address);
}

static struct target look_up(const struct symbol *symbol, uintptr_t caller) {
    struct target target = {.end = UINTPTR_MAX};
    void *address = dlsym(RTLD_NEXT, symbol->name);
    if (!address) {
        struct search search = {.address = caller};
        // Generated code lies in no object.
        bool is_found = find_object(&search);
        target.start = is_found ? search.start : caller;
        target.end = is_found ? search.end : caller + 1;
        address = find_in(hold_open(search.path), symbol->name);
    }
    if (!address) address = find_anywhere(symbol->name);
    if (!address) {
        say("%s was called, but no library that is loaded defines it", symbol->name);
        // As the loader does for an undefined symbol.
        _exit(127);
    }
    Dl_info owner;
    void *library = dladdr(address, &owner) ? hold_open(owner.dli_fname) : NULL;
    target.routine = as_function(address);
    target.integer_bits = measure_integers(symbol, library);
    target.threads = (int (*)(void))find_thread_count(library);
    // The program must not find the error of a search that was not its own.
    dlerror();
    return target;
}

// Threads that race here add equal answers, which does no harm.
__attribute__((noinline)) static const struct target *add_target(struct symbol *symbol, uintptr_t caller) {
    int error = errno;
    fenv_t environment;
    feholdexcept(&environment);
    // Another library's constructor may call before the guard's has run.
    read_settings();
    struct target *target = malloc(sizeof *target);
    if (!target) {
        say("there is no memory to look up %s", symbol->name);
        abort();
    }
    *target = look_up(symbol, caller);
    target->next = atomic_load(&symbol->targets);
    while (!atomic_compare_exchange_weak(&symbol->targets, &target->next, target)) continue;
    fesetenv(&environment);
    errno = error;
    return target;
}

const struct target *resolve(struct symbol *symbol, const void *caller) {
    uintptr_t address = (uintptr_t)caller;
    const struct target *target = atomic_load_explicit(&symbol->targets, memory_order_acquire);
    while (target && (address < target->start || address >= target->end)) target = target->next;
    return target ? target : add_target(symbol, address);
}
