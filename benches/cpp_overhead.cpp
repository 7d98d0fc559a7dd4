// What matmend.hpp adds to a verify at n = 1024, beside the C call with its arena and seed at hand. It fails above 5 %.
#include "matmend.hpp"

#include <Eigen/Core>
#include <chrono>
#include <cstdio>

namespace {

constexpr int n = 1024, rounds = 501;

template <class Call> double seconds(Call call) {
    const auto start = std::chrono::steady_clock::now();
    if (!call()) throw std::logic_error("a right product did not pass");
    return std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count();
}

double median(std::vector<double> values) {
    std::sort(values.begin(), values.end());
    return values[values.size() / 2];
}

template <class Factor, class Sum> bool is_cheap(const char *name) {
    Eigen::Matrix<Factor, Eigen::Dynamic, Eigen::Dynamic> a(n, n), b(n, n);
    Eigen::Matrix<Sum, Eigen::Dynamic, Eigen::Dynamic> c(n, n);
    for (int i = 0; i < n * n; i++) a(i) = Factor(i % 251 - 125), b(i) = Factor(i % 241 - 120), c(i) = 0;
    matmend::repair(c, {a, b});

    matmend_product p = matmend::product(a, b).raw;
    p.c = matmend::view_of(c).raw;
    std::vector<char> arena(matmend_verify_arena_size(&p, nullptr));
    matmend::workspace scratch;

    // Ratios are taken round by round, so that a busy machine slows both sides alike.
    std::vector<double> plain, reused, fresh;
    for (int round = 0; round < rounds; round++) {
        plain.push_back(seconds([&] { return matmend_verify(&p, nullptr, arena.data(), arena.size(), nullptr) == 0; }));
        reused.push_back(seconds([&] { return matmend::verify(c, {a, b}, scratch); }) / plain.back());
        fresh.push_back(seconds([&] { return matmend::verify(c, {a, b}); }) / plain.back());
    }
    std::printf("| %s | %.3f ms | %+.1f %% | %+.1f %% |\n", name, 1e3 * median(plain), 100 * (median(reused) - 1),
                100 * (median(fresh) - 1));
    return std::max(median(reused), median(fresh)) <= 1.05;
}

} // namespace

int main() {
    std::puts("| Product | From C | With a workspace | Without |\n|---|--:|--:|--:|");
    const bool integers = is_cheap<int8_t, int32_t>("int8"), floats = is_cheap<double, double>("f64");
    return integers && floats ? 0 : 1;
}
