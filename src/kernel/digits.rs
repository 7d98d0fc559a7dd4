//! Digits of entries and limbs of probes, as [`Along`](super::Along) and [`Across`](super::Across) multiply them.
//!
//! Narrow digits meet signed limbs in 32-bit sums, and wide digits meet unsigned limbs in 64-bit sums. Either way, 64
//! bits of probe cost eight multiplications for each vector of the matrix.

use super::Simd;
use crate::matrix::{Type, Width, Word};

pub(crate) const LIMB_BITS: u32 = 16;
/// A row of limbs is filled up with zeros to a multiple of this, so that a kernel may read whole vectors.
pub(crate) const LIMB_PADDING: usize = 32;
/// The most terms in a sum. A term is below 2^32·2^16 in magnitude, so a sum is below 2^60.
pub(crate) const LONGEST_SUM: usize = 4096;
/// The most calls of [`Simd::dot_pairs`] on one sum: 128·2·255·2^15 < 2^31.
pub(super) const NARROW_STEPS: usize = 128;

/// How the biased entries of a width are split.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Digits {
    /// Digits in an entry: 1 or 2.
    pub(crate) count: usize,
    /// Bits in a digit: 8 or 32.
    pub(crate) bits: u32,
}

impl Digits {
    pub(crate) const fn of(width: Width) -> Self {
        match width {
            Width::One => Self { count: 1, bits: 8 },
            Width::Two => Self { count: 2, bits: 8 },
            Width::Four => Self { count: 1, bits: 32 },
            Width::Eight => Self { count: 2, bits: 32 },
        }
    }

    /// Whether these are bytes, whose limbs are signed.
    pub(crate) const fn are_narrow(self) -> bool {
        self.bits == 8
    }

    /// One digit of a stored word times one limb.
    #[inline(always)]
    pub(super) fn term<W: Word>(self, word: W, ty: Type, digit: usize, limb: u16) -> i64 {
        let shifted = W::truncate(word.widen() ^ ty.bias()).widen() >> (self.bits * digit as u32 % 64);
        if self.are_narrow() {
            (i32::from(shifted as u8) * i32::from(limb as i16)).into()
        } else {
            (u64::from(shifted as u32) * u64::from(limb)) as i64
        }
    }

    /// Adds digits times limbs to a sum.
    #[inline(always)]
    pub(super) fn accumulate<S: Simd>(self, simd: S, sum: S::Vector, digits: S::Vector, limbs: S::Vector) -> S::Vector {
        if self.are_narrow() { simd.dot_pairs(sum, digits, limbs) } else { simd.multiply(sum, digits, limbs) }
    }

    /// Loads half a vector of digits, each into a lane of twice its size.
    ///
    /// # Safety
    /// `S::BYTES / 2` bytes are readable.
    #[inline(always)]
    pub(super) unsafe fn load<S: Simd>(self, simd: S, from: *const u8) -> S::Vector {
        // SAFETY: both read half a vector.
        unsafe {
            if self.are_narrow() { simd.load_extended::<8, 16>(from) } else { simd.load_extended::<32, 64>(from) }
        }
    }
}

/// The bits to flip in 64 bytes of entries, to bias them.
#[inline(always)]
pub(super) fn sign_bits(ty: Type) -> [u64; 8] {
    let one_in_each_entry = match ty.width {
        Width::One => 0x0101_0101_0101_0101,
        Width::Two => 0x0001_0001_0001_0001,
        Width::Four => 0x0000_0001_0000_0001,
        Width::Eight => 1,
    };
    [ty.bias() * one_in_each_entry; 8]
}
