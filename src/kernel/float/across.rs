//! A float matrix times a few vectors, summing across its contiguous rows.

use super::squaring::{AGAINST, NONE, WEIGHTED, WITH};
use super::{FloatTask, LANE_PADDING, Lanes, Sets, Squares, VECTORS};
use crate::arena::{Halt, Table, try_part, try_part_mut};
use crate::kernel::simd::WIDEST;
use crate::kernel::unrolled;
use crate::matrix::{Real, Span, Stored, View};

/// The rows that are summed in registers.
const SWEEP: usize = 8;
/// How far ahead in a row memory is asked for, in bytes.
const AHEAD: usize = 1024;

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
            && (self.weights.is_empty() || self.weights.len() >= self.matrix.rows())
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
        let (factors, out) = ([self.weights.as_ptr(); VECTORS + 1], [columns; VECTORS + 1]);
        let mut sweeps = [squaring, NONE].map(|squaring| Sweep { squaring, factors, out });
        for (set, sweep) in sweeps.iter_mut().enumerate().take(self.vectors.count()) {
            for p in 0..VECTORS {
                sweep.factors[p] = try_part(self.vectors.vector(set, p)?, 0, self.matrix.rows())?.as_ptr();
                sweep.out[p] = first.wrapping_add((set * VECTORS + p) * pitch);
            }
        }
        let (sweeps, mut tails) = (try_part(&sweeps, 0, self.vectors.count())?, [[0; 2 * WIDEST]; SWEEP]);
        for rows in Span::all(self.matrix.rows()).blocks(SWEEP) {
            // SAFETY: by `work`, the sums and the squares are as long as a row and its padding, and any weights are as
            // many as the rows.
            done += rows.len * unsafe { self.sweep(lanes, (rows, sweeps), &mut tails) }?;
        }
        Ok(done)
    }
}

/// What the steps of a sweep share, for one set.
struct Sweep<R> {
    squaring: u8,
    /// Where each vector starts, and then any weights.
    factors: [*const R; VECTORS + 1],
    /// The first lane of each row of sums; and of the squares by column, or null.
    out: [*mut R; VECTORS + 1],
}

impl<F: Stored> FloatAcross<'_, '_, F> {
    /// Rounding noise grows with the square root of the sweeps that one sum takes.
    pub(crate) const TALLEST: usize = 16 * SWEEP;

    /// A step takes two vectors of each row. Gives how many entries of each it took.
    ///
    /// # Safety
    /// Each of the sweeps' outputs, unless null, has lanes for a row and its padding. Their factors have those rows.
    #[inline(always)]
    unsafe fn sweep<L: Lanes<F::Real>>(
        &mut self,
        lanes: L,
        (rows, sweeps): (Span, &[Sweep<F::Real>]),
        tails: &mut [[u8; 2 * WIDEST]; SWEEP],
    ) -> Result<usize, Halt> {
        let (matrix, size, step) = (self.matrix.row_block(rows), size_of::<F::Word>(), 2 * L::LEN);
        let (len, pitch) =
            (matrix.contiguous_row::<F::Word>(0).len(), matrix.layout().row_stride.wrapping_mul(size as isize));
        let mut squares = [lanes.zero(); SWEEP];
        for at in (0..len.div_ceil(step)).map(|index| index * step) {
            let mut from = (matrix.origin().wrapping_add(at * size), pitch);
            if len - at < step {
                for (r, tail) in tails.iter_mut().enumerate().take(rows.len) {
                    let bytes: &[u8] =
                        bytemuck::must_cast_slice(try_part(matrix.contiguous_row::<F::Word>(r), at, len - at)?);
                    let (first, second) = bytes.split_at(bytes.len().min(WIDEST));
                    for (half, bytes) in tail.as_chunks_mut::<WIDEST>().0.iter_mut().zip([first, second]) {
                        *half = lanes.padded(bytes);
                    }
                }
                from = (tails.as_ptr().cast(), 2 * WIDEST as isize);
            }
            let ahead =
                lookahead(matrix.origin(), matrix.address(SWEEP, 0), at * size, len * size).wrapping_add(at * size);
            for sweep in sweeps {
                // SAFETY: each row, or its tail, has a step; and so have the outputs, as the caller vouches.
                unsafe {
                    match sweep.squaring {
                        NONE => sweep.step::<F, L, NONE>(lanes, (from, ahead), (rows, at), &mut squares),
                        WITH => sweep.step::<F, L, WITH>(lanes, (from, ahead), (rows, at), &mut squares),
                        WEIGHTED => sweep.step::<F, L, WEIGHTED>(lanes, (from, ahead), (rows, at), &mut squares),
                        _ => sweep.step::<F, L, AGAINST>(lanes, (from, ahead), (rows, at), &mut squares),
                    }
                }
            }
        }
        if let Squares::ByRow(sums) = &mut self.squares {
            // Row r is in band r % 2 of stream r / 2.
            let mut quarters = [[[0; 16]; 4]; 4];
            for group in 0..SWEEP / (L::REGISTERS / 8) {
                let (band, first) = (group % 2, group / 2 * (L::REGISTERS / 8));
                let group = core::array::from_fn(|at| squares[(2 * (first + at) + band) % SWEEP]);
                // SAFETY: there is a quarter for each row of the group.
                unsafe { lanes.add_quarters(quarters[band].as_mut_ptr().add(first).cast(), group) };
            }
            let [own, _] = lanes.sum_quarters(&quarters, false);
            for (r, sum) in try_part_mut(sums, rows.start, rows.len)?.iter_mut().enumerate().take(SWEEP) {
                *sum += own[r / 2][r % 2].widen();
            }
        }
        Ok(len)
    }
}

impl<R: Real> Sweep<R> {
    /// # Safety
    /// Two vectors' words are readable at `from` plus each multiple of `pitch` below the number of rows, and as many lanes are
    /// writable after `at` in the sums, and in any squares by column.
    #[inline(always)]
    unsafe fn step<F: Stored<Real = R>, L: Lanes<R>, const SQUARING: u8>(
        &self,
        lanes: L,
        ((from, pitch), ahead): ((*const u8, isize), *const u8),
        (rows, at): (Span, usize),
        squares: &mut [L::Vector; SWEEP],
    ) {
        let (half, mut sums) = (L::LEN * size_of::<F::Word>(), [[lanes.zero(); 2]; VECTORS + 1]);
        // SAFETY: as the caller vouches.
        unsafe {
            for r in 0..rows.len.min(SWEEP) {
                let row = from.offset(r as isize * pitch);
                for line in 0..(2 * half).div_ceil(WIDEST) {
                    lanes.prefetch(ahead.wrapping_offset(r as isize * pitch).wrapping_add(line * WIDEST));
                }
                let [x, y] = [lanes.load::<F>(row), lanes.load::<F>(row.add(half))];
                unrolled::<VECTORS>(
                    #[inline(always)]
                    |p| {
                        let factor = lanes.splat(self.factors[p].add(rows.start + r).read());
                        sums[p] = [lanes.mul_add(sums[p][0], x, factor), lanes.mul_add(sums[p][1], y, factor)];
                    },
                );
                let [x, y] = match SQUARING {
                    WEIGHTED => {
                        let weight = lanes.splat(self.factors[VECTORS].add(rows.start + r).read());
                        [lanes.mul(x, weight), lanes.mul(y, weight)]
                    }
                    _ => [x, y],
                };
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

/// Where to prefetch from, at the same offset, while a row of `len` bytes is read at byte `at`: [`AHEAD`] further on,
/// and near its end in the row that comes `next`.
#[inline(always)]
fn lookahead(row: *const u8, next: *const u8, at: usize, len: usize) -> *const u8 {
    if at + AHEAD < len { row.wrapping_add(AHEAD) } else { next.wrapping_add(AHEAD.min(len)).wrapping_sub(len) }
}
