// Honest products from Eigen's own kernels, which sum `half` and `bfloat16` in those types.
//
//     from_eigen FIRST COUNT
#include <Eigen/Core>
#include <cstdio>

extern "C" {
#include "honest.h"
}

namespace {

template <class T, int Order> auto map_of(const matrix &x) {
    using dense = Eigen::Matrix<T, Eigen::Dynamic, Eigen::Dynamic, Order>;
    return Eigen::Map<dense, Eigen::Unaligned, Eigen::OuterStride<>>(
        static_cast<T *>(x.data), Eigen::Index(x.rows), Eigen::Index(x.cols), Eigen::Index(leading_dimension(&x)));
}

// Eigen picks its kernels by the order, which is part of a matrix's type.
template <class T, class Use> void with_map(const matrix &x, Use use) {
    is_row_major(&x) ? use(map_of<T, Eigen::RowMajor>(x)) : use(map_of<T, Eigen::ColMajor>(x));
}

template <class T> void multiply_as(claim &x) {
    if (sizeof(T) < sizeof(float)) x.accumulator_bits = uint32_t(x.c.type->fraction_bits + 1);
    copy_entries(&x.c, &x.d);
    with_map<T>(x.c, [&](auto c) {
        c *= T(x.beta);
        with_map<T>(x.a, [&](auto a) { with_map<T>(x.b, [&](auto b) { c.noalias() += T(x.alpha) * a * b; }); });
    });
}

void multiply(claim *x, uint64_t) {
    switch (x->c.type->code) {
    case MATMEND_F16: return multiply_as<Eigen::half>(*x);
    case MATMEND_BF16: return multiply_as<Eigen::bfloat16>(*x);
    case MATMEND_F32: return multiply_as<float>(*x);
    default: return multiply_as<double>(*x);
    }
}

} // namespace

int main(int argc, char **argv) {
    std::fprintf(stderr, "Eigen %d.%d.%d with %s\n", EIGEN_WORLD_VERSION, EIGEN_MAJOR_VERSION, EIGEN_MINOR_VERSION,
                 Eigen::SimdInstructionSetsInUse());
    const producer eigen = {"Eigen", argv[0], F64 + 1, multiply};
    return run_producer(&eigen, argc, argv);
}
