// The read limit: A, B and C read once, in each way that there is.
#pragma once

#include "../read_limit.h"
#include "problem.hpp"
#include "race.hpp"

template <class T> uint64_t checksum(const buffer<T> &memory, int way) {
    const size_t words = memory.lines() * buffer<T>::line / sizeof(uint64_t);
    return read_words(reinterpret_cast<const uint64_t *>(memory.data()), words, way);
}

// Each way of reading must get the sum of the next, so none leaves anything out.
template <class Problem> void add_read_limit(sides &all, const Problem &p) {
    const auto read = [&p](int way) { return checksum(p.a, way) + checksum(p.b, way) + checksum(p.c, way); };
    generator random;
    auto &entry = p.c[p.c.size() - 1];
    const auto wrong = p.spoiled(entry, random);
    for (int way = 0; way < READ_WAYS; way++) {
        const uint64_t sum = read((way + 1) % READ_WAYS);
        all.push_back(checking("Read limit", entry, wrong, [=] { return read(way) == sum; }));
    }
}
