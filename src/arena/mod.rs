//! Typed, fallible, scoped allocation from the caller's bytes.
//!
//! Each routine states its [`Need`] beside it. Needs add when they are held together, and take the maximum when they
//! are used in turn. What an arena hands out holds whatever was there before.

mod crew;
mod halt;
mod threads;
pub(crate) mod upset;

use core::ops::Add;

use bytemuck::Pod;
use crew::Reserve;

pub(crate) use halt::Halt;
pub use threads::Pool;
#[cfg(feature = "rayon")]
pub use threads::Rayon;
pub(crate) use threads::Threads;
use upset::{Step, strikes};

/// Every allocation starts at, and is padded to, a multiple of this.
const GRAIN: usize = 8;
/// A cache line, and the widest vector.
const LINE: usize = 64;

/// The least arena is never empty, so that a call without one only asks for its size.
pub(crate) const NOTHING: Need = Need(Need::ALIGNMENT.0 + Need::of::<u8>(1).0);

/// A number of bytes that saturates, so that a size too large for `usize` is one that no arena has.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Need(pub(crate) usize);

impl Need {
    /// What [`Arena::new`] may lose to alignment.
    pub(crate) const ALIGNMENT: Self = Self(GRAIN - 1);

    /// More room than anything needs.
    pub(crate) const UNLIMITED: Self = Self(usize::MAX);

    /// For [`Arena::take`].
    pub(crate) const fn of<T>(len: usize) -> Self {
        Self(len.saturating_mul(size_of::<T>()).saturating_add(GRAIN - 1) & !(GRAIN - 1))
    }

    /// For [`Arena::table`].
    pub(crate) const fn table<T>(rows: usize, cols: usize) -> Self {
        Self::of::<T>(rows.saturating_mul(cols))
    }

    /// For [`Arena::aligned_table`].
    pub(crate) const fn aligned_table<T>(rows: usize, cols: usize) -> Self {
        Self(Self::table::<T>(rows, cols).0.saturating_add(LINE - GRAIN))
    }

    pub(crate) const fn times(self, count: usize) -> Self {
        Self(self.0.saturating_mul(count))
    }
}

impl Add for Need {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        Self(self.0.saturating_add(other.0))
    }
}

pub(crate) struct Arena<'a> {
    /// Those that are still free.
    bytes: &'a mut [u8],
    reserve: Option<Reserve<'a>>,
}

impl<'a> Arena<'a> {
    pub(crate) fn new(bytes: &'a mut [u8]) -> Self {
        let mut arena = Self { bytes, reserve: None };
        arena.align(GRAIN);
        arena
    }

    /// The same free bytes. What is taken from the scope is free again when it ends.
    pub(crate) fn scope(&mut self) -> Arena<'_> {
        let reserve = self.reserve.as_mut().map(|Reserve { bytes, threads }| Reserve { bytes, threads });
        Arena { bytes: self.bytes, reserve }
    }

    pub(crate) fn room(&self) -> Need {
        Need(self.bytes.len() & !(GRAIN - 1))
    }

    #[cfg_attr(test, track_caller)]
    pub(crate) fn take<T: Pod>(&mut self, len: usize) -> Result<&'a mut [T], Halt> {
        let (taken, rest) =
            core::mem::take(&mut self.bytes).split_at_mut_checked(Need::of::<T>(len).0).ok_or(Halt::Full)?;
        self.bytes = rest;
        upset::lend(taken);
        bytemuck::try_cast_slice_mut(taken).ok().and_then(|items| items.get_mut(..len)).ok_or(Halt::Full)
    }

    #[cfg_attr(test, track_caller)]
    pub(crate) fn zeros<T: Pod>(&mut self, len: usize) -> Result<&'a mut [T], Halt> {
        let items = self.take(len)?;
        bytemuck::fill_zeroes(items);
        Ok(items)
    }

    #[cfg_attr(test, track_caller)]
    pub(crate) fn table<T: Pod>(&mut self, rows: usize, cols: usize) -> Result<Table<'a, T>, Halt> {
        Ok(Table { items: self.take(rows.saturating_mul(cols))?, rows, cols })
    }

    /// A table that starts on a cache line.
    #[cfg_attr(test, track_caller)]
    pub(crate) fn aligned_table<T: Pod>(&mut self, rows: usize, cols: usize) -> Result<Table<'a, T>, Halt> {
        self.align(LINE);
        self.table(rows, cols)
    }

    /// Starts what is taken next on a cache line, if that leaves more than `kept`.
    pub(crate) fn align_beyond(&mut self, kept: Need) {
        if self.room() >= kept + Need(LINE) {
            self.align(LINE);
        }
    }

    fn align(&mut self, to: usize) {
        let skip = self.bytes.as_ptr().addr().wrapping_neg() & (to - 1);
        self.bytes = core::mem::take(&mut self.bytes).get_mut(skip..).unwrap_or_default();
    }
}

/// A row-major array in an arena.
pub(crate) struct Table<'a, T> {
    /// Exactly `rows * cols` of them.
    items: &'a mut [T],
    rows: usize,
    cols: usize,
}

impl<'a, T: Pod> Table<'a, T> {
    /// The front of a slice that is long enough.
    #[cfg_attr(test, track_caller)]
    pub(crate) fn of(items: &'a mut [T], rows: usize, cols: usize) -> Self {
        let items = part_mut(items, 0, rows.saturating_mul(cols));
        let (rows, cols) = if items.len() == rows.saturating_mul(cols) { (rows, cols) } else { (0, 0) };
        Self { items, rows, cols }
    }

    pub(crate) fn zeroed(self) -> Self {
        bytemuck::fill_zeroes(self.items);
        self
    }

    pub(crate) const fn rows(&self) -> usize {
        self.rows
    }

    pub(crate) const fn cols(&self) -> usize {
        self.cols
    }

    pub(crate) fn items(&self) -> &[T] {
        self.items
    }

    pub(crate) fn items_mut(&mut self) -> &mut [T] {
        self.items
    }

    pub(crate) fn into_items(self) -> &'a mut [T] {
        self.items
    }

    /// `len` rows from `start` on.
    #[cfg_attr(test, track_caller)]
    pub(crate) fn rows_mut(&mut self, start: usize, len: usize) -> Table<'_, T> {
        Table::of(part_mut(self.items, start * self.cols, len * self.cols), len, self.cols)
    }

    /// Row `i` and the one after it.
    #[cfg_attr(test, track_caller)]
    pub(crate) fn neighbours_mut(&mut self, i: usize) -> (&mut [T], &mut [T]) {
        part_mut(self.items, i * self.cols, 2 * self.cols).split_at_mut_checked(self.cols).unwrap_or_default()
    }

    #[cfg_attr(test, track_caller)]
    pub(crate) fn row(&self, i: usize) -> &[T] {
        part(self.items, i * self.cols, self.cols)
    }

    #[cfg_attr(test, track_caller)]
    pub(crate) fn row_mut(&mut self, i: usize) -> &mut [T] {
        part_mut(self.items, i * self.cols, self.cols)
    }

    #[cfg_attr(test, track_caller)]
    pub(crate) fn try_row(&self, i: usize) -> Result<&[T], Halt> {
        try_part(self.items, i * self.cols, self.cols)
    }

    #[cfg_attr(test, track_caller)]
    pub(crate) fn try_row_mut(&mut self, i: usize) -> Result<&mut [T], Halt> {
        try_part_mut(self.items, i * self.cols, self.cols)
    }

    /// Some rows, as one run of bytes.
    #[cfg_attr(test, track_caller)]
    pub(crate) fn row_bytes_mut(&mut self, rows: core::ops::Range<usize>) -> &mut [u8] {
        bytemuck::must_cast_slice_mut(part_mut(self.items, rows.start * self.cols, rows.len() * self.cols))
    }

    /// The same memory, as another type of that size.
    pub(crate) fn cast<U: Pod>(&mut self) -> Table<'_, U> {
        const { assert!(size_of::<T>() == size_of::<U>()) };
        Table { items: bytemuck::must_cast_slice_mut(self.items), rows: self.rows, cols: self.cols }
    }

    /// The front of the same memory, in a shape that is no larger.
    #[cfg_attr(test, track_caller)]
    pub(crate) fn reshaped(&mut self, rows: usize, cols: usize) -> Table<'_, T> {
        Table::of(self.items, rows, cols)
    }
}

/// `&items[start..][..len]`, or the end of the call.
#[inline(always)]
#[cfg_attr(test, track_caller)]
pub(crate) fn try_part<T>(items: &[T], start: usize, len: usize) -> Result<&[T], Halt> {
    debug_assert!(start + len <= items.len());
    if strikes(Step::Access) {
        Err(Halt::Skipped)
    } else {
        items.get(start..start.wrapping_add(len)).ok_or(Halt::Skipped)
    }
}

/// As [`try_part`].
#[inline(always)]
#[cfg_attr(test, track_caller)]
pub(crate) fn try_part_mut<T>(items: &mut [T], start: usize, len: usize) -> Result<&mut [T], Halt> {
    debug_assert!(start + len <= items.len());
    if strikes(Step::Access) {
        Err(Halt::Skipped)
    } else {
        items.get_mut(start..start.wrapping_add(len)).ok_or(Halt::Skipped)
    }
}

/// `items[i]`, as [`try_part`].
#[inline(always)]
#[cfg_attr(test, track_caller)]
pub(crate) fn try_item<T: Copy>(items: &[T], i: usize) -> Result<T, Halt> {
    try_part(items, i, 1)?.first().copied().ok_or(Halt::Skipped)
}

/// [`try_part`] for an inner loop: out of range it is empty. It may be used only where that ends in a disagreement, or
/// in a later [`Halt`]. The campaign in `tests/internal/upsets` empties each use in turn, and fails if that can pass a wrong C.
#[inline(always)]
#[cfg_attr(test, track_caller)]
pub(crate) fn part<T>(items: &[T], start: usize, len: usize) -> &[T] {
    try_part(items, start, len).unwrap_or_default()
}

/// As [`part`].
#[inline(always)]
#[cfg_attr(test, track_caller)]
pub(crate) fn part_mut<T>(items: &mut [T], start: usize, len: usize) -> &mut [T] {
    try_part_mut(items, start, len).unwrap_or_default()
}

/// `items[i]`, as [`part`]: out of range it is zero.
#[inline(always)]
#[cfg_attr(test, track_caller)]
pub(crate) fn item<T: Copy + Default>(items: &[T], i: usize) -> T {
    debug_assert!(i < items.len());
    if strikes(Step::Access) { T::default() } else { items.get(i).copied().unwrap_or_default() }
}

/// Adds 1 to a count, and gives what it was: the step of a counting sort.
#[inline]
pub(crate) fn count_up<T: Copy + Default + From<u8> + Add<Output = T>>(counts: &mut [T], i: usize) -> T {
    let before = item(counts, i);
    part_mut(counts, i, 1).fill(before + 1.into());
    before
}

/// Modulo 2^32. Kept outside the arena, it shows whether a bit of these numbers has flipped there.
pub(crate) fn wrapping_sum<T: Copy + Into<u32>>(numbers: &[T]) -> u32 {
    numbers.iter().fold(0, |sum, &x| sum.wrapping_add(x.into()))
}

/// Replaces each count with the sum of those up to it.
pub(crate) fn running_sums<T: Copy + Default + Add<Output = T>>(counts: &mut [T]) {
    counts.iter_mut().fold(T::default(), |sum, count| {
        *count = *count + sum;
        *count
    });
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_need_is_enough_at_every_alignment() {
        let need = Need::ALIGNMENT + Need::of::<u8>(3) + Need::aligned_table::<u32>(3, 5) + Need::of::<u64>(2);
        let mut bytes = [0xA5; 512];
        for start in 0..LINE {
            let mut arena = Arena::new(&mut bytes[start..start + need.0]);
            assert_eq!(arena.take::<u8>(3).unwrap().len(), 3);
            assert_eq!(arena.aligned_table::<u32>(3, 5).unwrap().items().as_ptr().addr() % LINE, 0);
            assert_eq!(arena.take::<u64>(2).unwrap().len(), 2);
        }
    }

    #[test]
    fn a_scope_gives_its_bytes_back() {
        let mut bytes = [0; 100];
        let mut arena = Arena::new(&mut bytes);
        let room = arena.room();
        assert!(arena.scope().take::<u64>(10).is_ok());
        assert_eq!(arena.room(), room);
        assert_eq!(arena.scope().take::<u64>(13), Err(Halt::Full));
        assert_eq!(arena.scope().take::<u64>(usize::MAX), Err(Halt::Full));
    }
}
