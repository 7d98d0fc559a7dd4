# What a call found, or why it failed.

"""
    Matmend.Fault{T}

A wrong entry: `C[row, col]` held `found` instead of `expected`, which is `nothing` if a `T` cannot hold it. In a batch
it is `C[row, col, product]`, and otherwise `product` is 0. `CartesianIndex(fault)` is its position.
"""
struct Fault{T}
    row::Int
    col::Int
    found::T
    expected::Union{Nothing,T}
    product::Int
end

Fault{T}(row, col, found, expected) where {T} = Fault{T}(row, col, found, expected, 0)
Fault(row::Int, col::Int, found::T, expected::Union{Nothing,T}) where {T} = Fault{T}(row, col, found, expected)

function Base.CartesianIndex((; row, col, product)::Fault)
    return product == 0 ? CartesianIndex(row, col) : CartesianIndex(row, col, product)
end

"""
    Matmend.Report{T}

What a check of a matrix of `T`s found. [`isright`](@ref) sums it up.

- `status`: `:ok`, `:mismatch` or `:repaired`; `:incomplete` for `:ok` or `:repaired` if entries were skipped; or, in a
  [`MatmendError`](@ref), its kind.
- `count`: how many entries were wrong. [`verify`](@ref) stops at 1.
- `faults`: the [`Fault`](@ref Matmend.Fault)s that were listed, in column-major order.
- `rows`, `cols`: the rows and columns of those; after [`update!`](@ref), all that are known to be wrong.
- `skipped`: how many floats could not be judged, since a term is not finite, their sum may have overflowed, or the
  check was blind to them.
- `method`, `kernel`: the algorithm and the instruction set that ran.
- `resolution`: the largest single error that could have passed, as a share of its entry's size. From 1 on the check
  was blind, and the status is never `:ok`. It is 0 for integers.
- `rms_error`: the root mean square of the errors in what passed, as a share of a typical entry. It is 0 for integers.
- `recomputed`: how many entries of `C` the call computed again: none if probes passed it, and `length(C)` if it
  recomputed everything, as the last resort of any method may.
"""
struct Report{T}
    status::Symbol
    count::Int
    faults::Vector{Fault{T}}
    rows::Vector{Int}
    cols::Vector{Int}
    skipped::Int
    method::Symbol
    kernel::Symbol
    resolution::Float64
    rms_error::Float64
    recomputed::Int
end

# The last three fields are 0 for integers that probes have passed.
function Report{T}(status, count, faults, rows, cols, skipped, method, kernel) where {T}
    return Report{T}(status, count, faults, rows, cols, skipped, method, kernel, 0, 0, 0)
end
function Report(status, count, faults::Vector{Fault{T}}, rows, cols, skipped, method, kernel) where {T}
    return Report{T}(status, count, faults, rows, cols, skipped, method, kernel)
end

"""
    isright(report) -> Bool

Whether `C` is right now: every entry was judged, and none was wrong or all are mended. It also takes a diagnosis.
"""
isright(report::Report) = report.status in (:ok, :repaired)

"""
    MatmendError <: Exception

A failure other than an `ArgumentError` or a `DimensionMismatch`. `detail` gives the cause in words, and `kind` is:

- `:unsupported`: the types, ring, method, guarantee or kernel do not go together.
- `:overlap`: what is written shares memory with an operand, or with itself.
- `:range`: a true value does not fit its type, or a view of a sparse matrix has no place for it. Every other entry is
  mended.
- `:too_many`: more than `max_faults` entries are wrong. What was written is true.
- `:singular`: the matrix has no inverse.
- `:changed`: `B` is not what was prepared.
- `:internal`: the check contradicted itself, so suspect the hardware. There is no verdict; `C` may be partly mended.

After `:range` or `:too_many` in a check, `report` tells what was found; otherwise it is `nothing`.
"""
struct MatmendError <: Exception
    kind::Symbol
    detail::String
    report::Union{Nothing,Report}
end

function failure(status::Int32, raw::CReport, report::Union{Nothing,Report}=nothing)
    kind, detail = name_of(ERRORS, status), unsafe_string(raw.detail)
    kind === :argument && return ArgumentError(detail)
    kind === :shape && return DimensionMismatch(detail)
    return MatmendError(kind, detail, report)
end

"A scalar as a `T`, or `nothing` if it is unset or does not fit."
function value(::Type{T}, x::CScalar) where {T<:Integer}
    x.kind == SCALARS.unset && return nothing
    wide = x.kind == SCALARS.unsigned ? Int128(x.integer % UInt64) : Int128(x.integer)
    return typemin(T) <= wide <= typemax(T) ? T(wide) : nothing
end
value(::Type{T}, x::CScalar) where {T<:AbstractFloat} = x.kind == SCALARS.unset ? nothing : T(x.real)
value(::Type{T}, x::CScalar) where {T<:Complex} = x.kind == SCALARS.unset ? nothing : T(x.real, x.imag)

# The library gives values as they are stored, and indexing an adjoint gives their conjugates.
as_indexed(x::Union{Nothing,Number}, c::CMatrix) = x isa Complex && c.conjugated == 1 ? conj(x) : x

function Fault{T}(raw::CFault, c::Operand) where {T}
    found, expected = as_indexed(value(T, raw.found)::T, c.matrix), as_indexed(value(T, raw.expected), c.matrix)
    # The library counts rows through the whole batch.
    product, row = c.is_batch ? fldmod1(raw.row + 1, c.matrix.rows) : (Csize_t(0), raw.row + 1)
    return Fault{T}(row, raw.col + 1, found, expected, product)
end

"The list of a call that has no room for one."
witness(raw::CReport) = raw.count == 0 ? () : (raw.first,)

"The report of a call on `c` that listed those faults, or its error thrown."
function conclude(::Type{T}, c::Operand, status::Int32, raw::CReport, listed) where {T}
    status >= 0 || status in (ERRORS.range, ERRORS.too_many) || throw(failure(status, raw))
    faults = Fault{T}[Fault{T}(fault, c) for fault in listed]
    length(faults) > 1 && sort!(faults; by=fault -> (fault.product, fault.col, fault.row))
    report = Report{T}(
        status < 0 ? name_of(ERRORS, status) : name_of(STATUSES, status), raw.count, faults,
        lines(Int[fault.row for fault in faults]), lines(Int[fault.col for fault in faults]), raw.skipped,
        name_of(METHODS, raw.method), name_of(KERNELS, raw.kernel), raw.resolution, raw.rms_error,
        min(raw.recomputed, typemax(Int)),
    )
    status < 0 && throw(failure(status, raw, report))
    return report
end

lines(positions::Vector{Int}) = length(positions) > 1 ? unique!(sort!(positions)) : positions

"How many faults a call that writes lists, unless it is told otherwise. It cannot be run again for more."
const DEFAULT_LIMIT = 1024

"How many faults of `c` there can be, up to `limit`."
function room_for_faults(c::Operand, limit::Integer)
    limit >= 0 || throw(ArgumentError("limit must not be negative; got $limit"))
    return Csize_t(min(limit, widemul(UInt64(c.matrix.rows) * c.matrix.cols, UInt64(c.members))))
end
