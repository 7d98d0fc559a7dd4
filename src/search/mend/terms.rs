//! What a sparse C stores in one line at a time, in the order of the indices. A *line* is a row if C is stored by rows,
//! and else a column.

use bytemuck::{Pod, Zeroable};

use super::sort::sort;
use crate::arena::{Arena, Halt, Need, try_part, try_part_mut};
use crate::matrix::{Matrix, Rows};

/// A stored number: its index in the high half, and its position among the values in the low one. So duplicates keep
/// their order.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(transparent)]
pub(super) struct Term(u64);

impl Term {
    pub(super) const fn index(self) -> usize {
        (self.0 >> 32) as usize
    }

    pub(super) const fn position(self) -> usize {
        self.0 as u32 as usize
    }
}

/// C or its transpose, whichever has the lines as its rows.
fn by_lines<'a>(c: &Matrix<'a>) -> Matrix<'a> {
    if c.has_rows() { *c } else { c.transposed() }
}

pub(super) struct Terms<'a> {
    lines: Rows<'a>,
    room: &'a mut [Term],
    /// The terms of the line, and how many of them have been passed.
    len: usize,
    passed: usize,
    /// What they must add up to.
    sum: u64,
}

impl<'a> Terms<'a> {
    pub(super) fn need(c: &Matrix<'_>) -> Need {
        Need::of::<Term>(by_lines(c).row_bound())
    }

    /// Of no line yet.
    pub(super) fn new(c: &Matrix<'a>, arena: &mut Arena<'a>) -> Result<Self, Halt> {
        let lines = by_lines(c);
        Ok(Self { lines: Rows::direct(lines), room: arena.take(lines.row_bound())?, len: 0, passed: 0, sum: 0 })
    }

    /// How many lines C has.
    pub(super) const fn lines(&self) -> usize {
        self.lines.matrix.rows()
    }

    /// Turns to another line, once the last is [checked](Self::check).
    #[inline]
    pub(super) fn load(&mut self, line: usize) -> Result<(), Halt> {
        self.check()?;
        if line >= self.lines() {
            return Err(Halt::Spoiled);
        }
        (self.len, self.passed, self.sum) = (self.lines.len(line), 0, 0);
        let (terms, mut sum) = (try_part_mut(self.room, 0, self.len)?, 0u64);
        let mut slots = terms.iter_mut();
        self.lines.each(line, |piece| {
            for ((&index, position), slot) in piece.cols.iter().zip(piece.picks.iter()).zip(&mut slots) {
                let term = u64::from(index) << 32 | position as u64;
                (*slot, sum) = (Term(term), sum.wrapping_add(term));
            }
        });
        if slots.len() > 0 {
            return Err(Halt::Skipped);
        }
        sort(terms, |term| term.0);
        self.sum = sum;
        Ok(())
    }

    /// Passes the terms up to an index, and gives those before it, and those at it.
    #[inline]
    pub(super) fn pass(&mut self, index: usize) -> Result<[&[Term]; 2], Halt> {
        let rest = try_part(self.room, self.passed, self.len - self.passed)?;
        let before = rest.iter().take_while(|term| term.index() < index).count();
        let own = rest.iter().skip(before).take_while(|term| term.index() == index).count();
        self.passed += before + own;
        Ok([try_part(rest, 0, before)?, try_part(rest, before, own)?])
    }

    /// Those that have not been passed.
    #[inline]
    pub(super) fn rest(&self) -> Result<&[Term], Halt> {
        try_part(self.room, self.passed, self.len - self.passed)
    }

    /// Whether the line's terms have stayed as they were read.
    #[inline]
    pub(super) fn check(&self) -> Result<(), Halt> {
        let sum = try_part(self.room, 0, self.len)?.iter().fold(0u64, |sum, term| sum.wrapping_add(term.0));
        if sum == self.sum { Ok(()) } else { Err(Halt::Spoiled) }
    }
}
