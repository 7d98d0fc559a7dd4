// Batches in matmend.hpp: of plain pointers, of the blocks of Eigen's matrices, and of its tensors.
#include "matmend.hpp"

#include <atomic>
#include <thread>
#include <unsupported/Eigen/CXX11/Tensor>

#include "../check.h"
#include "refusal.h"

using matmend::product;
using matmend::row_major;
using matmend::view_of;

namespace {

// Row-major matrices with a gap between them. Entries are 0 to 3, whose sums every type holds exactly.
template <class T> struct stack {
    size_t count, rows, cols, stride = rows * cols + 3;
    std::vector<T> data = std::vector<T>(count * stride, T(99));

    T &at(size_t p, size_t i, size_t j) { return data[(count == 1 ? 0 : p) * stride + i * cols + j]; }
    matmend::view<T> view() { return row_major(data.data(), rows, cols).batch(count, ptrdiff_t(stride)); }

    template <class Entry> stack &fill(Entry entry) {
        for (size_t p = 0; p < count; p++)
            for (size_t i = 0; i < rows; i++)
                for (size_t j = 0; j < cols; j++) at(p, i, j) = T(entry(p, i, j));
        return *this;
    }
};

int next_small() {
    static uint32_t state = 1;
    return int((state = state * 1664525 + 1013904223) >> 30);
}

template <class T> stack<T> small(size_t count, size_t rows, size_t cols) {
    return stack<T>{count, rows, cols}.fill([](size_t, size_t, size_t) { return T(float(next_small())); });
}

template <class T> stack<T> times(stack<T> &a, stack<T> &b) {
    return stack<T>{std::max(a.count, b.count), a.rows, b.cols}.fill([&](size_t p, size_t i, size_t j) {
        T sum(0.0f);
        for (size_t l = 0; l < a.cols; l++) sum = T(sum + a.at(p, i, l) * b.at(p, l, j));
        return sum;
    });
}

bool is_at(const matmend::result &found, const matmend_fault &fault, matmend::position wanted) {
    const matmend::position at = found.where(fault);
    return at.product == wanted.product && at.row == wanted.row && at.col == wanted.col;
}

// Spoils one entry of a right C, and follows it through every call.
template <class C, class T>
void mends(C &&c, const product &of, T &entry, const matmend::position &at, const matmend::options &how = {}) {
    const T truth = entry;
    CHECK(matmend::verify(c, of, how).status == MATMEND_OK);
    entry = truth == T(0) ? T(1) : T(0);
    const auto verdict = matmend::verify(c, of, how);
    CHECK(verdict.status == MATMEND_MISMATCH && is_at(verdict, verdict.first, at));
    const auto found = matmend::locate(c, of, how);
    CHECK(found.faults.size() == 1 && is_at(found, found.faults[0], at));
    const auto damage = matmend::diagnose(c, of, how);
    CHECK(damage.pattern == MATMEND_PATTERN_ONE && is_at(damage, damage.first, at));
    CHECK(matmend::repair(c, of, how).status == MATMEND_REPAIRED && entry == truth);
}

template <class T> void takes_a_type() {
    auto a = small<T>(4, 3, 5), b = small<T>(4, 5, 2), c = times(a, b);
    mends(c.view(), {a.view(), b.view()}, c.at(2, 1, 1), {2, 1, 1});
}

template <class... T> void takes_types() { (takes_a_type<T>(), ...); }

void takes_rings() {
    auto a = small<int>(4, 3, 5), b = small<int>(4, 5, 2), sums = times(a, b);
    const product of(a.view(), b.view());
    const auto in_ring = [&](const product &claimed, auto reduce) {
        stack<uint8_t> c{4, 3, 2};
        c.fill([&](size_t p, size_t i, size_t j) { return reduce(sums.at(p, i, j)); });
        mends(c.view(), claimed, c.at(3, 2, 0), {3, 2, 0});
    };
    in_ring(of.modulo(6), [](int sum) { return sum % 6; });
    in_ring(of.alpha(100).wrapping(), [](int sum) { return 100 * sum; });
    in_ring(of.boolean(), [](int sum) { return sum != 0; });
}

void shares_operands() {
    auto a = small<int>(5, 3, 4), b = small<int>(5, 4, 2), one_a = small<int>(1, 3, 4), one_b = small<int>(1, 4, 2);
    auto c = times(one_a, b);
    mends(c.view(), {one_a.view(), b.view()}, c.at(4, 0, 1), {4, 0, 1});
    c = times(a, one_b);
    const product layer(a.view(), one_b.view());
    mends(c.view(), layer, c.at(1, 2, 0), {1, 2, 0});
    const auto bytes = matmend::prepare(c.view(), layer);
    mends(c.view(), layer.prepared(bytes), c.at(3, 2, 1), {3, 2, 1});
    mends(c.view().transposed(), {one_b.view().transposed(), a.view().transposed()}, c.at(3, 2, 1), {3, 1, 2});

    // The products in reverse, each with a bias of its own.
    auto biases = small<int>(5, 1, 2);
    c.fill([&](size_t p, size_t i, size_t j) { return c.at(p, i, j) + biases.at(4 - p, 0, j); });
    const auto last = matmend::strided(&biases.at(4, 0, 0), 3, 2, 0, 1);
    mends(c.view(), layer.plus(last.batch(5, -ptrdiff_t(biases.stride))), c.at(0, 1, 1), {0, 1, 1});
}

void finds_a_fault_past_16_bits() {
    auto a = small<float>(66000, 2, 2), b = small<float>(66000, 2, 2), c = times(a, b);
    mends(c.view(), {a.view(), b.view()}, c.at(65536, 1, 0), {65536, 1, 0});

    // The list has room for the faults of more than one product.
    for (size_t p = 65000; p < 66000; p++) c.at(p, 0, 0) = -1;
    CHECK(matmend::repair(c.view(), {a.view(), b.view()}).faults.size() == 1000);
}

void shares_threads() {
    auto a = small<int>(300, 16, 16), b = small<int>(300, 16, 16), c = times(a, b);
    std::atomic<size_t> tasks(0);
    matmend::options how;
    how.threads = 3;
    how.pool = &tasks;
    how.parallel_for = [](void *pool, size_t count, matmend_task task, void *work) {
        *static_cast<std::atomic<size_t> *>(pool) += count;
        std::vector<std::thread> threads;
        for (size_t index = 0; index < count; index++) threads.emplace_back(task, work, index);
        for (std::thread &thread : threads) thread.join();
    };
    mends(c.view(), {a.view(), b.view()}, c.at(290, 15, 3), {290, 15, 3}, how);
    CHECK(tasks > 0);
}

// The heads of attention lie side by side in Q and K, and their scores one above another.
void splits_matrices() {
    const Eigen::Index heads = 3, tokens = 5, depth = 4;
    Eigen::MatrixXi q(tokens, heads * depth), k(tokens, heads * depth), scores(heads * tokens, tokens);
    for (Eigen::Index at = 0; at < q.size(); at++) q(at) = next_small(), k(at) = next_small();
    for (Eigen::Index h = 0; h < heads; h++)
        scores.middleRows(h * tokens, tokens) =
            q.middleCols(h * depth, depth).lazyProduct(k.middleCols(h * depth, depth).transpose());
    const product of(view_of(q).split_cols(heads), view_of(k).split_cols(heads).transposed());
    mends(view_of(scores).split_rows(heads), of, scores(2 * tokens + 1, 4), {2, 1, 4});

    REFUSES(MATMEND_ERR_SHAPE, "divide", view_of(q).split_cols(5));
    REFUSES(MATMEND_ERR_SHAPE, "divide", view_of(q).split_rows(0));
    REFUSES(MATMEND_ERR_ARGUMENT, "zero points", view_of(q).zero_points(k.data()).split_rows(5));
}

void takes_tensors() {
    auto a = small<double>(4, 3, 5), b = small<double>(1, 5, 2), c = times(a, b);
    Eigen::Tensor<double, 3> by_cols(3, 5, 4);
    Eigen::Tensor<double, 3, Eigen::RowMajor> by_rows(4, 3, 2);
    const Eigen::TensorMap<const Eigen::Tensor<double, 2, Eigen::RowMajor>> shared(b.data.data(), 5, 2);
    a.fill([&](size_t p, size_t i, size_t l) { return by_cols(long(i), long(l), long(p)) = a.at(p, i, l); });
    c.fill([&](size_t p, size_t i, size_t j) { return by_rows(long(p), long(i), long(j)) = c.at(p, i, j); });
    mends(by_rows, {by_cols, shared}, by_rows(3, 2, 1), {3, 2, 1});

    Eigen::Tensor<double, 3> no_a(3, 5, 0), no_c(3, 2, 0);
    CHECK(matmend::repair(no_c, {no_a, shared}).status == MATMEND_OK);
}

void refuses_misuse() {
    auto a = small<int>(4, 2, 2), few = small<int>(3, 2, 2), one = small<int>(1, 2, 2), c = times(a, a);
    const product of(a.view(), a.view());
    REFUSES(MATMEND_ERR_SHAPE, "as many as c", matmend::verify(c.view(), {few.view(), a.view()}));
    REFUSES(MATMEND_ERR_SHAPE, "as many as c", matmend::verify(c.view(), {a.view(), few.view()}));
    REFUSES(MATMEND_ERR_SHAPE, "as many as c", matmend::repair(c.view(), of.plus(few.view())));
    REFUSES(MATMEND_ERR_SHAPE, "as many as c", matmend::verify(one.view(), of));
    REFUSES(MATMEND_ERR_OVERLAP, "", matmend::repair(row_major(c.data.data(), 2, 2).batch(4, 1), of));
    REFUSES(MATMEND_ERR_ARGUMENT, "already", a.view().batch(2, 1));
    const int starts[] = {0, 0, 0};
    REFUSES(MATMEND_ERR_UNSUPPORTED, "sparse", matmend::csr(starts, 2, 2, 0, starts, starts).split_rows(2));

    REFUSES(MATMEND_ERR_ARGUMENT, "b is a batch", matmend::prepare(c.view(), of));
    REFUSES(MATMEND_ERR_UNSUPPORTED, "take a batch", matmend::begin_update(c.view(), of));
    REFUSES(MATMEND_ERR_UNSUPPORTED, "take a batch", matmend::end_update(c.view(), of, {}));
    REFUSES(MATMEND_ERR_UNSUPPORTED, "take a batch", matmend::multiply<int>(of));
    REFUSES(MATMEND_ERR_UNSUPPORTED, "take a batch", matmend::repair_inverse(one.view(), a.view(), 7));
}

} // namespace

int main() {
    takes_types<int8_t, uint8_t, int16_t, uint16_t, int32_t, uint32_t, int64_t, uint64_t, Eigen::half, Eigen::bfloat16,
                float, double, std::complex<float>, std::complex<double>>();
    takes_rings();
    shares_operands();
    finds_a_fault_past_16_bits();
    shares_threads();
    splits_matrices();
    takes_tensors();
    refuses_misuse();
    puts("C++ batches: ok");
}
