//! The enumerations, as fixed-width integers.

/// What a call found (zero or positive), or why it failed (negative).
pub type matmend_status = i32;
/// No entry is wrong.
pub const MATMEND_OK: matmend_status = 0;
/// C is wrong. `report.first` is a witness.
pub const MATMEND_MISMATCH: matmend_status = 1;
/// C was wrong and is right now.
pub const MATMEND_REPAIRED: matmend_status = 2;
/// A null or misaligned pointer, an unknown enumerator, a bad option or modulus, a reserved field that is not zero, or
/// a modulus or zero point where none belongs.
pub const MATMEND_ERR_ARGUMENT: matmend_status = -1;
/// Dimensions disagree or reach 2^32, a leading dimension is too small, or an extent overflows.
pub const MATMEND_ERR_SHAPE: matmend_status = -2;
/// Memory that the call writes is shared with an operand or with itself; or D is C and beta is not 0.
pub const MATMEND_ERR_OVERLAP: matmend_status = -3;
/// The arena is too small. `report.arena_needed` is the minimum.
pub const MATMEND_ERR_ARENA: matmend_status = -4;
/// The types, ring, method, guarantee or kernel do not go together.
pub const MATMEND_ERR_UNSUPPORTED: matmend_status = -5;
/// A true value does not fit C's type. `report.first` names it, and repair has mended every other entry.
pub const MATMEND_ERR_RANGE: matmend_status = -6;

/// The type of a matrix's elements.
pub type matmend_type = u32;
/// `int8_t`.
pub const MATMEND_I8: matmend_type = 1;
/// `uint8_t`.
pub const MATMEND_U8: matmend_type = 2;
/// `int16_t`.
pub const MATMEND_I16: matmend_type = 3;
/// `uint16_t`.
pub const MATMEND_U16: matmend_type = 4;
/// `int32_t`.
pub const MATMEND_I32: matmend_type = 5;
/// `uint32_t`.
pub const MATMEND_U32: matmend_type = 6;
/// `int64_t`.
pub const MATMEND_I64: matmend_type = 7;
/// `uint64_t`.
pub const MATMEND_U64: matmend_type = 8;

/// Which constructor described a matrix, and so how its strides are checked.
pub type matmend_form = u32;
/// Any strides.
pub const MATMEND_FORM_STRIDED: matmend_form = 0;
/// `row_stride` is a leading dimension, and `col_stride` is 1.
pub const MATMEND_FORM_ROW_MAJOR: matmend_form = 1;
/// `col_stride` is a leading dimension, and `row_stride` is 1.
pub const MATMEND_FORM_COL_MAJOR: matmend_form = 2;

/// What a `matmend_scalar` holds.
pub type matmend_scalar_kind = u32;
/// Nothing.
pub const MATMEND_SCALAR_UNSET: matmend_scalar_kind = 0;
/// A signed value, in `integer`.
pub const MATMEND_SCALAR_INTEGER: matmend_scalar_kind = 1;
/// An unsigned value, whose bits are in `integer`.
pub const MATMEND_SCALAR_UNSIGNED: matmend_scalar_kind = 2;

/// The arithmetic of a product.
pub type matmend_ring = u32;
/// The true integers: an entry that overflowed is wrong.
pub const MATMEND_PLAIN: matmend_ring = 0;
/// Modulo 2^(bits of C's type).
pub const MATMEND_WRAPPING: matmend_ring = 1;
/// Modulo `product.modulus`. Entries may be negative or unreduced, and compare as residues. Repair writes 0 to
/// modulus - 1.
pub const MATMEND_MODULAR: matmend_ring = 2;

/// What `MATMEND_OK` is worth. A reported fault is always real.
pub type matmend_guarantee = u32;
/// A call overlooks a wrong entry with probability at most 2^-confidence_bits, in every ring, if C was made without
/// knowing the seed.
pub const MATMEND_PROBABLE: matmend_guarantee = 0;
/// No randomness; always right.
pub const MATMEND_CERTAIN: matmend_guarantee = 1;

/// An algorithm. One that is named runs itself or is refused; it is never swapped for another.
pub type matmend_method = u32;
/// The fastest method that gives the guarantee.
pub const MATMEND_AUTO: matmend_method = 0;
/// Computes every entry again.
pub const MATMEND_RECOMPUTE: matmend_method = 1;
/// Compares C*v with A*(B*v) for random probes v. `MATMEND_PROBABLE` only.
pub const MATMEND_FREIVALDS: matmend_method = 2;

/// An instruction set; 0 is the best that this CPU has. All give the same answers.
pub type matmend_kernel = u32;
/// No vector instructions beyond the target's own.
pub const MATMEND_KERNEL_PORTABLE: matmend_kernel = 1;
/// x86-64 with AVX2.
pub const MATMEND_KERNEL_AVX2: matmend_kernel = 2;
/// x86-64 with AVX-512 F, BW, DQ and VL, and with VNNI and IFMA where the CPU has them.
pub const MATMEND_KERNEL_AVX512: matmend_kernel = 3;
