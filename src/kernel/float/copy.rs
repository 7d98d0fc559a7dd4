//! Copies of a float matrix, decoded and with contiguous rows.

use super::{FloatTask, LANE_PADDING, Lanes, holds};
use crate::arena::{Halt, Table};
use crate::kernel::{keep_rolled, unrolled};
use crate::matrix::{Format, Real, Span, View};

/// Sets `out[i][j]` to `matrix[i][j]`. It may also write zeros to the [padding](LANE_PADDING) of those rows.
pub(crate) struct FloatCopy<'a, 'b, R> {
    /// One that it [can copy](can_copy).
    pub(crate) matrix: View<'a>,
    pub(crate) out: &'a mut Table<'b, R>,
}

impl<R: Real> FloatCopy<'_, '_, R> {
    /// The lanes that a row of the copy is padded to.
    pub(crate) const PADDING: usize = LANE_PADDING * 2 / size_of::<R>();
}

/// Whether a matrix can be copied into the format `real`: it is real, of a format that this [`holds`], and has
/// contiguous rows or columns.
pub(crate) fn can_copy(matrix: &View<'_>, real: Format) -> bool {
    let is_in_runs = matrix.has_contiguous_rows() || matrix.transposed().has_contiguous_rows();
    is_in_runs && !matrix.ty().complex && matrix.ty().format.is_some_and(|own| holds(real, own))
}

impl<R: Real> FloatTask for FloatCopy<'_, '_, R> {
    type Real = R;

    fn work(&self) -> Option<usize> {
        let (rows, cols) = (self.matrix.rows(), self.matrix.cols());
        let fits = rows <= self.out.rows() && cols <= self.out.cols() / Self::PADDING * Self::PADDING;
        (fits && can_copy(&self.matrix, R::FORMAT)).then_some(rows * cols)
    }

    #[inline(always)]
    fn compute<L: Lanes<R>>(self, lanes: L) -> Result<usize, Halt> {
        Ok(match self.matrix.ty().format {
            Some(Format::Half) if holds(R::FORMAT, Format::Half) => self.copy(lanes, Format::Half),
            Some(Format::Brain) if holds(R::FORMAT, Format::Brain) => self.copy(lanes, Format::Brain),
            _ => self.copy(lanes, R::FORMAT),
        })
    }
}

impl<R: Real> FloatCopy<'_, '_, R> {
    /// The format is a constant once inlined. Gives how many entries it took.
    #[inline(always)]
    fn copy<L: Lanes<R>>(self, lanes: L, format: Format) -> usize {
        let (matrix, size) = (self.matrix, format.width().bytes());
        let (out, pitch, mut done) = (self.out.items_mut().as_mut_ptr(), self.out.cols(), 0);
        if matrix.has_contiguous_rows() {
            let whole = matrix.cols() / L::LEN * L::LEN;
            for i in 0..matrix.rows() {
                let (from, to) = (matrix.address(i, 0), out.wrapping_add(i * pitch));
                // SAFETY: by `work`, the matrix has those entries, and the table whole vectors for them.
                unsafe {
                    for j in (0..whole).step_by(L::LEN) {
                        keep_rolled();
                        lanes.store(to.add(j), lanes.load_front(format, from.add(j * size), L::LEN));
                    }
                    if whole < matrix.cols() {
                        lanes.store(
                            to.add(whole),
                            lanes.load_front(format, from.add(whole * size), matrix.cols() - whole),
                        );
                    }
                }
                done += matrix.cols();
            }
            return done;
        }
        let along = matrix.layout().col_stride.wrapping_mul(size as isize);
        for cols in Span::all(matrix.cols()).blocks(L::LEN) {
            for rows in Span::all(matrix.rows()).blocks(L::LEN) {
                let (mut lines, mut from) = ([lanes.zero(); 16], matrix.address(rows.start, cols.start));
                unrolled::<16>(
                    #[inline(always)]
                    |at| {
                        if at < L::LEN && at < cols.len {
                            // SAFETY: by `work`, the matrix has those entries, and they are a run.
                            lines[at] = unsafe { lanes.load_front(format, from, rows.len) };
                            from = from.wrapping_offset(along);
                        }
                    },
                );
                let (lines, to) = (transposed(lanes, lines), out.wrapping_add(rows.start * pitch + cols.start));
                unrolled::<16>(
                    #[inline(always)]
                    |at| {
                        if at < L::LEN && at < rows.len {
                            // SAFETY: by `work`, the table has a vector there.
                            unsafe { lanes.store(to.add(at * pitch), lines[at]) };
                        }
                    },
                );
                done += rows.len * cols.len;
            }
        }
        done
    }
}

/// Of the square that the first `LEN` lines make. Each round moves the lowest bit of the lane to the top of the line.
#[inline(always)]
fn transposed<R: Real, L: Lanes<R>>(lanes: L, mut lines: [L::Vector; 16]) -> [L::Vector; 16] {
    unrolled::<4>(
        #[inline(always)]
        |round| {
            let old = lines;
            unrolled::<8>(
                #[inline(always)]
                |at| {
                    if 1 << round < L::LEN && at < L::LEN / 2 {
                        [lines[at], lines[L::LEN / 2 + at]] = lanes.unzip(old[2 * at], old[2 * at + 1]);
                    }
                },
            );
        },
    );
    lines
}
