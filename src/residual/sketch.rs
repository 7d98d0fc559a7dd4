//! A test of E = 0 modulo 2^w that multiplies almost nothing.
//!
//! There a probe is worth one bit, and sixty of them cost sixty products for each entry of A. So the residual is probed
//! from both sides, with s columns of random bits in U and in V: Uᵀ·E·V = alpha·(Uᵀ·A)·(B·V) + Uᵀ·(beta·D − C)·V. Each
//! matrix then only has subsets of its rows summed, in wrapping lanes.
//!
//! If E ≠ 0, then E·V = 0 with probability at most 2^−s, and so is Uᵀ·(E·V) = 0 otherwise: it misses at most 2^(1−s).

use core::marker::PhantomData;

use chacha20::ChaCha12Rng;
use chacha20::rand_core::Rng;

use crate::arena::{Arena, Full, Need, Table, item, part_mut};
use crate::claim::{Claim, Grid};
use crate::kernel::{Cpu, SUBSET_ROWS, SUBSET_TABLES, Strip, SubsetSums, gather};
use crate::matrix::{Indices, Span, View, Width, Word, ZeroPoints, by_width};

/// The most strips in a block of columns: runs of a page, whose sums stay in the second cache.
const MOST_STRIPS: usize = 32;

#[derive(Clone, Copy, Debug)]
pub(super) struct Sketch {
    cpu: Cpu,
    lane: Width,
    /// s.
    size: usize,
    /// The strips in a block of columns.
    strips: usize,
}

impl Sketch {
    /// One that misses with probability at most 2^−`bits`, if it fits.
    pub(super) fn new(cpu: Cpu, claim: &Claim<'_>, bits: u32, room: Need) -> Option<Self> {
        let (lane, (_, k, n)) = (Width::holding(claim.modulus?.bits()), claim.shape());
        let strips = k.max(n).div_ceil(size_of::<Strip>() / lane.bytes()).clamp(1, MOST_STRIPS);
        let mut sketch = Self { cpu, lane, size: bits as usize + 1, strips };
        while sketch.strips > 0 && sketch.need(claim) > room {
            sketch.strips /= 2;
        }
        (sketch.strips > 0).then_some(sketch)
    }

    pub(super) fn need(&self, claim: &Claim<'_>) -> Need {
        let subsets = |len: usize| Need::table::<u32>(len.div_ceil(SUBSET_ROWS), self.size);
        let strips = |count: usize| Need::aligned_table::<Strip>(count, 1);
        subsets(claim.c.rows())
            + subsets(claim.c.cols())
            + Need::table::<u64>(self.size + 2, self.size)
            + strips(self.strips * self.size).times(2)
            + strips(SUBSET_TABLES)
            + strips(SUBSET_ROWS)
    }

    /// About how many cycles it takes.
    pub(super) fn cost(&self, claim: &Claim<'_>) -> f32 {
        let (m, k, n) = claim.shape();
        let bytes = |cols: usize| (cols as f32 * self.lane.bytes() as f32).max(size_of::<Strip>() as f32);
        let (size, addends) = (self.size as f32, 1.0 + f32::from(claim.d.is_some()));
        let [m, n_rows] = [m, n].map(|rows| rows.max(SUBSET_ROWS) as f32);
        let summed = (m + n_rows) * bytes(k) + addends * m * bytes(n);
        (summed * (size + 16.0) / 4.0 + 2.0 * size * size * (bytes(k) + addends * bytes(n) + 600.0))
            / self.cpu.rates().add
    }

    pub(super) fn is_zero(&self, grid: Grid<'_>, stream: &mut ChaCha12Rng, mut arena: Arena<'_>) -> Result<bool, Full> {
        let left = self.draw(grid.rows, grid.claim.c.rows(), stream, &mut arena)?;
        let right = self.draw(grid.cols, grid.claim.c.cols(), stream, &mut arena)?;
        let mut sketch = arena.table::<u64>(self.size, self.size)?;
        sketch.items_mut().fill(0);
        by_width!(self.lane, T => self.compute::<T>(grid.claim, [&left, &right], &mut sketch, arena))?;
        let mask = grid.claim.modulus.map_or(u64::MAX, |modulus| modulus.largest());
        Ok(sketch.items().iter().all(|entry| entry & mask == 0))
    }

    /// Random subsets of some of `len` indices. Bit t of entry (g, s) says whether subset s holds index 32·g + t.
    fn draw<'a>(
        &self,
        indices: Indices<'_>,
        len: usize,
        stream: &mut ChaCha12Rng,
        arena: &mut Arena<'a>,
    ) -> Result<Table<'a, u32>, Full> {
        let mut subsets = arena.table::<u32>(len.div_ceil(SUBSET_ROWS), self.size)?;
        stream.fill_bytes(bytemuck::cast_slice_mut(subsets.items_mut()));
        let mut rest = indices.iter().peekable();
        for g in 0..subsets.rows() {
            let members = core::iter::from_fn(|| rest.next_if(|i| i / SUBSET_ROWS == g));
            let allowed = members.fold(0, |bits, i| bits | 1 << (i % SUBSET_ROWS));
            subsets.row_mut(g).iter_mut().for_each(|subset| *subset = u32::from_le(*subset) & allowed);
        }
        Ok(subsets)
    }

    fn compute<T: Word>(
        &self,
        claim: &Claim<'_>,
        [left, right]: [&Table<'_, u32>; 2],
        sketch: &mut Table<'_, u64>,
        mut arena: Arena<'_>,
    ) -> Result<(), Full> {
        let block_len = self.strips * Summer::<T>::STRIP_LEN;
        let mut offsets = arena.table::<u64>(2, self.size)?;
        zero_point_sums(claim.a.zero_points, left, offsets.row_mut(0));
        zero_point_sums(claim.bt.zero_points, right, offsets.row_mut(1));
        let (mut xs, mut ys) =
            (arena.aligned_table(self.strips, self.size)?, arena.aligned_table(self.strips, self.size)?);
        let (tables, stage) =
            (arena.aligned_table(SUBSET_TABLES, 1)?, arena.aligned_table(SUBSET_ROWS, Summer::<T>::STRIP_LEN)?);
        let mut summer = Summer::<T> { cpu: self.cpu, tables, stage };

        for cols in Span::all(claim.depth()).blocks(block_len) {
            let strips = cols.len.div_ceil(Summer::<T>::STRIP_LEN);
            let (mut xs, mut ys) = (xs.reshaped(strips, self.size), ys.reshaped(strips, self.size));
            summer.sum(claim.a.view.col_block(cols), left, offsets.row(0), &mut xs);
            summer.sum(claim.bt.view.col_block(cols), right, offsets.row(1), &mut ys);
            add_products::<T>(self.cpu, claim.alpha as u64, [&xs, &ys], sketch);
        }
        for cols in Span::all(claim.c.cols()).blocks(block_len) {
            let strips = cols.len.div_ceil(Summer::<T>::STRIP_LEN);
            let (mut xs, mut ys) = (xs.reshaped(strips, self.size), ys.reshaped(strips, self.size));
            self.cpu.vectorized(
                #[inline(always)]
                || spread::<T>(right, cols.start, &mut ys),
            );
            for (matrix, scale) in [Some((claim.c, -1)), claim.d.map(|d| (d, claim.beta))].into_iter().flatten() {
                summer.sum(matrix.col_block(cols), left, &[], &mut xs);
                add_products::<T>(self.cpu, scale as u64, [&xs, &ys], sketch);
            }
        }
        Ok(())
    }
}

/// The scratch of [`SubsetSums`].
struct Summer<'a, T> {
    cpu: Cpu,
    tables: Table<'a, Strip>,
    stage: Table<'a, T>,
}

impl<T: Word> Summer<'_, T> {
    const STRIP_LEN: usize = size_of::<Strip>() / size_of::<T>();

    /// Sets `sums[t][s]` to strip t of the sum of the rows in subset s, less `offsets[s]`; and to 0 past the last column.
    fn sum(&mut self, matrix: View<'_>, subsets: &Table<'_, u32>, offsets: &[u64], sums: &mut Table<'_, Strip>) {
        sums.items_mut().fill(Strip::default());
        let (groups, strips) =
            (Span::all(matrix.rows()).blocks(SUBSET_ROWS), Span::all(matrix.cols()).blocks(Self::STRIP_LEN));
        let mut add = |rows: Span, cols: Span, ahead: *const u8| {
            let (subsets, sums) = (subsets.row(rows.start / SUBSET_ROWS), sums.row_mut(cols.start / Self::STRIP_LEN));
            self.add_tile(matrix.row_block(rows).col_block(cols), subsets, sums, ahead);
        };
        // Tiles follow the memory. Meanwhile the next band of them is fetched in order, a tile's worth at a time.
        if matrix.runs_along_rows() {
            for rows in groups {
                for (t, cols) in strips.clone().enumerate() {
                    add(rows, cols, matrix.address(rows.end() + t, 0));
                }
            }
        } else {
            let runs = (matrix.rows() / (SUBSET_ROWS * Self::STRIP_LEN)).max(1);
            for cols in strips {
                for (g, rows) in groups.clone().enumerate() {
                    add(rows, cols, matrix.address(g % runs * SUBSET_ROWS * Self::STRIP_LEN, cols.end() + g / runs));
                }
            }
        }
        for (t, cols) in Span::all(matrix.cols()).blocks(Self::STRIP_LEN).enumerate() {
            for (strip, &offset) in sums.row_mut(t).iter_mut().zip(offsets).filter(|&(_, &offset)| offset != 0) {
                let step = T::truncate(offset.wrapping_neg());
                part_mut(bytemuck::cast_slice_mut::<_, T>(strip), 0, cols.len)
                    .iter_mut()
                    .for_each(|x| *x = x.wrapping_add(step));
            }
        }
    }

    fn add_tile(&mut self, tile: View<'_>, subsets: &[u32], sums: &mut [Strip], ahead: *const u8) {
        let matrix = if tile.ty().width == T::TYPE.width && tile.has_contiguous_rows() && tile.cols() == Self::STRIP_LEN
        {
            tile
        } else {
            if tile.cols() < Self::STRIP_LEN {
                self.stage.items_mut().fill(T::default());
            }
            gather(self.cpu, tile, Indices::all(tile.rows()), &mut self.stage);
            View::of_table(&self.stage, Self::STRIP_LEN, false).row_block(Span::all(tile.rows()))
        };
        SubsetSums::<T> { matrix, subsets, sums, tables: self.tables.items_mut(), ahead, lane: PhantomData }
            .run(self.cpu);
    }
}

/// Sets `sums[s]` to the sum of the zero points of the rows in subset s.
fn zero_point_sums(zero_points: ZeroPoints<'_>, subsets: &Table<'_, u32>, sums: &mut [u64]) {
    sums.fill(0);
    for g in 0..subsets.rows() {
        for (sum, &subset) in sums.iter_mut().zip(subsets.row(g)) {
            let total: i64 = match zero_points {
                ZeroPoints::One(zero_point) => i64::from(zero_point) * i64::from(subset.count_ones()),
                ZeroPoints::Each(all) => {
                    let group = all.iter().skip(g * SUBSET_ROWS).zip(0..SUBSET_ROWS);
                    group.map(|(&zero_point, t)| i64::from(zero_point) * i64::from(subset >> t & 1)).sum()
                }
            };
            *sum = sum.wrapping_add_signed(total);
        }
    }
}

/// Writes the subsets as rows of zeros and ones, from index `first` on, in the layout of [`Summer::sum`].
#[inline(always)]
fn spread<T: Word>(subsets: &Table<'_, u32>, first: usize, out: &mut Table<'_, Strip>) {
    for t in 0..out.rows() {
        for (s, strip) in out.row_mut(t).iter_mut().enumerate() {
            let halves = bytemuck::cast_slice_mut::<_, T>(strip).as_chunks_mut::<16>().0;
            for (h, half) in halves.iter_mut().enumerate() {
                let index = first + t * Summer::<T>::STRIP_LEN + 16 * h;
                let bits =
                    if index / SUBSET_ROWS < subsets.rows() { item(subsets.row(index / SUBSET_ROWS), s) } else { 0 };
                *half = core::array::from_fn(|at| T::truncate((bits >> (index % SUBSET_ROWS) >> at & 1).into()));
            }
        }
    }
}

/// Adds `scale` times the dot product of sum s of `xs` and sum s′ of `ys` to entry (s, s′) of the sketch.
fn add_products<T: Word>(cpu: Cpu, scale: u64, [xs, ys]: [&Table<'_, Strip>; 2], sketch: &mut Table<'_, u64>) {
    cpu.vectorized(
        #[inline(always)]
        || {
            // A few strips at a time stay in the first cache.
            for strips in Span::all(xs.rows()).blocks(4) {
                for s in 0..sketch.rows() {
                    let x: [Strip; 4] = core::array::from_fn(|t| {
                        if t < strips.len { item(xs.row(strips.start + t), s) } else { Strip::default() }
                    });
                    let [y0, y1, y2, y3] = core::array::from_fn(|t| ys.row(strips.start + t.min(strips.len - 1)));
                    for ((((entry, y0), y1), y2), y3) in sketch.row_mut(s).iter_mut().zip(y0).zip(y1).zip(y2).zip(y3) {
                        *entry = entry.wrapping_add(dot::<T>(&x, [y0, y1, y2, y3]).widen().wrapping_mul(scale));
                    }
                }
            }
        },
    );
}

#[inline(always)]
fn dot<T: Word>(xs: &[Strip; 4], ys: [&Strip; 4]) -> T {
    let mut sum = T::default();
    for (x, y) in xs.iter().zip(ys) {
        for (&x, &y) in bytemuck::cast_slice::<_, T>(x).iter().zip(bytemuck::cast_slice(y)) {
            sum = sum.wrapping_add(x.wrapping_mul(y));
        }
    }
    sum
}
