//! Scattered faults: cut the columns into a few blocks, keep the rows that are wrong in each, and go on in each block.
//!
//! A fault keeps one row alive on each level, so t faults cost about t·k·[`WAYS`] for a level, on top of one read of B.
//! This is group testing, and works in any ring and for floats. Before a block with many rows is cut, [guesses](super::peel)
//! may clear most of them. A row takes fewer than 2·n tests in all, and the leaves of the tree share no entry.

use super::Suspects;
use crate::arena::Halt;
use crate::matrix::{Indices, Span};

const WAYS: usize = 8;
/// `WAYS` to this power passes any n.
const DEEPEST: usize = 11;
/// The rows and columns of each of three small blocks that are tested to see whether a block is dense. If a third of
/// such rows hold a fault, the narrow leaves of a search cost more than recomputing it all.
const SAMPLE: (usize, usize) = (48, 64);
/// The fewest rows and columns in which to guess. Fewer rows, or fewer than one for [`WAYS`] columns, are split for
/// less; and a guess is recomputed with a whole tile of columns.
const FEWEST_GUESSED: (usize, usize) = if cfg!(fuzzing) { (2, WAYS) } else { (32, 256) };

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

    /// The fuzzer's products are too small to be worth a search, so its build searches half of them anyway.
    pub(crate) const fn is_searched_anyway(&self) -> bool {
        cfg!(fuzzing) && (self.rows.len() ^ self.cols.len()) & 1 == 0
    }

    /// Whether this block, or any within it, may be [thinned out](Examiner::thin_out).
    pub(crate) const fn may_be_guessed(&self) -> bool {
        self.rows.len() >= FEWEST_GUESSED.0 && self.cols.len() >= FEWEST_GUESSED.1
    }
}

/// The ways to examine a block, and about how many cycles each takes.
pub(crate) trait Examiner {
    /// Gives `found` the rows that may hold a fault.
    fn test(&mut self, block: Block<'_>, found: &mut dyn FnMut(usize)) -> Result<(), Halt>;
    fn test_cost(&self, block: Block<'_>) -> f32;

    /// Judges what [guesses](super::Guesses) point to, and gives `found` the rows that may hold another fault. If it gives `false`,
    /// it has done neither.
    fn thin_out(&mut self, block: Block<'_>, found: &mut dyn FnMut(usize)) -> Result<bool, Halt>;

    /// Judges every entry.
    fn recompute(&mut self, block: Block<'_>) -> Result<(), Halt>;
    fn recompute_cost(&self, block: Block<'_>) -> f32;

    /// Whether the call needs no more.
    fn is_done(&self) -> bool {
        false
    }
}

/// Judges the faults where the rows of level 1 cross `cols`. Rows that are left with none may drop to level 0.
pub(crate) fn split(examiner: &mut impl Examiner, rows: &mut Suspects<'_>, cols: Indices<'_>) -> Result<(), Halt> {
    // The columns still to test on each level. The rows of the block at depth d have level d + 1.
    let (mut path, mut cols, listing) = (heapless::Vec::<_, DEEPEST>::new(), cols, rows.listing_cost());
    loop {
        let level = path.len() as u8 + 1;
        let block = Block { rows: rows.at(level), cols };
        let mut splits = is_worth_splitting(examiner, block, listing)?;
        if splits
            && block.may_be_guessed()
            && block.rows.len() >= cols.len() / WAYS
            && rows.test(level, |rows, found| examiner.thin_out(Block { rows, cols }, found))?
        {
            rows.step_down_from(level);
            splits = is_worth_splitting(examiner, Block { rows: rows.at(level), cols }, listing)?;
        }
        if !splits || path.push(cols.blocks(cols.len().div_ceil(WAYS))).is_err() {
            examiner.recompute(Block { rows: rows.at(level), cols })?;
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
fn is_worth_splitting(examiner: &mut impl Examiner, block: Block<'_>, listing: f32) -> Result<bool, Halt> {
    if block.is_empty() || block.cols.len() < WAYS {
        return Ok(false);
    }
    let first = Block { cols: block.cols.part(Span::all(block.cols.len().div_ceil(WAYS))), ..block };
    let (splitting, recomputing) =
        (WAYS as f32 * (examiner.test_cost(first) + listing), examiner.recompute_cost(block));
    Ok(block.is_searched_anyway() || 2.0 * splitting < recomputing && !looks_dense(examiner, block, recomputing)?)
}

/// Two of three samples along the diagonal must be, so that one wrong band does not mislead. It does not look if that
/// would cost much beside `recomputing`.
fn looks_dense(examiner: &mut impl Examiner, block: Block<'_>, recomputing: f32) -> Result<bool, Halt> {
    let (height, width) = ((block.rows.len() / 3).min(SAMPLE.0), (block.cols.len() / WAYS).min(SAMPLE.1));
    let sample = |third: usize| {
        let piece = |all: usize, len: usize| Span { start: all / 3 * third, len };
        Block {
            rows: block.rows.part(piece(block.rows.len(), height)),
            cols: block.cols.part(piece(block.cols.len(), width)),
        }
    };
    if height == 0 || 100.0 * examiner.test_cost(sample(0)) > recomputing {
        return Ok(false);
    }
    let mut dense = 0;
    for sample in (0..3).map(sample) {
        // A test may give a row more than once.
        let mut wrong = 0u64;
        examiner.test(sample, &mut |i| wrong |= 1 << (sample.rows.position(i).unwrap_or_default() % 64))?;
        dense += usize::from(3 * wrong.count_ones() as usize >= height);
    }
    Ok(dense >= 2)
}
