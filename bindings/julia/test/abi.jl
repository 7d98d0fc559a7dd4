# A C compiler holds every struct, constant and signature of src/abi.jl against the header.

const HEADER = read(joinpath(REPOSITORY, "include", "matmend.h"), String)

const C_NAMES = Dict{Type,String}(
    Matmend.CScalar => "matmend_scalar", Matmend.CMatrix => "matmend_matrix", Matmend.CProduct => "matmend_product",
    Matmend.COptions => "matmend_options", Matmend.CCsrBuffer => "matmend_csr_buffer",
    Matmend.CFault => "matmend_fault", Matmend.CReport => "matmend_report", Matmend.CDiagnosis => "matmend_diagnosis",
    Int32 => "int32_t", UInt32 => "uint32_t", Int64 => "int64_t", UInt64 => "uint64_t", UInt8 => "uint8_t",
    Float64 => "double", Cvoid => "void",
)

# Each C type, and the tables of its enumerators with their prefixes.
const ENUMERATIONS = [
    "status" => ["" => Matmend.STATUSES, "ERR_" => Matmend.ERRORS], "type" => ["" => Matmend.TYPES],
    "form" => ["FORM_" => Matmend.FORMS], "triangle_kind" => ["" => Matmend.TRIANGLES],
    "scalar_kind" => ["SCALAR_" => Matmend.SCALARS], "ring" => ["" => Matmend.RINGS],
    "guarantee" => ["" => Matmend.GUARANTEES], "method" => ["" => Matmend.METHODS],
    "kernel" => ["KERNEL_" => Matmend.KERNELS], "rounding" => ["ROUNDING_" => Matmend.ROUNDINGS],
    "pattern" => ["PATTERN_" => Matmend.PATTERNS], "values" => ["VALUES_" => Matmend.VALUES],
    "cause" => ["CAUSE_" => Matmend.CAUSES], "operands" => ["OPERAND_" => Matmend.OPERANDS],
]

function c_type(T::Type)
    T === Csize_t && return "size_t"
    return T <: Ref ? C_NAMES[eltype(T)] * " *" : C_NAMES[T]
end

"Whether a file of C compiles against the header, with `const` left out, since Julia's pointers have none."
function compiles(lines::Vector{String}; complaints::IO=stderr)
    source = join(["#include <stddef.h>", "#include <stdint.h>", "#define const", HEADER, lines...], "\n")
    return success(pipeline(`$CC -std=c11 -Werror -fsyntax-only -x c -`; stdin=IOBuffer(source), stderr=complaints))
end

assertion(condition::String) = "_Static_assert($condition, \"$condition\");"

function layout(T::Type)
    name = C_NAMES[T]
    lines = [assertion("sizeof($name) == $(sizeof(T))"), assertion("_Alignof($name) == $(Base.datatype_alignment(T))")]
    for (i, (field, type)) in enumerate(zip(fieldnames(T), fieldtypes(T)))
        member = "(($name *)0)->$field"
        push!(lines, assertion("offsetof($name, $field) == $(fieldoffset(T, i))"))
        push!(lines, assertion("sizeof($member) == $(sizeof(type))"))
        haskey(C_NAMES, type) && push!(lines, assertion("_Generic($member, $(C_NAMES[type]): 1, default: 0)"))
    end
    return lines
end

@testset "the probe can fail" begin
    @test compiles([assertion("MATMEND_OK == 0")])
    @test !compiles([assertion("MATMEND_OK == 1")]; complaints=devnull)
    @test !compiles(["size_t (*f)(void *) = matmend_prepared_size;"]; complaints=devnull)
end

@testset "structs" begin
    structs = [T for T in keys(C_NAMES) if parentmodule(T) === Matmend]
    declared = [m[1] for m in eachmatch(r"struct (C\w+)", read(joinpath(PACKAGE, "src", "abi.jl"), String))]
    @test issetequal(string.(nameof.(structs)), declared)
    @test compiles(reduce(vcat, map(layout, structs)))
end

@testset "constants" begin
    lines = String[]
    for (type, tables) in ENUMERATIONS
        ours = String[]
        for (prefix, table) in tables, (name, value) in pairs(table)
            push!(ours, "MATMEND_$prefix$(uppercase(string(name)))")
            push!(lines, assertion("$(last(ours)) == $value"))
        end
        block = match(Regex("typedef \\w+ matmend_$type;\n(.*?)\n\n", "s"), HEADER)[1]
        @test ours == [m[1] for m in eachmatch(r"#define (\w+)", block)]
    end
    version = pkgversion(Matmend)
    push!(lines, assertion("MATMEND_VERSION_MAJOR == $(version.major) && MATMEND_VERSION_MINOR == $(version.minor)"))
    @test compiles(lines)
end

@testset "functions" begin
    pointers = String[]
    for (name, result, types) in Matmend.FUNCTIONS
        push!(pointers, "$(c_type(result)) (*to_$name)($(join(Iterators.map(c_type, types), ", "))) = $name;")
    end
    @test compiles(pointers)
end
