//! Sums of rows in buckets, behind an error-correcting code: a linear hash of about seven additions for each entry.
//!
//! Each *group* of 16 rows is encoded as 32 sums of them by the Reed–Muller code RM(2, 5), in 53 additions. Modulo any
//! prime, at least 8 of the 32 are nonzero unless all the rows are zero. Each sum is then added to two buckets.

use super::{Simd, Task, opaque, unrolled};
use crate::arena::{Table, part, part_mut};
use crate::field::Modulus;
use crate::matrix::{View, Word};

/// The rows of a group.
pub(crate) const GROUP_ROWS: usize = 16;
/// The sums that they are encoded as.
pub(crate) const CODE_LEN: usize = 32;
/// The fewest of those that are not zero modulo a prime, if any row is not.
pub(crate) const CODE_DISTANCE: usize = 8;

/// For each sum of a group, its two buckets.
pub(crate) type Placement = [[u8; CODE_LEN]; 2];

/// The columns that go at once: a cache line, and no fewer than a group has rows.
pub(crate) const fn strip_len(lane_bytes: usize) -> usize {
    if lane_bytes > 4 { GROUP_ROWS } else { 64 / lane_bytes }
}

/// The most bits of a residue for which the sum of two can be reduced in a lane.
pub(crate) const fn residue_bits(lane_bytes: usize) -> u32 {
    if lane_bytes > 4 { 62 } else { 8 * lane_bytes as u32 - 1 }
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
    /// A power of two lets the sums wrap. Any other q keeps them below q, and [fits](residue_bits) the lanes.
    pub(crate) modulus: Modulus,
    /// With such a q, this is set if an entry lies outside 0..2q, or outside −q..q if it is signed. The sums are then
    /// of no use.
    pub(crate) has_strayed: &'a mut bool,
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

    /// Where one of the next 16 cache lines is.
    #[inline(always)]
    fn line(&self, line: usize) -> *const u8 {
        let along = if self.len <= 64 { self.pitch.wrapping_mul(4) } else { 64 };
        let first = opaque(self.run.wrapping_add(self.done).wrapping_offset(along.wrapping_mul(line as isize / 4)));
        first.wrapping_offset(self.pitch.wrapping_mul(line as isize % 4))
    }

    /// Goes past those.
    #[inline(always)]
    fn step(&mut self) {
        self.done += 4 * 64;
        if self.done >= self.len {
            let runs = if self.len <= 64 { 16 } else { 4 };
            (self.run, self.done) = (self.run.wrapping_offset(self.pitch.wrapping_mul(runs)), 0);
        }
    }
}

impl<T: Word> Buckets<'_, '_, T> {
    const STRIP_LEN: usize = strip_len(size_of::<T>());

    /// Gives `add` each tile, a strip of a group, with a placement and the buckets that it chooses from. The tile is
    /// the address of its first entry.
    #[inline(always)]
    fn for_each_tile(&mut self, mut add: impl FnMut(*const u8, &Placement, &mut [T], &mut Lookahead)) {
        let ((buckets, count), mut ahead) = (self.shape, *self.ahead);
        let (groups, strips, len) =
            (self.matrix.rows() / GROUP_ROWS, self.matrix.cols() / Self::STRIP_LEN, buckets * Self::STRIP_LEN);
        let placements = part(self.placements, 0, groups * count);
        // The groups of a strip go in turn, while its buckets are in the first cache.
        for t in 0..strips {
            let buckets = self.sums.row_mut(self.first_strip + t);
            for (g, placements) in placements.chunks(count.max(1)).enumerate() {
                for (p, placement) in placements.iter().enumerate() {
                    let sums = part_mut(buckets, p * len, len);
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
            && (self.modulus.is_power_of_two() || self.modulus.bits() <= residue_bits(size_of::<T>()))
    }

    fn portable(self) {
        if self.modulus.is_power_of_two() { self.portable_wrapping() } else { self.portable_residues() }
    }

    #[inline(always)]
    fn vector<S: Simd>(self, simd: S) {
        if self.modulus.is_power_of_two() {
            self.vector_tiles::<S, false>(simd)
        } else {
            self.vector_tiles::<S, true>(simd)
        }
    }
}

impl<T: Word> Buckets<'_, '_, T> {
    #[inline(never)]
    fn portable_wrapping(mut self) {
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

    #[inline(never)]
    fn portable_residues(mut self) {
        let (pitch, q, lift, mut has_strayed) = (self.pitch(), self.modulus, self.lift(), false);
        self.for_each_tile(|tile, placement, sums, _| {
            for lane in 0..Self::STRIP_LEN {
                let residue = |r: usize| {
                    // SAFETY: it is an entry of the tile.
                    let x = unsafe { tile.offset(r as isize * pitch).cast::<T>().add(lane).read() }
                        .wrapping_add(T::truncate(lift));
                    let x = x.widen().checked_sub(q.largest() + 1).unwrap_or(x.widen());
                    has_strayed |= x > q.largest();
                    x.min(q.largest())
                };
                let mut coded = [0; CODE_LEN];
                encode(
                    &core::array::from_fn(residue),
                    |x, y| q.add(x, y),
                    |symbol, term| coded[symbol % CODE_LEN] = term,
                );
                for (&bucket, &term) in placement.iter().flat_map(|buckets| buckets.iter().zip(&coded)) {
                    let sum = part_mut(sums, usize::from(bucket) * Self::STRIP_LEN + lane, 1);
                    sum.iter_mut().for_each(|sum| *sum = T::truncate(q.add(sum.widen(), term)));
                }
            }
        });
        *self.has_strayed |= has_strayed;
    }

    /// What is added to an entry so that it is not negative.
    fn lift(&self) -> u64 {
        if self.matrix.ty().signed { self.modulus.largest().wrapping_add(1) } else { 0 }
    }

    #[inline(always)]
    fn vector_tiles<S: Simd, const REDUCES: bool>(mut self, simd: S) {
        let (pitch, lane, strip_bytes) = (self.pitch(), size_of::<T>(), Self::STRIP_LEN * size_of::<T>());
        let (q, lift) =
            (simd.splat_word::<T>(self.modulus.largest().wrapping_add(1)), simd.splat_word::<T>(self.lift()));
        let (top, mut strays) = (simd.splat_64(if lane == 8 { 1 << 63 } else { 0 }), simd.zero());
        self.for_each_tile(
            #[inline(always)]
            |tile, placement, sums, ahead| {
                for offset in (0..strip_bytes / S::BYTES).map(|v| v * S::BYTES) {
                    let (mut terms, mut row) = ([simd.zero(); GROUP_ROWS], tile.wrapping_add(offset));
                    let sums = opaque(sums.as_mut_ptr().cast::<u8>().wrapping_add(offset)).cast_mut();
                    for (r, term) in terms.iter_mut().enumerate() {
                        // SAFETY: it is a piece of a row of the tile.
                        *term = unsafe { simd.load(row) };
                        // The lookahead leaves the next tiles in the second cache, if the rows share a set of the
                        // first. Half of them are fetched further ahead, so that no set gets more lines than it holds.
                        if offset % 64 == 0 {
                            simd.prefetch(row.wrapping_add(64 * (2 + r / 8)));
                        }
                        row = opaque(row.wrapping_offset(pitch));
                        if REDUCES {
                            let lifted = simd.add(lane, *term, lift);
                            *term = simd.reduce_once(lane, lifted, q);
                            let excess = simd.xor(*term, simd.reduce_once(lane, *term, q));
                            strays = simd.or(strays, simd.or(excess, simd.and(lifted, top)));
                        }
                    }
                    encode(
                        &terms,
                        #[inline(always)]
                        |x, y| sum::<S, REDUCES>(simd, lane, [x, y], q),
                        #[inline(always)]
                        |symbol, term| {
                            // In one burst, the requests would hold up the additions.
                            if offset % 64 == 0 && symbol < GROUP_ROWS {
                                simd.prefetch(ahead.line(symbol));
                            }
                            for buckets in placement {
                                let bucket = sums.wrapping_add(usize::from(buckets[symbol]) * strip_bytes);
                                // SAFETY: `sums` has a strip for each bucket that the placement names.
                                unsafe {
                                    simd.store(bucket, sum::<S, REDUCES>(simd, lane, [simd.load(bucket), term], q))
                                };
                            }
                        },
                    );
                    if offset % 64 == 0 {
                        ahead.step();
                    }
                }
            },
        );
        *self.has_strayed |= !simd.is_zero(strays);
    }
}

/// In lanes of that many bytes: wrapping, or of residues modulo q.
#[inline(always)]
fn sum<S: Simd, const REDUCES: bool>(simd: S, bytes: usize, [x, y]: [S::Vector; 2], q: S::Vector) -> S::Vector {
    if REDUCES { simd.reduce_once(bytes, simd.add(bytes, x, y), q) } else { simd.add(bytes, x, y) }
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
