//! Arithmetic modulo any q from 2 to 2^64, odd or even, with no division after set-up.
//!
//! Reduction is the division of two words by one of Möller and Granlund ("Improved division by invariant integers",
//! 2011): two multiplications and two corrections. A power of two needs only a mask.

use super::Wide;

/// A modulus q with its reciprocal. A *residue* is a `u64` below q.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Modulus {
    /// q − 1, which fits a word even for q = 2^64.
    largest: u64,
    /// The leading zeros of q.
    shift: u32,
    /// ⌊(2^128 − 1) / (q << shift)⌋ − 2^64, which is at least 1; or 0 to mark a power of two.
    reciprocal: u64,
}

impl Modulus {
    /// The modulus whose largest residue, at least 1, is `largest`.
    pub(crate) const fn above(largest: u64) -> Self {
        let q = largest.wrapping_add(1);
        if largest & q == 0 {
            return Self { largest, shift: 0, reciprocal: 0 };
        }
        let shift = q.leading_zeros();
        let divisor = (q << shift) | 1 << 63;
        Self { largest, shift, reciprocal: (u128::MAX / divisor as u128) as u64 }
    }

    /// The modulus q, from 2 up.
    pub(crate) const fn new(q: u64) -> Self {
        Self::above(q.wrapping_sub(1))
    }

    pub(crate) const fn largest(self) -> u64 {
        self.largest
    }

    /// How many bits a residue takes.
    pub(crate) const fn bits(self) -> u32 {
        u64::BITS - self.largest.leading_zeros()
    }

    pub(crate) const fn is_power_of_two(self) -> bool {
        self.reciprocal == 0
    }

    /// A residue, shifted as far as q can be. Sums of multiples of such go to [`Self::reduce_scaled`].
    #[inline(always)]
    pub(crate) const fn scaled(self, x: u64) -> u64 {
        x << (self.shift & 63)
    }

    /// Takes x < q·2^64, and gives its residue.
    #[inline(always)]
    fn reduce_short(self, x: u128) -> u64 {
        debug_assert!((x >> 64) as u64 <= self.largest);
        self.reduce_scaled(x << (self.shift & 63))
    }

    /// Takes x < q·2^64, [scaled](Self::scaled), and gives its residue. Scaled, q has its top bit set, and x still fits
    /// two words, of which the high one is below q.
    #[inline(always)]
    pub(crate) fn reduce_scaled(self, x: u128) -> u64 {
        if self.is_power_of_two() {
            return x as u64 & self.largest;
        }
        let (divisor, shift) = (self.scaled(self.largest + 1), self.shift & 63);
        let estimate = (u128::from(self.reciprocal) * (x >> 64)).wrapping_add(x);
        // This quotient is right, one too large or, rarely, one too small.
        let quotient = ((estimate >> 64) as u64).wrapping_add(1);
        let rest = (x as u64).wrapping_sub(quotient.wrapping_mul(divisor));
        let rest = core::hint::select_unpredictable(rest > estimate as u64, rest.wrapping_add(divisor), rest);
        (if rest >= divisor { rest - divisor } else { rest }) >> shift
    }

    /// The residue of `high`·2^64 + `low`, for a residue `high`.
    #[inline(always)]
    fn shift_in(self, high: u64, low: u64) -> u64 {
        if high == 0 && low <= self.largest { low } else { self.reduce_short(u128::from(high) << 64 | u128::from(low)) }
    }

    #[inline(always)]
    pub(crate) fn reduce_word(self, x: u64) -> u64 {
        self.reduce_short(x.into())
    }

    #[inline]
    pub(crate) fn reduce(self, x: u128) -> u64 {
        self.shift_in(self.shift_in(0, (x >> 64) as u64), x as u64)
    }

    #[inline]
    pub(crate) fn reduce_signed(self, x: i128) -> u64 {
        let residue = self.reduce(x.unsigned_abs());
        if x < 0 { self.neg(residue) } else { residue }
    }

    #[inline(always)]
    pub(crate) fn reduce_wide(self, x: Wide) -> u64 {
        let residue = x.abs().words().into_iter().rfold(0, |high, low| self.shift_in(high, low));
        if x.is_negative() { self.neg(residue) } else { residue }
    }

    /// Takes two residues.
    #[inline(always)]
    pub(crate) fn add(self, a: u64, b: u64) -> u64 {
        let room = self.largest - b;
        core::hint::select_unpredictable(a > room, a.wrapping_sub(room).wrapping_sub(1), a.wrapping_add(b))
    }

    /// Takes a residue.
    #[inline(always)]
    pub(crate) fn neg(self, a: u64) -> u64 {
        if a == 0 { 0 } else { self.largest - a + 1 }
    }

    /// Takes a residue and any word.
    #[inline(always)]
    pub(crate) fn mul(self, a: u64, b: u64) -> u64 {
        self.mul_add(a, b, 0)
    }

    /// a·b + c. Takes a residue and any two words: (q − 1)·(2^64 − 1) + 2^64 − 1 < q·2^64.
    #[inline(always)]
    pub(crate) fn mul_add(self, a: u64, b: u64, c: u64) -> u64 {
        self.reduce_short(u128::from(a) * u128::from(b) + u128::from(c))
    }

    /// Of a residue that is a unit, for q < 2^64. By Euclid's algorithm, whose cofactors alternate in sign.
    pub(crate) fn inverse(self, x: u64) -> Option<u64> {
        let (mut rests, mut cofactors, mut is_positive) = ([self.largest.wrapping_add(1), x], [0u64, 1], false);
        while let Some(quotient) = rests[0].checked_div(rests[1]) {
            rests = [rests[1], rests[0] - quotient * rests[1]];
            (cofactors, is_positive) = ([cofactors[1], cofactors[0] + quotient * cofactors[1]], !is_positive);
        }
        (rests[0] == 1).then(|| if is_positive { cofactors[0] } else { self.neg(cofactors[0]) })
    }
}

#[cfg(test)]
mod tests {
    use num_bigint::BigInt;
    use proptest::prelude::*;

    use super::*;
    use crate::testing::{edgy_word, seeded};

    proptest! {
        #![proptest_config(seeded(20_000))]

        #[test]
        fn agrees_with_division(largest in edgy_word(), x in edgy_word(), y in edgy_word(), z in edgy_word()) {
            let modulus = Modulus::above(largest.max(1));
            let q = u128::from(largest.max(1)) + 1;
            let (a, b, both) = (u128::from(x) % q, u128::from(y) % q, u128::from(x) << 64 | u128::from(y));
            prop_assert_eq!(u128::from(modulus.reduce(both)), both % q);
            prop_assert_eq!(i128::from(modulus.reduce_signed(both as i128)), (both as i128).rem_euclid(q as i128));
            prop_assert_eq!(u128::from(modulus.add(a as u64, b as u64)), (a + b) % q);
            prop_assert_eq!(u128::from(modulus.neg(a as u64)), (q - a) % q);
            prop_assert_eq!(u128::from(modulus.mul_add(a as u64, y, z)), (a * u128::from(y) + u128::from(z)) % q);

            let wide = modulus.reduce_wide(Wide::from(both as i128) * Wide::from(i128::from(z) << 60));
            let exact = BigInt::from(both as i128) * (i128::from(z) << 60);
            prop_assert_eq!(BigInt::from(wide), (exact % q + q) % q);
        }
    }
}
