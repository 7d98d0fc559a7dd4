//! Entries that are right without their product, since that is lost in the allowance of their addend: those under a
//! mask, and those in a line of zeros. Probes cannot pass them, but it takes time 1 to see each.

use super::allowance::Sizes;
use super::norms::{Norms, SLACK};
use super::read::Part;
use super::{Claim, Complex};
use crate::arena::{item, try_part};
use crate::kernel::prefetch_bytes;
use crate::matrix::{Indices, Matrix, Span};

/// The entries of a row that are tested at a time.
pub(super) const STRETCH: usize = 128;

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
        item(norms.rows, i).is_nan() || cols.blocks(STRETCH).all(|cols| self.holds_in_piece(claim, norms, i, cols))
    }

    /// The columns of a row that are left if the pieces at either end where it holds are taken off.
    pub(super) fn trim(&self, claim: &Claim<'_>, norms: &Norms<'_>, i: usize) -> Span {
        let all = claim.whole().cols.hull();
        let piece = |at: usize| Span { start: at * STRETCH, len: STRETCH }.meet(all);
        let is_live = |&at: &usize| !self.holds_in_piece(claim, norms, i, piece(at).into());
        let mut live = (0..all.len.div_ceil(STRETCH)).filter(is_live);
        let first = live.next();
        first.map_or(Span::all(0), |first| {
            Span::all(piece(live.next_back().unwrap_or(first)).end()).skip(first * STRETCH)
        })
    }

    fn holds_in_piece(&self, claim: &Claim<'_>, norms: &Norms<'_>, i: usize, cols: Indices<'_>) -> bool {
        let holds = |j: usize, norms: [f64; 2]| self.holds(claim.c.entry(i, j), claim.addend(i, j), norms);
        let (Indices::Span(span @ Span { len: 2.., .. }), 1) = (cols, claim.parts()) else {
            return cols.iter().all(|j| holds(j, norms.of(i, j)));
        };
        let (first @ [norm, _], Ok(others)) = (norms.of(i, span.start), try_part(norms.cols, span.start, span.len))
        else {
            return false;
        };
        // As a rule a mask is one number throughout, and so is what it leaves in C.
        let longest = claim.cpu.vectorized(
            #[inline(always)]
            || {
                let are_constant = is_constant(&claim.c, i, span) && claim.d.is_none_or(|d| is_constant(&d, i, span));
                are_constant.then(|| f64::from_bits(others.iter().fold(0, |most, norm| norm.to_bits().max(most))))
            },
        );
        if longest.is_some_and(|longest| !longest.is_nan() && holds(span.start, [norm, longest])) {
            return true;
        } else if !holds(span.start, first) {
            return false;
        }
        let [mut c, mut d] = [[0.0; STRETCH]; 2];
        claim.c.read(claim.cpu, (i, cols), Part::Real, &mut c);
        claim.d.inspect(|own| own.read(claim.cpu, (i, cols), Part::Real, &mut d));
        claim.cpu.vectorized(
            #[inline(always)]
            || {
                let mut fails = 0;
                for ((&c, &d), &other) in c.iter().zip(&d).zip(others) {
                    fails |= u64::from(!self.holds(c.into(), (claim.beta.re * d).into(), [norm, other]));
                }
                fails == 0
            },
        )
    }
}

/// Whether some entries of a row of real numbers lie side by side, and all have the same bits.
#[inline(always)]
fn is_constant(matrix: &Matrix<'_>, i: usize, cols: Span) -> bool {
    if !matrix.view().has_contiguous_rows() {
        return false;
    }
    let bytes = matrix.view().col_block(cols).interleaved().contiguous_bytes(i);
    // The same piece of a later row is wanted soon.
    prefetch_bytes(matrix.view().address(i + 2, cols.start), bytes.len());
    let next = bytes.get(matrix.ty().size()..).unwrap_or_default();
    bytes.iter().zip(next).fold(0, |differences, (x, y)| differences | (x ^ y)) == 0
}
