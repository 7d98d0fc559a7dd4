/* matmend_screen on a team of one machine: what it flags, and what it refuses before the first sum. */
#include "check.h"

#include <stdint.h>

enum { M = 6, K = 5, N = 7 };

static const uint32_t RISING[] = {0, 1, 2, 3, 4, 5, 6}, REPEATED[] = {0, 1, 1, 3, 4, 5, 6};
static float a[M * K], b[K * N], c[M * N];
static uint8_t arena[1 << 18], suspect[M + N];
static matmend_report report;
static int sums;

/* The arguments of a call. Each case spoils one of them. */
static struct {
    matmend_share share;
    matmend_options options;
    uint8_t *arena, *suspect;
    size_t arena_bytes;
} x;

static void sum_alone(void *team, double *numbers, size_t count) {
    (void)numbers, (void)count;
    ++*(int *)team;
}

static matmend_tile whole(const float *data, size_t rows, size_t cols) {
    return (matmend_tile){matmend_row_major(MATMEND_F32, data, rows, cols, cols), RISING, RISING};
}

static void reset(void) {
    memset(&x, 0, sizeof x);
    x.share = (matmend_share){.a = whole(a, M, K), .b = whole(b, K, N), .c = whole(c, M, N), .m = M, .k = K, .n = N};
    x.share.sum = sum_alone, x.share.team = &sums;
    x.arena = arena, x.arena_bytes = sizeof arena, x.suspect = suspect;
    memset(suspect, 0xA5, sizeof suspect);
    sums = 0;
}

static matmend_status screen(void) {
    return matmend_screen(&x.share, &x.options, x.arena, x.arena_bytes, x.suspect, &report);
}

static int is_refused(matmend_status status, const char *cause) {
    int is_as_said = screen() == status && strstr(report.detail, cause);
    if (!is_as_said) fprintf(stderr, "detail: %s\n", report.detail);
    return is_as_said && !sums && suspect[0] == 0xA5;
}

#define REFUSED(change, status, cause) (reset(), change, CHECK(is_refused(MATMEND_ERR_##status, cause)))
#define INVALID(change, status, cause)                                                                                 \
    (REFUSED(change, status, cause), CHECK(!matmend_screen_arena_size(&x.share, &x.options)))

static void use_integers(void) { x.share.a.matrix.type = x.share.b.matrix.type = x.share.c.matrix.type = MATMEND_I32; }

static void refusals(void) {
    INVALID(x.share.reserved[3] = 1, ARGUMENT, "share has a reserved");
    INVALID(x.share.reserved_pointers[0] = a, ARGUMENT, "share has a reserved");
    INVALID(x.share.alpha.kind = 77, ARGUMENT, "alpha");
    INVALID(x.share.beta = matmend_real(2), ARGUMENT, "no d");
    INVALID(x.share.a.matrix.data = NULL, ARGUMENT, "a.data is null");
    INVALID(x.share.b.cols = NULL, ARGUMENT, "rows or cols is null");
    INVALID(x.share.c.rows = REPEATED, SHAPE, "do not rise");
    INVALID(x.share.k = K - 1, SHAPE, "within the whole");
    INVALID(x.share.d = matmend_row_major(MATMEND_F32, b, K, N, N), SHAPE, "differs in shape");
    INVALID(use_integers(), UNSUPPORTED, "floats");
    INVALID(x.options.resolution = -1, ARGUMENT, "resolution");
    INVALID((x.options.guarantee = MATMEND_BOUNDED, x.options.max_faults = 1), UNSUPPORTED, "");
#if SIZE_MAX > UINT32_MAX
    INVALID(x.share.n = (size_t)1 << 32, SHAPE, "2^32");
#endif
    REFUSED(x.share.sum = NULL, ARGUMENT, "sum is null");
    REFUSED(x.suspect = NULL, ARGUMENT, "null");
    REFUSED(x.suspect = arena + 8, OVERLAP, "shares memory");
    REFUSED(x.suspect = (uint8_t *)c, OVERLAP, "shares memory");
    REFUSED((x.arena = (uint8_t *)a, x.arena_bytes = sizeof a), OVERLAP, "arena");
    REFUSED(x.arena_bytes = matmend_screen_arena_size(&x.share, NULL) - 1, ARENA, "arena");
    CHECK(report.arena_needed == x.arena_bytes + 1);
    CHECK(matmend_screen(NULL, NULL, arena, sizeof arena, suspect, &report) == MATMEND_ERR_ARGUMENT);
    CHECK(strstr(report.detail, "share is null") && !matmend_screen_arena_size(NULL, NULL));
}

static void flags(void) {
    reset();
    x.arena_bytes = matmend_screen_arena_size(&x.share, NULL);
    CHECK(x.arena_bytes <= sizeof arena && screen() == MATMEND_OK && sums > 0 && !report.count && !report.skipped);
    CHECK(report.resolution > 0 && report.resolution < 1e-4);
    for (size_t at = 0; at < M + N; at++) CHECK(!suspect[at]);
    c[4 * N + 2] += 0.01f;
    CHECK(screen() == MATMEND_MISMATCH && suspect[4] && suspect[M + 2]);
    /* More lines may be suspect, since in so small a C one fault may pass for widespread damage. */
    uint64_t lines[2] = {0, 0};
    for (size_t at = 0; at < M + N; at++) lines[at >= M] += suspect[at];
    CHECK(report.count == lines[0] * lines[1]);
}

int main(void) {
    for (size_t at = 0; at < M * K; at++) a[at] = (float)(at * 37 % 19) / 9 - 1.05f;
    for (size_t at = 0; at < K * N; at++) b[at] = (float)(at * 29 % 23) / 11 - 1.05f;
    for (size_t at = 0; at < M * N; at++)
        for (size_t l = 0; l < K; l++) c[at] += a[at / N * K + l] * b[l * N + at % N];
    refusals();
    flags();
    return EXIT_SUCCESS;
}
