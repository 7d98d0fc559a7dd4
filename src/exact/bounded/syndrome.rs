//! Correction from 2t values, in time Õ(n² + t·n).
//!
//! They are the syndromes of Künnemann's polynomial, which has at most t terms, so sparse interpolation gives it back.
//! His section 7 leaves open how to find the locator's roots without randomness. They lie among ω^0, …, ω^(mn − 1),
//! and chirps try all of those in time Õ(m·n).

use super::{Promise, Tiles};
use crate::algebra::poly::Costs;
use crate::algebra::poly::sparse::{Batch, Terms};
use crate::arena::{Arena, Halt, Need, Table};
use crate::exact::claim::{Grid, Known, Ledger};
use crate::exact::recompute;
use crate::exact::residual::Elements;
use crate::exact::values::Polynomial;
use crate::exact::values::polynomial::Extent;

fn batch(tile: Grid<'_>, t: usize) -> Batch {
    Batch { rows: 1, terms: t, exponents: tile.rows.len() as u64 * tile.cols.len() as u64 }
}

/// The most that is asked of the polynomial, and the length of its convolver.
fn extent(
    promise: Promise<'_>,
    Tiles { elements: Elements { cpu, field }, first, t, .. }: Tiles<'_>,
) -> (Extent, usize) {
    let extent = Extent { values: t.saturating_mul(2), known: promise.t };
    (extent, Polynomial::span(first, extent).max(Terms::span(&Costs::new(cpu, field), batch(first, t))))
}

pub(super) fn need(promise: Promise<'_>) -> Need {
    promise.most(|tiles @ Tiles { elements, first, t, .. }| {
        let (extent, span) = extent(promise, tiles);
        let decoding = Terms::need(&Costs::new(elements.cpu, elements.field), batch(first, t), span);
        let decoding = decoding.max(Ledger::confirming_need(promise.claim, t));
        let evaluating = Polynomial::need(elements, first, extent, span);
        Polynomial::own_need(elements, span) + Need::of::<u64>(extent.values) + evaluating.max(decoding)
    })
}

/// About how many cycles it takes for t faults.
pub(super) fn cost(promise: Promise<'_>) -> f32 {
    recompute::entries_cost(promise.claim, promise.t as f32)
        + promise.total(|Tiles { elements, first, t, .. }| {
            let decoding = Terms::cost(&Costs::new(elements.cpu, elements.field), batch(first, t));
            Polynomial::cost(elements, first, t.saturating_mul(2)) + decoding
        })
}

/// Adds the wrong entries to an empty ledger. Gives `false` if they are more than it holds.
pub(super) fn correct(promise: Promise<'_>, ledger: &mut Ledger<'_>, mut arena: Arena<'_>) -> Result<bool, Halt> {
    let claim = promise.claim;
    for (done, tiles) in promise.fields().enumerate() {
        let (mut arena, prime) = (arena.scope(), tiles.elements.field.base);
        let mut g = Polynomial::new(tiles.elements, extent(promise, tiles).1, &mut arena)?;
        // An entry that an earlier prime could see is in the ledger, and must not come twice.
        let is_new = |known: &Known| claim.transform_primes().iter().take(done).all(|&prime| known.error(prime) == 0);
        for tile in tiles.tiling.tiles(claim) {
            let (mut arena, batch) = (arena.scope(), batch(tile, tile.at_most(ledger.spare().max(1))));
            let mut values = arena.table(1, 2 * batch.terms)?;
            g.values((tile, ledger.entries()), 0, values.items_mut(), arena.scope())?;
            let (objects, before) = (values.items().iter().any(|&value| value != 0), ledger.entries().len());
            let mut holds = guess(&mut g, (tile, &values), ledger, arena.scope())?;
            ledger.confirm(claim, (before, prime), arena, &mut |_| holds = false)?;
            let found = ledger.entries().get(before..).unwrap_or_default();
            // No terms make values that are not zero.
            holds &= !(objects && found.is_empty());
            if let Some(old) = found.iter().position(|known| !is_new(known)) {
                ledger.truncate(before + old);
                holds = false;
            }
            if !holds {
                return Ok(false);
            }
        }
    }
    Ok(true)
}

/// Adds to the ledger the terms that a tile has, by its values. Gives `false` if they are more than it holds.
fn guess(
    g: &mut Polynomial<'_>,
    (tile, values): (Grid<'_>, &Table<'_, u64>),
    ledger: &mut Ledger<'_>,
    mut arena: Arena<'_>,
) -> Result<bool, Halt> {
    let terms = Terms::interpolate(&mut g.convolver, values, (g.omega, batch(tile, 0).exponents), &mut arena)?;
    let height = tile.rows.len().max(1) as u64;
    let place =
        |exponent: u64| [tile.rows.get((exponent % height) as usize), tile.cols.get((exponent / height) as usize)];
    let mut push = |(exponent, error): (u64, u64)| ledger.push(Known::guess(tile.claim, place(exponent), error));
    Ok(terms.of(0).is_some_and(|mut terms| terms.all(&mut push)))
}
