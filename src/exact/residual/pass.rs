//! One matrix times a few vectors of residues, in one read of the matrix, for any type and layout.
//!
//! The kernels' sums start as zeros. If kernels did nothing, what an earlier pass left there would cancel itself in a
//! residual; zeros are [noticed](super::trace).

use super::MOST_LIMBS;
use super::blocking::{Blocking, Traversal};
use super::fold::{self, Fold};
use crate::arena::{Arena, Halt, Table, part, part_mut};
use crate::field::Modulus;
use crate::kernel::{Across, Along, Cpu, Digits, LIMB_PADDING, cycles, gather};
use crate::matrix::{Indices, Span, View, Word, by_width};

/// scale·(matrix − zero point).
#[derive(Clone, Copy)]
pub(super) struct Term<'a> {
    pub(super) matrix: View<'a>,
    pub(super) zero_point: i32,
    pub(super) scale: i128,
}

/// Vectors to multiply by: a row of `vectors` for each modulus.
pub(super) struct Pass<'a> {
    pub(super) cpu: Cpu,
    pub(super) moduli: &'a [Modulus],
    pub(super) vectors: &'a Table<'a, u64>,
}

/// Some columns of a term, with the limbs that they meet and a [`Fold`] for each lane.
struct Block<'a> {
    matrix: View<'a>,
    limbs: &'a Table<'a, u16>,
    /// Each with the first of its lane's limbs.
    folds: &'a [(usize, Fold)],
}

impl Pass<'_> {
    /// About how many cycles [`Self::add`] takes for that many lanes.
    pub(super) fn cost(cpu: Cpu, matrix: View<'_>, rows: Indices<'_>, lanes: usize, limbs: usize) -> f32 {
        let (layout, traversal) = (matrix.layout(), Traversal::of(matrix, rows));
        let read_rows = match traversal {
            _ if layout.row_stride == 0 => 1,
            Traversal::Across => rows.hull().len,
            _ => rows.len(),
        };
        let entries = read_rows as f32 * if layout.col_stride == 0 { 1.0 } else { layout.cols as f32 };
        // Two limbs hold a modulus of 32 bits, whose sums are folded in vectors.
        let is_short = limbs <= 2 && cpu.vector_bytes() > 0;
        let (limbs, lanes) = ((lanes.saturating_mul(limbs).saturating_add(1) & !1) as f32, lanes as f32);
        let staging =
            if traversal == Traversal::Staged { cycles::PASS_STAGE * (1.0 + limbs / MOST_LIMBS as f32) } else { 0.0 };
        let per_entry = matrix.ty().width.bytes() as f32 * limbs / cpu.rates().probe + staging;
        // With half the registers, half as many rows share the work of ending their sums.
        let narrowness = if cpu.vector_bytes() == 32 { 1.7 } else { 1.0 };
        let per_row = if is_short { cycles::FOLD_SHORT_LANE } else { cycles::FOLD_LANE } * lanes
            + cycles::FOLD_DIGIT * narrowness * limbs * Digits::of(matrix.ty().width).count as f32;
        cycles::PASS_LANE * lanes
            + entries * per_entry
            + rows.len() as f32 * per_row
            + (cycles::CUT_LIMB + if traversal == Traversal::Across { cycles::SWEEP_LIMB } else { 0.0 })
                * limbs
                * layout.cols as f32
    }

    /// Adds row `rows[r]` of the term times each vector to `out[lane][r]`.
    pub(super) fn add(
        &self,
        term: Term<'_>,
        rows: Indices<'_>,
        out: &mut Table<'_, u64>,
        arena: Arena<'_>,
    ) -> Result<(), Halt> {
        let layout = term.matrix.layout();
        if layout.is_empty() {
            Ok(())
        } else if layout.col_stride == 0 {
            self.add_constant_rows(term, rows, out);
            Ok(())
        } else if layout.row_stride == 0 {
            self.add_equal_rows(term, out, arena)
        } else {
            self.add_blocks(term, rows, out, arena)
        }
    }

    fn add_constant_rows(&self, term: Term<'_>, rows: Indices<'_>, out: &mut Table<'_, u64>) {
        for (lane, &modulus) in self.moduli.iter().enumerate() {
            let weight = modulus.mul(modulus.reduce_signed(term.scale), fold::total(self.vectors.row(lane), modulus));
            let weights = [weight, modulus.neg(weight)];
            for (out, i) in out.row_mut(lane).iter_mut().zip(rows.iter()) {
                let value = term.matrix.get(i, 0) - i128::from(term.zero_point);
                let magnitude =
                    u64::try_from(value.unsigned_abs()).unwrap_or_else(|_| modulus.reduce(value.unsigned_abs()));
                *out = modulus.mul_add(weights[usize::from(value < 0)], magnitude, *out);
            }
        }
    }

    fn add_equal_rows(&self, term: Term<'_>, out: &mut Table<'_, u64>, arena: Arena<'_>) -> Result<(), Halt> {
        let mut values = [0; MOST_LIMBS];
        self.add_blocks(term, Indices::all(1), &mut Table::of(&mut values, self.moduli.len(), 1), arena)?;
        for (lane, (&modulus, value)) in self.moduli.iter().zip(values).enumerate() {
            out.row_mut(lane).iter_mut().for_each(|out| *out = modulus.add(*out, value));
        }
        Ok(())
    }

    fn add_blocks(
        &self,
        term: Term<'_>,
        rows: Indices<'_>,
        out: &mut Table<'_, u64>,
        mut arena: Arena<'_>,
    ) -> Result<(), Halt> {
        // Each lane takes only as many limbs as its own entries need.
        let mut counts = [0; MOST_LIMBS];
        for (lane, (count, &modulus)) in counts.iter_mut().zip(self.moduli).enumerate() {
            let all_bits = self.cpu.vectorized(
                #[inline(always)]
                || self.vectors.row(lane).iter().fold(0, |all, x| all | x),
            );
            *count = fold::limbs(all_bits).min(fold::residue_limbs(modulus));
        }
        let (ty, used) = (term.matrix.ty(), counts.iter().sum::<usize>());
        let all_limbs = used.next_multiple_of(2);
        let (digits, blocking) = (Digits::of(ty.width), Blocking::fit(term.matrix, rows, all_limbs, arena.room()));
        let pitch = match blocking.traversal {
            Traversal::Across => Across::pitch(ty.width, blocking.rows),
            _ => blocking.rows * digits.count,
        };
        let offset = i128::from(ty.bias()) + i128::from(term.zero_point);
        for cols in Span::all(term.matrix.cols()).blocks(blocking.cols) {
            let mut arena = arena.scope();
            let mut limbs = arena.aligned_table(all_limbs, cols.len.next_multiple_of(LIMB_PADDING))?;
            if all_limbs > used {
                limbs.row_mut(all_limbs - 1).fill(0);
            }
            let (mut folds, mut first) = (heapless::Vec::<_, MOST_LIMBS>::new(), 0);
            for (lane, (&modulus, count)) in self.moduli.iter().zip(counts).enumerate() {
                let values = part(self.vectors.row(lane), cols.start, cols.len);
                let total = self.cpu.vectorized(
                    #[inline(always)]
                    || {
                        fold::cut(values, modulus, digits.are_narrow(), &mut limbs, (first, count));
                        if offset == 0 { 0 } else { fold::total(values, modulus) }
                    },
                );
                let scale = modulus.reduce_signed(term.scale);
                let constant = modulus.mul(modulus.mul(scale, modulus.reduce_signed(-offset)), total);
                folds
                    .push((first, Fold::new(modulus, (digits, count), pitch, scale, constant)))
                    .map_err(|_| Halt::Full)?;
                first += count;
            }
            let block = Block { matrix: term.matrix.col_block(cols), limbs: &limbs, folds: &folds };
            match blocking.traversal {
                Traversal::Across => self.across(&block, rows, blocking.rows, out, arena)?,
                Traversal::Along => self.along(&block, rows, blocking.rows, out, arena)?,
                Traversal::Staged => {
                    by_width!(ty.width, W => self.staged::<W>(&block, rows, blocking.rows, out, arena))?
                }
            }
        }
        Ok(())
    }

    fn along(
        &self,
        block: &Block<'_>,
        rows: Indices<'_>,
        height: usize,
        out: &mut Table<'_, u64>,
        mut arena: Arena<'_>,
    ) -> Result<(), Halt> {
        let mut sums = arena.table(block.limbs.rows(), height * Digits::of(block.matrix.ty().width).count)?.zeroed();
        for positions in Span::all(rows.len()).blocks(height) {
            self.sum_rows(block, rows.skip(positions.start), &mut sums, (out, positions))?;
        }
        Ok(())
    }

    fn staged<W: Word>(
        &self,
        block: &Block<'_>,
        rows: Indices<'_>,
        height: usize,
        out: &mut Table<'_, u64>,
        mut arena: Arena<'_>,
    ) -> Result<(), Halt> {
        let mut sums = arena.table(block.limbs.rows(), height * Digits::of(W::TYPE.width).count)?.zeroed();
        let mut stage = arena.aligned_table::<W>(height, block.limbs.cols())?;
        for positions in Span::all(rows.len()).blocks(height) {
            gather(self.cpu, block.matrix, rows.part(positions), &mut stage).then_some(()).ok_or(Halt::Skipped)?;
            let matrix = View::of_table(&stage, block.matrix.cols(), block.matrix.ty().signed);
            self.sum_rows(&Block { matrix, ..*block }, Indices::all(positions.len), &mut sums, (out, positions))?;
        }
        Ok(())
    }

    /// Adds the first of `rows`, which are contiguous, to some positions of `out`.
    fn sum_rows(
        &self,
        block: &Block<'_>,
        rows: Indices<'_>,
        sums: &mut Table<'_, i64>,
        (out, positions): (&mut Table<'_, u64>, Span),
    ) -> Result<(), Halt> {
        self.cpu.run(Along { matrix: block.matrix, rows, limbs: block.limbs, sums })?;
        for (lane, (first, fold)) in block.folds.iter().enumerate() {
            let sums = sums.items().get(first * sums.cols()..).unwrap_or_default();
            fold.add_run(self.cpu, sums, part_mut(out.row_mut(lane), positions.start, positions.len));
        }
        Ok(())
    }

    fn across(
        &self,
        block: &Block<'_>,
        rows: Indices<'_>,
        height: usize,
        out: &mut Table<'_, u64>,
        mut arena: Arena<'_>,
    ) -> Result<(), Halt> {
        let (width, limbs) = (block.matrix.ty().width, block.limbs);
        let pitch = Across::pitch(width, height);
        let mut sums = arena.aligned_table(limbs.rows(), pitch)?.zeroed();
        let mut partial = arena.aligned_table(limbs.rows(), if Digits::of(width).are_narrow() { pitch } else { 0 })?;
        let mut done = 0;
        while done < rows.len() {
            let rest = rows.skip(done);
            let near = rest.try_part(Span::all(rest.count_within(height)))?;
            let (hull, matrix) = (near.hull(), block.matrix.row_block(near.hull()).transposed());
            self.cpu.run(Across { matrix, limbs, sums: &mut sums, partial: &mut partial })?;
            for (lane, (first, fold)) in block.folds.iter().enumerate() {
                let sums = sums.items().get(first * pitch..).unwrap_or_default();
                let out = part_mut(out.row_mut(lane), done, near.len());
                match near.len() == hull.len {
                    true => fold.add_run(self.cpu, sums, out),
                    false => fold.add(sums, near.iter().map(|i| i - hull.start), out),
                }
            }
            done += near.len();
        }
        Ok(())
    }
}
