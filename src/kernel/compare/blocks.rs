//! The blocks that a [comparison](super::Compare) goes through, and the room that they take.

/// The lanes of the widest vector of sums. Every side of a block is a multiple of it.
pub(super) const SIDE: usize = 16;
/// The most bytes of a staged block of either factor. Both, with their sums, stay near the first cache.
const STAGED_BYTES: usize = 16 << 10;
/// The most cells in a staged row.
const DEEPEST: usize = 256;

#[derive(Clone, Copy, Debug)]
pub(crate) struct Blocks {
    pub(crate) rows: usize,
    pub(crate) cols: usize,
    /// The cells of a row of A, or of a column of B.
    pub(crate) cells: usize,
    /// The bytes of a cell, and of a sum: 4 or 8.
    pub(super) lane: usize,
}

impl Blocks {
    /// The fastest for a C of that shape, whose entries each take that many cells.
    #[inline]
    pub(super) fn ideal([m, all_cells, n]: [usize; 3], lane: usize) -> Self {
        let within = |len: usize, most: usize| len.clamp(1, most.max(SIDE)).next_multiple_of(SIDE);
        // What a side may have beside another, as a power of two.
        let beside = |other: usize| (STAGED_BYTES / 4) >> (lane / 8) >> other.next_power_of_two().trailing_zeros();
        let cells = within(all_cells, beside(within(n, 4 * SIDE)).min(DEEPEST));
        let cols = within(n, beside(cells));
        // B is staged again for each block of rows, unless one block holds all of its depth.
        let rows = within(m, if cells < all_cells { beside(cells) } else { beside(cells.max(2 * cols)) });
        Self { rows, cols, cells, lane }
    }

    /// These, or smaller ones that fit that many bytes.
    #[inline]
    pub(crate) fn fitting(mut self, bytes: usize) -> Option<Self> {
        while self.bytes() > bytes {
            let longest = [&mut self.cells, &mut self.cols, &mut self.rows].into_iter().max_by_key(|side| **side);
            let side = longest.filter(|side| **side > SIDE)?;
            *side = (*side / 2).next_multiple_of(SIDE);
        }
        Some(self)
    }

    /// The bytes of each part of the room: A, B, the sums, and three rows with a number for each column. NEON reads
    /// four cells of A to use one, so A is not last.
    #[inline(always)]
    pub(super) const fn parts(&self) -> [usize; 4] {
        let Self { rows, cols, cells, lane } = *self;
        [rows * cells * lane, cells * cols * lane, rows * cols * lane, 3 * cols * lane]
    }

    #[inline(always)]
    pub(crate) const fn bytes(&self) -> usize {
        let [a, b, sums, columns] = self.parts();
        a + b + sums + columns
    }

    /// Whether each side is a whole number of the widest vectors, and too short for a size to overflow.
    pub(super) fn are_sound(&self) -> bool {
        [self.rows, self.cols, self.cells].iter().all(|side| side % SIDE == 0 && (SIDE..=DEEPEST).contains(side))
    }
}
