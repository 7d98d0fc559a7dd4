//! The calls that write a mended copy of a sparse C.

use super::with_list;
use crate::matrix::{CsrBuffer, Matrix, Product};
use crate::plan::CopyPlan;
use crate::types::{Error, Fault, Options, Report};

/// The size of an arena in which [`repair_copy`] runs at full speed. It reads the operands.
///
/// It grows with m + k + n, the stored entries and the capacity.
///
/// # Errors
/// Those of [`repair_copy`] that do not concern the arena or the result.
pub fn repair_copy_arena_size(
    product: &Product<'_>,
    c: Matrix<'_>,
    out: &CsrBuffer<'_>,
    options: &Options<'_>,
) -> Result<usize, Error> {
    Ok(CopyPlan::new((product, &c), out.outline(), options)?.budget.full())
}

/// As [`repair`](crate::repair), for a sparse C whose pattern may be wrong too. It leaves C alone, and writes the
/// mended matrix to `out`, which has C's type. The report counts the faults, and the last of the row starts the
/// entries.
///
/// Columns are sorted. What C stores for a right entry is copied bit for bit, zeros and duplicates too. A wrong entry
/// is stored once, or not at all if it should be 0.
///
/// ```
/// use matmend::{CsrBuffer, Matrix, Options, Product, Verdict};
///
/// let a = Matrix::csr(&[1i8, 2, 3], (2, 2), &[0u32, 2, 3], &[0, 1, 1], 0)?;
/// let c = Matrix::csr(&[1i32, 5, 9], (2, 2), &[0u32, 1, 3], &[0, 0, 1], 0)?; // it lacks an 8, and the 5 should be 0
/// let (product, options) = (Product::new(a, a), Options::new());
/// let (mut values, mut row_starts, mut columns) = ([0i32; 4], [0u32; 3], [0; 4]);
/// let mut out = CsrBuffer::new(&mut values, &mut row_starts, &mut columns)?;
/// let mut arena = vec![0; matmend::repair_copy_arena_size(&product, c, &out, &options)?];
///
/// let report = matmend::repair_copy(&product, c, &mut out, &options, &mut arena, &mut [])?;
/// assert_eq!((report.verdict, report.count), (Verdict::Repaired, 2));
/// assert_eq!((values, row_starts, columns), ([1, 8, 9, 0], [0, 2, 3], [0, 1, 1, 0]));
/// # Ok::<(), matmend::Error>(())
/// ```
///
/// # Errors
/// As [`locate`](crate::locate); also if C is dense or a batch, if its type is not that of `out` or cannot hold every
/// residue, and [`ErrorKind::Capacity`](crate::ErrorKind::Capacity) if `out` is too small. After
/// [`ErrorKind::Range`](crate::ErrorKind::Range) `out` holds C with every entry mended that can be, and after any other
/// error nothing of use.
pub fn repair_copy(
    product: &Product<'_>,
    c: Matrix<'_>,
    out: &mut CsrBuffer<'_>,
    options: &Options<'_>,
    arena: &mut [u8],
    faults: &mut [Fault],
) -> Result<Report, Error> {
    let plan = CopyPlan::new((product, &c), out.outline(), options)?;
    with_list(faults, |list| plan.run(out, arena, list))
}
