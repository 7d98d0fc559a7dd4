/* A join-project query as one Boolean product:
 *
 *     SELECT DISTINCT customer, maker FROM bought JOIN made_by USING (item)
 *
 * Abboud, Bringmann, Fischer and Kunnemann, "The time complexity of fully sparse matrix multiplication", Section 1.5.
 * A relation is a Boolean matrix with a 1 for each tuple. The product joins and drops duplicates at once, so the full
 * join, which may be far larger than the answer, is never stored.
 */
#include "common.h"

enum { CUSTOMERS = 200, ITEMS = 300, MAKERS = 40, TUPLES = 2000 };

typedef struct {
    uint32_t left, right;
} tuple;

static tuple bought[TUPLES], made_by[TUPLES];
static bool expected[CUSTOMERS][MAKERS];

/* A repeated tuple does no harm: entries in one place are separate terms, which a Boolean product joins by "or". */
static sparse as_matrix(const tuple *relation, size_t tuples, uint32_t rows, uint32_t cols) {
    sparse m = with_columns(cols);
    for (uint32_t i = 0; i < rows; i++) {
        for (size_t t = 0; t < tuples; t++)
            if (relation[t].left == i) append(&m, relation[t].right, 1);
        end_row(&m);
    }
    return m;
}

/* The query on the first tuples of `bought`. */
static sparse query(size_t purchases) {
    sparse r = as_matrix(bought, purchases, CUSTOMERS, ITEMS), s = as_matrix(made_by, TUPLES, ITEMS, MAKERS);
    sparse answer = multiply(&r, &s, MATMEND_BOOLEAN, MATMEND_AUTO);
    release(&r);
    release(&s);
    return answer;
}

/* Fills `expected`, and gives the size of the full join. */
static unsigned nested_loops(void) {
    unsigned joined = 0;
    for (int r = 0; r < TUPLES; r++) {
        for (int s = 0; s < TUPLES; s++) {
            if (bought[r].right != made_by[s].left) continue;
            expected[bought[r].left][made_by[s].right] = true;
            joined++;
        }
    }
    return joined;
}

static bool is_expected(const sparse *answer) {
    uint32_t distinct = 0;
    for (uint32_t customer = 0; customer < CUSTOMERS; customer++) {
        for (uint32_t maker = 0; maker < MAKERS; maker++) {
            if (has(answer, customer, maker) != expected[customer][maker]) return false;
            distinct += expected[customer][maker];
        }
    }
    return answer->entries == distinct;
}

int main(void) {
    for (int t = 0; t < TUPLES; t++) {
        bought[t].left = random_below(CUSTOMERS);
        bought[t].right = random_below(ITEMS);
        made_by[t].left = random_below(ITEMS);
        made_by[t].right = random_below(MAKERS);
    }
    unsigned joined = nested_loops();
    sparse answer = query(TUPLES), partial = query(TUPLES / 2);
    require(is_expected(&answer), "the product has the tuples that nested loops find, once each");
    require(!is_expected(&partial), "half of the purchases give another answer");

    printf("Join-project: two relations of %d tuples join in %u, of which %u are distinct after the projection.\n",
           TUPLES, joined, (unsigned)answer.entries);
    release(&answer);
    release(&partial);
    return 0;
}
