//! How the entries of a [`MatrixMut`](super::MatrixMut) lie in memory.

#![allow(unsafe_code)]

use core::marker::PhantomData;

use super::{Element, Index, Matrix, View, ViewMut};
use crate::types::Error;

#[derive(Debug)]
pub(crate) enum StorageMut<'a> {
    Strided(ViewMut<'a>),
    Sparse(SparseMut<'a>),
}

impl StorageMut<'_> {
    pub(super) const fn transposed(self) -> Self {
        match self {
            Self::Strided(view) => Self::Strided(view.transposed()),
            Self::Sparse(SparseMut(matrix, marker)) => Self::Sparse(SparseMut(matrix.transposed(), marker)),
        }
    }

    /// The entries to read.
    pub(super) const fn matrix(&self) -> Matrix<'_> {
        match self {
            Self::Strided(view) => Matrix::new(view.view()),
            Self::Sparse(sparse) => sparse.matrix(),
        }
    }
}

/// A sparse matrix whose values are writable for `'a`. Its starts and indices are not.
#[derive(Debug)]
pub(crate) struct SparseMut<'a>(Matrix<'a>, PhantomData<&'a mut [u8]>);

impl<'a> SparseMut<'a> {
    /// # Safety
    ///
    /// The matrix is sparse. Its values are writable through their pointer, and nothing else reaches them, for `'a`.
    pub(crate) const unsafe fn from_matrix(matrix: Matrix<'a>) -> Self {
        Self(matrix, PhantomData)
    }

    /// As [`Matrix::csr`].
    pub(super) fn csr<T: Element, I: Index>(
        values: &'a mut [T],
        shape: (usize, usize),
        [row_starts, columns]: [&'a [I]; 2],
        base: usize,
    ) -> Result<Self, Error> {
        let row = Matrix::array(values)?.layout();
        // SAFETY: its entries are those of the slice, which is borrowed mutably for `'a`.
        let values = unsafe { View::from_raw(values.as_mut_ptr().cast(), T::TYPE, row) };
        let matrix = Matrix::of_arrays([values, Matrix::array(row_starts)?, Matrix::array(columns)?], shape, base)?;
        // SAFETY: it is sparse, and the pointer to its values comes from that borrow.
        Ok(unsafe { Self::from_matrix(matrix) })
    }

    /// The entries to read. What is written to the [values](Self::values) shows through it.
    pub(crate) const fn matrix(&self) -> Matrix<'_> {
        self.0
    }

    /// All of them, as one row.
    pub(crate) fn values(&self) -> ViewMut<'_> {
        // SAFETY: as whoever made this has vouched.
        unsafe { ViewMut::from_view(self.0.sparse_values()) }
    }
}

impl<'a> Matrix<'a> {
    /// The whole array of values of a sparse matrix, as one row. Any other has none.
    pub(crate) fn sparse_values(&self) -> View<'a> {
        self.sparse().map_or(View::zeros(self.ty(), 1, 0), |sparse| sparse.arrays()[0])
    }
}
