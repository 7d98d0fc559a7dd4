//! The rows of a right factor, in the arena and in one arithmetic.
//!
//! A short row keeps its columns, and is added entry by entry. A *full* row has entries in a good part of the columns.
//! It is laid out densely, zeros and all, and added in vector lanes.

use super::Arithmetic;
use crate::arena::{Arena, Halt, Need, item, part_mut};
use crate::kernel::{cycles, prefetch};

/// A row is full from one entry in this many columns on.
const FULL: usize = 4;

pub(super) struct Packed<'a, A: Arithmetic> {
    arithmetic: A,
    pub(super) width: usize,
    /// Where each row begins in `cols` and in `values`. A full one has no columns.
    starts: &'a mut [[usize; 2]],
    cols: &'a mut [u32],
    values: &'a mut [A::Value],
    rows: usize,
}

/// The columns of a row, unless it is full; and its values.
pub(super) type Row<'a, V> = (&'a [u32], &'a [V]);

impl<'a, A: Arithmetic> Packed<'a, A> {
    fn most_values(rows: usize, entries: usize, width: usize) -> usize {
        entries.saturating_mul(FULL).min(rows.saturating_mul(width))
    }

    /// For that many rows and entries, in at most `width` columns.
    pub(super) fn need(rows: usize, entries: usize, width: usize) -> Need {
        Need::of::<[usize; 2]>(rows.saturating_add(1))
            + Need::of::<u32>(entries.min(rows.saturating_mul(width / FULL)))
            + Need::of::<A::Value>(Self::most_values(rows, entries, width))
    }

    /// With no rows yet.
    pub(super) fn new(
        arithmetic: A,
        (rows, entries, width): (usize, usize, usize),
        arena: &mut Arena<'a>,
    ) -> Result<Self, Halt> {
        let starts = arena.take(rows.saturating_add(1))?;
        part_mut(starts, 0, 1).fill([0; 2]);
        let cols = arena.take(entries.min(rows.saturating_mul(width / FULL)))?;
        Ok(Self {
            arithmetic,
            width,
            starts,
            cols,
            values: arena.take(Self::most_values(rows, entries, width))?,
            rows: 0,
        })
    }

    /// Begins again, with no more columns than it was made for.
    pub(super) fn clear(&mut self, width: usize) {
        (self.rows, self.width) = (0, width);
    }

    /// Adds a row of at most `len` entries, which `fill` gives to the writer.
    #[inline(always)]
    pub(super) fn push(&mut self, len: usize, fill: impl FnOnce(&mut Writer<'_, A>)) {
        let ([first_col, first_value], is_full) =
            (item(self.starts, self.rows), len.saturating_mul(FULL) >= self.width);
        let (cols, values) = if is_full { (0, self.width) } else { (len, len) };
        let (cols, values) = (part_mut(self.cols, first_col, cols), part_mut(self.values, first_value, values));
        values.iter_mut().take(if is_full { usize::MAX } else { 0 }).for_each(|value| *value = A::Value::default());
        let mut writer = Writer { arithmetic: self.arithmetic, is_full, cols, values, len: 0 };
        fill(&mut writer);
        let end = if is_full {
            [first_col, first_value + self.width]
        } else {
            [first_col + writer.len, first_value + writer.len]
        };
        self.rows += 1;
        part_mut(self.starts, self.rows, 1).fill(end);
    }

    #[inline(always)]
    pub(super) fn row(&self, l: usize) -> Row<'_, A::Value> {
        let row = || {
            let &[[first_col, first_value], [end_col, end_value]] = self.starts.get(l..)?.first_chunk()?;
            Some((self.cols.get(first_col..end_col)?, self.values.get(first_value..end_value)?))
        };
        row().unwrap_or_default()
    }

    /// Asks for the front of a row, to be read soon.
    #[inline(always)]
    pub(super) fn prefetch(&self, l: usize) {
        if let Some(&[first_col, first_value]) = self.starts.get(l) {
            prefetch(self.cols.as_ptr().wrapping_add(first_col).cast());
            prefetch(self.values.as_ptr().wrapping_add(first_value).cast());
        }
    }

    /// About how many cycles it takes to add a row.
    #[inline(always)]
    pub(super) fn cost(&self, l: usize) -> f32 {
        let (cols, values) = self.row(l);
        values.len() as f32 * A::CYCLES + cols.len() as f32 * cycles::SCATTERED_TERM
    }
}

/// Adds a multiple of a row to a sum for each column.
#[inline(always)]
pub(super) fn add_row<A: Arithmetic>(arithmetic: A, factor: A::Value, row: Row<'_, A::Value>, sums: &mut [A::Value]) {
    let add = |sum: &mut A::Value, x: A::Value| *sum = arithmetic.mul_add(*sum, factor, x);
    match row {
        ([], full) => sums.iter_mut().zip(full).for_each(|(sum, &x)| add(sum, x)),
        (cols, values) => {
            for (&j, &x) in cols.iter().zip(values) {
                sums.get_mut(j as usize).into_iter().for_each(|sum| add(sum, x));
            }
        }
    }
}

/// Takes the entries of one row.
pub(super) struct Writer<'a, A: Arithmetic> {
    arithmetic: A,
    is_full: bool,
    cols: &'a mut [u32],
    values: &'a mut [A::Value],
    len: usize,
}

impl<A: Arithmetic> Writer<'_, A> {
    #[inline(always)]
    pub(super) fn add(&mut self, col: u32, x: A::Value) {
        if self.is_full {
            let (arithmetic, slot) = (self.arithmetic, self.values.get_mut(col as usize));
            slot.into_iter().for_each(|sum| *sum = arithmetic.mul_add(*sum, x, arithmetic.of(1)));
        } else if let (Some(own), Some(value)) = (self.cols.get_mut(self.len), self.values.get_mut(self.len)) {
            (*own, *value, self.len) = (col, x, self.len + 1);
        }
    }
}
