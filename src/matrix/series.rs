//! The strided members of a batch, for a kernel that goes from one to the next by itself.

#![allow(unsafe_code)]

use super::{Layout, Matrix, Span, View};

/// Views of one layout, a fixed step apart. Each is as readable as the first.
#[derive(Clone, Copy)]
pub(crate) struct Series<'a> {
    first: View<'a>,
    /// How many there are, unless the step is 0.
    count: usize,
    /// In bytes.
    step: isize,
}

impl<'a> Matrix<'a> {
    /// The members of one that is strided.
    #[inline(always)]
    pub(crate) const fn series(&self) -> Series<'a> {
        let step = self.batch_stride().wrapping_mul(self.ty().size() as isize);
        Series { first: self.view(), count: self.members(), step }
    }
}

impl<'a> Series<'a> {
    /// One view, over and over.
    #[inline(always)]
    pub(crate) const fn shared(view: View<'a>) -> Self {
        Self { first: view, count: 1, step: 0 }
    }

    #[inline(always)]
    pub(crate) const fn first(&self) -> &View<'a> {
        &self.first
    }

    #[inline(always)]
    pub(crate) const fn step(&self) -> isize {
        self.step
    }

    /// Whether there are that many.
    #[inline(always)]
    pub(crate) const fn has(&self, count: usize) -> bool {
        count <= self.count || self.step == 0
    }

    /// All but the first `count`. If none is left, they have no rows.
    #[inline(always)]
    pub(crate) fn skip(self, count: usize) -> Self {
        let Self { first, step, .. } = self;
        let layout =
            Layout { rows: if self.has(count.saturating_add(1)) { first.rows() } else { 0 }, ..first.layout() };
        let origin = first.origin().wrapping_offset((count as isize).wrapping_mul(step));
        // SAFETY: each is as readable as the first.
        let first = unsafe { View::from_raw(origin, first.ty(), layout) };
        Self { first, count: self.count.saturating_sub(count), step }
    }

    #[inline(always)]
    pub(crate) const fn transposed(self) -> Self {
        Self { first: self.first.transposed(), ..self }
    }

    /// Some rows and columns of each.
    #[inline(always)]
    pub(crate) fn block(self, [rows, cols]: [Span; 2]) -> Self {
        Self { first: self.first.row_block(rows).col_block(cols), ..self }
    }

    /// As [`View::interleaved`].
    #[inline(always)]
    pub(crate) fn interleaved(self) -> Self {
        Self { first: self.first.interleaved(), ..self }
    }
}
