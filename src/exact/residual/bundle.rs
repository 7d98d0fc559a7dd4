//! A sparse matrix times eight vectors, in the lanes of a vector register.
//!
//! The vectors are interleaved, so a stored entry takes one load and one multiplication for all of them, whether the
//! matrix is stored by rows or by columns. Sums are reduced once for each line.

use core::array::from_fn;

use super::sparse::Window;
use super::stage::Stage;
use crate::arena::{Arena, Halt, Need, Table, item, part_mut};
use crate::field::Modulus;
use crate::kernel::{Cpu, keep_rolled};
use crate::matrix::Word;

pub(super) const LANES: usize = 8;

/// Whether a product of two residues fits a word, or wraps as the ring does.
pub(super) fn takes(modulus: Modulus) -> bool {
    modulus.bits() <= u32::BITS || modulus.is_power_of_two()
}

/// For a matrix with no longer side.
pub(super) const fn need(side: usize) -> Need {
    Need::aligned_table::<u64>(side, LANES)
}

/// [`Window::add`], for up to [`LANES`] vectors and a modulus that it [takes].
pub(super) struct Bundle<'a, 'b> {
    pub(super) window: &'a Window<'a>,
    pub(super) modulus: Modulus,
    pub(super) vectors: &'a Table<'a, u64>,
    pub(super) out: &'a mut Table<'b, u64>,
}

impl Bundle<'_, '_> {
    pub(super) fn add(self, cpu: Cpu, arena: Arena<'_>) -> Result<(), Halt> {
        match (self.window.matrix.has_rows(), self.modulus.bits() <= u32::BITS) {
            (true, true) => self.gather::<u32>(cpu, arena),
            (true, false) => self.gather::<u64>(cpu, arena),
            (false, true) => self.scatter::<u32>(cpu, arena),
            (false, false) => self.scatter::<u64>(cpu, arena),
        }
    }

    /// The residues that the vectors have at a position.
    #[inline(always)]
    fn factors<W: Word>(&self, at: usize) -> [W; LANES] {
        let mut factors = [W::default(); LANES];
        for (lane, factor) in factors.iter_mut().enumerate().take(self.vectors.rows()) {
            let word = item(self.vectors.row(lane), at);
            *factor = W::truncate(if word > self.modulus.largest() { self.modulus.reduce_word(word) } else { word });
        }
        factors
    }

    /// Adds a residue of each lane, which `residue` gives, to a position of `out`.
    #[inline(always)]
    fn finish(&mut self, at: usize, residue: impl Fn(usize) -> u64) {
        for lane in 0..self.out.rows().min(LANES) {
            let term = self.window.scaled(self.modulus, residue(lane));
            part_mut(self.out.row_mut(lane), at, 1).iter_mut().for_each(|out| *out = self.modulus.add(*out, term));
        }
    }

    /// For a matrix that is stored by rows. `W` holds a residue.
    fn gather<W: Word>(mut self, cpu: Cpu, mut arena: Arena<'_>) -> Result<(), Halt> {
        let (&Window { matrix, rows, cols, .. }, modulus) = (self.window, self.modulus);
        let table = arena.aligned_table::<[W; LANES]>(cols.len, 1)?.into_items();
        table.iter_mut().enumerate().for_each(|(at, factors)| *factors = self.factors(at));
        let mut stage = Stage::new::<W>(cpu, matrix, rows, core::slice::from_ref(&modulus));
        cpu.vectorized(
            #[inline(always)]
            || {
                for (at, i) in rows.iter().enumerate() {
                    // The products modulo 2^64, and their high halves, which tell what that has lost.
                    let mut sums = [[0u64; LANES]; 2];
                    stage.each(
                        i,
                        #[inline(always)]
                        |entries| {
                            let [mut low, mut high] = sums;
                            for (&j, &x) in entries.cols.iter().zip(entries.words(0)) {
                                if let Some(factors) = table.get((j as usize).wrapping_sub(cols.start)) {
                                    let products = products(x, factors);
                                    low = from_fn(|lane| low[lane].wrapping_add(products[lane]));
                                    high = from_fn(|lane| high[lane].wrapping_add(products[lane] >> 32));
                                }
                                keep_rolled();
                            }
                            sums = [low, high];
                        },
                    );
                    self.finish(at, |lane| {
                        let [low, high] = sums.map(|sums| sums[lane % LANES]);
                        modulus.reduce((u128::from(high) << 32) + u128::from(low.wrapping_sub(high << 32)))
                    });
                }
            },
        );
        Ok(())
    }

    /// For a matrix that is stored by columns. `W` holds a residue.
    fn scatter<W: Word>(mut self, cpu: Cpu, mut arena: Arena<'_>) -> Result<(), Halt> {
        let (&Window { matrix, rows, cols, .. }, modulus) = (self.window, self.modulus);
        let hull = rows.hull();
        let table = arena.aligned_table::<[u64; LANES]>(hull.len, 1)?.zeroed().into_items();
        let carry = modulus.reduce(1 << 64);
        let mut stage = Stage::new::<W>(cpu, matrix.transposed(), cols.into(), core::slice::from_ref(&modulus));
        cpu.vectorized(
            #[inline(always)]
            || {
                for at in 0..cols.len {
                    let factors = self.factors::<W>(at);
                    if factors == [W::default(); LANES] {
                        continue;
                    }
                    stage.each(
                        cols.start + at,
                        #[inline(always)]
                        |entries| {
                            for (&i, &x) in entries.cols.iter().zip(entries.words(0)) {
                                if let Some(sums) = table.get_mut((i as usize).wrapping_sub(hull.start)) {
                                    let products = products(x, &factors);
                                    *sums = from_fn(|lane| add_folding(sums[lane], products[lane], carry));
                                }
                                keep_rolled();
                            }
                        },
                    );
                }
            },
        );
        for (at, i) in rows.iter().enumerate() {
            let sums = item(table, i.wrapping_sub(hull.start));
            self.finish(at, |lane| modulus.reduce_word(sums[lane % LANES]));
        }
        Ok(())
    }
}

/// Modulo 2^64, for an x that fits `W`.
#[inline(always)]
fn products<W: Word>(x: u64, factors: &[W; LANES]) -> [u64; LANES] {
    from_fn(|lane| W::truncate(x).widen().wrapping_mul(factors[lane].widen()))
}

/// A word that is congruent to sum + product, given the residue of 2^64. A sum that has wrapped is below the product,
/// so it has room for that residue. The carry comes from the top bits, since a comparison would not be vectorised.
#[inline(always)]
fn add_folding(sum: u64, product: u64, carry: u64) -> u64 {
    let next = sum.wrapping_add(product);
    let has_wrapped = ((sum & product | (sum | product) & !next) as i64 >> 63) as u64;
    next.wrapping_add(carry & has_wrapped)
}
