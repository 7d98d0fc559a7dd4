# Sparse results are mended.

"Factors whose product has zeros, and is exact in every type."
function sparse_factors(::Type{T}) where {T}
    unit = T <: Complex ? T(1, 2) : one(T)
    entry(i, j) = (3i + j) % 5 == 0 ? unit * T(1 + (i + j) % 4) : zero(T)
    return [entry(i, j) for i in 1:50, j in 1:12], [entry(i, j) for i in 1:12, j in 1:40]
end

@testset "a matrix of $T with indices of $I" for (T, I) in ((Int, Int32), (ComplexF64, Int))
    A, B = sparse_factors(T)
    truth = naive(T, A, B)
    stored, absent = Tuple(findfirst(!iszero, truth)), Tuple(findlast(iszero, truth))
    C = SparseMatrixCSC{T,I}(sparse(truth))
    C[stored...], C[absent...] = 77, 88
    before = copy(C)

    mended, report = repair(C, sparse(A), B)
    @test mended isa SparseMatrixCSC{T,I} && mended == truth && nnz(mended) == count(!iszero, truth)
    @test positions(report) == [stored, absent] && C == before
    @test repair!(C, A, B).faults == report.faults
    @test C == truth && rowvals(C) == rowvals(before)

    # It lacks more than the first guess has room for.
    mended, report = repair(spzeros(T, I, 50, 40), A, B; method=:recompute)
    @test mended == truth && report.count == nnz(mended) > 256 && report.recomputed == length(truth)

    for (C, right) in ((spzeros(T, I, 50, 40), B), (spzeros(T, I, 40, 50)', B), (spzeros(T, 50), B[:, 2]))
        C[2] = 99
        expected = naive(T, A, right)
        faults = count(!iszero, C - reshape(expected, size(C)))
        report = repair!(C, A, right)
        @test (report.status, report.count, length(report.faults)) == (:repaired, faults, faults)
        @test vec(Array(C)) == vec(expected)
    end
end

@testset "a missing float below the floor is inserted if it is listed" begin
    B = [1.0 1e-3 1.0]
    C = sparse([5.0 0.0 1.0])
    @test repair!(C, ones(1, 1), B; resolution=0.5).count == 2
    @test C == B
end

@testset "what cannot gain entries" begin
    A = sparse([1 2; 0 3])
    S = sparse([7 0; 0 9])
    failure = caught(() -> repair!(view(S, :, 1:2), A, A))
    @test (failure.kind, failure.report.count, S) == (:range, 2, [1 0; 0 9])

    G = sparse([0 1; 1 0])
    C = SparseMatrixCSC(2, 2, G.colptr, G.rowval, [0, 0])
    @test caught(() -> repair!(C, G, G)).kind === :overlap
    @test first(repair(C, G, G)) == [1 0; 0 1] && G == [0 1; 1 0]
    @test caught(() -> repair([1 8; 0 9], A, A)).kind === :unsupported

    C = spzeros(Int8, 2, 2)
    @test caught(() -> repair!(C, Int8[1 0; 0 100], Int8[3 0; 0 4]; ring=:plain)).kind === :range
    @test C == [3 0; 0 0]
end
