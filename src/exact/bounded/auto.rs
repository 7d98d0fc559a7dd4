//! The fastest way to the bounded guarantee.
//!
//! To verify, it is the cheapest *proof*: Vandermonde probes, Künnemann's values, or recomputing. To locate, it is to
//! *guess* and then prove. The guess is Freivalds' search with probes that never change, which finds nearly any damage
//! at the usual cost. Each entry that it finds is recomputed, so with z of them at most t − z others are wrong, and the
//! proof is for those. Only if the proof fails does a method run that cannot be fooled.

use super::kunnemann::{self, Outcome};
use super::{Promise, Vandermonde, syndrome};
use crate::arena::{Arena, Halt, Need};
use crate::exact::claim::{Ledger, entries};
use crate::exact::freivalds::repair;
use crate::exact::recompute;
use crate::exact::residual::{Prober, Probes};
use crate::kernel::cycles;
use crate::search::{Findings, Scope};
use crate::types::Method;

/// The confidence of a guess. That of each of its tests is far higher.
const GUESS_BITS: u32 = 2;

/// The choices of one call.
struct Auto<'a> {
    promise: Promise<'a>,
    vandermonde: Vandermonde,
    has_primes: bool,
}

impl<'a> Auto<'a> {
    /// `None` if the product is so small that it is recomputed.
    fn new(promise: Promise<'a>, room: Need) -> Option<Self> {
        let Promise { cpu, claim, .. } = promise;
        (recompute::cost(cpu, claim.whole(), room)
            > cycles::LEAST_PROOF + 2.0 * Probes::setup_cost(claim) + Vandermonde::setup_cost(claim))
        .then(|| Self { promise, vandermonde: Vandermonde::new(cpu, claim), has_primes: claim.has_primes() })
    }

    fn recompute_cost(&self, room: Need) -> f32 {
        recompute::cost(self.promise.cpu, self.promise.claim.whole(), room)
    }

    /// The cheaper proof for t faults besides some known ones, with its cost; if one fits.
    fn proof(&self, t: usize, known: usize, room: Need) -> Option<(Method, f32)> {
        let promise = Promise { t, ..self.promise };
        let by_probes = (self.vandermonde.needs(promise.claim)[0] <= room)
            .then(|| (Method::Syndrome, self.vandermonde.split(promise.claim, t).1));
        let by_values = (self.has_primes && kunnemann::need(promise, known) <= room)
            .then(|| (Method::Kunnemann, kunnemann::cost(promise)));
        by_values.filter(|values| by_probes.is_none_or(|probes| values.1 < probes.1)).or(by_probes)
    }

    fn guess_probes(&self) -> Probes {
        repair::probes(self.promise.cpu, self.promise.claim, GUESS_BITS)
    }

    /// The proof for all t faults, unless recomputing is faster.
    fn choose(&self, scope: Scope, room: Need) -> Option<Method> {
        let Promise { claim, t, .. } = self.promise;
        let (method, cost) = match scope {
            Scope::First => self.proof(t, 0, room)?,
            Scope::All => {
                let room = Need(room.0.checked_sub(Ledger::need(t).0)?);
                let (method, cost) = self
                    .proof(t, t, room)
                    .filter(|_| repair::least_need(claim).max(entries::need(claim, t)) <= room)?;
                // Faults that are there make the guess dearer, but never recomputing.
                (method, 1.4 * (cost + repair::expected_cost(&self.guess_probes(), claim, room)))
            }
        };
        (cost <= self.recompute_cost(room)).then_some(method)
    }

    /// Whether correcting from syndromes fits, and beats recomputing.
    fn decodes(&self, room: Need) -> bool {
        self.has_primes
            && syndrome::need(self.promise) <= room
            && syndrome::cost(self.promise) < self.recompute_cost(room)
    }

    /// Gives the method that had the last word, or `None` if all is still to be recomputed.
    fn locate(&self, mut arena: Arena<'_>, findings: &mut Findings<'_>) -> Result<Option<Method>, Halt> {
        let (Promise { claim, t, .. }, mut ledger) = (self.promise, Ledger::new(self.promise.t, &mut arena)?);
        let mut is_kept = self.guess(&mut ledger, arena.scope(), findings)?;
        let mut method = Method::Freivalds;
        if is_kept {
            let (known, t) = (ledger.entries(), ledger.spare().max(1).min(t));
            method = self.proof(t, known.len(), arena.room()).ok_or(Halt::Full)?.0;
            let holds = match method {
                Method::Syndrome => self.vandermonde.wrong_line((claim, known), t, arena.scope())?.is_none(),
                _ => kunnemann::test(Promise { t, ..self.promise }, known, arena.scope())? == Outcome::Zero,
            };
            if !holds {
                if !self.decodes(arena.room()) {
                    return Ok(None);
                }
                ledger.truncate(0);
                (method, is_kept) = (Method::Syndrome, syndrome::correct(self.promise, &mut ledger, arena)?);
            }
        }
        super::conclude(claim, &mut ledger, is_kept, findings);
        Ok(Some(method))
    }

    /// Gives `false` if it finds more than the ledger holds.
    fn guess(&self, ledger: &mut Ledger<'_>, arena: Arena<'_>, findings: &mut Findings<'_>) -> Result<bool, Halt> {
        let (claim, mut prober) = (self.promise.claim, Prober::new(self.guess_probes(), &[0; 32]));
        ledger.collect(claim, findings, arena, |arena, found| repair::freivalds(&mut prober, claim, arena, found))
    }
}

/// What it needs at least for a sparse claim, where recomputing takes an arena too.
pub(crate) fn sparse_need(Promise { cpu, claim, .. }: Promise<'_>, scope: Scope) -> Need {
    match scope {
        Scope::First => Vandermonde::new(cpu, claim).needs(claim)[0],
        Scope::All => recompute::least_need(claim),
    }
}

pub(crate) fn full_need(promise: Promise<'_>, scope: Scope) -> Need {
    let Promise { cpu, claim, t } = promise;
    let auto = Auto::new(promise, Need::UNLIMITED);
    let Some((auto, method)) = auto.and_then(|auto| auto.choose(scope, Need::UNLIMITED).map(|method| (auto, method)))
    else {
        return recompute::full_need(cpu, claim.whole());
    };
    let known = if scope == Scope::All { t } else { 0 };
    let proving = auto.vandermonde.needs(claim)[1].max(if method == Method::Kunnemann {
        kunnemann::need(promise, known)
    } else {
        Need(0)
    });
    let decoding = if scope == Scope::All && auto.decodes(Need::UNLIMITED) { syndrome::need(promise) } else { Need(0) };
    match scope {
        Scope::First => proving,
        Scope::All => {
            let guessing = repair::full_need(&auto.guess_probes(), claim).max(entries::need(claim, t));
            Ledger::need(t) + guessing.max(proving).max(decoding)
        }
    }
}

/// Gives the method that had the last word.
#[inline(never)]
pub(crate) fn search(promise: Promise<'_>, mut arena: Arena<'_>, findings: &mut Findings<'_>) -> Result<Method, Halt> {
    let scope = findings.goal().scope();
    if let Some(auto) = Auto::new(promise, arena.room())
        && let Some(method) = auto.choose(scope, arena.room())
    {
        if scope == Scope::First {
            return super::named(promise, method, arena, findings).map(|()| method);
        }
        if let Some(method) = auto.locate(arena.scope(), findings)? {
            return Ok(method);
        }
    }
    recompute::judge(promise.cpu, promise.claim.whole(), arena, findings).map(|()| Method::Recompute)
}
