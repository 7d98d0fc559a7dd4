# Finds libmatmend, and calls into it.

const OLDEST_LIBRARY = v"0.1.0"
const LIBRARY = Ref{Ptr{Cvoid}}(C_NULL)

# A package that depends on this one can be precompiled where there is no library.
function __init__()
    is_precompiling = @ccall(jl_generating_output()::Cint) != 0
    is_precompiling || library()
    return nothing
end

function library()
    LIBRARY[] == C_NULL && (LIBRARY[] = open_library(get(ENV, "MATMEND_LIB", "")))
    return LIBRARY[]
end

"Opens the library at `path`, or the installed one if that is empty."
function open_library(path::String)
    failures = String[]
    for name in (isempty(path) ? ["libmatmend.$dlext.0", "libmatmend.$dlext"] : [path])
        handle = try
            dlopen(name)
        catch failure
            failure isa ErrorException || rethrow()
            push!(failures, failure.msg)
            continue
        end
        check_version(handle, name)
        return handle
    end
    error(
        "Matmend cannot load libmatmend. Set MATMEND_LIB to the file that `make` builds, or leave it unset and ",
        "install the library on the loader's path.\n", join(failures, "\n"),
    )
end

function check_version(handle::Ptr{Cvoid}, name::String)
    entry = dlsym(handle, :matmend_version; throw_error=false)
    isnothing(entry) && error("$name is not libmatmend: it has no matmend_version")
    version = VersionNumber(unsafe_string(@ccall $entry()::Cstring))
    version >= OLDEST_LIBRARY || error("$name has version $version, but Matmend needs $OLDEST_LIBRARY or later")
    return nothing
end

"The address of a function, kept in `cache`. Threads that race here write the same value."
function address(cache::Ref{Ptr{Cvoid}}, name::Symbol)
    cache[] == C_NULL && (cache[] = dlsym(library(), name))
    return cache[]
end

# The library never calls back into Julia, so other threads may collect garbage during a long call.
const CALL_OPTIONS = VERSION >= v"1.12" ? [:(gc_safe = true)] : Expr[]

for (name, result, types) in FUNCTIONS
    arguments = [Symbol(:argument, i) for i in eachindex(types)]
    typed = [:($argument::$type) for (argument, type) in zip(arguments, types)]
    @eval function $name($(arguments...))
        entry = address($(Ref(C_NULL)), $(QuoteNode(name)))
        return @ccall $(CALL_OPTIONS...) $(Expr(:$, :entry))($(typed...))::$result
    end
end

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
arena fits is planned only once. Gives its status and report. `owner` is kept alive.
"""
function with_arena(call::F, owner) where {F}
    arena, report = take_arena(), Ref{CReport}()
    try
        while true
            status = GC.@preserve owner call(arena.memory, arena.bytes, report)
            needed = report[].arena_needed
            status == ERRORS.arena && needed > arena.bytes || return status, report[]
            refused, arena = arena, NO_ARENA
            Libc.free(refused.memory)
            memory = Libc.malloc(needed)
            memory == C_NULL && throw(OutOfMemoryError())
            arena = Arena(memory, needed)
        end
    finally
        give_back(arena)
    end
end
