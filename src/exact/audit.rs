//! A second look at a verdict, by other means than those that reached it.
//!
//! A method works in the arena, where a bit may flip, and through kernels, which may fail. One entry that is computed
//! [by itself](Claim::truth) takes neither. So a witness is confirmed that way, and a mended C is probed once more.

use super::claim::Grid;
use super::freivalds::verify;
use super::recompute::{self, Way};
use super::{Claim, Route, residual, sparse};
use crate::arena::{Arena, Halt, Need};
use crate::kernel::Cpu;
use crate::matrix::{Matrix, Product, Ring, Span};
use crate::search::{Findings, Goal, Scope, Settings};
use crate::types::{Fault, Guarantee};

/// The confidence of the probes of a second look. A search with less may miss honestly, so a fault that is left after
/// it is no sign of bad hardware.
pub(crate) const BITS: u32 = 32;

/// The entries of a row of a Boolean product that are computed by themselves after a repair.
const SAMPLE: usize = 24;

/// A search that has ended.
pub(super) struct Audit<'a> {
    pub(super) route: &'a Route,
    pub(super) claim: &'a Claim<'a>,
    pub(super) settings: &'a Settings,
}

impl Audit<'_> {
    pub(super) fn run(&self, arena: Arena<'_>, findings: &mut Findings<'_>) -> Result<(), Halt> {
        let Self { route, claim, .. } = *self;
        let is_repair = matches!(findings.goal(), Goal::Repair(_));
        match (findings.witness(), route) {
            (_, Route::Recompute(Way::Direct)) => Ok(()),
            (Some(_), _) if findings.are_confirmed() || findings.has_given_up() => Ok(()),
            // A fault that does not fit would be the witness, so this block is mended, whatever others have left.
            (Some(Fault { expected: Some(_), .. }), _) if is_repair => self.search_again(arena, findings),
            (Some(fault), _) => confirm(claim, claim.flip([fault.row, fault.col]), Some(fault), arena),
            (None, Route::Densify) if claim.ring != Ring::Boolean => self.search_again(arena, findings),
            // These compare entries, and sums that nothing has added to agree with a C that nothing has written.
            (None, Route::Recompute(_) | Route::Boolean | Route::Densify) => {
                telling_entry(claim).map_or(Ok(()), |place| confirm(claim, place, None, arena))
            }
            (None, _) => Ok(()),
        }
    }

    /// For a C that is now said to be right.
    fn search_again(&self, mut arena: Arena<'_>, findings: &mut Findings<'_>) -> Result<(), Halt> {
        let Self { route, claim, settings } = *self;
        let is_random = settings.guarantee == Guarantee::Probable && claim.ring != Ring::Boolean;
        if is_random && settings.confidence() < BITS && !matches!(route, Route::Recompute(_)) {
            let mut again = *settings;
            again.seed = settings.seed.map(|byte| !byte);
            return route.run(claim, &again, arena, findings).map(|_| ());
        }
        let is_right = match claim.ring {
            // It has no probes. Searching again shows a passing failure, and single entries one that lasts.
            Ring::Boolean => {
                let mended = findings.witness().map(|fault| claim.flip([fault.row, fault.col]));
                for [i, j] in mended.into_iter().chain(telling_entry(claim)) {
                    let blocks = Span::all(claim.c.cols()).blocks(claim.c.cols().div_ceil(SAMPLE));
                    blocks
                        .map(|block| block.start)
                        .chain([j])
                        .try_for_each(|j| confirm(claim, [i, j], None, arena.scope()))?;
                }
                passes(route, claim, settings, arena)?
            }
            _ => is_right(claim, settings, arena)?,
        };
        match route {
            _ if is_right => {}
            // Past its bound, such a method may well have missed some.
            Route::Bounded(_) => findings.give_up(),
            _ => return Err(Halt::Spoiled),
        }
        Ok(())
    }
}

/// What [`passes_mended`] needs for the C of a claim, once that is mended.
pub(crate) fn mended_need(claim: &Claim<'_>) -> Need {
    match claim.ring {
        // A copy is stored by rows, which may be what turns the claim as it stands into the better orientation.
        Ring::Boolean => recompute::least_need(claim).max(sparse::recompute_need(claim)),
        _ => residual::least_need(claim),
    }
}

/// The second look at a C that was mended after its search, which had at least [`BITS`] and found that fault among
/// others. Gives `false` if C is still wrong, and a broken promise explains that.
pub(crate) fn passes_mended(
    (product, c): (&Product<'_>, Matrix<'_>),
    settings: &Settings,
    mended: &Fault,
    arena: Arena<'_>,
) -> Result<bool, Halt> {
    // What Gustavson's method needs does not depend on how many entries C has gained.
    let settings = &if product.ring == Ring::Boolean { settings.recomputing() } else { *settings };
    let claim = &super::claim(product, c, settings).map_err(|_| Halt::Skipped)?;
    let route = &Route::to_search(claim, settings, arena.room());
    Findings::until_a_fault(|findings| {
        findings.record(mended);
        Audit { route, claim, settings }.search_again(arena, findings).map(|()| !findings.has_given_up())
    })
}

/// A row to which probes have objected is wrong. If the search then found no fault, a later test has missed or the
/// hardware has failed, and recomputing that row tells which.
pub(super) fn explain(
    cpu: Cpu,
    claim: &Claim<'_>,
    objection: Option<usize>,
    arena: Arena<'_>,
    findings: &mut Findings<'_>,
) -> Result<(), Halt> {
    if let Some(i) = objection.filter(|_| findings.witness().is_none()) {
        recompute::judge(cpu, Grid { rows: Span::one(i).into(), ..claim.whole() }, arena, findings)?;
        findings.witness().ok_or(Halt::Unexplained)?;
    }
    Ok(())
}

/// By probes, which share no kernel with recomputing; or entry by entry, if they do not fit.
pub(super) fn is_right(claim: &Claim<'_>, settings: &Settings, arena: Arena<'_>) -> Result<bool, Halt> {
    let route = match residual::least_need(claim) <= arena.room() {
        true => Route::Freivalds(verify::probes(settings.cpu, claim, BITS)),
        false => Route::Recompute(Way::Direct),
    };
    passes(&route, claim, &settings.with_scope(Scope::First), arena)
}

fn passes(route: &Route, claim: &Claim<'_>, settings: &Settings, arena: Arena<'_>) -> Result<bool, Halt> {
    Findings::until_a_fault(|left| route.run(claim, settings, arena, left).map(|_| left.count() == 0))
}

/// Computes an entry by itself, which must show just that fault, or none.
fn confirm(claim: &Claim<'_>, [i, j]: [usize; 2], fault: Option<Fault>, arena: Arena<'_>) -> Result<(), Halt> {
    if i >= claim.c.rows() || j >= claim.c.cols() {
        return Err(Halt::Spoiled);
    }
    let own = claim.fault_of([i, j], claim.value(&claim.c, [i, j], 0), claim.truth_in(i, j, arena)?);
    (own.map(|own| own.expected) == fault.map(|fault| fault.expected)).then_some(()).ok_or(Halt::Spoiled)
}

/// An entry that would be wrong if the product had been left out of both C and the check; or `None` if C shows that it
/// was not.
fn telling_entry(claim: &Claim<'_>) -> Option<[usize; 2]> {
    let (m, k, n) = claim.shape();
    if !claim.is_sparse() && claim.ring != Ring::Boolean {
        return Some([m / 2, n / 2]).filter(|&[i, j]| claim.d.is_some() || claim.c.integer(i, j) == 0);
    }
    // Most entries may have no term, so this is one that the middle column of A and the middle row of B add to.
    let live_row = |factor: &Matrix<'_>| {
        let mut live = factor.rows() / 2;
        if k > 0 {
            factor.transposed().each_in_row(k / 2, &mut |i, x| {
                if x != factor.zero_points.get(i).into() {
                    live = i;
                }
            });
        }
        live
    };
    Some([live_row(&claim.a), live_row(&claim.bt)])
}
