//! A float matrix times a few vectors, summing along its contiguous rows.

use super::squaring::{AGAINST, NONE, WEIGHTED, WITH};
use super::{FloatTask, LANE_PADDING, Lanes, Sets, Squares, VECTORS, lookahead};
use crate::arena::{Halt, Table};
use crate::kernel::simd::WIDEST;
use crate::kernel::unrolled;
use crate::matrix::{Indices, Real, Span, Stored, View};

/// The most terms that a lane sums before it is added to a total. Rounding noise grows with the square root of this.
const RUN: usize = 16;
/// The rows that take turns, a run at a time: as many streams from memory, which share each run of the vectors.
const BAND: usize = 8;

/// Adds to `sums[2·(set·VECTORS + p) + e][first + r]` the sum of `matrix[rows[r]][j]` times entry j of vector p, over the j of
/// parity e: so a complex matrix can go as a real one of twice the width.
pub(crate) struct FloatAlong<'a, 'b, F: Stored> {
    /// Real, with contiguous rows.
    pub(crate) matrix: View<'a>,
    pub(crate) rows: Indices<'a>,
    /// [Padded](LANE_PADDING) with zeros.
    pub(crate) vectors: Sets<'a, F::Real>,
    pub(crate) sums: &'a mut Table<'b, f64>,
    pub(crate) first: usize,
    pub(crate) squares: Squares<'a, F::Real>,
    /// What each column is multiplied by before it is squared, if the squares go by row. It is padded like a vector, or
    /// empty for no weights.
    pub(crate) weights: &'a [F::Real],
}

impl<F: Stored> FloatTask for FloatAlong<'_, '_, F> {
    type Real = F::Real;

    fn work(&self) -> Option<usize> {
        let room = self.squares.room(self.vectors.table.cols());
        let room = if self.weights.is_empty() { room } else { room.min(self.weights.len()) };
        let squared_rows = if let Squares::ByRow(squares) = &self.squares { squares.len() } else { usize::MAX };
        let fits = self.matrix.cols() <= room / LANE_PADDING * LANE_PADDING
            && self.sums.rows() >= 2 * VECTORS * self.vectors.count()
            && self.rows.len() <= squared_rows.min(self.sums.cols().saturating_sub(self.first));
        fits.then_some(self.rows.len() * self.matrix.cols())
    }

    #[inline(always)]
    fn compute<L: Lanes<F::Real>>(mut self, lanes: L) -> Result<usize, Halt> {
        let (columns, mut done) = (self.squares.by_column(), 0);
        let squaring = match self.squares {
            Squares::None => NONE,
            Squares::ByRow(_) if self.weights.is_empty() => WITH,
            Squares::ByRow(_) => WEIGHTED,
            Squares::ByColumn(_) => AGAINST,
        };
        let (vectors, weights) = ([core::ptr::null(); VECTORS], self.weights.as_ptr());
        let mut starts = [squaring, NONE].map(|squaring| Starts { vectors, squaring, weights, columns });
        for (set, starts) in starts.iter_mut().enumerate().take(self.vectors.count()) {
            for (p, start) in starts.vectors.iter_mut().enumerate() {
                *start = self.vectors.vector(set, p)?.as_ptr();
            }
        }
        let mut totals = [[[lanes.zero(); VECTORS + 1]; BAND]; 2];
        for band in Span::all(self.rows.len()).blocks(BAND) {
            // SAFETY: by `work`, the vectors, weights and squares are as long as a row and its padding.
            done += band.len
                * unsafe {
                    self.band(lanes, band, starts.get(..self.vectors.count()).ok_or(Halt::Skipped)?, &mut totals)
                };
            self.drain(lanes, band, totals.get_mut(..self.vectors.count()).ok_or(Halt::Skipped)?);
        }
        Ok(done)
    }
}

/// For a row: a sum for each vector of a set, and one of squares.
type RowTotals<V> = [V; VECTORS + 1];

/// Where the lanes of a set start.
#[derive(Clone, Copy)]
struct Starts<R> {
    vectors: [*const R; VECTORS],
    /// It says which of the other two is used, if any.
    squaring: u8,
    weights: *const R,
    columns: *mut R,
}

impl<F: Stored> FloatAlong<'_, '_, F> {
    /// Adds to the totals of each set and row, and gives how many entries of each row it took.
    ///
    /// # Safety
    /// Each start that is used has lanes for a row and its padding.
    #[inline(always)]
    unsafe fn band<L: Lanes<F::Real>>(
        &mut self,
        lanes: L,
        band: Span,
        starts: &[Starts<F::Real>],
        totals: &mut [[RowTotals<L::Vector>; BAND]; 2],
    ) -> usize {
        let (size, height) = (size_of::<F::Word>(), band.len.min(BAND));
        let (mut rows, mut next, mut len) = ([core::ptr::null(); BAND], [core::ptr::null(); BAND], self.matrix.cols());
        for r in 0..BAND {
            // Past the end, the last row stands in. One that is missing is empty.
            let at = |position: usize| self.rows.try_get(position.min(self.rows.len() - 1)).unwrap_or(usize::MAX);
            let row = self.matrix.contiguous_row::<F::Word>(at(band.start + r));
            (rows[r], len) = (row.as_ptr().cast::<u8>(), len.min(row.len()));
            next[r] = self.matrix.address(at(band.start + BAND + r), 0);
        }
        let (mut tails, whole) = (None, len / L::LEN);
        for steps in Span::all(whole).blocks(RUN).chain((len % L::LEN > 0).then_some(Span::one(whole))) {
            let (mut from, mut ahead, at) = (rows, next, steps.start * L::LEN * size);
            for r in 0..BAND {
                (from[r], ahead[r]) =
                    (rows[r].wrapping_add(at), lookahead::<2048>(rows[r], next[r], at, len * size).wrapping_add(at));
            }
            if steps.start == whole {
                let tails = tails.insert([[0; WIDEST]; BAND]);
                for (tail, from) in tails.iter_mut().zip(&mut from) {
                    // SAFETY: those are the last bytes of a row.
                    *tail = lanes.padded(unsafe { core::slice::from_raw_parts(*from, len * size - at) });
                    *from = tail.as_ptr();
                }
            }
            let mut first = 0;
            while first < height {
                // The sums of a group take three quarters of the registers.
                let group = if height - first >= L::REGISTERS / 8 { L::REGISTERS / 8 } else { 1 };
                for (totals, &starts) in totals.iter_mut().zip(starts) {
                    let (from, ahead) = (&from[first.min(BAND)..], &ahead[first.min(BAND)..]);
                    let (run, totals) = (Run { from, ahead, starts, steps }, &mut totals[first.min(BAND)..]);
                    // SAFETY: each row, or its tail, has those steps; and so has each start, as the caller vouches.
                    unsafe {
                        match group {
                            4 => run.add::<F, L, 4>(lanes, totals),
                            2 => run.add::<F, L, 2>(lanes, totals),
                            _ => run.add::<F, L, 1>(lanes, totals),
                        }
                    }
                }
                first += group;
            }
        }
        len
    }

    /// Adds the totals of a band to its sums, and leaves zeros.
    #[inline(always)]
    fn drain<L: Lanes<F::Real>>(&mut self, lanes: L, band: Span, totals: &mut [[RowTotals<L::Vector>; BAND]]) {
        for (set, totals) in totals.iter_mut().enumerate() {
            for p in 0..VECTORS + usize::from(set == 0 && matches!(self.squares, Squares::ByRow(_))) {
                let mut vectors = [lanes.zero(); BAND];
                for (vector, totals) in vectors.iter_mut().zip(&mut *totals) {
                    core::mem::swap(vector, &mut totals[p.min(VECTORS)]);
                }
                let pairs = lanes.sum_pairs_of_eight(vectors);
                for (parity, sums) in pairs.iter().enumerate() {
                    let at = (2 * (set * VECTORS + p) + parity) * self.sums.cols() + self.first + band.start;
                    // By `work`, both have the band.
                    let out = match &mut self.squares {
                        Squares::ByRow(squares) if p == VECTORS => squares.get_mut(band.start..band.end()),
                        _ => self.sums.items_mut().get_mut(at..at + band.len),
                    };
                    let out = out.unwrap_or_default();
                    match out.first_chunk_mut::<BAND>() {
                        Some(out) => (0..BAND).for_each(|r| out[r] += sums[r].widen()),
                        None => out.iter_mut().zip(sums).for_each(|(out, sum)| *out += sum.widen()),
                    }
                }
            }
        }
    }
}

/// Some steps, of one vector each, of a group of rows and one set.
struct Run<'a, R> {
    from: &'a [*const u8],
    ahead: &'a [*const u8],
    starts: Starts<R>,
    steps: Span,
}

impl<R: Real> Run<'_, R> {
    /// # Safety
    /// That many steps are readable at each of `from`. The starts that are used have lanes up to the last step.
    #[inline(always)]
    unsafe fn add<F: Stored<Real = R>, L: Lanes<R>, const HEIGHT: usize>(
        &self,
        lanes: L,
        totals: &mut [RowTotals<L::Vector>],
    ) {
        // SAFETY: as the caller vouches.
        unsafe {
            match self.starts.squaring {
                NONE => self.add_with::<F, L, HEIGHT, NONE>(lanes, totals),
                WITH => self.add_with::<F, L, HEIGHT, WITH>(lanes, totals),
                WEIGHTED => self.add_with::<F, L, HEIGHT, WEIGHTED>(lanes, totals),
                _ => self.add_with::<F, L, HEIGHT, AGAINST>(lanes, totals),
            }
        }
    }

    /// # Safety
    /// As for [`Self::add`].
    #[inline(always)]
    unsafe fn add_with<F: Stored<Real = R>, L: Lanes<R>, const HEIGHT: usize, const SQUARING: u8>(
        &self,
        lanes: L,
        totals: &mut [RowTotals<L::Vector>],
    ) {
        let (Some(&from), Some(&ahead), Some(totals)) =
            (self.from.first_chunk::<HEIGHT>(), self.ahead.first_chunk::<HEIGHT>(), totals.first_chunk_mut::<HEIGHT>())
        else {
            return;
        };
        let (Starts { vectors, weights, columns, .. }, mut sums) = (self.starts, [[lanes.zero(); VECTORS + 1]; HEIGHT]);
        for step in 0..self.steps.len {
            let (offset, at) = (step * L::LEN * size_of::<F::Word>(), (self.steps.start + step) * L::LEN);
            let (mut entries, mut squares) = ([lanes.zero(); HEIGHT], lanes.zero());
            // SAFETY: as the caller vouches.
            unsafe {
                for r in 0..HEIGHT {
                    // With narrow vectors or words, a hint for each step would cost as much as the loads.
                    if size_of::<L::Vector>() > 16 && size_of::<F::Word>() > 2 || offset.is_multiple_of(WIDEST) {
                        lanes.prefetch(ahead[r].wrapping_add(offset));
                    }
                    entries[r] = lanes.load::<F>(from[r].add(offset));
                    let x = match SQUARING {
                        WEIGHTED => lanes.mul(entries[r], lanes.load::<R>(weights.add(at).cast())),
                        _ => entries[r],
                    };
                    match SQUARING {
                        NONE => {}
                        AGAINST => squares = lanes.mul_add(squares, x, x),
                        _ => sums[r][VECTORS] = lanes.mul_add(sums[r][VECTORS], x, x),
                    }
                }
                if SQUARING == AGAINST {
                    lanes.add_to(columns.add(at), squares);
                }
                unrolled::<VECTORS>(
                    #[inline(always)]
                    |p| {
                        let factor = lanes.load::<R>(vectors[p].add(at).cast());
                        for r in 0..HEIGHT {
                            sums[r][p] = lanes.mul_add(sums[r][p], entries[r], factor);
                        }
                    },
                );
            }
        }
        unrolled::<HEIGHT>(
            #[inline(always)]
            |r| {
                for p in 0..VECTORS + usize::from(matches!(SQUARING, WITH | WEIGHTED)) {
                    totals[r][p] = lanes.add(totals[r][p], sums[r][p]);
                }
            },
        );
    }
}
