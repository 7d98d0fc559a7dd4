//! The shape of the damage, from how many wrong entries each row and each column has.

use core::ops::Range;

use super::Pattern;

/// Whether that many are most of a whole.
pub(super) const fn fills(count: u64, whole: u64) -> bool {
    count > 0 && count >= whole - whole / 10
}

/// The rows, or the columns.
pub(super) struct Lines {
    pub(super) len: usize,
    /// From the first that holds a fault to the last.
    pub(super) span: Range<usize>,
    pub(super) wrong: usize,
    /// How many are wrong as a whole, the first of those, and their faults.
    pub(super) whole: usize,
    first_whole: usize,
    in_whole: u64,
}

impl Lines {
    /// That many lines, with no fault yet.
    pub(super) const fn new(len: usize) -> Self {
        Self { len, span: 0..0, wrong: 0, whole: 0, first_whole: len, in_whole: 0 }
    }

    /// Takes the faults in a line of `length` entries, which lies after those that it has taken.
    pub(super) fn add(&mut self, line: usize, count: u64, length: usize) {
        if count > 0 {
            self.span = if self.wrong == 0 { line } else { self.span.start }..line + 1;
            self.wrong += 1;
        }
        if fills(count, length as u64) {
            (self.whole, self.first_whole) = (self.whole + 1, self.first_whole.min(line));
            self.in_whole += count;
        }
    }

    /// If the whole ones are the last, and fewer than a power of two that divides their start: the largest such; or 0
    /// if there are none.
    fn edge(&self) -> Option<usize> {
        let block = power_dividing(self.first_whole);
        let is_edge = self.first_whole + self.whole == self.len && block > self.whole && block >= 4;
        if self.whole == 0 { Some(0) } else { is_edge.then_some(block) }
    }

    fn tile_alignment(&self) -> usize {
        let (start, side) = (self.span.start, self.span.len());
        if start.checked_rem(side) == Some(0) { side } else { power_dividing(start) }
    }
}

/// The largest power of two that does; 0 for 0.
const fn power_dividing(x: usize) -> usize {
    x & x.wrapping_neg()
}

/// With the alignments, for `count` faults among `stored` entries.
pub(super) fn of([rows, cols]: &[Lines; 2], count: u64, stored: u64) -> (Pattern, [usize; 2]) {
    let [in_rows, in_cols] = [rows, cols].map(|lines| lines.in_whole);
    let crossings = rows.whole as u64 * cols.whole as u64;
    // A line of one entry says nothing.
    let are_whole = rows.len > 1 && cols.len > 1 && in_rows + in_cols >= count + crossings - crossings / 10;
    let pattern = match (count, rows.whole, cols.whole) {
        (0, ..) => Pattern::Nothing,
        (1, ..) => Pattern::One,
        _ if fills(count, stored) => Pattern::Everything,
        _ if are_whole => match (rows.edge(), cols.edge()) {
            (Some(down), Some(across)) => return (Pattern::Edge, [down, across]),
            _ if cols.whole == 0 => Pattern::Rows,
            _ if rows.whole == 0 => Pattern::Columns,
            _ => Pattern::Cross,
        },
        _ if fills(count, (rows.span.len() as u64).saturating_mul(cols.span.len() as u64)) => {
            return (Pattern::Tile, [rows.tile_alignment(), cols.tile_alignment()]);
        }
        _ => Pattern::Scattered,
    };
    (pattern, [0; 2])
}
