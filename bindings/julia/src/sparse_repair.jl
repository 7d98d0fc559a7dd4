# Sparse results whose pattern is wrong.

const SparseOwner = Union{SparseMatrixCSC,SparseVector}
"A sparse `C` that can gain entries."
const Growable = Union{SparseOwner,Adjoint{<:Any,<:SparseOwner},Transpose{<:Any,<:SparseOwner}}

"""
    repair(C, A, B; limit=$DEFAULT_LIMIT, keywords...) -> (mended, report)

As [`repair!`](@ref) for a sparse `C`, which it leaves alone. `mended` is a new `SparseMatrixCSC` or `SparseVector`. It
stores the right entries of `C` bit for bit, zeros too, and the true values of the wrong ones unless those are zero.

# Examples

```julia
mended, report = repair(C, A, B)
```
"""
function repair(C::AbstractVecOrMat, A::VecMatOrBatch, B::VecMatOrBatch; limit::Integer=DEFAULT_LIMIT, keywords...)
    c = operand(C)
    status, raw, faults, columns = run_copy(C, A, B, limit, c.matrix.entries ÷ 16 + 256; keywords...)
    report = conclude(eltype(C), c, status, raw, faults)
    return C isa AbstractVector ? as_matrix(size(C, 1), columns...)[:, 1] : as_matrix(size(C, 1), columns...), report
end

index_type(::AbstractSparseArray{<:Any,I}) where {I} = I
index_type(X::Union{Adjoint,Transpose,SubArray,PermutedDimsArray}) = index_type(parent(X))
index_type(::AbstractArray) = Int

"The status, the report and the faults of a repair into new arrays, which begin with room for `spare` more entries."
function run_copy(C::AbstractVecOrMat{T}, A, B, limit::Integer, spare::Integer; keywords...) where {T}
    I, c = index_type(C), operand(C)
    # The library writes sparse rows, and those of the transposed claim are this one's columns.
    (; product, options, owner) = Claim(T, c, operand(A), operand(B), nothing, true; keywords...)
    starts, rows, values = Vector{I}(undef, size(C, 2) + 1), I[], T[]
    capacity = min(c.matrix.entries + spare, typemax(Int32))
    while true
        out = csr_buffer(starts, resize!(rows, capacity), resize!(values, capacity))
        room = min(room_for_faults(c, limit), c.matrix.entries + length(values))
        status, raw, faults = with_list((owner, starts, rows, values), room) do arena, bytes, list, room, report
            matmend_repair_copy(product, options, arena, bytes, out, list, room, report)
        end
        if status != ERRORS.capacity || raw.count <= capacity
            return status, raw, [CFault(x.col, x.row, x.found, x.expected) for x in faults], (starts, rows, values)
        end
        capacity = raw.count
    end
end

"Mends what a repair in place has left of `C`, and gives the status of the two together."
function insert_missing!(C::Growable, A, B, claim::Claim, before::CReport, listed; keywords...)
    (; a, b, c, d) = claim.owner
    if any(other -> shares_pattern(c, other), (a, b, d))
        throw(MatmendError(:overlap, "C lacks entries, and shares its indices with an operand; use `repair`", nothing))
    end
    status, raw, _, columns = run_copy(C, A, B, 0, before.count; keywords...)
    status >= 0 || status == ERRORS.range || throw(failure(status, raw))
    replace_entries!(C, as_matrix(size(C, 1), columns...))
    # A float below the floor is found only beside a larger fault, and that may be mended by now.
    for (; row, col, expected) in (Fault{eltype(C)}(fault, claim.c) for fault in listed)
        isnothing(expected) || iszero(expected) || iszero(C[row, col]) && (C[row, col] = expected)
    end
    return status < 0 ? status : Int32(before.skipped > 0 ? STATUSES.incomplete : STATUSES.repaired)
end

# The owner of a sparse operand is its starts, its indices and its values.
function shares_pattern(own, other)
    return other isa NTuple{3,Any} && (Base.mightalias(own[1], other[1]) || Base.mightalias(own[2], other[2]))
end

replace_entries!(C::SparseMatrixCSC, M::SparseMatrixCSC) = copyto!(C, M)
replace_entries!(c::SparseVector, M::SparseMatrixCSC) = copyto!(c, M[:, 1])
replace_entries!(C::Transpose, M::SparseMatrixCSC) = replace_entries!(parent(C), copy(transpose(M)))
replace_entries!(C::Adjoint, M::SparseMatrixCSC) = replace_entries!(parent(C), copy(adjoint(M)))
