//! Cyclic products that are longer than any transform modulo their prime.
//!
//! The first stages of a transform need only a few roots of unity. They split a polynomial modulo X^(r·h) − 1 into its
//! r residues modulo X^h − c, one for each c with c^r = 1. Two residues are multiplied as polynomials, by transforms of
//! length 2h, and the upper half comes down times c. Undoing the stages then gives the product. So transforms of length
//! L serve for up to L²/2 words, in time n·log n and with 2L words to work in.

use super::Ntt;
use crate::arena::{Halt, try_item};
use crate::field::Shoup;

/// Residues of `len` words, modulo the prime of a transform that is twice as long. There are no more of them than that.
#[derive(Clone, Copy)]
pub(super) struct Residues<'a> {
    pub(super) ntt: Ntt<'a, u32>,
    pub(super) len: usize,
}

impl Residues<'_> {
    /// Replaces a polynomial, of a power of two times `len` words, with its residues.
    pub(super) fn split(&self, data: &mut [u32]) -> Result<(), Halt> {
        let (p, mut half) = (self.prime(), data.len() / 2);
        (half >= self.len).then_some(()).ok_or(Halt::Skipped)?;
        while half >= self.len.max(1) {
            for (block, words) in data.chunks_mut(half.saturating_mul(2).max(1)).enumerate() {
                let w = Shoup::new(self.twiddle(block)?, p);
                self.butterflies(
                    words,
                    #[inline(always)]
                    |x, y| sum_and_difference(x, w.times(y, p), p),
                );
            }
            half /= 2;
        }
        Ok(())
    }

    /// Undoes [`Self::split`], but leaves each word times the number of residues.
    pub(super) fn join(&self, data: &mut [u32]) -> Result<(), Halt> {
        let (p, mut half) = (self.prime(), self.len.max(1));
        while half <= data.len() / 2 {
            for (block, words) in data.chunks_mut(half.saturating_mul(2).max(1)).enumerate() {
                let inverse = Shoup::new(self.ntt.prime.inverse(self.twiddle(block)?).ok_or(Halt::Spoiled)?, p);
                self.butterflies(
                    words,
                    #[inline(always)]
                    |x, y| {
                        let [sum, difference] = sum_and_difference(x, y, p);
                        [sum, inverse.times(difference, p)]
                    },
                );
            }
            half *= 2;
        }
        Ok(())
    }

    /// Sets `spectrum`, which is twice as long, to the transform of a residue.
    pub(super) fn transform(&self, residue: &[u32], spectrum: &mut [u32]) -> Result<(), Halt> {
        let (low, high) = spectrum.split_at_mut_checked(residue.len()).ok_or(Halt::Skipped)?;
        low.copy_from_slice(residue);
        high.fill(0);
        self.ntt.forward(spectrum)
    }

    /// Sets the residue with that number to that of `product`, which is twice as long.
    pub(super) fn reduce(&self, product: &[u32], number: usize, residue: &mut [u32]) -> Result<(), Halt> {
        let (p, w) = (self.prime(), self.twiddle(number / 2)?);
        let c = Shoup::new(if number.is_multiple_of(2) { w } else { self.ntt.prime.neg(w) }, p);
        let (low, high) = product.split_at_checked(self.len).ok_or(Halt::Skipped)?;
        self.ntt.cpu.vectorized(
            #[inline(always)]
            || {
                for ((out, &low), &high) in residue.iter_mut().zip(low).zip(high) {
                    *out = sum_and_difference(low, c.times(high, p), p)[0];
                }
            },
        );
        Ok(())
    }

    const fn prime(&self) -> u32 {
        self.ntt.prime.largest() as u32 + 1
    }

    /// The w of a block that holds a polynomial modulo X^(2h) − w², in any stage. Its halves get X^h − w and X^h + w.
    fn twiddle(&self, block: usize) -> Result<u64, Halt> {
        try_item(self.ntt.tables, block).map(u64::from)
    }

    /// Takes each word of a block's lower half with the one of its upper half.
    #[inline(always)]
    fn butterflies(&self, block: &mut [u32], butterfly: impl Fn(u32, u32) -> [u32; 2]) {
        let (low, high) = block.split_at_mut(block.len() / 2);
        self.ntt.cpu.vectorized(
            #[inline(always)]
            || {
                for (x, y) in low.iter_mut().zip(high) {
                    [*x, *y] = butterfly(*x, *y);
                }
            },
        );
    }
}

/// Of two residues of a prime below 2^31.
#[inline(always)]
fn sum_and_difference(x: u32, y: u32, p: u32) -> [u32; 2] {
    let (sum, difference) = (x.wrapping_add(y), x.wrapping_sub(y));
    [sum.min(sum.wrapping_sub(p)), difference.min(difference.wrapping_add(p))]
}
