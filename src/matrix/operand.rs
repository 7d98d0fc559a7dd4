//! The matrices of the Rust API: borrowed slices with a shape.

use super::storage::{NOT_DENSE, Storage};
use super::view::Flaw;
use super::{Batch, Element, Half, Index, Layout, Span, Sparse, SparseMut, StorageMut, Triangle, Type, View, ViewMut};
use crate::arena::{item, part};
use crate::types::Error;

/// What is taken off each stored entry of A or B.
#[derive(Clone, Copy, Debug)]
pub(crate) enum ZeroPoints<'a> {
    /// One for the whole matrix.
    One(i32),
    /// One for each row of A, or each column of B.
    Each(&'a [i32]),
}

impl ZeroPoints<'_> {
    /// That of a row of A, or a column of B.
    #[inline(always)]
    pub(crate) fn get(self, i: usize) -> i32 {
        match self {
            Self::One(zero_point) => zero_point,
            Self::Each(zero_points) => item(zero_points, i),
        }
    }
}

/// A matrix to read: a view of a slice in any layout, of [sparse rows](Self::csr), or of
/// [a batch](Self::batched). Each dimension is below 2^32.
///
/// ```
/// use matmend::Matrix;
///
/// let data = [1i8, 2, 3, 4, 5, 6];
/// let plain = Matrix::row_major(&data, 2, 3, 3)?;
/// let left_half = Matrix::row_major(&data, 3, 1, 2)?;
/// let upside_down = Matrix::strided(&data, 3, (2, 3), (-3, 1))?;
/// let bias = Matrix::strided(&data, 0, (100, 6), (0, 1))?; // the same row, 100 times
/// let quantised = plain.transposed().with_zero_point(-128);
/// assert!(Matrix::row_major(&data, 3, 3, 3).is_err());
/// # Ok::<(), matmend::Error>(())
/// ```
#[derive(Clone, Copy, Debug)]
#[must_use]
pub struct Matrix<'a> {
    /// What the entries are, once they are decoded.
    pub(super) ty: Type,
    /// The rows and the columns.
    pub(super) shape: [usize; 2],
    pub(super) batch: Batch,
    pub(super) storage: Storage<'a>,
    pub(crate) zero_points: ZeroPoints<'a>,
    pub(crate) conjugated: bool,
    /// If only one triangle is stored.
    pub(crate) half: Option<Half>,
}

impl<'a> Matrix<'a> {
    /// One to be overwritten.
    #[cfg(feature = "capi")]
    pub(crate) const BLANK: Self = Self::zeros(<u8 as super::element::Sealed>::TYPE, 0, 0);

    pub(super) const fn stored_as(storage: Storage<'a>, ty: Type, shape: [usize; 2]) -> Self {
        Self { ty, shape, batch: Batch::ONE, storage, zero_points: ZeroPoints::One(0), conjugated: false, half: None }
    }

    pub(crate) const fn new(view: View<'a>) -> Self {
        Self::stored_as(Storage::Strided(view), view.ty(), [view.rows(), view.cols()])
    }

    /// It takes no memory. An operand that a call does not read is one of these.
    pub(crate) const fn zeros(ty: Type, rows: usize, cols: usize) -> Self {
        Self::new(View::zeros(ty, rows, cols))
    }

    pub(crate) const fn ty(&self) -> Type {
        self.ty
    }

    pub(crate) const fn rows(&self) -> usize {
        self.shape[0]
    }

    pub(crate) const fn cols(&self) -> usize {
        self.shape[1]
    }

    pub(crate) const fn is_empty(&self) -> bool {
        self.rows() == 0 || self.cols() == 0
    }

    /// Other entries with the same zero points, conjugation and triangle; and no batch.
    #[inline(always)]
    pub(crate) const fn with_view<'v>(&self, view: View<'v>) -> Matrix<'v>
    where
        'a: 'v,
    {
        Matrix { zero_points: self.zero_points, conjugated: self.conjugated, half: self.half, ..Matrix::new(view) }
    }

    pub(crate) const fn conjugated_if(self, conjugates: bool) -> Self {
        Self { conjugated: self.conjugated ^ conjugates, ..self }
    }

    pub(crate) const fn with_half(self, half: Option<Half>) -> Self {
        Self { half, ..self }
    }

    /// Some columns of one that is strided, and has no zero point for each column.
    #[inline(always)]
    pub(crate) fn col_block(&self, cols: Span) -> Self {
        self.with_view(self.view().col_block(cols))
    }

    /// Some rows of one that is strided, with the zero points of those rows.
    pub(crate) fn row_block(&self, rows: Span) -> Self {
        let zero_points = match self.zero_points {
            ZeroPoints::Each(all) => ZeroPoints::Each(part(all, rows.start, rows.len)),
            one => one,
        };
        Self { zero_points, ..self.with_view(self.view().row_block(rows)) }
    }

    /// Compressed sparse rows: row i has the entries from `row_starts[i]` up to `row_starts[i + 1]` of `values` and
    /// `columns`. All indices count from `base`, which is 0 or 1. [`transposed`](Self::transposed) gives sparse
    /// columns.
    ///
    /// A row may be in any order, and hold zeros. Entries in one place are separate terms. The calls check the indices.
    ///
    /// ```
    /// // 5 0 0
    /// // 0 0 7
    /// let a = matmend::Matrix::csr(&[5i8, 7], (2, 3), &[0u32, 1, 2], &[0, 2], 0)?;
    /// # Ok::<(), matmend::Error>(())
    /// ```
    pub fn csr<T: Element, I: Index>(
        values: &'a [T],
        shape: (usize, usize),
        row_starts: &'a [I],
        columns: &'a [I],
        base: usize,
    ) -> Result<Self, Error> {
        Self::of_arrays([Self::array(values)?, Self::array(row_starts)?, Self::array(columns)?], shape, base)
    }

    /// A slice as one row.
    pub(super) fn array<T: Element>(data: &'a [T]) -> Result<View<'a>, Error> {
        Self::laid_out(data, 0, Ok(Layout::row(data.len()))).map(|matrix| matrix.view())
    }

    /// [Sparse rows](Self::csr), from the values, the starts and the columns.
    pub(super) fn of_arrays(arrays: [View<'a>; 3], (rows, cols): (usize, usize), base: usize) -> Result<Self, Error> {
        let [values, starts, _] = arrays;
        Layout { rows, cols, row_stride: 0, col_stride: 0 }.reach(values.ty()).map_err(refusal)?;
        let base = u8::try_from(base).ok().filter(|&base| base <= 1).ok_or(Error::argument(c"base is not 0 or 1"))?;
        let sparse = Sparse::new(arrays, base).filter(|_| starts.cols().checked_sub(1) == Some(rows));
        let misfit = Error::shape(c"row_starts does not hold rows + 1, or columns differs in length from values");
        Ok(sparse.ok_or(misfit)?.into_matrix(cols))
    }

    /// Entry (i, j) is `data[i * ld + j]`.
    pub fn row_major<T: Element>(data: &'a [T], rows: usize, cols: usize, ld: usize) -> Result<Self, Error> {
        Self::laid_out(data, 0, Layout::row_major(rows, cols, ld))
    }

    /// Entry (i, j) is `data[i + j * ld]`.
    pub fn col_major<T: Element>(data: &'a [T], rows: usize, cols: usize, ld: usize) -> Result<Self, Error> {
        Self::laid_out(data, 0, Layout::col_major(rows, cols, ld))
    }

    /// Entry (i, j) is `data[first + i * row_stride + j * col_stride]`. A stride may be zero or negative.
    pub fn strided<T: Element>(
        data: &'a [T],
        first: usize,
        (rows, cols): (usize, usize),
        (row_stride, col_stride): (isize, isize),
    ) -> Result<Self, Error> {
        Self::laid_out(data, first, Ok(Layout { rows, cols, row_stride, col_stride }))
    }

    fn laid_out<T: Element>(data: &'a [T], first: usize, layout: Result<Layout, Flaw>) -> Result<Self, Error> {
        View::of_slice(data, first, checked::<T>(layout)?).map(Self::new).ok_or(OUTSIDE)
    }

    /// The same memory, with rows and columns exchanged.
    pub const fn transposed(self) -> Self {
        let (shape, half) = ([self.cols(), self.rows()], transposed(self.half));
        Self { shape, storage: self.storage.transposed(), half, ..self }
    }

    /// The same memory, with each complex entry read as its conjugate. Other entries stay as they are.
    ///
    /// ```
    /// use matmend::{Matrix, Options, Product, Scalar, Verdict};
    ///
    /// let (z, c) = (Matrix::row_major(&[[3.0, 4.0]], 1, 1, 1)?, Matrix::row_major(&[[0.0, 25.0]], 1, 1, 1)?);
    /// let product = Product::new(z.conjugated(), z).alpha(Scalar::Complex(0.0, 1.0));
    /// assert_eq!(matmend::verify(&product, c, &Options::new(), &mut [0; 2048])?.verdict, Verdict::Right);
    /// # Ok::<(), matmend::Error>(())
    /// ```
    pub const fn conjugated(self) -> Self {
        Self { conjugated: !self.conjugated, ..self }
    }

    /// For a square C, as `syrk` and `herk` leave it: only that triangle is stored. The other is never read or written,
    /// and D is read only where C is.
    ///
    /// ```
    /// use matmend::{Matrix, Options, Product, Triangle, Verdict};
    ///
    /// let a = Matrix::row_major(&[1f64, 2.0, 3.0, 4.0], 2, 2, 2)?;
    /// let c = Matrix::row_major(&[5.0, f64::NAN, 11.0, 25.0], 2, 2, 2)?.triangle(Triangle::Lower);
    /// let report = matmend::verify(&Product::new(a, a.transposed()), c, &Options::new(), &mut [0; 2048])?;
    /// assert_eq!(report.verdict, Verdict::Right);
    /// # Ok::<(), matmend::Error>(())
    /// ```
    pub const fn triangle(self, stored: Triangle) -> Self {
        Self { half: Some(Half { stored, is_hermitian: false }), ..self }
    }

    /// For a dense integer A or B: each entry is the stored value minus `zero_point`, as in ONNX and TFLite.
    pub const fn with_zero_point(self, zero_point: i32) -> Self {
        Self { zero_points: ZeroPoints::One(zero_point), ..self }
    }

    /// Instead of one zero point: one for each row of the product's A, or for each column of its B.
    ///
    /// ```
    /// use matmend::{Matrix, Options, Product, Verdict};
    ///
    /// let input = Matrix::row_major(&[129u8, 130], 1, 2, 2)?.with_zero_point(128);
    /// let weights = Matrix::col_major(&[11i8, 12, 23, 24], 2, 2, 2)?.with_zero_points(&[10, 20]);
    /// let c = Matrix::row_major(&[5i32, 11], 1, 2, 2)?;
    /// let report = matmend::verify(&Product::new(input, weights), c, &Options::new(), &mut [0; 2048])?;
    /// assert_eq!(report.verdict, Verdict::Right);
    /// # Ok::<(), matmend::Error>(())
    /// ```
    pub const fn with_zero_points(self, zero_points: &'a [i32]) -> Self {
        Self { zero_points: ZeroPoints::Each(zero_points), ..self }
    }
}

/// A matrix to mend: as [`Matrix`], of a mutable slice.
///
/// ```
/// use matmend::{Matrix, MatrixMut, Options, Product, Triangle};
///
/// let (a, options, arena) = (Matrix::row_major(&[1f64, 2.0, 3.0, 4.0], 2, 2, 2)?, Options::new(), &mut [0; 4096]);
/// let (gram, mut c) = (Product::new(a, a.transposed()), [0f64; 4]);
///
/// let mut upper = MatrixMut::col_major(&mut c, 2, 2, 2)?.triangle(Triangle::Upper);
/// assert_eq!(matmend::repair(&gram, &mut upper, &options, arena, &mut [])?.count, 3);
/// assert_eq!(c, [5.0, 0.0, 11.0, 25.0]);
///
/// let mut whole = MatrixMut::strided(&mut c, 0, (2, 2), (2, 1))?.transposed();
/// assert_eq!(matmend::repair(&gram, &mut whole, &options, arena, &mut [])?.count, 1);
/// # Ok::<(), matmend::Error>(())
/// ```
#[derive(Debug)]
#[must_use]
pub struct MatrixMut<'a> {
    pub(crate) storage: StorageMut<'a>,
    pub(super) batch: Batch,
    pub(super) conjugated: bool,
    pub(super) half: Option<Half>,
}

impl<'a> MatrixMut<'a> {
    pub(crate) const fn new(view: ViewMut<'a>) -> Self {
        Self::stored_as(StorageMut::Strided(view))
    }

    const fn stored_as(storage: StorageMut<'a>) -> Self {
        Self { storage, batch: Batch::ONE, conjugated: false, half: None }
    }

    /// The entries, for a call that writes only to a dense matrix.
    pub(crate) const fn view(&self) -> Result<&ViewMut<'a>, Error> {
        if let StorageMut::Strided(view) = &self.storage { Ok(view) } else { Err(NOT_DENSE) }
    }

    /// As [`Matrix::csr`]. [`repair`](crate::repair) writes only values, so it mends the entries that are stored.
    ///
    /// ```
    /// use matmend::{Matrix, MatrixMut, Options, Product, Verdict};
    ///
    /// let a = Matrix::csr(&[1i8, 2, 3], (2, 2), &[0u32, 2, 3], &[0, 1, 1], 0)?;
    /// let mut values = [1i32, 80, 5, 9];
    /// let mut c = MatrixMut::csr(&mut values, (2, 2), &[0u32, 2, 4], &[0, 1, 0, 1], 0)?;
    ///
    /// let report = matmend::repair(&Product::new(a, a), &mut c, &Options::new(), &mut [0; 8192], &mut [])?;
    /// assert_eq!((report.verdict, report.count, values), (Verdict::Repaired, 2, [1, 8, 0, 9]));
    /// # Ok::<(), matmend::Error>(())
    /// ```
    pub fn csr<T: Element, I: Index>(
        values: &'a mut [T],
        shape: (usize, usize),
        row_starts: &'a [I],
        columns: &'a [I],
        base: usize,
    ) -> Result<Self, Error> {
        SparseMut::csr(values, shape, [row_starts, columns], base).map(StorageMut::Sparse).map(Self::stored_as)
    }

    /// As [`Matrix::row_major`].
    pub fn row_major<T: Element>(data: &'a mut [T], rows: usize, cols: usize, ld: usize) -> Result<Self, Error> {
        Self::laid_out(data, 0, Layout::row_major(rows, cols, ld))
    }

    /// As [`Matrix::col_major`].
    pub fn col_major<T: Element>(data: &'a mut [T], rows: usize, cols: usize, ld: usize) -> Result<Self, Error> {
        Self::laid_out(data, 0, Layout::col_major(rows, cols, ld))
    }

    /// As [`Matrix::strided`]. Repair refuses strides that give two entries one address.
    pub fn strided<T: Element>(
        data: &'a mut [T],
        first: usize,
        (rows, cols): (usize, usize),
        (row_stride, col_stride): (isize, isize),
    ) -> Result<Self, Error> {
        Self::laid_out(data, first, Ok(Layout { rows, cols, row_stride, col_stride }))
    }

    fn laid_out<T: Element>(data: &'a mut [T], first: usize, layout: Result<Layout, Flaw>) -> Result<Self, Error> {
        ViewMut::of_slice(data, first, checked::<T>(layout)?).map(Self::new).ok_or(OUTSIDE)
    }

    /// The same memory, with rows and columns exchanged.
    pub const fn transposed(self) -> Self {
        Self { storage: self.storage.transposed(), half: transposed(self.half), ..self }
    }

    /// As [`Matrix::conjugated`]. Repair stores the conjugate of each true value.
    ///
    /// ```
    /// use matmend::{Matrix, MatrixMut, Options, Product};
    ///
    /// let (z, mut c) = (Matrix::row_major(&[[3.0, 4.0]], 1, 1, 1)?, [[0.0, 0.0]]);
    /// let mut view = MatrixMut::row_major(&mut c, 1, 1, 1)?.conjugated();
    /// assert_eq!(matmend::repair(&Product::new(z, z), &mut view, &Options::new(), &mut [0; 4096], &mut [])?.count, 1);
    /// assert_eq!(c, [[-7.0, -24.0]]);
    /// # Ok::<(), matmend::Error>(())
    /// ```
    pub const fn conjugated(self) -> Self {
        Self { conjugated: !self.conjugated, ..self }
    }

    /// As [`Matrix::triangle`].
    pub const fn triangle(self, stored: Triangle) -> Self {
        Self { half: Some(Half { stored, is_hermitian: false }), ..self }
    }

    /// The same entries, to read.
    pub const fn as_matrix(&self) -> Matrix<'_> {
        Matrix { batch: self.batch, conjugated: self.conjugated, half: self.half, ..self.storage.matrix() }
    }
}

const fn transposed(half: Option<Half>) -> Option<Half> {
    if let Some(half) = half { Some(Half { stored: half.stored.transposed(), ..half }) } else { None }
}

const OUTSIDE: Error = Error::shape(c"the matrix reaches outside its slice");

fn checked<T: Element>(layout: Result<Layout, Flaw>) -> Result<Layout, Error> {
    layout.and_then(|layout| layout.reach(T::TYPE).map(|_| layout)).map_err(refusal)
}

pub(super) const fn refusal(flaw: Flaw) -> Error {
    match flaw {
        Flaw::Size => Error::shape(c"a dimension is 2^32 or more"),
        Flaw::Pitch => Error::shape(c"ld is less than the length of a row (row-major) or column (column-major)"),
        Flaw::Extent => OUTSIDE,
    }
}
