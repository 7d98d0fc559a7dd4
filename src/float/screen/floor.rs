//! How large an error a screen must find, and how much honest rounding it must expect beside that.
//!
//! The floor of an entry is its size times a share, which is 4·(k + 8·√n)·u by default, and 64·u_C more for a narrow C.
//! Everything else here is squared, as the [readings](Reading) are.

use super::{PLANNED, Reading, STRICTEST};
use crate::float::Claim;
use crate::float::allowance::{Allowance, Sizes, Summing};
use crate::float::read::{larger, lesser, squared};
use crate::search::Settings;

/// The highest threshold, as a share of the floor.
const HIGHEST: f64 = 0.55;
/// The coarsest share: an entry that is lost altogether is always found.
const COARSEST: f64 = 0.5;
/// The variance of rounding to nearest, in units of (roundoff·value)².
pub(in crate::float) const ROUNDING: f64 = 0.18;
/// That of a pass, which sums in short runs.
pub(in crate::float) const PASS_ROUNDING: f64 = 3.0;
/// The terms that a kernel sums before it goes on to the next block.
const BLOCK: f64 = 400.0;

/// What all rows of a claim share.
#[derive(Clone, Copy, Debug)]
pub(in crate::float) struct Floor {
    allowance: Allowance,
    /// The caller's share.
    resolution: Option<f64>,
    /// An error of 4·(τ + 16·√n·u)·|alpha|·‖aᵢ‖·‖bⱼ‖, and for a narrow C of 16·√n·u_C of its size more, hides with odds
    /// below 2^−9. These are the two factors, times the threshold's share; unless an option says what is to be found.
    firm: Option<[f64; 2]>,
    /// Whether the floor is so near the noise that strips are narrow as a rule.
    pub(in crate::float) is_tight: bool,
    /// For rows that are dense throughout.
    pub(in crate::float) gauge: Gauge,
}

/// What holds for the entries of a row, from the number of their terms and of their neighbours.
#[derive(Clone, Copy, Debug, Default)]
pub(in crate::float) struct Gauge {
    /// The floor over the size. It is not squared.
    pub(in crate::float) share: f64,
    /// The variance that summing gives, over the square of the terms' norm or of the product.
    summing: f64,
    /// The least allowance for a unit of the terms' norm, of the product, and of the addend.
    allowances: [f64; 3],
}

impl Gauge {
    /// A reading over the allowance of the entries with the smallest ones in an even row, or near that.
    #[inline(always)]
    pub(super) fn strain(&self, reading: &Reading) -> f64 {
        let [of_terms, of_product, of_addend] = self.allowances;
        let terms = lesser(reading.terms, reading.typical * reading.width);
        let allowances =
            of_terms * terms + of_addend * 0.01 * reading.addend + of_product * reading.least * reading.width;
        reading.residual / allowances * reading.width
    }
}

impl Floor {
    pub(in crate::float) fn new(claim: &Claim<'_>, settings: &Settings) -> Self {
        let (allowance, (_, k, n)) = (claim.allowance, claim.shape());
        let (u, root_n) = (allowance.roundoff, libm::sqrt(n as f64));
        let resolution = Some(settings.floats.resolution).filter(|&share| share > 0.0);
        let is_coarse = allowance.input_bits.is_some() || matches!(allowance.summing, Summing::Short(_));
        let tolerance = match allowance.summing {
            Summing::Tolerance(tolerance) => tolerance.max((k as f64 + 3.0) * u),
            _ => (k as f64 + 3.0) * u,
        };
        let narrow = allowance.roundings.map_or(0.0, |_| allowance.output.roundoff());
        let firm = [4.0 * (tolerance + 16.0 * root_n * u), 16.0 * root_n * narrow].map(|x| squared(STRICTEST * x));
        let firm = Some(firm).filter(|_| resolution.is_none() && !is_coarse);
        let is_tight = firm.is_none() || narrow > 0.0;
        let own = Self { allowance, resolution, firm, is_tight, gauge: Gauge::default() };
        Self { gauge: own.gauge([allowance.depth; 2], n as f64), ..own }
    }

    /// For entries with at least and on average that many terms, and `n` in their row.
    #[inline(always)]
    pub(in crate::float) fn gauge(&self, [fewest, k]: [f64; 2], n: f64) -> Gauge {
        let allowance = self.allowance.with_depth(fewest);
        let (u, input) = (allowance.roundoff, allowance.input_roundoff());
        let usual = 4.0 * (fewest + 8.0 * libm::sqrt(n)) * u;
        let (of_sums, run) = match allowance.summing {
            Summing::Usual => (usual, lesser(k, BLOCK)),
            Summing::Short(_) => (64.0 * libm::sqrt(fewest) * u, k),
            Summing::Tolerance(tolerance) => (usual + 2.0 * tolerance * libm::sqrt(fewest), lesser(k, BLOCK)),
        };
        let narrow = allowance.roundings.map_or(0.0, |_| allowance.output.roundoff());
        let share = self.resolution.unwrap_or(of_sums + 64.0 * (narrow + input)).min(COARSEST);

        let widening = if allowance.is_complex { 2.0 } else { 1.0 };
        let summing = ROUNDING * (widening * (run / 2.0 + 1.0) * squared(u) + 2.0 * squared(input));
        let (allowance, none) = (allowance.unscaled(), Sizes::default());
        let allowances = [
            Sizes { terms: 1.0, root: 1.0, ..none },
            Sizes { terms: 1.0, product: 1.0, truth: 1.0, ..none },
            Sizes { addend: 1.0, ..none },
        ];
        Gauge {
            share,
            summing,
            allowances: allowances.map(|sizes| squared(allowance.rounding(allowance.at_least(sizes)))),
        }
    }

    /// The reading that honest rounding is expected to give, if C was rounded once.
    #[inline(always)]
    pub(super) fn noise(&self, gauge: &Gauge, reading: &Reading) -> f64 {
        let product = larger(reading.typical * reading.width, reading.terms);
        let (output, own) = (self.allowance.output.roundoff(), self.allowance.accumulator.roundoff());
        gauge.summing * product
            + ROUNDING * (squared(output) * reading.claimed + squared(self.allowance.roundoff) * reading.addend)
            + squared(own) * reading.own_noise
    }

    #[inline(always)]
    pub(super) fn highest_threshold(&self, gauge: &Gauge, reading: &Reading) -> f64 {
        let own = squared(HIGHEST * gauge.share) * reading.size;
        match self.firm {
            Some([of_reach, of_size]) => {
                lesser(own, of_reach * larger(reading.reach, reading.size) + of_size * reading.size)
            }
            None => own,
        }
    }

    /// How far below [the least allowance](Gauge::strain) those of some entries may be, in squares. That takes
    /// Q for S, which already leaves room for about k times, unless Q itself has a part in the allowance.
    pub(super) fn headroom(&self) -> f64 {
        if self.allowance.follows_root() { 16.0 } else { 1.0 }
    }

    /// The most columns in which an ordinary row is as far above its noise as is [planned](PLANNED).
    pub(in crate::float) fn planned_width(&self) -> usize {
        let one = Reading {
            width: 1.0,
            terms: 1.0,
            claimed: 1.0,
            own_noise: 3.0 * PASS_ROUNDING,
            typical: 1.0,
            size: 1.0,
            reach: self.allowance.depth / 8.0,
            ..Reading::default()
        };
        (self.highest_threshold(&self.gauge, &one) / (squared(PLANNED) * self.noise(&self.gauge, &one))) as usize
    }
}
