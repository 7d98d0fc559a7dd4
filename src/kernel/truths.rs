//! A square of a matrix of integers as bits: one for each entry that is not zero.

use super::{Cpu, Simd, Task};
use crate::matrix::{View, Word, by_width};

/// The most rows and columns of a square.
pub(crate) const SQUARE: usize = 64;

/// Bit j of word i stands for entry (i, j).
pub(crate) type Bits = [u64; SQUARE];

/// Of at most [`SQUARE`] contiguous rows, which are no longer than that. It asks for the squares to the right.
pub(crate) fn truths(cpu: Cpu, square: View<'_>, out: &mut Bits) {
    cpu.dispatch_plain(Truths { square, out });
}

struct Truths<'a> {
    square: View<'a>,
    out: &'a mut Bits,
}

impl Task for Truths<'_> {
    type Output = ();

    #[inline(never)]
    fn portable(self) {
        for (i, word) in self.out.iter_mut().enumerate().take(self.square.rows()) {
            *word = by_width!(self.square.ty().width, W => {
                let entries = self.square.contiguous_row::<W>(i).iter().zip(0..SQUARE);
                entries.fold(0, |bits, (&entry, j)| bits | u64::from(entry != 0) << j)
            });
        }
    }

    #[inline(always)]
    fn vector<S: Simd>(self, simd: S) {
        by_width!(self.square.ty().width, W => self.vector_words::<S, W>(simd));
    }
}

impl Truths<'_> {
    #[inline(always)]
    fn vector_words<S: Simd, W: Word>(self, simd: S) {
        let (square, lanes) = (self.square, S::BYTES / size_of::<W>());
        for (i, word) in self.out.iter_mut().enumerate().take(square.rows()) {
            let (row, mut bits) = (square.contiguous_row::<W>(i), 0);
            for j in (0..SQUARE / lanes).map(|at| at * lanes).take_while(|&j| j < row.len()) {
                let (from, left) = (row.as_ptr().wrapping_add(j).cast::<u8>(), row.len() - j);
                simd.prefetch(from.wrapping_add(2 * SQUARE * size_of::<W>()));
                // SAFETY: the row has `left` entries from there on.
                let entries =
                    unsafe { if left >= lanes { simd.load(from) } else { simd.load_widened::<W, W>(from, left) } };
                bits |= simd.nonzero_lanes::<W>(entries) << j;
            }
            *word = bits;
        }
    }
}

/// Exchanges the rows and the columns: the two corners of the square, then those of each quarter, and so on.
pub(crate) fn transpose_bits(cpu: Cpu, bits: &mut Bits) {
    #[inline(always)]
    fn exchange<const SIDE: usize>(bits: &mut Bits) {
        let mask = u64::MAX / ((1 << SIDE) + 1);
        for [upper, lower] in bits.as_chunks_mut::<SIDE>().0.as_chunks_mut::<2>().0 {
            for (upper, lower) in upper.iter_mut().zip(lower) {
                let differences = (*upper >> SIDE ^ *lower) & mask;
                (*upper, *lower) = (*upper ^ differences << SIDE, *lower ^ differences);
            }
        }
    }
    cpu.vectorized(
        #[inline(always)]
        || {
            exchange::<32>(bits);
            exchange::<16>(bits);
            exchange::<8>(bits);
            exchange::<4>(bits);
            exchange::<2>(bits);
            exchange::<1>(bits);
        },
    );
}
