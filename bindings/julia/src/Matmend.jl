"""
Tells whether a matrix product is right, finds its wrong entries and mends them in place.

Start with [`verify`](@ref), [`locate`](@ref), [`repair!`](@ref) and [`diagnose`](@ref). No check copies a matrix, and
any number of tasks and threads may call at once.
"""
module Matmend

using Libdl: dlext, dlopen, dlsym
using LinearAlgebra: Adjoint, Hermitian, Symmetric, Transpose
using Random: RandomDevice, rand!
using SparseArrays: AbstractSparseArray, SparseMatrixCSC, SparseVector, getcolptr, nnz, nonzeros, rowvals

export verify, locate, repair!, repair, diagnose, isright, prepare, update!, multiply, repair_inverse!, MatmendError
# Julia 1.10 cannot parse `public`.
VERSION >= v"1.11" && eval(Expr(:public, :Diagnosis, :Fault, :Prepared, :Report, :rounding_tolerance))

include("abi.jl")
include("library.jl")
include("arenas.jl")
include("seeds.jl")
include("threads.jl")
include("operands.jl")
include("options.jl")
include("claim.jl")
include("report.jl")
include("checks.jl")
include("sparse_repair.jl")
include("diagnose.jl")
include("prepare.jl")
include("update.jl")
include("multiply.jl")
include("inverse.jl")
include("show.jl")

end
