//! Finite fields whose elements fit a word, and their elements of large order.
//!
//! An element of GF(p^d) is a polynomial over GF(p) of degree below d. Coefficient i is *digit* i of the word, in as
//! many bits as p − 1 takes. So the residues of p are elements as they stand, and GF(2^d) has its usual bits.

use super::Modulus;
use super::factor::prime_factors;

/// GF(p^d). With d = 1 the modulus may be composite, for work that divides only by units.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Field {
    /// p.
    pub(crate) base: Modulus,
    /// d.
    pub(crate) degree: usize,
    /// The element x^d, or 0 for d = 1. x generates the units.
    pub(crate) tail: u64,
}

impl Field {
    pub(crate) const fn residues(base: Modulus) -> Self {
        Self { base, degree: 1, tail: 0 }
    }

    /// The largest d for a prime. That field has at least 2^32 elements.
    pub(crate) fn largest_degree(prime: Modulus) -> usize {
        (u64::BITS / prime.bits().max(1)) as usize
    }

    /// The least d for which GF(p^d) has that many units, or else the largest.
    pub(crate) fn degree_for(prime: Modulus, units: u64) -> usize {
        let largest = Self::largest_degree(prime);
        (1..largest).find(|&degree| Self::outline(prime, degree).units() >= units).unwrap_or(largest)
    }

    /// Stands for GF(p^d) where only its size matters. It cannot multiply.
    pub(crate) const fn outline(prime: Modulus, degree: usize) -> Self {
        Self { base: prime, degree, tail: 0 }
    }

    /// GF(p^d), by the first primitive polynomial x^d − tail. Binomials never are, so tails start at x.
    ///
    /// If x has order p^d − 1, every element but 0 is a power of it, so the quotient ring is a field.
    pub(crate) fn new(prime: Modulus, degree: usize) -> Self {
        let outline = Self::outline(prime, degree);
        if degree == 1 {
            return outline;
        }
        let (factors, x) = (prime_factors(outline.units()), outline.nth(prime.largest() + 1));
        // The norm of a generator generates the prime's units. That of x is ±tail(0), which is quicker to test.
        let (base, base_factors) = (Self::residues(prime), prime_factors(prime.largest()));
        let norm = |tail: u64| if degree % 2 == 1 { outline.digit(tail, 0) } else { base.neg(outline.digit(tail, 0)) };
        (prime.largest() + 1..=outline.units())
            .map(|index| Self { tail: outline.nth(index), ..outline })
            .find(|field| base.is_generator(norm(field.tail), &base_factors) && field.is_generator(x, &factors))
            .unwrap_or(outline)
    }

    /// p^d − 1.
    pub(crate) fn units(self) -> u64 {
        (1..self.degree).fold(self.base.largest(), |units, _| units * (self.base.largest() + 1) + self.base.largest())
    }

    /// An element of order p^d − 1: the least primitive root of a prime, or x.
    pub(crate) fn generator(self) -> u64 {
        if self.degree > 1 {
            return 1 << self.base.bits();
        }
        let factors = prime_factors(self.units());
        (1..=self.units()).find(|&g| self.is_generator(g, &factors)).unwrap_or(1)
    }

    fn is_generator(self, g: u64, factors_of_units: &[u64]) -> bool {
        self.pow(g, self.units()) == 1
            && factors_of_units.iter().all(|&factor| self.pow(g, self.units() / factor.max(1)) != 1)
    }

    /// The element whose digits are those of `index` in base p.
    pub(crate) fn nth(self, mut index: u64) -> u64 {
        if self.degree == 1 || self.base.is_power_of_two() {
            return index;
        }
        let p = self.base.largest().saturating_add(1);
        (0..self.degree).fold(0, |element, i| {
            let digit = index % p;
            index /= p;
            element | self.placed(digit, i)
        })
    }

    /// Whether a word is an element.
    pub(crate) fn holds(self, x: u64) -> bool {
        x.unbounded_shr(self.base.bits() * self.degree as u32) == 0
            && (0..self.degree).all(|i| self.digit(x, i) <= self.base.largest())
    }

    #[inline(always)]
    pub(crate) const fn digit(self, x: u64, i: usize) -> u64 {
        x.wrapping_shr(self.base.bits() * i as u32) & u64::MAX.wrapping_shr(u64::BITS - self.base.bits())
    }

    /// `digit`·x^i.
    #[inline(always)]
    pub(crate) const fn placed(self, digit: u64, i: usize) -> u64 {
        digit.wrapping_shl(self.base.bits() * i as u32)
    }

    #[inline(always)]
    pub(crate) fn add(self, a: u64, b: u64) -> u64 {
        if self.degree == 1 { self.base.add(a, b) } else { self.add_digits(a, b, false) }
    }

    #[inline(always)]
    pub(crate) fn sub(self, a: u64, b: u64) -> u64 {
        if self.degree == 1 { self.base.add(a, self.base.neg(b)) } else { self.add_digits(a, b, true) }
    }

    /// Any word, modulo p.
    #[inline(always)]
    pub(crate) fn reduce(self, x: u64) -> u64 {
        self.base.reduce_word(x)
    }

    pub(crate) fn neg(self, a: u64) -> u64 {
        self.sub(0, a)
    }

    /// a·b + c.
    #[inline(always)]
    pub(crate) fn mul_add(self, a: u64, b: u64, c: u64) -> u64 {
        if self.degree == 1 { self.base.mul_add(a, b, c) } else { self.mul_add_digits(a, b, c) }
    }

    #[inline(always)]
    pub(crate) fn mul(self, a: u64, b: u64) -> u64 {
        self.mul_add(a, b, 0)
    }

    pub(crate) fn pow(self, x: u64, exponent: u64) -> u64 {
        (0..u64::BITS - exponent.leading_zeros()).rev().fold(1, |power, bit| {
            let square = self.mul(power, power);
            if exponent >> bit & 1 == 1 { self.mul(square, x) } else { square }
        })
    }

    /// `None` unless x is a unit.
    pub(crate) fn inverse(self, x: u64) -> Option<u64> {
        if self.degree == 1 { self.base.inverse(x) } else { (x != 0).then(|| self.pow(x, self.units() - 1)) }
    }
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeSet;

    use fastrand::Rng;

    use super::*;
    use crate::testing::{fields, slow};

    #[test]
    fn agrees_with_polynomials_over_the_prime() {
        let rng = &mut Rng::with_seed(1);
        for field in fields() {
            for _ in 0..300 {
                let [a, b, c] = [0; 3].map(|_| slow::element(rng, field));
                assert!(field.holds(a));
                assert_eq!(field.mul_add(a, b, c), slow::add(field, slow::mul(field, a, b), c), "{field:?}");
                assert_eq!(field.add(a, b), slow::add(field, a, b));
                assert_eq!(slow::add(field, field.sub(a, b), b), a);
                assert_eq!(field.inverse(a).map(|inverse| slow::mul(field, a, inverse)), (a != 0).then_some(1));
            }
        }
    }

    #[test]
    fn the_generator_reaches_every_unit() {
        for (p, degrees) in [(2, 1..13), (3, 1..9), (5, 1..6), (7, 1..5), (41, 1..3), (251, 1..3), (65521, 1..2)] {
            for field in degrees.map(|degree| Field::new(Modulus::new(p), degree)) {
                let g = field.generator();
                let powers = std::iter::successors(Some(g), |&x| Some(slow::mul(field, x, g)));
                let reached: BTreeSet<u64> = powers.take(field.units() as usize).collect();
                assert!(reached.into_iter().eq((1..p.pow(field.degree as u32)).map(|index| field.nth(index))));
            }
        }
    }

    #[test]
    fn every_prime_has_a_field_with_more_units_than_any_matrix_has_rows() {
        for p in [2, 3, 5, 17, 257, 65537, 2097169, 4294967291, 4294967311, u64::MAX - 58] {
            let prime = Modulus::new(p);
            let field = Field::new(prime, Field::degree_for(prime, u64::MAX));
            assert!(field.units() >= u32::MAX.into() && (field.degree == 1 || field.tail != 0), "{p}");
        }
    }
}
