//! The calls that prepare a B.

use crate::matrix::{Matrix, Product};
use crate::plan::PreparePlan;
use crate::types::{Error, Options};

/// The bytes that [`prepare`] writes.
///
/// # Errors
/// Those of [`prepare`] that concern neither the arena nor `out`.
pub fn prepared_size(product: &Product<'_>, c: Matrix<'_>, options: &Options<'_>) -> Result<usize, Error> {
    Ok(PreparePlan::new(product, &c, options)?.size())
}

/// The size of an arena in which [`prepare`] runs at full speed.
///
/// # Errors
/// As [`prepared_size`].
pub fn prepare_arena_size(product: &Product<'_>, c: Matrix<'_>, options: &Options<'_>) -> Result<usize, Error> {
    Ok(PreparePlan::new(product, &c, options)?.budget.full())
}

/// Draws probes once and multiplies B by them, so that a [product that has the result](Product::prepared) is checked
/// without reading B. It gives how many bytes of `out` that is. They serve on every target, and may be stored.
///
/// Of A, C and D only the types and zero points count, so they may have no rows. The options' confidence and seed hold
/// for every later use.
///
/// ```
/// use matmend::{ErrorKind, Matrix, Options, Product, Verdict};
///
/// let (mut weights, options) = ([1i8, 2, 3, 4], Options::new());
/// let a = Matrix::row_major(&[5i8, 6], 1, 2, 2)?;
/// let c = Matrix::row_major(&[23i32, 34], 1, 2, 2)?;
/// let product = Product::new(a, Matrix::row_major(&weights, 2, 2, 2)?);
/// let mut bytes = vec![0; matmend::prepared_size(&product, c, &options)?];
/// let mut arena = vec![0; matmend::prepare_arena_size(&product, c, &options)?];
/// matmend::prepare(&product, c, &options, &mut arena, &mut bytes)?;
///
/// let arena = &mut [0; 1024];
/// assert_eq!(matmend::verify(&product.prepared(&bytes), c, &options, arena)?.verdict, Verdict::Right);
///
/// weights[0] = 0; // a weight rots, and the output follows it
/// let product = Product::new(a, Matrix::row_major(&weights, 2, 2, 2)?).prepared(&bytes);
/// let c = Matrix::row_major(&[18i32, 34], 1, 2, 2)?;
/// assert_eq!(matmend::verify(&product, c, &options, arena).unwrap_err().kind(), ErrorKind::Changed);
/// # Ok::<(), matmend::Error>(())
/// ```
///
/// # Errors
/// As [`verify`](crate::verify); also [`ErrorKind::Capacity`](crate::ErrorKind::Capacity) if `out` is too small,
/// and if a matrix is sparse, B is empty, the ring is Boolean or the guarantee not probable.
pub fn prepare(
    product: &Product<'_>,
    c: Matrix<'_>,
    options: &Options<'_>,
    arena: &mut [u8],
    out: &mut [u8],
) -> Result<usize, Error> {
    PreparePlan::new(product, &c, options)?.run(arena, out).map(|report| report.count as usize)
}
