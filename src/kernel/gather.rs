//! Copies of any view with contiguous rows, for the kernels that need them.

use super::{Cpu, Simd, Task};
use crate::arena::{Table, part_mut};
use crate::matrix::{Indices, Span, View, Word};

/// The side of a tile of a plain transposition. Its lines stay in cache whatever their pitch.
const TILE: usize = 8;

/// Sets `out[r][j]` to `matrix[rows[r]][j]` modulo 2^(bits of `T`). The rest of `out` stays as it is. Gives
/// whether it found room for all of them.
#[must_use]
pub(crate) fn gather<T: Word>(cpu: Cpu, matrix: View<'_>, rows: Indices<'_>, out: &mut Table<'_, T>) -> bool {
    let (mut done_rows, mut done_cols, mut is_whole) = (0, 0, true);
    if let Indices::Span(rows) = rows
        && matrix.ty().width == T::TYPE.width
        && matrix.layout().row_stride == 1
    {
        (done_rows, done_cols) = cpu.dispatch_plain(Transpose { columns: matrix.row_block(rows).transposed(), out });
    }
    let mut copy = |positions: Span, cols: Span| {
        if positions.len == 0 || cols.len == 0 {
            return;
        }
        let width = if matrix.runs_along_rows() { cols.len } else { TILE };
        cpu.vectorized(
            #[inline(always)]
            || {
                for cols in cols.blocks(width) {
                    for r in positions.start..positions.end() {
                        let piece = part_mut(out.row_mut(r), cols.start, cols.len);
                        if piece.is_empty() {
                            is_whole = false;
                        }
                        matrix.read_row(rows.get(r), cols.into(), piece);
                    }
                }
            },
        );
    };
    copy(Span::all(done_rows), Span { start: done_cols, len: matrix.cols() - done_cols });
    copy(Span { start: done_rows, len: rows.len() - done_rows }, Span::all(matrix.cols()));
    is_whole
}

/// Sets `out[i][j]` to `columns[j][i]` in whole square tiles, and gives how many rows and columns those cover.
struct Transpose<'a, 'b, T> {
    columns: View<'a>,
    out: &'a mut Table<'b, T>,
}

impl<T: Word> Task for Transpose<'_, '_, T> {
    type Output = (usize, usize);

    #[inline(never)]
    fn portable(self) -> (usize, usize) {
        (0, 0)
    }

    #[inline(always)]
    fn vector<S: Simd>(self, simd: S) -> (usize, usize) {
        let side = S::BYTES / size_of::<T>();
        let rows = self.columns.cols().min(self.out.rows()) / side * side;
        let cols = self.columns.rows().min(self.out.cols()) / side * side;
        let from_pitch = self.columns.layout().row_stride.wrapping_mul(size_of::<T>() as isize);
        let to_pitch = self.out.cols() * size_of::<T>();
        for j in (0..cols).step_by(side) {
            let column = self.columns.origin().wrapping_offset(from_pitch.wrapping_mul(j as isize));
            for i in (0..rows).step_by(side) {
                let from = column.wrapping_add(i * size_of::<T>());
                let to = self.out.items_mut().as_mut_ptr().wrapping_add(i * self.out.cols() + j);
                // SAFETY: the tile at (j, i) lies inside the view, whose rows are contiguous `T`s, and the tile at
                // (i, j) inside the table.
                unsafe { transpose_tile::<S, T>(simd, from, from_pitch, to.cast(), to_pitch) };
            }
        }
        (rows, cols)
    }
}

/// Transposes a square tile of `T`s whose lines are one vector each. Pitches are in bytes.
///
/// Interleaving the first half of n lines with the second, log n times, transposes them. That is done first to the
/// entries inside the quarters, and then to the quarters.
///
/// # Safety
/// The tile at `from` is readable, and the one at `to` is writable.
#[inline(always)]
pub(super) unsafe fn transpose_tile<S: Simd, T>(
    simd: S,
    from: *const u8,
    from_pitch: isize,
    to: *mut u8,
    to_pitch: usize,
) {
    let (quarters, per_quarter) = (S::BYTES / 16, 16 / size_of::<T>());
    let mut bands = [[simd.zero(); 16]; 4];
    for (q, lines) in bands.iter_mut().enumerate().take(quarters) {
        for (t, line) in lines.iter_mut().enumerate().take(per_quarter) {
            // SAFETY: it is a line of the tile.
            *line = unsafe { simd.load(from.offset((q * per_quarter + t) as isize * from_pitch)) };
        }
        for _ in 0..per_quarter.ilog2() {
            let old = *lines;
            for t in 0..per_quarter / 2 {
                [lines[2 * t], lines[2 * t + 1]] = simd.interleave(size_of::<T>(), old[t], old[t + per_quarter / 2]);
            }
        }
    }
    for t in 0..per_quarter {
        let mut lines = [bands[0][t], bands[1][t], bands[2][t], bands[3][t]];
        for _ in 0..quarters.ilog2() {
            let old = lines;
            for q in 0..quarters / 2 {
                [lines[2 * q], lines[2 * q + 1]] = simd.interleave_quarters(old[q], old[q + quarters / 2]);
            }
        }
        for (q, &line) in lines.iter().enumerate().take(quarters) {
            // SAFETY: it is a line of the tile.
            unsafe { simd.store(to.add((q * per_quarter + t) * to_pitch), line) };
        }
    }
}
