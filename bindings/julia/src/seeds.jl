# A fresh seed from the operating system for each call.
#
# The system call costs as much as a small check, so it draws several seeds at once. They wait in a page that a forked
# child gets as zeros, so that it never repeats its parent's. Where there is no such page, each call draws its own.

const SeedBytes = NTuple{32,UInt8}
const SEEDS_AT_ONCE = 32
# The number of seeds that are left, in the first seed's place; and then those.
const SEED_PAGE = Ref{Ptr{SeedBytes}}(C_NULL)
const SEED_LOCK = ReentrantLock()

function page_wiped_on_fork()
    Sys.islinux() || return C_NULL
    bytes, read_write, private_anonymous, wipe_on_fork = (1 + SEEDS_AT_ONCE) * sizeof(SeedBytes), 0x3, 0x22, 18
    page = @ccall mmap(
        C_NULL::Ptr{Cvoid}, bytes::Csize_t, read_write::Cint, private_anonymous::Cint, (-1)::Cint, 0::Clong
    )::Ptr{Cvoid}
    Int(page) == -1 && return C_NULL
    accepts(advice) = @ccall(madvise(page::Ptr{Cvoid}, bytes::Csize_t, advice::Cint)::Cint) == 0
    # An emulator may accept any advice, and follow none.
    return !accepts(-1) && accepts(wipe_on_fork) ? page : C_NULL
end

function fresh_seed()
    page = SEED_PAGE[]
    page == C_NULL && return seed_bytes(rand!(RandomDevice(), Vector{UInt8}(undef, sizeof(SeedBytes))))
    @lock SEED_LOCK begin
        counter, seeds = Ptr{Int}(page), page + sizeof(SeedBytes)
        left = unsafe_load(counter)
        if left == 0
            left = SEEDS_AT_ONCE
            rand!(RandomDevice(), unsafe_wrap(Array, Ptr{UInt8}(seeds), left * sizeof(SeedBytes)))
        end
        seed = unsafe_load(seeds, left)
        unsafe_store!(counter, left - 1)
        unsafe_store!(seeds, ntuple(Returns(0x00), Val(32)), left)
        seed
    end
end
