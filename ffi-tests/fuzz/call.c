/* One call of the library, of any kind: its arena, and what must hold whatever it finds. */
#include "fuzz.h"

const char *const KIND_NAMES[] = {"verify",  "locate",  "repair",       "diagnose",   "repair_copy", "multiply",
                                  "inverse", "prepare", "begin_update", "end_update", "sketch"};
static const char *const METHOD_NAMES[] = {"auto",    "recompute",     "freivalds",        "kunnemann", "syndrome",
                                           "sampled", "kimbrel-sinha", "korec-wiedermann", "roche",     "densify",
                                           "kunnemann-sampling"};
static const char *const KERNEL_NAMES[] = {"auto", "portable", "avx2", "avx512", "neon", "arm-dsp"};

static bool has_sparse(const matmend_product *p) {
    return is_sparse(&p->a) || is_sparse(&p->b) || is_sparse(&p->c) || is_sparse(&p->d);
}

static const char *label_of(const Claim *claim) {
    if (claim->product.c.triangle) return claim->is_float ? "float triangle" : "exact triangle";
    if (has_sparse(&claim->product)) return claim->is_float ? "float sparse" : "exact sparse";
    return claim->is_float ? "float" : "exact";
}

Call new_call(const Claim *claim, Kind kind) {
    Call call = {.kind = kind, .label = label_of(claim), .is_forged = claim->is_forged};
    call.product = memcpy(guarded("product", sizeof *call.product, 8), &claim->product, sizeof *call.product);
    call.options = memcpy(guarded("options", sizeof *call.options, 8), &claim->options, sizeof *call.options);
    call.report = guarded("report", sizeof *call.report, 8);
    if (kind == LOCATE || kind == REPAIR || kind == REPAIR_COPY || kind == INVERSE || kind == END_UPDATE) {
        size_t most = claim->wrong + claim->doubtful;
        call.capacity = one_in(4) ? 0 : one_in(3) ? below(most + 1) : most + below(3);
        if (call.capacity || one_in(2)) call.faults = guarded("faults", call.capacity * sizeof *call.faults, 8);
    }
    return call;
}

static void *output_array(const char *name, matmend_type type, size_t count) {
    return count || one_in(2) ? guarded(name, count * size_of(type), TYPES[type].width) : NULL;
}

void draw_buffer(Call *call, const Claim *claim, size_t capacity) {
    matmend_csr_buffer *out = call->out = guarded("out", sizeof *out, 8);
    *out = (matmend_csr_buffer){.value_type = claim->product.c.type, .index_type = MATMEND_I32 + (uint32_t)below(4)};
    out->capacity = capacity;
    out->values = output_array("out.values", out->value_type, capacity);
    out->columns = output_array("out.columns", out->index_type, capacity);
    out->row_starts = output_array("out.row_starts", out->index_type, claim->m + 1);
}

void allow_change_of_buffer(const Call *call, const Claim *claim) {
    const matmend_csr_buffer *out = call->out;
    allow_change(out->values, out->capacity * size_of(out->value_type));
    allow_change(out->columns, out->capacity * size_of(out->index_type));
    allow_change(out->row_starts, (claim->m + 1) * size_of(out->index_type));
}

/* Null if the product is, and as misaligned. */
static const matmend_matrix *member(const matmend_product *product, size_t offset) {
    return product ? (const matmend_matrix *)((uintptr_t)product + offset) : NULL;
}

static uint64_t prime_of(const matmend_product *product) {
    uint64_t prime = 2;
    if (product) memcpy(&prime, (const char *)product + offsetof(matmend_product, modulus), sizeof prime);
    return prime;
}

size_t full_arena(const Call *call) {
    const matmend_product *product = call->product;
    const matmend_options *options = call->options;
    switch (call->kind) {
    case VERIFY: return matmend_verify_arena_size(product, options);
    case LOCATE:
    case REPAIR: return matmend_repair_arena_size(product, options);
    case DIAGNOSE: return matmend_diagnose_arena_size(product, options);
    case REPAIR_COPY: return matmend_repair_copy_arena_size(product, options, call->out);
    case MULTIPLY: return matmend_multiply_arena_size(product, options, call->out);
    case INVERSE: return matmend_repair_inverse_arena_size(member(product, 0), prime_of(product), options);
    case PREPARE: return matmend_prepare_arena_size(product, options);
    case SKETCH: return matmend_sketch_arena_size(product, options);
    default: return matmend_update_arena_size(product, options, call->mends);
    }
}

static matmend_status dispatch(const Call *call) {
    const matmend_product *product = call->product;
    const matmend_options *options = call->options;
    matmend_report *report = call->report;
    void *arena = call->arena;
    size_t bytes = call->arena_bytes;
    switch (call->kind) {
    case VERIFY: return matmend_verify(product, options, arena, bytes, report);
    case LOCATE: return matmend_locate(product, options, arena, bytes, call->faults, call->capacity, report);
    case REPAIR: return matmend_repair(product, options, arena, bytes, call->faults, call->capacity, report);
    case DIAGNOSE: return matmend_diagnose(product, options, arena, bytes, call->index_base, call->diagnosis, report);
    case REPAIR_COPY:
        return matmend_repair_copy(product, options, arena, bytes, call->out, call->faults, call->capacity, report);
    case MULTIPLY: return matmend_multiply(product, options, arena, bytes, call->out, report);
    case INVERSE:
        return matmend_repair_inverse(member(product, 0), member(product, offsetof(matmend_product, c)),
                                      prime_of(product), options, arena, bytes, call->faults, call->capacity, report);
    case PREPARE: return matmend_prepare(product, options, arena, bytes, call->bytes, call->byte_count, report);
    case BEGIN_UPDATE:
        return matmend_begin_update(product, options, call->mends, arena, bytes, call->bytes, call->byte_count, report);
    case END_UPDATE:
        return matmend_end_update(product, options, arena, bytes, call->bytes, call->byte_count, call->wrong,
                                  call->faults, call->capacity, report);
    default: return matmend_sketch(product, options, arena, bytes, call->norms, report);
    }
}

void require_report(const matmend_report *report, matmend_status status) {
    REQUIRE(report->detail && (status < 0) == (strlen(report->detail) > 0));
    TRACE("    %s \"%s\": count %llu, skipped %llu, method %u, arena_needed %zu\n", status_name(status), report->detail,
          (unsigned long long)report->count, (unsigned long long)report->skipped, report->method, report->arena_needed);
    TRACE("    resolution %g, rms_error %g\n", report->resolution, report->rms_error);
    REQUIRE(report->resolution >= 0 && report->rms_error >= 0 && isfinite(report->rms_error));
    REQUIRE(report->resolution < 1 || (status != MATMEND_OK && status != MATMEND_REPAIRED));
    REQUIRE(report->method < LENGTH(METHOD_NAMES) && report->kernel < LENGTH(KERNEL_NAMES));
    for (size_t at = 0; at < LENGTH(report->reserved); at++) REQUIRE(!report->reserved[at]);
    for (size_t at = 0; at < LENGTH(report->reserved_pointers); at++) REQUIRE(!report->reserved_pointers[at]);
    allow_change(report, sizeof *report);
}

matmend_status invoke(const Call *call) {
    TRACE("%s in %zu bytes, with room for %zu faults\n", KIND_NAMES[call->kind], call->arena_bytes, call->capacity);
    if (call->tall) scatter(call->tall, &call->members);
    freeze();
    matmend_status status = dispatch(call);
    if (call->tall) gather(call->tall, &call->members);
    if (call->report && (uintptr_t)call->report % 8 == 0) require_report(call->report, status);
    /* Nothing upsets these calls. Only forged probes may object to a C that is right. */
    REQUIRE(status != MATMEND_ERR_INTERNAL || call->is_forged);
    return status;
}

static void trace_matrix(char name, const matmend_matrix *x) {
    if (!x->type) return;
    TRACE("%c: %s %zu x %zu, form %u, strides %td and %td, zero point %d%s, conjugated %u, triangle %u, entries %zu, "
          "batch stride %td\n",
          name, TYPES[x->type].name, x->rows, x->cols, x->form, x->row_stride, x->col_stride, x->zero_point,
          x->zero_points ? " and a list" : "", x->conjugated, x->triangle, x->entries, x->batch_stride);
}

static void trace_call(const Call *call) {
    const matmend_product *p = call->product;
    const matmend_options *options = call->options;
    trace_matrix('a', &p->a), trace_matrix('b', &p->b), trace_matrix('c', &p->c), trace_matrix('d', &p->d);
    for (const matmend_scalar *x = &p->alpha; x; x = x == &p->alpha ? &p->beta : NULL)
        TRACE("scalar: kind %u, %lld, %g + %gi\n", x->kind, (long long)x->integer, x->real, x->imag);
    TRACE("ring %u, modulus %llu, %zu prepared bytes\n", p->ring, (unsigned long long)p->modulus, p->prepared_bytes);
    TRACE("guarantee %u, %u bits, max_faults %llu, %s, %s, tolerance %g, %zu threads, full_arena %u\n",
          options->guarantee, options->confidence_bits, (unsigned long long)options->max_faults,
          METHOD_NAMES[options->method], KERNEL_NAMES[options->kernel], options->tolerance, options->threads,
          options->full_arena);
    TRACE("roundings %u, input_bits %u, accumulator_bits %u, flush_subnormals %u, resolution %g\n", options->roundings,
          options->input_bits, options->accumulator_bits, options->flush_subnormals, options->resolution);
}

/* The header's bounds, for dense matrices of numbers and default options. */
static void require_promised_sizes(const Call *call, size_t full) {
    const matmend_product *p = call->product;
    const matmend_options *options = call->options;
    size_t m = p->c.rows, k = p->a.cols, n = p->c.cols;
    if (has_sparse(p) || p->ring == MATMEND_BOOLEAN || p->c.triangle || p->prepared) return;
    if (options->guarantee || options->method || options->confidence_bits || options->threads) return;
    if (call->kind == VERIFY) REQUIRE(full <= MATMEND_FAST_VERIFY_ARENA_BYTES(m, k, n));
    if (call->kind <= REPAIR) REQUIRE(full <= MATMEND_FAST_REPAIR_ARENA_BYTES(m, k, n));
    if (options->full_arena) return;
    if (call->kind <= REPAIR) REQUIRE(call->least_arena <= 1024 + 32 * (m + k + n));
    if (call->kind == PREPARE) REQUIRE(call->least_arena <= MATMEND_ARENA_BYTES(m, k, n));
}

static size_t draw_arena_bytes(size_t least, size_t full) {
    switch (below(6)) {
    case 0: return least;
    case 1: return least + below(256);
    case 2: return least + (below(full - least + 1) >> below(8));
    case 3: return full + below(4096);
    default: return full;
    }
}

bool is_too_large(const Call *call, size_t bytes) {
    if (bytes > LARGEST_BUFFER) tally(KIND_NAMES[call->kind], call->label, "left out for their size");
    return bytes > LARGEST_BUFFER;
}

bool admit(Call *call) {
    trace_call(call);
    Support expected = support(call->product, call->options, call->kind);
    size_t full = full_arena(call);
    matmend_status status = invoke(call);
    require_untouched();
    if (expected == REFUSED || (expected == UNSURE && status != MATMEND_ERR_ARENA)) {
        REQUIRE(status == MATMEND_ERR_UNSUPPORTED);
        tally(KIND_NAMES[call->kind], call->label, status_name(status));
        return false;
    }
    REQUIRE(status == MATMEND_ERR_ARENA);
    size_t least = call->least_arena = call->report->arena_needed;
    /* The size for an inverse is asked without x, whose type and layout count for full speed. */
    if (call->kind == INVERSE && call->options->full_arena) full = least;
    /* That for a sparse C has room to mend it too. */
    bool is_all_needed = call->kind != LOCATE || !is_sparse(&call->product->c);
    REQUIRE(least > 0 && (call->options->full_arena && is_all_needed ? least == full : least <= full));
    require_promised_sizes(call, full);
    if (is_too_large(call, least)) return false;
    /* An inverse with few faults does with less. */
    size_t bytes = draw_arena_bytes(call->kind == INVERSE && one_in(3) ? below(least) : least, full);
    call->arena_bytes = MIN(bytes, LARGEST_BUFFER);
    call->arena = guarded_arena(call->arena_bytes);
    return true;
}

matmend_status perform(const Call *call) {
    if (one_in(3)) sabotage(call);
    static const matmend_options DEFAULTS;
    Call own = *call;
    if (!memcmp(call->options, &DEFAULTS, sizeof DEFAULTS)) own.options = NULL;
    fill_with_noise(call->report, sizeof *call->report);
    matmend_status status = invoke(&own);
    tally(KIND_NAMES[call->kind], call->label, status_name(status));
    if (status < 0) return status;
    const matmend_report *report = call->report;
    REQUIRE(report->kernel && (!call->options->kernel || report->kernel == call->options->kernel));
    REQUIRE(report->method &&
            (!call->options->method || report->method == call->options->method || call->kind == SKETCH));
    if (!TYPES[call->product->c.type].precision) REQUIRE(report->resolution == 0 && report->rms_error == 0);
    bool is_search = call->kind <= REPAIR_COPY && !call->product->prepared;
    if (is_search) REQUIRE(report->recomputed >= report->count);
    tally("methods", "", METHOD_NAMES[report->method]);
    tally("kernels", "", KERNEL_NAMES[report->kernel]);
    return status;
}
