//! The shape of the damage, from how many wrong entries each row and each column has.

use core::ops::Range;

use super::Pattern;

/// Fewer faults than these may lie close together by chance.
const FEWEST_IN_PART: u64 = 8;

/// Whether that many are most of a whole.
pub(super) const fn fills(count: u64, whole: u64) -> bool {
    count > 0 && count >= whole - whole / 10
}

/// The rows, or the columns.
#[derive(Clone)]
pub(super) struct Lines {
    pub(super) len: usize,
    /// From the first that holds a fault to the last.
    pub(super) span: Range<usize>,
    pub(super) wrong: usize,
    /// The most faults in one that is not wrong as a whole.
    most_in_part: u64,
    /// How many are wrong as a whole, the first of those, and their faults.
    pub(super) whole: usize,
    first_whole: usize,
    in_whole: u64,
}

impl Lines {
    /// That many lines, with no fault yet.
    pub(super) const fn new(len: usize) -> Self {
        Self { len, span: 0..0, wrong: 0, most_in_part: 0, whole: 0, first_whole: len, in_whole: 0 }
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
        } else {
            self.most_in_part = self.most_in_part.max(count);
        }
    }

    /// If that many from `first` on are the last, and fewer than a power of two that divides their start: the largest
    /// such.
    fn edge(&self, first: usize, count: usize) -> Option<usize> {
        let block = power_dividing(first);
        (first + count == self.len && block > count && block >= 4).then_some(block)
    }

    /// That of the whole ones; or 0 if there are none.
    fn whole_edge(&self) -> Option<usize> {
        if self.whole == 0 { Some(0) } else { self.edge(self.first_whole, self.whole) }
    }

    /// The side of a tile that is partly wrong. Its outer lines may be right by chance, so it is a block of a power of
    /// two if the faults span nearly that.
    fn block(&self) -> Range<usize> {
        let side = self.span.len().checked_next_power_of_two().unwrap_or(1);
        let start = self.span.start & !(side - 1);
        let block = start..start.saturating_add(side);
        let fits = self.span.end <= block.end && block.end <= self.len && self.span.len() > side - side / 4;
        if fits { block } else { self.span.clone() }
    }
}

fn tile_alignment(side: &Range<usize>) -> usize {
    if side.start.checked_rem(side.len()) == Some(0) { side.len() } else { power_dividing(side.start) }
}

/// The largest power of two that does; 0 for 0.
const fn power_dividing(x: usize) -> usize {
    x & x.wrapping_neg()
}

/// Where the faults lie.
pub(super) struct Shape {
    pub(super) pattern: Pattern,
    pub(super) alignment: [usize; 2],
    /// Whether its lines or its tile are only partly wrong.
    pub(super) is_partial: bool,
    /// The rows and the columns of its tile.
    pub(super) tile: [Range<usize>; 2],
}

impl Shape {
    pub(super) const fn plain(pattern: Pattern) -> Self {
        Self { pattern, alignment: [0; 2], is_partial: false, tile: [0..0, 0..0] }
    }

    fn tile(tile: [Range<usize>; 2]) -> Self {
        Self { alignment: tile.each_ref().map(tile_alignment), tile, ..Self::plain(Pattern::Tile) }
    }

    /// For `count` faults among `stored` entries.
    pub(super) fn of(lines @ [rows, cols]: &[Lines; 2], count: u64, stored: u64) -> Self {
        let crossings = area(rows.whole, cols.whole);
        // In dense noise many lines are whole by chance. But then the others have more faults than those put there.
        let has_strays = rows.most_in_part > cols.whole as u64 || cols.most_in_part > rows.whole as u64;
        let are_in_whole = rows.in_whole + cols.in_whole >= count + crossings - crossings / 10 && !has_strays;
        let is_full = fills(count, area(rows.span.len(), cols.span.len()));
        Self::plain(match count {
            0 => Pattern::Nothing,
            1 => Pattern::One,
            _ if fills(count, stored) => Pattern::Everything,
            // A line of one entry says nothing.
            _ if are_in_whole && rows.len > 1 && cols.len > 1 => match (rows.whole_edge(), cols.whole_edge()) {
                (Some(down), Some(across)) => return Self { alignment: [down, across], ..Self::plain(Pattern::Edge) },
                _ if cols.whole == 0 => Pattern::Rows,
                _ if rows.whole == 0 => Pattern::Columns,
                _ => Pattern::Cross,
            },
            _ => match Self::partial(lines, count, stored) {
                Some(shape) if shape.pattern != Pattern::Tile || !is_full => return Self { is_partial: true, ..shape },
                _ if is_full => return Self::tile([rows.span.clone(), cols.span.clone()]),
                _ => Pattern::Scattered,
            },
        })
    }

    /// Lines or a tile of which an eighth is wrong, with so many faults in so small a part of C that it is no chance.
    fn partial([rows, cols]: &[Lines; 2], count: u64, stored: u64) -> Option<Self> {
        let is_crowded = |area: u64| count >= FEWEST_IN_PART && count >= area / 8 && area <= stored / 2;
        let are_lines = |own: &Lines, other: &Lines| {
            // The fewer the faults, the further from either end they may stop by chance.
            let margin = (other.len / 16) as u64 + other.len as u64 / (count / 4).max(1);
            let is_spanned = (other.len - other.span.len()) as u64 <= margin && other.len > 1;
            is_spanned && is_crowded(area(own.wrong, other.len)) && count / 4 >= own.wrong as u64
        };
        let edge = |own: &Lines| own.edge(own.span.start, own.wrong);
        let of_lines = |pattern: Pattern, alignment: Option<[usize; 2]>| match alignment {
            Some(alignment) => Self { alignment, ..Self::plain(Pattern::Edge) },
            None => Self::plain(pattern),
        };
        // A diagonal is no tile, and nor are two clusters far apart.
        let is_compact = |own: &Lines| own.wrong > own.span.len() / 2 && count >= own.wrong as u64 * 3 / 2;
        if are_lines(rows, cols) {
            Some(of_lines(Pattern::Rows, edge(rows).map(|block| [block, 0])))
        } else if are_lines(cols, rows) {
            Some(of_lines(Pattern::Columns, edge(cols).map(|block| [0, block])))
        } else {
            let is_tile = is_crowded(area(rows.span.len(), cols.span.len())) && is_compact(rows) && is_compact(cols);
            is_tile.then(|| Self::tile([rows.block(), cols.block()]))
        }
    }
}

const fn area(rows: usize, cols: usize) -> u64 {
    (rows as u64).saturating_mul(cols as u64)
}
