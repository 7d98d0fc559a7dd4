//! The calls on an inverse.

use super::with_list;
use crate::matrix::{Matrix, MatrixMut};
use crate::plan::InversePlan;
use crate::types::{Error, Fault, Options, Report};

/// The size of an arena in which [`repair_inverse`] succeeds however much is wrong, and runs at full speed. For a large
/// n it is a little more than n² residues, each in the least integer type that holds it.
///
/// For a sparse `a` it is more than 16 MiB only as far as a few faults take that, so it grows with n and the entries.
/// Many faults, or a sparse `x` with more entries than `a`, may then get an error with a larger size to try.
///
/// # Errors
/// Those of [`repair_inverse`] that concern only these arguments.
pub fn repair_inverse_arena_size(a: Matrix<'_>, prime: u64, options: &Options<'_>) -> Result<usize, Error> {
    Ok(InversePlan::new(a, None, prime, options)?.budget.full())
}

/// Makes `x` the inverse of `a` modulo a prime, in place, and lists the entries that it changed as [`repair`](crate::repair) does.
///
/// Either matrix may be sparse. With t faults in r rows or columns it takes time about t·n + r³ and a few reads of the
/// stored entries, and a small arena. The methods are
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
/// - [`ErrorKind::Singular`](crate::ErrorKind::Singular) if `a` has no inverse.
/// - [`ErrorKind::Arena`](crate::ErrorKind::Arena) if the arena is too small for the damage. It names a size that
///   serves for any; or for a sparse `a`, the next size to try.
/// - [`ErrorKind::Range`](crate::ErrorKind::Range) if `x` is sparse, and has no place for a true value. The faults are
///   listed all the same.
/// - Others if the matrices are not squares of one size, the prime is none, or an option is not valid.
///
/// After every error but `Internal`, `x` is unchanged.
pub fn repair_inverse(
    a: Matrix<'_>,
    x: &mut MatrixMut<'_>,
    prime: u64,
    options: &Options<'_>,
    arena: &mut [u8],
    faults: &mut [Fault],
) -> Result<Report, Error> {
    let plan = InversePlan::new(a, Some(x.as_matrix()), prime, options)?;
    with_list(faults, |list| plan.run(&x.storage, arena, list))
}
