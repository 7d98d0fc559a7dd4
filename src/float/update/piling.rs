//! A second look at a row that the probes object to: do its roundings pile up?
//!
//! The probes see whole sums, and not how they went. One that rises and falls again, or whose lanes drift apart, is
//! rounded far more than its terms suggest; and terms or parts that repeat are all rounded the same way. A and B are
//! still there, so the terms of a few entries can tell. Each takes some hundred times k steps.

use crate::float::Claim;
use crate::float::allowance::{Sizes, Summing};
use crate::float::partials::Terms;
use crate::float::read::{larger, squared};
use crate::float::screen::weights::Weights;
use crate::matrix::Span;

/// The entries that are looked at.
const SAMPLED: usize = 7;
/// Sums of random signs stay below this many times their usual sizes, in the mean over a sample.
const PLAIN: f64 = 2.5;
/// Steps, as shares of a term. They are no round numbers, which terms of few bits would fit without an error.
const GRIDS: [f64; 3] = [1.13, 0.37, 0.053];

/// The root mean squares of the weighted sizes of some entries of a row, with alpha and without the addend; or `None`
/// if they are like those of terms with random signs.
pub(super) fn sizes(claim: &Claim<'_>, weights: &Weights<'_>, i: usize, strip: Span) -> Option<Sizes> {
    // The diagonal of a Gram matrix has terms of one sign, and would speak for its whole row.
    let is_usual = |j: usize| weights.of(j) > 0.0 && (j != i || strip.len <= SAMPLED);
    let (allowance, active) = (&claim.allowance, (strip.start..strip.end()).filter(|&j| is_usual(j)));
    // An odd step does not fall in with the period of a kernel or of the data.
    let step = (active.clone().count() / SAMPLED) | 1;
    let (mut squares, mut count) = ([0.0; 7], 0.0);
    for j in active.step_by(step).take(2 * SAMPLED) {
        let all = claim.with_terms(i, j, |terms| {
            let own = claim.truth(i, j).exact_sizes(terms);
            let drift = drift(terms, own.root / libm::sqrt(allowance.depth));
            [own.terms, own.root, own.product, own.peak, own.partials, own.inputs, drift]
        });
        squares.iter_mut().zip(all).for_each(|(sum, size)| *sum += squared(allowance.alpha * size * weights.of(j)));
        count += 1.0;
    }
    let [terms, root, product, peak, partials, inputs, drift] = squares.map(|sum| libm::sqrt(sum / count));
    let usual_partials = match allowance.summing {
        Summing::Short(_) => 3.0 * libm::sqrt(allowance.depth),
        _ => allowance.depth,
    };
    let piles_up = larger(larger(product, peak), drift) > PLAIN * root
        || partials > PLAIN * usual_partials * root
        || inputs > PLAIN * 2.0 * allowance.input_roundoff() * root;
    piles_up.then(|| Sizes { terms, root, product, peak, partials, inputs, ..Sizes::default() })
}

/// How far the errors add up if terms of that usual size are rounded to a coarse grid, as when they are added to a
/// larger sum. It is scaled so that independent errors give about the norm of the terms.
fn drift(terms: &mut Terms<'_>, usual: f64) -> f64 {
    let mut drifts = [0.0; GRIDS.len()];
    (terms.read)(&mut |xs, ys| {
        for term in xs.iter().zip(ys).map(|(x, y)| x * y / usual).filter(|term| term.is_finite()) {
            drifts.iter_mut().zip(GRIDS).for_each(|(drift, step)| *drift += libm::rint(term / step) - term / step);
        }
    });
    libm::sqrt(12.0) * usual * drifts.into_iter().map(f64::abs).fold(0.0, f64::max)
}
