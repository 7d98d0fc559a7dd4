/* Verify on the shapes that users meet: small, thin, batched and with an addend. Prints a table of docs/speed.md.
 *
 * With the argument avx2, matmend and OpenBLAS both keep to AVX2. */
#include <math.h>
#include <stdio.h>
#include <string.h>

#include "read_limit.h"
#include "sweep/blas.h"
#include "sweep/entries.h"
#include "sweep/products.h"
#include "sweep/race.h"

/* The seconds that each side of a race gets at least. */
static const double TURNS = 0.15;

typedef enum { NO_ADDEND, BIAS, OLD_C } addend;

typedef struct {
    size_t count, m, k, n;
    addend addend;
} row;

static const row ROWS[] = {
    {1, 16, 16, 16, NO_ADDEND},    {1, 32, 32, 32, NO_ADDEND},     {1, 64, 64, 64, NO_ADDEND},
    {1, 128, 128, 128, NO_ADDEND}, {1, 256, 256, 256, NO_ADDEND},  {2000, 16, 16, 16, NO_ADDEND},
    {96, 128, 64, 128, NO_ADDEND}, {1, 262144, 16, 16, NO_ADDEND}, {1, 16, 262144, 16, NO_ADDEND},
    {1, 12544, 27, 32, NO_ADDEND}, {1, 8, 8192, 8192, NO_ADDEND},  {1, 512, 768, 3072, BIAS},
    {1, 4096, 256, 4096, BIAS},    {1, 4096, 256, 4096, OLD_C},
};

typedef struct {
    matmend_product product;
    matmend_options options;
    void *arena;
    size_t arena_bytes;
    /* How the read limit reads. */
    int way;
} work;

/* A batch of row-major matrices, one after the other. */
static matmend_matrix allocate(matmend_type type, size_t count, size_t rows, size_t cols) {
    matmend_matrix x = matmend_row_major(type, take(count * rows * cols * element_bytes(type)), rows, cols, cols);
    x.batch_stride = count > 1 ? (ptrdiff_t)(rows * cols) : 0;
    return x;
}

/* The entries of a batch, or those of a bias. */
static size_t length(const matmend_matrix *x, size_t count) { return x->type ? extent(x) * count : 0; }

static matmend_matrix member(matmend_matrix x, size_t at) {
    x.data = (const float *)x.data + at * (size_t)x.batch_stride;
    return x;
}

static double run_gemm(void *context, size_t times) {
    const matmend_product *p = &((work *)context)->product;
    matmend_product one = *p;
    const double start = seconds_now();
    for (size_t done = 0; done < times; done++)
        for (size_t at = 0; at < p->batch; at++) {
            if (p->batch > 1) one.a = member(p->a, at), one.b = member(p->b, at), one.c = member(p->c, at);
            gemm(&one, 0);
        }
    return seconds_now() - start;
}

static double run_reading(void *context, size_t times) {
    const work *x = context;
    const matmend_matrix *all[] = {&x->product.a, &x->product.b, &x->product.c, &x->product.d};
    const double start = seconds_now();
    for (size_t done = 0; done < times; done++)
        for (size_t at = 0; at < 4; at++)
            read_words(all[at]->data, length(all[at], x->product.batch) * element_bytes(all[at]->type) / 8, x->way);
    return seconds_now() - start;
}

static matmend_status verify(const work *x) {
    return matmend_verify(&x->product, &x->options, x->arena, x->arena_bytes, NULL);
}

static double run_verify(void *context, size_t times) {
    const double start = seconds_now();
    for (size_t done = 0; done < times; done++)
        if (verify(context) != MATMEND_OK) give_up("A right product did not pass.");
    return seconds_now() - start;
}

/* A copy of floats in that type, or the floats themselves. */
static matmend_matrix converted(matmend_matrix x, size_t count, matmend_type type) {
    if (!x.type || type == MATMEND_F32) return x;
    const float *from = x.data;
    x.type = type;
    x.data = take(length(&x, count) * element_bytes(type));
    for (size_t at = 0; at < length(&x, count); at++) store_integer(&x, at, (uint64_t)(int64_t)from[at]);
    return x;
}

/* Gaussian entries; for integers they are rounded, and so small that sgemm is exact. */
static void fill(const matmend_matrix *x, size_t count, int is_whole, generator *random) {
    float *entries = (float *)x->data;
    for (size_t at = 0; at < length(x, count); at++)
        entries[at] = (float)(is_whole ? round(2 * gaussian(random)) : gaussian(random));
}

/* Prints the time of a verify in microseconds, in times sgemm, and in times the read limit. */
static void measure(row size, matmend_type factors, matmend_kernel kernel) {
    const size_t count = size.count;
    const int is_whole = factors == MATMEND_I8;
    const matmend_type sums = is_whole ? MATMEND_I32 : MATMEND_F32;
    generator random = {0};
    work peer = {.product = {.batch = count}};
    matmend_product *p = &peer.product;
    p->a = allocate(MATMEND_F32, count, size.m, size.k);
    p->b = allocate(MATMEND_F32, count, size.k, size.n);
    p->c = allocate(MATMEND_F32, count, size.m, size.n);
    if (size.addend == OLD_C) p->d = allocate(MATMEND_F32, 1, size.m, size.n);
    if (size.addend == BIAS) p->d = matmend_strided(MATMEND_F32, take(4 * size.n), size.m, size.n, 0, 1);
    fill(&p->a, count, is_whole, &random);
    fill(&p->b, count, is_whole, &random);
    fill(&p->d, 1, is_whole, &random);
    run_gemm(&peer, 1);

    /* The peer writes its C again and again, so the check gets one of its own. */
    work ours = {.product = *p, .options = {.kernel = kernel}};
    matmend_matrix c = allocate(MATMEND_F32, count, size.m, size.n);
    for (size_t at = 0; at < length(&c, count); at++) {
        const double added = p->d.type ? load_real(&p->d, place_of(&p->d, at / size.n, at % size.n)) : 0;
        store_real(&c, at, load_real(&p->c, at) + added);
    }
    ours.product.a = converted(p->a, count, factors);
    ours.product.b = converted(p->b, count, factors);
    ours.product.c = converted(c, count, sums);
    ours.product.d = converted(p->d, 1, sums);
    ours.arena_bytes = matmend_verify_arena_size(&ours.product, &ours.options);
    ours.arena = take(ours.arena_bytes);

    uint32_t *last = (uint32_t *)ours.product.c.data + length(&c, count) - 1;
    *last ^= 1u << 30;
    if (verify(&ours) != MATMEND_MISMATCH) give_up("A planted fault passed.");
    *last ^= 1u << 30;

    work readers[READ_WAYS];
    racer racers[2 + READ_WAYS] = {{.run = run_verify, .work = &ours, .least = TURNS},
                                   {.run = run_gemm, .work = &peer, .least = TURNS}};
    for (int way = 0; way < READ_WAYS; way++) {
        readers[way] = (work){.product = ours.product, .way = way};
        racers[2 + way] = (racer){.run = run_reading, .work = &readers[way], .least = TURNS / READ_WAYS};
    }
    race(racers, 2 + READ_WAYS);
    double read_limit = INFINITY;
    for (int way = 0; way < READ_WAYS; way++) read_limit = fmin(read_limit, racers[2 + way].best);
    const double best = racers[0].best;
    printf(" %.*f | %.2g | %.1f |", (best < 1e-4) + (best < 1e-5), best * 1e6, best / racers[1].best,
           best / read_limit);
    release_from(p->a.data);
}

int main(int argc, char **argv) {
    static const char *const ADDENDS[] = {"", ", with a bias", ", with an old C"};
    if (argc > 1 && (argc > 2 || strcmp(argv[1], "avx2") != 0)) give_up("The only argument is avx2.");
    const matmend_kernel kernel = argc > 1 ? MATMEND_KERNEL_AVX2 : 0;
    printf("%s\n\n", open_blas(kernel));
    puts("| m × k × n | f32, µs | × sgemm | × read limit | int8, µs | × sgemm | × read limit |");
    puts("|---|--:|--:|--:|--:|--:|--:|");
    for (size_t at = 0; at < sizeof ROWS / sizeof *ROWS; at++) {
        const row size = ROWS[at];
        printf("| ");
        if (size.count > 1) printf("%zu of ", size.count);
        printf("%zu × %zu × %zu%s |", size.m, size.k, size.n, ADDENDS[size.addend]);
        measure(size, MATMEND_F32, kernel);
        measure(size, MATMEND_I8, kernel);
        puts("");
    }
    return 0;
}
