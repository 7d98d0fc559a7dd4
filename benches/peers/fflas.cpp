// FFLAS-FFPACK, over OpenBLAS: fgemm, and its own `freivalds`.
//
// A call of `freivalds` is one probe, which misses with probability 1/p if it is uniform; it is repeated for 60 bits.
// That is generous: its probes come from a generator of 31 bits, which each call seeds from the clock.
#include <fflas-ffpack/fflas-ffpack-config.h>
#include <fflas-ffpack/fflas/fflas.h>
#include <givaro/modular-balanced.h>
#include <givaro/modular-extended.h>

#include "peers.hpp"

namespace {

using FFLAS::FflasNoTrans;

// A problem in one of Givaro's representations of the field.
template <class Field> class represented {
  public:
    explicit represented(const problem<uint32_t> &claim)
        : p(claim), field(typename Field::Residu_t(p.prime)), a(converted(p.a)), b(converted(p.b)), c(converted(p.c)) {}

    void add_checks(sides &all) const {
        all.push_back(check("FFLAS freivalds", probes_for(p.prime)));
        all.push_back(check("FFLAS freivalds, one probe", 1));
    }

    void add_product(sides &all) const {
        const buffer<element> out(c.size());
        const auto clear = [out] { std::fill(out.begin(), out.end(), 1); };
        const auto compute = [*this, out] {
            FFLAS::fgemm(field, FflasNoTrans, FflasNoTrans, p.m, p.n, p.k, field.one, a.data(), p.k, b.data(), p.n,
                         field.zero, out.data(), p.n);
        };
        const auto is_right = [*this, out] { return p.is_product([&](size_t at) { return residue_of(out[at]); }); };
        all.push_back(multiplying("FFLAS fgemm", {clear, compute, is_right}));
    }

  private:
    using element = typename Field::Element;

    // The field's own `init` would divide.
    element element_of(uint32_t x) const { return element(x) - element(element(x) > field.maxElement()) * prime(); }
    uint32_t residue_of(element x) const { return uint32_t(x + element(x < 0) * prime()); }
    element prime() const { return element(p.prime); }

    buffer<element> converted(const buffer<uint32_t> &entries) const {
        const buffer<element> x(entries.size());
        std::transform(entries.begin(), entries.end(), x.begin(), [&](uint32_t entry) { return element_of(entry); });
        return x;
    }

    side check(const char *name, int probes) const {
        generator random;
        const size_t last = c.size() - 1;
        return checking(name, c[last], element_of(p.spoiled(p.c[last], random)), [*this, probes] {
            for (int done = 0; done < probes; done++)
                if (!FFLAS::freivalds(field, FflasNoTrans, FflasNoTrans, p.m, p.n, p.k, field.one, a.data(), p.k,
                                      b.data(), p.n, c.data(), p.n))
                    return false;
            return true;
        });
    }

    const problem<uint32_t> &p;
    Field field;
    buffer<element> a, b, c;
};

// Balanced residues let the most terms be summed before a reduction.
template <class Element> void add_balanced(sides &all, const problem<uint32_t> &p) {
    const represented<Givaro::ModularBalanced<Element>> balanced(p);
    balanced.add_checks(all);
    balanced.add_product(all);
}

} // namespace

void add_fflas(sides &all, const problem<uint32_t> &p) {
    // Doubles go to BLAS, and so are best where they hold a sum of products.
    if (p.prime < 1 << 26) return add_balanced<double>(all, p);
    add_balanced<int64_t>(all, p);
    // The kernel for int64 runs CPUID for each few columns, which is slow in a virtual machine. On small matrices this
    // plain loop is the faster check; `fgemm` does not compile with it.
    if (p.m <= 2048) represented<Givaro::ModularExtended<double>>(p).add_checks(all);
}

std::string fflas_version() { return __FFLASFFPACK_PACKAGE_STRING; }
