//! Writes a sparse C with its faults mended, as compressed sparse rows with sorted columns.
//!
//! Each term of a right entry is copied as it is, so no float is rounded again and no sum can pass the type. A wrong
//! entry becomes one term, or none if it should be 0.

use super::journal::Journal;
use super::terms::{Term, Terms};
use crate::arena::{Arena, Halt, Need, try_part_mut};
use crate::matrix::{CsrBuffer, Matrix, View, Word, by_width};
use crate::types::{Fault, Scalar};

pub(crate) struct Copier<'a> {
    c: Matrix<'a>,
    out: &'a CsrBuffer<'a>,
    journal: Journal<'a>,
    /// Whether the journal has had no room for a fault.
    has_overflowed: bool,
    /// The faults where C holds 0. No other can add a term.
    missing: u64,
}

/// Each fault that should be 0 is among C's entries, and each other is in the result. So with more faults than this,
/// the result does not fit.
fn most_faults(c: &Matrix<'_>, capacity: usize) -> usize {
    c.entries().saturating_add(capacity)
}

/// Where a term of the result comes from.
#[derive(Clone, Copy)]
enum Source {
    /// That position among C's values.
    Kept(usize),
    Mended(Scalar),
}

impl<'a> Copier<'a> {
    /// For a buffer of that capacity: what it holds during the search, and what it needs besides after that.
    pub(crate) fn needs(c: &Matrix<'_>, capacity: usize) -> [Need; 2] {
        let slots = Need::of::<u32>(if c.has_rows() { 0 } else { c.rows() });
        [Journal::need(c, most_faults(c, capacity)), Terms::need(c) + slots]
    }

    /// C is sparse or empty. The buffer has its type, and a start for each of its rows and for their end.
    pub(crate) fn new(c: Matrix<'a>, out: &'a CsrBuffer<'a>, arena: &mut Arena<'a>) -> Result<Self, Halt> {
        let journal = Journal::new(&c, most_faults(&c, out.capacity()), arena)?;
        Ok(Self { c, out, journal, has_overflowed: false, missing: 0 })
    }

    /// Keeps the true value of a fault, and writes nothing yet.
    pub(crate) fn take(&mut self, fault: &Fault, value: Scalar) -> Result<(), Halt> {
        self.missing += u64::from(fault.found.is_zero());
        self.has_overflowed |= self.journal.is_full();
        if self.has_overflowed { Ok(()) } else { self.journal.push(fault, value) }
    }

    /// Writes the result, and gives how many terms it has. If they pass the capacity, the buffer holds nothing of use,
    /// and that many are enough.
    pub(crate) fn finish(mut self, mut arena: Arena<'_>) -> Result<u64, Halt> {
        if self.has_overflowed {
            // Only a fault that was spoiled could make it seem to fit.
            let enough = self.missing.saturating_add(self.c.entries() as u64);
            return if enough > self.out.capacity() as u64 { Ok(enough) } else { Err(Halt::Spoiled) };
        }
        self.journal.sort()?;
        let (c, mut arena) = (self.c, arena.scope());
        let mut merge = Merge { terms: Terms::new(&c, &mut arena)?, journal: &self.journal, next: 0 };
        let writer = Writer { from: c.sparse_values(), out: self.out, conjugates: c.conjugated && c.ty().complex };
        self.out.starts.set(0, 0, 0);
        if c.has_rows() { writer.of_rows(&mut merge) } else { writer.of_columns(&mut merge, arena.zeros(c.rows())?) }
    }
}

/// The lines of the result, one after another.
struct Merge<'a> {
    terms: Terms<'a>,
    journal: &'a Journal<'a>,
    /// The first correction that is still to come.
    next: usize,
}

impl Merge<'_> {
    /// Gives `visit` the index and the source of each term of the next line, in order.
    #[inline(always)]
    fn line(&mut self, line: usize, mut visit: impl FnMut(usize, Source) -> Result<(), Halt>) -> Result<(), Halt> {
        let kept = |term: &Term| (term.index(), Source::Kept(term.position()));
        self.terms.load(line)?;
        while let Some(correction) = self.journal.get(self.next)?.filter(|correction| correction.line == line) {
            let [before, _] = self.terms.pass(correction.index)?;
            before.iter().map(kept).try_for_each(|(index, source)| visit(index, source))?;
            if !correction.value.is_zero() {
                visit(correction.index, Source::Mended(correction.value))?;
            }
            self.next += 1;
        }
        self.terms.rest()?.iter().map(kept).try_for_each(|(index, source)| visit(index, source))
    }

    /// After the last line: checks that all was used and nothing has changed, and turns to the first line again.
    fn rewind(&mut self) -> Result<(), Halt> {
        if core::mem::take(&mut self.next) != self.journal.len() {
            return Err(Halt::Spoiled);
        }
        self.terms.check().and(self.journal.check())
    }
}

struct Writer<'a> {
    /// All of C's values, as one row.
    from: View<'a>,
    out: &'a CsrBuffer<'a>,
    /// Whether C stands for the conjugates of what it stores. The buffer cannot say so, and gets those.
    conjugates: bool,
}

impl Writer<'_> {
    /// For a C that is stored by rows. Gives the number of terms.
    fn of_rows(&self, merge: &mut Merge<'_>) -> Result<u64, Halt> {
        let (capacity, mut count) = (self.out.capacity() as u64, 0);
        for row in 0..merge.terms.lines() {
            merge.line(
                row,
                #[inline(always)]
                |col, source| {
                    if count < capacity {
                        self.put(count as usize, col, source);
                    }
                    count += 1;
                    Ok(())
                },
            )?;
            self.out.starts.set(0, row + 1, count);
        }
        merge.rewind().map(|()| count)
    }

    /// As [`Self::of_rows`], by a counting sort. `slots` has a 0 for each row.
    fn of_columns(&self, merge: &mut Merge<'_>, slots: &mut [u32]) -> Result<u64, Halt> {
        let mut count = 0;
        for col in 0..merge.terms.lines() {
            merge.line(col, |row, _| next_slot(slots, row).map(|_| count += 1))?;
        }
        merge.rewind()?;
        if count > self.out.capacity() as u64 {
            return Ok(count);
        }
        let mut end = 0u32;
        for (row, slot) in slots.iter_mut().enumerate() {
            (*slot, end) = (end, end.wrapping_add(*slot));
            self.out.starts.set(0, row + 1, end.into());
        }
        for col in 0..merge.terms.lines() {
            merge.line(
                col,
                #[inline(always)]
                |row, source| next_slot(slots, row).map(|slot| self.put(slot, col, source)),
            )?;
        }
        // A count or a slot that has flipped leaves its row short of the next, or past it.
        let starts = self.out.starts.view();
        let are_filled = slots.iter().enumerate().all(|(row, &slot)| starts.get(0, row + 1) == slot.into());
        if are_filled { merge.rewind().map(|()| count) } else { Err(Halt::Spoiled) }
    }

    #[inline(always)]
    fn put(&self, slot: usize, col: usize, source: Source) {
        let (values, ty) = (&self.out.values, self.from.ty());
        self.out.columns.set(0, slot, col as u64);
        match source {
            Source::Kept(position) => {
                let bits = |part: View<'_>| by_width!(ty.width, W => part.word::<W>(0, position).widen());
                if ty.complex {
                    let sign = u64::from(self.conjugates) << (ty.width.bits() - 1);
                    values.part(false).set(0, slot, bits(self.from.part(false)));
                    values.part(true).set(0, slot, bits(self.from.part(true)) ^ sign);
                } else {
                    values.set(0, slot, bits(self.from));
                }
            }
            Source::Mended(Scalar::Complex(re, im)) if self.conjugates => {
                values.store([0, slot], &Scalar::Complex(re, -im));
            }
            Source::Mended(value) => values.store([0, slot], &value),
        }
    }
}

/// Takes the next slot of a row.
#[inline(always)]
fn next_slot(slots: &mut [u32], row: usize) -> Result<usize, Halt> {
    let slot = try_part_mut(slots, row, 1)?.first_mut().ok_or(Halt::Skipped)?;
    Ok(core::mem::replace(slot, slot.wrapping_add(1)) as usize)
}
