//! Entries that are right without their product, since that is lost in the allowance of their addend: those under a
//! mask, and those in a line of zeros. Probes cannot pass them, but it takes time 1 to see each.

use super::allowance::Sizes;
use super::norms::{Norms, SLACK};
use super::read::Part;
use super::{Claim, Complex};
use crate::arena::{item, part};
use crate::matrix::{Indices, PIECE};

/// The test, for one claim.
#[derive(Clone, Copy)]
pub(super) struct Drowned {
    /// The least allowance for a unit of |beta·d|, and without any.
    per_addend: f64,
    underflow: f64,
    alpha: f64,
}

impl Drowned {
    pub(super) fn new(claim: &Claim<'_>) -> Self {
        let allowance = &claim.allowance;
        let per_addend = allowance.rounding(Sizes { addend: 1.0, truth: 0.5, ..Sizes::default() });
        // Where a check may be blind, only recomputing can tell which entries count.
        let per_addend = if allowance.may_be_blind() { 0.0 } else { per_addend.min(0.5) };
        Self { per_addend, underflow: allowance.least_underflow, alpha: allowance.alpha * SLACK * SLACK }
    }

    /// For an entry whose row of A and column of B have norms with that product. One that is NaN holds nothing against
    /// it, since such lines are counted as skipped.
    #[inline(always)]
    pub(super) fn holds(&self, found: Complex, addend: Complex, norms: [f64; 2]) -> bool {
        let product = self.alpha * (norms[0] * norms[1]);
        let distance = (found.re - addend.re).abs() + (found.im - addend.im).abs();
        let allowed = self.per_addend * super::read::larger(addend.re.abs(), addend.im.abs()) + self.underflow;
        let is_masked = (found.re == addend.re) & (found.im == addend.im) & (product < f64::INFINITY);
        let is_right = if allowed < f64::INFINITY { distance + product <= allowed } else { is_masked };
        is_right | norms[0].is_nan() | norms[1].is_nan()
    }

    /// Whether it holds for all of some entries of a row, whose norms are known.
    pub(super) fn holds_in_row(&self, claim: &Claim<'_>, norms: &Norms<'_>, i: usize, cols: Indices<'_>) -> bool {
        let (norm, Some(first)) = (item(norms.rows, i), cols.iter().next()) else { return true };
        let holds = |j: usize| self.holds(claim.c.entry(i, j), claim.addend(i, j), [norm, item(norms.cols, j)]);
        match cols {
            _ if norm.is_nan() => true,
            _ if !holds(first) => false,
            Indices::Span(span) if claim.parts() == 1 => span.blocks(4 * PIECE).all(|cols| {
                let [mut c, mut d] = [[0.0; 4 * PIECE]; 2];
                claim.c.read(claim.cpu, (i, cols.into()), Part::Real, &mut c);
                claim.d.inspect(|own| own.read(claim.cpu, (i, cols.into()), Part::Real, &mut d));
                let entries = c.iter().zip(&d).zip(part(norms.cols, cols.start, cols.len));
                claim.cpu.vectorized(
                    #[inline(always)]
                    || {
                        let fails = |((&c, &d), &other): ((&f64, &f64), &f64)| {
                            u64::from(!self.holds(c.into(), (claim.beta.re * d).into(), [norm, other]))
                        };
                        entries.map(fails).fold(0, |any, one| any | one) == 0
                    },
                )
            }),
            _ => cols.iter().all(holds),
        }
    }
}
