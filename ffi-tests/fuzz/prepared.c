/* Cases of a prepared operand: whole, made for another B, damaged or forged. The format is that of docs/prepared.md. */
#include "fuzz.h"

/* Where the fields of the header are. For floats, LARGEST has the width of a strip, and 0 in version 1. */
enum { VERSION = 4, CHECKSUM = 8, SIZE = 16, KIND = 40, CONFIDENCE = 44, ROUNDS = 48, VARIANT = 52, LARGEST = 56 };
enum { HEADER = 64 };

typedef struct {
    uint8_t *start;
    size_t count;
} Bytes;

static uint64_t get(Bytes bytes, size_t offset, size_t width) {
    uint64_t value = 0;
    while (width--) value = value << 8 | bytes.start[offset + width];
    return value;
}

static void put(Bytes bytes, size_t offset, size_t width, uint64_t value) {
    for (size_t at = 0; at < width; at++) bytes.start[offset + at] = (uint8_t)(value >> 8 * at);
}

static uint64_t checksum(Bytes bytes) {
    const uint64_t g = 0x9E3779B5;
    uint64_t sum = g, key = 1;
    for (size_t at = SIZE; at + 8 <= bytes.count; at += 8) {
        key = key * g & UINT32_MAX;
        sum += key * (get(bytes, at, 4) + g * get(bytes, at + 4, 4));
    }
    return sum;
}

/* The length that a header implies. */
static size_t planned_size(Bytes header, const matmend_matrix *b) {
    size_t k = b->rows, n = b->cols, rounds = (size_t)get(header, ROUNDS, 4);
    switch (get(header, KIND, 4)) {
    case 1: return HEADER + 8 * rounds * (1 + k + (n + 1) / 2);
    case 2: return HEADER + 8 * rounds * (size_t)get(header, VARIANT, 4) * (n + k);
    default: break;
    }
    size_t width = (size_t)get(header, LARGEST, 8), inner = k * TYPES[b->type].parts;
    if (!width) return HEADER + 8 * (3 + n + rounds * 5 * (n + inner));
    return HEADER + 8 * (1 + n + rounds * 5 * (n + (n / width + (n % width > 0)) * inner));
}

/* A copy at any alignment, cut short or with noise at its end. */
static Bytes resized(Bytes bytes, size_t count) {
    return (Bytes){memcpy(guarded("prepared", count, one_in(2) ? 8 : 1), bytes.start, MIN(count, bytes.count)), count};
}

/* As an integer and as a double: edges of both. */
static uint64_t draw_word(uint64_t old, uint64_t modulus) {
    return PICK(0, 1, 2, old + 1, old - 1, old ^ (uint64_t)1 << below(64), draw(), modulus, modulus - 1, 1 << 15,
                UINT32_MAX, 0x8000000080000000u, UINT64_MAX, INT64_MAX, (uint64_t)1 << 63, 0x7FF0000000000000u,
                0x7FEFFFFFFFFFFFFFu, 0xFFF0000000000000u, 0xBFF0000000000000u, 0x0010000000000000u);
}

/* Bytes whose checksum is right. */
static Bytes forge(Bytes bytes, const matmend_product *product) {
    size_t words = (bytes.count - HEADER) / 8;
    if (one_in(3)) {
        size_t offset = one_in(2) ? KIND + 4 * below(6) : 4 * below(HEADER / 4);
        put(bytes, offset, 4, draw_word(get(bytes, offset, 4), product->modulus));
    } else if (one_in(2)) {
        /* Another plan, with a body of the length that it takes. */
        if (one_in(2)) put(bytes, KIND, 4, 1 + below(3));
        if (one_in(2)) put(bytes, VARIANT, 4, PICK(0, 1, 1, 2, 3, 4, 5, 32, 64));
        if (one_in(2)) put(bytes, ROUNDS, 4, PICK(0, 1, 2, 3, 9, 30, 70, 300));
        if (one_in(3)) put(bytes, CONFIDENCE, 4, PICK(0, 1, 9, 256, 257, UINT32_MAX));
        if (one_in(6)) put(bytes, LARGEST, 8, draw_word(get(bytes, LARGEST, 8), product->modulus));
        if (planned_size(bytes, &product->b) < 1 << 20) bytes = resized(bytes, planned_size(bytes, &product->b));
        put(bytes, SIZE, 8, bytes.count);
    } else {
        size_t first = below(one_in(3) ? MIN(words, 4) : words), end = one_in(2) ? first + 1 : words;
        uint64_t word = draw_word(get(bytes, HEADER + 8 * first, 8), product->modulus);
        for (size_t at = first; at < end; at++) put(bytes, HEADER + 8 * at, 8, word);
    }
    uint64_t size = get(bytes, SIZE, 8);
    put(bytes, CHECKSUM, 8, checksum((Bytes){bytes.start, (size_t)MIN(size, bytes.count)}));
    return bytes;
}

/* Floats as version 1 has them. Only the fingerprint is used, which comes first in both; so noise serves for the rest.
 */
static Bytes as_first_version(Bytes bytes, const matmend_matrix *b) {
    put(bytes, VERSION, 4, 1), put(bytes, LARGEST, 8, 0);
    bytes = resized((Bytes){bytes.start, HEADER + 8}, planned_size(bytes, b));
    put(bytes, SIZE, 8, bytes.count), put(bytes, CHECKSUM, 8, checksum(bytes));
    tally("reader", "float prepared", "of version 1");
    return bytes;
}

/* For integers, every kernel and arena gives the same bytes. */
static void require_same_again(const Call *call) {
    Call again = *call;
    again.options = cloned(call->options, 0);
    again.options->kernel = call->options->kernel == MATMEND_KERNEL_PORTABLE ? 0 : MATMEND_KERNEL_PORTABLE;
    again.bytes = guarded("prepared again", call->byte_count, 1);
    again.arena = guarded_arena(again.arena_bytes = full_arena(&again));
    REQUIRE(invoke(&again) == MATMEND_OK && !memcmp(again.bytes, call->bytes, call->byte_count));
}

/* No bytes if the call is rightly refused, or left out. */
static Bytes prepare(const Claim *claim) {
    Call call = new_call(claim, PREPARE);
    if (one_in(2)) call.product->a.data = call.product->c.data = call.product->d.data = NULL;
    call.byte_count = matmend_prepared_size(call.product, call.options);
    if (is_too_large(&call, call.byte_count)) return (Bytes){0};
    call.bytes = guarded("prepared", call.byte_count, 1);
    if ((!has_terms(call.product) || !claim->n) && support(call.product, call.options, PREPARE) == SERVED) {
        REQUIRE(!call.byte_count && invoke(&call) == MATMEND_ERR_ARGUMENT);
        tally("prepare", call.label, "argument");
        return (Bytes){0};
    }
    if (!admit(&call)) return (Bytes){0};
    REQUIRE(perform(&call) == MATMEND_OK && call.report->count == call.byte_count);
    allow_change(call.bytes, call.byte_count);
    require_untouched();
    if (!claim->is_float && one_in(4)) require_same_again(&call);
    Bytes bytes = {call.bytes, call.byte_count};
    REQUIRE(!memcmp(bytes.start, "MMPB", 4) && get(bytes, VERSION, 4) == (claim->is_float ? 2 : 1));
    REQUIRE(get(bytes, CHECKSUM, 8) == checksum(bytes));
    REQUIRE(get(bytes, SIZE, 8) == bytes.count && planned_size(bytes, &claim->product.b) == bytes.count);
    return bytes;
}

/* Whether the reader refuses the bytes of a call that has no arena yet. */
static bool is_refused(const Call *call) {
    matmend_status status = invoke(call);
    require_untouched();
    if (status != MATMEND_ERR_ARGUMENT) return false;
    REQUIRE(strstr(call->report->detail, "prepared") && !full_arena(call));
    tally("reader", call->label, status_name(status));
    return true;
}

/* A C that does not agree with the old B must not be mended from the new one. */
static void run_with_changed_weights(const Claim *claim, const Call *call) {
    const matmend_matrix *b = &claim->product.b;
    ptrdiff_t offset = offset_of(b, below(b->rows), below(b->cols));
    Word word = load(b->type, b->data, offset);
    word.part[0] ^= 1;
    store(b->type, b->data, offset, word);
    matmend_status status = perform(call);
    if (may_miss(claim, claim->wrong)) return;
    if (claim->wrong) REQUIRE(status == MATMEND_ERR_CHANGED);
    else REQUIRE(status == MATMEND_ERR_CHANGED || status == MATMEND_OK || status == MATMEND_INCOMPLETE);
    if (status >= 0 && call->diagnosis) allow_change(call->diagnosis, sizeof *call->diagnosis);
    require_untouched();
}

void fuzz_prepared(void) {
    enum { WHOLE, CHANGED, TRUNCATED, FLIPPED, FORGED };
    static const char *const LABELS[][2] = {{"exact prepared", "float prepared"},
                                            {"exact changed", "float changed"},
                                            {"truncated", "truncated"},
                                            {"flipped", "flipped"},
                                            {"exact forged", "float forged"}};
    Claim claim = draw_claim(PREPARE);
    lay_out_c(&claim, draw_result(&claim), FAITHFULLY);
    judge_c(&claim);
    draw_promise(&claim, claim.wrong);
    Bytes bytes = prepare(&claim);
    if (!bytes.count) return;
    if (claim.is_float && one_in(6)) bytes = as_first_version(bytes, &claim.product.b);

    uint64_t fate = PICK(WHOLE, WHOLE, WHOLE, CHANGED, TRUNCATED, FLIPPED, FORGED, FORGED, FORGED, FORGED);
    /* A would change too, if B is its transpose. */
    if (fate == CHANGED && claim.product.a.data == claim.product.b.data) fate = WHOLE;
    if (fate == FLIPPED) bytes.start[below(one_in(2) ? HEADER : bytes.count)] ^= (uint8_t)(1 << below(8));
    if (fate == TRUNCATED)
        bytes = resized(bytes, one_in(3) ? bytes.count - 1 : below(one_in(2) ? HEADER : bytes.count));
    else if (fate == FORGED) bytes = forge(bytes, &claim.product);
    else if (one_in(3)) bytes = resized(bytes, bytes.count + below(9));
    claim.product.prepared = bytes.start, claim.product.prepared_bytes = bytes.count;
    claim.is_forged = fate == FORGED;
    if (one_in(2)) claim.options.seed[0] ^= 1;
    if (one_in(2)) claim.options.kernel = (matmend_kernel)below(MATMEND_KERNEL_PORTABLE + 1);

    Call call = draw_check(&claim, (Kind)below(DIAGNOSE + 1));
    call.label = LABELS[fate][claim.is_float];
    if (fate == TRUNCATED || fate == FLIPPED) REQUIRE(is_refused(&call));
    else if ((fate == FORGED && is_refused(&call)) || !admit(&call)) return;
    else if (fate == CHANGED) run_with_changed_weights(&claim, &call);
    else run_check(&claim, &call);
}
