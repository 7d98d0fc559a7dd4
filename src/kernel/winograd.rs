//! A block of a matrix times many vectors of 31-bit numbers, with half the multiplications.
//!
//! Winograd's inner product: (a₀ + v₁)·(a₁ + v₀) = a₀·v₀ + a₁·v₁ + a₀·a₁ + v₀·v₁, whose last two terms the caller takes
//! off. Vector units add on ports that cannot multiply. The vectors lie across the lanes and each entry is broadcast,
//! so the block may be in either order.

use super::{Simd, Task, unrolled};
use crate::arena::{Table, item, part, part_mut};
use crate::matrix::Span;

/// Adds Σₗ (`a[r][2l]` + `v[2l + 1][c]`)·(`a[r][2l + 1]` + `v[2l][c]`) to sum (r, c), for every number below 2^31.
pub(crate) struct Winograd<'a, 'b> {
    /// The block.
    pub(crate) entries: &'a [u64],
    /// From one of its rows to the next, and from one column to the next.
    pub(crate) strides: [usize; 2],
    /// A multiple of [`Self::ROWS`].
    pub(crate) rows: usize,
    /// An even number of rows of `lanes`.
    pub(crate) vectors: &'a [u64],
    /// A multiple of [`Self::LANES`].
    pub(crate) lanes: usize,
    /// Three rows of `lanes` for each row of the block, in a form of the kernel's own until the last call.
    pub(crate) sums: &'a mut Table<'b, u64>,
    /// Whether the sums start at zero.
    pub(crate) is_first: bool,
    /// Whether to leave each sum as three places of 32 bits, least first. It may have [`Self::DEEPEST`] columns in all.
    pub(crate) is_last: bool,
    /// Runs of bytes to ask for meanwhile: where the first begins, the bytes to the next, their number and length.
    pub(crate) ahead: (*const u8, isize, usize, usize),
}

impl Winograd<'_, '_> {
    pub(crate) const ROWS: usize = 6;
    pub(crate) const LANES: usize = 8;
    pub(crate) const DEEPEST: usize = 1 << 13;

    fn depth(&self) -> usize {
        self.vectors.len() / self.lanes.max(1)
    }

    /// `R` rows from `row`, by `V` vectors of lanes from `lane`.
    ///
    /// # Safety
    /// The tile lies inside the sums, and the block has its rows at every depth.
    #[inline(always)]
    unsafe fn tile<S: Simd, const R: usize, const V: usize>(&mut self, simd: S, row: usize, lane: usize) {
        let ([down, along], lanes, width) = (self.strides, self.lanes, S::BYTES / 8);
        let out = self.sums.items_mut().as_mut_ptr().wrapping_add(3 * row * lanes + lane);
        let place = |r: usize, v: usize, part: usize| out.wrapping_add((3 * r + part) * lanes + v * width).cast::<u8>();
        let mut sums = [[[simd.zero(); 2]; V]; R];
        // SAFETY: as the caller vouches.
        unsafe {
            for (r, sums) in sums.iter_mut().enumerate().filter(|_| !self.is_first) {
                for (v, sum) in sums.iter_mut().enumerate() {
                    *sum = [simd.load(place(r, v, 0)), simd.load(place(r, v, 1))];
                }
            }
            let (mut a, mut b) = (self.entries.as_ptr().add(row * down), self.vectors.as_ptr().wrapping_add(lane));
            for _ in 0..self.depth() / 2 {
                let mut factors = [[simd.zero(); 2]; V];
                for (v, factors) in factors.iter_mut().enumerate() {
                    *factors = [simd.load(b.add(v * width).cast()), simd.load(b.add(lanes + v * width).cast())];
                }
                unrolled::<R>(
                    #[inline(always)]
                    |r| {
                        let (first, second) = (a.add(r * down).read(), a.add(r * down + along).read());
                        let (first, second) = (simd.splat_64(first), simd.splat_64(second));
                        for (sum, [even, odd]) in sums[r].iter_mut().zip(factors) {
                            *sum = simd.multiply_wide(*sum, simd.add_digits(first, odd), simd.add_digits(second, even));
                        }
                    },
                );
                (a, b) = (a.wrapping_add(2 * along), b.wrapping_add(2 * lanes));
            }
            for (r, sums) in sums.iter().enumerate() {
                for (v, &sum) in sums.iter().enumerate() {
                    let parts = if self.is_last { simd.carry(sum) } else { [sum[0], sum[1], simd.zero()] };
                    simd.store(place(r, v, 0), parts[0]);
                    simd.store(place(r, v, 1), parts[1]);
                    simd.store(place(r, v, 2), parts[2]);
                }
            }
        }
    }
}

impl Task for Winograd<'_, '_> {
    type Output = ();

    fn fits(&self) -> bool {
        let last = self.rows.saturating_sub(1) * self.strides[0] + self.depth().saturating_sub(1) * self.strides[1];
        self.rows.is_multiple_of(Self::ROWS)
            && self.lanes.is_multiple_of(Self::LANES)
            && self.sums.cols() == self.lanes
            && self.sums.rows() >= 3 * self.rows
            && last < self.entries.len()
    }

    #[inline(never)]
    fn portable(self) {
        let ([down, along], lanes, depth) = (self.strides, self.lanes, self.depth());
        for (r, lane) in (0..self.rows).flat_map(|r| (0..lanes).map(move |lane| (r, lane))) {
            let places = (0..3).rev().map(|part| u128::from(item(self.sums.row(3 * r + part), lane)));
            let mut sum = if self.is_first { 0 } else { places.fold(0, |high, low| (high << 32) + low) };
            for l in 0..depth / 2 {
                let (a, v) = (
                    part(self.entries, r * down + 2 * l * along, along + 1),
                    part(self.vectors, 2 * l * lanes + lane, lanes + 1),
                );
                sum += u128::from((item(a, 0) + item(v, lanes)) * (item(a, along) + item(v, 0)));
            }
            (0..3).for_each(|part| {
                part_mut(self.sums.row_mut(3 * r + part), lane, 1).fill((sum >> (32 * part)) as u32 as u64)
            });
        }
    }

    #[inline(always)]
    fn vector<S: Simd>(mut self, simd: S) {
        let (width, (start, pitch, runs, len)) = (S::BYTES / 8, self.ahead);
        // The sums take a little more than half of the registers.
        let side = if S::REGISTERS >= 32 { 3 } else { 2 };
        // NEON, with its two lanes, spills a tile that is three vectors wide.
        let breadth = if width == 2 { 2 } else { side } * width;
        let tiles = self.rows / side * self.lanes.div_ceil(breadth);
        let mut ahead = Span::all(runs).blocks(runs.div_ceil(tiles.max(1)));
        for lanes in Span::all(self.lanes).blocks(breadth) {
            for row in (0..self.rows / side).map(|tile| tile * side) {
                for run in ahead.next().into_iter().flat_map(|runs| runs.start..runs.end()) {
                    let run = start.wrapping_offset(pitch.wrapping_mul(run as isize));
                    (0..=len / 64).for_each(|line| simd.prefetch(run.wrapping_add(64 * line)));
                }
                // SAFETY: by `fits`, since a tile's sides divide `ROWS` and `LANES` or end with the lanes.
                unsafe {
                    match (side, lanes.len / width) {
                        (2, _) => self.tile::<S, 2, 2>(simd, row, lanes.start),
                        (_, 1) => self.tile::<S, 3, 1>(simd, row, lanes.start),
                        (_, vectors) if vectors == 2 || width == 2 => self.tile::<S, 3, 2>(simd, row, lanes.start),
                        _ => self.tile::<S, 3, 3>(simd, row, lanes.start),
                    }
                }
            }
        }
    }
}
