//! Products of floats. This file only chooses the method.
//!
//! An entry is wrong if it is further from the truth than its [allowance]. A [screen] finds suspect rows in one read of
//! each matrix, and only [recomputing](recompute) an entry may call it wrong. So the screen can be tight.

mod allowance;
mod claim;
mod compare;
mod entry;
mod norms;
mod pass;
pub(crate) mod prepared;
mod read;
mod recompute;
mod repair;
mod screen;
mod sparse;
mod syndromes;
#[cfg(test)]
mod testing;
mod thresholds;
pub(crate) mod tile;
mod tolerance;
mod update;

pub(crate) use claim::Claim;
use compare::Lines;
pub(crate) use entry::limits;
use norms::Norms;
pub use tolerance::{Bound, Precision, tolerance};
pub(crate) use update::Update;

use crate::arena::{Arena, Full, Need};
use crate::findings::{Findings, Scope};
use crate::options::Method;
use crate::settings::Settings;

type Complex = num_complex::Complex<f64>;

/// What the screen needs at least.
pub(crate) fn least_need(claim: &Claim<'_>) -> Need {
    repair::need(claim, screen::least_need(claim))
}

/// What a claim with a sparse matrix needs, at least and for full speed; `None` for another.
pub(crate) fn sparse_need(claim: &Claim<'_>) -> Option<Need> {
    claim.is_sparse().then(|| sparse::need(claim))
}

pub(crate) fn full_need(claim: &Claim<'_>, settings: &Settings) -> Need {
    let recomputing = recompute::full_need(claim, claim.whole());
    match choose(claim, settings, Need::UNLIMITED) {
        Method::Freivalds => {
            let guessing = Some(claim.whole()).filter(|_| settings.scope == Scope::All);
            let guessing =
                guessing.map_or(Need(0), |whole| repair::guessing_need(claim, whole, norms::full_need(claim)));
            repair::need(claim, screen::full_need(claim).max(recomputing).max(guessing))
        }
        _ => Norms::need(claim) + norms::full_need(claim).max(recomputing),
    }
}

/// For a C that is not empty. Gives the method that ran.
pub(crate) fn search(
    claim: &Claim<'_>,
    settings: &Settings,
    mut arena: Arena<'_>,
    findings: &mut Findings<'_>,
) -> Result<Method, Full> {
    let (whole, method) = (claim.whole(), choose(claim, settings, arena.room()));
    if !claim.has_finite_scalars() {
        findings.skip_all(whole.rows.len(), whole.cols.len());
    } else if claim.is_sparse() {
        return sparse::search(claim, settings, arena, findings);
    } else if method == Method::Freivalds {
        repair::freivalds(claim, settings, arena, findings)?;
    } else if by_blocks_cost(claim, arena.room()) < entry::block_cost(claim, whole) {
        let mut norms = Norms::new(claim, &mut arena)?;
        norms.measure(claim, arena.scope())?;
        recompute::judge(claim, &norms, (whole, Lines::All), arena, findings)?;
    } else {
        findings.judge_each(whole.rows, whole.cols, |i, j, findings| claim.judge(i, j, findings));
    }
    Ok(method)
}

/// Whether a C of one triangle passes the screen as the symmetric or Hermitian matrix that it stands for, with nothing
/// left to judge. That takes one read of each matrix.
pub(crate) fn passes_mirrored(claim: &Claim<'_>, settings: &Settings, mut arena: Arena<'_>) -> Result<bool, Full> {
    let suits = claim.is_symmetric() && claim.has_finite_scalars() && least_need(claim) <= arena.room();
    if !suits || choose(claim, settings, arena.room()) != Method::Freivalds {
        return Ok(false);
    }
    let mut arena = arena.scope();
    let (mut screen, mut passes) = (screen::Screen::new(claim, &settings.seed, &mut arena)?, true);
    for _ in 0..screen::rounds(settings) {
        screen.round(claim.whole(), arena.scope(), &mut |_, _| passes = false)?;
    }
    Ok(passes && screen.norms.rows.iter().chain(&*screen.norms.cols).all(|&norm| norms::is_ordinary(norm)))
}

fn choose(claim: &Claim<'_>, settings: &Settings, room: Need) -> Method {
    if settings.method != Method::Auto {
        return settings.method;
    }
    let screening = screen::rounds(settings) as f32 * screen::cost(claim, claim.whole(), room);
    let recomputing = by_blocks_cost(claim, room).min(entry::block_cost(claim, claim.whole()));
    if screening < recomputing && least_need(claim) <= room { Method::Freivalds } else { Method::Recompute }
}

/// Blocks need the norms of the lines first.
fn by_blocks_cost(claim: &Claim<'_>, room: Need) -> f32 {
    match room.0.checked_sub(Norms::need(claim).0).map(Need).filter(|&room| room >= norms::LEAST_NEED) {
        Some(room) => norms::cost(claim) + recompute::cost(claim, claim.whole(), room),
        None => f32::INFINITY,
    }
}
