//! A random linear map from the rows of a matrix to about a hundred buckets, modulo any number.
//!
//! In each *round* the 32 coded sums of each group of rows go to distinct random buckets out of b. Take a column that
//! is not zero modulo a prime, and a group where it is not. Between 8 and 32 of that group's sums are not zero either,
//! and whatever the other groups left, they cancel it in at most one choice of buckets. So a round maps the column to
//! zero modulo that prime with probability at most 1 / C(b, 8), for b ≥ 40. Rounds come in pairs, as [`Buckets`] takes
//! them.

use crate::arena::{Arena, Halt, Need, Table, part};
use crate::field::Modulus;
use crate::kernel::{Buckets, CODE_DISTANCE, CODE_LEN, Cpu, GROUP_ROWS, Lookahead, Placement, gather, strip_len};
use crate::matrix::{Indices, Span, View, Word};
use crate::search::random::Stream;

/// The most that a pair of rounds is asked to give. It takes b = 70.
const PAIR_BITS: u32 = 66;
/// The tiles, of one strip squared, that are copied at a time.
const STAGED_TILES: usize = 16;

/// The rows that go at once where they lie. Each bucket is then used several times while it is in the first cache.
const BAND: usize = 4 * GROUP_ROWS;

/// How many rounds and buckets there are.
#[derive(Clone, Copy, Debug)]
pub(super) struct Shape {
    pairs: usize,
    /// b.
    buckets: usize,
}

impl Shape {
    /// For a probability of at most 2^−`bits`.
    pub(super) fn new(bits: u32) -> Self {
        let pairs = bits.div_ceil(PAIR_BITS).max(1);
        // Buckets are drawn from 32 random bits, so one choice of them is up to 2^−20 likelier than it should be.
        let wanted = (1u128 << bits.div_ceil(pairs)) / 1024 * 1025;
        let choices = |b: usize| (1..=CODE_DISTANCE as u64).fold(1, |ways, t| ways * (b as u64 + 1 - t) / t);
        let buckets = (CODE_LEN + CODE_DISTANCE..128).find(|&b| u128::from(choices(b)).pow(2) > wanted).unwrap_or(127);
        Self { pairs: pairs as usize, buckets }
    }

    /// The buckets of all rounds.
    pub(super) const fn len(self) -> usize {
        2 * self.pairs * self.buckets
    }

    /// For a hash of that many rows.
    pub(super) const fn need(self, rows: usize) -> Need {
        Need::table::<Placement>(rows / GROUP_ROWS + 2, self.pairs)
    }

    /// About how many additions of lanes an entry costs.
    pub(super) const fn additions(self) -> f32 {
        self.pairs as f32 * 7.0
    }
}

/// Cuts a range into pieces, with a cut at `head`: where cache lines begin.
#[derive(Clone, Copy)]
pub(super) struct Cuts {
    head: usize,
}

impl Cuts {
    pub(super) const PLAIN: Self = Self { head: 0 };

    /// For the columns of a matrix, if its rows are long enough to pay for one more piece.
    pub(super) fn for_columns(matrix: View<'_>) -> Self {
        let size = matrix.ty().width.bytes();
        let is_worth_it = matrix.has_contiguous_rows() && matrix.cols() * size >= 2048;
        Self { head: if is_worth_it { matrix.origin().addr().wrapping_neg() % 64 / size } else { 0 } }
    }

    /// Pieces of at most `len`.
    pub(super) fn pieces(self, span: Span, len: usize) -> impl Iterator<Item = Span> + Clone {
        let before = self.head.saturating_sub(span.start).min(span.len);
        Span { len: before, ..span }.blocks(len).chain(span.skip(before).blocks(len))
    }

    /// The group that starts at a position.
    const fn group(self, position: usize) -> usize {
        match position.checked_sub(self.head) {
            Some(after) => self.head.div_ceil(GROUP_ROWS) + after / GROUP_ROWS,
            None => position / GROUP_ROWS,
        }
    }
}

/// One draw of the map.
pub(super) struct Hash<'a> {
    shape: Shape,
    cuts: Cuts,
    /// For each group, one for each pair of rounds.
    placements: &'a [Placement],
}

impl<'a> Hash<'a> {
    pub(super) fn draw(
        shape: Shape,
        rows: usize,
        cuts: Cuts,
        stream: &mut Stream,
        arena: &mut Arena<'a>,
    ) -> Result<Self, Halt> {
        let placements = arena.take::<Placement>((rows / GROUP_ROWS + 2) * shape.pairs)?;
        let mut order: [u8; 128] = core::array::from_fn(|bucket| bucket as u8);
        for (round, chosen) in placements.as_flattened_mut().iter_mut().enumerate() {
            // The first steps of Fisher and Yates' shuffle, which may start from any order.
            for (at, chosen) in chosen.iter_mut().enumerate() {
                let pick = at + stream.below(shape.buckets - at);
                order.swap(at, pick % 128);
                *chosen = order[at] + (round % 2 * shape.buckets) as u8;
            }
        }
        Ok(Self { shape, cuts, placements })
    }

    /// Those of the groups at some positions, which lie on one side of the cut.
    fn placements(&self, positions: Span) -> &[Placement] {
        let pairs = self.shape.pairs;
        part(self.placements, self.cuts.group(positions.start) * pairs, positions.len.div_ceil(GROUP_ROWS) * pairs)
    }
}

/// Applies hashes to matrices of any type and layout, in lanes of `T`.
pub(super) struct Hasher<'a, T> {
    adder: Adder,
    stage: Table<'a, T>,
}

/// Adds whole tiles.
struct Adder {
    cpu: Cpu,
    modulus: Modulus,
    has_strayed: bool,
}

/// Some rows of a matrix, which are those from position `first` on of the rows that a hash was drawn for.
#[derive(Clone, Copy)]
pub(super) struct Rows<'a> {
    pub(super) matrix: View<'a>,
    pub(super) rows: Indices<'a>,
    pub(super) first: usize,
}

impl Rows<'_> {
    fn part(&self, positions: Span) -> Self {
        let rows = self.rows.part(Span { start: positions.start - self.first, ..positions });
        Self { matrix: self.matrix, rows, first: positions.start }
    }

    const fn positions(&self) -> Span {
        Span { start: self.first, len: self.rows.len() }
    }
}

pub(super) const fn hasher_need(lane_bytes: usize) -> Need {
    Need::aligned_table::<u8>(STAGED_TILES * strip_len(lane_bytes), strip_len(lane_bytes) * lane_bytes)
}

impl<'a, T: Word> Hasher<'a, T> {
    const STRIP: usize = strip_len(size_of::<T>());

    pub(super) fn new(cpu: Cpu, modulus: Modulus, arena: &mut Arena<'a>) -> Result<Self, Halt> {
        let stage = arena.aligned_table(STAGED_TILES * Self::STRIP, Self::STRIP)?;
        Ok(Self { adder: Adder { cpu, modulus, has_strayed: false }, stage })
    }

    /// Whether it has met an entry that is too far from a residue, so that its sums are of no use.
    pub(super) const fn has_strayed(&self) -> bool {
        self.adder.has_strayed
    }

    /// Adds the rows to their buckets. Row t of `sums` has strip t of each bucket; past the last column it gets zeros.
    ///
    /// The tiles follow the memory, and meanwhile the next band of them is prefetched.
    pub(super) fn add(&mut self, hash: &Hash<'_>, all: Rows<'_>, sums: &mut Table<'_, T>) -> Result<(), Halt> {
        let (matrix, staged_len) = (all.matrix, STAGED_TILES * Self::STRIP);
        if matrix.runs_along_rows() {
            let in_place = matrix.ty().width == T::TYPE.width && matrix.has_contiguous_rows();
            for band in hash.cuts.pieces(all.positions(), BAND).map(|positions| all.part(positions)) {
                let hull = band.rows.hull();
                let mut ahead = Lookahead::new(matrix, hull.end());
                let height =
                    if in_place && hull.len == band.rows.len() { hull.len / GROUP_ROWS * GROUP_ROWS } else { 0 };
                let whole = Span::all(matrix.cols() / Self::STRIP * Self::STRIP);
                let tiles = matrix.row_block(Span { len: height, ..hull }).col_block(whole);
                self.adder.add(hash, (tiles, band.first), (sums, 0), &mut ahead)?;
                for group in band.positions().blocks(GROUP_ROWS) {
                    let done = if group.start < band.first + height { whole.len } else { 0 };
                    for cols in Span::all(matrix.cols()).skip(done).blocks(staged_len) {
                        self.add_staged(hash, band.part(group), cols, sums, &mut ahead)?;
                    }
                }
            }
        } else {
            for cols in Span::all(matrix.cols()).blocks(Self::STRIP) {
                let mut ahead = Lookahead::new(matrix.transposed(), cols.end());
                for positions in hash.cuts.pieces(all.positions(), staged_len) {
                    self.add_staged(hash, all.part(positions), cols, sums, &mut ahead)?;
                }
            }
        }
        Ok(())
    }

    /// Copies some columns of the rows, and fills them up with zeros to whole groups and strips.
    fn add_staged(
        &mut self,
        hash: &Hash<'_>,
        from: Rows<'_>,
        cols: Span,
        sums: &mut Table<'_, T>,
        ahead: &mut Lookahead,
    ) -> Result<(), Halt> {
        let (height, width) = (from.rows.len().next_multiple_of(GROUP_ROWS), cols.len.next_multiple_of(Self::STRIP));
        let mut stage = self.stage.reshaped(height, width);
        if (height, width) != (from.rows.len(), cols.len) {
            stage.items_mut().fill(T::default());
        }
        if !gather(self.adder.cpu, from.matrix.col_block(cols), from.rows, &mut stage) {
            return Err(Halt::Skipped);
        }
        let tiles = View::of_table(&stage, width, from.matrix.ty().signed);
        self.adder.add(hash, (tiles, from.first), (sums, cols.start / Self::STRIP), ahead)
    }
}

impl Adder {
    /// The first row of the tiles has position `start`.
    fn add<T: Word>(
        &mut self,
        hash: &Hash<'_>,
        (matrix, start): (View<'_>, usize),
        (sums, first_strip): (&mut Table<'_, T>, usize),
        ahead: &mut Lookahead,
    ) -> Result<(), Halt> {
        if matrix.layout().is_empty() {
            return Ok(());
        }
        let (placements, shape) =
            (hash.placements(Span { start, len: matrix.rows() }), (2 * hash.shape.buckets, hash.shape.pairs));
        let Self { cpu, modulus, has_strayed } = self;
        cpu.run_plain(Buckets { matrix, placements, shape, sums, first_strip, ahead, modulus: *modulus, has_strayed })
    }
}

#[cfg(test)]
mod tests {
    use num_bigint::BigUint;

    use super::*;

    #[test]
    fn a_shape_reaches_its_confidence() {
        for bits in 1..300 {
            let Shape { pairs, buckets } = Shape::new(bits);
            let factorial = |n: usize| (1..=n).map(BigUint::from).product::<BigUint>();
            let choices = |odd: usize| factorial(buckets) / factorial(odd) / factorial(buckets - odd);
            let fewest = (CODE_DISTANCE..=CODE_LEN).map(choices).min().unwrap();
            assert!(fewest.pow(2 * pairs as u32) > BigUint::from(1u8) << bits && buckets <= 70, "{bits}");
        }
    }
}
