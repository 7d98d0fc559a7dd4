//! The true value of one entry, exactly.
//!
//! Sums run over *biased* entries x and y, which are unsigned. With the offsets p and q that turn them into the
//! factors' values, Σ (x − p)·(y − q) = Σ x·y − q·Σ x − p·Σ (y − q).

use bytemuck::must_cast;

use super::Claim;
use crate::arena::{Arena, Halt};
use crate::field::Wide;
use crate::matrix::{Matrix, Ring, Span};

/// Entries read at a time.
const CHUNK: usize = 32;

/// A row of A or a column of B, as far as the offsets need it.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Line {
    /// What to take off each entry that was multiplied, to get its value.
    pub(crate) offset: i128,
    /// The sum of the entries that were multiplied.
    pub(crate) sum: i128,
}

impl Line {
    /// Row `i` of a factor, whose biased entries have that sum.
    #[inline(always)]
    pub(crate) fn new(factor: &Matrix<'_>, i: usize, sum: u128) -> Self {
        Self { offset: i128::from(factor.ty().bias()) + i128::from(factor.zero_points.get(i)), sum: sum as i128 }
    }

    /// The same line of `depth` entries, if each was multiplied less `step`.
    #[inline(always)]
    pub(crate) fn lowered(self, step: u64, depth: usize) -> Self {
        Self { offset: self.offset - i128::from(step), sum: self.sum - i128::from(step) * depth as i128 }
    }

    /// The sum of the values of `depth` entries.
    #[inline(always)]
    pub(crate) const fn value_sum(self, depth: usize) -> i128 {
        self.sum - self.offset * depth as i128
    }
}

impl Claim<'_> {
    /// Entry (i, j) of alpha·A·B + beta·D over the integers, or as 0 or 1 if it is Boolean; with no arena. It takes
    /// time k for dense factors. Sparse ones go faster [in an arena](Self::truth_in), and many [together](super::entries).
    pub(crate) fn truth(&self, i: usize, j: usize) -> Wide {
        if self.is_sparse() || self.ring == Ring::Boolean {
            return self.sparse_truth(i, j);
        }
        self.strided_truth(i, j)
    }

    /// [`Self::truth`], if A, B and D are strided and the ring is not the Boolean one.
    pub(super) fn strided_truth(&self, i: usize, j: usize) -> Wide {
        let (a_bias, b_bias) = (self.a.ty().bias(), self.bt.ty().bias());
        let (mut low, mut high, mut a_sum, mut b_sum) = (0u128, 0i128, 0u128, 0u128);
        let (mut xs, mut ys) = ([0u64; CHUNK], [0u64; CHUNK]);
        for chunk in Span::all(self.depth()).blocks(CHUNK) {
            self.a.view().read_row(i, chunk.into(), &mut xs);
            self.bt.view().read_row(j, chunk.into(), &mut ys);
            for (x, y) in xs.iter().zip(&ys).take(chunk.len) {
                let (x, y) = (u128::from(x.wrapping_add(a_bias)), u128::from(y.wrapping_add(b_bias)));
                let (sum, carry) = low.overflowing_add(x * y);
                (low, high, a_sum, b_sum) = (sum, high + i128::from(carry), a_sum + x, b_sum + y);
            }
        }
        let lines = [Line::new(&self.a, i, a_sum), Line::new(&self.bt, j, b_sum)];
        self.truth_from(i, j, Wide::from_halves(high, low), lines)
    }

    /// Each entry of the line that is quicker to list is looked up in the other.
    fn sparse_truth(&self, i: usize, j: usize) -> Wide {
        let slowness = |factor: &Matrix<'_>| factor.sparse().map_or(1, |sparse| if sparse.is_by_rows { 0 } else { 2 });
        let [(first, line), (second, other)] = match slowness(&self.a) <= slowness(&self.bt) {
            true => [(self.a, i), (self.bt, j)],
            false => [(self.bt, j), (self.a, i)],
        };
        let (zero_points, mut dot) = ([first.zero_points.get(line), second.zero_points.get(other)], Wide::ZERO);
        first.each_in_row(line, &mut |l, x| {
            dot = dot + Wide::from(self.term(x, zero_points[0])).times(self.value(&second, [other, l], zero_points[1]))
        });
        self.sparse_truth_from(i, j, dot)
    }

    /// As [`Self::truth`]; but two sparse lines meet in the arena, so that their lengths add and do not multiply.
    pub(crate) fn truth_in(&self, i: usize, j: usize, mut arena: Arena<'_>) -> Result<Wide, Halt> {
        if ![self.a, self.bt].iter().all(|factor| factor.sparse().is_some() && factor.has_rows()) {
            return Ok(self.truth(i, j));
        }
        let len = (arena.room().0 / size_of::<i128>() / 2).max(1).min(self.depth());
        let (column, mut dot) = (arena.take::<[u64; 2]>(len)?, Wide::ZERO);
        for block in Span::all(self.depth()).blocks(len) {
            column.fill([0; 2]);
            self.bt.each_in_row(j, &mut |l, y| {
                if let Some(sum) = column.get_mut(l.wrapping_sub(block.start)) {
                    *sum = must_cast(must_cast::<_, i128>(*sum) + self.term(y, 0));
                }
            });
            self.a.each_in_row(i, &mut |l, x| {
                dot = dot
                    + Wide::from(self.term(x, 0))
                        .times(column.get(l.wrapping_sub(block.start)).map_or(0, |&y| must_cast(y)));
            });
        }
        Ok(self.sparse_truth_from(i, j, dot))
    }

    fn sparse_truth_from(&self, i: usize, j: usize, dot: Wide) -> Wide {
        let addend = Wide::from(self.d.map_or(0, |d| self.value(&d, [i, j], 0))).times(self.beta);
        match self.ring {
            // A negative scalar must not make the two cancel.
            Ring::Boolean => i128::from(dot.times(self.alpha) != Wide::ZERO || addend != Wide::ZERO).into(),
            _ => dot.times(self.alpha) + addend,
        }
    }

    /// An entry of one of the claim's matrices, less a zero point.
    pub(crate) fn value(&self, matrix: &Matrix<'_>, place: [usize; 2], zero_point: i32) -> i128 {
        matrix.sum_of_terms(place, &|x| self.term(x, zero_point))
    }

    /// What a stored number adds to a sum. In the Boolean ring nothing cancels, so the true ones are counted.
    fn term(&self, stored: i128, zero_point: i32) -> i128 {
        let value = stored - i128::from(zero_point);
        if self.ring == Ring::Boolean { (value != 0).into() } else { value }
    }

    /// The true value, from Σ x·y and the two lines.
    #[inline(always)]
    pub(crate) fn truth_from(&self, i: usize, j: usize, dot: Wide, [row, col]: [Line; 2]) -> Wide {
        let values = match (row.offset, col.offset) {
            (0, 0) => dot,
            (p, q) => dot - Wide::from(row.sum) * q.into() - Wide::from(col.value_sum(self.depth())) * p.into(),
        };
        let product = values.times(self.alpha);
        self.d.map_or(product, |d| product + Wide::from(d.view().get(i, j)).times(self.beta))
    }
}
