//! Which method searches a claim of integers, and what it needs.

use super::audit::Audit;
use super::bounded::{self, Promise};
use super::claim::Claim;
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

#[derive(Clone)]
pub(crate) enum Route {
    Recompute(Way),
    /// Recomputing a dense Boolean product, by bits.
    Boolean,
    Freivalds(Probes),
    /// For at most that many faults: the method that is named, or the cheapest proof.
    Bounded(u64),
    RandomPoints,
    KorecWiedermann,
    Roche,
    Densify,
}

impl Route {
    /// The fastest that fits the room, for a C that is not empty.
    pub(crate) fn choose(claim: &Claim<'_>, settings: &Settings, room: Need) -> Self {
        let recomputing = || recompute::choose(settings.cpu, claim.whole(), room);
        match (settings.method, settings.guarantee) {
            (Method::Densify, _) => Self::Densify,
            _ if claim.ring == Ring::Boolean && !claim.is_sparse() => Self::Boolean,
            (method, _) if method == Method::Recompute || claim.ring == Ring::Boolean => {
                Self::Recompute(recomputing().0)
            }
            (Method::Auto | Method::Kunnemann | Method::Syndrome, Guarantee::Bounded(t)) => Self::Bounded(t),
            (Method::Sampled | Method::KimbrelSinha, _) => Self::RandomPoints,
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
            false => Needs::Elastic { to_probe: need_to_probe(claim, scope), ideal },
        };
        match self {
            Self::Recompute(way) => elastic(&|| recompute::least_need(claim), way.need(claim)),
            Self::Boolean => Needs::Fixed(boolean::needs(claim)),
            Self::Freivalds(probes) => {
                let ideal =
                    if scope == Scope::First { probes.full_need(claim) } else { repair::full_need(probes, claim) };
                elastic(&|| need_to_probe(claim, scope), ideal)
            }
            Self::Densify if SPARSE => Needs::Fixed([sparse::densified_need(claim, settings); 2]),
            &Self::Bounded(t) if DETERMINISTIC && settings.method == Method::Auto => {
                elastic(&|| bounded::auto::sparse_need(promise(t), scope), bounded::auto::full_need(promise(t), scope))
            }
            &Self::Bounded(t) if DETERMINISTIC => Needs::Fixed(bounded::needs(promise(t), settings.method, scope)),
            Self::RandomPoints if DETERMINISTIC => Needs::Fixed(random_points::needs(claim, settings)),
            Self::KorecWiedermann if DETERMINISTIC => Needs::Fixed([korec_wiedermann::need(claim); 2]),
            Self::Roche if DETERMINISTIC => Needs::Fixed(roche::product::needs(claim, settings)),
            _ => Needs::Fixed([Need(0); 2]),
        }
    }

    /// How many of those members of a batch, from the first on, a fast path passes as right. It reports no fault and
    /// writes nothing to C: the member that it stops at goes to [`Self::search`].
    pub(crate) fn sift(
        &self,
        _claim: &Claim<'_>,
        _settings: &Settings,
        _members: Span,
        _arena: Arena<'_>,
        _findings: &mut Findings<'_>,
    ) -> Result<usize, Halt> {
        Ok(0)
    }

    /// Gives the method that ran, once its verdict has had a [second look](Audit).
    pub(crate) fn search(
        &self,
        claim: &Claim<'_>,
        settings: &Settings,
        mut arena: Arena<'_>,
        findings: &mut Findings<'_>,
    ) -> Result<Method, Halt> {
        let method = self.run(claim, settings, arena.scope(), findings)?;
        Audit { route: self, claim, settings }.run(arena, findings).map(|()| method)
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
            Self::KorecWiedermann if DETERMINISTIC => korec_wiedermann::verify(cpu, claim, arena, findings),
            Self::Roche if DETERMINISTIC => roche::product::repair(claim, settings, arena, findings),
            _ => Err(Halt::Skipped),
        }?;
        Ok(settings.named_or(if matches!(self, Self::Freivalds(_)) { Method::Freivalds } else { Method::Recompute }))
    }
}

/// What Freivalds' probes need at least.
fn need_to_probe(claim: &Claim<'_>, scope: Scope) -> Need {
    match scope {
        Scope::First => residual::least_need(claim),
        Scope::All => repair::least_need(claim),
    }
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
    Some(probes(claim, settings)).filter(|probes| match settings.scope {
        Scope::First => probes.test_cost(claim.whole(), room) < cycles,
        Scope::All => repair::expected_cost(probes, claim, room) < cycles,
    })
}
