//! Draws random probes, and tells which rows they show to be wrong.

use core::ops::ControlFlow;

use super::{Probes, Rounds};
use crate::arena::{Arena, Halt, part_mut};
use crate::exact::claim::{Claim, Grid, Known};
use crate::kernel::Cpu;
use crate::matrix::{Indices, Span};
use crate::search::Findings;
use crate::search::random::{BLOCK, Stream};

pub(crate) struct Prober {
    pub(crate) probes: Probes,
    pub(crate) stream: Stream,
}

impl Prober {
    pub(crate) fn new(probes: Probes, seed: &[u8; 32]) -> Self {
        Self { probes, stream: Stream::new(seed) }
    }

    /// Whether a grid of whole rows is right, by a [sketch](super::Sketch); or `None` if there is none that beats the
    /// probes, or it cannot tell.
    pub(crate) fn sketch_is_zero(&mut self, grid: Grid<'_>, arena: Arena<'_>) -> Result<Option<bool>, Halt> {
        let sketch = self.probes.sketch(grid, arena.room());
        sketch.map_or(Ok(None), |sketch| sketch.is_zero(grid.claim, grid.rows, &mut self.stream, arena))
    }

    pub(crate) fn first_wrong_row(
        &mut self,
        grid: Grid<'_>,
        rounds: Rounds,
        arena: Arena<'_>,
    ) -> Result<Option<usize>, Halt> {
        let mut first = None;
        self.search((grid, &[]), rounds, arena, &mut |i| {
            first = Some(i);
            ControlFlow::Break(())
        })?;
        Ok(first)
    }

    /// How many of those members of a batch pass, from the first on. These are the very probes that a search from the
    /// same seed starts with, unless it takes a sketch; so the two do not add up their chances to miss.
    pub(crate) fn sift(&mut self, claim: &Claim<'_>, members: Span, arena: Arena<'_>) -> Result<usize, Halt> {
        let (Self { probes, stream }, whole) = (self, claim.whole());
        let mut draw_lane = |_: usize, probe: &mut [u64]| draw(stream, probes.mask(), whole.cols, None, probe);
        probes.lanes.sift(claim, (members, probes.count(whole, Rounds::All)), &mut draw_lane, arena)
    }

    /// Gives `found` the rows that the probes show to be wrong, some known entries apart; perhaps more than once.
    pub(crate) fn wrong_rows(
        &mut self,
        (grid, known): (Grid<'_>, &[Known]),
        rounds: Rounds,
        arena: Arena<'_>,
        found: &mut dyn FnMut(usize),
    ) -> Result<(), Halt> {
        self.search((grid, known), rounds, arena, &mut |i| {
            found(i);
            ControlFlow::Continue(())
        })
    }

    /// Records one wrong entry of a wrong row. One more read of B gives that row of E.
    pub(crate) fn witness(
        &mut self,
        claim: &Claim<'_>,
        i: usize,
        mut arena: Arena<'_>,
        findings: &mut Findings<'_>,
    ) -> Result<(), Halt> {
        if i >= claim.c.rows() {
            return Err(Halt::Spoiled);
        }
        let row = Grid { rows: Span::one(i).into(), ..claim.whole() };
        let j = row.with_transposed(|column| self.first_wrong_row(column, Rounds::Exact, arena.scope()))?;
        let j = j.ok_or(Halt::Unexplained)?;
        findings.record(&claim.fault(i, j, claim.truth_in(i, j, arena)?).ok_or(Halt::Unexplained)?);
        findings.count_recomputed(1);
        findings.confirm();
        Ok(())
    }

    fn search(
        &mut self,
        (grid, known): (Grid<'_>, &[Known]),
        rounds: Rounds,
        arena: Arena<'_>,
        found: &mut dyn FnMut(usize) -> ControlFlow<()>,
    ) -> Result<(), Halt> {
        let Self { probes, stream } = self;
        let mut draw_lane = |lane: usize, probe: &mut [u64]| {
            let round = lane / probes.lanes.period();
            draw(stream, probes.mask(), grid.cols, (rounds == Rounds::Exact).then_some(round), probe);
        };
        let mut take = |_: usize, residues: &[u64]| {
            if residues.iter().fold(0, |all, residue| all | residue) == 0 {
                return ControlFlow::Continue(());
            }
            let wrong = residues.iter().enumerate().filter(|&(_, &residue)| residue != 0);
            wrong.map(|(position, _)| grid.rows.get(position)).try_for_each(&mut *found)
        };
        probes.lanes.apply((grid, known), probes.count(grid, rounds), (&mut draw_lane, &mut take), arena)
    }
}

/// [`Prober::witness`], for a method that has no random probes: it takes none.
pub(crate) fn witness(
    cpu: Cpu,
    claim: &Claim<'_>,
    i: usize,
    arena: Arena<'_>,
    findings: &mut Findings<'_>,
) -> Result<(), Halt> {
    Prober::new(Probes::new(cpu, claim, 1, 1), &[0; 32]).witness(claim, i, arena, findings)
}

/// A probe over the hull of `cols` that is zero outside them: random, or the unit vector of one position.
fn draw(stream: &mut Stream, mask: u64, cols: Indices<'_>, unit: Option<usize>, probe: &mut [u64]) {
    let start = cols.hull().start;
    match (unit, cols) {
        (Some(position), _) => {
            probe.fill(0);
            part_mut(probe, cols.get(position) - start, 1).fill(1);
        }
        // Drawing is most of what a long probe of a thin product costs, so no word is drawn that is not used.
        (None, Indices::Span(_)) if matches!(mask.count_ones(), 17..=32) => {
            let mut halves = [0u32; 4 * BLOCK];
            for piece in probe.chunks_mut(halves.len()) {
                let halves = halves.split_at_mut(piece.len().min(4 * BLOCK)).0;
                stream.fill(halves);
                piece.iter_mut().zip(&*halves).for_each(|(x, &half)| *x = u64::from(u32::from_le(half)) & mask);
            }
        }
        (None, Indices::Span(_)) => {
            stream.fill(probe);
            probe.iter_mut().for_each(|x| *x = u64::from_le(*x) & mask);
        }
        (None, Indices::List(_)) => {
            probe.fill(0);
            cols.iter().for_each(|j| part_mut(probe, j - start, 1).fill(stream.word() & mask));
        }
    }
}
