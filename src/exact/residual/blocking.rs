//! How a pass goes through a matrix, and in what blocks, given the room in the arena.

use crate::arena::Need;
use crate::kernel::{Across, Digits, LIMB_PADDING, LONGEST_SUM};
use crate::matrix::{Indices, View, Width};

/// What the least blocks need for one lane of any size.
pub(super) const LEAST_NEED: Need =
    Blocking { traversal: Traversal::Staged, rows: 1, cols: LIMB_PADDING }.need(Width::Eight, 4);

/// What the blocks need at most, for a matrix whose sides are at most `side`.
pub(super) fn full_need(side: usize, limbs: usize) -> Need {
    let need = |traversal: Traversal, width: Width| {
        Blocking::ideal(traversal, width, side, side).need(width, limbs.next_multiple_of(2))
    };
    let needs = [Traversal::Along, Traversal::Across, Traversal::Staged]
        .map(|traversal| need(traversal, Width::Two).max(need(traversal, Width::Eight)));
    needs.into_iter().fold(LEAST_NEED, Need::max)
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Traversal {
    /// The rows are contiguous.
    Along,
    /// The columns are contiguous.
    Across,
    /// Each block is copied first, so that its rows are.
    Staged,
}

impl Traversal {
    pub(super) fn of(matrix: View<'_>, rows: Indices<'_>) -> Self {
        if matrix.has_contiguous_rows() {
            Self::Along
        } else if matrix.layout().row_stride == 1 && rows.are_worth_a_sweep() {
            Self::Across
        } else {
            Self::Staged
        }
    }
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Blocking {
    pub(super) traversal: Traversal,
    pub(super) rows: usize,
    /// A multiple of [`LIMB_PADDING`].
    pub(super) cols: usize,
}

impl Blocking {
    /// The best blocks that fit `room`, with that even number of limbs; or the least ones.
    pub(super) fn fit(matrix: View<'_>, rows: Indices<'_>, limbs: usize, room: Need) -> Self {
        let (width, traversal) = (matrix.ty().width, Traversal::of(matrix, rows));
        let mut blocking = Self::ideal(traversal, width, rows.hull().len, matrix.cols());
        while blocking.need(width, limbs) > room {
            let Self { traversal, rows, cols } = blocking;
            let narrower = Self { cols: (cols / 2).next_multiple_of(LIMB_PADDING), ..blocking };
            let shorter = Self { rows: rows.div_ceil(2), ..blocking };
            blocking = match traversal {
                Traversal::Across if cols > LIMB_PADDING && cols > 4 * rows => narrower,
                Traversal::Across if rows > 16 => shorter,
                Traversal::Across => Self::ideal(Traversal::Staged, width, rows, matrix.cols()),
                _ if rows > 4 => shorter,
                _ if cols > LIMB_PADDING => narrower,
                _ if rows > 1 => shorter,
                _ => break,
            };
        }
        blocking
    }

    fn ideal(traversal: Traversal, width: Width, rows: usize, cols: usize) -> Self {
        let (most_rows, most_cols) = match traversal {
            Traversal::Along => (64, LONGEST_SUM),
            Traversal::Across => (4096 / width.bytes(), LONGEST_SUM),
            Traversal::Staged => (32, 2048 / width.bytes()),
        };
        Self { traversal, rows: rows.min(most_rows), cols: cols.min(most_cols).next_multiple_of(LIMB_PADDING) }
    }

    const fn need(self, width: Width, limbs: usize) -> Need {
        let digits = Digits::of(width);
        let along_sums = Need::table::<i64>(self.rows * digits.count, limbs).0;
        let rest = match self.traversal {
            Traversal::Along => along_sums,
            Traversal::Staged => along_sums + Need::aligned_table::<u8>(self.rows, self.cols * width.bytes()).0,
            Traversal::Across => {
                let pitch = Across::pitch(width, self.rows);
                let partial = Need::aligned_table::<i32>(limbs, if digits.are_narrow() { pitch } else { 0 });
                Need::aligned_table::<i64>(limbs, pitch).0 + partial.0
            }
        };
        Need(Need::aligned_table::<u16>(limbs, self.cols).0 + rest)
    }
}
