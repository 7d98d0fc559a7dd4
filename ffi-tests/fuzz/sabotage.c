/* Breaks one field of a valid call. Every pointer still has the memory that its sizes claim, unless they pass what any
 * object can have. Each function gives the status that is due, or 0 if its choice does not apply to the call. */
#include "fuzz.h"

/* Where two refusals apply, and the manual does not say which comes first. */
enum { ANY_ERROR = 1 };

static uint32_t past(uint32_t last) { return (uint32_t)PICK(last + 1, last + 1 + below(100), 0x10000, 1u << 31, ~0u); }

static uint64_t some_bit(void) { return (uint64_t)1 << below(64); }

static bool is_empty(const matmend_matrix *x) { return !x->rows || !x->cols; }

/* One that the call takes. */
static matmend_matrix *draw_operand(const Call *call) {
    matmend_product *p = call->product;
    for (;;) {
        matmend_matrix *x = (matmend_matrix *[]){&p->a, &p->b, &p->c, &p->d}[below(4)];
        if (x->type && (x != &p->c || call->kind != MULTIPLY)) return x;
    }
}

static bool is_read(const Call *call, const matmend_matrix *x) {
    const matmend_product *p = call->product;
    if (call->kind == PREPARE) return x == &p->b;
    if (is_empty(x) || is_empty(&p->c)) return false;
    return x == &p->c || (x == &p->d ? has_addend(p) : has_terms(p));
}

static matmend_status break_matrix(Call *call) {
    matmend_matrix *x = draw_operand(call);
    bool is_factor = call->kind != INVERSE && (x == &call->product->a || x == &call->product->b);
    switch (below(10)) {
    case 0: x->type = one_in(4) && x->rows ? 0 : past(MATMEND_CF64); break;
    case 1: x->form = past(MATMEND_FORM_CSC); break;
    case 2: x->conjugated = past(1); break;
    case 3: x->triangle = past(MATMEND_LOWER); break;
    case 4: x->reserved[below(LENGTH(x->reserved))] = some_bit(); break;
    case 5: x->reserved_pointers[below(LENGTH(x->reserved_pointers))] = x; break;
    case 6:
        if (is_factor && !x->zero_points && !is_sparse(x) && !TYPES[x->type].precision) return 0;
        if (is_sparse(x) && !is_read(call, x)) return 0;
        x->zero_point = 1 + (int32_t)below(255);
        break;
    case 7:
        if (!is_factor) return 0;
        x->triangle = MATMEND_UPPER;
        break;
    case 8:
        /* The other family, of the same width. */
        if (TYPES[x->type].width == 1 || TYPES[x->type].parts == 2) return 0;
        x->type = TYPES[x->type].precision
                      ? (matmend_type[]){MATMEND_I16, MATMEND_I32, MATMEND_I64}[size_of(x->type) / 4]
                      : (matmend_type[]){MATMEND_F16, MATMEND_F32, MATMEND_F64}[size_of(x->type) / 4];
        return ANY_ERROR;
    default:
        if (!is_read(call, x) || (is_sparse(x) && !x->entries)) return 0;
        x->data = TYPES[x->type].width > 1 && one_in(2) ? cloned(x->data, 1) : NULL;
    }
    return MATMEND_ERR_ARGUMENT;
}

static matmend_status break_shape(Call *call) {
    matmend_matrix *x = draw_operand(call);
    size_t *side = one_in(2) ? &x->rows : &x->cols;
    switch (below(4)) {
    case 0: *side = (size_t)PICK((uint64_t)1 << 32, ((uint64_t)1 << 32) + *side, SIZE_MAX, SIZE_MAX / 2 + 1); break;
    case 1:
        if (is_empty(x) || is_sparse(x) || x->rows < 2) return 0;
        x->form = MATMEND_FORM_STRIDED;
        x->row_stride = one_in(2) ? PTRDIFF_MAX : PTRDIFF_MIN;
        break;
    case 2:
        if (x->rows < 2 || x->cols < 2) return 0;
        if (x->form == MATMEND_FORM_ROW_MAJOR) x->row_stride = (ptrdiff_t)below(x->cols);
        else if (x->form == MATMEND_FORM_COL_MAJOR) x->col_stride = (ptrdiff_t)below(x->rows);
        else return 0;
        break;
    default:
        /* Without a C, the outer sides are free. */
        if (!*side || (call->kind == MULTIPLY && (side == &call->product->a.rows || side == &call->product->b.cols)))
            return 0;
        --*side;
    }
    return MATMEND_ERR_SHAPE;
}

static matmend_status break_indices(Call *call) {
    matmend_matrix *x = draw_operand(call);
    if (!is_sparse(x) || !is_read(call, x)) return 0;
    matmend_type type = x->index_type;
    size_t lines = x->form == MATMEND_FORM_CSR ? x->rows : x->cols, length = x->rows + x->cols - lines;
    size_t line = below(lines), base = x->index_base;
    Int start = load(type, x->starts, (ptrdiff_t)line).part[0],
        end = load(type, x->starts, (ptrdiff_t)line + 1).part[0];
    /* Also one whose low half is a valid index. */
    Int wild = one_in(2) ? (Int)base - 1 : (Int)1 << (TYPES[type].width == 8 ? PICK(32, 63) : 31) | base;
    switch (below(7)) {
    case 0: x->index_type = one_in(2) ? (matmend_type)below(MATMEND_I32) : past(MATMEND_U64); break;
    case 1: x->index_base = past(1); break;
    case 2: x->starts = one_in(2) ? NULL : cloned(x->starts, 2); break;
    case 3:
        x->starts = cloned(x->starts, 0);
        store(type, x->starts, (ptrdiff_t)line, integer_word(type, one_in(2) ? end + 1 : wild));
        break;
    case 4:
        x->starts = cloned(x->starts, 0);
        store(type, x->starts, (ptrdiff_t)lines, integer_word(type, one_in(2) ? (Int)(x->entries + base + 1) : wild));
        break;
    default:
        if (start == end) return 0;
        x->indices = cloned(x->indices, 0);
        store(type, x->indices, (ptrdiff_t)(start - base + below((size_t)(end - start))),
              integer_word(type, one_in(2) ? (Int)(length + base) : wild));
    }
    return MATMEND_ERR_ARGUMENT;
}

static matmend_status break_product(Call *call) {
    matmend_product *p = call->product;
    matmend_scalar *scalar = one_in(2) ? &p->alpha : &p->beta;
    size_t choice = below(call->kind == INVERSE ? 2 : 10);
    switch (choice) {
    case 0: call->product = one_in(2) ? NULL : cloned(p, 1 + below(7)); break;
    case 1:
        if (call->kind == INVERSE) p->modulus = one_in(2) ? below(2) : PICK(4, 561, 3215031751u, UINT64_MAX);
        else p->modulus = p->ring == MATMEND_MODULAR ? below(2) : some_bit();
        break;
    case 2: p->ring = past(MATMEND_BOOLEAN); break;
    case 3: p->reserved_flags = 1u << below(32); break;
    case 4: p->reserved[below(LENGTH(p->reserved))] = some_bit(); break;
    case 5: p->reserved_pointers[below(LENGTH(p->reserved_pointers))] = p; break;
    case 6: scalar->kind = past(MATMEND_SCALAR_COMPLEX); break;
    case 7: scalar->reserved = 1u << below(32); break;
    case 8: *scalar = (matmend_scalar){.integer = 2}; break;
    default:
        if (p->d.type || call->kind == BEGIN_UPDATE || call->kind == END_UPDATE) return 0;
        p->beta = matmend_integer(2);
    }
    return MATMEND_ERR_ARGUMENT;
}

static matmend_status break_batch(Call *call) {
    matmend_product *p = call->product;
    matmend_matrix *x = draw_operand(call);
    if (call->kind == INVERSE) return x->batch_stride = 1, MATMEND_ERR_UNSUPPORTED;
    p->batch = MAX(p->batch, 2);
    if (call->kind > DIAGNOSE && call->kind != PREPARE) return MATMEND_ERR_UNSUPPORTED;
    if (is_sparse(x)) return x->batch_stride = -1, MATMEND_ERR_UNSUPPORTED;
    if (!is_read(call, x)) return 0;
    x->batch_stride = one_in(2) ? PTRDIFF_MAX : PTRDIFF_MIN;
    return MATMEND_ERR_SHAPE;
}

static void run_nothing(void *pool, size_t count, matmend_task task, void *work) {
    (void)pool, (void)count, (void)task, (void)work;
    fail("a refused call ran tasks", __FILE__, __LINE__);
}

static matmend_status break_options(Call *call) {
    matmend_options *options = call->options;
    /* A sketch takes only the kernel, the threads and full_arena, and the end of an update has its confidence. */
    switch (below(call->kind == SKETCH ? 9 : call->kind == END_UPDATE ? 15 : 16)) {
    case 0: call->options = cloned(options, 1 + below(7)); break;
    case 1: options->guarantee = past(MATMEND_BOUNDED); break;
    case 2: options->method = past(MATMEND_KUNNEMANN_SAMPLING); break;
    case 3: options->kernel = past(MATMEND_KERNEL_ARM_DSP); break;
    case 4: options->reserved[below(LENGTH(options->reserved))] = some_bit(); break;
    case 5: options->reserved_pointers[below(LENGTH(options->reserved_pointers))] = options; break;
    case 6: options->parallel_for = run_nothing, options->threads = 0; break;
    case 7: options->reserved_flags = 1u << below(32); break;
    case 8: options->full_arena = past(1); break;
    case 9: options->tolerance = (const double[]){-1e-300, NAN, INFINITY}[below(3)]; break;
    case 10: options->guarantee = MATMEND_BOUNDED, options->max_faults = 0; break;
    case 11: options->resolution = (const double[]){-1e-300, NAN, INFINITY}[below(3)]; break;
    case 12: options->input_bits = one_in(2) ? 1 : past(113); break;
    case 13: options->accumulator_bits = one_in(2) ? 1 : past(113); break;
    case 14: options->flush_subnormals = past(1); break;
    default: options->confidence_bits = past(256);
    }
    return MATMEND_ERR_ARGUMENT;
}

static matmend_status break_buffers(Call *call) {
    switch (below(6)) {
    case 0: call->arena = NULL; return call->arena_bytes ? MATMEND_ERR_ARGUMENT : 0;
    case 1: call->report = cloned(call->report, 1 + below(7)); return MATMEND_ERR_ARGUMENT;
    case 2:
        if (!call->capacity) return 0;
        call->faults = one_in(2) ? NULL : cloned(call->faults, 1 + below(7));
        return MATMEND_ERR_ARGUMENT;
    default:
        if (call->kind == INVERSE) return 0;
        call->arena_bytes = one_in(2) ? call->least_arena - 1 : below(call->least_arena);
        call->arena = guarded_arena(call->arena_bytes);
        return MATMEND_ERR_ARENA;
    }
}

static matmend_status make_overlap(Call *call) {
    matmend_product *p = call->product;
    matmend_matrix *x = draw_operand(call), *c = &p->c;
    bool writes_c = call->kind == REPAIR || call->kind == INVERSE || call->kind == SKETCH;
    switch (below(6)) {
    case 0:
        if (!is_read(call, x) || (is_sparse(x) && !x->entries)) return 0;
        call->arena = buffer_of(is_sparse(x) && one_in(2) ? x->indices : x->data, &call->arena_bytes);
        break;
    case 1: call->arena = buffer_of(call->capacity ? (void *)call->faults : call->report, &call->arena_bytes); break;
    case 2:
        if (!call->byte_count && !p->prepared) return 0;
        call->arena = buffer_of(p->prepared ? p->prepared : call->bytes, &call->arena_bytes);
        break;
    case 3:
        if (!writes_c || c->rows < 2 || !c->cols) return 0;
        if (is_sparse(c) && (!c->entries || size_of(c->type) > size_of(c->index_type))) return 0;
        if (is_sparse(c) && one_in(2)) c->data = c->indices;
        else if (is_sparse(c)) p->batch = 2;
        else if (p->batch > 1 && one_in(2)) c->batch_stride = 0;
        else c->form = MATMEND_FORM_STRIDED, c->row_stride = 0;
        break;
    case 4:
        if (!writes_c || x == c || !is_read(call, x) || (is_sparse(c) && !c->entries)) return 0;
        *x = matmend_strided(c->type, c->data, x->rows, x->cols, 0, 0);
        break;
    default:
        if (call->kind > DIAGNOSE || !has_addend(p) || is_empty(c) || is_sparse(c)) return 0;
        p->d = *c;
    }
    return MATMEND_ERR_OVERLAP;
}

static matmend_status break_csr_buffer(Call *call) {
    matmend_csr_buffer *out = call->out = cloned(call->out, 0);
    switch (below(8)) {
    case 0: call->out = one_in(2) ? NULL : cloned(out, 4); break;
    case 1: out->value_type = past(MATMEND_CF64); break;
    case 2: out->index_type = one_in(2) ? (matmend_type)below(MATMEND_I32) : past(MATMEND_U64); break;
    case 3: out->reserved[below(LENGTH(out->reserved))] = some_bit(); break;
    case 4: out->reserved_pointers[below(LENGTH(out->reserved_pointers))] = out; break;
    case 5: out->row_starts = one_in(2) ? NULL : cloned(out->row_starts, 2); break;
    case 6: call->arena = buffer_of(out->row_starts, &call->arena_bytes); return MATMEND_ERR_OVERLAP;
    default:
        if (!out->capacity) return 0;
        *(one_in(2) ? &out->values : &out->columns) = NULL;
    }
    return MATMEND_ERR_ARGUMENT;
}

/* What only one kind of call has. */
static matmend_status break_own(Call *call) {
    if (call->out) return break_csr_buffer(call);
    if (call->kind == DIAGNOSE) {
        if (one_in(2)) call->index_base = past(1);
        else call->diagnosis = cloned(call->diagnosis, 4);
        return MATMEND_ERR_ARGUMENT;
    }
    if (!call->byte_count) return 0;
    if (one_in(4)) {
        call->bytes = NULL;
        return MATMEND_ERR_ARGUMENT;
    }
    if (call->kind == END_UPDATE && one_in(2)) {
        call->bytes = cloned(call->bytes, 0);
        call->bytes[below(one_in(2) ? 88 : call->byte_count)] ^= (uint8_t)(1 << below(8));
        return ANY_ERROR;
    }
    call->byte_count = one_in(2) ? call->byte_count - 1 : below(call->byte_count);
    call->bytes = memcpy(guarded("short bytes", call->byte_count, 1), call->bytes, call->byte_count);
    return call->kind == END_UPDATE ? MATMEND_ERR_ARGUMENT : MATMEND_ERR_CAPACITY;
}

void sabotage(const Call *call) {
    static const struct {
        const char *name;
        matmend_status (*apply)(Call *call);
        /* The calls that size the arena take that field too. */
        bool is_sized;
    } WAYS[] = {{"matrix", break_matrix, true},   {"shape", break_shape, true},       {"indices", break_indices, true},
                {"product", break_product, true}, {"options", break_options, true},   {"buffers", break_buffers, false},
                {"overlap", make_overlap, false}, {"own argument", break_own, false}, {"batch", break_batch, true}};
    matmend_product *product = cloned(call->product, 0);
    matmend_options *options = cloned(call->options, 0);
    Call broken;
    size_t way;
    matmend_status due;
    do {
        broken = *call;
        *(broken.product = product) = *call->product;
        *(broken.options = options) = *call->options;
        way = below(LENGTH(WAYS));
    } while (!(due = WAYS[way].apply(&broken)));
    TRACE("with a broken %s, for which %d is due:\n", WAYS[way].name, due);
    size_t full = full_arena(&broken);
    matmend_status status = invoke(&broken);
    REQUIRE(due == ANY_ERROR ? status < 0 : status == due);
    require_untouched();
    if (status == MATMEND_ERR_ARENA) REQUIRE(broken.report->arena_needed == call->least_arena);
    /* That of an inverse does not see x. */
    if (WAYS[way].is_sized && call->kind != INVERSE) REQUIRE(full == 0);
    tally("broken", WAYS[way].name, status_name(status));
}
