//! Moduli below 2^32, with only products of 32 by 32 bits and no branch, so that plain loops vectorise.
//!
//! They rest on Shoup's product by a constant w: with w′ = ⌊w·2^32 / q⌋ and x < 2^32, the estimate ⌊x·w′ / 2^32⌋
//! is the quotient of x·w by q, or one less.

use super::Modulus;

/// A constant factor, with its quotient w′.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Shoup {
    pub(crate) factor: u32,
    pub(crate) quotient: u32,
}

impl Shoup {
    /// Takes a residue of q.
    pub(crate) fn new(factor: u64, q: u32) -> Self {
        Self { factor: factor as u32, quotient: (factor << 32).checked_div(q.into()).unwrap_or(0) as u32 }
    }

    /// x·w modulo q, below 2q.
    #[inline(always)]
    fn times_lazily(self, x: u32, q: u32) -> u64 {
        let estimate = (u64::from(x) * u64::from(self.quotient)) >> 32;
        u64::from(x) * u64::from(self.factor) - estimate * u64::from(q)
    }

    /// x·w modulo a q below 2^31, all in lanes of 32 bits.
    #[inline(always)]
    pub(crate) fn times(self, x: u32, q: u32) -> u32 {
        let estimate = ((u64::from(x) * u64::from(self.quotient)) >> 32) as u32;
        let rest = x.wrapping_mul(self.factor).wrapping_sub(estimate.wrapping_mul(q));
        rest.min(rest.wrapping_sub(q))
    }
}

/// An odd modulus below 2^31, for products of two residues that both vary.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Montgomery {
    q: u32,
    /// 1 / q modulo 2^32.
    inverse: u32,
}

impl Montgomery {
    /// q is its own inverse modulo 8, and each of Newton's steps doubles the bits that are right.
    pub(crate) fn new(q: u32) -> Self {
        Self { q, inverse: (0..4).fold(q, |x, _| x.wrapping_mul(2u32.wrapping_sub(q.wrapping_mul(x)))) }
    }

    /// x / q, for a multiple x of q, modulo 2^32.
    #[inline(always)]
    pub(crate) const fn exact_quotient(self, x: u32) -> u32 {
        x.wrapping_mul(self.inverse)
    }

    /// The residue of a·b / 2^32.
    #[inline(always)]
    pub(crate) fn mul(self, a: u32, b: u32) -> u32 {
        let high = |x: u32, y: u32| ((u64::from(x) * u64::from(y)) >> 32) as u32;
        let rest = high(a, b).wrapping_sub(high(self.exact_quotient(a.wrapping_mul(b)), self.q));
        rest.min(rest.wrapping_add(self.q))
    }
}

/// A modulus below 2^32.
#[derive(Clone, Copy, Debug)]
pub(crate) struct HalfWord {
    q: u32,
    /// 2^32 and 1: the place values of a word's halves.
    places: [Shoup; 2],
}

impl HalfWord {
    /// Takes a residue.
    pub(crate) fn shoup(self, factor: u64) -> Shoup {
        Shoup::new(factor, self.q)
    }

    /// x·w modulo q, below 4q; given w and 2^32·w.
    #[inline(always)]
    pub(crate) fn times_word(self, x: u64, [low, high]: [Shoup; 2]) -> u64 {
        low.times_lazily(x as u32, self.q) + high.times_lazily((x >> 32) as u32, self.q)
    }

    pub(crate) fn new(modulus: Modulus) -> Option<Self> {
        let q = u32::try_from(modulus.largest()).ok()?.checked_add(1)?;
        Some(Self { q, places: [Shoup::new(modulus.reduce_word(1 << 32), q), Shoup::new(1, q)] })
    }

    /// Takes any word, and gives its residue.
    #[inline(always)]
    pub(crate) fn reduce(self, x: u64) -> u64 {
        let one = Shoup { factor: 1, ..self.places[1] };
        let sum = self.places[0].times_lazily((x >> 32) as u32, self.q) + one.times_lazily(x as u32, self.q);
        self.reduce_once(sum.min(sum.wrapping_sub(2 * u64::from(self.q))))
    }

    /// Takes x < 2q.
    #[inline(always)]
    fn reduce_once(self, x: u64) -> u64 {
        x.min(x.wrapping_sub(self.q.into()))
    }

    /// Takes x < 4q < 2^32.
    #[inline(always)]
    pub(crate) fn reduce_twice(self, x: u32) -> u32 {
        let x = x.min(x.wrapping_sub(2 * self.q));
        x.min(x.wrapping_sub(self.q))
    }

    /// Of two residues.
    #[inline(always)]
    pub(crate) fn add(self, a: u64, b: u64) -> u64 {
        self.reduce_once(a + b)
    }

    /// a − b, of two residues.
    #[inline(always)]
    pub(crate) fn sub(self, a: u64, b: u64) -> u64 {
        self.reduce_once(a + u64::from(self.q) - b)
    }

    /// a·b + c, of three residues.
    #[inline(always)]
    pub(crate) fn mul_add(self, a: u64, b: u64, c: u64) -> u64 {
        self.reduce(u64::from(a as u32) * u64::from(b as u32) + c)
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::testing::{edgy_word, seeded};

    proptest! {
        #![proptest_config(seeded(20_000))]

        #[test]
        fn agrees_with_division(q in edgy_word(), x in edgy_word(), y in edgy_word()) {
            let q = (q as u32).max(2);
            let (wide, half) = (u64::from(q), HalfWord::new(Modulus::new(q.into())).unwrap());
            let (a, b) = (x % wide, y % wide);
            prop_assert_eq!(half.reduce(x), x % wide);
            prop_assert_eq!(half.sub(a, b), (a + wide - b) % wide);
            prop_assert_eq!(half.mul_add(a, b, wide - 1), (a * b + wide - 1) % wide);
            if q < 1 << 31 {
                prop_assert_eq!(u64::from(Shoup::new(a, q).times(y as u32, q)), a * u64::from(y as u32) % wide);
                let product = u64::from(Montgomery::new(q | 1).mul(a as u32, b as u32));
                prop_assert!(product < wide | 1 && (product << 32) % (wide | 1) == a * b % (wide | 1));
            }
        }
    }
}
