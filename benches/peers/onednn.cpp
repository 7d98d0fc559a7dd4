// oneDNN's product of u8 and s8, in both of its forms: GEMM, and the matmul primitive with B packed beforehand.
#include <oneapi/dnnl/dnnl.hpp>

#include "peers.hpp"

namespace {

using dnnl::memory;

std::function<void()> gemm(const int8_problem &p, int32_t *c) {
    return [&p, c, m = memory::dim(p.m), k = memory::dim(p.k), n = memory::dim(p.n)] {
        const int32_t offset = 0;
        const auto status =
            dnnl_gemm_u8s8s32('N', 'N', 'F', m, n, k, 1, p.a.data(), k, 0, p.b.data(), n, 0, 0, c, n, &offset);
        if (status != dnnl_success) throw dnnl::error(status, "dnnl_gemm_u8s8s32 failed");
    };
}

std::function<void()> matmul(const int8_problem &p, int32_t *c) {
    using type = memory::data_type;
    using tag = memory::format_tag;
    const auto m = memory::dim(p.m), k = memory::dim(p.k), n = memory::dim(p.n);
    const dnnl::engine cpu(dnnl::engine::kind::cpu, 0);
    dnnl::stream stream(cpu);
    const memory::desc left({m, k}, type::u8, tag::ab), right({k, n}, type::s8, tag::any);
    const memory::desc result({m, n}, type::s32, tag::ab);
#if DNNL_VERSION_MAJOR < 3
    const dnnl::matmul::primitive_desc plan({left, right, result}, cpu);
#else
    const dnnl::matmul::primitive_desc plan(cpu, left, right, result);
#endif
    memory b({{k, n}, type::s8, tag::ab}, cpu, p.b.data()), packed(plan.weights_desc(), cpu);
    dnnl::reorder(b, packed).execute(stream, b, packed);
    stream.wait();
    const std::unordered_map<int, memory> arguments{{DNNL_ARG_SRC, memory(left, cpu, p.a.data())},
                                                    {DNNL_ARG_WEIGHTS, packed},
                                                    {DNNL_ARG_DST, memory(result, cpu, c)}};
    // The others only refer to the engine, so the closure keeps it.
    return [cpu, stream, arguments, primitive = dnnl::matmul(plan)]() mutable {
        primitive.execute(stream, arguments);
        stream.wait();
    };
}

} // namespace

void add_onednn(sides &all, const int8_problem &p) {
    const buffer<int32_t> c(p.c.size());
    const auto clear = [=] { std::fill(c.begin(), c.end(), INT32_MIN); };
    const auto is_right = [=, &p] { return p.is_product([&](size_t at) { return c[at]; }); };
    for (const auto form : {gemm, matmul})
        all.push_back(multiplying("oneDNN GEMM", {clear, form(p, c.data()), is_right}));
}

std::string onednn_version() {
    const dnnl_version_t *v = dnnl_version();
    return "oneDNN " + std::to_string(v->major) + "." + std::to_string(v->minor) + "." + std::to_string(v->patch);
}
