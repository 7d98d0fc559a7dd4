/* The board's part: runs the network with faults in its accumulators, mends them, and then meets a rotten weight. */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "network.h"

enum { FAULTS_PER_LAYER = 2 };

static uint8_t arena[MATMEND_NARROW_ARENA_BYTES(1, MOST_INPUTS, MOST_OUTPUTS)];
static int8_t values[MOST_INPUTS];
static int32_t accumulators[MOST_OUTPUTS];

static void expect(int holds, const char *what) {
    if (holds) return;
    printf("FAILED: %s\n", what);
    exit(EXIT_FAILURE);
}

/* Gives the count of accumulators that it mended. */
static size_t guard(size_t index) {
    matmend_product p = layer_claim(&NETWORK[index], values, accumulators);
    matmend_fault faults[FAULTS_PER_LAYER];
    matmend_report report;
    matmend_status status = matmend_repair(&p, NULL, arena, sizeof arena, faults, FAULTS_PER_LAYER, &report);
    expect(status == MATMEND_OK || status == MATMEND_REPAIRED, report.detail);
    for (size_t at = 0; at < report.count && at < FAULTS_PER_LAYER; at++)
        printf("  layer %u, accumulator %3u: found %11ld, mended to %7ld\n", (unsigned)index, (unsigned)faults[at].col,
               (long)faults[at].found.integer, (long)faults[at].expected.integer);
    return (size_t)report.count;
}

/* Flips a high bit in the first half, and a low one in the second. */
static void upset(size_t index) {
    size_t half = NETWORK[index].outputs / 2;
    accumulators[(7 * index + 3) % half] ^= (int32_t)1 << (30 - 3 * index);
    accumulators[half + (11 * index + 5) % half] ^= (int32_t)1 << index;
}

enum { FAULTY = 1, GUARDED = 2 };

/* Tells whether the output is the one that the host computed. */
static int infer(const char *title, int mode) {
    printf("%s\n", title);
    memcpy(values, INPUT, sizeof INPUT);
    for (size_t index = 0; index < LAYERS; index++) {
        accumulate(&NETWORK[index], values, accumulators);
        if (mode & FAULTY) upset(index);
        if (mode & GUARDED) expect(guard(index) == (mode & FAULTY ? FAULTS_PER_LAYER : 0), "the count of faults");
        requantise(&NETWORK[index], accumulators, values);
    }
    int is_clean = !memcmp(values, CLEAN_OUTPUT, sizeof CLEAN_OUTPUT);
    printf("  output:");
    for (size_t j = 0; j < sizeof CLEAN_OUTPUT; j++) printf(" %4d", values[j]);
    printf("  (%s)\n", is_clean ? "right" : "wrong");
    return is_clean;
}

/* The accumulators are now the true product of the wrong weights, which a check that reads the weights would pass. */
static void rot_a_weight(void) {
    static int8_t copy[sizeof WEIGHTS_0];
    static int32_t before[MOST_OUTPUTS];
    layer l = NETWORK[0];
    l.weights = memcpy(copy, WEIGHTS_0, sizeof copy);
    copy[1234] ^= 0x10;
    accumulate(&l, INPUT, accumulators);
    memcpy(before, accumulators, sizeof before);

    matmend_product p = layer_claim(&l, INPUT, accumulators);
    matmend_report report;
    matmend_status status = matmend_repair(&p, NULL, arena, sizeof arena, NULL, 0, &report);
    printf("A bit flips in a copy of the weights in RAM\n  layer 0: %s\n", report.detail);
    expect(status == MATMEND_ERR_CHANGED, "the refusal of rotten weights");
    expect(!memcmp(before, accumulators, sizeof before), "nothing is mended from rotten weights");
}

int main(void) {
    printf("%d dense int8 layers, checked in an arena of %u bytes\n", LAYERS, (unsigned)sizeof arena);
    expect(infer("No faults", GUARDED), "the clean run");
    expect(!infer("Faults, unguarded", FAULTY), "the faults reach the output");
    expect(infer("The same faults, guarded", FAULTY | GUARDED), "the mended run");
    rot_a_weight();
    return EXIT_SUCCESS;
}
