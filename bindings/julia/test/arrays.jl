# Each element type and each layout. Floats hold small integers here, so that products are exact.

small(::Type{T}, dims::Int...) where {T<:Real} = T[rand(0:4) for _ in CartesianIndices(dims)]
small(::Type{T}, dims::Int...) where {T<:Complex} = T[T(rand(-4:4), rand(1:4)) for _ in CartesianIndices(dims)]

@testset "$T" for T in [
    Int8, UInt8, Int16, UInt16, Int32, UInt32, Int64, UInt64, Float16, Float32, Float64, ComplexF32, ComplexF64
]
    A, B = small(T, 5, 4), small(T, 4, 3)
    round_trip(naive(T, A, B), A, B)
end

@testset "Julia's own product of $T passes" for T in [Int8, Int64, Float16, Float64]
    A, B = rand(T, 3, 400), rand(T, 400, 2)
    C = A * B
    @test isright(verify(C, A, B))
    @test isright(verify(C, A, B; guarantee=:certain))
    T === Float16 && @test !isright(verify(C, A, B; guarantee=:certain, tolerance=0))
end

@testset "layouts of $T" for T in [Int, ComplexF64]
    layouts = [
        () -> small(T, 4, 5)',
        () -> transpose(small(T, 4, 5)),
        () -> transpose(small(T, 5, 4)'),
        () -> view(small(T, 12, 9), 2:2:10, 3:6),
        () -> view(small(T, 5, 4), 5:-1:1, 4:-1:1),
        () -> view(small(T, 5, 3, 4), :, 2, :),
        () -> view(small(T, 6, 8)', 2:6, 2:5),
        () -> PermutedDimsArray(small(T, 4, 5), (2, 1)),
    ]
    for make in layouts
        X, tall, square = make(), small(T, 3, 5), small(T, 4, 4)
        round_trip(naive(T, X, square), X, square)
        round_trip(naive(T, tall, X), tall, X)
        A = small(T, 5, 4)
        truth = naive(T, A, square)
        foreach(i -> X[i] = truth[i], CartesianIndices(truth))
        round_trip(X, A, square)
    end
end

@testset "vectors" begin
    A = small(ComplexF64, 5, 4)
    x, y = small(ComplexF64, 4), small(ComplexF64, 5)
    for v in (x, view(small(ComplexF64, 3, 4), 2, :), view(small(ComplexF64, 3, 4)', :, 2), sparse(x))
        round_trip(vec(naive(ComplexF64, A, v)), A, v)
    end
    round_trip(naive(ComplexF64, y', A), y', A)
    round_trip(naive(ComplexF64, y, x'), y, x')
end

@testset "empty matrices" begin
    @test isright(repair!(zeros(0, 3), zeros(0, 2), zeros(2, 3)))
    round_trip(zeros(Int, 2, 3), zeros(Int, 2, 0), zeros(Int, 0, 3))
end

@testset "sparse matrices" begin
    A, B = small(Int, 5, 4), small(Int, 4, 3)
    C = naive(Int, A, B)
    round_trip(C, sparse(A), SparseMatrixCSC{Int,Int32}(sparse(B)))
    round_trip(C, sparse(permutedims(A))', B)
    round_trip(naive(Int, A, B[:, 2:3]), A, view(sparse(B), :, 2:3))
    Z = small(ComplexF64, 4, 4)
    round_trip(naive(ComplexF64, Z', Z), sparse(Z)', Z)
    C[2, 3] += 1
    @test positions(locate(sparse(C), sparse(A), sparse(B))) == [(2, 3)]
end

@testset "$wrap, $uplo" for wrap in (Symmetric, Hermitian), uplo in (:U, :L)
    A = small(ComplexF64, 4, 3)
    B = wrap === Symmetric ? transpose(A) : A'
    C = naive(ComplexF64, A, B)
    truth, stored, other = copy(C), (uplo === :U ? ((1, 3), (3, 1)) : ((3, 1), (1, 3)))...
    C[other...] = NaN
    @test isright(verify(wrap(C, uplo), A, B))
    C[stored...] += 1
    @test positions(repair!(wrap(C, uplo), A, B)) == [stored]
    @test C[stored...] == truth[stored...] && isnan(C[other...])
    @test_throws "only c may be a triangle" verify(truth, wrap(truth, uplo), truth)
end

@testset "what cannot be read in place is refused" begin
    C = ones(Int, 2, 2)
    for A in (trues(2, 2), Diagonal([1, 1]), view(C, [2, 1], :), view(C', [2, 1], :))
        @test_throws "cannot be read in place" verify(C, A, C)
    end
    @test_throws "elements must be one of" verify(C, ones(Int128, 2, 2), C)
end

@testset "nothing is copied" begin
    A, C = zeros(Int8, 2000, 2000), zeros(Int8, 2000, 2000)
    check() = repair!(view(C, :, :), A', A)
    check()
    @test @allocated(check()) < sizeof(A) ÷ 4
end
