# The sweep of benches/sweep through this package. The first argument is its driver, and the rest are its options.

using Libdl: dlopen, dlsym
using Matmend
using Matmend: CMatrix, CProduct, CScalar, ELEMENTS, ERRORS, FORMS, KERNELS, RINGS, SCALARS, STATUSES, TYPES, name_of

const ELEMENT_OF = Dict(code => T for (T, code) in ELEMENTS if T !== Bool)

"A matrix of the driver's, as a view of the leading rows of a `Matrix` or the transpose of one; or a bias as a row."
function array(m::CMatrix)
    T, rows, cols = ELEMENT_OF[m.type], Int(m.rows), Int(m.cols)
    # The padding after the last line is not there, and is never read.
    columns(height, width, stride) = view(unsafe_wrap(Array, Ptr{T}(m.data), (Int(stride), width)), 1:height, :)
    m.form == FORMS.col_major && return columns(rows, cols, m.col_stride)
    return transpose(m.form == FORMS.row_major ? columns(cols, rows, m.row_stride) : columns(cols, 1, cols))
end

number(x::CScalar) = x.kind == SCALARS.integer ? x.integer : x.real

"Only those that are not the defaults, as a user would give them."
function keywords(p::CProduct, kernel::UInt32)
    given = Pair{Symbol,Any}[]
    p.d.type == 0 || push!(given, :addend => array(p.d))
    p.alpha.kind == SCALARS.unset || push!(given, :alpha => number(p.alpha), :beta => number(p.beta))
    p.a.zero_point == 0 || push!(given, :a_zero => p.a.zero_point)
    p.b.zero_point == 0 || push!(given, :b_zero => p.b.zero_point)
    p.b.zero_points == C_NULL || push!(given, :b_zero => unsafe_wrap(Array, p.b.zero_points, Int(p.b.cols)))
    p.c.type < TYPES.f16 && push!(given, p.modulus == 0 ? :ring => name_of(RINGS, p.ring) : :modulus => p.modulus)
    p.c.type == TYPES.f16 && push!(given, :accumulator_bits => 24)
    kernel == 0 || push!(given, :kernel => name_of(KERNELS, kernel))
    return NamedTuple(given)
end

diagnosed(C, A, B; keywords...) = diagnose(C, A, B; keywords...).report
updated(C, A, B; keywords...) = update!(Returns(nothing), C, A, B; mends=0, keywords...)

# In the order of `sweep_call`. There is no call in the least arena.
const CALLS = (verify, locate, repair!, diagnosed, verify, updated)

"Compiled for these types before its clock starts."
function timed(call::F, C, A, B, given::NamedTuple, times::Csize_t) where {F}
    status, start = :none, time_ns()
    for _ in 1:times
        status = call(C, A, B; given...).status
    end
    return status, (time_ns() - start) / 1e9
end

function runner(product::Ptr{CProduct}, kernel::UInt32, call::Cint, times::Csize_t, seconds::Ptr{Float64})::Int32
    p = unsafe_load(product)
    call < length(CALLS) && haskey(ELEMENT_OF, p.c.type) || return ERRORS.unsupported
    B = array(p.b)
    p.prepared == C_NULL || (B = Matmend.Prepared(B, unsafe_wrap(Array, Ptr{UInt8}(p.prepared), Int(p.prepared_bytes))))
    status, spent = timed(CALLS[call + 1], array(p.c), array(p.a), B, keywords(p, kernel), times)
    unsafe_store!(seconds, spent)
    return STATUSES[status]
end

function main(arguments::Vector{String})
    entry = dlsym(dlopen(first(arguments)), :sweep_main)
    callback = @cfunction(runner, Int32, (Ptr{CProduct}, UInt32, Cint, Csize_t, Ptr{Float64}))
    return @ccall $entry(length(arguments)::Cint, arguments::Ptr{Cstring}, "Julia"::Cstring, callback::Ptr{Cvoid})::Cint
end

exit(main(ARGS))
