//! The calls of the Rust API.

use crate::error::Error;
use crate::findings::{FaultList, Goal, Scope};
use crate::job::Job;
use crate::matrix::{Matrix, MatrixMut};
use crate::options::Options;
use crate::product::Product;
use crate::report::{Fault, Limits, Report};

/// The size of an arena in which [`verify`] runs at full speed.
///
/// With default options it is at most 64 KiB + 256·(m + k + n) bytes. Every size from the minimum up works, and the
/// minimum, which [`ErrorKind::Arena`](crate::ErrorKind::Arena) gives, is at most 1 KiB + 32·(m + k + n).
///
/// # Errors
/// Those of [`verify`] that do not concern the arena.
pub fn verify_arena_size(product: &Product<'_>, c: Matrix<'_>, options: &Options) -> Result<usize, Error> {
    Ok(Job::new(product, c, options)?.full_arena(Scope::First))
}

/// The size of an arena in which [`locate`] and [`repair`] run at full speed.
///
/// With default options it is at most 2 MiB + 2048·(m + k + n) bytes. The minimum is bounded as for
/// [`verify_arena_size`].
///
/// # Errors
/// Those of [`locate`] that do not concern the arena.
pub fn repair_arena_size(product: &Product<'_>, c: Matrix<'_>, options: &Options) -> Result<usize, Error> {
    Ok(Job::new(product, c, options)?.full_arena(Scope::All))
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
pub fn verify(product: &Product<'_>, c: Matrix<'_>, options: &Options, arena: &mut [u8]) -> Result<Report, Error> {
    run(Job::new(product, c, options)?, Goal::Verify, arena, &mut [])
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
/// As [`verify`].
pub fn locate(
    product: &Product<'_>,
    c: Matrix<'_>,
    options: &Options,
    arena: &mut [u8],
    faults: &mut [Fault],
) -> Result<Report, Error> {
    run(Job::new(product, c, options)?, Goal::Locate, arena, faults)
}

/// As [`locate`], and replaces each wrong entry with its true value. The [crate] has an example.
///
/// # Errors
/// As [`verify`]; also if C's entries share addresses or its type cannot hold every residue. After
/// [`ErrorKind::Range`](crate::ErrorKind::Range) every entry that can be mended is; after any other, C is unchanged.
pub fn repair(
    product: &Product<'_>,
    c: &mut MatrixMut<'_>,
    options: &Options,
    arena: &mut [u8],
    faults: &mut [Fault],
) -> Result<Report, Error> {
    run(Job::new(product, c.as_matrix(), options)?, Goal::Repair(&c.0), arena, faults)
}

/// What a check with these options can and cannot see of the error of one entry of C.
///
/// It takes time k; or n·k if there is an addend, or C is narrower than the accumulator.
///
/// ```
/// use matmend::{Matrix, Options, Product};
///
/// let a = Matrix::row_major(&[1f32, 2.0, 3.0, 4.0], 2, 2, 2)?;
/// let c = Matrix::row_major(&[7f32, 10.0, 15.0, 22.0], 2, 2, 2)?;
/// let limits = matmend::limits(&Product::new(a, a), c, &Options::new(), 1, 1)?;
/// assert!(1e-6 < limits.allowance && limits.allowance < limits.floor && limits.floor < 1e-3);
/// # Ok::<(), matmend::Error>(())
/// ```
///
/// # Errors
/// Those of [`verify`] that do not concern the arena, and if there is no such entry.
pub fn limits(
    product: &Product<'_>,
    c: Matrix<'_>,
    options: &Options,
    row: usize,
    col: usize,
) -> Result<Limits, Error> {
    Job::new(product, c, options)?.limits(row, col)
}

fn run(job: Job<'_>, goal: Goal<'_>, arena: &mut [u8], faults: &mut [Fault]) -> Result<Report, Error> {
    let capacity = faults.len();
    let store = &mut |slot: usize, fault: Fault| faults.get_mut(slot).into_iter().for_each(|slot| *slot = fault);
    job.run(goal, arena, FaultList { capacity, store })
}
