//! The enumerations, as fixed-width integers.

#![allow(dead_code, reason = "the header has them all, and the codes of types are looked up in a table")]

/// What a call found (zero or positive), or why it failed (negative).
pub type matmend_status = i32;
/// No entry is wrong.
pub const MATMEND_OK: matmend_status = 0;
/// C is wrong. `report.first` is a witness.
pub const MATMEND_MISMATCH: matmend_status = 1;
/// C was wrong and is right now.
pub const MATMEND_REPAIRED: matmend_status = 2;
/// As `MATMEND_OK` or `MATMEND_REPAIRED`, but `report.skipped` entries of floats could not be judged.
pub const MATMEND_INCOMPLETE: matmend_status = 3;
/// A null or misaligned pointer, an unknown enumerator, a bad option or modulus, a reserved field that is not zero, a
/// modulus or zero point where none belongs, or broken indices of a sparse matrix.
pub const MATMEND_ERR_ARGUMENT: matmend_status = -1;
/// Dimensions disagree or reach 2^32, a leading dimension is too small, or an extent overflows.
pub const MATMEND_ERR_SHAPE: matmend_status = -2;
/// Memory that the call writes is shared with an operand or with itself; or D is C and beta is not 0.
pub const MATMEND_ERR_OVERLAP: matmend_status = -3;
/// The arena is too small. `report.arena_needed` is the minimum.
pub const MATMEND_ERR_ARENA: matmend_status = -4;
/// The types, ring, method, guarantee or kernel do not go together, or the build leaves them out.
pub const MATMEND_ERR_UNSUPPORTED: matmend_status = -5;
/// A true value does not fit C's type, or a sparse C has no place for it. `report.first` names it, with `expected`
/// unset in the first case; and repair has mended every other entry.
pub const MATMEND_ERR_RANGE: matmend_status = -6;
/// More entries are wrong than `options.max_faults`, and the call gave up. What it listed or wrote is true.
pub const MATMEND_ERR_TOO_MANY: matmend_status = -7;
/// The matrix has no inverse.
pub const MATMEND_ERR_SINGULAR: matmend_status = -8;
/// The buffer is too small for the result, and holds nothing of use. `report.count` is the capacity that it takes; or
/// for `matmend_repair_copy`, one that is enough.
pub const MATMEND_ERR_CAPACITY: matmend_status = -9;
/// The weights changed: B is not what `product.prepared` was made from, and C does not agree with what was. Nothing
/// is mended.
pub const MATMEND_ERR_CHANGED: matmend_status = -10;
/// The check contradicted itself, as it may on faulty hardware, and says nothing about C. A repair may have written
/// some entries, and not all of them truly: call it again.
pub const MATMEND_ERR_INTERNAL: matmend_status = -11;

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
/// IEEE half precision.
pub const MATMEND_F16: matmend_type = 9;
/// bfloat16: the high half of a `float`.
pub const MATMEND_BF16: matmend_type = 10;
/// `float`.
pub const MATMEND_F32: matmend_type = 11;
/// `double`.
pub const MATMEND_F64: matmend_type = 12;
/// Two `float`s, the real part first.
pub const MATMEND_CF32: matmend_type = 13;
/// Two `double`s, the real part first.
pub const MATMEND_CF64: matmend_type = 14;

/// Which constructor described a matrix, and so how its strides are checked.
pub type matmend_form = u32;
/// Any strides.
pub const MATMEND_FORM_STRIDED: matmend_form = 0;
/// `row_stride` is a leading dimension, and `col_stride` is 1.
pub const MATMEND_FORM_ROW_MAJOR: matmend_form = 1;
/// `col_stride` is a leading dimension, and `row_stride` is 1.
pub const MATMEND_FORM_COL_MAJOR: matmend_form = 2;
/// Compressed sparse rows.
pub const MATMEND_FORM_CSR: matmend_form = 3;
/// Compressed sparse columns.
pub const MATMEND_FORM_CSC: matmend_form = 4;

/// The entries of a square matrix that are stored, the diagonal among them; 0 is all.
pub type matmend_triangle_kind = u32;
/// Those whose column is at least their row.
pub const MATMEND_UPPER: matmend_triangle_kind = 1;
/// Those whose column is at most their row.
pub const MATMEND_LOWER: matmend_triangle_kind = 2;

/// What a `matmend_scalar` holds.
pub type matmend_scalar_kind = u32;
/// Nothing.
pub const MATMEND_SCALAR_UNSET: matmend_scalar_kind = 0;
/// A signed value, in `integer`.
pub const MATMEND_SCALAR_INTEGER: matmend_scalar_kind = 1;
/// An unsigned value, whose bits are in `integer`.
pub const MATMEND_SCALAR_UNSIGNED: matmend_scalar_kind = 2;
/// A float, in `real`.
pub const MATMEND_SCALAR_REAL: matmend_scalar_kind = 3;
/// A complex number, in `real` and `imag`.
pub const MATMEND_SCALAR_COMPLEX: matmend_scalar_kind = 4;

/// The arithmetic of a product.
pub type matmend_ring = u32;
/// The true integers, where an entry that overflowed is wrong; or floats, with their rounding.
pub const MATMEND_PLAIN: matmend_ring = 0;
/// Modulo 2^(bits of C's type).
pub const MATMEND_WRAPPING: matmend_ring = 1;
/// Modulo `product.modulus`. Entries may be negative or unreduced, and compare as residues. Repair writes 0 to
/// modulus - 1.
pub const MATMEND_MODULAR: matmend_ring = 2;
/// Or and and, on integers: anything but zero is true. Repair writes 0 or 1.
pub const MATMEND_BOOLEAN: matmend_ring = 3;

/// What `MATMEND_OK` is worth. A reported fault is always real.
pub type matmend_guarantee = u32;
/// A call overlooks a wrong entry with probability at most 2^-confidence_bits, in every exact ring, if C was made
/// without knowing the seed. For floats, see `matmend_entry_limits`.
pub const MATMEND_PROBABLE: matmend_guarantee = 0;
/// No randomness; always right.
pub const MATMEND_CERTAIN: matmend_guarantee = 1;
/// No randomness; right whenever at most `options.max_faults` entries are wrong. For integers only.
pub const MATMEND_BOUNDED: matmend_guarantee = 2;

/// An algorithm. One that is named runs itself or is refused; it is never swapped for another.
pub type matmend_method = u32;
/// The fastest method that gives the guarantee.
pub const MATMEND_AUTO: matmend_method = 0;
/// Computes every entry again; by Gustavson's method, where matrices are sparse.
pub const MATMEND_RECOMPUTE: matmend_method = 1;
/// Compares C*v with A*(B*v) for random probes v. `MATMEND_PROBABLE` only.
pub const MATMEND_FREIVALDS: matmend_method = 2;
/// Kunnemann's polynomial, which has a term for each wrong entry, at t powers of one element; and his quadtree to find
/// the entries. `MATMEND_BOUNDED`, over plain integers or a prime modulus.
pub const MATMEND_KUNNEMANN: matmend_method = 3;
/// Verifies with about sqrt(t) Vandermonde probes from each side, in every exact ring. Locates from 2t values of
/// Kunnemann's polynomial, over plain integers or a prime modulus. `MATMEND_BOUNDED`.
pub const MATMEND_SYNDROME: matmend_method = 4;
/// Verifies with Kunnemann's polynomial at random points. `MATMEND_PROBABLE`, over plain integers or a prime modulus.
pub const MATMEND_SAMPLED: matmend_method = 5;
/// Verifies with the probe (1, x, x^2, ...), for a random x of few bits. `MATMEND_PROBABLE`, over plain integers or a
/// prime modulus.
pub const MATMEND_KIMBREL_SINHA: matmend_method = 6;
/// Verifies with the probe (1, r, r^2, ...) for one huge r, exactly. Any guarantee, over plain integers.
pub const MATMEND_KOREC_WIEDERMANN: matmend_method = 7;
/// Locates by sparse interpolation of the wrong rows, in a product or an inverse. `MATMEND_PROBABLE`, over plain
/// integers or a prime modulus.
pub const MATMEND_ROCHE: matmend_method = 8;
/// Abboud, Bringmann, Fischer and Kunnemann's product, whose time follows its output; to locate and to multiply, in
/// every exact ring. `MATMEND_PROBABLE`; or any guarantee, for a Boolean product or to multiply nonnegative integers.
pub const MATMEND_DENSIFY: matmend_method = 9;
/// Verifies as Kunnemann's sampling verifier does: his test for up to n faults, and then about 0.7*n entries for each
/// bit of confidence, which are chosen at random and recomputed.
/// `MATMEND_PROBABLE`, over plain integers or a prime modulus.
pub const MATMEND_KUNNEMANN_SAMPLING: matmend_method = 10;

/// An instruction set; 0 is the best that this CPU has. All keep the same promises.
pub type matmend_kernel = u32;
/// No vector instructions beyond the target's own.
pub const MATMEND_KERNEL_PORTABLE: matmend_kernel = 1;
/// x86-64 with AVX2, FMA and F16C.
pub const MATMEND_KERNEL_AVX2: matmend_kernel = 2;
/// x86-64 with AVX-512 F, BW, DQ and VL, and with VNNI and IFMA where the CPU has them.
pub const MATMEND_KERNEL_AVX512: matmend_kernel = 3;
/// AArch64's Advanced SIMD, with the dot-product instructions where the CPU has them.
pub const MATMEND_KERNEL_NEON: matmend_kernel = 4;
/// The DSP extension of a 32-bit Arm, in a build with the feature `arm-dsp`.
pub const MATMEND_KERNEL_ARM_DSP: matmend_kernel = 5;

/// For `matmend_tolerance`; they may be or-ed. With none, it gives the worst case of a real sum rounded to nearest.
pub type matmend_rounding = u32;
/// Rounding errors are independent, with mean zero (Higham and Mary): about 2*sqrt(k)*u rather than k*u. Long sums of
/// equal terms break that. So does truncation, for which the worst case is given instead.
pub const MATMEND_ROUNDING_PROBABILISTIC: matmend_rounding = 1;
/// Sums are rounded toward zero, as tensor cores do.
pub const MATMEND_ROUNDING_TRUNCATING: matmend_rounding = 2;
/// The product is complex.
pub const MATMEND_ROUNDING_COMPLEX: matmend_rounding = 4;

/// For `matmend_elementwise`.
pub type matmend_operation = u32;
/// x + y.
pub const MATMEND_ADD: matmend_operation = 1;
/// x - y.
pub const MATMEND_SUBTRACT: matmend_operation = 2;
/// x * y.
pub const MATMEND_MULTIPLY: matmend_operation = 3;
/// x / y.
pub const MATMEND_DIVIDE: matmend_operation = 4;

/// Where the wrong entries lie. A line or a tile counts as whole if nine tenths of it are wrong. Lines or a tile are also
/// named if an eighth of them is wrong, and half of C is clean.
pub type matmend_pattern = u32;
/// Nowhere.
pub const MATMEND_PATTERN_NOTHING: matmend_pattern = 0;
/// In one entry.
pub const MATMEND_PATTERN_ONE: matmend_pattern = 1;
/// In some rows.
pub const MATMEND_PATTERN_ROWS: matmend_pattern = 2;
/// In some columns.
pub const MATMEND_PATTERN_COLUMNS: matmend_pattern = 3;
/// In whole rows and whole columns.
pub const MATMEND_PATTERN_CROSS: matmend_pattern = 4;
/// In one rectangle.
pub const MATMEND_PATTERN_TILE: matmend_pattern = 5;
/// In the last rows, or columns, or both, that blocks of a power of two leave over.
pub const MATMEND_PATTERN_EDGE: matmend_pattern = 6;
/// Everywhere.
pub const MATMEND_PATTERN_EVERYTHING: matmend_pattern = 7;
/// In none of these, or wherever noise happened to pass the allowance.
pub const MATMEND_PATTERN_SCATTERED: matmend_pattern = 8;

/// What all the wrong values have in common.
pub type matmend_values = u32;
/// None of these.
pub const MATMEND_VALUES_VARIOUS: matmend_values = 0;
/// They are zero.
pub const MATMEND_VALUES_ZERO: matmend_values = 1;
/// They are NaN.
pub const MATMEND_VALUES_NAN: matmend_values = 2;
/// They are infinite, or some are and the rest NaN.
pub const MATMEND_VALUES_INFINITE: matmend_values = 3;
/// One and the same bit of each is flipped.
pub const MATMEND_VALUES_BIT: matmend_values = 4;
/// Each is off by the same amount; for floats, within a hundredth.
pub const MATMEND_VALUES_OFFSET: matmend_values = 5;
/// No true value fits C's type.
pub const MATMEND_VALUES_OVERFLOW: matmend_values = 6;

/// A mistake that would give the wrong values. It is named only if it explains each of a sample of them, and chance would
/// not.
pub type matmend_cause = u32;
/// None of these.
pub const MATMEND_CAUSE_UNKNOWN: matmend_cause = 0;
/// `cause_operands` were transposed. One that is not square had its memory taken in the other order, and a bias was
/// applied along the wrong axis.
pub const MATMEND_CAUSE_TRANSPOSED: matmend_cause = 1;
/// `cause_operands` were conjugated, or were not and should have been.
pub const MATMEND_CAUSE_CONJUGATED: matmend_cause = 2;
/// beta*D was multiplied by `cause_scale`. With 0 it is missing.
pub const MATMEND_CAUSE_ADDEND: matmend_cause = 3;
/// alpha*A*B was multiplied by `cause_scale`.
pub const MATMEND_CAUSE_FACTOR: matmend_cause = 4;
/// alpha*A*B and beta*D were both multiplied by `cause_scale`.
pub const MATMEND_CAUSE_RESULT_FACTOR: matmend_cause = 5;
/// `cause_count` terms were dropped from the end of each sum.
pub const MATMEND_CAUSE_LAST_TERMS: matmend_cause = 6;
/// The zero points of `cause_operands` were ignored.
pub const MATMEND_CAUSE_ZERO_POINT: matmend_cause = 7;
/// The zero points of `cause_operands` were added, and not taken off.
pub const MATMEND_CAUSE_ZERO_POINT_SIGN: matmend_cause = 8;
/// `cause_operands` were read as unsigned though they are signed, or the reverse.
pub const MATMEND_CAUSE_SIGNEDNESS: matmend_cause = 9;
/// Sums were clamped to the range of a type of `cause_count` bits.
pub const MATMEND_CAUSE_SATURATED: matmend_cause = 10;
/// Sums wrapped round in an integer of `cause_count` bits.
pub const MATMEND_CAUSE_WRAPPED: matmend_cause = 11;
/// Only so many bits are right, and the option `input_bits` = `cause_count` accepts that.
pub const MATMEND_CAUSE_INPUT_BITS: matmend_cause = 12;
/// Only so many bits are right, and the option `accumulator_bits` = `cause_count` accepts that.
pub const MATMEND_CAUSE_ACCUMULATOR_BITS: matmend_cause = 13;

/// Some of the matrices of a product, or-ed together.
pub type matmend_operands = u32;
/// The left factor.
pub const MATMEND_OPERAND_A: matmend_operands = 1;
/// The right factor.
pub const MATMEND_OPERAND_B: matmend_operands = 2;
/// The result.
pub const MATMEND_OPERAND_C: matmend_operands = 4;
/// The addend.
pub const MATMEND_OPERAND_D: matmend_operands = 8;
