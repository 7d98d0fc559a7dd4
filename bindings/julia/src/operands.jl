# Describes Julia's arrays to the library, in place. Whoever uses a description must keep the `Operand` alive.

const ELEMENTS = (
    Bool => TYPES.u8, Int8 => TYPES.i8, UInt8 => TYPES.u8, Int16 => TYPES.i16, UInt16 => TYPES.u16,
    Int32 => TYPES.i32, UInt32 => TYPES.u32, Int64 => TYPES.i64, UInt64 => TYPES.u64, Float16 => TYPES.f16,
    Float32 => TYPES.f32, Float64 => TYPES.f64, ComplexF32 => TYPES.cf32, ComplexF64 => TYPES.cf64,
)
for (T, code) in ELEMENTS
    @eval type_code(::Type{$T}) = $(UInt32(code))
end
type_code(T::Type) = throw(ArgumentError("elements must be one of $(join(first.(ELEMENTS), ", ")); got $T"))

"A matrix or a vector; or a batch of matrices, which the third index counts."
const VecMatOrBatch = Union{AbstractVecOrMat,AbstractArray{<:Any,3}}

"A matrix or a batch as the library sees it, and what owns its memory."
struct Operand
    matrix::CMatrix
    owner::Any
    is_batch::Bool
    members::Int
end
Operand(matrix::CMatrix, owner) = Operand(matrix, owner, false, 1)

"One of the library's structs with some fields changed."
function with(x::T; changes...) where {T<:Union{CMatrix,CProduct}}
    fields = NamedTuple{fieldnames(T)}(ntuple(i -> getfield(x, i), Val(fieldcount(T))))
    return T(merge(fields, values(changes))...)
end
with(x::Operand, owner=x.owner; changes...) = Operand(with(x.matrix; changes...), owner, x.is_batch, x.members)

function transposed(x::Operand)
    (; rows, cols, row_stride, col_stride, form, triangle) = x.matrix
    form = form == FORMS.csc ? FORMS.csr : form == FORMS.csr ? FORMS.csc : Int(form)
    triangle = triangle == 0 ? 0 : triangle == TRIANGLES.upper ? TRIANGLES.lower : TRIANGLES.upper
    return with(x; rows=cols, cols=rows, row_stride=col_stride, col_stride=row_stride, form, triangle)
end

conjugated(x::Operand) = x.matrix.type in (TYPES.cf32, TYPES.cf64) ? with(x; conjugated=1 - x.matrix.conjugated) : x

"The array that a view is of. Unlike the view it is on the heap already, so to keep it allocates nothing."
root(X::AbstractArray) = X
root(X::Union{SubArray,PermutedDimsArray,Base.ReshapedArray,Base.ReinterpretArray}) = root(parent(X))

function strided(X::VecMatOrBatch)
    Base.require_one_based_indexing(X)
    steps = (strides(X)..., 0, 0)
    matrix = CMatrix(;
        type=type_code(eltype(X)), data=Ptr{Cvoid}(pointer(X)), rows=size(X, 1), cols=size(X, 2),
        row_stride=steps[1], col_stride=steps[2], batch_stride=size(X, 3) > 1 ? steps[3] : 0,
    )
    return Operand(matrix, root(X), ndims(X) == 3, size(X, 3))
end

function compressed(shape::Dims{2}, starts::Vector{I}, indices::StridedVector{I}, values::StridedVector) where {I}
    matrix = CMatrix(;
        type=type_code(eltype(values)), form=FORMS.csc, index_type=type_code(I), index_base=1, rows=shape[1],
        cols=shape[2], data=Ptr{Cvoid}(pointer(values)), starts=Ptr{Cvoid}(pointer(starts)),
        indices=Ptr{Cvoid}(pointer(indices)), entries=min(length(indices), length(values)),
    )
    length(starts) > shape[2] || throw(ArgumentError("a sparse matrix has too few column pointers"))
    return Operand(matrix, (starts, indices, values))
end

operand(X::PermutedDimsArray{<:Any,2,(2, 1)}) = transposed(operand(parent(X)))
operand(X::Transpose) = transposed(operand(parent(X)))
operand(X::Adjoint) = conjugated(transposed(operand(parent(X))))
operand(X::SparseMatrixCSC) = compressed(size(X), getcolptr(X), rowvals(X), nonzeros(X))
operand(x::SparseVector{<:Any,I}) where {I} = compressed((length(x), 1), I[1, nnz(x) + 1], rowvals(x), nonzeros(x))

# Some columns of a sparse matrix need only their own column pointers, counted from their first entry.
function operand(X::SubArray{<:Any,2,<:SparseMatrixCSC,<:Tuple{Base.Slice,AbstractUnitRange{Int}}})
    S, cols = parent(X), parentindices(X)[2]
    starts = isempty(cols) ? getcolptr(S)[1:1] : getcolptr(S)[first(cols):(last(cols) + 1)]
    stored = Int(first(starts)):(Int(last(starts)) - 1)
    starts .-= first(stored) - 1
    return compressed(size(X), starts, view(rowvals(S), stored), view(nonzeros(S), stored))
end

function operand(X::Union{Symmetric,Hermitian})
    return with(operand(parent(X)); triangle=X.uplo == 'U' ? TRIANGLES.upper : TRIANGLES.lower)
end

# A view of a transpose is the transpose of a view.
function operand(X::SubArray{<:Any,N,<:Union{Adjoint,Transpose},<:NTuple{2,Union{Int,AbstractRange{Int}}}}) where {N}
    rows, cols = parentindices(X)
    inner = operand(view(parent(parent(X)), cols, rows))
    N == 2 && (inner = transposed(inner))
    return parent(X) isa Adjoint ? conjugated(inner) : inner
end

# `StridedArray` leaves out a `PermutedDimsArray` and its views, though they have strides.
has_strides(X::AbstractArray) = X isa StridedArray
has_strides(X::PermutedDimsArray) = has_strides(parent(X))
function has_strides(X::SubArray)
    return X isa StridedArray || parentindices(X) isa Tuple{Vararg{Base.RangeIndex}} && has_strides(parent(X))
end

function operand(X::VecMatOrBatch)
    has_strides(X) && return strided(X)
    throw(ArgumentError("a $(typeof(X)) cannot be read in place; convert it with `Array` or `sparse`"))
end

"`D` stretched to a shape, as broadcasting does."
function stretched(D::Operand, rows::Integer, cols::Integer)
    D.matrix.form == FORMS.strided || return D
    D.matrix.rows == 1 && (D = with(D; rows, row_stride=0))
    D.matrix.cols == 1 && (D = with(D; cols, col_stride=0))
    return D
end

"`x` less a zero point, or less one for each of its `lines`."
shifted(x::Operand, point::Integer, ::Integer) = iszero(point) ? x : with(x; zero_point=Int32(point))

function shifted(x::Operand, points::AbstractVector{<:Integer}, lines::Integer)
    length(points) == lines || throw(DimensionMismatch("there are $(length(points)) zero points for $lines lines"))
    stored = convert(Vector{Int32}, points)
    return with(x, (x.owner, stored); zero_points=pointer(stored))
end

"Room for the library to write the columns of a sparse matrix."
function csr_buffer(starts::Vector{I}, rows::Vector{I}, values::Vector{T}) where {I,T}
    return CCsrBuffer(;
        value_type=type_code(T), index_type=type_code(I), values=pointer(values), row_starts=pointer(starts),
        columns=pointer(rows), capacity=length(values),
    )
end

"The matrix of `m` rows that the library has written to those arrays, which it takes over."
function as_matrix(m::Int, starts::Vector{I}, rows::Vector{I}, values::Vector) where {I}
    foreach(array -> sizehint!(resize!(array, last(starts)), last(starts)), (rows, values))
    return SparseMatrixCSC(m, length(starts) - 1, starts .+= one(I), rows .+= one(I), values)
end
