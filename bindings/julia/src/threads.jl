# Runs the library's tasks on Julia's threads.

function run_task(task::Ptr{Cvoid}, work::Ptr{Cvoid}, index::Csize_t)
    @static if VERSION >= v"1.12"
        @ccall gc_safe = true $task(work::Ptr{Cvoid}, index::Csize_t)::Cvoid
    else
        @ccall $task(work::Ptr{Cvoid}, index::Csize_t)::Cvoid
    end
end

"A `matmend_parallel_for`. It returns only when every task has, since they use the arena."
function parallel_for(::Ptr{Cvoid}, count::Csize_t, task::Ptr{Cvoid}, work::Ptr{Cvoid})::Cvoid
    count == 0 && return nothing
    # The foreign call that this one lies within must end on the thread that began it.
    caller = current_task()
    was_sticky, caller.sticky = caller.sticky, true
    disable_sigint() do
        others = [Threads.@spawn run_task(task, work, index) for index in 1:(count - 1)]
        run_task(task, work, Csize_t(0))
        foreach(outlast, others)
    end
    caller.sticky = was_sticky
    return nothing
end

"Waits for a task, even if the one that waits is interrupted: no exception may unwind through the library."
function outlast(other::Task)
    while !istaskdone(other)
        try
            wait(other)
        catch
        end
    end
end

parallel_for_pointer() = @cfunction(parallel_for, Cvoid, (Ptr{Cvoid}, Csize_t, Ptr{Cvoid}, Ptr{Cvoid}))
