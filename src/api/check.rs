//! The calls that check a product.

use super::with_list;
use crate::matrix::{Matrix, MatrixMut, Product, StorageMut};
use crate::plan::{self, InPlacePlan, Plan};
use crate::search::{Goal, Scope};
use crate::types::{Error, Fault, Limits, Method, Options, Report};

/// The size of an arena in which [`verify`] runs at full speed.
///
/// With default options it is at most 64 KiB + 256·(m + k + n) bytes. Every size from the minimum up works, and the
/// minimum, which [`ErrorKind::Arena`](crate::ErrorKind::Arena) gives, is at most 1 KiB + 32·(m + k + n).
///
/// # Errors
/// Those of [`verify`] that do not concern the arena.
pub fn verify_arena_size(product: &Product<'_>, c: Matrix<'_>, options: &Options<'_>) -> Result<usize, Error> {
    Ok(Plan::new(product, &c, options, Scope::First)?.budget.full())
}

/// The size of an arena in which [`locate`] and [`repair`] run at full speed.
///
/// With default options it is at most 2 MiB + 2048·(m + k + n) bytes. The minimum is bounded as for
/// [`verify_arena_size`]. With sparse matrices both grow with the stored entries too.
///
/// # Errors
/// Those of [`locate`] that do not concern the arena.
pub fn repair_arena_size(product: &Product<'_>, c: Matrix<'_>, options: &Options<'_>) -> Result<usize, Error> {
    plan::repair_arena(product, &c, options)
}

/// Tells whether C is the product, and gives one wrong entry if it is not.
///
/// The arena may have any alignment and contents.
///
/// ```
/// use matmend::{Matrix, Options, Product, Scalar, Verdict};
///
/// let a = Matrix::row_major(&[1u8, 2, 3, 4], 2, 2, 2)?;
/// let c = Matrix::row_major(&[7u32, 10, 15, 0], 2, 2, 2)?;
/// let (product, options) = (Product::new(a, a), Options::new());
/// let mut arena = vec![0; matmend::verify_arena_size(&product, c, &options)?];
///
/// let report = matmend::verify(&product, c, &options, &mut arena)?;
/// assert_eq!(report.verdict, Verdict::Mismatch);
/// assert_eq!(report.first.and_then(|fault| fault.expected), Some(Scalar::Unsigned(22)));
/// # Ok::<(), matmend::Error>(())
/// ```
///
/// # Errors
/// If the shapes disagree, an option or the modulus is not valid, or the arena is too small. A wrong C is no error.
pub fn verify(product: &Product<'_>, c: Matrix<'_>, options: &Options<'_>, arena: &mut [u8]) -> Result<Report, Error> {
    let plan = Plan::new(product, &c, options, Scope::First)?;
    with_list(&mut [], |list| plan.run(Goal::Verify, arena, list))
}

/// Finds every wrong entry of C, and lists as many as `faults` holds, in any order. The report counts them all.
///
/// ```
/// use matmend::{Fault, Matrix, Options, Product};
///
/// let a = Matrix::row_major(&[1u8, 2, 3, 4], 2, 2, 2)?;
/// let c = Matrix::row_major(&[7u32, 10, 0, 0], 2, 2, 2)?;
/// let mut faults = [Fault::default(); 8];
///
/// let report = matmend::locate(&Product::new(a, a), c, &Options::new(), &mut [0; 2048], &mut faults)?;
/// assert_eq!(report.count, 2);
/// assert!(faults[..2].iter().all(|fault| fault.row == 1));
/// # Ok::<(), matmend::Error>(())
/// ```
///
/// # Errors
/// As [`verify`]; also [`ErrorKind::TooMany`](crate::ErrorKind::TooMany), on a broken promise.
pub fn locate(
    product: &Product<'_>,
    c: Matrix<'_>,
    options: &Options<'_>,
    arena: &mut [u8],
    faults: &mut [Fault],
) -> Result<Report, Error> {
    let plan = Plan::new(product, &c, options, Scope::All)?;
    with_list(faults, |list| plan.run(Goal::Locate, arena, list))
}

/// As [`locate`], and replaces each wrong entry with its true value. The [crate] has an example.
///
/// Of a [sparse C](MatrixMut::csr) it writes only values. A wrong entry that is not stored gives
/// [`ErrorKind::Range`](crate::ErrorKind::Range), and takes [`repair_copy`](crate::repair_copy).
///
/// # Errors
/// As [`locate`]; also if C's entries share addresses or its type cannot hold every residue. After
/// [`ErrorKind::Range`](crate::ErrorKind::Range) every entry that can be mended is, and after
/// [`ErrorKind::TooMany`](crate::ErrorKind::TooMany) or
/// [`ErrorKind::Internal`](crate::ErrorKind::Internal) some may be; after any other, C is unchanged.
pub fn repair(
    product: &Product<'_>,
    c: &mut MatrixMut<'_>,
    options: &Options<'_>,
    arena: &mut [u8],
    faults: &mut [Fault],
) -> Result<Report, Error> {
    let matrix = c.as_matrix();
    with_list(faults, |list| match &c.storage {
        StorageMut::Strided(c) => Plan::new(product, &matrix, options, Scope::All)?.run(Goal::Repair(c), arena, list),
        StorageMut::Sparse(c) => InPlacePlan::new(product, &matrix, options)?.run(c, arena, list),
    })
}

/// What a check with these options can and cannot see of the error of one entry of C.
///
/// It takes time k for each of up to 256 entries of the row, from which it works out the typical one.
///
/// ```
/// use matmend::{Matrix, Options, Product};
///
/// let a = Matrix::row_major(&[1f32, 2.0, 3.0, 4.0], 2, 2, 2)?;
/// let c = Matrix::row_major(&[7f32, 10.0, 15.0, 22.0], 2, 2, 2)?;
/// let limits = matmend::entry_limits(&Product::new(a, a), c, &Options::new(), 1, 1)?;
/// assert!(1e-6 < limits.allowance && limits.allowance < limits.floor && limits.floor < 1e-3);
/// # Ok::<(), matmend::Error>(())
/// ```
///
/// # Errors
/// Those of [`verify`] that do not concern the arena, if there is no such entry, and for sparse floats.
pub fn entry_limits(
    product: &Product<'_>,
    c: Matrix<'_>,
    options: &Options<'_>,
    row: usize,
    col: usize,
) -> Result<Limits, Error> {
    let scope = if matches!(options.method, Method::Roche | Method::Densify) { Scope::All } else { Scope::First };
    Plan::new(product, &c, options, scope)?.limits(row, col)
}
