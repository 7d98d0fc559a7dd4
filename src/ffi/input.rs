//! The product and the options of a C call, as the Rust API has them.

use super::constants::*;
use super::constructors::matmend_strided;
use super::operand;
use super::structs::{are_zero, matmend_options, matmend_product, matmend_scalar};
use crate::arena::Threads;
use crate::matrix::{Matrix, Product, Ring};
use crate::types::{Error, FloatOptions, Guarantee, Kernel, Method, Options, Scalar};

/// Which operands a call reads.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Reading {
    All,
    /// C is taken as bytes that are zero.
    AllButC,
    /// And the zero points.
    OnlyB,
    /// All, and A even if C is empty or alpha is 0.
    AlwaysA,
}

/// Sets `own` and `own_c` to what the caller's product describes, as far as that is valid.
///
/// # Safety
/// The pointer is null, misaligned or readable, and so is what the product describes, for `'a`.
pub(super) unsafe fn product<'a>(
    product: *const matmend_product,
    reading: Reading,
    own: &mut Product<'a>,
    own_c: &mut Matrix<'a>,
) -> Result<(), Error> {
    if !product.is_aligned() {
        return Err(Error::argument(c"product is not aligned"));
    }
    // SAFETY: it is aligned, and so null or readable.
    let raw = unsafe { product.as_ref() }.ok_or(Error::argument(c"product is null"))?;
    if raw.reserved_flags != 0 || !are_zero(&raw.reserved, &raw.reserved_pointers) {
        return Err(Error::argument(c"product has a reserved field that is not zero"));
    }
    own.alpha = scalar(&raw.alpha).ok_or(Error::argument(c"alpha has an unknown kind, or a value without one"))?;
    own.beta = scalar(&raw.beta).ok_or(Error::argument(c"beta has an unknown kind, or a value without one"))?;
    let zeros = || matmend_strided(MATMEND_U8, core::ptr::null(), raw.a.rows, raw.b.cols, 0, 0);
    let (c, only_b) = (if reading == Reading::AllButC { &zeros() } else { &raw.c }, reading == Reading::OnlyB);
    let is_read = |scalar: &Option<Scalar>| !only_b && c.rows > 0 && c.cols > 0 && scalar.is_none_or(|x| !x.is_zero());
    own.prepared = match (raw.prepared.is_null(), raw.prepared_bytes) {
        _ if matches!(reading, Reading::AllButC | Reading::OnlyB) => None,
        (true, 0) => None,
        (false, len) if len <= isize::MAX as usize => {
            // SAFETY: the caller vouches for the bytes.
            Some(unsafe { core::slice::from_raw_parts(raw.prepared.cast(), len) })
        }
        _ => return Err(Error::argument(c"prepared is null, or prepared_bytes too large")),
    };
    // SAFETY: the caller vouches for the operands.
    unsafe {
        let (reads_a, reads_d) = (is_read(&own.alpha), is_read(&own.beta));
        let reads_points = reads_a || only_b || own.prepared.is_some();
        operand::matrix(
            &raw.a,
            &operand::A,
            raw.a.rows,
            [reads_a || reading == Reading::AlwaysA, reads_points],
            &mut own.a,
        )?;
        operand::matrix(&raw.b, &operand::B, raw.b.cols, [reads_a || only_b, reads_points], &mut own.b)?;
        operand::matrix(c, &operand::C, 0, [matches!(reading, Reading::All | Reading::AlwaysA); 2], own_c)?;
        if !raw.d.is_zeroed() {
            operand::matrix(&raw.d, &operand::D, 0, [reads_d; 2], own.d.insert(Matrix::BLANK))?;
        }
        if raw.batch > 1 {
            operand::batch(&raw.a, &operand::A, raw.batch, &mut own.a)?;
            operand::batch(&raw.b, &operand::B, raw.batch, &mut own.b)?;
            operand::batch(c, &operand::C, raw.batch, own_c)?;
            own.d.as_mut().map_or(Ok(()), |d| operand::batch(&raw.d, &operand::D, raw.batch, d))?;
        }
    }
    own.ring = ring(raw)?;
    Ok(())
}

/// `None` if it is not valid.
#[inline]
pub(super) fn scalar(raw: &matmend_scalar) -> Option<Option<Scalar>> {
    Some(match (raw.kind, raw.reserved) {
        (MATMEND_SCALAR_UNSET, 0) if raw.integer as u64 | (raw.real.to_bits() | raw.imag.to_bits()) << 1 == 0 => None,
        (MATMEND_SCALAR_INTEGER, 0) => Some(Scalar::Integer(raw.integer)),
        (MATMEND_SCALAR_UNSIGNED, 0) => Some(Scalar::Unsigned(raw.integer as u64)),
        (MATMEND_SCALAR_REAL, 0) => Some(Scalar::Real(raw.real)),
        (MATMEND_SCALAR_COMPLEX, 0) => Some(Scalar::Complex(raw.real, raw.imag)),
        _ => return None,
    })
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
pub(super) unsafe fn options<'a>(raw: *const matmend_options) -> Result<Options<'a>, Error> {
    if !raw.is_aligned() {
        return Err(Error::argument(c"options is not aligned"));
    }
    // SAFETY: it is aligned, and so null or readable.
    let Some(raw) = (unsafe { raw.as_ref() }) else {
        return Ok(Options::new());
    };
    if raw.reserved_flags != 0 || !are_zero(&raw.reserved, &raw.reserved_pointers) {
        return Err(Error::argument(c"options has a reserved field that is not zero"));
    } else if raw.flush_subnormals > 1 {
        return Err(Error::argument(c"flush_subnormals is not 0 or 1"));
    } else if raw.full_arena > 1 {
        return Err(Error::argument(c"full_arena is not 0 or 1"));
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
        MATMEND_KUNNEMANN_SAMPLING => Method::KunnemannSampling,
        _ => return Err(Error::argument(c"method is not a matmend_method")),
    };
    let threads = match (raw.parallel_for, raw.threads) {
        (None, _) => Threads::One,
        (Some(_), 0) => return Err(Error::argument(c"parallel_for is set, but threads is 0")),
        (Some(parallel_for), count) => Threads::C(parallel_for, raw.pool, count),
    };
    Ok(Options {
        threads,
        full_arena: raw.full_arena == 1,
        guarantee,
        confidence_bits: raw.confidence_bits,
        seed: raw.seed,
        #[cfg(feature = "std")]
        has_seed: true,
        floats: FloatOptions {
            tolerance: raw.tolerance,
            resolution: raw.resolution,
            roundings: raw.roundings,
            input_bits: raw.input_bits,
            accumulator_bits: raw.accumulator_bits,
            flush_subnormals: raw.flush_subnormals != 0,
        },
        method,
        kernel: kernel(raw.kernel)?,
    })
}

#[inline]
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
