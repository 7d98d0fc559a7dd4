//! A float matrix times a few vectors, summing across its contiguous rows.

use super::{LANE_PADDING, Lanes, Portable, Squares, VECTORS, each_vector};
use crate::arena::{Table, part};
use crate::kernel::simd::WIDEST;
use crate::kernel::{Cpu, Simd, Task, unrolled};
use crate::matrix::{Span, Stored, View};

/// The rows that are summed in registers.
const SWEEP: usize = 8;

/// Adds to `sums[p][j]` the sum of `matrix[i][j]`·`vectors[p][i]` over i.
pub(crate) struct FloatAcross<'a, 'b, F: Stored> {
    /// Real, with contiguous rows; at most [`Self::TALLEST`] of them.
    pub(crate) matrix: View<'a>,
    pub(crate) vectors: &'a Table<'a, F::Real>,
    /// [`VECTORS`] rows, [padded](LANE_PADDING).
    pub(crate) sums: &'a mut Table<'b, F::Real>,
    pub(crate) squares: Squares<'a, F::Real>,
}

impl<F: Stored> Task for FloatAcross<'_, '_, F> {
    type Output = ();

    fn portable(self) {
        self.compute(Portable);
    }

    #[inline(always)]
    fn vector<S: Simd>(self, simd: S) {
        self.compute(simd);
    }
}

/// What the steps of a sweep share.
struct Sweep<R, V> {
    height: usize,
    factors: [[R; VECTORS]; SWEEP],
    row_squares: [V; SWEEP],
    /// The first lane of each row of sums, and of the squares by column.
    out: [*mut R; VECTORS + 1],
}

impl<F: Stored> FloatAcross<'_, '_, F> {
    /// Rounding noise grows with the square root of the sweeps that one sum takes.
    pub(crate) const TALLEST: usize = 16 * SWEEP;

    pub(crate) fn run(self, cpu: Cpu) {
        cpu.run_plain(self);
    }

    #[inline(always)]
    fn compute<L: Lanes<F::Real>>(mut self, lanes: L) {
        for rows in Span::all(self.matrix.rows()).blocks(SWEEP) {
            match self.squares {
                Squares::ByRow(_) => self.sweep::<L, true>(lanes, rows),
                Squares::ByColumn(_) => self.sweep::<L, false>(lanes, rows),
            }
        }
    }

    /// A step takes two vectors of each row.
    #[inline(always)]
    fn sweep<L: Lanes<F::Real>, const BY_ROW: bool>(&mut self, lanes: L, rows: Span) {
        let (matrix, size, pitch) = (self.matrix.row_block(rows), size_of::<F::Word>(), self.sums.cols());
        let (factors, row_squares) = ([[F::Real::default(); VECTORS]; SWEEP], [lanes.zero(); SWEEP]);
        let mut sweep =
            Sweep { height: matrix.rows().min(SWEEP), factors, row_squares, out: [core::ptr::null_mut(); VECTORS + 1] };
        let sums = self.sums.items_mut().as_mut_ptr();
        for (p, vector) in each_vector(self.vectors).into_iter().enumerate() {
            sweep.factors.iter_mut().zip(part(vector, rows.start, rows.len)).for_each(|(factors, &x)| factors[p] = x);
            sweep.out[p] = sums.wrapping_add(p * pitch);
        }
        let mut room = if self.sums.rows() >= VECTORS { pitch } else { 0 };
        if let Squares::ByColumn(columns) = &mut self.squares {
            (sweep.out[VECTORS], room) = (columns.as_mut_ptr(), room.min(columns.len()));
        }
        let len = matrix.contiguous_row::<F::Word>(0).len().min(room / LANE_PADDING * LANE_PADDING);
        debug_assert_eq!(len, matrix.cols());

        let (row_pitch, whole) =
            (matrix.layout().row_stride.wrapping_mul(size as isize), len / (2 * L::LEN) * (2 * L::LEN));
        for at in (0..whole / (2 * L::LEN)).map(|step| step * 2 * L::LEN) {
            // SAFETY: each row has a step after `at`, and so have the sums and squares.
            unsafe { step::<F, L, BY_ROW>(lanes, &mut sweep, (matrix.origin().add(at * size), row_pitch), at) };
        }
        if whole < len {
            let mut tails = [[0; 2 * WIDEST]; SWEEP];
            for (r, tail) in tails.iter_mut().enumerate().take(sweep.height) {
                let bytes: &[u8] =
                    bytemuck::must_cast_slice(part(matrix.contiguous_row::<F::Word>(r), whole, len - whole));
                for (half, bytes) in tail.as_chunks_mut::<WIDEST>().0.iter_mut().zip(bytes.chunks(WIDEST)) {
                    *half = lanes.padded(bytes);
                }
            }
            // SAFETY: a tail holds a whole step, and the padding of the rest is a multiple of one.
            unsafe { step::<F, L, BY_ROW>(lanes, &mut sweep, (tails.as_ptr().cast(), 2 * WIDEST as isize), whole) };
        }
        if let Squares::ByRow(squares) = &mut self.squares {
            for (sum, &square) in squares.iter_mut().skip(rows.start).zip(&sweep.row_squares).take(rows.len) {
                let [even, odd] = lanes.sum_pairs(square);
                *sum += even + odd;
            }
        }
    }
}

/// # Safety
/// Two vectors' words are readable at `from` plus each multiple of `pitch` below the sweep's height, and as many lanes
/// are writable after `at` in its sums, and unless `BY_ROW` in its squares.
#[inline(always)]
unsafe fn step<F: Stored, L: Lanes<F::Real>, const BY_ROW: bool>(
    lanes: L,
    sweep: &mut Sweep<F::Real, L::Vector>,
    (from, pitch): (*const u8, isize),
    at: usize,
) {
    let (half, mut sums) = (L::LEN * size_of::<F::Word>(), [[lanes.zero(); 2]; VECTORS + 1]);
    // SAFETY: as the caller vouches.
    unsafe {
        for r in 0..sweep.height.min(SWEEP) {
            let row = from.offset(r as isize * pitch);
            for line in 0..(2 * half).div_ceil(WIDEST) {
                lanes.prefetch(row.wrapping_offset(pitch.wrapping_mul(SWEEP as isize)).wrapping_add(line * WIDEST));
            }
            let [x, y] = [lanes.load::<F>(row), lanes.load::<F>(row.add(half))];
            unrolled::<VECTORS>(
                #[inline(always)]
                |p| {
                    let factor = lanes.splat(sweep.factors[r][p]);
                    sums[p] = [lanes.mul_add(sums[p][0], x, factor), lanes.mul_add(sums[p][1], y, factor)];
                },
            );
            if BY_ROW {
                sweep.row_squares[r] = lanes.mul_add(lanes.mul_add(sweep.row_squares[r], x, x), y, y);
            } else {
                sums[VECTORS] = [lanes.mul_add(sums[VECTORS][0], x, x), lanes.mul_add(sums[VECTORS][1], y, y)];
            }
        }
        unrolled::<{ VECTORS + 1 }>(
            #[inline(always)]
            |p| {
                if p < VECTORS || !BY_ROW {
                    lanes.add_to(sweep.out[p].add(at), sums[p][0]);
                    lanes.add_to(sweep.out[p].add(at + L::LEN), sums[p][1]);
                }
            },
        );
    }
}
