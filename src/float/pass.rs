//! A float matrix times a few vectors, in one read, which also sums the squares of its rows or columns.
//!
//! Kernels work in the matrix's own precision, in short runs that are added up in doubles.

use super::Complex;
use super::read::scaled;
use super::stage::Term;
use crate::arena::{Arena, Full, Need, Table, item, part, part_mut};
use crate::kernel::{Cpu, FloatAcross, FloatAlong, LANE_PADDING, Squares, VECTORS};
use crate::matrix::{Format, Indices, Real, Span, Stored, View, by_format};

/// The bytes of lanes in a piece of a line: with those of the vectors, they stay in the first cache.
const PIECE_BYTES: usize = 4096;
/// The most rows that are summed along at a time.
const MOST_ROWS: usize = 256;
/// The lines that go at once when they are copied, or are read twice for a complex vector.
const FEW_LINES: usize = 8;
/// Reading the rows between the chosen ones beats picking entries, unless there are this many times more.
const SPARSEST: usize = 12;

/// What any pass of one vector needs.
pub(super) const LEAST_NEED: Need = Plan { across: false, staged: true, rows: 1, lanes: LANE_PADDING }.need(1, 2);

/// What any pass needs for full speed, if no side of the matrix passes `side`.
pub(super) fn full_need(side: usize, parts: usize) -> Need {
    let lanes = (side.min(PIECE_BYTES) * parts).next_multiple_of(LANE_PADDING).min(PIECE_BYTES / 4);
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

    /// One part of some entries of each vector, each `copies` times, and then zeros.
    #[inline(always)]
    fn spread<R: Real>(&self, part_index: usize, entries: Span, copies: usize, out: &mut Table<'_, R>) {
        for p in 0..out.rows() {
            let values = if p < self.count {
                part(self.table.row(part_index * self.count + p), entries.start, entries.len)
            } else {
                &[]
            };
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
        let most = PIECE_BYTES / if staged || term.matrix.format() == Format::Double { 8 } else { 4 };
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

    const fn stage_lines(self) -> usize {
        if self.across || self.rows > FEW_LINES { FEW_LINES } else { self.rows }
    }

    /// As if every lane were a double.
    const fn need(self, count: usize, parts: usize) -> Need {
        let (count, stage) = (if count == 0 { 1 } else { count }, if self.staged { self.stage_lines() + 1 } else { 0 });
        let (lines, rest) = match self.across {
            true => (2 * parts * VECTORS + 1, count * FloatAcross::<f64>::TALLEST),
            false => (parts * count + 1, parts * self.rows * 2 * VECTORS),
        };
        Need(8 * ((lines + stage) * self.lanes + rest) + 6 * Need::aligned_table::<u8>(0, 0).0)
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
        let (view, parts, count) = (self.term.matrix.view, self.vectors.parts, self.vectors.count.max(1));
        let mut sums = arena.table::<f64>(parts * positions.len, 2 * VECTORS)?;
        let mut stage = arena.aligned_table(if plan.staged { plan.stage_lines() + 1 } else { 0 }, plan.lanes)?;
        let mut factors =
            [arena.aligned_table(count, plan.lanes)?, arena.aligned_table((parts - 1) * count, plan.lanes)?];
        let mut lane_squares = arena.aligned_table::<F::Real>(1, plan.lanes)?;
        sums.items_mut().fill(0.0);
        let at_once = if plan.staged || parts == 2 { plan.stage_lines() } else { positions.len };
        for cols in Span::all(view.cols()).blocks(plan.lanes / view.ty().parts()) {
            cpu.vectorized(
                #[inline(always)]
                || {
                    lane_squares.items_mut().fill(Default::default());
                    for (part, factors) in factors.iter_mut().enumerate().take(parts) {
                        self.vectors.spread(part, cols, view.ty().parts(), factors);
                    }
                },
            );
            for chunk in positions.blocks(at_once) {
                let (matrix, rows) = match plan.staged {
                    true => (
                        self.term.copy(cpu, [self.rows.part(chunk), cols.into()], false, &mut stage),
                        Indices::all(chunk.len),
                    ),
                    false => (view.col_block(cols).interleaved(), self.rows.skip(chunk.start)),
                };
                for (part, vectors) in factors.iter().enumerate().take(parts) {
                    let squares = match &mut self.measure {
                        Measure::Rows(squares) if part == 0 => {
                            Squares::ByRow(part_mut(squares, chunk.start, chunk.len))
                        }
                        Measure::Columns(_) if part == 0 => Squares::ByColumn(lane_squares.items_mut()),
                        _ => Squares::ByRow(&mut []),
                    };
                    let first = (part * positions.len + chunk.start - positions.start) * 2 * VECTORS;
                    let sums =
                        &mut Table::of(sums.items_mut().get_mut(first..).unwrap_or_default(), chunk.len, 2 * VECTORS);
                    FloatAlong::<F> { matrix, rows, vectors, sums, squares }.run(cpu);
                }
            }
            if let Measure::Columns(squares) = &mut self.measure {
                add_squares(cpu, view, lane_squares.items(), part_mut(squares, cols.start, cols.len));
            }
        }
        self.fold(plan, positions, |r, part, p| {
            let sums = sums.row(part * positions.len + r);
            [item(sums, 2 * p), item(sums, 2 * p + 1)]
        });
        Ok(())
    }

    fn across<F: Stored>(&mut self, cpu: Cpu, plan: Plan, positions: Span, mut arena: Arena<'_>) -> Result<(), Full> {
        let (view, parts, rows) = (self.term.matrix.view, self.vectors.parts, self.rows.part(positions));
        let (hull, width, tallest) = (rows.hull(), view.ty().parts(), FloatAcross::<F>::TALLEST);
        let mut totals = arena.aligned_table::<f64>(parts * VECTORS, plan.lanes)?;
        let mut stage = arena.aligned_table(if plan.staged { plan.stage_lines() + 1 } else { 0 }, plan.lanes)?;
        let mut partial =
            [arena.aligned_table(VECTORS, plan.lanes)?, arena.aligned_table((parts - 1) * VECTORS, plan.lanes)?];
        let mut lane_squares = arena.aligned_table::<F::Real>(1, plan.lanes)?;
        let mut factors = arena.table(self.vectors.count.max(1), tallest)?;
        totals.items_mut().fill(0.0);
        for band in Span::all(view.cols()).blocks(tallest) {
            partial.iter_mut().chain([&mut lane_squares]).for_each(|sums| sums.items_mut().fill(Default::default()));
            for cols in band.blocks(if plan.staged || parts == 2 { plan.stage_lines() } else { tallest }) {
                let matrix = match plan.staged {
                    true => self.term.copy(cpu, [hull.into(), cols.into()], true, &mut stage),
                    false => view.row_block(hull).col_block(cols).transposed().interleaved(),
                };
                for (part, sums) in partial.iter_mut().enumerate().take(parts) {
                    let squares = match &mut self.measure {
                        Measure::Rows(_) if part == 0 => Squares::ByColumn(lane_squares.items_mut()),
                        Measure::Columns(squares) if part == 0 => {
                            Squares::ByRow(part_mut(squares, cols.start, cols.len))
                        }
                        _ => Squares::ByRow(&mut []),
                    };
                    let mut vectors = factors.reshaped(factors.rows(), cols.len);
                    self.vectors.spread(part, cols, 1, &mut vectors);
                    FloatAcross::<F> { matrix, vectors: &vectors, sums, squares }.run(cpu);
                }
            }
            cpu.vectorized(
                #[inline(always)]
                || {
                    for (totals, partial) in totals.items_mut().chunks_mut((VECTORS * plan.lanes).max(1)).zip(&partial)
                    {
                        totals.iter_mut().zip(partial.items()).for_each(|(total, sum)| *total += sum.widen());
                    }
                },
            );
            match (&mut self.measure, rows) {
                (Measure::Rows(squares), Indices::Span(_)) => {
                    add_squares(cpu, view, lane_squares.items(), part_mut(squares, positions.start, positions.len));
                }
                (Measure::Rows(squares), _) => {
                    for (sum, i) in part_mut(squares, positions.start, positions.len).iter_mut().zip(rows.iter()) {
                        *sum += part(lane_squares.items(), (i - hull.start) * width, width)
                            .iter()
                            .map(|x| x.widen())
                            .sum::<f64>();
                    }
                }
                _ => {}
            }
        }
        self.fold(plan, positions, |r, part, p| {
            let (sums, at) = (totals.row(part * VECTORS + p), (rows.get(r) - hull.start) * width);
            [item(sums, at), if width == 2 { item(sums, at + 1) } else { 0.0 }]
        });
        Ok(())
    }

    /// `sums` gives those of the even and the odd lanes, for a row, a part of the vectors and a vector.
    #[inline(always)]
    fn fold(&mut self, plan: Plan, positions: Span, sums: impl Fn(usize, usize, usize) -> [f64; 2]) {
        let (matrix, count) = (self.term.matrix, self.vectors.count);
        let value = |r: usize, part: usize, p: usize| match sums(r, part, p) {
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
