//! Under a ragged mask, such as a causal one: which part of each row is left to search.

use super::Claim;
use super::drowned::{Drowned, STRETCH};
use super::norms::Norms;
use super::seal::Seal;
use crate::arena::{Arena, Halt, Need, part, part_mut};
use crate::matrix::Span;

/// The rows whose common [core](Live::core) is screened as one block.
pub(super) const PANEL: usize = 128;

/// Where some columns start and end.
type Ends = [u32; 2];

fn span([start, end]: Ends) -> Span {
    Span { start: start as usize, len: end.saturating_sub(start) as usize }
}

const fn ends(cols: Span) -> Ends {
    [cols.start as u32, cols.end() as u32]
}

#[derive(Default)]
pub(super) struct Live<'a> {
    /// For each row: the columns outside which it is [drowned](super::drowned), and those that have been searched.
    rows: &'a mut [[Ends; 2]],
    seal: Seal,
}

impl<'a> Live<'a> {
    pub(super) fn need(claim: &Claim<'_>) -> Need {
        Need::of::<[Ends; 2]>(claim.d.map_or(0, |d| d.rows()))
    }

    /// All norms must be known.
    pub(super) fn new(claim: &Claim<'_>, norms: &Norms<'_>, arena: &mut Arena<'a>) -> Result<Self, Halt> {
        let (rows, drowned) = (arena.take::<[Ends; 2]>(claim.c.rows())?, Drowned::new(claim));
        let mut seal = Seal::default();
        for (i, row) in rows.iter_mut().enumerate() {
            *row = [ends(drowned.trim(claim, norms, i)), [0; 2]];
            seal.note(&[*row]);
        }
        Ok(Self { rows, seal })
    }

    /// Whether it has stayed as it was made.
    pub(super) fn check(mut self) -> Result<(), Halt> {
        self.seal.note(self.rows);
        self.seal.close()
    }

    /// The rows that it knows of: all or none.
    pub(super) const fn rows(&self) -> Span {
        Span::all(self.rows.len())
    }

    /// The columns that are live in all of some rows of `n` entries, without the pieces in which a mask may begin.
    pub(super) fn core(&self, rows: Span, n: usize) -> Span {
        part(self.rows, rows.start, rows.len).iter().fold(Span::all(n), |core, &[[start, end], _]| {
            let (start, end) = (start as usize, end as usize);
            let inner = Span::all(if end < n { end.saturating_sub(STRETCH) } else { n });
            core.meet(inner.skip(if start > 0 { (start + STRETCH).min(inner.len) } else { 0 }))
        })
    }

    pub(super) fn mark_searched(&mut self, rows: Span, cols: Span) {
        for [_, searched] in part_mut(self.rows, rows.start, rows.len) {
            self.seal.change(searched, |own| *own = ends(cols));
        }
    }

    /// Whether nothing is left to search in some columns of a row.
    pub(super) fn is_settled(&self, i: usize, cols: Span) -> bool {
        self.rows.get(i).is_some_and(|&[live, searched]| span(live).meet(cols).len == span(searched).meet(cols).len)
    }
}
