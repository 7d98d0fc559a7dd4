/* Products made by p?gemm, and their oracle. Every rank draws the same whole matrices, and keeps its part of them by
 * ScaLAPACK's own index functions; so nothing here shares code with the library. */
#ifndef PROBLEM_H
#define PROBLEM_H

#include <complex.h>
#include <stdbool.h>

#include "matmend_mpi.h"

#define CHECK(condition) ((condition) ? (void)0 : fail(__FILE__, __LINE__, #condition))

typedef long double complex Wide;

typedef struct {
    int context, size[2], at[2];
} Grid;

// MIXED is positive, but for the first line of each matrix, which is signed.
typedef enum { SIGNED, POSITIVE, CONSTANT, SPARSE, MIXED, FILLS } Fill;

typedef enum { NO_MASK, PADDING, CAUSAL } Mask;

// Zeroed but for the type, the sizes and the scalars, it gives plain square blocks of signed numbers.
typedef struct {
    matmend_type type;
    char trans[2];
    int m, n, k;
    double complex alpha, beta;
    Fill fill;
    // Rows of op(A) and columns of op(B) are scaled by up to 2 to plus or minus this.
    int spread;
    // A, B and D are scaled by 2 to these.
    int exponents[3];
    bool has_random_layout, has_zero_lines, has_nans;
    // D has this value under its mask.
    Mask mask;
    double masked;
} Recipe;

typedef struct {
    int descriptor[9], first[2], len[2], local[2];
    // For each local row and column, its index in the submatrix; or -1.
    int *indices[2];
    void *data;
    size_t bytes;
} Spread;

typedef struct {
    Recipe recipe;
    Grid grid;
    // op(A) and the transpose of op(B), in rows; and D in columns.
    double complex *whole_a, *whole_bt, *whole_d;
    Spread a, b, c;
    void *old_c;
    matmend_mpi_product product;
} Problem;

typedef struct {
    Wide truth;
    long double allowance, floor;
    // Whether its terms are finite. If its addend is not, that is its truth.
    bool is_judged, has_finite_addend;
} Verdict;

extern int world_rank, world_size;
// What a failure prints.
extern char test_name[64];

void fail(const char *file, int line, const char *condition);
uint64_t sum_over_ranks(uint64_t value);
// But for `local_count`.
void check_same_on_all_ranks(matmend_mpi_report report);
void *copy_of(const void *data, size_t bytes);

void seed_random(uint64_t seed);
int random_below(int limit);

// Collective. With `is_reversed` it takes the last ranks, last first.
Grid new_grid(int rows, int cols, bool is_reversed);

// Of all the ranks, in two rows if their number is even.
Grid full_grid(bool is_reversed);

bool is_masked(const Recipe *recipe, int row, int col);

// Collective: it runs p?gemm.
Problem new_problem(Grid grid, Recipe recipe);
void free_problem(Problem *problem);

bool is_single(matmend_type type);
bool is_complex(matmend_type type);
size_t size_of(matmend_type type);
double complex get(matmend_type type, const void *data, size_t at);
void put(matmend_type type, void *data, size_t at, double complex value);

// The limits that docs/floats.md states under default options, in oracle.c.
double unit_roundoff(matmend_type type);
double floor_share(const Recipe *recipe);
// The typical entry of a row, for a column of B whose norm is 1.
long double typical_entry(const Problem *problem, int row);
Verdict judge_entry(const Problem *problem, int row, int col, long double typical);
bool is_right(matmend_type type, double complex value, const Verdict *verdict);

void test_random_products(int cases, uint64_t seed);
void test_many_panels(void);
void test_extremes(void);
void test_hiding(void);
void test_masks(void);
void test_column_floors(void);
void test_regions(void);
void test_reports(void);
void test_traffic(void);
void test_refusals(void);
void test_upsets(void);

#endif
