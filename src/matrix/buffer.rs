//! The arrays that a product is written to.

use super::{Element, Index, Layout, Matrix, Sparse, Type, ViewMut};
use crate::types::Error;

/// Room for a matrix as compressed sparse rows, with indices from 0. [`multiply`](crate::multiply) and
/// [`repair_copy`](crate::repair_copy) have examples.
#[derive(Debug)]
#[must_use]
pub struct CsrBuffer<'a> {
    /// Each is one row, and the first and last have one length.
    pub(crate) values: ViewMut<'a>,
    pub(crate) starts: ViewMut<'a>,
    pub(crate) columns: ViewMut<'a>,
}

impl<'a> CsrBuffer<'a> {
    /// `values` and `columns` have one length, the *capacity*, which is below 2^32. `row_starts` has one more than the
    /// product has rows.
    pub fn new<T: Element, I: Index>(
        values: &'a mut [T],
        row_starts: &'a mut [I],
        columns: &'a mut [I],
    ) -> Result<Self, Error> {
        fn row<T: Element>(data: &mut [T]) -> Result<ViewMut<'_>, Error> {
            let layout = Layout::row(data.len());
            ViewMut::of_slice(data, 0, layout).ok_or(Error::shape(c"an array of out has 2^32 entries or more"))
        }
        if values.len() != columns.len() {
            return Err(Error::shape(c"out.columns differs in length from out.values"));
        }
        Ok(Self { values: row(values)?, starts: row(row_starts)?, columns: row(columns)? })
    }

    pub(crate) const fn capacity(&self) -> usize {
        self.values.view().cols()
    }

    pub(crate) const fn outline(&self) -> BufferOutline {
        BufferOutline { values: self.values.view().ty(), indices: self.starts.view().ty(), capacity: self.capacity() }
    }

    /// Refuses unless it has the starts of that many rows.
    pub(crate) const fn check_rows(&self, rows: usize) -> Result<(), Error> {
        match self.starts.view().cols() == rows.saturating_add(1) {
            true => Ok(()),
            false => Err(Error::shape(c"out.row_starts does not hold one more than a.rows")),
        }
    }

    /// What it holds once it is written, as a matrix of that many columns.
    pub(crate) fn matrix(&self, cols: usize) -> Option<Matrix<'_>> {
        let arrays = [&self.values, &self.starts, &self.columns].map(ViewMut::view);
        Sparse::new(arrays, 0).map(|sparse| sparse.into_matrix(cols))
    }
}

/// All that the size of an arena depends on.
#[derive(Clone, Copy)]
pub(crate) struct BufferOutline {
    pub(crate) values: Type,
    pub(crate) indices: Type,
    pub(crate) capacity: usize,
}
