//! Packs one digit of some rows of a matrix for [`Tiles`](super::Tiles).
//!
//! A *cell* is 32 bits, and holds that digit of 4, 2 or 1 neighbouring entries of a row. A *panel* holds [`PANEL`]
//! rows: their first cells, then their second cells, and so on. B is packed as its transpose, so one layout serves both.

use super::Cpu;
use crate::arena::{Table, part_mut};
use crate::matrix::{Indices, Span, View, Width, Word, by_width};

/// The rows of a panel: one cache line of cells.
pub(crate) const PANEL: usize = 16;

/// What a cell holds.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Format {
    /// Four 8-bit digits. Those of B are stored less 128, as signed bytes.
    Quads,
    /// Two 8-bit digits, in 16 bits each.
    Pairs,
    /// One 32-bit digit.
    Singles,
}

impl Format {
    /// The faster format for entries of these widths.
    pub(crate) const fn choose(cpu: Cpu, a: Width, b: Width) -> Self {
        match (a.bytes() * b.bytes(), cpu.has_quads()) {
            (..=8, true) => Self::Quads,
            (..=4, false) => Self::Pairs,
            _ => Self::Singles,
        }
    }

    /// Digits in a cell.
    pub(crate) const fn depth(self) -> usize {
        match self {
            Self::Quads => 4,
            Self::Pairs => 2,
            Self::Singles => 1,
        }
    }

    pub(crate) const fn digit_bits(self) -> u32 {
        if matches!(self, Self::Singles) { 32 } else { 8 }
    }

    /// Digits in an entry.
    pub(crate) const fn digits(self, width: Width) -> usize {
        width.bits().div_ceil(self.digit_bits()) as usize
    }
}

/// Packs a digit of the biased entries of some rows. Digits past the end of a row are zero.
pub(crate) struct Pack<'a, 'b> {
    pub(crate) matrix: View<'a>,
    pub(crate) rows: Indices<'a>,
    pub(crate) format: Format,
    pub(crate) digit: usize,
    /// Whether to store each digit less 128: B in [`Format::Quads`].
    pub(crate) signed: bool,
    /// A row for each panel, of exactly the cells that it needs. Cells of rows that do not exist stay as they are.
    pub(crate) panels: &'a mut Table<'b, u32>,
    /// If given, each row's digits, as they were before `signed`, are added to its sum. There is one for each row of
    /// each panel.
    pub(crate) sums: Option<&'a mut [u64]>,
}

impl Pack<'_, '_> {
    pub(crate) fn run(self, cpu: Cpu) {
        by_width!(self.matrix.ty().width, W => match self.format {
            Format::Quads => cpu.vectorized(#[inline(always)] || self.cells::<W, 4>()),
            Format::Pairs => cpu.vectorized(#[inline(always)] || self.cells::<W, 2>()),
            Format::Singles => cpu.vectorized(#[inline(always)] || self.cells::<W, 1>()),
        });
    }

    #[inline(always)]
    fn cells<W: Word, const DEPTH: usize>(mut self) {
        let digit_bits = if DEPTH == 1 { 32 } else { 8 };
        let recipe = Recipe::<W, DEPTH> {
            bias: W::truncate(self.matrix.ty().bias()),
            shift: self.digit as u32 * digit_bits % W::TYPE.width.bits(),
            flip: if self.signed { 0x8080_8080 } else { 0 },
        };
        match self.rows {
            _ if self.matrix.has_contiguous_rows() => self.along(recipe),
            Indices::Span(rows) if self.matrix.layout().row_stride == 1 => self.across(recipe, rows),
            _ => self.scattered(recipe, Span::all(self.rows.len()), 0),
        }
        for (p, sums) in
            self.sums.unwrap_or_default().as_chunks_mut::<PANEL>().0.iter_mut().enumerate().take(self.panels.rows())
        {
            let mut total = *sums;
            for cells in self.panels.row(p).as_chunks::<PANEL>().0 {
                for (total, &cell) in total.iter_mut().zip(cells) {
                    // Rows that do not exist hold anything.
                    *total = total.wrapping_add(recipe.digit_sum(cell).into());
                }
            }
            *sums = total;
        }
    }

    /// Each row is contiguous.
    #[inline(always)]
    fn along<W: Word, const DEPTH: usize>(&mut self, recipe: Recipe<W, DEPTH>) {
        for (r, i) in self.rows.iter().enumerate() {
            let groups = self.matrix.contiguous_row::<W>(i).as_chunks::<DEPTH>().0;
            let cells = self.panels.row_mut(r / PANEL).as_chunks_mut::<PANEL>().0;
            cells.iter_mut().zip(groups).for_each(|(cells, &group)| cells[r % PANEL] = recipe.cell(group));
        }
        self.scattered(recipe, Span::all(self.rows.len()), self.matrix.cols() / DEPTH);
    }

    /// Each column is contiguous.
    #[inline(always)]
    fn across<W: Word, const DEPTH: usize>(&mut self, recipe: Recipe<W, DEPTH>, rows: Span) {
        let columns = self.matrix.row_block(rows).transposed();
        let (whole_panels, whole_cells) = (rows.len / PANEL, self.matrix.cols() / DEPTH);
        for g in 0..whole_cells {
            let group: [&[[W; PANEL]]; DEPTH] =
                core::array::from_fn(|t| columns.contiguous_row::<W>(g * DEPTH + t).as_chunks().0);
            for p in 0..whole_panels {
                let words: [[W; PANEL]; DEPTH] = core::array::from_fn(|t| crate::arena::item(group[t], p));
                let mut cells = [0; PANEL];
                for (r, cell) in cells.iter_mut().enumerate() {
                    *cell = recipe.cell(core::array::from_fn(|t| words[t][r]));
                }
                if let Ok(out) = <&mut [u32; PANEL]>::try_from(part_mut(self.panels.row_mut(p), g * PANEL, PANEL)) {
                    *out = cells;
                }
            }
        }
        self.scattered(recipe, Span::all(whole_panels * PANEL), whole_cells);
        self.scattered(recipe, Span { start: whole_panels * PANEL, len: rows.len % PANEL }, 0);
    }

    /// Any layout: the rows at some positions, from their cell `first` on.
    #[inline(always)]
    fn scattered<W: Word, const DEPTH: usize>(&mut self, recipe: Recipe<W, DEPTH>, positions: Span, first: usize) {
        let (matrix, depth) = (self.matrix, self.matrix.cols());
        for block in positions.blocks(if matrix.runs_along_rows() { PANEL } else { positions.len }) {
            for g in first..depth.div_ceil(DEPTH) {
                for r in block.start..block.end() {
                    let i = self.rows.get(r);
                    let word = |j: usize| if j < depth { matrix.word(i, j) } else { recipe.bias };
                    let cell = recipe.cell(core::array::from_fn(|t| word(g * DEPTH + t)));
                    part_mut(self.panels.row_mut(r / PANEL), g * PANEL + r % PANEL, 1).fill(cell);
                }
            }
        }
    }
}

/// How stored words become a cell.
#[derive(Clone, Copy)]
struct Recipe<W, const DEPTH: usize> {
    bias: W,
    shift: u32,
    flip: u32,
}

impl<W: Word, const DEPTH: usize> Recipe<W, DEPTH> {
    const MASK: u32 = if DEPTH == 1 { u32::MAX } else { 0xFF };

    #[inline(always)]
    fn cell(self, words: [W; DEPTH]) -> u32 {
        let spread = |digit: &dyn Fn(usize) -> u32| (0..DEPTH).fold(0, |cell, t| cell | digit(t) << (t * 32 / DEPTH));
        let digit = |word: W| match size_of::<W>() {
            1 => word.widen() as u32,
            8 => (word.widen() >> self.shift) as u32 & Self::MASK,
            _ => (word.widen() as u32 >> self.shift) & Self::MASK,
        };
        spread(&|t| digit(words[t])) ^ (spread(&|_| digit(self.bias)) ^ self.flip)
    }

    #[inline(always)]
    fn digit_sum(self, cell: u32) -> u32 {
        let cell = cell ^ self.flip;
        (0..DEPTH).map(|t| cell >> (t * 32 / DEPTH) & Self::MASK).sum()
    }
}
