//! Künnemann's test (Theorem 5.1): with at most t wrong entries, E = 0 just if its polynomial g is zero at
//! ω^0, …, ω^(t − 1), since those values are a Vandermonde matrix times g's coefficients (Proposition 5.4).

use super::{Promise, Tiles};
use crate::algebra::poly::Costs;
use crate::arena::{Arena, Halt, Need, try_part_mut};
use crate::exact::claim::Known;
use crate::exact::residual::witness;
use crate::exact::values::Polynomial;
use crate::exact::values::polynomial::{self, Extent};
use crate::search::Findings;

/// With up to `known` entries taken off.
pub(super) fn need(promise: Promise<'_>, known: usize) -> Need {
    promise.most(|Tiles { elements, first, t, .. }| {
        let extent = Extent { values: t, known };
        let span = Polynomial::span(first, extent);
        Polynomial::own_need(elements, span) + Need::of::<u64>(t) + Polynomial::need(elements, first, extent, span)
    })
}

/// About how many cycles it takes by chirps. By probes it is never faster than [`Vandermonde`](super::Vandermonde).
pub(super) fn cost(promise: Promise<'_>) -> f32 {
    promise.total(|Tiles { elements, first, t, .. }| {
        polynomial::chirps_cost(&Costs::new(elements.cpu, elements.field), first, t)
    })
}

/// What the values show.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Outcome {
    Zero,
    /// With a wrong row, unless some entries were taken off.
    Nonzero(Option<usize>),
}

/// Records one wrong entry, if the values show any.
pub(super) fn verify(promise: Promise<'_>, mut arena: Arena<'_>, findings: &mut Findings<'_>) -> Result<(), Halt> {
    match test(promise, &[], arena.scope())? {
        Outcome::Nonzero(row) => witness(promise.cpu, promise.claim, row.ok_or(Halt::Unexplained)?, arena, findings),
        Outcome::Zero => Ok(()),
    }
}

pub(super) fn test(promise: Promise<'_>, known: &[Known], mut arena: Arena<'_>) -> Result<Outcome, Halt> {
    for Tiles { elements, first, t, tiling } in promise.fields() {
        let (mut arena, span) = (arena.scope(), Polynomial::span(first, Extent { values: t, known: known.len() }));
        let (mut g, values) = (Polynomial::new(elements, span, &mut arena)?, arena.take(t)?);
        for tile in tiling.tiles(promise.claim) {
            let values = try_part_mut(values, 0, tile.at_most(t))?;
            g.values((tile, known), 0, values, arena.scope())?;
            if let Some(at) = values.iter().position(|&value| value != 0) {
                let (vectors, count) = (g.convolver.vectors, usize::from(known.is_empty()));
                let point = vectors.field.pow(g.omega, at as u64);
                return polynomial::wrong_row(&vectors, tile, (count, &|_| point), arena).map(Outcome::Nonzero);
            }
        }
    }
    Ok(Outcome::Zero)
}
