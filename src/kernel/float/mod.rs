//! The inner loops for floats. Each is written once, over [`Lanes`].
//!
//! Unlike the integer kernels, they round differently on each instruction set. Their results are only ever used with
//! bounds that hold for all of them.

mod across;
mod along;
mod lanes;
#[cfg(test)]
mod tests;
mod tiles;

pub(crate) use across::FloatAcross;
pub(crate) use along::FloatAlong;
use lanes::{Lanes, Portable};
pub(crate) use tiles::FloatTiles;

use crate::arena::Table;
use crate::matrix::Real;

/// The vectors that a matrix is multiplied by in one read. If there are fewer, the last stands in for the rest.
pub(crate) const VECTORS: usize = 5;
/// Rows of vectors, sums and squares are padded to a multiple of this many lanes.
pub(crate) const LANE_PADDING: usize = 32;

/// Where the squares of a matrix's entries are added up meanwhile.
pub(crate) enum Squares<'a, R> {
    /// One sum for each row, or none at all.
    ByRow(&'a mut [f64]),
    /// One for each column, [padded](LANE_PADDING).
    ByColumn(&'a mut [R]),
}

fn each_vector<'a, R: Real>(vectors: &'a Table<'_, R>) -> [&'a [R]; VECTORS] {
    core::array::from_fn(|p| vectors.row(p.min(vectors.rows().saturating_sub(1))))
}
