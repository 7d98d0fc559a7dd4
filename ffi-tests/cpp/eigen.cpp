// Eigen's matrices reach the library as they are: the same memory, read in the same way.
#include "matmend.hpp"

#include <Eigen/SparseCore>

#include "../check.h"
#include "refusal.h"

using Eigen::Dynamic;
using Eigen::MatrixXi;
using matmend::view_of;
using Complex = std::complex<double>;

namespace {

size_t allocations = 0;

template <class Matrix> Matrix numbered(Eigen::Index rows, Eigen::Index cols) {
    Matrix m(rows, cols);
    for (int i = 0; i < m.size(); i++) m.data()[i] = typename Matrix::Scalar(i + 1);
    return m;
}

// The view starts at `first`, and the library reads there just what Eigen does: X times the identity is X.
template <class X> bool is_taken(const X &x, const void *first) {
    using T = typename X::Scalar;
    const size_t m = size_t(x.rows()), n = size_t(x.cols());
    std::vector<T> identity(n * n, T(0)), c(m * n, T(0));
    for (size_t j = 0; j < n; j++) identity[j * n + j] = T(1);
    matmend::repair(matmend::row_major(c.data(), m, n), {x, matmend::row_major(identity.data(), n, n)});
    const Eigen::internal::evaluator<X> entries(x);
    for (int i = 0; i < x.rows(); i++)
        for (int j = 0; j < x.cols(); j++)
            if (c[size_t(i) * n + size_t(j)] != T(entries.coeff(i, j))) return false;
    return view_of(x).raw.data == first;
}

void dense() {
    auto m = numbered<MatrixXi>(5, 6);
    const auto by_rows = numbered<Eigen::Matrix<short, 3, 4, Eigen::RowMajor>>(3, 4);
    CHECK(is_taken(m, m.data()) && is_taken(m.transpose(), m.data()) && is_taken(m.adjoint(), m.data()));
    CHECK(is_taken(by_rows, by_rows.data()) && is_taken(by_rows.col(2), &by_rows(0, 2)));
    CHECK(is_taken(m.block(1, 2, 3, 2), &m(1, 2)) && is_taken(m.row(3), &m(3, 0)));
    CHECK(is_taken(m.diagonal(), m.data()) && is_taken(m.array(), m.data()));
    using Strides = Eigen::Stride<Dynamic, Dynamic>;
    CHECK(is_taken(Eigen::Map<const MatrixXi, 0, Strides>(&m(1, 0), 3, 2, Strides(11, 2)), &m(1, 0)));
    CHECK(is_taken(Eigen::Ref<const MatrixXi>(m.bottomRows(2)), &m(3, 0)));
    const MatrixXi empty;
    CHECK(is_taken(empty, nullptr));

    const auto halves = numbered<Eigen::Matrix<Eigen::half, 2, 3>>(2, 3);
    const auto brains = numbered<Eigen::Matrix<Eigen::bfloat16, 2, 3>>(2, 3);
    const float identity[] = {1, 0, 0, 1}, truth[] = {1, 2, 3, 4, 5, 6};
    CHECK(matmend::verify(matmend::col_major(truth, 2, 3), {matmend::row_major(identity, 2, 2), halves}).status ==
          MATMEND_OK);
    CHECK(matmend::verify(matmend::col_major(truth, 2, 3), {matmend::row_major(identity, 2, 2), brains}).status ==
          MATMEND_OK);
}

void complex() {
    Eigen::MatrixXcd z(2, 3);
    for (int i = 0; i < z.size(); i++) z.data()[i] = Complex(i, 7 - i);
    CHECK(is_taken(z.adjoint(), z.data()) && is_taken(z.conjugate().transpose(), z.data()));
    CHECK(is_taken(z.adjoint().adjoint(), z.data()) && is_taken(z.rightCols(2).adjoint(), &z(0, 1)));

    Eigen::SparseMatrix<Complex> s(2, 3);
    s.insert(1, 2) = Complex(3, 4);
    s.makeCompressed();
    Eigen::MatrixXcd c(3, 3);
    c.setZero();
    CHECK(matmend::repair(c, matmend::product(s.adjoint(), z).alpha(Complex(0, 1))).count == 3);
    CHECK(c(2, 1) == Complex(0, 1) * Complex(3, -4) * z(1, 1) && view_of(s.adjoint()).raw.data == s.valuePtr());
}

// Whether X holds the entries of `truth`, in the memory of `owner`.
template <class X, class Owner> bool is_sparse(const X &x, const Owner &owner, const MatrixXi &truth) {
    const MatrixXi identity = MatrixXi::Identity(x.cols(), x.cols());
    const matmend_matrix seen = view_of(x).raw;
    return seen.data == owner.valuePtr() && seen.indices == owner.innerIndexPtr() &&
           matmend::verify(truth, {x, identity}) && matmend::verify(x, {truth, identity});
}

void sparse() {
    MatrixXi m(3, 4);
    m.setZero();
    Eigen::SparseMatrix<int> s(3, 4);
    Eigen::SparseMatrix<int, Eigen::RowMajor, long> r(3, 4);
    for (int j = 0; j < 4; j++) m(j % 3, j) = s.insert(j % 3, j) = r.insert(j % 3, j) = j + 1;
    REFUSES(MATMEND_ERR_ARGUMENT, "makeCompressed", view_of(s));
    REFUSES(MATMEND_ERR_ARGUMENT, "makeCompressed", view_of(s.middleCols(1, 2).transpose()));
    REFUSES(MATMEND_ERR_ARGUMENT, "SparseVector", view_of(Eigen::SparseVector<int>(3)));
    s.makeCompressed();
    r.makeCompressed();

    CHECK(is_sparse(s, s, m) && is_sparse(r, r, m) && is_sparse(s.transpose(), s, m.transpose()));
    CHECK(is_sparse(Eigen::Ref<const Eigen::SparseMatrix<int>>(s), s, m));
    CHECK(is_sparse(s.middleCols(1, 2), s, m.middleCols(1, 2)) && is_sparse(r.row(2), r, m.row(2)));
    CHECK(matmend::verify(Eigen::SparseMatrix<int>(3, 2), {s, Eigen::SparseMatrix<int>(4, 2)}).status == MATMEND_OK);

    const auto c = matmend::multiply<int>({s, r.transpose()});
    const Eigen::Map<const Eigen::SparseMatrix<int, Eigen::RowMajor>> mapped(3, 3, 3, c.row_starts.data(),
                                                                             c.columns.data(), c.values.data());
    CHECK(c.values == std::vector<int>({17, 4, 9}) && matmend::verify(mapped, {m, m.transpose()}));
}

void mends_in_place() {
    const auto a = numbered<MatrixXi>(3, 4), b = numbered<MatrixXi>(4, 2);
    MatrixXi frame(6, 6);
    frame.setZero();
    matmend::workspace scratch;
    CHECK(matmend::repair(frame.block(1, 1, 2, 3).transpose(), {a, b}, scratch).count == 6);
    CHECK(frame(1, 1) == 70 && frame(2, 3) == 210 && frame.count() == 6);

    Eigen::VectorXi column(3);
    column.setZero();
    CHECK(matmend::repair(column, {a, b.col(1)}) && column(2) == 210);
    CHECK(matmend::repair(frame.row(5).head(2), {a.row(0), b}) && frame(5, 0) == 70 && frame(5, 1) == 158);

    CHECK(matmend::locate(frame.block(1, 1, 2, 3), {b.transpose(), a.adjoint()}).status == MATMEND_OK);
    const size_t before = allocations;
    CHECK(matmend::locate(frame.block(1, 1, 2, 3), {b.transpose(), a.adjoint()}) && allocations == before);
    CHECK(matmend::verify(frame.block(1, 1, 2, 3), {b.transpose(), a.adjoint()}, scratch) && allocations == before);
    CHECK(matmend::verify(frame.block(1, 1, 2, 3), {b.transpose(), a.adjoint()}) && allocations == before);
}

} // namespace

// The linker sends this file's calls of malloc here. Eigen makes its own, and `new` is made to.
extern "C" {
void *__real_malloc(size_t bytes);
void *__wrap_malloc(size_t bytes) {
    allocations++;
    return __real_malloc(bytes);
}
}
void *operator new(size_t bytes) { return malloc(bytes); }
void operator delete(void *memory) noexcept { free(memory); }
void operator delete(void *memory, size_t) noexcept { free(memory); }

int main() {
    dense();
    complex();
    sparse();
    mends_in_place();
    puts("C++ with Eigen: ok");
}
