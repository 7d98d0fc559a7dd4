//! How large a reading may be in an update in place, where an objection is the verdict.
//!
//! Two bounds on honest rounding are known. The *sure* one takes every entry at the worst case of its allowance. Each
//! column's direction is independent, symmetric and of length √5, so a reading passes ten times the norm of those with
//! odds below e^−45 (Pinelis, 1994). But in f32 that soon passes the entries themselves. The *likely* one takes
//! roundings as independent, but for those that the data may make alike.
//!
//! The threshold is the sure bound where that is sharp enough; and else the likely one, or a tenth of an entry's size
//! if that is more.

use crate::float::Claim;
use crate::float::allowance::{Allowance, SHRINK, Sizes, Summing};
use crate::float::read::{larger, lesser, squared};
use crate::float::screen::probing::least_square;
use crate::float::screen::weights::Weights;
use crate::float::screen::{ROUNDING, Reading};
use crate::matrix::Span;

/// The resolution that strips are planned for.
pub(super) const PROMISED: f64 = 0.25;
/// The two bounds, as multiples of the norm of the errors.
const SURE: f64 = 10.0;
const LIKELY: f64 = 4.5;
/// The threshold where there is a choice, as a share of an entry's size.
const LENIENT: f64 = 0.1;
/// An error of this many thresholds is found, whatever honest rounding adds.
const FOUND: f64 = 1.4;

pub(super) enum Verdict {
    Wrong,
    Skipped,
    /// With the largest weighted error that could have passed.
    Passed {
        largest: f64,
    },
}

/// What the rows of a strip share.
pub(super) struct Thresholds {
    allowance: Allowance,
    /// The norm of the weighted allowances for underflow.
    underflow: f64,
    /// The norm of what the passes may lose to underflow.
    lost: f64,
    least_weight: f64,
}

/// The weighted norms of a row of a strip.
#[derive(Clone, Copy)]
struct Row {
    terms: f64,
    claimed: f64,
    addend: f64,
    /// How far the terms have one sign: from 0 for random signs to 1.
    coherence: f64,
}

impl Row {
    fn sure_errors(&self, allowance: &Allowance) -> f64 {
        // The norm of the terms is an estimate.
        let (root, whole) = (2.0 * self.terms, self.claimed + self.addend);
        let terms = larger(libm::sqrt(allowance.depth) * root, whole);
        let sizes = Sizes {
            terms,
            root,
            product: whole,
            peak: terms,
            addend: self.addend,
            truth: self.claimed,
            ..Sizes::default()
        };
        allowance.rounding(allowance.at_most(sizes)) + 16.0 * allowance.accumulator.roundoff() * (root + whole)
    }

    fn likely_errors(&self, allowance: &Allowance) -> f64 {
        let (k, u, whole) = (allowance.depth, allowance.roundoff, self.claimed + self.addend);
        let (root_k, largest) = (libm::sqrt(k), larger(self.terms, larger(self.claimed, self.addend)));
        let independent = (root_k / 2.0 + 2.0) * u * largest + 4.0 * allowance.accumulator.roundoff() * largest;
        let alike = k * u * self.coherence * whole;
        let of_sums = match allowance.summing {
            Summing::Usual => independent + alike + 2.0 * k * u * self.terms,
            Summing::Short(_) => independent + alike,
            Summing::Tolerance(tolerance) => independent + tolerance * (root_k * self.terms + self.addend),
        };
        let of_inputs = 2.0 * allowance.input_roundoff() * self.terms * (1.0 + self.coherence * root_k);
        let roundings = allowance.roundings.map_or(0.0, |count| f64::from(count) + 1.0);
        let of_output = libm::sqrt(ROUNDING * roundings) * allowance.output.roundoff() * largest;
        (of_sums + of_inputs) * if allowance.is_complex { 2.0 } else { 1.0 } + of_output
    }
}

/// The widest strip that keeps the [promise](PROMISED) where the old C is up to 32 times the product.
pub(super) fn widest(claim: &Claim<'_>, resolution: Option<f64>) -> usize {
    let errors = Row { terms: 1.0, claimed: 32.0, addend: 32.0, coherence: 0.0 }.likely_errors(&claim.allowance);
    squared(resolution.unwrap_or(PROMISED).min(PROMISED) / (FOUND * LIKELY * errors)) as usize
}

impl Thresholds {
    /// `lines` is the largest norm of a row of A, plus that of a column of B.
    pub(super) fn new(claim: &Claim<'_>, weights: &Weights<'_>, strip: Span, lines: f64) -> Self {
        let allowance = &claim.allowance;
        let flushed = allowance.flushed[0].max(allowance.flushed[1]) * allowance.alpha * lines;
        let each = allowance
            .underflow(Sizes { lines: libm::sqrt(allowance.depth) * SHRINK * lines, ..Sizes::default() })
            + flushed;
        let active = (strip.start..strip.end()).map(|j| weights.of(j)).filter(|&weight| weight > 0.0);
        let (squares, least_weight) = active
            .fold((0.0, f64::MAX), |(squares, least), weight| (squares + squared(each * weight), least.min(weight)));
        let scale = allowance.alpha.max(super::modulus(claim.beta)).max(1.0);
        let lost = libm::sqrt(least_square(claim)) * scale;
        Self { allowance: allowance.unscaled(), underflow: libm::sqrt(squares), lost, least_weight }
    }

    /// `product` is the mean square of what the probes made of alpha·A·B alone.
    ///
    /// C is not trusted, but a fault raises its norm by far less than it raises the reading.
    pub(super) fn judge(&self, reading: &Reading, product: f64) -> Verdict {
        let (allowance, k) = (&self.allowance, self.allowance.depth);
        let [terms, addend] = [reading.terms, reading.addend].map(libm::sqrt);
        let magnitude = 2.0 * libm::sqrt(k) * terms + addend;
        if reading.residual == 0.0 && magnitude == 0.0 && reading.claimed == 0.0 {
            return Verdict::Passed { largest: 0.0 };
        } else if !(magnitude + product).is_finite() {
            return Verdict::Skipped;
        }
        // Terms of random sign give a product of about their norm.
        let coherence = lesser(larger(libm::sqrt(4.0 * product / (k * reading.terms)) - 6.0 / libm::sqrt(k), 0.0), 1.0);
        let row = Row { terms, claimed: lesser(libm::sqrt(reading.claimed), 4.0 * magnitude), addend, coherence };
        let lenient = larger(LENIENT * libm::sqrt(reading.size), LIKELY * row.likely_errors(allowance));
        let lost = if magnitude < self.lost { self.lost } else { 0.0 };
        let threshold = lesser(SURE * row.sure_errors(allowance), lenient) + LIKELY * self.underflow;
        if reading.residual <= squared(threshold + lost) && threshold.is_finite() {
            return if lost > 0.0 {
                Verdict::Skipped
            } else {
                Verdict::Passed { largest: FOUND * (threshold - LIKELY * self.underflow) }
            };
        }
        // The magnitude is that of a whole strip, which soon passes a narrow type. But a finite row has not overflowed.
        let largest = allowance.output.largest().min(allowance.accumulator.largest()) / 4.0;
        let may_be_infinite = magnitude / self.least_weight >= largest || magnitude > 1.0 / self.lost;
        if !threshold.is_finite() || may_be_infinite && !reading.residual.is_finite() {
            Verdict::Skipped
        } else {
            Verdict::Wrong
        }
    }
}
