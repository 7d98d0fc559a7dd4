//! Changes to X that may yet be taken back. An entry of an inverse cannot be recomputed by itself, so a correction is
//! tried, and counts only once all of X has passed.
//!
//! A dense X is changed in place. A sparse one may have no place for a change, so there each is one more term of a
//! copy.

use super::Inverse;
use crate::arena::{Arena, Halt, Need, count_up, part_mut, running_sums, try_part};
use crate::field::Modulus;
use crate::matrix::{Matrix, Rows, StorageMut, ViewMut};
use crate::types::{Fault, Scalar};

/// A row and a column in one word; and the bits that were there, or for a sparse X the residue that is added.
type Change = [u64; 2];

pub(super) struct Changes<'a> {
    x: Matrix<'a>,
    /// The entries of a dense X.
    in_place: Option<&'a ViewMut<'a>>,
    prime: Modulus,
    changes: &'a mut [Change],
    len: usize,
}

impl<'a> Changes<'a> {
    pub(super) const fn need(capacity: usize) -> Need {
        Need::of::<Change>(capacity)
    }

    /// What [`Self::tried`] takes after that many changes.
    pub(super) fn tried_need(x: &Matrix<'_>, changes: usize) -> Need {
        if x.is_strided() {
            return Need(0);
        }
        let terms = x.entries().saturating_add(changes);
        Need::of::<u32>(x.rows().saturating_add(2)) + Need::of::<u32>(terms) + Need::of::<u64>(terms)
    }

    /// It holds as many changes as fit `room`.
    pub(super) fn new(
        Inverse { x, prime, .. }: Inverse<'a>,
        storage: &'a StorageMut<'a>,
        room: Need,
        arena: &mut Arena<'a>,
    ) -> Result<Self, Halt> {
        let in_place = if let StorageMut::Strided(view) = storage { Some(view) } else { None };
        Ok(Self { x, in_place, prime, changes: arena.take(room.0 / size_of::<Change>())?, len: 0 })
    }

    pub(super) const fn len(&self) -> usize {
        self.len
    }

    /// Takes a residue off an entry. None may come again while its change stands.
    pub(super) fn lower(&mut self, [i, j]: [usize; 2], excess: u64) -> Result<(), Halt> {
        let (slot, term) = (self.changes.get_mut(self.len).ok_or(Halt::Full)?, self.prime.neg(excess));
        *slot = [(i as u64) << 32 | j as u64, term];
        if let Some(x) = self.in_place {
            let old = x.view().get(i, j);
            slot[1] = old as u64;
            x.set(i, j, self.prime.add(self.prime.reduce_signed(old), term));
        }
        self.len += 1;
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
            } else if let Some(x) = self.in_place {
                x.set(i, j, change[1]);
            }
        }
        self.len = kept;
    }

    /// X with the changes that stand. The copy of a sparse one takes the time of a probe.
    pub(super) fn tried<'b>(&self, arena: &mut Arena<'b>) -> Result<Matrix<'b>, Halt>
    where
        'a: 'b,
    {
        if self.in_place.is_some() || self.len == 0 {
            return Ok(self.x);
        }
        let ((mut lines, is_transposed), n) = (Rows::as_stored(self.x), self.x.rows());
        let terms = u32::try_from(self.x.entries().saturating_add(self.len)).map_err(|_| Halt::Full)? as usize;
        let (starts, indices, values) = (arena.zeros::<u32>(n + 2)?, arena.zeros::<u32>(terms)?, arena.zeros(terms)?);
        let added = self.changes.iter().take(self.len).map(|&change| {
            let [i, j] = place(change);
            (if is_transposed { [j, i] } else { [i, j] }, change[1])
        });
        starts.iter_mut().skip(2).enumerate().for_each(|(line, count)| *count = lines.len(line) as u32);
        added.clone().for_each(|([line, _], _)| _ = count_up(starts, line.saturating_add(2)));
        running_sums(starts);
        let mut push = |[line, index]: [usize; 2], residue: u64| {
            let slot = count_up(starts, line.saturating_add(1)) as usize;
            part_mut(indices, slot, 1).fill(index as u32);
            part_mut(values, slot, 1).fill(residue);
        };
        (0..n).for_each(|line| lines.each_integer(line, |index, x| push([line, index], self.prime.reduce_signed(x))));
        added.for_each(|(place, term)| push(place, term));
        let copy = Matrix::csr::<u64, u32>(values, (n, n), try_part(starts, 0, n + 1)?, indices, 0);
        copy.map(|copy| if is_transposed { copy.transposed() } else { copy }).map_err(|_| Halt::Spoiled)
    }

    /// What the changes that stand have mended. Each takes a line of a sparse X.
    pub(super) fn faults(&self) -> impl Iterator<Item = Fault> {
        self.changes.iter().take(self.len).map(|&change| {
            let ([row, col], ty) = (place(change), self.x.ty());
            let held = self.x.integer(row, col);
            let (found, truth) = match self.in_place {
                Some(_) => (ty.value(change[1]), held as u64),
                None => (held, self.prime.add(self.prime.reduce_signed(held), change[1])),
            };
            Fault { row, col, found: ty.scalar(found), expected: Some(Scalar::Unsigned(truth)) }
        })
    }
}

const fn place([both, _]: Change) -> [usize; 2] {
    [(both >> 32) as usize, both as u32 as usize]
}
