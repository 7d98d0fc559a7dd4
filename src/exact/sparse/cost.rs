//! About how long it takes to recompute a grid of a sparse claim.

use super::{Arithmetic, Kind, by_arithmetic};
use crate::arena::{Arena, Halt, count_up};
use crate::exact::claim::{Claim, Grid};
use crate::kernel::cycles;
use crate::matrix::{Indices, Matrix, Rows};

/// About how many cycles [`recompute`](super::recompute) takes for a grid with that many multiplications.
pub(crate) fn cost(Grid { claim, rows, .. }: Grid<'_>, multiplications: f32) -> f32 {
    fn term<A: Arithmetic>(_: A) -> f32 {
        A::CYCLES + cycles::SCATTERED_TERM
    }
    let ((m, k, n), entries) = (claim.shape(), claim.addends().map(|(x, _)| x.entries() as f32).sum::<f32>());
    cycles::SPARSE_PACK * (claim.bt.entries() as f32 + k as f32 + n as f32)
        + multiplications * by_arithmetic!(Kind::of(claim, 0), arithmetic => term(arithmetic))
        + cycles::SPARSE_COMPARE * entries * rows.len() as f32 / m as f32
}

/// At most how many multiplications a grid has if its lines are like the others, with no arena: each entry of one
/// factor meets a line of the other.
pub(crate) fn most_multiplications(Grid { claim, rows, cols }: Grid<'_>) -> f32 {
    let Claim { a, bt, c, .. } = claim;
    let longest = |factor: &Matrix<'_>| factor.transposed().row_bound() as f32;
    let all = (a.entries() as f32 * longest(bt)).min(bt.entries() as f32 * longest(a));
    all * rows.len() as f32 / c.rows() as f32 * cols.len() as f32 / c.cols() as f32
}

/// About how many it has: the sum over l of the entries in column l of its A, times those in row l of its B. It takes
/// two counts for each l, and at most a read of the factors' indices.
pub(crate) fn multiplications(Grid { claim, rows, cols }: Grid<'_>, mut arena: Arena<'_>) -> Result<f32, Halt> {
    let (of_a, of_b) = (arena.zeros::<u32>(claim.depth())?, arena.zeros::<u32>(claim.depth())?);
    let shares = count_terms(claim.a, rows, of_a) * count_terms(claim.bt, cols, of_b);
    Ok(shares * of_a.iter().zip(&*of_b).map(|(&x, &y)| u128::from(u64::from(x) * u64::from(y))).sum::<u128>() as f32)
}

/// Counts the entries in each column of some rows of a factor; or of all its rows, if that is quicker. Gives the share
/// of the counted rows that were asked for.
fn count_terms(factor: Matrix<'_>, rows: Indices<'_>, counts: &mut [u32]) -> f32 {
    if factor.sparse().is_some() && factor.has_rows() {
        let mut lines = Rows::direct(factor);
        for i in rows.iter() {
            lines.each(i, |piece| piece.cols.iter().for_each(|&l| _ = count_up(counts, l as usize)));
        }
        return 1.0;
    }
    let columns = Rows::direct(factor.transposed());
    counts.iter_mut().enumerate().for_each(|(l, count)| *count = columns.len(l) as u32);
    rows.len() as f32 / factor.rows() as f32
}
