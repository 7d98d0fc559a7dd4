# Diagnoses, printing and exceptions.

@testset "diagnose" begin
    A, B = rand(1:9, 64, 3), rand(1:9, 3, 48)
    C = A * B
    clean = diagnose(C, A, B)
    @test isright(clean) && clean.pattern === :nothing && isempty(clean.rows)
    C[33:48, 17:32] .= 0
    tile = diagnose(C, A, B)
    @test (tile.pattern, tile.values, tile.rows, tile.cols) == (:tile, :zero, 33:48, 17:32)
    @test (tile.wrong_rows, tile.wrong_cols, tile.alignment, tile.report.count) == (16, 16, (16, 16), 256)
    @test (tile.bit, tile.offset, isright(tile)) == (nothing, nothing, false)
    @test occursin("33 to 48", tile.sentence) && count('\n', tile.map) > 1
    @test repr("text/plain", tile) == tile.sentence * "\n" * tile.map
    C = A * B
    C[5, 6] ⊻= 1 << 40
    flip = diagnose(C, A, B)
    @test (flip.pattern, flip.values, flip.bit, flip.rows, flip.cols) == (:one, :bit, 40, 5:5, 6:6)
    C = A * B
    C[7, :] .-= 3
    row = diagnose(C, A, B)
    @test (row.pattern, row.values, row.offset) == (:rows, :offset, -3)
    @test (row.cause, row.cause_operands, row.cause_count, row.cause_scale) == (:unknown, [], nothing, nothing)
    @test row.largest_error == 3 && row.relative_error ≈ 3 * 48 / sum((A * B)[7, :])
end

@testset "causes" begin
    A, B = rand(-99:99, 24, 24), rand(-99:99, 24, 24)
    turned = diagnose(A * B', A, B)
    @test (turned.cause, turned.cause_operands) == (:transposed, [:b])
    short = diagnose(A[:, 1:16] * B[1:16, :], A, B)
    @test (short.cause, short.cause_count) == (:last_terms, 8)
    @test diagnose(3A * B, A, B).cause_scale === Int128(3)
    @test diagnose((A * B) .>> 2, A, B).cause_scale === 0.25
    @test diagnose(1.5A * B, 1.0A, 1.0B).cause_scale === 1.5
end

@testset "show" begin
    A, B, C = [1 2; 3 4], [5 6; 7 8], [19 22; 43 51]
    report = locate(C, A, B)
    @test C[CartesianIndex(only(report.faults))] == 51
    @test repr(report) == "Report{Int64}(Found 1 entry wrong)"
    @test repr("text/plain", repair!(C, A, B)) == "Mended 1 entry:\n  [2, 2]: found 51, expected 50"
    @test repr("text/plain", verify(C, A, B)) == "No entry is wrong"
    @test endswith(repr("text/plain", locate(zeros(5, 5), ones(5, 1), ones(1, 5))), "expected 1.0\n  and 15 more")
    unjudged = verify([NaN; 1;;], [NaN; 1;;], [1.0;;])
    @test startswith(repr("text/plain", unjudged), "No entry is wrong, but could not judge 1 entry (resolution ")
    @test startswith(repr(prepare(C, A, B)), "Prepared(2×2 Matrix{Int64}, ")
end

@testset "exceptions" begin
    A = ones(Int, 2, 2)
    @test_throws "C is (2, 2), A is (2, 2) and B is (3, 2)" verify(A, A, ones(Int, 3, 2))
    @test_throws "MatmendError(:overlap): c shares memory with a" repair!(A, A, copy(A))
    @test_throws "the truth does not fit Int8" repair!(Int8[0;;], [100;;], [2;;]; ring=:plain)
    @test caught(() -> verify(float(A), A, A)).kind === :unsupported
end

@testset "an arena grows only when it is refused, and an internal error is thrown" begin
    claim, offered = Matmend.Claim(zeros(40, 40), zeros(40, 40), zeros(40, 40)), Int[]
    function upset_verify(arena, bytes, report)
        push!(offered, bytes)
        status = Matmend.matmend_verify(claim.product, claim.options, arena, bytes, report)
        return status < 0 ? status : Int32(Matmend.ERRORS.internal)
    end
    foreach(arena -> Libc.free(arena.memory), splice!(Matmend.SPARE_ARENAS, eachindex(Matmend.SPARE_ARENAS)))
    Matmend.with_arena(upset_verify, claim.owner)
    status, raw = Matmend.with_arena(upset_verify, claim.owner)
    @test offered == [0, offered[2], offered[2]] && offered[2] > 0
    failure = caught(() -> Matmend.conclude(Float64, claim.c, status, raw, [raw.first]))
    @test failure isa MatmendError && failure.kind === :internal && isnothing(failure.report)
end
