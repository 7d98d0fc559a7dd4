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
// - A view may be a batch of matrices, and so is an Eigen tensor of rank 3. Each product of the batch shares an operand
//   that is a single matrix.
// - A wrong C is a result. A call that cannot be carried out throws `matmend::error`.
// - Constants and the fields of options and reports are those of matmend.h, which says what they mean.
//
// SPDX-License-Identifier: MIT OR Apache-2.0

#ifndef MATMEND_HPP
#define MATMEND_HPP

#include <algorithm>
#include <atomic>
#include <cerrno>
#include <complex>
#include <cstddef>
#include <cstdint>
#include <cstring>
#include <iterator>
#include <memory>
#include <new>
#include <ostream>
#include <stdexcept>
#include <system_error>
#include <type_traits>
#include <utility>
#include <vector>

#ifdef __linux__
#include <sys/mman.h>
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

[[noreturn]] inline void refuse(const char *why, matmend_status status = MATMEND_ERR_ARGUMENT) {
    matmend_report report{};
    report.detail = why;
    throw error(status, report);
}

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

// A matrix in the caller's memory, or a batch of them. It can be mended unless T is const.
template <class T> struct view {
    using element = T;

    matmend_matrix raw;
    // Whether it was made of one of Eigen's matrices, whose products are summed in their own type.
    bool is_eigen = false;
    // How many matrices there are, `raw.batch_stride` apart.
    std::size_t members = 1;

    // The same memory, to read.
    template <class U, class = std::enable_if_t<std::is_same_v<U, const T>>> operator view<U>() const {
        return {raw, is_eigen, members};
    }

    [[nodiscard]] view transposed() const { return {matmend_transposed(raw), is_eigen, members}; }
    [[nodiscard]] view conjugated() const { return {matmend_conjugated(raw), is_eigen, members}; }

    // For a square C of which only MATMEND_UPPER or MATMEND_LOWER is stored.
    [[nodiscard]] view triangle(matmend_triangle_kind stored) const {
        return {matmend_triangle(raw, stored), is_eigen, members};
    }

    // So many matrices like this one, each `stride` elements after the one before. All of them must be there.
    [[nodiscard]] view batch(std::size_t count, std::ptrdiff_t stride) const {
        if (members != 1) detail::refuse("the view is a batch already");
        if (raw.form == MATMEND_FORM_CSR || raw.form == MATMEND_FORM_CSC)
            detail::refuse("a sparse matrix cannot be a batch, though a batch can share it", MATMEND_ERR_UNSUPPORTED);
        view all = *this;
        all.members = count;
        all.raw.batch_stride = count > 1 ? stride : 0;
        return all;
    }

    // The matrix cut into a batch of equal blocks that lie one above another.
    [[nodiscard]] view split_rows(std::size_t count) const {
        if (count == 0 || raw.rows % count) detail::refuse("the count does not divide that side", MATMEND_ERR_SHAPE);
        if (raw.zero_points) detail::refuse("the blocks share their zero points, so give those after the split");
        view first = *this;
        first.raw.rows /= count;
        return first.batch(count, std::ptrdiff_t(first.raw.rows * std::size_t(raw.row_stride)));
    }

    // The matrix cut into a batch of equal blocks that lie side by side, as attention heads do.
    [[nodiscard]] view split_cols(std::size_t count) const { return transposed().split_rows(count).transposed(); }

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
view<T> csr(T *values, std::size_t rows, std::size_t cols, std::size_t entries, const Index *row_starts,
            const Index *columns, std::size_t index_base = 0) {
    return {matmend_csr(element_type<std::remove_const_t<T>>, values, rows, cols, entries, element_type<Index>,
                        row_starts, columns, index_base)};
}

// What `multiply` and `repair_copy` give: compressed sparse rows from 0, with sorted columns.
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
// 0x20 is Eigen's LvalueBit.
template <class X> using is_sparse_lvalue = std::void_t<is_sparse<X>, std::enable_if_t<(X::Flags & 0x20) != 0>>;
template <class X> using is_tensor = std::void_t<decltype(an<X>().dimension(X::NumIndices)), decltype(an<X>().data())>;
template <class X> using is_transpose = if_same<X, decltype(an<X>().nestedExpression().transpose())>;
// The conjugate of a real expression is itself, so any function applied twice would pass for one.
template <class X>
using is_conjugate =
    std::void_t<if_same<typename X::Scalar, std::complex<typename X::RealScalar>>,
                if_same<decltype(an<X>().functor()), decltype(an<X>().nestedExpression().conjugate().functor())>>;

template <class T> view<T> of_eigen(const view<T> &seen) { return {seen.raw, true, seen.members}; }

// Each matrix of a batch is contiguous, so the index of the products is the last by columns, and the first by rows.
template <class Tensor> auto tensor_view(Tensor &x) {
    constexpr int rank = Tensor::NumIndices;
    static_assert(rank == 2 || rank == 3, "matmend: a tensor must have rank 2, or 3 for a batch");
    constexpr bool by_rows = int(Tensor::Layout) != 0;
    constexpr int first = by_rows ? rank - 2 : 0;
    const auto rows = std::size_t(x.dimension(first)), cols = std::size_t(x.dimension(first + 1));
    const auto one = of_eigen(by_rows ? row_major(x.data(), rows, cols) : col_major(x.data(), rows, cols));
    if constexpr (rank == 2) return one;
    else return one.batch(std::size_t(x.dimension(by_rows ? 0 : 2)), std::ptrdiff_t(rows * cols));
}

template <class X> auto sparse_view(const X &x) {
    if (x.innerNonZeroPtr()) refuse("a sparse matrix is not compressed: call makeCompressed() first");
    const auto *starts = x.outerIndexPtr();
    if (!starts) refuse("a SparseVector has no column starts: use a SparseMatrix with one column");
    const auto lines = csr(x.valuePtr(), std::size_t(x.outerSize()), std::size_t(x.innerSize()),
                           std::size_t(starts[x.outerSize()]), starts, x.innerIndexPtr());
    return of_eigen(X::IsRowMajor ? lines : lines.transposed());
}

} // namespace detail

// The view that the calls take of a matrix. Ask for it to split one of Eigen's, or give it a zero point or a triangle.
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
    } else if constexpr (detail::passes<detail::is_tensor, X>) {
        return detail::tensor_view(x);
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
        members.a = left.members;
        members.b = right.members;
    }

    template <class D> [[nodiscard]] product plus(const D &d) const {
        const auto addend = view_of(d);
        product sum = with(&matmend_product::d, addend.raw);
        sum.members.d = addend.members;
        return sum;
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
    // How many matrices each operand has.
    struct {
        std::size_t a = 1, b = 1, d = 1;
    } members;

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

// While `seed` is all zeros, each call gets a fresh one from the operating system. While `accumulator_bits` and
// `tolerance` are both 0, a product of Eigen's `half` or `bfloat16` matrices into a C of that type is taken as summed
// in that type; set `accumulator_bits` to 24 if it was summed in floats.
struct options : matmend_options {
    // cppcheck-suppress uninitDerivedMemberVar ; The braces zero them.
    options() : matmend_options{} {}
    // Implicit, so that a workspace can stand where options do.
    // cppcheck-suppress uninitDerivedMemberVar
    options(workspace &reused) : matmend_options{}, scratch(&reused) {}

    // If null, the call uses one that its thread keeps.
    workspace *scratch = nullptr;
    // How many faults a result may list. All are counted and mended, whatever this is.
    std::size_t max_listed = 1024;
};

// An entry of one product of a batch.
struct position {
    std::size_t product, row, col;
};

// What a call found: `count`, `first`, `skipped`, `recomputed`, `resolution`, `rms_error` and the rest of a report.
struct result : matmend_report {
    // MATMEND_OK, MATMEND_MISMATCH, MATMEND_REPAIRED or MATMEND_INCOMPLETE.
    matmend_status status;
    // In any order. `verify` and `diagnose` list none.
    std::vector<matmend_fault> faults;
    // m: the rows of one product.
    std::size_t rows_each = 0;

    // Where `first` or one of `faults` lies. A fault's own `row` counts through the whole batch.
    position where(const matmend_fault &fault) const noexcept {
        return rows_each ? position{fault.row / rows_each, fault.row % rows_each, fault.col} : position{};
    }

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

// What `repair_copy` found, and the matrix that it made.
template <class Matrix> struct mended_copy : result {
    Matrix matrix;
};

// Where an update went wrong, which is known even if its faults are not.
struct update_result : result {
    std::vector<std::size_t> wrong_rows, wrong_cols;
};

namespace detail {

#ifdef __linux__

// A number that differs from the one that this process's parent got; or 0, if the system cannot tell of a fork.
inline std::uint64_t process_mark() {
    using word = std::atomic<std::uint64_t>;
    // It lies in a page that a child gets as zeros.
    static word *const mark = []() -> word * {
#ifdef MADV_WIPEONFORK
        void *page = mmap(nullptr, sizeof(word), PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
        if (page == MAP_FAILED) return nullptr;
        // An emulator may accept any advice, and follow none.
        if (madvise(page, sizeof(word), -1) != 0 && madvise(page, sizeof(word), MADV_WIPEONFORK) == 0)
            return new (page) word(0);
        munmap(page, sizeof(word));
#endif
        return nullptr;
    }();
    static word marks_given(0);
    if (!mark) return 0;
    if (*mark == 0) *mark = ++marks_given;
    return *mark;
}

// The system call costs as much as a small check, so a thread draws several seeds at once. Each serves one call, and a
// forked child drops those that its parent drew.
inline void draw_seed(std::uint8_t (&seed)[32]) {
    // Up to 256 bytes come all at once, or not at all.
    static thread_local std::uint8_t drawn[256];
    static thread_local std::size_t left;
    static thread_local std::uint64_t drawn_by;
    const std::uint64_t process = process_mark();
    if (left == 0 || drawn_by != process) {
        const std::size_t bytes = process ? sizeof drawn : sizeof seed;
        while (getrandom(drawn, bytes, 0) < 0)
            if (errno != EINTR) throw std::system_error(errno, std::generic_category(), "matmend: getrandom");
        left = bytes;
        drawn_by = process;
    }
    left -= sizeof seed;
    std::memcpy(seed, drawn + left, sizeof seed);
    std::memset(drawn + left, 0, sizeof seed);
}

#else

inline void draw_seed(std::uint8_t (&seed)[32]) {
    std::random_device device;
    for (std::uint8_t &byte : seed) byte = static_cast<std::uint8_t>(device());
}

#endif

// For the length of a call, the memory that its thread keeps. A call within another, as from `parallel_for`, has
// memory of its own; so does one from a destructor that runs after the thread's is freed.
class loan {
  public:
    struct memory {
        workspace arena, spare;
    };

    loan() : is_taken(is_threads_taken()), lent(is_taken ? own : threads()) { is_taken = true; }
    loan(const loan &) = delete;
    loan &operator=(const loan &) = delete;

    ~loan() {
        if (&lent == &own) return;
        if (lent.arena.capacity() + lent.spare.capacity() > most_kept) lent = {};
        is_taken = false;
    }

    memory *operator->() const { return &lent; }

  private:
    // A product that needs more takes long enough to pay for an allocation, and for being planned twice.
    static constexpr std::size_t most_kept = 4 << 20;

    static bool &is_threads_taken() {
        static thread_local bool flag;
        return flag;
    }

    static memory &threads() {
        static thread_local struct kept : memory {
            ~kept() { is_threads_taken() = true; }
        } instance;
        return instance;
    }

    memory own;
    bool &is_taken;
    memory &lent;
};

// What every call needs.
class call {
  public:
    explicit call(const options &wanted) : how(wanted) {
        static constexpr std::uint8_t unset[sizeof how.seed] = {};
        how.full_arena = 1;
        if (std::memcmp(how.seed, unset, sizeof unset) == 0) draw_seed(how.seed);
    }

    // With the accumulator that Eigen uses, unless the caller has described the sums. Each of Eigen's kernels rounds
    // every partial sum to the scalar type, which A, B and C share; a product of mixed types is not its work.
    call(const options &wanted, const product &of, const matmend_matrix &c) : call(wanted) {
        found.rows_each = c.rows;
        const bool is_described = how.accumulator_bits != 0 || how.tolerance > 0;
        if (is_described || !of.is_eigen || of.raw.a.type != c.type || of.raw.b.type != c.type) return;
        if (c.type == MATMEND_F16) how.accumulator_bits = 11;
        if (c.type == MATMEND_BF16) how.accumulator_bits = 8;
    }

    // Gives `function` the arena that is at hand, and a larger one if that is refused. So a call whose arena fits is
    // planned only once.
    template <class Function> matmend_status in_arena(Function function) {
        workspace &arena = how.scratch ? *how.scratch : kept->arena;
        for (std::size_t wanted = 0;; wanted = found.arena_needed) {
            void *memory = arena.reserve(wanted);
            const matmend_status status = function(memory, arena.capacity());
            if (status != MATMEND_ERR_ARENA || found.arena_needed <= arena.capacity()) return status;
        }
    }

    // As `in_arena`, for a function that writes to `out`, with more room for as long as it asks for that. `resize`
    // gives `out` arrays of its capacity.
    template <class Resize, class Function>
    matmend_status in_buffer(matmend_csr_buffer &out, Resize resize, Function function) {
        for (;; out.capacity = std::size_t(found.count)) {
            resize();
            const matmend_status status = in_arena(function);
            if (status != MATMEND_ERR_CAPACITY || found.count <= out.capacity || found.count > UINT32_MAX)
                return status;
        }
    }

    // Memory beside the arena, for one use in a call.
    template <class T> T *spare(std::size_t count) { return static_cast<T *>(kept->spare.reserve(count * sizeof(T))); }

    // Makes room to list the faults of so many matrices like C.
    void make_list(const matmend_matrix &c, std::size_t members = 1) {
        const double entries = double(c.rows) * double(c.cols) * double(members);
        room = std::min(how.max_listed, PTRDIFF_MAX / sizeof *list);
        if (entries < double(room)) room = std::size_t(entries);
        list = spare<matmend_fault>(room);
    }

    result finish(matmend_status status) {
        if (status < 0) throw error(status, found);
        found.status = status;
        found.faults.assign(list, list + std::min<std::uint64_t>(found.count, room));
        return std::move(found);
    }

    options how;
    result found{};
    matmend_fault *list = nullptr;
    std::size_t room = 0;

  private:
    loan kept;
};

template <class T> inline constexpr bool is_bool = std::is_same_v<std::remove_const_t<T>, bool>;

// Any byte but 0 and 1 is no bool. `claim` turns the plain ring into the Boolean one.
template <class T> void check_ring_of_values(matmend_ring ring, std::uint64_t modulus) {
    if (is_bool<T> && (ring == MATMEND_WRAPPING || (ring == MATMEND_MODULAR && modulus != 2)))
        refuse("a matrix of bools can be mended only in the Boolean ring, or modulo 2");
}

// Eigen declares a writable `valuePtr` for some constant matrices too, so its flags tell which are not.
template <class C> auto view_to_write(C &c) {
    const auto seen = view_of(c);
    if constexpr (std::is_const_v<C> || !passes<is_sparse_lvalue, C>) return seen;
    else return view<typename C::Scalar>{seen.raw, seen.is_eigen, seen.members};
}

// The view of a matrix into which values of that ring are to be written.
template <class C> auto writable(C &c, matmend_ring ring, std::uint64_t modulus) {
    const auto seen = view_to_write(c);
    using T = typename decltype(seen)::element;
    static_assert(!std::is_const_v<T>, "matmend: a matrix that is to be mended must not be const");
    check_ring_of_values<T>(ring, modulus);
    return seen;
}

template <class C> auto writable(C &c, const product &of) { return writable(c, of.raw.ring, of.raw.modulus); }

// Of the first matrix of each operand.
template <class T> matmend_product first_claim(const view<T> &c, const product &of) {
    matmend_product whole = of.raw;
    whole.c = c.raw;
    if (is_bool<T> && whole.ring == MATMEND_PLAIN) whole.ring = MATMEND_BOOLEAN;
    return whole;
}

// Of every product, of which C has one matrix each.
template <class T> matmend_product claim(const view<T> &c, const product &of) {
    for (const std::size_t members : {of.members.a, of.members.b, of.members.d})
        if (members != 1 && members != c.members)
            refuse("a, b and d must each be one matrix, or a batch of as many as c", MATMEND_ERR_SHAPE);
    matmend_product whole = first_claim(c, of);
    // A library from before batches takes only a 0 there.
    if (c.members > 1) whole.batch = c.members;
    // The library takes a batch of 0 for one of 1, so an empty batch becomes an empty product.
    if (c.members == 0) {
        for (matmend_matrix *x : {&whole.a, &whole.b, &whole.c, &whole.d})
            if (x->type) *x = matmend_strided(x->type, nullptr, 0, 0, 0, 0);
        whole.prepared = nullptr;
        whole.prepared_bytes = 0;
    }
    return whole;
}

inline void refuse_batch(std::size_t members) {
    if (members != 1) refuse("only verify, locate, repair and diagnose take a batch", MATMEND_ERR_UNSUPPORTED);
}

template <class T> matmend_product single_claim(const view<T> &c, const product &of) {
    refuse_batch(c.members);
    return claim(c, of);
}

template <class T>
result search(decltype(matmend_locate) *function, const view<T> &c, const product &of, const options &how) {
    const matmend_product p = claim(c, of);
    call run(how, of, p.c);
    run.make_list(p.c, c.members);
    return run.finish(run.in_arena([&](void *arena, std::size_t size) {
        return function(&p, &run.how, arena, size, run.list, run.room, &run.found);
    }));
}

// Gives a `csr_matrix` that many entries, and makes it the buffer.
template <class T, class Index> void lend(csr_matrix<T, Index> &to, std::size_t entries, matmend_csr_buffer &out) {
    to.row_starts.resize(to.rows + 1);
    to.values.resize(entries);
    to.columns.resize(entries);
    out.value_type = element_type<T>;
    out.index_type = element_type<Index>;
    out.row_starts = to.row_starts.data();
    out.values = to.values.data();
    out.columns = to.columns.data();
}

// The same for the lines of one of Eigen's sparse matrices.
template <class X, class = is_sparse<X>> void lend(X &to, std::size_t entries, matmend_csr_buffer &out) {
    to.resizeNonZeros(decltype(to.rows())(entries));
    out.value_type = element_type<typename X::Scalar>;
    out.index_type = element_type<typename X::StorageIndex>;
    out.row_starts = to.outerIndexPtr();
    out.values = to.valuePtr();
    out.columns = to.innerIndexPtr();
}

// Writes the rows of the mended C to the lines of `to`, whose indices have that type.
template <class Index, class T, class Lines>
result repair_into(Lines &to, const view<T> &c, const product &of, const options &how) {
    check_ring_of_values<T>(of.raw.ring, of.raw.modulus);
    const matmend_product p = single_claim(c, of);
    call run(how, of, p.c);
    run.make_list(p.c);
    matmend_csr_buffer out{};
    out.capacity = std::min<std::size_t>(p.c.entries + p.c.entries / 16 + 256, INT32_MAX);
    result found = run.finish(run.in_buffer(
        out, [&] { lend(to, out.capacity, out); },
        [&](void *arena, std::size_t size) {
            return matmend_repair_copy(&p, &run.how, arena, size, &out, run.list, run.room, &run.found);
        }));
    lend(to, std::size_t(static_cast<const Index *>(out.row_starts)[p.c.rows]), out);
    return found;
}

} // namespace detail

// Calls

// Tells whether C is right. If it is not, `first` is a wrong entry.
template <class C> [[nodiscard]] result verify(const C &c, const product &of, const options &how = {}) {
    const matmend_product p = detail::claim(view_of(c), of);
    detail::call run(how, of, p.c);
    return run.finish(run.in_arena(
        [&](void *arena, std::size_t size) { return matmend_verify(&p, &run.how, arena, size, &run.found); }));
}

// Finds every wrong entry, and leaves C alone.
template <class C> [[nodiscard]] result locate(const C &c, const product &of, const options &how = {}) {
    return detail::search(matmend_locate, view_of(c), of, how);
}

// Finds every wrong entry, and writes its true value into C. Of a sparse C it writes only values: if a wrong entry is
// not stored, it mends the others and throws MATMEND_ERR_RANGE.
template <class C> result repair(C &&c, const product &of, const options &how = {}) {
    return detail::search(matmend_repair, detail::writable(c, of), of, how);
}

// Mends a copy of a sparse C, whose pattern may be wrong too. The result's `matrix` is a `SparseMatrix` if C is one, or
// a map, block or transpose of one; and else a `csr_matrix` with such indices. A C that lacks more than about a
// sixteenth of its entries is searched twice.
template <class Index = int, class C>
[[nodiscard]] auto repair_copy(const C &c, const product &of, const options &how = {}) {
    const auto seen = view_of(c);
    if constexpr (detail::passes<detail::is_sparse, C>) {
        using Plain = typename C::PlainObject;
        // By columns, the lines of the transpose are the rows.
        Plain lines = Plain::IsRowMajor ? Plain(c.rows(), c.cols()) : Plain(c.cols(), c.rows());
        mended_copy<Plain> copy{detail::repair_into<typename Plain::StorageIndex>(lines, seen, of, how), {}};
        if constexpr (Plain::IsRowMajor) copy.matrix.swap(lines);
        else copy.matrix = lines.transpose();
        return copy;
    } else {
        using Rows = csr_matrix<std::remove_const_t<typename decltype(seen)::element>, Index>;
        Rows rows{seen.raw.rows, seen.raw.cols, {}, {}, {}};
        result found = detail::repair_into<Index>(rows, seen, of, how);
        return mended_copy<Rows>{std::move(found), std::move(rows)};
    }
}

// Describes the damage, and leaves C alone.
template <class C> [[nodiscard]] diagnosis diagnose(const C &c, const product &of, const options &how = {}) {
    const matmend_product p = detail::claim(view_of(c), of);
    detail::call run(how, of, p.c);
    matmend_diagnosis damage;
    const matmend_status status = run.in_arena([&](void *arena, std::size_t size) {
        return matmend_diagnose(&p, &run.how, arena, size, 0, &damage, &run.found);
    });
    return {run.finish(status), damage};
}

// Makes X the inverse of A modulo a prime, in place.
template <class X, class A> result repair_inverse(X &&x, const A &a, std::uint64_t prime, const options &how = {}) {
    const auto inverse = detail::writable(x, MATMEND_MODULAR, prime);
    const auto matrix = view_of(a);
    for (const std::size_t members : {inverse.members, matrix.members}) detail::refuse_batch(members);
    detail::call run(how);
    run.found.rows_each = inverse.raw.rows;
    run.make_list(inverse.raw);
    return run.finish(run.in_arena([&](void *arena, std::size_t size) {
        return matmend_repair_inverse(&matrix.raw, &inverse.raw, prime, &run.how, arena, size, run.list, run.room,
                                      &run.found);
    }));
}

// Computes a product of integers, in any ring, with entries of type T. It is computed twice if it has more than
// `expected_entries` nonzeros, for which 0 is a guess from the operands.
template <class T, class Index = int>
[[nodiscard]] csr_matrix<T, Index> multiply(const product &of, const options &how = {},
                                            std::size_t expected_entries = 0) {
    for (const std::size_t members : {of.members.a, of.members.b, of.members.d}) detail::refuse_batch(members);
    const matmend_product &p = of.raw;
    csr_matrix<T, Index> c{p.a.rows, p.b.cols, {}, {}, {}};
    matmend_csr_buffer out{};
    const std::size_t guess = p.a.entries + p.b.entries + p.d.entries + c.rows + c.cols;
    out.capacity = std::min<std::size_t>(expected_entries ? expected_entries : guess, UINT32_MAX);

    detail::call run(how);
    const result found = run.finish(run.in_buffer(
        out, [&] { detail::lend(c, out.capacity, out); },
        [&](void *arena, std::size_t size) { return matmend_multiply(&p, &run.how, arena, size, &out, &run.found); }));
    detail::lend(c, std::size_t(found.count), out);
    return c;
}

// Bytes for `product::prepared`, which spare later checks the reading of B, and may be stored. Only B is read: A and C
// give their types, and may have any number of rows and of matrices.
template <class C>
[[nodiscard]] std::vector<std::byte> prepare(const C &c, const product &of, const options &how = {}) {
    if (of.members.b != 1) detail::refuse("b is a batch; only a b that the batch shares can be prepared");
    const matmend_product p = detail::first_claim(view_of(c), of);
    detail::call run(how, of, p.c);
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
    const matmend_product p = detail::single_claim(view_of(c), of);
    detail::call run(how, of, p.c);
    const auto begin = [&](std::byte *sketch, std::size_t bytes) {
        return run.in_arena([&](void *arena, std::size_t size) {
            return matmend_begin_update(&p, &run.how, mends, arena, size, sketch, bytes, &run.found);
        });
    };
    // To ask for the size would plan the update again, which costs more than a copy of a small sketch.
    constexpr std::size_t small = 32 << 10;
    std::byte *const first = run.spare<std::byte>(small);
    const matmend_status status = begin(first, small);
    if (status != MATMEND_ERR_CAPACITY) return {std::vector<std::byte>(first, first + run.finish(status).count)};
    update_sketch old{std::vector<std::byte>(std::size_t(run.found.count))};
    run.finish(begin(old.bytes.data(), old.bytes.size()));
    return old;
}

// Checks the new C, and mends it if every wrong entry can be known. If not, it lists no faults and writes nothing.
template <class C>
update_result end_update(C &&c, const product &of, const update_sketch &old, const options &how = {}) {
    const matmend_product p = detail::single_claim(detail::writable(c, of), of);
    detail::call run(how, of, p.c);
    std::vector<std::uint8_t> wrong(p.c.rows + p.c.cols);
    run.make_list(p.c);
    const matmend_status status = run.in_arena([&](void *arena, std::size_t size) {
        return matmend_end_update(&p, &run.how, arena, size, old.bytes.data(), old.bytes.size(), wrong.data(), run.list,
                                  run.room, &run.found);
    });
    if (status == MATMEND_MISMATCH) run.room = 0;
    update_result found{run.finish(status), {}, {}};
    if (status == MATMEND_OK) return found;
    for (std::size_t i = 0; i < p.c.rows; i++)
        if (wrong[i]) found.wrong_rows.push_back(i);
    for (std::size_t j = 0; j < p.c.cols; j++)
        if (wrong[p.c.rows + j]) found.wrong_cols.push_back(j);
    return found;
}

} // namespace matmend

#endif
