//! A pass over a symmetric or Hermitian matrix, from its one stored triangle. Each rectangle is read twice: as it is,
//! and as its mirror image.

use super::{LEAST_NEED, Measure, Pass, Term, Walk};
use crate::arena::{Arena, Halt, Need, part, try_part_mut};
use crate::kernel::{Cpu, VECTORS};
use crate::matrix::{Half, Indices, Matrix, Span};

/// That of the diagonal blocks, which are copied; if there is room for that.
const SIDE: usize = 32;

/// What those copies need at most.
pub(in crate::float) const COPIES_NEED: Need = Need::table::<[f64; 2]>(2 * SIDE, SIDE);

impl Pass<'_, '_> {
    /// It gives no squares by column.
    pub(super) fn mirror(&mut self, cpu: Cpu, half: Half, mut arena: Arena<'_>) -> Result<(), Halt> {
        let (term, all, n) = (self.term, self.rows, self.term.matrix.cols());
        let side = if arena.room() >= COPIES_NEED + LEAST_NEED.times(VECTORS) { SIDE } else { 1 };
        for [rows, cols] in half.stored.rectangles(n, side) {
            for (is_image, rows, cols) in [(false, rows, cols), (true, cols, rows)] {
                // It keeps every row, so that indices hold; only those of the rectangle are read.
                let (positions, cols) = (all.within(rows), cols.meet(term.cols));
                if cols.len == 0 {
                    continue;
                }
                let piece = term.piece(cols, |matrix| {
                    let image = matrix.transposed().conjugated_if(half.is_hermitian);
                    if is_image { image } else { matrix }.block([Span::all(n), cols])
                });
                self.add_piece(cpu, (piece, all.part(positions)), [positions, cols], arena.scope())?;
            }
        }
        for lines in Span::all(n).blocks(side) {
            let (positions, mut arena, mut list) = (all.within(lines), arena.scope(), [0; SIDE]);
            let rows = Indices::select(all.part(positions).iter().map(|i| (i - lines.start, true)), &mut list);
            let mut copy = |matrix: Matrix<'_>| arena.take::<u64>(matrix.copy_len(side));
            let mut rooms =
                [Some(copy(term.matrix)?), term.less.map(|(less, _)| copy(less)).transpose()?].into_iter().flatten();
            let cols = lines.meet(term.cols);
            if positions.len > 0 && cols.len > 0 {
                let piece = term.piece(cols, |matrix| {
                    let copy = matrix.mirrored(half, lines, rooms.next().unwrap_or_default());
                    copy.block([Span::all(lines.len), Span { start: cols.start - lines.start, ..cols }])
                });
                self.add_piece(cpu, (piece, rows), [positions, cols], arena)?;
            }
        }
        Ok(())
    }

    /// Some rows of a piece, which stand for those at some positions and in some columns of the whole.
    fn add_piece(
        &mut self,
        cpu: Cpu,
        (term, rows): (Term<'_>, Indices<'_>),
        [positions, cols]: [Span; 2],
        arena: Arena<'_>,
    ) -> Result<(), Halt> {
        let measure = match &mut self.measure {
            Measure::Rows { squares, weights } => {
                Measure::Rows { squares: try_part_mut(squares, positions.start, positions.len)?, weights }
            }
            _ => Measure::Nothing,
        };
        let first_col = cols.start - self.term.cols.start;
        let mut pass = Pass { term, rows, scale: self.scale, vectors: self.vectors, out: self.out, measure };
        let walk = Walk { first_col, first_out: positions.start, ..Walk::fit(&pass, arena.room()) };
        pass.share(cpu, walk, arena)
    }
}

impl<'a> Term<'a> {
    /// Some columns, as `cut` takes them from each matrix.
    fn piece<'t>(&self, cols: Span, mut cut: impl FnMut(Matrix<'a>) -> Matrix<'t>) -> Term<'t>
    where
        'a: 't,
    {
        let mask =
            if self.mask.is_empty() { self.mask } else { part(self.mask, cols.start - self.cols.start, cols.len) };
        Term {
            matrix: cut(self.matrix),
            cols: Span::all(cols.len),
            less: self.less.map(|(less, factor)| (cut(less), factor)),
            mask,
            scale: self.scale,
            is_rough: self.is_rough,
        }
    }
}
