//! The weights of the columns, and how large a row's residual may be before the row is suspect.
//!
//! The floor of entry (i, j) is at least 4·τ′·|alpha|·‖aᵢ‖·‖bⱼ‖ + 16·u_C·Rᵢ + 4·η. Let F be the least over j of that
//! times the weight wⱼ. Whatever the weights are, the thresholds are at most 0.12·F for the random probes and F/8 for
//! the mean. The weights only serve to lift F above the noise, by making each column's floor about the same.

use super::Claim;
use super::norms::{SLACK, is_ordinary};
use super::read::modulus;
use crate::matrix::{Format, power_of_two};

/// The share of the floor that the probes may show.
const SHARE: f64 = 1.0 / 16.0;
/// For a narrow C, that of its term 16·u_C·Rᵢ: three times what rounding to nearest gives the probes.
const NARROW_SHARE: f64 = 0.119;
/// The share that they may show in rows that take twice the rounds.
const LENIENT_SHARE: f64 = 0.2;

fn rounding_share(claim: &Claim<'_>) -> f64 {
    if claim.allowance.is_narrow() { NARROW_SHARE } else { SHARE }
}

/// By how much a threshold may grow for twice the rounds.
pub(super) fn leniency(claim: &Claim<'_>) -> f64 {
    LENIENT_SHARE / rounding_share(claim)
}

/// wⱼ = 1 / (‖bⱼ‖ + offset), or 1 for all; and 0 for a column that is not ordinary.
#[derive(Clone, Copy, Debug)]
pub(super) struct Weights {
    /// The column norm at which the floor's first two terms are equal, in a typical row.
    pub(super) offset: f64,
    pub(super) are_uniform: bool,
    /// No weight passes this or its inverse, so that probes stay normal numbers.
    most: f64,
}

impl Weights {
    /// For the first read of B, which gives the norms.
    pub(super) const UNIFORM: Self = Self { offset: 0.0, are_uniform: true, most: 1.0 };

    /// Uniform ones where those serve. `addend` is the typical ‖beta·dᵢ‖ / ‖aᵢ‖, or 0.
    pub(super) fn new(claim: &Claim<'_>, norms: &[f64], addend: f64, may_be_uniform: bool) -> Self {
        let (allowance, (_, k, _)) = (&claim.allowance, claim.shape());
        let (least, most) =
            norms.iter().fold((f64::INFINITY, 0.0), |(least, most), &norm| (norm.min(least), norm.max(most)));
        // A row of the product is about ‖aᵢ‖·‖B‖/√k long.
        let product = if allowance.is_narrow() && most > 0.0 {
            most * libm::sqrt(
                norms.iter().filter(|&&norm| is_ordinary(norm)).map(|norm| (norm / most) * (norm / most)).sum::<f64>()
                    / k as f64,
            )
        } else {
            0.0
        };
        let row = product.max(addend / allowance.alpha);
        let offset = Some(
            16.0 * rounding_share(claim) * allowance.output.roundoff() * row
                / (4.0 * SHARE * screening_tolerance(claim)),
        );
        // Below the least offset, a column's floor is mostly η.
        let offset = offset.filter(|offset| offset.is_finite()).unwrap_or(0.0).max(1.0 / heaviest(claim));
        let are_alike = most + offset <= 2.0 * (least + offset) && least > power_of_two(-30) && most < power_of_two(30);
        let are_uniform = may_be_uniform && are_alike && norms.iter().all(|&norm| is_ordinary(norm));
        Self::stored(claim, offset, are_uniform)
    }

    /// Those that were chosen before.
    pub(super) fn stored(claim: &Claim<'_>, offset: f64, are_uniform: bool) -> Self {
        Self { offset, are_uniform, most: heaviest(claim) }
    }

    #[inline(always)]
    pub(super) fn of(&self, norm: f64) -> f64 {
        match is_ordinary(norm) {
            true if self.are_uniform => 1.0,
            true => (1.0 / (norm + self.offset)).min(self.most).max(1.0 / self.most),
            false => 0.0,
        }
    }
}

fn heaviest(claim: &Claim<'_>) -> f64 {
    power_of_two(if claim.allowance.accumulator == Format::Double { 990 } else { 110 })
}

/// τ′. With a tolerance below the default, less of it is left for the screen's own rounding.
fn screening_tolerance(claim: &Claim<'_>) -> f64 {
    let (allowance, (_, _, n)) = (&claim.allowance, claim.shape());
    match allowance.tolerance < allowance.default_tolerance {
        true => allowance.tolerance + 4.0 * libm::sqrt(n as f64) * allowance.accumulator.roundoff(),
        false => allowance.floor_tolerance(n),
    }
}

/// What the thresholds of all rows share, for some columns.
#[derive(Clone, Copy, Debug)]
pub(super) struct Thresholds {
    /// How many of them are ordinary.
    pub(super) active: usize,
    /// The least wⱼ, wⱼ·‖bⱼ‖ and wⱼ·(‖bⱼ‖ + offset).
    least: [f64; 3],
    offset: f64,
    /// 4·τ′·|alpha|.
    per_norm: f64,
    /// 4·η.
    underflow: f64,
    output_roundoff: f64,
    rounding_share: f64,
    /// What the screen itself may lose to underflow: this much, and that much for each unit of ‖aᵢ‖.
    loss: [f64; 2],
    /// For each unit of ‖aᵢ‖, what may be rounded away beside the longest weighted column. That leaves no noise to make
    /// the row suspect if both sides round alike. It matters only where the weights fail to even out the columns.
    absorbed: f64,
    /// What it may lose to underflow and rounding in sums over D alone: this much, and that much for each unit of
    /// ‖beta·dᵢ‖.
    addend_noise: [f64; 2],
}

impl Thresholds {
    pub(super) fn new(claim: &Claim<'_>, weights: &Weights, norms: &[f64]) -> Self {
        let (mut active, mut least, mut heaviest, mut longest) = (0, [f64::INFINITY; 3], 0.0, 0.0);
        for norm in norms.iter().filter(|&&norm| is_ordinary(norm)).map(|norm| norm.min(f64::MAX)) {
            let (weight, [first, second, third]) = (weights.of(norm) / SLACK, least);
            (heaviest, longest) = (weight.max(heaviest), (weight * norm).max(longest));
            (active, least) = (
                active + 1,
                [first.min(weight), second.min(weight * norm), third.min(weight * (norm + weights.offset))],
            );
        }
        let (allowance, k, n) = (&claim.allowance, claim.depth() as f64, norms.len() as f64);
        let flushed = 16.0 * allowance.accumulator.least_normal();
        let rounding = (libm::sqrt(n) * allowance.accumulator.roundoff()).min(SHARE * screening_tolerance(claim));
        Self {
            active,
            least,
            offset: weights.offset,
            per_norm: 4.0 * screening_tolerance(claim) * allowance.alpha / SLACK,
            underflow: 4.0 * allowance.least_underflow,
            output_roundoff: allowance.output.roundoff(),
            rounding_share: rounding_share(claim),
            addend_noise: [flushed * n * modulus(claim.beta), 16.0 * allowance.accumulator.roundoff() * heaviest],
            loss: [flushed * n + flushed * k * allowance.alpha, flushed * n * libm::sqrt(k) * allowance.alpha],
            absorbed: rounding * longest * allowance.alpha,
        }
    }

    /// For the random probes and for the mean, of a row of A with that norm and with Rᵢ at least `row`. Both are 0 if
    /// the screen cannot be trusted there.
    #[inline(always)]
    pub(super) fn of(&self, norm: f64, row: f64) -> [f64; 2] {
        let (first, rounding) = (self.per_norm * norm, self.output_roundoff * row);
        let probes = self.least_weighted(SHARE * first, 16.0 * self.rounding_share * rounding + SHARE * self.underflow);
        // Honest roundings have a mean of at most u_C·Rᵢ/√n.
        let mean =
            self.least_weighted(first / 8.0, 2.0 * rounding / libm::sqrt(self.active as f64) + self.underflow / 8.0);
        let is_trusted = probes.max(mean).is_finite() && probes.min(mean) > self.loss[0] + self.loss[1] * norm;
        if is_trusted && probes >= self.absorbed * norm { [probes, mean] } else { [0.0; 2] }
    }

    /// Whether a row's threshold is far above the noise of multiplying C and D apart; or the row is not screened.
    #[inline(always)]
    pub(super) fn dwarf_addend(&self, norm: f64, addend: f64) -> bool {
        !is_ordinary(norm) || self.of(norm, addend)[0] > self.addend_noise[0] + self.addend_noise[1] * addend
    }

    /// No more than the least wⱼ·(slope·‖bⱼ‖ + base).
    #[inline(always)]
    fn least_weighted(&self, slope: f64, base: f64) -> f64 {
        let [weight, weighted_norm, weighted_sum] = self.least;
        (slope * weighted_norm + base * weight).max(slope.min(base / self.offset) * weighted_sum)
    }
}
