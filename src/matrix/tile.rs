//! The part of a matrix that one machine holds.

use super::{Indices, Matrix, Span};
use crate::arena::part;

/// Some rows and columns of a larger matrix, such as one process holds of a block-cyclic one.
#[derive(Clone, Copy, Debug)]
#[must_use]
pub struct Tile<'a> {
    pub(crate) matrix: Matrix<'a>,
    pub(crate) rows: &'a [u32],
    pub(crate) cols: &'a [u32],
}

impl<'a> Tile<'a> {
    /// Entry (i, j) of `matrix` is entry (`rows[i]`, `cols[j]`) of the whole. Both lists must rise.
    pub const fn new(matrix: Matrix<'a>, rows: &'a [u32], cols: &'a [u32]) -> Self {
        Self { matrix, rows, cols }
    }

    /// Whether it is a dense part of a matrix of that shape.
    pub(crate) fn lies_in(&self, rows: usize, cols: usize) -> bool {
        let fits = |lines: &[u32], own: usize, all: usize| {
            lines.len() == own
                && lines.is_sorted_by(|x, y| x < y)
                && lines.last().is_none_or(|&last| (last as usize) < all)
        };
        let is_dense = self.matrix.is_strided() && self.matrix.half.is_none();
        is_dense && fits(self.rows, self.matrix.rows(), rows) && fits(self.cols, self.matrix.cols(), cols)
    }

    pub(crate) const fn transposed(self) -> Self {
        Self { matrix: self.matrix.transposed(), rows: self.cols, cols: self.rows }
    }

    /// What it holds of some columns of the whole.
    pub(crate) fn columns_within(self, cols: Span) -> Self {
        let own = Indices::List(self.cols).within(cols);
        let matrix = self.matrix.col_block(own);
        Self { matrix, cols: part(self.cols, own.start, own.len), ..self }
    }
}
