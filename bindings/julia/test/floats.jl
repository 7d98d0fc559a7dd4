# The keywords and the report's fields for floats, and the types that Julia sums in.

@testset "a tolerance, and terms that are not finite" begin
    A, B = rand(4, 50), rand(50, 3)
    coarse = Float64.(Float32.(A) * Float32.(B))
    @test !isright(verify(coarse, A, B))
    @test isright(verify(coarse, A, B; tolerance=Matmend.rounding_tolerance(50; input_bits=24, accumulator_bits=24)))
    @test_throws ArgumentError Matmend.rounding_tolerance(50; accumulator_bits=0)
    A[1, 1] = NaN
    report = verify(A * B, A, B)
    @test (report.status, report.skipped, isright(report)) == (:incomplete, 3, false)
end

"Checks that an honest `C` passes, and that zeros in its place do not."
function is_judged(C::AbstractVecOrMat, A, B; keywords...)
    @nospecialize
    @test verify(C, A, B; keywords...).status === :ok
    @test verify(C, A, B; guarantee=:certain, keywords...).status === :ok
    @test verify(zeros(eltype(C), size(C)), A, B; keywords...).status === :mismatch
end

@testset "Julia's own products of Float16s, from $draw" for draw in (randn, rand)
    A, B, x = draw(Float16, 6, 512), draw(Float16, 512, 5), draw(Float16, 512)
    for (left, right) in [(A, B), (B', A'), (A, x), (B', x), (sparse(A), B)]
        is_judged(left * right, left, right)
    end
    old = draw(Float16, 6, 5)
    is_judged(mul!(copy(old), A, B, 3, -1), A, B; alpha=3, beta=-1, addend=old)
    # Sums in Float32 would have been far closer.
    for keywords in [(; accumulator_bits=24, roundings=1), (; tolerance=0, roundings=1)]
        @test verify(A * B, A, B; guarantee=:certain, keywords...).status === :mismatch
        is_judged(Float16.(naive(Float32, A, B)), A, B; keywords...)
    end
end

@testset "mul! sums in the narrower of C's type and the terms'" begin
    A, B = rand(6, 512), rand(512, 5)
    function is_summed_narrowly(C::AbstractVecOrMat, A, B; wide_bits::Int)
        @nospecialize
        is_judged(mul!(C, A, B), A, B)
        @test verify(C, A, B; accumulator_bits=wide_bits, roundings=1, guarantee=:certain).status === :mismatch
    end
    is_summed_narrowly(zeros(Float16, 6), Float32.(A), Float16.(B[:, 1]); wide_bits=24)
    is_summed_narrowly(zeros(Float32, 5), Float16.(B)', Float16.(A[1, :]); wide_bits=24)
    is_summed_narrowly(zeros(Float32, 6), A, B[:, 1]; wide_bits=53)
    # One wide factor and a wide C leave no reason for a narrow sum.
    for (Narrow, Wide) in [(Float16, Float32), (Float32, Float64)]
        is_judged(Narrow.(A) * Wide.(B[:, 1]), Narrow.(A), Wide.(B[:, 1]))
        @test verify(Wide.(naive(Narrow, A, B)), Narrow.(A), Wide.(B)).status === :mismatch
    end
end

@testset "input_bits" begin
    A, B = randn(Float32, 6, 64), randn(Float32, 64, 5)
    C = naive(Float32, Float16.(A), Float16.(B))
    @test verify(C, A, B).status === :mismatch
    is_judged(C, A, B; input_bits=11)
end

@testset "roundings" begin
    # Three steps of a Float16 from the truth.
    C, A, B = Float16[1 + 3 / 1024;;], Float16[1;;], Float16[1;;]
    @test verify(C, A, B; accumulator_bits=24, guarantee=:certain).status === :ok
    @test verify(C, A, B; accumulator_bits=24, guarantee=:certain, roundings=1).status === :mismatch
end

@testset "flush_subnormals" begin
    A, B, flushed = Float16[2.0^-15 1], Float16[1024; 1;;], Float16[1;;]
    @test verify(flushed, A, B; accumulator_bits=24, guarantee=:certain).status === :mismatch
    @test verify(flushed, A, B; accumulator_bits=24, guarantee=:certain, flush_subnormals=true).status === :ok
end

@testset "resolution and rms_error" begin
    A, B = randn(Float16, 24, 16), randn(Float16, 16, 200)
    C = Float16.(Float32.(A) * Float32.(B))
    # By default so small a product is computed again, which is as fine as can be.
    probed(resolution) = verify(C, A, B; method=:freivalds, accumulator_bits=24, roundings=1, resolution)
    coarse, fine = probed(0), probed(1 // 256)
    @test 0 < fine.resolution <= 1 / 256 < coarse.resolution < 1
    @test 2.0^-15 < coarse.rms_error < 2.0^-10
    @test occursin(r"^No entry is wrong \(resolution 0\.\d+, rms error 0\.000\d+\)$", repr("text/plain", coarse))

    blind = verify(C, A, B; tolerance=10)
    @test blind.status === :incomplete && blind.resolution >= 1 && blind.skipped > 0

    exact = verify([6;;], [2;;], [3;;])
    @test (exact.resolution, exact.rms_error) == (0, 0)
    leading = (getfield(exact, i) for i in 1:8)
    @test Matmend.Report(leading...).resolution == Matmend.Report{Int}(leading...).rms_error == 0
end

@testset "a bad $keyword is refused" for (keyword, value) in
    (:roundings => -1, :input_bits => 114, :accumulator_bits => 1, :resolution => NaN)
    @test_throws "ArgumentError: $keyword" verify([6.0;;], [2.0;;], [3.0;;]; keyword => value)
end
