/* Cases of batches. A tall product is cut into members, which are laid out anew; its oracle judges the call. */
#include "fuzz.h"

static bool can_be_cut(const matmend_product *p) {
    return !p->c.triangle && !is_sparse(&p->a) && !is_sparse(&p->c) && !is_sparse(&p->d);
}

/* A divisor of that many rows; and more than 1, if they have one. */
static size_t draw_count(size_t rows) {
    if (!rows) return 2 + below(100);
    size_t wanted = 2 + below(one_in(2) ? 8 : rows), count = MIN(wanted, rows);
    while (rows % count) count++;
    return count;
}

/* Room for `count` matrices like x, of that many rows: side by side as a rule, and else interleaved in any way. */
static matmend_matrix lay_out_members(const char *name, matmend_matrix x, size_t count, size_t rows) {
    size_t lengths[] = {x.cols, rows, count}, order[] = {0, 1, 2}, first = 0, span = 1;
    ptrdiff_t strides[3];
    bool is_plain = one_in(2);
    for (size_t at = 0; at < 3; at++) {
        size_t other = is_plain ? at : at + below(3 - at), axis = order[other];
        order[other] = order[at];
        bool is_reversed = !is_plain && lengths[axis] && one_in(4);
        strides[axis] = is_reversed ? -(ptrdiff_t)span : (ptrdiff_t)span;
        first += is_reversed ? span * (lengths[axis] - 1) : 0;
        span = span * lengths[axis] + (at < 2 && one_in(is_plain ? 8 : 3) ? below(4) : 0);
    }
    x.form = MATMEND_FORM_STRIDED, x.rows = rows;
    x.col_stride = strides[0], x.row_stride = strides[1], x.batch_stride = strides[2];
    const char *memory = guarded(name, span * size_of(x.type), TYPES[x.type].width);
    x.data = memory + (rows && x.cols ? first * size_of(x.type) : 0);
    return x;
}

static matmend_matrix cut(const char *name, const matmend_matrix *tall, size_t count) {
    matmend_matrix members = lay_out_members(name, *tall, count, tall->rows / count);
    if (tall->data) scatter(tall, &members);
    else members.data = NULL;
    return members;
}

static Word negated(matmend_type type, Word word) {
    for (size_t p = 0; p < TYPES[type].parts; p++) word.part[p] ^= (uint64_t)1 << (8 * TYPES[type].width - 1);
    return word;
}

/* Gives each member a B of its own, and changes its A to match: the terms of integers change places, and those of
 * floats, whose order counts, the signs of both factors. */
static void vary_b(const Claim *claim, matmend_product *p, size_t count) {
    const matmend_matrix *a = &claim->product.a, *b = &claim->product.b;
    size_t rows = p->a.rows, k = claim->k;
    p->b = lay_out_members("members of b", *b, count, k);
    for (size_t member = 0; member < count; member++)
        for (size_t l = 0; l < k; l++) {
            size_t from = claim->is_float ? l : (l + member) % k;
            bool flips = claim->is_float && one_in(2);
            for (size_t j = 0; j < claim->n; j++) {
                Word word = load(b->type, b->data, offset_of(b, from, j));
                store(b->type, p->b.data, offset_in_batch(&p->b, member * k + l, j),
                      flips ? negated(b->type, word) : word);
            }
            for (size_t i = member * rows; i < (member + 1) * rows; i++) {
                Word word = load(a->type, a->data, offset_of(a, i, from));
                store(a->type, p->a.data, offset_in_batch(&p->a, i, l), flips ? negated(a->type, word) : word);
            }
        }
}

void fuzz_batch(void) {
    Kind kind = (Kind)PICK(VERIFY, VERIFY, LOCATE, REPAIR, REPAIR, DIAGNOSE);
    Claim claim = draw_claim(kind);
    while (!can_be_cut(&claim.product)) {
        release_memory();
        claim = draw_claim(kind);
    }
    const matmend_product *tall = &claim.product;
    size_t count = draw_count(claim.m), rows = claim.m / count;
    /* The members share their zero points. */
    if (tall->a.zero_points) {
        int32_t *points = (int32_t *)(uintptr_t)tall->a.zero_points;
        for (size_t i = rows; i < claim.m; i++) points[i] = points[i - rows];
        solve_exactly(&claim);
    }
    lay_out_c(&claim, draw_result(&claim), FAITHFULLY);
    judge_c(&claim);
    draw_promise(&claim, claim.wrong);

    Call call = draw_check(&claim, kind);
    matmend_product *p = call.product;
    p->batch = count;
    p->a = cut("members of a", &tall->a, count);
    p->c = cut("members of c", &tall->c, count);
    if (tall->d.type) p->d = cut("members of d", &tall->d, count);
    bool has_own_b = has_terms(tall) && !is_sparse(&tall->b) && count * claim.k * claim.n < 1000000 && one_in(2);
    if (has_own_b) vary_b(&claim, p, count);
    call.label = claim.is_float ? "float batch" : "exact batch";
    call.tall = &tall->c, call.members = p->c;
    TRACE("a batch of %zu\n", count);
    if (admit(&call)) run_check(&claim, &call);
}
