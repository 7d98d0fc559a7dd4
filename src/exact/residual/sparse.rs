//! A sparse matrix times a few vectors of words. Several go as a [bundle] if their modulus allows it, and else lane by
//! lane, with sums of three words.

use bytemuck::{Pod, Zeroable};

use super::bundle::{self, Bundle};
use super::stage::{MOST_MODULI, Stage};
use crate::arena::{Arena, Halt, Need, Table, item, part, part_mut};
use crate::field::Modulus;
use crate::kernel::{Cpu, cycles};
use crate::matrix::{Indices, Matrix, Span};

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
        // The columns are the hull of a list in the arena, where a flipped bit could add billions.
        if self.cols.len > vectors.cols() {
            return Err(Halt::Spoiled);
        }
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
        // The lanes take a few moduli in turn.
        let period = 1 + moduli.iter().skip(1).take_while(|&modulus| Some(modulus) != moduli.first()).count();
        let distinct = part(moduli, 0, period.min(MOST_MODULI));
        let mut stage = Stage::new::<u64>(cpu, self.matrix, self.rows, distinct);
        for (at, i) in self.rows.iter().enumerate() {
            stage.each(i, |entries| {
                for ((lane, &modulus), own) in moduli.iter().enumerate().zip((0..period).cycle()) {
                    let sum = dot(entries.cols, entries.words(own), vectors.row(lane), self.cols.start);
                    let term = self.scaled(modulus, sum.residue(modulus));
                    part_mut(out.row_mut(lane), at, 1).iter_mut().for_each(|x| *x = modulus.add(*x, term));
                }
            });
        }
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
        let (hull, moduli) = (self.rows.hull(), [modulus]);
        let sums = arena.zeros::<Sum>(hull.len)?;
        let mut stage = Stage::new::<u64>(cpu, self.matrix.transposed(), self.cols.into(), &moduli);
        for (j, &factor) in (self.cols.start..self.cols.end()).zip(vector).filter(|&(_, &factor)| factor != 0) {
            stage.each(j, |entries| {
                for (&i, &x) in entries.cols.iter().zip(entries.words(0)) {
                    if let Some(sum) = sums.get_mut((i as usize).wrapping_sub(hull.start)) {
                        sum.add_product(x, factor);
                    }
                }
            });
        }
        for (out, i) in out.iter_mut().zip(self.rows.iter()) {
            let sum = item(sums, i.wrapping_sub(hull.start)).residue(modulus);
            *out = modulus.add(*out, self.scaled(modulus, sum));
        }
        Ok(())
    }
}

/// Some entries of a row times a vector that begins at column `first`. By itself, its loop keeps all in registers.
#[inline(never)]
fn dot(cols: &[u32], words: &[u64], vector: &[u64], first: usize) -> Sum {
    let mut sum = Sum::default();
    for (&j, &x) in cols.iter().zip(words) {
        sum.add_product(x, vector.get((j as usize).wrapping_sub(first)).copied().unwrap_or(0));
    }
    sum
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

#[cfg(test)]
mod tests {
    use fastrand::Rng;
    use num_bigint::BigInt;

    use super::*;
    use crate::field::prime::WORD_PRIMES;
    use crate::types::Kernel;

    const COLS: usize = 40;
    /// Around a piece, and around what a stage holds.
    const LENGTHS: [usize; 14] = [0, 1, 63, 64, 65, 0, 0, 127, 2, 255, 256, 257, 3, 600];

    /// One window of a matrix whose lines have those lengths, against big integers.
    fn check<T: crate::matrix::Element + Into<i128>>(rng: &mut Rng, cpu: Cpu, values: &[T], moduli: &[Modulus]) {
        let starts = Vec::from_iter((0..=LENGTHS.len()).map(|line| LENGTHS[..line].iter().sum::<usize>() as u32));
        let indices = Vec::from_iter(values.iter().map(|_| rng.u32(..COLS as u32)));
        let (stored, by_rows) = (Matrix::csr(values, (LENGTHS.len(), COLS), &starts, &indices, 0).unwrap(), rng.bool());
        let matrix = if by_rows { stored } else { stored.transposed() };
        let one_in = [1, 2, 14][rng.usize(..3)];
        let rows = Vec::from_iter((0..matrix.rows() as u32).filter(|_| rng.u8(..one_in) == 0));
        let (cols, scale) = (Span::all(matrix.cols()).skip(rng.usize(..3)), [1, -1, 1 << 40][rng.usize(..3)]);

        let lanes = rng.usize(1..=bundle::LANES);
        let moduli = Vec::from_iter(moduli.iter().copied().cycle().take(lanes));
        let residue = |rng: &mut Rng, q: Modulus| if rng.bool() { q.largest() } else { rng.u64(..=q.largest()) };
        let mut vectors = Vec::from_iter((0..lanes * cols.len).map(|at| residue(rng, moduli[at / cols.len])));
        let mut out = Vec::from_iter((0..lanes * rows.len()).map(|at| residue(rng, moduli[at / rows.len()])));

        let mut sums = Vec::from_iter(out.iter().map(|&x| BigInt::from(x)));
        for (position, (&x, &index)) in values.iter().zip(&indices).enumerate() {
            let line = starts.partition_point(|&start| start as usize <= position) - 1;
            let (i, j) = if by_rows { (line, index as usize) } else { (index as usize, line) };
            if let (Ok(r), Some(c)) = (rows.binary_search(&(i as u32)), j.checked_sub(cols.start)) {
                for lane in 0..lanes {
                    sums[lane * rows.len() + r] += BigInt::from(x.into()) * scale * vectors[lane * cols.len + c];
                }
            }
        }
        let expected = sums.iter().enumerate().map(|(at, sum)| {
            let q = BigInt::from(moduli[at / rows.len()].largest()) + 1;
            u64::try_from((sum % &q + &q) % &q).unwrap()
        });
        let window = Window { matrix, rows: Indices::of(&rows), cols, scale };
        let (vectors, arena) = (Table::of(&mut vectors, lanes, cols.len), &mut [0xA5; 4096]);
        window.add(cpu, &moduli, &vectors, &mut Table::of(&mut out, lanes, rows.len()), Arena::new(arena)).unwrap();
        assert_eq!(out, Vec::from_iter(expected), "{cpu:?}, {moduli:?}, by rows: {by_rows}");
    }

    #[test]
    fn every_length_modulus_and_layout_agrees_with_big_integers() {
        let own =
            [1, 2, 59, u32::MAX as u64 - 5, u32::MAX.into(), 1 << 32, (1 << 40) - 1, u64::MAX].map(Modulus::above);
        let (rng, len) = (&mut Rng::with_seed(1), LENGTHS.iter().sum());
        for cpu in [Kernel::Portable, Kernel::Avx2, Kernel::Auto].into_iter().filter_map(Cpu::choose) {
            for moduli in own.chunks(1).chain((1..=MOST_MODULI).map(|count| &WORD_PRIMES[..count])) {
                for shift in [0, 0, 31, 32, 33, 60] {
                    let mut word = |_| [u64::MAX, 1 << 63, rng.u64(..)][rng.usize(..3)];
                    let unsigned = Vec::from_iter((0..len).map(&mut word).map(|x| x >> shift));
                    let signed = Vec::from_iter((0..len).map(&mut word).map(|x| x as i64 >> shift));
                    check(rng, cpu, &unsigned, moduli);
                    check(rng, cpu, &signed, moduli);
                    check(rng, cpu, &Vec::from_iter(signed.iter().map(|&x| x as i8)), moduli);
                }
            }
        }
    }
}
