//! A matrix times a few vectors, summing along its contiguous rows.
//!
//! Several rows go at once: they share each load of a limb, and keep as many memory streams in flight.

use core::marker::PhantomData;

use super::digits::{NARROW_STEPS, sign_bits};
use super::simd::WIDEST;
use super::{Digits, LIMB_PADDING, Packing, Simd, Task, keep_rolled};
use crate::arena::{Table, part_mut};
use crate::matrix::{Indices, Span, View, Word, by_width};

/// The most rows, and the most limbs, that go at once.
const GROUP: usize = 4;
/// The bytes that long rows together are prefetched by. With more, lines would leave the first cache unused.
const AHEAD: usize = 12 << 10;

/// Sets `sums[l][r·digits + d]` to Σⱼ (digit d of `matrix[rows[r]][j]`)·`limbs[l][j]`.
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
            && self.sums.rows() == self.limbs.rows()
            && self.sums.cols() > 0
            && self.matrix.rows() > 0
            && !self.matrix.ty().complex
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
        for (r, i) in self.rows.iter().take(self.sums.cols() / digits.count).enumerate() {
            let row = self.matrix.contiguous_row::<W>(i);
            for d in 0..digits.count {
                for l in 0..self.limbs.rows() {
                    let pieces = row.chunks(2 * NARROW_STEPS).zip(self.limbs.row(l).chunks(2 * NARROW_STEPS));
                    let sum = pieces
                        .map(|(row, limbs)| {
                            let terms = row.iter().zip(limbs).map(|(&word, &limb)| digits.term(word, ty, d, limb));
                            if digits.are_narrow() {
                                terms.map(|t| t as i32).sum::<i32>().into()
                            } else {
                                terms.sum::<i64>()
                            }
                        })
                        .sum();
                    part_mut(self.sums.row_mut(l), r * digits.count + d, 1).fill(sum);
                }
            }
        }
    }

    #[inline(always)]
    fn vector_words<S: Simd, W: Word>(self, simd: S) {
        let (Self { matrix, rows, limbs, sums }, digits, height) =
            (self, Digits::of(W::TYPE.width), Group::<W>::height::<S>());
        let (count, width, pitch) = (rows.len().min(sums.cols() / digits.count), limbs.rows(), limbs.cols());
        let bytes = matrix.cols() * size_of::<W>();
        // Past the end, the last row stands in.
        let row = |r: usize| matrix.address(rows.get(r.min(rows.len() - 1)).min(matrix.rows() - 1), 0);
        let mut group = Group::<W> {
            rows: [matrix.origin(); GROUP],
            next: [matrix.origin(); GROUP],
            len: matrix.cols(),
            pace: if width > GROUP { WIDEST / 2 } else { WIDEST },
            signs: sign_bits(matrix.ty()),
            word: PhantomData,
        };
        for r in 0..if count > 0 { height } else { 0 } {
            group.next[r] = row(r);
        }
        for block in Span::all(count).blocks(height) {
            for r in 0..height {
                (group.rows[r], group.next[r]) = (group.next[r], row(block.start + height + r));
            }
            for (half, planes) in Span::all(width).blocks(GROUP).enumerate() {
                let from = limbs.items().as_ptr().wrapping_add(planes.start * pitch);
                let ahead = if width > GROUP {
                    bytes + half * bytes / 2
                } else {
                    if bytes > 2 * AHEAD / height { AHEAD / height } else { bytes }
                };
                let out =
                    sums.items_mut().as_mut_ptr().wrapping_add(planes.start * sums.cols() + block.start * digits.count);
                let out = (out, sums.cols(), block.len * digits.count);
                // SAFETY: by `fits`, the rows exist, and the limbs come in padded pairs. `count` rows have their sums.
                unsafe {
                    match planes.len {
                        GROUP => group.set_sums::<S, GROUP>(simd, (from, pitch), ahead, out),
                        _ => group.set_sums::<S, 2>(simd, (from, pitch), ahead, out),
                    }
                }
            }
        }
    }
}

/// Rows that go at once.
struct Group<W> {
    rows: [*const u8; GROUP],
    /// The rows of the next group.
    next: [*const u8; GROUP],
    /// The entries of each.
    len: usize,
    /// The bytes of the next rows that are asked for with each cache line. If the rows are read twice, for two groups
    /// of limbs, each time asks for half, so that memory never rests.
    pace: usize,
    signs: [u64; 8],
    word: PhantomData<W>,
}

/// A sum for each digit of each row, and for each limb.
type Sums<S> = [[<S as Simd>::Vector; GROUP]; GROUP];

/// Where limbs go [by bytes](Group::by_bytes), the rows of [`Sums`] from this one on are for their high bytes.
const HIGH: usize = GROUP / 2;

impl<W: Word> Group<W> {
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

    /// Sets `count` sums in each of `L` rows of `out`, which are `width` apart. Meanwhile it asks for what lies
    /// `ahead` bytes further on, in these rows and then in the next.
    ///
    /// # Safety
    /// The rows are readable, and so are `L` padded rows of limbs that are `pitch` apart. Those sums are writable.
    #[inline(always)]
    unsafe fn set_sums<S: Simd, const L: usize>(
        &self,
        simd: S,
        (limbs, pitch): (*const u16, usize),
        mut ahead: usize,
        (out, width, count): (*mut i64, usize, usize),
    ) {
        let (height, step_len, line_len) = (Self::height::<S>(), Self::step_len::<S>(), WIDEST / size_of::<W>());
        let (mut wanted, mut end) = (self.rows, self.len * size_of::<W>());
        let live = height * Self::DIGITS.count;
        let longest = if Self::DIGITS.are_narrow() { NARROW_STEPS * S::BYTES / 2 } else { usize::MAX };
        let (mut totals, place) =
            ([[0; GROUP]; GROUP], |at: usize| self.rows.map(|row| row.wrapping_add(at * size_of::<W>())));
        for piece in Span::all(self.len).blocks(longest) {
            let (mut sums, mut of_digits) = ([[simd.zero(); GROUP]; GROUP], [simd.zero(); HIGH]);
            let mut at = piece.start;
            while at < piece.end() {
                if ahead >= end {
                    (wanted, ahead, end) = (self.next, ahead - end, usize::MAX);
                    keep_rolled();
                }
                for r in 0..height {
                    simd.prefetch(wanted[r].wrapping_add(ahead));
                }
                ahead += self.pace;
                if at + line_len > piece.end() {
                    break;
                }
                for at in (0..line_len / step_len).map(|step| at + step * step_len) {
                    // SAFETY: each row, and each row of limbs, has `step_len` more after `at`.
                    unsafe { self.step::<S, L>(simd, (&mut sums, &mut of_digits), place(at), limbs.add(at), pitch) };
                }
                at += line_len;
            }
            while at < piece.end() {
                let (mut rows, mut tails, left) =
                    (place(at), [[0; WIDEST]; GROUP], (piece.end() - at) * size_of::<W>());
                // SAFETY: each row has `left` more bytes. A tail holds a whole step, which is at most two vectors,
                // and the padding of the limbs is a multiple of one.
                unsafe {
                    for r in 0..if left < step_len * size_of::<W>() { height } else { 0 } {
                        for v in (0..(step_len * size_of::<W>()).div_ceil(S::BYTES)).map(|v| v * S::BYTES) {
                            let bytes = simd
                                .load_widened::<u8, u8>(rows[r].wrapping_add(v), left.saturating_sub(v).min(S::BYTES));
                            simd.store(tails[r].as_mut_ptr().add(v), bytes);
                        }
                        rows[r] = tails[r].as_ptr();
                    }
                    self.step::<S, L>(simd, (&mut sums, &mut of_digits), rows, limbs.add(at), pitch);
                }
                at += step_len;
            }
            for d in 0..if Self::by_bytes::<S>() { HIGH } else { 0 } {
                // The parts may wrap, but what they add up to is a sum of digits times limbs, and fits its lane.
                let excess = simd.multiply_low(4, of_digits[d], simd.splat_32(1 << 15));
                for l in 0..L {
                    let high = simd.multiply_low(4, sums[HIGH + d][l], simd.splat_32(1 << 8));
                    sums[d][l] = simd.add(4, sums[d][l], simd.subtract(4, high, excess));
                }
            }
            for l in 0..L {
                let mut of_limb = [simd.zero(); GROUP];
                for r in 0..live {
                    of_limb[r] = sums[r][l];
                }
                let of_limb = match Self::DIGITS.are_narrow() {
                    true if piece.len <= longest / 4 => sum_each_short(simd, of_limb),
                    true => sum_each_narrow(simd, of_limb),
                    false => simd.sum_each(of_limb),
                };
                totals[l].iter_mut().zip(of_limb).for_each(|(total, sum)| *total += sum);
            }
        }
        for l in 0..L {
            // SAFETY: as the caller vouches.
            unsafe {
                match count == live {
                    true => out.add(l * width).copy_from_nonoverlapping(totals[l].as_ptr(), live),
                    false => {
                        (0..live - 1).filter(|&r| r < count).for_each(|r| out.add(l * width + r).write(totals[l][r]))
                    }
                }
            }
        }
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

/// The sum of the signed 32-bit lanes of each of four vectors.
#[inline(always)]
fn sum_each_narrow<S: Simd>(simd: S, mut sums: [S::Vector; 4]) -> [i64; 4] {
    for sum in &mut sums {
        let [first, second] = simd.extend_32(*sum);
        *sum = simd.add(8, first, second);
    }
    simd.sum_each(sums)
}

/// [`sum_each_narrow`] in half the steps, if any four lanes add up within 32 bits.
#[inline(always)]
fn sum_each_short<S: Simd>(simd: S, [a, b, c, d]: [S::Vector; 4]) -> [i64; 4] {
    let ([a, b], [c, d]) = (simd.interleave(4, a, b), simd.interleave(4, c, d));
    let [first, second] = simd.interleave(8, simd.add(4, a, b), simd.add(4, c, d));
    // Each quarter now has a part of each sum.
    let ([first, second], mut parts) = (simd.extend_32(simd.add(4, first, second)), [[0i64; 4]; WIDEST / 32]);
    let to = parts.as_mut_ptr().cast::<u8>();
    // SAFETY: the parts are as long as any vector, and as two of 16 bytes.
    unsafe {
        if S::BYTES == 16 {
            simd.store(to, first);
            simd.store(to.add(16), second);
        } else {
            simd.store(to, simd.add(8, first, second));
        }
    }
    core::array::from_fn(|r| parts[0][r] + parts[1][r])
}
