//! Packs one digit of some rows of a matrix for [`Tiles`](super::Tiles).
//!
//! A *cell* is 32 bits, and holds that digit of 4, 2 or 1 neighbouring entries of a row. A *panel* holds [`PANEL`]
//! rows: their first cells, then their second cells, and so on. B is packed as its transpose, so one layout serves
//! both.

use super::gather::transpose_tile;
use super::{Cpu, Simd, Task, keep_rolled, prefetch, prefetch_bytes};
use crate::arena::{Table, item, part, part_mut};
use crate::matrix::{Indices, Span, View, Width, Word, by_width};

/// The rows of a panel: one cache line of cells.
pub(crate) const PANEL: usize = 16;
/// Columns are read in short runs far apart, which no hardware foresees. They are asked for this many ahead.
const AHEAD: usize = 16;

/// What a cell holds.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Packing {
    /// Four 8-bit digits. Those of B are stored less 128, as signed bytes.
    Quads,
    /// Four 8-bit digits, for a unit that cannot mix signed bytes with unsigned ones.
    #[allow(dead_code, reason = "only some targets have such a unit")]
    UnsignedQuads,
    /// Two 8-bit digits, in 16 bits each.
    Pairs,
    /// One 32-bit digit.
    Singles,
}

impl Packing {
    /// The faster packing for entries of these widths.
    pub(crate) const fn choose(cpu: Cpu, a: Width, b: Width) -> Self {
        match (a.bytes() * b.bytes(), cpu.byte_packing()) {
            (..=8, quads @ (Self::Quads | Self::UnsignedQuads)) => quads,
            (..=4, Self::Pairs) => Self::Pairs,
            _ => Self::Singles,
        }
    }

    /// Digits in a cell.
    pub(crate) const fn depth(self) -> usize {
        match self {
            Self::Quads | Self::UnsignedQuads => 4,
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
    pub(crate) packing: Packing,
    pub(crate) digit: usize,
    /// Whether to store each digit less 128: B in [`Packing::Quads`].
    pub(crate) signed: bool,
    /// A row for each panel, of exactly the cells that it needs. Cells of rows that do not exist may hold anything.
    pub(crate) panels: &'a mut Table<'b, u32>,
    /// If given, each row's digits, as they were before `signed`, are added to its sum. There is one for each row of
    /// each panel.
    pub(crate) sums: Option<&'a mut [u64]>,
}

/// The cells of a [`Pack`] that lie in whole runs of memory. It gives how many rows and cells those cover.
struct Runs<'p, 'a, 'b, W, const DEPTH: usize>(&'p mut Pack<'a, 'b>, Recipe<W, DEPTH>);

impl<W: Word, const DEPTH: usize> Runs<'_, '_, '_, W, DEPTH> {
    #[inline(always)]
    fn pack(self, transpose: impl Fn(&Tile, &mut Tile)) -> (usize, usize) {
        let Self(pack, recipe) = self;
        match pack.rows {
            _ if pack.matrix.has_contiguous_rows() => pack.along(recipe, transpose),
            Indices::Span(rows) if pack.matrix.layout().row_stride == 1 => pack.across(recipe, rows),
            _ => (0, 0),
        }
    }
}

impl<W: Word, const DEPTH: usize> Task for Runs<'_, '_, '_, W, DEPTH> {
    type Output = (usize, usize);

    #[inline(never)]
    fn portable(self) -> (usize, usize) {
        self.pack(|tile, out| {
            for (g, cells) in out.iter_mut().enumerate() {
                *cells = core::array::from_fn(|r| tile[r][g]);
            }
        })
    }

    #[inline(always)]
    fn vector<S: Simd>(self, simd: S) -> (usize, usize) {
        let (side, pitch) = (S::BYTES / 4, 4 * PANEL);
        self.pack(
            #[inline(always)]
            |tile, out| {
                for at in 0..PANEL / side * (PANEL / side) {
                    let (r, g) = (at / (PANEL / side) * side, at % (PANEL / side) * side);
                    let (from, to) = (tile.as_ptr().cast::<u32>(), out.as_mut_ptr().cast::<u32>());
                    // SAFETY: the squares at (r, g) and (g, r) lie inside the two tiles.
                    unsafe {
                        transpose_tile::<S, u32>(
                            simd,
                            from.add(r * PANEL + g).cast(),
                            pitch as isize,
                            to.add(g * PANEL + r).cast(),
                            pitch,
                        );
                    }
                }
            },
        )
    }
}

/// [`PANEL`] cells of as many rows, or its transpose.
type Tile = [[u32; PANEL]; PANEL];

impl Pack<'_, '_> {
    pub(crate) fn run(self, cpu: Cpu) {
        by_width!(self.matrix.ty().width, W => match self.packing {
            Packing::Quads | Packing::UnsignedQuads => self.cells::<W, 4>(cpu),
            Packing::Pairs => self.cells::<W, 2>(cpu),
            Packing::Singles => self.cells::<W, 1>(cpu),
        });
    }

    #[inline(never)]
    fn cells<W: Word, const DEPTH: usize>(mut self, cpu: Cpu) {
        let digit_bits = if DEPTH == 1 { 32 } else { 8 };
        let recipe = Recipe::<W, DEPTH> {
            bias: W::truncate(self.matrix.ty().bias()),
            shift: self.digit as u32 * digit_bits % W::TYPE.width.bits(),
            flip: if self.signed { 0x8080_8080 } else { 0 },
        };
        let (done_rows, done_cells) = cpu.dispatch_plain(Runs(&mut self, recipe));
        self.scattered(recipe, Span::all(done_rows), done_cells);
        self.scattered(recipe, Span::all(self.rows.len()).skip(done_rows), 0);
        if DEPTH == 2 && self.rows.len() % 2 == 1 {
            self.clear_row(self.rows.len());
        }
        add_digit_sums::<DEPTH>(cpu, self.panels, recipe.flip, self.sums.unwrap_or_default());
    }

    /// For the row after an odd number of them. Its sums are never used; but Valgrind tracks `vpmaddwd` 64 bits at a
    /// time, and would take those of the last row for uninitialised too.
    fn clear_row(&mut self, row: usize) {
        let cells = self.panels.row_mut(row / PANEL).as_chunks_mut::<PANEL>().0;
        cells.iter_mut().for_each(|cells| cells[row % PANEL] = 0);
    }

    /// Each row is contiguous. Gives how many rows and cells are done.
    #[inline(always)]
    fn along<W: Word, const DEPTH: usize>(
        &mut self,
        recipe: Recipe<W, DEPTH>,
        transpose: impl Fn(&Tile, &mut Tile),
    ) -> (usize, usize) {
        let (mut tile, whole_cells) = ([[0; PANEL]; PANEL], self.matrix.cols() / DEPTH);
        for (p, panel) in self.rows.blocks(PANEL).enumerate() {
            let mut rows = [&[][..]; PANEL];
            for (row, i) in rows.iter_mut().zip(panel.iter()) {
                *row = self.matrix.contiguous_row::<W>(i).as_chunks::<DEPTH>().0;
            }
            let (rows, cells) = (part(&rows, 0, panel.len()), self.panels.row_mut(p).as_chunks_mut::<PANEL>().0);
            let (tiles, rest) = part_mut(cells, 0, whole_cells).as_chunks_mut::<PANEL>();
            for (t, out) in tiles.iter_mut().enumerate() {
                for (cells, row) in tile.iter_mut().zip(rows) {
                    keep_rolled();
                    prefetch(row.as_ptr().wrapping_add(t * PANEL).cast::<u8>().wrapping_add(256));
                    if let Some(groups) = row.as_chunks::<PANEL>().0.get(t) {
                        for g in 0..PANEL {
                            cells[g] = recipe.cell(&groups[g]);
                        }
                    }
                }
                transpose(&tile, out);
            }
            for (r, row) in rows.iter().enumerate().take(PANEL) {
                for (cells, group) in rest.iter_mut().zip(row.as_chunks::<PANEL>().1) {
                    keep_rolled();
                    cells[r] = recipe.cell(group);
                }
            }
        }
        (self.rows.len(), whole_cells)
    }

    /// Each column is contiguous. Gives how many rows and cells are done.
    #[inline(always)]
    fn across<W: Word, const DEPTH: usize>(&mut self, recipe: Recipe<W, DEPTH>, rows: Span) -> (usize, usize) {
        let columns = self.matrix.row_block(rows).transposed();
        let (whole_panels, whole_cells) = (rows.len / PANEL, self.matrix.cols() / DEPTH);
        for g in 0..whole_cells {
            let mut group = [&[][..]; DEPTH];
            for (t, column) in group.iter_mut().enumerate() {
                prefetch_bytes(columns.address(g * DEPTH + t + AHEAD, 0), rows.len * size_of::<W>());
                *column = columns.contiguous_row::<W>(g * DEPTH + t).as_chunks::<PANEL>().0;
            }
            for p in 0..group.iter().fold(whole_panels, |len, column| len.min(column.len())) {
                keep_rolled();
                let mut cells = [recipe.toggles(); PANEL];
                for (t, column) in group.iter().enumerate() {
                    let words = item(column, p);
                    for r in 0..PANEL {
                        cells[r] ^= recipe.placed(words[r], t);
                    }
                }
                if let Some(out) = self.panels.row_mut(p).as_chunks_mut().0.get_mut(g) {
                    *out = cells;
                }
            }
        }
        (whole_panels * PANEL, whole_cells)
    }

    /// Any layout: the rows at some positions, from their cell `first` on.
    #[inline(never)]
    fn scattered<W: Word, const DEPTH: usize>(&mut self, recipe: Recipe<W, DEPTH>, positions: Span, first: usize) {
        let (matrix, depth) = (self.matrix, self.matrix.cols());
        for block in positions.blocks(if matrix.runs_along_rows() { PANEL } else { positions.len }) {
            for g in first..depth.div_ceil(DEPTH) {
                for r in block.start..block.end() {
                    keep_rolled();
                    let i = self.rows.get(r);
                    let word = |j: usize| if j < depth { matrix.word(i, j) } else { recipe.bias };
                    let cell = recipe.cell(&core::array::from_fn(|t| word(g * DEPTH + t)));
                    part_mut(self.panels.row_mut(r / PANEL), g * PANEL + r % PANEL, 1).fill(cell);
                }
            }
        }
    }
}

/// Adds the digits of each row of each panel, as they were before `flip`, to its sum.
#[inline(never)]
fn add_digit_sums<const DEPTH: usize>(cpu: Cpu, panels: &Table<'_, u32>, flip: u32, sums: &mut [u64]) {
    let digit_sum = |cell: u32| (0..DEPTH).map(|t| cell >> (t * 32 / DEPTH) & Recipe::<u8, DEPTH>::MASK).sum::<u32>();
    cpu.vectorized(
        #[inline(always)]
        || {
            for (p, sums) in sums.as_chunks_mut::<PANEL>().0.iter_mut().enumerate().take(panels.rows()) {
                // Rows that do not exist hold anything. For the others, halves of wide digits do not overflow.
                let (mut low, mut high) = ([0u32; PANEL], [0u32; PANEL]);
                for cells in panels.row(p).as_chunks::<PANEL>().0 {
                    keep_rolled();
                    for r in 0..PANEL {
                        let sum = digit_sum(cells[r] ^ flip);
                        low[r] = low[r].wrapping_add(if DEPTH == 1 { sum & 0xFFFF } else { sum });
                        high[r] = high[r].wrapping_add(if DEPTH == 1 { sum >> 16 } else { 0 });
                    }
                }
                for r in 0..PANEL {
                    sums[r] = sums[r].wrapping_add(u64::from(low[r]) + (u64::from(high[r]) << 16));
                }
            }
        },
    );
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

    /// The digit of a word, at place `t` of a cell.
    #[inline(always)]
    fn placed(self, word: W, t: usize) -> u32 {
        let digit = match size_of::<W>() {
            1 => word.widen() as u32,
            8 => (word.widen() >> self.shift) as u32 & Self::MASK,
            _ => (word.widen() as u32 >> self.shift) & Self::MASK,
        };
        digit << (t * 32 / DEPTH)
    }

    /// The bits of a cell to flip.
    #[inline(always)]
    fn toggles(self) -> u32 {
        (0..DEPTH).fold(self.flip, |cell, t| cell ^ self.placed(self.bias, t))
    }

    #[inline(always)]
    fn cell(self, words: &[W; DEPTH]) -> u32 {
        // Four bytes are a cell already, which the compiler does not see by itself.
        let digits = match bytemuck::try_pod_read_unaligned(bytemuck::must_cast_slice(words)) {
            Ok(bytes) if size_of::<W>() == 1 => u32::from_le_bytes(bytes),
            _ => (0..DEPTH).fold(0, |cell, t| cell | self.placed(words[t], t)),
        };
        digits ^ self.toggles()
    }
}
