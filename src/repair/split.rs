//! Scattered faults: cut the columns into a few blocks, keep the rows that are wrong in each, and go on in each block.
//!
//! A fault keeps one row alive on each level, so t faults cost about t·k·[`WAYS`] for a level, on top of one read of B.
//! This is group testing, and works in any ring. The tree has fewer than 2·n nodes, and its leaves share no entry.

use super::{Search, Suspects};
use crate::arena::Full;
use crate::claim::{Claim, Grid};
use crate::findings::fault;
use crate::matrix::{Indices, Span};
use crate::recompute::entry_cost;

const WAYS: usize = 8;
/// `WAYS` to this power passes any n.
const DEEPEST: usize = 11;
/// The entries that are recomputed to see whether a grid is dense, and how many wrong ones say that it is.
const SAMPLE: (usize, usize) = (16, 3);

impl Search<'_, '_, '_> {
    /// Judges the faults where the rows of level 1 cross `cols`. It leaves the levels as they were.
    pub(super) fn split(&mut self, claim: &Claim<'_>, rows: &mut Suspects<'_>, cols: Indices<'_>) -> Result<(), Full> {
        // The blocks still to test on each level. The rows of the block at depth d have level d + 1.
        let mut path = heapless::Vec::<_, DEEPEST>::new();
        let mut block = cols;
        loop {
            let grid = Grid { claim, rows: rows.at(path.len() as u8 + 1), cols: block };
            if !self.is_worth_splitting(grid) || path.push(block.blocks(block.len().div_ceil(WAYS))).is_err() {
                self.recompute(grid)?;
            }
            block = loop {
                match path.last_mut().map(Iterator::next) {
                    Some(Some(next)) => break next,
                    Some(None) => _ = path.pop(),
                    None => {
                        rows.lower_to(1);
                        return Ok(());
                    }
                }
            };
            let (level, grid) = (path.len() as u8, Grid { cols: block, ..claim.whole() });
            rows.lower_to(level);
            rows.test(level, grid, self.rounds(grid), self.prober, self.arena.scope())?;
        }
    }

    /// A split must cost at most half of what it may save, so all that fail to save anything cost little together.
    fn is_worth_splitting(&mut self, grid: Grid<'_>) -> bool {
        if grid.is_empty() || grid.cols.len() < WAYS {
            return false;
        }
        let first = Grid { cols: grid.cols.part(Span::all(grid.cols.len().div_ceil(WAYS))), ..grid };
        let listing = 2.0 * grid.claim.c.rows() as f32;
        let (splitting, recomputing) = (WAYS as f32 * (self.probe_cost(first) + listing), self.recompute_cost(grid));
        let sample_is_cheap = 50.0 * SAMPLE.0 as f32 * entry_cost(grid.claim) < recomputing;
        2.0 * splitting < recomputing && !(sample_is_cheap && self.looks_dense(grid))
    }

    fn looks_dense(&mut self, Grid { claim, rows, cols }: Grid<'_>) -> bool {
        let sample = core::iter::repeat_with(|| (self.prober.pick(rows), self.prober.pick(cols))).take(SAMPLE.0);
        sample.filter(|&(i, j)| fault(claim, i, j, claim.truth(i, j)).is_some()).nth(SAMPLE.1 - 1).is_some()
    }
}
