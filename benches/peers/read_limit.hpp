// The read limit: A, B and C read once, as one stream or as four.
#pragma once

#include "problem.hpp"
#include "race.hpp"

namespace read_limit {

// As wide as the CPU's registers: the compiler would keep a wider vector in memory.
#if defined __AVX512F__
constexpr size_t width = 64;
#elif defined __AVX2__
constexpr size_t width = 32;
#else
constexpr size_t width = 16;
#endif
typedef uint64_t lanes __attribute__((vector_size(width), may_alias));

template <size_t streams, class T> lanes sum_of(const buffer<T> &memory) {
    constexpr size_t per_line = buffer<T>::line / width;
    const lanes *data = reinterpret_cast<const lanes *>(memory.data());
    // Four lines are read at a step. Streams lie an odd number of lines apart, and so in different sets of the cache.
    const size_t quarter = memory.lines() / 4, steps = streams == 1 || !quarter ? quarter : (quarter - 1) | 1;
    lanes sums[4] = {};
    for (size_t step = 0; step < steps; step++)
#pragma GCC unroll 4
        for (size_t part = 0; part < 4; part++) {
            const size_t line = streams == 1 ? 4 * step + part : part * steps + step;
#pragma GCC unroll 4
            for (size_t at = 0; at < per_line; at++) sums[part] += data[line * per_line + at];
        }
    for (size_t at = 4 * steps * per_line; at < memory.lines() * per_line; at++) sums[0] += data[at];
    return sums[0] + sums[1] + sums[2] + sums[3];
}

template <size_t streams, class Problem> uint64_t checksum(const Problem &p) {
    const lanes sums = sum_of<streams>(p.a) + sum_of<streams>(p.b) + sum_of<streams>(p.c);
    uint64_t total = 0;
    for (size_t lane = 0; lane < width / sizeof total; lane++) total += sums[lane];
    return total;
}

} // namespace read_limit

// Each way of reading must get the other's sum, so neither leaves anything out.
template <class Problem> void add_read_limit(sides &all, const Problem &p) {
    using read_limit::checksum;
    generator random;
    auto &entry = p.c[p.c.size() - 1];
    const auto wrong = p.spoiled(entry, random);
    all.push_back(checking("Read limit", entry, wrong, [&p, sum = checksum<4>(p)] { return checksum<1>(p) == sum; }));
    all.push_back(checking("Read limit", entry, wrong, [&p, sum = checksum<1>(p)] { return checksum<4>(p) == sum; }));
}
