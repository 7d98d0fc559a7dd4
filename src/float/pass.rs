//! A float matrix times a few vectors, in one read, which also sums the squares of its rows or columns.
//!
//! Kernels work in the matrix's own precision, in short runs that are added up in doubles.

use super::Complex;
use super::read::scaled;
use super::stage::Term;
use crate::arena::{Arena, Full, Need, Table, item, part, part_mut};
use crate::kernel::{Cpu, FloatAcross, FloatAlong, LANE_PADDING, Sets, Squares, VECTORS};
use crate::matrix::{Format, Indices, Real, Span, Stored, View, by_format};

/// The most real numbers in a piece of a line. Memory streams best in long runs.
const MOST_LANES: usize = 4096;
/// The same if it is copied, so that the copies stay in the first cache.
const STAGED_LANES: usize = 512;
/// The most rows that are summed along at a time.
const MOST_ROWS: usize = 512;
/// The lines that are copied at a time.
const STAGED_LINES: usize = 8;
/// Reading the rows between the chosen ones beats picking entries, unless there are this many times more.
const SPARSEST: usize = 12;

/// What any pass of one vector needs.
pub(super) const LEAST_NEED: Need = Plan { across: false, staged: true, rows: 1, lanes: LANE_PADDING }.need(1, 2);

/// What any pass needs for full speed, if no side of the matrix passes `side`.
pub(super) fn full_need(side: usize, parts: usize) -> Need {
    let lanes = (side.min(MOST_LANES) * parts).next_multiple_of(LANE_PADDING).min(MOST_LANES);
    let need = |across: bool| Plan { across, staged: true, rows: side.min(MOST_ROWS), lanes }.need(VECTORS, parts);
    need(false).max(need(true)).max(LEAST_NEED)
}

/// About how many cycles a pass takes, with vectors of that many parts.
pub(super) fn cost(cpu: Cpu, term: &Term<'_>, rows: Indices<'_>, parts: usize) -> f32 {
    let (plan, view) = (Plan::ideal(term, rows), term.matrix.view);
    let lanes =
        if plan.across { rows.hull().len } else { rows.len() } as f32 * (view.cols() * view.ty().parts()) as f32;
    let is_double = plan.staged || term.matrix.format() == Format::Double;
    let arithmetic = (parts * (VECTORS + 2)) as f32 / cpu.rates().float / if is_double { 1.0 } else { 2.0 };
    let copying = if !plan.staged {
        0.0
    } else if plan.across || view.has_contiguous_rows() {
        0.6
    } else {
        3.0
    };
    500.0 + lanes * (arithmetic + copying) + (70 * parts) as f32 * rows.len() as f32 + 3.0 * view.cols() as f32
}

/// Some real or complex vectors: the real parts of all, and then any imaginary ones.
pub(super) struct Vectors<'a> {
    table: Table<'a, f64>,
    count: usize,
    parts: usize,
}

impl<'a> Vectors<'a> {
    pub(super) const fn need(count: usize, parts: usize, len: usize) -> Need {
        Need::table::<f64>(count * parts, len)
    }

    pub(super) fn zeros(count: usize, parts: usize, len: usize, arena: &mut Arena<'a>) -> Result<Self, Full> {
        let mut table = arena.table(count * parts, len)?;
        table.items_mut().fill(0.0);
        Ok(Self { table, count, parts })
    }

    pub(super) fn real_mut(&mut self, p: usize) -> &mut [f64] {
        self.table.row_mut(p)
    }

    pub(super) fn clear(&mut self) {
        self.table.items_mut().fill(0.0);
    }

    pub(super) fn are_finite(&self) -> bool {
        self.table.items().iter().fold(true, |all, x| all & x.is_finite())
    }

    #[inline(always)]
    pub(super) fn get(&self, p: usize, at: usize) -> Complex {
        Complex::new(
            item(self.table.row(p), at),
            if self.parts == 2 { item(self.table.row(self.count + p), at) } else { 0.0 },
        )
    }

    /// Some entries of each row, each `copies` times, and then zeros.
    #[inline(always)]
    fn spread<R: Real>(&self, entries: Span, copies: usize, out: &mut Table<'_, R>) {
        for p in 0..out.rows() {
            let values = if p < self.table.rows() { part(self.table.row(p), entries.start, entries.len) } else { &[] };
            let (lanes, padding) = out.row_mut(p).split_at_mut_checked(values.len() * copies).unwrap_or_default();
            match copies {
                1 => lanes.iter_mut().zip(values).for_each(|(lane, &x)| *lane = R::round(x)),
                _ => lanes.as_chunks_mut().0.iter_mut().zip(values).for_each(|(pair, &x)| *pair = [R::round(x); 2]),
            }
            padding.fill(R::default());
        }
    }
}

/// Which sums of squares a pass adds to.
pub(super) enum Measure<'a> {
    Nothing,
    /// One for each chosen row.
    Rows(&'a mut [f64]),
    Columns(&'a mut [f64]),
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

/// How a pass goes through the memory, whose contiguous runs are its *lines*.
#[derive(Clone, Copy)]
struct Plan {
    /// Whether the lines are columns.
    across: bool,
    /// Whether they are copied.
    staged: bool,
    /// For lines that are rows: how many go at a time.
    rows: usize,
    /// The real numbers in a piece of a line; a multiple of [`LANE_PADDING`].
    lanes: usize,
}

impl Plan {
    fn ideal(term: &Term<'_>, rows: Indices<'_>) -> Self {
        let view = term.matrix.view;
        let across = !view.runs_along_rows() && rows.len() > 1 && rows.hull().len / SPARSEST <= rows.len();
        let staged = term.is_changed() || !if across { view.transposed() } else { view }.has_contiguous_rows();
        let most = if staged { STAGED_LANES } else { MOST_LANES };
        let lanes = if across { rows.hull().len } else { view.cols() }.min(most) * view.ty().parts();
        Self { across, staged, rows: rows.len().min(MOST_ROWS), lanes: lanes.min(most).next_multiple_of(LANE_PADDING) }
    }

    fn fit(pass: &Pass<'_, '_>, room: Need) -> Self {
        let mut plan = Self::ideal(&pass.term, pass.rows);
        while plan.need(pass.vectors.count, pass.vectors.parts) > room {
            if !plan.across && plan.rows > 4 && (plan.rows > plan.lanes / 8 || plan.lanes == LANE_PADDING) {
                plan.rows /= 2;
            } else if plan.lanes > LANE_PADDING {
                plan.lanes = (plan.lanes / 2).next_multiple_of(LANE_PADDING);
            } else if plan.across {
                (plan.across, plan.staged) = (false, true);
            } else if plan.rows > 1 {
                plan.rows /= 2;
            } else {
                break;
            }
        }
        plan
    }

    /// One more than the lines that are copied at a time.
    const fn stage_rows(self) -> usize {
        match self.staged {
            true if self.across || self.rows > STAGED_LINES => STAGED_LINES + 1,
            true => self.rows + 1,
            false => 0,
        }
    }

    /// As if every lane were a double.
    const fn need(self, count: usize, parts: usize) -> Need {
        let vectors = parts * if count == 0 { 1 } else { count };
        let (lines, rest) = match self.across {
            true => (2 * (parts * VECTORS + 1), vectors * FloatAcross::<f64>::TALLEST),
            false => (vectors + 1, parts * self.rows * 2 * VECTORS),
        };
        Need(8 * ((lines + self.stage_rows()) * self.lanes + rest) + 3 * Need::aligned_table::<u8>(0, 0).0)
    }
}

impl Pass<'_, '_> {
    pub(super) fn run(mut self, cpu: Cpu, mut arena: Arena<'_>) -> Result<(), Full> {
        let (plan, view) = (Plan::fit(&self, arena.room()), self.term.matrix.view);
        let mut done = if view.cols() == 0 { self.rows.len() } else { 0 };
        while done < self.rows.len() {
            let rest = self.rows.skip(done);
            let near = rest.count_below(rest.get(0).saturating_add(plan.lanes / view.ty().parts()));
            let positions =
                Span { start: done, len: if plan.across { near } else { plan.rows.min(rest.len()) }.max(1) };
            by_format!(if plan.staged { Format::Double } else { self.term.matrix.format() }, F => match plan.across {
                true => self.across::<F>(cpu, plan, positions, arena.scope())?,
                false => self.along::<F>(cpu, plan, positions, arena.scope())?,
            });
            done = positions.end();
        }
        Ok(())
    }

    fn along<F: Stored>(&mut self, cpu: Cpu, plan: Plan, positions: Span, mut arena: Arena<'_>) -> Result<(), Full> {
        let (view, parts) = (self.term.matrix.view, self.vectors.parts);
        let mut sums = arena.table::<f64>(positions.len, 2 * parts * VECTORS)?;
        let mut stage = arena.aligned_table(plan.stage_rows(), plan.lanes)?;
        let mut factors = arena.aligned_table(parts * self.vectors.count.max(1), plan.lanes)?;
        let mut lane_squares = arena.aligned_table::<F::Real>(1, plan.lanes)?;
        sums.items_mut().fill(0.0);
        for cols in Span::all(view.cols()).blocks(plan.lanes / view.ty().parts()) {
            lane_squares.items_mut().fill(Default::default());
            cpu.vectorized(
                #[inline(always)]
                || self.vectors.spread(cols, view.ty().parts(), &mut factors),
            );
            for chunk in positions.blocks(if plan.staged { plan.stage_rows() - 1 } else { positions.len }) {
                let (matrix, rows) = match plan.staged {
                    true => (
                        self.term.copy(cpu, [self.rows.part(chunk), cols.into()], false, &mut stage),
                        Indices::all(chunk.len),
                    ),
                    false => (view.col_block(cols).interleaved(), self.rows.part(chunk)),
                };
                let squares = match &mut self.measure {
                    Measure::Rows(squares) => Squares::ByRow(part_mut(squares, chunk.start, chunk.len)),
                    Measure::Columns(_) => Squares::ByColumn(lane_squares.items_mut()),
                    Measure::Nothing => Squares::ByRow(&mut []),
                };
                let (vectors, width) = (Sets { table: &factors, has_two: parts == 2 }, sums.cols());
                let sums = part_mut(sums.items_mut(), (chunk.start - positions.start) * width, chunk.len * width);
                FloatAlong::<F> { matrix, rows, vectors, sums: &mut Table::of(sums, chunk.len, width), squares }
                    .run(cpu);
            }
            if let Measure::Columns(squares) = &mut self.measure {
                add_squares(cpu, view, lane_squares.items(), part_mut(squares, cols.start, cols.len));
            }
        }
        self.fold(plan, positions, |r, at| [item(sums.row(r), 2 * at), item(sums.row(r), 2 * at + 1)]);
        Ok(())
    }

    fn across<F: Stored>(&mut self, cpu: Cpu, plan: Plan, positions: Span, mut arena: Arena<'_>) -> Result<(), Full> {
        let (view, parts, rows) = (self.term.matrix.view, self.vectors.parts, self.rows.part(positions));
        let (hull, width, tallest) = (rows.hull(), view.ty().parts(), FloatAcross::<F>::TALLEST);
        // The last row of each holds the squares.
        let mut totals = arena.aligned_table::<f64>(parts * VECTORS + 1, plan.lanes)?;
        let mut partial = arena.aligned_table::<F::Real>(parts * VECTORS + 1, plan.lanes)?;
        let mut stage = arena.aligned_table(plan.stage_rows(), plan.lanes)?;
        let mut factors = arena.table(parts * self.vectors.count.max(1), tallest)?;
        totals.items_mut().fill(0.0);
        partial.items_mut().fill(Default::default());
        for band in Span::all(view.cols()).blocks(tallest) {
            for cols in band.blocks(if plan.staged { plan.stage_rows() - 1 } else { tallest }) {
                let matrix = match plan.staged {
                    true => self.term.copy(cpu, [hull.into(), cols.into()], true, &mut stage),
                    false => view.row_block(hull).col_block(cols).transposed().interleaved(),
                };
                let (sums, lane_squares) =
                    partial.items_mut().split_at_mut_checked(parts * VECTORS * plan.lanes).ok_or(Full)?;
                let squares = match &mut self.measure {
                    Measure::Columns(squares) => Squares::ByRow(part_mut(squares, cols.start, cols.len)),
                    _ => Squares::ByColumn(lane_squares),
                };
                let mut table = factors.reshaped(factors.rows(), cols.len);
                self.vectors.spread(cols, 1, &mut table);
                let (vectors, sums) =
                    (Sets { table: &table, has_two: parts == 2 }, &mut Table::of(sums, parts * VECTORS, plan.lanes));
                FloatAcross::<F> { matrix, vectors, sums, squares }.run(cpu);
            }
            let pairs = totals.items_mut().iter_mut().zip(partial.items_mut());
            cpu.vectorized(
                #[inline(always)]
                || pairs.for_each(|(total, sum)| *total += core::mem::take(sum).widen()),
            );
        }
        let lanes = |r: usize, at: usize| part(totals.row(at), (rows.get(r) - hull.start) * width, width);
        if let Measure::Rows(squares) = &mut self.measure {
            for (r, sum) in part_mut(squares, positions.start, positions.len).iter_mut().enumerate() {
                *sum += lanes(r, parts * VECTORS).iter().sum::<f64>();
            }
        }
        self.fold(plan, positions, |r, at| [item(lanes(r, at), 0), lanes(r, at).get(1).copied().unwrap_or(0.0)]);
        Ok(())
    }

    /// `sums` gives those of the even and the odd lanes, for a row and a vector of either set.
    #[inline(always)]
    fn fold(&mut self, plan: Plan, positions: Span, sums: impl Fn(usize, usize) -> [f64; 2]) {
        let (matrix, count) = (self.term.matrix, self.vectors.count);
        let value = |r: usize, part: usize, p: usize| match sums(r, part * VECTORS + p) {
            [even, odd] if !matrix.view.ty().complex => Complex::new(even + odd, 0.0),
            [re, im] if plan.staged => Complex::new(re, im),
            [re, im] => matrix.conjugate(Complex::new(re, im)),
        };
        for p in 0..count {
            if self.out.parts == 1 {
                let out = part_mut(self.out.table.row_mut(p), positions.start, positions.len);
                out.iter_mut().enumerate().for_each(|(r, out)| *out += self.scale.re * value(r, 0, p).re);
                continue;
            }
            for r in 0..positions.len {
                let (real, imaginary) =
                    (value(r, 0, p), if self.vectors.parts == 2 { value(r, 1, p) } else { Complex::ZERO });
                let z = scaled(self.scale, Complex::new(real.re - imaginary.im, real.im + imaginary.re));
                for (row, x) in [(p, z.re), (count + p, z.im)] {
                    part_mut(self.out.table.row_mut(row), positions.start + r, 1).iter_mut().for_each(|out| *out += x);
                }
            }
        }
    }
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
