# The scratch memory of a call.

"Memory from `malloc`. A `Vector` that is too large to keep would wait for the collector."
struct Arena
    memory::Ptr{Cvoid}
    bytes::Csize_t
end

# Those that no call is using: at most as many as have been in use at once.
const SPARE_ARENAS = Arena[]
const SPARE_LOCK = ReentrantLock()
# A product that needs more than this takes long enough to pay for fresh pages.
const MOST_KEPT_BYTES = 64 << 20
const NO_ARENA = Arena(C_NULL, 0)

take_arena() = @lock SPARE_LOCK isempty(SPARE_ARENAS) ? NO_ARENA : pop!(SPARE_ARENAS)

function give_back(arena::Arena)
    0 < arena.bytes <= MOST_KEPT_BYTES ? (@lock SPARE_LOCK push!(SPARE_ARENAS, arena)) : Libc.free(arena.memory)
    return nothing
end

"""
Runs `call(arena, bytes, report)` with an arena that was kept, and with a larger one if that is refused; so a call whose
arena fits is planned only once. Gives its status and report. `owner` is kept alive. The `spare` bytes before the arena
are the call's too.
"""
function with_arena(call::F, owner, spare::Csize_t=Csize_t(0)) where {F}
    arena, report, needed = take_arena(), Ref{CReport}(), Csize_t(0)
    try
        while true
            if arena.bytes < Base.checked_add(spare, needed)
                refused, arena = arena, NO_ARENA
                Libc.free(refused.memory)
                memory = Libc.malloc(spare + needed)
                memory == C_NULL && throw(OutOfMemoryError())
                arena = Arena(memory, spare + needed)
            end
            status = GC.@preserve owner call(arena.memory + spare, arena.bytes - spare, report)
            needed = report[].arena_needed
            status == ERRORS.arena && needed > arena.bytes - spare || return status, report[]
        end
    finally
        give_back(arena)
    end
end

"""
As `with_arena`, for `call(arena, bytes, faults, room, report)`. It also gives the faults that were listed, so a right
product allocates no room for any.
"""
function with_list(call::F, owner, room::Csize_t) where {F}
    spare, listed = Base.checked_mul(room, Csize_t(sizeof(CFault))), CFault[]
    status, raw = with_arena(owner, spare) do arena, bytes, report
        faults = Ptr{CFault}(arena - spare)
        outcome = call(arena, bytes, faults, room, report)
        copy_from!(listed, faults, min(room, report[].count))
        outcome
    end
    return status, raw, listed
end

"Makes `vector` a copy of so many elements in an arena's spare bytes."
function copy_from!(vector::Vector{T}, source::Ptr, count::Integer) where {T}
    resize!(vector, count)
    GC.@preserve vector unsafe_copyto!(pointer(vector), Ptr{T}(source), count)
    return vector
end
