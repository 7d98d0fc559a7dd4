using LinearAlgebra
using Matmend
using Random
using SparseArrays
using Test

const PACKAGE = dirname(@__DIR__)
const REPOSITORY = dirname(dirname(PACKAGE))
const CC = Base.shell_split(get(ENV, "CC", "cc"))

"The product by its definition. It shares no code with the library, and compiles faster than `*` does for each type."
function naive(::Type{T}, A::AbstractVecOrMat, B::AbstractVecOrMat) where {T}
    C = zeros(T, size(A, 1), size(B, 2))
    for j in axes(B, 2), i in axes(A, 1), l in axes(A, 2)
        C[i, j] += T(A[i, l]) * T(B[l, j])
    end
    return C
end

positions(report::Matmend.Report) = Dims{2}[(fault.row, fault.col) for fault in report.faults]

"Checks that `C` passes, and that damage to one entry is found with its values and mended."
function round_trip(C::AbstractVecOrMat, A, B; at::Dims{2}=(size(C, 1), 1), keywords...)
    @nospecialize
    @test verify(C, A, B; keywords...).status === :ok
    truth = C[at...]
    C[at...] = wrong = truth + eltype(C)(7)
    fault = only(verify(C, A, B; keywords...).faults)
    @test (fault.row, fault.col, fault.found) == (at..., wrong)
    @test fault.expected == truth
    @test positions(locate(C, A, B; keywords...)) == [at]
    @test C[at...] == wrong
    @test repair!(C, A, B; keywords...).status === :repaired
    @test C[at...] == truth
end

"The exception that `f` throws, or its result."
function caught(f::Function)
    try
        f()
    catch failure
        failure
    end
end

Random.seed!(1)

@testset "Matmend" verbose = true begin
    files = [
        "abi", "arrays", "claims", "floats", "calls", "sparse", "batches", "results", "threads", "loading", "quality",
    ]
    @testset "$file" for file in files
        include("$file.jl")
    end
end
