//! A blocked product, as in BLIS: for each block of C, panels of A and B are packed and multiplied in register tiles.

use super::compare::{self, BlockProduct};
use super::scheme::Scheme;
use crate::arena::{Arena, Halt, Need, Table};
use crate::exact::claim::Grid;
use crate::kernel::{Cpu, PANEL, Pack, Packing, Tiles, cycles};
use crate::matrix::{Indices, Span, View};
use crate::search::Findings;

/// The most rows and columns in a block. Its packed columns fill half of a second cache of 1 MiB.
const MOST: (usize, usize) = (1024, 512);
/// The fewest: one tile.
const LEAST: (usize, usize) = (8, 2 * PANEL);
/// A block with fewer cells than this to a row spends more on its planes than on its products.
const SHALLOWEST: usize = 16;

#[derive(Clone, Copy, Debug)]
pub(crate) struct Blocking {
    cpu: Cpu,
    scheme: Scheme,
    rows: usize,
    cols: usize,
    /// The cells in a row of a panel.
    cells: usize,
}

impl Blocking {
    /// The best blocks that fit `room`, if any do.
    pub(super) fn fit(cpu: Cpu, grid: Grid<'_>, room: Need) -> Option<Self> {
        let scheme = Scheme::new(cpu, grid.claim);
        let cells = grid.claim.depth().div_ceil(scheme.packing.depth()).clamp(1, Tiles::DEEPEST);
        // Shallow products are not worth planes that leave the cache.
        let rows = grid.rows.len().min(MOST.0).min((4 * cells).max(2 * PANEL));
        let mut blocking = Self { cpu, scheme, rows, cols: grid.cols.len().min(MOST.1), cells };
        while blocking.need() > room {
            let Self { rows, cols, cells, .. } = &mut blocking;
            if *cells > SHALLOWEST && *cells > (*rows).max(*cols) {
                *cells /= 2;
            } else if *cols > LEAST.1 && *cols >= 2 * *rows {
                *cols = (*cols / 2).next_multiple_of(LEAST.1);
            } else if *rows > LEAST.0 {
                *rows = (*rows / 2).next_multiple_of(LEAST.0);
            } else if *cells > 1 {
                *cells /= 2;
            } else {
                return None;
            }
        }
        Some(blocking)
    }

    pub(super) fn need(&self) -> Need {
        let (a_rows, b_rows) = padded(self.rows, self.cols);
        let packed = Need::aligned_table::<u32>(a_rows, self.cells) + Need::aligned_table::<u32>(b_rows, self.cells);
        Need::aligned_table::<i64>(self.scheme.planes * Tiles::height(self.rows), Tiles::pitch(self.cols))
            + Need::table::<u64>(self.scheme.a_digits, a_rows)
            + Need::table::<u64>(self.scheme.b_digits, b_rows)
            + packed.max(compare::need(self.cols))
    }

    /// About how many cycles [`Self::judge`] takes.
    pub(super) fn cost(&self, grid @ Grid { claim, rows, cols }: Grid<'_>) -> f32 {
        let (Scheme { packing, a_digits, planes, .. }, rates) = (self.scheme, self.cpu.rates());
        let pairs = (0..a_digits).map(|d| self.scheme.partners(d)).sum::<usize>() as f32;
        let rate = match packing {
            Packing::Singles if planes == 1 => 2.0 * rates.wide,
            Packing::Singles => rates.wide,
            _ => rates.narrow,
        };
        let packing = |view: View<'_>, rows: Indices<'_>| {
            rows.len() as f32
                * match rows {
                    _ if view.has_contiguous_rows() => cycles::PACK_ALONG / packing.depth() as f32,
                    Indices::Span(span) if view.layout().row_stride == 1 && span.len >= PANEL => {
                        cycles::PACK_ACROSS / packing.depth() as f32
                    }
                    _ => cycles::PACK_PICK,
                }
        };
        let blocks = |len: usize, block: usize| len.div_ceil(block.max(1)) as f32;
        let tiled = blocks(rows.len(), LEAST.0) * blocks(cols.len(), LEAST.1) * (LEAST.0 * LEAST.1) as f32;
        let per_term = tiled * pairs * (1.0 + cycles::TILE_ENDS / self.cells as f32) / rate
            + packing(claim.a.view(), rows) * a_digits as f32 * blocks(cols.len(), self.cols)
            + packing(claim.bt.view(), cols) * pairs * blocks(rows.len(), self.rows);
        let rows_compared = rows.len() as f32 * blocks(cols.len(), self.cols);
        cycles::BLOCKS
            + cycles::BLOCK_COLUMN * cols.len() as f32 * blocks(rows.len(), self.rows)
            + per_term * claim.depth() as f32
            + rows_compared * compare::row_cost(grid, self.cols, planes)
    }

    pub(super) fn judge(&self, grid: Grid<'_>, mut arena: Arena<'_>, findings: &mut Findings<'_>) -> Result<(), Halt> {
        let mut rest = grid
            .rows
            .blocks(self.rows)
            .flat_map(|rows| grid.cols.blocks(self.cols).map(move |cols| Grid { rows, cols, ..grid }));
        let workers = arena.workers(self.need(), grid.at_most(usize::MAX).saturating_mul(grid.claim.depth()) / 64);
        let mut crew = arena.crew(workers);
        while let count @ 1.. = rest.clone().take(workers).count() {
            crew.run(count, &|worker, arena| self.multiply(rest.clone().nth(worker).ok_or(Halt::Full)?, arena))?;
            for (worker, block) in rest.by_ref().take(count).enumerate() {
                let mut arena = crew.arena(worker);
                compare::judge(self.cpu, block, &self.take_sums(block, &mut arena)?, arena, findings)?;
                if findings.are_complete() {
                    return Ok(());
                }
            }
        }
        Ok(())
    }

    /// They hold whatever was there.
    fn take_sums<'a>(
        &self,
        Grid { rows, cols, .. }: Grid<'_>,
        arena: &mut Arena<'a>,
    ) -> Result<BlockProduct<'a>, Halt> {
        let (scheme, (a_rows, b_rows)) = (self.scheme, padded(rows.len(), cols.len()));
        let planes = arena.aligned_table(scheme.planes * Tiles::height(rows.len()), Tiles::pitch(cols.len()))?;
        Ok(BlockProduct {
            scheme,
            planes,
            of_a: arena.table(scheme.a_digits, a_rows)?,
            of_b: arena.table(scheme.b_digits, b_rows)?,
        })
    }

    /// Leaves the block's sums at the front of the arena.
    fn multiply(&self, block @ Grid { claim, rows, cols }: Grid<'_>, mut arena: Arena<'_>) -> Result<(), Halt> {
        let BlockProduct { scheme, mut planes, mut of_a, mut of_b } = self.take_sums(block, &mut arena)?;
        let (packing, (a_rows, b_rows)) = (scheme.packing, padded(rows.len(), cols.len()));
        planes.items_mut().fill(0);
        of_a.items_mut().fill(0);
        of_b.items_mut().fill(0);
        for terms in Span::all(claim.depth()).blocks(self.cells * packing.depth()) {
            let (mut arena, len) = (arena.scope(), terms.len.div_ceil(packing.depth()) * PANEL);
            let mut a: Table<'_, u32> = arena.aligned_table(a_rows / PANEL, len)?;
            let mut b: Table<'_, u32> = arena.aligned_table(b_rows / PANEL, len)?;
            for d in 0..scheme.a_digits {
                let (matrix, sums) = (claim.a.view().col_block(terms), Some(of_a.row_mut(d)));
                Pack { matrix, rows, packing, digit: d, signed: false, panels: &mut a, sums }.run(self.cpu);
                for e in 0..scheme.partners(d) {
                    if d == 0 || scheme.b_digits > 1 {
                        let (matrix, sums) = (claim.bt.view().col_block(terms), (d == 0).then(|| of_b.row_mut(e)));
                        let signed = scheme.has_signed_b();
                        Pack { matrix, rows: cols, packing, digit: e, signed, panels: &mut b, sums }.run(self.cpu);
                    }
                    let (rows, cols) = (rows.len(), cols.len());
                    self.cpu.run(Tiles { packing, a: &a, b: &b, rows, cols, planes: &mut planes, plane: d + e })?;
                }
            }
        }
        Ok(())
    }
}

/// The rows and columns of a block, in whole panels as [`Tiles`] takes them.
const fn padded(rows: usize, cols: usize) -> (usize, usize) {
    (rows.next_multiple_of(PANEL), cols.next_multiple_of(2 * PANEL))
}
