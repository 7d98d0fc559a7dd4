// The sweep through matmend.hpp, with no workspace: each call finds its own arena and seed.
#include <chrono>

#include "matmend.hpp"
#include "sweep.h"

namespace {

// A view's own type only says whether it is of bools and may be written, and the product names its ring.
using view = matmend::view<char>;

// It makes the product anew, as a call with `{a, b}` does.
matmend_status call_once(const matmend_product &p, const matmend::options &how, sweep_call call) {
    const view c{p.c};
    matmend::product of(view{p.a}, view{p.b});
    of.raw = p;
    switch (call) {
    case SWEEP_VERIFY:
    case SWEEP_PREPARED: return matmend::verify(c, of, how).status;
    case SWEEP_LOCATE: return matmend::locate(c, of, how).status;
    case SWEEP_REPAIR: return matmend::repair(c, of, how).status;
    case SWEEP_DIAGNOSE: return matmend::diagnose(c, of, how).status;
    case SWEEP_UPDATE: return matmend::end_update(c, of, matmend::begin_update(c, of, 0, how), how).status;
    default: return MATMEND_ERR_UNSUPPORTED;
    }
}

matmend_status run(const matmend_product *p, matmend_kernel kernel, sweep_call call, size_t times, double *seconds) {
    matmend::options how;
    how.kernel = kernel;
    matmend_status status = MATMEND_ERR_INTERNAL;
    const auto start = std::chrono::steady_clock::now();
    try {
        for (size_t done = 0; done < times; done++) status = call_once(*p, how, call);
    } catch (const matmend::error &e) {
        status = e.status;
    }
    *seconds = std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count();
    return status;
}

} // namespace

int main(int argc, char **argv) { return sweep_main(argc, argv, "C++", run); }
