//! A sparse matrix in vectors of its own.

use alloc::vec::Vec;

use super::{Workspace, seeded, with_vector, zeros};
use crate::matrix::{BufferOutline, CsrBuffer, Element, Index, Matrix, MatrixMut, Product};
use crate::plan::{CopyPlan, MultiplyPlan};
use crate::types::{Error, ErrorKind, Fault, Options, Report};

/// Compressed sparse rows, with indices from 0 and sorted columns. [`Workspace::multiply`] and
/// [`Workspace::repair_copy`] make them, and have examples.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Csr<T, I = u32> {
    /// The rows and the columns.
    pub shape: (usize, usize),
    /// The stored entries, row by row.
    pub values: Vec<T>,
    /// Where each row starts among the values, and where the last ends.
    pub row_starts: Vec<I>,
    /// The column of each value.
    pub columns: Vec<I>,
}

/// What [`Workspace::repair_copy`] gives.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Mended<T, I = u32> {
    /// C with its faults mended.
    pub matrix: Csr<T, I>,
    /// What was found.
    pub report: Report,
    /// The faults that were listed, in any order.
    pub faults: Vec<Fault>,
}

impl<T: Element, I: Index> Csr<T, I> {
    /// The same entries, as an operand.
    ///
    /// # Errors
    /// Only if the fields were changed, as [`Matrix::csr`].
    pub fn as_matrix(&self) -> Result<Matrix<'_>, Error> {
        Matrix::csr(&self.values, self.shape, &self.row_starts, &self.columns, 0)
    }

    /// The same entries, for [`repair`](Workspace::repair) to mend their values.
    ///
    /// # Errors
    /// As [`Self::as_matrix`].
    pub fn as_matrix_mut(&mut self) -> Result<MatrixMut<'_>, Error> {
        MatrixMut::csr(&mut self.values, self.shape, &self.row_starts, &self.columns, 0)
    }
}

impl<T: Element + Default, I: Index + Default> Csr<T, I> {
    /// What `write` puts in a [buffer](Self::buffer) of that capacity, or else of the one that it asks for.
    fn written<R>(
        shape: (usize, usize),
        mut capacity: usize,
        mut write: impl FnMut(BufferOutline, &mut Self) -> Result<R, Error>,
    ) -> Result<(Self, R), Error> {
        loop {
            let mut csr = Self { shape, values: Vec::new(), row_starts: Vec::new(), columns: Vec::new() };
            let error = match write(BufferOutline { values: T::TYPE, indices: I::TYPE, capacity }, &mut csr) {
                Ok(outcome) => {
                    let len = csr.as_matrix()?.entries();
                    csr.values.truncate(len);
                    csr.columns.truncate(len);
                    return Ok((csr, outcome));
                }
                Err(error) => error,
            };
            capacity = match error.kind() {
                ErrorKind::Capacity { report } if (capacity as u64 + 1..1 << 32).contains(&report.count) => {
                    report.count as usize
                }
                _ => return Err(error),
            };
        }
    }

    /// Allocates the vectors.
    fn buffer(&mut self, capacity: usize) -> Result<CsrBuffer<'_>, Error> {
        (self.values, self.columns) = (zeros(capacity)?, zeros(capacity)?);
        self.row_starts = zeros(self.shape.0.saturating_add(1))?;
        CsrBuffer::new(&mut self.values, &mut self.row_starts, &mut self.columns)
    }
}

impl Workspace {
    /// As [`multiply`](crate::multiply). It makes room for four times the operands' entries, and computes a product
    /// that has more nonzeros than that twice. The vectors keep their spare capacity.
    ///
    /// ```
    /// use matmend::{Csr, Matrix, Options, Product, Verdict, Workspace};
    ///
    /// let a = Matrix::csr(&[1i8, 2, 3], (2, 2), &[0u32, 2, 3], &[0, 1, 1], 0)?;
    /// let (product, options, mut workspace) = (Product::new(a, a), Options::new(), Workspace::new());
    /// let c: Csr<i32> = workspace.multiply(&product, &options)?;
    /// assert_eq!(workspace.verify(&product, c.as_matrix()?, &options)?.verdict, Verdict::Right);
    /// assert_eq!((c.shape, c.values, c.row_starts, c.columns), ((2, 2), vec![1, 8, 9], vec![0, 2, 3], vec![0, 1, 1]));
    /// # Ok::<(), matmend::Error>(())
    /// ```
    pub fn multiply<T: Element + Default, I: Index + Default>(
        &mut self,
        product: &Product<'_>,
        options: &Options<'_>,
    ) -> Result<Csr<T, I>, Error> {
        let (options, shape) = (seeded(options)?, (product.a.rows(), product.b.cols()));
        let entries = [product.a, product.b].iter().chain(&product.d).map(stored).fold(0, usize::saturating_add);
        let guess = entries.saturating_mul(4).min(shape.0.saturating_mul(shape.1)).min(u32::MAX as usize);
        let write = |outline: BufferOutline, csr: &mut Csr<T, I>| {
            let plan = MultiplyPlan::new(product, (outline.values, outline.capacity), &options)?;
            plan.run(&csr.buffer(outline.capacity)?, self.arena(plan.budget.full())?)
        };
        Csr::written(shape, guess, write).map(|(csr, _)| csr)
    }

    /// As [`repair_copy`](crate::repair_copy), with a `T` that is C's type. It lists up to `limit` faults. A C that
    /// lacks more than about a sixteenth of its entries is searched twice.
    ///
    /// ```
    /// use matmend::{Matrix, Mended, Options, Product, Workspace};
    ///
    /// let a = Matrix::csr(&[1f64, 2.0, 3.0], (2, 2), &[0u32, 2, 3], &[0, 1, 1], 0)?;
    /// let c = Matrix::csr(&[1f64, 9.0], (2, 2), &[0u32, 1, 2], &[0, 1], 0)?; // it lacks an 8
    /// let mended: Mended<f64> = Workspace::new().repair_copy(&Product::new(a, a), c, &Options::new(), 10)?;
    /// assert_eq!((mended.matrix.values, mended.report.count, mended.faults[0].col), (vec![1.0, 8.0, 9.0], 1, 1));
    /// # Ok::<(), matmend::Error>(())
    /// ```
    pub fn repair_copy<T: Element + Default, I: Index + Default>(
        &mut self,
        product: &Product<'_>,
        c: Matrix<'_>,
        options: &Options<'_>,
        limit: usize,
    ) -> Result<Mended<T, I>, Error> {
        let (options, entries) = (seeded(options)?, stored(&c));
        let guess = entries.saturating_add(entries / 16 + 256).min(i32::MAX as usize);
        let write = |outline: BufferOutline, csr: &mut Csr<T, I>| {
            let plan = CopyPlan::new((product, &c), outline, &options)?;
            let (out, arena) = (csr.buffer(outline.capacity)?, self.arena(plan.budget.full())?);
            with_vector(limit, |list| plan.run(&out, arena, list))
        };
        Csr::written((c.rows(), c.cols()), guess, write).map(|(matrix, (report, faults))| Mended {
            matrix,
            report,
            faults,
        })
    }
}

fn stored(matrix: &Matrix<'_>) -> usize {
    matrix.memory()[0].map_or(0, |values| values.rows().saturating_mul(values.cols()))
}
