//! A pass on several threads, with the very bits of one.
//!
//! A row's sums do not depend on which other rows go with it, so each worker takes a share of the rows. Squares by
//! column do add up over rows: there each takes one piece of the walk at a time, and the pieces are added in order.

use super::{Measure, Pass, Vectors, Walk};
use crate::arena::{Arena, Halt, Need, try_part, try_part_mut};
use crate::kernel::Cpu;
use crate::matrix::Span;

impl Pass<'_, '_> {
    /// With a walk that is fit for all the rows.
    pub(super) fn share(&mut self, cpu: Cpu, walk: Walk, mut arena: Arena<'_>) -> Result<(), Halt> {
        let (term, rows, scale, vectors, parts) = (self.term, self.rows, self.scale, self.vectors, self.out.parts);
        let (by_row, by_column) =
            (matches!(self.measure, Measure::Rows { .. }), matches!(self.measure, Measure::Columns(_)));
        let squares_len = |rows: usize| if by_column { term.matrix.cols() } else { rows * usize::from(by_row) };
        let most = if by_column { walk.rows.max(walk.lanes) } else { rows.len().div_ceil(2) };
        let each =
            walk.need(vectors.parts) + Vectors::need(vectors.count, parts, most) + Need::of::<f64>(squares_len(most));
        let workers = arena.workers(each, rows.len().saturating_mul(term.matrix.cols()));
        if workers == 1 {
            return self.follow(cpu, walk, arena);
        }
        let (share, mut crew) = (rows.len().div_ceil(workers.max(1)), arena.crew(workers));
        let pieces = |first: usize| {
            let len = move |start: usize| {
                if by_column { walk.piece(&term, rows.skip(start)) } else { share.min(rows.len() - start) }
            };
            let from = move |start: usize| (start < rows.len()).then(|| Span { start, len: len(start) });
            core::iter::successors(from(first), move |last| from(last.end())).take(workers)
        };
        let mut done = 0;
        while done < rows.len() {
            let wave = pieces(done);
            let [so_far, weights] = match &self.measure {
                Measure::Rows { squares, weights } => [&**squares, weights],
                _ => [&[][..]; 2],
            };
            crew.run(wave.clone().count(), &|worker, mut arena| {
                let piece = wave.clone().nth(worker).ok_or(Halt::Full)?;
                let (out, squares) = (
                    &mut Vectors::zeros(vectors.count, parts, piece.len, &mut arena)?,
                    arena.zeros(squares_len(piece.len))?,
                );
                // A row's sums are added in several steps, whose rounding depends on what they start from.
                for r in 0..out.table.rows() {
                    let from = try_part(self.out.table.row(r), walk.first_out + piece.start, piece.len)?;
                    copy(out.table.try_row_mut(r)?, from);
                }
                let measure = match (by_row, by_column) {
                    (true, _) => {
                        copy(squares, try_part(so_far, piece.start, piece.len)?);
                        Measure::Rows { squares, weights }
                    }
                    (_, true) => Measure::Columns(squares),
                    _ => Measure::Nothing,
                };
                let mut pass = Pass { term, rows: rows.try_part(piece)?, scale, vectors, out, measure };
                pass.follow(cpu, Walk { first_out: 0, ..walk }, arena)
            })?;
            for (worker, piece) in wave.enumerate() {
                let mut arena = crew.arena(worker);
                let (out, squares) =
                    (arena.table::<f64>(vectors.count * parts, piece.len)?, arena.take(squares_len(piece.len))?);
                for r in 0..out.rows() {
                    copy(
                        try_part_mut(self.out.table.row_mut(r), walk.first_out + piece.start, piece.len)?,
                        out.try_row(r)?,
                    );
                }
                match &mut self.measure {
                    Measure::Rows { squares: sums, .. } => copy(try_part_mut(sums, piece.start, piece.len)?, squares),
                    Measure::Columns(sums) => add(sums, squares),
                    Measure::Nothing => {}
                }
                done = piece.end();
            }
        }
        Ok(())
    }
}

fn add(sums: &mut [f64], terms: &[f64]) {
    sums.iter_mut().zip(terms).for_each(|(sum, term)| *sum += term);
}

fn copy(to: &mut [f64], from: &[f64]) {
    to.iter_mut().zip(from).for_each(|(to, from)| *to = *from);
}
