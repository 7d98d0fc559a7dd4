// FLINT: nmod_mat_mul, and Freivalds' check from its matrix-vector products, with uniform probes for 60 bits.
#include "peers.hpp"

// After the standard headers, since it defines `ulong` as a macro.
#include <flint/nmod_mat.h>

namespace {

using matrix = std::shared_ptr<nmod_mat_struct>;

matrix zeros(size_t rows, size_t cols, uint64_t prime) {
    auto x = std::make_unique<nmod_mat_struct>();
    nmod_mat_init(x.get(), slong(rows), slong(cols), prime);
    return {x.release(), [](nmod_mat_struct *done) {
                nmod_mat_clear(done);
                delete done;
            }};
}

// A new matrix is row-major, without padding.
template <class T> matrix converted(const buffer<T> &entries, size_t rows, uint64_t prime) {
    const matrix x = zeros(rows, entries.size() / rows, prime);
    std::copy(entries.begin(), entries.end(), x->entries);
    return x;
}

} // namespace

template <class T> void add_flint(sides &all, const problem<T> &p) {
    const matrix a = converted(p.a, p.m, p.prime), b = converted(p.b, p.k, p.prime), c = converted(p.c, p.m, p.prime);
    const buffer<ulong> probe(p.n), inner(p.k), truth(p.m), claimed(p.m);
    generator random;
    const auto passes = [=, &p, probes = probes_for(p.prime)]() mutable {
        for (int done = 0; done < probes; done++) {
            std::generate(probe.begin(), probe.end(), [&] { return random.below(p.prime); });
            nmod_mat_mul_nmod_vec(inner.data(), b.get(), probe.data(), b->c);
            nmod_mat_mul_nmod_vec(truth.data(), a.get(), inner.data(), a->c);
            nmod_mat_mul_nmod_vec(claimed.data(), c.get(), probe.data(), c->c);
            if (!std::equal(truth.begin(), truth.end(), claimed.begin())) return false;
        }
        return true;
    };
    const size_t last = p.c.size() - 1;
    all.push_back(checking<ulong>("FLINT matrix-vector check", c->entries[last], p.spoiled(p.c[last], random), passes));

    const matrix out = zeros(p.m, p.n, p.prime);
    const auto clear = [=, &p] { std::fill_n(out->entries, p.c.size(), 1); };
    const auto is_right = [=, &p] { return p.is_product([&](size_t at) { return T(out->entries[at]); }); };
    all.push_back(
        multiplying("FLINT nmod_mat_mul", {clear, [=] { nmod_mat_mul(out.get(), a.get(), b.get()); }, is_right}));
}

template void add_flint(sides &, const problem<uint32_t> &);
template void add_flint(sides &, const problem<uint64_t> &);

std::string flint_version_text() {
    return std::string("FLINT ") + flint_version + (FLINT_USES_BLAS ? ", with BLAS" : ", without BLAS");
}
