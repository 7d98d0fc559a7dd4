//! Sums and products in GF(p^d) for d > 1, digit by digit.

use super::Field;
use crate::arena::{item, part_mut};

impl Field {
    /// a + b, or a − b.
    pub(super) fn add_digits(self, a: u64, b: u64, subtract: bool) -> u64 {
        if self.base.is_power_of_two() {
            return a ^ b;
        }
        (0..self.degree).fold(0, |sum, i| {
            let term = if subtract { self.base.neg(self.digit(b, i)) } else { self.digit(b, i) };
            sum | self.placed(self.base.add(self.digit(a, i), term), i)
        })
    }

    pub(super) fn mul_add_digits(self, a: u64, b: u64, c: u64) -> u64 {
        match self.degree {
            _ if self.base.is_power_of_two() => self.mul_bits(a, b) ^ c,
            ..=4 => self.schoolbook::<4>(a, b, c),
            _ => self.schoolbook::<32>(a, b, c),
        }
    }

    /// Horner's rule in x, over the bits of b.
    fn mul_bits(self, a: u64, b: u64) -> u64 {
        let top = (self.degree - 1) as u32;
        let polynomial = self.tail ^ 2u64.wrapping_shl(top);
        let mask = |x: u64, bit: u32| (x.wrapping_shr(bit) & 1).wrapping_neg();
        (0..u64::BITS - b.leading_zeros())
            .rev()
            .fold(0, |product, bit| product << 1 ^ mask(product, top) & polynomial ^ mask(b, bit) & a)
    }

    /// For an odd p, and d up to `MOST`.
    fn schoolbook<const MOST: usize>(self, a: u64, b: u64, c: u64) -> u64 {
        let (mut sums, mut digits) = ([[0; MOST]; 2], [0; MOST]);
        let sums = part_mut(sums.as_flattened_mut(), 0, 2 * self.degree - 1);
        for (i, (digit, sum)) in digits.iter_mut().zip(&mut *sums).enumerate().take(self.degree) {
            (*digit, *sum) = (self.digit(a, i), self.digit(c, i));
        }
        for i in 0..self.len(b) {
            let factor = self.digit(b, i);
            for (sum, &digit) in part_mut(sums, i, self.degree).iter_mut().zip(&digits) {
                *sum = self.accumulate(*sum, factor, digit);
            }
        }
        self.fold_digits(sums)
    }

    /// The digits up to the last that is not zero. A product is faster for a short second factor.
    fn len(self, x: u64) -> usize {
        (u64::BITS - x.leading_zeros()).div_ceil(self.base.bits().max(1)) as usize
    }

    /// sum + a·b for two digits, modulo p. With 28 bits or fewer, the 2d terms of a sum need no reduction.
    #[inline(always)]
    fn accumulate(self, sum: u64, a: u64, b: u64) -> u64 {
        if self.base.bits() > 28 { self.base.mul_add(a, b, sum) } else { sum + a * b }
    }

    /// The element Σ `sums[i]`·x^i, of 2d − 1 sums of at most d products each. It spoils them.
    pub(crate) fn fold_digits(self, sums: &mut [u64]) -> u64 {
        let (tail_len, last) = (self.len(self.tail), sums.iter().rposition(|&sum| sum != 0).unwrap_or(0));
        for i in (self.degree..=last).rev() {
            let top = self.base.reduce_word(item(sums, i));
            for (j, sum) in part_mut(sums, i - self.degree, tail_len).iter_mut().enumerate() {
                *sum = self.accumulate(*sum, top, self.digit(self.tail, j));
            }
        }
        let digits = sums.iter().enumerate().take(self.degree);
        digits.fold(0, |element, (i, &sum)| element | self.placed(self.base.reduce_word(sum), i))
    }
}
