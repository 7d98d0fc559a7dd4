//! The product and the options of a C call, as the Rust API has them.

use super::constants::*;
use super::constructors::matmend_strided;
use super::operand;
use super::structs::{are_zero, matmend_options, matmend_product, matmend_scalar};
use crate::arena::part_mut;
use crate::features::SPARSE;
use crate::matrix::{Footprint, Matrix, ZeroPoints};
use crate::options::{Guarantee, Kernel, Method, Options};
use crate::product::{Product, Ring};
use crate::refusal::Refusal;
use crate::report::Scalar;

/// A copy of the caller's product, so that a call may write over that.
pub(super) struct Input<'a> {
    pub(super) product: Product<'a>,
    pub(super) c: Matrix<'a>,
}

/// Which operands a call reads.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Reading {
    All,
    /// C is taken as bytes that are zero.
    AllButC,
    /// And the zero points.
    OnlyB,
}

/// The runs of memory that a product has: C, A, B, D, the zero points of A and of B, and the prepared operand; and then
/// the starts and indices of the four matrices.
pub(super) type Operands = [Footprint; if SPARSE { 15 } else { 7 }];

impl Input<'_> {
    /// # Safety
    /// The pointer is null, misaligned or readable, and so is what the product describes, while the input lives.
    #[inline(always)]
    pub(super) unsafe fn read(product: *const matmend_product, reading: Reading) -> Result<Self, Refusal> {
        if !product.is_aligned() {
            return Err(Refusal::argument(c"the product pointer is not aligned"));
        }
        // SAFETY: it is aligned, and so null or readable.
        let raw = unsafe { product.as_ref() }.ok_or(Refusal::argument(c"product is null"))?;
        if raw.reserved_flags != 0 || !are_zero(&raw.reserved, &raw.reserved_pointers) {
            return Err(Refusal::argument(c"product has a reserved field that is not zero"));
        }
        let alpha =
            scalar(&raw.alpha).ok_or(Refusal::argument(c"alpha has an unknown kind, or a value without one"))?;
        let beta = scalar(&raw.beta).ok_or(Refusal::argument(c"beta has an unknown kind, or a value without one"))?;
        let zeros = || matmend_strided(MATMEND_U8, core::ptr::null(), raw.a.rows, raw.b.cols, 0, 0);
        let (c, only_b) = (if reading == Reading::AllButC { &zeros() } else { &raw.c }, reading == Reading::OnlyB);
        let is_read =
            |scalar: Option<Scalar>| !only_b && c.rows > 0 && c.cols > 0 && scalar.is_none_or(|x| !x.is_zero());
        let prepared = match (raw.prepared.is_null(), raw.prepared_bytes) {
            _ if reading != Reading::All => None,
            (true, 0) => None,
            (false, len) if len <= isize::MAX as usize => {
                // SAFETY: the caller vouches for the bytes.
                Some(unsafe { core::slice::from_raw_parts(raw.prepared.cast(), len) })
            }
            _ => return Err(Refusal::argument(c"prepared is null, or prepared_bytes larger than any object")),
        };
        // SAFETY: the caller vouches for the operands.
        unsafe {
            let factors = [is_read(alpha), is_read(alpha) || only_b || prepared.is_some()];
            let a = operand::matrix(&raw.a, &operand::A, raw.a.rows, factors)?;
            let b = operand::matrix(&raw.b, &operand::B, raw.b.cols, [factors[0] || only_b, factors[1]])?;
            let c = operand::matrix(c, &operand::C, 0, [reading == Reading::All; 2])?;
            let d = match raw.d.is_zeroed() {
                true => None,
                false => Some(operand::matrix(&raw.d, &operand::D, 0, [is_read(beta); 2])?),
            };
            Ok(Self { product: Product { a, b, d, alpha, beta, ring: ring(raw)?, prepared }, c })
        }
    }

    /// The memory that the call reads.
    pub(super) fn operands(&self) -> Operands {
        let (Product { a, b, d, prepared, .. }, mut all) = (&self.product, Operands::default());
        for (at, matrix) in [&self.c, a, b].into_iter().chain(d).enumerate() {
            match matrix.sparse.as_ref().filter(|_| SPARSE) {
                Some(sparse) => {
                    for (slot, array) in [at, 7 + 2 * at, 8 + 2 * at].into_iter().zip(sparse.arrays()) {
                        part_mut(&mut all, slot, 1).fill(Footprint::of(&array));
                    }
                }
                None => all[at % 4] = Footprint::of(&matrix.view),
            }
        }
        for (slot, factor) in [(4, a), (5, b)] {
            if let ZeroPoints::Each(points) = factor.zero_points {
                part_mut(&mut all, slot, 1).fill(Footprint::bytes(points.as_ptr().addr(), size_of_val(points)));
            }
        }
        all[6] = prepared.map_or_else(Footprint::default, |bytes| Footprint::bytes(bytes.as_ptr().addr(), bytes.len()));
        all
    }
}

/// `None` if it is not valid.
fn scalar(raw: &matmend_scalar) -> Option<Option<Scalar>> {
    Some(match (raw.kind, raw.reserved) {
        (MATMEND_SCALAR_UNSET, 0) if raw.integer as u64 | (raw.real.to_bits() | raw.imag.to_bits()) << 1 == 0 => None,
        (MATMEND_SCALAR_INTEGER, 0) => Some(Scalar::Integer(raw.integer)),
        (MATMEND_SCALAR_UNSIGNED, 0) => Some(Scalar::Unsigned(raw.integer as u64)),
        (MATMEND_SCALAR_REAL, 0) => Some(Scalar::Real(raw.real)),
        (MATMEND_SCALAR_COMPLEX, 0) => Some(Scalar::Complex(raw.real, raw.imag)),
        _ => return None,
    })
}

fn ring(raw: &matmend_product) -> Result<Ring, Refusal> {
    match (raw.ring, raw.modulus) {
        (MATMEND_PLAIN, 0) => Ok(Ring::Plain),
        (MATMEND_WRAPPING, 0) => Ok(Ring::Wrapping),
        (MATMEND_BOOLEAN, 0) => Ok(Ring::Boolean),
        (MATMEND_MODULAR, modulus) => Ok(Ring::Modular(modulus)),
        (MATMEND_PLAIN | MATMEND_WRAPPING | MATMEND_BOOLEAN, _) => {
            Err(Refusal::argument(c"modulus is set, but ring is not MATMEND_MODULAR"))
        }
        _ => Err(Refusal::argument(c"ring is not a matmend_ring")),
    }
}

/// # Safety
/// The pointer is null, misaligned or readable.
pub(super) unsafe fn options(raw: *const matmend_options) -> Result<Options, Refusal> {
    if !raw.is_aligned() {
        return Err(Refusal::argument(c"the options pointer is not aligned"));
    }
    // SAFETY: it is aligned, and so null or readable.
    let Some(raw) = (unsafe { raw.as_ref() }) else {
        return Ok(Options::new());
    };
    if !are_zero(&raw.reserved, &raw.reserved_pointers) {
        return Err(Refusal::argument(c"options has a reserved field that is not zero"));
    }
    let guarantee = match raw.guarantee {
        MATMEND_PROBABLE => Guarantee::Probable,
        MATMEND_BOUNDED => Guarantee::Bounded(raw.max_faults),
        MATMEND_CERTAIN => Guarantee::Certain,
        _ => return Err(Refusal::argument(c"guarantee is not a matmend_guarantee")),
    };
    let method = match raw.method {
        MATMEND_AUTO => Method::Auto,
        MATMEND_RECOMPUTE => Method::Recompute,
        MATMEND_FREIVALDS => Method::Freivalds,
        MATMEND_KUNNEMANN => Method::Kunnemann,
        MATMEND_SYNDROME => Method::Syndrome,
        MATMEND_SAMPLED => Method::Sampled,
        MATMEND_KIMBREL_SINHA => Method::KimbrelSinha,
        MATMEND_KOREC_WIEDERMANN => Method::KorecWiedermann,
        MATMEND_ROCHE => Method::Roche,
        MATMEND_DENSIFY => Method::Densify,
        _ => return Err(Refusal::argument(c"method is not a matmend_method")),
    };
    Ok(Options {
        guarantee,
        confidence_bits: raw.confidence_bits,
        seed: raw.seed,
        tolerance: raw.tolerance,
        method,
        kernel: kernel(raw.kernel)?,
    })
}

pub(super) const fn kernel(code: matmend_kernel) -> Result<Kernel, Refusal> {
    match code {
        0 => Ok(Kernel::Auto),
        MATMEND_KERNEL_PORTABLE => Ok(Kernel::Portable),
        MATMEND_KERNEL_AVX2 => Ok(Kernel::Avx2),
        MATMEND_KERNEL_AVX512 => Ok(Kernel::Avx512),
        MATMEND_KERNEL_NEON => Ok(Kernel::Neon),
        MATMEND_KERNEL_ARM_DSP => Ok(Kernel::ArmDsp),
        _ => Err(Refusal::argument(c"kernel is not a matmend_kernel")),
    }
}

/// A copy of the caller's struct, unless the pointer is null or misaligned.
///
/// # Safety
/// Any other is readable.
pub(super) unsafe fn copied<T: Copy>(pointer: *const T) -> Option<T> {
    // SAFETY: as the caller vouches.
    (!pointer.is_null() && pointer.is_aligned()).then(|| unsafe { pointer.read() })
}
