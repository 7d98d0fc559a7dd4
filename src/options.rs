//! How sure a check must be, and how it is to run.

use crate::features::{DETERMINISTIC, NO_DETERMINISTIC, NO_SPARSE, SPARSE};
use crate::findings::Scope;
use crate::kernel::Cpu;
use crate::refusal::Refusal;
use crate::threads::{Pool, Threads};

/// What a verdict of "right" is worth. A reported fault is always real.
///
/// ```
/// use matmend::{Guarantee, Matrix, Options, Product, Verdict};
///
/// let a = Matrix::row_major(&[1i8, 2, 3, 4], 2, 2, 2)?;
/// let (product, c) = (Product::new(a, a), Matrix::row_major(&[7i32, 10, 15, 0], 2, 2, 2)?);
/// for guarantee in [Guarantee::Probable, Guarantee::Bounded(1), Guarantee::Certain] {
///     let options = Options::new().guarantee(guarantee);
///     let mut arena = vec![0; matmend::verify_arena_size(&product, c, &options)?];
///     assert_eq!(matmend::verify(&product, c, &options, &mut arena)?.verdict, Verdict::Mismatch);
/// }
/// # Ok::<(), matmend::Error>(())
/// ```
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Guarantee {
    /// A call overlooks a wrong entry with probability at most 2^−[`confidence_bits`](Options::confidence_bits), in
    /// every exact ring, if C was made without knowing the seed.
    #[default]
    Probable,
    /// No randomness; right whenever at most this many entries, at least 1, are wrong. For integers only.
    Bounded(u64),
    /// No randomness; always right.
    Certain,
}

/// An algorithm. One that is named runs itself or is refused; it is never swapped for another.
///
/// ```
/// use matmend::{Guarantee, Kernel, Matrix, Method, Options, Product};
///
/// let a = Matrix::row_major(&[1i8, 2, 3, 4], 2, 2, 2)?;
/// let (product, c) = (Product::new(a, a), Matrix::row_major(&[7i32, 10, 15, 0], 2, 2, 2)?);
/// let options = Options::new().method(Method::Kunnemann).guarantee(Guarantee::Bounded(2)).kernel(Kernel::Portable);
/// let mut arena = vec![0; matmend::repair_arena_size(&product, c, &options)?];
///
/// let report = matmend::locate(&product, c, &options, &mut arena, &mut [])?;
/// assert_eq!((report.count, report.method, report.kernel), (1, Method::Kunnemann, Kernel::Portable));
/// # Ok::<(), matmend::Error>(())
/// ```
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Method {
    /// The fastest method that gives the guarantee.
    #[default]
    Auto,
    /// Computes every entry again; by Gustavson's method, where matrices are sparse.
    Recompute,
    /// Compares C·v with A·(B·v) for random probes v. [`Guarantee::Probable`] only.
    Freivalds,
    /// Künnemann's polynomial, which has a term for each wrong entry, at t powers of one element; and his quadtree to
    /// find the entries. [`Guarantee::Bounded`], over plain integers or a prime modulus.
    Kunnemann,
    /// Verifies with about √t Vandermonde probes from each side, in every exact ring. Locates from 2t values of
    /// Künnemann's polynomial, over plain integers or a prime modulus. [`Guarantee::Bounded`].
    Syndrome,
    /// Verifies with Künnemann's polynomial at random points. [`Guarantee::Probable`], over plain integers or a prime
    /// modulus.
    Sampled,
    /// Verifies with the probe (1, x, x², …), for a random x of few bits. [`Guarantee::Probable`], over plain integers
    /// or a prime modulus.
    KimbrelSinha,
    /// Verifies with the probe (1, r, r², …) for one huge r, exactly. Any guarantee, over plain integers.
    KorecWiedermann,
    /// Locates by sparse interpolation of the wrong rows, in a product or an inverse. [`Guarantee::Probable`], over
    /// plain integers or a prime modulus.
    Roche,
    /// Abboud, Bringmann, Fischer and Künnemann's product, whose time follows its output; to locate and to multiply,
    /// in every exact ring. [`Guarantee::Probable`]; or any, for a Boolean product or to multiply nonnegative integers.
    Densify,
}

/// An instruction set. All keep the same promises; one that the CPU lacks is refused.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Kernel {
    /// The best that this CPU has.
    #[default]
    Auto,
    /// Plain Rust, for every target.
    Portable,
    /// x86-64 with AVX2, FMA and F16C.
    Avx2,
    /// x86-64 with AVX-512 F, BW, DQ and VL, and with VNNI and IFMA where the CPU has them.
    Avx512,
    /// AArch64's Advanced SIMD, with the dot-product instructions where the CPU has them.
    Neon,
    /// The DSP extension of a 32-bit Arm, in a build with the feature `arm-dsp`.
    ArmDsp,
}

impl Kernel {
    pub(crate) fn cpu(self) -> Result<Cpu, Refusal> {
        Cpu::choose(self).ok_or(Refusal::unsupported(c"kernel needs instructions that this CPU lacks"))
    }
}

/// The options of a call. The defaults give 60 bits of confidence at the best speed.
///
/// ```
/// let options = matmend::Options::new().confidence_bits(128).seed([7; 32]);
/// ```
#[derive(Clone, Copy, Debug, Default)]
#[must_use]
pub struct Options<'a> {
    pub(crate) guarantee: Guarantee,
    pub(crate) confidence_bits: u32,
    pub(crate) seed: [u8; 32],
    /// Whether the seed was set, even to zeros.
    #[cfg(feature = "std")]
    pub(crate) has_seed: bool,
    pub(crate) tolerance: f64,
    pub(crate) method: Method,
    pub(crate) kernel: Kernel,
    pub(crate) threads: Threads<'a>,
}

impl<'a> Options<'a> {
    /// The defaults.
    pub fn new() -> Self {
        Self::default()
    }

    /// Sets the guarantee.
    pub const fn guarantee(self, guarantee: Guarantee) -> Self {
        Self { guarantee, ..self }
    }

    /// Sets the confidence of [`Guarantee::Probable`]: up to 256 bits, and 0 for the default of 60. For floats, each 9
    /// bits add a round of probes, and the default is one round.
    pub const fn confidence_bits(self, confidence_bits: u32) -> Self {
        Self { confidence_bits, ..self }
    }

    /// Sets the seed of the probes; only a `Workspace`, with the feature `std`, draws one if none is set.
    ///
    /// Any seed, the default of zeros too, serves against faults. Against an adversary it must be fresh and secret.
    /// Calls with equal seeds are not independent.
    pub const fn seed(self, seed: [u8; 32]) -> Self {
        Self {
            seed,
            #[cfg(feature = "std")]
            has_seed: true,
            ..self
        }
    }

    /// Sets how much rounding a float product may have, as a share of the absolute sum of an entry's terms. 0 is the
    /// default, which no order of summation exceeds; [`tolerance`](crate::tolerance) gives others.
    pub const fn tolerance(self, tolerance: f64) -> Self {
        Self { tolerance, ..self }
    }

    /// Names the method.
    pub const fn method(self, method: Method) -> Self {
        Self { method, ..self }
    }

    /// Names the instruction set.
    pub const fn kernel(self, kernel: Kernel) -> Self {
        Self { kernel, ..self }
    }

    /// Lets a call use a pool's threads. The sizes of arenas then have room for each, and in a smaller one fewer work.
    /// The verdict and the mended C do not depend on how many there are.
    pub const fn pool(self, pool: &'a dyn Pool) -> Self {
        Self { threads: Threads::Rust(pool), ..self }
    }
}

/// Options that are valid, and that this CPU can follow.
#[derive(Clone, Copy)]
pub(crate) struct Settings {
    pub(crate) cpu: Cpu,
    pub(crate) guarantee: Guarantee,
    pub(crate) method: Method,
    pub(crate) scope: Scope,
    confidence_bits: u16,
    tolerance: f64,
    pub(crate) seed: [u8; 32],
}

impl Settings {
    pub(crate) const DEFAULT_CONFIDENCE: u32 = 60;

    #[inline(always)]
    pub(crate) fn new(options: &Options<'_>) -> Result<Self, Refusal> {
        let Options { guarantee, confidence_bits, seed, tolerance, method, kernel, .. } = *options;
        if confidence_bits > 256 {
            return Err(Refusal::argument(c"confidence_bits is more than 256"));
        }
        // By its bits, for which a CPU with no doubles links no routines.
        if tolerance.to_bits() >= f64::INFINITY.to_bits() && tolerance.to_bits() != (-0f64).to_bits() {
            return Err(Refusal::argument(c"tolerance is negative or not finite"));
        }
        let is_polynomial = !matches!(method, Method::Auto | Method::Recompute | Method::Freivalds | Method::Densify);
        match (guarantee, method) {
            (Guarantee::Bounded(0), _) => {
                return Err(Refusal::argument(c"max_faults is 0, but the guarantee is bounded"));
            }
            (_, Method::Densify) if !SPARSE => return Err(NO_SPARSE),
            _ if !DETERMINISTIC && (is_polynomial || matches!(guarantee, Guarantee::Bounded(_))) => {
                return Err(NO_DETERMINISTIC);
            }
            (Guarantee::Bounded(_) | Guarantee::Certain, Method::Freivalds) => {
                return Err(Refusal::unsupported(c"method is Freivalds, which gives only a probable guarantee"));
            }
            _ if !DETERMINISTIC => {}
            (Guarantee::Bounded(_) | Guarantee::Certain, Method::Sampled | Method::KimbrelSinha | Method::Roche) => {
                return Err(Refusal::unsupported(c"method is random, and gives only a probable guarantee"));
            }
            (Guarantee::Probable | Guarantee::Certain, Method::Kunnemann | Method::Syndrome) => {
                return Err(Refusal::unsupported(c"method needs a bounded guarantee, with max_faults"));
            }
            _ => {}
        }
        Ok(Self {
            cpu: kernel.cpu()?,
            guarantee,
            method,
            scope: Scope::All,
            confidence_bits: confidence_bits as u16,
            tolerance,
            seed,
        })
    }

    /// The same for a product, which only recomputing makes certain.
    #[inline(always)]
    pub(crate) fn for_product(options: &Options<'_>, scope: Scope) -> Result<Self, Refusal> {
        let is_certain = matches!((options.guarantee, options.method), (Guarantee::Certain, Method::Auto));
        Self::new(options).map(|own| Self {
            method: if is_certain { Method::Recompute } else { own.method },
            scope,
            ..own
        })
    }

    pub(crate) const fn with_scope(self, scope: Scope) -> Self {
        Self { scope, ..self }
    }

    /// For every entry.
    pub(crate) const fn recomputing(self) -> Self {
        Self { guarantee: Guarantee::Certain, method: Method::Recompute, scope: Scope::All, ..self }
    }

    /// With more bits of confidence, for integers.
    pub(crate) fn surer(self, bits: u32) -> Self {
        Self { confidence_bits: (self.confidence() + bits) as u16, ..self }
    }

    /// Unless it is left to the default.
    pub(crate) fn confidence_bits(&self) -> Option<u32> {
        (self.confidence_bits > 0).then_some(self.confidence_bits.into())
    }

    /// The same.
    pub(crate) fn tolerance(&self) -> Option<f64> {
        (self.tolerance > 0.0).then_some(self.tolerance)
    }

    /// In bits, for integers.
    pub(crate) fn confidence(&self) -> u32 {
        self.confidence_bits().unwrap_or(Self::DEFAULT_CONFIDENCE)
    }
}
