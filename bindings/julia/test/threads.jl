# Tasks that share operands, on every thread, while garbage is collected.

let A = rand(-9:9, 8, 6), B = rand(-9:9, 6, 8)
    truth, prepared = (A .- (1:8)) * B, prepare(A * B, A, B; a_zero=1:8)
    function work(row::Int)
        return all(1:8) do col
            C = copy(truth)
            C[row, col] += 1
            col == row && GC.gc(false)
            yield()
            # The converted zero points and the copy of A have no owner but the call.
            report = repair!(C, copy(A), isodd(col) ? B : prepared; a_zero=1:8)
            positions(report) == [(row, col)] && C == truth
        end
    end
    @test all(fetch, [Threads.@spawn work(row) for row in 1:8])
end

@testset "a call shares its work, while garbage is collected" begin
    A, wide = rand(16, 16), rand(16, 16 * 300)
    B, truth = reshape(wide, 16, 16, :), reshape(A * wide, 16, 16, :)
    function work(p::Int)
        C, flat = copy(truth), reshape(copy(truth), 16, :)
        C[3, 4, p] = flat[5, p] = -1
        GC.gc(false)
        mended = repair!(C, A, B; threads=3).count + repair!(flat, A, wide; threads=3).count
        return mended == 2 && C[3, 4, p] ≈ truth[3, 4, p] && flat[5, p] ≈ truth[16p - 11] && !current_task().sticky
    end
    @test all(fetch, [Threads.@spawn work(p) for p in 50:50:300])
    @test Matmend.options(; threads=3).threads == 3 && Matmend.options().parallel_for == C_NULL
    @test_throws "threads must be at least 1" verify(truth, A, B; threads=0)
end

@testset "no seed serves twice" begin
    draw() = [Matmend.fresh_seed() for _ in 1:(3 * Matmend.SEEDS_AT_ONCE)]
    @test allunique(reduce(vcat, fetch.([Threads.@spawn draw() for _ in 1:4])))
    # `wf` marks memory that a forked child gets as zeros.
    mapping = Regex("^0*$(string(UInt(Matmend.SEED_PAGE[]); base=16))-.*?^VmFlags:(.*?)\$", "ms")
    @test "wf" in split(match(mapping, read(`cat /proc/$(getpid())/smaps`, String))[1])
end
