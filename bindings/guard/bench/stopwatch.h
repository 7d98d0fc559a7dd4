// A library that stands between the guard and OpenBLAS. The time of a large dgemm varies by more than the guard adds,
// so the two are told apart within each call.

#include <cblas.h>
#include <time.h>

typedef __typeof__(cblas_dgemm) dgemm;

// The stopwatch's own `cblas_dgemm`, under a name that the guard leaves alone.
dgemm unguarded_dgemm;

// How long OpenBLAS took over the last call.
double seconds_inside(void);

static inline double now(clockid_t clock) {
    struct timespec time;
    clock_gettime(clock, &time);
    return (double)time.tv_sec + 1e-9 * (double)time.tv_nsec;
}
