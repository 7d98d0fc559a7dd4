//! A float matrix times a few vectors, in one read, which also sums the squares of its rows or columns.
//!
//! Kernels work in the matrix's own precision, in short runs that are added up in doubles.

mod mirrored;
mod shared;
mod term;
mod vectors;
mod walk;

pub(super) use mirrored::COPIES_NEED;
pub(super) use term::Term;
pub(super) use vectors::Vectors;
use walk::Walk;
pub(super) use walk::{LEAST_NEED, cost, full_need};

use super::Complex;
use super::read::zip_lanes;
use crate::arena::{Arena, Halt, Table, try_item, try_part, try_part_mut};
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
        self.share(cpu, Walk::fit(&self, arena.room()), arena)
    }

    /// On this thread. If the walk has no room for all vectors they go in turn, and the first ones bring the squares.
    fn follow(&mut self, cpu: Cpu, walk: Walk, mut arena: Arena<'_>) -> Result<(), Halt> {
        self.sweep(cpu, walk, arena.scope())?;
        let (term, rows, scale, vectors) = (self.term, self.rows, self.scale, self.vectors);
        let mut rest = Pass { term, rows, scale, vectors, out: self.out, measure: Measure::Nothing };
        let mut batches = Span::all(vectors.count).blocks(walk.batch.len).skip(1);
        batches.try_for_each(|batch| rest.sweep(cpu, Walk { batch, ..walk }, arena.scope()))
    }

    /// Writes the weights of some columns, each `copies` times, if there are any.
    fn spread_weights<R: Real>(&self, cpu: Cpu, cols: Span, copies: usize, lanes: &mut [R]) -> Result<(), Halt> {
        let Some(weights) = self.measure.weights() else { return Ok(()) };
        let weights = try_part(weights, cols.start, cols.len)?;
        cpu.vectorized(
            #[inline(always)]
            || vectors::spread(weights, copies, lanes),
        )
    }

    /// With the walk's batch of vectors.
    fn sweep(&mut self, cpu: Cpu, walk: Walk, mut arena: Arena<'_>) -> Result<(), Halt> {
        let all = Span::all(if self.term.matrix.cols() == 0 { 0 } else { self.rows.len() });
        by_format!(if walk.staged { Format::Double } else { self.term.matrix.format() }, F => {
            if !walk.across {
                return if all.len == 0 { Ok(()) } else { self.along::<F>(cpu, walk, arena) };
            }
            let mut done = 0;
            while done < all.len {
                let positions = Span { start: done, len: walk.piece(&self.term, self.rows.skip(done)) };
                self.across::<F>(cpu, walk, positions, arena.scope())?;
                done = positions.end();
            }
            Ok(())
        })
    }

    fn along<F: Stored>(&mut self, cpu: Cpu, walk: Walk, mut arena: Arena<'_>) -> Result<(), Halt> {
        let (view, parts) = (self.term.matrix.view(), self.vectors.parts);
        let is_paired = view.ty().complex;
        // Real sums of all vectors go straight to the output.
        let is_straight = self.out.parts == 1 && parts == 1 && !is_paired && walk.batch.len == VECTORS;
        let height = if is_straight { 0 } else { view.ty().parts() * parts * VECTORS };
        let mut sums = arena.table::<f64>(height, walk.rows.min(self.rows.len()))?;
        let is_weighted = self.measure.weights().is_some();
        let mut stage = arena.aligned_table(walk.stage_rows(), walk.lanes)?;
        let mut factors = arena.aligned_table(parts * walk.batch.len.max(1), walk.pitch())?;
        // The squares by column, or else the weights of those by row.
        let (mut by_column, mut spread) = (arena.aligned_table::<F::Real>(1, walk.lanes)?, None);
        for positions in Span::all(self.rows.len()).blocks(walk.rows) {
            sums.items_mut().fill(0.0);
            for cols in Span::all(view.cols()).blocks(walk.lanes / view.ty().parts()) {
                if spread.replace(cols) != Some(cols) {
                    self.vectors.spread(cpu, [walk.batch, walk.entries(cols)], view.ty().parts(), &mut factors)?;
                    self.spread_weights(cpu, walk.entries(cols), view.ty().parts(), by_column.items_mut())?;
                }
                if matches!(self.measure, Measure::Columns(_)) {
                    by_column.items_mut().fill(Default::default());
                }
                for chunk in positions.blocks(if walk.staged { walk.stage_rows() - 1 } else { positions.len }) {
                    let rows = self.rows.try_part(chunk)?;
                    let (matrix, rows) = match walk.staged {
                        true => (self.term.copy(cpu, [rows, cols.into()], false, &mut stage)?, Indices::all(chunk.len)),
                        false => (view.col_block(cols).interleaved(), rows),
                    };
                    let (squares, weights) = match &mut self.measure {
                        Measure::Rows { squares, .. } => (
                            Squares::ByRow(try_part_mut(squares, chunk.start, chunk.len)?),
                            if is_weighted { by_column.items() } else { &[] },
                        ),
                        Measure::Columns(_) => (Squares::ByColumn(by_column.items_mut()), &[][..]),
                        Measure::Nothing => (Squares::None, &[][..]),
                    };
                    let vectors = Sets { table: &factors, has_two: parts == 2 };
                    let (sums, first, scale) = match is_straight {
                        true => (&mut self.out.table.rows_mut(0, VECTORS), walk.first_out + chunk.start, self.scale.re),
                        false => (&mut sums.rows_mut(0, height), chunk.start - positions.start, 1.0),
                    };
                    cpu.run_floats(FloatAlong::<F> {
                        matrix,
                        rows,
                        vectors,
                        sums,
                        is_paired,
                        first,
                        scale,
                        squares,
                        weights,
                    })?;
                }
                if let Measure::Columns(squares) = &mut self.measure {
                    add_squares(cpu, view, by_column.items(), try_part_mut(squares, cols.start, cols.len)?);
                }
            }
            if !is_straight {
                let (rows, strides) = (
                    Indices::all(positions.len),
                    [1, view.ty().parts() * sums.cols(), usize::from(is_paired) * sums.cols()],
                );
                self.fold(cpu, walk, positions, LaneSums { items: sums.items(), rows, strides })?;
            }
        }
        Ok(())
    }

    fn across<F: Stored>(&mut self, cpu: Cpu, walk: Walk, positions: Span, mut arena: Arena<'_>) -> Result<(), Halt> {
        let (view, parts, rows) = (self.term.matrix.view(), self.vectors.parts, self.rows.try_part(positions)?);
        let (hull, width, tallest) = (rows.hull(), view.ty().parts(), FloatAcross::<F>::TALLEST);
        // The last row of each holds the squares.
        let mut totals = arena.aligned_table::<f64>(parts * VECTORS + 1, walk.pitch())?;
        let mut partial = arena.aligned_table::<F::Real>(parts * VECTORS + 1, walk.pitch())?;
        let mut stage = arena.aligned_table(walk.stage_rows(), walk.lanes)?;
        let mut factors = arena.table(parts * walk.batch.len.max(1), walk.rows)?;
        let weights = arena.take::<F::Real>(self.measure.weights().map_or(0, |_| walk.rows))?;
        let used = parts * VECTORS + usize::from(matches!(self.measure, Measure::Rows { .. }));
        totals.items_mut().fill(0.0);
        partial.items_mut().fill(Default::default());
        for band in Span::all(view.cols()).blocks(if self.term.is_rough { 4 * tallest } else { tallest }) {
            for cols in band.blocks(if walk.staged { walk.rows.min(walk.stage_rows() - 1) } else { walk.rows }) {
                let matrix = match walk.staged {
                    true => self.term.copy(cpu, [hull.into(), cols.into()], true, &mut stage)?,
                    false => view.row_block(hull).col_block(cols).transposed().interleaved(),
                };
                self.spread_weights(cpu, walk.entries(cols), 1, weights)?;
                let (sums, lane_squares) =
                    partial.items_mut().split_at_mut_checked(parts * VECTORS * walk.pitch()).ok_or(Halt::Full)?;
                let squares = match &mut self.measure {
                    Measure::Columns(squares) => Squares::ByRow(try_part_mut(squares, cols.start, cols.len)?),
                    Measure::Rows { .. } => Squares::ByColumn(lane_squares),
                    Measure::Nothing => Squares::None,
                };
                let mut table = factors.reshaped(factors.rows(), cols.len);
                self.vectors.spread(cpu, [walk.batch, walk.entries(cols)], 1, &mut table)?;
                let (vectors, sums) =
                    (Sets { table: &table, has_two: parts == 2 }, &mut Table::of(sums, parts * VECTORS, walk.pitch()));
                cpu.run_floats(FloatAcross::<F> { matrix, vectors, sums, squares, weights })?;
            }
            drain(cpu, partial.items_mut(), try_part_mut(totals.items_mut(), 0, used * walk.pitch())?);
        }
        if let Measure::Rows { squares, .. } = &mut self.measure {
            for (sum, i) in try_part_mut(squares, positions.start, positions.len)?.iter_mut().zip(rows.iter()) {
                let lanes =
                    try_part(totals.row(parts * VECTORS), i.wrapping_sub(hull.start).wrapping_mul(width), width)?;
                *sum += lanes.iter().sum::<f64>();
            }
        }
        let strides = [width, totals.cols(), width - 1];
        self.fold(cpu, walk, positions, LaneSums { items: totals.items(), rows, strides })
    }

    /// Adds what the kernels left for the rows at some positions to the output.
    fn fold(&mut self, cpu: Cpu, walk: Walk, positions: Span, sums: LaneSums<'_>) -> Result<(), Halt> {
        let (matrix, count, scale) = (&self.term.matrix, self.vectors.count, self.scale);
        let of_odd = Complex::new(0.0, if matrix.conjugated && !walk.staged { -1.0 } else { 1.0 });
        let (out, parts) = (&mut *self.out, [self.vectors.parts, matrix.ty().parts()]);
        cpu.vectorized(
            #[inline(always)]
            || {
                // Each sum is of a part of a vector and a part of the matrix, and has a factor for each part of the output.
                for (set, parity) in
                    [(0, 0), (0, 1), (1, 0), (1, 1)].into_iter().filter(|&(x, y)| x < parts[0] && y < parts[1])
                {
                    let factor = scale * if set == 1 { Complex::I } else { Complex::ONE };
                    let factor = if parity == 1 { factor * of_odd } else { factor };
                    for (part, factor) in [factor.re, factor.im].into_iter().enumerate().take(out.parts) {
                        // A real scale must not make NaN of the other part of an infinite sum.
                        for p in 0..if factor == 0.0 && scale != Complex::ZERO { 0 } else { walk.batch.len } {
                            let row = out.table.row_mut(part * count + walk.batch.start + p);
                            let out = try_part_mut(row, walk.first_out + positions.start, positions.len)?;
                            sums.add([set * VECTORS + p, parity], factor, out)?;
                        }
                    }
                }
                Ok(())
            },
        )
    }
}

/// What the kernels left for some rows: for each vector of either set, the sums of the even and of the odd lanes.
#[derive(Clone, Copy)]
struct LaneSums<'a> {
    /// From the first of the rows on.
    items: &'a [f64],
    rows: Indices<'a>,
    /// To the next row, to the next vector, and to the odd sum; which is 0 if there is none.
    strides: [usize; 3],
}

impl LaneSums<'_> {
    /// Adds a multiple of the even or the odd sums of one vector.
    #[inline(always)]
    fn add(&self, [vector, parity]: [usize; 2], factor: f64, out: &mut [f64]) -> Result<(), Halt> {
        let (Self { items, rows, strides: [down, along, to_odd] }, first) = (*self, self.rows.hull().start);
        match (rows, down) {
            (Indices::Span(_), 1) => {
                zip_lanes(out, try_part(items, vector * along + parity * to_odd, out.len())?, |out, sum| {
                    out + factor * sum
                });
            }
            (Indices::Span(_), 2) => {
                let pairs = try_part(items, vector * along, 2 * out.len())?.as_chunks().0;
                zip_lanes(out, pairs, |out, [even, odd]| out + factor * if parity == 0 { even } else { odd });
            }
            _ => {
                for (out, i) in out.iter_mut().zip(rows.iter()) {
                    let at = i.wrapping_sub(first).wrapping_mul(down).wrapping_add(vector * along + parity * to_odd);
                    *out += factor * try_item(items, at)?;
                }
            }
        }
        Ok(())
    }
}

/// Adds sums to their totals, and leaves zeros.
fn drain<R: Real>(cpu: Cpu, sums: &mut [R], totals: &mut [f64]) {
    cpu.vectorized(
        #[inline(always)]
        || zip_lanes(totals, sums, |total, sum| total + sum.widen()),
    );
    sums.iter_mut().take(totals.len()).for_each(|sum| *sum = R::default());
}

/// From the lanes of a view's entries to their sums.
fn add_squares<R: Real>(cpu: Cpu, view: View<'_>, lanes: &[R], sums: &mut [f64]) {
    cpu.vectorized(
        #[inline(always)]
        || match view.ty().complex {
            true => {
                sums.iter_mut().zip(lanes.as_chunks().0).for_each(|(sum, [re, im])| *sum += re.widen() + im.widen())
            }
            false => zip_lanes(sums, lanes, |sum, x| sum + x.widen()),
        },
    );
}
