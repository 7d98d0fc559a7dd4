//! The product of two [packed](super::Pack) blocks of digits, a tile of registers at a time.

use super::{PANEL, Packing, Simd, Task, unrolled};
use crate::arena::{Table, part_mut};
use crate::matrix::Span;

/// Adds the dot product of row i of `a` and row j of `b` to entry (i, j) of `planes`, for i < `rows` and j < `cols`.
/// It may add anything to others.
pub(crate) struct Tiles<'a, 'b> {
    /// As [`Packing::choose`] gave it for this CPU.
    pub(crate) packing: Packing,
    /// Panels of at most [`Self::DEEPEST`] cells to a row.
    pub(crate) a: &'a Table<'a, u32>,
    /// Panels as long as those of `a`, and an even number of them.
    pub(crate) b: &'a Table<'a, u32>,
    pub(crate) rows: usize,
    pub(crate) cols: usize,
    /// [`Self::pitch`] columns, and a whole number of planes of [`Self::height`] rows.
    pub(crate) planes: &'a mut Table<'b, i64>,
    /// The plane to add to. A sum of [`Packing::Singles`] is cut into three places of 32 bits: this plane and the next
    /// two. If `planes` ends with this plane, the sum is right modulo 2^32 only, and costs half.
    pub(crate) plane: usize,
}

impl Tiles<'_, '_> {
    /// Narrow sums stay below 2^31 and wide ones within [`Simd::multiply_wide`], and a panel within the first cache.
    pub(crate) const DEEPEST: usize = 256;

    /// The rows of a plane: whole tiles.
    pub(crate) const fn height(rows: usize) -> usize {
        rows.next_multiple_of(8)
    }

    /// The columns of a plane: whole tiles, and an odd number of cache lines so that rows share no cache set.
    pub(crate) const fn pitch(cols: usize) -> usize {
        cols.next_multiple_of(2 * PANEL) + if cols > 2 * PANEL { 8 } else { 0 }
    }

    /// How many places a sum is cut into.
    fn places(&self) -> usize {
        let left = self.planes.rows().checked_div(Self::height(self.rows)).unwrap_or(0).saturating_sub(self.plane);
        left.min(if self.packing == Packing::Singles { 3 } else { 1 })
    }

    /// `WIDE` says that the packing is [`Packing::Singles`], and `WHOLE` that its products are wanted in full.
    #[inline(always)]
    fn vector_tiles<S: Simd, const WIDE: bool, const WHOLE: bool>(self, simd: S) {
        // A tile is two vectors wide, and its sums take half the registers.
        let tile_rows = S::REGISTERS / if WHOLE { 8 } else { 4 };
        let lanes = S::BYTES / if WIDE { 8 } else { 4 };
        let (places, height, pitch, len) = (self.places(), Self::height(self.rows), self.planes.cols(), self.a.cols());
        let cell =
            |panels: &Table<'_, u32>, row: usize| panels.items().as_ptr().wrapping_add(row / PANEL * len + row % PANEL);
        for i in (0..self.rows).step_by(tile_rows) {
            for j in (0..self.cols).step_by(2 * lanes) {
                let (a, b) = (cell(self.a, i), [cell(self.b, j), cell(self.b, j + lanes)]);
                let out = self.planes.items_mut().as_mut_ptr().wrapping_add((self.plane * height + i) * pitch + j);
                for line in 0..tile_rows * (2 * lanes).div_ceil(8) {
                    simd.prefetch(out.wrapping_add(line % tile_rows * pitch + line / tile_rows * 8).cast());
                }
                let mut sums = [[[simd.zero(); 2]; 2]; 8];
                for g in (0..len / PANEL).map(|g| g * PANEL) {
                    // SAFETY: the tile's rows lie inside one panel of `a`, and each vector inside one panel of `b`,
                    // since their sizes divide `PANEL`. The rows come in fours, and `fits` says that the panels exist.
                    unsafe {
                        let b = [b[0].add(g).cast(), b[1].add(g).cast()];
                        let b = match WIDE {
                            true => [simd.load_extended::<32, 64>(b[0]), simd.load_extended::<32, 64>(b[1])],
                            false => [simd.load(b[0]), simd.load(b[1])],
                        };
                        unrolled::<8>(
                            #[inline(always)]
                            |r| {
                                for (sum, b) in sums[r].iter_mut().zip(b).filter(|_| r < tile_rows) {
                                    match (WIDE, WHOLE) {
                                        (false, _) => sum[0] = simd.dot_bytes(sum[0], a.add(g), r, b),
                                        (true, false) => {
                                            sum[0] = simd.multiply(sum[0], simd.splat_digit(a.add(g), r), b)
                                        }
                                        (true, true) => {
                                            *sum = simd.multiply_wide(*sum, simd.splat_digit(a.add(g), r), b)
                                        }
                                    }
                                }
                            },
                        );
                    }
                }
                for (r, sums) in sums.iter().enumerate().take(tile_rows) {
                    for (half, &sum) in sums.iter().enumerate() {
                        let out = out.wrapping_add(r * pitch + half * lanes);
                        // SAFETY: planes have whole tiles, by `height` and `fits`, and `places` of them are left.
                        unsafe {
                            if WHOLE {
                                for (place, part) in simd.carry(sum).into_iter().enumerate() {
                                    if place < places {
                                        add_to(simd, out.add(place * height * pitch), part);
                                    }
                                }
                            } else if WIDE {
                                add_to(simd, out, sum[0]);
                            } else {
                                let [first, second] = simd.extend_32(sum[0]);
                                add_to(simd, out, first);
                                add_to(simd, out.add(lanes / 2), second);
                            }
                        }
                    }
                }
            }
        }
    }
}

/// # Safety
/// One vector is readable and writable at `out`.
#[inline(always)]
unsafe fn add_to<S: Simd>(simd: S, out: *mut i64, x: S::Vector) {
    // SAFETY: as the caller vouches.
    unsafe { simd.store(out.cast(), simd.add(8, simd.load(out.cast()), x)) }
}

impl Task for Tiles<'_, '_> {
    type Output = ();

    fn fits(&self) -> bool {
        self.rows <= self.a.rows() * PANEL
            && self.cols.next_multiple_of(2 * PANEL) <= self.planes.cols().min(self.b.rows() * PANEL)
            && self.b.cols() == self.a.cols()
            && self.places() > 0
    }

    #[inline(never)]
    fn portable(self) {
        let (places, height) = (self.places(), Self::height(self.rows));
        for i in 0..self.rows {
            let a = self.a.row(i / PANEL).as_chunks::<PANEL>().0.iter().map(|cells| cells[i % PANEL]);
            for cols in Span::all(self.cols).blocks(PANEL) {
                let terms = a.clone().zip(self.b.row(cols.start / PANEL).as_chunks::<PANEL>().0);
                let sums =
                    if self.packing == Packing::Singles { portable_singles(terms) } else { portable_pairs(terms) };
                for (place, sums) in sums.iter().enumerate().take(places) {
                    let out = part_mut(self.planes.row_mut((self.plane + place) * height + i), cols.start, cols.len);
                    out.iter_mut().zip(sums).for_each(|(out, &sum)| *out = out.wrapping_add(sum.into()));
                }
            }
        }
    }

    #[inline(always)]
    fn vector<S: Simd>(self, simd: S) {
        debug_assert!(self.packing == Packing::Singles || self.packing == S::BYTE_PACKING);
        match (self.packing, self.places()) {
            (Packing::Singles, 1) => self.vector_tiles::<S, true, false>(simd),
            (Packing::Singles, _) => self.vector_tiles::<S, true, true>(simd),
            _ => self.vector_tiles::<S, false, false>(simd),
        }
    }
}

/// One row of `a` times one panel of `b`.
fn portable_pairs<'a>(terms: impl Iterator<Item = (u32, &'a [u32; PANEL])>) -> [[u32; PANEL]; 3] {
    let mut sums = [0u32; PANEL];
    for (a, b) in terms {
        let a: [u16; 2] = bytemuck::cast(a);
        for (sum, b) in sums.iter_mut().zip(bytemuck::cast_ref::<_, [[u16; 2]; PANEL]>(b)) {
            // A product of two bytes fits 16 bits. Rows that do not exist hold anything.
            *sum = sum.wrapping_add(u32::from(a[0].wrapping_mul(b[0])) + u32::from(a[1].wrapping_mul(b[1])));
        }
    }
    [sums, [0; PANEL], [0; PANEL]]
}

/// As [`portable_pairs`], in three places.
fn portable_singles<'a>(terms: impl Iterator<Item = (u32, &'a [u32; PANEL])>) -> [[u32; PANEL]; 3] {
    let (mut low, mut high) = ([0u64; PANEL], [0u64; PANEL]);
    for (a, b) in terms {
        for ((low, high), &b) in low.iter_mut().zip(&mut high).zip(b) {
            let product = u64::from(a) * u64::from(b);
            (*low, *high) = (*low + (product & 0xFFFF_FFFF), *high + (product >> 32));
        }
    }
    let high: [u64; PANEL] = core::array::from_fn(|j| high[j] + (low[j] >> 32));
    [low.map(|x| x as u32), high.map(|x| x as u32), high.map(|x| (x >> 32) as u32)]
}
