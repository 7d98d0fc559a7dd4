# What the standard library offers in place of a linter.

@test isempty(detect_ambiguities(Matmend))
@test isempty(detect_unbound_args(Matmend))
@test isempty(setdiff(names(Matmend), [binding.var for binding in keys(Docs.meta(Matmend))]))

@testset "results are inferred" begin
    A, B, C = [1 2; 3 4], [5 6; 7 8], [19 22; 43 50]
    @test isright(@inferred verify(C, A, B; modulus=7))
    @test isright(@inferred locate(C, A, @inferred prepare(C, A, B)))
    @test isright(@inferred repair!(C, A, B))
    @test isright(@inferred repair!(cat(C, C; dims=3), A, B; threads=2))
    @test isright(@inferred diagnose(C, A, B))
    @test isright(@inferred update!(() -> C .*= 2, C, A, B))
    @test isright(@inferred repair_inverse!(C, A; modulus=7))
    @test isright(@inferred repair!(sparse(C), A, B))
    @test isright(last(@inferred repair(sparse(C), A, B)))
    @test nnz(@inferred multiply(A, B)) == 4
end

@testset "lines have at most 120 columns" begin
    for (folder, _, files) in walkdir(PACKAGE), file in filter(endswith(".jl"), files)
        @test (file, findall(line -> textwidth(line) > 120, readlines(joinpath(folder, file)))) == (file, [])
    end
end
