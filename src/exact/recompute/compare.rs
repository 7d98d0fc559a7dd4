//! From the planes of a block, or its residues, to true values, which are compared with C.
//!
//! Where one word decides, a row is done in vector lanes. Otherwise each entry is put together in 256 bits.

use super::scheme::{MOST_PLANES, Scheme};
use crate::arena::{Arena, Halt, Need, Table, item};
use crate::exact::claim::{Grid, Line};
use crate::field::{Modulus, Wide};
use crate::kernel::{Cpu, Packing, Tiles, cycles};
use crate::matrix::{Indices, Type};
use crate::search::Findings;

/// The product of a block's biased entries.
pub(super) struct BlockProduct<'a> {
    pub(super) scheme: Scheme,
    pub(super) planes: Table<'a, i64>,
    /// For each digit, its sum over each row of A.
    pub(super) of_a: Table<'a, u64>,
    /// For each digit, its sum over each column of B.
    pub(super) of_b: Table<'a, u64>,
}

impl BlockProduct<'_> {
    #[inline(always)]
    fn row(&self, block: Grid<'_>, r: usize) -> Line {
        Line::new(&block.claim.a, block.rows.get(r), self.total(&self.of_a, r))
    }

    #[inline(always)]
    fn col(&self, block: Grid<'_>, c: usize) -> Line {
        let line = Line::new(&block.claim.bt, block.cols.get(c), self.total(&self.of_b, c));
        line.lowered(self.scheme.b_step(), block.claim.depth())
    }

    #[inline(always)]
    fn total(&self, digit_sums: &Table<'_, u64>, at: usize) -> u128 {
        (0..digit_sums.rows()).map(|d| u128::from(item(digit_sums.row(d), at)) << (self.scheme.shift(d) % 64)).sum()
    }

    #[inline(always)]
    fn plane(&self, block: Grid<'_>, plane: usize, r: usize) -> &[i64] {
        self.planes.row(plane * Tiles::height(block.rows.len()) + r)
    }
}

/// For a block of that many columns.
pub(super) const fn need(cols: usize) -> Need {
    Need::of::<u64>(cols).times(4)
}

/// About how many cycles a row of `len` entries takes, from that many planes.
pub(super) fn row_cost(grid: Grid<'_>, len: usize, planes: usize) -> f32 {
    let per_entry = if grid.claim.deciding_bits.is_some() {
        cycles::COMPARE_WORD + cycles::COMPARE_WORD_PLANE * planes as f32
    } else {
        cycles::COMPARE_WIDE + cycles::COMPARE_WIDE_PLANE * planes as f32
    };
    reading_cost(grid, len) + len as f32 * per_entry
}

/// About how many cycles [`Truths::judge`] takes for `len` entries.
pub(super) fn word_row_cost(grid @ Grid { claim, .. }: Grid<'_>, len: usize) -> f32 {
    let is_reduced_again = claim.deciding_bits.is_none() && (claim.alpha != 1 || claim.d.is_some());
    let per_entry = cycles::COMPARE_WORD + if is_reduced_again { cycles::WORD_PRODUCT } else { 0.0 };
    reading_cost(grid, len) + len as f32 * per_entry
}

fn reading_cost(Grid { claim, cols, .. }: Grid<'_>, len: usize) -> f32 {
    let in_runs = claim.c.view().has_contiguous_rows() && matches!(cols, Indices::Span(_));
    let picking = if in_runs { 0.0 } else { cycles::PACK_PICK };
    cycles::COMPARE_ROW + len as f32 * (picking + if claim.d.is_some() { cycles::COMPARE_ADDEND } else { 0.0 })
}

pub(super) fn judge(
    cpu: Cpu,
    block: Grid<'_>,
    sums: &BlockProduct<'_>,
    mut arena: Arena<'_>,
    findings: &mut Findings<'_>,
) -> Result<(), Halt> {
    if block.claim.deciding_bits.is_none() {
        return judge_wide(block, sums, arena, findings);
    }
    let mut take = || arena.take(block.cols.len());
    let mut words =
        LowWords { offsets: take()?, value_sums: take()?, row: Truths { truths: take()?, stored: take()? } };
    cpu.vectorized(
        #[inline(always)]
        || words.judge(block, sums, findings),
    );
    Ok(())
}

fn judge_wide(
    block: Grid<'_>,
    sums: &BlockProduct<'_>,
    mut arena: Arena<'_>,
    findings: &mut Findings<'_>,
) -> Result<(), Halt> {
    let cols = arena.take::<[u64; 4]>(block.cols.len())?;
    for (c, col) in cols.iter_mut().enumerate() {
        let Line { offset, sum } = sums.col(block, c);
        *col = bytemuck::cast([offset, sum]);
    }
    for (r, i) in block.rows.iter().enumerate() {
        let (row, mut planes) = (sums.row(block, r), heapless::Vec::<&[i64], MOST_PLANES>::new());
        (0..sums.scheme.planes)
            .rev()
            .try_for_each(|plane| planes.push(sums.plane(block, plane, r)))
            .map_err(|_| Halt::Full)?;
        for (c, (j, &col)) in block.cols.iter().zip(&*cols).enumerate() {
            let ([offset, sum], places) = (bytemuck::cast(col), planes.iter().map(|plane| i128::from(item(plane, c))));
            // Eight places of 8 bits, or three of 32, fit 128 bits.
            let dot = match (sums.scheme.packing, planes.len()) {
                (Packing::Singles, 4..) => places.fold(Wide::ZERO, |high, low| (high << 32) + low.into()),
                (Packing::Singles, _) => places.fold(0, |high, low| (high << 32) + low).into(),
                _ => places.fold(0, |high, low| (high << 8) + low).into(),
            };
            block.claim.judge(i, j, block.claim.truth_from(i, j, dot, [row, Line { offset, sum }]), findings);
        }
    }
    Ok(())
}

/// A word for each column of a block, modulo 2^64.
struct LowWords<'a> {
    offsets: &'a mut [u64],
    value_sums: &'a mut [u64],
    row: Truths<'a>,
}

impl LowWords<'_> {
    #[inline(always)]
    fn judge(&mut self, block: Grid<'_>, sums: &BlockProduct<'_>, findings: &mut Findings<'_>) {
        for (c, (offset, value_sum)) in self.offsets.iter_mut().zip(&mut *self.value_sums).enumerate() {
            let col = sums.col(block, c);
            (*offset, *value_sum) = (col.offset as u64, col.value_sum(block.claim.depth()) as u64);
        }
        for (r, i) in block.rows.iter().enumerate() {
            self.compute_row(block, sums, r);
            self.row.judge_low_bits(block, i, findings);
            if findings.are_complete() {
                return;
            }
        }
    }

    /// A row of A·B, as in [`truth_from`](crate::exact::Claim::truth_from).
    #[inline(always)]
    fn compute_row(&mut self, block: Grid<'_>, sums: &BlockProduct<'_>, r: usize) {
        let (row, truths) = (sums.row(block, r), &mut *self.row.truths);
        let (sum, offset) = (row.sum as u64, row.offset as u64);
        let columns = self.offsets.iter().zip(&*self.value_sums).zip(sums.plane(block, 0, r));
        for (truth, ((col_offset, value_sum), &dot)) in truths.iter_mut().zip(columns) {
            *truth =
                (dot as u64).wrapping_sub(col_offset.wrapping_mul(sum)).wrapping_sub(value_sum.wrapping_mul(offset));
        }
        for plane in 1..sums.scheme.planes {
            for (truth, &dot) in truths.iter_mut().zip(sums.plane(block, plane, r)) {
                *truth = truth.wrapping_add((dot as u64) << sums.scheme.shift(plane));
            }
        }
    }
}

/// Whether entries of a type, modulo 2^64, are all from 0 to q − 1.
#[inline(always)]
pub(super) fn are_residues(words: &[u64], ty: Type, modulus: Modulus) -> bool {
    let largest = modulus.largest().min(ty.max() as u64);
    words.iter().fold(true, |all, &x| all & (x <= largest))
}

/// A word for each column of a block.
pub(super) struct Truths<'a> {
    /// A row of A·B: its low bits if those decide, and else its residues.
    pub(super) truths: &'a mut [u64],
    /// Room for a row of C or D.
    pub(super) stored: &'a mut [u64],
}

impl Truths<'_> {
    /// Takes in alpha and D, and compares row `i` with C.
    #[inline(always)]
    pub(super) fn judge(&mut self, block: Grid<'_>, i: usize, findings: &mut Findings<'_>) {
        match block.claim.modulus.filter(|_| block.claim.deciding_bits.is_none()) {
            Some(modulus) => self.judge_residues(modulus, block, i, findings),
            None => self.judge_low_bits(block, i, findings),
        }
    }

    #[inline(always)]
    fn judge_low_bits(&mut self, block: Grid<'_>, i: usize, findings: &mut Findings<'_>) {
        let (claim, ty) = (block.claim, block.claim.c.ty());
        let (alpha, beta) = (claim.alpha as u64, claim.beta as u64);
        let mask = u64::MAX.wrapping_shr(64 - claim.deciding_bits.unwrap_or(64));
        if alpha != 1 {
            self.truths.iter_mut().for_each(|truth| *truth = truth.wrapping_mul(alpha));
        }
        if let Some(d) = claim.d {
            d.view().read_row(i, block.cols, self.stored);
            let entries = self.truths.iter_mut().zip(&*self.stored);
            entries.for_each(|(truth, d)| *truth = truth.wrapping_add(d.wrapping_mul(beta)));
        }
        claim.c.view().read_row(i, block.cols, self.stored);
        if self.differences() & mask == 0 {
            return;
        }
        let range = ty.min() as i64..=ty.max().min(i64::MAX.into()) as i64;
        let all_fit = || self.truths.iter().fold(true, |all, &truth| all & range.contains(&(truth as i64)));
        if findings.want_details() || claim.modulus.is_none() && !all_fit() {
            for ((&truth, stored), j) in self.truths.iter().zip(&*self.stored).zip(block.cols.iter()) {
                if (truth ^ stored) & mask != 0 {
                    claim.judge(i, j, i128::from(truth as i64).into(), findings);
                }
            }
        } else {
            self.record_many(block, (i, mask), findings);
        }
    }

    #[inline(always)]
    fn judge_residues(&mut self, modulus: Modulus, block: Grid<'_>, i: usize, findings: &mut Findings<'_>) {
        let (claim, ty) = (block.claim, block.claim.c.ty());
        if claim.alpha != 1 {
            let alpha = modulus.reduce_signed(claim.alpha);
            self.truths.iter_mut().for_each(|truth| *truth = modulus.mul(alpha, *truth));
        }
        if let Some(d) = claim.d {
            let beta = modulus.reduce_signed(claim.beta);
            d.view().read_row(i, block.cols, self.stored);
            for (truth, &word) in self.truths.iter_mut().zip(&*self.stored) {
                let value = d.ty().value(word);
                let factor = if value < 0 { modulus.neg(beta) } else { beta };
                *truth = modulus.mul_add(factor, value.unsigned_abs() as u64, *truth);
            }
        }
        claim.c.view().read_row(i, block.cols, self.stored);
        // An entry of C that is no residue may be congruent to the truth, and a negative one may have its bits.
        let are_reduced = are_residues(self.stored, ty, modulus);
        if are_reduced && self.differences() == 0 {
            return;
        }
        if are_reduced && !findings.want_details() && i128::from(modulus.largest()) <= ty.max() {
            return self.record_many(block, (i, u64::MAX), findings);
        }
        for ((&truth, &stored), j) in self.truths.iter().zip(&*self.stored).zip(block.cols.iter()) {
            if ty.value(stored) != truth.into() {
                claim.judge(i, j, i128::from(truth).into(), findings);
            }
        }
    }

    /// The bits in which any stored entry differs from its truth.
    #[inline(always)]
    fn differences(&self) -> u64 {
        self.truths.iter().zip(&*self.stored).fold(0, |all, (truth, stored)| all | (truth ^ stored))
    }

    /// Counts the entries of a row that differ in those bits, and mends them if that is the goal.
    #[inline(always)]
    fn record_many(&mut self, block: Grid<'_>, (i, mask): (usize, u64), findings: &mut Findings<'_>) {
        let mut count = 0;
        for (stored, &truth) in self.stored.iter_mut().zip(&*self.truths) {
            let wrong = (truth ^ *stored) & mask != 0;
            (*stored, count) = (if wrong { truth & mask } else { *stored }, count + u64::from(wrong));
        }
        findings.record_many(
            count,
            #[inline(always)]
            |c| c.oriented(block.claim.flipped).write_row(i, block.cols, self.stored),
        );
    }
}
