//! Scattered faults: cut the columns into a few blocks, keep the rows that are wrong in each, and go on in each block.
//!
//! A fault keeps one row alive on each level, so t faults cost about t·k·[`WAYS`] for a level, on top of one read of B.
//! This is group testing, and works in any ring and for floats. The tree has fewer than 2·n nodes, and its leaves share
//! no entry.

mod suspects;

pub(crate) use suspects::Suspects;

use crate::arena::Full;
use crate::matrix::{Indices, Span};

const WAYS: usize = 8;
/// `WAYS` to this power passes any n.
const DEEPEST: usize = 11;
/// The entries that are recomputed to see whether a block is dense, and how many wrong ones say that it is.
const SAMPLE: (usize, usize) = (16, 3);

/// The entries where some rows and some columns cross.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Block<'a> {
    pub(crate) rows: Indices<'a>,
    pub(crate) cols: Indices<'a>,
}

impl Block<'_> {
    pub(crate) const fn is_empty(&self) -> bool {
        self.rows.len() == 0 || self.cols.len() == 0
    }
}

/// The ways to examine a block, and about how many cycles each takes.
pub(crate) trait Examiner {
    /// Gives `found` the rows that may hold a fault.
    fn test(&mut self, block: Block<'_>, found: &mut dyn FnMut(usize)) -> Result<(), Full>;
    fn test_cost(&self, block: Block<'_>) -> f32;

    /// Judges every entry.
    fn recompute(&mut self, block: Block<'_>) -> Result<(), Full>;
    fn recompute_cost(&self, block: Block<'_>) -> f32;

    /// Whether one entry, picked at random, is wrong. It is not recorded.
    fn sample(&mut self, block: Block<'_>) -> bool;
    fn sample_cost(&self) -> f32;

    /// Whether the call needs no more.
    fn is_done(&self) -> bool {
        false
    }
}

/// Judges the faults where the rows of level 1 cross `cols`. It leaves the levels as they were.
pub(crate) fn split(examiner: &mut impl Examiner, rows: &mut Suspects<'_>, cols: Indices<'_>) -> Result<(), Full> {
    // The columns still to test on each level. The rows of the block at depth d have level d + 1.
    let (mut path, mut cols, listing) = (heapless::Vec::<_, DEEPEST>::new(), cols, rows.listing_cost());
    loop {
        let block = Block { rows: rows.at(path.len() as u8 + 1), cols };
        if !is_worth_splitting(examiner, block, listing) || path.push(cols.blocks(cols.len().div_ceil(WAYS))).is_err() {
            examiner.recompute(block)?;
        }
        cols = loop {
            match path.last_mut().filter(|_| !examiner.is_done()).map(Iterator::next) {
                Some(Some(next)) => break next,
                Some(None) => _ = path.pop(),
                None => {
                    rows.lower_to(1);
                    return Ok(());
                }
            }
        };
        rows.lower_to(path.len() as u8);
        rows.test(path.len() as u8, |rows, found| examiner.test(Block { rows, cols }, found))?;
    }
}

/// A split must cost at most half of what it may save, so all that fail to save anything cost little together.
fn is_worth_splitting(examiner: &mut impl Examiner, block: Block<'_>, listing: f32) -> bool {
    if block.is_empty() || block.cols.len() < WAYS {
        return false;
    }
    let first = Block { cols: block.cols.part(Span::all(block.cols.len().div_ceil(WAYS))), ..block };
    let (splitting, recomputing) =
        (WAYS as f32 * (examiner.test_cost(first) + listing), examiner.recompute_cost(block));
    let sample_is_cheap = 50.0 * SAMPLE.0 as f32 * examiner.sample_cost() < recomputing;
    let mut looks_dense = || (0..SAMPLE.0).filter(|_| examiner.sample(block)).nth(SAMPLE.1 - 1).is_some();
    2.0 * splitting < recomputing && !(sample_is_cheap && looks_dense())
}
