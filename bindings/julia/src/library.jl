# Finds libmatmend, and calls into it.

const OLDEST_LIBRARY = v"0.1.0"
const LIBRARY = Ref{Ptr{Cvoid}}(C_NULL)

# A package that depends on this one can be precompiled where there is no library.
function __init__()
    is_precompiling = @ccall(jl_generating_output()::Cint) != 0
    is_precompiling || library()
    SEED_PAGE[] = is_precompiling ? C_NULL : page_wiped_on_fork()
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

# The library calls back into Julia only through a `@cfunction`, so other threads may collect garbage during a call.
const CALL_OPTIONS = VERSION >= v"1.12" ? [:(gc_safe = true)] : Expr[]

for (name, result, types) in FUNCTIONS
    arguments = [Symbol(:argument, i) for i in eachindex(types)]
    typed = [:($argument::$type) for (argument, type) in zip(arguments, types)]
    @eval function $name($(arguments...))
        entry = address($(Ref(C_NULL)), $(QuoteNode(name)))
        return @ccall $(CALL_OPTIONS...) $(Expr(:$, :entry))($(typed...))::$result
    end
end
