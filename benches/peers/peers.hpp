// The other libraries. Each is in a file of its own, since their headers clash, and adds its sides to a race.
// What one converts or allocates here is not timed. The problem must outlive the sides.
#pragma once

#include "problem.hpp"
#include "race.hpp"

// For float and double.
template <class T> void add_openblas(sides &all, const problem<T> &p);
void add_onednn(sides &all, const int8_problem &p);
// For uint32_t and uint64_t.
template <class T> void add_flint(sides &all, const problem<T> &p);
// For primes of up to 32 bits. Beyond them its fields of machine words fail its own check, and RecInt's are far
// slower than FLINT.
void add_fflas(sides &all, const problem<uint32_t> &p);

std::string openblas_version();
std::string onednn_version();
std::string flint_version_text();
std::string fflas_version();
