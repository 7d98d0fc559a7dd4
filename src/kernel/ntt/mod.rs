//! The number-theoretic transform of a power-of-two length, in place: the order of its butterflies.
//!
//! A block that holds a polynomial modulo X^(2h) − w² is split into its remainders modulo X^h − w and X^h + w. Block b
//! of any stage has w = `twiddles[b]`, so one table serves every length, and the values come out in bit-reversed
//! order. The inverse is the transposed network, which needs no other table.

mod butterflies;

use butterflies::{Butterflies, Lazy, Scalar, Twiddle};

use super::{Cpu, Simd, Task, unrolled};
use crate::arena::Halt;
use crate::field::{Modulus, Montgomery};
use crate::matrix::Word;

/// The bytes that go through all their stages together, in the first cache.
const CHUNK: usize = 16 << 10;
/// The pairs of vectors whose last stages go in step, since each stage of one pair waits for the one before.
const PAIRS: usize = 4;

/// A word that holds the residues of a transform.
pub(crate) trait Residue: Word + Ord {
    /// The bits of the largest prime that vectors take.
    const VECTOR_BITS: u32;

    /// A residue w, and the quotient that [`Self::times`] takes with it.
    fn with_quotient(w: u64, prime: Modulus) -> [Self; 2];

    /// The quotient of each of many residues.
    fn quotients(_: Cpu, prime: Modulus, factors: &[Self], out: &mut [Self]) {
        out.iter_mut().zip(factors).for_each(|(out, w)| *out = Self::with_quotient(w.widen(), prime)[1]);
    }

    /// The residue of self·w.
    fn times(self, w: [Self; 2], prime: Self) -> Self;
}

impl Residue for u32 {
    const VECTOR_BITS: u32 = 30;

    fn with_quotient(w: u64, prime: Modulus) -> [Self; 2] {
        [w as Self, (w << 32).checked_div(prime.largest() + 1).unwrap_or(0) as Self]
    }

    /// w·2^32 less its residue is a multiple of p, so the quotient takes no division.
    fn quotients(cpu: Cpu, prime: Modulus, factors: &[Self], out: &mut [Self]) {
        let p = prime.largest() as Self + 1;
        let (montgomery, shift) = (Montgomery::new(p), Self::with_quotient(prime.reduce_word(1 << 32), prime));
        cpu.vectorized(
            #[inline(always)]
            || {
                for (out, w) in out.iter_mut().zip(factors) {
                    *out = montgomery.exact_quotient(w.times(shift, p).wrapping_neg());
                }
            },
        );
    }

    #[inline(always)]
    fn times(self, [w, quotient]: [Self; 2], prime: Self) -> Self {
        let (x, p) = (u64::from(self), u64::from(prime));
        let rest = x * u64::from(w) - ((x * u64::from(quotient)) >> 32) * p;
        rest.min(rest.wrapping_sub(p)) as Self
    }
}

impl Residue for u64 {
    const VECTOR_BITS: u32 = 50;

    fn with_quotient(w: u64, prime: Modulus) -> [Self; 2] {
        let bits = if prime.bits() <= Self::VECTOR_BITS { 52 } else { 64 };
        [w, (u128::from(w) << bits).checked_div(u128::from(prime.largest()) + 1).unwrap_or(0) as Self]
    }

    #[inline(always)]
    fn times(self, [w, quotient]: [Self; 2], prime: Self) -> Self {
        let quotient = if prime >> Self::VECTOR_BITS == 0 { quotient << 12 } else { quotient };
        let (x, p) = (u128::from(self), u128::from(prime));
        let rest = x * u128::from(w) - ((x * u128::from(quotient)) >> 64) * p;
        core::hint::select_unpredictable(rest < p, rest as Self, (rest as Self).wrapping_sub(prime))
    }
}

/// Transforms residues into residues.
pub(crate) struct Transform<'a, W> {
    pub(crate) prime: W,
    /// The factors, and their quotients: of each, at least half as many as there are residues.
    pub(crate) twiddles: [&'a [W]; 2],
    /// A power of two of them.
    pub(crate) data: &'a mut [W],
    /// `None` for the forward transform. Else the transposed one, times this factor with its quotient.
    pub(crate) transposed: Option<[W; 2]>,
}

impl<W: Residue> Task for Transform<'_, W> {
    type Output = ();

    fn fits(&self) -> bool {
        self.data.len().is_power_of_two() && self.twiddles.iter().all(|table| table.len() >= self.data.len() / 2)
    }

    #[inline(never)]
    fn portable(self) {
        let butterflies = Scalar(self.prime);
        self.with::<_, 1>(butterflies);
    }

    #[inline(always)]
    fn vector<S: Simd>(self, simd: S) {
        let butterflies = Lazy { simd, prime: self.prime };
        match size_of_val(self.data) / (2 * S::BYTES) {
            _ if self.prime.widen() >> W::VECTOR_BITS != 0 => self.portable(),
            0 => self.portable(),
            1..PAIRS => self.with::<_, 1>(butterflies),
            _ => self.with::<_, PAIRS>(butterflies),
        }
    }
}

impl<W: Residue> Transform<'_, W> {
    pub(crate) fn run(self, cpu: Cpu) -> Result<(), Halt> {
        if size_of::<W>() == 4 { cpu.run_plain(self) } else { cpu.run(self) }
    }

    /// `N` pairs of vectors go through the last stages at once.
    #[inline(always)]
    fn with<B: Butterflies<Word = W>, const N: usize>(self, butterflies: B) {
        let (len, least) = (self.data.len(), 2 * B::LANES * N);
        debug_assert!(len >= least || len == 1);
        if len < B::LANES {
            return;
        }
        let [factors, quotients] = [self.twiddles[0].as_ptr(), self.twiddles[1].as_ptr()];
        let network = Network::<B, N> { butterflies, data: self.data.as_mut_ptr(), len, factors, quotients };
        // SAFETY: `fits` and the comparisons with `least` and `LANES` are what the network asks for.
        unsafe {
            match self.transposed {
                None if len < least => {}
                None => network.forward(),
                Some(factor) => {
                    if len >= least {
                        network.transposed();
                    }
                    network.scale(factor);
                }
            }
        }
    }
}

/// Each method needs `len` to be a power of two, and but for [`Self::scale`] at least `N` pairs of vectors. There are
/// that many words of data, and half as many factors and quotients.
struct Network<B: Butterflies, const N: usize> {
    butterflies: B,
    data: *mut B::Word,
    len: usize,
    factors: *const B::Word,
    quotients: *const B::Word,
}

impl<B: Butterflies, const N: usize> Network<B, N> {
    /// The blocks that [`Self::last_stages`] takes: a pair of vectors.
    const PAIR: usize = 2 * B::LANES;

    /// Depth first: before each chunk come the larger blocks that begin with it.
    #[inline(always)]
    unsafe fn forward(&self) {
        let chunk = self.len.min(CHUNK / size_of::<B::Word>());
        let mut start = 0;
        while start < self.len {
            let mut size = self.len;
            while size > Self::PAIR {
                let radix = if (size / Self::PAIR).trailing_zeros() % 2 == 1 { 2 } else { 4 };
                let shift = size.trailing_zeros();
                // SAFETY: these blocks begin inside the data, and their size divides its length.
                unsafe {
                    self.stages::<false>(radix, size, (start + size - 1) >> shift..(start + chunk + size - 1) >> shift)
                };
                size /= radix;
            }
            // SAFETY: the chunk is inside the data.
            unsafe { self.last_stages::<false>(start, chunk) };
            start += chunk;
        }
    }

    /// After each chunk come the larger blocks that end with it.
    #[inline(always)]
    unsafe fn transposed(&self) {
        let chunk = self.len.min(CHUNK / size_of::<B::Word>());
        let mut start = 0;
        while start < self.len {
            // SAFETY: the chunk is inside the data.
            unsafe { self.last_stages::<true>(start, chunk) };
            let mut size = Self::PAIR;
            while size < self.len {
                let radix = if 2 * size == self.len { 2 } else { 4 };
                size *= radix;
                let shift = size.trailing_zeros();
                // SAFETY: these blocks end inside the data.
                unsafe { self.stages::<true>(radix, size, start >> shift..(start + chunk) >> shift) };
            }
            start += chunk;
        }
    }

    #[inline(always)]
    unsafe fn scale(&self, factor: [B::Word; 2]) {
        let b = self.butterflies;
        // SAFETY: the factor is two words, and the data is whole vectors.
        unsafe {
            let w = [b.load(&raw const factor[0], 1), b.load(&raw const factor[1], 1)];
            for v in 0..self.len / B::LANES {
                let place = self.data.add(v * B::LANES);
                b.store(place, b.scale(b.load(place, B::LANES), w));
            }
        }
    }

    /// Those of `count` blocks from `first` on, repeated through the lanes.
    #[inline(always)]
    unsafe fn twiddle(&self, first: usize, count: usize) -> Twiddle<B> {
        // SAFETY: a block has at least two words, so there are no more blocks than twiddles.
        unsafe {
            [
                self.butterflies.load(self.factors.add(first), count),
                self.butterflies.load(self.quotients.add(first), count),
            ]
        }
    }

    #[inline(always)]
    fn butterfly<const TRANSPOSED: bool>(&self, pair: [B::Vector; 2], w: Twiddle<B>) -> [B::Vector; 2] {
        if TRANSPOSED { self.butterflies.transposed(pair, w) } else { self.butterflies.forward(pair, w) }
    }

    /// One or two stages of some blocks, each of at least `radix` pairs of vectors.
    #[inline(always)]
    unsafe fn stages<const TRANSPOSED: bool>(&self, radix: usize, size: usize, blocks: core::ops::Range<usize>) {
        let (b, lanes) = (self.butterflies, B::LANES);
        for block in blocks {
            // SAFETY: the caller vouches for the block, and each of its parts is whole vectors.
            unsafe {
                let (first, outer) = (self.data.add(block * size), self.twiddle(block, 1));
                if radix == 2 {
                    for v in 0..size / 2 / lanes {
                        let (x, y) = (first.add(v * lanes), first.add(v * lanes + size / 2));
                        let pair = self.butterfly::<TRANSPOSED>([b.load(x, lanes), b.load(y, lanes)], outer);
                        b.store(x, pair[0]);
                        b.store(y, pair[1]);
                    }
                    continue;
                }
                let (left, right, step) = (self.twiddle(2 * block, 1), self.twiddle(2 * block + 1, 1), size / 4);
                for v in 0..step / lanes {
                    let at = first.add(v * lanes);
                    let places = [at, at.add(step), at.add(2 * step), at.add(3 * step)];
                    let [mut p, mut q] = [b.load(places[0], lanes), b.load(places[1], lanes)];
                    let [mut r, mut s] = [b.load(places[2], lanes), b.load(places[3], lanes)];
                    if !TRANSPOSED {
                        ([p, r], [q, s]) = (b.forward([p, r], outer), b.forward([q, s], outer));
                    }
                    [p, q] = self.butterfly::<TRANSPOSED>([p, q], left);
                    [r, s] = self.butterfly::<TRANSPOSED>([r, s], right);
                    if TRANSPOSED {
                        ([p, r], [q, s]) = (b.transposed([p, r], outer), b.transposed([q, s], outer));
                    }
                    b.store(places[0], p);
                    b.store(places[1], q);
                    b.store(places[2], r);
                    b.store(places[3], s);
                }
            }
        }
    }

    /// The stages inside each pair of vectors. After s zips the partners face each other again, and lane l belongs to
    /// the pair's block l mod 2^s. So the twiddles are 2^s neighbours repeated, and need no shuffle. One more zip
    /// restores the order.
    #[inline(always)]
    unsafe fn last_stages<const TRANSPOSED: bool>(&self, start: usize, len: usize) {
        let (b, lanes, stages) = (self.butterflies, B::LANES, Self::PAIR.trailing_zeros() as usize);
        for first in (start / Self::PAIR / N..(start + len) / Self::PAIR / N).map(|group| group * N) {
            // SAFETY: the caller vouches for the words, which are whole groups of pairs.
            unsafe {
                let place = |pair: usize, half: usize| self.data.add((first + pair) * Self::PAIR + half * lanes);
                let mut pairs = [[b.load(place(0, 0), lanes); 2]; N];
                for (at, pair) in pairs.iter_mut().enumerate() {
                    *pair = [b.load(place(at, 0), lanes), b.load(place(at, 1), lanes)];
                }
                unrolled::<5>(
                    #[inline(always)]
                    |step| {
                        if step < stages {
                            let s = if TRANSPOSED { stages - 1 - step } else { step };
                            for (at, pair) in pairs.iter_mut().enumerate() {
                                let w = self.twiddle((first + at) << s, 1 << s);
                                *pair = match TRANSPOSED {
                                    true => b.transposed(b.unzip(*pair), w),
                                    false => b.zip(b.forward(*pair, w)),
                                };
                            }
                        }
                    },
                );
                for (at, &[x, y]) in pairs.iter().enumerate() {
                    b.store(place(at, 0), if TRANSPOSED { x } else { b.settle(x) });
                    b.store(place(at, 1), if TRANSPOSED { y } else { b.settle(y) });
                }
            }
        }
    }
}
