//! One matrix times many vectors modulo a number of 17 to 31 bits, as a blocked product.
//!
//! A [`Pass`](super::pass::Pass) takes two multiplications for each entry and lane there, and this takes one. Of the
//! two spare terms of [`Winograd`]'s product, that of a row comes from one more lane, which is zero.

use super::pass::Term;
use crate::arena::{Arena, Halt, Need, Table, item, part, part_mut};
use crate::field::{HalfWord, Modulus};
use crate::kernel::{Cpu, Winograd, cycles};
use crate::matrix::{Indices, Span, View, Width};

/// The rows of a block.
const ROWS: usize = 16 * Winograd::ROWS;
/// The columns of a block. With the vectors' part it stays near the first cache.
const DEPTH: usize = 128;

pub(super) struct Crowd<'a> {
    pub(super) cpu: Cpu,
    pub(super) modulus: Modulus,
    pub(super) vectors: &'a Table<'a, u64>,
}

impl Crowd<'_> {
    /// The lanes that go at once, and the fewest that are worth it.
    pub(super) const MOST: usize = 6 * Winograd::LANES - 1;
    pub(super) const FEWEST: usize = 6;
    /// A matrix with shorter sides does not pay for the packing.
    pub(super) const NARROWEST: usize = 64;

    pub(super) const fn takes(modulus: Modulus) -> bool {
        16 < modulus.bits() && modulus.bits() <= 31
    }

    /// Narrow entries are faster in a pass, and so is a matrix that is only a vector.
    pub(super) fn suits(matrix: View<'_>) -> bool {
        matrix.rows().max(matrix.cols()) >= Self::NARROWEST
            && matrix.ty().width >= Width::Four
            && matrix.layout().row_stride != 0
            && matrix.layout().col_stride != 0
    }

    /// For a matrix with that many columns.
    pub(super) fn need(cols: usize, lanes: usize) -> Need {
        let padded = (lanes + 1).next_multiple_of(Winograd::LANES);
        Need::aligned_table::<u64>(cols.min(Winograd::DEEPEST) + 1, padded)
            + Need::aligned_table::<u64>(3 * ROWS, padded)
            + Need::aligned_table::<u64>(ROWS + 8, DEPTH + 8)
            + Need::of::<u64>(padded)
    }

    /// About how many cycles [`Self::add`] takes.
    pub(super) fn cost(cpu: Cpu, matrix: View<'_>, rows: usize, lanes: usize) -> f32 {
        let (batches, cols) = (lanes.div_ceil(Self::MOST), matrix.cols() as f32);
        let padded = lanes.saturating_add(batches).div_ceil(Winograd::LANES) as f32 * Winograd::LANES as f32;
        let per_entry = padded * cycles::CROWD_PRODUCTS / cpu.rates().wide + cycles::CROWD_ENTRY * batches as f32;
        rows.next_multiple_of(Winograd::ROWS) as f32 * (cols * per_entry + cycles::CROWD_LINE * padded)
            + cycles::CROWD_LINE * cols * padded
    }

    /// As [`Pass::add`](super::pass::Pass::add).
    pub(super) fn add(
        &self,
        term: Term<'_>,
        rows: Indices<'_>,
        out: &mut Table<'_, u64>,
        mut arena: Arena<'_>,
    ) -> Result<(), Halt> {
        let (q, lanes) = (
            HalfWord::new(self.modulus).ok_or(Halt::Full)?,
            (self.vectors.rows() + 1).next_multiple_of(Winograd::LANES),
        );
        for cols in Span::all(term.matrix.cols()).blocks(Winograd::DEEPEST) {
            let mut arena = arena.scope();
            let (mut packed, spares) = (arena.aligned_table(cols.len.next_multiple_of(2), lanes)?, arena.zeros(lanes)?);
            self.pack(q, self.modulus.reduce_signed(term.scale), cols, &mut packed, spares);
            let (mut sums, stage) =
                (arena.aligned_table(3 * ROWS, lanes)?, arena.aligned_table(ROWS + 8, DEPTH + 8)?.into_items());
            let term = Term { matrix: term.matrix.col_block(cols), ..term };
            for block in Span::all(rows.len()).blocks(ROWS) {
                for terms in Span::all(cols.len).blocks(DEPTH) {
                    let strides = self.stage(q, term, rows.part(block), terms, stage);
                    let next = if terms.end() < cols.len { (block.start, terms.end()) } else { (block.end(), 0) };
                    self.cpu.run(Winograd {
                        entries: stage,
                        strides,
                        rows: block.len.next_multiple_of(Winograd::ROWS),
                        vectors: part(packed.items(), terms.start * lanes, terms.len.next_multiple_of(2) * lanes),
                        lanes,
                        sums: &mut sums,
                        is_first: terms.start == 0,
                        is_last: terms.end() == cols.len,
                        ahead: ahead(term.matrix, rows, next),
                    })?;
                }
                self.fold(q, &mut sums, spares, (out, block));
            }
        }
        Ok(())
    }

    /// Some entries of the vectors, scaled and across the lanes; and the spare term of each.
    fn pack(&self, q: HalfWord, scale: u64, cols: Span, packed: &mut Table<'_, u64>, spares: &mut [u64]) {
        packed.items_mut().fill(0);
        let lanes = packed.cols();
        for group in Span::all(self.vectors.rows()).blocks(Winograd::LANES) {
            for j in 0..cols.len {
                let out = part_mut(packed.row_mut(j), group.start, group.len);
                out.iter_mut()
                    .zip(group.start..)
                    .for_each(|(out, lane)| *out = item(self.vectors.row(lane), cols.start + j));
            }
        }
        self.cpu.vectorized(
            #[inline(always)]
            || {
                if scale != 1 {
                    packed.items_mut().iter_mut().for_each(|x| *x = q.mul_add(*x, scale, 0));
                }
                for pair in packed.items().chunks((2 * lanes).max(1)) {
                    let (even, odd) = pair.split_at_checked(lanes).unwrap_or_default();
                    spares.iter_mut().zip(even).zip(odd).for_each(|((spare, &x), &y)| *spare = q.mul_add(x, y, *spare));
                }
            },
        );
    }

    /// Copies a block in the order of its memory, as numbers below 2^31 that are its values modulo q, and fills it up
    /// with zeros to whole tiles and pairs. Gives its strides.
    fn stage(&self, q: HalfWord, term: Term<'_>, rows: Indices<'_>, terms: Span, stage: &mut [u64]) -> [usize; 2] {
        let (height, depth) = (rows.len().next_multiple_of(Winograd::ROWS), terms.len.next_multiple_of(2));
        let (matrix, lines, picks, mut stage, strides) = match term.matrix.runs_along_rows() {
            true => (term.matrix, rows, terms.into(), Table::of(stage, height, DEPTH + 8), [DEPTH + 8, 1]),
            false => (term.matrix.transposed(), terms.into(), rows, Table::of(stage, depth, ROWS + 8), [1, ROWS + 8]),
        };
        if (height, depth) != (rows.len(), terms.len) {
            stage.items_mut().fill(0);
        }
        let (bias, offset) =
            (matrix.ty().bias(), self.modulus.reduce_signed(matrix.ty().min() - i128::from(term.zero_point)));
        self.cpu.vectorized(
            #[inline(always)]
            || {
                for (at, i) in lines.iter().enumerate() {
                    let line = part_mut(stage.row_mut(at), 0, picks.len());
                    matrix.read_row(i, picks, line);
                    if term.zero_point != 0 || line.iter().fold(0, |all, x| all | x) >> 31 != 0 {
                        line.iter_mut().for_each(|x| *x = q.add(q.reduce(x.wrapping_add(bias)), offset));
                    }
                }
            },
        );
        strides
    }

    /// Adds the sums of a block, less their spare terms, to some positions of `out`.
    fn fold(&self, q: HalfWord, sums: &mut Table<'_, u64>, spares: &[u64], (out, block): (&mut Table<'_, u64>, Span)) {
        let (lanes, second) = (sums.cols(), q.reduce(1 << 32) as u32);
        let third = q.mul_add(second.into(), second.into(), 0) as u32;
        let wide = |x: u64, weight: u32| u64::from(x as u32) * u64::from(weight);
        self.cpu.vectorized(
            #[inline(always)]
            || {
                for r in 0..block.len {
                    let (low, rest) = part_mut(sums.items_mut(), 3 * r * lanes, 3 * lanes)
                        .split_at_mut_checked(lanes)
                        .unwrap_or_default();
                    let (middle, high) = rest.split_at_checked(lanes).unwrap_or_default();
                    let value = |low: u64, middle: u64, high: u64| low + wide(middle, second) + wide(high, third);
                    let of_row = q.reduce(value(item(low, lanes - 1), item(middle, lanes - 1), item(high, lanes - 1)));
                    let minus_both = |spare: u64| q.sub(q.sub(0, of_row), spare);
                    for (((low, &middle), &high), &spare) in low.iter_mut().zip(middle).zip(high).zip(spares) {
                        *low = q.reduce(value(*low, middle, high) + minus_both(spare));
                    }
                }
            },
        );
        for lane in 0..out.rows() {
            let column = sums.items().get(lane..).unwrap_or_default().chunks(3 * lanes.max(1));
            let out = part_mut(out.row_mut(lane), block.start, block.len);
            out.iter_mut().zip(column).for_each(|(out, sums)| *out = q.add(*out, item(sums, 0)));
        }
    }
}

/// The runs of memory of the block that begins at a position and a column, if its lines are contiguous and adjacent.
fn ahead(matrix: View<'_>, rows: Indices<'_>, (position, col): (usize, usize)) -> (*const u8, isize, usize, usize) {
    let (Indices::Span(rows), size, layout) = (rows.skip(position), matrix.ty().size(), matrix.layout()) else {
        return (core::ptr::null(), 0, 0, 0);
    };
    let (start, height, depth) =
        (matrix.address(rows.start, col), rows.len.min(ROWS), (matrix.cols() - col).min(DEPTH));
    match (layout.row_stride, layout.col_stride) {
        (down, 1) => (start, down.wrapping_mul(size as isize), height, depth * size),
        (1, along) if height > 0 => (start, along.wrapping_mul(size as isize), depth, height * size),
        _ => (start, 0, 0, 0),
    }
}
