//! The call that describes the damage.

use crate::diagnosis::Diagnosis;
use crate::matrix::{Matrix, Product};
use crate::plan::Plan;
use crate::search::Scope;
use crate::types::{Error, Options};

/// The size of an arena in which [`diagnose`] runs at full speed.
///
/// # Errors
/// Those of [`locate`](crate::locate) that do not concern the arena.
pub fn diagnose_arena_size(product: &Product<'_>, c: Matrix<'_>, options: &Options<'_>) -> Result<usize, Error> {
    Ok(Plan::new(product, &c, options, Scope::All)?.diagnosis_arena())
}

/// Finds every wrong entry as [`locate`](crate::locate) does, and describes them rather than list them.
///
/// ```
/// use matmend::{Matrix, Options, Pattern, Product, Values};
///
/// let a = Matrix::row_major(&[1i8, 2, 3, 4], 2, 2, 2)?;
/// let c = Matrix::row_major(&[7i32, 10, 15 + 64, 22], 2, 2, 2)?;
/// let (product, options) = (Product::new(a, a), Options::new());
/// let mut arena = vec![0; matmend::diagnose_arena_size(&product, c, &options)?];
///
/// let diagnosis = matmend::diagnose(&product, c, &options, &mut arena)?;
/// assert_eq!((diagnosis.pattern, diagnosis.values), (Pattern::One, Values::Bit(6)));
/// assert_eq!((diagnosis.report.count, diagnosis.wrong_lines, diagnosis.alignment), (1, [1, 1], [0, 0]));
/// assert_eq!((&diagnosis.rows, &diagnosis.cols), (&(1..2), &(0..1)));
/// let sentence = "One entry is wrong, in row 1 and column 0: it is 79 and should be 15; bit 6 is flipped.";
/// assert_eq!(diagnosis.sentence(), sentence);
/// assert!(diagnosis.map().starts_with("..\n#.\n"));
/// # Ok::<(), matmend::Error>(())
/// ```
///
/// # Errors
/// As [`locate`](crate::locate).
pub fn diagnose(
    product: &Product<'_>,
    c: Matrix<'_>,
    options: &Options<'_>,
    arena: &mut [u8],
) -> Result<Diagnosis, Error> {
    Plan::new(product, &c, options, Scope::All)?.diagnose(arena, 0)
}
