//! The screen's suspects, narrowed down by [splitting](crate::search) and then recomputed.
//!
//! Lines that are zero or not finite get no weight in the screen. They are judged apart, in time 1 for each entry.

use super::compare::Lines;
use super::norms::{Norms, is_ordinary};
use super::screen::{self, Screen, Suspicion};
use super::syndromes::DigitSums;
use super::{Claim, norms, recompute};
use crate::arena::{Arena, Full, Need};
use crate::findings::{FaultList, Findings, Goal, Scope};
use crate::kernel::{FloatTiles, VECTORS};
use crate::matrix::{Indices, Span};
use crate::report::Fault;
use crate::search::{Block, Examiner, Guesses, Side, Suspects, split};
use crate::settings::Settings;

/// Up to this many faint suspects are always followed up.
const FEW_ROWS: usize = 16;
/// The lines in which guesses are recomputed together.
const PANEL: usize = 2 * FloatTiles::TILE.1;

/// What thinning out a block needs, with that much for a pass.
pub(super) fn guessing_need(claim: &Claim<'_>, block: Block<'_>, for_passes: Need) -> Need {
    if block.may_be_guessed() { Guesses::need(block) + DigitSums::need(claim, block) + for_passes } else { Need(0) }
}

/// With that much for the screen's rounds and for recomputing.
pub(super) fn need(claim: &Claim<'_>, work: Need) -> Need {
    Screen::need(claim) + Suspects::need(claim.c.view.rows()) + work
}

pub(super) fn freivalds<'a>(
    claim: &'a Claim<'a>,
    settings: &Settings,
    mut arena: Arena<'a>,
    findings: &mut Findings<'_>,
) -> Result<(), Full> {
    let (Block { rows: all, cols }, scope) = (claim.whole(), findings.goal().scope());
    let (mut rows, screen) = (Suspects::new(all.len(), &mut arena)?, Screen::new(claim, &settings.seed, &mut arena)?);
    let mut search = Search { claim, screen, arena, findings, rounds: screen::rounds(settings) };
    rows.grade(0, |rows, found| search.screen(Block { rows, cols }, &mut |i, suspicion| found(i, suspicion as u8)))?;
    judge_other_lines(claim, &search.screen.norms, search.arena.scope(), search.findings)?;

    // Faint suspects in many rows are noise as a rule, and another test costs less than to follow them up.
    let faint = Block { rows: rows.at(Suspicion::Faint as u8), cols };
    if faint.rows.len() > FEW_ROWS && search.test_cost(faint) < search.recompute_cost(faint) / 2.0 {
        rows.grade(Suspicion::Faint as u8, |rows, found| {
            search.screen(Block { rows, cols }, &mut |i, suspicion| found(i, suspicion as u8))
        })?;
        rows.step_down_from(1);
    }
    rows.lower_to(1);

    let suspects = rows.at(1);
    let (count, first) = (suspects.len(), suspects.iter().next());
    let (Some(first), false) = (first, search.is_done()) else {
        return Ok(());
    };
    if count > 1 && scope == Scope::First {
        // It is likely to hold a witness.
        search.recompute(Block { rows: Span::one(first).into(), cols })?;
        rows.clear(first);
    } else if count > 1 && search.rounds == 1 {
        // Where there is much damage, some of it may have hidden.
        rows.test(0, |rows, found| search.test(Block { rows, cols }, found))?;
    }
    search.screen.reweigh(rows.at(1));
    search.rounds = search.rounds.max(2);
    if search.is_done() { Ok(()) } else { split(&mut search, &mut rows, cols) }
}

struct Search<'a, 'f, 'g> {
    claim: &'a Claim<'a>,
    screen: Screen<'a>,
    arena: Arena<'a>,
    findings: &'f mut Findings<'g>,
    /// Of each test.
    rounds: u32,
}

impl Search<'_, '_, '_> {
    fn screen(&mut self, block: Block<'_>, found: &mut dyn FnMut(usize, Suspicion)) -> Result<(), Full> {
        (0..if block.is_empty() { 0 } else { self.rounds })
            .try_for_each(|_| self.screen.round(block, self.arena.scope(), found))
    }
}

/// Judges the entries whose row of A or column of B is not ordinary.
pub(super) fn judge_other_lines(
    claim: &Claim<'_>,
    norms: &Norms<'_>,
    mut arena: Arena<'_>,
    findings: &mut Findings<'_>,
) -> Result<(), Full> {
    if norms.rows.iter().chain(&*norms.cols).fold(true, |all, &norm| all & is_ordinary(norm)) {
        return Ok(());
    }
    for in_ordinary_rows in [false, true] {
        let mut arena = arena.scope();
        let rows = select(norms.rows, in_ordinary_rows, arena.take(norms.rows.len())?);
        let cols = if in_ordinary_rows {
            select(norms.cols, false, arena.take(norms.cols.len())?)
        } else {
            claim.whole().cols
        };
        recompute::judge(claim, norms, (Block { rows, cols }, Lines::Other), arena, findings)?;
    }
    Ok(())
}

impl Examiner for Search<'_, '_, '_> {
    fn test(&mut self, block: Block<'_>, found: &mut dyn FnMut(usize)) -> Result<(), Full> {
        self.screen(block, &mut |i, _| found(i))
    }

    fn test_cost(&self, block: Block<'_>) -> f32 {
        self.rounds as f32 * screen::cost(self.claim, block, self.arena.room())
    }

    /// Only a repair does: an error that stays in C would drown the others of its row in its rounding.
    fn thin_out(&mut self, block: Block<'_>, found: &mut dyn FnMut(usize)) -> Result<bool, Full> {
        let Self { claim, screen, arena, findings, .. } = self;
        let need = guessing_need(claim, block, norms::LEAST_NEED.times(VECTORS));
        if !matches!(findings.goal(), Goal::Repair(_)) || need > arena.room() {
            return Ok(false);
        }
        let mut arena = arena.scope();
        let mut guesses = Guesses::new(block, &mut arena)?;
        let mut scope = arena.scope();
        if !guesses.peel(&mut DigitSums::new(screen, block, &mut scope)?, scope)? {
            return Ok(false);
        }
        // Entries that are skipped here are left to the search, so that none is counted twice.
        let store = &mut |_: usize, fault: &Fault| findings.record(fault);
        let mut wrong = Findings::new(Goal::Locate, FaultList { capacity: usize::MAX, store });
        // Lines are picked from a factor in which they are contiguous, if there is one.
        let side = if claim.a.view.runs_along_rows() { Side::Columns } else { Side::Rows };
        guesses.cover((side, PANEL), &mut |block| {
            recompute::judge(claim, &screen.norms, (block, Lines::Ordinary), arena.scope(), &mut wrong)
        })?;
        self.test(block, found).map(|()| true)
    }

    fn recompute(&mut self, block: Block<'_>) -> Result<(), Full> {
        recompute::judge(self.claim, &self.screen.norms, (block, Lines::Ordinary), self.arena.scope(), self.findings)
    }

    fn recompute_cost(&self, block: Block<'_>) -> f32 {
        recompute::cost(self.claim, block, self.arena.room())
    }

    fn is_done(&self) -> bool {
        self.findings.are_complete()
    }
}

/// The lines that are ordinary, or the others.
fn select<'a>(norms: &[f64], ordinary: bool, room: &'a mut [u32]) -> Indices<'a> {
    Indices::select(norms.iter().map(|&norm| is_ordinary(norm) == ordinary).enumerate(), room)
}
