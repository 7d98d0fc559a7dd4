/* Cases of the calls on a domain. Where each output takes the oracle linear time, it judges a sample. */
#include "field.h"

typedef enum { POWER, ELEMENTWISE, DOT, CONVOLVE, EVALUATE, GEOMETRIC, RECURRENCE, VANDERMONDE, INTERPOLATE } Routine;
static const char *const NAMES[] = {"power",     "elementwise", "dot",         "convolve",   "evaluate",
                                    "geometric", "recurrence",  "vandermonde", "interpolate"};
enum { SAMPLES = 12 };

typedef struct {
    uint64_t *words;
    size_t len;
} Array;

typedef struct {
    Routine routine;
    matmend_domain *domain;
    Array x, y, out, exponents;
    /* A base and an exponent; a first point and a ratio; an operation; or a limit. */
    uint64_t scalars[2];
    void *arena;
    size_t arena_bytes;
    matmend_report *report;
} Job;

static matmend_status run(const Job *job) {
    const matmend_domain *domain = job->domain;
    const uint64_t *x = job->x.words, *y = job->y.words, *scalars = job->scalars;
    uint64_t *out = job->out.words;
    size_t len = job->x.len, count = job->out.len, bytes = job->arena_bytes;
    void *arena = job->arena;
    matmend_report *report = job->report;
    switch (job->routine) {
    case POWER: return matmend_power(domain, scalars[0], scalars[1], out, report);
    case ELEMENTWISE: return matmend_elementwise(domain, (matmend_operation)scalars[0], out, x, len, report);
    case DOT: return matmend_dot(domain, x, y, len, out, report);
    case CONVOLVE: return matmend_convolve(domain, x, len, y, job->y.len, out, count, arena, bytes, report);
    case EVALUATE: return matmend_evaluate(domain, x, len, y, out, count, arena, bytes, report);
    case GEOMETRIC:
        return matmend_evaluate_geometric(domain, x, len, scalars[0], scalars[1], out, count, arena, bytes, report);
    case RECURRENCE: return matmend_berlekamp_massey(domain, x, out, len, arena, bytes, report);
    case VANDERMONDE: return matmend_solve_vandermonde(domain, x, y, out, len, arena, bytes, report);
    default:
        return matmend_interpolate_sparse(domain, x, scalars[0], job->exponents.words, out, count, arena, bytes,
                                          report);
    }
}

static matmend_status invoke_job(const Job *job) {
    TRACE("%s of %zu and %zu words into %zu, in %zu bytes\n", NAMES[job->routine], job->x.len, job->y.len, job->out.len,
          job->arena_bytes);
    freeze();
    matmend_status status = run(job);
    require_report(job->report, status);
    if (status == MATMEND_OK) {
        allow_change(job->out.words, job->out.len * sizeof(uint64_t));
        allow_change(job->exponents.words, job->exponents.len * sizeof(uint64_t));
    }
    require_untouched();
    return status;
}

static matmend_domain *draw_domain(void) {
    matmend_domain *domain = guarded("domain", sizeof *domain, 8);
    uint64_t modulus = one_in(3) ? draw_modulus() : draw_prime();
    REQUIRE(matmend_is_prime(modulus) == is_prime(modulus));
    uint32_t degree = is_prime(modulus) && one_in(2) ? 1 + (uint32_t)below(64 / bits_for(modulus)) : (uint32_t)below(2);
    TRACE("the domain of %llu, of degree %u\n", (unsigned long long)modulus, degree);
    REQUIRE(matmend_domain_init(domain, modulus, degree, NULL) == MATMEND_OK);
    REQUIRE(domain->modulus == modulus && domain->degree == MAX(degree, 1) && !domain->units == !is_prime(modulus));
    REQUIRE(!domain->units || power_of(domain, domain->generator, domain->units) == 1);
    for (uint64_t factor = 2; factor < 20 && domain->units; factor++)
        REQUIRE(domain->units % factor || power_of(domain, domain->generator, domain->units / factor) != 1);
    do domain->kernel = (matmend_kernel)below(MATMEND_KERNEL_NEON + 1);
    while (!has_kernel(domain->kernel));
    return domain;
}

static Array draw_array(const matmend_domain *domain, size_t len) {
    Array array = {len || one_in(2) ? guarded("array", len * sizeof(uint64_t), 8) : NULL, len};
    size_t manner = below(8);
    for (size_t at = 0; at < len; at++) {
        if (manner == 0) array.words[at] = negative_of(domain, 1);
        else array.words[at] = manner == 1 && !one_in(8) ? 0 : draw_element(domain);
    }
    return array;
}

/* Adds weight·point^i to each word. */
static void add_powers(const matmend_domain *domain, Array sums, uint64_t weight, uint64_t point) {
    for (size_t i = 0; i < sums.len; i++, weight = product_of(domain, weight, point))
        sums.words[i] = sum_of(domain, sums.words[i], weight);
}

/* Sets x to the values of a polynomial whose exponents are below the limit, and gives how many terms it has. */
static size_t draw_sparse_polynomial(Job *job, size_t terms) {
    const matmend_domain *domain = job->domain;
    size_t most = one_in(2) ? 2 * terms : 5000, limit = (size_t)MIN(domain->units, most), count = 0;
    job->scalars[0] = limit;
    for (size_t at = 0; at < job->x.len; at++) job->x.words[at] = 0;
    for (size_t exponent = 0; exponent < limit; exponent++) {
        uint64_t weight = below(limit - exponent) < terms - count ? draw_element(domain) : 0;
        if (weight) add_powers(domain, job->x, weight, power_of(domain, domain->generator, exponent)), count++;
    }
    return count;
}

/* Fills the arrays, and gives the status that is due; for an interpolation, TOO_MANY stands for OK too. */
static matmend_status draw_arguments(Job *job) {
    const matmend_domain *domain = job->domain;
    Routine routine = job->routine;
    size_t most = one_in(2) ? 40 : (routine == RECURRENCE || routine == INTERPOLATE || !one_in(8) ? 700 : 5000);
    if (most > 40) most = most / domain->degree + 8;
    size_t len = routine == POWER ? 0 : draw_length(most), count = draw_length(most), second = 0;
    if (routine == POWER || routine == DOT) count = 1;
    if (routine == ELEMENTWISE || routine == RECURRENCE || routine == VANDERMONDE) count = len;
    if (routine == DOT || routine == VANDERMONDE) second = len;
    if (routine == EVALUATE) second = count;
    if (routine == CONVOLVE) second = count, count = draw_length(2 * most + 2);
    if (routine == INTERPOLATE) count = count / 2 + 1, len = 2 * count, job->exponents = draw_array(domain, count);
    job->x = draw_array(domain, len), job->y = draw_array(domain, second), job->out = draw_array(domain, count);
    job->scalars[0] = routine == ELEMENTWISE ? MATMEND_ADD + below(4) : draw_element(domain);
    job->scalars[1] = routine == POWER ? (uint64_t)draw_integer(MATMEND_U64, 64, 0) : draw_element(domain);

    if (routine >= RECURRENCE && !domain->units) return MATMEND_ERR_UNSUPPORTED;
    if (routine == ELEMENTWISE && job->scalars[0] == MATMEND_DIVIDE) {
        bool keeps_others = one_in(4);
        for (size_t at = 0; at < len; at++) {
            if (is_unit(domain, job->x.words[at])) continue;
            if (keeps_others) return MATMEND_ERR_ARGUMENT;
            job->x.words[at] = 1;
        }
    } else if (routine == RECURRENCE && one_in(2)) {
        draw_sparse_polynomial(job, draw_length(len / 2));
    } else if (routine == VANDERMONDE) {
        for (size_t at = 0; at < len; at++)
            job->x.words[at] = at < 2 ? at : product_of(domain, job->x.words[at - 1], domain->generator);
        bool repeats = len > 1 && one_in(6);
        if (repeats) job->x.words[len - 1] = job->x.words[below(len - 1)];
        if (repeats || (len && len - 1 > domain->units)) return MATMEND_ERR_SINGULAR;
    } else if (routine == INTERPOLATE && draw_sparse_polynomial(job, one_in(2) ? count : below(count + 4)) > count) {
        return MATMEND_ERR_TOO_MANY;
    }
    return MATMEND_OK;
}

static void require_output(const Job *job, const uint64_t *old, size_t i) {
    const matmend_domain *domain = job->domain;
    const uint64_t *x = job->x.words, *y = job->y.words, *out = job->out.words, *scalars = job->scalars;
    uint64_t sum = 0;
    switch (job->routine) {
    case POWER: REQUIRE(out[i] == power_of(domain, scalars[0], scalars[1])); break;
    case ELEMENTWISE:
        if (scalars[0] == MATMEND_ADD) REQUIRE(out[i] == sum_of(domain, old[i], x[i]));
        if (scalars[0] == MATMEND_SUBTRACT) REQUIRE(out[i] == sum_of(domain, old[i], negative_of(domain, x[i])));
        if (scalars[0] == MATMEND_MULTIPLY) REQUIRE(out[i] == product_of(domain, old[i], x[i]));
        if (scalars[0] == MATMEND_DIVIDE) REQUIRE(old[i] == product_of(domain, out[i], x[i]));
        break;
    case DOT:
    case CONVOLVE:
        for (size_t j = 0; j < job->x.len; j++) {
            size_t other = job->routine == DOT ? j : i - j;
            if (other < job->y.len) sum = sum_of(domain, sum, product_of(domain, x[j], y[other]));
        }
        REQUIRE(out[i] == sum);
        break;
    case EVALUATE: REQUIRE(out[i] == value_at(domain, x, job->x.len, y[i])); break;
    case GEOMETRIC:
        REQUIRE(out[i] ==
                value_at(domain, x, job->x.len, product_of(domain, scalars[0], power_of(domain, scalars[1], i))));
        break;
    case RECURRENCE:
        if (i < job->report->count) break;
        for (size_t j = 0; j < job->report->count; j++)
            sum = sum_of(domain, sum, product_of(domain, out[j], x[i - 1 - j]));
        REQUIRE(x[i] == sum && out[i] == 0);
        break;
    default:
        /* The points are 0 and then the generator's powers. */
        sum = value_at(domain, out + 1, job->out.len - 1, power_of(domain, domain->generator, i));
        REQUIRE(y[i] == sum_of(domain, sum, i ? 0 : out[0]));
    }
}

/* So few terms with these values are unique. */
static void require_terms(const Job *job) {
    const matmend_domain *domain = job->domain;
    const uint64_t *exponents = job->exponents.words;
    Array values = {allocate(job->x.len, sizeof(uint64_t)), job->x.len};
    REQUIRE(job->report->count <= job->out.len);
    for (size_t at = 0; at < job->report->count; at++) {
        REQUIRE(job->out.words[at] && exponents[at] < job->scalars[0] && (!at || exponents[at - 1] < exponents[at]));
        add_powers(domain, values, job->out.words[at], power_of(domain, domain->generator, exponents[at]));
    }
    REQUIRE(!memcmp(values.words, job->x.words, values.len * sizeof(uint64_t)));
}

/* As in sabotage.c. */
static matmend_status break_job(Job *job, size_t least) {
    const matmend_domain *domain = job->domain;
    Array *array = one_in(2) ? &job->x : &job->y;
    switch (below(6)) {
    case 0: job->domain = one_in(2) ? NULL : cloned(domain, 4); break;
    case 1:
        job->domain = cloned(domain, 0);
        *(uint64_t *[]){&job->domain->modulus, &job->domain->generator,       &job->domain->units,
                        &job->domain->seal,    &job->domain->x_to_the_degree, &job->domain->reserved[1]}[below(6)] ^=
            (uint64_t)1 << below(64);
        break;
    case 2:
        if (one_in(2)) array = &job->out;
        if (!array->len) return 0;
        array->words = one_in(2) ? NULL : cloned(array->words, 4);
        break;
    case 3:
        if (!array->len || (domain->modulus == 2 && domain->degree == 64)) return 0;
        array->words = cloned(array->words, 0);
        array->words[below(array->len)] = domain->degree == 1 && one_in(2) ? domain->modulus : UINT64_MAX;
        break;
    case 4:
        if (!job->out.len || array->len < job->out.len) return 0;
        job->out.words = array->words + array->len - job->out.len;
        return MATMEND_ERR_OVERLAP;
    default:
        if (!least) return 0;
        job->arena = guarded_arena(job->arena_bytes = least - 1);
        return MATMEND_ERR_ARENA;
    }
    return MATMEND_ERR_ARGUMENT;
}

static void sabotage_job(const Job *job, size_t least) {
    Job broken;
    matmend_status due;
    do broken = *job;
    while (!(due = break_job(&broken, least)));
    TRACE("broken, for which %d is due:\n", due);
    REQUIRE(invoke_job(&broken) == due);
    tally("broken", "algebra", status_name(due));
}

void fuzz_algebra(void) {
    Job job = {.routine = (Routine)below(LENGTH(NAMES)), .domain = draw_domain()};
    job.report = guarded("report", sizeof *job.report, 8);
    matmend_status due = draw_arguments(&job);
    size_t least = 0, count = job.out.len;
    if (job.routine >= CONVOLVE && due != MATMEND_ERR_UNSUPPORTED) {
        REQUIRE(invoke_job(&job) == MATMEND_ERR_ARENA);
        size_t full = matmend_domain_arena_size(job.domain, MAX(MAX(job.x.len, job.y.len), count));
        REQUIRE((least = job.report->arena_needed) <= full);
        job.arena = guarded_arena(job.arena_bytes = one_in(3) ? full : least);
    }
    if (due == MATMEND_OK && one_in(3)) sabotage_job(&job, least);
    uint64_t *old = allocate(count, sizeof *old);
    for (size_t i = 0; i < count; i++) old[i] = job.out.words[i];
    matmend_status status = invoke_job(&job);
    tally("algebra", NAMES[job.routine], status_name(status));
    REQUIRE(status == due || (status == MATMEND_OK && due == MATMEND_ERR_TOO_MANY));
    if (status != MATMEND_OK) return;
    if (job.routine == INTERPOLATE) {
        require_terms(&job);
        return;
    }
    if (job.routine == RECURRENCE) REQUIRE(job.report->count == complexity_of(job.domain, job.x.words, count));
    bool is_sampled = job.routine != ELEMENTWISE && count > 4 * SAMPLES;
    for (size_t i = 0; i < count; i++)
        if (!is_sampled || i == 0 || i == count - 1 || one_in(count / SAMPLES)) require_output(&job, old, i);
}
