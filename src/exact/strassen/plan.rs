//! How many levels a product takes, and in which blocks, for the room that there is.
//!
//! A level saves an eighth of the multiplications and pays with passes over its quarters, so no cut-off is fixed: it is
//! where the measured rates of the two meet.

use super::cut_off::cut_off;
use crate::arena::Need;
use crate::kernel::{Cpu, Leaf, LeafRing, RUN, cycles};

/// No leaf with a shorter side is worth its tiles' ends in any ring.
const SHORTEST: usize = RUN;
/// The most rows or columns of a leaf. A longer one would take memory and save no time.
const LONGEST: usize = 512;
/// The bytes of quarters from which a pass over them waits for memory.
const CACHED: usize = 16 << 20;

/// A block of 2^levels leaves to a side.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Recursion {
    pub(crate) leaf: Leaf,
    pub(crate) levels: u32,
}

/// A product that is to be cut into blocks, each of which is loaded into leaves.
#[derive(Clone, Copy)]
pub(crate) struct Job {
    pub(crate) ring: LeafRing,
    /// m, k and n.
    pub(crate) shape: [usize; 3],
    /// About how many cycles it takes to load an entry of A, and one of B.
    pub(crate) loading: [f32; 2],
    /// About how many cycles an entry of C takes, once it is whole.
    pub(crate) unloading: f32,
    /// What the loading holds, in bytes for each entry of a block's longer row.
    pub(crate) line_bytes: usize,
    /// Whether a block must have all the columns.
    pub(crate) has_whole_rows: bool,
}

impl Recursion {
    /// The rows, the depth and the columns of a block, with its padding.
    pub(crate) fn sides(&self) -> [usize; 3] {
        [self.leaf.rows, self.leaf.depth, self.leaf.cols].map(|side| side.saturating_mul(1 << self.levels))
    }

    /// The entries of the longest row of any operand.
    pub(crate) fn line_len(&self) -> usize {
        let [_, depth, cols] = self.sides();
        depth.max(cols)
    }

    /// The words that an entry takes in a line.
    pub(super) const fn line_words(&self) -> usize {
        self.leaf.ring.bytes().div_ceil(8)
    }

    /// For each operand, its words and those of its quarters: a quarter, a sixteenth and so on down to a leaf.
    pub(super) fn words(&self) -> [[usize; 2]; 3] {
        let leaves = 1usize.checked_shl(2 * self.levels).unwrap_or(usize::MAX);
        self.leaf.sizes().map(|leaf| [leaves, leaves / 3].map(|count| (leaf.0 / 8).saturating_mul(count)))
    }

    /// For [`Blocks`](super::Blocks).
    pub(crate) fn need(&self) -> Need {
        let all = self.words().into_iter().flatten().chain([self.leaf.scratch()]);
        all.fold(Need(0), |need, words| need + Need::aligned_table::<u64>(1, words))
    }

    /// About how many cycles the product of one block takes.
    fn cost(&self, cpu: Cpu) -> f32 {
        let [a, b, c] = self.leaf.sizes().map(|size| size.0 as f32);
        let (mut cost, mut scale) = (self.leaf.cost(cpu), 1.0);
        for _ in 0..self.levels {
            let is_cached = 5.0 * scale * (a + b + c) < CACHED as f32;
            let per_byte = if is_cached { cycles::QUARTER_BYTE } else { cycles::FAR_QUARTER_BYTE };
            cost = 7.0 * cost + scale * (4.0 * (a + b) + 7.0 * c) * (per_byte + 1.0 / cpu.rates().add);
            scale *= 4.0;
        }
        cost
    }
}

impl Job {
    /// The fastest blocks that fit the room, if any do, and about how many cycles all of them take.
    pub(crate) fn fit(&self, cpu: Cpu, room: Need) -> Option<(Recursion, f32)> {
        let shortest = self.shape.into_iter().min().unwrap_or(0);
        let most_levels = (shortest / cut_off().unwrap_or(SHORTEST)).checked_ilog2()?;
        let fitting = (0..=most_levels).map_while(|levels| self.fit_levels(levels, room));
        match cut_off() {
            Some(_) => fitting.last().map(|recursion| (recursion, 0.0)),
            None => fitting
                .map(|recursion| (recursion, self.cost(cpu, &recursion)))
                .reduce(|best, next| if next.1 < best.1 { next } else { best }),
        }
    }

    /// With what the loading holds.
    pub(crate) fn need(&self, recursion: &Recursion) -> Need {
        recursion.need() + Need(self.line_bytes).times(recursion.line_len())
    }

    /// Each side is cut into equal blocks, so that little is padding, and the longest again until they fit.
    fn fit_levels(&self, levels: u32, room: Need) -> Option<Recursion> {
        let sides = self.shape.map(|side| side.div_ceil(1 << levels));
        let most = [LONGEST, Leaf::DEEPEST, if self.has_whole_rows { usize::MAX } else { LONGEST }];
        let mut counts: [usize; 3] = core::array::from_fn(|at| sides[at].div_ceil(most[at].max(1)));
        loop {
            let [rows, depth, cols] = core::array::from_fn(|at| sides[at].div_ceil(counts[at].max(1)));
            let (depth, cols) = (depth.next_multiple_of(RUN), cols.checked_next_multiple_of(self.ring.panel())?);
            let recursion = Recursion { leaf: Leaf { ring: self.ring, rows, depth, cols }, levels };
            if self.need(&recursion) <= room {
                return Some(recursion);
            }
            let width = if self.has_whole_rows || cols == self.ring.panel() { 0 } else { cols };
            let (len, count) = match &mut counts {
                [_, count, _] if depth >= rows.max(width) => (depth, count),
                [count, ..] if rows >= width => (rows, count),
                [.., count] => (width, count),
            };
            if len <= SHORTEST {
                return None;
            }
            *count += 1 + *count / 16;
        }
    }

    fn cost(&self, cpu: Cpu, recursion: &Recursion) -> f32 {
        let sides = recursion.sides();
        let blocks = self.shape.iter().zip(sides).map(|(&all, side)| all.div_ceil(side.max(1)) as f32).product::<f32>();
        let ([rows, depth, cols], [of_a, of_b]) = (sides.map(|side| side as f32), self.loading);
        let loading = rows * (depth * of_a + cycles::LOAD_ROW) + depth * (cols * of_b + cycles::LOAD_ROW);
        blocks * (recursion.cost(cpu) + loading) + self.shape[0] as f32 * self.shape[2] as f32 * self.unloading
    }
}
