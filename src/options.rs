//! How sure a check must be, and how it is to run.

use crate::error::Error;
use crate::kernel::Cpu;

/// What a verdict of "right" is worth. A reported fault is always real.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Guarantee {
    /// A call overlooks a wrong entry with probability at most 2^−[`confidence_bits`](Options::confidence_bits), in
    /// every exact ring, if C was made without knowing the seed.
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
    pub(crate) tolerance: f64,
    pub(crate) method: Method,
    pub(crate) kernel: Kernel,
}

impl Options {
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

    /// Sets the seed of the probes; the crate has no entropy of its own.
    ///
    /// Any seed, the default of zeros too, serves against faults. Against an adversary it must be fresh and secret.
    /// Calls with equal seeds are not independent.
    pub const fn seed(self, seed: [u8; 32]) -> Self {
        Self { seed, ..self }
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
}

/// Options that are valid, and that this CPU can follow.
#[derive(Clone, Copy)]
pub(crate) struct Settings<'a> {
    pub(crate) cpu: Cpu,
    pub(crate) guarantee: Guarantee,
    /// [`Method::Auto`] only if there is a choice.
    pub(crate) method: Method,
    pub(crate) confidence_bits: Option<u32>,
    pub(crate) tolerance: Option<f64>,
    pub(crate) seed: &'a [u8; 32],
}

impl<'a> Settings<'a> {
    pub(crate) const DEFAULT_CONFIDENCE: u32 = 60;

    pub(crate) fn new(options: &'a Options) -> Result<Self, Error> {
        let Options { guarantee, confidence_bits, ref seed, tolerance, method, kernel } = *options;
        if confidence_bits > 256 {
            return Err(Error::argument(c"confidence_bits is more than 256"));
        }
        if !(0.0..f64::INFINITY).contains(&tolerance) {
            return Err(Error::argument(c"tolerance is negative or not finite"));
        }
        let method = match (guarantee, method) {
            (Guarantee::Probable, method) => method,
            (Guarantee::Certain, Method::Auto | Method::Recompute) => Method::Recompute,
            (Guarantee::Certain, Method::Freivalds) => {
                return Err(Error::unsupported(c"method is Freivalds, which cannot give a certain guarantee"));
            }
        };
        let cpu = Cpu::choose(kernel).ok_or(Error::unsupported(c"kernel needs instructions that this CPU lacks"))?;
        let (confidence_bits, tolerance) =
            ((confidence_bits > 0).then_some(confidence_bits), (tolerance > 0.0).then_some(tolerance));
        Ok(Self { cpu, guarantee, method, confidence_bits, tolerance, seed })
    }
}
