//! Signed 256-bit integers, which hold every true value.
//!
//! alpha is below 2^64, a stored entry minus its zero point below 2^65, and k below 2^32, so the right-hand side of a
//! claim is below 2^227 in magnitude.

use core::ops::{Add, Mul, Neg, Shl, Sub};

/// Two's complement. The derived order is the signed one, since `high` comes first.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Wide {
    high: i128,
    low: u128,
}

impl Wide {
    pub(crate) const ZERO: Self = Self::from_halves(0, 0);

    /// `high`·2^128 + `low`.
    pub(crate) const fn from_halves(high: i128, low: u128) -> Self {
        Self { high, low }
    }

    /// Least significant first.
    pub(crate) const fn words(self) -> [u64; 4] {
        [self.low as u64, (self.low >> 64) as u64, self.high as u64, (self.high >> 64) as u64]
    }

    /// Undoes [`Self::words`].
    pub(crate) const fn from_words([a, b, c, d]: [u64; 4]) -> Self {
        Self { high: (d as i128) << 64 | c as i128, low: (b as u128) << 64 | a as u128 }
    }

    /// How many bits it takes, if it is not negative.
    pub(crate) const fn bits(self) -> u32 {
        if self.high == 0 { 128 - self.low.leading_zeros() } else { 256 - self.high.leading_zeros() }
    }

    pub(crate) const fn is_negative(self) -> bool {
        self.high < 0
    }

    pub(crate) fn abs(self) -> Self {
        if self.is_negative() { -self } else { self }
    }

    /// The product, with shortcuts for the factors that most claims have.
    #[inline(always)]
    pub(crate) fn times(self, factor: i128) -> Self {
        match factor {
            0 => Self::ZERO,
            1 => self,
            _ => self * factor.into(),
        }
    }

    pub(crate) const fn to_i128(self) -> Option<i128> {
        let low = self.low as i128;
        if self.high == low >> 127 { Some(low) } else { None }
    }
}

impl From<i128> for Wide {
    #[inline(always)]
    fn from(x: i128) -> Self {
        Self { high: x >> 127, low: x as u128 }
    }
}

impl Add for Wide {
    type Output = Self;

    #[inline(always)]
    fn add(self, other: Self) -> Self {
        let (low, carry) = self.low.overflowing_add(other.low);
        Self { high: self.high.wrapping_add(other.high).wrapping_add(carry.into()), low }
    }
}

impl Sub for Wide {
    type Output = Self;

    #[inline(always)]
    fn sub(self, other: Self) -> Self {
        let (low, borrow) = self.low.overflowing_sub(other.low);
        Self { high: self.high.wrapping_sub(other.high).wrapping_sub(borrow.into()), low }
    }
}

impl Neg for Wide {
    type Output = Self;

    fn neg(self) -> Self {
        Self::ZERO - self
    }
}

/// By fewer than 128 bits.
impl Shl<u32> for Wide {
    type Output = Self;

    #[inline(always)]
    fn shl(self, bits: u32) -> Self {
        Self { high: self.high << bits | (self.low >> 1 >> (127 - bits)) as i128, low: self.low << bits }
    }
}

impl Mul for Wide {
    type Output = Self;

    #[inline]
    fn mul(self, other: Self) -> Self {
        let ([a0, a1, ..], [b0, b1, ..]) = (self.words().map(u128::from), other.words().map(u128::from));
        let cross = self.high.wrapping_mul(other.low as i128).wrapping_add(other.high.wrapping_mul(self.low as i128));
        let middle = Self::from_halves(0, a0 * b1) + Self::from_halves(0, a1 * b0);
        Self::from_halves(cross.wrapping_add((a1 * b1) as i128), a0 * b0) + (middle << 64)
    }
}

#[cfg(test)]
mod tests {
    use num_bigint::BigInt;
    use proptest::prelude::*;

    use super::*;
    use crate::testing::{edgy_word, seeded};

    fn exact(x: Wide) -> BigInt {
        (BigInt::from(x.high) << 128) + x.low
    }

    fn edgy() -> impl Strategy<Value = i128> {
        (edgy_word(), edgy_word()).prop_map(|(high, low)| i128::from(high as i64) << 64 | i128::from(low))
    }

    proptest! {
        #![proptest_config(seeded(10_000))]

        #[test]
        fn agrees_with_big_integers(a in edgy(), b in edgy(), c in edgy(), bits in 0..128u32) {
            let (product, shifted) = (Wide::from(a) * Wide::from(b), Wide::from(c >> 2) << bits);
            let (big_product, big_shifted) = (BigInt::from(a) * b, BigInt::from(c >> 2) << bits);
            prop_assert_eq!(exact(product + shifted), &big_product + &big_shifted);
            prop_assert_eq!(exact(product - shifted), &big_product - &big_shifted);
            prop_assert_eq!(product < shifted, big_product < big_shifted);
            prop_assert_eq!(product.to_i128(), a.checked_mul(b));
            let triple = Wide::from(a >> 30) * Wide::from(b >> 30) * Wide::from(c >> 68);
            prop_assert_eq!(exact(triple), BigInt::from(a >> 30) * (b >> 30) * (c >> 68));
        }
    }
}
