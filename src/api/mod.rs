//! The calls of the Rust API.

mod diagnose;
#[cfg(any(feature = "faer", feature = "nalgebra", feature = "ndarray"))]
mod interop;
mod prepare;
mod spread;
mod tile;
mod update;
#[cfg(feature = "alloc")]
pub(crate) mod workspace;

pub use diagnose::{diagnose, diagnose_arena_size};
pub use prepare::{prepare, prepare_arena_size, prepared_size};
pub use spread::{screen, screen_arena_size};
pub use tile::{draw_probes, sketch, sketch_arena_size};
#[cfg(feature = "alloc")]
pub(crate) use update::finish_update;
pub use update::{begin_update, end_update, update_arena_size, update_size};

use crate::matrix::{CsrBuffer, Matrix, MatrixMut, Product};
use crate::plan::{InverseJob, Job, MultiplyJob};
use crate::search::{FaultList, Goal, Scope};
use crate::types::{Error, Fault, Limits, Method, Options, Report};

/// The size of an arena in which [`verify`] runs at full speed.
///
/// With default options it is at most 64 KiB + 256·(m + k + n) bytes. Every size from the minimum up works, and the
/// minimum, which [`ErrorKind::Arena`](crate::ErrorKind::Arena) gives, is at most 1 KiB + 32·(m + k + n).
///
/// # Errors
/// Those of [`verify`] that do not concern the arena.
pub fn verify_arena_size(product: &Product<'_>, c: Matrix<'_>, options: &Options<'_>) -> Result<usize, Error> {
    Ok(Job::new(product, &c, options, Scope::First)?.full_arena())
}

/// The size of an arena in which [`locate`] and [`repair`] run at full speed.
///
/// With default options it is at most 2 MiB + 2048·(m + k + n) bytes. The minimum is bounded as for
/// [`verify_arena_size`].
///
/// # Errors
/// Those of [`locate`] that do not concern the arena.
pub fn repair_arena_size(product: &Product<'_>, c: Matrix<'_>, options: &Options<'_>) -> Result<usize, Error> {
    Ok(Job::new(product, &c, options, Scope::All)?.full_arena())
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
    let job = Job::new(product, &c, options, Scope::First)?;
    with_list(&mut [], |list| job.run(Goal::Verify, arena, list, Clone::clone))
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
    let job = Job::new(product, &c, options, Scope::All)?;
    with_list(faults, |list| job.run(Goal::Locate, arena, list, Clone::clone))
}

/// As [`locate`], and replaces each wrong entry with its true value. The [crate] has an example.
///
/// # Errors
/// As [`locate`]; also if C's entries share addresses or its type cannot hold every residue. After
/// [`ErrorKind::Range`](crate::ErrorKind::Range) every entry that can be mended is, and after
/// [`ErrorKind::TooMany`](crate::ErrorKind::TooMany) some may be; after any other, C is unchanged.
pub fn repair(
    product: &Product<'_>,
    c: &mut MatrixMut<'_>,
    options: &Options<'_>,
    arena: &mut [u8],
    faults: &mut [Fault],
) -> Result<Report, Error> {
    let matrix = c.as_matrix();
    let job = Job::new(product, &matrix, options, Scope::All)?;
    with_list(faults, |list| job.run(Goal::Repair(&c.view), arena, list, Clone::clone))
}

/// The size of an arena in which [`repair_inverse`] succeeds however much is wrong, and runs at full speed. For a large
/// n it is a little more than n² residues, each in the least integer type that holds it.
///
/// # Errors
/// Those of [`repair_inverse`] that concern only these arguments.
pub fn repair_inverse_arena_size(a: Matrix<'_>, prime: u64, options: &Options<'_>) -> Result<usize, Error> {
    Ok(InverseJob::new(a, None, prime, options)?.full_arena())
}

/// Makes `x` the inverse of `a` modulo a prime, in place, and lists the entries that it changed as [`repair`] does.
///
/// With faults in r rows or columns it takes time about n² + r³, and a small arena. The methods are
/// [`Roche`](crate::Method::Roche) and [`Recompute`](crate::Method::Recompute). No single entry of an inverse can be
/// recomputed, so what is written is as sure as the guarantee.
///
/// ```
/// use matmend::{Matrix, MatrixMut, Options};
///
/// let a = Matrix::row_major(&[1u8, 2, 3, 4], 2, 2, 2)?;
/// let mut x = [5u8, 1, 5, 0]; // modulo 7, the last entry should be 3
/// let mut arena = vec![0; matmend::repair_inverse_arena_size(a, 7, &Options::new())?];
///
/// let mut view = MatrixMut::row_major(&mut x, 2, 2, 2)?;
/// let report = matmend::repair_inverse(a, &mut view, 7, &Options::new(), &mut arena, &mut [])?;
/// assert_eq!((report.count, x), (1, [5, 1, 5, 3]));
/// # Ok::<(), matmend::Error>(())
/// ```
///
/// # Errors
/// [`ErrorKind::Singular`](crate::ErrorKind::Singular) if `a` has no inverse, and
/// [`ErrorKind::Arena`](crate::ErrorKind::Arena) if the arena is too small for the damage; and if the matrices are not
/// squares of one size, the prime is none, or an option is not valid. After every error `x` is unchanged.
pub fn repair_inverse(
    a: Matrix<'_>,
    x: &mut MatrixMut<'_>,
    prime: u64,
    options: &Options<'_>,
    arena: &mut [u8],
    faults: &mut [Fault],
) -> Result<Report, Error> {
    let job = InverseJob::new(a, Some(x.as_matrix()), prime, options)?;
    with_list(faults, |list| job.run(&x.view, arena, list))
}

/// The size of an arena in which [`multiply`] runs at full speed. It reads the operands.
///
/// It grows with m + k + n, the operands' entries and the capacity; and for a bounded method with the bound.
///
/// # Errors
/// Those of [`multiply`] that do not concern the arena or the result.
pub fn multiply_arena_size(product: &Product<'_>, out: &CsrBuffer<'_>, options: &Options<'_>) -> Result<usize, Error> {
    Ok(MultiplyJob::new(product, (out.values.view().ty(), out.values.view().cols()), options)?.arenas()[1])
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
/// As [`locate`]; also [`ErrorKind::Capacity`](crate::ErrorKind::Capacity) if `out` is too small, and
/// [`ErrorKind::Range`](crate::ErrorKind::Range) if a value or an index does not fit its type. `out` then holds nothing
/// of use.
pub fn multiply(
    product: &Product<'_>,
    out: &mut CsrBuffer<'_>,
    options: &Options<'_>,
    arena: &mut [u8],
) -> Result<Report, Error> {
    MultiplyJob::new(product, (out.values.view().ty(), out.values.view().cols()), options)?.run(out, arena)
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
    Job::new(product, &c, options, scope)?.limits(row, col)
}

fn with_list<R>(faults: &mut [Fault], run: impl FnOnce(FaultList<'_>) -> R) -> R {
    let capacity = faults.len();
    let store = &mut |slot: usize, fault: &Fault| faults.get_mut(slot).into_iter().for_each(|slot| *slot = *fault);
    run(FaultList { capacity, store })
}
