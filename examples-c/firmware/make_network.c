/* The host's part: makes a seeded int8 network, prepares its weights, and prints it all as a C header. */
#include <stdio.h>
#include <stdlib.h>

#include "layer.h"

enum { LAYERS = 4, MOST_INPUTS = 256, MOST_OUTPUTS = 128 };
static const size_t WIDTHS[LAYERS + 1] = {MOST_INPUTS, MOST_OUTPUTS, 64, 32, 10};

/* From -most to most. */
static int32_t draw(int32_t most) {
    static uint64_t state = 1;
    state = state * 6364136223846793005u + 1442695040888963407u;
    return (int32_t)((state >> 33) % (uint64_t)(2 * most + 1)) - most;
}

#define PRINT_ARRAY(type, name, index, values, count)                                                                  \
    do {                                                                                                               \
        printf("static const %s %s_%d[] = {", type, name, index);                                                      \
        for (size_t at = 0; at < (count); at++) printf("%s%ld,", at % 16 ? " " : "\n    ", (long)(values)[at]);        \
        printf("\n};\n\n");                                                                                            \
    } while (0)

/* The caller frees the bytes. */
static uint8_t *prepare(const layer *l, uint8_t seed, size_t *size) {
    static char arena[MATMEND_NARROW_ARENA_BYTES(1, MOST_INPUTS, MOST_OUTPUTS)];
    /* Only the weights are read. 32 bits of confidence take one probe here, and the default of 60 would take two. */
    matmend_product p = layer_claim(l, NULL, NULL);
    matmend_options options = {.confidence_bits = 32, .seed = {seed}};
    matmend_report report;
    *size = matmend_prepared_size(&p, &options);
    uint8_t *bytes = malloc(*size);
    if (matmend_prepare(&p, &options, arena, sizeof arena, bytes, *size, &report) != MATMEND_OK) {
        fprintf(stderr, "make_network: %s\n", report.detail);
        exit(EXIT_FAILURE);
    }
    return bytes;
}

/* The multiplier that takes the largest accumulator to 200 steps from the output's zero point. */
static int32_t calibrate(const int32_t *accumulators, size_t count) {
    int32_t largest = 200;
    for (size_t j = 0; j < count; j++)
        if (abs(accumulators[j]) > largest) largest = abs(accumulators[j]);
    return (int32_t)(((int64_t)200 << 24) / largest);
}

int main(void) {
    static int8_t weights[MOST_OUTPUTS * MOST_INPUTS], values[MOST_INPUTS];
    static int32_t bias[MOST_OUTPUTS], accumulators[MOST_OUTPUTS];
    layer layers[LAYERS] = {{0}};

    printf("/* Written by make_network. */\n#include \"layer.h\"\n\n");
    printf("enum { LAYERS = %d, MOST_INPUTS = %d, MOST_OUTPUTS = %d };\n\n", LAYERS, MOST_INPUTS, MOST_OUTPUTS);
    for (size_t i = 0; i < WIDTHS[0]; i++) values[i] = (int8_t)draw(127);
    PRINT_ARRAY("int8_t", "VALUES", 0, values, WIDTHS[0]);

    for (int index = 0; index < LAYERS; index++) {
        layer *l = &layers[index];
        /* With a zero point at the bottom of the range, saturation is a ReLU. */
        *l = (layer){.inputs = WIDTHS[index],
                     .outputs = WIDTHS[index + 1],
                     .weights = weights,
                     .bias = bias,
                     .input_zero = index ? layers[index - 1].output_zero : -3,
                     .weight_zero = draw(4),
                     .output_zero = index + 1 < LAYERS ? INT8_MIN : 0};
        for (size_t at = 0; at < l->inputs * l->outputs; at++) weights[at] = (int8_t)draw(127);
        for (size_t j = 0; j < l->outputs; j++) bias[j] = draw(20000);
        accumulate(l, values, accumulators);
        l->multiplier = calibrate(accumulators, l->outputs) / (l->output_zero ? 1 : 2);
        requantise(l, accumulators, values);

        size_t size;
        uint8_t *prepared = prepare(l, (uint8_t)index, &size);
        PRINT_ARRAY("int8_t", "WEIGHTS", index, weights, l->inputs * l->outputs);
        PRINT_ARRAY("int32_t", "BIAS", index, bias, l->outputs);
        /* Any alignment works, but words that are aligned are read where they lie. */
        PRINT_ARRAY("uint8_t __attribute__((aligned(4)))", "PREPARED", index, prepared, size);
        free(prepared);
    }

    PRINT_ARRAY("int8_t", "VALUES", LAYERS, values, WIDTHS[LAYERS]);
    printf("#define INPUT VALUES_0\n#define CLEAN_OUTPUT VALUES_%d\n\nstatic const layer NETWORK[] = {\n", LAYERS);
    for (int index = 0; index < LAYERS; index++) {
        const layer *l = &layers[index];
        printf("    {%zu, %zu, WEIGHTS_%d, BIAS_%d, %ld, %ld, %ld, %ld, PREPARED_%d, sizeof PREPARED_%d},\n", l->inputs,
               l->outputs, index, index, (long)l->input_zero, (long)l->weight_zero, (long)l->output_zero,
               (long)l->multiplier, index, index);
    }
    printf("};\n");
    return fflush(stdout) || ferror(stdout) ? EXIT_FAILURE : EXIT_SUCCESS;
}
