//! Freivalds' test modulo 2^64: E·v = alpha·A·(B·v) + beta·D·v − C·v, in one read of each matrix.

use super::claim::{Claim, Side};
use super::vector::{Multiplier, Sums, Term};
use crate::arena::{Arena, Halt, Need, part};
use crate::kernel::{HALVES, Words};
use crate::matrix::{Span, ZeroPoints};
use crate::search::random;

/// The vectors of a search.
pub(super) struct Work<'a> {
    /// v, in whole blocks of random words.
    pub(super) probe: &'a mut [i32],
    /// B·v, or a line of a factor.
    pub(super) inner: Sums<'a>,
    pub(super) outer: Outer<'a>,
    /// One for each row, and then one for each column.
    pub(super) flags: &'a mut [u8],
}

/// A result for each line of a side, and the means to add to it.
pub(super) struct Outer<'a> {
    pub(super) claim: &'a Claim<'a>,
    pub(super) side: Side,
    pub(super) sums: Sums<'a>,
    multiplier: Multiplier<'a>,
}

/// The pairs of words in each part of the work.
fn pairs(claim: &Claim<'_>) -> [usize; 5] {
    let (m, k, n) = (claim.lines(Side::Rows), claim.depth(), claim.lines(Side::Columns));
    let lines = m.max(n);
    [(lines / random::BLOCK + 1) * (random::BLOCK / 2), k, lines, lines.max(k).min(HALVES) / 4, m / 8 + n / 8 + 2]
}

impl<'a> Work<'a> {
    #[inline(never)]
    pub(super) fn need(claim: &Claim<'_>) -> Need {
        Need::of::<[i32; 2]>(pairs(claim).into_iter().fold(0, usize::saturating_add))
    }

    #[inline(never)]
    pub(super) fn new(claim: &'a Claim<'a>, arena: &mut Arena<'a>) -> Result<Self, Halt> {
        let mut parts: [&mut [[i32; 2]]; 5] = Default::default();
        for (part, len) in parts.iter_mut().zip(pairs(claim)) {
            *part = arena.take(len)?;
        }
        let [probe, inner, sums, room, flags] = parts;
        let (sums, multiplier) = (Sums::new(sums.as_flattened_mut()), Multiplier { cpu: claim.cpu, room });
        Ok(Self {
            probe: probe.as_flattened_mut(),
            inner: Sums::new(inner.as_flattened_mut()),
            outer: Outer { claim, side: Side::Rows, sums, multiplier },
            flags: bytemuck::must_cast_slice_mut(flags),
        })
    }

    /// Sets the probe of a round, and the other side's factor times it. Gives its length.
    #[inline(always)]
    pub(super) fn draw(&mut self, seed: &[u8; 32], round: u32) -> usize {
        let len = self.outer.claim.lines(self.outer.side.other());
        random::fill_blocks(seed, round, self.probe);
        self.outer.set_inner(part(self.probe, 0, len), &mut self.inner);
        len
    }
}

impl<'a> Outer<'a> {
    /// Sets `inner` to the other side's factor times a probe.
    #[inline(always)]
    pub(super) fn set_inner(&mut self, probe: &[i32], inner: &mut Sums<'_>) {
        let term = self.begin_inner(probe, inner);
        self.multiplier.add(&term, inner);
    }

    /// Sets it to what the zero points give, and leaves the rest to its caller, whose stack is shorter.
    #[inline(never)]
    fn begin_inner<'x>(&self, probe: &'x [i32], inner: &mut Sums<'_>) -> Term<'x>
    where
        'a: 'x,
    {
        let (factor, depth) = (self.claim.factor(self.side.other()), self.claim.depth());
        inner.reset(depth);
        if !matches!(factor.zero_points, ZeroPoints::One(0)) {
            let terms = probe.iter().enumerate().map(|(j, &x)| i64::from(x) * i64::from(factor.zero_points.get(j)));
            let offset = terms.fold(0, i64::wrapping_sub);
            (0..depth).for_each(|l| inner.add(l, offset));
        }
        Term {
            matrix: self.side.orient(&factor.view()),
            x: Words { low: probe, high: &[] },
            scale: i64::from(depth > 0),
        }
    }

    /// Sets the sums to alpha times some lines of a side's factor times a vector, which comes with its sum.
    #[inline(always)]
    pub(super) fn set_product(&mut self, side: Side, lines: &Span, x: &(Words<'_>, i64)) {
        let term = self.begin_product(side, lines, x);
        self.multiplier.add(&term, &mut self.sums);
    }

    /// As [`Self::begin_inner`].
    #[inline(never)]
    fn begin_product<'x>(&mut self, side: Side, lines: &Span, &(x, total): &(Words<'x>, i64)) -> Term<'x>
    where
        'a: 'x,
    {
        let (factor, scale) = (self.claim.factor(side), self.claim.alpha);
        let step = total.wrapping_mul(scale).wrapping_neg();
        self.sums.reset(lines.len);
        for r in 0..if matches!(factor.zero_points, ZeroPoints::One(0)) { 0 } else { lines.len } {
            self.sums.add(r, step.wrapping_mul(factor.zero_points.get(lines.start + r).into()));
        }
        Term { matrix: side.orient(&factor.view()).row_block(*lines), x, scale }
    }

    /// Sets the sums to the residual of each line, from a probe and the other factor times it.
    #[inline(always)]
    pub(super) fn set_residual(&mut self, probe: &[i32], inner: &(Words<'_>, i64)) {
        let mut term = self.begin_product(self.side, &Span::all(self.claim.lines(self.side)), inner);
        for turn in 0..3 {
            self.multiplier.add(&term, &mut self.sums);
            let (view, scale) = if turn == 0 { (self.claim.c.view(), -1) } else { (self.claim.d(), self.claim.beta) };
            term = Term { matrix: self.side.orient(&view), x: Words { low: probe, high: &[] }, scale };
        }
    }
}
