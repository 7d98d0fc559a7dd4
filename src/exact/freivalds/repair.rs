//! Finds every wrong entry with Freivalds' probes, at a cost that follows the damage.
//!
//! Probes flag the wrong rows, and then the wrong columns of those. Where they cross, a grid that is small or dense is
//! recomputed, and any other is thinned out by guesses or [split]; or in a sparse claim, [by rounds](sparse).
//!
//! A fault stays unseen only if some test misses a row or column that is not zero. At most m + n + 2·m·n ≤ 4·m·n such
//! events can matter, and at most [`MOST_SKETCHES`] sketches; each of the two kinds gets half of the chance to miss.

use super::few::Few;
use super::sparse::{self, Sequence, Tools};
use super::syndromes::PowerSums;
use crate::arena::{Arena, Halt, Need, item, part_mut};
use crate::exact::claim::{Claim, Grid, Ledger};
use crate::exact::residual::{self, Prober, Probes, Rounds};
use crate::exact::{audit, recompute};
use crate::kernel::{Cpu, PANEL, cycles};
use crate::matrix::Width;
use crate::search::{Block, Examiner, Findings, Goal, Guesses, Side, Suspects, split};

/// The bits of each try to flag the rows, when a sketch can tell whether any is left.
const FLAGGING_BITS: [u32; 3] = [2, 8, 24];
/// The bits of each try to mend everything, when the whole confidence is dear.
const MENDING_BITS: [u32; 4] = [8, 8, 12, 24];
const MOST_SKETCHES: usize = FLAGGING_BITS.len() + MENDING_BITS.len();
/// From one wrong row in this many on, the first round of a sparse claim goes before the test of its columns.
const MANY_ROWS: usize = 4;

pub(crate) fn probes(cpu: Cpu, claim: &Claim<'_>, confidence: u32) -> Probes {
    let log = |count: usize| usize::BITS - count.saturating_sub(1).leading_zeros();
    let tests = 2 + log(claim.c.rows()) + log(claim.c.cols());
    // Where no sketch fits, probes stand in for one.
    Probes::new(cpu, claim, confidence + 1 + tests.max(log(MOST_SKETCHES)), confidence + 1 + log(MOST_SKETCHES))
}

pub(crate) fn least_need(claim: &Claim<'_>) -> Need {
    suspects_need(claim) + residual::least_need(claim).max(recompute::least_need(claim))
}

pub(crate) fn full_need(probes: &Probes, claim: &Claim<'_>) -> Need {
    let (Grid { rows, cols, .. }, testing) = (claim.whole(), probes.full_need(claim));
    let (whole, may_guess) = (Block { rows, cols }, !claim.is_sparse() && !probes.are_weak());
    let guessing = PowerSums::lanes(probes.cpu, claim)
        .filter(|_| may_guess && (whole.may_be_guessed() || Side::Columns.of(whole).may_be_guessed()))
        .map_or(Need(0), |lanes| {
            guessing_need(whole).max(guessing_need(Side::Columns.of(whole)))
                + PowerSums::measuring_need(&lanes, claim).max(testing)
        });
    let guessing = if claim.is_sparse() { sparse::full_need(claim, probes) } else { guessing };
    suspects_need(claim) + testing.max(guessing).max(recompute::full_need(probes.cpu, claim.whole()))
}

/// What is held while a block is thinned out.
fn guessing_need(block: Block<'_>) -> Need {
    Guesses::need(block) + PowerSums::need(block) + Ledger::need(most_guessed(block)) + Need::of::<u8>(block.rows.len())
}

/// One fault for each line, and half as many that the recomputed panels may hold besides.
fn most_guessed(Block { rows, cols }: Block<'_>) -> usize {
    rows.len().saturating_add(cols.len()).saturating_mul(3) / 2
}

/// About how many cycles a search takes: between that for a right C and that for one fault, which is about twice as
/// many.
pub(crate) fn expected_cost(probes: &Probes, claim: &Claim<'_>, room: Need) -> f32 {
    1.6 * probes.test_cost(claim.whole(), Need(room.0.saturating_sub(suspects_need(claim).0)))
        + cycles::FLAG_ROW * claim.c.rows() as f32
}

fn suspects_need(claim: &Claim<'_>) -> Need {
    Suspects::need(claim.c.rows()) + Suspects::need(claim.c.cols())
}

#[inline(never)]
pub(crate) fn freivalds(
    prober: &mut Prober,
    claim: &Claim<'_>,
    mut arena: Arena<'_>,
    findings: &mut Findings<'_>,
) -> Result<(), Halt> {
    let (mut rows, mut cols) = (Suspects::new(claim.c.rows(), &mut arena)?, Suspects::new(claim.c.cols(), &mut arena)?);
    let mut search = Search { prober, findings, arena, bits: None, has_guessed: false };
    search.flag_rows(claim, &mut rows)?;
    let objection = rows.at(1).iter().next();
    search.search(claim, &mut rows, &mut cols)?;
    rows.check().and(cols.check())?;
    audit::explain(search.prober.probes.cpu, claim, objection, search.arena, search.findings)
}

/// What the steps of a search share.
struct Search<'a, 'b, 'c> {
    prober: &'a mut Prober,
    findings: &'a mut Findings<'b>,
    arena: Arena<'c>,
    /// The confidence of each test; `None` for all of it.
    bits: Option<u32>,
    /// Whether rows whose faults are recorded have left the suspects. They must not be judged again.
    has_guessed: bool,
}

impl<'b> Search<'_, 'b, '_> {
    fn rounds(&self, grid: Grid<'_>) -> Rounds {
        self.bits.map_or_else(|| self.prober.probes.surest(grid), Rounds::Bits)
    }

    fn probe_cost(&self, grid: Grid<'_>) -> f32 {
        self.prober.probes.cost(grid, self.rounds(grid))
    }

    /// The grid, with the gaps between its rows or columns filled where that makes it cheaper to recompute; and the
    /// cost. Grids that lie apart stay so.
    fn filled<'g>(&self, grid: Grid<'g>) -> (Grid<'g>, f32) {
        let costed = |grid: Grid<'g>| (grid, recompute::cost(self.prober.probes.cpu, grid, self.arena.room()));
        let cheaper = |x: (Grid<'g>, f32), y: (Grid<'g>, f32)| if y.1 < x.1 { y } else { x };
        let rows = if self.has_guessed { grid.rows } else { grid.rows.hull().into() };
        let best = cheaper(costed(grid), costed(Grid { rows, ..grid }));
        cheaper(best, costed(Grid { cols: grid.cols.hull().into(), ..best.0 }))
    }

    fn recompute_cost(&self, grid: Grid<'_>) -> f32 {
        self.filled(grid).1
    }

    fn recompute(&mut self, grid: Grid<'_>) -> Result<(), Halt> {
        recompute::judge(self.prober.probes.cpu, self.filled(grid).0, self.arena.scope(), self.findings)
    }

    fn wrong_rows(&mut self, grid: Grid<'_>, rounds: Rounds, found: &mut dyn FnMut(usize)) -> Result<(), Halt> {
        self.prober.wrong_rows((grid, &[]), rounds, self.arena.scope(), found)
    }

    fn is_right(&mut self, grid: Grid<'_>) -> Result<bool, Halt> {
        match self.prober.sketch_is_zero(grid, self.arena.scope())? {
            Some(is_zero) => Ok(is_zero),
            None => Ok(self.prober.first_wrong_row(grid, Rounds::All, self.arena.scope())?.is_none()),
        }
    }

    /// Raises the wrong rows to level 1.
    fn flag_rows(&mut self, claim: &Claim<'_>, rows: &mut Suspects<'_>) -> Result<(), Halt> {
        let whole = claim.whole();
        if self.prober.probes.sketches(whole, self.arena.room()) {
            for bits in FLAGGING_BITS {
                rows.test(0, |rows, found| self.wrong_rows(Grid { rows, ..whole }, Rounds::Bits(bits), found))?;
                if self.is_right(Grid { rows: rows.at(0), ..whole })? {
                    return Ok(());
                }
            }
        }
        rows.test(0, |rows, found| self.wrong_rows(Grid { rows, ..whole }, Rounds::All, found))
    }

    /// Leaves at level 1 just the columns that are wrong, which are the rows of a grid of the transposed claim.
    fn flag_columns(&mut self, by_columns: Grid<'_>, cols: &mut Suspects<'_>) -> Result<(), Halt> {
        cols.lower_to(0);
        cols.test(0, |_, found| self.wrong_rows(by_columns, self.rounds(by_columns), found))
    }

    /// Judges the faults in the rows of level 1.
    fn search(&mut self, claim: &Claim<'_>, rows: &mut Suspects<'_>, cols: &mut Suspects<'_>) -> Result<(), Halt> {
        // A mended entry is out of the way, so cheap tries may go first, as long as one sure test has the last word.
        let flagged = Grid { rows: rows.at(1), ..claim.whole() };
        let few = flagged.with_transposed(|grid| self.prober.probes.surest(grid)) == Rounds::Exact;
        if self.prober.probes.are_weak()
            && !few
            && claim.modulus.is_some()
            && matches!(self.findings.goal(), Goal::Repair(_))
        {
            for bits in MENDING_BITS {
                self.bits = Some(bits);
                self.search_rows(claim, rows, cols)?;
                if self.is_right(Grid { rows: rows.at(1), ..claim.whole() })? {
                    return Ok(());
                }
            }
        }
        self.bits = None;
        self.search_rows(claim, rows, cols)
    }

    /// One try at that.
    fn search_rows(&mut self, claim: &Claim<'_>, rows: &mut Suspects<'_>, cols: &mut Suspects<'_>) -> Result<(), Halt> {
        let flagged = Grid { rows: rows.at(1), ..claim.whole() };
        if flagged.is_empty() {
            return Ok(());
        }
        let transposed = claim.transposed();
        let by_columns = Grid { cols: flagged.rows, ..transposed.whole() };
        let is_cheap = self.recompute_cost(flagged) < 1.5 * self.probe_cost(by_columns);
        if is_cheap && !(Block { rows: flagged.rows, cols: flagged.cols }).is_searched_anyway() {
            return self.recompute(flagged);
        } else if claim.is_sparse() {
            return self.search_sparse(claim, rows, cols);
        }
        self.flag_columns(by_columns, cols)?;
        if let (Some(few), None) = (Few::of(claim, rows.at(1), cols.at(1)), self.bits) {
            few.judge(claim, self.findings);
            return Ok(());
        }
        // Splitting picks rows of the left factor, so those should be contiguous.
        if claim.a.view().has_contiguous_rows() || !claim.bt.view().has_contiguous_rows() {
            split(&mut Oriented { search: self, claim }, rows, cols.at(1))
        } else {
            split(&mut Oriented { search: self, claim: &transposed }, cols, rows.at(1))
        }
    }

    fn tools(&mut self) -> Tools<'_, 'b> {
        Tools { prober: self.prober, arena: self.arena.scope(), findings: self.findings }
    }

    /// By rounds, since every block of a split would read all of B again. The rows keep their levels.
    fn search_sparse(
        &mut self,
        claim: &Claim<'_>,
        rows: &mut Suspects<'_>,
        cols: &mut Suspects<'_>,
    ) -> Result<(), Halt> {
        let (transposed, mut sequence) = (claim.transposed(), Sequence::new(claim));
        // Where many rows are wrong, a round leaves few for the test of the columns to read.
        if rows.at(1).len() >= claim.c.rows() / MANY_ROWS {
            sequence.advance(rows, claim.whole().cols, &mut self.tools())?;
        }
        let left = rows.at(sequence.level);
        if left.len() > 0 && !self.findings.are_complete() {
            let by_columns = Grid { cols: left, ..transposed.whole() };
            self.flag_columns(by_columns, cols)?;
            // The side with more wrong lines has fewer faults in each, but the claim is the faster to read as it stands.
            match cols.at(1).len() / 2 > left.len() {
                true => Sequence::new(&transposed).finish(cols, left, self.tools()),
                false => sequence.finish(rows, cols.at(1), self.tools()),
            }?;
        }
        rows.lower_to(1);
        Ok(())
    }
}

/// A search, in the claim or its transpose.
struct Oriented<'s, 'a, 'b, 'c> {
    search: &'s mut Search<'a, 'b, 'c>,
    claim: &'s Claim<'s>,
}

impl Examiner for Oriented<'_, '_, '_, '_> {
    fn test(&mut self, block: Block<'_>, found: &mut dyn FnMut(usize)) -> Result<(), Halt> {
        self.search.wrong_rows(self.claim.grid(block), self.search.rounds(self.claim.grid(block)), found)
    }

    fn test_cost(&self, block: Block<'_>) -> f32 {
        self.search.probe_cost(self.claim.grid(block))
    }

    /// A row's faults are recorded once a sure test of the rest of it passes.
    fn thin_out(&mut self, block: Block<'_>, found: &mut dyn FnMut(usize)) -> Result<bool, Halt> {
        let (claim, grid, Search { prober, findings, arena, .. }) =
            (self.claim, self.claim.grid(block), &mut *self.search);
        let (cpu, fits) = (prober.probes.cpu, guessing_need(block) + residual::least_need(claim) <= arena.room());
        // Each guess picks a row of A.
        let suits = fits && claim.a.view().has_contiguous_rows() && !prober.probes.are_weak();
        let Some(lanes) = PowerSums::lanes(cpu, claim).filter(|_| suits) else {
            return Ok(false);
        };
        let mut arena = arena.scope();
        let mut guesses = Guesses::new(block, &mut arena)?;
        let mut scope = arena.scope();
        if !guesses.peel(&mut PowerSums::new(lanes, grid, &mut scope)?, scope)? {
            return Ok(false);
        }
        let (mut ledger, is_left) =
            (Ledger::new(most_guessed(block), &mut arena)?, arena.zeros::<u8>(block.rows.len())?);
        // A panel is a tile of columns, and no less than a cache line of a row of B.
        let width = if claim.bt.ty().width == Width::One { 64 } else { 2 * PANEL };
        ledger.collect(claim, findings, arena.scope(), |mut arena, wrong| {
            guesses.cover((Side::Columns, width), &mut |panel| match wrong.are_complete() {
                true => Ok(()),
                false => recompute::judge(cpu, claim.grid(panel), arena.scope(), wrong),
            })
        })?;
        let position = |i: usize| block.rows.position(i).unwrap_or_default();
        prober.wrong_rows((grid, ledger.entries()), prober.probes.surest(grid), arena, &mut |i| {
            part_mut(is_left, position(i), 1).fill(1);
            found(i);
        })?;
        for known in ledger.entries().iter().filter(|known| item(is_left, position(known.place(claim)[0])) == 0) {
            known.record(claim, findings);
        }
        self.search.has_guessed = true;
        Ok(true)
    }

    fn recompute(&mut self, block: Block<'_>) -> Result<(), Halt> {
        self.search.recompute(self.claim.grid(block))
    }

    fn recompute_cost(&self, block: Block<'_>) -> f32 {
        self.search.recompute_cost(self.claim.grid(block))
    }

    fn is_done(&self) -> bool {
        self.search.findings.are_complete()
    }
}
