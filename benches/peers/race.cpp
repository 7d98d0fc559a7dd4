#include "race.hpp"

#include <algorithm>
#include <cmath>
#include <filesystem>

namespace {

constexpr int turns = 5, least_runs = 4;
// In seconds. A side that has had its share sits out the turns that are left.
constexpr double least_batch = 20e-6, least_turn = 4e-3, enough_to_warm_up = 0.05, share = 1.2;

// The other sides have had the caches, so the first runs of a turn only warm up.
double take_turn(const side &runner) {
    double best = INFINITY, spent = 0;
    for (int runs = 0; spent < (runs < least_runs ? enough_to_warm_up : least_turn); runs++)
        spent += seconds([&] { best = std::min(best, runner.run()); });
    return best;
}

// Pools keep their threads, so this sees any that a library has used.
bool has_one_thread() { return std::distance(std::filesystem::directory_iterator("/proc/self/task"), {}) == 1; }

} // namespace

std::function<double()> batched(std::function<void()> call) {
    return [call = std::move(call), calls = 1]() mutable {
        const double all = seconds([&] {
            for (int done = 0; done < calls; done++) call();
        });
        const double one = all / calls;
        if (all < least_batch) calls *= 2;
        return one;
    };
}

side multiplying(const std::string &name, const multiplication &work) {
    const auto run = [name, work, timer = batched(work.compute), is_proven = false]() mutable {
        if (!is_proven) work.clear();
        const double time = timer();
        require(is_proven || work.is_right(), name, "computed a wrong product");
        is_proven = true;
        return time;
    };
    return {name, run, true};
}

std::map<std::string, double> race(const sides &runners) {
    std::map<std::string, double> best;
    std::vector<double> spent(runners.size());
    for (int turn = 0; turn < turns; turn++)
        for (size_t at = 0; at < runners.size(); at++) {
            double &time = best.try_emplace(runners[at].name, INFINITY).first->second;
            if (spent[at] < share) spent[at] += seconds([&] { time = std::min(time, take_turn(runners[at])); });
        }
    require(has_one_thread(), "A library", "started a thread: set OPENBLAS_NUM_THREADS and OMP_NUM_THREADS to 1");
    return best;
}
