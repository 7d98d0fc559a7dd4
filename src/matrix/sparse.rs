//! Compressed sparse rows or columns, in somebody else's memory.
//!
//! Indices are [checked](Matrix::has_sound_indices) once in each call. Even so, nothing reads outside the arrays
//! whatever they hold.

#![allow(unsafe_code)]

use core::marker::PhantomData;

use super::storage::{PIECE, Piece, Room, Storage, Store};
use super::{Layout, Matrix, Span, Type, View, Width, Word};

/// A type of the indices of a sparse matrix: `i32`, `u32`, `i64` or `u64`. It is sealed.
///
/// ```
/// use matmend::{Error, Index, Matrix};
///
/// fn from_fortran<'a, I: Index>(values: &'a [f64], starts: &'a [I], rows: &'a [I]) -> Result<Matrix<'a>, Error> {
///     Matrix::csr(values, (2, 2), starts, rows, 1).map(Matrix::transposed)
/// }
/// assert!(from_fortran(&[5.0, 7.0], &[1i64, 2, 3], &[2, 1]).is_ok());
/// ```
pub trait Index: super::Element {}

impl Index for i32 {}
impl Index for u32 {}
impl Index for i64 {}
impl Index for u64 {}

/// The three arrays. A *line* is a row if it is stored by rows, and else a column.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Sparse<'a> {
    values: *const u8,
    starts: *const u8,
    indices: *const u8,
    entries: u32,
    lines: u32,
    value_type: Type,
    index_type: Type,
    base: u8,
    pub(crate) is_by_rows: bool,
    memory: PhantomData<&'a [u8]>,
}

// SAFETY: it stands for shared borrows of numbers.
unsafe impl Send for Sparse<'_> {}
// SAFETY: as for `Send`.
unsafe impl Sync for Sparse<'_> {}

impl<'a> Sparse<'a> {
    /// Of three contiguous rows, of fewer than 2^32 entries and lines. The indices have the type of the starts, which
    /// has 4 or 8 bytes, and there are as many as values.
    pub(crate) fn new([values, starts, indices]: [View<'a>; 3], base: u8) -> Option<Self> {
        let is_row = |view: &View<'_>| view.rows() == 1 && view.has_contiguous_rows();
        let agree = indices.ty() == starts.ty() && indices.cols() == values.cols() && starts.ty().width >= Width::Four;
        let sparse = Self {
            values: values.origin(),
            starts: starts.origin(),
            indices: indices.origin(),
            entries: values.cols().try_into().ok()?,
            lines: starts.cols().checked_sub(1)?.try_into().ok()?,
            value_type: values.ty(),
            index_type: starts.ty(),
            base,
            is_by_rows: true,
            memory: PhantomData,
        };
        (agree && [values, starts, indices].iter().all(is_row)).then_some(sparse)
    }

    /// With that many columns.
    pub(crate) const fn into_matrix(self, cols: usize) -> Matrix<'a> {
        Matrix::stored_as(Storage::Sparse(self), self.value_type, [self.lines as usize, cols])
    }

    pub(super) const fn transposed(self) -> Self {
        Self { is_by_rows: !self.is_by_rows, ..self }
    }

    /// The values, the starts and the indices, each as one row.
    #[inline(always)]
    pub(super) fn arrays(&self) -> [View<'a>; 3] {
        let row = |first: *const u8, ty: Type, cols: usize| {
            // SAFETY: these are the views that it was made of.
            unsafe { View::from_raw(first, ty, Layout::row(cols)) }
        };
        [
            row(self.values, self.value_type, self.entries as usize),
            row(self.starts, self.index_type, self.lines as usize + 1),
            row(self.indices, self.index_type, self.entries as usize),
        ]
    }

    /// Less the base. A negative one is huge.
    #[inline(always)]
    fn start(&self, line: usize) -> u64 {
        let [_, starts, _] = self.arrays();
        let word = if self.index_type.width == Width::Four {
            starts.word::<u32>(0, line).widen()
        } else {
            starts.word(0, line)
        };
        (self.index_type.value(word) as u64).wrapping_sub(self.base.into())
    }

    /// Where the entries of some lines lie.
    #[inline(always)]
    fn positions_of(&self, lines: Span) -> Span {
        let end = self.start(lines.end()).min(self.entries.into());
        let start = self.start(lines.start).min(end);
        Span { start: start as usize, len: (end - start) as usize }
    }

    /// Where all entries lie.
    pub(crate) fn used(&self) -> Span {
        self.positions_of(Span::all(self.lines as usize))
    }

    /// Those entries' values, as one row.
    pub(crate) fn values(&self) -> View<'a> {
        self.arrays()[0].col_block(self.used())
    }

    /// The address and the bytes of the values at some positions, and of their indices. They may lie past the arrays.
    #[inline(always)]
    pub(crate) fn extents(&self, positions: Span) -> [(*const u8, usize); 2] {
        let [values, _, indices] = self.arrays();
        [values, indices].map(|array| (array.address(0, positions.start), positions.len * array.ty().size()))
    }

    /// The entries of the longest line.
    pub(crate) fn longest(&self) -> usize {
        (0..self.lines as usize).map(|line| self.positions_of(Span::one(line)).len).max().unwrap_or(0)
    }

    /// Whether the indices of each line rise, so that no entry has two terms.
    #[inline(always)]
    pub(crate) fn is_sorted(&self) -> bool {
        match self.index_type.width {
            Width::Four => self.rises::<u32>(),
            _ => self.rises::<u64>(),
        }
    }

    /// All indices are compared in one run. They must fall only where a line begins.
    #[inline(always)]
    fn rises<W: Word>(&self) -> bool {
        let (used, all) = (self.used(), self.arrays()[2].contiguous_row::<W>(0));
        let falls = |pair: &[W]| matches!(pair, [x, y] if x.widen() >= y.widen());
        let all_falls =
            all.get(used.start..used.end()).unwrap_or_default().windows(2).filter(|&pair| falls(pair)).count();
        let lines = (0..self.lines as usize).map(|line| self.positions_of(Span::one(line)));
        let beginnings = lines.filter(|line| line.len > 0 && line.start > used.start);
        all_falls == beginnings.filter(|line| all.get(line.start - 1..=line.start).is_some_and(falls)).count()
    }

    /// Writes the indices at some positions, from 0, to the front of `out`.
    #[inline(always)]
    fn read_indices(&self, positions: Span, out: &mut [u32]) {
        let (indices, base) = (self.arrays()[2].col_block(positions), u32::from(self.base));
        if self.index_type.width == Width::Four {
            out.iter_mut()
                .zip(indices.contiguous_row::<u32>(0))
                .for_each(|(out, index)| *out = index.wrapping_sub(base));
        } else {
            out.iter_mut()
                .zip(indices.contiguous_row::<u64>(0))
                .for_each(|(out, &index)| *out = (index as u32).wrapping_sub(base));
        }
    }

    /// Whether the starts rise within the entries, and each index that they cover is below `limit`.
    #[inline(always)]
    fn is_sound(&self, limit: usize) -> bool {
        let (lines, base) = (self.lines as usize, u64::from(self.base));
        if self.start(lines) > self.entries.into() || (0..lines).any(|line| self.start(line) > self.start(line + 1)) {
            return false;
        }
        // A negative index of 32 bits passes the type's largest.
        let limit = (limit as u64).min((self.index_type.max() as u64 - base).saturating_add(1));
        let indices = self.arrays()[2].col_block(self.used());
        let is_inside = |all: bool, index: u64| all & (index.wrapping_sub(base) < limit);
        match self.index_type.width {
            Width::Four => indices.contiguous_row::<u32>(0).iter().map(|&index| index.widen()).fold(true, is_inside),
            _ => indices.contiguous_row::<u64>(0).iter().copied().fold(true, is_inside),
        }
    }
}

/// It must be stored by rows.
impl<'a> Store<'a> for Sparse<'a> {
    #[inline(always)]
    fn positions(&self, row: usize) -> Span {
        self.positions_of(Span::one(row))
    }

    #[inline(always)]
    fn piece<'r>(&self, _: usize, positions: Span, [cols, _]: &'r mut Room) -> Piece<'r>
    where
        'a: 'r,
    {
        let cols = &mut cols[..positions.len.min(PIECE)];
        self.read_indices(positions, cols);
        Piece { cols, values: self.arrays()[0], row: 0, picks: positions.into() }
    }

    #[cfg(any(feature = "capi", feature = "alloc"))]
    fn memory(&self) -> [Option<View<'a>>; 3] {
        self.arrays().map(Some)
    }
}

impl Matrix<'_> {
    /// One that is not sparse has none to break.
    #[inline(always)]
    pub(crate) fn has_sound_indices(&self) -> bool {
        self.sparse().is_none_or(|sparse| sparse.is_sound(if sparse.is_by_rows { self.cols() } else { self.rows() }))
    }
}
