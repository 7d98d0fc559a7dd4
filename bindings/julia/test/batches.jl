# Arrays of three dimensions. `small` is from arrays.jl.

slice(X::AbstractArray, p::Int) = X[:, :, size(X, 3) == 1 ? 1 : p]

function naive_batch(::Type{T}, A::AbstractArray, B::AbstractArray) where {T}
    @nospecialize
    C = zeros(T, size(A, 1), size(B, 2), max(size(A, 3), size(B, 3)))
    for p in axes(C, 3)
        C[:, :, p] = naive(T, slice(A, p), slice(B, p))
    end
    return C
end

"Checks that a batch passes, and that damage to one entry is found in its product and mended."
function batch_trip(C::AbstractArray, A, B, at::CartesianIndex{3}=last(CartesianIndices(C)); keywords...)
    @nospecialize
    @test verify(C, A, B; keywords...).status === :ok
    truth = C[at]
    C[at] = iszero(truth)
    @test CartesianIndex(only(verify(C, A, B; keywords...).faults)) == at
    @test CartesianIndex.(locate(C, A, B; keywords...).faults) == [at]
    damage = diagnose(C, A, B; keywords...)
    @test only(damage.rows) == (at[3] - 1) * size(C, 1) + at[1] && only(damage.report.faults).product == at[3]
    @test only(repair!(C, A, B; keywords...).faults).expected == truth == C[at]
end

@testset "a batch of $T" for T in [
    Int8, UInt8, Int16, UInt16, Int32, UInt32, Int64, UInt64, Float16, Float32, Float64, ComplexF32, ComplexF64
]
    A, B = small(T, 3, 4, 5), small(T, 4, 2, 5)
    batch_trip(naive_batch(T, A, B), A, B, CartesianIndex(2, 1, 4))
end

@testset "rings" begin
    A, B = small(Int, 3, 4, 5), small(Int, 4, 2, 5)
    C = naive_batch(Int, A, B)
    batch_trip(C, A, B; ring=:plain)
    batch_trip(C .% 6, A, B; modulus=6)
    batch_trip((100 .* C) .% Int8, A, B; alpha=100)
    batch_trip(Array(C .!= 0), A, B; ring=:boolean)
end

@testset "shared operands" begin
    A, B = small(Int, 3, 4, 5), small(Int, 4, 2, 5)
    batch_trip(naive_batch(Int, A[:, :, 1], B), sparse(A[:, :, 1]), B)
    batch_trip(naive_batch(Int, A[:, :, 1], B), A[:, :, 1:1], B)
    W = small(Int, 2, 4)'
    C = naive_batch(Int, A, W)
    batch_trip(C, A, W)
    batch_trip(C, A, prepare(C, A, W))
    for addend in (small(Int, 1, 2), small(Int, 1, 2, 5), small(Int, 3, 2, 5))
        batch_trip(C .+ addend, A, W; addend)
    end
    batch_trip(naive_batch(Int, A .- (1:3), W), A, W; a_zero=1:3)
end

@testset "layouts" begin
    layouts = [
        () -> view(small(Int, 7, 5, 11), 2:2:6, 4:-1:1, 10:-2:1),
        () -> view(small(Int, 3, 2, 4, 5), :, 2, :, :),
        () -> reshape(view(small(Int, 62), 2:61), 3, 4, 5),
        () -> PermutedDimsArray(small(Int, 4, 3, 5), (2, 1, 3)),
        # Heads that lie side by side, and products whose entries take turns.
        () -> PermutedDimsArray(small(Int, 4, 5, 3), (3, 1, 2)),
        () -> PermutedDimsArray(small(Int, 5, 3, 4), (2, 3, 1)),
        () -> view(PermutedDimsArray(small(Int, 6, 4, 5), (2, 3, 1)), 2:4, 2:5, 2:6),
    ]
    for make in layouts
        X, A, tall, square = make(), small(Int, 3, 4, 5), small(Int, 2, 3, 5), small(Int, 4, 4, 5)
        batch_trip(naive_batch(Int, X, square), X, square)
        batch_trip(naive_batch(Int, tall, X), tall, X)
        truth = naive_batch(Int, A, square)
        foreach(i -> X[i] = truth[i], CartesianIndices(truth))
        batch_trip(X, A, square, CartesianIndex(1, 3, 2))
    end
end

@testset "a fault past product 65,535" begin
    A, B = reshape(rand(66000), 1, 1, :), [1.0;;]
    C = copy(A)
    batch_trip(C, A, B, CartesianIndex(1, 1, 65537))
    C[1, 1, 66000] = C[1, 1, 7] = -1
    report = locate(C, A, B)
    @test CartesianIndex.(report.faults) == CartesianIndex.(1, 1, [7, 66000])
    @test occursin("[1, 1, 66000]: found -1.0", repr("text/plain", report))
end

@testset "one product, or none" begin
    A, B = small(Int, 3, 4, 1), small(Int, 4, 2)
    batch_trip(naive_batch(Int, A, B), A, B)
    C, A = zeros(Int, 3, 2, 0), zeros(Int, 3, 4, 0)
    @test isright(repair!(C, A, B)) && isright(diagnose(C, A, prepare(C, A, B)))
end

@testset "refusals" begin
    X, few, one = ones(Int, 2, 2, 4), ones(Int, 2, 2, 3), ones(Int, 2, 2)
    @test_throws "A has 3 matrices, and C has 4" verify(X, few, X)
    @test_throws "B has 4 matrices, and C has 1" verify(one, one, X)
    @test_throws "the addend has 3 matrices" verify(X, X, X; addend=few)
    @test_throws "the addend has 4 matrices" update!(() -> nothing, copy(one), one, one; addend=X)
    @test_throws "cannot be read in place" verify(X, view(X, :, :, [1, 2, 4, 3]), X)
    @test caught(() -> repair!(view(X, :, :, 1:3), view(X, :, :, 2:4), one)).kind === :overlap
end
