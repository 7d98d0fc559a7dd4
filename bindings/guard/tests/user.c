// A program that knows nothing of the guard: `user LIBRARY BITS SCENARIO`, where BITS is the width of the integers
// behind the library's plain names. It prints how many products it asked for and how many came back wrong.

#include <dlfcn.h>
#include <errno.h>
#include <fenv.h>
#include <malloc.h>
#include <math.h>
#include <pthread.h>
#include <sched.h>
#include <setjmp.h>
#include <stdatomic.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/resource.h>
#include <sys/syscall.h>
#include <sys/wait.h>
#include <unistd.h>

#include "faulty_blas.h"

#define REQUIRE(condition)                                                                                             \
    ((condition) ? (void)0 : (fprintf(stderr, "user.c:%d: %s\n", __LINE__, #condition), _exit(1)))
#define LENGTH(array) (sizeof(array) / sizeof *(array))

// Without a prototype, so that one call serves many signatures; but a float would be promoted.
typedef void (*routine)();

static void *library;
static int plain_bits;
static struct controls *(*controls)(void);
static atomic_long calls, wrong;

static routine find(void *scope, const char *name) {
    void *address = dlsym(scope, name);
    REQUIRE(address);
    routine result;
    memcpy(&result, &address, sizeof result);
    return result;
}

static const struct family {
    const char *prefix, *suffix;
    // 0 for the plain names.
    int bits;
} families[] = {
    {"", "_", 0},           {"", "_64_", 64},         {"scipy_", "_", 32},
    {"scipy_", "_64_", 64}, {"cblas_", "", 0},        {"cblas_", "64_", 64},
    {"cblas_", "_64", 64},  {"scipy_cblas_", "", 32}, {"scipy_cblas_", "64_", 64},
};

// `layout`, `first` and `second` are CBLAS's first three arguments.
struct job {
    const struct family *family;
    char type;
    bool is_syrk;
    int layout, first, second;
    int64_t m, n, k, ld;
    double beta;
};

static const struct job plain = {families, 'd', false, 102, 111, 111, 9, 7, 5, 11, 0};

// Fortran's, in either case, for CBLAS's 111 to 114, 121 and 122.
static const char *letter(int enumerator) { return &"NtC?......Ul"[enumerator - 111]; }

static bool is_cblas(const struct family *family) { return strstr(family->prefix, "cblas"); }

// A 32-bit integer gets an upper half that must be ignored.
static int64_t pad(const struct job *job, int64_t value) {
    int bits = job->family->bits ? job->family->bits : plain_bits;
    return bits == 64 ? value : (int64_t)(uint32_t)value | INT64_C(0x5a5a5a5a) << 32;
}

static void call(const struct job *job, void *scope, const void *a, const void *b, void *c) {
    char name[64];
    snprintf(name, sizeof name, "%s%c%s%s", job->family->prefix, job->type, job->is_syrk ? "syrk" : "gemm",
             job->family->suffix);
    routine f = find(scope, name);
    int64_t m = pad(job, job->m), n = pad(job, job->n), k = pad(job, job->k), ld = pad(job, job->ld);
    const double doubles[] = {2, -1, job->beta, job->beta};
    const float floats[] = {2, -1, (float)job->beta, (float)job->beta};
    bool is_single = job->type == 's' || job->type == 'c';
    const void *alpha = is_single ? (const void *)floats : doubles;
    const void *beta = is_single ? (const void *)(floats + 2) : doubles + 2;
    errno = EDOM;
    if (!is_cblas(job->family)) {
        if (job->is_syrk) f(letter(job->first), letter(job->second), &n, &k, alpha, a, &ld, beta, c, &ld, 3L, 5L);
        else f(letter(job->first), letter(job->second), &m, &n, &k, alpha, a, &ld, b, &ld, beta, c, &ld, 3L, 5L);
        REQUIRE(controls()->lengths[0] == 3 && controls()->lengths[1] == 5);
    }
#define CALL_CBLAS(SCALAR, ALPHA, BETA)                                                                                \
    job->is_syrk                                                                                                       \
        ? ((void (*)(int, int, int, int64_t, int64_t, SCALAR, const void *, int64_t, SCALAR, void *, int64_t))(        \
              void (*)(void))f)(job->layout, job->first, job->second, n, k, ALPHA, a, ld, BETA, c, ld)                 \
        : ((void (*)(int, int, int, int64_t, int64_t, int64_t, SCALAR, const void *, int64_t, const void *, int64_t,   \
                     SCALAR, void *, int64_t))(void (*)(void))f)(job->layout, job->first, job->second, m, n, k, ALPHA, \
                                                                 a, ld, b, ld, BETA, c, ld)
    else if (job->type == 's')
        CALL_CBLAS(float, floats[0], floats[2]);
    else if (job->type == 'd') CALL_CBLAS(double, doubles[0], doubles[2]);
    else CALL_CBLAS(const void *, alpha, beta);
    REQUIRE(errno == EDOM);
    if (scope == RTLD_DEFAULT) calls++;
}

// Small integers, so that every product is exact and raises no flag.
struct matrices {
    size_t bytes;
    void *a, *b, *c, *truth;
};

static void *filled(const struct job *job, size_t bytes, unsigned seed) {
    void *data = malloc(bytes);
    REQUIRE(data);
    bool is_single = job->type == 's' || job->type == 'c';
    for (size_t i = 0; i < bytes / (is_single ? 4 : 8); i++)
        if (is_single) ((float *)data)[i] = (float)(rand_r(&seed) % 9 + 1);
        else ((double *)data)[i] = rand_r(&seed) % 9 + 1;
    return data;
}

static struct matrices prepare(const struct job *job) {
    size_t bytes = (size_t)(job->ld * job->ld) * (job->type == 's' ? 4 : job->type == 'z' ? 16 : 8);
    struct matrices x = {bytes, filled(job, bytes, 1), filled(job, bytes, 2), filled(job, bytes, 3),
                         filled(job, bytes, 3)};
    struct controls before = *controls();
    controls()->is_honest = true;
    // Even the library's own CBLAS would lead to the guard, so the truth comes from its Fortran routine.
    struct job direct = *job;
    direct.family = &families[1];
    bool is_swapped = job->layout == 101;
    if (is_swapped && job->is_syrk) direct.first = 243 - job->first, direct.second = 223 - job->second;
    else if (is_swapped) direct.first = job->second, direct.second = job->first, direct.m = job->n, direct.n = job->m;
    is_swapped &= !job->is_syrk;
    call(&direct, library, is_swapped ? x.b : x.a, is_swapped ? x.a : x.b, x.truth);
    *controls() = before;
    return x;
}

// Padding and the other triangle are compared too.
static void finish(const struct job *job, struct matrices x) {
    call(job, RTLD_DEFAULT, x.a, x.b, x.c);
    wrong += memcmp(x.c, x.truth, x.bytes) != 0;
    free(x.a), free(x.b), free(x.c), free(x.truth);
}

static void run(const struct job *job) { finish(job, prepare(job)); }

static void sweep_options(struct job job) {
    for (job.layout = is_cblas(job.family) ? 101 : 102; job.layout <= 102; job.layout++)
        for (int beta = 0; beta < 2; beta++) {
            job.beta = 3 * beta;
            job.is_syrk = false;
            for (job.first = 111; job.first <= 113; job.first++)
                for (job.second = 111; job.second <= 113; job.second++) run(&job);
            job.is_syrk = true;
            for (job.first = 121; job.first <= 122; job.first++)
                for (job.second = 111; job.second <= 112; job.second++) run(&job);
        }
}

static void sweep(void) {
    struct job job = plain;
    for (job.family = families; job.family < families + LENGTH(families); job.family++)
        for (const char *type = "sdcz"; (job.type = *type); type++) sweep_options(job);
}

static void honest(void) {
    controls()->is_honest = true;
    sweep();
}

static void one(void) { run(&plain); }

static void update(void) {
    struct job job = plain;
    job.beta = 1;
    run(&job);
}

static void honestly_one(void) {
    controls()->is_honest = true;
    one();
}

static void slight(void) {
    controls()->error = 1e-6;
    one();
}

// Terms of both signs, and an error that the worst order of summation could explain, but no real one.
static void subtle(void) {
    struct job job = {families, 'd', false, 102, 111, 111, 1, 1, 2000, 2000, 0};
    struct matrices x = prepare(&job);
    unsigned seed = 4;
    for (int64_t l = 0; l < job.k; l++) ((double *)x.b)[l] *= rand_r(&seed) % 2 ? 1 : -1;
    controls()->error = 1e-8;
    finish(&job, x);
}

// The old C is minus infinity in the entry that the library spoils, and infinite damage makes that NaN.
static void masked(void) {
    struct job job = plain;
    job.beta = 1;
    struct matrices x = prepare(&job);
    int64_t last = job.m - 1 + (job.n - 1) * job.ld;
    ((double *)x.c)[last] = ((double *)x.truth)[last] = -INFINITY;
    controls()->error = INFINITY;
    finish(&job, x);
}

static void honestly_masked(void) {
    controls()->is_honest = true;
    masked();
}

static _Thread_local long threads_started;

// Stands in front of the C library's.
int pthread_create(pthread_t *thread, const pthread_attr_t *attributes, void *(*start)(void *), void *argument) {
    threads_started++;
    return ((__typeof__(pthread_create) *)(void (*)(void))find(RTLD_NEXT, "pthread_create"))(thread, attributes, start,
                                                                                             argument);
}

// Large enough for the check to use a second processor, if there is one.
static void large(void) {
    struct job job = {families, 'd', false, 102, 111, 111, 1200, 1100, 4, 1200, 0};
    cpu_set_t allowed;
    REQUIRE(!sched_getaffinity(0, sizeof allowed, &allowed));
    for (int beta = 0; beta < 2; beta++) {
        job.beta = beta;
        threads_started = 0;
        run(&job);
        REQUIRE((threads_started > 0) == (CPU_COUNT(&allowed) > 1));
    }
}

static void *sweep_in_thread(void *unused) {
    sweep_options(plain);
    return unused;
}

static size_t bytes_in_use(void) { return mallinfo2().uordblks + mallinfo2().hblkhd; }

static void threads(void) {
    size_t after_first = 0;
    for (int round = 0; round < 10; round++) {
        pthread_t team[8];
        for (size_t i = 0; i < LENGTH(team); i++) REQUIRE(!pthread_create(&team[i], NULL, sweep_in_thread, NULL));
        for (size_t i = 0; i < LENGTH(team); i++) REQUIRE(!pthread_join(team[i], NULL));
        if (round == 0) after_first = bytes_in_use();
    }
    // That is room for the C library's own heaps, and less than the arenas of 72 threads.
    REQUIRE(bytes_in_use() < after_first + 32768);
}

static atomic_bool is_done;

static void *keep_busy(void *unused) {
    controls()->is_honest = true;
    while (!is_done) one();
    return unused;
}

// Each child makes three calls, one by a name that is new, while the parent's other thread was inside the guard.
static void forks(void) {
    large();
    pthread_t busy;
    REQUIRE(!pthread_create(&busy, NULL, keep_busy, NULL));
    for (int i = 0; i < 5; i++) {
        pid_t child = fork();
        if (child == 0) {
            struct job job = plain;
            job.type = 'z';
            wrong = 0;
            run(&job);
            large();
            exit(wrong != 0);
        }
        int status;
        REQUIRE(waitpid(child, &status, 0) == child && status == 0);
    }
    is_done = true;
    REQUIRE(!pthread_join(busy, NULL));
}

static long complaints, complaint;
static jmp_buf escape;

static void complain(long m) { complaints++, complaint = m; }

static void complain_and_leave(long m) {
    (void)m;
    longjmp(escape, 1);
}

// Null operands show that nothing is read.
static void invalid(void) {
    controls()->on_invalid = complain;
    for (size_t family = 0; family < LENGTH(families); family++) {
        struct job jobs[] = {plain, plain, plain, plain};
        jobs[0].m = -3, jobs[1].k = -1, jobs[2].ld = 8, jobs[3].first = 114;
        for (size_t i = 0; i < LENGTH(jobs); i++) {
            jobs[i].family = &families[family];
            call(&jobs[i], RTLD_DEFAULT, NULL, NULL, NULL);
            REQUIRE(complaints == calls && complaint == jobs[i].m);
        }
    }
    // The call after a handler that does not return is checked.
    controls()->on_invalid = complain_and_leave;
    static struct job bad;
    bad = plain, bad.m = -1;
    if (!setjmp(escape)) call(&bad, RTLD_DEFAULT, NULL, NULL, NULL);
    one();
}

static void flags(void) {
    feclearexcept(FE_ALL_EXCEPT);
    feraiseexcept(FE_DIVBYZERO);
    // Many AArch64 processors cannot trap.
    int traps = feenableexcept(FE_INEXACT | FE_INVALID | FE_UNDERFLOW) < 0 ? 0 : fegetexcept();
    sweep();
    REQUIRE(fetestexcept(FE_ALL_EXCEPT) == FE_DIVBYZERO && fegetexcept() == traps);
    fedisableexcept(FE_ALL_EXCEPT);
}

static void upward(void) {
    fesetround(FE_UPWARD);
    one();
    REQUIRE(fegetround() == FE_UPWARD);
}

// C is A itself, and then the rows just below A.
static void overlap(void) {
    struct job job = plain;
    job.m = 5;
    struct matrices x = prepare(&job);
    controls()->is_honest = true;
    call(&job, RTLD_DEFAULT, x.a, x.b, (double *)x.a + 4);
    call(&job, RTLD_DEFAULT, x.a, x.b, (double *)x.a + 5);
    finish(&job, x);
}

static void infinite(void) {
    struct matrices x = prepare(&plain);
    *(double *)x.a = INFINITY;
    controls()->is_honest = true;
    finish(&plain, x);
}

// There is room for a sketch of C, but not for a copy.
static void cramped(void) {
    struct job job = {families, 'd', false, 102, 111, 111, 2000, 2000, 1, 2000, 1};
    struct matrices x = prepare(&job);
    FILE *file = fopen("/proc/self/statm", "r");
    unsigned long pages;
    REQUIRE(file && fscanf(file, "%lu", &pages) == 1 && !fclose(file));
    rlim_t limit = pages * (rlim_t)getpagesize() + x.bytes / 2;
    REQUIRE(!setrlimit(RLIMIT_AS, &(struct rlimit){limit, limit}));
    finish(&job, x);
}

static atomic_long seeds;
static bool has_no_entropy;

// Stands in front of the C library's.
ssize_t getrandom(void *buffer, size_t bytes, unsigned options) {
    seeds += bytes == 32;
    errno = ENOSYS;
    return has_no_entropy ? -1 : syscall(SYS_getrandom, buffer, bytes, options);
}

static void seeding(void) {
    sweep_options(plain);
    REQUIRE(seeds == calls);
    has_no_entropy = true;
    one();
}

static void plugins(const char *folder) {
    for (int i = 0; i < 4; i++) {
        char path[4096];
        snprintf(path, sizeof path, "%s/libplugin-%d.so", folder, i % 2 ? 64 : 32);
        void *plugin = dlopen(path, RTLD_NOW);
        REQUIRE(plugin);
        calls++;
        wrong += ((double (*)(void))(void (*)(void))find(plugin, "multiply"))() != 22;
        REQUIRE(!dlerror() && !dlclose(plugin));
    }
}

static const struct {
    const char *name;
    void (*play)(void);
} scenarios[] = {
    {"sweep", sweep},
    {"honest", honest},
    {"one", one},
    {"honestly-one", honestly_one},
    {"update", update},
    {"slight", slight},
    {"subtle", subtle},
    {"masked", masked},
    {"honestly-masked", honestly_masked},
    {"large", large},
    {"threads", threads},
    {"forks", forks},
    {"invalid", invalid},
    {"flags", flags},
    {"upward", upward},
    {"overlap", overlap},
    {"cramped", cramped},
    {"seeding", seeding},
    {"infinite", infinite},
    // With the library in no scope that the caller can see.
    {"hidden", one},
};

int main(int argc, char **argv) {
    REQUIRE(argc == 4);
    plain_bits = atoi(argv[2]);
    if (strcmp(argv[3], "plugins") == 0) {
        plugins(argv[1]);
    } else {
        library = dlopen(argv[1], RTLD_NOW | (strcmp(argv[3], "hidden") == 0 ? RTLD_LOCAL : RTLD_GLOBAL));
        REQUIRE(library);
        controls = (struct controls * (*)(void))(void (*)(void))find(library, "faulty_controls");
        size_t i = 0;
        while (strcmp(scenarios[i].name, argv[3]) != 0) REQUIRE(++i < LENGTH(scenarios));
        scenarios[i].play();
    }
    printf("%ld calls, %ld wrong\n", (long)calls, (long)wrong);
}
