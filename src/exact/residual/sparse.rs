//! A sparse matrix times a few vectors of words. Several go as a [bundle] if their modulus allows it, and else lane by
//! lane, with sums of three words.

use bytemuck::{Pod, Zeroable};

use super::bundle::{self, Bundle};
use crate::arena::{Arena, Halt, Need, Table, item, part, part_mut};
use crate::field::Modulus;
use crate::kernel::{Cpu, cycles};
use crate::matrix::{Indices, Matrix, PIECE, Rows, Span, Word};

/// Some rows and consecutive columns of a sparse matrix, times a scalar.
#[derive(Clone, Copy)]
pub(super) struct Window<'a> {
    pub(super) matrix: Matrix<'a>,
    pub(super) rows: Indices<'a>,
    pub(super) cols: Span,
    pub(super) scale: i128,
}

impl Window<'_> {
    /// The least that [`Self::add`] needs, for a matrix with no longer side.
    pub(super) const fn least_need(side: usize) -> Need {
        Need::of::<Sum>(side)
    }

    /// What it needs for full speed on that many lanes.
    pub(super) fn full_need(modulus: Modulus, side: usize, lanes: usize) -> Need {
        if lanes > 1 && bundle::takes(modulus) { bundle::need(side) } else { Self::least_need(side) }
    }

    /// About how many cycles [`Self::add`] takes for that many lanes modulo a number.
    pub(super) fn cost(&self, cpu: Cpu, modulus: Modulus, lanes: usize) -> f32 {
        let [by_lanes, by_bundles] = self.costs(cpu, lanes);
        let by_lines = cycles::SPARSE_LINE * lanes as f32 * (self.rows.len() as f32 + self.cols.len as f32);
        by_lines + if bundle::takes(modulus) { by_lanes.min(by_bundles) } else { by_lanes }
    }

    /// Those of its entries: lane by lane, and in bundles.
    fn costs(&self, cpu: Cpu, lanes: usize) -> [f32; 2] {
        let (matrix, by_rows) = (&self.matrix, self.matrix.has_rows());
        let (lines, all) = if by_rows { (self.rows.len(), matrix.rows()) } else { (self.cols.len, matrix.cols()) };
        let entries = matrix.entries() as f32 * lines as f32 / all.max(1) as f32;
        let registers = (size_of::<[u64; bundle::LANES]>() / cpu.vector_bytes().max(8)) as f32;
        let [lane, bundle] = match by_rows {
            true => [cycles::SPARSE_GATHER, cycles::BUNDLE_GATHER + registers],
            false => [cycles::SPARSE_SCATTER, cycles::BUNDLE_SCATTER + 1.5 * registers],
        };
        [entries * lane * lanes as f32, entries * bundle * lanes.div_ceil(bundle::LANES) as f32]
    }

    /// Adds it times each row of `vectors` to that row of `out`, modulo that one of `moduli`. There are no more than
    /// a bundle has.
    pub(super) fn add(
        &self,
        cpu: Cpu,
        moduli: &[Modulus],
        vectors: &Table<'_, u64>,
        out: &mut Table<'_, u64>,
        mut arena: Arena<'_>,
    ) -> Result<(), Halt> {
        let ([by_lanes, by_bundles], by_rows) = (self.costs(cpu, moduli.len()), self.matrix.has_rows());
        let fits = bundle::need(if by_rows { self.cols.len } else { self.rows.hull().len }) <= arena.room();
        match *moduli {
            [modulus, _, ..]
                if fits && by_bundles < by_lanes && bundle::takes(modulus) && moduli.iter().all(|&q| q == modulus) =>
            {
                Bundle { window: self, modulus, vectors, out }.add(cpu, arena)
            }
            _ if by_rows => {
                self.gather(cpu, moduli, vectors, out);
                Ok(())
            }
            _ => moduli.iter().enumerate().try_for_each(|(lane, &modulus)| {
                self.scatter(cpu, modulus, vectors.try_row(lane)?, out.try_row_mut(lane)?, arena.scope())
            }),
        }
    }

    /// A residue times the scalar.
    #[inline(always)]
    pub(super) fn scaled(&self, modulus: Modulus, x: u64) -> u64 {
        match self.scale {
            1 => x,
            -1 => modulus.neg(x),
            scale => modulus.mul(modulus.reduce_signed(scale), x),
        }
    }

    /// For a matrix that is stored by rows, in one read of it.
    fn gather(&self, cpu: Cpu, moduli: &[Modulus], vectors: &Table<'_, u64>, out: &mut Table<'_, u64>) {
        let (mut lines, mut room, is_signed) = (Rows::direct(self.matrix), [0; PIECE], self.matrix.ty().signed);
        cpu.vectorized(
            #[inline(always)]
            || {
                for (at, i) in self.rows.iter().enumerate() {
                    lines.each(
                        i,
                        #[inline(always)]
                        |piece| {
                            let mut last = None;
                            for (lane, &modulus) in moduli.iter().enumerate() {
                                if last.replace(modulus) != Some(modulus) {
                                    congruent_words::<u64>(modulus, is_signed, piece.words(&mut room));
                                }
                                let words = part(&room, 0, piece.cols.len());
                                let term =
                                    self.scaled(modulus, self.dot(modulus, piece.cols, words, vectors.row(lane)));
                                part_mut(out.row_mut(lane), at, 1).iter_mut().for_each(|x| *x = modulus.add(*x, term));
                            }
                        },
                    );
                }
            },
        );
    }

    /// The residue of a piece of a row times a vector.
    #[inline(always)]
    fn dot(&self, modulus: Modulus, cols: &[u32], words: &[u64], vector: &[u64]) -> u64 {
        let mut sum = Sum::default();
        for (&j, &x) in cols.iter().zip(words) {
            sum.add_product(x, vector.get((j as usize).wrapping_sub(self.cols.start)).copied().unwrap_or(0));
        }
        sum.residue(modulus)
    }

    /// One lane, for a matrix that is stored by columns. The vector may hold any words.
    fn scatter(
        &self,
        cpu: Cpu,
        modulus: Modulus,
        vector: &[u64],
        out: &mut [u64],
        mut arena: Arena<'_>,
    ) -> Result<(), Halt> {
        let (hull, is_signed) = (self.rows.hull(), self.matrix.ty().signed);
        let sums = arena.zeros::<Sum>(hull.len)?;
        let (mut lines, mut room) = (Rows::direct(self.matrix.transposed()), [0; PIECE]);
        cpu.vectorized(
            #[inline(always)]
            || {
                for (j, &factor) in (self.cols.start..self.cols.end()).zip(vector).filter(|&(_, &factor)| factor != 0) {
                    lines.each(
                        j,
                        #[inline(always)]
                        |piece| {
                            let words = piece.words(&mut room);
                            congruent_words::<u64>(modulus, is_signed, words);
                            for (&i, &x) in piece.cols.iter().zip(&*words) {
                                if let Some(sum) = sums.get_mut((i as usize).wrapping_sub(hull.start)) {
                                    sum.add_product(x, factor);
                                }
                            }
                        },
                    );
                }
            },
        );
        for (out, i) in out.iter_mut().zip(self.rows.iter()) {
            let sum = item(sums, i.wrapping_sub(hull.start)).residue(modulus);
            *out = modulus.add(*out, self.scaled(modulus, sum));
        }
        Ok(())
    }
}

/// A sum of fewer than 2^64 products of words, in three words from the least on.
#[derive(Clone, Copy, Default, Pod, Zeroable)]
#[repr(transparent)]
struct Sum([u64; 3]);

impl Sum {
    #[inline(always)]
    fn add_product(&mut self, x: u64, y: u64) {
        let [low, middle, high] = self.0;
        let (sum, carry) = (u128::from(middle) << 64 | u128::from(low)).overflowing_add(u128::from(x) * u128::from(y));
        self.0 = [sum as u64, (sum >> 64) as u64, high.wrapping_add(carry.into())];
    }

    #[inline(always)]
    fn residue(self, modulus: Modulus) -> u64 {
        let [low, middle, high] = self.0;
        let upper = modulus.reduce(u128::from(high) << 64 | u128::from(middle));
        modulus.reduce(u128::from(upper) << 64 | u128::from(low))
    }
}

/// Replaces stored values, which are given modulo 2^64, with words whose low part of type `W` is congruent to them.
/// Most need only the modulus added if they are negative.
#[inline(always)]
pub(super) fn congruent_words<W: Word>(modulus: Modulus, is_signed: bool, words: &mut [u64]) {
    if modulus.is_power_of_two() {
        return;
    }
    let (q, widest) = (modulus.largest().wrapping_add(1), W::truncate(u64::MAX).widen());
    let is_negative = |word: u64| is_signed & ((word as i64) < 0);
    let raised = |word: u64| word.wrapping_add(if is_negative(word) { q } else { 0 });
    // Adding the modulus has made a negative value positive just if that has wrapped.
    let is_good = |word: u64| (raised(word) <= widest) & (raised(word) <= word);
    if words.iter().fold(true, |all, &word| all & is_good(word)) {
        words.iter_mut().for_each(|word| *word = raised(*word));
    } else {
        for word in words {
            let residue = modulus.reduce_word(if is_negative(*word) { word.wrapping_neg() } else { *word });
            *word = if is_negative(*word) { modulus.neg(residue) } else { residue };
        }
    }
}
