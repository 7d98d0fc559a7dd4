//! Roche's InverseEC: the errors E = A⁻¹ − X, known only through two products.
//!
//! X·A − I = −E·A has the wrong rows of E, since A is invertible (his Lemma 8.1). A·X − I = −A·E gives the values of
//! those rows: only their columns of A take part, so a square of r independent rows of those is enough to solve for
//! them. The columns of E are the rows of the transposed problem.

use super::Inverse;
use super::tableau::{Columns, Tableau};
use super::trial::Trial;
use crate::arena::{Arena, Full, Table, item, part_mut};
use crate::exact::claim::{Claim, Grid};
use crate::exact::residual::{Operator, Prober};
use crate::exact::roche::{Decoder, Errors};
use crate::exact::values::rows;
use crate::field::Field;
use crate::matrix::{Indices, Matrix, Span, View};
use crate::poly::Vectors;
use crate::search::Block;

/// How the rounds ended.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Ending {
    /// The probes find no more.
    Passed,
    /// Some columns of A are dependent.
    Singular,
    /// Inverting A is cheaper than going on.
    TooDear,
}

pub(super) struct InverseErrors<'a, 'b> {
    /// In the caller's orientation.
    pub(super) inverse: Inverse<'a>,
    pub(super) identity: View<'a>,
    pub(super) is_transposed: bool,
    pub(super) prober: Prober,
    /// Made when it is first needed.
    pub(super) decoder: Option<Decoder>,
    pub(super) trial: &'a mut Trial<'b>,
    /// The products that the rounds may still take.
    pub(super) allowance: f32,
    pub(super) ending: Ending,
}

impl<'a> InverseErrors<'a, '_> {
    /// X·A = I and A·X = I.
    fn claims(&self) -> [Claim<'a>; 2] {
        self.inverse.claims(self.identity, self.is_transposed)
    }

    /// Sets each row of `values` to those of a row of −E. Gives `false` if A is singular.
    fn evaluate(
        &mut self,
        decoder: &Decoder,
        block: Block<'_>,
        values: &mut Table<'_, u64>,
        mut arena: Arena<'_>,
    ) -> Result<bool, Full> {
        let ([_, claim], Vectors { cpu, field, .. }) = (self.claims(), decoder.vectors);
        let (base, source) =
            (Vectors::new(cpu, Field::residues(field.base)), Columns { view: claim.a.view, picks: block.rows });
        let Some(tableau) = Tableau::new(base, source, &mut self.prober.stream, &mut arena)? else {
            return Ok(false);
        };
        // For each row of A: the pivot of the tableau's row that came from it, plus 1.
        let (pivots, list) = (arena.zeros::<u32>(claim.c.rows())?, arena.take(block.rows.len() + 1)?);
        tableau.places().for_each(|[pivot, row]| part_mut(pivots, row, 1).fill(pivot as u32 + 1));
        let rows = Indices::select(pivots.iter().map(|&pivot| pivot != 0).enumerate(), list);
        rows::evaluate(
            &decoder.vectors,
            Grid { claim: &claim, rows, cols: block.cols },
            decoder.theta,
            values,
            arena.scope(),
        )?;

        let operator = Operator {
            matrix: Matrix::new(tableau.view()),
            rows: Indices::all(rows.len()),
            scale: 1,
            modulus: field.base,
        };
        let count = values.cols().min(4);
        let (mut sums, mut solved) =
            (arena.table(count * field.degree, rows.len())?, arena.table(count * field.degree, rows.len())?);
        for columns in Span::all(values.cols()).blocks(count) {
            let lanes = || {
                (0..columns.len)
                    .flat_map(|at| (0..field.degree).map(move |place| (columns.start + at, place)))
                    .enumerate()
            };
            for (r, i) in rows.iter().enumerate() {
                for (lane, (at, place)) in lanes() {
                    part_mut(sums.row_mut(lane), item(pivots, i) as usize - 1, 1)
                        .fill(field.digit(item(values.row(r), at), place));
                }
                part_mut(values.row_mut(r), columns.start, columns.len).fill(0);
            }
            solved.items_mut().fill(0);
            operator.add(cpu, &mut sums, &mut solved.rows_mut(0, columns.len * field.degree), arena.scope())?;
            for (r, [pivot, _]) in tableau.places().enumerate() {
                for (lane, (at, place)) in lanes() {
                    let digit = field.placed(item(solved.row(lane), r), place);
                    part_mut(values.row_mut(pivot), at, 1).iter_mut().for_each(|value| *value |= digit);
                }
            }
        }
        Ok(true)
    }

    /// Tries what interpolation gives. Gives `false` if A is singular.
    fn try_rows(&mut self, block: Block<'_>, terms: usize, mut arena: Arena<'_>) -> Result<bool, Full> {
        let Inverse { cpu, prime, .. } = self.inverse;
        let x = self.claims()[0].a.view;
        let decoder = *self.decoder.get_or_insert_with(|| Decoder::new(cpu, Decoder::outline(prime, x.rows())));
        let mut values = arena.table(block.rows.len(), 2 * terms)?;
        if !self.evaluate(&decoder, block, &mut values, arena.scope())? {
            return Ok(false);
        }
        let found = decoder.interpolate(&values, block.cols.len(), &mut arena)?;
        for (r, i) in block.rows.iter().enumerate() {
            // A coefficient outside the prime field belongs to no row of E.
            for (position, excess) in
                found.of(r).into_iter().flatten().take_while(|&(_, excess)| excess <= prime.largest())
            {
                let j = block.cols.get(position as usize);
                let residue = prime.add(prime.reduce_signed(x.get(i, j)), prime.neg(excess));
                self.trial.set(if self.is_transposed { [j, i] } else { [i, j] }, residue)?;
            }
        }
        Ok(true)
    }
}

impl Errors for InverseErrors<'_, '_> {
    /// A round takes r³.
    const WANTS_MORE_ROWS: bool = false;

    fn transpose(&mut self) {
        self.is_transposed = !self.is_transposed;
    }

    fn wrong_rows(&mut self, block: Block<'_>, arena: Arena<'_>, found: &mut dyn FnMut(usize)) -> Result<(), Full> {
        let [claim, _] = self.claims();
        let grid = Grid { rows: block.rows, ..claim.whole() };
        let rounds = self.prober.probes.surest(grid);
        self.prober.wrong_rows((grid, &[]), rounds, arena, found)
    }

    fn correct(
        &mut self,
        block: Block<'_>,
        terms: usize,
        mut arena: Arena<'_>,
        left: &mut dyn FnMut(usize),
    ) -> Result<Option<u64>, Full> {
        let (width, first) = (block.cols.len(), self.trial.len());
        let [n, r, c, s] = [self.identity.rows(), block.rows.len(), width, terms.min(width)].map(|len| len as f32);
        self.allowance -= r * r * r + 2.0 * s * (n * (c + r) + r * r) + 4.0 * r * s * c.min(200.0) + 4000.0 * r * s;
        if self.allowance < 0.0 {
            self.ending = Ending::TooDear;
            return Ok(None);
        }
        if !self.try_rows(block, terms.min(width), arena.scope())? {
            self.ending = Ending::Singular;
            return Ok(None);
        }
        let is_left = arena.zeros::<u8>(self.identity.rows())?;
        self.wrong_rows(block, arena, &mut |i| {
            part_mut(is_left, i, 1).fill(1);
            left(i);
        })?;
        let is_transposed = self.is_transposed;
        self.trial.retain(first, |[i, j]| item(is_left, if is_transposed { j } else { i }) == 0);
        // With a term for every column no row is left, unless A is singular.
        if terms >= width && is_left.contains(&1) {
            self.ending = Ending::TooDear;
            return Ok(None);
        }
        Ok(Some((self.trial.len() - first) as u64))
    }
}
