//! A sparse matrix times a few vectors of words, in one read of its entries.

use crate::arena::{Table, item, part_mut};
use crate::field::Modulus;
use crate::kernel::{Cpu, cycles};
use crate::matrix::{Indices, Matrix, PIECE, Rows, Span};

/// Some rows and consecutive columns of a sparse matrix, times a scalar.
#[derive(Clone, Copy)]
pub(super) struct Window<'a> {
    pub(super) matrix: Matrix<'a>,
    pub(super) rows: Indices<'a>,
    pub(super) cols: Span,
    pub(super) scale: i128,
}

impl Window<'_> {
    /// About how many cycles [`Self::add`] takes for each lane.
    pub(super) fn cost(&self) -> f32 {
        let (matrix, by_rows) = (&self.matrix, self.matrix.has_rows());
        let (lines, all) = if by_rows { (self.rows.len(), matrix.rows()) } else { (self.cols.len, matrix.cols()) };
        lines as f32
            * (cycles::SPARSE_LINE
                + self.matrix.entries() as f32 / all.max(1) as f32
                    * if by_rows { cycles::SPARSE_GATHER } else { cycles::SPARSE_SCATTER })
    }

    /// Adds it times each row of `vectors` to that row of `out`, modulo that one of `moduli`.
    pub(super) fn add(&self, cpu: Cpu, moduli: &[Modulus], vectors: &Table<'_, u64>, out: &mut Table<'_, u64>) {
        let (mut lines, is_transposed) = Rows::as_stored(self.matrix);
        let (mut words, mut residues, is_signed) = ([0; PIECE], [0; PIECE], self.matrix.ty().signed);
        let chosen = if is_transposed { self.cols.into() } else { self.rows };
        cpu.vectorized(
            #[inline(always)]
            || {
                for (at, line) in chosen.iter().enumerate() {
                    lines.each(
                        line,
                        #[inline(always)]
                        |piece| {
                            let (words, mut last) = (piece.words(&mut words), None);
                            for (lane, &modulus) in moduli.iter().enumerate() {
                                let residues = part_mut(&mut residues, 0, words.len());
                                if last.replace(modulus) != Some(modulus) {
                                    reduce(modulus, (words, is_signed), residues);
                                }
                                let (entries, vector) = ((piece.cols, &*residues), vectors.row(lane));
                                match is_transposed {
                                    true => self.scatter(modulus, entries, item(vector, at), out.row_mut(lane)),
                                    false => self.gather(modulus, entries, vector, part_mut(out.row_mut(lane), at, 1)),
                                }
                            }
                        },
                    );
                }
            },
        );
    }

    #[inline(always)]
    fn scaled(&self, modulus: Modulus, x: u64) -> u64 {
        match self.scale {
            1 => x,
            -1 => modulus.neg(x),
            scale => modulus.mul(modulus.reduce_signed(scale), x),
        }
    }

    /// Adds the dot product of a piece of a row to its one residue.
    #[inline(always)]
    fn gather(&self, modulus: Modulus, (cols, values): (&[u32], &[u64]), vector: &[u64], out: &mut [u64]) {
        let (mut sum, mut carries) = (0u128, 0u64);
        for (&j, &x) in cols.iter().zip(values) {
            let factor = vector.get((j as usize).wrapping_sub(self.cols.start)).copied().unwrap_or(0);
            let (next, carry) = sum.overflowing_add(u128::from(x) * u128::from(factor));
            (sum, carries) = (next, carries + u64::from(carry));
        }
        let high = modulus.reduce(u128::from(carries) << 64 | sum >> 64);
        let total = self.scaled(modulus, modulus.reduce(u128::from(high) << 64 | u128::from(sum as u64)));
        out.iter_mut().for_each(|out| *out = modulus.add(*out, total));
    }

    /// Adds a multiple of a piece of a column. The factor may be any word.
    #[inline(always)]
    fn scatter(&self, modulus: Modulus, (rows, values): (&[u32], &[u64]), factor: u64, out: &mut [u64]) {
        let factor = self.scaled(modulus, modulus.reduce_word(factor));
        for (&i, &x) in rows.iter().zip(values).take(if factor == 0 { 0 } else { PIECE }) {
            if let Some(out) = self.rows.position(i as usize).and_then(|at| out.get_mut(at)) {
                *out = modulus.mul_add(factor, x, *out);
            }
        }
    }
}

/// Words that are congruent to some values: those themselves, or for negative ones their residues.
#[inline(always)]
fn reduce(modulus: Modulus, (words, is_signed): (&[u64], bool), out: &mut [u64]) {
    let (q, least) = (modulus.largest().wrapping_add(1), if is_signed { 0 } else { i64::MIN });
    let deepest = words.iter().fold(0, |deepest, &word| deepest.min(word as i64));
    if !is_signed || deepest.unsigned_abs() <= modulus.largest() {
        out.iter_mut()
            .zip(words)
            .for_each(|(out, &word)| *out = word.wrapping_add(if (word as i64) < least { q } else { 0 }));
    } else {
        out.iter_mut().zip(words).for_each(|(out, &word)| *out = modulus.reduce_signed((word as i64).into()));
    }
}
