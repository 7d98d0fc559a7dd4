//! Views of other crates' matrices. Nothing is copied.
//!
//! Each is a pointer, two sizes and two strides, and stays so here: the gaps between its entries may belong to another
//! view that is being written, so no slice may span them.

#![allow(unsafe_code)]

#[cfg(feature = "faer")]
mod faer;
#[cfg(feature = "nalgebra")]
mod nalgebra;
#[cfg(feature = "ndarray")]
mod ndarray;

use crate::matrix::{Element, Layout, Matrix, MatrixMut, View, ViewMut};
use crate::types::Error;

const TOO_LARGE: Error = Error::shape(c"a dimension is 2^32 or more, or the entries span more than an isize counts");

/// # Safety
///
/// Each entry of the layout, counted from `first`, is aligned and readable, and nothing changes it, for `'a`.
unsafe fn matrix<'a, T: Element>(first: *const T, layout: Layout) -> Result<Matrix<'a>, Error> {
    layout.reach(T::TYPE).map_err(|_| TOO_LARGE)?;
    // SAFETY: the reach is checked, and the caller vouches for the entries.
    Ok(Matrix::new(unsafe { View::from_raw(first.cast(), T::TYPE, layout) }))
}

/// # Safety
///
/// Each entry of the layout, counted from `first`, is aligned and writable, and nothing else reaches it, for `'a`.
unsafe fn matrix_mut<'a, T: Element>(first: *mut T, layout: Layout) -> Result<MatrixMut<'a>, Error> {
    // SAFETY: the caller vouches for the entries, and only this view will change them.
    unsafe { matrix(first, layout).map(|matrix| MatrixMut::new(ViewMut::from_view(matrix.view()))) }
}
