# The keywords that say how sure a call must be, and how it is to run.

const Seed = Union{Nothing,Integer,AbstractVector{UInt8}}

function options(;
    max_faults::Union{Nothing,Integer}=nothing,
    guarantee::Symbol=isnothing(max_faults) ? :probable : :bounded,
    confidence_bits::Integer=0,
    method::Symbol=:auto,
    kernel::Symbol=:auto,
    seed::Seed=nothing,
    tolerance::Real=0,
    roundings::Integer=0,
    input_bits::Integer=0,
    accumulator_bits::Integer=0,
    flush_subnormals::Bool=false,
    resolution::Real=0,
    threads::Integer=1,
)
    threads >= 1 || throw(ArgumentError("threads must be at least 1; got $threads"))
    return COptions(;
        guarantee=enumerator(GUARANTEES, :guarantee, guarantee),
        confidence_bits=in_range(UInt32, :confidence_bits, confidence_bits),
        method=enumerator(METHODS, :method, method),
        kernel=enumerator((; auto=0, KERNELS...), :kernel, kernel),
        seed=seed_bytes(seed),
        tolerance=Float64(tolerance),
        max_faults=in_range(UInt64, :max_faults, something(max_faults, 0)),
        roundings=in_range(UInt32, :roundings, roundings),
        input_bits=in_range(UInt32, :input_bits, input_bits),
        accumulator_bits=in_range(UInt32, :accumulator_bits, accumulator_bits),
        flush_subnormals=UInt32(flush_subnormals),
        resolution=Float64(resolution),
        parallel_for=threads > 1 ? parallel_for_pointer() : C_NULL,
        threads=threads > 1 ? in_range(Csize_t, :threads, threads) : 0,
    )
end

function in_range(::Type{T}, keyword::Symbol, value::Integer) where {T<:Integer}
    typemin(T) <= value <= typemax(T) || throw(ArgumentError("$keyword is out of range: $value"))
    return T(value)
end

seed_bytes(::Nothing) = fresh_seed()
seed_bytes(seed::Integer) = seed_bytes(digits(UInt8, in_range(UInt128, :seed, seed); base=256, pad=32))

function seed_bytes(seed::AbstractVector{UInt8})
    length(seed) == 32 || throw(ArgumentError("seed must have 32 bytes; got $(length(seed))"))
    return ntuple(i -> seed[begin + i - 1], Val(32))
end

"""
    Matmend.rounding_tolerance(k; accumulator_bits, input_bits=0, probabilistic=false, truncating=false, complex=false)

The `tolerance` that covers any order of summation, for a float product with `k` terms to an entry.

Precisions are as `precision` gives them: 53, 24, 11 for `Float16` and TF32, and 8 for bfloat16. `input_bits` is what
the entries of `A` and `B` were first rounded to, if anything. `truncating` is for sums that are rounded toward zero, as
on tensor cores. `probabilistic` takes rounding errors as independent, which is far tighter for a large `k`.
"""
function rounding_tolerance(
    k::Integer;
    accumulator_bits::Integer,
    input_bits::Integer=0,
    probabilistic::Bool=false,
    truncating::Bool=false,
    complex::Bool=false,
)
    flags = probabilistic * ROUNDINGS.probabilistic | truncating * ROUNDINGS.truncating | complex * ROUNDINGS.complex
    tolerance = matmend_tolerance(k, input_bits, accumulator_bits, flags)
    isnan(tolerance) && throw(ArgumentError("a precision is above 113 bits, or the accumulator has none"))
    return tolerance
end
