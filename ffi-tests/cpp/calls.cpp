// Every call of matmend.hpp, on plain pointers and without Eigen.
#include "matmend.hpp"

#include <sys/wait.h>
#include <unistd.h>

#include <limits>
#include <set>
#include <sstream>
#include <thread>

#include "../check.h"
#include "refusal.h"

using matmend::product;
using matmend::row_major;

namespace {

// The calls of matmend_verify so far, and whether the next ones are to contradict themselves.
int verifies;
bool is_upset;
// The arena of the last, and what it is to call once it has that.
const void *last_arena;
void (*within_verify)();

const int8_t a_data[] = {1, 2, 3, 4}, b_data[] = {5, 6, 7, 8};
const auto a = row_major(a_data, 2, 2), b = row_major(b_data, 2, 2);

template <class T> struct square {
    T at[4];
    matmend::view<T> view() { return row_major(at, 2, 2); }
    bool is(T w, T x, T y, T z) const { return at[0] == w && at[1] == x && at[2] == y && at[3] == z; }
};

// The product, as repair writes it over zeros.
template <class T> square<T> mended(const product &of, const matmend::options &how = {}) {
    square<T> c{};
    CHECK(matmend::repair(c.view(), of, how).status == MATMEND_REPAIRED);
    return c;
}

void finds_and_mends() {
    square<int> c{{19, 22, 43, 51}};
    const auto verdict = matmend::verify(c.view(), {a, b});
    CHECK(!verdict && verdict.first.row == 1 && verdict.first.col == 1 && verdict.first.expected.integer == 50);
    const auto found = matmend::locate(c.view(), {a, b});
    CHECK(found.faults.size() == 1 && found.faults[0].found.integer == 51 && c.at[3] == 51);

    const auto damage = matmend::diagnose(c.view(), {a, b});
    CHECK(!damage && damage.count == 1 && damage.pattern == MATMEND_PATTERN_ONE && damage.first_row == 1);
    CHECK(damage.cause == MATMEND_CAUSE_UNKNOWN && damage.largest_error == 1);
    std::ostringstream text;
    text << damage;
    CHECK(*damage.sentence && *damage.map && text.str() == damage.sentence + std::string("\n") + damage.map);

    CHECK(matmend::repair(c.view(), {a, b}) && c.is(19, 22, 43, 50));
    CHECK(matmend::verify(c.view(), {a, b}) && matmend::locate(c.view(), {a, b}).faults.empty());

    matmend::options few;
    few.max_listed = 2;
    c = {};
    const auto all = matmend::repair(c.view(), {a, b}, few);
    CHECK(all.count == 4 && all.faults.size() == 2 && c.is(19, 22, 43, 50));
}

void describes_products() {
    const long long bias[] = {100, 200};
    const int32_t points[] = {5, 6};
    CHECK(
        mended<long>(product(a, b).alpha(-2).plus(matmend::strided(bias, 2, 2, 0, 1)).beta(3u)).is(262, 556, 214, 500));
    CHECK(mended<short>({a.zero_point(1), b.zero_points(points)}).is(2, 2, 6, 6));
    CHECK(mended<int>({matmend::col_major(a_data, 2, 2).transposed(), b}).is(19, 22, 43, 50));
    CHECK(mended<uint8_t>(product(a, b).alpha(10).wrapping()).is(190, 220, 174, 244));
    CHECK(mended<uint64_t>(product(a, b).modulo(7)).is(5, 1, 1, 1));
    CHECK(mended<int>(product(a, b).modulo(7).boolean()).is(1, 1, 1, 1));

    const int starts[] = {1, 2, 3}, columns[] = {2, 1};
    CHECK(mended<int>({matmend::csr(a_data, 2, 2, 2, starts, columns, 1), b}).is(7, 8, 10, 12));

    square<int> upper{{19, 0, -1, 50}};
    CHECK(matmend::repair(upper.view().triangle(MATMEND_UPPER), {a, b}) && upper.is(19, 22, -1, 50));

    square<float> x{{1, 2, 3, 4}};
    CHECK(mended<float>(product(x.view(), x.view()).alpha(0.5)).is(3.5, 5, 7.5, 11));
    square<float> c{{7, 10, 15, 22}};
    x.at[0] = std::numeric_limits<float>::quiet_NaN();
    const auto unsure = matmend::verify(c.view(), {x.view(), x.view()});
    CHECK(!unsure && unsure.status == MATMEND_INCOMPLETE && unsure.skipped == 3);
}

void takes_options() {
    matmend::options how;
    how.guarantee = MATMEND_BOUNDED;
    REFUSES(MATMEND_ERR_ARGUMENT, "max_faults", mended<int>({a, b}, how));
    how.max_faults = 4;
    CHECK(mended<int>({a, b}, how).is(19, 22, 43, 50));

    matmend::workspace scratch;
    mended<int>({a, b}, scratch);
    const size_t capacity = scratch.capacity();
    const void *memory = scratch.reserve(0);
    mended<int>({a, b}, scratch);
    CHECK(capacity > 0 && scratch.capacity() == capacity && scratch.reserve(0) == memory);
    const matmend::workspace heir = std::move(scratch);
    // cppcheck-suppress accessMoved ; It must still serve.
    CHECK(heir.capacity() == capacity && mended<int>({a, b}, scratch).is(19, 22, 43, 50));
}

void describes_floats() {
    const float x_data[] = {1.0001f, 0, 0, 1.0001f};
    const auto x = row_major(x_data, 2, 2);
    square<float> c{{1, 0, 0, 1}};
    CHECK(matmend::verify(c.view(), {x, x}).status == MATMEND_MISMATCH);

    matmend::options tf32;
    tf32.input_bits = 11;
    const auto passed = matmend::verify(c.view(), {x, x}, tf32);
    CHECK(passed && passed.resolution > 2e-4 && passed.resolution < 1);
    CHECK(passed.rms_error > 2e-5 && passed.rms_error < 2e-3);

    square<int> exact{{19, 22, 43, 50}};
    const auto of_integers = matmend::verify(exact.view(), {a, b});
    CHECK(of_integers && of_integers.resolution == 0 && of_integers.rms_error == 0);
}

void keeps_bools_valid() {
    const bool graph_data[] = {true, true, false, true};
    const auto graph = row_major(graph_data, 2, 2);
    CHECK(mended<bool>({graph, graph}).is(true, true, false, true));
    CHECK(mended<bool>(product(graph, graph).modulo(2)).is(true, false, false, true));
    CHECK(mended<uint8_t>({graph, graph}).is(1, 2, 0, 1));

    square<bool> c{};
    REFUSES(MATMEND_ERR_ARGUMENT, "bools", matmend::repair(c.view(), product(graph, graph).modulo(3)));
    REFUSES(MATMEND_ERR_ARGUMENT, "bools", matmend::repair(c.view(), product(graph, graph).wrapping()));
    REFUSES(MATMEND_ERR_ARGUMENT, "bools", matmend::repair_inverse(c.view(), graph, 3));
    CHECK(matmend::repair_inverse(c.view(), graph, 2) && c.is(true, true, false, true));
}

void throws_the_detail() {
    square<int8_t> c{};
    REFUSES(MATMEND_ERR_SHAPE, "b.rows", matmend::verify(c.view(), {a, row_major(b_data, 1, 2)}));
    REFUSES(MATMEND_ERR_SHAPE, "b.rows", matmend::diagnose(c.view(), {a, row_major(b_data, 1, 2)}));
    REFUSES(MATMEND_ERR_SHAPE, "b.rows", matmend::prepare(c.view(), {a, row_major(b_data, 1, 2)}));
    REFUSES(MATMEND_ERR_SHAPE, "b.rows", matmend::begin_update(c.view(), {a, row_major(b_data, 1, 2)}));
    REFUSES(MATMEND_ERR_SHAPE, "b.rows", matmend::multiply<int>({a, row_major(b_data, 1, 2)}));
    REFUSES(MATMEND_ERR_ARGUMENT, "csr_matrix", matmend::view_of(matmend::csr_matrix<int>{}));
    REFUSES(MATMEND_ERR_ARGUMENT, "empty", product(a, b).prepared(std::vector<char>()));
    REFUSES(MATMEND_ERR_RANGE, "", matmend::repair(c.view(), product(a, b).alpha(3)));
    CHECK(c.is(57, 66, 0, 0));
}

void plans_once_in_an_arena_that_fits() {
    square<int> c{{19, 22, 43, 50}};
    matmend::workspace scratch;
    verifies = 0;
    CHECK(matmend::verify(c.view(), {a, b}, scratch) && verifies == 2);
    CHECK(matmend::verify(c.view(), {a, b}, scratch) && verifies == 3);
    std::thread([&] {
        CHECK(matmend::verify(c.view(), {a, b}) && verifies == 5);
        CHECK(matmend::verify(c.view(), {a, b}) && verifies == 6);
    }).join();

    // A kept arena in which the check would run, but slowly, is grown.
    const size_t n = 40;
    const std::vector<double> zeros(n * n);
    const auto zero = row_major(zeros.data(), n, n);
    matmend_product p = product(zero, zero).raw;
    p.c = zero.raw;
    matmend_report least;
    const size_t full = matmend_verify_arena_size(&p, nullptr);
    CHECK(matmend_verify(&p, nullptr, nullptr, 0, &least) == MATMEND_ERR_ARENA && least.arena_needed < full);
    matmend::workspace cramped;
    cramped.reserve(least.arena_needed);
    CHECK(matmend::verify(zero, {zero, zero}, cramped) && cramped.capacity() == full);
}

void verify_once() {
    square<int> c{{19, 22, 43, 50}};
    CHECK(matmend::verify(c.view(), {a, b}).status == MATMEND_OK);
}

struct verifies_at_exit {
    ~verifies_at_exit() { verify_once(); }
};

void lends_a_threads_arena_to_one_call() {
    verify_once();
    const void *kept = last_arena;
    within_verify = verify_once;
    verify_once();
    CHECK(last_arena != kept);
    verify_once();
    CHECK(last_arena == kept);

    // It is made before the thread's arena, and so outlives it. AddressSanitizer would see a use of that.
    std::thread([] {
        thread_local verifies_at_exit last;
        verify_once();
    }).join();
}

void throws_an_internal_error() {
    square<int> c{{19, 22, 43, 50}};
    is_upset = true;
    REFUSES(MATMEND_ERR_INTERNAL, "contradicted itself", matmend::verify(c.view(), {a, b}));
    is_upset = false;
}

void inverts_and_multiplies() {
    square<int> x{{5, 1, 5, 0}};
    CHECK(matmend::repair_inverse(x.view(), a, 7).faults.size() == 1 && x.is(5, 1, 5, 3));
    REFUSES(MATMEND_ERR_SINGULAR, "", matmend::repair_inverse(x.view(), a, 2));
    const matmend::csr_matrix<int> own_inverse{2, 2, {1, 2, 6}, {0, 2, 3}, {0, 1, 1}};
    auto spoiled = own_inverse;
    spoiled.values[1] = 5;
    CHECK(matmend::repair_inverse(spoiled, own_inverse, 7).count == 1 && spoiled.values == own_inverse.values);

    for (const size_t expected : {0u, 1u, 100u}) {
        const auto c = matmend::multiply<long>(product(a, b).modulo(11), {}, expected);
        CHECK(c.values == std::vector<long>({8, 10, 6}) && c.columns == std::vector<int>({0, 0, 1}));
        CHECK(c.row_starts == std::vector<int>({0, 1, 3}) && matmend::verify(c, product(a, b).modulo(11)));
    }
}

// Prepared bytes hold the probes, and so show the seed.
void prepares_and_seeds() {
    square<int8_t> weights{{5, 6, 7, 8}};
    square<int> c{};
    const product layer(a, weights.view());
    const auto bytes = matmend::prepare(c.view(), layer);
    CHECK(bytes != matmend::prepare(c.view(), layer));
    matmend::options seeded;
    seeded.seed[31] = 1;
    CHECK(matmend::prepare(c.view(), layer, seeded) == matmend::prepare(c.view(), layer, seeded));

    CHECK(mended<int>(layer.prepared(bytes)).is(19, 22, 43, 50));
    weights.at[0] = 0;
    REFUSES(MATMEND_ERR_CHANGED, "", matmend::verify(c.view(), layer.prepared(bytes)));
}

// The seeds that are drawn at once serve one call each, in one process.
void repeats_no_seed() {
    square<int> c{};
    const auto probes = [&] { return matmend::prepare(c.view(), {a, b}); };
    std::set<std::vector<std::byte>> seen;
    for (int call = 0; call < 20; call++) {
        auto childs = probes();
        const auto bytes = ssize_t(childs.size());
        int ends[2];
        CHECK(seen.insert(childs).second && pipe(ends) == 0);
        const pid_t child = fork();
        if (child == 0) _exit(write(ends[1], probes().data(), childs.size()) != bytes);
        CHECK(child > 0 && close(ends[1]) == 0 && read(ends[0], childs.data(), childs.size()) == bytes);
        CHECK(seen.insert(childs).second && close(ends[0]) == 0 && waitpid(child, nullptr, 0) == child);
    }
}

void follows_updates() {
    square<int> c{{1, 1, 1, 1}};
    const auto update = product(a, b).beta(2);
    const auto mending = matmend::begin_update(c.view(), update, 1), checking = matmend::begin_update(c.view(), update);
    c = {{21, 24, 0, 52}};
    const auto seen = matmend::end_update(c.view(), update, checking);
    CHECK(!seen && seen.faults.empty());
    CHECK(seen.wrong_rows == std::vector<size_t>{1} && seen.wrong_cols == std::vector<size_t>{0});
    CHECK(matmend::end_update(c.view(), update, mending).faults.size() == 1 && c.is(21, 24, 45, 52));

    // A sketch that is too large to be copied.
    const std::vector<int8_t> ones(20000, 1);
    std::vector<int> tall(20000, 1);
    const product more(row_major(ones.data(), 20000, 1), row_major(ones.data(), 1, 1));
    const auto large = matmend::begin_update(row_major(tall.data(), 20000, 1), more, 1);
    std::fill(tall.begin() + 1, tall.end(), 2);
    CHECK(large.bytes.size() > 1 << 16 && matmend::end_update(row_major(tall.data(), 20000, 1), more, large));
    CHECK(tall[0] == 2);
}

} // namespace

// The linker sends the header's calls here.
extern "C" {
decltype(matmend_verify) __real_matmend_verify;
matmend_status __wrap_matmend_verify(const matmend_product *p, const matmend_options *options, void *arena,
                                     size_t bytes, matmend_report *report) {
    verifies++;
    last_arena = arena;
    if (within_verify) std::exchange(within_verify, nullptr)();
    const matmend_status status = __real_matmend_verify(p, options, arena, bytes, report);
    return is_upset && status >= 0 ? MATMEND_ERR_INTERNAL : status;
}
}

int main() {
    finds_and_mends();
    describes_products();
    takes_options();
    describes_floats();
    keeps_bools_valid();
    throws_the_detail();
    plans_once_in_an_arena_that_fits();
    lends_a_threads_arena_to_one_call();
    throws_an_internal_error();
    inverts_and_multiplies();
    prepares_and_seeds();
    repeats_no_seed();
    follows_updates();
    puts("C++ calls: ok");
}
