//! How sure a check must be, and how it is to run.

/// What a verdict of "right" is worth. A reported fault is always real.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Guarantee {
    /// A call overlooks a wrong entry with probability at most 2^−[`confidence_bits`](Options::confidence_bits), in
    /// every ring, if C was made without knowing the seed.
    #[default]
    Probable,
    /// No randomness; always right.
    Certain,
}

/// An algorithm. One that is named runs itself or is refused; it is never swapped for another.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Method {
    /// The fastest method that gives the guarantee.
    #[default]
    Auto,
    /// Computes every entry again.
    Recompute,
    /// Compares C·v with A·(B·v) for random probes v. [`Guarantee::Probable`] only.
    Freivalds,
}

/// An instruction set. All give the same answers; one that the CPU lacks is refused.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Kernel {
    /// The best that this CPU has.
    #[default]
    Auto,
    /// Plain Rust, for every target.
    Portable,
    /// x86-64 with AVX2.
    Avx2,
    /// x86-64 with AVX-512 F, BW, DQ and VL, and with VNNI and IFMA where the CPU has them.
    Avx512,
}

/// The options of a call. The defaults give 60 bits of confidence at the best speed.
///
/// ```
/// let options = matmend::Options::new().confidence_bits(128).seed([7; 32]);
/// ```
#[derive(Clone, Copy, Debug, Default)]
#[must_use]
pub struct Options {
    pub(crate) guarantee: Guarantee,
    pub(crate) confidence_bits: u32,
    pub(crate) seed: [u8; 32],
    pub(crate) method: Method,
    pub(crate) kernel: Kernel,
}

impl Options {
    pub(crate) const DEFAULT_CONFIDENCE: u32 = 60;
    pub(crate) const MOST_CONFIDENCE: u32 = 256;

    /// The defaults.
    pub fn new() -> Self {
        Self::default()
    }

    /// Sets the guarantee.
    pub const fn guarantee(self, guarantee: Guarantee) -> Self {
        Self { guarantee, ..self }
    }

    /// Sets the confidence of [`Guarantee::Probable`]: up to 256 bits, and 0 for the default of 60.
    pub const fn confidence_bits(self, confidence_bits: u32) -> Self {
        Self { confidence_bits, ..self }
    }

    /// Sets the seed of the probes; the crate has no entropy of its own.
    ///
    /// Any seed, the default of zeros too, serves against faults. Against an adversary it must be fresh and secret.
    /// Calls with equal seeds are not independent.
    pub const fn seed(self, seed: [u8; 32]) -> Self {
        Self { seed, ..self }
    }

    /// Names the method.
    pub const fn method(self, method: Method) -> Self {
        Self { method, ..self }
    }

    /// Names the instruction set.
    pub const fn kernel(self, kernel: Kernel) -> Self {
        Self { kernel, ..self }
    }
}
