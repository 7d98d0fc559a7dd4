//! A strided matrix of integers, read a vector at a time into lanes that may be wider than its entries.

use crate::kernel::Simd;
use crate::kernel::simd::WIDEST;
use crate::matrix::{Span, View, Width, Word, by_width};

/// Where a vector lies in a block, and how many of its lanes do.
pub(super) struct Place<S: Simd> {
    pub(super) row: usize,
    pub(super) col: usize,
    pub(super) count: usize,
    /// Ones in those lanes, and zeros in the others.
    pub(super) live: S::Vector,
}

impl<S: Simd> Place<S> {
    /// Its address in a table of `W`s whose rows are `pitch` bytes apart.
    #[inline(always)]
    pub(super) fn within<W>(&self, table: *mut u8, pitch: usize) -> *mut u8 {
        table.wrapping_add(self.row * pitch + self.col * size_of::<W>())
    }
}

/// Covers a block with vectors of `W`s: the whole ones row by row, and then the ragged ends, which share one mask.
#[inline(always)]
pub(super) fn each_place<S: Simd, W>(simd: S, [rows, cols]: [usize; 2], mut visit: impl FnMut(Place<S>)) {
    let lanes = S::BYTES / size_of::<W>();
    let (whole, count) = (cols / lanes * lanes, cols % lanes);
    for row in 0..if whole > 0 { rows } else { 0 } {
        for col in (0..cols / lanes).map(|at| at * lanes) {
            crate::kernel::keep_rolled();
            visit(Place { row, col, count: lanes, live: simd.splat_32(u32::MAX) });
        }
    }
    if count > 0 {
        static ONES_THEN_ZEROS: [[u8; WIDEST]; 2] = [[0xFF; WIDEST], [0; WIDEST]];
        // SAFETY: it starts among the ones, and a vector is no longer than the zeros.
        let live = unsafe { simd.load(ONES_THEN_ZEROS.as_ptr().cast::<u8>().add(WIDEST - count * size_of::<W>())) };
        for row in 0..rows {
            crate::kernel::keep_rolled();
            visit(Place { row, col: whole, count, live });
        }
    }
}

/// A block of a view, in fewer words. Each entry inside its shape is readable.
#[derive(Clone, Copy)]
pub(super) struct Source {
    first: *const u8,
    /// In bytes, from row to row and from column to column.
    pitches: [isize; 2],
    pub(super) shape: [usize; 2],
    width: Width,
    /// [`Type::bias`](crate::matrix::Type::bias).
    pub(super) bias: u64,
}

impl Source {
    /// The entries of a view that lie in some rows and columns. It must not outlive the view.
    #[inline(always)]
    pub(super) fn new(view: View<'_>, rows: Span, cols: Span) -> Self {
        let (layout, width) = (view.layout(), view.ty().width);
        let pitches = [layout.row_stride, layout.col_stride].map(|stride| stride.wrapping_mul(width.bytes() as isize));
        let shape = [rows.meet(Span::all(layout.rows)).len, cols.meet(Span::all(layout.cols)).len];
        let whole = Self { first: view.origin(), pitches, shape, width, bias: view.ty().bias() };
        Self { first: whole.address(rows.start, cols.start), ..whole }
    }

    #[inline(always)]
    pub(super) const fn transposed(self) -> Self {
        Self { pitches: [self.pitches[1], self.pitches[0]], shape: [self.shape[1], self.shape[0]], ..self }
    }

    #[inline(always)]
    pub(super) fn row_block(self, rows: Span) -> Self {
        let shape = [rows.meet(Span::all(self.shape[0])).len, self.shape[1]];
        Self { first: self.address(rows.start, 0), shape, ..self }
    }

    #[inline(always)]
    pub(super) const fn has_contiguous_rows(&self) -> bool {
        self.pitches[1] == self.width.bytes() as isize
    }

    /// Where entry (i, j) is, or would be.
    #[inline(always)]
    pub(super) const fn address(&self, i: usize, j: usize) -> *const u8 {
        let down = (i as isize).wrapping_mul(self.pitches[0]);
        self.first.wrapping_offset(down.wrapping_add((j as isize).wrapping_mul(self.pitches[1])))
    }

    /// Gives `visit` the stored bits of every entry, zero-extended to lanes of `W`. The lanes that are not live hold
    /// zeros, or copies of one that is. Entries of more than `MOST` bytes are not visited.
    #[inline(always)]
    pub(super) fn each_vector<S: Simd, W: Word, const MOST: usize>(
        &self,
        simd: S,
        mut visit: impl FnMut(Place<S>, S::Vector),
    ) {
        if self.width.bytes() > MOST.min(size_of::<W>()) {
        } else if self.has_contiguous_rows() {
            by_width!(self.width, Stored => if size_of::<Stored>() <= MOST.min(size_of::<W>()) {
                each_place::<S, W>(simd, self.shape, #[inline(always)] |place| {
                    let row = self.address(place.row, 0);
                    // SAFETY: the live lanes are adjacent entries of the block.
                    let bits = unsafe {
                        simd.load_widened::<Stored, W>(row.add(place.col * size_of::<Stored>()), place.count)
                    };
                    visit(place, bits);
                });
            });
        } else {
            each_place::<S, W>(
                simd,
                self.shape,
                #[inline(always)]
                |place| {
                    let from = self.address(place.row, place.col);
                    // SAFETY: the live lanes are entries of the block, and a gathered array is as long as any vector.
                    let bits = unsafe {
                        match self.pitches[1] {
                            0 => simd.splat_word::<W>(by_width!(self.width, T => from.cast::<T>().read().widen())),
                            pitch => simd.load(gathered::<W>(from, self.width, pitch, place.count).as_ptr().cast()),
                        }
                    };
                    visit(place, bits);
                },
            );
        }
    }
}

/// Some entries that lie `pitch` bytes apart, each in a `W`, and then zeros.
///
/// # Safety
/// They are aligned and readable.
#[inline(never)]
unsafe fn gathered<W: Word>(from: *const u8, width: Width, pitch: isize, count: usize) -> [u64; WIDEST / 8] {
    let mut lanes = [0; WIDEST / 8];
    let live = bytemuck::must_cast_slice_mut::<_, W>(&mut lanes).iter_mut().take(count).zip(0..);
    // SAFETY: as the caller vouches.
    by_width!(width, T => live.for_each(|(lane, at)| unsafe {
        *lane = W::truncate(from.offset(at * pitch).cast::<T>().read().widen());
    }));
    lanes
}
