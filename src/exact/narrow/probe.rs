//! Freivalds' test modulo 2^64: E·v = alpha·A·(B·v) + beta·D·v − C·v, in one read of each matrix.

use super::claim::{Claim, Side};
use super::vector::{Multiplier, Sums, Term, Vector};
use crate::arena::upset::{Step, strikes};
use crate::arena::{Arena, Halt, Need, try_part, try_part_mut};
use crate::kernel::{HALVES, Words};
use crate::matrix::{Span, View};
use crate::search::random;

/// The vectors of a search.
pub(super) struct Work<'a> {
    /// Room for v, in whole blocks of random words.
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
}

impl Outer<'_> {
    /// The flags of this side's lines, and those of the other's.
    pub(super) fn split<'f>(&self, flags: &'f mut [u8]) -> Result<[&'f mut [u8]; 2], Halt> {
        let (m, n) = (self.claim.lines(Side::Rows), self.claim.lines(Side::Columns));
        let (rows, cols) = try_part_mut(flags, 0, m + n)?.split_at_mut_checked(m).ok_or(Halt::Skipped)?;
        Ok(if self.side == Side::Rows { [rows, cols] } else { [cols, rows] })
    }

    /// The probe of a round, which has an entry for each line of the other side. Random words follow it in `room`, up
    /// to the end of a block.
    #[inline(always)]
    pub(super) fn draw<'p>(&self, seed: &[u8; 32], round: u32, room: &'p mut [i32]) -> Result<&'p [i32], Halt> {
        let len = self.claim.lines(self.side.other());
        let blocks = try_part_mut(room, 0, len.next_multiple_of(random::BLOCK))?;
        blocks.fill(0);
        if !strikes(Step::Pass) {
            random::fill_blocks(seed, round, blocks);
        }
        // Zeros would agree with any C, and a whole block of them does not come by chance.
        if blocks.iter().all(|&word| word == 0) { Err(Halt::Skipped) } else { try_part(blocks, 0, len) }
    }

    /// Sets `inner` to the other side's factor times a probe.
    #[inline(never)]
    pub(super) fn set_inner(&mut self, probe: &[i32], inner: &mut Sums<'_>) -> Result<(), Halt> {
        let (factor, depth) = (self.claim.factor(self.side.other()), self.claim.depth());
        inner.reset(depth)?;
        if factor.has_zero_points() {
            let mut offset = 0i64;
            for (j, &x) in probe.iter().enumerate() {
                offset = offset.wrapping_sub(i64::from(x) * i64::from(factor.zero_point(j)?));
            }
            (0..depth).for_each(|l| inner.add(l, offset));
        }
        let x = Words { low: probe, high: &[] };
        self.multiplier.add(&Term { scale: (depth > 0).into(), matrix: factor.view.transposed(), x }, inner)
    }

    /// Sets the sums to alpha times some lines of a side's factor times a vector.
    #[inline(never)]
    pub(super) fn set_product(&mut self, side: Side, lines: Span, x: &Vector<'_>) -> Result<(), Halt> {
        let (factor, alpha) = (self.claim.factor(side), self.claim.alpha);
        self.sums.reset(lines.len)?;
        if factor.has_zero_points() {
            let step = x.total.wrapping_mul(alpha).wrapping_neg();
            for r in 0..lines.len {
                self.sums.add(r, step.wrapping_mul(factor.zero_point(lines.start + r)?.into()));
            }
        }
        self.multiplier.add(&Term { scale: alpha, matrix: factor.view.row_block(lines), x: x.words }, &mut self.sums)
    }

    /// Sets the sums to the residual of each line, from a probe and the other factor times it.
    #[inline(always)]
    pub(super) fn set_residual(&mut self, probe: &[i32], inner: &Vector<'_>) -> Result<(), Halt> {
        self.set_product(self.side, Span::all(self.claim.lines(self.side)), inner)?;
        self.add_probed(-1, self.claim.c(), probe)?;
        self.add_probed(self.claim.beta, self.claim.d(), probe)
    }

    /// Adds a multiple of C or D times a probe.
    #[inline(never)]
    fn add_probed(&mut self, scale: i64, matrix: &View<'_>, probe: &[i32]) -> Result<(), Halt> {
        let x = Words { low: probe, high: &[] };
        self.multiplier.add(&Term { scale, matrix: self.side.orient(matrix), x }, &mut self.sums)
    }
}
