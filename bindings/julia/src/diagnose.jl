# A description of the damage.

"""
    Matmend.Diagnosis{T}

What [`diagnose`](@ref) made of the damage. The products of a batch are described as one matrix, each above the next.

- `pattern`: `:nothing`, `:one`, `:rows`, `:columns`, `:cross`, `:tile`, `:edge`, `:everything` or `:scattered`.
- `values`: what the wrong values share: `:zero`, `:nan`, `:infinite`, `:bit`, `:offset`, `:overflow` or `:various`.
- `bit`: with `:bit`, the flipped one, from 0 for the lowest; else `nothing`.
- `offset`: with `:offset`, each wrong value less its truth; else `nothing`.
- `cause`: the mistake that explains them: `:transposed`, `:conjugated`, `:addend`, `:factor`, `:result_factor`,
  `:last_terms`, `:zero_point`, `:zero_point_sign`, `:signedness`, `:saturated`, `:wrapped`, `:input_bits`,
  `:accumulator_bits` or `:unknown`.
- `cause_operands`: the matrices that it singles out, among `:a`, `:b`, `:c` and `:d`.
- `cause_count`: its number of terms or of bits; else `nothing`.
- `cause_scale`: what it multiplied a part of the result by; else `nothing`.
- `largest_error`: the largest finite distance of a wrong entry from its truth.
- `relative_error`: the sum of those distances, over that of the magnitudes of their truths.
- `rows`, `cols`: the ranges from the first wrong line to the last.
- `wrong_rows`, `wrong_cols`: how many lines hold a wrong entry.
- `alignment`: of a tile or an edge, the block size that it is aligned to, in rows and in columns; else 0.
- `sentence`, `map`: the same in words, which may change, and as a picture.
- `report`: the [`Report`](@ref Matmend.Report), with the count and one fault.
"""
struct Diagnosis{T}
    pattern::Symbol
    values::Symbol
    bit::Union{Nothing,Int}
    offset::Union{Nothing,Int128,Float64,ComplexF64}
    cause::Symbol
    cause_operands::Vector{Symbol}
    cause_count::Union{Nothing,Int}
    cause_scale::Union{Nothing,Int128,Float64,ComplexF64}
    largest_error::Float64
    relative_error::Float64
    rows::UnitRange{Int}
    cols::UnitRange{Int}
    wrong_rows::Int
    wrong_cols::Int
    alignment::Dims{2}
    sentence::String
    map::String
    report::Report{T}
end

isright(diagnosis::Diagnosis) = isright(diagnosis.report)

"""
    diagnose(C, A, B; keywords...) -> Diagnosis

Describe the damage rather than list it: a flipped bit, whole rows, a tile, a ragged edge; and name its cause,
such as a transposed operand. The result shows as a sentence and a map. The arguments are as for [`verify`](@ref).
"""
function diagnose(C::VecMatOrBatch, A::VecMatOrBatch, B::Factor; keywords...)
    claim, found = Claim(C, A, B; keywords...), Ref{CDiagnosis}()
    status, raw = run_diagnose(claim, found)
    report = conclude(eltype(C), claim.c, status, raw, witness(raw))
    return Diagnosis(found, claim.product.c, report)
end

function run_diagnose(claim::Claim, found::Ref{CDiagnosis})
    product, options = checked_product(claim), claim.options
    return with_arena(claim.owner) do arena, bytes, report
        matmend_diagnose(product, options, arena, bytes, 1, found, report)
    end
end

function Diagnosis(found::Ref{CDiagnosis}, c::CMatrix, report::Report{T}) where {T}
    raw, wide = found[], T <: Integer ? Int128 : T <: Real ? Float64 : ComplexF64
    return Diagnosis{T}(
        name_of(PATTERNS, raw.pattern), name_of(VALUES, raw.values),
        raw.values == VALUES.bit ? Int(raw.bit) : nothing,
        raw.values == VALUES.offset ? as_indexed(value(wide, raw.offset), c) : nothing,
        name_of(CAUSES, raw.cause), [name for (name, flag) in pairs(OPERANDS) if raw.cause_operands & flag != 0],
        raw.cause_count == 0 ? nothing : Int(raw.cause_count),
        # Integers that were shifted have a scale that is a fraction.
        value(T <: Integer && raw.cause_scale.kind == SCALARS.real ? Float64 : wide, raw.cause_scale),
        raw.largest_error, raw.relative_error,
        Int(raw.first_row) .+ (1:Int(raw.height)), Int(raw.first_col) .+ (1:Int(raw.width)),
        raw.wrong_rows, raw.wrong_cols, (raw.row_alignment, raw.col_alignment),
        text(found, :sentence), text(found, :map), report,
    )
end

function text(found::Ref{CDiagnosis}, field::Symbol)
    offset = fieldoffset(CDiagnosis, Base.fieldindex(CDiagnosis, field))
    return GC.@preserve found unsafe_string(Ptr{UInt8}(Base.unsafe_convert(Ptr{CDiagnosis}, found)) + offset)
end
