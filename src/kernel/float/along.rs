//! A float matrix times a few vectors, summing along its contiguous rows.

use super::{LANE_PADDING, Lanes, Portable, Squares, VECTORS, each_vector};
use crate::arena::{Table, part};
use crate::kernel::simd::WIDEST;
use crate::kernel::{Cpu, Simd, Task, unrolled};
use crate::matrix::{Indices, Span, Stored, View};

/// The most terms that a lane sums before it is added to a total. Rounding noise grows with the square root of this.
const RUN: usize = 16;

/// Adds to `sums[r][2·p + e]` the sum of `matrix[rows[r]][j]`·`vectors[p][j]` over the j of parity e: so a complex
/// matrix can go as a real one of twice the width.
pub(crate) struct FloatAlong<'a, 'b, F: Stored> {
    /// Real, with contiguous rows.
    pub(crate) matrix: View<'a>,
    /// There may be more than `sums` has room for. The rest are the ones to prefetch.
    pub(crate) rows: Indices<'a>,
    /// [Padded](LANE_PADDING) with zeros.
    pub(crate) vectors: &'a Table<'a, F::Real>,
    pub(crate) sums: &'a mut Table<'b, f64>,
    pub(crate) squares: Squares<'a, F::Real>,
}

impl<F: Stored> Task for FloatAlong<'_, '_, F> {
    type Output = ();

    fn portable(self) {
        self.compute(Portable);
    }

    #[inline(always)]
    fn vector<S: Simd>(self, simd: S) {
        self.compute(simd);
    }
}

/// For each row of a group: a sum for each vector, and one of squares.
type Sums<V, const HEIGHT: usize> = [[V; VECTORS + 1]; HEIGHT];

impl<F: Stored> FloatAlong<'_, '_, F> {
    pub(crate) fn run(self, cpu: Cpu) {
        cpu.run_plain(self);
    }

    /// The sums of a group take three quarters of the registers.
    #[inline(always)]
    fn compute<L: Lanes<F::Real>>(mut self, lanes: L) {
        let (mut done, count) = (0, self.rows.len().min(self.sums.rows()));
        while done < count {
            let (by_row, left) = (matches!(self.squares, Squares::ByRow(_)), count - done);
            done += match by_row {
                true if left >= 4 && L::REGISTERS == 32 => self.group::<L, 4, true>(lanes, done),
                false if left >= 4 && L::REGISTERS == 32 => self.group::<L, 4, false>(lanes, done),
                true if left >= 2 && L::REGISTERS == 16 => self.group::<L, 2, true>(lanes, done),
                false if left >= 2 && L::REGISTERS == 16 => self.group::<L, 2, false>(lanes, done),
                true => self.group::<L, 1, true>(lanes, done),
                false => self.group::<L, 1, false>(lanes, done),
            };
        }
    }

    /// Does `HEIGHT` rows from position `first`, and gives that number.
    #[inline(always)]
    fn group<L: Lanes<F::Real>, const HEIGHT: usize, const BY_ROW: bool>(&mut self, lanes: L, first: usize) -> usize {
        let (size, vectors) = (size_of::<F::Word>(), each_vector(self.vectors));
        let (mut rows, mut next) = ([&[][..]; HEIGHT], [core::ptr::null(); HEIGHT]);
        for r in 0..HEIGHT {
            rows[r] = self.matrix.contiguous_row::<F::Word>(self.rows.get(first + r));
            next[r] = self.matrix.address(self.rows.get((first + r + 4).min(self.rows.len() - 1)), 0);
        }
        let (columns, room) = match &mut self.squares {
            Squares::ByColumn(columns) => (columns.as_mut_ptr(), columns.len()),
            Squares::ByRow(_) => (core::ptr::null_mut(), usize::MAX),
        };
        let room = vectors.iter().fold(room, |room, vector| room.min(vector.len())) / LANE_PADDING * LANE_PADDING;
        let len = rows.iter().fold(room, |len, row| len.min(row.len()));
        debug_assert_eq!(len, self.matrix.cols());

        let mut totals: Sums<L::Vector, HEIGHT> = [[lanes.zero(); VECTORS + 1]; HEIGHT];
        for run in Span::all(len / L::LEN).blocks(RUN) {
            let mut sums = [[lanes.zero(); VECTORS + 1]; HEIGHT];
            for at in (run.start..run.end()).map(|step| step * L::LEN) {
                let mut from = [core::ptr::null(); HEIGHT];
                for r in 0..HEIGHT {
                    from[r] = rows[r].as_ptr().wrapping_add(at).cast();
                    lanes.prefetch(next[r].wrapping_add(at * size));
                }
                // SAFETY: the rows, the vectors and the squares have a whole step after `at`.
                unsafe { step::<F, L, HEIGHT, BY_ROW>(lanes, &mut sums, from, (&vectors, columns), at) };
            }
            unrolled::<HEIGHT>(
                #[inline(always)]
                |r| {
                    for p in 0..VECTORS + 1 {
                        totals[r][p] = lanes.add(totals[r][p], sums[r][p]);
                    }
                },
            );
        }
        let at = len / L::LEN * L::LEN;
        if at < len {
            let (mut tails, mut from) = ([[0; WIDEST]; HEIGHT], [core::ptr::null(); HEIGHT]);
            for r in 0..HEIGHT {
                tails[r] = lanes.padded(bytemuck::must_cast_slice(part(rows[r], at, len - at)));
            }
            for r in 0..HEIGHT {
                from[r] = tails[r].as_ptr();
            }
            // SAFETY: a tail holds a whole step, and the padding of the rest is a multiple of one.
            unsafe { step::<F, L, HEIGHT, BY_ROW>(lanes, &mut totals, from, (&vectors, columns), at) };
        }
        for (r, totals) in totals.into_iter().enumerate() {
            for (pair, total) in
                self.sums.row_mut(first + r).as_chunks_mut::<2>().0.iter_mut().zip(totals).take(VECTORS)
            {
                let [even, odd] = lanes.sum_pairs(total);
                *pair = [pair[0] + even, pair[1] + odd];
            }
            if let Squares::ByRow(squares) = &mut self.squares {
                let [even, odd] = lanes.sum_pairs(totals[VECTORS]);
                squares.get_mut(first + r).into_iter().for_each(|sum| *sum += even + odd);
            }
        }
        HEIGHT
    }
}

/// # Safety
/// A vector's words are readable at each of `rows`, and as many lanes after `at` in the vectors, and unless `BY_ROW`
/// in the columns.
#[inline(always)]
unsafe fn step<F: Stored, L: Lanes<F::Real>, const HEIGHT: usize, const BY_ROW: bool>(
    lanes: L,
    sums: &mut Sums<L::Vector, HEIGHT>,
    rows: [*const u8; HEIGHT],
    (vectors, columns): (&[&[F::Real]; VECTORS], *mut F::Real),
    at: usize,
) {
    let (mut entries, mut squares) = ([lanes.zero(); HEIGHT], lanes.zero());
    // SAFETY: as the caller vouches.
    unsafe {
        for r in 0..HEIGHT {
            entries[r] = lanes.load::<F>(rows[r]);
            let sum = if BY_ROW { &mut sums[r][VECTORS] } else { &mut squares };
            *sum = lanes.mul_add(*sum, entries[r], entries[r]);
        }
        if !BY_ROW {
            lanes.add_to(columns.add(at), squares);
        }
        unrolled::<VECTORS>(
            #[inline(always)]
            |p| {
                let factor = lanes.load::<F::Real>(vectors[p].as_ptr().add(at).cast());
                for r in 0..HEIGHT {
                    sums[r][p] = lanes.mul_add(sums[r][p], entries[r], factor);
                }
            },
        );
    }
}
