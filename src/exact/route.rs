//! Which method searches a claim of integers, and what it needs.

use super::audit::Audit;
use super::bounded::{self, Promise};
use super::claim::Claim;
use super::comparison::Comparison;
use super::freivalds::{repair, verify};
use super::recompute::{self, Way};
use super::residual::{self, Prober, Probes};
use super::{boolean, korec_wiedermann, random_points, roche, sparse};
use crate::arena::{Arena, Halt, Need};
use crate::kernel::cycles;
use crate::matrix::{Ring, Span};
use crate::search::{Findings, Needs, Scope, Settings};
use crate::types::features::{DETERMINISTIC, SPARSE};
use crate::types::{Guarantee, Method};

/// The room for the blocks of a search in a product that is soon multiplied.
const BRIEF_SEARCH: Need = Need(16 << 10);
/// The fewest rows and columns for which the least arena has room for a sketch, as far as its bound allows.
const LARGE_SIDE: usize = 256;

#[derive(Clone)]
pub(crate) enum Route {
    /// For a product that is soon multiplied. Only one that does not pass is searched, by the route that is best then.
    Compare {
        comparison: Comparison,
        /// Whether it takes so little time that choosing that route in advance, for its needs, would show.
        is_brief: bool,
    },
    Recompute(Way),
    /// Recomputing a dense Boolean product, by bits.
    Boolean,
    Freivalds(Probes),
    /// For at most that many faults: the method that is named, or the cheapest proof.
    Bounded(u64),
    RandomPoints,
    Sampling,
    KorecWiedermann,
    Roche,
    Densify,
}

impl Route {
    /// The fastest that fits the room, for a C that is not empty.
    pub(crate) fn choose(claim: &Claim<'_>, settings: &Settings, room: Need) -> Self {
        let (cpu, may_probe) = (settings.cpu, settings.method == Method::Auto);
        let may_compare =
            may_probe && settings.guarantee == Guarantee::Probable || settings.method == Method::Recompute;
        let Some(comparison) = may_compare.then(|| Comparison::new(cpu, claim)).flatten() else {
            return Self::to_search(claim, settings, room);
        };
        let cost = comparison.cost(cpu, claim);
        let is_brief = cost < cycles::PLANNING;
        if is_brief && (!may_probe || cost < Probes::least_cost(cpu, claim)) {
            return Self::Compare { comparison, is_brief };
        }
        // Blocks have the narrower digits, where the factors are narrower than C.
        let blocks = (!is_brief && !comparison.takes_bytes()).then(|| recompute::choose(cpu, claim.whole(), room));
        let (best, cost) = match blocks {
            Some((way, by_blocks)) if margin(&way, claim, cost) * by_blocks < cost => (Self::Recompute(way), by_blocks),
            _ => (Self::Compare { comparison, is_brief }, cost),
        };
        let probes = (may_probe && room >= need_to_probe(claim, settings.scope)).then(|| probes(claim, settings));
        probes.filter(|probes| probes.member_cost(claim, room) < cost).map_or(best, Self::Freivalds)
    }

    /// The fastest of those that find faults.
    #[inline(never)]
    pub(super) fn to_search(claim: &Claim<'_>, settings: &Settings, room: Need) -> Self {
        let recomputing = || recompute::choose(settings.cpu, claim.whole(), room);
        match (settings.method, settings.guarantee) {
            (Method::Densify, _) => Self::Densify,
            _ if claim.ring == Ring::Boolean && !claim.is_sparse() => Self::Boolean,
            (method, _) if method == Method::Recompute || claim.ring == Ring::Boolean => {
                Self::Recompute(recomputing().0)
            }
            (Method::Auto | Method::Kunnemann | Method::Syndrome, Guarantee::Bounded(t)) => Self::Bounded(t),
            (Method::Sampled | Method::KimbrelSinha, _) => Self::RandomPoints,
            (Method::KunnemannSampling, _) => Self::Sampling,
            (Method::KorecWiedermann, _) => Self::KorecWiedermann,
            (Method::Roche, _) => Self::Roche,
            // A sparse claim may have any number of multiplications for each entry.
            (Method::Auto, _) if !claim.is_sparse() => {
                let (way, to_beat) = recomputing();
                probes_to_beat(to_beat, claim, settings, room).map_or(Self::Recompute(way), Self::Freivalds)
            }
            _ => Self::Freivalds(probes(claim, settings)),
        }
    }

    pub(crate) fn needs(&self, claim: &Claim<'_>, settings: &Settings) -> Needs {
        let (scope, promise) = (settings.scope, |t: u64| Promise::new(settings.cpu, claim, t));
        // A sparse claim cannot be recomputed without an arena, so it has nothing to fall back on.
        let elastic = |least_if_sparse: &dyn Fn() -> Need, ideal: Need| match claim.is_sparse() {
            true => Needs::Fixed([least_if_sparse(), ideal]),
            false => Needs::Elastic { to_probe: least_need(claim, settings), ideal },
        };
        match self {
            Self::Compare { comparison, is_brief } => {
                let to_search = match is_brief {
                    true => need_to_probe(claim, scope).times(2) + BRIEF_SEARCH,
                    false => match Self::to_search(claim, settings, Need::UNLIMITED).needs(claim, settings) {
                        Needs::Fixed([_, ideal]) | Needs::Elastic { ideal, .. } => ideal,
                    },
                };
                Needs::Elastic { to_probe: least_need(claim, settings), ideal: comparison.need().max(to_search) }
            }
            Self::Recompute(way) => elastic(&|| recompute::least_need(claim), way.need(claim)),
            Self::Boolean => Needs::Fixed(boolean::needs(claim)),
            Self::Freivalds(probes) => {
                let ideal =
                    if scope == Scope::First { probes.full_need(claim) } else { repair::full_need(probes, claim) };
                elastic(&|| need_to_probe(claim, scope), ideal)
            }
            Self::Densify if SPARSE => Needs::Fixed(sparse::densified_needs(claim, settings)),
            &Self::Bounded(t) if DETERMINISTIC && settings.method == Method::Auto => {
                elastic(&|| bounded::auto::sparse_need(promise(t), scope), bounded::auto::full_need(promise(t), scope))
            }
            &Self::Bounded(t) if DETERMINISTIC => Needs::Fixed(bounded::needs(promise(t), settings.method, scope)),
            Self::RandomPoints if DETERMINISTIC => Needs::Fixed(random_points::needs(claim, settings)),
            Self::Sampling if DETERMINISTIC => Needs::Fixed([bounded::sampling::need(claim, settings); 2]),
            Self::KorecWiedermann if DETERMINISTIC => Needs::Fixed(korec_wiedermann::needs(claim)),
            Self::Roche if DETERMINISTIC => Needs::Fixed(roche::product::needs(claim, settings)),
            _ => Needs::Fixed([Need(0); 2]),
        }
    }

    /// How many of those members of a batch, from the first on, a fast path passes as right. It reports no fault and
    /// writes nothing to C: the member that it stops at goes to [`Self::search`].
    pub(crate) fn sift(
        &self,
        claim: &Claim<'_>,
        settings: &Settings,
        members: Span,
        arena: Arena<'_>,
        findings: &mut Findings<'_>,
    ) -> Result<usize, Halt> {
        let room = arena.room();
        // These probes may have been chosen for a sketch that has no room.
        let is_cramped =
            matches!(self, Self::Freivalds(probes) if probes.may_sketch() && room < probes.least_sketch_need(claim));
        let route = if is_cramped { &Self::choose(claim, settings, room) } else { self };
        match route {
            Self::Compare { comparison, .. } => {
                let passed = comparison.sift(settings.cpu, claim, members, arena)?;
                findings.count_recomputed_grid(passed.saturating_mul(claim.c.rows()), claim.c.cols());
                Ok(passed)
            }
            Self::Freivalds(probes) if claim.c.members() > 1 && probes.can_sift(claim, room) => {
                Prober::new(probes.clone(), &settings.seed).sift(claim, members, arena)
            }
            _ => Ok(0),
        }
    }

    /// Gives the method that ran, once its verdict has had a [second look](Audit).
    pub(crate) fn search(
        &self,
        claim: &Claim<'_>,
        settings: &Settings,
        mut arena: Arena<'_>,
        findings: &mut Findings<'_>,
    ) -> Result<Method, Halt> {
        let is_chosen = !matches!(self, Self::Compare { .. });
        let route = if is_chosen { self } else { &Self::to_search(claim, settings, arena.room()) };
        let method = route.run(claim, settings, arena.scope(), findings)?;
        Audit { route, claim, settings }.run(arena, findings).map(|()| method)
    }

    /// The methods are not inlined, so that none has the frames of the others on its stack.
    pub(super) fn run(
        &self,
        claim: &Claim<'_>,
        settings: &Settings,
        arena: Arena<'_>,
        findings: &mut Findings<'_>,
    ) -> Result<Method, Halt> {
        let (cpu, promise) = (settings.cpu, |t: u64| Promise::new(settings.cpu, claim, t));
        match self {
            Self::Recompute(way) => way.judge(cpu, claim.whole(), arena, findings),
            Self::Boolean => boolean::recompute(cpu, claim, arena, findings),
            Self::Freivalds(probes) => {
                let search = if settings.scope == Scope::First { verify::freivalds } else { repair::freivalds };
                search(&mut Prober::new(probes.clone(), &settings.seed), claim, arena, findings)
            }
            Self::Densify if SPARSE => sparse::densified(claim, settings, arena, findings),
            &Self::Bounded(t) if DETERMINISTIC && settings.method == Method::Auto => {
                return bounded::auto::search(promise(t), arena, findings);
            }
            &Self::Bounded(t) if DETERMINISTIC => bounded::named(promise(t), settings.method, arena, findings),
            Self::RandomPoints if DETERMINISTIC => random_points::verify(claim, settings, arena, findings),
            Self::Sampling if DETERMINISTIC => bounded::sampling::verify(claim, settings, arena, findings),
            Self::KorecWiedermann if DETERMINISTIC => korec_wiedermann::verify(cpu, claim, arena, findings),
            Self::Roche if DETERMINISTIC => roche::product::repair(claim, settings, arena, findings),
            _ => Err(Halt::Skipped),
        }?;
        Ok(settings.named_or(if matches!(self, Self::Freivalds(_)) { Method::Freivalds } else { Method::Recompute }))
    }
}

/// By how much the estimate of some blocks must beat that of a comparison, which is for operands in a cache. A large
/// comparison falls behind its estimate, and most where it wraps, since there its multiplications take least.
fn margin(way: &Way, claim: &Claim<'_>, comparing: f32) -> f32 {
    match way {
        Way::Fast(_) | Way::FastTransposed(_) if comparing > cycles::LARGE_COMPARISON => {
            if claim.modulus.is_some_and(|q| q.is_power_of_two()) { 0.7 } else { 1.0 }
        }
        _ => 1.5,
    }
}

/// What Freivalds' probes need at least.
fn need_to_probe(claim: &Claim<'_>, scope: Scope) -> Need {
    match scope {
        Scope::First => residual::least_need(claim),
        Scope::All => repair::least_need(claim),
    }
}

/// [`need_to_probe`], with room for a sketch where a large product would be dozens of times as slow without. It does
/// not depend on the route, so what serves to locate serves to verify.
#[inline]
fn least_need(claim: &Claim<'_>, settings: &Settings) -> Need {
    let ((m, _, n), to_probe) = (claim.shape(), need_to_probe(claim, settings.scope));
    if m.min(n) < LARGE_SIDE || settings.method != Method::Auto || settings.guarantee != Guarantee::Probable {
        return to_probe;
    }
    let beside = Need(to_probe.0.saturating_sub(residual::least_need(claim).0));
    to_probe.max(beside + probes(claim, settings).least_sketch_need(claim))
}

fn probes(claim: &Claim<'_>, settings: &Settings) -> Probes {
    match settings.scope {
        Scope::First => verify::probes(settings.cpu, claim, settings.confidence()),
        Scope::All => repair::probes(settings.cpu, claim, settings.confidence()),
    }
}

/// Freivalds' probes, if they fit the room and take fewer cycles than that.
fn probes_to_beat(cycles: f32, claim: &Claim<'_>, settings: &Settings, room: Need) -> Option<Probes> {
    if room < need_to_probe(claim, settings.scope) || cycles < cycles::LEAST_PROBING + Probes::setup_cost(claim) {
        return None;
    }
    Some(probes(claim, settings)).filter(|probes| probing_cost(probes, claim, settings, room) < cycles)
}

/// About how many cycles Freivalds' probes take.
fn probing_cost(probes: &Probes, claim: &Claim<'_>, settings: &Settings, room: Need) -> f32 {
    match settings.scope {
        Scope::First => probes.member_cost(claim, room),
        Scope::All => repair::expected_cost(probes, claim, room),
    }
}
