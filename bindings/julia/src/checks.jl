# verify, locate and repair!.

"""
    verify(C, A, B; keywords...) -> Report

Tell whether `C` is `A * B`, in about the time that it takes to read them. If not, the report has one wrong entry.

Operands are strided matrices and vectors, `SparseMatrixCSC`s and `SparseVector`s, and their adjoints and transposes.
Of a `Symmetric` or `Hermitian` `C`, only the stored triangle is checked. Integers wrap in `C`'s type, as in Julia's own
product, and floats may be off by their rounding.

A strided `C` of three dimensions is a batch, whose product `p` is `C[:, :, p]`. Each of `A`, `B` and the addend then
has as many matrices, or one that all the products share.

# Keywords

The claim is `C == alpha * (A .- a_zero) * (B .- transpose(b_zero)) .+ beta * addend`.

- `alpha`, `beta`: 1 by default.
- `addend`: none by default. A dense row or column is broadcast.
- `a_zero`, `b_zero`: an integer, or one for each row of `A` or column of `B`.
- `ring`: `:wrapping`, `:plain` (where an overflow is a fault), `:boolean`, or `:modular`, which `modulus` implies.
- `guarantee`: `:probable`, `:certain`, or `:bounded`, which `max_faults` implies.
- `confidence_bits`: a wrong integer is overlooked with probability at most `2.0^-confidence_bits`; 60 by default.
- `seed`: an integer or 32 bytes, for a repeatable call. By default it is fresh from the operating system.
- `method`, `kernel`: an algorithm such as `:freivalds`, and an instruction set such as `:portable`.
- `threads`: how many tasks may share a large product or a batch, such as `Threads.nthreads()`; 1 by default.

These describe how floats were computed, and how sharp their check must be. Bits are as `precision` counts them.

- `accumulator_bits`: what the sums were kept in. By default that is what `mul!` may use: the narrower of `C`'s type and
  the type of the terms. Pass 24 for `Float16`s that were summed in `Float32`, as on a GPU.
- `input_bits`: what `A` and `B` were first rounded or cut to, such as 11 for TF32. By default they were not.
- `roundings`: how often a value was rounded to a `C` that is narrower than the accumulator; 8 by default.
- `flush_subnormals`: whether `Float16` subnormals may have been flushed to zero; `false` by default.
- `resolution`: the error that must be found, as a share of its entry's size. Finer costs more.
- `tolerance`: your own bound on the rounding of a sum, such as a [`Matmend.rounding_tolerance`](@ref). With it,
  `accumulator_bits` is by default the library's: 53 if two of `A`, `B` and `C` hold doubles, and else 24.

# Examples

```jldoctest
julia> isright(verify([19 22; 43 50], [1 2; 3 4], [5 6; 7 8]))
true
```
"""
function verify(C::VecMatOrBatch, A::VecMatOrBatch, B::Factor; keywords...)
    claim = Claim(C, A, B; keywords...)
    status, raw = run_verify(claim)
    return conclude(eltype(C), claim.c, status, raw, witness(raw))
end

function run_verify(claim::Claim)
    product, options = checked_product(claim), claim.options
    return with_arena(claim.owner) do arena, bytes, report
        matmend_verify(product, options, arena, bytes, report)
    end
end

"""
    locate(C, A, B; limit=typemax(Int), keywords...) -> Report

Count the wrong entries of `C`, list up to `limit` of them, and leave `C` alone. The rest is as for [`verify`](@ref).

# Examples

```jldoctest
julia> CartesianIndex.(locate([19 22; 43 51], [1 2; 3 4], [5 6; 7 8]).faults)
1-element Vector{CartesianIndex{2}}:
 CartesianIndex(2, 2)
```
"""
function locate(C::VecMatOrBatch, A::VecMatOrBatch, B::Factor; limit::Integer=typemax(Int), keywords...)
    claim = Claim(C, A, B; keywords...)
    status, raw, faults = run_search(matmend_locate, claim, min(limit, DEFAULT_LIMIT))
    # Room for every entry of C could be far more than C itself, so only heavy damage pays, with a second search.
    if min(limit, raw.count) > length(faults)
        status, raw, faults = run_search(matmend_locate, claim, min(limit, raw.count))
    end
    return conclude(eltype(C), claim.c, status, raw, faults)
end

"""
    repair!(C, A, B; limit=$DEFAULT_LIMIT, keywords...) -> Report

Replace every wrong entry of `C` with its true value, and list up to `limit` of them. No other entry is changed. The
rest is as for [`verify`](@ref).

A sparse `C` changes as it would by `C[i, j] = x`: a missing entry is inserted, and one that should be zero becomes a
stored zero. A view of some columns cannot gain entries, and gets a `MatmendError` of the kind `:range` for a missing
one.

# Examples

```jldoctest
julia> C = [19 22; 43 51];

julia> repair!(C, [1 2; 3 4], [5 6; 7 8])
Mended 1 entry:
  [2, 2]: found 51, expected 50
```
"""
function repair!(C::VecMatOrBatch, A::VecMatOrBatch, B::Factor; limit::Integer=DEFAULT_LIMIT, keywords...)
    claim = Claim(C, A, B; keywords...)
    status, raw, faults = run_search(matmend_repair, claim, limit)
    if C isa Growable && status == ERRORS.range
        status = insert_missing!(C, A, B, claim, raw, faults; keywords...)
    end
    return conclude(eltype(C), claim.c, status, raw, faults)
end

function run_search(search::F, claim::Claim, limit::Integer) where {F}
    product, options = checked_product(claim), claim.options
    return with_list(claim.owner, room_for_faults(claim.c, limit)) do arena, bytes, faults, room, report
        search(product, options, arena, bytes, faults, room, report)
    end
end
