//! Freivalds' test modulo 2^64: E·v = alpha·A·(B·v) + beta·D·v − C·v, in one read of each matrix.

use core::ops::Range;

use super::claim::{Claim, Factor, Side};
use super::vector::{Multiplier, Sums, Vector};
use crate::arena::{Arena, Full, Need, part};
use crate::matrix::{Span, ZeroPoints};
use crate::random;

/// The vectors of a search.
pub(super) struct Work<'a> {
    /// v, in whole blocks of random words.
    pub(super) probe: &'a mut [i32],
    /// B·v, or a line of a factor.
    pub(super) inner: Sums<'a>,
    pub(super) outer: Outer<'a>,
}

/// A result for each line, and the means to add to it.
pub(super) struct Outer<'a> {
    pub(super) sums: Sums<'a>,
    multiplier: Multiplier<'a>,
}

/// max(m, n).
fn longest(claim: &Claim<'_>) -> usize {
    claim.lines(Side::Rows).max(claim.lines(Side::Columns))
}

const fn in_blocks(len: usize) -> usize {
    len.saturating_add(random::BLOCK - 1) / random::BLOCK * random::BLOCK
}

impl<'a> Work<'a> {
    pub(super) fn need(claim: &Claim<'_>) -> Need {
        let (lines, depth) = (longest(claim), claim.depth());
        Need::of::<i32>(in_blocks(lines)) + Sums::need(depth.saturating_add(lines)) + Multiplier::need(lines.max(depth))
    }

    pub(super) fn new(claim: &Claim<'_>, arena: &mut Arena<'a>) -> Result<Self, Full> {
        let (lines, depth) = (longest(claim), claim.depth());
        let (probe, inner) = (arena.take(in_blocks(lines))?, Sums::new(depth, arena)?);
        let (sums, multiplier) = (Sums::new(lines, arena)?, Multiplier::new(claim.cpu, lines.max(depth), arena)?);
        Ok(Self { probe, inner, outer: Outer { sums, multiplier } })
    }

    /// Sets the flag of each line that the probes of some rounds show to be wrong.
    pub(super) fn flag(
        &mut self,
        claim: &Claim<'_>,
        side: Side,
        (seed, rounds): (&[u8; 32], Range<u32>),
        flags: &mut [u8],
    ) {
        for round in rounds {
            self.draw(claim, side, seed, round);
            let (probe, inner) = (part(self.probe, 0, claim.lines(side.other())), self.inner.vector());
            self.outer.set_residual(claim, side, probe, &(inner, inner.total()));
            flags.iter_mut().enumerate().for_each(|(i, flag)| *flag |= u8::from(self.outer.sums.get(i) != 0));
        }
    }

    /// Sets the probe of a round, and multiplies the other side's factor by it.
    pub(super) fn draw(&mut self, claim: &Claim<'_>, side: Side, seed: &[u8; 32], round: u32) {
        let factor = claim.factor(side.other());
        let len = in_blocks(factor.view.rows());
        random::fill_blocks(seed, round, self.probe.get_mut(..len).unwrap_or_default());
        self.outer.set_inner(factor, part(self.probe, 0, factor.view.rows()), &mut self.inner);
    }
}

impl Outer<'_> {
    /// Sets `inner` to a factor's transpose times a probe.
    pub(super) fn set_inner(&mut self, factor: &Factor<'_>, probe: &[i32], inner: &mut Sums<'_>) {
        let depth = factor.view.cols();
        inner.reset(depth);
        self.multiplier.add(&factor.view.transposed(), &Vector { low: probe, high: &[] }, &1, inner);
        if !matches!(factor.zero_points, ZeroPoints::One(0)) {
            let terms = probe.iter().enumerate().map(|(j, &x)| i64::from(x) * i64::from(factor.zero_points.get(j)));
            let offset = terms.fold(0, i64::wrapping_sub);
            (0..depth).for_each(|l| inner.add(l, offset));
        }
    }

    /// Sets the sums to `scale` times some rows of a factor times a vector, which comes with the sum of its entries.
    pub(super) fn set_product(&mut self, factor: &Factor<'_>, rows: Span, (x, total): &(Vector<'_>, i64), scale: &i64) {
        self.sums.reset(rows.len);
        self.multiplier.add(&factor.view.row_block(rows), x, scale, &mut self.sums);
        if !matches!(factor.zero_points, ZeroPoints::One(0)) {
            let step = total.wrapping_mul(*scale).wrapping_neg();
            (0..rows.len)
                .for_each(|r| self.sums.add(r, step.wrapping_mul(factor.zero_points.get(rows.start + r).into())));
        }
    }

    /// Sets the sums to the residual of each line of a side, from a probe and the other factor times it.
    pub(super) fn set_residual(&mut self, claim: &Claim<'_>, side: Side, probe: &[i32], inner: &(Vector<'_>, i64)) {
        self.set_product(claim.factor(side), Span::all(claim.lines(side)), inner, &claim.alpha);
        for (matrix, scale) in [(&claim.c, &-1), (&claim.d, &claim.beta)] {
            if *scale != 0 {
                self.multiplier.add(&side.orient(matrix), &Vector { low: probe, high: &[] }, scale, &mut self.sums);
            }
        }
    }
}
