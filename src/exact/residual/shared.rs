//! A pass on several threads: each takes a share of the rows. Residues are exact, so no bit depends on the shares.

use crate::arena::{Arena, Halt, Need, Table, part_mut};
use crate::field::Modulus;
use crate::matrix::{Indices, Span, View};

/// Adds what some rows make of each lane to a table.
type Work<'a> = dyn Fn(Indices<'_>, &mut Table<'_, u64>, Arena<'_>) -> Result<(), Halt> + Sync + 'a;

/// Does work that needs at least so much, for some rows of a matrix. Each row of `out` is a lane with its modulus.
pub(super) fn share(
    (matrix, rows): (View<'_>, Indices<'_>),
    (work, least): (&Work<'_>, Need),
    (out, modulus): (&mut Table<'_, u64>, &dyn Fn(usize) -> Modulus),
    mut arena: Arena<'_>,
) -> Result<(), Halt> {
    let (lanes, is_repeated) = (out.rows(), matrix.layout().row_stride == 0 || matrix.layout().col_stride == 0);
    let entries = if is_repeated { 0 } else { rows.len().saturating_mul(matrix.cols()) };
    let workers = arena.workers(least + Need::table::<u64>(lanes, rows.len().div_ceil(2)), entries);
    if workers == 1 {
        return work(rows, out, arena);
    }
    let (shares, mut crew) = (Span::all(rows.len()).blocks(rows.len().div_ceil(workers.max(1))), arena.crew(workers));
    crew.run(shares.clone().count(), &|worker, mut arena| {
        let share = shares.clone().nth(worker).ok_or(Halt::Full)?;
        let mut own = arena.table(lanes, share.len)?.zeroed();
        work(rows.part(share), &mut own, arena)
    })?;
    for (worker, share) in shares.enumerate() {
        let own = crew.arena(worker).table(lanes, share.len)?;
        for lane in 0..lanes {
            let (sums, modulus) = (part_mut(out.row_mut(lane), share.start, share.len), modulus(lane));
            sums.iter_mut().zip(own.row(lane)).for_each(|(sum, &term)| *sum = modulus.add(*sum, term));
        }
    }
    Ok(())
}
