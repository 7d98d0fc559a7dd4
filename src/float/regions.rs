//! Makes a search whole. A screen finds only the errors above the floor, but where faults crowd, or lie near the floor,
//! there are smaller ones beside them. Such regions are recomputed, down to the allowance.
//!
//! C is cut into *cells* of 16 × 16 entries, or larger ones in a small arena. A cell with two faults is *due*. One with
//! three, or with a faint one, makes its neighbours due too. After the search, due cells are *settled*: recomputed
//! whole, which may make more of them due. So a region grows until it has a clean rim, and a lone fault costs nothing.
//!
//! No entry may be reported twice. So the search reports only the first fault of each cell, which the cell remembers,
//! and leaves any other to the settling. A repair needs no such care, since what it has mended is right.

use super::Claim;
use super::seal::Seal;
use crate::arena::{Arena, Halt, Need, part, try_part_mut};
use crate::matrix::{Indices, Span};
use crate::search::{Block, Scope};

/// The logarithm of the side of the finest cells.
const FINEST: u32 = 4;
/// The bits of a cell's state that count its faults, up to three.
const COUNT: u8 = 3;
const DUE: u8 = 4;
const SETTLED: u8 = 8;
/// The cells in a row that are recomputed although they are not due, to join two that are.
const GAP: usize = 2;

/// How C is cut.
#[derive(Clone, Copy)]
pub(super) struct Grid {
    shape: [usize; 2],
    /// The logarithms of a cell's height and width.
    shifts: [u32; 2],
}

impl Grid {
    /// The finest whose need is at most `room`, or else a single cell.
    pub(super) fn within(shape: [usize; 2], room: Need) -> Self {
        let grid = |shift: u32| Self { shape, shifts: [shift; 2] };
        (FINEST..u32::BITS).map(grid).find(|grid| grid.need() <= room).unwrap_or(grid(u32::BITS))
    }

    /// The one that takes at most that many bytes for each row and column.
    fn with_bytes(claim: &Claim<'_>, per_line: usize) -> Self {
        let (m, _, n) = claim.shape();
        Self::within([m, n], (Need(m) + Need(n)).times(per_line))
    }

    /// For the least arena, and for a search that stops at the first fault.
    pub(super) fn coarse(claim: &Claim<'_>) -> Self {
        Self::with_bytes(claim, 2)
    }

    /// For a full arena.
    pub(super) fn fine(claim: &Claim<'_>) -> Self {
        Self::with_bytes(claim, 256)
    }

    /// The finest that is of use and takes at most a quarter of some spare room, or else the coarse one.
    pub(super) fn fit(claim: &Claim<'_>, scope: Scope, spare: Need) -> Self {
        let mut finer =
            [256, 32].into_iter().filter(|_| scope == Scope::All).map(|bytes| Self::with_bytes(claim, bytes));
        finer.find(|grid| grid.need().0 <= spare.0 / 4).unwrap_or_else(|| Self::coarse(claim))
    }

    /// For a product that is recomputed by whole rows.
    pub(super) const fn of_rows(shape: [usize; 2]) -> Self {
        Self { shape, shifts: [FINEST, u32::BITS] }
    }

    pub(super) fn need(&self) -> Need {
        let cells = self.len(0).saturating_mul(self.len(1));
        Need::of::<u8>(cells) + Need::of::<[u32; 2]>(cells)
    }

    /// The cell that holds a row (side 0) or a column (side 1).
    fn cell(&self, side: usize, line: usize) -> usize {
        (line as u64 >> (self.shifts[side % 2] % 64)) as usize
    }

    /// How many cells there are on that side.
    fn len(&self, side: usize) -> usize {
        self.cell(side, self.shape[side % 2].saturating_sub(1)) + 1
    }

    /// The lines of some cells.
    fn lines(&self, side: usize, cells: Span) -> Span {
        let line = |cell: usize| ((cell as u64) << (self.shifts[side % 2] % 64)).min(self.shape[side % 2] as u64);
        Span::all(line(cells.end()) as usize).skip(line(cells.start) as usize)
    }

    /// The cells that some lines lie in. There must be some.
    fn cells(&self, side: usize, lines: Span) -> Span {
        Span::all(self.cell(side, lines.end().saturating_sub(1)) + 1).skip(self.cell(side, lines.start))
    }
}

pub(super) struct Regions<'a> {
    grid: Grid,
    /// An error below this share of its entry's size is faint.
    faint: f64,
    states: &'a mut [u8],
    /// For a cell that has a fault, the first.
    firsts: &'a mut [[u32; 2]],
    /// No cell before this one is waiting to be settled.
    next: usize,
    is_settling: bool,
    /// Of the states and of the first faults, once any fault is met or any cell changed. A cell that is lost would lose
    /// its faults. They are two, since a count that flips also adds or drops a first fault, which could cancel it.
    seals: Option<[Seal; 2]>,
    /// Whether some cell was not there.
    has_missed: bool,
}

impl<'a> Regions<'a> {
    /// For a screen with that floor, as a share of an entry's size.
    pub(super) fn new(grid: Grid, floor: f64, arena: &mut Arena<'a>) -> Result<Self, Halt> {
        let cells = grid.len(0).saturating_mul(grid.len(1));
        let (states, firsts) = (arena.zeros(cells)?, arena.take(cells)?);
        Ok(Self {
            grid,
            faint: 2.0 * floor,
            states,
            firsts,
            next: cells,
            is_settling: false,
            seals: None,
            has_missed: false,
        })
    }

    fn cell_of(&self, [i, j]: [usize; 2]) -> [Span; 2] {
        [Span::one(self.grid.cell(0, i)), Span::one(self.grid.cell(1, j))]
    }

    fn index(&self, row: usize, col: usize) -> usize {
        row * self.grid.len(1) + col
    }

    /// Changes the states of some cells.
    #[inline(always)]
    fn change(&mut self, Span { start, len }: Span, new: impl Fn(u8) -> u8) {
        let (states, [seal, _]) = (try_part_mut(self.states, start, len), self.seals.get_or_insert_default());
        self.has_missed |= states.is_err();
        for state in states.unwrap_or_default() {
            (seal.0, *state) = (seal.0 ^ u64::from(*state ^ new(*state)), new(*state));
        }
    }

    fn mark(&mut self, [rows, cols]: [Span; 2], flag: u8) {
        for row in rows.start..rows.end() {
            self.change(Span { start: self.index(row, cols.start), ..cols }, |own| own | flag);
        }
        self.next = self.next.min(self.index(rows.start, cols.start));
    }

    /// Notes a fault, whose error is that share of its size. Gives whether it is to be reported now.
    #[inline(always)]
    pub(super) fn admit_fault(&mut self, at: [usize; 2], error: f64, is_mended: bool) -> bool {
        let cell @ [row, col] = self.cell_of(at);
        let (index, place) = (self.index(row.start, col.start), at.map(|line| line as u32));
        let Some((count, first)) = self.states.get(index).map(|state| state & COUNT).zip(self.firsts.get_mut(index))
        else {
            self.has_missed = true;
            return false;
        };
        let [_, of_firsts] = self.seals.get_or_insert_default();
        if count == 0 {
            *first = place;
            of_firsts.note(&[place]);
        } else if *first == place {
            return false;
        } else if count == COUNT {
            return is_mended || self.is_settling;
        }
        let is_reported = count == 0 || is_mended || self.is_settling;
        // One that is left to the settling is counted there, since the search may meet it again.
        self.change(Span::one(index), |own| own.wrapping_add(is_reported.into()));
        if count + 1 == COUNT || error < self.faint {
            let around = |side: usize, cell: Span| {
                Span::all(cell.end() + 1).skip(cell.start.saturating_sub(1)).meet(Span::all(self.grid.len(side)))
            };
            self.mark([around(0, row), around(1, col)], DUE);
        } else if count > 0 {
            self.mark(cell, DUE);
        }
        is_reported
    }

    /// Notes an entry that cannot be judged. Gives whether it is to be counted now, which is only once.
    pub(super) fn admit_skip(&mut self, at: [usize; 2]) -> bool {
        if !self.is_settling {
            self.mark(self.cell_of(at), DUE);
        }
        self.is_settling
    }

    /// Makes all cells due that a block meets.
    pub(super) fn add(&mut self, Block { rows, cols }: Block<'_>) {
        let cols = self.grid.cells(1, cols.hull());
        rows.iter().for_each(|i| self.mark([Span::one(self.grid.cell(0, i)), cols], DUE));
    }

    /// Leaves a block to the settling if it nearly fills its cells, and says so. It would be recomputed twice otherwise.
    pub(super) fn defer(&mut self, block: Block<'_>) -> bool {
        let fills = |side: usize, lines: Indices<'_>| {
            2 * lines.len() >= self.grid.lines(side, self.grid.cells(side, lines.hull())).len
        };
        let is_deferred = !block.is_empty() && block.rows.len() > 1 && fills(0, block.rows) && fills(1, block.cols);
        if is_deferred {
            self.add(block);
        }
        is_deferred
    }

    /// The next rectangle to recompute, as long as any cell is due. The search is over from the first call on.
    pub(super) fn settle(&mut self) -> Result<Option<Block<'static>>, Halt> {
        self.is_settling = true;
        let block = self.take_due();
        if self.has_missed {
            return Err(Halt::Skipped);
        } else if let (None, Some([mut of_states, mut of_firsts])) = (block, self.seals) {
            for (&state, &first) in self.states.iter().zip(&*self.firsts) {
                of_states.note(&[u64::from(state)]);
                of_firsts.note(&[if state & COUNT > 0 { first } else { [0; 2] }]);
            }
            of_states.close().and(of_firsts.close())?;
        }
        Ok(block)
    }

    fn take_due(&mut self) -> Option<Block<'static>> {
        let is_waiting = |state: &u8| state & (DUE | SETTLED) == DUE;
        let first = self.next + self.states.get(self.next..)?.iter().position(is_waiting)?;
        let width = self.grid.len(1).max(1);
        let (mut rows, mut cols) = (Span::one(first / width), Span::one(first % width));
        let states = |row: usize, cols: Span| part(self.states, row * width + cols.start, cols.len);
        loop {
            let ahead = Span { start: cols.end(), len: GAP + 1 }.meet(Span::all(width));
            let mut open = states(rows.start, ahead).iter().take_while(|&&state| state & SETTLED == 0);
            let Some(gap) = open.position(is_waiting) else { break };
            cols.len += gap + 1;
        }
        let goes_on = |below: &[u8]| {
            below.iter().all(|state| state & SETTLED == 0)
                && 2 * below.iter().filter(|state| is_waiting(state)).count() >= below.len()
        };
        while rows.end() < self.grid.len(0) && goes_on(states(rows.end(), cols)) {
            rows.len += 1;
        }
        self.next = first;
        self.mark([rows, cols], SETTLED);
        Some(Block { rows: self.grid.lines(0, rows).into(), cols: self.grid.lines(1, cols).into() })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The entries that are reported, if a search meets `met`, and those are among the `faults`; and those recomputed.
    fn settled(met: &[[usize; 2]], faults: &[[usize; 2]], error: f64) -> (Vec<[usize; 2]>, usize) {
        let mut bytes = vec![0xA5; 1 << 16];
        let grid = Grid::within([300, 500], Need::UNLIMITED);
        let mut regions = Regions::new(grid, 0.1, &mut Arena::new(&mut bytes)).unwrap();
        let mut reported = Vec::from_iter(met.iter().copied().filter(|&at| regions.admit_fault(at, error, false)));
        let mut recomputed = 0;
        while let Some(Block { rows, cols }) = regions.settle().unwrap() {
            recomputed += rows.len() * cols.len();
            let inside = faults.iter().filter(|&&[i, j]| rows.position(i).is_some() && cols.position(j).is_some());
            reported.extend(inside.filter(|&&at| regions.admit_fault(at, error, false)));
        }
        reported.sort_unstable();
        (reported, recomputed)
    }

    #[test]
    fn a_lone_fault_that_is_met_twice_is_reported_once_and_costs_nothing() {
        assert_eq!(settled(&[[7, 9], [7, 9]], &[[7, 9]], 1.0), (vec![[7, 9]], 0));
    }

    #[test]
    fn a_count_that_flips_beside_a_stale_first_fault_is_noticed() {
        let (mut bytes, grid) = (vec![0; 1 << 16], Grid::within([300, 500], Need::UNLIMITED));
        let mut regions = Regions::new(grid, 0.1, &mut Arena::new(&mut bytes)).unwrap();
        (regions.states[0], regions.firsts[0]) = (1, [1, 0]);
        assert!(!regions.admit_fault([1, 0], 1.0, true));
        assert!(matches!(regions.settle(), Err(Halt::Spoiled)));
    }

    #[test]
    fn two_faults_of_a_column_lead_to_all_of_it() {
        let column = Vec::from_iter((0..300).map(|i| [i, 499]));
        let (reported, recomputed) = settled(&column[200..202], &column, 1.0);
        assert_eq!((reported, recomputed), (column, 300 * 20));
    }

    #[test]
    fn a_faint_fault_leads_to_a_trail_of_others_but_a_plain_one_does_not() {
        let trail = Vec::from_iter((0..20).map(|step| [15 * step, 400 - 14 * step]));
        assert_eq!(settled(&trail[9..10], &trail, 0.15).0, trail);
        assert_eq!(settled(&trail[9..10], &trail, 0.25).0, trail[9..10]);
    }
}
