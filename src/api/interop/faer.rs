//! faer's dense matrices.

use faer::traits::{ComplexConj, RealField};
use faer::{Mat, MatMut, MatRef};
use num_complex::Complex;

use super::{matrix, matrix_mut};
use crate::matrix::{Element, Layout, Matrix, MatrixMut};
use crate::types::Error;

fn layout<T>(view: MatRef<'_, T>) -> Layout {
    Layout { rows: view.nrows(), cols: view.ncols(), row_stride: view.row_stride(), col_stride: view.col_stride() }
}

/// Any view: transposed, reversed, repeated, a block or empty.
///
/// ```
/// use matmend::{Options, Product, Verdict};
///
/// let a = faer::mat![[1.0, 2.0], [3.0, 4.0]];
/// let mut c = faer::mat![[10.0, 14.0], [14.0, 0.0]];
///
/// let product = Product::new(a.transpose().try_into()?, (&a).try_into()?);
/// let report = matmend::repair(&product, &mut (&mut c).try_into()?, &Options::new(), &mut [0; 2048], &mut [])?;
/// assert_eq!((report.verdict, c[(1, 1)]), (Verdict::Repaired, 20.0));
/// # Ok::<(), matmend::Error>(())
/// ```
impl<'a, T: Element> TryFrom<MatRef<'a, T>> for Matrix<'a> {
    type Error = Error;

    fn try_from(view: MatRef<'a, T>) -> Result<Self, Error> {
        // SAFETY: the view is a shared borrow of just these entries for `'a`.
        unsafe { matrix(view.as_ptr(), layout(view)) }
    }
}

/// What `adjoint` and `conjugate` give of a complex matrix.
impl<'a, T: RealField> TryFrom<MatRef<'a, ComplexConj<T>>> for Matrix<'a>
where
    Complex<T>: Element,
{
    type Error = Error;

    fn try_from(view: MatRef<'a, ComplexConj<T>>) -> Result<Self, Error> {
        Self::try_from(view.canonical()).map(Self::conjugated)
    }
}

impl<'a, T: Element> TryFrom<MatMut<'a, T>> for MatrixMut<'a> {
    type Error = Error;

    fn try_from(view: MatMut<'a, T>) -> Result<Self, Error> {
        // SAFETY: the view is the only borrow of these entries for `'a`, and is given up.
        unsafe { matrix_mut(view.as_ptr_mut(), layout(view.as_ref())) }
    }
}

impl<'a, T: Element> TryFrom<&'a Mat<T>> for Matrix<'a> {
    type Error = Error;

    fn try_from(mat: &'a Mat<T>) -> Result<Self, Error> {
        mat.as_ref().try_into()
    }
}

impl<'a, T: Element> TryFrom<&'a mut Mat<T>> for MatrixMut<'a> {
    type Error = Error;

    fn try_from(mat: &'a mut Mat<T>) -> Result<Self, Error> {
        mat.as_mut().try_into()
    }
}
