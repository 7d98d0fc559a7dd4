//! The inner loops for floats. Each is written once, over [`Lanes`].
//!
//! Unlike the integer kernels, they round differently on each instruction set. Their results are only ever used with
//! bounds that hold for all of them.

mod across;
mod along;
mod compare;
mod copy;
mod lanes;
mod tallies;
#[cfg(test)]
mod tests;
mod tiles;

pub(crate) use across::FloatAcross;
pub(crate) use along::FloatAlong;
pub(crate) use compare::{Deviation, FloatCompare, Margin};
pub(crate) use copy::{FloatCopy, can_copy};
pub(crate) use lanes::holds;
use lanes::{Lanes, Portable, Quarter};
pub(crate) use tallies::{Gather, Octet, Scatter};
pub(crate) use tiles::FloatTiles;

use super::{Cpu, Simd, Task};
use core::hint::black_box;

use crate::arena::{Halt, Table};
use crate::matrix::Real;

/// The vectors that a matrix is multiplied by in one read. If there are fewer, the last stands in for the rest.
pub(crate) const VECTORS: usize = 5;
/// Rows of vectors, sums and squares are padded to a multiple of this many lanes.
pub(crate) const LANE_PADDING: usize = 32;

/// A [`Task`] whose one loop serves every instruction set, and counts what it does.
pub(crate) trait FloatTask: Sized {
    type Real: Real;

    /// How many entries or terms it is to take; or `None` if it does not [fit](Task::fits).
    fn work(&self) -> Option<usize>;

    /// Gives how many it took. Must be `#[inline(always)]`.
    fn compute<L: Lanes<Self::Real>>(self, lanes: L) -> Result<usize, Halt>;
}

struct Counted<'a, T> {
    task: T,
    done: &'a mut Option<usize>,
}

impl<T: FloatTask> Task for Counted<'_, T> {
    type Output = ();

    fn fits(&self) -> bool {
        self.task.work().is_some()
    }

    #[inline(never)]
    fn portable(self) {
        *self.done = self.task.compute(Portable).ok();
    }

    #[inline(always)]
    fn vector<S: Simd>(self, simd: S) {
        *self.done = self.task.compute(simd).ok();
    }
}

impl Cpu {
    /// The bytes of a vector of floats. The portable kernels have those too.
    pub(crate) fn float_bytes(self) -> usize {
        self.vector_bytes().max(size_of::<Quarter>())
    }

    /// A kernel that leaves out any of its work ends the call: sums that are still zero could pass for true ones.
    #[cfg_attr(test, track_caller)]
    pub(crate) fn run_floats(self, task: impl FloatTask) -> Result<(), Halt> {
        let (work, mut done) = (task.work(), None);
        self.run_plain(Counted { task, done: &mut done })?;
        if done == work { Ok(()) } else { Err(Halt::Skipped) }
    }
}

/// Where the squares of a matrix's entries are added up meanwhile.
pub(crate) enum Squares<'a, R> {
    None,
    /// One sum for each row.
    ByRow(&'a mut [f64]),
    /// One for each column, [padded](LANE_PADDING).
    ByColumn(&'a mut [R]),
}

/// What an inner loop does about squares, as a constant. They run *with* the sums of the vectors or *against* them.
mod squaring {
    pub(super) const NONE: u8 = 0;
    pub(super) const WITH: u8 = 1;
    pub(super) const WEIGHTED: u8 = 2;
    pub(super) const AGAINST: u8 = 3;
}

impl<R> Squares<'_, R> {
    /// The first sum by column, or null.
    #[inline(always)]
    fn by_column(&mut self) -> *mut R {
        if let Self::ByColumn(squares) = self { squares.as_mut_ptr() } else { core::ptr::null_mut() }
    }

    /// For how many of `lanes` there is room.
    fn room(&self, lanes: usize) -> usize {
        lanes.min(black_box(if let Self::ByColumn(squares) = self { squares.len() } else { usize::MAX }))
    }

    /// For how many of `rows` there is room. Here and in [`Self::room`], `black_box` keeps the compiler from comparing
    /// a length that another variant lacks: that is harmless, but Valgrind reports it.
    fn rows(&self, rows: usize) -> usize {
        rows.min(black_box(if let Self::ByRow(squares) = self { squares.len() } else { usize::MAX }))
    }
}

/// One or two *sets* of up to [`VECTORS`] vectors, as the rows of a table: real parts, and then any imaginary ones.
#[derive(Clone, Copy)]
pub(crate) struct Sets<'a, R> {
    pub(crate) table: &'a Table<'a, R>,
    pub(crate) has_two: bool,
}

impl<'a, R: Real> Sets<'a, R> {
    const fn count(&self) -> usize {
        1 + self.has_two as usize
    }

    #[inline(always)]
    fn vector(&self, set: usize, p: usize) -> Result<&'a [R], Halt> {
        let len = self.table.rows() >> usize::from(self.has_two);
        self.table.try_row(set * len + p.min(len.saturating_sub(1)))
    }
}
