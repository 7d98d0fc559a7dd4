//! The search of a dense claim. Strip by strip, the [screen](super::screen) names suspect rows, and
//! [splitting](crate::search) narrows them down to blocks that are recomputed. Then [regions](super::regions) grow
//! around the faults.

use super::dense::{self, Dense};
use super::direct::Direct;
use super::drowned::Drowned;
use super::ledger::Ledger;
use super::live::{self, Live};
use super::regions::{Grid, Regions};
use super::screen::probing::Cuts;
use super::screen::{Floor, OPEN, SAMPLES, SUSPECT, Screen};
use super::syndromes::DigitSums;
use super::{Claim, entry, norms, recompute};
use crate::arena::{Arena, Halt, Need, try_part};
use crate::kernel::{FloatTiles, VECTORS};
use crate::matrix::{Indices, Span};
use crate::search::{Block, Examiner, Findings, Goal, Guesses, Scope, Settings, Side, Suspects, split};
use crate::types::Method;

/// The lines in which guesses are recomputed together.
const PANEL: usize = 2 * FloatTiles::TILE.1;
/// The strips into which a ragged mask is cut. In each, most rows are then either live or masked throughout.
const MASKED_WIDTH: usize = super::drowned::STRETCH;
/// Suspect rows are recomputed at once if that costs no more than this many tests of them. Splitting takes as many.
const PATIENCE: f32 = 4.0;
/// The level of the rows that are [drowned](super::drowned) in a strip.
const CLEAR: u8 = u8::MAX;

/// What thinning out a block needs, with that much for a pass.
fn guessing_need(claim: &Claim<'_>, block: Block<'_>, for_passes: Need) -> Need {
    if block.may_be_guessed() { Guesses::need(block) + DigitSums::need(claim, block) + for_passes } else { Need(0) }
}

/// What a screen holds from strip to strip.
pub(super) fn held_need(claim: &Claim<'_>) -> Need {
    Dense::need(claim) + Suspects::need(claim.c.rows())
}

pub(super) fn least_need(claim: &Claim<'_>) -> Need {
    held_need(claim) + Grid::coarse(claim).need() + Cuts::least_need(claim)
}

pub(super) fn full_need(claim: &Claim<'_>, scope: Scope) -> Need {
    let work = Live::need(claim) + Cuts::full_need(claim).max(recompute::full_need(claim, claim.whole()));
    match scope {
        Scope::First => held_need(claim) + Grid::coarse(claim).need() + work,
        Scope::All => {
            let (fine, guessing) =
                (Grid::fine(claim).need(), guessing_need(claim, claim.whole(), norms::full_need(claim)));
            held_need(claim) + fine + work.max(guessing).max(fine.times(3) + Cuts::least_need(claim))
        }
    }
}

/// Fewer cycles than any [`cost`], and quicker to tell.
pub(super) fn least_cost(claim: &Claim<'_>) -> f32 {
    dense::overhead(claim, claim.whole())
}

/// About how many cycles it takes to pass a right C; infinite if strips would be too narrow.
pub(super) fn cost(claim: &Claim<'_>, settings: &Settings, room: Need) -> f32 {
    let (floor, Block { rows, cols }) = (Floor::new(claim, settings), claim.whole());
    let screen = Screen::new(claim, floor, settings);
    let strip = screen.strip(cols.hull());
    let strips = if screen.is_deaf(cols.hull()) { f32::INFINITY } else { cols.len() as f32 / strip.len as f32 };
    strips * screen.rounds as f32 * dense::cost(claim, Block { rows, cols: strip.into() }, room)
}

#[inline(never)]
pub(super) fn freivalds<'a>(
    claim: &'a Claim<'a>,
    settings: &Settings,
    mut arena: Arena<'a>,
    findings: &'a mut Findings<'_>,
) -> Result<(), Halt> {
    let (floor, mut rest) = (Floor::new(claim, settings), claim.whole().cols.hull());
    let (mut rows, mut dense) = (Suspects::new(claim.c.rows(), &mut arena)?, Dense::new(claim, floor, &mut arena)?);
    let grid =
        Grid::fit(claim, findings.goal().scope(), Need(arena.room().0.saturating_sub(Cuts::least_need(claim).0)));
    let regions = Regions::new(grid, floor.gauge.share, &mut arena)?;
    let (screen, mut live) = (Screen::new(claim, floor, settings), Live::default());
    if dense.has_ragged_mask() {
        dense.norms.complete(claim, claim.whole(), arena.scope())?;
        if arena.room() >= Live::need(claim) + Cuts::least_need(claim) {
            live = Live::new(claim, &dense.norms, &mut arena)?;
            dense.check_bounds(claim.whole())?;
        }
    }
    let ledger = Ledger::new(claim, findings, Some(regions));
    let mut search =
        Search { claim, dense, screen, live, arena, ledger, is_forced: settings.method == Method::Freivalds };
    if search.dense.has_ragged_mask() && !claim.allowance.may_be_blind() {
        search.cores(&mut rows)?;
        search.screen.narrow_to(MASKED_WIDTH);
    }
    while rest.len > 0 && !search.is_done() {
        rest = rest.skip(search.strip(&mut rows, rest)?.len);
    }
    search.sample()?;
    while let Some(block) = search.ledger.next_region()? {
        search.judge(block)?;
    }
    search.ledger.findings.measure(search.screen.sharpness());
    rows.check().and(search.live.check())?;
    search.dense.conclude(search.ledger.findings)
}

/// Brings the rows of one level to another if they are drowned in some columns.
pub(super) fn clear_drowned(
    dense: &mut Dense<'_>,
    rows: &mut Suspects<'_>,
    (cols, level): (Indices<'_>, u8),
    arena: Arena<'_>,
) -> Result<(), Halt> {
    let (claim, drowned) = (dense.claim, Drowned::new(dense.claim));
    rows.grade(level, |rows, raise| {
        dense.norms.complete(claim, Block { rows, cols }, arena)?;
        let mut unchecked = cols;
        for i in rows.iter().filter(|&i| drowned.holds_in_row(claim, &dense.norms, i, cols)) {
            dense.check_bounds(Block {
                rows: Span::one(i).into(),
                cols: core::mem::replace(&mut unchecked, Indices::all(0)),
            })?;
            raise(i, CLEAR);
        }
        Ok(())
    })
}

/// Gives `visit` the columns of a strip that the probes left out, a few at a time, with the rows that are not drowned
/// in those. They must be as many as were [left out](Dense::left_out), if that is known.
pub(super) fn each_apart(
    dense: &mut Dense<'_>,
    rows: &mut Suspects<'_>,
    (strip, left_out): (Span, Option<usize>),
    mut arena: Arena<'_>,
    visit: &mut dyn FnMut(&mut Dense<'_>, Block<'_>, Arena<'_>) -> Result<(), Halt>,
) -> Result<(), Halt> {
    let (mut next, mut list, mut count) = (strip.start, [0; 4 * PANEL], 0);
    while next < strip.end() && dense.sets_apart {
        let weights = dense.weights();
        let apart = (next..strip.end()).filter(|&j| weights.of(j) == 0.0).inspect(|_| count += 1);
        let slots = list.iter_mut().zip(apart.filter(|&j| !weights.norm(j).is_nan()));
        let len = slots.map(|(slot, j)| *slot = j as u32).count();
        let cols = Indices::of(try_part(&list, 0, len)?);
        if len == 0 {
            break;
        }
        next = if len < list.len() { strip.end() } else { cols.hull().end() };
        rows.lower_to(OPEN);
        clear_drowned(dense, rows, (cols, OPEN), arena.scope())?;
        visit(dense, Block { rows: rows.at(OPEN), cols }, arena.scope())?;
    }
    if left_out.is_none_or(|left_out| left_out == count) { Ok(()) } else { Err(Halt::Spoiled) }
}

/// The claim of the hull of a block, how to recompute it [directly](super::direct), and what that costs; if that is
/// worth a try. It is while nothing has been in doubt: a screen fails to pass many a right product.
fn direct_way<'c>(
    claim: &Claim<'c>,
    block: Block<'_>,
    room: Need,
    ledger: &Ledger<'_, '_>,
) -> Option<(Claim<'c>, Direct, f32)> {
    if ledger.objections > 0 || ledger.has_doubted || block.is_empty() {
        return None;
    }
    let hull = claim.block(block.rows.hull(), block.cols.hull());
    let (direct, cost) = Direct::best(&hull, room)?;
    (cost < recompute::cost(claim, block, room)).then_some((hull, direct, cost))
}

/// Whether a block passes [that way](direct_way), if it takes at most so many cycles.
#[inline(never)]
fn passes_directly(
    claim: &Claim<'_>,
    (block, patience): (Block<'_>, f32),
    arena: Arena<'_>,
    ledger: &mut Ledger<'_, '_>,
) -> Result<bool, Halt> {
    let Some((hull, direct, _)) = direct_way(claim, block, arena.room(), ledger).filter(|way| way.2 <= patience) else {
        return Ok(false);
    };
    let passes = direct.passes(&hull, arena, ledger.findings)?;
    ledger.has_doubted = !passes;
    Ok(passes)
}

struct Search<'a, 'f> {
    claim: &'a Claim<'a>,
    dense: Dense<'a>,
    screen: Screen,
    live: Live<'a>,
    arena: Arena<'a>,
    ledger: Ledger<'a, 'f>,
    /// Whether strips are screened even if recomputing them is cheaper.
    is_forced: bool,
}

impl Search<'_, '_> {
    /// Searches the first strip of some columns, and gives it.
    fn strip(&mut self, rows: &mut Suspects<'_>, cols: Span) -> Result<Span, Halt> {
        let (all, strip) = (self.claim.whole().rows, self.screen.strip(cols));
        let block = Block { rows: all, cols: strip.into() };
        let is_dear = strip.len < cols.len && self.test_cost(block) > self.passing_cost(block);
        if self.claim.allowance.may_be_blind() || !self.is_forced && (self.screen.is_deaf(cols) || is_dear) {
            return self.recompute(Block { rows: all, cols: cols.into() }).map(|()| cols);
        }
        rows.lower_to(OPEN);
        if self.live.rows().len > 0 {
            let is_settled = |&i: &usize| self.live.is_settled(i, strip);
            rows.grade(OPEN, |rows, raise| rows.iter().filter(is_settled).for_each(|i| raise(i, CLEAR)));
        }
        let (strip, left_out) = self.sweep(rows, if self.dense.has_ragged_mask() { strip } else { cols })?;

        let Self { dense, arena, ledger, .. } = self;
        each_apart(
            dense,
            rows,
            (strip, left_out),
            arena.scope(),
            &mut |dense, block, mut arena| match passes_directly(
                dense.claim,
                (block, f32::INFINITY),
                arena.scope(),
                ledger,
            )? {
                true => Ok(()),
                false => recompute::judge(dense.claim, &mut dense.norms, block, arena, ledger),
            },
        )?;
        Ok(strip)
    }

    /// Under a ragged mask, searches the wide blocks that it does not reach. Narrow strips are left only its edges.
    fn cores(&mut self, rows: &mut Suspects<'_>) -> Result<(), Halt> {
        for panel in self.live.rows().blocks(live::PANEL) {
            let core = self.live.core(panel, self.claim.c.cols());
            let mut rest = core;
            while rest.len > 0 && self.screen.strip(rest).len > MASKED_WIDTH && !self.is_done() {
                rows.lower_to(OPEN);
                let is_outside = |&i: &usize| !(panel.start..panel.end()).contains(&i);
                rows.grade(OPEN, |rows, raise| rows.iter().filter(is_outside).for_each(|i| raise(i, CLEAR)));
                rest = rest.skip(self.sweep(rows, rest)?.0.len);
            }
            self.live.mark_searched(panel, Span { len: core.len - rest.len, ..core });
        }
        Ok(())
    }

    /// Screens the open rows in the first strip of some columns, judges the faults of its probed ones, and gives it,
    /// with how many were [left out](Dense::left_out).
    fn sweep(&mut self, rows: &mut Suspects<'_>, cols: Span) -> Result<(Span, Option<usize>), Halt> {
        let strip = self.screen.sweep(&mut self.dense, rows, (cols, false), self.arena.scope())?;
        let left_out = self.dense.left_out(strip);
        clear_drowned(&mut self.dense, rows, (strip.into(), SUSPECT), self.arena.scope())?;
        self.follow_up(rows, strip.into()).map(|()| (strip, left_out))
    }

    /// Judges the faults of the suspect rows in some columns.
    fn follow_up(&mut self, rows: &mut Suspects<'_>, cols: Indices<'_>) -> Result<(), Halt> {
        rows.relabel(CLEAR, OPEN);
        let suspects = rows.at(SUSPECT);
        let (count, Some(first)) = (suspects.len(), suspects.iter().next()) else {
            return Ok(());
        };
        let block = Block { rows: suspects, cols };
        let patience = PATIENCE * self.test_cost(block);
        if count > 1 && passes_directly(self.claim, (block, patience), self.arena.scope(), &mut self.ledger)? {
            return Ok(());
        } else if count > 1 && self.ledger.findings.goal().scope() == Scope::First && !self.dense.has_ragged_mask() {
            // It is likely to hold a witness.
            self.recompute(Block { rows: Span::one(first).into(), cols })?;
            rows.clear(first);
        } else if self.screen.rounds == 1 && !self.dense.has_ragged_mask() && count > 1 {
            // Where there is much damage, some of it may have hidden.
            rows.test(OPEN, |rows, found| self.test(Block { rows, cols }, found))?;
            clear_drowned(&mut self.dense, rows, (cols, SUSPECT), self.arena.scope())?;
            rows.relabel(CLEAR, OPEN);
        }
        // A fault must survive a test on each level of the splitting.
        let rounds = self.screen.rounds;
        self.screen.rounds = rounds.max(2);
        let outcome = if self.is_done() { Ok(()) } else { split(self, rows, cols) };
        self.screen.rounds = rounds;
        outcome
    }

    /// Recomputes random entries if errors below the floor may be widespread; and if one is wrong, makes all of C due.
    fn sample(&mut self) -> Result<(), Halt> {
        let ((m, _, n), before) = (self.claim.shape(), self.ledger.objections);
        if self.is_done() || !self.screen.may_be_widespread() {
            return Ok(());
        }
        let (whole, sampling) = (self.claim.whole(), SAMPLES as f32 * entry::cost(self.claim));
        if passes_directly(self.claim, (whole, sampling), self.arena.scope(), &mut self.ledger)? {
            return Ok(());
        }
        let is_small = sampling > self.recompute_cost(whole);
        for [i, j] in self.screen.samples([m, n]).filter(|_| !is_small) {
            if self.ledger.objections == before && !self.dense.norms.is_broken(i, j) {
                self.ledger.findings.count_recomputed(1);
                self.claim.judge(i, j, &mut self.ledger);
            }
        }
        if is_small || self.ledger.objections > before {
            self.ledger.doubt(whole);
        }
        Ok(())
    }

    /// About how many cycles it takes to recompute a block that is right.
    fn passing_cost(&self, block: Block<'_>) -> f32 {
        let direct = direct_way(self.claim, block, self.arena.room(), &self.ledger);
        direct.map_or_else(|| self.recompute_cost(block), |(.., cost)| cost)
    }

    fn judge(&mut self, block: Block<'_>) -> Result<(), Halt> {
        recompute::judge(self.claim, &mut self.dense.norms, block, self.arena.scope(), &mut self.ledger)
    }
}

impl Examiner for Search<'_, '_> {
    fn test(&mut self, block: Block<'_>, found: &mut dyn FnMut(usize)) -> Result<(), Halt> {
        self.screen.test(&mut self.dense, block, self.arena.scope(), found)
    }

    fn test_cost(&self, block: Block<'_>) -> f32 {
        self.screen.rounds as f32 * dense::cost(self.claim, block, self.arena.room())
    }

    /// Only a repair does: an error that stays in C would drown the others of its row in its rounding.
    fn thin_out(&mut self, block: Block<'_>, found: &mut dyn FnMut(usize)) -> Result<bool, Halt> {
        let Self { claim, dense, arena, ledger, .. } = self;
        let need = guessing_need(claim, block, norms::LEAST_NEED.times(VECTORS));
        if !matches!(ledger.findings.goal(), Goal::Repair(_)) || need > arena.room() {
            return Ok(false);
        }
        let mut arena = arena.scope();
        dense.norms.complete(claim, block, arena.scope())?;
        let mut guesses = Guesses::new(block, &mut arena)?;
        let mut scope = arena.scope();
        if !guesses.peel(&mut DigitSums::new(claim, &dense.norms, block, &mut scope)?, scope)? {
            return Ok(false);
        }
        // Lines are picked from a factor in which they are contiguous, if there is one.
        let side = if claim.a.view().runs_along_rows() { Side::Columns } else { Side::Rows };
        guesses.cover((side, PANEL), &mut |block| {
            // Its lines are listed in the arena. One that changed on the way would get the values of another.
            let sum = || block.rows.iter().chain(block.cols.iter()).fold(0, usize::wrapping_add);
            let before = sum();
            recompute::judge(claim, &mut dense.norms, block, arena.scope(), ledger)?;
            if sum() == before { Ok(()) } else { Err(Halt::Spoiled) }
        })?;
        self.test(block, found).map(|()| true)
    }

    fn recompute(&mut self, block: Block<'_>) -> Result<(), Halt> {
        let passes = passes_directly(self.claim, (block, f32::INFINITY), self.arena.scope(), &mut self.ledger)?;
        if passes || self.ledger.defer(block) { Ok(()) } else { self.judge(block) }
    }

    fn recompute_cost(&self, block: Block<'_>) -> f32 {
        recompute::cost(self.claim, block, self.arena.room())
    }

    fn is_done(&self) -> bool {
        self.ledger.is_complete()
    }
}
