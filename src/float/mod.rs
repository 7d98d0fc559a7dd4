//! Products of floats. [`Route`] chooses the method.
//!
//! An entry is wrong if it is further from the truth than its [allowance](mod@allowance). The [screen] finds suspect rows in one read
//! of each matrix, and only [recomputing](recompute) an entry may call it wrong. So the screen can be tight.
//! Where a product is too small or thin for that to pay, it is computed again [directly](direct).
//!
//! | The residual as an operator | Who acts on what the screen says |
//! |---|---|
//! | [`dense`], also for a [prepared] B or a symmetric C | [`mod@search`] |
//! | [`sparse`] | The same module |
//! | [`update`], from a sketch of the old C | Nobody: it is the verdict |
//! | [`spread`], over machines | The caller |
//!
//! The hardware that checks may fail too. So each kernel counts its work, and what waits in the arena is [sealed](seal),
//! or is bounded by numbers that do not. `docs/screen.md` lists which is which.

mod addend;
mod allowance;
mod claim;
mod dense;
mod direct;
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
mod route;
mod screen;
mod seal;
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
pub(crate) use limits::{allowance, limits};
pub(crate) use route::Route;
use screen::{FLAGGED, Floor, Screen};
pub(crate) use spread::Spread;
pub use tolerance::{Bound, Precision, tolerance};
pub(crate) use update::Update;

use crate::arena::{Arena, Halt};
use crate::search::{Findings, Scope, Settings, Suspects};

type Complex = num_complex::Complex<f64>;

/// Whether a C of one triangle passes the screen as the symmetric or Hermitian matrix that it stands for, with nothing
/// left to judge. That takes one read of each matrix for each strip.
pub(crate) fn passes_mirrored(
    claim: &Claim<'_>,
    settings: &Settings,
    mut arena: Arena<'_>,
    findings: &mut Findings<'_>,
) -> Result<bool, Halt> {
    let suits = claim.is_symmetric() && claim.has_finite_scalars() && !claim.allowance.may_be_blind();
    if !suits
        || search::least_need(claim) > arena.room()
        || Route::choose(claim, settings, arena.room()) != Route::Screen
    {
        return Ok(false);
    }
    let (floor, mut arena, cols) = (Floor::new(claim, settings), arena.scope(), claim.whole().cols.hull());
    let (mut rows, mut screen) = (Suspects::new(cols.len, &mut arena)?, Screen::new(claim, floor, settings));
    let mut dense = Dense::new(claim, floor, &mut arena)?;
    screen.flag(&mut dense, (&mut rows, Scope::First), (cols, false), arena)?;
    let passes = rows.at(FLAGGED).len() == 0 && !dense.sets_apart && !screen.may_be_widespread();
    rows.check()?;
    if passes {
        findings.measure(screen.sharpness());
    }
    Ok(passes)
}
