//! Which method searches a claim of floats, and what it needs.

use super::direct::Direct;
use super::ledger::Ledger;
use super::norms::{self, Norms};
use super::{Claim, entry, recompute, search, sparse};
use crate::arena::{Arena, Halt, Need};
use crate::matrix::Span;
use crate::search::{Findings, Needs, Settings};
use crate::types::Method;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Route {
    /// alpha or beta is not finite, so no entry can be judged.
    Skip,
    Sparse,
    Screen,
    /// Recomputing in the product's own precision, and in doubles only where that leaves doubt.
    Direct(Direct),
    /// Recomputing in doubles, as a GEMM does.
    Blocks,
    /// Recomputing one by one, with no arena.
    Entries,
}

impl Route {
    /// The fastest that fits the room, for a C that is not empty.
    pub(crate) fn choose(claim: &Claim<'_>, settings: &Settings, room: Need) -> Self {
        if !claim.has_finite_scalars() {
            return Self::Skip;
        } else if claim.is_sparse() {
            return Self::Sparse;
        } else if settings.method == Method::Freivalds {
            return Self::Screen;
        }
        let (recomputing, cost) = match Direct::best(claim, room) {
            Some((direct, cost)) => (Self::Direct(direct), cost),
            None => match (by_blocks_cost(claim, room), entry::block_cost(claim, claim.whole())) {
                (by_blocks, by_entries) if by_blocks < by_entries => (Self::Blocks, by_blocks),
                (_, by_entries) => (Self::Entries, by_entries),
            },
        };
        let may_screen =
            settings.method == Method::Auto && cost > search::least_cost(claim) && !claim.allowance.may_be_blind();
        let is_better = may_screen && search::least_need(claim) <= room && search::cost(claim, settings, room) < cost;
        if is_better { Self::Screen } else { recomputing }
    }

    pub(crate) fn needs(self, claim: &Claim<'_>, settings: &Settings) -> Needs {
        let ideal = match self {
            Self::Skip => return Needs::Fixed([Need(0); 2]),
            Self::Sparse => return Needs::Fixed([sparse::need(claim); 2]),
            Self::Screen => search::full_need(claim, settings.scope),
            Self::Direct(direct) => direct.full_need(claim, settings.scope),
            Self::Blocks => {
                Norms::need(claim) + norms::full_need(claim).max(recompute::full_need(claim, claim.whole()))
            }
            Self::Entries => Need(0),
        };
        // Near its least, the time of a screen grows as the inverse cube of its room. So a default asks for as much as
        // the API lets it.
        let to_probe = if settings.method == Method::Auto { Need::UNLIMITED } else { search::least_need(claim) };
        Needs::Elastic { to_probe, ideal }
    }

    /// How many of those members of a batch, from the first on, a fast path passes as right. It reports no fault and
    /// writes nothing to C: the member that it stops at goes to [`Self::search`].
    pub(crate) fn sift(
        &self,
        claim: &Claim<'_>,
        members: Span,
        arena: Arena<'_>,
        findings: &mut Findings<'_>,
    ) -> Result<usize, Halt> {
        match self {
            Self::Direct(direct) => direct.sift(claim, members, arena, findings),
            _ => Ok(0),
        }
    }

    /// Gives the method that ran.
    pub(crate) fn search(
        self,
        claim: &Claim<'_>,
        settings: &Settings,
        mut arena: Arena<'_>,
        findings: &mut Findings<'_>,
    ) -> Result<Method, Halt> {
        let whole = claim.whole();
        match self {
            Self::Skip => findings.skip_all(whole.rows.len(), whole.cols.len()),
            Self::Sparse => return sparse::search(claim, settings, arena, findings),
            Self::Screen => search::freivalds(claim, settings, arena.scope(), findings)?,
            Self::Direct(direct) => direct.search(claim, arena, findings)?,
            Self::Blocks => {
                let mut norms = Norms::new(claim, &mut arena)?;
                recompute::judge(claim, &mut norms, whole, arena, &mut Ledger::new(claim, findings, None))?;
                norms.skip_broken_lines(findings)?;
            }
            Self::Entries => recompute::judge_each(claim, whole, &mut Ledger::new(claim, findings, None), &|_, _| true),
        }
        Ok(settings.named_or(if self == Self::Screen { Method::Freivalds } else { Method::Recompute }))
    }
}

/// Blocks need the norms of the lines first.
fn by_blocks_cost(claim: &Claim<'_>, room: Need) -> f32 {
    match room.0.checked_sub(Norms::need(claim).0).map(Need).filter(|&room| room >= norms::LEAST_NEED) {
        Some(room) => norms::cost(claim) + recompute::cost(claim, claim.whole(), room),
        None => f32::INFINITY,
    }
}
