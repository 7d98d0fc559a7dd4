//! The stored entries of any matrix, dense or sparse, row by row and a piece at a time.

use super::{Indices, Matrix, Span, View};
use crate::arena::{Arena, Halt, Need, count_up, item, part, part_mut, running_sums};

/// The most entries in a piece.
pub(crate) const PIECE: usize = 64;

/// Some entries of a row, in any order and perhaps with a column more than once.
pub(crate) struct Piece<'a> {
    pub(crate) cols: &'a [u32],
    /// Their values are entries `picks` of row `row` of this.
    pub(crate) values: View<'a>,
    pub(crate) row: usize,
    pub(crate) picks: Indices<'a>,
}

impl Piece<'_> {
    /// Writes the values of integers, modulo 2^64, to the front of `room`.
    #[inline(always)]
    pub(crate) fn words<'r>(&self, room: &'r mut [u64; PIECE]) -> &'r mut [u64] {
        let words = part_mut(room, 0, self.cols.len());
        self.values.read_row(self.row, self.picks, words);
        words
    }
}

pub(crate) struct Rows<'a> {
    pub(crate) matrix: Matrix<'a>,
    /// For one that is stored by columns: where each row begins, and the column and position of each entry.
    index: Option<[&'a [u32]; 3]>,
    cols: [u32; PIECE],
}

impl<'a> Rows<'a> {
    pub(crate) fn need(matrix: &Matrix<'_>) -> Need {
        match matrix.has_rows() {
            true => Need(0),
            false => Need::of::<u32>(matrix.view.rows().saturating_add(2)) + Need::of::<u32>(matrix.entries()).times(2),
        }
    }

    /// Of a matrix that [has rows](Matrix::has_rows).
    pub(crate) const fn direct(matrix: Matrix<'a>) -> Self {
        Self { matrix, index: None, cols: [0; PIECE] }
    }

    /// Of the matrix or of its transpose, whichever is stored by rows; and whether it is the transpose.
    pub(crate) fn as_stored(matrix: Matrix<'a>) -> (Self, bool) {
        let is_transposed = matrix.sparse.map_or(!matrix.view.runs_along_rows(), |sparse| !sparse.is_by_rows);
        (Self::direct(if is_transposed { matrix.transposed() } else { matrix }), is_transposed)
    }

    /// One that is stored by columns is indexed by a counting sort.
    pub(crate) fn new(matrix: Matrix<'a>, arena: &mut Arena<'a>) -> Result<Self, Halt> {
        if matrix.has_rows() {
            return Ok(Self::direct(matrix));
        }
        let (mut columns, entries) = (Self::direct(matrix.transposed()), matrix.entries());
        let starts = arena.zeros::<u32>(matrix.view.rows().saturating_add(2))?;
        let (cols, positions) = (arena.take::<u32>(entries)?, arena.take::<u32>(entries)?);
        for j in 0..matrix.view.cols() {
            columns.each(j, |piece| piece.cols.iter().for_each(|&i| _ = count_up(starts, i as usize + 2)));
        }
        running_sums(starts);
        for j in 0..matrix.view.cols() {
            columns.each(j, |piece| {
                for (&i, position) in piece.cols.iter().zip(piece.picks.iter()) {
                    let slot = count_up(starts, i as usize + 1) as usize;
                    part_mut(cols, slot, 1).fill(j as u32);
                    part_mut(positions, slot, 1).fill(position as u32);
                }
            });
        }
        Ok(Self { index: Some([starts, cols, positions]), ..Self::direct(matrix) })
    }

    #[inline(always)]
    fn positions(&self, i: usize) -> Span {
        match (self.index, &self.matrix.sparse) {
            (Some([starts, ..]), _) => Span::all(item(starts, i + 1) as usize).skip(item(starts, i) as usize),
            (None, Some(sparse)) => sparse.positions(Span::one(i)),
            (None, None) => Span::all(self.matrix.view.cols()),
        }
    }

    /// The entries of a row.
    #[inline(always)]
    pub(crate) fn len(&self, i: usize) -> usize {
        self.positions(i).len
    }

    #[inline(always)]
    pub(crate) fn each(&mut self, i: usize, mut visit: impl FnMut(Piece<'_>)) {
        let (values, row) = self.matrix.sparse.as_ref().map_or((self.matrix.view, i), |sparse| (sparse.arrays()[0], 0));
        for span in self.positions(i).blocks(PIECE) {
            let (cols, picks) = if let Some([_, cols, positions]) = self.index {
                (part(cols, span.start, span.len), Indices::List(part(positions, span.start, span.len)))
            } else {
                let cols = part_mut(&mut self.cols, 0, span.len);
                match &self.matrix.sparse {
                    Some(sparse) => sparse.read_indices(span, cols),
                    None => cols.iter_mut().zip(span.start..).for_each(|(col, j)| *col = j as u32),
                }
                (&*cols, span.into())
            };
            visit(Piece { cols, values, row, picks });
        }
    }

    /// The columns and stored values of a row of integers.
    #[inline(always)]
    pub(crate) fn each_integer(&mut self, i: usize, mut visit: impl FnMut(usize, i128)) {
        let (ty, mut room) = (self.matrix.view.ty(), [0; PIECE]);
        self.each(
            i,
            #[inline(always)]
            |piece| {
                piece.cols.iter().zip(piece.words(&mut room)).for_each(|(&j, word)| visit(j as usize, ty.value(*word)))
            },
        );
    }
}

impl Matrix<'_> {
    /// Gives `visit` the position of each stored term of an entry of a sparse matrix, in the time of one line.
    pub(crate) fn each_term(&self, i: usize, j: usize, visit: &mut dyn FnMut(usize)) {
        let (mut lines, is_transposed) = Rows::as_stored(*self);
        let (line, index) = if is_transposed { (j, i) } else { (i, j) };
        lines.each(line, |piece| {
            piece
                .cols
                .iter()
                .enumerate()
                .filter(|&(_, &own)| own as usize == index)
                .for_each(|(at, _)| visit(piece.picks.get(at)));
        });
    }

    /// An entry of integers as it is stored: the sum of its terms.
    #[inline]
    pub(crate) fn integer(&self, i: usize, j: usize) -> i128 {
        let Some(sparse) = &self.sparse else {
            return self.view.get(i, j);
        };
        let mut sum = 0;
        self.each_term(i, j, &mut |position| sum += sparse.arrays()[0].get(0, position));
        sum
    }

    /// The columns and stored values of a row of integers, with no arena. One that is stored by columns is read whole.
    pub(crate) fn each_in_row(&self, i: usize, visit: &mut dyn FnMut(usize, i128)) {
        if self.has_rows() {
            Rows::direct(*self).each_integer(i, visit);
        } else {
            (0..self.view.cols())
                .map(|j| (j, self.integer(i, j)))
                .filter(|&(_, x)| x != 0)
                .for_each(|(j, x)| visit(j, x));
        }
    }
}
