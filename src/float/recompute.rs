//! A blocked product in doubles, whose entries are then [compared](super::compare) with C.
//!
//! Norms bound |aᵢ|·|bⱼ| well enough for nearly every entry. Where they leave many in doubt, that is multiplied too.

use super::compare::{self, Comparer, Lines, Sums};
use super::norms::Norms;
use super::read::Part;
use super::{Claim, entry};
use crate::arena::{Arena, Full, Need, Table};
use crate::findings::Findings;
use crate::kernel::{FloatTiles, gather, prefetch_bytes};
use crate::matrix::{Indices, Matrix, Span, View};
use crate::search::Block;

/// The most rows and columns in a block. Its packed rows stay in the second cache.
const MOST: (usize, usize) = (384, 40 * FloatTiles::TILE.1);
/// A block with fewer terms than this spends more on its sums than on its products.
const SHALLOWEST: usize = FloatTiles::DEEPEST / 16;
/// Packing reads short runs far apart, which no hardware foresees. It asks for them this many ahead.
const AHEAD: usize = 8;

/// Works in any arena, an empty one too.
pub(super) fn judge(
    claim: &Claim<'_>,
    norms: &Norms<'_>,
    (block, lines): (Block<'_>, Lines),
    mut arena: Arena<'_>,
    findings: &mut Findings<'_>,
) -> Result<(), Full> {
    let depth = if lines == Lines::Other { 0 } else { claim.depth() };
    let Some(blocking) = Blocking::best(claim, block, depth, arena.room()) else {
        let comparer = Comparer::new(claim, norms, lines, 0);
        findings.judge_each(block.rows, block.cols, |i, j, findings| comparer.judge_alone(i, j, findings));
        return Ok(());
    };
    let (comparer, mut wants_terms) = (Comparer::new(claim, norms, lines, blocking.roundings()), false);
    let pieces = block
        .cols
        .blocks(blocking.cols)
        .flat_map(|cols| block.rows.blocks(blocking.rows).map(move |rows| Block { rows, cols }));
    let terms = block.rows.len().saturating_mul(block.cols.len()).saturating_mul(depth);
    let (workers, mut rest) = (arena.workers(blocking.need(), terms / 16), pieces);
    let mut crew = arena.crew(workers);
    while let count @ 1.. = rest.clone().take(workers).count() {
        crew.run(count, &|worker, mut arena| {
            let block = rest.clone().nth(worker).ok_or(Full)?;
            blocking.multiply(claim, block, &mut blocking.take_sums(block, &mut arena)?, arena)
        })?;
        for (worker, block) in rest.by_ref().take(count).enumerate() {
            let mut arena = crew.arena(worker);
            let mut sums = blocking.take_sums(block, &mut arena)?;
            // Entries in doubt go one by one, until that has cost a quarter of a second product.
            let patience = (blocking.cost(claim, block) / 4.0 / entry::cost(claim)) as usize;
            let mut next = Some((0, 0));
            if !wants_terms {
                next = comparer.judge(block, &sums, ((0, 0), patience), arena.scope(), findings)?;
            }
            if let Some(next) = next {
                (wants_terms, sums.has_terms) = (true, true);
                blocking.multiply(claim, block, &mut sums, arena.scope())?;
                comparer.judge(block, &sums, (next, usize::MAX), arena, findings)?;
            }
            if findings.are_complete() {
                return Ok(());
            }
        }
    }
    Ok(())
}

/// About how many cycles [`judge`] takes.
pub(super) fn cost(claim: &Claim<'_>, block: Block<'_>, room: Need) -> f32 {
    Blocking::best(claim, block, claim.depth(), room)
        .map_or_else(|| entry::block_cost(claim, block), |blocking| blocking.cost(claim, block))
}

/// What [`judge`] needs for full speed.
pub(super) fn full_need(claim: &Claim<'_>, block: Block<'_>) -> Need {
    Blocking::best(claim, block, claim.depth(), Need::UNLIMITED).map_or(Need(0), |blocking| blocking.need())
}

#[derive(Clone, Copy, Debug)]
struct Blocking {
    rows: usize,
    cols: usize,
    /// The terms of an entry, and how many go at a time.
    depth: (usize, usize),
    /// Of an entry of A·B.
    parts: usize,
}

impl Blocking {
    /// The best blocks that fit, if they beat going entry by entry.
    fn best(claim: &Claim<'_>, block: Block<'_>, depth: usize, room: Need) -> Option<Self> {
        let (parts, step) =
            (claim.a.view.ty().parts().max(claim.bt.view.ty().parts()), depth.clamp(1, FloatTiles::DEEPEST));
        // Shallow products are not worth sums that leave the cache.
        let rows = block.rows.len().min(MOST.0).min((4 * step).max(FloatTiles::TILE.0));
        let mut blocking = Self { rows, cols: block.cols.len().min(MOST.1), depth: (depth, step), parts };
        while blocking.need() > room {
            let Self { rows, cols, depth: (_, step), .. } = &mut blocking;
            if *step >= 2 * SHALLOWEST && *step > (*rows).max(*cols) {
                *step /= 2;
            } else if *cols > FloatTiles::TILE.1 && *cols >= 2 * *rows {
                *cols = (*cols / 2).next_multiple_of(FloatTiles::TILE.1);
            } else if *rows > FloatTiles::TILE.0 {
                *rows = (*rows / 2).next_multiple_of(FloatTiles::TILE.0);
            } else if *step >= 2 * SHALLOWEST {
                *step /= 2;
            } else {
                return None;
            }
        }
        let alone = if depth == claim.depth() { entry::block_cost(claim, block) } else { f32::INFINITY };
        (!block.is_empty() && blocking.cost(claim, block) < alone).then_some(blocking)
    }

    /// The most roundings that a term of a real sum goes through.
    const fn roundings(&self) -> usize {
        self.depth.1 + self.depth.0.div_ceil(if self.depth.1 == 0 { 1 } else { self.depth.1 })
    }

    /// For that many lanes: whole tiles, and an odd number of cache lines so that rows share no cache set.
    const fn pitch(len: usize, tile: usize) -> usize {
        len.next_multiple_of(tile) | 8
    }

    /// They hold whatever was there.
    fn take_sums<'a>(&self, Block { rows, cols }: Block<'_>, arena: &mut Arena<'a>) -> Result<Sums<'a>, Full> {
        let (height, pitch) =
            (rows.len().next_multiple_of(FloatTiles::TILE.0), Self::pitch(cols.len(), FloatTiles::TILE.1));
        let mut table = |is_used: bool| arena.aligned_table(if is_used { height } else { 0 }, pitch);
        Ok(Sums { parts: [table(true)?, table(self.parts == 2)?], terms: table(true)?, has_terms: false })
    }

    fn need(&self) -> Need {
        let (step, rows, cols) =
            (self.depth.1, Self::pitch(self.rows, FloatTiles::TILE.0), Self::pitch(self.cols, FloatTiles::TILE.1));
        let table = Need::aligned_table::<f64>;
        let packed = (table(step, rows) + table(step, cols)).times(self.parts)
            + table(self.rows.max(self.cols), Self::pitch(step, 8));
        table(self.rows.next_multiple_of(FloatTiles::TILE.0), cols).times(self.parts + 1)
            + table(0, 0)
            + packed.max(compare::need(self.cols))
    }

    fn cost(&self, claim: &Claim<'_>, Block { rows, cols }: Block<'_>) -> f32 {
        let blocks = |len: usize, block: usize| len.div_ceil(block.max(1)) as f32;
        let packing = |factor: &Matrix<'_>, lines: Indices<'_>| {
            let in_runs = factor.view.has_contiguous_rows()
                || factor.view.layout().row_stride == 1 && matches!(lines, Indices::Span(_));
            (lines.len() as f32 * if in_runs { 1.2 } else { 4.0 } + 20.0) * factor.view.ty().parts() as f32
        };
        let ((height, width), products) = (FloatTiles::TILE, claim.a.view.ty().parts() * claim.bt.view.ty().parts());
        let tiled = blocks(rows.len(), height) * blocks(cols.len(), width) * (height * width * products) as f32;
        let per_term = tiled * (1.0 + 6.0 / self.depth.1 as f32) / claim.cpu.rates().float
            + packing(&claim.a, rows) * blocks(cols.len(), self.cols)
            + packing(&claim.bt, cols) * blocks(rows.len(), self.rows);
        let per_entry = claim.parts() as f32 * if claim.c.view.has_contiguous_rows() { 2.0 } else { 6.0 };
        800.0 + per_term * self.depth.0 as f32 + rows.len() as f32 * (120.0 + per_entry * cols.len() as f32)
    }

    /// Sets the parts of A·B; or |A|·|B| if the sums are to have their terms.
    fn multiply(
        &self,
        claim: &Claim<'_>,
        Block { rows, cols }: Block<'_>,
        sums: &mut Sums<'_>,
        mut arena: Arena<'_>,
    ) -> Result<(), Full> {
        let (step, has_terms) = (self.depth.1, sums.has_terms);
        let [a_parts, b_parts] = [claim.a, claim.bt].map(|factor| if has_terms { 1 } else { factor.view.ty().parts() });
        let mut table = |is_used: bool, len: usize, tile: usize| {
            let mut table = arena.aligned_table::<f64>(if is_used { step } else { 0 }, Self::pitch(len, tile))?;
            // What fills up the last tile could be subnormal, and slow.
            (0..table.rows()).for_each(|t| table.row_mut(t).iter_mut().skip(len).for_each(|x| *x = 0.0));
            Ok(table)
        };
        let mut a =
            [table(true, rows.len(), FloatTiles::TILE.0)?, table(a_parts == 2, rows.len(), FloatTiles::TILE.0)?];
        let mut b =
            [table(true, cols.len(), FloatTiles::TILE.1)?, table(b_parts == 2, cols.len(), FloatTiles::TILE.1)?];
        let mut stage = arena.aligned_table(rows.len().max(cols.len()), Self::pitch(step, 8))?;
        let out = if has_terms { core::slice::from_mut(&mut sums.terms) } else { &mut sums.parts };
        out.iter_mut().for_each(|sums| sums.items_mut().fill(0.0));
        for terms in Span::all(self.depth.0).blocks(step) {
            let [mut a, mut b] = [&mut a, &mut b]
                .map(|tables| tables.each_mut().map(|table| table.reshaped(terms.len.min(table.rows()), table.cols())));
            for (factor, lines, tables, parts) in
                [(&claim.a, rows, &mut a, a_parts), (&claim.bt, cols, &mut b, b_parts)]
            {
                for (part, table) in tables.iter_mut().enumerate().take(parts) {
                    pack(
                        claim,
                        factor,
                        (lines, terms),
                        if has_terms { Part::Modulus } else { Part::number(part) },
                        &mut stage,
                        table,
                    );
                }
            }
            for (x, a) in a.iter().enumerate().take(a_parts) {
                for (y, b) in b.iter().enumerate().take(b_parts) {
                    if let Some(sums) = out.get_mut(x ^ y) {
                        let sign = if x & y == 1 { -1.0 } else { 1.0 };
                        FloatTiles { a, b, rows: rows.len(), cols: cols.len(), sign, sums }.run(claim.cpu);
                    }
                }
            }
        }
        Ok(())
    }
}

/// Sets `out[t][r]` to a part of `factor[lines[r]][terms[t]]`.
fn pack(
    claim: &Claim<'_>,
    factor: &Matrix<'_>,
    (lines, terms): (Indices<'_>, Span),
    part: Part,
    stage: &mut Table<'_, f64>,
    out: &mut Table<'_, f64>,
) {
    if !factor.view.runs_along_rows() {
        for t in 0..terms.len {
            if let (Indices::Span(lines), 1) = (lines, factor.view.layout().row_stride) {
                prefetch_bytes(
                    factor.view.address(lines.start, terms.start + t + AHEAD),
                    lines.len * factor.view.ty().size(),
                );
            }
            factor.transposed().read(claim.cpu, (terms.start + t, lines), part, out.row_mut(t));
        }
        return;
    }
    let mut stage = stage.reshaped(lines.len(), stage.cols());
    for (r, line) in lines.iter().enumerate() {
        if factor.view.has_contiguous_rows() {
            let next = match r + AHEAD / 2 {
                r if r < lines.len() => factor.view.address(lines.get(r), terms.start),
                r => factor.view.address(lines.get(r % lines.len().max(1)), terms.end()),
            };
            prefetch_bytes(next, terms.len * factor.view.ty().size());
        }
        factor.read(claim.cpu, (line, terms.into()), part, stage.row_mut(r));
    }
    let words = stage.cast::<u64>();
    gather(
        claim.cpu,
        View::of_table(&words, terms.len, false).transposed(),
        Indices::all(terms.len),
        &mut out.cast::<u64>(),
    );
}
