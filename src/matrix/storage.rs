//! How the entries of a [`Matrix`] lie in memory.
//!
//! A new storage is one file that implements [`Store`], and a variant of [`Storage`]. Every method that takes a sparse
//! matrix then takes it too, since they read through [`Rows`](super::Rows), a piece at a time. Elements that share a
//! byte, or that have scales, are decoded there into a whole [`Type`](super::Type), so no kernel meets them.
//! `nibbles.rs` is the example.

use super::{Indices, Matrix, Span, Sparse, View};
use crate::types::Error;

/// The most entries in a piece.
pub(crate) const PIECE: usize = 64;

pub(super) const NOT_DENSE: Error =
    Error::unsupported(c"c or x is sparse, but this call writes only to a dense matrix");

/// Where a piece may keep its columns, and its values if they must be decoded.
pub(super) type Room = [[u32; PIECE]; 2];

/// Some entries of a row, in any order and perhaps with a column more than once.
pub(crate) struct Piece<'a> {
    pub(crate) cols: &'a [u32],
    /// Their values are entries `picks` of row `row` of this.
    pub(crate) values: View<'a>,
    pub(crate) row: usize,
    pub(crate) picks: Indices<'a>,
}

impl Piece<'_> {
    /// Writes the values of integers, modulo 2^64, to the front of `room`.
    #[inline(always)]
    pub(crate) fn words<'r>(&self, room: &'r mut [u64; PIECE]) -> &'r mut [u64] {
        let words = &mut room[..self.cols.len().min(PIECE)];
        self.values.read_row(self.row, self.picks, words);
        words
    }
}

/// What every storage can do. Each also has a `const fn transposed`, which a trait cannot ask for.
pub(super) trait Store<'a> {
    /// Where the entries of a row lie. What these numbers mean is the storage's own affair.
    fn positions(&self, row: usize) -> Span;

    /// Up to [`PIECE`] of those.
    fn piece<'r>(&self, row: usize, positions: Span, room: &'r mut Room) -> Piece<'r>
    where
        'a: 'r;

    /// All the memory that it reads, the values first.
    #[cfg(any(feature = "capi", feature = "alloc"))]
    fn memory(&self) -> [Option<View<'a>>; 3];
}

#[derive(Clone, Copy, Debug)]
pub(super) enum Storage<'a> {
    /// Whole elements at fixed strides, which the kernels read where they lie.
    Strided(View<'a>),
    Sparse(Sparse<'a>),
    #[cfg(test)]
    Nibbles(super::nibbles::Nibbles<'a>),
}

/// Evaluates `$body` with `$store` standing for whichever storage it is, and `$variant` for its constructor.
macro_rules! by_storage {
    ($storage:expr, $variant:pat, $store:ident => $body:expr) => {
        match $storage {
            Storage::Strided($store) => by_storage!(@ $variant = Storage::Strided, $body),
            Storage::Sparse($store) => by_storage!(@ $variant = Storage::Sparse, $body),
            #[cfg(test)]
            Storage::Nibbles($store) => by_storage!(@ $variant = Storage::Nibbles, $body),
        }
    };
    (@ $variant:pat = $constructor:expr, $body:expr) => {{
        let $variant = $constructor;
        $body
    }};
}

impl<'a> Storage<'a> {
    pub(super) const fn transposed(self) -> Self {
        by_storage!(self, variant, store => variant(store.transposed()))
    }
}

impl<'a> Store<'a> for Storage<'a> {
    #[inline(always)]
    fn positions(&self, row: usize) -> Span {
        by_storage!(self, _, store => store.positions(row))
    }

    #[inline(always)]
    fn piece<'r>(&self, row: usize, positions: Span, room: &'r mut Room) -> Piece<'r>
    where
        'a: 'r,
    {
        by_storage!(self, _, store => store.piece(row, positions, room))
    }

    #[cfg(any(feature = "capi", feature = "alloc"))]
    fn memory(&self) -> [Option<View<'a>>; 3] {
        by_storage!(self, _, store => store.memory())
    }
}

impl<'a> Store<'a> for View<'a> {
    #[inline(always)]
    fn positions(&self, _: usize) -> Span {
        Span::all(self.cols())
    }

    #[inline(always)]
    fn piece<'r>(&self, row: usize, positions: Span, [cols, _]: &'r mut Room) -> Piece<'r>
    where
        'a: 'r,
    {
        Piece { cols: consecutive(positions, cols), values: *self, row, picks: positions.into() }
    }

    #[cfg(any(feature = "capi", feature = "alloc"))]
    fn memory(&self) -> [Option<View<'a>>; 3] {
        [Some(*self), None, None]
    }
}

/// The columns of a piece that leaves none out.
#[inline(always)]
pub(super) fn consecutive(cols: Span, room: &mut [u32; PIECE]) -> &[u32] {
    let list = &mut room[..cols.len.min(PIECE)];
    list.iter_mut().zip(cols.start..).for_each(|(col, j)| *col = j as u32);
    list
}

impl<'a> Matrix<'a> {
    /// The entries where they lie, if the kernels can read them so.
    #[inline(always)]
    pub(crate) const fn strided_view(&self) -> Option<View<'a>> {
        if let Storage::Strided(view) = self.storage { Some(view) } else { None }
    }

    #[inline(always)]
    pub(crate) const fn is_strided(&self) -> bool {
        matches!(self.storage, Storage::Strided(_))
    }

    /// The entries of one that [is strided](Self::is_strided). Any other gives an empty view, which no kernel takes.
    #[inline(always)]
    pub(crate) const fn view(&self) -> View<'a> {
        debug_assert!(self.is_strided());
        if let Storage::Strided(view) = self.storage { view } else { View::zeros(self.ty(), 0, 0) }
    }

    /// The entries, for a call that writes only to a dense matrix.
    pub(crate) fn writable_view(&self) -> Result<View<'a>, Error> {
        self.strided_view().ok_or(NOT_DENSE)
    }

    /// The three arrays, if it leaves entries out.
    #[inline(always)]
    pub(crate) const fn sparse(&self) -> Option<&Sparse<'a>> {
        if let Storage::Sparse(sparse) = &self.storage { Some(sparse) } else { None }
    }

    /// As [`Store::memory`].
    #[cfg(any(feature = "capi", feature = "alloc"))]
    pub(crate) fn memory(&self) -> [Option<View<'a>>; 3] {
        self.storage.memory()
    }

    /// How many entries it stores, or stands for.
    pub(crate) fn entries(&self) -> usize {
        self.sparse().map_or(self.rows().saturating_mul(self.cols()), |sparse| sparse.used().len)
    }

    /// Whether a row can be read without the others.
    #[inline(always)]
    pub(crate) fn has_rows(&self) -> bool {
        self.sparse().is_none_or(|sparse| sparse.is_by_rows)
    }

    /// No row stores more entries.
    pub(crate) fn row_bound(&self) -> usize {
        self.sparse().filter(|sparse| sparse.is_by_rows).map_or(self.cols(), Sparse::longest)
    }
}
