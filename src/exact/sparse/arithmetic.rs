//! The numbers that a sparse product is summed in: the narrowest that give its entries exactly.

use bytemuck::Pod;

use crate::exact::claim::Claim;
use crate::field::{Modulus, Wide};
use crate::kernel::{LeafRing, cycles};
use crate::matrix::Ring;

/// A semiring whose zero is all zero bits. Every method must be `#[inline(always)]`.
pub(crate) trait Arithmetic: Copy {
    type Value: Pod + Default + Eq;
    /// About how many cycles a term takes in a dense row.
    const CYCLES: f32;
    /// The words of an entry of its [ring](Self::ring).
    const WORDS: usize = 1;

    fn of(self, x: i128) -> Self::Value;
    /// sum + x·y.
    fn mul_add(self, sum: Self::Value, x: Self::Value, y: Self::Value) -> Self::Value;
    /// The one form of a sum that is compared with zero.
    #[inline(always)]
    fn settle(self, x: Self::Value) -> Self::Value {
        x
    }
    /// The integer, or a congruent one.
    fn wide(self, x: Self::Value) -> Wide;
    /// In which a dense product of the [integers](Self::wide) is summed.
    fn ring(self) -> LeafRing;
    /// The value of such a sum.
    #[inline(always)]
    fn of_leaf(self, words: &[u64]) -> Self::Value {
        self.of(words.first().copied().unwrap_or(0).into())
    }

    #[inline(always)]
    fn mul(self, x: Self::Value, y: Self::Value) -> Self::Value {
        self.mul_add(Self::Value::default(), x, y)
    }
}

/// Or and and, of 0 and 1.
#[derive(Clone, Copy)]
pub(crate) struct Truths;

impl Arithmetic for Truths {
    type Value = u8;
    const CYCLES: f32 = cycles::TERM_OF_TRUTHS;

    #[inline(always)]
    fn of(self, x: i128) -> u8 {
        (x != 0).into()
    }

    #[inline(always)]
    fn mul_add(self, sum: u8, x: u8, y: u8) -> u8 {
        sum | x & y
    }

    #[inline(always)]
    fn wide(self, x: u8) -> Wide {
        i128::from(x != 0).into()
    }

    /// Or has no inverse, so the true terms are counted.
    #[inline(always)]
    fn ring(self) -> LeafRing {
        LeafRing::Wrap32
    }
}

/// Modulo 2^64, of which these bits count: for a power of two, and for integers that fit an `i64`.
#[derive(Clone, Copy)]
pub(crate) struct Words(u64);

impl Arithmetic for Words {
    type Value = u64;
    const CYCLES: f32 = cycles::TERM_OF_WORDS;

    #[inline(always)]
    fn of(self, x: i128) -> u64 {
        x as u64
    }

    #[inline(always)]
    fn mul_add(self, sum: u64, x: u64, y: u64) -> u64 {
        sum.wrapping_add(x.wrapping_mul(y))
    }

    #[inline(always)]
    fn settle(self, x: u64) -> u64 {
        x & self.0
    }

    #[inline(always)]
    fn wide(self, x: u64) -> Wide {
        i128::from(x as i64).into()
    }

    #[inline(always)]
    fn ring(self) -> LeafRing {
        LeafRing::of(Modulus::above(self.0))
    }
}

impl Arithmetic for Modulus {
    type Value = u64;
    const CYCLES: f32 = cycles::TERM_OF_RESIDUES;

    #[inline(always)]
    fn of(self, x: i128) -> u64 {
        self.reduce_signed(x)
    }

    #[inline(always)]
    fn mul_add(self, sum: u64, x: u64, y: u64) -> u64 {
        Modulus::mul_add(self, x, y, sum)
    }

    #[inline(always)]
    fn wide(self, x: u64) -> Wide {
        i128::from(x).into()
    }

    #[inline(always)]
    fn ring(self) -> LeafRing {
        LeafRing::of(self)
    }
}

/// Modulo 2^256, which holds every true value.
#[derive(Clone, Copy)]
pub(crate) struct Integers;

impl Arithmetic for Integers {
    type Value = [u64; 4];
    const CYCLES: f32 = cycles::TERM_OF_INTEGERS;
    const WORDS: usize = 4;

    #[inline(always)]
    fn of(self, x: i128) -> [u64; 4] {
        Wide::from(x).words()
    }

    #[inline(always)]
    fn mul_add(self, sum: [u64; 4], x: [u64; 4], y: [u64; 4]) -> [u64; 4] {
        (Wide::from_words(sum) + Wide::from_words(x) * Wide::from_words(y)).words()
    }

    #[inline(always)]
    fn wide(self, x: [u64; 4]) -> Wide {
        Wide::from_words(x)
    }

    #[inline(always)]
    fn ring(self) -> LeafRing {
        LeafRing::Wrap256
    }

    #[inline(always)]
    fn of_leaf(self, words: &[u64]) -> [u64; 4] {
        words.try_into().unwrap_or_default()
    }
}

/// One of the four.
#[derive(Clone, Copy)]
pub(crate) enum Kind {
    Truths(Truths),
    Words(Words),
    Residues(Modulus),
    Integers(Integers),
}

impl Kind {
    /// Over the integers, with that many bits to spare above every true value and error.
    pub(crate) fn of(claim: &Claim<'_>, spare_bits: u32) -> Self {
        match claim.modulus {
            _ if claim.ring == Ring::Boolean => Self::Truths(Truths),
            Some(q) if q.is_power_of_two() => Self::Words(Words(q.largest())),
            Some(q) => Self::Residues(q),
            None if claim.truth_bits + spare_bits < u64::BITS => Self::Words(Words(u64::MAX)),
            None => Self::Integers(Integers),
        }
    }
}

/// Evaluates `$body` with `$arithmetic` standing for that of a [`Kind`].
macro_rules! by_arithmetic {
    ($kind:expr, $arithmetic:ident => $body:expr) => {
        match $kind {
            $crate::exact::sparse::Kind::Truths($arithmetic) => $body,
            $crate::exact::sparse::Kind::Words($arithmetic) => $body,
            $crate::exact::sparse::Kind::Residues($arithmetic) => $body,
            $crate::exact::sparse::Kind::Integers($arithmetic) => $body,
        }
    };
}
pub(crate) use by_arithmetic;
