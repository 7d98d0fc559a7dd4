//! Recomputing by [Strassen's recursion](crate::exact::strassen), in a ring of residues that decides every entry.
//!
//! Each block of C is the sum of products of blocks of A and B, which are [loaded](super::load) as residues. The larger
//! the arena, the larger those blocks and the more levels they take.

use super::compare::{self, Truths};
use super::load::{self, Loader};
use crate::arena::{Arena, Halt, Need};
use crate::exact::claim::Grid;
use crate::exact::strassen::{Blocks, Job, Recursion};
use crate::kernel::{Cpu, LeafRing, cycles};
use crate::matrix::Span;
use crate::search::Findings;

#[derive(Clone, Copy)]
pub(crate) struct Fast {
    recursion: Recursion,
    need: Need,
}

/// `None` for plain integers that 64 bits do not decide.
fn job(grid @ Grid { claim, rows, cols }: Grid<'_>) -> Option<Job> {
    Some(Job {
        ring: claim.modulus.map(LeafRing::of).or(claim.deciding_bits.map(|_| LeafRing::Wrap64))?,
        shape: [rows.len(), claim.depth(), cols.len()],
        loading: load::costs(grid),
        unloading: compare::word_row_cost(grid, cols.len()) / cols.len() as f32,
        line_bytes: load::line_bytes(claim),
        has_whole_rows: false,
    })
}

impl Fast {
    /// The best blocks that fit `room`, if any do, and about how many cycles [`Self::judge`] takes.
    pub(super) fn fit(cpu: Cpu, grid: Grid<'_>, room: Need) -> Option<(Self, f32)> {
        let job = job(grid)?;
        let (recursion, cost) = job.fit(cpu, room)?;
        Some((Self { recursion, need: job.need(&recursion) }, cycles::BLOCKS + cost))
    }

    pub(super) const fn need(&self) -> Need {
        self.need
    }

    pub(super) fn judge(
        &self,
        cpu: Cpu,
        grid: Grid<'_>,
        mut arena: Arena<'_>,
        findings: &mut Findings<'_>,
    ) -> Result<(), Halt> {
        let [height, _, width] = self.recursion.sides();
        let blocks = grid.rows.blocks(height).flat_map(|rows| grid.cols.blocks(width).map(move |cols| (rows, cols)));
        let workers = arena.workers(self.need, grid.at_most(usize::MAX).saturating_mul(grid.claim.depth()) / 64);
        // Blocks that would leave threads idle are cut into slabs of rows. Entries are judged in the same order.
        let count = blocks.clone().take(8 * workers).count();
        let slabs = (1..workers).find(|slabs| (count * slabs).is_multiple_of(workers)).unwrap_or(workers);
        let slab = Span::all(height.div_ceil(slabs.max(1)).min(grid.rows.len()));
        let own = match slabs {
            1 => Some(*self),
            _ => self.for_slabs(cpu, Grid { rows: grid.rows.part(slab), ..grid }),
        };
        let (own, slab) = own.map_or((*self, height), |own| (own, own.recursion.sides()[0]));
        let mut rest = blocks.flat_map(|(rows, cols)| rows.blocks(slab).map(move |rows| Grid { rows, cols, ..grid }));
        let mut crew = arena.crew(workers);
        while let count @ 1.. = rest.clone().take(workers).count() {
            crew.run(count, &|worker, arena| own.multiply(cpu, rest.clone().nth(worker).ok_or(Halt::Full)?, arena))?;
            for (worker, block) in rest.by_ref().take(count).enumerate() {
                own.compare(cpu, block, crew.arena(worker), findings)?;
                if findings.are_complete() {
                    return Ok(());
                }
            }
        }
        Ok(())
    }

    /// For the rows of a grid, and as many columns as a block has.
    fn for_slabs(&self, cpu: Cpu, slab: Grid<'_>) -> Option<Self> {
        let job = job(slab)?;
        let shape = [slab.rows.len(), slab.claim.depth(), self.recursion.sides()[2]];
        let (recursion, _) = Job { shape, has_whole_rows: true, ..job }.fit(cpu, self.need)?;
        (recursion.sides()[0] >= slab.rows.len()).then_some(Self { recursion, need: self.need })
    }

    /// Leaves the block's product at the front of the arena.
    fn multiply(&self, cpu: Cpu, block: Grid<'_>, mut arena: Arena<'_>) -> Result<(), Halt> {
        let mut blocks = Blocks::new(self.recursion, &mut arena)?;
        let mut loader = Loader::new(cpu, self.recursion, block, arena.scope())?;
        blocks.clear_c();
        for terms in Span::all(block.claim.depth()).blocks(self.recursion.sides()[1]) {
            loader.load(terms, &mut blocks)?;
            blocks.add_product(cpu)?;
        }
        Ok(())
    }

    fn compare(
        &self,
        cpu: Cpu,
        block: Grid<'_>,
        mut arena: Arena<'_>,
        findings: &mut Findings<'_>,
    ) -> Result<(), Halt> {
        let mut blocks = Blocks::new(self.recursion, &mut arena)?;
        let (line, stored) = (arena.take(self.recursion.line_len())?, arena.take(block.cols.len())?);
        for (r, i) in block.rows.iter().enumerate() {
            blocks.get_row(cpu, r, line)?;
            let truths = line.get_mut(..block.cols.len()).ok_or(Halt::Full)?;
            let mut row = Truths { truths, stored };
            cpu.vectorized(
                #[inline(always)]
                || row.judge(block, i, findings),
            );
            if findings.are_complete() {
                break;
            }
        }
        Ok(())
    }
}
