/* Verifies a Boolean product with one call to a 3SUM solver.
 *
 * Kunnemann, "On nondeterministic derandomization of Freivalds' algorithm", Theorems 1.1 and 4.1. The ones of C are
 * checked by witnesses, which a prover supplies. For the zeros, count indices from 1, let W = 2(n + 1), and take
 *
 *     S1 = { i*W^2 + k   : A[i][k] = 1 }
 *     S2 = { j*W - k     : B[k][j] = 1 }
 *     S3 = { i*W^2 + j*W : C[i][j] = 0 }
 *
 * W is so large that s1 + s2 = s3 only if the three agree on i, j and k. A solution is thus a witness for a 0 of C.
 */
#include "common.h"

enum { N = 48, W = 2 * (N + 1) };

static uint8_t a[N][N], b[N][N], c[N][N];

typedef struct {
    int64_t items[N * N];
    size_t count;
} set;

static int ascending(const void *left, const void *right) {
    int64_t x = *(const int64_t *)left, y = *(const int64_t *)right;
    return (x > y) - (x < y);
}

static int descending(const void *left, const void *right) { return -ascending(left, right); }

/* Whether s1 + s2 = s3 for some element of each set, in quadratic time. It sorts the first two sets. */
static bool three_sum(set *s1, set *s2, const set *s3) {
    qsort(s1->items, s1->count, sizeof(int64_t), ascending);
    qsort(s2->items, s2->count, sizeof(int64_t), descending);
    for (size_t t = 0; t < s3->count; t++) {
        for (size_t low = 0, high = 0; low < s1->count && high < s2->count;) {
            int64_t sum = s1->items[low] + s2->items[high];
            if (sum == s3->items[t]) return true;
            if (sum < s3->items[t]) low++;
            else high++;
        }
    }
    return false;
}

/* The prover, who stands for the paper's guess: a witness if there is one, and else an index that will be refused. */
static int guess_witness(int i, int j) {
    for (int k = 0; k < N; k++)
        if (a[i][k] && b[k][j]) return k;
    return 0;
}

static bool ones_are_right(void) {
    for (int i = 0; i < N; i++) {
        for (int j = 0; j < N; j++) {
            if (!c[i][j]) continue;
            int k = guess_witness(i, j);
            if (!a[i][k] || !b[k][j]) return false;
        }
    }
    return true;
}

static bool zeros_are_right(void) {
    static set s1, s2, s3;
    s1.count = s2.count = s3.count = 0;
    for (int64_t row = 1; row <= N; row++) {
        for (int64_t col = 1; col <= N; col++) {
            if (a[row - 1][col - 1]) s1.items[s1.count++] = row * W * W + col;
            if (b[row - 1][col - 1]) s2.items[s2.count++] = col * W - row;
            if (!c[row - 1][col - 1]) s3.items[s3.count++] = row * W * W + col * W;
        }
    }
    return !three_sum(&s1, &s2, &s3);
}

static void expect(const matmend_product *product, bool ones, bool zeros) {
    require(ones_are_right() == ones, "the witnesses fail just if C has a false 1");
    require(zeros_are_right() == zeros, "3SUM has a solution just if C lacks a 1");
    require(verify(product) == (ones && zeros), "matmend_verify agrees with the reduction");
}

/* Flips the first entry of C that holds `value`, and gives its place. */
static uint8_t *flip_first(uint8_t value) {
    for (int i = 0; i < N; i++) {
        for (int j = 0; j < N; j++) {
            if (c[i][j] != value) continue;
            c[i][j] ^= 1;
            return &c[i][j];
        }
    }
    require(false, "C has both zeros and ones");
    abort();
}

int main(void) {
    for (int i = 0; i < N; i++) {
        for (int j = 0; j < N; j++) {
            a[i][j] = random_below(8) == 0;
            b[i][j] = random_below(8) == 0;
        }
    }
    for (int i = 0; i < N; i++)
        for (int j = 0; j < N; j++)
            for (int k = 0; k < N; k++) c[i][j] |= a[i][k] & b[k][j];
    matmend_product product = {
        .a = matmend_row_major(MATMEND_U8, a, N, N, N),
        .b = matmend_row_major(MATMEND_U8, b, N, N, N),
        .c = matmend_row_major(MATMEND_U8, c, N, N, N),
        .ring = MATMEND_BOOLEAN,
    };
    expect(&product, true, true);

    uint8_t *missing = flip_first(1);
    expect(&product, true, false);
    *missing = 1;

    flip_first(0);
    expect(&product, false, true);

    printf("3SUM: the reduction and matmend_verify accept a right product, and refuse a missing 1 and a false 1.\n");
    return 0;
}
