//! Under a ragged mask, such as a causal one: which part of each row is left to search.

use super::Claim;
use super::drowned::{Drowned, PIECE};
use super::norms::Norms;
use crate::arena::{Arena, Halt, Need, part, part_mut};
use crate::matrix::Span;

/// The rows whose common [core](Live::core) is screened as one block.
pub(super) const PANEL: usize = 128;

/// Where some columns start and end.
type Ends = [u32; 2];

fn span([start, end]: Ends) -> Span {
    Span::all(end as usize).skip(start as usize)
}

const fn ends(cols: Span) -> Ends {
    [cols.start as u32, cols.end() as u32]
}

#[derive(Default)]
pub(super) struct Live<'a> {
    /// For each row: the columns outside which it is [drowned](super::drowned), and those that have been searched.
    rows: &'a mut [[Ends; 2]],
}

impl<'a> Live<'a> {
    pub(super) fn need(claim: &Claim<'_>) -> Need {
        Need::of::<[Ends; 2]>(claim.d.map_or(0, |d| d.rows()))
    }

    /// All norms must be known.
    pub(super) fn new(claim: &Claim<'_>, norms: &Norms<'_>, arena: &mut Arena<'a>) -> Result<Self, Halt> {
        let (rows, drowned) = (arena.take::<[Ends; 2]>(claim.c.rows())?, Drowned::new(claim));
        rows.iter_mut().enumerate().for_each(|(i, row)| *row = [ends(drowned.trim(claim, norms, i)), [0; 2]]);
        Ok(Self { rows })
    }

    /// The rows that it knows of: all or none.
    pub(super) const fn rows(&self) -> Span {
        Span::all(self.rows.len())
    }

    /// The columns that are live in all of some rows of `n` entries, without the pieces in which a mask may begin.
    pub(super) fn core(&self, rows: Span, n: usize) -> Span {
        part(self.rows, rows.start, rows.len).iter().fold(Span::all(n), |core, &[[start, end], _]| {
            let (start, end) = (start as usize, end as usize);
            let inner = Span::all(if end < n { end.saturating_sub(PIECE) } else { n });
            core.meet(inner.skip(if start > 0 { (start + PIECE).min(inner.len) } else { 0 }))
        })
    }

    pub(super) fn mark_searched(&mut self, rows: Span, cols: Span) {
        part_mut(self.rows, rows.start, rows.len).iter_mut().for_each(|[_, searched]| *searched = ends(cols));
    }

    /// Whether nothing is left to search in some columns of a row.
    pub(super) fn is_settled(&self, i: usize, cols: Span) -> bool {
        self.rows.get(i).is_some_and(|&[live, searched]| span(live).meet(cols).len == span(searched).meet(cols).len)
    }
}
