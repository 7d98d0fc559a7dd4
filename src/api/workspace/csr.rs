//! A sparse product in vectors of its own.

use alloc::vec::Vec;

use super::{Workspace, seeded, zeros};
use crate::matrix::{CsrBuffer, Element, Index, Matrix, Product};
use crate::plan::MultiplyPlan;
use crate::types::{Error, ErrorKind, Options};

/// Compressed sparse rows, with indices from 0, sorted columns and no explicit zeros. [`Workspace::multiply`] makes
/// them, and has an example.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Csr<T, I = u32> {
    /// The rows and the columns.
    pub shape: (usize, usize),
    /// The nonzeros, row by row.
    pub values: Vec<T>,
    /// Where each row starts among the values, and where the last ends.
    pub row_starts: Vec<I>,
    /// The column of each value.
    pub columns: Vec<I>,
}

impl<T: Element, I: Index> Csr<T, I> {
    /// The same entries, as an operand.
    ///
    /// # Errors
    /// Only if the fields were changed, as [`Matrix::csr`].
    pub fn as_matrix(&self) -> Result<Matrix<'_>, Error> {
        Matrix::csr(&self.values, self.shape, &self.row_starts, &self.columns, 0)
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
        let mut capacity = entries.saturating_mul(4).min(shape.0.saturating_mul(shape.1)).min(u32::MAX as usize);
        loop {
            let plan = MultiplyPlan::new(product, (T::TYPE, capacity), &options)?;
            let (mut values, mut columns) = (zeros(capacity)?, zeros(capacity)?);
            let mut row_starts = zeros(shape.0.saturating_add(1))?;
            let out = CsrBuffer::new(&mut values, &mut row_starts, &mut columns)?;
            let error = match plan.run(&out, self.arena(plan.budget.full())?) {
                Ok(report) => {
                    values.truncate(report.count as usize);
                    columns.truncate(report.count as usize);
                    return Ok(Csr { shape, values, row_starts, columns });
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
}

fn stored(matrix: &Matrix<'_>) -> usize {
    matrix.memory()[0].map_or(0, |values| values.rows().saturating_mul(values.cols()))
}
