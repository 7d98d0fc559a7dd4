//! A product of dense factors whose C or D is sparse. Some rows of those at a time are spread out in the arena, and
//! make a dense claim, which is many times as fast to recompute as Gustavson's product.

use crate::arena::{Arena, Halt, Need, try_part_mut};
use crate::exact::claim::{Claim, Grid};
use crate::exact::sparse;
use crate::kernel::{Cpu, cycles};
use crate::matrix::{Indices, Matrix, Ring, Rows, View, Word, by_width};
use crate::search::{FaultList, Findings};
use crate::types::Fault;

/// With this many rows in a block, packing B again for each does not show.
const MOST_ROWS: usize = 512;

#[derive(Clone, Copy)]
pub(crate) struct Spread {
    /// The rows of a block.
    height: usize,
    need: Need,
}

impl Spread {
    /// With about how many cycles it takes; if the factors are dense, and it fits.
    pub(super) fn fit(cpu: Cpu, grid @ Grid { claim, rows, .. }: Grid<'_>, room: Need) -> Option<(Self, f32)> {
        if !claim.a.is_strided() || !claim.bt.is_strided() || claim.ring == Ring::Boolean || grid.is_empty() {
            return None;
        }
        // So the blocks take no more room than B.
        let height = rows.hull().len.min(MOST_ROWS).min(claim.depth().max(1));
        let sparse = claim.addends().map(|(matrix, _)| matrix).filter(|matrix| !matrix.is_strided());
        let (indexes, blocks) = sparse.fold((Need(0), Need::of::<u32>(height)), |(indexes, blocks), matrix| {
            let block = Need::table::<u8>(height, matrix.cols().saturating_mul(matrix.ty().size()));
            (indexes + Rows::need(matrix), blocks + block)
        });
        let zeros = |matrix: Matrix<'_>| Matrix::zeros(matrix.ty(), matrix.rows(), matrix.cols());
        let (dense, count) =
            (Claim { c: zeros(claim.c), d: claim.d.map(zeros), ..*claim }, rows.hull().len.div_ceil(height.max(1)));
        let block = Grid { claim: &dense, rows: Indices::all(rows.len().div_ceil(count.max(1))), ..grid };
        let (way, each) = super::choose(cpu, block, Need(room.0.checked_sub((indexes + blocks).0)?));
        let entries = claim.addends().filter_map(|(matrix, _)| matrix.sparse().map(|_| matrix.entries() as f32));
        let cost = count as f32 * (each + cycles::SPARSE_ZEROS * blocks.0 as f32)
            + cycles::SPARSE_SPREAD * entries.sum::<f32>();
        let need = indexes + (blocks + way.need(&dense)).max(sparse::recompute_need(claim));
        (need <= room).then_some((Self { height, need }, cost))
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
        let (claim, mut arena) = (grid.claim, arena.scope());
        let (mut c, mut d) = (Rows::new(claim.c, &mut arena)?, claim.d.map(|d| Rows::new(d, &mut arena)).transpose()?);
        for span in grid.rows.hull().blocks(self.height) {
            let block = Grid { rows: grid.rows.try_part(grid.rows.within(span))?, ..grid };
            if block.is_empty() || findings.are_complete() {
                continue;
            }
            let mut scope = arena.scope();
            let own_c = spread(&mut c, block.rows, &mut scope)?;
            match (own_c, d.as_mut().map(|d| spread(d, block.rows, &mut scope)).transpose()?) {
                (Some(c), d @ (None | Some(Some(_)))) => {
                    let dense = Claim { a: claim.a.row_block(block.rows.hull()), c, d: d.flatten(), ..*claim };
                    judge_block(cpu, block, &dense, scope, findings)?;
                }
                _ => sparse::recompute(cpu, block, arena.scope(), findings)?,
            }
        }
        d.iter().chain([&c]).try_for_each(Rows::check)
    }
}

/// The hull of some rows as a dense matrix, in which only those rows count; or `None` if the terms of an entry pass its
/// type.
fn spread<'a, 'm: 'a>(
    lines: &mut Rows<'m>,
    rows: Indices<'_>,
    arena: &mut Arena<'a>,
) -> Result<Option<Matrix<'a>>, Halt> {
    let (matrix, hull) = (lines.matrix, rows.hull());
    if matrix.is_strided() {
        return Ok(Some(matrix.row_block(hull)));
    }
    let (ty, cols, mut fits) = (matrix.ty(), matrix.cols(), true);
    let view = by_width!(ty.width, W => {
        let block = arena.zeros::<W>(hull.len.saturating_mul(cols))?;
        for i in rows.iter() {
            let row = try_part_mut(block, i.wrapping_sub(hull.start).wrapping_mul(cols), cols)?;
            lines.each_integer(i, |j, x| {
                if let Some(word) = row.get_mut(j) {
                    let sum = ty.value(word.widen()) + x;
                    (*word, fits) = (W::truncate(sum as u64), fits & (ty.min()..=ty.max()).contains(&sum));
                }
            });
        }
        View::of_rows(block, hull.len, ty.signed)
    });
    Ok(fits.then(|| Matrix::new(view)))
}

/// Judges a block, given the dense claim of the hull of its rows.
fn judge_block(
    cpu: Cpu,
    block: Grid<'_>,
    dense: &Claim<'_>,
    mut arena: Arena<'_>,
    findings: &mut Findings<'_>,
) -> Result<(), Halt> {
    let first = block.rows.hull().start;
    let [down, right] = block.claim.flip([first, 0]);
    let rows = Indices::select(block.rows.iter().map(|i| (i.wrapping_sub(first), true)), arena.take(block.rows.len())?);
    let wanted = findings.still_wanted();
    let store = &mut |_: usize, fault: &Fault| {
        findings.record(&Fault { row: down + fault.row, col: right + fault.col, ..*fault })
    };
    let own = &mut Findings::up_to(wanted, FaultList { capacity: usize::MAX, store });
    super::judge(cpu, Grid { claim: dense, rows, cols: block.cols }, arena, own)
}
