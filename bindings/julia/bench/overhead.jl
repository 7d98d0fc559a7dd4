# What `verify` adds to the bare C call at n = 1024. It fails if that is more than 5 %.
#
# The bare call has its structs, its seed and a warm arena ready. The two take turns, so that noise meets both alike,
# and the best time of each counts.

using Libdl: dlsym
using Matmend
using Matmend: CProduct, COptions, CReport

const N = 1024
const ROUNDS = 101
const LIMIT = 0.05

function measure(C::Matrix, A::Matrix, B::Matrix)
    claim, entry = Matmend.Claim(C, A, B), dlsym(Matmend.library(), :matmend_verify)
    product, options, report = Ref(claim.product), Ref(claim.options), Ref{CReport}()
    Matmend.matmend_verify(product, options, C_NULL, 0, report)
    arena = zeros(UInt8, report[].arena_needed)
    bare, bound = Float64[], Float64[]
    for _ in 1:ROUNDS
        push!(bare, @elapsed status = @ccall $entry(
            product::Ref{CProduct}, options::Ref{COptions}, arena::Ptr{Cvoid}, length(arena)::Csize_t,
            report::Ref{CReport},
        )::Int32)
        push!(bound, @elapsed result = verify(C, A, B))
        status == 0 && isright(result) || error("a right product did not pass")
    end
    return minimum(bare), minimum(bound)
end

function main()
    row(cells...) = println(rpad(cells[1], 16), lpad.(cells[2:end], 12)...)
    row("Types", "Bare, µs", "verify, µs", "Added, %")
    worst = -Inf
    for (S, T) in ((Int8, Int32), (Int64, Int64), (Float32, Float32), (Float64, Float64))
        # Products of these are exact in every type, so BLAS can compute them.
        A, B = rand(-99.0:99.0, N, N), rand(-99.0:99.0, N, N)
        bare, bound = measure(T.(A * B), S.(A), S.(B))
        row("$S, $T", round.((1e6 * bare, 1e6 * bound, 100 * (bound / bare - 1)); digits=1)...)
        worst = max(worst, bound / bare - 1)
    end
    worst <= LIMIT || error("the package adds more than $(100 * LIMIT) %")
end

main()
