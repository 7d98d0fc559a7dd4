//! The wrong entries of a sparse claim, in its wrong rows.
//!
//! Recomputing those takes their multiplications, which may be far more than the stored entries. A [round](Round)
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

/// What a [`Sequence`] takes for full speed. It can do with what recomputing needs.
pub(super) fn full_need(claim: &Claim<'_>, probes: &Probes) -> Need {
    let (side, entries) = (claim.c.rows().max(claim.c.cols()), claim.a.entries().saturating_add(claim.bt.entries()));
    let batch = Batch { rows: side.min(entries / SHORTEST_ROW), terms: FIRST_TERMS, exponents: side as u64 };
    let [least, full] = Round::new(probes.cpu, claim).needs(claim, batch, probes);
    // Where most rows are short, the vectors for full speed would take more than the matrices.
    if batch.rows == side { full } else { least }
}

/// The rounds of one search, in a claim or its transpose.
#[derive(Clone, Copy)]
pub(super) struct Sequence<'a> {
    claim: &'a Claim<'a>,
    /// That of the rows which are left.
    pub(super) level: u8,
    /// Those of the next round.
    terms: usize,
    /// The cycles of the rounds so far.
    spent: f32,
}

/// What each step of a search uses.
pub(super) struct Tools<'a, 'b> {
    pub(super) prober: &'a mut Prober,
    pub(super) arena: Arena<'a>,
    pub(super) findings: &'a mut Findings<'b>,
}

impl<'a> Sequence<'a> {
    /// For the rows of level 1.
    pub(super) const fn new(claim: &'a Claim<'a>) -> Self {
        Self { claim, level: 1, terms: FIRST_TERMS, spent: 0.0 }
    }

    /// Takes the next round in some columns, if it pays and fits; and gives whether it did.
    pub(super) fn advance(
        &mut self,
        rows: &mut Suspects<'_>,
        cols: Indices<'_>,
        tools: &mut Tools<'_, '_>,
    ) -> Result<bool, Halt> {
        let (Self { claim, terms, .. }, Tools { prober, arena, findings }) = (*self, tools);
        let (cpu, grid) = (prober.probes.cpu, Grid { claim, rows: rows.at(self.level), cols });
        if findings.are_complete() || terms >= cols.len() || grid.is_empty() {
            return Ok(false);
        }
        let round = Round::new(cpu, claim);
        let Some(height) = round.height(grid, terms, &prober.probes, arena.room()) else { return Ok(false) };
        let batches = grid.rows.len().div_ceil(height.max(1));
        let first = Grid { rows: grid.rows.blocks(height).next().unwrap_or(grid.rows), ..grid };
        let spent = self.spent + batches as f32 * round.cost(first, terms, &prober.probes);
        let multiplications = sparse::multiplications(grid, arena.scope())?;
        if spent > STAKE * recompute::choose_sparse(cpu, grid, multiplications, arena.room()).1 {
            return Ok(false);
        }
        rows.test(self.level, |rows, left| {
            round.run(Task { grid: Grid { claim, rows, cols }, terms, prober, findings, left }, height, arena.scope())
        })?;
        *self = Self { claim, level: self.level + 1, terms: terms.saturating_mul(2), spent };
        Ok(true)
    }

    /// Judges the entries where the rows that are left cross some columns.
    pub(super) fn finish(
        mut self,
        rows: &mut Suspects<'_>,
        cols: Indices<'_>,
        mut tools: Tools<'_, '_>,
    ) -> Result<(), Halt> {
        while self.advance(rows, cols, &mut tools)? {}
        let grid = Grid { claim: self.claim, rows: rows.at(self.level), cols };
        if tools.findings.are_complete() || grid.is_empty() {
            return Ok(());
        }
        recompute::judge(tools.prober.probes.cpu, grid, tools.arena, tools.findings)
    }
}
