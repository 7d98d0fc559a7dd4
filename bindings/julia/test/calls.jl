# Limits, prepared operands, updates, sparse products and inverses.

@testset "limits" begin
    A, B, C = ones(Int, 40, 2), ones(Int, 2, 30), zeros(Int, 40, 30)
    @test positions(locate(C, A, B)) == [(i, j) for j in 1:30 for i in 1:40]
    for limit in (0, 5, 1100)
        report = locate(C, A, B; limit)
        @test (report.count, length(report.faults)) == (1200, limit)
    end
    @test_throws ArgumentError locate(C, A, B; limit=-1)
    report = repair!(C, A, B)
    @test (report.count, length(report.faults), C) == (1200, 1024, fill(2, 40, 30))
end

@testset "prepare" begin
    A, B = rand(1:9, 6, 5), rand(1:9, 5, 4)
    prepared = prepare(zeros(Int, 1, 4), A[1:1, :], B)
    round_trip(A * B, A, prepared)
    C = A * B
    B[1, 1] += 1
    @test isright(verify(C, A, prepared))
    @test caught(() -> repair!(A * B, A, prepared)).kind === :changed
    @test_throws ArgumentError verify(C, A, prepared; modulus=7)
    @test caught(() -> prepare(C, A, B; ring=:boolean)).kind === :unsupported
end

@testset "update!" begin
    A, B, old = rand(-9:9, 8, 5), rand(-9:9, 5, 7), rand(-9:9, 8, 7)
    truth = 2 * A * B - old
    function damaged(T::Type, damage::Vector{Dims{2}}; keywords...)
        C = T.(old)
        report = update!(C, T.(A), T.(B); alpha=2, beta=-1, keywords...) do
            copyto!(C, truth)
            foreach(at -> C[at...] += 5, damage)
        end
        return report, C
    end
    @test damaged(Int, Dims{2}[])[1].status === :ok
    report, C = damaged(Int, [(2, 3), (5, 6)])
    @test (report.status, positions(report), C) == (:repaired, [(2, 3), (5, 6)], truth)
    report, C = damaged(Int, [(2, 3), (5, 6), (8, 1)]; mends=1)
    @test (report.status, report.rows, report.cols, report.faults) == (:mismatch, [2, 5, 8], [1, 3, 6], [])
    report, C = damaged(Float64, [(2, 3)])
    @test repr("text/plain", report) == "Found 1 entry wrong, in rows [2] and columns [3]"
    @test_throws MatmendError update!(() -> error("called"), old, A, B; ring=:boolean)
end

@testset "multiply" begin
    A, B = rand(-1:1, 7, 5), rand(-1:1, 5, 6)
    C = multiply(sparse(A), sparse(B))
    @test C isa SparseMatrixCSC{Int,Int} && Matrix(C) == A * B && nnz(C) == count(!iszero, A * B)
    @test Matrix(multiply(sparse(B)', A'; modulus=3)) == mod.(B' * A', 3)
    @test Matrix(multiply(A, B; a_zero=1:7, addend=collect(1:6)')) == (A .- (1:7)) * B .+ (1:6)'
    @test nonzeros(multiply(ones(Int, 40, 1), ones(Int, 1, 50))) == ones(2000)
    @test size(multiply(zeros(Int, 0, 2), zeros(Int, 2, 3))) == (0, 3)
    G = Bool[1 1; 0 1]
    @test Matrix(multiply(G, G)) == [1 2; 0 1]
    @test Matrix(multiply(Bool, G, G; ring=:boolean)) == G
    @test_throws "entry [1, 2] does not fit Int8" multiply(Int8, [100;;], [1 2]; ring=:plain)
    @test_throws DimensionMismatch multiply(A, A)
end

@testset "repair_inverse!" begin
    A, X = [1 2; 3 4], [5 1; 0 3]
    report = repair_inverse!(X, A; modulus=7)
    @test (report.status, positions(report), mod.(A * X, 7)) == (:repaired, [(2, 1)], [1 0; 0 1])
    @test repair_inverse!(X, A; modulus=7, guarantee=:certain).status === :ok
    @test caught(() -> repair_inverse!(X, [1 2; 2 4]; modulus=7)).kind === :singular
    @test X == [5 1; 5 3]
    @test_throws ArgumentError repair_inverse!(X, A; modulus=8)
    @test_throws ArgumentError repair_inverse!(zeros(Bool, 2, 2), A; modulus=7)

    # Modulo 7 it is its own inverse.
    S, Y, diagonal = sparse([1 2; 0 6]), sparse([1 5; 0 6]), sparse([1 0; 0 5])
    @test repair_inverse!(Y, S; modulus=7).status === :repaired && Y == S
    @test caught(() -> repair_inverse!(diagonal, S; modulus=7)).kind === :range
    @test diagonal == [1 0; 0 5]
end

@testset "an update whose sketch is too large to be copied" begin
    A, C = ones(Int, 5000, 1), ones(Int, 5000, 1)
    report = update!(() -> C[2:end] .= 2, C, A, ones(Int, 1, 1))
    @test report.rows == [1] && all(==(2), C)
end
