//! The product of two leaves, a tile of registers at a time, with half the multiplications.
//!
//! Winograd's inner product: (a₀ + b₁)·(a₁ + b₀) = a₀·b₀ + a₁·b₁ + a₀·a₁ + b₀·b₁. Each term of the first half of a sum
//! is paired with one of the second half. The products within a row of A are taken off, and so are those within a
//! column of B, which are what a row of zeros gives. Vector units add on ports that cannot multiply.

use super::rules::{Rule, Sums, VectorRule};
use super::{Leaf, RUN, entries, entries_mut};
use crate::kernel::{Simd, Task, unrolled};
use crate::matrix::{Span, Word};

/// The most columns that are taken at a time.
pub(super) const WIDEST: usize = 512;
/// The most bytes of B that are taken at a time: half of a small second cache.
const CACHED: usize = 384 << 10;
/// The most rows of a tile.
const TALLEST: usize = 6;
/// The lanes from one half of a row of a strip to the next. It is no power of two, so that they share no cache set.
const PITCH: usize = Leaf::DEEPEST / 2 + RUN;
/// The lanes of a *strip*: the rows of A that a tile takes, widened.
const STRIP: usize = 2 * TALLEST * PITCH;

/// The words for a strip, its sums, and the products within that many columns.
pub(super) const fn scratch(cols: usize) -> usize {
    STRIP + (TALLEST + 1) * cols
}

pub(super) struct Operands<'a> {
    pub(super) leaf: Leaf,
    pub(super) a: &'a [u64],
    pub(super) b: &'a [u64],
    pub(super) c: &'a mut [u64],
    pub(super) scratch: &'a mut [u64],
}

impl Operands<'_> {
    pub(super) fn fit(&self) -> bool {
        let Leaf { ring, depth, cols, .. } = self.leaf;
        self.leaf.sizes().map(|size| size.0) == [self.a, self.b, self.c].map(size_of_val)
            && (1..=Leaf::DEEPEST).contains(&depth)
            && depth.is_multiple_of(RUN)
            && cols.is_multiple_of(ring.panel())
            && self.scratch.len() >= self.leaf.scratch()
    }

    /// Entry by entry.
    #[inline(always)]
    pub(super) fn add_dots<R: Rule>(self, rule: R) {
        let (depth, panel) = (self.leaf.depth.max(1), self.leaf.ring.panel());
        let (a, c) = (entries::<R>(self.a), entries_mut::<R>(self.c));
        for (p, b) in entries::<R>(self.b).chunks_exact((depth * panel).max(1)).enumerate() {
            for (a, c) in a.chunks_exact(depth).zip(c.chunks_exact_mut(self.leaf.cols.max(1))) {
                for (j, c) in (0..panel).zip(c.iter_mut().skip(p * panel)) {
                    let terms = a.iter().zip(b.chunks_exact(panel)).map(|(&x, row)| (x, row[j]));
                    *c = rule.add(*c, rule.dot(terms));
                }
            }
        }
    }
}

pub(super) struct Tiled<'a, R>(pub(super) R, pub(super) Operands<'a>);

/// The rows of a tile, and how many vectors wide it is. Its sums take three quarters of the registers at most.
const fn tile_shape<S: Simd, R: VectorRule>() -> (usize, usize) {
    match (S::REGISTERS >= 32, R::REGISTERS) {
        (true, ..=2) => (TALLEST, 2),
        (false, 1) => (4, 2),
        (false, 2) => (5, 1),
        (true, _) => (3, 1),
        (false, _) => (1, 1),
    }
}

/// The folded sums of one tile, in rows of `pitch` lanes.
///
/// # Safety
/// The strip is whole. `b` is the tile's first column in a panel of `panel` columns and `2·half` rows, and that and
/// `out` have all of its columns.
#[inline(always)]
unsafe fn tile<S: Simd, R: VectorRule>(
    (simd, rule): (S, R),
    strip: &[R::Lane],
    (b, panel, half): (*const R::Entry, usize, usize),
    (out, pitch): (*mut R::Lane, usize),
) {
    let ((height, breadth), lanes) = (const { tile_shape::<S, R>() }, S::BYTES / size_of::<R::Lane>());
    let mut sums: [[Sums<S>; 2]; TALLEST] = [[[[simd.zero(); 2]; 3]; 2]; TALLEST];
    // SAFETY: as the caller vouches.
    unsafe {
        for l in 0..half {
            let mut factors = [[simd.zero(); 2]; 2];
            for v in 0..breadth {
                for side in 0..2 {
                    let from = b.add((side * half + l) * panel + v * lanes).cast();
                    let is_narrow = size_of::<R::Entry>() < size_of::<R::Lane>();
                    factors[v][side] = if is_narrow { simd.load_extended::<32, 64>(from) } else { simd.load(from) };
                }
            }
            unrolled::<TALLEST>(
                #[inline(always)]
                |r| {
                    if r >= height {
                        return;
                    }
                    let a = strip.as_ptr().add(2 * r * PITCH + l);
                    let first = simd.splat_word::<R::Lane>(a.read().widen());
                    let second = simd.splat_word::<R::Lane>(a.add(PITCH).read().widen());
                    for v in 0..breadth {
                        let (sums, [upper, lower]) = (&mut sums[r][v], factors[v]);
                        if R::TAKES_SUMS {
                            R::accumulate(simd, sums, R::sum(simd, first, lower), R::sum(simd, second, upper));
                        } else {
                            R::accumulate(simd, sums, first, upper);
                            R::accumulate(simd, sums, second, lower);
                        }
                    }
                },
            );
        }
        unrolled::<{ 2 * TALLEST }>(
            #[inline(always)]
            |at| {
                let (r, v) = (at / 2, at % 2);
                if r < height && v < breadth {
                    simd.store(out.add(r * pitch + v * lanes).cast(), rule.fold(simd, sums[r][v]));
                }
            },
        );
    }
}

impl<R: VectorRule> Task for Tiled<'_, R> {
    type Output = ();

    fn fits(&self) -> bool {
        self.1.fit() && self.1.leaf.ring.bytes() == size_of::<R::Entry>()
    }

    #[inline(never)]
    fn portable(self) {
        self.1.add_dots(self.0);
    }

    #[inline(always)]
    fn vector<S: Simd>(self, simd: S) {
        let Self(rule, Operands { leaf: Leaf { rows, depth, cols, .. }, a, b, c, scratch }) = self;
        let (a, b, c) = (entries::<R>(a), entries::<R>(b), entries_mut::<R>(c));
        let ((height, breadth), half) = (const { tile_shape::<S, R>() }, depth / 2);
        let (panel, pitch) = (128 / size_of::<R::Lane>(), cols.clamp(1, WIDEST));
        let scratch = bytemuck::must_cast_slice_mut::<_, R::Lane>(scratch);
        let Some((strip, rest)) = scratch.split_at_mut_checked(STRIP) else { return };
        let Some((within_columns, sums)) = rest.split_at_mut_checked(pitch) else { return };
        let widest = (CACHED / (depth * size_of::<R::Entry>()).max(1) / panel * panel).clamp(panel, WIDEST);
        let width = cols.div_ceil(cols.div_ceil(widest).max(1)).next_multiple_of(panel);
        for block in Span::all(cols).blocks(width) {
            // Line 0 is the row of zeros, and line i + 1 is row i.
            let row = |line: usize| a.get(line.checked_sub(1)? * depth..line * depth)?.split_at_checked(half);
            for lines in Span::all(rows + 1).blocks(height) {
                let halves = strip.as_chunks_mut::<PITCH>().0.as_chunks_mut::<2>().0;
                for (line, halves) in (lines.start..lines.start + height).zip(halves) {
                    let (first, second) = row(line).unwrap_or_default();
                    for (lanes, row) in halves.iter_mut().zip([first, second]) {
                        lanes.iter_mut().zip(row).for_each(|(lane, x)| *lane = Word::truncate(x.widen()));
                        lanes.iter_mut().take(half).skip(row.len()).for_each(|lane| *lane = R::Lane::default());
                    }
                }
                for j in (0..block.len).step_by(breadth * S::BYTES / size_of::<R::Lane>()) {
                    let b = b.as_ptr().wrapping_add((block.start + j) / panel * panel * depth + j % panel);
                    // SAFETY: by `fits`, since a block is whole panels, and a panel whole tiles.
                    unsafe { tile((simd, rule), strip, (b, panel, half), (sums.as_mut_ptr().add(j), pitch)) };
                }
                for (line, sums) in (lines.start..lines.end()).zip(sums.chunks_exact(pitch)) {
                    let columns = within_columns.iter_mut().zip(sums).take(block.len);
                    let Some((first, second)) = row(line) else {
                        columns.for_each(|(within, &sum)| *within = Word::truncate(rule.reduce(sum).widen()));
                        continue;
                    };
                    let pairs = first.iter().copied().zip(second.iter().copied());
                    let within_row = if R::TAKES_SUMS { rule.dot(pairs) } else { R::Entry::default() };
                    let start = (line - 1) * cols + block.start;
                    let out = c.get_mut(start..start + block.len).unwrap_or_default();
                    for ((out, within), &sum) in out.iter_mut().zip(&*within_columns).zip(sums) {
                        let excess = rule.add(within_row, Word::truncate(within.widen()));
                        *out = rule.add(*out, rule.subtract(rule.reduce(sum), excess));
                    }
                }
            }
        }
    }
}
