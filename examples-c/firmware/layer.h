/* A dense int8 layer at batch one, as the host tool and the firmware both see it. */
#ifndef LAYER_H
#define LAYER_H

#include "matmend.h"

typedef struct {
    size_t inputs, outputs;
    /* A row for each output, as TFLite stores them. */
    const int8_t *weights;
    const int32_t *bias;
    int32_t input_zero, weight_zero, output_zero;
    /* An output is its accumulator times multiplier / 2^24, rounded, plus output_zero. */
    int32_t multiplier;
    const uint8_t *prepared;
    size_t prepared_bytes;
} layer;

/* accumulators = (input - input_zero) * (weights - weight_zero)^T + bias. It is they that are checked: an output that
 * is already requantised is not a matrix product. */
static inline matmend_product layer_claim(const layer *l, const int8_t *input, const int32_t *accumulators) {
    matmend_product p = {
        .a = matmend_row_major(MATMEND_I8, input, 1, l->inputs, l->inputs),
        .b = matmend_col_major(MATMEND_I8, l->weights, l->inputs, l->outputs, l->inputs),
        .c = matmend_row_major(MATMEND_I32, accumulators, 1, l->outputs, l->outputs),
        .d = matmend_row_major(MATMEND_I32, l->bias, 1, l->outputs, l->outputs),
        .prepared = l->prepared,
        .prepared_bytes = l->prepared_bytes,
    };
    p.a.zero_point = l->input_zero;
    p.b.zero_point = l->weight_zero;
    return p;
}

/* What an accelerator would do. */
static inline void accumulate(const layer *l, const int8_t *input, int32_t *accumulators) {
    for (size_t j = 0; j < l->outputs; j++) {
        int32_t sum = l->bias[j];
        for (size_t i = 0; i < l->inputs; i++)
            sum += (input[i] - l->input_zero) * (l->weights[j * l->inputs + i] - l->weight_zero);
        accumulators[j] = sum;
    }
}

static inline void requantise(const layer *l, const int32_t *accumulators, int8_t *output) {
    for (size_t j = 0; j < l->outputs; j++) {
        int64_t x = (((int64_t)accumulators[j] * l->multiplier + (1 << 23)) >> 24) + l->output_zero;
        output[j] = (int8_t)(x < INT8_MIN ? INT8_MIN : x > INT8_MAX ? INT8_MAX : x);
    }
}

#endif
