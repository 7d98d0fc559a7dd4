// What is timed, and how. Nothing is timed without proof that it does its work.
#pragma once

#include <chrono>
#include <functional>
#include <map>
#include <stdexcept>
#include <string>
#include <utility>
#include <vector>

// One way to do the work. Sides with the same name are variants, of which the fastest counts.
struct side {
    std::string name;
    // Gives the seconds of one call.
    std::function<double()> run;
    bool is_product = false;
};

using sides = std::vector<side>;

inline void require(bool holds, const std::string &name, const char *failure) {
    if (!holds) throw std::runtime_error(name + " " + failure);
}

template <class Work> double seconds(Work &&work) {
    const auto start = std::chrono::steady_clock::now();
    work();
    return std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count();
}

// Short calls are timed in batches, which grow until reading the clock does not count.
std::function<double()> batched(std::function<void()> call);

// A check, which must fail while `entry` of its C is `wrong`, and pass ever after.
template <class T> side checking(const std::string &name, T &entry, T wrong, const std::function<bool()> &passes) {
    std::swap(entry, wrong);
    require(!passes(), name, "overlooked a planted fault");
    std::swap(entry, wrong);
    return {name, batched([=] { require(passes(), name, "refused a right product"); })};
}

struct multiplication {
    // Fills the output with something wrong, which also touches its pages.
    std::function<void()> clear;
    std::function<void()> compute;
    std::function<bool()> is_right;
};

// A product, whose first result is compared with the truth.
side multiplying(const std::string &name, const multiplication &work);

// The best seconds for each name. The sides take turns, so that a busy machine slows all alike.
std::map<std::string, double> race(const sides &runners);
