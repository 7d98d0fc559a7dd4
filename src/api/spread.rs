//! The screen of a float product whose matrices are spread over machines.

use crate::matrix::Share;
use crate::plan::SpreadPlan;
use crate::types::{Error, Options, Report};

/// The size of the arena that [`screen`] needs. It grows with m + k + n of the whole product.
///
/// # Errors
/// Those of [`screen`] that concern neither the arena nor the flags.
pub fn screen_arena_size(share: &Share<'_>, options: &Options<'_>) -> Result<usize, Error> {
    Ok(SpreadPlan::new(share, options, &|_| {})?.budget.full())
}

/// Finds the rows and columns of a spread product that may hold a fault. Every machine makes the call, with the same
/// options, and all get the same result. They exchange only O(m + k + n) numbers, through `sum`: that must replace each
/// with its sum over all machines, and give all of them the very same bits.
///
/// `suspect` gets a flag for each row and then for each column. The verdict is a mismatch if some cross, and the count
/// is of those entries. They are not yet known to be wrong: bring their lines together, and [`repair`](crate::repair)
/// them as a product of their own. The skipped entries lie outside those. A resolution of 0 says that the screen
/// vouches for nothing, so that those entries must be recomputed.
///
/// ```
/// use matmend::{Matrix, Options, Share, Tile, Verdict};
///
/// // One machine holds everything, so its sums are whole already.
/// let (a, c, lines) = ([1f64, 2.0, 3.0, 4.0], [7f64, 10.0, 0.0, 22.0], [0, 1]);
/// let tile = |entries| Matrix::row_major(entries, 2, 2, 2).map(|matrix| Tile::new(matrix, &lines, &lines));
/// let (share, options) = (Share::new((2, 2, 2), tile(&a)?, tile(&a)?, tile(&c)?), Options::new());
/// let (mut arena, mut suspect) = (vec![0; matmend::screen_arena_size(&share, &options)?], [false; 4]);
///
/// let report = matmend::screen(&share, &options, &mut arena, &|_| {}, &mut suspect)?;
/// assert_eq!((report.verdict, suspect), (Verdict::Mismatch, [false, true, true, false]));
/// # Ok::<(), matmend::Error>(())
/// ```
///
/// # Errors
/// As [`verify`](crate::verify); also for integers, and if a tile does not lie in its matrix. Each is found before the
/// first sum, so the machines should agree that [`screen_arena_size`] succeeded before any of them makes this call.
/// Only [`Internal`](crate::ErrorKind::Internal) may end it between two sums, on one machine alone.
pub fn screen(
    share: &Share<'_>,
    options: &Options<'_>,
    arena: &mut [u8],
    sum: &dyn Fn(&mut [f64]),
    suspect: &mut [bool],
) -> Result<Report, Error> {
    let plan = SpreadPlan::new(share, options, sum)?;
    if suspect.len() != plan.lines() {
        return Err(Error::shape(c"suspect does not hold one for each row and each column"));
    }
    plan.run(arena, &mut |flags| suspect.iter_mut().zip(flags).for_each(|(out, &flag)| *out = flag != 0))
}
