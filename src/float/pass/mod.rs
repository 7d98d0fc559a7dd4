//! A float matrix times a few vectors, in one read, which also sums the squares of its rows or columns.
//!
//! Kernels work in the matrix's own precision, in short runs that are added up in doubles.

mod mirrored;
mod plan;
mod shared;
mod term;
mod vectors;

pub(super) use mirrored::COPIES_NEED;
use plan::Plan;
pub(super) use plan::{LEAST_NEED, cost, full_need};
pub(super) use term::Term;
pub(super) use vectors::Vectors;

use super::Complex;
use super::read::scaled;
use crate::arena::{Arena, Halt, Table, item, part, part_mut};
use crate::kernel::{Cpu, FloatAcross, FloatAlong, Sets, Squares, VECTORS};
use crate::matrix::{Format, Indices, Real, Span, Stored, View, by_format};

/// Which sums of squares a pass adds to.
pub(super) enum Measure<'a> {
    Nothing,
    /// One for each chosen row. Each entry is first multiplied by the weight of its column, if there are any.
    Rows {
        squares: &'a mut [f64],
        weights: &'a [f64],
    },
    Columns(&'a mut [f64]),
}

impl<'a> Measure<'a> {
    const fn weights(&self) -> Option<&'a [f64]> {
        match *self {
            Self::Rows { weights: weights @ [_, ..], .. } => Some(weights),
            _ => None,
        }
    }
}

/// Adds `scale` times some rows of a term times each vector to `out`.
pub(super) struct Pass<'a, 'b> {
    pub(super) term: Term<'a>,
    pub(super) rows: Indices<'a>,
    pub(super) scale: Complex,
    pub(super) vectors: &'a Vectors<'a>,
    pub(super) out: &'a mut Vectors<'b>,
    pub(super) measure: Measure<'a>,
}

impl Pass<'_, '_> {
    pub(super) fn run(mut self, cpu: Cpu, arena: Arena<'_>) -> Result<(), Halt> {
        if let Some(half) = self.term.matrix.half {
            return self.mirror(cpu, half, arena);
        }
        self.term = self.term.narrowed();
        self.share(cpu, Plan::fit(&self, arena.room()), arena)
    }

    /// On this thread. If the plan has no room for all vectors they go in turn, and the first ones bring the squares.
    fn follow(&mut self, cpu: Cpu, plan: Plan, mut arena: Arena<'_>) -> Result<(), Halt> {
        self.sweep(cpu, plan, arena.scope())?;
        let (term, rows, scale, vectors) = (self.term, self.rows, self.scale, self.vectors);
        let mut rest = Pass { term, rows, scale, vectors, out: self.out, measure: Measure::Nothing };
        let mut batches = Span::all(vectors.count).blocks(plan.batch.len).skip(1);
        batches.try_for_each(|batch| rest.sweep(cpu, Plan { batch, ..plan }, arena.scope()))
    }

    /// Writes the weights of some columns, each `copies` times, if there are any.
    fn spread_weights<R: Real>(&self, cpu: Cpu, cols: Span, copies: usize, lanes: &mut [R]) {
        if let Some(weights) = self.measure.weights() {
            vectors::spread(cpu, part(weights, cols.start, cols.len), copies, lanes);
        }
    }

    /// With the plan's batch of vectors.
    fn sweep(&mut self, cpu: Cpu, plan: Plan, mut arena: Arena<'_>) -> Result<(), Halt> {
        let all = Span::all(if self.term.matrix.cols() == 0 { 0 } else { self.rows.len() });
        by_format!(if plan.staged { Format::Double } else { self.term.matrix.format() }, F => {
            if !plan.across {
                return if all.len == 0 { Ok(()) } else { self.along::<F>(cpu, plan, arena) };
            }
            let mut done = 0;
            while done < all.len {
                let positions = Span { start: done, len: plan.piece(&self.term, self.rows.skip(done)) };
                self.across::<F>(cpu, plan, positions, arena.scope())?;
                done = positions.end();
            }
            Ok(())
        })
    }

    fn along<F: Stored>(&mut self, cpu: Cpu, plan: Plan, mut arena: Arena<'_>) -> Result<(), Halt> {
        let (view, parts) = (self.term.matrix.view(), self.vectors.parts);
        let mut sums = arena.table::<f64>(2 * parts * VECTORS, plan.rows.min(self.rows.len()))?;
        let is_weighted = self.measure.weights().is_some();
        let mut stage = arena.aligned_table(plan.stage_rows(), plan.lanes)?;
        let mut factors = arena.aligned_table(parts * plan.batch.len.max(1), plan.pitch())?;
        // The squares by column, or else the weights of those by row.
        let (mut by_column, mut spread) = (arena.aligned_table::<F::Real>(1, plan.lanes)?, None);
        for positions in Span::all(self.rows.len()).blocks(plan.rows) {
            sums.items_mut().fill(0.0);
            for cols in Span::all(view.cols()).blocks(plan.lanes / view.ty().parts()) {
                if spread.replace(cols) != Some(cols) {
                    self.vectors.spread(cpu, [plan.batch, plan.entries(cols)], view.ty().parts(), &mut factors);
                    self.spread_weights(cpu, plan.entries(cols), view.ty().parts(), by_column.items_mut());
                }
                if matches!(self.measure, Measure::Columns(_)) {
                    by_column.items_mut().fill(Default::default());
                }
                for chunk in positions.blocks(if plan.staged { plan.stage_rows() - 1 } else { positions.len }) {
                    let (matrix, rows) = match plan.staged {
                        true => (
                            self.term.copy(cpu, [self.rows.part(chunk), cols.into()], false, &mut stage),
                            Indices::all(chunk.len),
                        ),
                        false => (view.col_block(cols).interleaved(), self.rows.part(chunk)),
                    };
                    let (squares, weights) = match &mut self.measure {
                        Measure::Rows { squares, .. } => (
                            Squares::ByRow(part_mut(squares, chunk.start, chunk.len)),
                            if is_weighted { by_column.items() } else { &[] },
                        ),
                        Measure::Columns(_) => (Squares::ByColumn(by_column.items_mut()), &[][..]),
                        Measure::Nothing => (Squares::None, &[][..]),
                    };
                    let vectors = Sets { table: &factors, has_two: parts == 2 };
                    let (sums, first) = (&mut sums, chunk.start - positions.start);
                    cpu.run_plain(FloatAlong::<F> { matrix, rows, vectors, sums, first, squares, weights })?;
                }
                if let Measure::Columns(squares) = &mut self.measure {
                    add_squares(cpu, view, by_column.items(), part_mut(squares, cols.start, cols.len));
                }
            }
            self.fold(
                plan,
                positions,
                Sums {
                    items: sums.items(),
                    rows: Indices::all(positions.len),
                    strides: [1, 2 * sums.cols(), sums.cols()],
                },
            );
        }
        Ok(())
    }

    fn across<F: Stored>(&mut self, cpu: Cpu, plan: Plan, positions: Span, mut arena: Arena<'_>) -> Result<(), Halt> {
        let (view, parts, rows) = (self.term.matrix.view(), self.vectors.parts, self.rows.part(positions));
        let (hull, width, tallest) = (rows.hull(), view.ty().parts(), FloatAcross::<F>::TALLEST);
        // The last row of each holds the squares.
        let mut totals = arena.aligned_table::<f64>(parts * VECTORS + 1, plan.pitch())?;
        let mut partial = arena.aligned_table::<F::Real>(parts * VECTORS + 1, plan.pitch())?;
        let mut stage = arena.aligned_table(plan.stage_rows(), plan.lanes)?;
        let mut factors = arena.table(parts * plan.batch.len.max(1), tallest)?;
        let weights = arena.take::<F::Real>(self.measure.weights().map_or(0, |_| tallest))?;
        let used = parts * VECTORS + usize::from(matches!(self.measure, Measure::Rows { .. }));
        totals.items_mut().fill(0.0);
        partial.items_mut().fill(Default::default());
        for band in Span::all(view.cols()).blocks(if self.term.is_rough { 4 * tallest } else { tallest }) {
            for cols in band.blocks(if plan.staged { plan.stage_rows() - 1 } else { tallest }) {
                let matrix = match plan.staged {
                    true => self.term.copy(cpu, [hull.into(), cols.into()], true, &mut stage),
                    false => view.row_block(hull).col_block(cols).transposed().interleaved(),
                };
                self.spread_weights(cpu, plan.entries(cols), 1, weights);
                let (sums, lane_squares) =
                    partial.items_mut().split_at_mut_checked(parts * VECTORS * plan.pitch()).ok_or(Halt::Full)?;
                let squares = match &mut self.measure {
                    Measure::Columns(squares) => Squares::ByRow(part_mut(squares, cols.start, cols.len)),
                    Measure::Rows { .. } => Squares::ByColumn(lane_squares),
                    Measure::Nothing => Squares::None,
                };
                let mut table = factors.reshaped(factors.rows(), cols.len);
                self.vectors.spread(cpu, [plan.batch, plan.entries(cols)], 1, &mut table);
                let (vectors, sums) =
                    (Sets { table: &table, has_two: parts == 2 }, &mut Table::of(sums, parts * VECTORS, plan.pitch()));
                cpu.run_plain(FloatAcross::<F> { matrix, vectors, sums, squares, weights })?;
            }
            drain(cpu, partial.items_mut(), part_mut(totals.items_mut(), 0, used * plan.pitch()));
        }
        let lanes = |r: usize, at: usize| part(totals.row(at), (rows.get(r) - hull.start) * width, width);
        if let Measure::Rows { squares, .. } = &mut self.measure {
            for (r, sum) in part_mut(squares, positions.start, positions.len).iter_mut().enumerate() {
                *sum += lanes(r, parts * VECTORS).iter().sum::<f64>();
            }
        }
        let strides = [width, totals.cols(), width - 1];
        self.fold(plan, positions, Sums { items: totals.items(), rows, strides });
        Ok(())
    }

    fn fold(&mut self, plan: Plan, positions: Span, Sums { items, rows, strides: [down, along, to_odd] }: Sums<'_>) {
        let first = rows.hull().start;
        let sums = |r: usize, at: usize| {
            let even = (rows.get(r) - first) * down + at * along;
            [item(items, even), if to_odd == 0 { 0.0 } else { item(items, even + to_odd) }]
        };
        let (matrix, count) = (self.term.matrix, self.vectors.count);
        let positions = Span { start: plan.first_out + positions.start, ..positions };
        let value = |r: usize, part: usize, p: usize| match sums(r, part * VECTORS + p) {
            [even, odd] if !matrix.ty().complex => Complex::new(even + odd, 0.0),
            [re, im] if plan.staged => Complex::new(re, im),
            [re, im] => matrix.conjugate(Complex::new(re, im)),
        };
        for (p, vector) in (plan.batch.start..plan.batch.end()).enumerate() {
            if self.out.parts == 1 {
                let out = part_mut(self.out.table.row_mut(vector), positions.start, positions.len);
                let scale = self.scale.re;
                let [even, odd] = [0, to_odd].map(|offset| items.get(p * along + offset..).unwrap_or_default());
                match (rows, down, to_odd) {
                    (Indices::Span(_), 1, 0) => out.iter_mut().zip(even).for_each(|(out, x)| *out += scale * x),
                    (Indices::Span(_), 1, _) => {
                        out.iter_mut().zip(even).zip(odd).for_each(|((out, even), odd)| *out += scale * (even + odd))
                    }
                    _ => out.iter_mut().enumerate().for_each(|(r, out)| *out += scale * value(r, 0, p).re),
                }
                continue;
            }
            for r in 0..positions.len {
                let (real, imaginary) =
                    (value(r, 0, p), if self.vectors.parts == 2 { value(r, 1, p) } else { Complex::ZERO });
                let z = scaled(self.scale, Complex::new(real.re - imaginary.im, real.im + imaginary.re));
                for (row, x) in [(vector, z.re), (count + vector, z.im)] {
                    part_mut(self.out.table.row_mut(row), positions.start + r, 1).iter_mut().for_each(|out| *out += x);
                }
            }
        }
    }
}

/// What the kernels left for some rows: for each vector of either set, the sums of the even and of the odd lanes.
#[derive(Clone, Copy)]
struct Sums<'a> {
    /// From the first of the rows on.
    items: &'a [f64],
    rows: Indices<'a>,
    /// To the next row, to the next vector, and to the odd sum; which is 0 if there is none.
    strides: [usize; 3],
}

/// Adds sums to their totals, and leaves zeros.
fn drain<R: Real>(cpu: Cpu, sums: &mut [R], totals: &mut [f64]) {
    cpu.vectorized(
        #[inline(always)]
        || totals.iter_mut().zip(sums).for_each(|(total, sum)| *total += core::mem::take(sum).widen()),
    );
}

/// From the lanes of a view's entries to their sums.
fn add_squares<R: Real>(cpu: Cpu, view: View<'_>, lanes: &[R], sums: &mut [f64]) {
    cpu.vectorized(
        #[inline(always)]
        || match view.ty().complex {
            true => {
                sums.iter_mut().zip(lanes.as_chunks().0).for_each(|(sum, [re, im])| *sum += re.widen() + im.widen())
            }
            false => sums.iter_mut().zip(lanes).for_each(|(sum, x)| *sum += x.widen()),
        },
    );
}
