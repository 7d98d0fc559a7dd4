//! A block of A·B in doubles, from packed panels; and the sizes of its entries' terms.

use super::compare::{self, BlockSums};
use crate::arena::{Arena, Halt, Need, Table};
use crate::float::read::{Part, larger};
use crate::float::seal::Seal;
use crate::float::{Claim, entry, partials};
use crate::kernel::{FloatTiles, cycles, gather, prefetch_bytes};
use crate::matrix::{Indices, Matrix, Span, View};
use crate::search::Block;

/// The most rows and columns in a block. Its packed rows stay in the second cache.
const MOST: (usize, usize) = (384, 40 * FloatTiles::TILE.1);
/// A block with fewer terms than this spends more on its sums than on its products.
const SHALLOWEST: usize = FloatTiles::DEEPEST / 16;
/// Packing reads short runs far apart, which no hardware foresees. It asks for them this many ahead.
const AHEAD: usize = 8;
/// The magnitudes of this many first terms give a lower bound on each allowance.
const SAMPLED_TERMS: usize = 16;

#[derive(Clone, Copy, Debug)]
pub(super) struct Blocking {
    pub(super) rows: usize,
    pub(super) cols: usize,
    /// The terms of an entry, and how many go at a time.
    depth: (usize, usize),
    /// Of an entry of A·B.
    parts: usize,
    /// Which details the allowance needs, besides the magnitudes.
    has_squares: bool,
    has_peaks: bool,
}

impl Blocking {
    /// The blocks for full speed.
    pub(super) fn ideal(claim: &Claim<'_>, block: Block<'_>) -> Self {
        let (allowance, depth, parts) = (&claim.allowance, claim.depth(), 1 + usize::from(claim.has_complex_terms()));
        let (has_squares, has_peaks) = (allowance.follows_root() || allowance.may_be_blind(), allowance.follows_peak());
        let step = depth.clamp(1, FloatTiles::DEEPEST);
        // Shallow products are not worth sums that leave the cache.
        let rows = block.rows.len().min(MOST.0).min((4 * step).max(FloatTiles::TILE.0));
        Self { rows, cols: block.cols.len().min(MOST.1), depth: (depth, step), parts, has_squares, has_peaks }
    }

    /// The best blocks that fit, if they beat going entry by entry.
    pub(super) fn best(claim: &Claim<'_>, block: Block<'_>, room: Need) -> Option<Self> {
        let mut blocking = Self::ideal(claim, block);
        while blocking.need() > room {
            let Self { rows, cols, depth: (_, step), .. } = &mut blocking;
            if *step >= 2 * SHALLOWEST && *step > (*rows).max(*cols) {
                *step = step.next_power_of_two() / 2;
            } else if *cols > FloatTiles::TILE.1 && *cols >= 2 * *rows {
                *cols = (*cols / 2).next_multiple_of(FloatTiles::TILE.1);
            } else if *rows > FloatTiles::TILE.0 {
                *rows = (*rows / 2).next_multiple_of(FloatTiles::TILE.0);
            } else if *step >= 2 * SHALLOWEST {
                *step = step.next_power_of_two() / 2;
            } else {
                return None;
            }
        }
        (!block.is_empty() && blocking.cost(claim, block) < entry::block_cost(claim, block)).then_some(blocking)
    }

    /// The most roundings that a term of a real sum goes through.
    pub(super) const fn roundings(&self) -> usize {
        self.depth.1 + self.depth.0.div_ceil(if self.depth.1 == 0 { 1 } else { self.depth.1 })
    }

    fn sampled(&self) -> usize {
        (self.depth.0 / 32).max(SAMPLED_TERMS).min(self.depth.1).min(self.depth.0)
    }

    /// For that many lanes: whole tiles, and an odd number of cache lines so that rows share no cache set.
    const fn pitch(len: usize, tile: usize) -> usize {
        len.next_multiple_of(tile) | 8
    }

    /// They hold whatever was there.
    pub(super) fn take_sums<'a>(
        &self,
        Block { rows, cols }: Block<'_>,
        arena: &mut Arena<'a>,
    ) -> Result<BlockSums<'a>, Halt> {
        let (height, pitch) =
            (rows.len().next_multiple_of(FloatTiles::TILE.0), Self::pitch(cols.len(), FloatTiles::TILE.1));
        let parities = arena.take(1)?.first_mut().ok_or(Halt::Full)?;
        let mut table = |is_used: bool| arena.aligned_table(if is_used { height } else { 0 }, pitch);
        Ok(BlockSums {
            parts: [table(true)?, table(self.parts == 2)?],
            terms: table(true)?,
            squares: table(self.has_squares)?,
            peaks: table(self.has_peaks)?,
            sampled: Some(self.sampled()),
            parities,
        })
    }

    pub(super) fn need(&self) -> Need {
        let (step, rows, cols) =
            (self.depth.1, Self::pitch(self.rows, FloatTiles::TILE.0), Self::pitch(self.cols, FloatTiles::TILE.1));
        let table = Need::aligned_table::<f64>;
        let packed = (table(step, rows) + table(step, cols)).times(self.parts)
            + table(self.rows.max(self.cols), Self::pitch(step, 8));
        let sums = self.parts + 1 + usize::from(self.has_squares) + usize::from(self.has_peaks);
        table(self.rows.next_multiple_of(FloatTiles::TILE.0), cols).times(sums)
            + table(0, 0).times(3)
            + Need::of::<[u64; 2]>(1)
            + packed.max(compare::need(self.cols))
    }

    pub(super) fn cost(&self, claim: &Claim<'_>, Block { rows, cols }: Block<'_>) -> f32 {
        let blocks = |len: usize, block: usize| len.div_ceil(block.max(1)) as f32;
        let packing = |factor: &Matrix<'_>, lines: Indices<'_>| {
            let in_runs = factor.view().has_contiguous_rows()
                || factor.view().layout().row_stride == 1 && matches!(lines, Indices::Span(_));
            (lines.len() as f32 * if in_runs { cycles::FLOAT_PACK } else { cycles::FLOAT_PACK_PICK }
                + cycles::FLOAT_PACK_TERM)
                * factor.ty().parts() as f32
        };
        let ((height, width), products) = (FloatTiles::TILE, claim.a.ty().parts() * claim.bt.ty().parts());
        let tiled = blocks(rows.len(), height) * blocks(cols.len(), width) * (height * width * products) as f32;
        let per_term = tiled * (1.0 + cycles::FLOAT_TILE_ENDS / self.depth.1 as f32) / claim.cpu.rates().float
            + packing(&claim.a, rows) * blocks(cols.len(), self.cols)
            + packing(&claim.bt, cols) * blocks(rows.len(), self.rows);
        let per_entry = claim.parts() as f32
            * if claim.c.view().has_contiguous_rows() { cycles::FLOAT_COMPARE } else { cycles::FLOAT_COMPARE_PICK };
        cycles::FLOAT_BLOCKS
            + per_term * self.depth.0 as f32
            + rows.len() as f32 * (cycles::FLOAT_COMPARE_ROW + per_entry * cols.len() as f32)
    }

    /// Sets the parts of A·B, and the magnitudes of its first terms. Unless it `is_sealed`, only the magnitudes are
    /// guarded against a flip in the panels.
    pub(super) fn multiply(
        &self,
        claim: &Claim<'_>,
        (block, is_sealed): (Block<'_>, bool),
        sums: &mut BlockSums<'_>,
        arena: Arena<'_>,
    ) -> Result<(), Halt> {
        let mut panels = Panels::new(claim, block, self.depth.1, arena)?;
        let BlockSums { parts, terms: magnitudes, parities: [of_parts, of_sizes], .. } = sums;
        parts.iter_mut().chain([&mut *magnitudes]).for_each(|table| table.items_mut().fill(0.0));
        (*of_parts, *of_sizes) = (0, 0);
        for terms in Span::all(self.depth.0).blocks(self.depth.1) {
            let sampled = Span::all(if terms.start == 0 { self.sampled() } else { 0 });
            panels.pack(terms, Part::Real, is_sealed)?;
            if !is_sealed {
                panels.seal_first(sampled.len);
            }
            panels.add_values(Span::all(terms.len), (parts, of_parts))?;
            if sampled.len > 0 {
                // The product of two real parts is no larger than the term.
                panels.change(sampled, f64::abs)?;
                panels.add([0, 0], sampled, (magnitudes, of_sizes))?;
            }
        }
        panels.check()
    }

    /// Sets the sizes of all terms, in sums that have been multiplied.
    pub(super) fn add_details(
        &self,
        claim: &Claim<'_>,
        block: Block<'_>,
        sums: &mut BlockSums<'_>,
        arena: Arena<'_>,
    ) -> Result<(), Halt> {
        let (mut panels, stride) = (Panels::new(claim, block, self.depth.1, arena)?, partials::stride(self.depth.0));
        let BlockSums { parts, terms: magnitudes, squares, peaks, sampled, parities: [of_parts, of_sizes] } = sums;
        let again = parts.iter_mut().filter(|_| self.has_peaks);
        again.chain([&mut *magnitudes, &mut *squares, &mut *peaks]).for_each(|table| table.items_mut().fill(0.0));
        (*sampled, *of_parts, *of_sizes) = (None, if self.has_peaks { 0 } else { *of_parts }, 0);
        for terms in Span::all(self.depth.0).blocks(self.depth.1) {
            if self.has_peaks {
                panels.pack(terms, Part::Real, true)?;
                for piece in Span::all(terms.len).blocks(stride) {
                    panels.add_values(piece, (parts, of_parts))?;
                    if (terms.start + piece.end()).is_multiple_of(stride) {
                        parts.iter().for_each(|sums| *of_sizes ^= raise(claim, peaks.items_mut(), sums.items()).0);
                    }
                }
            }
            panels.pack(terms, Part::Modulus, true)?;
            panels.add([0, 0], Span::all(terms.len), (magnitudes, of_sizes))?;
            if self.has_squares {
                panels.change(Span::all(terms.len), |x| x * x)?;
                panels.add([0, 0], Span::all(terms.len), (squares, of_sizes))?;
            }
        }
        panels.check()
    }
}

/// Raises each peak to the magnitude of its sum, and gives the seal of that change.
fn raise(claim: &Claim<'_>, peaks: &mut [f64], sums: &[f64]) -> Seal {
    claim.cpu.vectorized(
        #[inline(always)]
        || {
            let mut seal = Seal::default();
            peaks
                .iter_mut()
                .zip(sums)
                .for_each(|(peak, sum)| seal.change(peak, |peak| *peak = larger(sum.abs(), *peak)));
            seal
        },
    )
}

/// A table of sums, and the [parity](BlockSums::parities) that follows it.
type Output<'o, T> = (&'o mut T, &'o mut u64);

/// Some terms of the rows and of the columns of a block, each term in a row of a table.
struct Panels<'a> {
    claim: &'a Claim<'a>,
    block: Block<'a>,
    /// For A and for B: the real parts, and the imaginary ones or no rows.
    tables: [[Table<'a, f64>; 2]; 2],
    stage: Table<'a, f64>,
    /// How many rows of the real and of the imaginary tables are sealed, and their seal.
    sealed: [usize; 2],
    seal: Seal,
}

impl<'a> Panels<'a> {
    fn new(claim: &'a Claim<'a>, block: Block<'a>, step: usize, mut arena: Arena<'a>) -> Result<Self, Halt> {
        let mut tables = |factor: &Matrix<'_>, len: usize, tile: usize| {
            let mut table = |rows: usize| {
                let mut table = arena.aligned_table::<f64>(rows, Blocking::pitch(len, tile.max(1)))?;
                // What fills up the last tile could be subnormal, and slow.
                for t in 0..rows {
                    table.try_row_mut(t)?.iter_mut().skip(len).for_each(|x| *x = 0.0);
                }
                Ok(table)
            };
            Ok([table(step)?, table(if factor.ty().complex { step } else { 0 })?])
        };
        let (rows, cols) = (block.rows.len(), block.cols.len());
        let tables = [tables(&claim.a, rows, FloatTiles::TILE.0)?, tables(&claim.bt, cols, FloatTiles::TILE.1)?];
        let stage = arena.aligned_table(rows.max(cols), Blocking::pitch(step, 8))?;
        Ok(Self { claim, block, tables, stage, sealed: [0; 2], seal: Seal::default() })
    }

    /// The seal, with the sealed rows noted once more.
    fn noted(&self) -> Seal {
        let rows = |factor: usize, part: usize| {
            let table = &self.tables[factor % 2][part % 2];
            table.items().get(..self.sealed[part % 2] * table.cols()).unwrap_or_default()
        };
        self.seal.with(self.claim.cpu, &[rows(0, 0), rows(0, 1), rows(1, 0), rows(1, 1)])
    }

    /// Whether the sealed rows have stayed as they were.
    fn check(&self) -> Result<(), Halt> {
        if self.sealed == [0; 2] { Ok(()) } else { self.noted().close() }
    }

    /// Seals the real parts of that many terms, if none are sealed yet.
    fn seal_first(&mut self, terms: usize) {
        self.sealed = [terms, 0];
        self.seal = self.noted();
    }

    /// Takes some terms in place of those before: their moduli, or their real parts and with them any imaginary ones.
    fn pack(&mut self, terms: Span, part: Part, is_sealed: bool) -> Result<(), Halt> {
        self.check()?;
        let (heights, mut seal) =
            ([terms.len, if part == Part::Real { terms.len } else { 0 }], is_sealed.then(Seal::default));
        let factors = [(&self.claim.a, self.block.rows), (&self.claim.bt, self.block.cols)];
        for ((factor, lines), tables) in factors.into_iter().zip(&mut self.tables) {
            for ((table, part), height) in tables.iter_mut().zip([part, Part::Imaginary]).zip(heights) {
                if height > 0 && table.rows() > 0 {
                    let out = &mut rows_of(table, Span::all(height))?;
                    pack(self.claim, factor, (lines, terms, part), &mut self.stage, (out, &mut seal))?;
                }
            }
        }
        (self.sealed, self.seal) = seal.map_or(Default::default(), |seal| (heights, seal));
        Ok(())
    }

    /// Changes some of what is packed as real parts.
    #[inline(always)]
    fn change(&mut self, terms: Span, new: impl Fn(f64) -> f64) -> Result<(), Halt> {
        for [real, _] in &mut self.tables {
            let (items, mut seal) = (rows_of(real, terms)?.into_items(), self.seal);
            self.seal = self.claim.cpu.vectorized(
                #[inline(always)]
                || {
                    items.iter_mut().for_each(|x| seal.change(x, |x| *x = new(*x)));
                    seal
                },
            );
        }
        Ok(())
    }

    /// Adds the products of a part of A and a part of B, if both have theirs; or takes off those of imaginary ones.
    fn add(
        &mut self,
        [of_a, of_b]: [usize; 2],
        terms: Span,
        (sums, parity): Output<'_, Table<'_, f64>>,
    ) -> Result<(), Halt> {
        let [a, b] = &mut self.tables;
        let (a, b) = (&mut a[of_a % 2], &mut b[of_b % 2]);
        if a.rows() > 0 && b.rows() > 0 {
            let (a, b) = (&rows_of(a, terms)?, &rows_of(b, terms)?);
            let (rows, cols, sign) =
                (self.block.rows.len(), self.block.cols.len(), if of_a & of_b == 1 { -1.0 } else { 1.0 });
            self.claim.cpu.run_floats(FloatTiles { a, b, rows, cols, sign, sums, parity })?;
        }
        Ok(())
    }

    fn add_values(
        &mut self,
        terms: Span,
        ([real, imaginary], parity): Output<'_, [Table<'_, f64>; 2]>,
    ) -> Result<(), Halt> {
        self.add([0, 0], terms, (real, parity))?;
        self.add([1, 1], terms, (real, parity))?;
        self.add([0, 1], terms, (imaginary, parity))?;
        self.add([1, 0], terms, (imaginary, parity))
    }
}

/// Some rows of a table.
fn rows_of<'t>(table: &'t mut Table<'_, f64>, span: Span) -> Result<Table<'t, f64>, Halt> {
    Some(table.rows_mut(span.start, span.len)).filter(|rows| rows.rows() == span.len).ok_or(Halt::Skipped)
}

/// Sets `out[t][r]` to a part of `factor[lines[r]][terms[t]]`.
fn pack(
    claim: &Claim<'_>,
    factor: &Matrix<'_>,
    (lines, terms, part): (Indices<'_>, Span, Part),
    stage: &mut Table<'_, f64>,
    (out, seal): (&mut Table<'_, f64>, &mut Option<Seal>),
) -> Result<(), Halt> {
    if !factor.view().runs_along_rows() {
        for t in 0..terms.len {
            if let (Indices::Span(lines), 1) = (lines, factor.view().layout().row_stride) {
                prefetch_bytes(
                    factor.view().address(lines.start, terms.start + t + AHEAD),
                    lines.len * factor.ty().size(),
                );
            }
            factor.transposed().read_sealed(
                claim.cpu,
                (terms.start + t, lines),
                part,
                out.try_row_mut(t)?,
                seal.as_mut(),
            );
        }
        return Ok(());
    }
    let mut stage = rows_of(stage, Span::all(lines.len()))?;
    for (r, line) in lines.iter().enumerate() {
        if factor.view().has_contiguous_rows() {
            let next = match r + AHEAD / 2 {
                r if r < lines.len() => factor.view().address(lines.get(r), terms.start),
                r => factor.view().address(lines.get(r % lines.len().max(1)), terms.end()),
            };
            prefetch_bytes(next, terms.len * factor.ty().size());
        }
        factor.read_sealed(claim.cpu, (line, terms.into()), part, stage.try_row_mut(r)?, seal.as_mut());
    }
    let (words, out) = (stage.cast::<u64>(), &mut out.cast::<u64>());
    let columns = View::of_table(&words, terms.len, false).transposed();
    // The seal alone might not show that some were left out: numbers of few bits often cancel in it.
    if gather(claim.cpu, columns, Indices::all(terms.len), out) { Ok(()) } else { Err(Halt::Skipped) }
}
