//! Arrays of another language, which no Rust slice may span: the gaps between their entries can belong to another array
//! that is being written, and nothing tells a borrow checker whether two of them are one.

#![allow(unsafe_code)]

use super::batch::RawBatch;
use super::{Element, Footprint, Footprints, Matrix, MatrixMut};
use crate::types::Error;

impl<'a> Matrix<'a> {
    /// As [`Self::batched`], with entry (0, 0) of the first matrix at `origin`. It needs the feature `alloc`.
    ///
    /// ```
    /// use matmend::{Matrix, MatrixMut, Options, Product, Workspace};
    ///
    /// let mut data = [3i32, 0, 4, 0]; // A is the first column, and C the second
    /// let origin = data.as_mut_ptr();
    /// // SAFETY: both lie inside `data`, which nothing else uses meanwhile, and have no entry in common.
    /// let a = unsafe { Matrix::from_raw_parts(origin, (1, 2, 1), (0, 2, 1)) }?;
    /// // SAFETY: as for A.
    /// let mut c = unsafe { MatrixMut::from_raw_parts(origin.add(1), (1, 2, 1), (0, 2, 1)) }?;
    /// assert!(!c.as_matrix().shares_memory(&a) && a.shares_memory(&a.transposed()));
    ///
    /// let product = Product::new(a, Matrix::row_major(&[10i32], 1, 1, 1)?);
    /// assert_eq!(Workspace::new().repair(&product, &mut c, &Options::new(), 0)?.0.count, 2);
    /// assert_eq!(data, [3, 30, 4, 40]);
    /// # Ok::<(), matmend::Error>(())
    /// ```
    ///
    /// # Safety
    /// Each entry is aligned and readable, and nothing changes it, for `'a`.
    pub unsafe fn from_raw_parts<T: Element>(
        origin: *const T,
        shape: (usize, usize, usize),
        strides: (isize, isize, isize),
    ) -> Result<Self, Error> {
        // SAFETY: as the caller vouches.
        RawBatch::new(origin, shape, strides).map(|batch| unsafe { batch.readable() })
    }

    /// Whether the two may have a byte in common, which decides if a [`MatrixMut`] may be made of one. The answer is
    /// exact if each has a unit stride or is sparse, and else it errs towards `true`. It needs the feature `alloc`.
    pub fn shares_memory(&self, other: &Matrix<'_>) -> bool {
        self.footprints().any(|own| other.footprints().any(|other| own.meets(&other)))
    }

    fn footprints(&self) -> impl Iterator<Item = Footprints> {
        let members = Footprints::of(self);
        self.memory().into_iter().flatten().map(move |view| members.unwrap_or(Footprints::one(Footprint::of(&view))))
    }
}

impl MatrixMut<'_> {
    /// As [`Matrix::from_raw_parts`].
    ///
    /// # Safety
    /// Each entry is aligned and writable through `origin`, and nothing else reaches it, while the result lives.
    pub unsafe fn from_raw_parts<T: Element>(
        origin: *mut T,
        shape: (usize, usize, usize),
        strides: (isize, isize, isize),
    ) -> Result<Self, Error> {
        // SAFETY: as the caller vouches.
        RawBatch::new(origin, shape, strides).map(|batch| unsafe { batch.writable() })
    }
}
