//! Judges every entry of a block: by a [blocked product](blocking) in doubles, which is then [compared](compare) with C.
//!
//! The first few terms and the norms bound an allowance well enough for nearly every entry. Where they leave many in
//! doubt, the sizes of all terms are multiplied out too.

mod blocking;
mod compare;

use blocking::Blocking;
use compare::Comparer;

use super::ledger::Ledger;
use super::norms::Norms;
use super::{Claim, entry};
use crate::arena::{Arena, Halt, Need};
use crate::search::Block;

/// Leaves out the lines that are not finite. It needs only the room to measure norms.
pub(super) fn judge(
    claim: &Claim<'_>,
    norms: &mut Norms<'_>,
    block: Block<'_>,
    mut arena: Arena<'_>,
    ledger: &mut Ledger<'_, '_>,
) -> Result<(), Halt> {
    if block.is_empty() || ledger.is_complete() {
        return Ok(());
    }
    norms.complete(claim, block, arena.scope())?;
    let Some(blocking) = Blocking::best(claim, block, arena.room()) else {
        judge_each(claim, block, ledger, &|i, j| !norms.is_broken(i, j));
        return Ok(());
    };
    let (comparer, mut wants_details) =
        (Comparer::new(claim, norms, blocking.roundings()), claim.allowance.may_be_blind());
    let pieces = block
        .cols
        .blocks(blocking.cols)
        .flat_map(|cols| block.rows.blocks(blocking.rows).map(move |rows| Block { rows, cols }));
    let terms = block.rows.len().saturating_mul(block.cols.len()).saturating_mul(claim.depth());
    let (workers, mut rest) = (arena.workers(blocking.need(), terms / 16), pieces);
    let (mut crew, is_sealed) = (arena.crew(workers), ledger.wants_all());
    while let count @ 1.. = rest.clone().take(workers).count() {
        crew.run(count, &|worker, mut arena| {
            let block = rest.clone().nth(worker).ok_or(Halt::Full)?;
            blocking.multiply(claim, (block, is_sealed), &mut blocking.take_sums(block, &mut arena)?, arena)
        })?;
        for (worker, block) in rest.by_ref().take(count).enumerate() {
            let mut arena = crew.arena(worker);
            let mut sums = blocking.take_sums(block, &mut arena)?;
            ledger.findings.count_recomputed_grid(block.rows.len(), block.cols.len());
            // Entries in doubt go one by one, until that has cost a quarter of a second product.
            let patience = (blocking.cost(claim, block) / 4.0 / entry::cost(claim)) as usize;
            let (mut next, before) = (Some((0, 0)), ledger.objections);
            if !wants_details {
                next = comparer.judge(block, &sums, ((0, 0), patience), arena.scope(), ledger)?;
            }
            if let Some(next) = next {
                wants_details = true;
                sums.check(claim.cpu, ledger.objections > before)?;
                blocking.add_details(claim, block, &mut sums, arena.scope())?;
                comparer.judge(block, &sums, (next, usize::MAX), arena, ledger)?;
            }
            sums.check(claim.cpu, ledger.objections > before)?;
            if ledger.is_complete() {
                return Ok(());
            }
        }
    }
    Ok(())
}

/// Judges the chosen entries of a block one by one, with no arena.
pub(super) fn judge_each(
    claim: &Claim<'_>,
    Block { rows, cols }: Block<'_>,
    ledger: &mut Ledger<'_, '_>,
    is_chosen: &dyn Fn(usize, usize) -> bool,
) {
    for (i, j) in rows.iter().flat_map(|i| cols.iter().map(move |j| (i, j))).filter(|&(i, j)| is_chosen(i, j)) {
        ledger.findings.count_recomputed(1);
        claim.judge(i, j, ledger);
        if ledger.is_complete() {
            return;
        }
    }
}

/// About how many cycles [`judge`] takes.
pub(super) fn cost(claim: &Claim<'_>, block: Block<'_>, room: Need) -> f32 {
    Blocking::best(claim, block, room)
        .map_or_else(|| entry::block_cost(claim, block), |blocking| blocking.cost(claim, block))
}

/// What [`judge`] needs for full speed.
pub(super) fn full_need(claim: &Claim<'_>, block: Block<'_>) -> Need {
    Blocking::ideal(claim, block).need()
}
