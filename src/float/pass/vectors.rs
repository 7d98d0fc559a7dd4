//! The vectors that a pass takes and gives, in doubles.

use crate::arena::{Arena, Full, Need, Table, item, part};
use crate::float::Complex;
use crate::kernel::Cpu;
use crate::matrix::{Real, Span};

/// Some real or complex vectors: the real parts of all, and then any imaginary ones.
pub(in crate::float) struct Vectors<'a> {
    pub(super) table: Table<'a, f64>,
    pub(super) count: usize,
    pub(super) parts: usize,
}

impl<'a> Vectors<'a> {
    pub(in crate::float) const fn need(count: usize, parts: usize, len: usize) -> Need {
        Need::table::<f64>(count * parts, len)
    }

    pub(in crate::float) fn zeros(count: usize, parts: usize, len: usize, arena: &mut Arena<'a>) -> Result<Self, Full> {
        let mut table = arena.table(count * parts, len)?;
        table.items_mut().fill(0.0);
        Ok(Self { table, count, parts })
    }

    pub(in crate::float) fn real_mut(&mut self, p: usize) -> &mut [f64] {
        self.table.row_mut(p)
    }

    /// Gives `visit` the real part of a vector, and then any imaginary one.
    pub(in crate::float) fn each_part(&mut self, p: usize, visit: &mut dyn FnMut(&mut [f64])) {
        (0..self.parts).for_each(|part| visit(self.table.row_mut(part * self.count + p)));
    }

    pub(in crate::float) fn items(&self) -> &[f64] {
        self.table.items()
    }

    pub(in crate::float) fn clear(&mut self) {
        self.table.items_mut().fill(0.0);
    }

    pub(in crate::float) fn are_finite(&self) -> bool {
        self.table.items().iter().fold(true, |all, x| all & x.is_finite())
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

    /// Some entries of each row, each `copies` times, and then zeros.
    pub(super) fn spread<R: Real>(&self, cpu: Cpu, entries: Span, copies: usize, out: &mut Table<'_, R>) {
        for p in 0..out.rows() {
            let values = if p < self.table.rows() { part(self.table.row(p), entries.start, entries.len) } else { &[] };
            let (lanes, padding) = out.row_mut(p).split_at_mut_checked(values.len() * copies).unwrap_or_default();
            cpu.vectorized(
                #[inline(always)]
                || match copies {
                    1 => lanes.iter_mut().zip(values).for_each(|(lane, &x)| *lane = R::round(x)),
                    _ => lanes.as_chunks_mut().0.iter_mut().zip(values).for_each(|(pair, &x)| *pair = [R::round(x); 2]),
                },
            );
            padding.fill(R::default());
        }
    }
}
