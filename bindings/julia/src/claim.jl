# Turns operands and keywords into the claim C = alpha * A * B .+ beta * addend.

const ZeroPoints = Union{Integer,AbstractVector{<:Integer}}

"What owns the memory that a product points into. A tuple would be allocated, since its type is not known."
struct Owners
    a::Any
    b::Any
    c::Any
    d::Any
    prepared::Any
end

"What a call is given."
struct Claim
    product::CProduct
    options::COptions
    owner::Owners
    c::Operand
end

scalar(::Nothing) = CScalar()
scalar(x::Integer) = CScalar(; kind=SCALARS.integer, integer=Int64(x))
scalar(x::Unsigned) = CScalar(; kind=SCALARS.unsigned, integer=UInt64(x) % Int64)
scalar(x::Real) = CScalar(; kind=SCALARS.real, real=Float64(x))
scalar(x::Complex) = CScalar(; kind=SCALARS.complex, real=Float64(real(x)), imag=Float64(imag(x)))

function choose_ring(T::Type, ring::Union{Nothing,Symbol}, modulus::Union{Nothing,Integer})
    ring = something(ring, !isnothing(modulus) ? :modular : T <: Integer ? :wrapping : :plain)
    # Any other ring could write a byte that is no Bool.
    if T === Bool && ring !== :boolean && !(ring === :modular && modulus == 2)
        throw(ArgumentError("a product of Bools needs `ring=:boolean` or `modulus=2`, or else integers to count in"))
    end
    return enumerator(RINGS, :ring, ring)
end

"""
The bits that Julia's own product may sum in, or 0 where the library expects no more than those.

Without BLAS, `mul!` adds each term into `C` for some layouts, and sums in the type of the terms for others. So the
narrower of the two counts.
"""
function julia_accumulator_bits(c::Operand, a::Operand, b::Operand)
    is_half(x::Operand) = x.matrix.type == TYPES.f16
    is_single(x::Operand) = x.matrix.type in (TYPES.f32, TYPES.cf32)
    is_double(x::Operand) = x.matrix.type in (TYPES.f64, TYPES.cf64)
    (is_half(c) || is_half(a) && is_half(b)) && return precision(Float16)
    is_single(c) && is_double(a) && is_double(b) && return precision(Float32)
    return 0
end

"The claim about a `c` of `T`s; with `transpose`, the same claim with each side transposed."
function Claim(
    T::Type,
    c::Operand,
    a::Operand,
    b::Operand,
    prepared::Union{Nothing,Vector{UInt8}}=nothing,
    transpose::Bool=false;
    alpha::Union{Nothing,Number}=nothing,
    beta::Union{Nothing,Number}=nothing,
    addend::Union{Nothing,VecMatOrBatch}=nothing,
    ring::Union{Nothing,Symbol}=nothing,
    modulus::Union{Nothing,Integer}=nothing,
    a_zero::ZeroPoints=0,
    b_zero::ZeroPoints=0,
    tolerance::Union{Nothing,Real}=nothing,
    accumulator_bits::Integer=isnothing(tolerance) ? julia_accumulator_bits(c, a, b) : 0,
    keywords...,
)
    (m, k), (l, n) = shape(a), shape(b)
    k == l && shape(c) == (m, n) || throw(DimensionMismatch("C is $(shape(c)), A is $((m, k)) and B is $((l, n))"))
    a, b = shifted(a, a_zero, m), shifted(b, b_zero, n)
    d = isnothing(addend) ? Operand(CMatrix(), nothing) : stretched(operand(addend), m, n)
    for (name, members) in (("A", a.members), ("B", b.members), ("the addend", d.members))
        members in (1, c.members) || throw(DimensionMismatch("$name has $members matrices, and C has $(c.members)"))
    end
    transpose && ((a, b, c, d) = (transposed(b), transposed(a), transposed(c), transposed(d)))
    product = CProduct(;
        a=a.matrix, b=b.matrix, c=c.matrix, d=d.matrix, alpha=scalar(alpha), beta=scalar(beta),
        ring=choose_ring(T, ring, modulus), modulus=in_range(UInt64, :modulus, something(modulus, 0)),
        prepared=isnothing(prepared) ? C_NULL : Ptr{Cvoid}(pointer(prepared)),
        prepared_bytes=isnothing(prepared) ? 0 : length(prepared),
        # A library from before batches takes only a 0 there.
        batch=c.members > 1 ? c.members : 0,
    )
    chosen = options(; tolerance=something(tolerance, 0), accumulator_bits, keywords...)
    return Claim(product, chosen, Owners(a.owner, b.owner, c.owner, d.owner, prepared), c)
end

shape(x::Operand) = (Int(x.matrix.rows), Int(x.matrix.cols))

"""
    Matmend.Prepared

A right-hand factor `B` together with what [`prepare`](@ref) computed from it. It stands in for `B` in a check.
"""
struct Prepared{M<:AbstractVecOrMat}
    matrix::M
    bytes::Vector{UInt8}
end

const Factor = Union{VecMatOrBatch,Prepared}

function Claim(C::VecMatOrBatch, A::VecMatOrBatch, B::VecMatOrBatch; keywords...)
    return Claim(eltype(C), operand(C), operand(A), operand(B); keywords...)
end

function Claim(C::VecMatOrBatch, A::VecMatOrBatch, B::Prepared; keywords...)
    return Claim(eltype(C), operand(C), operand(A), operand(B.matrix), B.bytes; keywords...)
end

"What a check is to read. The library takes a batch of 0 for one of 1, so an empty batch becomes an empty product."
function checked_product(claim::Claim)
    claim.c.members == 0 || return claim.product
    (; a, b, c, d) = claim.product
    a, b, c, d = map(x -> CMatrix(; x.type), (a, b, c, d))
    return with(claim.product; a, b, c, d, prepared=C_NULL, prepared_bytes=0)
end
