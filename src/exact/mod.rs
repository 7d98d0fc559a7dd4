//! Products of integers, in the plain, wrapping and modular rings. This file only chooses the method.

mod claim;
mod judge;
mod recompute;
mod repair;
mod residual;
mod verify;

pub(crate) use claim::Claim;
use residual::{Prober, Probes};

use crate::arena::{Arena, Full, Need};
use crate::error::Error;
use crate::findings::{Findings, Scope};
use crate::matrix::Matrix;
use crate::options::{Method, Settings};
use crate::product::Product;

/// No probe pays for itself against a recomputation of fewer cycles.
const LEAST_PROBE_COST: f32 = 1500.0;

/// The claim, in the orientation that is faster to probe.
pub(crate) fn claim<'a>(product: &Product<'a>, c: Matrix<'a>) -> Result<Claim<'a>, Error> {
    Claim::new(product, c).map(residual::oriented)
}

/// What probes need at least.
pub(crate) fn least_need(claim: &Claim<'_>, scope: Scope) -> Need {
    match scope {
        Scope::First => residual::least_need(claim),
        Scope::All => repair::least_need(claim),
    }
}

pub(crate) fn full_need(claim: &Claim<'_>, settings: &Settings<'_>, scope: Scope) -> Need {
    match (choose(claim, settings, scope, Need::UNLIMITED), scope) {
        (None, _) => recompute::full_need(settings.cpu, claim.whole()),
        (Some(probes), Scope::First) => probes.full_need(claim),
        (Some(probes), Scope::All) => repair::full_need(&probes, claim),
    }
}

/// For a C that is not empty. Gives the method that ran.
pub(crate) fn search(
    claim: &Claim<'_>,
    settings: &Settings<'_>,
    arena: Arena<'_>,
    findings: &mut Findings<'_>,
) -> Result<Method, Full> {
    let scope = findings.goal().scope();
    let Some(probes) = choose(claim, settings, scope, arena.room()) else {
        return recompute::judge(settings.cpu, claim.whole(), arena, findings).map(|()| Method::Recompute);
    };
    let mut prober = Prober::new(probes, settings.seed);
    match scope {
        Scope::First => verify::freivalds(&mut prober, claim, arena, findings)?,
        Scope::All => repair::freivalds(&mut prober, claim, arena, findings)?,
    }
    Ok(Method::Freivalds)
}

/// The probes to use, or `None` to recompute.
fn choose(claim: &Claim<'_>, settings: &Settings<'_>, scope: Scope, room: Need) -> Option<Probes> {
    let to_beat = match settings.method {
        Method::Recompute => return None,
        Method::Freivalds => None,
        Method::Auto if room < least_need(claim, scope) => return None,
        Method::Auto => Some(recompute::cost(settings.cpu, claim.whole(), room)),
    };
    if to_beat.is_some_and(|cost| cost < LEAST_PROBE_COST + Probes::setup_cost(claim)) {
        return None;
    }
    let confidence = settings.confidence_bits.unwrap_or(Settings::DEFAULT_CONFIDENCE);
    let probes = match scope {
        Scope::First => verify::probes(settings.cpu, claim, confidence),
        Scope::All => repair::probes(settings.cpu, claim, confidence),
    };
    let cost = || match scope {
        Scope::First => probes.test_cost(claim.whole(), room),
        Scope::All => repair::expected_cost(&probes, claim, room),
    };
    to_beat.is_none_or(|to_beat| cost() < to_beat).then_some(probes)
}
