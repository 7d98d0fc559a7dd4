//! The calls around an update in place.

use super::with_list;
use crate::matrix::{Matrix, MatrixMut, Product};
use crate::plan::UpdatePlan;
use crate::search::FaultList;
use crate::types::{Error, Fault, Options, Report};

/// The bytes of the sketch that [`begin_update`] writes. They grow with m + n.
///
/// # Errors
/// Those of [`begin_update`] that concern neither the arena nor the sketch.
pub fn update_size(product: &Product<'_>, c: Matrix<'_>, options: &Options<'_>, mends: usize) -> Result<usize, Error> {
    Ok(UpdatePlan::new(product, &c, options, mends)?.size())
}

/// The size of an arena in which [`begin_update`] and [`end_update`] run at full speed.
///
/// # Errors
/// As [`update_size`].
pub fn update_arena_size(
    product: &Product<'_>,
    c: Matrix<'_>,
    options: &Options<'_>,
    mends: usize,
) -> Result<usize, Error> {
    Ok(UpdatePlan::new(product, &c, options, mends)?.budget.full())
}

/// Sketches the old C, before it becomes alpha·A·B + beta·C in place. The product is dense and has no addend. The
/// sketch serves only within this program.
///
/// With integers, it can mend any damage that lies in `mends` rows or in `mends` columns, and so any that many entries.
/// Floats are never mended.
///
/// ```
/// use matmend::{Matrix, MatrixMut, Options, Product, Verdict};
///
/// let (a, options) = (Matrix::row_major(&[1i8, 2, 3, 4], 2, 2, 2)?, Options::new());
/// let (product, mut c) = (Product::new(a, a), [100i32, 200, 300, 400]);
/// let old = Matrix::row_major(&c, 2, 2, 2)?;
/// let mut sketch = vec![0; matmend::update_size(&product, old, &options, 1)?];
/// let mut arena = vec![0; matmend::update_arena_size(&product, old, &options, 1)?];
/// matmend::begin_update(&product, old, &options, 1, &mut arena, &mut sketch)?;
///
/// c = [107, 210, 0, 422]; // the third entry should be 315
/// let (new, wrong) = (&mut MatrixMut::row_major(&mut c, 2, 2, 2)?, &mut [false; 4]);
/// let report = matmend::end_update(&product, new, &options, &mut arena, &sketch, wrong, &mut [])?;
/// assert_eq!((report.verdict, *wrong, c[2]), (Verdict::Repaired, [false, true, true, false], 315));
/// # Ok::<(), matmend::Error>(())
/// ```
///
/// # Errors
/// As [`verify`](crate::verify); also [`ErrorKind::Capacity`](crate::ErrorKind::Capacity) if the sketch is too small,
/// and if a matrix is sparse, the ring Boolean or the guarantee not probable.
pub fn begin_update(
    product: &Product<'_>,
    c: Matrix<'_>,
    options: &Options<'_>,
    mends: usize,
    arena: &mut [u8],
    sketch: &mut [u8],
) -> Result<(), Error> {
    UpdatePlan::new(product, &c, options, mends)?.begin(arena, sketch).map(|_| ())
}

/// Checks the new C against the sketch of [`begin_update`], with the same product, and the seed and confidence of then.
///
/// `wrong` is empty, or gets a flag for each row and then for each column. If every wrong entry can be known, they are
/// mended and listed as by [`repair`](crate::repair). If not, nothing is written and the verdict is a mismatch, with no
/// first entry, and with the fewest that can be wrong as its count.
///
/// # Errors
/// As [`begin_update`] and [`repair`](crate::repair); also if the sketch is damaged, or for another update.
pub fn end_update(
    product: &Product<'_>,
    c: &mut MatrixMut<'_>,
    options: &Options<'_>,
    arena: &mut [u8],
    sketch: &[u8],
    wrong: &mut [bool],
    faults: &mut [Fault],
) -> Result<Report, Error> {
    let matrix = c.as_matrix();
    let plan = UpdatePlan::resume(product, &matrix, options, sketch)?;
    with_list(faults, |list| finish_update(&plan, c, (sketch, arena), wrong, list))
}

/// The rest of [`end_update`], for any kind of list.
pub(crate) fn finish_update(
    plan: &UpdatePlan<'_>,
    c: &MatrixMut<'_>,
    (sketch, arena): (&[u8], &mut [u8]),
    wrong: &mut [bool],
    list: FaultList<'_>,
) -> Result<Report, Error> {
    let c = c.view()?;
    let view = c.view();
    if !wrong.is_empty() && wrong.len() != view.rows().saturating_add(view.cols()) {
        return Err(Error::shape(c"wrong does not hold one for each row and each column"));
    }
    let mut set = |flags: &[u8]| wrong.iter_mut().zip(flags).for_each(|(out, &flag)| *out = flag != 0);
    plan.end(c, (sketch, arena), &mut set, list)
}
