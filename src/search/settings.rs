//! The options of a call, once they are checked against each other, the build and the CPU.

use crate::kernel::Cpu;
use crate::search::Scope;
use crate::types::features::{DETERMINISTIC, NO_DETERMINISTIC, NO_SPARSE, SPARSE};
use crate::types::{Error, FloatOptions, Guarantee, Kernel, Method, Options};

impl Kernel {
    pub(crate) fn cpu(self) -> Result<Cpu, Error> {
        Cpu::choose(self).ok_or(Error::unsupported(c"kernel needs instructions that this CPU lacks"))
    }
}

impl FloatOptions {
    #[inline]
    pub(crate) fn check(&self) -> Result<(), Error> {
        // Finite and not negative; by its bits, which needs no arithmetic of doubles.
        let is_share = |x: f64| x.to_bits() < f64::INFINITY.to_bits() || x.to_bits() == (-0f64).to_bits();
        let is_precision = |bits: u32| bits != 1 && bits <= 113;
        Err(Error::argument(match () {
            _ if !is_share(self.tolerance) => c"tolerance is negative or not finite",
            _ if !is_share(self.resolution) => c"resolution is negative or not finite",
            _ if !is_precision(self.input_bits) => c"input_bits is 1, or more than 113",
            _ if !is_precision(self.accumulator_bits) => c"accumulator_bits is 1, or more than 113",
            _ => return Ok(()),
        }))
    }
}

/// The bits of confidence to add, so that 2·`lines` tests together miss no more often than one would have.
#[inline(always)]
pub(crate) const fn spare_bits(lines: usize) -> u32 {
    1 + usize::BITS - lines.leading_zeros()
}

/// Options that are valid, and that this CPU can follow.
#[derive(Clone, Copy)]
pub(crate) struct Settings {
    pub(crate) cpu: Cpu,
    pub(crate) guarantee: Guarantee,
    pub(crate) method: Method,
    pub(crate) scope: Scope,
    confidence_bits: u16,
    pub(crate) floats: FloatOptions,
    pub(crate) seed: [u8; 32],
}

impl Settings {
    pub(crate) const DEFAULT_CONFIDENCE: u32 = 60;
    pub(crate) const MOST_CONFIDENCE: u32 = 256;

    #[inline(always)]
    pub(crate) fn new(options: &Options<'_>) -> Result<Self, Error> {
        let Options { guarantee, confidence_bits, seed, floats, method, kernel, .. } = *options;
        if confidence_bits > Self::MOST_CONFIDENCE {
            return Err(Error::argument(c"confidence_bits is more than 256"));
        }
        floats.check()?;
        let is_polynomial = !matches!(method, Method::Auto | Method::Recompute | Method::Freivalds | Method::Densify);
        match (guarantee, method) {
            (Guarantee::Bounded(0), _) => {
                return Err(Error::argument(c"max_faults is 0, but the guarantee is bounded"));
            }
            (_, Method::Densify) if !SPARSE => return Err(NO_SPARSE),
            _ if !DETERMINISTIC && (is_polynomial || matches!(guarantee, Guarantee::Bounded(_))) => {
                return Err(NO_DETERMINISTIC);
            }
            (Guarantee::Bounded(_) | Guarantee::Certain, Method::Freivalds) => {
                return Err(Error::unsupported(c"method is Freivalds, which gives only a probable guarantee"));
            }
            (
                Guarantee::Bounded(_) | Guarantee::Certain,
                Method::Sampled | Method::KimbrelSinha | Method::Roche | Method::KunnemannSampling,
            ) => {
                return Err(Error::unsupported(c"method is random, and gives only a probable guarantee"));
            }
            (Guarantee::Probable | Guarantee::Certain, Method::Kunnemann | Method::Syndrome) => {
                return Err(Error::unsupported(c"method needs a bounded guarantee, with max_faults"));
            }
            _ => {}
        }
        Ok(Self {
            cpu: kernel.cpu()?,
            guarantee,
            method,
            scope: Scope::All,
            confidence_bits: confidence_bits as u16,
            floats,
            seed,
        })
    }

    /// For a product, which only recomputing makes certain.
    #[inline(always)]
    pub(crate) fn for_product(options: &Options<'_>, scope: Scope) -> Result<Self, Error> {
        let is_certain = matches!((options.guarantee, options.method), (Guarantee::Certain, Method::Auto));
        Self::new(options).map(|own| Self {
            method: if is_certain { Method::Recompute } else { own.method },
            scope,
            ..own
        })
    }

    /// Whether the method is one that every ring and type has.
    pub(crate) const fn has_plain_method(&self) -> bool {
        matches!(self.method, Method::Auto | Method::Recompute | Method::Freivalds)
    }

    /// What a report says: the method that was named, or else the one that was chosen.
    pub(crate) fn named_or(&self, chosen: Method) -> Method {
        if self.method == Method::Auto { chosen } else { self.method }
    }

    pub(crate) const fn with_scope(self, scope: Scope) -> Self {
        Self { scope, ..self }
    }

    /// For every entry.
    pub(crate) const fn recomputing(self) -> Self {
        Self { guarantee: Guarantee::Certain, method: Method::Recompute, scope: Scope::All, ..self }
    }

    /// With those [spare bits](spare_bits), for integers.
    pub(crate) fn surer(self, lines: usize) -> Self {
        Self { confidence_bits: (self.confidence() + spare_bits(lines)) as u16, ..self }
    }

    /// Sets the confidence, in place of the caller's.
    pub(crate) const fn set_confidence(&mut self, bits: u32) {
        self.confidence_bits = bits as u16;
    }

    /// Unless it is left to the default.
    pub(crate) fn confidence_bits(&self) -> Option<u32> {
        (self.confidence_bits > 0).then_some(self.confidence_bits.into())
    }

    /// In bits, for integers.
    pub(crate) fn confidence(&self) -> u32 {
        self.confidence_bits().unwrap_or(Self::DEFAULT_CONFIDENCE)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn spare_bits_cover_twice_as_many_tests_as_lines() {
        for (given, bits) in [(0, 60), (1, 1), (256, 256)] {
            let settings = Settings::new(&Options::new().confidence_bits(given)).unwrap();
            for lines in [1, 2, 3, 1023, 1024, 1 << 29] {
                assert!(
                    (2 * lines..=4 * lines).contains(&(1 << (settings.surer(lines).confidence() - bits))),
                    "{lines}"
                );
            }
        }
    }
}
