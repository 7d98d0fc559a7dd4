// The inputs that every side gets: a right product, row-major, made in quadratic time.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <cstdlib>
#include <limits>
#include <memory>
#include <new>
#include <type_traits>
#include <vector>

// Steele, Lea and Flood's SplitMix64. The generators of <random> would take longer than the benchmark.
class generator {
  public:
    uint64_t next() {
        uint64_t z = state += 0x9E3779B97F4A7C15;
        z = (z ^ z >> 30) * 0xBF58476D1CE4E5B9;
        z = (z ^ z >> 27) * 0x94D049BB133111EB;
        return z ^ z >> 31;
    }
    uint64_t below(uint64_t limit) { return uint64_t(__uint128_t(next()) * limit >> 64); }
    // From -1 to 1.
    double real() { return double(int64_t(next())) * 0x1p-63; }
    // From 1 to 2, of either sign.
    double away_from_zero() {
        const double x = real();
        return x + std::copysign(1, x);
    }

  private:
    uint64_t state = 0;
};

// Whole cache lines, padded with zeros. The elements are left untouched, so a buffer that is not used costs nothing.
template <class T> class buffer {
  public:
    static constexpr size_t line = 64;

    explicit buffer(size_t count)
        : len(count), memory(static_cast<T *>(std::aligned_alloc(line, lines() * line)), std::free) {
        if (!memory) throw std::bad_alloc();
        std::fill(end(), data() + lines() * line / sizeof(T), T());
    }

    size_t size() const { return len; }
    size_t lines() const { return (len * sizeof(T) + line - 1) / line; }
    T *data() const { return memory.get(); }
    T *begin() const { return data(); }
    T *end() const { return data() + len; }
    T &operator[](size_t at) const { return data()[at]; }

  private:
    size_t len;
    // Copies share it, so that a closure can own a buffer.
    std::shared_ptr<T> memory;
};

// A is m x k, and B is k x n.
struct shape {
    size_t m = 0, k = 0, n = 0;
};

template <class A, class B = A, class C = A> struct problem : shape {
    static constexpr bool is_float = std::is_floating_point_v<C>, is_modular = std::is_unsigned_v<C>;

    // 0 unless C is unsigned.
    uint64_t prime;
    buffer<A> a;
    buffer<B> b;
    buffer<C> c;

    // Each column of B is one of a few, and so is each column of C. No side looks for that.
    problem(const shape &size, uint64_t modulus) : shape(size), prime(modulus), a(m * k), b(k * n), c(m * n) {
        constexpr size_t distinct = 8;
        generator random;
        std::vector<B> columns(distinct * k);
        std::vector<size_t> picks(n);
        std::generate(a.begin(), a.end(), [&] { return draw<A>(random); });
        std::generate(columns.begin(), columns.end(), [&] { return draw<B>(random); });
        for (size_t j = 0; j < n; j++) picks[j] = j < distinct ? j : random.below(distinct);
        for (size_t l = 0; l < k; l++)
            for (size_t j = 0; j < n; j++) b[l * n + j] = columns[picks[j] * k + l];
        for (size_t i = 0; i < m; i++) {
            C sums[distinct];
            for (size_t j = 0; j < distinct; j++) sums[j] = dot(&a[i * k], &columns[j * k]);
            for (size_t j = 0; j < n; j++) c[i * n + j] = sums[picks[j]];
        }
    }

    // A wrong value for an entry. That of a float is off by more than any entry can be large.
    C spoiled(C right, generator &random) const {
        if constexpr (is_float) return C(right + double(k) * random.away_from_zero());
        else if constexpr (is_modular) return C((right + 1 + random.below(prime - 1)) % prime);
        else return right ^ C(1 + random.below(std::numeric_limits<C>::max()));
    }

    // Whether `entry(at)` gives all of C. Floats of this size are off by less than k * epsilon / 10 as a rule.
    template <class Entry> bool is_product(Entry entry) const {
        const C slack = is_float ? C(4 * k) * std::numeric_limits<C>::epsilon() : C(0);
        for (size_t at = 0; at < c.size(); at++) {
            const C x = entry(at);
            if (!(std::max(x, c[at]) - slack <= std::min(x, c[at]))) return false;
        }
        return true;
    }

  private:
    template <class T> T draw(generator &random) const {
        if constexpr (is_float) return T(random.real());
        else if constexpr (is_modular) return T(random.below(prime));
        // Without VNNI, oneDNN's sums saturate unless the unsigned factor has only 7 bits.
        else return T(random.below(std::is_signed_v<T> ? 256 : 128));
    }

    C dot(const A *x, const B *y) const {
        using wide = std::conditional_t<is_float, double, std::conditional_t<is_modular, __uint128_t, int64_t>>;
        // So many products of 61 bits, and a residue, fit 128 bits.
        constexpr size_t run = 32;
        wide sum = 0;
        for (size_t first = 0; first < k; first += run) {
            wide part = 0;
            for (size_t l = first; l < std::min(first + run, k); l++) part += wide(x[l]) * y[l];
            sum += part;
            if constexpr (is_modular) sum %= prime;
        }
        return C(sum);
    }
};

using int8_problem = problem<uint8_t, int8_t, int32_t>;

// What matmend's check gives by default.
constexpr int confidence_bits = 60;

// How many uniform probes modulo a prime give that confidence.
inline int probes_for(uint64_t prime) { return int(std::ceil(confidence_bits / std::log2(double(prime)))); }
