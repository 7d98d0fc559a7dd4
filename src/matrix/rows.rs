//! The stored entries of a matrix in any storage, row by row and a piece at a time.

use super::storage::{PIECE, Piece, Room, Store};
use super::{Indices, Matrix, Span, Sparse, View, by_width};
use crate::arena::{Arena, Halt, Need, count_up, part_mut, running_sums, try_item, try_part, wrapping_sum};

/// The rows of a sparse matrix that is stored by columns.
#[derive(Clone, Copy)]
struct RowIndex<'a> {
    /// Where each row begins in the next two.
    starts: &'a [u32],
    cols: &'a [u32],
    /// Where each entry lies among the values.
    positions: &'a [u32],
    values: View<'a>,
    /// What the three arrays must add up to.
    sum: u32,
}

pub(crate) struct Rows<'a> {
    pub(crate) matrix: Matrix<'a>,
    index: Option<RowIndex<'a>>,
    room: Room,
    /// Whether the index has failed to give some row.
    has_missed: bool,
}

impl<'a> Rows<'a> {
    /// Inlined, it lets the compiler branch on the bytes of an absent D, which is harmless but alarms Valgrind.
    #[inline(never)]
    pub(crate) fn need(matrix: &Matrix<'_>) -> Need {
        match matrix.has_rows() {
            true => Need(0),
            false => Need::of::<u32>(matrix.rows().saturating_add(2)) + Need::of::<u32>(matrix.entries()).times(2),
        }
    }

    /// Of a matrix that [has rows](Matrix::has_rows).
    pub(crate) const fn direct(matrix: Matrix<'a>) -> Self {
        Self { matrix, index: None, room: [[0; PIECE]; 2], has_missed: false }
    }

    /// Of the matrix or of its transpose, whichever is stored by rows; and whether it is the transpose.
    pub(crate) fn as_stored(matrix: Matrix<'a>) -> (Self, bool) {
        let is_transposed = !matrix.strided_view().map_or(matrix.has_rows(), |view| view.runs_along_rows());
        (Self::direct(if is_transposed { matrix.transposed() } else { matrix }), is_transposed)
    }

    /// One that is stored by columns is indexed by a counting sort.
    pub(crate) fn new(matrix: Matrix<'a>, arena: &mut Arena<'a>) -> Result<Self, Halt> {
        Self::in_columns(matrix, Indices::all(matrix.cols()), arena)
    }

    /// For a reader that wants only some columns: a row may lack the others.
    pub(crate) fn in_columns(matrix: Matrix<'a>, cols: Indices<'_>, arena: &mut Arena<'a>) -> Result<Self, Halt> {
        Self::indexed(matrix, |_| true, cols, arena)
    }

    /// For a reader that wants only some rows: the others may come out empty.
    pub(crate) fn of_some(
        matrix: Matrix<'a>,
        is_wanted: impl Fn(usize) -> bool,
        arena: &mut Arena<'a>,
    ) -> Result<Self, Halt> {
        Self::indexed(matrix, is_wanted, Indices::all(matrix.cols()), arena)
    }

    fn indexed(
        matrix: Matrix<'a>,
        is_wanted: impl Fn(usize) -> bool,
        wanted_cols: Indices<'_>,
        arena: &mut Arena<'a>,
    ) -> Result<Self, Halt> {
        let Some(sparse) = matrix.sparse().filter(|sparse| !sparse.is_by_rows) else {
            return Ok(Self::direct(matrix));
        };
        let mut columns = Self::direct(matrix.transposed());
        let starts = arena.zeros::<u32>(matrix.rows().saturating_add(2))?;
        for j in wanted_cols.iter() {
            columns.each(j, |piece| piece.cols.iter().for_each(|&i| _ = count_up(starts, i as usize + 2)));
        }
        starts.iter_mut().skip(2).enumerate().filter(|&(i, _)| !is_wanted(i)).for_each(|(_, count)| *count = 0);
        running_sums(starts);
        let entries = starts.last().map_or(0, |&all| all as usize).min(matrix.entries());
        let (cols, positions) = (arena.take::<u32>(entries)?, arena.take::<u32>(entries)?);
        let mut sum = wrapping_sum(starts);
        for j in wanted_cols.iter() {
            columns.each(j, |piece| {
                for (&i, position) in piece.cols.iter().zip(piece.picks.iter()).filter(|&(&i, _)| is_wanted(i as usize))
                {
                    let slot = count_up(starts, i as usize + 1) as usize;
                    part_mut(cols, slot, 1).fill(j as u32);
                    part_mut(positions, slot, 1).fill(position as u32);
                    sum = sum.wrapping_add(wrapping_sum(&[1, j as u32, position as u32]));
                }
            });
        }
        let index = RowIndex { starts, cols, positions, values: sparse.arrays()[0], sum };
        Ok(Self { index: Some(index), ..Self::direct(matrix) })
    }

    /// Whether any index has given every row, and has stayed in the arena as it was made.
    pub(crate) fn check(&self) -> Result<(), Halt> {
        let is_whole =
            |own: RowIndex<'_>| wrapping_sum(&[own.starts, own.cols, own.positions].map(wrapping_sum)) == own.sum;
        if !self.has_missed && self.index.is_none_or(is_whole) { Ok(()) } else { Err(Halt::Spoiled) }
    }

    #[inline(always)]
    fn positions(&self, i: usize) -> Result<Span, Halt> {
        let Some(RowIndex { starts, cols, .. }) = self.index else { return Ok(self.matrix.storage.positions(i)) };
        let [start, end] = [try_item(starts, i)?, try_item(starts, i + 1)?].map(|position| position as usize);
        if start <= end && end <= cols.len() { Ok(Span::all(end).skip(start)) } else { Err(Halt::Spoiled) }
    }

    /// Where the entries of a row lie, in a matrix that [has rows](Matrix::has_rows).
    #[inline(always)]
    pub(crate) fn span(&self, i: usize) -> Span {
        self.matrix.storage.positions(i)
    }

    /// Up to [`PIECE`] of [those](Self::span). In compressed rows they may run on into the next.
    #[inline(always)]
    pub(crate) fn piece(&mut self, i: usize, positions: Span) -> Piece<'_> {
        self.matrix.storage.piece(i, positions, &mut self.room)
    }

    /// The entries of a row.
    #[inline(always)]
    pub(crate) fn len(&self, i: usize) -> usize {
        self.positions(i).map_or(0, |positions| positions.len)
    }

    /// Those of a row. If the index fails to give them there are none, and [`Self::check`] says so.
    #[inline(always)]
    pub(super) fn noted_positions(&mut self, i: usize) -> Span {
        let positions = self.positions(i);
        self.has_missed |= positions.is_err();
        positions.unwrap_or(Span::all(0))
    }

    /// Up to [`PIECE`] of those, unless the index fails likewise.
    #[inline(always)]
    pub(super) fn noted_piece(&mut self, i: usize, span: Span) -> Option<Piece<'_>> {
        let Some(RowIndex { cols, positions, values, .. }) = self.index else {
            return Some(self.matrix.storage.piece(i, span, &mut self.room));
        };
        let [Ok(cols), Ok(picks)] = [cols, positions].map(|all| try_part(all, span.start, span.len)) else {
            self.has_missed = true;
            return None;
        };
        Some(Piece { cols, values, row: 0, picks: Indices::List(picks) })
    }

    #[inline(always)]
    pub(crate) fn each(&mut self, i: usize, mut visit: impl FnMut(Piece<'_>)) {
        for span in self.noted_positions(i).blocks(PIECE) {
            let Some(piece) = self.noted_piece(i, span) else { return };
            visit(piece);
        }
    }

    /// The columns and stored values of a row of integers.
    #[inline(always)]
    pub(crate) fn each_integer(&mut self, i: usize, mut visit: impl FnMut(usize, i128)) {
        let (ty, mut room) = (self.matrix.ty(), [0; PIECE]);
        self.each(
            i,
            #[inline(always)]
            |piece| {
                piece.cols.iter().zip(piece.words(&mut room)).for_each(|(&j, word)| visit(j as usize, ty.value(*word)))
            },
        );
    }
}

impl<'a> Matrix<'a> {
    /// What [`Self::stored_by_rows`] keeps.
    pub(crate) fn by_rows_need(&self) -> Need {
        Rows::need(self) + if self.has_rows() { Need(0) } else { Need::table::<u8>(self.entries(), self.ty().size()) }
    }

    /// A matrix of integers that [has rows](Self::has_rows): itself, or a copy in the arena. Nothing guards the copy, so
    /// no fault may rest on it alone.
    pub(crate) fn stored_by_rows(self, arena: &mut Arena<'a>) -> Result<Self, Halt> {
        let rows = Rows::new(self, arena)?;
        let Some(RowIndex { starts, cols, positions, values, .. }) = rows.index else { return Ok(self) };
        let copy = by_width!(self.ty().width, W => {
            let copy = arena.take::<W>(positions.len())?;
            rows.check()?;
            values.read_row(0, Indices::List(positions), copy);
            View::of_rows(copy, 1, self.ty().signed)
        });
        let [starts, cols] =
            [try_part(starts, 0, self.rows() + 1)?, cols].map(|indices| View::of_rows(indices, 1, false));
        Ok(Sparse::new([copy, starts, cols], 0).ok_or(Halt::Spoiled)?.into_matrix(self.cols()))
    }
}

impl Matrix<'_> {
    /// An entry of integers as it is stored: the sum of its terms. Unless the matrix is strided, it reads a line.
    #[inline]
    pub(crate) fn integer(&self, i: usize, j: usize) -> i128 {
        self.strided_view().map_or_else(|| self.sum_of_terms([i, j], &|x| x), |view| view.get(i, j))
    }

    /// The sum of what `value` makes of each term that is stored for an entry of integers.
    pub(crate) fn sum_of_terms(&self, place: [usize; 2], value: &dyn Fn(i128) -> i128) -> i128 {
        let mut sum = 0;
        self.each_term(place, &mut |x| sum += value(x));
        sum
    }

    fn each_term(&self, [i, j]: [usize; 2], visit: &mut dyn FnMut(i128)) {
        if let Some(view) = self.strided_view() {
            return visit(view.get(i, j));
        }
        let (mut lines, is_transposed) = Rows::as_stored(*self);
        let (line, index) = if is_transposed { (j, i) } else { (i, j) };
        lines.each(line, |piece| {
            for (at, _) in piece.cols.iter().enumerate().filter(|&(_, &own)| own as usize == index) {
                visit(piece.values.get(piece.row, piece.picks.get(at)));
            }
        });
    }

    /// The columns and stored values of a row of integers, with no arena. One that is stored by columns is read whole.
    pub(crate) fn each_in_row(&self, i: usize, visit: &mut dyn FnMut(usize, i128)) {
        if self.has_rows() {
            Rows::direct(*self).each_integer(i, visit);
        } else {
            (0..self.cols()).for_each(|j| self.each_term([i, j], &mut |x| visit(j, x)));
        }
    }
}
