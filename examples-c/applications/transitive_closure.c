/* The transitive closure of a directed graph, by repeated Boolean squaring.
 *
 * Abboud, Bringmann, Fischer and Kunnemann, "The time complexity of fully sparse matrix multiplication", Theorem 1.11.
 * If R has the pairs joined by a path of 1 to d edges, R + R*R has those of 1 to 2d. Each of these O(log n) matrices
 * is part of the closure, so a product whose time follows its input and output never pays for more than the answer.
 */
#include "common.h"

enum { N = 400 };

/* R + R*R, as the one product (I + R)*R. */
static sparse double_the_paths(const sparse *r) {
    sparse reflexive = with_columns(N);
    for (uint32_t i = 0; i < N; i++) {
        if (!has(r, i, i)) append(&reflexive, i, 1);
        for (uint32_t e = r->starts[i]; e < r->starts[i + 1]; e++) append(&reflexive, r->columns[e], 1);
        end_row(&reflexive);
    }
    sparse doubled = multiply(&reflexive, r, MATMEND_BOOLEAN, MATMEND_DENSIFY);
    release(&reflexive);
    return doubled;
}

static void search(const sparse *graph, uint32_t from, bool reached[N]) {
    for (uint32_t e = graph->starts[from]; e < graph->starts[from + 1]; e++) {
        uint32_t to = graph->columns[e];
        if (reached[to]) continue;
        reached[to] = true;
        search(graph, to, reached);
    }
}

static bool is_closure(const sparse *r, const sparse *graph) {
    for (uint32_t i = 0; i < N; i++) {
        bool reached[N] = {false};
        search(graph, i, reached);
        for (uint32_t j = 0; j < N; j++)
            if (has(r, i, j) != reached[j]) return false;
    }
    return true;
}

int main(void) {
    sparse graph = random_boolean(N, N, N);
    sparse closure = double_the_paths(&graph);
    require(!is_closure(&closure, &graph), "one squaring is not enough");

    /* Pairs are only ever added, so an equal count means an equal matrix. */
    unsigned squarings = 1;
    for (uint32_t before = graph.entries; closure.entries > before; squarings++) {
        before = closure.entries;
        sparse next = double_the_paths(&closure);
        release(&closure);
        closure = next;
    }
    require(is_closure(&closure, &graph), "the closure is what a depth-first search reaches");

    printf("Transitive closure: %d nodes and %u edges give %u pairs, in %u squarings.\n", N, (unsigned)graph.entries,
           (unsigned)closure.entries, squarings);
    release(&graph);
    release(&closure);
    return 0;
}
