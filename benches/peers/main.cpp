// Dense products beside OpenBLAS, oneDNN, FLINT and FFLAS-FFPACK, on one thread.
//
//     dense [--quick] [WORD...]
//
// It runs each series whose experiment and type are all that the words name, such as `square int8` or `faults`. After
// the versions, on lines that start with #, it prints a line for each time, with tabs between: the experiment, the
// type, m, k, n, the number of faults, the side, and its seconds.
#include <cstdio>
#include <numeric>

#include "ours.hpp"
#include "peers.hpp"
#include "read_limit.hpp"

namespace {

// A product is left out if the size before it shows that it would take more seconds than this.
constexpr double longest_product = 10;

// Sizes from `least` to `most`, each `step` times the last.
struct experiment {
    std::string name;
    shape (*shape_at)(size_t n);
    size_t least, most, most_if_quick, step;
    // Every type is run if this is empty.
    std::vector<std::string> types;
};

shape square(size_t n) { return {n, n, n}; }

const std::vector<std::string> shaped_types{"int8", "f32", "prime21"};
const experiment experiments[]{
    {"square", square, 16, 8192, 256, 2, {}},
    {"tall",
     [](size_t n) {
         return shape{n, 64, 64};
     },
     64, 65536, 1024, 4, shaped_types},
    {"wide",
     [](size_t n) {
         return shape{64, 64, n};
     },
     64, 65536, 1024, 4, shaped_types},
    {"deep",
     [](size_t n) {
         return shape{64, n, 64};
     },
     64, 65536, 1024, 4, shaped_types},
    {"thin",
     [](size_t n) {
         return shape{n, 16, n};
     },
     16, 4096, 256, 4, shaped_types},
    {"flat",
     [](size_t n) {
         return shape{16, n, n};
     },
     16, 4096, 256, 4, shaped_types},
    // At the largest size only.
    {"faults", square, 0, 2048, 256, 0, {}},
};

struct series {
    const experiment &of;
    std::string type;
    uint64_t prime;
    size_t most;

    void print(const shape &size, size_t faults, const std::string &name, double time) const {
        std::printf("%s\t%s\t%zu\t%zu\t%zu\t%zu\t%s\t%.4g\n", of.name.c_str(), type.c_str(), size.m, size.k, size.n,
                    faults, name.c_str(), time);
        std::fflush(stdout);
    }
};

template <class A, class B, class C> sides peers_for(const problem<A, B, C> &p) {
    sides all;
    if constexpr (std::is_same_v<C, int32_t>) add_onednn(all, p);
    if constexpr (std::is_floating_point_v<C>) add_openblas(all, p);
    if constexpr (std::is_unsigned_v<C>) add_flint(all, p);
    if constexpr (std::is_same_v<C, uint32_t>) add_fflas(all, p);
    return all;
}

template <class Test> void drop(sides &all, Test is_unwanted) {
    all.erase(std::remove_if(all.begin(), all.end(), is_unwanted), all.end());
}

template <class Problem> void verify_by_size(const series &run) {
    std::map<std::string, double> seconds_per_term;
    for (size_t n = run.of.least; n <= run.most; n *= run.of.step) {
        const Problem p(run.of.shape_at(n), run.prime);
        const auto terms = double(p.m * p.k * p.n);
        sides all = peers_for(p);
        drop(all, [&](const side &x) { return x.is_product && seconds_per_term[x.name] * terms > longest_product; });
        add_read_limit(all, p);
        all.push_back(verifying("matmend", p, 0));
        if constexpr (std::is_same_v<Problem, problem<uint32_t>>)
            all.push_back(verifying("matmend, one probe", p, uint32_t(std::log2(double(p.prime)))));
        for (const auto &[name, time] : race(all)) {
            run.print(p, 0, name, time);
            seconds_per_term[name] = time / terms;
        }
    }
}

// The faults lie anywhere. A peer recomputes all of C, however many there are.
template <class Problem> void repair_by_faults(const series &run) {
    // Residues take so much longer that they get half the size.
    const Problem p(run.of.shape_at(Problem::is_modular ? run.most / 2 : run.most), run.prime);
    const decltype(p.c) c(p.c.size());
    std::copy(p.c.begin(), p.c.end(), c.begin());
    const buffer<size_t> places(c.size());
    std::iota(places.begin(), places.end(), 0);
    generator random;
    for (size_t at = 1; at < places.size(); at++) std::swap(places[at], places[random.below(at + 1)]);

    sides all = peers_for(p);
    drop(all, [](const side &x) { return !x.is_product; });
    std::map<std::string, size_t> faults_of;
    for (size_t faults = 1; faults <= c.size(); faults *= 4) {
        all.push_back(repairing(std::to_string(faults), p, c, places, faults));
        faults_of[all.back().name] = faults;
    }
    for (const auto &[name, time] : race(all)) run.print(p, faults_of[name], faults_of[name] ? "matmend" : name, time);
}

template <class Problem> void measure(const series &run) {
    if (run.of.name == "faults") repair_by_faults<Problem>(run);
    else verify_by_size<Problem>(run);
}

const struct {
    const char *name;
    void (*measure)(const series &);
    uint64_t prime;
} types[]{
    {"int8", measure<int8_problem>, 0},
    {"f32", measure<problem<float>>, 0},
    {"f64", measure<problem<double>>, 0},
    // FFLAS's best case: three probes give 60 bits, and a double holds a sum of 8192 terms.
    {"prime21", measure<problem<uint32_t>>, (1 << 21) - 9},
    {"prime31", measure<problem<uint32_t>>, (1ull << 31) - 1},
    {"prime61", measure<problem<uint64_t>>, (1ull << 61) - 1},
};

} // namespace

int main(int argc, char **argv) try {
    const bool is_quick = argc > 1 && argv[1] == std::string("--quick");
    const std::vector<std::string> words(argv + 1 + is_quick, argv + argc);
    for (const std::string &version : {openblas_version(), onednn_version(), flint_version_text(), fflas_version()})
        std::printf("# %s\n", version.c_str());
    bool has_run = false;
    for (const experiment &of : experiments)
        for (const auto &type : types) {
            const auto names_it = [&](const std::string &word) { return word == of.name || word == type.name; };
            if (!std::all_of(words.begin(), words.end(), names_it)) continue;
            // Any type may be asked for by name.
            const bool is_usual = of.types.empty() || std::count(of.types.begin(), of.types.end(), type.name);
            if (!is_usual && !std::count(words.begin(), words.end(), type.name)) continue;
            const series run{of, type.name, type.prime, is_quick ? of.most_if_quick : of.most};
            std::fprintf(stderr, "%s %s: ", of.name.c_str(), type.name);
            std::fprintf(stderr, "%.1f s\n", seconds([&] { type.measure(run); }));
            has_run = true;
        }
    require(
        has_run, "Nothing has that name.",
        "Give square, tall, wide, deep, thin, flat or faults; int8, f32, f64, prime21, prime31 or prime61; or both.");
} catch (const std::exception &failure) {
    std::fprintf(stderr, "%s\n", failure.what());
    return EXIT_FAILURE;
}
