//! Products of integers, in the plain, wrapping, modular and Boolean rings. This file only chooses the method.

mod boolean;
mod bounded;
mod claim;
mod freivalds;
mod inverse;
mod judge;
mod korec_wiedermann;
pub(crate) mod multiply;
pub(crate) mod narrow;
pub(crate) mod prepared;
mod random_points;
mod recompute;
mod residual;
mod roche;
mod sparse;
#[cfg(test)]
mod tests;
pub(crate) mod tile;
mod update;
mod values;

use bounded::Promise;
pub(crate) use claim::Claim;
use freivalds::{repair, verify};
pub(crate) use inverse::Inverse;
use residual::{Prober, Probes};
pub(crate) use update::Update;

use crate::arena::{Arena, Halt, Need};
use crate::matrix::{Matrix, Product, Ring};
use crate::search::{Findings, Scope, Settings};
use crate::types::features::{DETERMINISTIC, SPARSE};
use crate::types::{Error, Guarantee, Method};

/// No probe pays for itself against a recomputation of fewer cycles.
const LEAST_PROBE_COST: f32 = 1500.0;

/// The claim, in the orientation that is faster to probe; if the method serves its ring and that scope.
pub(crate) fn claim<'a>(
    product: &Product<'a>,
    c: Matrix<'a>,
    settings: &Settings,
    scope: Scope,
) -> Result<Claim<'a>, Error> {
    let is_densify = settings.method == Method::Densify;
    let claim = Claim::new(product, c, is_densify)?;
    check(&claim, settings.method, scope)?;
    if is_densify && settings.guarantee != Guarantee::Probable && claim.ring != Ring::Boolean {
        return Err(Error::unsupported(c"method is Densify, which locates only with a probable guarantee"));
    }
    Ok(if is_densify || claim.ring == Ring::Boolean { claim } else { residual::oriented(claim) })
}

/// The claim that a product is zero, whose wrong entries are its nonzeros; if the method can multiply.
pub(crate) fn product_claim<'a>(
    product: &Product<'a>,
    zeros: Matrix<'a>,
    settings: &Settings,
) -> Result<Claim<'a>, Error> {
    let claim = Claim::new(product, zeros, true)?;
    check(&claim, settings.method, Scope::All)?;
    let cancels = claim.ring != Ring::Boolean && !claim.is_nonnegative;
    match settings.method {
        Method::Freivalds => Err(Error::unsupported(c"method is Freivalds, which does not multiply")),
        Method::Densify if settings.guarantee != Guarantee::Probable && cancels => {
            Err(Error::unsupported(c"method is Densify, which is certain only if no term can be negative"))
        }
        _ => Ok(claim),
    }
}

fn check(claim: &Claim<'_>, method: Method, scope: Scope) -> Result<(), Error> {
    let is_field = || claim.ring != Ring::Wrapping && claim.has_primes();
    Err(Error::unsupported(match (method, scope) {
        (Method::Sampled | Method::KimbrelSinha | Method::KorecWiedermann, Scope::All) => c"method can only verify",
        (Method::Roche | Method::Densify, Scope::First) => c"method locates and repairs, but does not verify",
        (Method::Auto | Method::Recompute | Method::Densify, _) => return Ok(()),
        _ if claim.ring == Ring::Boolean => c"method needs a residual, which a Boolean product does not have",
        (Method::KorecWiedermann, _) if claim.ring != Ring::Plain => {
            c"method is Korec-Wiedermann, but ring is not plain"
        }
        (Method::Sampled | Method::KimbrelSinha | Method::Roche | Method::Kunnemann, _)
        | (Method::Syndrome, Scope::All)
            if !is_field() =>
        {
            c"method needs plain integers or a prime modulus"
        }
        _ => return Ok(()),
    }))
}

/// What Freivalds' probes need at least.
pub(crate) fn least_need(claim: &Claim<'_>, scope: Scope) -> Need {
    match scope {
        Scope::First => residual::least_need(claim),
        Scope::All => repair::least_need(claim),
    }
}

/// The least that it needs, and what it takes for full speed; or `None` for probes and recomputing on dense matrices,
/// which make do with what they get.
pub(crate) fn fixed_needs(claim: &Claim<'_>, settings: &Settings, scope: Scope) -> Option<[Need; 2]> {
    Some(match settings.method {
        Method::Densify if SPARSE => [sparse::densified_need(claim, settings); 2],
        _ if claim.ring == Ring::Boolean && !claim.is_sparse() => boolean::needs(claim),
        Method::Auto | Method::Recompute | Method::Freivalds if !claim.is_sparse() => return None,
        _ if claim.ring == Ring::Boolean => [recompute::least_need(claim); 2],
        Method::Recompute => [recompute::least_need(claim); 2],
        Method::Auto | Method::Freivalds => {
            let least = promise(claim, settings)
                .map_or_else(|| least_need(claim, scope), |promise| bounded::auto::sparse_need(promise, scope));
            [least, least.max(full_need(claim, settings, scope))]
        }
        Method::Densify => return None,
        _ if !DETERMINISTIC => return None,
        Method::Kunnemann | Method::Syndrome => bounded::needs(promise(claim, settings)?, settings.method, scope),
        Method::Sampled | Method::KimbrelSinha => random_points::needs(claim, settings),
        Method::KorecWiedermann => [korec_wiedermann::need(claim); 2],
        Method::Roche => roche::product::needs(claim, settings),
    })
}

/// For probes and recomputing.
pub(crate) fn full_need(claim: &Claim<'_>, settings: &Settings, scope: Scope) -> Need {
    if let (Method::Auto, Some(promise)) = (settings.method, promise(claim, settings)) {
        return bounded::auto::full_need(promise, scope);
    }
    match (choose(claim, settings, scope, Need::UNLIMITED), scope) {
        (None, _) => recompute::full_need(settings.cpu, claim.whole()),
        (Some(probes), Scope::First) => probes.full_need(claim),
        (Some(probes), Scope::All) => repair::full_need(&probes, claim),
    }
}

/// For a C that is not empty. Gives the method that ran.
pub(crate) fn search(
    claim: &Claim<'_>,
    settings: &Settings,
    arena: Arena<'_>,
    findings: &mut Findings<'_>,
) -> Result<Method, Halt> {
    let (method, scope) = (settings.method, findings.goal().scope());
    match (method, promise(claim, settings)) {
        (Method::Densify, _) if SPARSE => sparse::densified(claim, settings, arena, findings)?,
        _ if claim.ring == Ring::Boolean => {
            match claim.is_sparse() {
                true => recompute::judge(settings.cpu, claim.whole(), arena, findings)?,
                false => boolean::recompute(settings.cpu, claim, arena, findings)?,
            }
            return Ok(Method::Recompute);
        }
        (Method::Auto, Some(promise)) => return bounded::auto::search(promise, arena, findings),
        (Method::Kunnemann | Method::Syndrome, Some(promise)) => bounded::named(promise, method, arena, findings)?,
        (Method::Sampled | Method::KimbrelSinha, _) if DETERMINISTIC => {
            random_points::verify(claim, settings, arena, findings)?
        }
        (Method::KorecWiedermann, _) if DETERMINISTIC => {
            korec_wiedermann::verify(settings.cpu, claim, arena, findings)?
        }
        (Method::Roche, _) if DETERMINISTIC => roche::product::repair(claim, settings, arena, findings)?,
        _ => {
            let Some(probes) = choose(claim, settings, scope, arena.room()) else {
                return recompute::judge(settings.cpu, claim.whole(), arena, findings).map(|()| Method::Recompute);
            };
            let mut prober = Prober::new(probes, &settings.seed);
            match scope {
                Scope::First => verify::freivalds(&mut prober, claim, arena, findings)?,
                Scope::All => repair::freivalds(&mut prober, claim, arena, findings)?,
            }
            return Ok(Method::Freivalds);
        }
    }
    Ok(method)
}

#[inline(always)]
fn promise<'a>(claim: &'a Claim<'a>, settings: &Settings) -> Option<Promise<'a>> {
    match settings.guarantee {
        Guarantee::Bounded(max_faults) if DETERMINISTIC => Some(Promise::new(settings.cpu, claim, max_faults)),
        _ => None,
    }
}

/// The random probes to use, or `None` to recompute.
fn choose(claim: &Claim<'_>, settings: &Settings, scope: Scope, room: Need) -> Option<Probes> {
    let to_beat = match settings.method {
        Method::Freivalds => None,
        // A sparse claim may have any number of multiplications for each entry.
        Method::Auto if claim.is_sparse() => None,
        Method::Auto if room >= least_need(claim, scope) => Some(recompute::cost(settings.cpu, claim.whole(), room)),
        _ => return None,
    };
    if to_beat.is_some_and(|cost| cost < LEAST_PROBE_COST + Probes::setup_cost(claim)) {
        return None;
    }
    let probes = match scope {
        Scope::First => verify::probes(settings.cpu, claim, settings.confidence()),
        Scope::All => repair::probes(settings.cpu, claim, settings.confidence()),
    };
    let cost = || match scope {
        Scope::First => probes.test_cost(claim.whole(), room),
        Scope::All => repair::expected_cost(&probes, claim, room),
    };
    to_beat.is_none_or(|to_beat| cost() < to_beat).then_some(probes)
}
