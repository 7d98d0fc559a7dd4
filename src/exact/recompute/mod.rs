//! Computes the entries of a grid again, exactly, and judges each. This file only chooses how.

mod blocked;
mod compare;
mod fast;
mod load;
mod scheme;
mod spread;

use blocked::Blocking;
use fast::Fast;
use spread::Spread;

use crate::arena::{Arena, Halt, Need};
use crate::exact::claim::{Claim, Grid};
use crate::exact::sparse;
use crate::kernel::{Cpu, cycles};
use crate::matrix::Matrix;
use crate::search::Findings;

#[derive(Clone)]
pub(crate) enum Way {
    /// Entry by entry, with no arena.
    Direct,
    Blocked(Blocking),
    /// Blocks of the transposed grid.
    Transposed(Blocking),
    /// Strassen's recursion, or its leaves alone.
    Fast(Fast),
    /// That, for the transposed grid.
    FastTransposed(Fast),
    /// Gustavson's, in the orientation in which more is stored by rows.
    Sparse,
    /// Dense blocks of a sparse C or D, in that orientation too.
    Spread(Spread),
}

/// What [`judge`] needs at least. For dense matrices that is nothing.
pub(crate) fn least_need(claim: &Claim<'_>) -> Need {
    if claim.is_sparse() { by_rows(claim.whole(), |grid| sparse::recompute_need(grid.claim)) } else { Need(0) }
}

/// Gives `work` a grid of a sparse claim, in the orientation in which more is stored by rows.
fn by_rows<R>(grid: Grid<'_>, work: impl FnOnce(Grid<'_>) -> R) -> R {
    if grid.claim.leans_to_columns() { grid.with_transposed(work) } else { work(grid) }
}

impl Way {
    pub(crate) fn judge(
        &self,
        cpu: Cpu,
        grid: Grid<'_>,
        arena: Arena<'_>,
        findings: &mut Findings<'_>,
    ) -> Result<(), Halt> {
        findings.count_recomputed_grid(grid.rows.len(), grid.cols.len());
        match self {
            Self::Sparse => {
                // An arena that was sized before C was mended may hold only the other orientation.
                let (leans, fits) = (grid.claim.leans_to_columns(), least_need(grid.claim) <= arena.room());
                let recompute = |grid: Grid<'_>| sparse::recompute(cpu, grid, arena, findings);
                if leans == fits { grid.with_transposed(recompute) } else { recompute(grid) }
            }
            Self::Spread(spread) => by_rows(grid, |grid| spread.judge(cpu, grid, arena, findings)),
            Self::Blocked(blocking) => blocking.judge(grid, arena, findings),
            Self::Transposed(blocking) => grid.with_transposed(|grid| blocking.judge(grid, arena, findings)),
            Self::Fast(fast) => fast.judge(cpu, grid, arena, findings),
            Self::FastTransposed(fast) => grid.with_transposed(|grid| fast.judge(cpu, grid, arena, findings)),
            Self::Direct => {
                let Grid { claim, rows, cols } = grid;
                findings.judge_each(rows, cols, |i, j, findings| claim.judge(i, j, claim.truth(i, j), findings));
                Ok(())
            }
        }
    }

    pub(crate) fn need(&self, claim: &Claim<'_>) -> Need {
        match self {
            Self::Direct | Self::Sparse => least_need(claim),
            Self::Spread(spread) => spread.need(),
            Self::Blocked(blocking) | Self::Transposed(blocking) => blocking.need(),
            Self::Fast(fast) | Self::FastTransposed(fast) => fast.need(),
        }
    }
}

pub(crate) fn judge(cpu: Cpu, grid: Grid<'_>, arena: Arena<'_>, findings: &mut Findings<'_>) -> Result<(), Halt> {
    choose(cpu, grid, arena.room()).0.judge(cpu, grid, arena, findings)
}

/// About how many cycles [`judge`] takes.
pub(crate) fn cost(cpu: Cpu, grid: Grid<'_>, room: Need) -> f32 {
    choose(cpu, grid, room).1
}

/// What [`judge`] needs for full speed.
pub(crate) fn full_need(cpu: Cpu, grid: Grid<'_>) -> Need {
    choose(cpu, grid, Need::UNLIMITED).0.need(grid.claim)
}

/// About how many cycles that many single entries take [together](super::claim::entries).
pub(crate) fn entries_cost(claim: &Claim<'_>, count: f32) -> f32 {
    if !claim.is_sparse() {
        return count * entry_cost(claim);
    }
    let line = |factor: &Matrix<'_>| factor.entries() as f32 / factor.rows().max(1) as f32;
    let indexed = [&claim.a, &claim.bt].into_iter().filter(|factor| !factor.has_rows());
    count * (cycles::ENTRY + cycles::SPARSE_LOOKUP * (line(&claim.a) + line(&claim.bt)))
        + cycles::SPARSE_INDEX * indexed.map(|factor| factor.entries() as f32).sum::<f32>()
}

/// About how many cycles one entry of a dense claim takes by itself.
fn entry_cost(claim: &Claim<'_>) -> f32 {
    let is_far = |factor: &Matrix<'_>| f32::from(factor.view().layout().col_stride.unsigned_abs() >= 64);
    cycles::ENTRY + claim.depth() as f32 * (cycles::TERM + cycles::FAR_TERM * (is_far(&claim.a) + is_far(&claim.bt)))
}

/// The fastest that fits the room, and about how many cycles it takes.
pub(crate) fn choose(cpu: Cpu, grid: Grid<'_>, room: Need) -> (Way, f32) {
    if grid.claim.is_sparse() {
        return choose_sparse(cpu, grid, sparse::most_multiplications(grid), room);
    }
    let mut best = (Way::Direct, grid.rows.len() as f32 * grid.cols.len() as f32 * entry_cost(grid.claim));
    if best.1 < cycles::BLOCKS {
        return best;
    }
    let costed = |grid: Grid<'_>| Blocking::fit(cpu, grid, room).map(|blocking| (blocking, blocking.cost(grid)));
    if let Some((blocking, cost)) = costed(grid).filter(|&(_, cost)| cost < best.1) {
        best = (Way::Blocked(blocking), cost);
    }
    if let Some((blocking, cost)) = grid.with_transposed(costed).filter(|&(_, cost)| cost < best.1) {
        best = (Way::Transposed(blocking), cost);
    }
    let fast = |grid: Grid<'_>| Fast::fit(cpu, grid, room);
    if let Some((fast, cost)) = fast(grid).filter(|&(_, cost)| cost < best.1) {
        best = (Way::Fast(fast), cost);
    }
    if let Some((fast, cost)) = grid.with_transposed(fast).filter(|&(_, cost)| cost < best.1) {
        best = (Way::FastTransposed(fast), cost);
    }
    best
}

/// [`choose`], for a grid of a sparse claim that has that many multiplications.
pub(crate) fn choose_sparse(cpu: Cpu, grid: Grid<'_>, multiplications: f32, room: Need) -> (Way, f32) {
    by_rows(grid, |grid| {
        let fits = sparse::recompute_need(grid.claim) <= room;
        let by_terms = if fits { sparse::cost(grid, multiplications) } else { f32::INFINITY };
        let spread = Spread::fit(cpu, grid, room).filter(|&(_, cost)| cost < by_terms);
        spread.map_or((Way::Sparse, by_terms), |(spread, cost)| (Way::Spread(spread), cost))
    })
}
