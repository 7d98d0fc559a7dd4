//! How the entries of a factor become *cells*, and how cells are multiplied.
//!
//! A cell is one lane. It holds the *digits* of 4 or 2 bytes that are neighbours along k, as the unit multiplies them;
//! or one entry of any width. A digit is the entry plus a *lift*, and past the end of k it is zero. Of
//! residues, the lift takes the zero point off.

use core::marker::PhantomData;

use super::source::{Source, each_place};
use super::{Range, Rule, Spread};
use crate::kernel::gather::transpose_tile;
use crate::kernel::{Packing, Simd};
use crate::matrix::{Matrix, Span, Word, ZeroPoints};

/// The kinds of cells, for each [`Lane`](super::Lane).
pub(super) const BYTES: u8 = 0;
pub(super) const WORDS: u8 = 1;
pub(super) const RESIDUES: u8 = 2;

/// The cells of one factor, in lanes of `W`.
#[derive(Clone, Copy)]
pub(super) struct Cells<'a, S, W, const KIND: u8> {
    pub(super) simd: S,
    /// Whether the factor is B.
    is_right: bool,
    /// What a digit has more than its stored entry, modulo 2^64.
    lift: u64,
    zero_points: ZeroPoints<'a>,
    range: Range,
    /// For residues: q.
    modulus: u64,
    /// For residues: the last multiple of q up to 2^62, below which each sum is kept.
    bound: u64,
    lane: PhantomData<W>,
}

/// Staged cells, with the bytes from one line to the next and from one cell to the next. A *line* is a row of A or a
/// column of B.
#[derive(Clone, Copy)]
pub(super) struct Staged {
    pub(super) first: *const u8,
    pub(super) line_pitch: usize,
    pub(super) cell_pitch: usize,
}

impl Staged {
    /// From that line on.
    #[inline(always)]
    pub(super) const fn skip(self, lines: usize) -> Self {
        Self { first: self.first.wrapping_add(lines * self.line_pitch), ..self }
    }
}

impl<'a, S: Simd, W: Word, const KIND: u8> Cells<'a, S, W, KIND> {
    /// The digits of a cell.
    pub(super) const DEPTH: usize = if KIND == BYTES { S::BYTE_PACKING.depth() } else { 1 };
    const LANE: usize = size_of::<W>();

    /// Cells whose digits are all 1, for any number of lines and cells.
    #[inline(always)]
    pub(super) fn ones() -> Staged {
        static ONES: [[u64; 8]; 4] =
            [[0x0101_0101_0101_0101; 8], [0x0001_0001_0001_0001; 8], [0x0000_0001_0000_0001; 8], [1; 8]];
        let of_digit = &ONES[(Self::LANE / Self::DEPTH).ilog2() as usize % 4];
        Staged { first: of_digit.as_ptr().cast(), line_pitch: 0, cell_pitch: 0 }
    }

    /// Whether the digits are signed bytes. Otherwise a byte's digit is unsigned.
    #[inline(always)]
    const fn has_signed_bytes(self) -> bool {
        KIND == BYTES && self.is_right && S::MIXES_SIGNS
    }

    /// For A, or for the transpose of B.
    #[inline(always)]
    pub(super) fn new(simd: S, factor: &Matrix<'a>, rule: &Rule, is_right: bool) -> Self {
        let (range, zero_points, modulus) =
            (rule.ranges[usize::from(is_right)], factor.zero_points, rule.lane.modulus());
        let bound = if KIND == RESIDUES { (1 << 62) - (1u64 << 62).checked_rem(modulus).unwrap_or(0) } else { 0 };
        let own = Self { simd, is_right, lift: 0, zero_points, range, modulus, bound, lane: PhantomData };
        match (KIND, zero_points) {
            (BYTES, _) => {
                Self { lift: factor.ty().bias().wrapping_sub(if own.has_signed_bytes() { 0x80 } else { 0 }), ..own }
            }
            (RESIDUES, ZeroPoints::One(one)) if one != 0 => {
                Self { lift: (-i64::from(one)).checked_rem_euclid(modulus as i64).unwrap_or(0) as u64, ..own }
            }
            _ => own,
        }
    }

    /// What the digits of a line have more than its values, modulo 2^64.
    #[inline(always)]
    pub(super) fn offset(&self, line: usize) -> u64 {
        if KIND == RESIDUES { 0 } else { self.lift.wrapping_add(self.zero_points.get(line) as u64) }
    }

    /// The offset, if all lines have the same.
    #[inline(always)]
    pub(super) fn common_offset(&self) -> Option<u64> {
        (KIND == RESIDUES || matches!(self.zero_points, ZeroPoints::One(_))).then(|| self.offset(0))
    }

    /// The digits of some stored bits, which are zero-extended to the lanes of a digit.
    #[inline(always)]
    fn digits(self, bits: S::Vector, bias: u64) -> S::Vector {
        let (simd, step) = (self.simd, if self.has_signed_bytes() { 0x80 } else { 0 });
        match Self::DEPTH {
            4 => simd.xor(bits, simd.splat_word::<u8>(bias ^ step)),
            2 => simd.add(2, simd.xor(bits, simd.splat_word::<u16>(bias)), simd.splat_word::<u16>(step.wrapping_neg())),
            _ if KIND == RESIDUES => {
                let lifted = simd.add(8, super::extended::<S, W>(simd, bits, bias), simd.splat_64(self.lift));
                simd.reduce_once(8, lifted, simd.splat_64(self.modulus))
            }
            _ => super::extended::<S, W>(simd, bits, bias),
        }
    }

    /// Adds the product of the cell at `left` and each of those of `right` to a vector of sums.
    ///
    /// # Safety
    /// Sixteen bytes are readable at `left`, which is aligned for a cell.
    #[inline(always)]
    pub(super) unsafe fn multiply(&self, sum: S::Vector, left: *const u8, right: S::Vector) -> S::Vector {
        let simd = self.simd;
        // SAFETY: as the caller vouches.
        unsafe {
            match KIND {
                BYTES => simd.dot_bytes(sum, left.cast(), 0, right),
                WORDS => simd.add(
                    Self::LANE,
                    sum,
                    simd.multiply_low(Self::LANE, simd.load_repeated(Self::LANE, left), right),
                ),
                _ => simd.add(8, sum, simd.multiply_halves(simd.load_repeated(8, left), right)),
            }
        }
    }

    /// The cells whose products may be added before a sum is [reduced](Self::reduced). Residues of b bits have
    /// products of at most (2^b − 1)², so 2^(62 − 2b) of those stay below the bound.
    #[inline(always)]
    pub(super) const fn period(&self) -> usize {
        let spare = 62u32.saturating_sub(2 * (u64::BITS - self.modulus.leading_zeros()));
        if KIND == RESIDUES { 1 << if spare < 8 { spare } else { 8 } } else { usize::MAX }
    }

    #[inline(always)]
    pub(super) fn reduced(&self, sum: S::Vector) -> S::Vector {
        if KIND == RESIDUES { self.simd.reduce_once(8, sum, self.simd.splat_64(self.bound)) } else { sum }
    }

    /// Stages the lines of a block, which are its rows, in the order of their memory. Tells whether the entries lie in
    /// their range; bytes are taken to.
    ///
    /// # Safety
    /// `room` is aligned for cells, and writable for `lines` × `cells` of them. Both are whole vectors, and hold the
    /// block.
    #[inline(always)]
    pub(super) unsafe fn stage(self, block: Source, room: *mut u8, [lines, cells]: [usize; 2]) -> (Staged, bool) {
        let is_across = Self::goes_across(block);
        let (block, pitch) =
            if is_across { (block.transposed(), lines * Self::LANE) } else { (block, cells * Self::LANE) };
        let [line_pitch, cell_pitch] = if is_across { [Self::LANE, pitch] } else { [pitch, Self::LANE] };
        let (simd, mut spread) = (self.simd, Spread::<S, W>::new(self.simd, self.range));
        match S::BYTE_PACKING {
            _ if KIND != BYTES => block.each_vector::<S, W, 8>(
                simd,
                #[inline(always)]
                |place, bits| {
                    spread.take(super::extended::<S, W>(simd, bits, block.bias));
                    // SAFETY: a vector that starts inside the block ends inside the room.
                    unsafe { self.put(place.within::<W>(room, pitch), bits, block.bias, place.live) };
                },
            ),
            // SAFETY: the rows are contiguous, and the room has one for each cell. The last may have fewer digits.
            _ if is_across => unsafe {
                let (whole, rest) = (block.shape[0] / Self::DEPTH, block.shape[0] % Self::DEPTH);
                self.interleave(block, Span::all(whole), Self::DEPTH, (room, pitch));
                if rest > 0 {
                    self.interleave(block, Span::one(whole), rest, (room, pitch));
                }
            },
            Packing::Pairs => block.each_vector::<S, u16, 1>(
                simd,
                #[inline(always)]
                // SAFETY: a vector that starts inside the block ends inside the room.
                |place, bits| unsafe { self.put(place.within::<u16>(room, pitch), bits, block.bias, place.live) },
            ),
            _ => block.each_vector::<S, u8, 1>(
                simd,
                #[inline(always)]
                // SAFETY: a vector that starts inside the block ends inside the room.
                |place, bits| unsafe { self.put(place.within::<u8>(room, pitch), bits, block.bias, place.live) },
            ),
        }
        (Staged { first: room, line_pitch, cell_pitch }, KIND == BYTES || spread.is_in_range())
    }

    /// Stores the digits of some stored bits, where `kept` has ones.
    ///
    /// # Safety
    /// A vector is writable at `to`.
    #[inline(always)]
    unsafe fn put(self, to: *mut u8, bits: S::Vector, bias: u64, kept: S::Vector) {
        // SAFETY: as the caller vouches.
        unsafe { self.simd.store(to, self.simd.and(self.digits(bits, bias), kept)) }
    }

    /// Makes some rows of cells, each of the first `depth` of its rows of bytes.
    ///
    /// # Safety
    /// The block has those rows, and they are contiguous. The room has the rows of cells, in whole vectors.
    #[inline(always)]
    unsafe fn interleave(self, block: Source, cells: Span, depth: usize, (room, pitch): (*mut u8, usize)) {
        let (simd, digit_bits, room) = (self.simd, 32 / Self::DEPTH, room.wrapping_add(cells.start * pitch));
        let kept = simd.splat_32(u32::MAX.wrapping_shr((32 - depth * digit_bits) as u32));
        each_place::<S, u32>(
            simd,
            [cells.len, block.shape[1]],
            #[inline(always)]
            |place| {
                let mut bits = simd.zero();
                for t in 0..Self::DEPTH {
                    let row = block.address((cells.start + place.row) * Self::DEPTH + t.min(depth - 1), 0);
                    // SAFETY: the live lanes are adjacent bytes of the block.
                    let bytes = unsafe { simd.load_widened::<u8, u32>(row.add(place.col), place.count) };
                    bits = simd.or(bits, simd.multiply_low(4, bytes, simd.splat_32(1 << (t * digit_bits))));
                }
                // SAFETY: as the caller vouches.
                unsafe { self.put(place.within::<u32>(room, pitch), bits, block.bias, kept) };
            },
        );
    }

    /// Whether a block is staged with its lines in the lanes.
    #[inline(always)]
    fn goes_across(block: Source) -> bool {
        block.transposed().has_contiguous_rows()
    }

    /// As [`Self::stage`], but always with the lines in the lanes.
    ///
    /// # Safety
    /// As for [`Self::stage`]; and `spare` has room for a vector's worth of lines.
    #[inline(always)]
    pub(super) unsafe fn stage_across(
        self,
        block: Source,
        [room, spare]: [*mut u8; 2],
        [lines, cells]: [usize; 2],
    ) -> bool {
        let (lanes, pitch, is_across) = (S::BYTES / Self::LANE, lines * Self::LANE, Self::goes_across(block));
        let (used, mut is_in_range) = (block.shape[1].div_ceil(Self::DEPTH), true);
        for group in Span::all(block.shape[0]).blocks(if is_across { lines } else { lanes }) {
            let part = block.row_block(group);
            // SAFETY: a group of lines fits the spare room, and each square tile of it has its place in the room.
            unsafe {
                let (staged, fits) = self.stage(part, if is_across { room } else { spare }, [lines, cells]);
                is_in_range &= fits;
                for g in (0..if is_across { 0 } else { used.div_ceil(lanes) }).map(|tile| tile * lanes) {
                    let from = spare.add(g * Self::LANE);
                    // Valgrind tracks `vpmaddwd` 64 bits at a time, so the line after the last must be defined too.
                    if group.len % 2 == 1 {
                        self.simd.store(from.add(group.len * staged.line_pitch), self.simd.zero());
                    }
                    let to = room.add(g * pitch + group.start * Self::LANE);
                    transpose_tile::<S, W>(self.simd, from, staged.line_pitch as isize, to, pitch);
                }
            }
        }
        is_in_range
    }
}
