//! nalgebra's dense matrices and vectors, of static or dynamic size.

use nalgebra::{Dim, MatrixView, MatrixViewMut, RawStorage, RawStorageMut};

use super::{TOO_LARGE, matrix, matrix_mut};
use crate::matrix::{Element, Layout, Matrix, MatrixMut};
use crate::types::Error;

fn layout<T, R: Dim, C: Dim, S: RawStorage<T, R, C>>(dense: &nalgebra::Matrix<T, R, C, S>) -> Result<Layout, Error> {
    let ((rows, cols), (down, across)) = (dense.shape(), dense.strides());
    let signed = |stride: usize| isize::try_from(stride).map_err(|_| TOO_LARGE);
    Ok(Layout { rows, cols, row_stride: signed(down)?, col_stride: signed(across)? })
}

/// Any matrix, vector or view.
///
/// ```
/// use matmend::{Options, Product, Verdict};
/// use nalgebra::Matrix2;
///
/// let a = Matrix2::new(1.0, 2.0, 3.0, 4.0);
/// let mut c = a * a.column(1);
/// c[0] = f64::NAN;
///
/// let product = Product::new((&a).try_into()?, a.column(1).try_into()?);
/// let report = matmend::repair(&product, &mut (&mut c).try_into()?, &Options::new(), &mut [0; 2048], &mut [])?;
/// assert_eq!((report.verdict, c[0]), (Verdict::Repaired, 10.0));
/// # Ok::<(), matmend::Error>(())
/// ```
impl<'a, T: Element, R: Dim, C: Dim, S: RawStorage<T, R, C>> TryFrom<&'a nalgebra::Matrix<T, R, C, S>> for Matrix<'a> {
    type Error = Error;

    fn try_from(dense: &'a nalgebra::Matrix<T, R, C, S>) -> Result<Self, Error> {
        // SAFETY: a `RawStorage` vouches for its pointer, shape and strides, and it is borrowed for `'a`.
        unsafe { matrix(dense.as_ptr(), layout(dense)?) }
    }
}

impl<'a, T: Element, R: Dim, C: Dim, S: RawStorageMut<T, R, C>> TryFrom<&'a mut nalgebra::Matrix<T, R, C, S>>
    for MatrixMut<'a>
{
    type Error = Error;

    fn try_from(dense: &'a mut nalgebra::Matrix<T, R, C, S>) -> Result<Self, Error> {
        // The entries may lie in the struct itself, so nothing may borrow that after the pointer is taken.
        let layout = layout(dense)?;
        // SAFETY: a `RawStorageMut` vouches for its pointer, shape and strides, and it is borrowed mutably for `'a`.
        unsafe { matrix_mut(dense.as_mut_ptr(), layout) }
    }
}

impl<'a, T: Element, R: Dim, C: Dim, RStride: Dim, CStride: Dim> TryFrom<MatrixView<'a, T, R, C, RStride, CStride>>
    for Matrix<'a>
{
    type Error = Error;

    fn try_from(view: MatrixView<'a, T, R, C, RStride, CStride>) -> Result<Self, Error> {
        // SAFETY: the view is a shared borrow of just these entries for `'a`.
        unsafe { matrix(view.as_ptr(), layout(&view)?) }
    }
}

impl<'a, T: Element, R: Dim, C: Dim, RStride: Dim, CStride: Dim> TryFrom<MatrixViewMut<'a, T, R, C, RStride, CStride>>
    for MatrixMut<'a>
{
    type Error = Error;

    fn try_from(mut view: MatrixViewMut<'a, T, R, C, RStride, CStride>) -> Result<Self, Error> {
        // SAFETY: the view is the only borrow of these entries for `'a`, and is given up.
        unsafe { matrix_mut(view.as_mut_ptr(), layout(&view)?) }
    }
}
