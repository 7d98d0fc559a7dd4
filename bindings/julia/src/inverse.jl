# Inverses modulo a prime.

"""
    repair_inverse!(X, A; modulus, limit=$DEFAULT_LIMIT, keywords...) -> Report

Make `X` the inverse of `A` modulo a prime, in place, and list up to `limit` of the entries that changed. With `t`
faults in `r` rows or columns it takes time about `t*n + r^3`, and a few reads of the stored entries.

Either matrix may be sparse. A sparse `X` keeps its pattern, and one that has no place for a true value throws `:range`.

What is written is as sure as the guarantee, and after an exception `X` is unchanged. The other keywords are
`guarantee`, `max_faults`, `confidence_bits`, `seed`, `method` and `kernel`, as for [`verify`](@ref).
"""
function repair_inverse!(
    X::AbstractMatrix{T}, A::AbstractMatrix{<:Integer}; modulus::Integer, limit::Integer=DEFAULT_LIMIT, keywords...
) where {T<:Integer}
    T === Bool && modulus != 2 && throw(ArgumentError("an inverse of Bools needs `modulus=2`"))
    x, a, prime, chosen = operand(X), operand(A), in_range(UInt64, :modulus, modulus), options(; keywords...)
    room = room_for_faults(x, limit)
    status, raw, faults = with_list((x.owner, a.owner), room) do arena, bytes, list, capacity, report
        matmend_repair_inverse(a.matrix, x.matrix, prime, chosen, arena, bytes, list, capacity, report)
    end
    # What was listed has been taken back.
    status < 0 && throw(failure(status, raw))
    return conclude(T, x, status, raw, faults)
end
