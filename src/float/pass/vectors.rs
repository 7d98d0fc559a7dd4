//! The vectors that a pass takes and gives, in doubles.

use crate::arena::{Arena, Halt, Need, Table, item, part, try_part};
use crate::float::Complex;
use crate::float::read::zip_lanes;
use crate::kernel::Cpu;
use crate::matrix::{Real, Span};

/// Some real or complex vectors.
pub(in crate::float) struct Vectors<'a> {
    /// The real part of each vector, and then any imaginary ones.
    pub(in crate::float) table: Table<'a, f64>,
    pub(super) count: usize,
    pub(in crate::float) parts: usize,
}

impl<'a> Vectors<'a> {
    pub(in crate::float) const fn need(count: usize, parts: usize, len: usize) -> Need {
        Need::table::<f64>(count * parts, len)
    }

    pub(in crate::float) fn zeros(count: usize, parts: usize, len: usize, arena: &mut Arena<'a>) -> Result<Self, Halt> {
        let mut table = arena.table(count * parts, len)?;
        table.items_mut().fill(0.0);
        Ok(Self { table, count, parts })
    }

    /// Of one entry each, at the front of some room.
    pub(in crate::float) fn of(room: &'a mut [f64], count: usize, parts: usize) -> Self {
        Self { table: Table::of(room, count * parts, 1), count, parts }
    }

    #[inline(always)]
    pub(in crate::float) fn get(&self, p: usize, at: usize) -> Complex {
        Complex::new(
            item(self.table.row(p), at),
            if self.parts == 2 { item(self.table.row(self.count + p), at) } else { 0.0 },
        )
    }

    /// Some entries of a vector: their real parts, and their imaginary ones or nothing.
    #[inline(always)]
    pub(in crate::float) fn parts_of(&self, p: usize, Span { start, len }: Span) -> [&[f64]; 2] {
        let imaginary = if self.parts == 2 { part(self.table.row(self.count + p), start, len) } else { &[] };
        [part(self.table.row(p), start, len), imaginary]
    }

    /// Sets `out` to the mean over the vectors of the squares of some entries.
    #[inline(always)]
    pub(in crate::float) fn mean_squares(&self, entries: Span, out: &mut [f64]) -> Result<(), Halt> {
        let share = 1.0 / self.count as f64;
        for row in 0..self.table.rows() {
            let values = try_part(self.table.row(row), entries.start, entries.len)?;
            zip_lanes(out, values, |sum, x| x * x * share + if row == 0 { 0.0 } else { sum });
        }
        Ok(())
    }

    /// Some entries of a batch of them, as the rows of `out`: the real parts, and then any imaginary ones.
    pub(super) fn spread<R: Real>(
        &self,
        cpu: Cpu,
        [batch, entries]: [Span; 2],
        copies: usize,
        out: &mut Table<'_, R>,
    ) -> Result<(), Halt> {
        let (pitch, mut rows) = (
            out.cols(),
            (0..self.parts).flat_map(|part| (batch.start..batch.end()).map(move |p| part * self.count + p)),
        );
        cpu.vectorized(
            #[inline(always)]
            || {
                for out in out.items_mut().chunks_exact_mut(pitch.max(1)) {
                    let values = rows
                        .next()
                        .map_or(Ok(&[][..]), |row| try_part(self.table.row(row), entries.start, entries.len))?;
                    spread(values, copies, out)?;
                }
                Ok(())
            },
        )
    }
}

/// Writes each value once or twice, and then zeros.
#[inline(always)]
pub(super) fn spread<R: Real>(values: &[f64], copies: usize, out: &mut [R]) -> Result<(), Halt> {
    let (lanes, padding) = out.split_at_mut_checked(values.len() * copies).ok_or(Halt::Skipped)?;
    match copies {
        1 => zip_lanes(lanes, values, |_, x| R::round(x)),
        _ => lanes.as_chunks_mut().0.iter_mut().zip(values).for_each(|(pair, &x)| *pair = [R::round(x); 2]),
    }
    if !padding.is_empty() {
        padding.fill(R::default());
    }
    Ok(())
}
