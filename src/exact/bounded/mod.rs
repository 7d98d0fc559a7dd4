//! The methods that use no randomness, and are right whenever at most t entries are wrong. This file only hands over.
//!
//! | Method | To verify | To locate and repair |
//! |---|---|---|
//! | Künnemann | [`kunnemann`] | [`quadtree`] |
//! | Syndrome | [`vandermonde`] | [`syndrome`] |
//! | Auto | [`auto`] | [`auto`] |
//!
//! They collect wrong entries in a [`Ledger`] of t, and record them at the end. Each is recomputed, so on a broken
//! promise some may be missing, but none is false.
//!
//! [`sampling`] needs no promise: it covers more than t faults by chance.

pub(super) mod auto;
mod kunnemann;
mod quadtree;
pub(super) mod sampling;
mod syndrome;
mod vandermonde;

pub(super) use vandermonde::Vandermonde;

use crate::arena::{Arena, Halt, Need};
use crate::exact::claim::{Claim, Grid, Ledger};
use crate::exact::residual::{Elements, witness};
use crate::exact::values::Tiling;
use crate::kernel::Cpu;
use crate::search::{Findings, Scope};
use crate::types::Method;

/// A claim in which at most t entries are wrong.
#[derive(Clone, Copy)]
pub(crate) struct Promise<'a> {
    cpu: Cpu,
    claim: &'a Claim<'a>,
    /// From 1 to the number of entries.
    t: usize,
}

/// The tiles of a claim in one field.
#[derive(Clone, Copy)]
struct Tiles<'a> {
    elements: Elements,
    tiling: Tiling,
    /// As large as any.
    first: Grid<'a>,
    /// The most faults in one.
    t: usize,
}

impl<'a> Promise<'a> {
    pub(super) fn new(cpu: Cpu, claim: &'a Claim<'a>, max_faults: u64) -> Self {
        Self { cpu, claim, t: claim.whole().at_most(max_faults.try_into().unwrap_or(usize::MAX)) }
    }

    /// For a claim that [has primes](Claim::has_primes).
    fn fields(self) -> impl Iterator<Item = Tiles<'a>> {
        self.claim.transform_primes().into_iter().map(move |prime| {
            let tiling = Tiling::new(self.claim, prime);
            let first = tiling.first(self.claim);
            Tiles { elements: Elements { cpu: self.cpu, field: tiling.field }, tiling, first, t: first.at_most(self.t) }
        })
    }

    /// The most that any field needs.
    fn most(self, need: impl Fn(Tiles<'a>) -> Need) -> Need {
        self.fields().map(need).fold(Need(0), Need::max)
    }

    /// The cost of all tiles of all fields, from that of one tile.
    fn total(self, cost: impl Fn(Tiles<'a>) -> f32) -> f32 {
        self.fields().map(|tiles| tiles.tiling.count(self.claim) * cost(tiles) + 20_000.0).sum()
    }
}

/// The least that a named method needs, and what it takes for full speed.
pub(super) fn needs(promise: Promise<'_>, method: Method, scope: Scope) -> [Need; 2] {
    match (method, scope) {
        (Method::Syndrome, Scope::First) => Vandermonde::new(promise.cpu, promise.claim).needs(promise.claim),
        (Method::Syndrome, Scope::All) => [Ledger::need(promise.t) + syndrome::need(promise); 2],
        (_, Scope::First) => [kunnemann::need(promise, 0); 2],
        (_, Scope::All) => [Ledger::need(promise.t) + quadtree::need(promise); 2],
    }
}

#[inline(never)]
pub(super) fn named(
    promise: Promise<'_>,
    method: Method,
    mut arena: Arena<'_>,
    findings: &mut Findings<'_>,
) -> Result<(), Halt> {
    let Promise { cpu, claim, t } = promise;
    match (method, findings.goal().scope()) {
        (Method::Syndrome, Scope::First) => {
            match Vandermonde::new(cpu, claim).wrong_line((claim, &[]), t, arena.scope())? {
                Some((claim, row)) => witness(cpu, &claim, row, arena, findings),
                None => Ok(()),
            }
        }
        (_, Scope::First) => kunnemann::verify(promise, arena, findings),
        (_, Scope::All) => {
            let correct = if method == Method::Syndrome { syndrome::correct } else { quadtree::correct };
            let mut ledger = Ledger::new(t, &mut arena)?;
            let is_kept = correct(promise, &mut ledger, arena)?;
            conclude(claim, &mut ledger, is_kept, findings);
            Ok(())
        }
    }
}

fn conclude(claim: &Claim<'_>, ledger: &mut Ledger<'_>, is_kept: bool, findings: &mut Findings<'_>) {
    ledger.record(claim, findings);
    if !is_kept {
        findings.give_up();
    }
}
