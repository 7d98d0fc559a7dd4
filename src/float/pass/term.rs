//! What a pass multiplies, and copies of it in doubles where a kernel cannot read it as it lies.

use crate::arena::{Halt, Table, try_item, try_part_mut};
use crate::float::Complex;
use crate::float::norms::is_ordinary;
use crate::float::read::{Part, scaled};
use crate::kernel::{Cpu, prefetch_bytes};
use crate::matrix::{Format, Indices, Matrix, Span, View};

/// A matrix, perhaps changed on the way.
#[derive(Clone, Copy)]
pub(in crate::float) struct Term<'a> {
    pub(in crate::float) matrix: Matrix<'a>,
    /// The columns that count. The vectors, the weights and the mask start at the first of them.
    pub(in crate::float) cols: Span,
    /// A matrix and its factor, to take off first. That keeps a large addend out of the sums and their rounding.
    pub(in crate::float) less: Option<(Matrix<'a>, Complex)>,
    /// Empty, or a number for each column. Columns whose number is 0 or NaN are read as zeros.
    pub(in crate::float) mask: &'a [f64],
    /// A power of two to multiply by. With any, even 1, the arithmetic is in doubles.
    pub(in crate::float) scale: Option<f64>,
    /// Whether twice the usual rounding noise does no harm, so that sums may run four times as long.
    pub(in crate::float) is_rough: bool,
}

impl<'a> Term<'a> {
    pub(in crate::float) const fn plain(matrix: Matrix<'a>) -> Self {
        Self { matrix, cols: Span::all(matrix.cols()), less: None, mask: &[], scale: None, is_rough: false }
    }

    /// The same, in arithmetic that is no coarser than the accumulator's.
    pub(in crate::float) fn as_fine_as(self, accumulator: Format) -> Self {
        let is_coarse = accumulator == Format::Double && self.matrix.format() != Format::Double;
        Self { scale: if is_coarse { Some(1.0) } else { self.scale }, ..self }
    }

    /// The same, from matrices that have no other columns.
    pub(super) fn narrowed(self) -> Self {
        let cut = |matrix: Matrix<'a>| matrix.col_block(self.cols);
        let less = self.less.map(|(less, factor)| (cut(less), factor));
        Self { matrix: cut(self.matrix), cols: Span::all(self.cols.len), less, ..self }
    }

    pub(in crate::float) const fn is_changed(&self) -> bool {
        self.less.is_some() || !self.mask.is_empty() || self.scale.is_some()
    }

    /// Copies the entries at some rows and columns, as a real matrix with contiguous rows; transposed if `across`.
    /// `stage` has a row more than the copy.
    pub(in crate::float) fn copy<'t>(
        &self,
        cpu: Cpu,
        [rows, cols]: [Indices<'_>; 2],
        across: bool,
        stage: &'t mut Table<'_, f64>,
    ) -> Result<View<'t>, Halt> {
        let oriented = |matrix: Matrix<'a>| if across { matrix.transposed() } else { matrix };
        let ((lines, lanes), parts) = (if across { (cols, rows) } else { (rows, cols) }, self.matrix.ty().parts());
        let (len, pitch, part) = (lanes.len() * parts, stage.cols(), if parts == 1 { Part::Real } else { Part::Both });
        let (copy, spare) = stage.items_mut().split_at_mut_checked(lines.len() * pitch).ok_or(Halt::Skipped)?;
        for (r, line) in lines.iter().enumerate() {
            let out = try_part_mut(copy, r * pitch, len)?;
            let read = |matrix: Matrix<'_>, out: &mut [f64]| {
                matrix.read(cpu, (line, lanes), part, out);
                if matrix.view().has_contiguous_rows() {
                    prefetch_bytes(
                        matrix.view().address(line + lines.len(), lanes.hull().start),
                        lanes.len() * matrix.ty().size(),
                    );
                }
            };
            read(oriented(self.matrix), out);
            if let Some((matrix, _)) = self.less {
                read(oriented(matrix), spare);
            }
            cpu.vectorized(
                #[inline(always)]
                || self.change(out, spare),
            );
            if !self.mask.is_empty() {
                for (entry, lane) in out.chunks_exact_mut(parts).zip(lanes.iter()) {
                    if !is_ordinary(try_item(self.mask, if across { line } else { lane })?) {
                        entry.fill(0.0);
                    }
                }
            }
        }
        Ok(View::of_table(stage, len, false).row_block(Span::all(lines.len())))
    }

    #[inline(always)]
    fn change(&self, line: &mut [f64], less: &[f64]) {
        match self.less {
            Some((_, factor)) if factor.im == 0.0 => line.iter_mut().zip(less).for_each(|(x, y)| *x -= factor.re * y),
            Some((_, factor)) => {
                for ([re, im], &[less_re, less_im]) in line.as_chunks_mut().0.iter_mut().zip(less.as_chunks().0) {
                    let less = scaled(factor, Complex::new(less_re, less_im));
                    (*re, *im) = (*re - less.re, *im - less.im);
                }
            }
            None => {}
        }
        if let Some(scale) = self.scale.filter(|&scale| scale != 1.0) {
            line.iter_mut().for_each(|x| *x *= scale);
        }
    }
}
