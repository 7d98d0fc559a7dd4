//! What the kernels need of a vector unit.

use super::Packing;
use crate::matrix::Word;

/// The widest vector, in bytes.
pub(super) const WIDEST: usize = 64;

/// A vector instruction set. A value of the type is a token: it exists only if the CPU has the instructions, so the
/// methods that touch no memory are safe.
///
/// Every method must be `#[inline(always)]`, to land in the function that enables the instructions. Lanes are
/// little-endian, and a *quarter* is 16 bytes of a vector.
pub(crate) trait Simd: Copy {
    type Vector: Copy;
    /// The size of a vector: 16, 32 or 64.
    const BYTES: usize;
    /// How many vector registers there are: 16 or 32.
    const REGISTERS: usize;
    /// What [`Self::dot_bytes`] takes: any but [`Packing::Singles`].
    const BYTE_PACKING: Packing;
    /// Whether the digits of B that it takes may be signed bytes. With [`Packing::Quads`] they must.
    const MIXES_SIGNS: bool = true;

    fn zero(self) -> Self::Vector;
    fn splat_32(self, x: u32) -> Self::Vector;
    fn splat_64(self, x: u64) -> Self::Vector;
    /// Fills the lanes of `W` with the low bits of x.
    #[inline(always)]
    fn splat_word<W: Word>(self, x: u64) -> Self::Vector {
        let copies = u64::MAX / W::truncate(u64::MAX).widen();
        if size_of::<W>() == 8 {
            self.splat_64(x)
        } else {
            self.splat_32(W::truncate(x).widen().wrapping_mul(copies) as u32)
        }
    }
    /// Fills the 64-bit lanes with word `at`, which has 4 or 8 bytes and is below 2^32.
    ///
    /// # Safety
    /// The words are readable up to the next multiple of 16 bytes after it.
    #[inline(always)]
    unsafe fn splat_digit<W: Word>(self, digits: *const W, at: usize) -> Self::Vector {
        // SAFETY: as the caller vouches.
        let digit = unsafe { digits.add(at).read() }.widen();
        if size_of::<W>() == 4 { self.split_64(self.splat_32(digit as u32))[0] } else { self.splat_64(digit) }
    }

    /// # Safety
    /// `BYTES` bytes are readable, at any alignment.
    unsafe fn load(self, from: *const u8) -> Self::Vector;
    /// # Safety
    /// `BYTES` bytes are writable, at any alignment.
    unsafe fn store(self, to: *mut u8, x: Self::Vector);
    /// Loads lanes of `FROM` bits and zero-extends them to `TO` bits: 8 to 16, 16 to 64, or 32 to 64.
    ///
    /// # Safety
    /// `BYTES * FROM / TO` bytes are readable, at any alignment.
    unsafe fn load_extended<const FROM: usize, const TO: usize>(self, from: *const u8) -> Self::Vector;
    /// Loads `count` words, and zero-extends each to a lane that is no narrower. The other lanes are zero.
    ///
    /// # Safety
    /// They are readable, and no more than a vector has lanes.
    unsafe fn load_widened<Stored: Word, Lane: Word>(self, from: *const u8, count: usize) -> Self::Vector;
    /// Fills a vector with copies of `bytes` bytes: a power of two from 4 to `BYTES`.
    ///
    /// # Safety
    /// They are readable, at any alignment.
    unsafe fn load_repeated(self, bytes: usize, from: *const u8) -> Self::Vector;
    /// Up to [`WIDEST`] bytes, followed by zeros.
    #[inline(always)]
    fn padded(self, bytes: &[u8]) -> [u8; WIDEST] {
        padded(bytes)
    }
    /// Loads an even number of bytes, up to `BYTES`, followed by zeros.
    ///
    /// # Safety
    /// They are readable, at any alignment.
    #[inline(always)]
    unsafe fn load_front(self, from: *const u8, len: usize) -> Self::Vector {
        // SAFETY: as the caller vouches; and no vector is wider than what is padded.
        unsafe {
            match len == Self::BYTES {
                true => self.load(from),
                false => self.load(self.padded(core::slice::from_raw_parts(from, len)).as_ptr()),
            }
        }
    }
    /// Asks for the cache line of any address. Into the first cache: hints for the second were slower on Zen.
    fn prefetch(self, address: *const u8);

    fn and(self, x: Self::Vector, y: Self::Vector) -> Self::Vector;
    fn or(self, x: Self::Vector, y: Self::Vector) -> Self::Vector;
    #[inline(always)]
    fn is_zero(self, x: Self::Vector) -> bool {
        let mut words = [0u64; WIDEST / 8];
        // SAFETY: the array is as long as any vector.
        unsafe { self.store(words.as_mut_ptr().cast(), x) };
        words.iter().fold(0, |all, word| all | word) == 0
    }
    /// A bit for each lane of `W` that is not zero.
    #[inline(always)]
    fn nonzero_lanes<W: Word>(self, x: Self::Vector) -> u64 {
        let mut words = [0u64; WIDEST / 8];
        // SAFETY: the array is as long as any vector.
        unsafe { self.store(words.as_mut_ptr().cast(), x) };
        let lanes = bytemuck::must_cast_slice::<_, W>(&words).iter().zip(0..Self::BYTES / size_of::<W>());
        lanes.fold(0, |bits, (&lane, at)| bits | u64::from(lane != W::default()) << at)
    }
    fn xor(self, x: Self::Vector, y: Self::Vector) -> Self::Vector;
    /// Wrapping sums of lanes of `bytes` bytes, which is a constant once inlined.
    fn add(self, bytes: usize, x: Self::Vector, y: Self::Vector) -> Self::Vector;
    /// Sums of 64-bit lanes, where each sum is below 2^32.
    #[inline(always)]
    fn add_digits(self, x: Self::Vector, y: Self::Vector) -> Self::Vector {
        self.add(8, x, y)
    }
    /// Wrapping products of lanes of 4 or 8 bytes.
    fn multiply_low(self, bytes: usize, x: Self::Vector, y: Self::Vector) -> Self::Vector;
    /// Wrapping differences of lanes of `bytes` bytes.
    fn subtract(self, bytes: usize, x: Self::Vector, y: Self::Vector) -> Self::Vector;
    /// x − m, or x where that is less than m. Lanes of 8 bytes have the top bit clear.
    fn reduce_once(self, bytes: usize, x: Self::Vector, m: Self::Vector) -> Self::Vector;
    /// The whole products of the low halves of 64-bit lanes.
    fn multiply_halves(self, x: Self::Vector, y: Self::Vector) -> Self::Vector;
    /// The high halves of the products of unsigned 32-bit lanes.
    fn multiply_high_32(self, x: Self::Vector, y: Self::Vector) -> Self::Vector;
    /// x·w − ⌊x·w′ / 2^52⌋·p modulo 2^52, for 64-bit lanes below 2^52; if the unit multiplies such integers.
    #[inline(always)]
    fn shoup_52(self, _x: Self::Vector, _w: [Self::Vector; 2], _p: u64) -> Option<Self::Vector> {
        None
    }
    /// The low and the high byte of each 16-bit lane.
    fn split_16(self, x: Self::Vector) -> [Self::Vector; 2];
    /// The low and the high half of each 64-bit lane.
    fn split_64(self, x: Self::Vector) -> [Self::Vector; 2];
    /// Of each 64-bit lane of a [`Self::multiply_wide`] sum: its value in three 32-bit places, least first.
    fn carry(self, sum: [Self::Vector; 2]) -> [Self::Vector; 3];
    /// The first and the second half of the 32-bit lanes, sign-extended to 64 bits.
    fn extend_32(self, x: Self::Vector) -> [Self::Vector; 2];
    /// The sum of the 64-bit lanes of each of four vectors.
    fn sum_each(self, x: [Self::Vector; 4]) -> [i64; 4];

    /// Within each quarter, x₀ y₀ x₁ y₁ … in lanes of `bytes` bytes: from the low halves, and from the high halves.
    fn interleave(self, bytes: usize, x: Self::Vector, y: Self::Vector) -> [Self::Vector; 2];
    /// The quarters of x and y in turn: from the first halves, and from the second halves.
    fn interleave_quarters(self, x: Self::Vector, y: Self::Vector) -> [Self::Vector; 2];
    /// x₀ y₀ x₁ y₁ … through the whole of both vectors, in lanes of 4 or 8 bytes.
    #[inline(always)]
    fn zip(self, bytes: usize, x: Self::Vector, y: Self::Vector) -> [Self::Vector; 2] {
        let [low, high] = self.interleave(bytes, x, y);
        self.interleave_quarters(low, high)
    }
    /// Undoes [`Self::zip`]: the even lanes of x and y, and the odd ones. With [`Packing::UnsignedQuads`], the lanes
    /// may be bytes too.
    fn unzip(self, bytes: usize, x: Self::Vector, y: Self::Vector) -> [Self::Vector; 2];

    /// Loads half a vector of IEEE halves, as floats.
    ///
    /// # Safety
    /// `BYTES / 2` bytes are readable, at any alignment.
    unsafe fn load_halves(self, from: *const u8) -> Self::Vector;
    /// Loads half a vector of bfloat16, as floats.
    ///
    /// # Safety
    /// As for [`Self::load_halves`].
    unsafe fn load_brains(self, from: *const u8) -> Self::Vector;
    /// Sums of floats of 4 or 8 bytes.
    fn add_floats(self, bytes: usize, x: Self::Vector, y: Self::Vector) -> Self::Vector;
    /// sum + x·y, in floats of 4 or 8 bytes.
    fn mul_add_floats(self, bytes: usize, sum: Self::Vector, x: Self::Vector, y: Self::Vector) -> Self::Vector;
    /// Differences of floats of 4 or 8 bytes.
    fn subtract_floats(self, bytes: usize, x: Self::Vector, y: Self::Vector) -> Self::Vector;
    /// The magnitudes of floats of 4 or 8 bytes.
    fn abs_floats(self, bytes: usize, x: Self::Vector) -> Self::Vector;
    /// A bit for each float of 4 or 8 bytes, lowest first: whether x < y. It is clear if either is NaN.
    fn less_floats(self, bytes: usize, x: Self::Vector, y: Self::Vector) -> u32;
    /// The sums of the even and of the odd floats of 4 or 8 bytes, taken in doubles.
    fn sum_float_pairs(self, bytes: usize, x: Self::Vector) -> [f64; 2];

    /// Adds to each 32-bit lane of `sum` the products of a *pair* of signed 16-bit lanes. The unit chooses which
    /// lanes pair up; the default forms below take them to be the two beside the sum.
    fn dot_pairs(self, sum: Self::Vector, x: Self::Vector, y: Self::Vector) -> Self::Vector;
    /// Adds x·f + y·g to 32-bit sums, for signed 16-bit lanes x and y, where f and g are the lowest two of word `at`.
    /// The low half of each quarter goes to the first sum, and the high half to the second.
    ///
    /// # Safety
    /// The words are readable up to the next multiple of two after `at`.
    #[inline(always)]
    unsafe fn dot_rows(
        self,
        sums: [Self::Vector; 2],
        [x, y]: [Self::Vector; 2],
        pairs: *const u64,
        at: usize,
    ) -> [Self::Vector; 2] {
        // SAFETY: as the caller vouches.
        let pair = self.splat_32(unsafe { pairs.add(at).read() } as u32);
        let [low, high] = self.interleave(2, x, y);
        [self.dot_pairs(sums[0], low, pair), self.dot_pairs(sums[1], high, pair)]
    }
    /// The densest product of byte digits: adds to each 32-bit lane the dot product of cell `at` of A with the cell of
    /// B in that lane of y, both in [`Self::BYTE_PACKING`].
    ///
    /// # Safety
    /// The cells are readable up to the next multiple of four after `at`.
    #[inline(always)]
    unsafe fn dot_bytes(self, sum: Self::Vector, cells: *const u32, at: usize, y: Self::Vector) -> Self::Vector {
        // SAFETY: as the caller vouches.
        self.dot_pairs(sum, self.splat_32(unsafe { cells.add(at).read() }), y)
    }
    /// Adds to each 32-bit lane the four products of the unsigned bytes beside it; if the unit has
    /// [`Packing::UnsignedQuads`].
    #[inline(always)]
    fn dot_unsigned(self, _sum: Self::Vector, _x: Self::Vector, _y: Self::Vector) -> Option<Self::Vector> {
        None
    }
    /// Adds x·y to each 64-bit lane, for x and y below 2^32. It is exact if x·y < 2^52, and else modulo 2^52.
    fn multiply(self, sum: Self::Vector, x: Self::Vector, y: Self::Vector) -> Self::Vector;
    /// Adds x·y, for x and y below 2^32, to a sum of two vectors that starts at zero and holds 2^12 terms.
    fn multiply_wide(self, sum: [Self::Vector; 2], x: Self::Vector, y: Self::Vector) -> [Self::Vector; 2];
}

/// [`Simd::padded`], for a unit without masked loads.
#[inline(always)]
pub(super) fn padded(bytes: &[u8]) -> [u8; WIDEST] {
    let mut padded = [0; WIDEST];
    padded.iter_mut().zip(bytes).for_each(|(to, &byte)| *to = byte);
    padded
}

/// Up to 16 bytes, followed by zeros, as two little-endian words. Loads that overlap take the place of a loop.
///
/// # Safety
/// `len` bytes are readable.
#[inline(always)]
#[allow(dead_code, reason = "only some targets have a unit without masked loads")]
pub(super) unsafe fn load_short(from: *const u8, len: usize) -> [u64; 2] {
    // SAFETY: each load lies between `from` and `len` bytes after it.
    unsafe {
        let long = |at: usize| from.add(at).cast::<u64>().read_unaligned();
        let short = |at: usize| u64::from(from.add(at).cast::<u32>().read_unaligned()) << (8 * at);
        let byte = |at: usize| u64::from(from.add(at).read()) << (8 * at);
        match len {
            9.. => [long(0), long(len - 8).wrapping_shr(128u32.wrapping_sub(8 * len as u32))],
            8 => [long(0), 0],
            4.. => [short(0) | short(len - 4), 0],
            1.. => [byte(0) | byte(len / 2) | byte(len - 1), 0],
            0 => [0; 2],
        }
    }
}
