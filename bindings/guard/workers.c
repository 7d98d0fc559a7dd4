// Threads for a large check. They live for one loop only, so a forked child inherits no pool whose threads are gone.

#include <pthread.h>
#include <sched.h>
#include <signal.h>

#include "guard.h"

// A check is bound by memory, which more threads than this seldom read faster.
enum { MOST_THREADS = 16 };
// Reading this takes several times as long as starting a thread.
enum { LEAST_BYTES_PER_THREAD = 4 << 20 };

struct loop {
    void (*task)(void *work, size_t index);
    void *work;
    size_t tasks;
    atomic_size_t next;
};

static void *take_tasks(void *data) {
    struct loop *loop = data;
    for (size_t index; (index = atomic_fetch_add(&loop->next, 1)) < loop->tasks;) loop->task(loop->work, index);
    return NULL;
}

// The BLAS's idle threads spin, so every CPU looks busy, and a new thread would often queue behind its creator.
static void avoid_this_cpu(pthread_attr_t *attributes) {
    cpu_set_t others;
    int cpu = sched_getcpu();
    if (cpu < 0 || sched_getaffinity(0, sizeof others, &others) != 0) return;
    CPU_CLR((size_t)cpu, &others);
    if (CPU_COUNT(&others)) pthread_attr_setaffinity_np(attributes, sizeof others, &others);
}

// The calling thread works too, and does it all if no other starts.
static void parallel_for(void *pool, size_t tasks, void (*task)(void *work, size_t index), void *work) {
    const matmend_options *options = pool;
    struct loop loop = {.task = task, .work = work, .tasks = tasks};
    pthread_t helpers[MOST_THREADS];
    size_t started = 0;
    pthread_attr_t attributes;
    pthread_attr_init(&attributes);
    avoid_this_cpu(&attributes);
    // The helpers inherit this mask, and so never take the program's signals.
    sigset_t all, before;
    sigfillset(&all);
    pthread_sigmask(SIG_SETMASK, &all, &before);
    while (started + 1 < options->threads && started + 1 < tasks &&
           pthread_create(&helpers[started], &attributes, take_tasks, &loop) == 0)
        started++;
    pthread_sigmask(SIG_SETMASK, &before, NULL);
    pthread_attr_destroy(&attributes);
    take_tasks(&loop);
    // They use this frame, so the thread must not be cancelled while it waits.
    int cancel_state;
    pthread_setcancelstate(PTHREAD_CANCEL_DISABLE, &cancel_state);
    while (started) pthread_join(helpers[--started], NULL);
    pthread_setcancelstate(cancel_state, NULL);
}

static int least(int x, int y) { return x < y ? x : y; }

void offer_threads(const struct call *call, matmend_options *options) {
    double m = (double)call->m, n = (double)call->n, k = (double)call->k;
    double shares = (m * k + k * n + m * n) * (double)entry_bytes(call->symbol->type) / LEAST_BYTES_PER_THREAD;
    cpu_set_t allowed;
    if (shares < 2 || !call->target->threads || sched_getaffinity(0, sizeof allowed, &allowed) != 0) return;
    int threads = least(shares < MOST_THREADS ? (int)shares : MOST_THREADS, call->target->threads());
    threads = least(threads, CPU_COUNT(&allowed));
    if (threads < 2) return;
    options->parallel_for = parallel_for;
    options->pool = options;
    options->threads = (size_t)threads;
}
