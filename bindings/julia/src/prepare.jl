# Probes that are multiplied by B once.

"""
    prepare(C, A, B; keywords...) -> Prepared

Prepare a dense `B` that never changes, so that checking a right product does not read it. Give the result to
[`verify`](@ref), [`locate`](@ref), [`repair!`](@ref) or [`diagnose`](@ref) in place of `B`, with the same ring and zero
points.

`C` and `A` are like those to be checked, with any number of rows and of matrices; their entries are not read. The same
probes then meet every `C`, so over `N` checks a fault is missed with probability at most `N * 2.0^-confidence_bits`. If
`B` changes and that spoils a product, its check throws a [`MatmendError`](@ref) of the kind `:changed`.
"""
function prepare(C::VecMatOrBatch, A::VecMatOrBatch, B::AbstractVecOrMat; keywords...)
    return Prepared(B, run_prepare(Claim(C, A, B; keywords...)))
end

function run_prepare(claim::Claim)
    (; product, options, owner) = claim
    out = Vector{UInt8}(undef, GC.@preserve owner matmend_prepared_size(product, options))
    status, raw = with_arena(owner) do arena, bytes, report
        matmend_prepare(product, options, arena, bytes, out, length(out), report)
    end
    status < 0 && throw(failure(status, raw))
    return resize!(out, raw.count)
end
