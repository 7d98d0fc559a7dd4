//! From blocks of A and B, in any type and layout and with their zero points, to leaves of residues.

use super::compare::are_residues;
use crate::arena::{Arena, Halt, Table, try_part_mut};
use crate::exact::claim::{Claim, Grid};
use crate::exact::strassen::{Blocks, Operand, Recursion};
use crate::kernel::{Cpu, LeafRing, cycles, gather, prefetch_bytes};
use crate::matrix::{Indices, Span, Type, View, by_width};

/// The bytes of each column that are copied at a time, from a factor whose columns are contiguous: a cache line.
const BAND: usize = 64;
/// Rows are short runs far apart, which no hardware foresees. They are asked for this many ahead.
const AHEAD: usize = 2;

pub(super) struct Loader<'a> {
    cpu: Cpu,
    recursion: Recursion,
    block: Grid<'a>,
    line: &'a mut [u64],
    /// One for each entry of the line.
    zero_points: &'a mut [i64],
    /// Some rows of a factor, unless both can be read by rows.
    band: &'a mut [u64],
}

/// Some entries of A or B.
#[derive(Clone, Copy)]
struct Part<'a> {
    view: View<'a>,
    rows: Indices<'a>,
    cols: Indices<'a>,
}

impl<'a> Part<'a> {
    fn both(Grid { claim, rows, cols }: Grid<'a>, terms: Span) -> [Self; 2] {
        let (a, b) = (claim.a.view(), claim.bt.view().transposed());
        [Self { view: a, rows, cols: terms.into() }, Self { view: b, rows: terms.into(), cols }]
    }

    /// Its columns, if it is best read a band at a time.
    fn banded(&self) -> Option<View<'a>> {
        match self.cols {
            Indices::Span(cols) if !self.view.runs_along_rows() => Some(self.view.col_block(cols)),
            _ => None,
        }
    }
}

/// About how many cycles an entry of A takes, and one of B.
pub(super) fn costs(grid: Grid<'_>) -> [f32; 2] {
    Part::both(grid, Span::all(grid.claim.depth())).map(|Part { view, rows, cols }| match (rows, cols) {
        (_, Indices::Span(_)) if view.has_contiguous_rows() => cycles::LOAD_ALONG,
        (Indices::Span(_), Indices::Span(_)) if view.layout().row_stride == 1 => cycles::LOAD_ACROSS,
        _ => cycles::LOAD_ALONG + cycles::PACK_PICK,
    })
}

/// What a [`Loader`] takes for each entry of a line. The comparison takes no more.
pub(super) fn line_bytes(claim: &Claim<'_>) -> usize {
    let has_bands = Part::both(claim.whole(), Span::all(claim.depth())).iter().any(|part| part.banded().is_some());
    size_of::<u64>() + size_of::<i64>() + if has_bands { BAND } else { 0 }
}

impl<'a> Loader<'a> {
    pub(super) fn new(cpu: Cpu, recursion: Recursion, block: Grid<'a>, mut arena: Arena<'a>) -> Result<Self, Halt> {
        let len = recursion.line_len();
        let (line, zero_points) = (arena.take(len)?, arena.take(len)?);
        let band = arena.take(len * (line_bytes(block.claim) / 8 - 2))?;
        Ok(Self { cpu, recursion, block, line, zero_points, band })
    }

    /// Sets A and B to some terms of the block, and their padding to zero.
    pub(super) fn load(&mut self, terms: Span, blocks: &mut Blocks<'_>) -> Result<(), Halt> {
        let ([a, b], Grid { claim, rows, cols }) = (Part::both(self.block, terms), self.block);
        self.zero_points.fill(0);
        self.load_part(a, &|r| claim.a.zero_points.get(rows.get(r)), Operand::A, blocks)?;
        self.zero_points.iter_mut().zip(cols.iter()).for_each(|(own, j)| *own = claim.bt.zero_points.get(j).into());
        self.load_part(b, &|_| 0, Operand::B, blocks)
    }

    #[inline(never)]
    fn load_part(
        &mut self,
        part: Part<'_>,
        row_zero_point: &dyn Fn(usize) -> i32,
        operand: Operand,
        blocks: &mut Blocks<'_>,
    ) -> Result<(), Halt> {
        let Self { cpu, recursion, line, zero_points, band, .. } = self;
        let (cpu, ty, len) = (*cpu, part.view.ty(), part.cols.len());
        let has_zero_points = zero_points.iter().any(|&own| own != 0);
        line.fill(0);
        let mut put = |r: usize, (view, i, cols): (View<'_>, usize, Indices<'_>)| {
            let (words, of_row) = (try_part_mut(line, 0, len)?, i64::from(row_zero_point(r)));
            let zero_points = ZeroPoints { of_row, of_cols: zero_points, are_zero: !has_zero_points && of_row == 0 };
            cpu.vectorized(
                #[inline(always)]
                || {
                    view.read_row(i, cols, words);
                    reduce(recursion.leaf.ring, ty, zero_points, words);
                },
            );
            blocks.set_row(cpu, (operand, r), line)
        };
        if let Some(view) = part.banded().filter(|_| !band.is_empty()) {
            for rows in Span::all(part.rows.len()).blocks(BAND / ty.width.bytes()) {
                by_width!(ty.width, W => {
                    let words = bytemuck::must_cast_slice_mut::<_, W>(band);
                    let mut copy = Table::of(try_part_mut(words, 0, rows.len * len)?, rows.len, len);
                    let is_whole = gather(cpu, view, part.rows.try_part(rows)?, &mut copy) && copy.rows() == rows.len;
                    let copy = is_whole.then(|| View::of_table(&copy, len, ty.signed)).ok_or(Halt::Skipped)?;
                    (0..rows.len).try_for_each(|r| put(rows.start + r, (copy, r, Indices::all(len))))?;
                });
            }
        } else {
            for (r, i) in part.rows.iter().enumerate() {
                if let (Indices::Span(cols), true) = (part.cols, part.view.has_contiguous_rows()) {
                    let next = part.rows.get((r + AHEAD).min(part.rows.len() - 1));
                    prefetch_bytes(part.view.address(next, cols.start), (len * ty.width.bytes()).min(2048));
                }
                put(r, (part.view, i, part.cols))?;
            }
        }
        line.fill(0);
        let padding = part.rows.len()..recursion.sides()[operand as usize];
        padding.into_iter().try_for_each(|r| blocks.set_row(cpu, (operand, r), line))
    }
}

/// The zero point of an entry is that of its row plus that of its column.
#[derive(Clone, Copy)]
struct ZeroPoints<'a> {
    of_row: i64,
    of_cols: &'a [i64],
    are_zero: bool,
}

/// Turns entries of a type, modulo 2^64, into the residues of their values.
#[inline(always)]
fn reduce(ring: LeafRing, ty: Type, ZeroPoints { of_row, of_cols, are_zero }: ZeroPoints<'_>, words: &mut [u64]) {
    let zero_points = of_cols.iter().map(|&of_col| of_row.wrapping_add(of_col));
    let (LeafRing::Short(modulus) | LeafRing::Long(modulus)) = ring else {
        if !are_zero {
            words.iter_mut().zip(zero_points).for_each(|(x, zero)| *x = x.wrapping_sub(zero as u64));
        }
        return;
    };
    if are_zero && are_residues(words, ty, modulus) {
        return;
    }
    // A value from −q to q − 1 takes one addition. With q < 2^62, a word that wrapped on the way ends far from those.
    let lifted = |x: u64, zero: i64| {
        let value = (x as i64).wrapping_sub(zero);
        (value as u64).wrapping_add((value >> 63) as u64 & modulus.largest().wrapping_add(1))
    };
    let is_near = |(&x, zero): (&u64, i64)| (lifted(x, zero) <= modulus.largest()) & (ty.signed | (x as i64 >= 0));
    if modulus.bits() <= 62 && words.iter().zip(zero_points.clone()).fold(true, |all, entry| all & is_near(entry)) {
        words.iter_mut().zip(zero_points).for_each(|(x, zero)| *x = lifted(*x, zero));
    } else {
        words.iter_mut().zip(zero_points).for_each(|(x, zero)| *x = modulus.reduce_signed(ty.value(*x) - zero as i128));
    }
}
