//! The butterflies of a transform, on one word or a vector of them.
//!
//! A twiddle factor w comes with its quotient w′ = ⌊w·2^b / p⌋, so that x·w takes no division (Shoup). In vectors the
//! sums are reduced lazily (Harvey, "Faster arithmetic for number-theoretic transforms", 2014): b is 32 or 52, and
//! 4p < 2^b.

use super::Residue;
use crate::kernel::Simd;

/// w and w′.
pub(super) type Twiddle<B> = [<B as Butterflies>::Vector; 2];

/// Arithmetic modulo one prime. Every method must be `#[inline(always)]`.
pub(super) trait Butterflies: Copy {
    type Word: Residue;
    type Vector: Copy;
    const LANES: usize;

    /// Repeats `count` words, a power of two up to `LANES`, through the lanes.
    ///
    /// # Safety
    /// They are readable.
    unsafe fn load(self, from: *const Self::Word, count: usize) -> Self::Vector;
    /// # Safety
    /// `LANES` words are writable.
    unsafe fn store(self, to: *mut Self::Word, x: Self::Vector);
    /// x₀ y₀ x₁ y₁ …
    fn zip(self, pair: [Self::Vector; 2]) -> [Self::Vector; 2];
    /// Undoes [`Self::zip`].
    fn unzip(self, pair: [Self::Vector; 2]) -> [Self::Vector; 2];

    /// x + w·y and x − w·y, from residues or from what it gave before.
    fn forward(self, pair: [Self::Vector; 2], w: Twiddle<Self>) -> [Self::Vector; 2];
    /// The residue of what [`Self::forward`] gave.
    fn settle(self, x: Self::Vector) -> Self::Vector;
    /// x + y and w·(x − y), from residues or from what it gave before.
    fn transposed(self, pair: [Self::Vector; 2], w: Twiddle<Self>) -> [Self::Vector; 2];
    /// The residue of w times what [`Self::transposed`] gave.
    fn scale(self, x: Self::Vector, w: Twiddle<Self>) -> Self::Vector;
}

/// One word at a time, always reduced, for any prime that fits it.
#[derive(Clone, Copy)]
pub(super) struct Scalar<W>(pub(super) W);

impl<W: Residue> Scalar<W> {
    #[inline(always)]
    fn sum_and_difference(self, [x, y]: [W; 2]) -> [W; 2] {
        let (p, x, y) = (self.0.widen(), x.widen(), y.widen());
        let sub = |x: u64, y: u64| x.wrapping_sub(y).wrapping_add(core::hint::select_unpredictable(x < y, p, 0));
        [W::truncate(sub(x, p - y)), W::truncate(sub(x, y))]
    }
}

impl<W: Residue> Butterflies for Scalar<W> {
    type Word = W;
    type Vector = W;
    const LANES: usize = 1;

    #[inline(always)]
    unsafe fn load(self, from: *const W, _: usize) -> W {
        // SAFETY: as the caller vouches.
        unsafe { from.read() }
    }

    #[inline(always)]
    unsafe fn store(self, to: *mut W, x: W) {
        // SAFETY: as the caller vouches.
        unsafe { to.write(x) }
    }

    #[inline(always)]
    fn zip(self, pair: [W; 2]) -> [W; 2] {
        pair
    }

    #[inline(always)]
    fn unzip(self, pair: [W; 2]) -> [W; 2] {
        pair
    }

    #[inline(always)]
    fn forward(self, [x, y]: [W; 2], w: [W; 2]) -> [W; 2] {
        self.sum_and_difference([x, self.scale(y, w)])
    }

    #[inline(always)]
    fn settle(self, x: W) -> W {
        x
    }

    #[inline(always)]
    fn transposed(self, pair: [W; 2], w: [W; 2]) -> [W; 2] {
        let [sum, difference] = self.sum_and_difference(pair);
        [sum, self.scale(difference, w)]
    }

    #[inline(always)]
    fn scale(self, x: W, w: [W; 2]) -> W {
        x.times(w, self.0)
    }
}

/// A vector at a time, for a prime of at most [`Residue::VECTOR_BITS`].
#[derive(Clone, Copy)]
pub(super) struct Lazy<S, W> {
    pub(super) simd: S,
    pub(super) prime: W,
}

impl<S: Simd, W: Residue> Lazy<S, W> {
    const BYTES: usize = size_of::<W>();

    #[inline(always)]
    fn primes(self, count: u64) -> S::Vector {
        let multiple = count * self.prime.widen();
        if Self::BYTES == 4 { self.simd.splat_32(multiple as u32) } else { self.simd.splat_64(multiple) }
    }

    /// Takes x < 2·`count`·p, and gives it below `count`·p.
    #[inline(always)]
    fn below(self, count: u64, x: S::Vector) -> S::Vector {
        self.simd.reduce_once(Self::BYTES, x, self.primes(count))
    }

    /// Takes x and y below 2p, and gives both below 4p.
    #[inline(always)]
    fn sum_and_difference(self, x: S::Vector, y: S::Vector) -> [S::Vector; 2] {
        let simd = self.simd;
        [simd.add(Self::BYTES, x, y), simd.subtract(Self::BYTES, simd.add(Self::BYTES, x, self.primes(2)), y)]
    }

    /// Takes x < 4p, and gives x·w below 2p.
    #[inline(always)]
    fn times(self, x: S::Vector, [w, quotient]: [S::Vector; 2]) -> S::Vector {
        let simd = self.simd;
        if Self::BYTES == 4 {
            let estimate = simd.multiply_high_32(x, quotient);
            return simd.subtract(4, simd.multiply_low(4, x, w), simd.multiply_low(4, estimate, self.primes(1)));
        }
        match simd.shoup_52(x, [w, quotient], self.prime.widen()) {
            Some(product) => product,
            None => self.times_in_doubles(x, [w, quotient]),
        }
    }

    /// x·w modulo p from fused products, which split it exactly into a rounded part and its error. In any rounding mode
    /// the estimate is within 1 of x·w′ / 2^52, so the rest lies between −p and 2p, and every other step is exact.
    #[inline(always)]
    fn times_in_doubles(self, x: S::Vector, [w, quotient]: [S::Vector; 2]) -> S::Vector {
        // From here to its double, a double's low bits are an integer.
        const UNITS: f64 = (1u64 << 52) as f64;
        let (simd, p) = (self.simd, self.prime.widen() as f64);
        let [units, minus_units, one, minus_one] = [
            simd.splat_64(UNITS.to_bits()),
            simd.splat_64((-UNITS).to_bits()),
            simd.splat_64(1f64.to_bits()),
            simd.splat_64((-1f64).to_bits()),
        ];
        let x = simd.add_floats(8, simd.xor(x, units), minus_units);
        let w = simd.add_floats(8, simd.xor(w, units), minus_units);
        let ratio = simd.add_floats(8, simd.xor(quotient, one), minus_one);
        let estimate = simd.add_floats(8, simd.mul_add_floats(8, units, x, ratio), minus_units);
        let minus_w = simd.xor(w, simd.splat_64(1 << 63));
        let rounded = simd.mul_add_floats(8, simd.zero(), x, w);
        let minus_error = simd.mul_add_floats(8, rounded, x, minus_w);
        let rest = simd.mul_add_floats(8, rounded, estimate, simd.splat_64((-p).to_bits()));
        let rest = simd.mul_add_floats(8, rest, minus_error, minus_one);
        self.below(1, simd.xor(simd.add_floats(8, rest, simd.splat_64((UNITS + p).to_bits())), units))
    }
}

impl<S: Simd, W: Residue> Butterflies for Lazy<S, W> {
    type Word = W;
    type Vector = S::Vector;
    const LANES: usize = S::BYTES / Self::BYTES;

    #[inline(always)]
    unsafe fn load(self, from: *const W, count: usize) -> S::Vector {
        // SAFETY: as the caller vouches.
        unsafe { self.simd.load_repeated(count * Self::BYTES, from.cast()) }
    }

    #[inline(always)]
    unsafe fn store(self, to: *mut W, x: S::Vector) {
        // SAFETY: as the caller vouches.
        unsafe { self.simd.store(to.cast(), x) }
    }

    #[inline(always)]
    fn zip(self, [x, y]: [S::Vector; 2]) -> [S::Vector; 2] {
        self.simd.zip(Self::BYTES, x, y)
    }

    #[inline(always)]
    fn unzip(self, [x, y]: [S::Vector; 2]) -> [S::Vector; 2] {
        self.simd.unzip(Self::BYTES, x, y)
    }

    /// Takes and gives numbers below 4p.
    #[inline(always)]
    fn forward(self, [x, y]: [S::Vector; 2], w: [S::Vector; 2]) -> [S::Vector; 2] {
        self.sum_and_difference(self.below(2, x), self.times(y, w))
    }

    #[inline(always)]
    fn settle(self, x: S::Vector) -> S::Vector {
        self.below(1, self.below(2, x))
    }

    /// Takes and gives numbers below 2p.
    #[inline(always)]
    fn transposed(self, [x, y]: [S::Vector; 2], w: [S::Vector; 2]) -> [S::Vector; 2] {
        let [sum, difference] = self.sum_and_difference(x, y);
        [self.below(2, sum), self.times(difference, w)]
    }

    #[inline(always)]
    fn scale(self, x: S::Vector, w: [S::Vector; 2]) -> S::Vector {
        self.below(1, self.times(x, w))
    }
}
