// matmend for C++17: verify a matrix product, find its wrong entries and mend them in place.
//
//     Eigen::MatrixXd c = suspect_gemm(a, b);
//     if (!matmend::verify(c, {a, b})) std::cout << matmend::diagnose(c, {a, b}) << '\n';
//     matmend::repair(c, {a, b});
//
// - A matrix is a `view`, or anything of Eigen's that has storage. It is never copied, so it must outlive each view and
//   product that is made of it.
// - A product is taken as Eigen computes it: a C of bools is in the Boolean ring, and Eigen's matrices of `half` and
//   `bfloat16` are summed in that type.
// - A wrong C is a result. A call that cannot be carried out throws `matmend::error`.
// - Constants and the fields of options and reports are those of matmend.h, which says what they mean.
//
// SPDX-License-Identifier: MIT OR Apache-2.0

#ifndef MATMEND_HPP
#define MATMEND_HPP

#include <algorithm>
#include <cerrno>
#include <complex>
#include <cstddef>
#include <cstdint>
#include <iterator>
#include <memory>
#include <ostream>
#include <stdexcept>
#include <system_error>
#include <type_traits>
#include <utility>
#include <vector>

#ifdef __linux__
#include <sys/random.h>
#else
#include <random>
#endif

#include "matmend.h"

namespace Eigen {
struct half;
struct bfloat16;
} // namespace Eigen

namespace matmend {

// A call was refused or gave up. `what()` names the argument and the cause. With MATMEND_ERR_INTERNAL the check
// contradicted itself: there is no verdict, and C may be partly mended.
class error : public std::runtime_error {
  public:
    error(matmend_status code, const matmend_report &found)
        : std::runtime_error(*found.detail ? found.detail : matmend_status_text(code)), status(code), report(found) {}

    matmend_status status;
    matmend_report report;
};

// Matrices

namespace detail {

template <class T> constexpr matmend_type integer_type() {
    static_assert(std::is_integral_v<T> && sizeof(T) <= 8,
                  "matmend: elements must be integers of up to 64 bits, or floats that matmend::element_type knows");
    constexpr bool has_sign = std::is_signed<T>::value;
    if (sizeof(T) == 1) return has_sign ? MATMEND_I8 : MATMEND_U8;
    if (sizeof(T) == 2) return has_sign ? MATMEND_I16 : MATMEND_U16;
    if (sizeof(T) == 4) return has_sign ? MATMEND_I32 : MATMEND_U32;
    return has_sign ? MATMEND_I64 : MATMEND_U64;
}

} // namespace detail

// What the library calls a C++ type. Specialise it for a type of your own that has the same bits.
template <class T> inline constexpr matmend_type element_type = detail::integer_type<T>();
template <> inline constexpr matmend_type element_type<float> = MATMEND_F32;
template <> inline constexpr matmend_type element_type<double> = MATMEND_F64;
template <> inline constexpr matmend_type element_type<std::complex<float>> = MATMEND_CF32;
template <> inline constexpr matmend_type element_type<std::complex<double>> = MATMEND_CF64;
template <> inline constexpr matmend_type element_type<Eigen::half> = MATMEND_F16;
template <> inline constexpr matmend_type element_type<Eigen::bfloat16> = MATMEND_BF16;

// A matrix in the caller's memory. It can be mended unless T is const.
template <class T> struct view {
    using element = T;

    matmend_matrix raw;
    // Whether it was made of one of Eigen's matrices, whose products are summed in their own type.
    bool is_eigen = false;

    [[nodiscard]] view transposed() const { return {matmend_transposed(raw), is_eigen}; }
    [[nodiscard]] view conjugated() const { return {matmend_conjugated(raw), is_eigen}; }

    // For a square C of which only MATMEND_UPPER or MATMEND_LOWER is stored.
    [[nodiscard]] view triangle(matmend_triangle_kind stored) const {
        return {matmend_triangle(raw, stored), is_eigen};
    }

    // Each entry is the stored value minus this.
    [[nodiscard]] view zero_point(std::int32_t point) const {
        view shifted = *this;
        shifted.raw.zero_point = point;
        return shifted;
    }

    // One for each row of A, or for each column of B.
    [[nodiscard]] view zero_points(const std::int32_t *points) const {
        view shifted = *this;
        shifted.raw.zero_points = points;
        return shifted;
    }
};

// Entry (i, j) is data[i * ld + j]. An ld of 0 is `cols`.
template <class T> view<T> row_major(T *data, std::size_t rows, std::size_t cols, std::size_t ld = 0) {
    return {matmend_row_major(element_type<std::remove_const_t<T>>, data, rows, cols, ld ? ld : cols)};
}

// Entry (i, j) is data[i + j * ld]. An ld of 0 is `rows`.
template <class T> view<T> col_major(T *data, std::size_t rows, std::size_t cols, std::size_t ld = 0) {
    return {matmend_col_major(element_type<std::remove_const_t<T>>, data, rows, cols, ld ? ld : rows)};
}

// Entry (i, j) is data[i * row_stride + j * col_stride]. A stride may be zero or negative.
template <class T>
view<T> strided(T *data, std::size_t rows, std::size_t cols, std::ptrdiff_t row_stride, std::ptrdiff_t col_stride) {
    return {matmend_strided(element_type<std::remove_const_t<T>>, data, rows, cols, row_stride, col_stride)};
}

// Compressed sparse rows, where `values` and `columns` hold `entries` each. Its transpose is sparse columns.
template <class T, class Index>
view<const T> csr(const T *values, std::size_t rows, std::size_t cols, std::size_t entries, const Index *row_starts,
                  const Index *columns, std::size_t index_base = 0) {
    return {matmend_csr(element_type<T>, values, rows, cols, entries, element_type<Index>, row_starts, columns,
                        index_base)};
}

// What `multiply` gives: compressed sparse rows from 0, with sorted columns and no explicit zeros.
template <class T, class Index = int> struct csr_matrix {
    std::size_t rows = 0, cols = 0;
    std::vector<T> values;
    std::vector<Index> row_starts, columns;
};

namespace detail {

template <template <class> class Test, class X, class = void> inline constexpr bool passes = false;
template <template <class> class Test, class X> inline constexpr bool passes<Test, X, std::void_t<Test<X>>> = true;

template <class X, class Y> using if_same = std::enable_if_t<std::is_same_v<std::decay_t<X>, std::decay_t<Y>>>;
template <class X> const X &an();

template <class X> using is_view = if_same<X, view<typename X::element>>;
template <class X> using is_csr_matrix = decltype(an<X>().row_starts);

// Eigen's types are known by their members, so that none of its headers is needed. Without storage, `rowStride` is
// still declared, but gives nothing.
template <class X> using is_dense = if_same<decltype(an<X>().rowStride()), decltype(an<X>().rows())>;
template <class X> using is_sparse = decltype(an<X>().innerNonZeroPtr());
template <class X> using is_transpose = if_same<X, decltype(an<X>().nestedExpression().transpose())>;
// The conjugate of a real expression is itself, so any function applied twice would pass for one.
template <class X>
using is_conjugate =
    std::void_t<if_same<typename X::Scalar, std::complex<typename X::RealScalar>>,
                if_same<decltype(an<X>().functor()), decltype(an<X>().nestedExpression().conjugate().functor())>>;

[[noreturn]] inline void refuse(const char *why) {
    matmend_report report{};
    report.detail = why;
    throw error(MATMEND_ERR_ARGUMENT, report);
}

template <class T> view<T> of_eigen(const view<T> &seen) { return {seen.raw, true}; }

template <class X> auto sparse_view(const X &x) {
    if (x.innerNonZeroPtr()) refuse("a sparse matrix is not compressed: call makeCompressed() first");
    const auto *starts = x.outerIndexPtr();
    if (!starts) refuse("a SparseVector has no column starts: use a SparseMatrix with one column");
    const auto lines = csr(x.valuePtr(), std::size_t(x.outerSize()), std::size_t(x.innerSize()),
                           std::size_t(starts[x.outerSize()]), starts, x.innerIndexPtr());
    return of_eigen(X::IsRowMajor ? lines : lines.transposed());
}

} // namespace detail

// The view that the calls take of a matrix. Ask for it to give one of Eigen's a zero point or a triangle.
template <class Matrix> auto view_of(Matrix &&x) {
    using X = std::decay_t<Matrix>;
    if constexpr (detail::passes<detail::is_view, X>) {
        return X(x);
    } else if constexpr (detail::passes<detail::is_csr_matrix, X>) {
        if (x.row_starts.size() != x.rows + 1 || x.columns.size() != x.values.size())
            detail::refuse("the vectors of a csr_matrix do not have the sizes that its shape needs");
        return csr(x.values.data(), x.rows, x.cols, x.values.size(), x.row_starts.data(), x.columns.data());
    } else if constexpr (detail::passes<detail::is_dense, X>) {
        return detail::of_eigen(
            strided(x.data(), std::size_t(x.rows()), std::size_t(x.cols()), x.rowStride(), x.colStride()));
    } else if constexpr (detail::passes<detail::is_transpose, X>) {
        return view_of(x.nestedExpression()).transposed();
    } else if constexpr (detail::passes<detail::is_conjugate, X>) {
        return view_of(x.nestedExpression()).conjugated();
    } else if constexpr (detail::passes<detail::is_sparse, X>) {
        return detail::sparse_view(x);
    } else {
        static_assert(sizeof(X) == 0, "matmend: this is not a matrix with storage. Evaluate an Eigen expression into a "
                                      "matrix first, or describe your memory with matmend::row_major");
        return view<int>{};
    }
}

// Products

namespace detail {

template <class T> matmend_scalar scalar(T x) {
    if constexpr (!std::is_integral_v<T>) return matmend_real(static_cast<double>(x));
    else if constexpr (std::is_signed_v<T>) return matmend_integer(x);
    else return matmend_unsigned(x);
}

template <class T> matmend_scalar scalar(std::complex<T> x) { return matmend_complex(x.real(), x.imag()); }

} // namespace detail

// alpha*A*B + beta*D: what C is claimed to be. Write `{a, b}`, or `product(a, b).alpha(2).plus(d).modulo(7)`.
class product {
  public:
    template <class A, class B> product(const A &a, const B &b) {
        const auto left = view_of(a);
        const auto right = view_of(b);
        raw.a = left.raw;
        raw.b = right.raw;
        is_eigen = left.is_eigen && right.is_eigen;
    }

    template <class D> [[nodiscard]] product plus(const D &d) const {
        return with(&matmend_product::d, view_of(d).raw);
    }
    template <class T> [[nodiscard]] product alpha(T x) const {
        return with(&matmend_product::alpha, detail::scalar(x));
    }
    template <class T> [[nodiscard]] product beta(T x) const { return with(&matmend_product::beta, detail::scalar(x)); }

    // The rings other than the default, which is the Boolean one for a C of bools, and else the plain one.
    [[nodiscard]] product wrapping() const { return in(MATMEND_WRAPPING, 0); }
    [[nodiscard]] product boolean() const { return in(MATMEND_BOOLEAN, 0); }
    [[nodiscard]] product modulo(std::uint64_t modulus) const { return in(MATMEND_MODULAR, modulus); }

    // With what `prepare` made of B, as any contiguous container. It must outlive the product.
    template <class Bytes> [[nodiscard]] product prepared(const Bytes &bytes) const {
        if (std::size(bytes) == 0) detail::refuse("the prepared bytes are empty");
        return with(&matmend_product::prepared, static_cast<const void *>(std::data(bytes)))
            .with(&matmend_product::prepared_bytes, std::size(bytes) * sizeof *std::data(bytes));
    }
    product prepared(std::vector<std::byte> &&) const = delete;

    // All but C.
    matmend_product raw{};
    // Whether A and B are both Eigen's.
    bool is_eigen = false;

  private:
    template <class Field> product with(Field matmend_product::*field, const Field &value) const {
        product changed = *this;
        changed.raw.*field = value;
        return changed;
    }

    product in(matmend_ring ring, std::uint64_t modulus) const {
        return with(&matmend_product::ring, ring).with(&matmend_product::modulus, modulus);
    }
};

// Options and results

// Scratch memory that grows as calls need it, and is kept between them. It serves one call at a time.
class workspace {
  public:
    // At least so many bytes, whose contents are unspecified.
    void *reserve(std::size_t bytes) {
        if (bytes > capacity()) {
            memory.reset();
            memory.reset(new std::byte[bytes]);
            size = bytes;
        }
        return memory.get();
    }

    std::size_t capacity() const noexcept { return memory ? size : 0; }

  private:
    std::unique_ptr<std::byte[]> memory;
    std::size_t size = 0;
};

// While `seed` is all zeros, each call draws a fresh one from the operating system. While `accumulator_bits` and
// `tolerance` are both 0, a product of Eigen's `half` or `bfloat16` matrices into a C of that type is taken as summed
// in that type; set `accumulator_bits` to 24 if it was summed in floats.
struct options : matmend_options {
    // cppcheck-suppress uninitDerivedMemberVar ; The braces zero them.
    options() : matmend_options{} {}
    // Implicit, so that a workspace can stand where options do.
    // cppcheck-suppress uninitDerivedMemberVar
    options(workspace &reused) : matmend_options{}, scratch(&reused) {}

    // If null, each call allocates its own.
    workspace *scratch = nullptr;
    // How many faults a result may list. All are counted and mended, whatever this is.
    std::size_t max_listed = 1024;
};

// What a call found: `count`, `first`, `skipped`, `resolution`, `rms_error` and the rest of a report.
struct result : matmend_report {
    // MATMEND_OK, MATMEND_MISMATCH, MATMEND_REPAIRED or MATMEND_INCOMPLETE.
    matmend_status status;
    // In any order. `verify` and `diagnose` list none.
    std::vector<matmend_fault> faults;

    // Whether every entry was judged, and C is right now.
    explicit operator bool() const noexcept { return status == MATMEND_OK || status == MATMEND_REPAIRED; }
};

// It prints as a sentence and, if anything is wrong, a map of C.
struct diagnosis : result, matmend_diagnosis {
    friend std::ostream &operator<<(std::ostream &out, const diagnosis &found) {
        out << found.sentence;
        return found.count ? out << '\n' << found.map : out;
    }
};

// Where an update went wrong, which is known even if its faults are not.
struct update_result : result {
    std::vector<std::size_t> wrong_rows, wrong_cols;
};

namespace detail {

inline void draw_seed(std::uint8_t (&seed)[32]) {
#ifdef __linux__
    // So few bytes come all at once, or not at all.
    while (getrandom(seed, sizeof seed, 0) < 0)
        if (errno != EINTR) throw std::system_error(errno, std::generic_category(), "matmend: getrandom");
#else
    std::random_device device;
    for (std::uint8_t &byte : seed) byte = static_cast<std::uint8_t>(device());
#endif
}

// What every call needs.
class call {
  public:
    explicit call(const options &wanted) : how(wanted) {
        how.full_arena = 1;
        if (std::all_of(std::begin(how.seed), std::end(how.seed), [](std::uint8_t byte) { return byte == 0; }))
            draw_seed(how.seed);
    }

    // Gives `function` the arena that is at hand, and a larger one if that is refused. So a call whose arena fits is
    // planned only once.
    template <class Function> matmend_status in_arena(Function function) {
        workspace &arena = how.scratch ? *how.scratch : own;
        for (std::size_t wanted = how.scratch ? 0 : first_bytes;; wanted = found.arena_needed) {
            void *memory = arena.reserve(wanted);
            const matmend_status status = function(memory, arena.capacity());
            if (status != MATMEND_ERR_ARENA || found.arena_needed <= arena.capacity()) return status;
        }
    }

    // Makes room to list the faults of C.
    matmend_fault *list(const matmend_matrix &c) {
        found.faults.resize(std::min(how.max_listed, c.rows * c.cols));
        return found.faults.data();
    }

    result finish(matmend_status status) {
        if (status < 0) throw error(status, found);
        found.status = status;
        if (found.count < found.faults.size()) found.faults.resize(std::size_t(found.count));
        return std::move(found);
    }

    options how;
    result found{};

  private:
    // Enough to verify a product so small that planning it twice would show, and too little for malloc to map pages.
    static constexpr std::size_t first_bytes = 120 << 10;

    workspace own;
};

template <class T> inline constexpr bool is_bool = std::is_same_v<std::remove_const_t<T>, bool>;

// The view of a matrix into which values of that ring are to be written.
template <class C> auto writable(C &c, matmend_ring ring, std::uint64_t modulus) {
    const auto seen = view_of(c);
    using T = typename decltype(seen)::element;
    static_assert(!std::is_const_v<T>, "matmend: a matrix that is to be mended must be dense, and not const");
    // Any byte but 0 and 1 is no bool. `claim` turns the plain ring into the Boolean one.
    if (is_bool<T> && (ring == MATMEND_WRAPPING || (ring == MATMEND_MODULAR && modulus != 2)))
        refuse("a matrix of bools can be mended only in the Boolean ring, or modulo 2");
    return seen;
}

template <class C> auto writable(C &c, const product &of) { return writable(c, of.raw.ring, of.raw.modulus); }

template <class T> matmend_product claim(const view<T> &c, const product &of) {
    matmend_product whole = of.raw;
    whole.c = c.raw;
    if (is_bool<T> && whole.ring == MATMEND_PLAIN) whole.ring = MATMEND_BOOLEAN;
    return whole;
}

// The options, with the accumulator that Eigen uses unless the caller has described the sums. Each of Eigen's kernels
// rounds every partial sum to the scalar type, which A, B and C share; a product of mixed types is not its work.
inline options with_accumulator(options how, const product &of, const matmend_matrix &c) {
    const bool is_described = how.accumulator_bits != 0 || how.tolerance > 0;
    if (is_described || !of.is_eigen || of.raw.a.type != c.type || of.raw.b.type != c.type) return how;
    if (c.type == MATMEND_F16) how.accumulator_bits = 11;
    if (c.type == MATMEND_BF16) how.accumulator_bits = 8;
    return how;
}

template <class T>
result search(decltype(matmend_locate) *function, const view<T> &c, const product &of, const options &how) {
    const matmend_product p = claim(c, of);
    call run(with_accumulator(how, of, p.c));
    matmend_fault *faults = run.list(p.c);
    return run.finish(run.in_arena([&](void *arena, std::size_t size) {
        return function(&p, &run.how, arena, size, faults, run.found.faults.size(), &run.found);
    }));
}

} // namespace detail

// Calls

// Tells whether C is right. If it is not, `first` is a wrong entry.
template <class C> [[nodiscard]] result verify(const C &c, const product &of, const options &how = {}) {
    const matmend_product p = detail::claim(view_of(c), of);
    detail::call run(detail::with_accumulator(how, of, p.c));
    return run.finish(run.in_arena(
        [&](void *arena, std::size_t size) { return matmend_verify(&p, &run.how, arena, size, &run.found); }));
}

// Finds every wrong entry, and leaves C alone.
template <class C> [[nodiscard]] result locate(const C &c, const product &of, const options &how = {}) {
    return detail::search(matmend_locate, view_of(c), of, how);
}

// Finds every wrong entry, and writes its true value into C.
template <class C> result repair(C &&c, const product &of, const options &how = {}) {
    return detail::search(matmend_repair, detail::writable(c, of), of, how);
}

// Describes the damage, and leaves C alone.
template <class C> [[nodiscard]] diagnosis diagnose(const C &c, const product &of, const options &how = {}) {
    const matmend_product p = detail::claim(view_of(c), of);
    detail::call run(detail::with_accumulator(how, of, p.c));
    matmend_diagnosis damage;
    const matmend_status status = run.in_arena([&](void *arena, std::size_t size) {
        return matmend_diagnose(&p, &run.how, arena, size, 0, &damage, &run.found);
    });
    return {run.finish(status), damage};
}

// Makes X the inverse of A modulo a prime, in place.
template <class X, class A> result repair_inverse(X &&x, const A &a, std::uint64_t prime, const options &how = {}) {
    const matmend_matrix inverse = detail::writable(x, MATMEND_MODULAR, prime).raw, matrix = view_of(a).raw;
    detail::call run(how);
    matmend_fault *faults = run.list(inverse);
    return run.finish(run.in_arena([&](void *arena, std::size_t size) {
        return matmend_repair_inverse(&matrix, &inverse, prime, &run.how, arena, size, faults, run.found.faults.size(),
                                      &run.found);
    }));
}

// Computes a product of integers, in any ring, with entries of type T. It is computed twice if it has more than
// `expected_entries` nonzeros, for which 0 is a guess from the operands.
template <class T, class Index = int>
[[nodiscard]] csr_matrix<T, Index> multiply(const product &of, const options &how = {},
                                            std::size_t expected_entries = 0) {
    const matmend_product &p = of.raw;
    csr_matrix<T, Index> c{p.a.rows, p.b.cols, {}, std::vector<Index>(p.a.rows + 1), {}};
    matmend_csr_buffer out{};
    out.value_type = element_type<T>;
    out.index_type = element_type<Index>;
    out.row_starts = c.row_starts.data();
    const std::size_t guess = p.a.entries + p.b.entries + p.d.entries + c.rows + c.cols;
    out.capacity = std::min<std::size_t>(expected_entries ? expected_entries : guess, UINT32_MAX);

    detail::call run(how);
    for (;;) {
        c.values.resize(out.capacity);
        c.columns.resize(out.capacity);
        out.values = c.values.data();
        out.columns = c.columns.data();
        const matmend_status status = run.in_arena([&](void *arena, std::size_t size) {
            return matmend_multiply(&p, &run.how, arena, size, &out, &run.found);
        });
        if (status != MATMEND_ERR_CAPACITY || run.found.count <= out.capacity || run.found.count > UINT32_MAX) {
            c.values.resize(std::size_t(run.finish(status).count));
            c.columns.resize(c.values.size());
            return c;
        }
        out.capacity = std::size_t(run.found.count);
    }
}

// Bytes for `product::prepared`, which spare later checks the reading of B, and may be stored. Only B is read: A and C
// give their types, and may have any number of rows.
template <class C>
[[nodiscard]] std::vector<std::byte> prepare(const C &c, const product &of, const options &how = {}) {
    const matmend_product p = detail::claim(view_of(c), of);
    detail::call run(detail::with_accumulator(how, of, p.c));
    std::vector<std::byte> bytes(matmend_prepared_size(&p, &run.how));
    run.finish(run.in_arena([&](void *arena, std::size_t size) {
        return matmend_prepare(&p, &run.how, arena, size, bytes.data(), bytes.size(), &run.found);
    }));
    return bytes;
}

// What `begin_update` keeps of the old C.
struct update_sketch {
    std::vector<std::byte> bytes;
};

// Call it before C becomes alpha*A*B + beta*C in place. With integers, `end_update` can then mend any damage that lies
// in `mends` rows or in `mends` columns.
template <class C>
[[nodiscard]] update_sketch begin_update(const C &c, const product &of, std::size_t mends = 0,
                                         const options &how = {}) {
    const matmend_product p = detail::claim(view_of(c), of);
    detail::call run(detail::with_accumulator(how, of, p.c));
    update_sketch old{std::vector<std::byte>(matmend_update_size(&p, &run.how, mends))};
    run.finish(run.in_arena([&](void *arena, std::size_t size) {
        return matmend_begin_update(&p, &run.how, mends, arena, size, old.bytes.data(), old.bytes.size(), &run.found);
    }));
    return old;
}

// Checks the new C, and mends it if every wrong entry can be known. If not, it lists no faults and writes nothing.
template <class C>
update_result end_update(C &&c, const product &of, const update_sketch &old, const options &how = {}) {
    const matmend_product p = detail::claim(detail::writable(c, of), of);
    detail::call run(detail::with_accumulator(how, of, p.c));
    std::vector<std::uint8_t> wrong(p.c.rows + p.c.cols);
    matmend_fault *faults = run.list(p.c);
    const matmend_status status = run.in_arena([&](void *arena, std::size_t size) {
        return matmend_end_update(&p, &run.how, arena, size, old.bytes.data(), old.bytes.size(), wrong.data(), faults,
                                  run.found.faults.size(), &run.found);
    });
    update_result found{run.finish(status), {}, {}};
    if (status == MATMEND_MISMATCH) found.faults.clear();
    for (std::size_t i = 0; i < p.c.rows; i++)
        if (wrong[i]) found.wrong_rows.push_back(i);
    for (std::size_t j = 0; j < p.c.cols; j++)
        if (wrong[p.c.rows + j]) found.wrong_cols.push_back(j);
    return found;
}

} // namespace matmend

#endif
