//! The arithmetic of each [`LeafRing`](super::LeafRing), for single entries and in vector lanes.

use core::marker::PhantomData;

use bytemuck::Pod;

use crate::field::{Modulus, Wide};
use crate::kernel::Simd;
use crate::kernel::simd::WIDEST;
use crate::matrix::Word;

/// Every method takes and gives reduced entries, and must be `#[inline(always)]`.
pub(super) trait Rule: Copy {
    type Entry: Pod;

    fn add(self, x: Self::Entry, y: Self::Entry) -> Self::Entry;
    fn subtract(self, x: Self::Entry, y: Self::Entry) -> Self::Entry;
    /// The sum of the products of up to 512 pairs.
    fn dot(self, terms: impl Iterator<Item = (Self::Entry, Self::Entry)>) -> Self::Entry;
}

/// The registers of one vector of sums. A rule uses the first [`VectorRule::REGISTERS`] of them.
pub(super) type Sums<S> = [[<S as Simd>::Vector; 2]; 3];

pub(super) trait VectorRule: Rule<Entry: Word> {
    /// What an entry is widened to.
    type Lane: Word;
    const REGISTERS: usize;
    /// Whether the sum of two entries may be a factor of [`Self::accumulate`].
    const TAKES_SUMS: bool = true;

    /// A sum of two entries in each lane, which need not be reduced.
    #[inline(always)]
    fn sum<S: Simd>(simd: S, x: S::Vector, y: S::Vector) -> S::Vector {
        simd.add(size_of::<Self::Lane>(), x, y)
    }
    /// Adds x·y, up to 512 times.
    fn accumulate<S: Simd>(simd: S, sums: &mut Sums<S>, x: S::Vector, y: S::Vector);
    /// For each sum, a lane that is congruent to it.
    #[inline(always)]
    fn fold<S: Simd>(self, _: S, sums: Sums<S>) -> S::Vector {
        sums[0][0]
    }
    #[inline(always)]
    fn reduce(self, folded: Self::Lane) -> Self::Entry {
        Word::truncate(folded.widen())
    }
}

/// Modulo 2^32 or 2^64.
#[derive(Clone, Copy)]
pub(super) struct Wrapping<W>(PhantomData<W>);

impl<W> Wrapping<W> {
    pub(super) const RULE: Self = Self(PhantomData);
}

impl<W: Word> Rule for Wrapping<W> {
    type Entry = W;

    #[inline(always)]
    fn add(self, x: W, y: W) -> W {
        x.wrapping_add(y)
    }

    #[inline(always)]
    fn subtract(self, x: W, y: W) -> W {
        W::truncate(x.widen().wrapping_sub(y.widen()))
    }

    #[inline(always)]
    fn dot(self, terms: impl Iterator<Item = (W, W)>) -> W {
        terms.fold(W::default(), |sum, (x, y)| sum.wrapping_add(x.wrapping_mul(y)))
    }
}

impl<W: Word> VectorRule for Wrapping<W> {
    type Lane = W;
    const REGISTERS: usize = 1;

    #[inline(always)]
    fn accumulate<S: Simd>(simd: S, sums: &mut Sums<S>, x: S::Vector, y: S::Vector) {
        sums[0][0] = simd.add(size_of::<W>(), sums[0][0], simd.multiply_low(size_of::<W>(), x, y));
    }
}

#[derive(Clone, Copy)]
pub(super) struct Wrapping256;

impl Rule for Wrapping256 {
    type Entry = [u64; 4];

    #[inline(always)]
    fn add(self, x: [u64; 4], y: [u64; 4]) -> [u64; 4] {
        (Wide::from_words(x) + Wide::from_words(y)).words()
    }

    #[inline(always)]
    fn subtract(self, x: [u64; 4], y: [u64; 4]) -> [u64; 4] {
        (Wide::from_words(x) - Wide::from_words(y)).words()
    }

    #[inline(always)]
    fn dot(self, terms: impl Iterator<Item = ([u64; 4], [u64; 4])>) -> [u64; 4] {
        terms.fold(Wide::ZERO, |sum, (x, y)| sum + Wide::from_words(x) * Wide::from_words(y)).words()
    }
}

/// Modulo a q from 3 to 2^31 − 1, so that a sum of two entries fits 32 bits.
#[derive(Clone, Copy)]
pub(super) struct Short {
    q: u32,
    /// 2^32 and 2^64, reduced.
    places: [u32; 2],
    /// ⌊w·2^32 / q⌋, for w = 1 and for the first of those.
    quotients: [u32; 2],
}

impl Short {
    #[inline(always)]
    pub(super) fn new(modulus: Modulus) -> Self {
        let (q, first) = (modulus.largest().wrapping_add(1), modulus.reduce_word(1 << 32));
        let quotients = [1, first].map(|w| (w << 32).checked_div(q).unwrap_or(0) as u32);
        Self { q: q as u32, places: [first as u32, modulus.mul(first, first) as u32], quotients }
    }

    /// Takes x < 2q.
    #[inline(always)]
    fn reduce_once(self, x: u32) -> u32 {
        x.min(x.wrapping_sub(self.q))
    }

    /// x·w, by Shoup's quotient for w. The estimate is at most one too small, so what it leaves is below 2q.
    #[inline(always)]
    fn times(self, x: u32, w: u32, quotient: u32) -> u32 {
        let estimate = ((u64::from(x) * u64::from(quotient)) >> 32) as u32;
        self.reduce_once(x.wrapping_mul(w).wrapping_sub(estimate.wrapping_mul(self.q)))
    }
}

impl Rule for Short {
    type Entry = u32;

    #[inline(always)]
    fn add(self, x: u32, y: u32) -> u32 {
        self.reduce_once(x.wrapping_add(y))
    }

    #[inline(always)]
    fn subtract(self, x: u32, y: u32) -> u32 {
        let difference = x.wrapping_sub(y);
        difference.min(difference.wrapping_add(self.q))
    }

    #[inline(always)]
    fn dot(self, terms: impl Iterator<Item = (u32, u32)>) -> u32 {
        let products = terms.map(|(x, y)| u64::from(x) * u64::from(y));
        let (low, high) = products.fold((0, 0), |(low, high), x| (low + (x & 0xFFFF_FFFF), high + (x >> 32)));
        self.reduce(low + u64::from(self.reduce(high)) * u64::from(self.places[0]))
    }
}

impl VectorRule for Short {
    type Lane = u64;
    const REGISTERS: usize = 2;

    #[inline(always)]
    fn sum<S: Simd>(simd: S, x: S::Vector, y: S::Vector) -> S::Vector {
        simd.add_digits(x, y)
    }

    #[inline(always)]
    fn accumulate<S: Simd>(simd: S, sums: &mut Sums<S>, x: S::Vector, y: S::Vector) {
        sums[0] = simd.multiply_wide(sums[0], x, y);
    }

    /// It is below 2^32 + 2^63 + 2^40.
    #[inline(always)]
    fn fold<S: Simd>(self, simd: S, sums: Sums<S>) -> S::Vector {
        let [first, second, third] = simd.carry(sums[0]);
        let second = simd.multiply_halves(second, simd.splat_64(self.places[0].into()));
        let third = simd.multiply_halves(third, simd.splat_64(self.places[1].into()));
        simd.add(8, simd.add(8, first, second), third)
    }

    #[inline(always)]
    fn reduce(self, folded: u64) -> u32 {
        let high = self.times((folded >> 32) as u32, self.places[0], self.quotients[1]);
        self.add(self.times(folded as u32, 1, self.quotients[0]), high)
    }
}

/// Modulo a q that is below 2^63 if it `HAS_ROOM`, so that a sum of two entries fits a word.
#[derive(Clone, Copy)]
pub(super) struct Long<const HAS_ROOM: bool> {
    modulus: Modulus,
    /// The powers of 2^32, reduced and [scaled](Modulus::scaled).
    places: [u64; 5],
}

impl<const HAS_ROOM: bool> Long<HAS_ROOM> {
    #[inline(never)]
    pub(super) fn new(modulus: Modulus) -> Self {
        let mut power = 1;
        let mut next = |_| {
            let next = modulus.mul(power, 1 << 32);
            modulus.scaled(core::mem::replace(&mut power, next))
        };
        Self { modulus, places: [(); 5].map(&mut next) }
    }

    /// The residues of some numbers in five places, each below 2^34. They are written over the first places.
    #[inline(never)]
    fn join(&self, places: &mut [[u64; WIDEST / 8]; 5], count: usize) {
        for lane in 0..count.min(WIDEST / 8) {
            let terms = places.iter().zip(self.places).map(|(x, w)| u128::from(x[lane]) * u128::from(w));
            places[0][lane] = self.modulus.reduce_scaled(terms.sum());
        }
    }
}

impl<const HAS_ROOM: bool> Rule for Long<HAS_ROOM> {
    type Entry = u64;

    #[inline(always)]
    fn add(self, x: u64, y: u64) -> u64 {
        self.modulus.add(x, y)
    }

    #[inline(always)]
    fn subtract(self, x: u64, y: u64) -> u64 {
        x.wrapping_sub(y).wrapping_add(u64::from(x < y).wrapping_neg() & self.modulus.largest().wrapping_add(1))
    }

    #[inline(always)]
    fn dot(self, terms: impl Iterator<Item = (u64, u64)>) -> u64 {
        let (sum, carries) = terms.fold((0u128, 0u64), |(sum, carries), (x, y)| {
            let (sum, carry) = sum.overflowing_add(u128::from(x) * u128::from(y));
            (sum, carries + u64::from(carry))
        });
        // There are fewer carries than q.
        let high = self.modulus.reduce(u128::from(carries) << 64 | sum >> 64);
        self.modulus.reduce(u128::from(high) << 64 | u128::from(sum as u64))
    }
}

impl<const HAS_ROOM: bool> VectorRule for Long<HAS_ROOM> {
    type Lane = u64;
    const REGISTERS: usize = 6;
    const TAKES_SUMS: bool = HAS_ROOM;

    /// The three sums are those of the products of halves, with the place values 1, 2^32 and 2^64.
    #[inline(always)]
    fn accumulate<S: Simd>(simd: S, [low, middle, high]: &mut Sums<S>, x: S::Vector, y: S::Vector) {
        let (x, y) = (simd.split_64(x), simd.split_64(y));
        *low = simd.multiply_wide(*low, x[0], y[0]);
        *middle = simd.multiply_wide(simd.multiply_wide(*middle, x[0], y[1]), x[1], y[0]);
        *high = simd.multiply_wide(*high, x[1], y[1]);
    }

    #[inline(always)]
    fn fold<S: Simd>(self, simd: S, sums: Sums<S>) -> S::Vector {
        let (low, middle, high) = (simd.carry(sums[0]), simd.carry(sums[1]), simd.carry(sums[2]));
        let third = simd.add(8, simd.add(8, low[2], middle[1]), high[0]);
        let vectors = [low[0], simd.add(8, low[1], middle[0]), third, simd.add(8, middle[2], high[1]), high[2]];
        let mut places = [[0; WIDEST / 8]; 5];
        // SAFETY: each place is as long as any vector.
        unsafe {
            for at in 0..5 {
                simd.store(places[at].as_mut_ptr().cast(), vectors[at]);
            }
            self.join(&mut places, S::BYTES / 8);
            simd.load(places[0].as_ptr().cast())
        }
    }
}
