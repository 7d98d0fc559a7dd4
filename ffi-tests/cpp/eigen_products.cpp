// Eigen's own products of `half`, `bfloat16` and `bool` pass with default options, and damage to them is found.
#include "matmend.hpp"

#include <Eigen/SparseCore>
#include <random>

#include "../check.h"

using Eigen::bfloat16;
using Eigen::Dynamic;
using Eigen::half;
using Eigen::Index;
using matmend::product;
using matmend::view_of;

namespace {

template <class T> using Matrix = Eigen::Matrix<T, Dynamic, Dynamic>;
template <class T> using Vector = Eigen::Matrix<T, Dynamic, 1>;

std::mt19937 generator(1);

// Uniform from `least` to 1.
template <class T> Matrix<T> uniform(Index rows, Index cols, float least) {
    std::uniform_real_distribution<float> draw(least, 1);
    return Matrix<T>::NullaryExpr(rows, cols, [&] { return T(draw(generator)); });
}

// Calls `judge(c, product)` with the result of each of Eigen's kernels.
template <class T, class Judge> void for_each_kernel(const Matrix<T> &a, const Matrix<T> &b, Judge judge) {
    const Matrix<T> a_transposed = a.transpose();
    const Vector<T> x = b.col(0);
    const Eigen::SparseMatrix<T> sparse = a.sparseView(T(0), T(0));
    judge(Matrix<T>(a * b), product(a, b));
    judge(Matrix<T>(a.lazyProduct(b)), product(a, b));
    judge(Matrix<T>(a * x), product(a, x));
    judge(Matrix<T>(a_transposed.transpose() * x), product(view_of(a_transposed).transposed(), x));
    judge(Matrix<T>(sparse * b), product(sparse, b));
}

matmend::options certain(uint32_t accumulator_bits = 0) {
    matmend::options how;
    how.guarantee = MATMEND_CERTAIN;
    how.accumulator_bits = accumulator_bits;
    return how;
}

// Past 2^bits a short sum of ones stands still, where a float would count on.
template <class T> void sums_in_the_short_type(int bits) {
    const Index k = 3 << bits;
    for_each_kernel<T>(Matrix<T>::Ones(2, k), Matrix<T>::Ones(k, 2), [&](const Matrix<T> &c, const product &of) {
        CHECK(matmend::verify(c, of, certain()).count == 0);
        if (float(c(0, 0)) < float(k)) CHECK(matmend::verify(c, of, certain(24)).status == MATMEND_MISMATCH);
    });
}

template <class T> void judges_short_floats(Index k, float least) {
    for_each_kernel(uniform<T>(24, k, least), uniform<T>(k, 20, least), [](Matrix<T> c, const product &of) {
        CHECK(matmend::verify(c, of).status == MATMEND_OK && matmend::verify(c, of, certain()).status == MATMEND_OK);
        CHECK(matmend::repair(c, of).count == 0 && matmend::diagnose(c, of).count == 0);
        c.setZero();
        CHECK(matmend::verify(c, of).status == MATMEND_MISMATCH);
        CHECK(matmend::repair(c, of).status == MATMEND_REPAIRED && matmend::verify(c, of));
    });
}

// Only Eigen's own matrices, all of one type, are taken as summed in it; and only if the caller does not say otherwise.
void expects_float_sums_elsewhere() {
    const Matrix<half> a = uniform<half>(8, 2000, 0), b = uniform<half>(2000, 8, 0), c = a.lazyProduct(b);
    CHECK(matmend::verify(c, {a, b}, certain()).count == 0);
    CHECK(matmend::verify(c, {a, b}, certain(24)).count == 1);
    matmend::options own = certain();
    own.tolerance = matmend_tolerance(2000, 0, 24, 0);
    CHECK(matmend::verify(c, {a, b}, own).count == 1);
    CHECK(matmend::verify(c, {matmend::col_major(a.data(), 8, 2000), b}, certain()).count == 1);
    CHECK(matmend::verify(Matrix<float>(c.cast<float>()), {a, b}, certain()).count == 1);
    CHECK(matmend::verify(c, {a, Matrix<float>(b.cast<float>())}, certain()).count == 1);
}

void prepares_and_updates() {
    const Matrix<half> a = uniform<half>(24, 512, 0), b = uniform<half>(512, 20, 0);
    Matrix<half> c = a * b;
    const auto bytes = matmend::prepare(c, {a, b});
    CHECK(matmend::verify(c, product(a, b).prepared(bytes)).status == MATMEND_OK);

    // Sums this long in halves leave an update nearly blind, and one seed in 25 ends as incomplete.
    matmend::options seeded;
    seeded.seed[0] = 1;
    const auto sketch = matmend::begin_update(c, {a, b}, 0, seeded);
    c.noalias() += a * b;
    CHECK(matmend::end_update(c, {a, b}, sketch).count == 0);
    c.setZero();
    CHECK(matmend::end_update(c, {a, b}, sketch).status == MATMEND_MISMATCH);
    CHECK(matmend::verify(c, product(a, b).prepared(bytes)).status == MATMEND_MISMATCH);
}

void judges_bools(Index n) {
    const auto draw = [&] { return Matrix<bool>(uniform<float>(n, n, 0).array().square() < 2 / float(n)); };
    Matrix<bool> a = draw(), b = draw();
    // Whatever was drawn, some entries have several true terms, and some have none.
    a.row(0).setConstant(true);
    b.col(0).setConstant(true);
    a.row(1).setConstant(false);
    const Matrix<int> paths = a.cast<int>() * b.cast<int>();
    CHECK(paths.maxCoeff() > 1 && paths.minCoeff() == 0 && matmend::verify(paths, {a, b}));

    const auto judge = [](const Matrix<bool> &truth, const product &of) {
        CHECK(matmend::verify(truth, of).status == MATMEND_OK);
        Matrix<bool> c = Matrix<bool>::Zero(truth.rows(), truth.cols());
        CHECK(matmend::verify(c, of).status == MATMEND_MISMATCH);
        CHECK(matmend::repair(c, of).count == uint64_t(truth.count()));
        // By bytes, since a compiler may take any of them for true.
        CHECK(memcmp(c.data(), truth.data(), size_t(c.size())) == 0);
    };
    judge(a * b, {a, b});
    judge(a.lazyProduct(b), {a, b});
    judge(a * b.col(0), {a, b.col(0)});
}

} // namespace

int main() {
    sums_in_the_short_type<half>(11);
    sums_in_the_short_type<bfloat16>(8);
    for (const float least : {-1.f, 0.f})
        for (const Index k : {3, 64, 512}) {
            judges_short_floats<half>(k, least);
            judges_short_floats<bfloat16>(k, least);
        }
    expects_float_sums_elsewhere();
    prepares_and_updates();
    judges_bools(5);
    judges_bools(70);
    puts("C++ with Eigen's products: ok");
}
