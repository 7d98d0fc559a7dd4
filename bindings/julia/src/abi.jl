# What the package uses of matmend.h. test/abi.jl holds all of it against the header.

const STATUSES = (ok=0, mismatch=1, repaired=2, incomplete=3)
const ERRORS = (
    argument=-1, shape=-2, overlap=-3, arena=-4, unsupported=-5, range=-6, too_many=-7, singular=-8, capacity=-9,
    changed=-10, internal=-11,
)
const TYPES = (i8=1, u8=2, i16=3, u16=4, i32=5, u32=6, i64=7, u64=8, f16=9, bf16=10, f32=11, f64=12, cf32=13, cf64=14)
const FORMS = (strided=0, row_major=1, col_major=2, csr=3, csc=4)
const TRIANGLES = (upper=1, lower=2)
const SCALARS = (unset=0, integer=1, unsigned=2, real=3, complex=4)
const RINGS = (plain=0, wrapping=1, modular=2, boolean=3)
const GUARANTEES = (probable=0, certain=1, bounded=2)
const METHODS = (
    auto=0, recompute=1, freivalds=2, kunnemann=3, syndrome=4, sampled=5, kimbrel_sinha=6, korec_wiedermann=7, roche=8,
    densify=9, kunnemann_sampling=10,
)
const KERNELS = (portable=1, avx2=2, avx512=3, neon=4, arm_dsp=5)
const ROUNDINGS = (probabilistic=1, truncating=2, complex=4)
const PATTERNS = (nothing=0, one=1, rows=2, columns=3, cross=4, tile=5, edge=6, everything=7, scattered=8)
const VALUES = (various=0, zero=1, nan=2, infinite=3, bit=4, offset=5, overflow=6)
const CAUSES = (
    unknown=0, transposed=1, conjugated=2, addend=3, factor=4, result_factor=5, last_terms=6, zero_point=7,
    zero_point_sign=8, signedness=9, saturated=10, wrapped=11, input_bits=12, accumulator_bits=13,
)
const OPERANDS = (a=1, b=2, c=4, d=8)

"The enumerator for the `name` that was given as `keyword`."
function enumerator(table::NamedTuple, keyword::Symbol, name::Symbol)
    at = findfirst(==(name), keys(table))
    return isnothing(at) ? unknown_name(keys(table), keyword, name) : UInt32(values(table)[at])
end

@noinline function unknown_name(names::Tuple, keyword::Symbol, name::Symbol)
    throw(ArgumentError("$keyword must be one of $(join(repr.(names), ", ")); got $(repr(name))"))
end

"The name of an enumerator. A later library may have some that this package does not know."
name_of(table::NamedTuple, value::Integer) = something(findfirst(==(value), table), :unknown)

@kwdef struct CScalar
    kind::UInt32 = SCALARS.unset
    reserved::UInt32 = 0
    integer::Int64 = 0
    real::Float64 = 0
    imag::Float64 = 0
end

@kwdef struct CMatrix
    type::UInt32 = 0
    form::UInt32 = FORMS.strided
    zero_point::Int32 = 0
    conjugated::UInt32 = 0
    index_type::UInt32 = 0
    triangle::UInt32 = 0
    data::Ptr{Cvoid} = C_NULL
    zero_points::Ptr{Int32} = C_NULL
    rows::Csize_t = 0
    cols::Csize_t = 0
    row_stride::Cptrdiff_t = 0
    col_stride::Cptrdiff_t = 0
    starts::Ptr{Cvoid} = C_NULL
    indices::Ptr{Cvoid} = C_NULL
    entries::Csize_t = 0
    index_base::Csize_t = 0
    reserved::NTuple{4,UInt64} = (0, 0, 0, 0)
    batch_stride::Cptrdiff_t = 0
    reserved_pointers::NTuple{3,Ptr{Cvoid}} = (C_NULL, C_NULL, C_NULL)
end

@kwdef struct CProduct
    a::CMatrix
    b::CMatrix
    c::CMatrix
    d::CMatrix = CMatrix()
    alpha::CScalar = CScalar()
    beta::CScalar = CScalar()
    ring::UInt32 = RINGS.plain
    reserved_flags::UInt32 = 0
    modulus::UInt64 = 0
    prepared::Ptr{Cvoid} = C_NULL
    prepared_bytes::Csize_t = 0
    reserved::NTuple{4,UInt64} = (0, 0, 0, 0)
    batch::Csize_t = 0
    reserved_pointers::NTuple{3,Ptr{Cvoid}} = (C_NULL, C_NULL, C_NULL)
end

@kwdef struct COptions
    guarantee::UInt32 = GUARANTEES.probable
    confidence_bits::UInt32 = 0
    method::UInt32 = METHODS.auto
    kernel::UInt32 = 0
    seed::NTuple{32,UInt8}
    tolerance::Float64 = 0
    max_faults::UInt64 = 0
    parallel_for::Ptr{Cvoid} = C_NULL
    pool::Ptr{Cvoid} = C_NULL
    threads::Csize_t = 0
    reserved_pointers::NTuple{3,Ptr{Cvoid}} = (C_NULL, C_NULL, C_NULL)
    roundings::UInt32 = 0
    input_bits::UInt32 = 0
    accumulator_bits::UInt32 = 0
    flush_subnormals::UInt32 = 0
    resolution::Float64 = 0
    # `with_arena` relies on it.
    full_arena::UInt32 = 1
    reserved_flags::UInt32 = 0
    reserved::NTuple{2,UInt64} = (0, 0)
end

@kwdef struct CCsrBuffer
    value_type::UInt32
    index_type::UInt32
    reserved::NTuple{2,UInt64} = (0, 0)
    values::Ptr{Cvoid}
    row_starts::Ptr{Cvoid}
    columns::Ptr{Cvoid}
    capacity::Csize_t
    reserved_pointers::NTuple{2,Ptr{Cvoid}} = (C_NULL, C_NULL)
end

struct CFault
    row::Csize_t
    col::Csize_t
    found::CScalar
    expected::CScalar
end

struct CReport
    count::UInt64
    skipped::UInt64
    first::CFault
    method::UInt32
    kernel::UInt32
    arena_needed::Csize_t
    detail::Cstring
    resolution::Float64
    rms_error::Float64
    recomputed::UInt64
    reserved::NTuple{1,UInt64}
    reserved_pointers::NTuple{2,Ptr{Cvoid}}
end

struct CDiagnosis
    pattern::UInt32
    values::UInt32
    bit::UInt32
    cause::UInt32
    offset::CScalar
    first_row::Csize_t
    first_col::Csize_t
    height::Csize_t
    width::Csize_t
    wrong_rows::Csize_t
    wrong_cols::Csize_t
    row_alignment::Csize_t
    col_alignment::Csize_t
    largest_error::Float64
    relative_error::Float64
    cause_operands::UInt32
    cause_count::UInt32
    cause_scale::CScalar
    reserved::NTuple{1,UInt64}
    sentence::NTuple{320,UInt8}
    map::NTuple{960,UInt8}
end

# Each function's name, result and arguments.
const FUNCTIONS = let
    claim, bytes, faults = (Ref{CProduct}, Ref{COptions}), (Ptr{Cvoid}, Csize_t), (Ptr{CFault}, Csize_t)
    matrix, report = Ref{CMatrix}, Ref{CReport}
    [
        (:matmend_tolerance, Float64, (Csize_t, UInt32, UInt32, UInt32)),
        (:matmend_verify, Int32, (claim..., bytes..., report)),
        (:matmend_locate, Int32, (claim..., bytes..., faults..., report)),
        (:matmend_repair, Int32, (claim..., bytes..., faults..., report)),
        (:matmend_repair_copy, Int32, (claim..., bytes..., Ref{CCsrBuffer}, faults..., report)),
        (:matmend_diagnose, Int32, (claim..., bytes..., Csize_t, Ref{CDiagnosis}, report)),
        (:matmend_prepared_size, Csize_t, claim),
        (:matmend_prepare, Int32, (claim..., bytes..., bytes..., report)),
        (:matmend_begin_update, Int32, (claim..., Csize_t, bytes..., bytes..., report)),
        (:matmend_end_update, Int32, (claim..., bytes..., bytes..., Ptr{UInt8}, faults..., report)),
        (:matmend_multiply, Int32, (claim..., bytes..., Ref{CCsrBuffer}, report)),
        (:matmend_repair_inverse, Int32, (matrix, matrix, UInt64, Ref{COptions}, bytes..., faults..., report)),
    ]
end
