/* Draws the options of a call, and tells from the manual whether they serve it. */
#include "fuzz.h"

#include <pthread.h>

enum { THREADS = 3 };
/* With fewer bits, an hour of cases might meet an honest miss. */
enum { SURE_BITS = 40 };
/* The named methods take long on more entries than this. */
enum { MOST_NAMED_ENTRIES = 20000 };

typedef struct {
    matmend_task task;
    void *work;
    size_t count, next;
} Queue;

static void *take_tasks(void *argument) {
    Queue *queue = argument;
    for (size_t at; (at = __atomic_fetch_add(&queue->next, 1, __ATOMIC_RELAXED)) < queue->count;)
        queue->task(queue->work, at);
    return NULL;
}

static void run_on_threads(void *pool, size_t count, matmend_task task, void *work) {
    REQUIRE(pool == &is_tracing);
    Queue queue = {task, work, count, 0};
    pthread_t threads[THREADS];
    size_t started = MIN(count, THREADS);
    for (size_t at = 1; at < started; at++) REQUIRE(!pthread_create(&threads[at], NULL, take_tasks, &queue));
    take_tasks(&queue);
    for (size_t at = 1; at < started; at++) REQUIRE(!pthread_join(threads[at], NULL));
    tally("tasks", "", "batches on threads");
}

static void run_backwards(void *pool, size_t count, matmend_task task, void *work) {
    REQUIRE(pool == &is_tracing);
    while (count--) task(work, count);
    tally("tasks", "", "batches backwards");
}

bool has_kernel(matmend_kernel kernel) {
#if defined(__x86_64__)
    if (kernel == MATMEND_KERNEL_AVX2) return __builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma");
    if (kernel == MATMEND_KERNEL_AVX512)
        return __builtin_cpu_supports("avx512bw") && __builtin_cpu_supports("avx512dq") &&
               __builtin_cpu_supports("avx512vl");
#elif defined(__aarch64__)
    if (kernel == MATMEND_KERNEL_NEON) return true;
#endif
    return kernel <= MATMEND_KERNEL_PORTABLE;
}

static Support served_if(bool condition) { return condition ? SERVED : REFUSED; }

static Support method_support(const matmend_product *product, const matmend_options *options, Kind kind) {
    bool is_probable = options->guarantee == MATMEND_PROBABLE, is_bounded = options->guarantee == MATMEND_BOUNDED;
    bool is_plain = product->ring == MATMEND_PLAIN, has_residual = product->ring != MATMEND_BOOLEAN;
    bool is_field = is_plain || (product->ring == MATMEND_MODULAR && is_prime(product->modulus));
    switch (options->method) {
    case MATMEND_FREIVALDS: return served_if(is_probable && has_residual && kind != MULTIPLY && kind != INVERSE);
    case MATMEND_KUNNEMANN: return served_if(is_bounded && is_field && kind != INVERSE);
    case MATMEND_SYNDROME:
        return served_if(is_bounded && (kind == VERIFY ? has_residual : is_field && kind != INVERSE));
    case MATMEND_SAMPLED:
    case MATMEND_KUNNEMANN_SAMPLING:
    case MATMEND_KIMBREL_SINHA: return served_if(is_probable && is_field && kind == VERIFY);
    case MATMEND_KOREC_WIEDERMANN: return served_if(is_plain && kind == VERIFY);
    case MATMEND_ROCHE: return served_if(is_probable && is_field && kind != VERIFY);
    case MATMEND_DENSIFY:
        if (kind == VERIFY || kind == INVERSE) return REFUSED;
        /* It depends on whether the library can see that no term is negative. */
        return is_probable || !has_residual ? SERVED : kind == MULTIPLY ? UNSURE : REFUSED;
    default: return SERVED;
    }
}

Support support(const matmend_product *product, const matmend_options *options, Kind kind) {
    bool is_float = TYPES[product->c.type].precision;
    bool writes = kind == REPAIR || kind == REPAIR_COPY || kind == MULTIPLY || kind == INVERSE;
    bool takes_probes_only = kind == PREPARE || kind == BEGIN_UPDATE || kind == END_UPDATE || product->prepared;
    if (!has_kernel(options->kernel)) return REFUSED;
    if (kind == SKETCH) return SERVED;
    if (writes && product->modulus && !fits(product->c.type, (Int)product->modulus - 1)) return REFUSED;
    if (is_float && options->guarantee == MATMEND_BOUNDED) return REFUSED;
    if ((is_float || product->c.triangle) && options->method > MATMEND_FREIVALDS) return REFUSED;
    if (takes_probes_only && (options->guarantee || (options->method && options->method != MATMEND_FREIVALDS)))
        return REFUSED;
    return method_support(product, options, kind);
}

static double draw_tolerance(const Claim *claim) {
    matmend_rounding rounding = TYPES[claim->product.c.type].parts == 2 ? MATMEND_ROUNDING_COMPLEX : 0;
    uint32_t bits = claim->sums_doubles ? 53 : 24;
    if (one_in(3)) return ldexp(1, -(int)below(bits + 4));
    return matmend_tolerance(claim->k, (uint32_t)PICK(0, 0, 0, 8, 11), bits, rounding | (uint32_t)below(4));
}

static void draw_float_options(Claim *claim) {
    matmend_options *options = &claim->options;
    if (one_in(4)) options->tolerance = draw_tolerance(claim);
    if (one_in(3)) options->roundings = (uint32_t)PICK(1, 1, 1, 2, 8, 30, 1000);
    if (one_in(4)) options->input_bits = (uint32_t)PICK(8, 8, 11, 11, 24, 2 + below(112));
    if (one_in(4)) options->accumulator_bits = (uint32_t)PICK(8, 11, 11, 14, 24, 53, 2 + below(112));
    options->flush_subnormals = one_in(4);
    if (one_in(4)) options->resolution = ldexp(1.5, 1 - (int)below(one_in(2) ? 10 : 60));
}

void draw_options(Claim *claim, Kind kind) {
    matmend_options *options = &claim->options;
    if (one_in(8)) return;
    fill_with_noise(options->seed, sizeof options->seed);
    /* Each case has its own probes, or else an unlucky seed would meet many products. */
    options->seed[below(sizeof options->seed)] = (uint8_t)draw();
    options->confidence_bits = (uint32_t)PICK(0, 0, 0, 0, 1, 9, 16, SURE_BITS, 45, 64, 65, 100, 128, 256);
    options->kernel = (matmend_kernel)below(MATMEND_KERNEL_ARM_DSP + 1);
    if (!one_in(50) && !has_kernel(options->kernel)) options->kernel = 0;
    options->full_arena = one_in(5);
    if (claim->is_float && kind != SKETCH && one_in(2)) draw_float_options(claim);
    if (claim->m + claim->k + claim->n < 512 ? one_in(12) : !one_in(3)) {
        options->parallel_for = one_in(2) ? run_on_threads : run_backwards;
        options->pool = &is_tracing;
        options->threads = (size_t)PICK(1, 2, 2, 3, 4, 7, 16);
    }
    bool is_large = claim->m * claim->n > MOST_NAMED_ENTRIES || claim->k > MOST_NAMED_ENTRIES;
    for (size_t tries = one_in(40) ? 1 : 30; tries; tries--) {
        options->guarantee = (matmend_guarantee)PICK(MATMEND_PROBABLE, MATMEND_PROBABLE, MATMEND_PROBABLE,
                                                     MATMEND_BOUNDED, MATMEND_BOUNDED, MATMEND_CERTAIN);
        options->method = one_in(8) ? MATMEND_FREIVALDS : one_in(5) ? MATMEND_AUTO : (matmend_method)below(11);
        if (is_large && options->method > MATMEND_FREIVALDS) options->method = MATMEND_AUTO;
        if (support(&claim->product, options, kind) != REFUSED) break;
    }
}

void draw_promise(Claim *claim, size_t faults) {
    if (claim->options.guarantee != MATMEND_BOUNDED) return;
    uint64_t promise = one_in(6) ? below(faults) : one_in(2) ? faults : faults + draw_length(40);
    if (one_in(20) && claim->m * claim->n < 2000) promise = UINT64_MAX >> below(34);
    /* So many would take a named method minutes. */
    if (claim->options.method > MATMEND_FREIVALDS && faults > 2000) promise = below(2000);
    claim->options.max_faults = MAX(promise, 1);
}

bool may_miss(const Claim *claim, size_t faults) {
    const matmend_options *options = &claim->options;
    if (claim->is_forged) return true;
    if (claim->is_float || options->guarantee == MATMEND_CERTAIN || options->method == MATMEND_RECOMPUTE) return false;
    if (options->guarantee == MATMEND_BOUNDED) return faults > options->max_faults;
    return options->confidence_bits && options->confidence_bits < SURE_BITS;
}
