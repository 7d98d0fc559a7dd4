/* Witnesses of a Boolean product: for each 1 at (i, j), a k with A[i][k] = B[k][j] = 1.
 *
 * Kunnemann, "On nondeterministic derandomization of Freivalds' algorithm", proof of Theorem 4.1, certifies the ones
 * of a product by witnesses. His verifier guesses them, and the paper gives no way to find them.
 *
 * The method here is weighting by powers of two, which needs no randomness. Take 64 columns of A, and scale the t-th by
 * 2^t. Each entry of the integer product with B is then a mask, with a bit for each witness among those columns. So an
 * inner dimension of K takes ceil(K / 64) sparse products, and gives the least witness of every entry.
 */
#include "common.h"

enum { N = 150, K = 300, BLOCK = 64, NONE = K };

static uint32_t witness[N][N];

static sparse weighted_block(const sparse *a, uint32_t first) {
    sparse block = with_columns(K);
    for (uint32_t i = 0; i < N; i++) {
        for (uint32_t e = a->starts[i]; e < a->starts[i + 1]; e++) {
            uint32_t k = a->columns[e];
            if (k >= first && k - first < BLOCK) append(&block, k, UINT64_C(1) << (k - first));
        }
        end_row(&block);
    }
    return block;
}

static uint32_t lowest_bit(uint64_t mask) {
    uint32_t bit = 0;
    while (bit < BLOCK && !(mask >> bit & 1)) bit++;
    return bit;
}

static void find_witnesses(const sparse *a, const sparse *b) {
    for (uint32_t i = 0; i < N; i++)
        for (uint32_t j = 0; j < N; j++) witness[i][j] = NONE;
    for (uint32_t first = 0; first < K; first += BLOCK) {
        sparse block = weighted_block(a, first);
        sparse masks = multiply(&block, b, MATMEND_PLAIN, MATMEND_AUTO);
        for (uint32_t i = 0; i < N; i++) {
            for (uint32_t e = masks.starts[i]; e < masks.starts[i + 1]; e++) {
                uint32_t *k = &witness[i][masks.columns[e]];
                if (*k == NONE) *k = first + lowest_bit(masks.values[e]);
            }
        }
        release(&block);
        release(&masks);
    }
}

/* Whether each 1 of C has a true witness, and no 0 has any. */
static bool certifies(const sparse *a, const sparse *b, const sparse *c) {
    for (uint32_t i = 0; i < N; i++) {
        for (uint32_t j = 0; j < N; j++) {
            uint32_t k = witness[i][j];
            bool right = has(c, i, j) ? k < K && has(a, i, k) && has(b, k, j) : k == NONE;
            if (!right) return false;
        }
    }
    return true;
}

int main(void) {
    sparse a = random_boolean(N, K, 20), b = random_boolean(K, N, 20);
    sparse c = multiply(&a, &b, MATMEND_BOOLEAN, MATMEND_AUTO);
    find_witnesses(&a, &b);
    require(certifies(&a, &b, &c), "each 1 of the product has a true witness, and no 0 has any");

    require(c.starts[1] > 0, "the first row has a 1");
    uint32_t forged = 0;
    while (has(&a, 0, forged)) forged++;
    witness[0][c.columns[0]] = forged;
    require(!certifies(&a, &b, &c), "a forged witness is refused");

    printf("Witnesses: one for each of the %u ones of a Boolean product, from %d integer products.\n",
           (unsigned)c.entries, (K + BLOCK - 1) / BLOCK);
    release(&a);
    release(&b);
    release(&c);
    return 0;
}
