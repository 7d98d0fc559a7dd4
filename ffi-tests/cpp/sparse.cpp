// A sparse C is mended in place, or in a copy. The oracle is Eigen's dense product.
#include "matmend.hpp"

#include <Eigen/SparseCore>

#include "../check.h"
#include "refusal.h"

template <class T> using Dense = Eigen::Matrix<T, Eigen::Dynamic, Eigen::Dynamic>;

// A fifth of the entries are not zero, and all sums of their products are exact.
template <class T> Dense<T> factor(int rows, int cols) {
    Dense<T> x(rows, cols);
    for (int i = 0; i < rows; i++)
        for (int j = 0; j < cols; j++) x(i, j) = T((i * 3 + j) % 5 ? 0 : 1 + (i + j) % 4);
    return x;
}

template <class Sparse> void of_eigen() {
    using T = typename Sparse::Scalar;
    const Dense<T> a = factor<T>(50, 12), b = factor<T>(12, 40), truth = a.lazyProduct(b);
    const Sparse right = truth.sparseView();
    Sparse c = right;
    c.valuePtr()[3] += T(5);
    c.insert(0, 1) = T(9);
    c.makeCompressed();
    CHECK(truth(0, 1) == T(0));

    const auto copy = matmend::repair_copy(c, {a, b});
    static_assert(std::is_same_v<decltype(copy.matrix), Sparse>);
    CHECK(copy.status == MATMEND_REPAIRED && copy.faults.size() == 2 && c.coeff(0, 1) == T(9));
    CHECK(Dense<T>(copy.matrix) == truth && copy.matrix.nonZeros() == right.nonZeros());

    const auto found = matmend::repair(c, {a, b});
    CHECK(found.status == MATMEND_REPAIRED && found.count == 2 && found.recomputed >= 2);
    CHECK(Dense<T>(c) == truth && c.nonZeros() == right.nonZeros() + 1);

    c.valuePtr()[0] += T(5);
    CHECK(matmend::repair(c.transpose(), {b.transpose(), a.transpose()}).count == 1 && Dense<T>(c) == truth);

    // It lacks more than the first guess has room for.
    Sparse empty(50, 40);
    REFUSES(MATMEND_ERR_RANGE, "repair_copy", matmend::repair(empty, {a, b}));
    const auto whole = matmend::repair_copy(empty.transpose(), {b.transpose(), a.transpose()});
    CHECK(whole.count == std::uint64_t(right.nonZeros()) && whole.count > 256);
    CHECK(Dense<T>(whole.matrix) == truth.transpose());
}

void of_arrays() {
    const int a[] = {1, 2, 0, 3}, starts[] = {1, 2, 4}, columns[] = {1, 2, 1};
    const matmend::product square(matmend::row_major(a, 2, 2), matmend::row_major(a, 2, 2));
    int values[] = {1, 90, 5};
    const auto c = matmend::csr(values, 2, 2, 3, starts, columns, 1);
    const matmend::view<const int> to_read = c;

    auto copy = matmend::repair_copy<long>(to_read, square);
    CHECK(copy.count == 3 && copy.matrix.values == std::vector<int>({1, 8, 9}));
    CHECK(copy.matrix.row_starts == std::vector<long>({0, 2, 3}));
    CHECK(copy.matrix.columns == std::vector<long>({0, 1, 1}));
    copy.matrix.values[1] = 0;
    CHECK(matmend::repair(copy.matrix, square).count == 1 && copy.matrix.values[1] == 8);

    REFUSES(MATMEND_ERR_RANGE, "repair_copy", matmend::repair(c, square));
    CHECK(values[0] == 1 && values[1] == 9 && values[2] == 0);
    REFUSES(MATMEND_ERR_UNSUPPORTED, "dense", matmend::repair_copy(matmend::row_major(a, 2, 2), square));
}

int main() {
    of_eigen<Eigen::SparseMatrix<int>>();
    of_eigen<Eigen::SparseMatrix<std::complex<double>, Eigen::RowMajor, long>>();
    of_arrays();
    puts("C++ sparse: ok");
}
