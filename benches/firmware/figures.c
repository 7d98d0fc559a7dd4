/* The stack, arena and instructions that int8 layers take on a Cortex-M4, under QEMU with -icount shift=0. FLASH and
 * STATIC_RAM come from the linker. It fails if a figure passes its limit, or a call gives the wrong answer. */
#include <stdio.h>
#include <stdlib.h>

#include "matmend.h"
#include "product.h"

enum { SIDE = 128, DEPTH = 640, ZERO_POINT = -128, PAINTED = 8192, REPEATS = 10 };

static int8_t __attribute__((aligned(4))) a[SIDE * SIDE], weights[SIDE * DEPTH];
static int32_t bias[SIDE], c[SIDE * SIDE], room[DEPTH];
static uint64_t prepared[2048];
static char arena[MATMEND_NARROW_ARENA_BYTES(SIDE, DEPTH, SIDE)];
static size_t deepest;
static int misses;

static void expect(int holds, const char *what) {
    if (!holds) printf("failed: %s\n", what), exit(EXIT_FAILURE);
}

static void row(const char *figure, double value, double limit, const char *unit) {
    printf("%-58s %8.*f %-6s", figure, 2 * (*unit == '%'), value, unit);
    if (limit >= 0) printf(" (at most %.0f)%s", limit, value > limit ? " MISSED" : "");
    printf("\n");
    misses += limit >= 0 && value > limit;
}

/* SysTick counts down, once in 40 instructions. */
static volatile uint32_t *const systick = (volatile uint32_t *)0xE000E010;

static void start(void) { systick[1] = 0xFFFFFF, systick[2] = 0, systick[0] = 5; }

static double stop(void) { return 40.0 * ((0x1000000 - systick[2]) & 0xFFFFFF); }

static matmend_product layer(size_t m, size_t k, size_t n) {
    matmend_product p = {.a = matmend_row_major(MATMEND_I8, a, m, k, k),
                         .b = matmend_col_major(MATMEND_I8, weights, k, n, k),
                         .c = matmend_row_major(MATMEND_I32, c, m, n, n),
                         .d = matmend_strided(MATMEND_I32, bias, m, n, 0, 1)};
    p.a.zero_point = ZERO_POINT;
    return p;
}

static double verifying(const matmend_product *p, uint32_t confidence_bits) {
    matmend_options options = {.confidence_bits = confidence_bits};
    matmend_report report;
    matmend_status all = MATMEND_OK;
    start();
    for (int turn = 0; turn < REPEATS; turn++) all |= matmend_verify(p, &options, arena, sizeof arena, &report);
    double instructions = stop() / REPEATS;
    expect(all == MATMEND_OK && report.kernel == MATMEND_KERNEL_ARM_DSP, "a right product passes");
    return instructions;
}

/* Paints the stack below this frame, makes a call, and sees how much paint is gone. */
__attribute__((noinline)) static double measured(const matmend_product *p, int repairs, matmend_status status) {
    static matmend_report report;
    static matmend_fault faults[4];
    volatile uint32_t *top;
    __asm__ volatile("mov %0, sp" : "=r"(top));
    for (int at = 1; at <= PAINTED / 4; at++) top[-at] = 0xC5C5C5C5;
    start();
    matmend_status got = repairs ? matmend_repair(p, NULL, arena, sizeof arena, faults, 4, &report)
                                 : matmend_verify(p, NULL, arena, sizeof arena, &report);
    uint32_t left = systick[2];
    size_t used = PAINTED / 4;
    while (used > 0 && *(top - used) == 0xC5C5C5C5) used--;
    deepest = 4 * used > deepest ? 4 * used : deepest;
    expect(got == status, "a call gives its status");
    return 40.0 * (0x1000000 - left);
}

/* The instructions to mend `count` entries, `step` apart. */
static double mending(const matmend_product *p, size_t count, size_t step) {
    for (size_t at = 0; at < count; at++) c[at * step] ^= 1 << at % 31;
    measured(p, 0, MATMEND_MISMATCH);
    double instructions = measured(p, 1, MATMEND_REPAIRED);
    measured(p, 0, MATMEND_OK);
    return instructions;
}

/* The most by which the least arena passes 16*(m+k+n). */
static double fixed_arena(void) {
    const size_t sizes[] = {1, 2, 3, 5, 16, 63, 65, SIDE};
    double most = 0;
    for (size_t at = 0; at < 8 * 8 * 8; at++) {
        size_t m = sizes[at % 8], k = sizes[at / 8 % 8], n = sizes[at / 64];
        matmend_product p = layer(m, k, n);
        matmend_report report;
        expect(matmend_repair(&p, NULL, NULL, 0, NULL, 0, &report) == MATMEND_ERR_ARENA, "the arena is asked for");
        double fixed = (double)report.arena_needed - 16.0 * (m + k + n);
        most = fixed > most ? fixed : most;
    }
    return most;
}

static void prepare(matmend_product *p, uint32_t confidence_bits) {
    matmend_options options = {.confidence_bits = confidence_bits};
    matmend_report report;
    expect(matmend_prepare(p, &options, arena, sizeof arena, prepared, sizeof prepared, &report) == MATMEND_OK,
           "the weights are prepared");
    p->prepared = prepared, p->prepared_bytes = (size_t)report.count;
}

int main(void) {
    for (size_t at = 0; at < sizeof a; at++) a[at] = (int8_t)rand();
    for (size_t at = 0; at < sizeof weights; at++) weights[at] = (int8_t)rand();
    for (size_t j = 0; j < SIDE; j++) bias[j] = rand() % 20000 - 10000;
    row("Flash, for verify and repair, with prepared operands", FLASH, 16384, "bytes");
    row("Static RAM", STATIC_RAM, 0, "bytes");
    row("Minimum arena, less 16*(m+k+n)", fixed_arena(), 512, "bytes");

    matmend_product p = layer(SIDE, SIDE, SIDE);
    start();
    product(SIDE, SIDE, SIDE, a, ZERO_POINT, weights, bias, c, room);
    double computing = stop();
    row("128 x 128 x 128: the product", computing, -1, "instructions");
    row("  verify, at 32 bits", 100 * verifying(&p, 32) / computing, 15, "%");
    row("  verify, at 60 bits", 100 * verifying(&p, 60) / computing, -1, "%");
    row("  mend one entry, at 60 bits", 100 * mending(&p, 1, 1) / computing, -1, "%");
    row("  mend a column", 100 * mending(&p, SIDE, SIDE) / computing, -1, "%");
    row("  mend every entry", 100 * mending(&p, SIDE * SIDE, 1) / computing, -1, "%");
    prepare(&p, 32);
    row("  verify, prepared at 32 bits", 100 * verifying(&p, 32) / computing, -1, "%");
    mending(&p, 2, SIDE + 1);

    p = layer(1, DEPTH, SIDE);
    start();
    product(1, DEPTH, SIDE, a, ZERO_POINT, weights, bias, c, room);
    computing = stop();
    row("1 x 640 x 128: the product", computing, -1, "instructions");
    row("  verify, not prepared", 100 * verifying(&p, 32) / computing, -1, "%");
    prepare(&p, 60);
    row("  verify, prepared at 60 bits", 100 * verifying(&p, 60) / computing, -1, "%");
    prepare(&p, 32);
    row("  verify, prepared at 32 bits", 100 * verifying(&p, 32) / computing, 10, "%");
    row("  mend one entry", 100 * mending(&p, 1, 1) / computing, -1, "%");
    weights[0] ^= 1, c[0] ^= 1;
    measured(&p, 1, MATMEND_ERR_CHANGED);
    p.prepared_bytes--;
    measured(&p, 1, MATMEND_ERR_ARGUMENT);

    row("Stack, the most in those calls", deepest, 1024, "bytes");
    return misses ? EXIT_FAILURE : EXIT_SUCCESS;
}
