//! Whether two pieces of memory share a byte. Rust's borrows settle that for Rust callers; others are checked here.

use super::{Layout, View};

/// `runs` runs of `len` bytes, the first at `start` and each `pitch` bytes after the last.
///
/// It is exact for a view with a unit stride. For any other it also covers the gaps inside a row or column.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Footprint {
    start: usize,
    len: usize,
    pitch: usize,
    runs: usize,
}

impl Footprint {
    pub(crate) const fn bytes(start: usize, len: usize) -> Self {
        Self { start, len, pitch: 0, runs: (len > 0) as usize }
    }

    #[cfg(feature = "capi")]
    pub(crate) fn of_slice<T>(items: &[T]) -> Self {
        Self::bytes(items.as_ptr().addr(), size_of_val(items))
    }

    pub(crate) fn of(view: &View<'_>) -> Self {
        let size = view.ty().size();
        let Layout { rows, cols, row_stride, col_stride } =
            if view.runs_along_rows() { view.layout() } else { view.layout().transposed() };
        if rows == 0 || cols == 0 {
            return Self::default();
        }
        // A view's reach is checked, so nothing here overflows.
        let back = |count: usize, stride: isize| (count - 1) * stride.min(0).unsigned_abs() * size;
        let start = view.origin().addr().wrapping_sub(back(rows, row_stride) + back(cols, col_stride));
        let bytes = |count: usize, stride: isize| if count > 1 { stride.unsigned_abs() * size } else { 0 };
        let (pitch, step) = (bytes(rows, row_stride), bytes(cols, col_stride));
        match (pitch, step) {
            (0, 0) => Self::bytes(start, size),
            (0, _) => Self { start, len: size, pitch: step, runs: cols },
            _ => Self { start, len: (cols - 1) * step + size, pitch, runs: rows },
        }
    }

    /// The address of its first byte, and the one after its last; unless it has none.
    pub(super) fn hull(&self) -> Option<[usize; 2]> {
        (self.runs > 0).then(|| [self.start, self.end()])
    }

    pub(super) const fn moved(self, bytes: usize) -> Self {
        Self { start: self.start.saturating_add(bytes), ..self }
    }

    /// Takes constant time unless the two interleave, and then one step for each run of the shorter.
    pub(crate) fn meets(&self, other: &Self) -> bool {
        self.runs > 0
            && other.runs > 0
            && self.start < other.end()
            && other.start < self.end()
            && self.interleaves(other)
    }

    fn interleaves(&self, other: &Self) -> bool {
        let (few, many) = if self.runs <= other.runs { (self, other) } else { (other, self) };
        (0..few.runs).any(|run| many.meets_run(few.start.saturating_add(run * few.pitch), few.len))
    }

    fn end(&self) -> usize {
        self.start.saturating_add((self.runs - 1) * self.pitch + self.len)
    }

    fn meets_run(&self, start: usize, len: usize) -> bool {
        // Only the first of our runs that ends after `start` can tell.
        let run = match start.checked_sub(self.start.saturating_add(self.len)) {
            None => 0,
            Some(gap) => gap.checked_div(self.pitch).map_or(self.runs, |passed| passed + 1),
        };
        run < self.runs && self.start.saturating_add(run * self.pitch) < start.saturating_add(len)
    }
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeSet;

    use proptest::prelude::*;

    use super::*;
    use crate::testing::seeded;

    fn block() -> impl Strategy<Value = (usize, Layout)> {
        (60..100usize, 0..5usize, 0..5usize, -9..10isize, -3..4isize, any::<bool>()).prop_map(
            |(first, rows, cols, row_stride, col_stride, flip)| {
                let layout = Layout { rows, cols, row_stride, col_stride };
                (first, if flip { layout.transposed() } else { layout })
            },
        )
    }

    fn elements((first, layout): (usize, Layout)) -> BTreeSet<isize> {
        let offset =
            |e: usize| (e / layout.cols) as isize * layout.row_stride + (e % layout.cols) as isize * layout.col_stride;
        (0..layout.rows * layout.cols).map(|e| first as isize + offset(e)).collect()
    }

    proptest! {
        #![proptest_config(seeded(30_000))]

        #[test]
        fn never_misses_and_is_exact_with_a_unit_stride(x in block(), y in block()) {
            let data = [0u16; 160];
            let [p, q] = [x, y].map(|(first, layout)| Footprint::of(&View::of_slice(&data, first, layout).unwrap()));
            let shared = !elements(x).is_disjoint(&elements(y));
            if [x, y].iter().all(|(_, layout)| layout.row_stride.abs() == 1 || layout.col_stride.abs() == 1) {
                prop_assert_eq!(p.meets(&q), shared);
            } else {
                prop_assert!(p.meets(&q) || !shared);
            }
        }
    }
}
