//! ndarray's arrays: matrices of two dimensions, and batches of three.

use ndarray::{ArrayBase, ArrayRef2, ArrayView2, ArrayView3, ArrayViewMut2, ArrayViewMut3, Data, DataMut, Ix2, Ix3};

use super::{matrix, matrix_mut};
use crate::matrix::{Element, Layout, Matrix, MatrixMut, RawBatch};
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

/// [A batch](Matrix::batched) along the first axis.
///
/// ```
/// use matmend::{Options, Product, Verdict};
/// use ndarray::{Array3, array};
///
/// let (inputs, weights) = (Array3::from_elem((100, 3, 2), 1), array![[2], [5]]);
/// let mut c = Array3::from_elem((100, 3, 1), 7);
/// c[[99, 2, 0]] = 0;
///
/// let product = Product::new((&inputs).try_into()?, (&weights).try_into()?);
/// let report = matmend::repair(&product, &mut (&mut c).try_into()?, &Options::new(), &mut [0; 4096], &mut [])?;
/// assert_eq!((report.verdict, report.first.unwrap().row, c[[99, 2, 0]]), (Verdict::Repaired, 99 * 3 + 2, 7));
/// # Ok::<(), matmend::Error>(())
/// ```
impl<'a, T: Element> TryFrom<ArrayView3<'a, T>> for Matrix<'a> {
    type Error = Error;

    fn try_from(view: ArrayView3<'a, T>) -> Result<Self, Error> {
        let batch = RawBatch::new(view.as_ptr(), view.dim(), triple(view.strides()))?;
        // SAFETY: the view is a shared borrow of just these entries for `'a`.
        Ok(unsafe { batch.readable() })
    }
}

impl<'a, T: Element> TryFrom<ArrayViewMut3<'a, T>> for MatrixMut<'a> {
    type Error = Error;

    fn try_from(mut view: ArrayViewMut3<'a, T>) -> Result<Self, Error> {
        let batch = RawBatch::new(view.as_mut_ptr(), view.dim(), triple(view.strides()))?;
        // SAFETY: the view is the only borrow of these entries for `'a`, and is given up.
        Ok(unsafe { batch.writable() })
    }
}

impl<'a, T: Element, S: Data<Elem = T>> TryFrom<&'a ArrayBase<S, Ix3>> for Matrix<'a> {
    type Error = Error;

    fn try_from(array: &'a ArrayBase<S, Ix3>) -> Result<Self, Error> {
        array.view().try_into()
    }
}

impl<'a, T: Element, S: DataMut<Elem = T>> TryFrom<&'a mut ArrayBase<S, Ix3>> for MatrixMut<'a> {
    type Error = Error;

    fn try_from(array: &'a mut ArrayBase<S, Ix3>) -> Result<Self, Error> {
        array.view_mut().try_into()
    }
}

const fn triple(strides: &[isize]) -> (isize, isize, isize) {
    (strides[0], strides[1], strides[2])
}
