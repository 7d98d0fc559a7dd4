//! How sure a check must be, and how it is to run.

use crate::arena::{Pool, Threads};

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
    /// Verifies as Künnemann's sampling verifier does: his test for up to n faults, and then about 0.7·n entries for
    /// each bit of confidence, which are chosen at random and recomputed.
    /// [`Guarantee::Probable`], over plain integers or a prime modulus.
    KunnemannSampling,
}

impl Method {
    /// What a report says of a call whose parts took these two, in either order: recomputing only if both are.
    pub(crate) const fn join(self, other: Self) -> Self {
        if other as u8 > self as u8 { other } else { self }
    }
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

/// How a float product was computed, and how sharp its check must be. Zeros are the defaults.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct FloatOptions {
    pub(crate) tolerance: f64,
    pub(crate) resolution: f64,
    pub(crate) roundings: u32,
    pub(crate) input_bits: u32,
    pub(crate) accumulator_bits: u32,
    pub(crate) flush_subnormals: bool,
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
    pub(crate) floats: FloatOptions,
    pub(crate) method: Method,
    pub(crate) kernel: Kernel,
    pub(crate) threads: Threads<'a>,
    /// Whether an arena that is too small for full speed is refused. It serves callers of the C API that keep one.
    pub(crate) full_arena: bool,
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

    /// Sets how much rounding the sums of a float product may have, as a share of the absolute sum of an entry's terms.
    /// 0 is the default, which follows the data and covers the orders in which real kernels sum.
    /// [`tolerance`](crate::tolerance) gives the worst case of any order.
    pub const fn tolerance(self, tolerance: f64) -> Self {
        Self { floats: FloatOptions { tolerance, ..self.floats }, ..self }
    }

    /// Sets how often a value may have been rounded to a C that is narrower than the accumulator: 1 for a fused kernel.
    /// 0 is the default of 8, which covers a bias or a scale that is applied afterwards, and split-k.
    pub const fn roundings(self, roundings: u32) -> Self {
        Self { floats: FloatOptions { roundings, ..self.floats }, ..self }
    }

    /// Says that the entries of A and B were first rounded or cut to that many bits of significand: 11 for TF32, and 8
    /// for bfloat16. With 0 they were taken as they are stored.
    ///
    /// ```
    /// use matmend::{Matrix, Options, Product, Verdict};
    ///
    /// let (a, c) = (Matrix::row_major(&[1.0001f32], 1, 1, 1)?, Matrix::row_major(&[1f32], 1, 1, 1)?);
    /// let verdict = |options| matmend::verify(&Product::new(a, a), c, &options, &mut [0; 2048]).unwrap().verdict;
    /// assert_eq!(verdict(Options::new()), Verdict::Mismatch);
    /// assert_eq!(verdict(Options::new().input_bits(11)), Verdict::Right);
    /// # Ok::<(), matmend::Error>(())
    /// ```
    pub const fn input_bits(self, input_bits: u32) -> Self {
        Self { floats: FloatOptions { input_bits, ..self.floats }, ..self }
    }

    /// Says that sums were kept in that many bits of significand: 11 for f16, 8 for bfloat16, and about 14 for fp8
    /// tensor cores. With 0 they were kept in f64 if two of A, B and C hold doubles, and else in f32.
    pub const fn accumulator_bits(self, accumulator_bits: u32) -> Self {
        Self { floats: FloatOptions { accumulator_bits, ..self.floats }, ..self }
    }

    /// Says whether f16 subnormals may have been flushed to zero, in the operands and in C. Those of the other types
    /// always may.
    pub const fn flush_subnormals(self, flush_subnormals: bool) -> Self {
        Self { floats: FloatOptions { flush_subnormals, ..self.floats }, ..self }
    }

    /// Sets the error of a float that must be found, as a share of its entry's size. Finer costs more, up to
    /// recomputing. 0 is the default, which follows the types and the shape; more than 1/2 counts as 1/2.
    pub const fn resolution(self, resolution: f64) -> Self {
        Self { floats: FloatOptions { resolution, ..self.floats }, ..self }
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
