//! A matrix times a few vectors, summing along its contiguous rows.
//!
//! Several rows go at once: they share each load of a limb, and keep as many memory streams in flight.

use super::digits::{NARROW_STEPS, sign_bits};
use super::simd::WIDEST;
use super::{Digits, LIMB_PADDING, Packing, Simd, Task};
use crate::arena::{Table, part, part_mut};
use crate::matrix::{Indices, Span, View, Word, by_width};

/// The most rows, and the most limbs, that go at once.
const GROUP: usize = 4;

/// Sets `sums[r·digits + d][l]` to Σⱼ (digit d of `matrix[rows[r]][j]`)·`limbs[l][j]`.
pub(crate) struct Along<'a, 'b> {
    /// With contiguous rows of at most [`LONGEST_SUM`](super::LONGEST_SUM) entries.
    pub(crate) matrix: View<'a>,
    /// There may be more than `sums` has room for. The rest are the ones to prefetch.
    pub(crate) rows: Indices<'a>,
    /// An even number of rows, each as long as one of the matrix and then [padded](LIMB_PADDING).
    pub(crate) limbs: &'a Table<'a, u16>,
    pub(crate) sums: &'a mut Table<'b, i64>,
}

impl Task for Along<'_, '_> {
    type Output = ();

    fn fits(&self) -> bool {
        self.matrix.has_contiguous_rows()
            && self.matrix.cols() <= self.limbs.cols() & !(LIMB_PADDING - 1)
            && self.limbs.rows().is_multiple_of(2)
            && self.sums.cols() == self.limbs.rows()
            && self.sums.rows() > 0
    }

    #[inline(never)]
    fn portable(self) {
        by_width!(self.matrix.ty().width, W => self.portable_words::<W>());
    }

    #[inline(always)]
    fn vector<S: Simd>(self, simd: S) {
        by_width!(self.matrix.ty().width, W => self.vector_words::<S, W>(simd));
    }
}

impl Along<'_, '_> {
    fn portable_words<W: Word>(self) {
        let (ty, digits) = (self.matrix.ty(), Digits::of(W::TYPE.width));
        for (r, i) in self.rows.iter().take(self.sums.rows() / digits.count).enumerate() {
            let row = self.matrix.contiguous_row::<W>(i);
            for d in 0..digits.count {
                for (l, sum) in self.sums.row_mut(r * digits.count + d).iter_mut().enumerate() {
                    let pieces = row.chunks(2 * NARROW_STEPS).zip(self.limbs.row(l).chunks(2 * NARROW_STEPS));
                    *sum = pieces
                        .map(|(row, limbs)| {
                            let terms = row.iter().zip(limbs).map(|(&word, &limb)| digits.term(word, ty, d, limb));
                            if digits.are_narrow() {
                                terms.map(|t| t as i32).sum::<i32>().into()
                            } else {
                                terms.sum::<i64>()
                            }
                        })
                        .sum();
                }
            }
        }
    }

    #[inline(always)]
    fn vector_words<S: Simd, W: Word>(self, simd: S) {
        let digits = Digits::of(W::TYPE.width);
        let height = Group::<W>::height::<S>();
        let matrix = self.matrix;
        let count = self.rows.len().min(self.sums.rows() / digits.count);
        let pace = u32::from(self.limbs.rows() > GROUP);
        for block in Span::all(count).blocks(height) {
            // Past the end, the last row stands in.
            let row = |r: usize| matrix.contiguous_row::<W>(self.rows.get((block.start + r).min(self.rows.len() - 1)));
            let mut group =
                Group { rows: [&[][..]; GROUP], next: [core::ptr::null(); GROUP], pace, signs: sign_bits(matrix.ty()) };
            for r in 0..height {
                (group.rows[r], group.next[r]) = (row(r), row(height + r).as_ptr().cast());
            }
            for limbs in Span::all(self.limbs.rows()).blocks(GROUP) {
                let planes = part(self.limbs.items(), limbs.start * self.limbs.cols(), limbs.len * self.limbs.cols());
                let sums = match limbs.len {
                    GROUP => group.sums::<S, GROUP>(simd, planes),
                    _ => group.sums::<S, 2>(simd, planes),
                };
                group.next = group.next.map(|next| next.wrapping_add(matrix.cols() * size_of::<W>() / 2));
                for (at, sums) in sums.iter().enumerate().take(block.len * digits.count) {
                    let out = part_mut(self.sums.row_mut(block.start * digits.count + at), limbs.start, limbs.len);
                    match out {
                        [_, _, _, _] => out.copy_from_slice(sums),
                        [first, second] => (*first, *second) = (sums[0], sums[1]),
                        _ => {}
                    }
                }
            }
        }
    }
}

/// Rows that go at once.
struct Group<'a, W> {
    rows: [&'a [W]; GROUP],
    /// The rows of the next group.
    next: [*const u8; GROUP],
    /// 1 if the rows are read twice, for two groups of limbs. Then each time asks for half of the next ones, so that
    /// memory never rests.
    pace: u32,
    signs: [u64; 8],
}

/// A sum for each digit of each row, and for each limb.
type Sums<S> = [[<S as Simd>::Vector; GROUP]; GROUP];

/// Where limbs go [by bytes](Group::by_bytes), the rows of [`Sums`] from this one on are for their high bytes.
const HIGH: usize = GROUP / 2;

impl<W: Word> Group<'_, W> {
    const DIGITS: Digits = Digits::of(W::TYPE.width);

    /// Whether each limb, plus 2^15, goes as two unsigned bytes. That takes twice the sums, and the sum of the digits
    /// to take the 2^15 off again, but a multiplication has four times the products.
    const fn by_bytes<S: Simd>() -> bool {
        Self::DIGITS.are_narrow() && matches!(S::BYTE_PACKING, Packing::UnsignedQuads)
    }

    /// How many rows there are, when their sums take half the registers.
    const fn height<S: Simd>() -> usize {
        (if Self::by_bytes::<S>() { HIGH } else { S::REGISTERS / 2 / GROUP }) / Self::DIGITS.count
    }

    /// The entries that one step takes from a row: one for each lane of a multiplication.
    const fn step_len<S: Simd>() -> usize {
        match Self::DIGITS.are_narrow() {
            true if Self::by_bytes::<S>() => S::BYTES,
            true => S::BYTES / 2,
            false => S::BYTES / 8,
        }
    }

    /// Against the `L` padded rows of limbs in `planes`.
    #[inline(always)]
    fn sums<S: Simd, const L: usize>(&self, simd: S, planes: &[u16]) -> [[i64; GROUP]; GROUP] {
        let (height, step_len, pitch) = (Self::height::<S>(), Self::step_len::<S>(), planes.len() / L);
        let len = self.rows[..height].iter().fold(pitch & !(LIMB_PADDING - 1), |len, row| len.min(row.len()));
        let longest = if Self::DIGITS.are_narrow() { NARROW_STEPS * S::BYTES / 2 } else { usize::MAX };
        let mut totals = [[0; GROUP]; GROUP];
        for piece in Span::all(len).blocks(longest) {
            let (mut sums, mut of_digits) = ([[simd.zero(); GROUP]; GROUP], [simd.zero(); HIGH]);
            let mut at = piece.start;
            while at + step_len <= piece.end() {
                let mut rows = [core::ptr::null(); GROUP];
                for r in 0..height {
                    rows[r] = self.rows[r].as_ptr().wrapping_add(at).cast::<u8>();
                    if (at * size_of::<W>()).is_multiple_of(WIDEST) {
                        simd.prefetch(self.next[r].wrapping_add((at * size_of::<W>()) >> self.pace));
                    }
                }
                // SAFETY: each row, and each row of limbs, has `step_len` more after `at`.
                unsafe { self.step::<S, L>(simd, (&mut sums, &mut of_digits), rows, planes.as_ptr().add(at), pitch) };
                at += step_len;
            }
            if at < piece.end() {
                let mut tails = [[0; WIDEST]; GROUP];
                for r in 0..height {
                    tails[r] = simd.padded(bytemuck::must_cast_slice(part(self.rows[r], at, piece.end() - at)));
                }
                let rows = [tails[0].as_ptr(), tails[1].as_ptr(), tails[2].as_ptr(), tails[3].as_ptr()];
                // SAFETY: a tail holds a whole step, and the padding of the limbs is a multiple of one.
                unsafe { self.step::<S, L>(simd, (&mut sums, &mut of_digits), rows, planes.as_ptr().add(at), pitch) };
            }
            for d in 0..if Self::by_bytes::<S>() { HIGH } else { 0 } {
                // The parts may wrap, but what they add up to is a sum of digits times limbs, and fits its lane.
                let excess = simd.multiply_low(4, of_digits[d], simd.splat_32(1 << 15));
                for l in 0..L {
                    let high = simd.multiply_low(4, sums[HIGH + d][l], simd.splat_32(1 << 8));
                    sums[d][l] = simd.add(4, sums[d][l], simd.subtract(4, high, excess));
                }
            }
            for (total, mut sums) in totals.iter_mut().zip(sums).take(height * Self::DIGITS.count) {
                for sum in sums.iter_mut().take(if Self::DIGITS.are_narrow() { L } else { 0 }) {
                    let [first, second] = simd.extend_32(*sum);
                    *sum = simd.add(8, first, second);
                }
                total.iter_mut().zip(simd.sum_each(sums)).for_each(|(total, sum)| *total += sum);
            }
        }
        totals
    }

    /// # Safety
    /// A step's entries are readable at each of `rows`, and as many limbs at `limbs` plus each multiple of `pitch`
    /// below `L`.
    #[inline(always)]
    unsafe fn step<S: Simd, const L: usize>(
        &self,
        simd: S,
        (sums, of_digits): (&mut Sums<S>, &mut [S::Vector; HIGH]),
        rows: [*const u8; GROUP],
        limbs: *const u16,
        pitch: usize,
    ) {
        if Self::by_bytes::<S>() {
            // SAFETY: as the caller vouches.
            return unsafe { self.step_by_bytes::<S, L>(simd, (sums, of_digits), rows, limbs, pitch) };
        }
        let digits = Self::DIGITS;
        let mut factors = [simd.zero(); L];
        for (l, factor) in factors.iter_mut().enumerate() {
            let from = limbs.wrapping_add(l * pitch).cast();
            // SAFETY: both read one step of limbs.
            *factor = unsafe { if digits.are_narrow() { simd.load(from) } else { simd.load_extended::<16, 64>(from) } };
        }
        for (r, &row) in rows.iter().enumerate().take(Self::height::<S>()) {
            let signs = self.signs.as_ptr().cast();
            // SAFETY: a step is half a vector of one-digit entries, or a whole one of two-digit entries.
            let split = unsafe {
                match digits.count {
                    1 => [simd.xor(digits.load(simd, row), digits.load(simd, signs)); 2],
                    _ if digits.are_narrow() => simd.split_16(simd.xor(simd.load(row), simd.load(signs))),
                    _ => simd.split_64(simd.xor(simd.load(row), simd.load(signs))),
                }
            };
            for (d, &digit) in split.iter().enumerate().take(digits.count) {
                for (sum, &factor) in sums[r * digits.count + d].iter_mut().zip(&factors) {
                    *sum = digits.accumulate(simd, *sum, digit, factor);
                }
            }
        }
    }

    /// # Safety
    /// As for [`Self::step`].
    #[inline(always)]
    unsafe fn step_by_bytes<S: Simd, const L: usize>(
        &self,
        simd: S,
        (sums, of_digits): (&mut Sums<S>, &mut [S::Vector; HIGH]),
        rows: [*const u8; GROUP],
        limbs: *const u16,
        pitch: usize,
    ) {
        let digits = Self::DIGITS;
        // SAFETY: a step is one vector of each of two rows of bytes, or two of one row of pairs; and two of limbs.
        unsafe {
            let signs = simd.load(self.signs.as_ptr().cast());
            let second = if digits.count == 1 { rows[1] } else { rows[0].add(S::BYTES) };
            let (x, y) = (simd.xor(simd.load(rows[0]), signs), simd.xor(simd.load(second), signs));
            let split = if digits.count == 1 { [x, y] } else { simd.unzip(1, x, y) };
            for l in 0..L {
                let from = limbs.add(l * pitch).cast::<u8>();
                let [low, high] = simd.unzip(1, simd.load(from), simd.load(from.add(S::BYTES)));
                let high = simd.xor(high, simd.splat_32(0x8080_8080));
                for d in 0..HIGH {
                    sums[d][l] = simd.dot_unsigned(sums[d][l], split[d], low).unwrap_or(sums[d][l]);
                    sums[HIGH + d][l] =
                        simd.dot_unsigned(sums[HIGH + d][l], split[d], high).unwrap_or(sums[HIGH + d][l]);
                }
            }
            for d in 0..HIGH {
                of_digits[d] =
                    simd.dot_unsigned(of_digits[d], split[d], simd.splat_32(0x0101_0101)).unwrap_or(of_digits[d]);
            }
        }
    }
}
