//! The calls that compute a product.

use crate::matrix::{CsrBuffer, Product};
use crate::plan::MultiplyPlan;
use crate::types::{Error, Options, Report};

/// The size of an arena in which [`multiply`] runs at full speed. It reads the operands.
///
/// It grows with m + k + n, the operands' entries and the capacity; and for a bounded method with the bound.
///
/// # Errors
/// Those of [`multiply`] that do not concern the arena or the result.
pub fn multiply_arena_size(product: &Product<'_>, out: &CsrBuffer<'_>, options: &Options<'_>) -> Result<usize, Error> {
    Ok(MultiplyPlan::new(product, (out.values.view().ty(), out.values.view().cols()), options)?.budget.full())
}

/// Computes a product of integers, in any ring, with sorted columns and no explicit zeros. The report counts the
/// nonzeros; [`Guarantee::Bounded`](crate::Guarantee::Bounded) bounds them.
///
/// ```
/// use matmend::{CsrBuffer, Matrix, Options, Product};
///
/// let a = Matrix::csr(&[1i8, 2, 3], (2, 2), &[0u32, 2, 3], &[0, 1, 1], 0)?;
/// let (product, options) = (Product::new(a, a), Options::new());
/// let (mut values, mut row_starts, mut columns) = ([0i32; 4], [0u32; 3], [0; 4]);
/// let mut out = CsrBuffer::new(&mut values, &mut row_starts, &mut columns)?;
/// let mut arena = vec![0; matmend::multiply_arena_size(&product, &out, &options)?];
///
/// assert_eq!(matmend::multiply(&product, &mut out, &options, &mut arena)?.count, 3);
/// assert_eq!((values, row_starts, columns), ([1, 8, 9, 0], [0, 2, 3], [0, 1, 1, 0]));
/// # Ok::<(), matmend::Error>(())
/// ```
///
/// # Errors
/// As [`locate`](crate::locate); also [`ErrorKind::Capacity`](crate::ErrorKind::Capacity) if `out` is too small, and
/// [`ErrorKind::Range`](crate::ErrorKind::Range) if a value or an index does not fit its type. `out` then holds nothing
/// of use.
pub fn multiply(
    product: &Product<'_>,
    out: &mut CsrBuffer<'_>,
    options: &Options<'_>,
    arena: &mut [u8],
) -> Result<Report, Error> {
    MultiplyPlan::new(product, (out.values.view().ty(), out.values.view().cols()), options)?.run(out, arena)
}
