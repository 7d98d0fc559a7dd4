/* Prepares a B in fenced memory, and makes calls with it. */
#ifndef PREPARED_H
#define PREPARED_H

#include "layers.h"

/* The most that the least arena may be. */
static inline size_t promised_arena(const matmend_product *p) {
    return MATMEND_ARENA_BYTES(p->a.rows, p->a.cols, p->b.cols);
}

/* Sets `p->prepared`, from a product that has nothing but B to read. The bytes start `skew` before their natural place,
 * and as many spare ones follow them. */
static inline void prepare(matmend_product *p, const matmend_options *options, size_t skew, int in_least_arena) {
    matmend_product bare = *p;
    bare.a.data = bare.c.data = bare.d.data = NULL;
    size_t size = matmend_prepared_size(&bare, options), room = matmend_prepare_arena_size(&bare, options);
    CHECK(size > 64 && size % 8 == 0 && room > 0);
    uint8_t *out = fenced(size + skew);
    matmend_report report;
    CHECK(matmend_prepare(&bare, options, NULL, 0, out, size, &report) == MATMEND_ERR_ARENA);
    CHECK(report.arena_needed <= room && report.arena_needed <= promised_arena(p));
    if (in_least_arena) room = report.arena_needed;
    void *arena = fenced(room);
    CHECK(matmend_prepare(&bare, options, arena, room, out, size + skew, &report) == MATMEND_OK);
    CHECK(report.count == size);
    for (size_t at = size; at < size + skew; at++) CHECK(out[at] == 0xA5);
    release(arena, room);
    p->prepared = out, p->prepared_bytes = size + skew;
}

static inline void unprepare(const matmend_product *p) { release(p->prepared, p->prepared_bytes); }

enum call { VERIFY, LOCATE, REPAIR, CALLS };

/* The least arena of a call or the full one, by chance. */
static inline size_t some_room(enum call call, const matmend_product *p, const matmend_options *options) {
    size_t room = least_arena(p, options, call != VERIFY);
    size_t full = call == VERIFY ? matmend_verify_arena_size(p, options) : matmend_repair_arena_size(p, options);
    CHECK(room <= full && room <= promised_arena(p));
    return below(2) && full < SCALED(1 << 24, 1 << 17) ? full : room;
}

static inline matmend_status run_in(size_t room, enum call call, const matmend_product *p,
                                    const matmend_options *options, matmend_report *report) {
    void *arena = fenced(room);
    matmend_status status = call == VERIFY   ? matmend_verify(p, options, arena, room, report)
                            : call == LOCATE ? matmend_locate(p, options, arena, room, NULL, 0, report)
                                             : matmend_repair(p, options, arena, room, NULL, 0, report);
    release(arena, room);
    return status;
}

static inline matmend_status run(enum call call, const matmend_product *p, const matmend_options *options,
                                 matmend_report *report) {
    return run_in(some_room(call, p, options), call, p, options, report);
}

/* Every call gives this status without B: its pages may not be touched, or where there are none it holds noise.
 * A `room` of 0 lets each call draw its own. */
static inline void check_without_b(const matmend_product *p, const matmend_options *options, size_t room, void *b,
                                   size_t bytes, matmend_status status) {
    void *saved = copy_of(b, bytes);
    memset(b, 0x5A, bytes);
#if defined(__unix__) || defined(__APPLE__)
    char *pages = (char *)b + bytes - whole_pages(bytes);
    CHECK(!mprotect(pages, whole_pages(bytes), PROT_NONE));
#endif
    for (enum call call = VERIFY; call < CALLS; call++) {
        matmend_report report;
        CHECK(run_in(room ? room : some_room(call, p, options), call, p, options, &report) == status);
        CHECK(!report.count && report.method == MATMEND_FREIVALDS);
    }
#if defined(__unix__) || defined(__APPLE__)
    CHECK(!mprotect(pages, whole_pages(bytes), PROT_READ | PROT_WRITE));
#endif
    memcpy(b, saved, bytes);
    release(saved, bytes);
}

/* Every call says that the weights changed, and leaves C alone. */
static inline void check_changed(const matmend_product *p, const matmend_options *options, const void *c,
                                 size_t bytes) {
    void *before = copy_of(c, bytes);
    for (enum call call = VERIFY; call < CALLS; call++) {
        matmend_report report;
        CHECK(run(call, p, options, &report) == MATMEND_ERR_CHANGED && strstr(report.detail, "weights changed"));
        CHECK(!report.count && !memcmp(before, c, bytes));
    }
    release(before, bytes);
}

/* Every call finds just that one entry. */
static inline void check_found(const matmend_product *p, const matmend_options *options, size_t i, size_t j,
                               matmend_status after_repair) {
    for (enum call call = VERIFY; call < CALLS; call++) {
        matmend_report report;
        CHECK(run(call, p, options, &report) == (call == REPAIR ? after_repair : MATMEND_MISMATCH));
        CHECK(report.count == 1 && report.first.row == i && report.first.col == j);
    }
}

#endif
