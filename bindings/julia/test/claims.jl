# Rings, scalars, addends, zero points and options.

@testset "overflow wraps, or is a fault in the plain ring" begin
    A, B = fill(typemax(Int), 1, 1), [2 1]
    C = [-2 0]
    fault = first(locate(C, A, B; ring=:plain).faults)
    @test (fault.found, fault.expected) === (-2, nothing)
    failure = caught(() -> repair!(C, A, B; ring=:plain))
    @test (failure.kind, failure.report.count, C) == (:range, 2, [-2 typemax(Int)])
    @test isright(verify(C, A, B))
    @test only(verify(UInt64[0;;], [-1;;], [1;;]).faults).expected === typemax(UInt64)
end

@testset "moduli" begin
    A, B = rand(-999:999, 5, 4), rand(-999:999, 4, 3)
    round_trip(mod.(A * B, 1000), A, B; modulus=1000)
    @test isright(verify(A * B .+ 97, A, B; modulus=97))
    @test_throws ArgumentError verify(A * B, A, B; modulus=-5)
    @test_throws ArgumentError verify(A * B, A, B; modulus=1)
    @test_throws ArgumentError verify(A * B, A, B; modulus=5, ring=:plain)
end

@testset "Bools count, unless the Boolean ring is asked for" begin
    A = Bool[1 1; 0 1]
    round_trip([1 2; 0 1], A, A)
    C = zeros(Bool, 2, 2)
    @test_throws "ring=:boolean" repair!(C, A, A)
    @test repair!(C, A, A; ring=:boolean).count == 3 && C == A
    @test repair!(C, A, A; modulus=2).count == 1 && C == I
end

@testset "scalars and addends" begin
    A, B = rand(-9:9, 4, 5), rand(-9:9, 5, 3)
    for addend in (rand(1:9, 4, 3), rand(1:9, 4), rand(1:9, 3)', sparse([1], [2], [5], 4, 3))
        round_trip(Matrix(3 * A * B .- 2 * collect(addend)), A, B; alpha=3, beta=-2, addend)
    end
    round_trip(A * B * 2, A, B; alpha=0x02)
    round_trip(A * B / 2, float(A), float(B); alpha=1//2)
    round_trip(A * B * 2.0im, float(A), float(B); alpha=2im)
    @test_throws DimensionMismatch verify(A * B, A, B; addend=ones(Int, 2, 2))
    @test_throws ArgumentError verify(A * B, A, B; beta=2)
end

@testset "zero points" begin
    A, B = rand(UInt8, 4, 5), rand(Int8, 5, 3)
    round_trip(naive(Int32, A .- 128, B .+ 3), A, B; a_zero=128, b_zero=-3)
    round_trip(naive(Int32, A .- (1:4), B .- [5 6 7]), A, B; a_zero=1:4, b_zero=Int32[5, 6, 7])
    @test_throws DimensionMismatch verify(zeros(Int32, 4, 3), A, B; a_zero=1:3)
end

@testset "guarantees, methods and kernels" begin
    A, B = rand(-9:9, 6, 5), rand(-9:9, 5, 4)
    C, wrong = A * B, A * B
    wrong[2, 3] += 1
    round_trip(C, A, B; guarantee=:certain)
    round_trip(C, A, B; max_faults=2)
    round_trip(C, A, B; confidence_bits=200)
    for method in keys(Matmend.METHODS)[2:end]
        max_faults = method in (:kunnemann, :syndrome) ? 2 : nothing
        call = method in (:roche, :densify) ? locate : verify
        report = call(wrong, A, B; method, max_faults, ring=:plain)
        @test (report.method, positions(report)) == (method, [(2, 3)])
    end
    @test verify(C, A, B; kernel=:portable).kernel === :portable
    @test caught(() -> verify(C, A, B; method=:freivalds, guarantee=:certain)).kind === :unsupported
    @test_throws "method must be one of :auto" verify(C, A, B; method=:guess)
    @test_throws ArgumentError verify(C, A, B; guarantee=:bounded)
    @test_throws ArgumentError verify(C, A, B; confidence_bits=257)
    @test_throws MethodError verify(C, A, B; modulo=7)
end

@testset "seeds are fresh unless given" begin
    A = ones(Int, 3, 3)
    probes(; keywords...) = prepare(3A, A, A; keywords...).bytes
    @test probes() != probes()
    @test probes(; seed=258) == probes(; seed=UInt8[2; 1; zeros(UInt8, 30)]) != probes(; seed=2)
    @test_throws ArgumentError probes(; seed=UInt8[1])
    @test_throws ArgumentError probes(; seed=-1)
end
