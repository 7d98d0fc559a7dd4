//! The allowance and the floor of one entry of a dense claim.

use super::Claim;
use super::allowance::Summing;
use super::read::modulus;
use super::screen::Floor;
use crate::search::Settings;
use crate::types::{Limits, Method};

/// The most entries of a row from which its typical one is worked out.
const SAMPLED: usize = 256;
/// An outlier is this many times as large as all but a 32nd of its row.
const OUTLYING: f64 = 4.0;

/// Infinite for an entry that may be skipped.
pub(crate) fn allowance(claim: &Claim<'_>, i: usize, j: usize) -> f64 {
    let truth = claim.truth(i, j);
    if !truth.is_finite() || claim.allowance.may_overflow(truth.sizes) || !claim.has_finite_scalars() {
        return f64::INFINITY;
    }
    claim.allowance.of(claim.with_terms(i, j, |terms| truth.exact_sizes(terms)))
}

pub(crate) fn limits(claim: &Claim<'_>, settings: &Settings, i: usize, j: usize) -> Limits {
    let (allowance, truth) = (allowance(claim, i, j), claim.truth(i, j));
    if allowance == f64::INFINITY {
        return Limits { allowance, floor: allowance };
    }
    let own_error = truth.threshold(truth.sizes) - claim.allowance.of(truth.sizes);
    let times = if matches!(claim.allowance.summing, Summing::Tolerance(_)) { 4.0 } else { 2.0 };
    let recomputing = (times * allowance).max(allowance + 2.0 * own_error);
    if settings.method == Method::Recompute {
        return Limits { allowance, floor: recomputing };
    }
    let size = claim.allowance.size(truth.sizes).max(typical(claim, i, j));
    Limits { allowance, floor: recomputing.max(Floor::new(claim, settings).gauge.share * size) }
}

/// The root mean square of a row of alpha·A·B, with each column scaled to the norm of column `j` of B, and without
/// outliers.
fn typical(claim: &Claim<'_>, i: usize, j: usize) -> f64 {
    // A norm may overflow where the entries do not, so each is its largest entry times the rest.
    let norm = |j: usize| {
        let sizes = (0..claim.depth()).map(|t| modulus(claim.bt.entry(j, t)));
        let most = sizes.clone().fold(f64::from_bits(1), f64::max);
        (most, libm::sqrt(sizes.map(|size| (size / most) * (size / most)).sum()))
    };
    let (n, (own_most, own_rest)) = (claim.c.cols(), norm(j));
    let scaled = (0..n).step_by(n.div_ceil(SAMPLED).max(1)).map(|other| {
        let (most, rest) = norm(other);
        claim.truth(i, other).sizes.product / most * own_most * (own_rest / rest)
    });
    let entries: heapless::Vec<f64, SAMPLED> = scaled.filter(|x| x.is_finite()).take(SAMPLED).collect();
    let is_in_bulk = |x: &&f64| entries.iter().filter(|other| other >= x).count() > entries.len().div_ceil(32);
    let most = entries.iter().filter(is_in_bulk).copied().reduce(f64::max).map_or(f64::MAX, |bulk| OUTLYING * bulk);
    let kept = entries.iter().filter(|&&x| x <= most);
    claim.allowance.alpha * kept.clone().fold(0.0, |length, &x| libm::hypot(length, x))
        / libm::sqrt(kept.count().max(1) as f64)
}
