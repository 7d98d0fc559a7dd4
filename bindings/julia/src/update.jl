# A check of a product that overwrites its own addend.

"""
    update!(f, C, A, B; alpha=1, beta=1, mends=4, limit=$DEFAULT_LIMIT, keywords...) -> Report

Call `f()`, which is to make `C` into `alpha * A * B + beta * C` in place, and check that it did. Only a small sketch of
the old `C` is kept, not a copy. All matrices are dense, and the other keywords are as for [`verify`](@ref).

Integers are mended if the damage lies in `mends` rows or in `mends` columns. Otherwise, and for floats, the status is
`:mismatch`, nothing is written or listed, the report's `rows` and `cols` tell where the damage is, and its `count` is
the fewest entries that can be wrong.

# Examples

```julia
report = update!(C, A, B; alpha=-1) do
    mul!(C, A, B, -1, 1)
end
```
"""
function update!(
    f,
    C::AbstractVecOrMat,
    A::AbstractVecOrMat,
    B::AbstractVecOrMat;
    mends::Integer=4,
    limit::Integer=DEFAULT_LIMIT,
    keywords...,
)
    claim = Claim(C, A, B; keywords...)
    room = room_for_faults(claim.c, limit)
    sketch = begin_update(claim, in_range(Csize_t, :mends, mends))
    f()
    # `f` may have resized a vector, which moves its memory.
    claim = Claim(C, A, B; keywords...)
    m, n = shape(claim.c)
    wrong = zeros(UInt8, m + n)
    status, raw, faults = end_update(claim, sketch, wrong, room)
    status == STATUSES.mismatch && empty!(faults)
    report = conclude(eltype(C), claim.c, status, raw, faults)
    status == STATUSES.ok && return report
    append!(empty!(report.rows), findall(!iszero, view(wrong, 1:m)))
    append!(empty!(report.cols), findall(!iszero, view(wrong, m .+ (1:n))))
    return report
end

"To copy a sketch of up to so many bytes costs less than to ask for its size, which plans the update again."
const SMALL_SKETCH = Csize_t(32 << 10)

function begin_update(claim::Claim, mends::Csize_t)
    (; product, options, owner) = claim
    sketch = UInt8[]
    status, raw = with_arena(owner, SMALL_SKETCH) do arena, bytes, report
        spare = arena - SMALL_SKETCH
        outcome = matmend_begin_update(product, options, mends, arena, bytes, spare, SMALL_SKETCH, report)
        outcome == STATUSES.ok && copy_from!(sketch, spare, report[].count)
        outcome == ERRORS.capacity || return outcome
        resize!(sketch, report[].count)
        matmend_begin_update(product, options, mends, arena, bytes, sketch, length(sketch), report)
    end
    status < 0 && throw(failure(status, raw))
    return sketch
end

function end_update(claim::Claim, sketch::Vector{UInt8}, wrong::Vector{UInt8}, room::Csize_t)
    (; product, options, owner) = claim
    return with_list(owner, room) do arena, bytes, faults, capacity, report
        matmend_end_update(product, options, arena, bytes, sketch, length(sketch), wrong, faults, capacity, report)
    end
end
