// FFLAS-FFPACK, over OpenBLAS: fgemm, and its own `freivalds`.
//
// A call of `freivalds` is one probe, which misses with probability 1/p if it is uniform; it is repeated for 60 bits.
// That is generous: its probes come from a generator of 31 bits, which each call seeds with the clock's microseconds.
#include <fflas-ffpack/fflas-ffpack-config.h>
#include <fflas-ffpack/fflas/fflas.h>
#include <givaro/modular-balanced.h>

#include "peers.hpp"

namespace {

using FFLAS::FflasNoTrans;

template <class Element> void add_over(sides &all, const problem<uint32_t> &p) {
    const Givaro::ModularBalanced<Element> field(Element(p.prime));
    const auto prime = int64_t(p.prime);
    const auto balanced = [=](int64_t x) { return Element(x > prime / 2 ? x - prime : x); };
    const auto converted = [&](const buffer<uint32_t> &entries) {
        const buffer<Element> x(entries.size());
        std::transform(entries.begin(), entries.end(), x.begin(), balanced);
        return x;
    };
    const buffer<Element> a = converted(p.a), b = converted(p.b), c = converted(p.c), out(p.c.size());

    generator random;
    const size_t last = p.c.size() - 1;
    const auto add_check = [&](const char *name, int probes) {
        all.push_back(checking(name, c[last], balanced(p.spoiled(p.c[last], random)), [=, &p] {
            for (int done = 0; done < probes; done++)
                if (!FFLAS::freivalds(field, FflasNoTrans, FflasNoTrans, p.m, p.n, p.k, field.one, a.data(), p.k,
                                      b.data(), p.n, c.data(), p.n))
                    return false;
            return true;
        }));
    };
    add_check("FFLAS freivalds", probes_for(p.prime));
    add_check("FFLAS freivalds, one probe", 1);

    const auto clear = [=] { std::fill(out.begin(), out.end(), 1); };
    const auto compute = [=, &p] {
        FFLAS::fgemm(field, FflasNoTrans, FflasNoTrans, p.m, p.n, p.k, field.one, a.data(), p.k, b.data(), p.n,
                     field.zero, out.data(), p.n);
    };
    const auto is_right = [=, &p] {
        return p.is_product([&](size_t at) { return uint32_t(int64_t(out[at]) + (out[at] < 0 ? prime : 0)); });
    };
    all.push_back(multiplying("FFLAS fgemm", {clear, compute, is_right}));
}

} // namespace

// Balanced residues let the most terms be summed before a reduction. Doubles go to BLAS, and so are best if they serve.
void add_fflas(sides &all, const problem<uint32_t> &p) {
    if (p.prime < 1 << 26) add_over<double>(all, p);
    else add_over<int64_t>(all, p);
}

std::string fflas_version() { return __FFLASFFPACK_PACKAGE_STRING; }
