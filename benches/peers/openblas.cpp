// OpenBLAS: GEMM, and Freivalds' check as one would write it by hand from three GEMVs.
#include <cblas.h>

#include "peers.hpp"

namespace {

// y = op(x) * v, for a row-major x.
template <class T> void gemv(CBLAS_TRANSPOSE op, size_t rows, size_t cols, const T *x, const T *v, T *y) {
    const auto m = blasint(rows), n = blasint(cols);
    if constexpr (std::is_same_v<T, float>) cblas_sgemv(CblasRowMajor, op, m, n, 1, x, n, v, 1, 0, y, 1);
    else cblas_dgemv(CblasRowMajor, op, m, n, 1, x, n, v, 1, 0, y, 1);
}

template <class T> void gemm(const problem<T> &p, T *c) {
    const auto m = blasint(p.m), k = blasint(p.k), n = blasint(p.n);
    const T *a = p.a.data(), *b = p.b.data();
    if constexpr (std::is_same_v<T, float>)
        cblas_sgemm(CblasRowMajor, CblasNoTrans, CblasNoTrans, m, n, k, 1, a, k, b, n, 0, c, n);
    else cblas_dgemm(CblasRowMajor, CblasNoTrans, CblasNoTrans, m, n, k, 1, a, k, b, n, 0, c, n);
}

// One probe v, from the right or from the left. A*(B*v) and C*v may differ by 4 * sqrt(k + len(v)) * epsilon times
// the largest entry of C*v. That reads nothing more, and promises nothing: it overlooks errors in lines of a small
// scale, and raises false alarms where terms cancel.
template <class T> class freivalds {
  public:
    freivalds(const problem<T> &claim, bool from_left)
        : p(claim), is_left(from_left), probe(is_left ? p.m : p.n), inner(p.k), truth(is_left ? p.n : p.m),
          claimed(truth.size()) {
        // Some kernels multiply the old output by beta, even if that is 0.
        for (const buffer<T> &x : {inner, truth, claimed}) std::fill(x.begin(), x.end(), 0);
    }

    bool operator()() {
        std::generate(probe.begin(), probe.end(), [&] { return T(random.away_from_zero()); });
        if (is_left) {
            gemv(CblasTrans, p.m, p.k, p.a.data(), probe.data(), inner.data());
            gemv(CblasTrans, p.k, p.n, p.b.data(), inner.data(), truth.data());
        } else {
            gemv(CblasNoTrans, p.k, p.n, p.b.data(), probe.data(), inner.data());
            gemv(CblasNoTrans, p.m, p.k, p.a.data(), inner.data(), truth.data());
        }
        gemv(is_left ? CblasTrans : CblasNoTrans, p.m, p.n, p.c.data(), probe.data(), claimed.data());
        T largest = 0;
        for (const T x : claimed) largest = std::max(largest, std::abs(x));
        const T threshold = 4 * std::sqrt(T(p.k + probe.size())) * std::numeric_limits<T>::epsilon() * largest;
        const auto is_near = [=](T x, T y) { return std::abs(x - y) <= threshold; };
        return std::equal(truth.begin(), truth.end(), claimed.begin(), is_near);
    }

  private:
    const problem<T> &p;
    bool is_left;
    buffer<T> probe, inner, truth, claimed;
    generator random;
};

} // namespace

template <class T> void add_openblas(sides &all, const problem<T> &p) {
    generator random;
    T &entry = p.c[p.c.size() - 1];
    for (const bool is_left : {false, true})
        all.push_back(checking("OpenBLAS, 3 GEMVs", entry, p.spoiled(entry, random), freivalds<T>(p, is_left)));
    const buffer<T> c(p.c.size());
    const auto clear = [=] { std::fill(c.begin(), c.end(), std::numeric_limits<T>::max()); };
    const auto is_right = [=, &p] { return p.is_product([&](size_t at) { return c[at]; }); };
    all.push_back(multiplying("OpenBLAS GEMM", {clear, [=, &p] { gemm(p, c.data()); }, is_right}));
}

template void add_openblas(sides &, const problem<float> &);
template void add_openblas(sides &, const problem<double> &);

// It names the core type too.
std::string openblas_version() { return openblas_get_config(); }
