//! The product of two packed blocks of doubles, a tile of registers at a time.

use super::{FloatTask, Lanes};
use crate::arena::{Halt, Table};
use crate::kernel::unrolled;

/// Adds `sign`·Σₜ `a[t][i]`·`b[t][j]` to `sums[i][j]`, for i < `rows` and j < `cols`, and to the rest of their tiles.
pub(crate) struct FloatTiles<'a, 'b> {
    pub(crate) a: &'a Table<'a, f64>,
    /// As many rows as `a`.
    pub(crate) b: &'a Table<'a, f64>,
    pub(crate) rows: usize,
    pub(crate) cols: usize,
    pub(crate) sign: f64,
    pub(crate) sums: &'a mut Table<'b, f64>,
    /// The exclusive or of the bits of the sums, which follows them.
    pub(crate) parity: &'a mut u64,
}

impl FloatTask for FloatTiles<'_, '_> {
    type Real = f64;

    fn work(&self) -> Option<usize> {
        let fits = self.rows.next_multiple_of(Self::TILE.0) <= self.a.cols().min(self.sums.rows())
            && self.cols.next_multiple_of(Self::TILE.1) <= self.b.cols().min(self.sums.cols())
            && self.a.rows() == self.b.rows();
        fits.then_some(self.rows * self.cols)
    }

    /// A tile is three vectors wide, and its sums take three quarters of the registers.
    #[inline(always)]
    fn compute<L: Lanes<f64>>(self, lanes: L) -> Result<usize, Halt> {
        let (height, width, pitch) = (L::REGISTERS / 4, 3 * L::LEN, self.sums.cols());
        let (mut parity, mut done) = (lanes.no_parity(), 0);
        for j in (0..self.cols.div_ceil(width)).map(|tile| tile * width) {
            for i in (0..self.rows.div_ceil(height)).map(|tile| tile * height) {
                let out = self.sums.items_mut().as_mut_ptr().wrapping_add(i * pitch + j);
                for line in 0..height * width.div_ceil(8) {
                    lanes.prefetch(out.wrapping_add(line % height * pitch + line / height * 8).cast());
                }
                let mut sums = [[lanes.zero(); 3]; 8];
                // SAFETY: by `work`, each table holds the whole tile.
                unsafe {
                    for t in 0..self.a.rows() {
                        let (a, b) = (
                            self.a.items().as_ptr().add(t * self.a.cols() + i),
                            self.b.items().as_ptr().add(t * self.b.cols() + j),
                        );
                        lanes.prefetch(a.wrapping_add(8 * self.a.cols()).cast());
                        let b = [
                            lanes.load::<f64>(b.cast()),
                            lanes.load::<f64>(b.add(L::LEN).cast()),
                            lanes.load::<f64>(b.add(2 * L::LEN).cast()),
                        ];
                        unrolled::<8>(
                            #[inline(always)]
                            |r| {
                                for v in 0..if r < height { 3 } else { 0 } {
                                    sums[r][v] = lanes.mul_add(sums[r][v], lanes.splat(a.add(r).read()), b[v]);
                                }
                            },
                        );
                    }
                    unrolled::<8>(
                        #[inline(always)]
                        |r| {
                            for v in 0..if r < height { 3 } else { 0 } {
                                let out = out.add(r * pitch + v * L::LEN);
                                let old = lanes.load::<f64>(out.cast());
                                let new = lanes.mul_add(old, sums[r][v], lanes.splat(self.sign));
                                lanes.store(out, lanes.note_change(&mut parity, old, new));
                            }
                        },
                    );
                }
                done += height.min(self.rows - i) * width.min(self.cols - j);
            }
        }
        *self.parity ^= lanes.parity_word(parity);
        Ok(done)
    }
}

impl FloatTiles<'_, '_> {
    /// The tables hold whole tiles of this many rows and columns, which every unit's own tile divides.
    pub(crate) const TILE: (usize, usize) = (8, 24);
    /// The most rows of `b` whose columns of one tile stay in the first cache.
    pub(crate) const DEEPEST: usize = 128;
}
