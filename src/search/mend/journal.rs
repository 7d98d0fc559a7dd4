//! The true values that wait for the end of a search.

use bytemuck::{Pod, Zeroable};

use super::sort::sort;
use crate::arena::{Arena, Halt, Need, try_item, try_part, try_part_mut};
use crate::matrix::Matrix;
use crate::types::{Fault, Scalar};

/// What an entry of C should be.
#[derive(Clone, Copy)]
pub(super) struct Correction {
    /// Its row if C is stored by rows, and else its column.
    pub(super) line: usize,
    /// Where it lies in that line.
    pub(super) index: usize,
    pub(super) value: Scalar,
}

/// A [`Correction`] in the arena.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct Record {
    /// The line in the high half, and the index in the low one.
    place: u64,
    value: [u64; 2],
}

impl Record {
    /// Its share of the checksum. With the 1, a record of zeros cannot be lost unnoticed.
    const fn sum(&self) -> u64 {
        self.place.wrapping_add(self.value[0]).wrapping_add(self.value[1]).wrapping_add(1)
    }
}

pub(super) struct Journal<'a> {
    room: &'a mut [Record],
    len: usize,
    /// What the records must add up to.
    sum: u64,
    /// That of C.
    shape: [usize; 2],
    is_by_rows: bool,
    /// Any of the values. In one call all are of one kind.
    kind: Scalar,
}

impl<'a> Journal<'a> {
    /// No more entries are wrong than C has.
    fn len_for(c: &Matrix<'_>, capacity: usize) -> usize {
        capacity.min(c.rows().saturating_mul(c.cols()))
    }

    pub(super) fn need(c: &Matrix<'_>, capacity: usize) -> Need {
        Need::of::<Record>(Self::len_for(c, capacity))
    }

    pub(super) fn new(c: &Matrix<'_>, capacity: usize, arena: &mut Arena<'a>) -> Result<Self, Halt> {
        let (room, shape) = (arena.take(Self::len_for(c, capacity))?, [c.rows(), c.cols()]);
        Ok(Self { room, len: 0, sum: 0, shape, is_by_rows: c.has_rows(), kind: Scalar::Integer(0) })
    }

    pub(super) const fn len(&self) -> usize {
        self.len
    }

    pub(super) const fn is_full(&self) -> bool {
        self.len >= self.room.len()
    }

    /// Turns a row and a column into a line and an index, and back.
    pub(super) const fn flip(&self, [i, j]: [usize; 2]) -> [usize; 2] {
        if self.is_by_rows { [i, j] } else { [j, i] }
    }

    /// Takes the true value of a fault. It must not be full.
    pub(super) fn push(&mut self, &Fault { row, col, .. }: &Fault, value: Scalar) -> Result<(), Halt> {
        if self.is_full() || row >= self.shape[0] || col >= self.shape[1] {
            return Err(Halt::Spoiled);
        }
        let [line, index] = self.flip([row, col]);
        let record = Record { place: (line as u64) << 32 | index as u64, value: words(value) };
        try_part_mut(self.room, self.len, 1)?.fill(record);
        (self.len, self.sum, self.kind) = (self.len + 1, self.sum.wrapping_add(record.sum()), value);
        Ok(())
    }

    /// By lines, and in each by indices. No search finds an entry twice, so one that is there twice is spoiled.
    pub(super) fn sort(&mut self) -> Result<(), Halt> {
        let records = try_part_mut(self.room, 0, self.len)?;
        sort(records, |record| record.place);
        if records.is_sorted_by(|first, next| first.place < next.place) { self.check() } else { Err(Halt::Spoiled) }
    }

    /// Whether it holds just what it was given. Nothing that was written from it may be trusted before this is asked.
    pub(super) fn check(&self) -> Result<(), Halt> {
        let sum = try_part(self.room, 0, self.len)?.iter().fold(0u64, |sum, record| sum.wrapping_add(record.sum()));
        if sum == self.sum { Ok(()) } else { Err(Halt::Spoiled) }
    }

    fn read(&self, Record { place, value }: Record) -> Correction {
        Correction { line: (place >> 32) as usize, index: place as u32 as usize, value: of_words(self.kind, value) }
    }

    /// `None` after the last.
    #[inline]
    pub(super) fn get(&self, at: usize) -> Result<Option<Correction>, Halt> {
        (at < self.len).then(|| try_item(self.room, at).map(|record| self.read(record))).transpose()
    }

    /// Shows `keeps` each in turn, and drops those for which it gives `false`.
    pub(super) fn retain(&mut self, mut keeps: impl FnMut(Correction) -> Result<bool, Halt>) -> Result<(), Halt> {
        let mut kept = 0;
        for at in 0..self.len {
            let record = try_item(self.room, at)?;
            if keeps(self.read(record))? {
                try_part_mut(self.room, kept, 1)?.fill(record);
                kept += 1;
            } else {
                self.sum = self.sum.wrapping_sub(record.sum());
            }
        }
        self.len = kept;
        Ok(())
    }
}

const fn words(value: Scalar) -> [u64; 2] {
    match value {
        Scalar::Integer(x) => [x as u64, 0],
        Scalar::Unsigned(x) => [x, 0],
        Scalar::Real(x) => [x.to_bits(), 0],
        Scalar::Complex(re, im) => [re.to_bits(), im.to_bits()],
    }
}

/// The number of that kind which has these [`words`].
const fn of_words(kind: Scalar, [first, second]: [u64; 2]) -> Scalar {
    match kind {
        Scalar::Integer(_) => Scalar::Integer(first as i64),
        Scalar::Unsigned(_) => Scalar::Unsigned(first),
        Scalar::Real(_) => Scalar::Real(f64::from_bits(first)),
        Scalar::Complex(..) => Scalar::Complex(f64::from_bits(first), f64::from_bits(second)),
    }
}
