//! Wrapping sums of rows in buckets, behind an error-correcting code: a linear hash of about seven additions for each
//! entry.
//!
//! Each *group* of 16 rows is encoded as 32 sums of them by the Reed–Muller code RM(2, 5), in 53 additions. Modulo 2,
//! at least 8 of the 32 are nonzero unless all the rows are zero. Each sum is then added to two buckets.

use super::{Simd, Task, unrolled};
use crate::arena::{Table, part, part_mut};
use crate::matrix::{View, Word};

/// The rows of a group.
pub(crate) const GROUP_ROWS: usize = 16;
/// The sums that they are encoded as.
pub(crate) const CODE_LEN: usize = 32;
/// The fewest of those that are odd if any row is.
pub(crate) const CODE_DISTANCE: usize = 8;

/// For each sum of a group, its two buckets.
pub(crate) type Placement = [[u8; CODE_LEN]; 2];

/// The columns that go at once: a cache line, and no fewer than a group has rows.
pub(crate) const fn strip_len(lane_bytes: usize) -> usize {
    if lane_bytes > 4 { GROUP_ROWS } else { 64 / lane_bytes }
}

/// Adds the coded sums of each group of rows to the buckets of their strip, in lanes of `T`.
pub(crate) struct Buckets<'a, 'b, T> {
    /// Whole groups of contiguous rows of whole strips, with the width of `T`.
    pub(crate) matrix: View<'a>,
    /// For each group, one for each 256 buckets or fewer.
    pub(crate) placements: &'a [Placement],
    /// How many buckets a placement chooses from, and how many placements a group has.
    pub(crate) shape: (usize, usize),
    /// For each strip, a row of all its buckets. Each is a strip long.
    pub(crate) sums: &'a mut Table<'b, T>,
    pub(crate) first_strip: usize,
    pub(crate) ahead: &'a mut Lookahead,
}

/// Runs of memory that will be read next. Four at a time are prefetched: more streams than that are slower.
#[derive(Clone, Copy)]
pub(crate) struct Lookahead {
    run: *const u8,
    pitch: isize,
    len: usize,
    done: usize,
}

impl Lookahead {
    /// The rows of a view from `first` on, past its end too.
    pub(crate) fn new(view: View<'_>, first: usize) -> Self {
        let size = view.ty().width.bytes();
        Self {
            run: view.address(first, 0),
            pitch: view.layout().row_stride.wrapping_mul(size as isize),
            len: view.cols() * size,
            done: 0,
        }
    }

    /// Prefetches 16 cache lines.
    #[inline(always)]
    fn step<S: Simd>(&mut self, simd: S) {
        if self.len <= 64 {
            (0..16).for_each(|r| simd.prefetch(self.run.wrapping_offset(self.pitch.wrapping_mul(r))));
            self.run = self.run.wrapping_offset(self.pitch.wrapping_mul(16));
            return;
        }
        for line in 0..16 {
            simd.prefetch(
                self.run
                    .wrapping_offset(self.pitch.wrapping_mul(line % 4))
                    .wrapping_add(self.done + line as usize / 4 * 64),
            );
        }
        self.done += 4 * 64;
        if self.done >= self.len {
            (self.run, self.done) = (self.run.wrapping_offset(self.pitch.wrapping_mul(4)), 0);
        }
    }
}

impl<T: Word> Buckets<'_, '_, T> {
    const STRIP_LEN: usize = strip_len(size_of::<T>());

    /// Gives `add` each tile, a strip of a group, with a placement and the buckets that it chooses from. The tile is
    /// the address of its first entry.
    #[inline(always)]
    fn for_each_tile(self, mut add: impl FnMut(*const u8, &Placement, &mut [T], &mut Lookahead)) {
        let ((buckets, count), mut ahead) = (self.shape, *self.ahead);
        let (groups, strips, len) =
            (self.matrix.rows() / GROUP_ROWS, self.matrix.cols() / Self::STRIP_LEN, buckets * Self::STRIP_LEN);
        for g in 0..groups {
            for (p, placement) in part(self.placements, g * count, count).iter().enumerate() {
                for t in 0..strips {
                    let sums = part_mut(self.sums.row_mut(self.first_strip + t), p * len, len);
                    if !sums.is_empty() {
                        add(self.matrix.address(g * GROUP_ROWS, t * Self::STRIP_LEN), placement, sums, &mut ahead);
                    }
                }
            }
        }
        *self.ahead = ahead;
    }

    /// The bytes from one row to the next.
    fn pitch(&self) -> isize {
        self.matrix.layout().row_stride.wrapping_mul(size_of::<T>() as isize)
    }
}

impl<T: Word> Task for Buckets<'_, '_, T> {
    type Output = ();

    fn fits(&self) -> bool {
        let last = self.placements.as_flattened().as_flattened().iter().fold(0, |last, &bucket| bucket.max(last));
        usize::from(last) < self.shape.0
            && self.matrix.has_contiguous_rows()
            && self.matrix.ty().size() == size_of::<T>()
    }

    #[inline(never)]
    fn portable(self) {
        // Sixteen bytes, which most targets add at once.
        let add = |x: u128, y: u128| {
            let mut sum = x;
            let terms: &[T] = bytemuck::cast_slice(core::slice::from_ref(&y));
            let lanes: &mut [T] = bytemuck::cast_slice_mut(core::slice::from_mut(&mut sum));
            lanes.iter_mut().zip(terms).for_each(|(x, &y)| *x = x.wrapping_add(y));
            sum
        };
        let pitch = self.pitch();
        self.for_each_tile(|tile, placement, sums, _| {
            let lanes = size_of::<u128>() / size_of::<T>();
            for offset in (0..Self::STRIP_LEN / lanes).map(|piece| piece * lanes) {
                // SAFETY: it is a piece of a row of the tile.
                let load = |r: usize| unsafe {
                    tile.offset(r as isize * pitch).add(offset * size_of::<T>()).cast::<u128>().read_unaligned()
                };
                encode(&core::array::from_fn(load), add, |symbol, term| {
                    for buckets in placement {
                        let bucket = part_mut(sums, usize::from(buckets[symbol]) * Self::STRIP_LEN + offset, lanes);
                        let terms: &[T] = bytemuck::cast_slice(core::slice::from_ref(&term));
                        bucket.iter_mut().zip(terms).for_each(|(sum, &term)| *sum = sum.wrapping_add(term));
                    }
                });
            }
        });
    }

    #[inline(always)]
    fn vector<S: Simd>(self, simd: S) {
        let (pitch, lane, strip_bytes) = (self.pitch(), size_of::<T>(), Self::STRIP_LEN * size_of::<T>());
        self.for_each_tile(
            #[inline(always)]
            |tile, placement, sums, ahead| {
                for offset in (0..strip_bytes / S::BYTES).map(|v| v * S::BYTES) {
                    if offset % 64 == 0 {
                        ahead.step(simd);
                        // That left the next tiles in the second cache, if the rows share a set of the first. Half of
                        // them are fetched further ahead, so that no set gets more lines than it holds.
                        for r in 0..if pitch.unsigned_abs() >= 1024 { GROUP_ROWS } else { 0 } {
                            simd.prefetch(
                                tile.wrapping_offset(r as isize * pitch).wrapping_add(offset + 64 * (2 + r / 8)),
                            );
                        }
                    }
                    let (mut terms, sums) =
                        ([simd.zero(); GROUP_ROWS], sums.as_mut_ptr().cast::<u8>().wrapping_add(offset));
                    for (r, term) in terms.iter_mut().enumerate() {
                        // SAFETY: it is a piece of a row of the tile.
                        *term = unsafe { simd.load(tile.offset(r as isize * pitch).add(offset)) };
                    }
                    encode(
                        &terms,
                        #[inline(always)]
                        |x, y| simd.add(lane, x, y),
                        #[inline(always)]
                        |symbol, term| {
                            for buckets in placement {
                                let bucket = sums.wrapping_add(usize::from(buckets[symbol]) * strip_bytes);
                                // SAFETY: `sums` has a strip for each bucket that the placement names.
                                unsafe { simd.store(bucket, simd.add(lane, simd.load(bucket), term)) };
                            }
                        },
                    );
                }
            },
        );
    }
}

/// Gives `emit` each symbol of the codeword of `rows`.
///
/// RM(2, m) is (u | u + v), with u in RM(2, m − 1) and v in RM(1, m − 1), so its distance doubles with its length.
#[inline(always)]
fn encode<V: Copy>(rows: &[V; GROUP_ROWS], add: impl Fn(V, V) -> V + Copy, mut emit: impl FnMut(usize, V)) {
    let mut u = *rows;
    let v = first_order::<V, 4>(rows, 4, add);
    for at in 0..4 {
        u[4 + at] = add(u[at], v[at]);
    }
    let v = first_order::<V, 8>(rows, 7, add);
    for at in 0..8 {
        u[8 + at] = add(u[at], v[at]);
    }
    let v = first_order::<V, 16>(rows, 11, add);
    unrolled::<16>(
        #[inline(always)]
        |at| {
            emit(at, u[at]);
            emit(16 + at, add(u[at], v[at]));
        },
    );
}

/// RM(1, log N): row `first`, plus each subset of the log N rows after it.
#[inline(always)]
fn first_order<V: Copy, const N: usize>(rows: &[V; GROUP_ROWS], first: usize, add: impl Fn(V, V) -> V) -> [V; N] {
    let mut sums = [rows[first]; N];
    for subset in 1..N {
        let top = subset.ilog2() as usize;
        sums[subset] = add(sums[subset - (1 << top)], rows[first + 1 + top]);
    }
    sums
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_code_has_its_distance() {
        let weight = |message: u32| {
            let mut odd = 0;
            encode(&core::array::from_fn(|r| message >> r & 1), |x, y| x + y, |symbol, sum| odd |= (sum & 1) << symbol);
            odd.count_ones() as usize
        };
        assert_eq!((1..1 << GROUP_ROWS).map(weight).min(), Some(CODE_DISTANCE));
    }
}
