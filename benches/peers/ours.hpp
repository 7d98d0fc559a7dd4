// matmend's sides, through the C ABI and with an arena that is lent beforehand.
#pragma once

#include "matmend.h"
#include "problem.hpp"
#include "race.hpp"

namespace ours {

template <class T> constexpr matmend_type type_of = 0;
template <> inline constexpr matmend_type type_of<uint8_t> = MATMEND_U8;
template <> inline constexpr matmend_type type_of<int8_t> = MATMEND_I8;
template <> inline constexpr matmend_type type_of<int32_t> = MATMEND_I32;
template <> inline constexpr matmend_type type_of<uint32_t> = MATMEND_U32;
template <> inline constexpr matmend_type type_of<uint64_t> = MATMEND_U64;
template <> inline constexpr matmend_type type_of<float> = MATMEND_F32;
template <> inline constexpr matmend_type type_of<double> = MATMEND_F64;

template <class A, class B, class C> matmend_product claim(const problem<A, B, C> &p, const buffer<C> &c) {
    matmend_product product{};
    product.a = matmend_row_major(type_of<A>, p.a.data(), p.m, p.k, p.k);
    product.b = matmend_row_major(type_of<B>, p.b.data(), p.k, p.n, p.n);
    product.c = matmend_row_major(type_of<C>, c.data(), p.m, p.n, p.n);
    product.ring = p.is_modular ? MATMEND_MODULAR : MATMEND_PLAIN;
    product.modulus = p.prime;
    return product;
}

} // namespace ours

// With 0 bits it has the default options.
template <class Problem> side verifying(const std::string &name, const Problem &p, uint32_t bits) {
    const matmend_product product = ours::claim(p, p.c);
    matmend_options options{};
    options.confidence_bits = bits;
    const buffer<char> arena(matmend_verify_arena_size(&product, &options));
    generator random;
    auto &entry = p.c[p.c.size() - 1];
    return checking(name, entry, p.spoiled(entry, random), [=] {
        const matmend_status status = matmend_verify(&product, &options, arena.data(), arena.size(), nullptr);
        require(status == MATMEND_OK || status == MATMEND_MISMATCH, name, matmend_status_text(status));
        return status == MATMEND_OK;
    });
}

// Spoils the first `faults` of the `places` in `c`, a right copy of C, and times their repair.
template <class A, class B, class C>
side repairing(const std::string &name, const problem<A, B, C> &p, const buffer<C> &c, const buffer<size_t> &places,
               size_t faults) {
    const matmend_product product = ours::claim(p, c);
    const buffer<char> arena(matmend_repair_arena_size(&product, nullptr));
    std::fill(arena.begin(), arena.end(), 0);
    const auto run = [=, &p] {
        generator random;
        for (size_t at = 0; at < faults; at++) c[places[at]] = p.spoiled(p.c[places[at]], random);
        matmend_report report;
        matmend_status status;
        const double time = seconds(
            [&] { status = matmend_repair(&product, nullptr, arena.data(), arena.size(), nullptr, 0, &report); });
        require(status == MATMEND_REPAIRED && report.count == faults, "matmend", "did not find the planted faults");
        require(p.is_product([&](size_t at) { return c[at]; }), "matmend", "left a wrong product");
        return time;
    };
    return {name, run};
}
