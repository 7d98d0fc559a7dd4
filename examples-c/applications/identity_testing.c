/* Verifies a product over a prime field by testing whether a polynomial in one variable is zero.
 *
 * Kunnemann, "On nondeterministic derandomization of Freivalds' algorithm", Theorems 1.2 and 4.2. By his Proposition
 * 3.1, A*B = C just if A'*B' = 0, where A' is A beside C, and B' is B above -I. Let q_k have column k of A' as its
 * coefficients, and r_k row k of B'. Then
 *
 *     g(X) = sum over k of q_k(X) * r_k(X^n)
 *
 * is a circuit of O(n^2) wires, and its coefficient of X^(i + n*j) is entry (i, j) of A*B - C. The identity test here
 * is the plain deterministic one: the degree is below n^2, so g is zero just if it vanishes at n^2 distinct points.
 * That takes about n^3 steps; the theorem says that a test fast enough would give a subcubic verifier.
 */
#include "common.h"

enum { N = 24, POINTS = N * N, PRIME = 65537 };

static uint64_t a[N][N], b[N][N], c[N][N];

typedef struct {
    uint64_t q[2 * N][N], r[2 * N][N];
} circuit;

static void reduce(circuit *g) {
    for (int k = 0; k < N; k++) {
        for (int t = 0; t < N; t++) {
            g->q[k][t] = a[t][k];
            g->r[k][t] = b[k][t];
            g->q[N + k][t] = c[t][k];
            g->r[N + k][t] = t == k ? PRIME - 1 : 0;
        }
    }
}

/* Evaluates g at the first n^2 powers of a generator w. The points for r_k are then the powers of w^n. */
static bool is_zero(const circuit *g) {
    matmend_domain field;
    matmend_report report;
    checked(matmend_domain_init(&field, PRIME, 1, &report), &report);
    require(field.units >= POINTS, "the points are distinct");
    uint64_t w = field.generator, w_to_the_n;
    checked(matmend_power(&field, w, N, &w_to_the_n, &report), &report);

    size_t bytes = matmend_domain_arena_size(&field, POINTS);
    void *arena = resize(NULL, bytes);
    uint64_t sum[POINTS] = {0}, q[POINTS], r[POINTS];
    for (int k = 0; k < 2 * N; k++) {
        checked(matmend_evaluate_geometric(&field, g->q[k], N, 1, w, q, POINTS, arena, bytes, &report), &report);
        checked(matmend_evaluate_geometric(&field, g->r[k], N, 1, w_to_the_n, r, POINTS, arena, bytes, &report),
                &report);
        checked(matmend_elementwise(&field, MATMEND_MULTIPLY, q, r, POINTS, &report), &report);
        checked(matmend_elementwise(&field, MATMEND_ADD, sum, q, POINTS, &report), &report);
    }
    free(arena);
    for (int point = 0; point < POINTS; point++)
        if (sum[point] != 0) return false;
    return true;
}

static void expect(const matmend_product *product, bool right) {
    static circuit g;
    reduce(&g);
    require(is_zero(&g) == right, "the polynomial is zero just if C is right");
    require(verify(product) == right, "matmend_verify agrees with the reduction");
}

int main(void) {
    for (int i = 0; i < N; i++) {
        for (int j = 0; j < N; j++) {
            a[i][j] = random_below(PRIME);
            b[i][j] = random_below(PRIME);
        }
    }
    for (int i = 0; i < N; i++)
        for (int j = 0; j < N; j++)
            for (int k = 0; k < N; k++) c[i][j] = (c[i][j] + a[i][k] * b[k][j]) % PRIME;
    matmend_product product = {
        .a = matmend_row_major(MATMEND_U64, a, N, N, N),
        .b = matmend_row_major(MATMEND_U64, b, N, N, N),
        .c = matmend_row_major(MATMEND_U64, c, N, N, N),
        .ring = MATMEND_MODULAR,
        .modulus = PRIME,
    };
    expect(&product, true);

    c[3][5] = (c[3][5] + 1) % PRIME;
    expect(&product, false);

    /* This error cancels the first at X = 1, so one point would not do. */
    c[17][2] = (c[17][2] + PRIME - 1) % PRIME;
    expect(&product, false);

    printf("Identity testing: the reduction and matmend_verify accept a right product, and refuse two wrong ones.\n");
    return 0;
}
