//! How large a reading may be in an update in place, where an objection is the verdict.
//!
//! Two bounds on honest rounding are known. The *sure* one takes every entry at the worst case of its allowance. Each
//! column's direction is independent, symmetric and of length √5, so a reading passes ten times the norm of those with
//! odds below e^−45 (Pinelis, 1994). But in f32 that soon passes the entries themselves. The *likely* one takes
//! roundings as independent, but for those that the data may make alike.
//!
//! The threshold is the sure bound where that is sharp enough; and else the likely one, or a tenth of an entry's size
//! if that is more. Before a reading below the sure bound is called wrong, its row gets a [second look](super::piling).

use crate::arena::item;
use crate::float::Claim;
use crate::float::allowance::{Allowance, SHRINK, Sizes, Summing};
use crate::float::read::{larger, lesser, squared};
use crate::float::screen::probing::least_square;
use crate::float::screen::weights::Weights;
use crate::float::screen::{ROUNDING, Reading};
use crate::matrix::{Format, Span};

/// The resolution that strips are planned for.
pub(super) const PROMISED: f64 = 0.25;
/// The two bounds, as multiples of the norm of the errors.
const SURE: f64 = 10.0;
const LIKELY: f64 = 4.5;
/// The threshold where there is a choice, as a share of an entry's size.
const LENIENT: f64 = 0.1;
/// An error of this many thresholds is found, whatever honest rounding adds.
const FOUND: f64 = 1.4;
/// So few roundings into the old C may all go one way by chance.
const FEW: f64 = 32.0;

pub(super) enum Ruling {
    Wrong,
    Skipped,
    /// With the largest weighted error that could have passed.
    Passed {
        largest: f64,
    },
}

/// What is known of one row of a strip.
pub(super) struct Evidence {
    pub(super) reading: Reading,
    /// The mean square of what the probes made of alpha·A·B alone.
    pub(super) product: f64,
    /// Of the row of A.
    pub(super) norm: f64,
    /// Whether the residual's sums are 0, and not just their squares.
    pub(super) is_exact: bool,
}

/// What the rows of a strip share.
pub(super) struct Thresholds {
    allowance: Allowance,
    /// The same, for sizes that include alpha.
    unscaled: Allowance,
    /// The norm of the weighted allowances for underflow, but for the part that grows with the row of A.
    underflow: f64,
    /// The norm of the weights.
    weight: f64,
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
        let into_old = if k <= FEW { k * u * self.addend } else { 0.0 };
        let of_sums = match allowance.summing {
            Summing::Usual => independent + alike + 2.0 * k * u * self.terms + into_old,
            Summing::Short(_) => independent + alike,
            Summing::Tolerance(tolerance) => independent + tolerance * (root_k * self.terms + self.addend),
        };
        let of_inputs = 3.0 * allowance.input_roundoff() * self.terms * (1.0 + self.coherence * root_k);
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

/// What may underflow or be flushed in an entry, for a row of A or a column of B of that norm.
fn underflow_of_line(allowance: &Allowance, norm: f64) -> f64 {
    let (norm, flushed) = (norm.min(f64::MAX), allowance.flushed[0].max(allowance.flushed[1]));
    allowance.underflow_of_lines(libm::sqrt(allowance.depth) * SHRINK * norm) + flushed * allowance.alpha * norm
}

impl Thresholds {
    /// `norms` are those of all columns of B.
    pub(super) fn new(claim: &Claim<'_>, weights: &Weights<'_>, strip: Span, norms: &[f64]) -> Self {
        let allowance = claim.allowance;
        let active = (strip.start..strip.end()).map(|j| (j, weights.of(j))).filter(|&(_, weight)| weight > 0.0);
        let (least_weight, heaviest) =
            active.clone().fold((f64::MAX, 0f64), |(least, most), (_, weight)| (least.min(weight), most.max(weight)));
        let (squares, shares) = active.fold((0.0, 0.0), |(squares, shares), (j, weight)| {
            let each = allowance.least_underflow + underflow_of_line(&allowance, item(norms, j));
            (squares + squared(weight * each), shares + squared(weight / heaviest))
        });
        let scale = allowance.alpha.max(super::modulus(claim.beta)).max(1.0);
        let lost = libm::sqrt(least_square(claim)) * scale;
        Self {
            allowance,
            unscaled: allowance.unscaled(),
            underflow: libm::sqrt(squares),
            weight: heaviest * libm::sqrt(shares),
            lost,
            least_weight,
        }
    }

    /// `second_look` gives the weighted sizes of a typical entry of the row, if its roundings may pile up.
    ///
    /// C is not trusted, but a fault raises its norm by far less than it raises the reading.
    #[inline(always)]
    pub(super) fn judge(&self, evidence: &Evidence, second_look: &dyn Fn() -> Option<Sizes>) -> Ruling {
        let Evidence { reading, product, norm, is_exact } = *evidence;
        let (allowance, k) = (&self.unscaled, self.allowance.depth);
        let [terms, addend] = [reading.terms, reading.addend].map(libm::sqrt);
        let magnitude = 2.0 * libm::sqrt(k) * terms + addend;
        if is_exact && magnitude == 0.0 && reading.claimed == 0.0 {
            return Ruling::Passed { largest: 0.0 };
        } else if !(magnitude + product).is_finite() {
            return Ruling::Skipped;
        }
        // Terms of random sign give a product of about their norm.
        let coherence = lesser(larger(libm::sqrt(4.0 * product / (k * reading.terms)) - 6.0 / libm::sqrt(k), 0.0), 1.0);
        let row = Row { terms, claimed: lesser(libm::sqrt(reading.claimed), 4.0 * magnitude), addend, coherence };
        let of_row = self.weight * underflow_of_line(&self.allowance, norm);
        let lost = if magnitude < self.lost { self.lost } else { 0.0 };
        // Beside a huge row of A, even what underflows in B·v counts.
        let of_inner = self.allowance.underflow_of_lines(libm::sqrt(k * reading.width) * SHRINK * norm.min(f64::MAX));
        let least = LIKELY * (self.underflow + of_row) + of_inner + lost;
        let sure = least
            + SURE
                * (row.sure_errors(allowance)
                    + 2.0 * k * self.allowance.term_step * self.allowance.alpha * self.weight);
        let lenient = larger(LENIENT * libm::sqrt(reading.size), LIKELY * row.likely_errors(allowance));
        let mut threshold = lesser(sure, least + lenient);
        if reading.residual > squared(threshold)
            && reading.residual <= squared(sure)
            && let Some(sizes) = second_look()
        {
            let of_addend = Sizes { addend, truth: row.claimed, ..Sizes::default() };
            let errors = libm::sqrt(reading.width) * allowance.rounding(sizes) + allowance.rounding(of_addend);
            threshold = lesser(sure, threshold + LIKELY * errors);
        }
        if !squared(threshold).is_finite() {
            return Ruling::Skipped;
        } else if reading.residual <= squared(threshold) {
            return if lost > 0.0 { Ruling::Skipped } else { Ruling::Passed { largest: FOUND * threshold } };
        }
        // The magnitude is that of a whole strip, which soon passes a narrow type. But a finite row has not overflowed.
        let of_sums = if allowance.term_step > 0.0 { Format::Half } else { allowance.accumulator };
        let largest = allowance.output.largest().min(of_sums.largest()) / 4.0;
        // The sums of a pass may overflow too, and so may their squares.
        let most = lesser(1e-8 * allowance.accumulator.largest(), 1e150);
        let may_be_infinite = (magnitude + threshold) / self.least_weight >= largest || magnitude > most;
        if may_be_infinite && !reading.residual.is_finite() { Ruling::Skipped } else { Ruling::Wrong }
    }
}
