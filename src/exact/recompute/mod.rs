//! Computes the entries of a grid again, exactly, and judges each. This file only chooses how.

mod blocked;
mod compare;
mod scheme;

use blocked::Blocking;

use crate::arena::{Arena, Full, Need};
use crate::exact::claim::{Claim, Grid};
use crate::findings::Findings;
use crate::kernel::Cpu;
use crate::matrix::Matrix;

enum Way {
    /// Entry by entry, with no arena.
    Direct,
    Blocked(Blocking),
    /// Blocks of the transposed grid.
    Transposed(Blocking),
}

/// Works in any arena, an empty one too.
pub(crate) fn judge(cpu: Cpu, grid: Grid<'_>, arena: Arena<'_>, findings: &mut Findings<'_>) -> Result<(), Full> {
    match choose(cpu, grid, arena.room()).0 {
        Way::Blocked(blocking) => blocking.judge(grid, arena, findings),
        Way::Transposed(blocking) => grid.with_transposed(|grid| blocking.judge(grid, arena, findings)),
        Way::Direct => {
            let Grid { claim, rows, cols } = grid;
            findings.judge_each(rows, cols, |i, j, findings| claim.judge(i, j, claim.truth(i, j), findings));
            Ok(())
        }
    }
}

/// About how many cycles [`judge`] takes.
pub(crate) fn cost(cpu: Cpu, grid: Grid<'_>, room: Need) -> f32 {
    choose(cpu, grid, room).1
}

/// What [`judge`] needs for full speed.
pub(crate) fn full_need(cpu: Cpu, grid: Grid<'_>) -> Need {
    match choose(cpu, grid, Need::UNLIMITED).0 {
        Way::Direct => Need(0),
        Way::Blocked(blocking) | Way::Transposed(blocking) => blocking.need(),
    }
}

/// About how many cycles one entry takes by itself.
pub(crate) fn entry_cost(claim: &Claim<'_>) -> f32 {
    let is_far = |factor: &Matrix<'_>| f32::from(factor.view.layout().col_stride.unsigned_abs() >= 64);
    70.0 + claim.depth() as f32 * (3.0 + 8.0 * (is_far(&claim.a) + is_far(&claim.bt)))
}

fn choose(cpu: Cpu, grid: Grid<'_>, room: Need) -> (Way, f32) {
    let mut best = (Way::Direct, grid.rows.len() as f32 * grid.cols.len() as f32 * entry_cost(grid.claim));
    if best.1 < Blocking::FIXED_COST {
        return best;
    }
    let costed = |grid: Grid<'_>| Blocking::fit(cpu, grid, room).map(|blocking| (blocking, blocking.cost(grid)));
    if let Some((blocking, cost)) = costed(grid).filter(|&(_, cost)| cost < best.1) {
        best = (Way::Blocked(blocking), cost);
    }
    if let Some((blocking, cost)) = grid.with_transposed(costed).filter(|&(_, cost)| cost < best.1) {
        best = (Way::Transposed(blocking), cost);
    }
    best
}
