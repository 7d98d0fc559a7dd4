//! Polynomials of at most s terms from their values at θ^0, …, θ^(2s − 1): Ben-Or and Tiwari's interpolation, for many
//! polynomials at once as in Roche's MultiSparseInterp.
//!
//! The values are the power sums of the coefficients at the points θ^exponent. Their shortest recurrence is the
//! locator, whose roots give the exponents; a transposed Vandermonde system then gives the coefficients.

pub(crate) use super::roots::Batch;
use super::{Convolver, Costs, recurrence, roots, vandermonde};
use crate::arena::{Arena, Halt, Need, Table, item, part, part_mut};
use crate::kernel::cycles;

/// Marks a row whose values are those of no such polynomial.
const FAILED: usize = usize::MAX;

/// The terms of each polynomial of a batch.
pub(crate) struct Terms<'a> {
    counts: &'a [usize],
    exponents: Table<'a, u64>,
    coefficients: Table<'a, u64>,
}

impl<'a> Terms<'a> {
    /// The length that the convolver should have.
    pub(crate) fn span(costs: &Costs, batch: Batch) -> usize {
        batch.span(costs).max(recurrence::span(batch.terms.saturating_mul(2)))
    }

    /// What stays taken, and what is used besides, with a convolver of that length.
    pub(crate) fn need(costs: &Costs, batch: Batch, span: usize) -> Need {
        let table = Need::table::<u64>(batch.rows, batch.terms);
        let solving = Need::of::<u64>(batch.terms) + vandermonde::weights_need(batch.terms);
        let steps = recurrence::need(batch.terms.saturating_mul(2)).max(batch.need(costs, costs.field, span));
        Need::of::<usize>(batch.rows) + table.times(3) + steps.max(solving)
    }

    /// About how many cycles one polynomial takes.
    pub(crate) fn cost(costs: &Costs, batch: Batch) -> f32 {
        batch.cost(costs)
            + 30.0 * costs.tree(batch.terms)
            + batch.terms as f32 * (cycles::TERM_PRODUCTS * costs.product + cycles::SPARSE_TERM_FOUND)
    }

    /// Each row of `values` has 2s, for s of at least 1. Exponents are below `exponents`, and θ has at least that
    /// order.
    pub(crate) fn interpolate(
        convolver: &mut Convolver<'_>,
        values: &Table<'_, u64>,
        (theta, exponents): (u64, u64),
        arena: &mut Arena<'a>,
    ) -> Result<Self, Halt> {
        let (rows, terms, field) = (values.rows(), values.cols() / 2, convolver.vectors.field);
        let (counts, mut found, mut coefficients) =
            (arena.take(rows)?, arena.table(rows, terms)?, arena.table(rows, terms)?);
        let mut arena = arena.scope();
        let mut tails = arena.table(rows, terms)?;
        for (r, count) in counts.iter_mut().enumerate() {
            *count = recurrence::shortest(convolver, values.row(r), tails.row_mut(r), arena.scope())?;
            if *count > terms {
                tails.row_mut(r).fill(0);
            }
        }
        roots::find(convolver, &tails, (theta, exponents), &mut found, arena.scope())?;
        let points = arena.take(terms)?;
        for (r, count) in counts.iter_mut().enumerate() {
            let found = roots::listed(found.row(r));
            if found.len() != *count {
                *count = FAILED;
                continue;
            }
            let (points, weights) = (part_mut(points, 0, *count), part_mut(coefficients.row_mut(r), 0, *count));
            points.iter_mut().zip(found).for_each(|(point, &exponent)| *point = field.pow(theta, exponent));
            vandermonde::solve_with_locator(convolver, (points, tails.row(r)), values.row(r), weights, arena.scope())?;
        }
        Ok(Self { counts, exponents: found, coefficients })
    }

    /// The exponents of a polynomial, in order, each with its coefficient; unless none has those values.
    pub(crate) fn of(&self, r: usize) -> Option<impl ExactSizeIterator<Item = (u64, u64)> + Clone> {
        let count = Some(item(self.counts, r)).filter(|&count| count != FAILED)?;
        let exponents = part(self.exponents.row(r), 0, count).iter().copied();
        Some(exponents.zip(part(self.coefficients.row(r), 0, count).iter().copied()))
    }
}
