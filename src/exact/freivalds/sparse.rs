//! The wrong entries of a sparse claim, where its wrong rows and columns cross.
//!
//! Recomputing that grid takes its multiplications, which may be far more than the stored entries. A [round](Round)
//! takes a few reads of those, and corrects the rows that have few faults. So rounds go first, each for twice as many
//! faults, for as long as all of them together cost a small part of recomputing what is left.

use crate::algebra::poly::sparse::Batch;
use crate::arena::{Arena, Halt, Need};
use crate::exact::claim::{Claim, Grid};
use crate::exact::residual::{Prober, Probes};
use crate::exact::round::{Round, Task};
use crate::exact::{recompute, sparse};
use crate::matrix::Indices;
use crate::search::{Findings, Suspects};

/// The faults in a row that the first round takes. Their values fill the lanes of one read.
const FIRST_TERMS: usize = 4;
/// The share of recomputing that rounds may take. That much is lost where most entries are wrong.
const STAKE: f32 = 0.4;
/// A round pays only for rows with at least this many stored entries in the factors.
const SHORTEST_ROW: usize = 32;

/// What [`search`] takes for full speed. It can do with what recomputing needs.
pub(super) fn full_need(claim: &Claim<'_>, probes: &Probes) -> Need {
    let (side, entries) = (claim.c.rows().max(claim.c.cols()), claim.a.entries().saturating_add(claim.bt.entries()));
    let batch = Batch { rows: side.min(entries / SHORTEST_ROW), terms: FIRST_TERMS, exponents: side as u64 };
    let [least, full] = Round::new(probes.cpu, claim).needs(claim, batch, probes);
    // Where most rows are short, the vectors for full speed would take more than the matrices.
    if batch.rows == side { full } else { least }
}

/// Judges the entries where the rows of level 1 cross some columns, and leaves the levels as they were.
pub(super) fn search(
    prober: &mut Prober,
    claim: &Claim<'_>,
    (rows, cols): (&mut Suspects<'_>, Indices<'_>),
    mut arena: Arena<'_>,
    findings: &mut Findings<'_>,
) -> Result<(), Halt> {
    let cpu = prober.probes.cpu;
    let (round, mut level, mut terms, mut spent) = (Round::new(cpu, claim), 1, FIRST_TERMS, 0.0);
    while !findings.are_complete() && terms < cols.len() && rows.at(level).len() > 0 {
        let grid = Grid { claim, rows: rows.at(level), cols };
        let Some(height) = round.height(grid, terms, &prober.probes, arena.room()) else { break };
        let batches = grid.rows.len().div_ceil(height.max(1));
        let first = Grid { rows: grid.rows.blocks(height).next().unwrap_or(grid.rows), ..grid };
        spent += batches as f32 * round.cost(first, terms, &prober.probes);
        let multiplications = sparse::multiplications(grid, arena.scope())?;
        if spent > STAKE * recompute::choose_sparse(cpu, grid, multiplications, arena.room()).1 {
            break;
        }
        rows.test(level, |rows, left| {
            round.run(Task { grid: Grid { claim, rows, cols }, terms, prober, findings, left }, height, arena.scope())
        })?;
        (level, terms) = (level + 1, terms.saturating_mul(2));
    }
    let grid = Grid { claim, rows: rows.at(level), cols };
    if !findings.are_complete() && !grid.is_empty() {
        recompute::judge(cpu, grid, arena, findings)?;
    }
    rows.lower_to(1);
    Ok(())
}
