//! Changes to x that may yet be taken back. An entry of an inverse cannot be recomputed by itself, so a correction is
//! tried in place, and counts only once all of x has passed.

use crate::arena::{Arena, Halt, Need};
use crate::matrix::ViewMut;
use crate::search::Findings;
use crate::types::{Fault, Scalar};

/// A row and a column in one word, and the bits that were there.
type Change = [u64; 2];

pub(super) struct Changes<'a> {
    x: &'a ViewMut<'a>,
    changes: &'a mut [Change],
    len: usize,
}

impl<'a> Changes<'a> {
    pub(super) const fn need(capacity: usize) -> Need {
        Need::of::<Change>(capacity)
    }

    /// It holds as many changes as fit `room`.
    pub(super) fn new(x: &'a ViewMut<'a>, room: Need, arena: &mut Arena<'a>) -> Result<Self, Halt> {
        Ok(Self { x, changes: arena.take(room.0 / size_of::<Change>())?, len: 0 })
    }

    pub(super) const fn len(&self) -> usize {
        self.len
    }

    /// No entry may come again while its change stands.
    pub(super) fn set(&mut self, [i, j]: [usize; 2], residue: u64) -> Result<(), Halt> {
        *self.changes.get_mut(self.len).ok_or(Halt::Full)? =
            [(i as u64) << 32 | j as u64, self.x.view().get(i, j) as u64];
        self.len += 1;
        self.x.set(i, j, residue);
        Ok(())
    }

    /// Takes back those of the changes from `first` on whose place is not to be kept.
    pub(super) fn retain(&mut self, first: usize, keep: impl Fn([usize; 2]) -> bool) {
        let mut kept = first;
        for at in first..self.len {
            let Some(&change) = self.changes.get(at) else { break };
            let [i, j] = place(change);
            if keep([i, j]) {
                self.changes.get_mut(kept).into_iter().for_each(|slot| *slot = change);
                kept += 1;
            } else {
                self.x.set(i, j, change[1]);
            }
        }
        self.len = kept;
    }

    pub(super) fn commit(self, findings: &mut Findings<'_>) {
        for &change in self.changes.iter().take(self.len) {
            let ([row, col], view) = (place(change), self.x.view());
            let (found, residue) = (view.ty().scalar(view.ty().value(change[1])), view.get(row, col) as u64);
            findings.record(&Fault { row, col, found, expected: Some(Scalar::Unsigned(residue)) });
        }
    }
}

const fn place([both, _]: Change) -> [usize; 2] {
    [(both >> 32) as usize, both as u32 as usize]
}
