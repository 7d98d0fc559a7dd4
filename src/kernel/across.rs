//! A matrix times a few vectors, summing across its contiguous rows.
//!
//! A sweep adds multiples of a few rows to sums that stay in cache. The two digits of an entry are simply neighbours.

use super::digits::{NARROW_STEPS, sign_bits};
use super::simd::WIDEST;
use super::{Digits, Simd, Task};
use crate::arena::{Table, item, part};
use crate::matrix::{Span, View, Width, Word, by_width};

/// The rows of a sweep. More of them spare the sums, but a cache set holds few rows of a power-of-two pitch.
const SWEEP: usize = 8;
/// The most limbs that go at once.
const GROUP: usize = 4;
/// How many bytes ahead each row is prefetched. Memory keeps up only with about 16 KiB under way.
const DISTANCE: usize = 2048;

/// Sets `sums[l][j·digits + d]` to Σᵢ (digit d of `matrix[i][j]`)·`limbs[l][i]`.
pub(crate) struct Across<'a, 'b> {
    /// At most [`LONGEST_SUM`](super::LONGEST_SUM) contiguous rows.
    pub(crate) matrix: View<'a>,
    /// An even number of rows, each as long as a column of the matrix and then [padded](super::LIMB_PADDING).
    pub(crate) limbs: &'a Table<'a, u16>,
    /// A row of [`Self::pitch`] for each row of limbs.
    pub(crate) sums: &'a mut Table<'b, i64>,
    /// Scratch in the shape of `sums`, for narrow digits only.
    pub(crate) partial: &'a mut Table<'b, i32>,
}

impl Across<'_, '_> {
    /// The length of a row of sums: whole steps, and an odd number of cache lines so that the rows share no cache set.
    pub(crate) const fn pitch(width: Width, cols: usize) -> usize {
        (cols * Digits::of(width).count).next_multiple_of(32) + 16
    }

    fn portable_words<W: Word>(self) {
        let (ty, digits) = (self.matrix.ty(), Digits::of(W::TYPE.width));
        self.sums.items_mut().fill(0);
        for i in 0..self.matrix.rows() {
            let row = self.matrix.contiguous_row::<W>(i);
            for l in 0..self.limbs.rows() {
                let limb = item(self.limbs.row(l), i);
                for (sums, &word) in self.sums.row_mut(l).chunks_exact_mut(digits.count).zip(row) {
                    sums.iter_mut().enumerate().for_each(|(d, sum)| *sum += digits.term(word, ty, d, limb));
                }
            }
        }
    }

    #[inline(always)]
    fn vector_digits<S: Simd, const NARROW: bool>(self, simd: S) {
        let Self { matrix, limbs, sums, partial } = self;
        let row = |i: usize| matrix.contiguous_bytes(i.min(matrix.rows() - 1));
        let to_next = matrix.address(SWEEP, 0).addr().wrapping_sub(matrix.origin().addr());
        sums.items_mut().fill(0);
        for piece in Span::all(matrix.rows()).blocks(2 * NARROW_STEPS) {
            partial.items_mut().fill(0);
            for rows in piece.blocks(SWEEP) {
                // Past the end, the last row stands in, and meets the zeros that pad the limbs.
                let mut sweep = Sweep { rows: [&[]; SWEEP], to_next, half: None, signs: sign_bits(matrix.ty()) };
                for r in 0..SWEEP {
                    sweep.rows[r] = row(rows.start + r);
                }
                for group in Span::all(limbs.rows()).blocks(GROUP) {
                    let mut factors = [[0; GROUP]; SWEEP];
                    for l in 0..group.len.min(GROUP) {
                        let limbs = part(limbs.row(group.start + l), rows.start, SWEEP);
                        factors.iter_mut().zip(limbs).for_each(|(factors, &limb)| factors[l] = limb);
                    }
                    sweep.half = (limbs.rows() > GROUP).then_some(group.start / GROUP);
                    let planes = group.start..group.end();
                    let out = if NARROW { partial.row_bytes_mut(planes) } else { sums.row_bytes_mut(planes) };
                    match group.len {
                        GROUP => sweep.add_to::<S, NARROW, GROUP>(simd, &factors, out),
                        _ => sweep.add_to::<S, NARROW, 2>(simd, &factors, out),
                    }
                }
            }
            for l in 0..if NARROW { sums.rows() } else { 0 } {
                drain(simd, partial.row(l), sums.row_mut(l));
            }
        }
    }
}

impl Task for Across<'_, '_> {
    type Output = ();

    fn fits(&self) -> bool {
        let lanes = self.matrix.cols() * Digits::of(self.matrix.ty().width).count;
        self.matrix.has_contiguous_rows()
            && self.matrix.rows() <= self.limbs.cols()
            && self.sums.rows() == self.limbs.rows()
            && lanes <= self.sums.cols()
    }

    #[inline(never)]
    fn portable(self) {
        by_width!(self.matrix.ty().width, W => self.portable_words::<W>());
    }

    #[inline(always)]
    fn vector<S: Simd>(self, simd: S) {
        if Digits::of(self.matrix.ty().width).are_narrow() {
            self.vector_digits::<S, true>(simd);
        } else {
            self.vector_digits::<S, false>(simd);
        }
    }
}

struct Sweep<'a> {
    rows: [&'a [u8]; SWEEP],
    /// The bytes from a row to that of the next sweep.
    to_next: usize,
    /// If the rows are read twice, for two groups of limbs: which half of the next ones to ask for this time.
    half: Option<usize>,
    signs: [u64; 8],
}

impl Sweep<'_> {
    /// Adds to the `L` rows of sums in `out`. A step adds to two vectors of each.
    #[inline(always)]
    fn add_to<S: Simd, const NARROW: bool, const L: usize>(
        &self,
        simd: S,
        limbs: &[[u16; GROUP]; SWEEP],
        out: &mut [u8],
    ) {
        let mut factors = [[0; L]; SWEEP];
        for (r, factors) in factors.iter_mut().enumerate() {
            for (l, factor) in factors.iter_mut().enumerate() {
                // Narrow digits go in pairs of rows.
                *factor = u64::from(limbs[r][l]) | if NARROW { u64::from(limbs[r | 1][l]) << 16 } else { 0 };
            }
        }
        let (step_len, pitch) = (if NARROW { S::BYTES / 2 } else { S::BYTES }, out.len() / L);
        let len = self.rows.iter().fold(pitch / (2 * S::BYTES) * step_len, |len, row| len.min(row.len()));
        let (mut at, mut sums) = (0, out.as_mut_ptr());
        while at + step_len <= len {
            let mut rows = [core::ptr::null(); SWEEP];
            let ahead = match self.half {
                Some(half) => self.to_next.wrapping_add((half * len + at) / 2),
                None if at + DISTANCE < len => at + DISTANCE,
                None => self.to_next.wrapping_add(at + DISTANCE.min(len) - len),
            };
            for r in 0..SWEEP {
                rows[r] = self.rows[r].as_ptr().wrapping_add(at);
                if at.is_multiple_of(WIDEST) {
                    simd.prefetch(self.rows[r].as_ptr().wrapping_add(ahead));
                }
            }
            // SAFETY: each row has a step left, and `len` counts only steps whose sums are inside a row of `out`.
            unsafe { self.step::<S, NARROW, L>(simd, rows, &factors, sums, pitch) };
            (at, sums) = (at + step_len, sums.wrapping_add(2 * S::BYTES));
        }
        if at < len {
            let (mut tails, mut rows) = ([[0; WIDEST]; SWEEP], [core::ptr::null(); SWEEP]);
            for ((tail, from), row) in tails.iter_mut().zip(&mut rows).zip(self.rows) {
                *tail = simd.padded(part(row, at, len - at));
                *from = tail.as_ptr();
            }
            // SAFETY: a tail holds a whole step, and its sums are inside as above.
            unsafe { self.step::<S, NARROW, L>(simd, rows, &factors, sums, pitch) };
        }
    }

    /// # Safety
    /// A step's bytes are readable at each of `rows`, and two vectors are writable at `out` plus each multiple of
    /// `pitch` below `L`.
    #[inline(always)]
    unsafe fn step<S: Simd, const NARROW: bool, const L: usize>(
        &self,
        simd: S,
        rows: [*const u8; SWEEP],
        factors: &[[u64; L]; SWEEP],
        out: *mut u8,
        pitch: usize,
    ) {
        let digits = Digits::of(if NARROW { Width::One } else { Width::Four });
        let place = |l: usize, half: usize| out.wrapping_add(l * pitch + half * S::BYTES);
        // SAFETY: each access is one that the caller vouches for; the signs fill a whole vector, and `L` is even.
        unsafe {
            let signs = digits.load(simd, self.signs.as_ptr().cast());
            let mut sums = [[simd.zero(); 2]; L];
            for (l, sums) in sums.iter_mut().enumerate() {
                *sums = [simd.load(place(l, 0)), simd.load(place(l, 1))];
            }
            for r in (0..SWEEP).step_by(if NARROW { 2 } else { 1 }) {
                let second = if NARROW { rows[r | 1] } else { rows[r].add(S::BYTES / 2) };
                let (x, y) = (simd.xor(digits.load(simd, rows[r]), signs), simd.xor(digits.load(simd, second), signs));
                for (l, sums) in sums.iter_mut().enumerate() {
                    *sums = if NARROW {
                        simd.dot_rows(*sums, [x, y], factors[r].as_ptr(), l)
                    } else {
                        let factor = simd.splat_digit(factors[r].as_ptr(), l);
                        [simd.multiply(sums[0], x, factor), simd.multiply(sums[1], y, factor)]
                    };
                }
            }
            for (l, sums) in sums.iter().enumerate() {
                simd.store(place(l, 0), sums[0]);
                simd.store(place(l, 1), sums[1]);
            }
        }
    }
}

/// Adds narrow sums to wide ones, and undoes the order in which [`Simd::dot_rows`] left them.
#[inline(always)]
fn drain<S: Simd>(simd: S, partial: &[i32], sums: &mut [i64]) {
    for (partial, sums) in partial.chunks_exact(S::BYTES / 2).zip(sums.chunks_exact_mut(S::BYTES / 2)) {
        let (from, to) = (partial.as_ptr().cast::<u8>(), sums.as_mut_ptr().cast::<u8>());
        // SAFETY: the chunks are two and four vectors long.
        unsafe {
            let [first, second] = simd.interleave_quarters(simd.load(from), simd.load(from.add(S::BYTES)));
            let ([a, b], [c, d]) = (simd.extend_32(first), simd.extend_32(second));
            for (at, sum) in [a, b, c, d].into_iter().enumerate() {
                simd.store(to.add(at * S::BYTES), simd.add(8, simd.load(to.add(at * S::BYTES)), sum));
            }
        }
    }
}
