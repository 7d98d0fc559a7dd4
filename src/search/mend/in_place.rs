//! Mends a sparse C where its pattern has a place for the truth. Only values are written: the first term of a wrong
//! entry becomes the truth, and any others 0.

use super::journal::{Correction, Journal};
use super::terms::Terms;
use crate::arena::{Arena, Halt, Need};
use crate::matrix::{Matrix, SparseMut};
use crate::types::{Fault, Scalar};

pub(crate) struct InPlace<'a> {
    c: &'a SparseMut<'a>,
    journal: Journal<'a>,
    terms: Terms<'a>,
    /// The first fault that was seen to have no place.
    unplaced: Option<Correction>,
}

/// No more faults have a place than C stores entries. Any number may have none, and those are swept out when the
/// journal is full. That frees an eighth of it at least, so a fault pays for a bounded share of a sweep.
fn capacity(c: &Matrix<'_>) -> usize {
    c.entries().saturating_add(c.entries() / 7 + 16)
}

impl<'a> InPlace<'a> {
    /// What it holds during the search.
    pub(crate) fn need(c: &Matrix<'_>) -> Need {
        Journal::need(c, capacity(c)) + Terms::need(c)
    }

    pub(crate) fn new(c: &'a SparseMut<'a>, arena: &mut Arena<'a>) -> Result<Self, Halt> {
        let matrix = &c.matrix();
        let journal = Journal::new(matrix, capacity(matrix), arena)?;
        Ok(Self { c, journal, terms: Terms::new(matrix, arena)?, unplaced: None })
    }

    /// Keeps the true value of a fault, and writes nothing yet.
    pub(crate) fn take(&mut self, fault: &Fault, value: Scalar) -> Result<(), Halt> {
        if self.journal.is_full() {
            self.sweep(false)?;
        }
        self.journal.push(fault, value)
    }

    /// Mends every entry that has a place, and gives one that has none, if there is any.
    pub(crate) fn finish(mut self) -> Result<Option<Fault>, Halt> {
        self.sweep(true)?;
        Ok(self.unplaced.map(|Correction { line, index, value }| {
            let [row, col] = self.journal.flip([line, index]);
            Fault { row, col, found: self.c.matrix().ty().zero(), expected: Some(value) }
        }))
    }

    /// Drops the faults that have no place; and mends the others, if it `writes`.
    fn sweep(&mut self, writes: bool) -> Result<(), Halt> {
        let Self { c, journal, terms, unplaced } = self;
        let (values, mut loaded) = (c.values(), None);
        journal.sort()?;
        journal.retain(|correction| {
            if loaded.replace(correction.line) != Some(correction.line) {
                terms.load(correction.line)?;
            }
            let [_, own] = terms.pass(correction.index)?;
            match own.split_first() {
                None => _ = unplaced.get_or_insert(correction),
                Some((first, others)) if writes => {
                    values.store([0, first.position()], &correction.value);
                    others.iter().for_each(|other| values.store([0, other.position()], &Scalar::Integer(0)));
                }
                Some(_) => {}
            }
            Ok(!own.is_empty())
        })?;
        terms.check().and(journal.check())
    }
}
