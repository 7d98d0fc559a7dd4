//! ndarray's arrays of two dimensions.

use ndarray::{ArrayBase, ArrayRef2, ArrayView2, ArrayViewMut2, Data, DataMut, Ix2};

use super::{matrix, matrix_mut};
use crate::matrix::{Element, Layout, Matrix, MatrixMut};
use crate::types::Error;

fn layout<T>(array: &ArrayRef2<T>) -> Layout {
    let ((rows, cols), strides) = (array.dim(), array.strides());
    Layout { rows, cols, row_stride: strides[0], col_stride: strides[1] }
}

/// Any view: transposed, sliced, reversed, broadcast or empty.
///
/// ```
/// use matmend::{Options, Product, Verdict};
/// use ndarray::{array, s};
///
/// let a = array![[1, 2, 3], [4, 5, 6]];
/// let (left, right) = (a.slice(s![..;-1, ..]), a.t());
/// let mut c = left.dot(&right);
/// c[[1, 0]] = 0;
///
/// let product = Product::new(left.try_into()?, right.try_into()?);
/// let report = matmend::repair(&product, &mut c.view_mut().try_into()?, &Options::new(), &mut [0; 2048], &mut [])?;
/// assert_eq!((report.verdict, c[[1, 0]]), (Verdict::Repaired, 14));
/// # Ok::<(), matmend::Error>(())
/// ```
impl<'a, T: Element> TryFrom<ArrayView2<'a, T>> for Matrix<'a> {
    type Error = Error;

    fn try_from(view: ArrayView2<'a, T>) -> Result<Self, Error> {
        // SAFETY: the view is a shared borrow of just these entries for `'a`.
        unsafe { matrix(view.as_ptr(), layout(&view)) }
    }
}

impl<'a, T: Element> TryFrom<ArrayViewMut2<'a, T>> for MatrixMut<'a> {
    type Error = Error;

    fn try_from(mut view: ArrayViewMut2<'a, T>) -> Result<Self, Error> {
        // SAFETY: the view is the only borrow of these entries for `'a`, and is given up.
        unsafe { matrix_mut(view.as_mut_ptr(), layout(&view)) }
    }
}

impl<'a, T: Element, S: Data<Elem = T>> TryFrom<&'a ArrayBase<S, Ix2>> for Matrix<'a> {
    type Error = Error;

    fn try_from(array: &'a ArrayBase<S, Ix2>) -> Result<Self, Error> {
        array.view().try_into()
    }
}

/// An `ArcArray` or a `CowArray` that shares its entries first copies them, as for any write.
impl<'a, T: Element, S: DataMut<Elem = T>> TryFrom<&'a mut ArrayBase<S, Ix2>> for MatrixMut<'a> {
    type Error = Error;

    fn try_from(array: &'a mut ArrayBase<S, Ix2>) -> Result<Self, Error> {
        array.view_mut().try_into()
    }
}

impl<'a, T: Element> TryFrom<&'a ArrayRef2<T>> for Matrix<'a> {
    type Error = Error;

    fn try_from(array: &'a ArrayRef2<T>) -> Result<Self, Error> {
        array.view().try_into()
    }
}

impl<'a, T: Element> TryFrom<&'a mut ArrayRef2<T>> for MatrixMut<'a> {
    type Error = Error;

    fn try_from(array: &'a mut ArrayRef2<T>) -> Result<Self, Error> {
        array.view_mut().try_into()
    }
}
