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
