//! The product and the options of a C call, as the Rust API has them.

use core::ffi::CStr;

use super::constants::*;
use super::constructors::matmend_strided;
use super::operand;
use super::structs::{are_zero, matmend_matrix, matmend_options, matmend_product, matmend_scalar};
use crate::error::Error;
use crate::matrix::{Footprint, Matrix, ZeroPoints};
use crate::options::{Guarantee, Kernel, Method, Options};
use crate::product::{Product, Ring};
use crate::report::Scalar;

/// Copies of the caller's structs, so that a call may write over those.
pub(super) struct Input<'a> {
    pub(super) product: Product<'a>,
    pub(super) c: Matrix<'a>,
    /// Its error waits until the report is known to overlap no operand.
    pub(super) options: Result<Options, Error>,
}

impl Input<'_> {
    /// # Safety
    /// Each pointer is null, misaligned or readable, and so is what the product describes, while the input lives.
    pub(super) unsafe fn read(product: *const matmend_product, options: *const matmend_options) -> Result<Self, Error> {
        // SAFETY: as the caller vouches.
        unsafe { Self::read_parts(product, options, true) }
    }

    /// The same, with a C of bytes that is zero.
    ///
    /// # Safety
    /// As for [`Self::read`].
    pub(super) unsafe fn read_without_c(
        product: *const matmend_product,
        options: *const matmend_options,
    ) -> Result<Self, Error> {
        // SAFETY: as the caller vouches.
        unsafe { Self::read_parts(product, options, false) }
    }

    /// # Safety
    /// As for [`Self::read`].
    unsafe fn read_parts(
        product: *const matmend_product,
        options: *const matmend_options,
        has_c: bool,
    ) -> Result<Self, Error> {
        if !product.is_aligned() {
            return Err(Error::argument(c"the product pointer is not aligned"));
        }
        // SAFETY: it is aligned, and so null or readable.
        let raw = unsafe { product.as_ref() }.ok_or(Error::argument(c"product is null"))?;
        if raw.reserved_flags != 0 || !are_zero(&raw.reserved, &raw.reserved_pointers) {
            return Err(Error::argument(c"product has a reserved field that is not zero"));
        }
        let alpha = scalar(raw.alpha, c"alpha has an unknown kind, or a value without one")?;
        let beta = scalar(raw.beta, c"beta has an unknown kind, or a value without one")?;
        let c =
            if has_c { raw.c } else { matmend_strided(MATMEND_U8, core::ptr::null(), raw.a.rows, raw.b.cols, 0, 0) };
        let is_read = |scalar: Option<Scalar>| c.rows > 0 && c.cols > 0 && scalar.is_none_or(|x| !x.is_zero());
        let has_d = raw.d != matmend_matrix::ZEROED;
        // SAFETY: the caller vouches for the operands.
        unsafe {
            let a = operand::matrix(&raw.a, &operand::A, raw.a.rows, is_read(alpha))?;
            let b = operand::matrix(&raw.b, &operand::B, raw.b.cols, is_read(alpha))?;
            let c = operand::matrix(&c, &operand::C, 0, has_c)?;
            let d = has_d.then(|| operand::matrix(&raw.d, &operand::D, 0, is_read(beta))).transpose()?;
            let product = Product { a, b, d, alpha, beta, ring: ring(raw)? };
            Ok(Self { product, c, options: self::options(options) })
        }
    }

    /// The memory that the call reads: three runs each for A, B, D, the zero points and C.
    pub(super) fn operands(&self) -> [Footprint; 15] {
        let zero_points = |matrix: Matrix<'_>| match matrix.zero_points {
            ZeroPoints::One(_) => Footprint::default(),
            ZeroPoints::Each(all) => Footprint::bytes(all.as_ptr().addr(), size_of_val(all)),
        };
        let (Product { a, b, d, .. }, nothing) = (self.product, Footprint::default());
        let of = |matrix: Matrix<'_>| match matrix.sparse {
            Some(sparse) => sparse.arrays().map(|array| Footprint::of(&array)),
            None => [Footprint::of(&matrix.view), nothing, nothing],
        };
        let all = [of(a), of(b), d.map_or([nothing; 3], of), [zero_points(a), zero_points(b), nothing], of(self.c)];
        core::array::from_fn(|at| all[at / 3][at % 3])
    }
}

fn scalar(raw: matmend_scalar, detail: &'static CStr) -> Result<Option<Scalar>, Error> {
    match (raw.kind, raw.reserved) {
        (MATMEND_SCALAR_UNSET, 0) if raw.integer == 0 && raw.real == 0.0 && raw.imag == 0.0 => Ok(None),
        (MATMEND_SCALAR_INTEGER, 0) => Ok(Some(Scalar::Integer(raw.integer))),
        (MATMEND_SCALAR_UNSIGNED, 0) => Ok(Some(Scalar::Unsigned(raw.integer as u64))),
        (MATMEND_SCALAR_REAL, 0) => Ok(Some(Scalar::Real(raw.real))),
        (MATMEND_SCALAR_COMPLEX, 0) => Ok(Some(Scalar::Complex(raw.real, raw.imag))),
        _ => Err(Error::argument(detail)),
    }
}

fn ring(raw: &matmend_product) -> Result<Ring, Error> {
    match (raw.ring, raw.modulus) {
        (MATMEND_PLAIN, 0) => Ok(Ring::Plain),
        (MATMEND_WRAPPING, 0) => Ok(Ring::Wrapping),
        (MATMEND_BOOLEAN, 0) => Ok(Ring::Boolean),
        (MATMEND_MODULAR, modulus) => Ok(Ring::Modular(modulus)),
        (MATMEND_PLAIN | MATMEND_WRAPPING | MATMEND_BOOLEAN, _) => {
            Err(Error::argument(c"modulus is set, but ring is not MATMEND_MODULAR"))
        }
        _ => Err(Error::argument(c"ring is not a matmend_ring")),
    }
}

/// # Safety
/// The pointer is null, misaligned or readable.
pub(super) unsafe fn options(raw: *const matmend_options) -> Result<Options, Error> {
    if !raw.is_aligned() {
        return Err(Error::argument(c"the options pointer is not aligned"));
    }
    // SAFETY: it is aligned, and so null or readable.
    let Some(raw) = (unsafe { raw.as_ref() }) else {
        return Ok(Options::new());
    };
    if !are_zero(&raw.reserved, &raw.reserved_pointers) {
        return Err(Error::argument(c"options has a reserved field that is not zero"));
    }
    let guarantee = match raw.guarantee {
        MATMEND_PROBABLE => Guarantee::Probable,
        MATMEND_BOUNDED => Guarantee::Bounded(raw.max_faults),
        MATMEND_CERTAIN => Guarantee::Certain,
        _ => return Err(Error::argument(c"guarantee is not a matmend_guarantee")),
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
        _ => return Err(Error::argument(c"method is not a matmend_method")),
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

pub(super) const fn kernel(code: matmend_kernel) -> Result<Kernel, Error> {
    match code {
        0 => Ok(Kernel::Auto),
        MATMEND_KERNEL_PORTABLE => Ok(Kernel::Portable),
        MATMEND_KERNEL_AVX2 => Ok(Kernel::Avx2),
        MATMEND_KERNEL_AVX512 => Ok(Kernel::Avx512),
        MATMEND_KERNEL_NEON => Ok(Kernel::Neon),
        MATMEND_KERNEL_ARM_DSP => Ok(Kernel::ArmDsp),
        _ => Err(Error::argument(c"kernel is not a matmend_kernel")),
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
