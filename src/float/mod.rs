//! Products of floats. This file only chooses the method.
//!
//! An entry is wrong if it is further from the truth than its [allowance](mod@allowance). The [screen] finds suspect rows in one read
//! of each matrix, and only [recomputing](recompute) an entry may call it wrong. So the screen can be tight.
//!
//! | The residual as an operator | Who acts on what the screen says |
//! |---|---|
//! | [`dense`], also for a [prepared] B or a symmetric C | [`mod@search`] |
//! | [`sparse`] | The same module |
//! | [`update`], from a sketch of the old C | Nobody: it is the verdict |
//! | [`spread`], over machines | The caller |

mod addend;
mod allowance;
mod claim;
mod dense;
mod double;
mod drowned;
mod entry;
mod ledger;
mod limits;
mod live;
mod norms;
mod partials;
mod pass;
pub(crate) mod prepared;
mod read;
mod recompute;
mod regions;
mod screen;
mod search;
mod sparse;
mod spread;
mod syndromes;
#[cfg(test)]
mod testing;
pub(crate) mod tile;
mod tolerance;
mod truth;
mod update;

pub(crate) use claim::Claim;
use dense::Dense;
use ledger::Ledger;
pub(crate) use limits::{allowance, limits};
use norms::Norms;
use screen::{Floor, SUSPECT, Screen};
pub(crate) use search::least_need;
pub(crate) use spread::Spread;
pub use tolerance::{Bound, Precision, tolerance};
pub(crate) use update::Update;

use crate::arena::{Arena, Halt, Need};
use crate::search::{Findings, Settings, Suspects};
use crate::types::Method;

type Complex = num_complex::Complex<f64>;

/// What a claim with a sparse matrix needs, at least and for full speed; `None` for another.
pub(crate) fn sparse_need(claim: &Claim<'_>) -> Option<Need> {
    claim.is_sparse().then(|| sparse::need(claim))
}

pub(crate) fn full_need(claim: &Claim<'_>, settings: &Settings) -> Need {
    match choose(claim, settings, Need::UNLIMITED) {
        Method::Freivalds => search::full_need(claim, settings.scope),
        _ => Norms::need(claim) + norms::full_need(claim).max(recompute::full_need(claim, claim.whole())),
    }
}

/// For a C that is not empty. Gives the method that ran.
pub(crate) fn search(
    claim: &Claim<'_>,
    settings: &Settings,
    mut arena: Arena<'_>,
    findings: &mut Findings<'_>,
) -> Result<Method, Halt> {
    if claim.is_sparse() && claim.has_finite_scalars() {
        return sparse::search(claim, settings, arena, findings);
    }
    let (whole, method) = (claim.whole(), choose(claim, settings, arena.room()));
    if !claim.has_finite_scalars() {
        findings.skip_all(whole.rows.len(), whole.cols.len());
    } else if method == Method::Freivalds {
        search::freivalds(claim, settings, arena.scope(), findings)?;
    } else if by_blocks_cost(claim, arena.room()) < entry::block_cost(claim, whole) {
        let mut norms = Norms::new(claim, &mut arena)?;
        recompute::judge(claim, &mut norms, whole, arena, &mut Ledger::new(claim, findings, None))?;
        norms.skip_broken_lines(findings);
    } else {
        recompute::judge_each(claim, whole, &mut Ledger::new(claim, findings, None), &|_, _| true);
    }
    Ok(method)
}

/// Whether a C of one triangle passes the screen as the symmetric or Hermitian matrix that it stands for, with nothing
/// left to judge. That takes one read of each matrix for each strip.
pub(crate) fn passes_mirrored(
    claim: &Claim<'_>,
    settings: &Settings,
    mut arena: Arena<'_>,
    findings: &mut Findings<'_>,
) -> Result<bool, Halt> {
    let suits = claim.is_symmetric() && claim.has_finite_scalars() && !claim.allowance.may_be_blind();
    if !suits || least_need(claim) > arena.room() || choose(claim, settings, arena.room()) != Method::Freivalds {
        return Ok(false);
    }
    let (floor, mut arena, mut rest) = (Floor::new(claim, settings), arena.scope(), claim.whole().cols.hull());
    let (mut rows, mut screen) = (Suspects::new(rest.len, &mut arena)?, Screen::new(claim, floor, settings));
    let mut dense = Dense::new(claim, floor, &mut arena)?;
    while rest.len > 0 && !screen.is_deaf(rest) && rows.at(SUSPECT).len() == 0 {
        rest = rest.skip(screen.sweep(&mut dense, &mut rows, (rest, false), arena.scope())?.len);
    }
    let is_whole = rest.len == 0 && dense.norms.cols.iter().all(|&norm| norms::is_ordinary(norm));
    let passes = is_whole && rows.at(SUSPECT).len() == 0 && !screen.may_be_widespread();
    if passes {
        findings.measure(screen.sharpness());
    }
    Ok(passes)
}

fn choose(claim: &Claim<'_>, settings: &Settings, room: Need) -> Method {
    if settings.method != Method::Auto {
        return settings.method;
    } else if least_need(claim) > room || claim.allowance.may_be_blind() {
        return Method::Recompute;
    }
    let recomputing = by_blocks_cost(claim, room).min(entry::block_cost(claim, claim.whole()));
    if search::cost(claim, settings, room) < recomputing { Method::Freivalds } else { Method::Recompute }
}

/// Blocks need the norms of the lines first.
fn by_blocks_cost(claim: &Claim<'_>, room: Need) -> f32 {
    match room.0.checked_sub(Norms::need(claim).0).map(Need).filter(|&room| room >= norms::LEAST_NEED) {
        Some(room) => norms::cost(claim) + recompute::cost(claim, claim.whole(), room),
        None => f32::INFINITY,
    }
}
