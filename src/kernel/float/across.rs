//! A float matrix times a few vectors, summing across its contiguous rows.

use super::squaring::{AGAINST, NONE, WEIGHTED, WITH};
use super::{FloatTask, LANE_PADDING, Lanes, Sets, Squares, VECTORS, lookahead};
use crate::arena::{Halt, Table, try_part};
use crate::kernel::simd::WIDEST;
use crate::kernel::unrolled;
use crate::matrix::{Real, Span, Stored, View};

/// The rows that are summed in registers.
const SWEEP: usize = 8;

/// Adds to `sums[set·VECTORS + p][j]` the sum of `matrix[i][j]` times entry i of vector p, over i.
pub(crate) struct FloatAcross<'a, 'b, F: Stored> {
    /// Real, with contiguous rows; at most [`Self::TALLEST`] of them.
    pub(crate) matrix: View<'a>,
    pub(crate) vectors: Sets<'a, F::Real>,
    /// [`VECTORS`] rows for each set, [padded](LANE_PADDING).
    pub(crate) sums: &'a mut Table<'b, F::Real>,
    pub(crate) squares: Squares<'a, F::Real>,
    /// What each row is multiplied by before it is squared, if the squares go by column; or empty, for no weights.
    pub(crate) weights: &'a [F::Real],
}

impl<F: Stored> FloatTask for FloatAcross<'_, '_, F> {
    type Real = F::Real;

    fn work(&self) -> Option<usize> {
        let fits = self.matrix.cols() <= self.squares.room(self.sums.cols()) / LANE_PADDING * LANE_PADDING
            && self.sums.rows() >= self.vectors.count() * VECTORS;
        fits.then_some(self.matrix.rows() * self.matrix.cols())
    }

    #[inline(always)]
    fn compute<L: Lanes<F::Real>>(mut self, lanes: L) -> Result<usize, Halt> {
        let (columns, mut done) = (self.squares.by_column(), 0);
        let (first, pitch) = (self.sums.items_mut().as_mut_ptr(), self.sums.cols());
        let squaring = match self.squares {
            Squares::None => NONE,
            Squares::ByColumn(_) if self.weights.is_empty() => WITH,
            Squares::ByColumn(_) => WEIGHTED,
            Squares::ByRow(_) => AGAINST,
        };
        for rows in Span::all(self.matrix.rows()).blocks(SWEEP) {
            let mut sweeps = [squaring, NONE].map(|squaring| Sweep {
                squaring,
                height: rows.len,
                factors: Default::default(),
                out: [columns; VECTORS + 1],
            });
            for (set, sweep) in sweeps.iter_mut().enumerate().take(self.vectors.count()) {
                for p in 0..VECTORS {
                    let vector = try_part(self.vectors.vector(set, p)?, rows.start, rows.len)?;
                    sweep.factors.iter_mut().zip(vector).for_each(|(factors, &x)| factors[p] = x);
                    sweep.out[p] = first.wrapping_add((set * VECTORS + p) * pitch);
                }
                let weights = self.weights.iter().skip(rows.start);
                sweep.factors.iter_mut().zip(weights).for_each(|(factors, &x)| factors[VECTORS] = x);
            }
            // SAFETY: by `work`, the sums and the squares are as long as a row and its padding.
            done += rows.len * unsafe { self.sweep(lanes, rows, try_part(&sweeps, 0, self.vectors.count())?) }?;
        }
        Ok(done)
    }
}

/// What the steps of a sweep share, for one set.
struct Sweep<R> {
    squaring: u8,
    height: usize,
    /// For each row, its entry of each vector and then its weight.
    factors: [[R; VECTORS + 1]; SWEEP],
    /// The first lane of each row of sums; and of the squares by column, or null.
    out: [*mut R; VECTORS + 1],
}

impl<F: Stored> FloatAcross<'_, '_, F> {
    /// Rounding noise grows with the square root of the sweeps that one sum takes.
    pub(crate) const TALLEST: usize = 16 * SWEEP;

    /// A step takes two vectors of each row. Gives how many entries of each it took.
    ///
    /// # Safety
    /// Each of the sweeps' outputs, unless null, has lanes for a row and its padding.
    #[inline(always)]
    unsafe fn sweep<L: Lanes<F::Real>>(
        &mut self,
        lanes: L,
        rows: Span,
        sweeps: &[Sweep<F::Real>],
    ) -> Result<usize, Halt> {
        let (matrix, size, step) = (self.matrix.row_block(rows), size_of::<F::Word>(), 2 * L::LEN);
        let (len, pitch) =
            (matrix.contiguous_row::<F::Word>(0).len(), matrix.layout().row_stride.wrapping_mul(size as isize));
        let (mut squares, mut tails) = ([[lanes.zero(); SWEEP]; 2], [[0; 2 * WIDEST]; SWEEP]);
        for at in (0..len.div_ceil(step)).map(|index| index * step) {
            let mut from = (matrix.origin().wrapping_add(at * size), pitch);
            if len - at < step {
                for (r, tail) in tails.iter_mut().enumerate().take(rows.len) {
                    let bytes: &[u8] =
                        bytemuck::must_cast_slice(try_part(matrix.contiguous_row::<F::Word>(r), at, len - at)?);
                    for (half, bytes) in tail.as_chunks_mut::<WIDEST>().0.iter_mut().zip(bytes.chunks(WIDEST)) {
                        *half = lanes.padded(bytes);
                    }
                }
                from = (tails.as_ptr().cast(), 2 * WIDEST as isize);
            }
            let ahead = lookahead::<1024>(matrix.origin(), matrix.address(SWEEP, 0), at * size, len * size)
                .wrapping_add(at * size);
            for (sweep, squares) in sweeps.iter().zip(&mut squares) {
                // SAFETY: each row, or its tail, has a step; and so have the outputs, as the caller vouches.
                unsafe {
                    match sweep.squaring {
                        NONE => sweep.step::<F, L, NONE>(lanes, from, ahead, at, squares),
                        WITH => sweep.step::<F, L, WITH>(lanes, from, ahead, at, squares),
                        WEIGHTED => sweep.step::<F, L, WEIGHTED>(lanes, from, ahead, at, squares),
                        _ => sweep.step::<F, L, AGAINST>(lanes, from, ahead, at, squares),
                    }
                }
            }
        }
        if let Squares::ByRow(sums) = &mut self.squares {
            for (sum, &square) in sums.iter_mut().skip(rows.start).zip(&squares[0]).take(rows.len) {
                *sum += lanes.sum_pairs(square).iter().sum::<f64>();
            }
        }
        Ok(len)
    }
}

impl<R: Real> Sweep<R> {
    /// # Safety
    /// Two vectors' words are readable at `from` plus each multiple of `pitch` below the height, and as many lanes are
    /// writable after `at` in the sums, and in any squares by column.
    #[inline(always)]
    unsafe fn step<F: Stored<Real = R>, L: Lanes<R>, const SQUARING: u8>(
        &self,
        lanes: L,
        (from, pitch): (*const u8, isize),
        ahead: *const u8,
        at: usize,
        squares: &mut [L::Vector; SWEEP],
    ) {
        let (half, mut sums) = (L::LEN * size_of::<F::Word>(), [[lanes.zero(); 2]; VECTORS + 1]);
        // SAFETY: as the caller vouches.
        unsafe {
            for r in 0..self.height.min(SWEEP) {
                let row = from.offset(r as isize * pitch);
                for line in 0..(2 * half).div_ceil(WIDEST) {
                    lanes.prefetch(ahead.wrapping_offset(r as isize * pitch).wrapping_add(line * WIDEST));
                }
                let [x, y] = [lanes.load::<F>(row), lanes.load::<F>(row.add(half))];
                unrolled::<VECTORS>(
                    #[inline(always)]
                    |p| {
                        let factor = lanes.splat(self.factors[r][p]);
                        sums[p] = [lanes.mul_add(sums[p][0], x, factor), lanes.mul_add(sums[p][1], y, factor)];
                    },
                );
                let weight = lanes.splat(self.factors[r][VECTORS]);
                let [x, y] = if SQUARING == WEIGHTED { [lanes.mul(x, weight), lanes.mul(y, weight)] } else { [x, y] };
                match SQUARING {
                    NONE => {}
                    AGAINST => squares[r] = lanes.mul_add(lanes.mul_add(squares[r], x, x), y, y),
                    _ => sums[VECTORS] = [lanes.mul_add(sums[VECTORS][0], x, x), lanes.mul_add(sums[VECTORS][1], y, y)],
                }
            }
            unrolled::<{ VECTORS + 1 }>(
                #[inline(always)]
                |p| {
                    if p < VECTORS || matches!(SQUARING, WITH | WEIGHTED) {
                        lanes.add_to(self.out[p].add(at), sums[p][0]);
                        lanes.add_to(self.out[p].add(at + L::LEN), sums[p][1]);
                    }
                },
            );
        }
    }
}
