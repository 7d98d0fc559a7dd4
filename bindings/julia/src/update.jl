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
    faults, room = fault_list(claim.product.c, limit), in_range(Csize_t, :mends, mends)
    sketch = begin_update(claim, room)
    f()
    # `f` may have resized a vector, which moves its memory.
    claim = Claim(C, A, B; keywords...)
    status, raw, wrong = end_update(claim, sketch, faults)
    status == STATUSES.mismatch && empty!(faults)
    report, m = conclude(eltype(C), claim.product.c, status, raw, faults), size(C, 1)
    append!(empty!(report.rows), findall(!iszero, wrong[1:m]))
    append!(empty!(report.cols), findall(!iszero, wrong[(m + 1):end]))
    return report
end

function begin_update(claim::Claim, mends::Csize_t)
    (; product, options, owner) = claim
    sketch = Vector{UInt8}(undef, GC.@preserve owner matmend_update_size(product, options, mends))
    status, raw = with_arena(owner) do arena, bytes, report
        matmend_begin_update(product, options, mends, arena, bytes, sketch, length(sketch), report)
    end
    status < 0 && throw(failure(status, raw))
    return sketch
end

function end_update(claim::Claim, sketch::Vector{UInt8}, faults::Vector{CFault})
    (; product, options, owner) = claim
    wrong, capacity = zeros(UInt8, product.c.rows + product.c.cols), length(faults)
    status, raw = with_arena(owner) do arena, bytes, report
        matmend_end_update(product, options, arena, bytes, sketch, length(sketch), wrong, faults, capacity, report)
    end
    return status, raw, wrong
end
