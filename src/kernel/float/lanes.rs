//! Vectors of floats: those of a [`Simd`] unit, or short arrays.

use crate::kernel::Simd;
use crate::kernel::simd::WIDEST;
use crate::matrix::{Format, Real, Stored};

/// Whether the kernels that compute in the format `real` read another as it lies.
pub(crate) const fn holds(real: Format, format: Format) -> bool {
    matches!(format, Format::Double) == matches!(real, Format::Double)
}

/// Some lanes of a vector: a whole one of the narrowest unit, and a quarter of the widest.
pub(super) type Quarter = [u8; 16];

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
    /// Loads up to `LEN` words of a format that is [held](holds) in `R`, followed by zeros.
    ///
    /// # Safety
    /// That many are readable, at any alignment.
    unsafe fn load_front(self, format: Format, from: *const u8, count: usize) -> Self::Vector;
    /// # Safety
    /// `LEN` lanes are writable.
    unsafe fn store(self, to: *mut R, x: Self::Vector);
    fn add(self, x: Self::Vector, y: Self::Vector) -> Self::Vector;
    fn subtract(self, x: Self::Vector, y: Self::Vector) -> Self::Vector;
    fn abs(self, x: Self::Vector) -> Self::Vector;
    /// A bit for each lane, lowest first: whether x < y. It is clear if either is NaN.
    fn less(self, x: Self::Vector, y: Self::Vector) -> u32;
    /// sum + x·y, rounded once or twice.
    fn mul_add(self, sum: Self::Vector, x: Self::Vector, y: Self::Vector) -> Self::Vector;
    /// The sums of the even and of the odd lanes.
    fn sum_pairs(self, x: Self::Vector) -> [f64; 2];
    /// The even lanes of x and then of y, and the odd ones.
    fn unzip(self, x: Self::Vector, y: Self::Vector) -> [Self::Vector; 2];
    /// As [`Simd::interleave`], and [`Simd::interleave_quarters`].
    fn interleave(self, x: Self::Vector, y: Self::Vector) -> [Self::Vector; 2];
    fn interleave_quarters(self, x: Self::Vector, y: Self::Vector) -> [Self::Vector; 2];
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

    /// Adds up the quarters of each of the first `REGISTERS / 8` vectors, and adds those sums to the quarters at `to`.
    ///
    /// # Safety
    /// That many quarters are readable and writable.
    #[inline(always)]
    unsafe fn add_quarters(self, to: *mut R, x: [Self::Vector; 4]) {
        // SAFETY: as the caller vouches.
        unsafe {
            match Self::LEN * size_of::<R>() {
                64 => self.add_to(to, self.fold(self.fold(x[0], x[2]), self.fold(x[1], x[3]))),
                32 => self.add_to(to, self.fold(x[0], x[1])),
                _ => (0..Self::REGISTERS / 8).for_each(|at| self.add_to(to.add(at * Self::LEN), x[at])),
            }
        }
    }

    /// Sets `sums[parity][s][band]` to the sum of the even or the odd lanes of `quarters[band][s]`. Without `are_apart`
    /// the first gets the sum of all lanes.
    #[inline(always)]
    fn sum_quarters(self, quarters: &[[Quarter; 4]; 4], are_apart: bool) -> [[[R; 4]; 4]; 2] {
        let (bytes, mut sums) = (Self::LEN * size_of::<R>(), [[[R::default(); 4]; 4]; 2]);
        for first in (0..4).step_by(bytes / 16) {
            // SAFETY: each band has a vector's quarters from the first on; and the sums have four lanes for each.
            unsafe {
                let from = |band: usize| quarters[band].as_ptr().add(first).cast::<u8>();
                let [a, b] = [self.load::<R>(from(0)), self.load::<R>(from(1))];
                let [c, d] = [self.load::<R>(from(2)), self.load::<R>(from(3))];
                let [to_even, to_odd] =
                    [sums[0].as_mut_ptr().add(first).cast(), sums[1].as_mut_ptr().add(first).cast()];
                if size_of::<R>() == 4 {
                    let ([ac, rest_of_ac], [bd, rest_of_bd]) = (self.interleave(a, c), self.interleave(b, d));
                    let [even, odd] = self.interleave(self.add(ac, rest_of_ac), self.add(bd, rest_of_bd));
                    self.store(to_even, if are_apart { even } else { self.add(even, odd) });
                    self.store(to_odd, odd);
                    continue;
                }
                let ([even_ab, odd_ab], [even_cd, odd_cd]) = (self.interleave(a, b), self.interleave(c, d));
                let even = match are_apart {
                    true => [even_ab, even_cd],
                    false => [self.add(even_ab, odd_ab), self.add(even_cd, odd_cd)],
                };
                for (to, [ab, cd]) in [(to_even, even), (to_odd, [odd_ab, odd_cd])] {
                    let [low, high] = self.interleave_quarters(ab, cd);
                    self.store(to, low);
                    self.store(to.add(Self::LEN), high);
                }
            }
        }
        sums
    }

    /// The sum of the halves of x and that of the halves of y, their quarters in turn.
    #[inline(always)]
    fn fold(self, x: Self::Vector, y: Self::Vector) -> Self::Vector {
        let [first, second] = self.interleave_quarters(x, y);
        self.add(first, second)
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
    unsafe fn load_front(self, format: Format, from: *const u8, count: usize) -> S::Vector {
        // SAFETY: as the caller vouches; and the words that are decoded lie in a vector.
        unsafe {
            if size_of::<R>() == 8 || format == R::FORMAT {
                return Simd::load_front(self, from, count * size_of::<R>());
            }
            let words = Simd::load_front(self, from, count * 2);
            let words = (&raw const words).cast();
            if format == Format::Half { self.load_halves(words) } else { self.load_brains(words) }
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
    fn subtract(self, x: S::Vector, y: S::Vector) -> S::Vector {
        self.subtract_floats(size_of::<R>(), x, y)
    }

    #[inline(always)]
    fn abs(self, x: S::Vector) -> S::Vector {
        self.abs_floats(size_of::<R>(), x)
    }

    #[inline(always)]
    fn less(self, x: S::Vector, y: S::Vector) -> u32 {
        self.less_floats(size_of::<R>(), x, y)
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
    fn interleave(self, x: S::Vector, y: S::Vector) -> [S::Vector; 2] {
        Simd::interleave(self, size_of::<R>(), x, y)
    }

    #[inline(always)]
    fn interleave_quarters(self, x: S::Vector, y: S::Vector) -> [S::Vector; 2] {
        Simd::interleave_quarters(self, x, y)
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
    unsafe fn load_front(self, format: Format, from: *const u8, count: usize) -> [R; 4] {
        let mut x = [R::default(); 4];
        for (at, x) in x.iter_mut().enumerate().take(count) {
            // SAFETY: it is one of those words.
            *x = unsafe {
                match format == R::FORMAT {
                    true => from.cast::<R>().add(at).read_unaligned(),
                    false => R::round(format.decode(from.cast::<u16>().add(at).read_unaligned().into())),
                }
            };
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
    fn subtract(self, x: [R; 4], y: [R; 4]) -> [R; 4] {
        [x[0] - y[0], x[1] - y[1], x[2] - y[2], x[3] - y[3]]
    }

    #[inline(always)]
    fn abs(self, x: [R; 4]) -> [R; 4] {
        x.map(|x| R::round(x.widen().abs()))
    }

    #[inline(always)]
    fn less(self, x: [R; 4], y: [R; 4]) -> u32 {
        (0..<Self as Lanes<R>>::LEN).fold(0, |bits, at| bits | u32::from(x[at] < y[at]) << at)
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
    fn interleave(self, x: [R; 4], y: [R; 4]) -> [[R; 4]; 2] {
        match size_of::<R>() {
            4 => [[x[0], y[0], x[1], y[1]], [x[2], y[2], x[3], y[3]]],
            _ => self.unzip(x, y),
        }
    }

    #[inline(always)]
    fn interleave_quarters(self, x: [R; 4], y: [R; 4]) -> [[R; 4]; 2] {
        [x, y]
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
