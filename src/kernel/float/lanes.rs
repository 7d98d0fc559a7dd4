//! Vectors of floats: those of a [`Simd`] unit, or short arrays.

use crate::kernel::Simd;
use crate::kernel::simd::WIDEST;
use crate::matrix::{Format, Real, Stored};

/// Arithmetic on vectors of `R`. Every method is `#[inline(always)]`.
pub(crate) trait Lanes<R: Real>: Copy {
    type Vector: Copy;
    /// The exclusive or of the bits of some vectors of doubles. It is no float, which a move might change.
    type Parity: Copy;
    /// The lanes of a vector: an even number, up to 16.
    const LEN: usize;
    const REGISTERS: usize;

    fn splat(self, x: R) -> Self::Vector;
    /// # Safety
    /// `LEN` words are readable, at any alignment.
    unsafe fn load<F: Stored<Real = R>>(self, from: *const u8) -> Self::Vector;
    /// # Safety
    /// `LEN` lanes are writable.
    unsafe fn store(self, to: *mut R, x: Self::Vector);
    fn add(self, x: Self::Vector, y: Self::Vector) -> Self::Vector;
    /// sum + x·y, rounded once or twice.
    fn mul_add(self, sum: Self::Vector, x: Self::Vector, y: Self::Vector) -> Self::Vector;
    /// The sums of the even and of the odd lanes.
    fn sum_pairs(self, x: Self::Vector) -> [f64; 2];
    /// The even lanes of x and then of y, and the odd ones.
    fn unzip(self, x: Self::Vector, y: Self::Vector) -> [Self::Vector; 2];
    /// As [`Simd::padded`].
    fn padded(self, bytes: &[u8]) -> [u8; WIDEST];
    fn prefetch(self, address: *const u8);
    fn no_parity(self) -> Self::Parity;
    /// Takes in a vector that is to be overwritten and the one that takes its place, and gives the latter.
    fn note_change(self, parity: &mut Self::Parity, old: Self::Vector, new: Self::Vector) -> Self::Vector;
    /// The exclusive or of its lanes.
    fn parity_word(self, parity: Self::Parity) -> u64;

    #[inline(always)]
    fn zero(self) -> Self::Vector {
        self.splat(R::default())
    }

    /// The sums of the even lanes of each of eight vectors, and those of the odd ones. Each step halves the lanes of two
    /// vectors at once, which takes a third of the work of [`Self::sum_pairs`].
    #[inline(always)]
    fn sum_pairs_of_eight(self, x: [Self::Vector; 8]) -> [[R; 8]; 2] {
        let (mut all, mut len, mut sums) = (x, 8, [[R::default(); 8]; 2]);
        for at in 0..4 {
            [all[at], all[4 + at]] = self.unzip(x[2 * at], x[2 * at + 1]);
        }
        while len * Self::LEN > 16 {
            len /= 2;
            for at in 0..len.min(4) {
                let [even, odd] = self.unzip(all[2 * at], all[2 * at + 1]);
                all[at] = self.add(even, odd);
            }
        }
        for at in 0..len.min(8) {
            // SAFETY: those vectors have 16 lanes in all.
            unsafe { self.store(sums.as_flattened_mut().as_mut_ptr().add(at * Self::LEN), all[at]) };
        }
        sums
    }

    /// Adding −0 changes no product, so compilers drop it.
    #[inline(always)]
    fn mul(self, x: Self::Vector, y: Self::Vector) -> Self::Vector {
        self.mul_add(self.splat(R::round(-0.0)), x, y)
    }

    /// # Safety
    /// `LEN` lanes are readable and writable.
    #[inline(always)]
    unsafe fn add_to(self, to: *mut R, x: Self::Vector) {
        // SAFETY: as the caller vouches.
        unsafe { self.store(to, self.add(self.load::<R>(to.cast()), x)) }
    }
}

impl<S: Simd, R: Real> Lanes<R> for S {
    type Vector = S::Vector;
    type Parity = S::Vector;
    const LEN: usize = S::BYTES / size_of::<R>();
    const REGISTERS: usize = S::REGISTERS;

    #[inline(always)]
    fn splat(self, x: R) -> S::Vector {
        if size_of::<R>() == 4 { self.splat_32(bytemuck::cast(x)) } else { self.splat_64(bytemuck::cast(x)) }
    }

    #[inline(always)]
    unsafe fn load<F: Stored<Real = R>>(self, from: *const u8) -> S::Vector {
        // SAFETY: each arm reads a word for each lane.
        unsafe {
            match F::FORMAT {
                Format::Half => self.load_halves(from),
                Format::Brain => self.load_brains(from),
                Format::Single | Format::Double => Simd::load(self, from),
            }
        }
    }

    #[inline(always)]
    unsafe fn store(self, to: *mut R, x: S::Vector) {
        // SAFETY: the lanes are one vector.
        unsafe { Simd::store(self, to.cast(), x) }
    }

    #[inline(always)]
    fn add(self, x: S::Vector, y: S::Vector) -> S::Vector {
        self.add_floats(size_of::<R>(), x, y)
    }

    #[inline(always)]
    fn mul_add(self, sum: S::Vector, x: S::Vector, y: S::Vector) -> S::Vector {
        self.mul_add_floats(size_of::<R>(), sum, x, y)
    }

    #[inline(always)]
    fn sum_pairs(self, x: S::Vector) -> [f64; 2] {
        self.sum_float_pairs(size_of::<R>(), x)
    }

    #[inline(always)]
    fn unzip(self, x: S::Vector, y: S::Vector) -> [S::Vector; 2] {
        Simd::unzip(self, size_of::<R>(), x, y)
    }

    #[inline(always)]
    fn padded(self, bytes: &[u8]) -> [u8; WIDEST] {
        Simd::padded(self, bytes)
    }

    #[inline(always)]
    fn prefetch(self, address: *const u8) {
        Simd::prefetch(self, address);
    }

    #[inline(always)]
    fn no_parity(self) -> S::Vector {
        self.splat_64(0)
    }

    #[inline(always)]
    fn note_change(self, parity: &mut S::Vector, old: S::Vector, new: S::Vector) -> S::Vector {
        *parity = self.xor(*parity, self.xor(old, new));
        new
    }

    #[inline(always)]
    fn parity_word(self, parity: S::Vector) -> u64 {
        let mut words = [0u64; WIDEST / 8];
        // SAFETY: no vector is wider.
        unsafe { Simd::store(self, words.as_mut_ptr().cast(), parity) };
        words.iter().take(S::BYTES / 8).fold(0, |all, word| all ^ word)
    }
}

/// Arrays of 16 bytes, which compilers turn into whatever vectors the target has.
#[derive(Clone, Copy)]
pub(super) struct Portable;

impl<R: Real> Lanes<R> for Portable {
    /// The first `LEN` are used.
    type Vector = [R; 4];
    type Parity = u64;
    const LEN: usize = 16 / size_of::<R>();
    const REGISTERS: usize = 16;

    #[inline(always)]
    fn splat(self, x: R) -> [R; 4] {
        [x; 4]
    }

    #[inline(always)]
    unsafe fn load<F: Stored<Real = R>>(self, from: *const u8) -> [R; 4] {
        let mut x = [R::default(); 4];
        for at in 0..<Self as Lanes<R>>::LEN {
            // SAFETY: it is one of `LEN` words.
            x[at] = F::decode(unsafe { from.cast::<F::Word>().add(at).read_unaligned() });
        }
        x
    }

    #[inline(always)]
    unsafe fn store(self, to: *mut R, x: [R; 4]) {
        // SAFETY: those are `LEN` lanes.
        unsafe { to.copy_from_nonoverlapping(x.as_ptr(), <Self as Lanes<R>>::LEN) }
    }

    #[inline(always)]
    fn add(self, x: [R; 4], y: [R; 4]) -> [R; 4] {
        [x[0] + y[0], x[1] + y[1], x[2] + y[2], x[3] + y[3]]
    }

    #[inline(always)]
    fn mul_add(self, sum: [R; 4], x: [R; 4], y: [R; 4]) -> [R; 4] {
        self.add(sum, [x[0] * y[0], x[1] * y[1], x[2] * y[2], x[3] * y[3]])
    }

    #[inline(always)]
    fn sum_pairs(self, x: [R; 4]) -> [f64; 2] {
        let [a, b, c, d] = x;
        if size_of::<R>() == 4 { [a.widen() + c.widen(), b.widen() + d.widen()] } else { [a.widen(), b.widen()] }
    }

    #[inline(always)]
    fn unzip(self, x: [R; 4], y: [R; 4]) -> [[R; 4]; 2] {
        match size_of::<R>() {
            4 => [[x[0], x[2], y[0], y[2]], [x[1], x[3], y[1], y[3]]],
            _ => [[x[0], y[0], x[2], x[3]], [x[1], y[1], x[2], x[3]]],
        }
    }

    #[inline(always)]
    fn padded(self, bytes: &[u8]) -> [u8; WIDEST] {
        crate::kernel::simd::padded(bytes)
    }

    #[inline(always)]
    fn prefetch(self, _: *const u8) {}

    #[inline(always)]
    fn no_parity(self) -> u64 {
        0
    }

    #[inline(always)]
    fn note_change(self, parity: &mut u64, old: [R; 4], new: [R; 4]) -> [R; 4] {
        // A compiler may compute a sum once for each use, and two such NaNs may differ.
        let [x, y] = core::hint::black_box([new[0], new[1]]);
        *parity = [old[0], old[1], x, y].iter().fold(*parity, |all, lane| all ^ lane.widen().to_bits());
        [x, y, x, y]
    }

    #[inline(always)]
    fn parity_word(self, parity: u64) -> u64 {
        parity
    }
}
