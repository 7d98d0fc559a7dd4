# Sparse products.

"""
    multiply([T], A, B; keywords...) -> SparseMatrixCSC{T,Int}

Compute a product of integers, in any ring, without paying for terms that cancel. No zero is stored.

`T` is by default the element type of `A * B`. The keywords are as for [`verify`](@ref), but `max_faults` bounds the
nonzeros.

# Examples

```julia
paths = multiply(Bool, graph, graph; ring=:boolean)
```
"""
function multiply(::Type{T}, A::AbstractVecOrMat, B::AbstractVecOrMat; keywords...) where {T<:Integer}
    m, n = size(A, 1), size(B, 2)
    c = Operand(CMatrix(; type=type_code(T), rows=m, cols=n), nothing)
    # The library writes sparse rows, and those of the transposed product are this one's columns.
    claim = Claim(T, c, operand(A), operand(B), nothing, true; keywords...)
    guess = min(4 * (claim.product.a.entries + claim.product.b.entries + m + n), UInt64(m) * n, typemax(UInt32))
    starts, rows, values = Vector{Int}(undef, n + 1), Vector{Int}(undef, guess), Vector{T}(undef, guess)
    status, raw = run_multiply(claim, starts, rows, values)
    if status == ERRORS.capacity
        status, raw = run_multiply(claim, starts, resize!(rows, raw.count), resize!(values, raw.count))
    end
    if status == ERRORS.range
        throw(MatmendError(:range, "entry [$(raw.first.col + 1), $(raw.first.row + 1)] does not fit $T", nothing))
    end
    status < 0 && throw(failure(status, raw))
    return as_matrix(m, starts, rows, values)
end

function multiply(A::AbstractVecOrMat{S}, B::AbstractVecOrMat{T}; keywords...) where {S<:Integer,T<:Integer}
    return multiply(typeof(zero(S) * zero(T) + zero(S) * zero(T)), A, B; keywords...)
end

function run_multiply(claim::Claim, starts::Vector{Int}, rows::Vector{Int}, values::Vector)
    (; product, options) = claim
    owner, out = (claim.owner, starts, rows, values), csr_buffer(starts, rows, values)
    return with_arena(owner) do arena, bytes, report
        matmend_multiply(product, options, arena, bytes, out, report)
    end
end
