//! Roche's InverseEC: the errors E = A⁻¹ − X, known only through two products.
//!
//! X·A − I = −E·A has the wrong rows of E, since A is invertible (his Lemma 8.1). A·X − I = −A·E gives the values of
//! those rows: only their columns of A take part, so a square of r independent rows of those is enough to solve for
//! them. The columns of E are the rows of the transposed problem.
//!
//! Where the rows are too full to interpolate, the paper inverts A. Here the same square first gives the entries of
//! those rows themselves, if that is cheaper.

use core::ops::ControlFlow;

use super::Inverse;
use super::tableau::{Columns, Tableau};
use super::trial::Changes;
use crate::algebra::poly::sparse::Batch;
use crate::algebra::poly::{Vectors, assign};
use crate::arena::{Arena, Halt, Need, Table, item, part_mut};
use crate::exact::claim::{Claim, Grid};
use crate::exact::residual::{Elements, Operator, Prober};
use crate::exact::roche::{self, Decoder, Errors};
use crate::exact::values::rows;
use crate::field::Field;
use crate::matrix::{Indices, Matrix, Span};
use crate::search::Block;

/// The lanes that are solved for at a time.
pub(super) const LANES: usize = 32;

/// How the rounds ended.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Ending {
    /// The probes find no more.
    Passed,
    /// Some columns of A are dependent.
    Singular,
    /// It is left to invert A.
    TooDear,
}

pub(super) struct InverseErrors<'a, 'b> {
    /// In the caller's orientation.
    pub(super) inverse: Inverse<'a>,
    pub(super) identity: Matrix<'a>,
    pub(super) is_transposed: bool,
    pub(super) prober: Prober,
    /// Made when it is first needed.
    pub(super) decoder: Option<Decoder>,
    pub(super) trial: &'a mut Changes<'b>,
    /// Whether to solve for whole rows as soon as that pays, and not only where the paper gives up.
    pub(super) is_free: bool,
    /// The products that the rounds have taken, and the most that they may.
    pub(super) spent: f32,
    pub(super) allowance: f32,
    pub(super) ending: Ending,
}

impl<'a, 'b> InverseErrors<'a, 'b> {
    /// X·A = I and A·X = I, with the changes that stand.
    fn claims<'c>(&self, arena: &mut Arena<'c>) -> Result<[Claim<'c>; 2], Halt>
    where
        'a: 'c,
        'b: 'c,
    {
        Ok(Inverse { x: self.trial.tried(arena)?, ..self.inverse }.claims(self.identity, self.is_transposed))
    }

    /// Sets each row of `values` to what `evaluate` gives of that row of −E, from what it gives of rows of A·X − I.
    /// Gives `false` if A is singular.
    fn solve(
        &mut self,
        field: Field,
        (block, values): (Block<'_>, &mut Table<'_, u64>),
        evaluate: impl FnOnce(Grid<'_>, &mut Table<'_, u64>, Arena<'_>) -> Result<(), Halt>,
        mut arena: Arena<'_>,
    ) -> Result<bool, Halt> {
        let mut arena = arena.scope();
        let ([_, claim], cpu, size) = (self.claims(&mut arena)?, self.inverse.cpu, block.rows.len());
        let (base, source) =
            (Vectors::new(cpu, Field::residues(field.base)), Columns { matrix: claim.a, picks: block.rows });
        let Some(tableau) = Tableau::new(base, source, &mut self.prober.stream, &mut arena)? else {
            return Ok(false);
        };
        // For each row of A: the pivot of the tableau's row that came from it, plus 1.
        let (pivots, list) = (arena.zeros::<u32>(claim.c.rows())?, arena.take(size + 1)?);
        tableau.places().for_each(|[pivot, row]| part_mut(pivots, row, 1).fill(pivot as u32 + 1));
        let rows = Indices::select(pivots.iter().map(|&pivot| pivot != 0).enumerate(), list);
        evaluate(Grid { claim: &claim, rows, cols: block.cols }, values, arena.scope())?;

        let operator =
            Operator { matrix: Matrix::new(tableau.view()), rows: Indices::all(size), scale: 1, modulus: field.base };
        for columns in Span::all(values.cols()).blocks(LANES / field.degree.max(1)) {
            let (mut arena, count) = (arena.scope(), columns.len * field.degree);
            let (mut sums, mut solved) =
                (arena.table(count, size)?, Table::of(arena.zeros(count * size)?, count, size));
            let digits = (columns.start..columns.end()).flat_map(|at| (0..field.degree).map(move |place| (at, place)));
            for (r, i) in rows.iter().enumerate() {
                for (lane, (at, place)) in digits.clone().enumerate() {
                    let digit = field.digit(item(values.row(r), at), place);
                    part_mut(sums.row_mut(lane), item(pivots, i) as usize - 1, 1).fill(digit);
                }
                part_mut(values.row_mut(r), columns.start, columns.len).fill(0);
            }
            operator.add(cpu, &mut sums, &mut solved, arena)?;
            for (r, [pivot, _]) in tableau.places().enumerate() {
                for (lane, (at, place)) in digits.clone().enumerate() {
                    let digit = field.placed(item(solved.row(lane), r), place);
                    part_mut(values.row_mut(pivot), at, 1).iter_mut().for_each(|value| *value |= digit);
                }
            }
        }
        Ok(true)
    }

    /// Takes a residue off an entry of X.
    fn lower(&mut self, [i, j]: [usize; 2], excess: u64) -> Result<(), Halt> {
        self.trial.lower(if self.is_transposed { [j, i] } else { [i, j] }, excess)
    }

    /// Tries what interpolation gives. Gives `false` if A is singular.
    fn interpolate(&mut self, block: Block<'_>, terms: usize, mut arena: Arena<'_>) -> Result<bool, Halt> {
        let Inverse { cpu, prime, a, .. } = self.inverse;
        let decoder = *self.decoder.get_or_insert_with(|| Decoder::new(cpu, Decoder::outline(prime, a.rows())));
        let mut values = arena.table(block.rows.len(), 2 * terms)?;
        let evaluate = |grid: Grid<'_>, out: &mut Table<'_, u64>, arena: Arena<'_>| {
            rows::evaluate(&decoder.vectors, grid, decoder.theta, out, arena)
        };
        if !self.solve(decoder.vectors.field, (block, &mut values), evaluate, arena.scope())? {
            return Ok(false);
        }
        let found = decoder.interpolate(&values, block.cols.len(), &mut arena)?;
        for (r, i) in block.rows.iter().enumerate() {
            // A coefficient outside the prime field belongs to no row of E.
            for (position, excess) in found.of(r).into_iter().flatten().take_while(|term| term.1 <= prime.largest()) {
                self.lower([i, block.cols.get(position as usize)], excess)?;
            }
        }
        Ok(true)
    }

    /// Tries the entries themselves. A unit probe from the left gives a row of A·X − I.
    fn solve_whole(&mut self, block: Block<'_>, mut arena: Arena<'_>) -> Result<bool, Halt> {
        let elements = Elements { cpu: self.inverse.cpu, field: Field::residues(self.inverse.prime) };
        let mut values = arena.table(block.rows.len(), block.cols.len())?;
        let evaluate = |grid: Grid<'_>, out: &mut Table<'_, u64>, arena: Arena<'_>| {
            let mut draw =
                |r: usize, probe: &mut [u64]| probe.iter_mut().zip(0..).for_each(|(x, at)| *x = u64::from(at == r));
            let mut take = |r: usize, row: &[u64]| {
                assign(out.row_mut(r), row);
                ControlFlow::Continue(())
            };
            grid.with_transposed(|grid| elements.apply(grid, grid.cols.len(), &mut draw, &mut take, arena))
        };
        if !self.solve(elements.field, (block, &mut values), evaluate, arena)? {
            return Ok(false);
        }
        for (r, i) in block.rows.iter().enumerate() {
            let mut wrong = block.cols.iter().zip(values.row(r)).filter(|&(_, &excess)| excess != 0);
            wrong.try_for_each(|(j, &excess)| self.lower([i, j], excess))?;
        }
        Ok(true)
    }

    /// Whether to solve for whole rows, and about how many products the round then takes.
    fn plan(&self, Block { rows, cols }: Block<'_>, terms: usize, room: Need) -> (bool, f32) {
        let field = Decoder::outline(self.inverse.prime, self.identity.rows());
        let [n, r, c, s, d] = [self.identity.rows(), rows.len(), cols.len(), terms, field.degree].map(|len| len as f32);
        let Inverse { a, x, .. } = self.inverse;
        // Only of a dense matrix does a probe read just the lines that it needs.
        let read =
            |matrix: Matrix<'_>, lines: f32| if matrix.is_strided() { n * lines } else { n + matrix.entries() as f32 };
        let by_terms = r * r * r + 2.0 * s * d * (read(x, n) + read(a, r) + r * r) + d * d * r * s * (6.0 * c + 1e4);
        let whole = r * r * r + r * (read(x, c) + 2.0 * read(a, r) + r * c);
        // Paying as much again as all tries so far is never much worse than the best that could be done.
        let pays = self.is_free && whole <= 2.0 * (self.spent + by_terms);
        let batch = Batch { rows: rows.len(), terms, exponents: cols.len() as u64 };
        let can_decode =
            Need::table::<u64>(rows.len(), 2 * terms) + Decoder::need(self.inverse.cpu, field, batch) <= room;
        let can_solve = Need::table::<u64>(rows.len(), cols.len()).times(2) <= room;
        let is_whole = can_solve && (pays || !can_decode || roche::are_too_many(terms, cols.len()));
        (is_whole, if is_whole { whole } else { by_terms })
    }
}

impl Errors for InverseErrors<'_, '_> {
    /// A round takes r³.
    const WANTS_MORE_ROWS: bool = false;

    fn transpose(&mut self) {
        self.is_transposed = !self.is_transposed;
    }

    fn wrong_rows(&mut self, block: Block<'_>, mut arena: Arena<'_>, found: &mut dyn FnMut(usize)) -> Result<(), Halt> {
        let mut arena = arena.scope();
        let [claim, _] = self.claims(&mut arena)?;
        roche::wrong_rows(&mut self.prober, (Grid { rows: block.rows, ..claim.whole() }, &[]), arena, found)
    }

    fn correct(
        &mut self,
        block: Block<'_>,
        terms: usize,
        mut arena: Arena<'_>,
        left: &mut dyn FnMut(usize),
    ) -> Result<Option<u64>, Halt> {
        let ((is_whole, cost), first) = (self.plan(block, terms, arena.room()), self.trial.len());
        self.spent += cost;
        if self.spent > self.allowance {
            return Ok(None);
        }
        if !if is_whole {
            self.solve_whole(block, arena.scope())
        } else {
            self.interpolate(block, terms, arena.scope())
        }? {
            self.ending = Ending::Singular;
            return Ok(None);
        }
        let (is_left, side) = (arena.zeros::<u8>(self.identity.rows())?, usize::from(self.is_transposed));
        self.wrong_rows(block, arena, &mut |i| {
            part_mut(is_left, i, 1).fill(1);
            left(i);
        })?;
        self.trial.retain(first, |place| item(is_left, item(&place, side)) == 0);
        // Solving leaves no row, unless A is singular.
        Ok((!is_whole || !is_left.contains(&1)).then_some((self.trial.len() - first) as u64))
    }

    fn fall_back(&mut self, _: Block<'_>, _: Arena<'_>) -> Result<(), Halt> {
        if self.ending == Ending::Passed {
            self.ending = Ending::TooDear;
        }
        Ok(())
    }
}
