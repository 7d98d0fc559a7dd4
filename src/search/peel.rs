//! Guesses where scattered faults are, from one read of each matrix for the rows and one for the columns.
//!
//! The *syndrome* of a line is a few weighted sums of its residual. If the line has a single fault, they tell its place
//! and its size. Taking that off the line that crosses there may leave a single fault in that one, and so on: this is
//! the peeling decoder of a product code. It finds nearly all of up to about as many random faults as there are rows.
//!
//! Nothing rests on a guess. It only says what to recompute.

use super::Block;
use crate::arena::{Arena, Halt, Need, part, part_mut};
use crate::matrix::{Indices, Span};

/// Peeling goes on only if one row in this many has a single fault.
const RAREST: usize = 3;
/// No position is this large.
const NONE: u32 = u32::MAX;

/// The rows or the columns of a block.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Side {
    Rows,
    Columns,
}

impl Side {
    pub(crate) const fn other(self) -> Self {
        if matches!(self, Self::Rows) { Self::Columns } else { Self::Rows }
    }

    /// The block whose rows these are.
    pub(crate) const fn of(self, block: Block<'_>) -> Block<'_> {
        if matches!(self, Self::Rows) { block } else { Block { rows: block.cols, cols: block.rows } }
    }
}

/// Those of the lines of a block. A line is named by its position among them.
pub(crate) trait Syndromes {
    /// Computes those of one side.
    fn measure(&mut self, side: Side, arena: Arena<'_>) -> Result<(), Halt>;
    /// The line that crosses this one at its fault, if it seems to have just one.
    fn single(&self, side: Side, line: usize) -> Option<usize>;
    /// Takes that fault off the crossing line.
    fn take_off(&mut self, side: Side, line: usize, crossing: usize);
}

/// At most one fault for each line of a block.
pub(crate) struct Guesses<'a> {
    block: Block<'a>,
    /// For each side and line, the crossing one or [`NONE`].
    crossings: [&'a mut [u32]; 2],
    /// Scratch, for each line of either side.
    marks: &'a mut [u8],
    list: &'a mut [u32],
}

impl<'a> Guesses<'a> {
    pub(crate) fn need(Block { rows, cols }: Block<'_>) -> Need {
        let longer = rows.len().max(cols.len());
        Need::of::<u32>(rows.len()) + Need::of::<u32>(cols.len()) + Need::of::<u8>(longer) + Need::of::<u32>(longer)
    }

    pub(crate) fn new(block: Block<'a>, arena: &mut Arena<'a>) -> Result<Self, Halt> {
        let longer = block.rows.len().max(block.cols.len());
        let mut crossings = [arena.take(block.rows.len())?, arena.take(block.cols.len())?];
        crossings.iter_mut().for_each(|crossings| crossings.fill(NONE));
        Ok(Self { block, crossings, marks: arena.take(longer)?, list: arena.take(longer)? })
    }

    /// Makes them; or gives `false` if the damage is too dense.
    pub(crate) fn peel(&mut self, syndromes: &mut impl Syndromes, mut arena: Arena<'_>) -> Result<bool, Halt> {
        let height = self.block.rows.len();
        syndromes.measure(Side::Rows, arena.scope())?;
        if (0..height).filter_map(|row| syndromes.single(Side::Rows, row)).nth(height / RAREST).is_none() {
            return Ok(false);
        }
        syndromes.measure(Side::Columns, arena)?;
        let mut count = 0;
        for first in [Side::Rows, Side::Columns] {
            for mut line in 0..first.of(self.block).rows.len() {
                // Only the crossing line changes, so that is the one to look at next.
                let mut side = first;
                while let Some(slot @ &mut NONE) = self.crossings[side as usize].get_mut(line)
                    && let Some(crossing) = syndromes.single(side, line)
                {
                    *slot = crossing as u32;
                    syndromes.take_off(side, line, crossing);
                    (side, line, count) = (side.other(), crossing, count + 1);
                }
            }
        }
        // With fewer guesses than rows, most rows would stay suspect.
        Ok(count >= height - height / 10)
    }

    /// Gives `visit` blocks that hold all guesses and share no line of one side, of which each has at most `width`
    /// adjacent ones.
    pub(crate) fn cover(
        &mut self,
        (side, width): (Side, usize),
        visit: &mut dyn FnMut(Block<'_>) -> Result<(), Halt>,
    ) -> Result<(), Halt> {
        // As if the side were that of the columns.
        let (Block { rows, cols }, mut done) = (side.other().of(self.block), 0);
        let [of_rows, of_cols] = [side.other(), side].map(|side| &*self.crossings[side as usize]);
        while done < cols.len() {
            let panel = Span { start: done, len: cols.skip(done).count_within(width) };
            let is_inside = |col: u32| (col.wrapping_sub(done as u32) as usize) < panel.len;
            self.marks.iter_mut().zip(of_rows).for_each(|(mark, &col)| *mark = is_inside(col).into());
            let by_columns = part(of_cols, done, panel.len).iter().zip(done..).filter(|&(&row, _)| row != NONE);
            by_columns.clone().for_each(|(&row, _)| part_mut(self.marks, row as usize, 1).fill(1));
            let by_rows = of_rows.iter().filter(|&&col| is_inside(col)).map(|&col| col as usize);
            let hit = by_rows.chain(by_columns.map(|(_, col)| col));
            let (first, end) = hit.fold((usize::MAX, 0), |(first, end), col| (first.min(col), end.max(col + 1)));
            if first < end {
                let rows = Indices::select(rows.iter().zip(self.marks.iter().map(|&mark| mark != 0)), self.list);
                visit(side.other().of(Block { rows, cols: cols.part(Span::all(end).skip(first)).hull().into() }))?;
            }
            done = panel.end();
        }
        Ok(())
    }
}

/// For the tests of each kind of syndromes: how many of some faults lie in what is guessed, and how many entries do.
#[cfg(test)]
pub(crate) fn guessed(syndromes: &mut impl Syndromes, block: Block<'_>, faults: &[(usize, usize)]) -> [usize; 2] {
    let mut bytes = vec![0xA5; 1 << 20];
    let mut arena = Arena::new(&mut bytes);
    let mut guesses = Guesses::new(block, &mut arena).unwrap();
    if !guesses.peel(syndromes, arena).unwrap() {
        return [0, 0];
    }
    let [by_rows, by_columns] = [Side::Rows, Side::Columns].map(|side| {
        let mut entries = Vec::new();
        let mut visit = |Block { rows, cols }: Block<'_>| {
            entries.extend(rows.iter().flat_map(|i| cols.iter().map(move |j| (i, j))));
            Ok(())
        };
        guesses.cover((side, 1), &mut visit).unwrap();
        entries.sort_unstable();
        entries
    });
    assert_eq!(by_rows, by_columns);
    [faults.iter().filter(|fault| by_rows.contains(fault)).count(), by_rows.len()]
}
