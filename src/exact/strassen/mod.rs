//! Strassen's product in Winograd's form: 7 products of quarters and 15 additions, and so on down to the leaves.
//!
//! It takes O(n^log₂7) operations in any ring. The operands are copied into the arena as 4^levels leaves in Morton's
//! order, padded with zeros. So each quadrant at each level is one run of memory, which a plain pass adds, and each
//! leaf lies as its kernel takes it. The quarters that a level holds meanwhile add a third to that memory.

mod cut_off;
mod plan;
#[cfg(test)]
mod tests;

#[cfg(test)]
pub(crate) use cut_off::with_cut_off;
pub(super) use plan::{Job, Recursion};

use crate::arena::{Arena, Halt, try_part_mut};
use crate::kernel::{Cpu, Leaf, RUN, Sum, keep_rolled, ones};
use crate::matrix::Word;

/// A, B or C.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Operand {
    A,
    B,
    C,
}

/// The operands of one block, and room to multiply them. They hold whatever was there.
pub(super) struct Blocks<'a> {
    recursion: Recursion,
    operands: [&'a mut [u64]; 3],
    spare: Spare<'a>,
}

/// For a quarter of each operand at each level that is left, and for the leaves' kernel.
struct Spare<'a> {
    quarters: [&'a mut [u64]; 3],
    scratch: &'a mut [u64],
}

impl<'a> Blocks<'a> {
    /// Takes [`Recursion::need`]. Taking the same again from an arena gives the same blocks.
    #[cfg_attr(test, track_caller)]
    pub(super) fn new(recursion: Recursion, arena: &mut Arena<'a>) -> Result<Self, Halt> {
        let [[a, x], [b, y], [c, z]] = recursion.words();
        let mut take = |words: usize| arena.aligned_table(1, words).map(|table| table.into_items());
        let (operands, quarters) = ([take(a)?, take(b)?, take(c)?], [take(x)?, take(y)?, take(z)?]);
        Ok(Self { recursion, operands, spare: Spare { quarters, scratch: take(recursion.leaf.scratch())? } })
    }

    pub(super) fn clear_c(&mut self) {
        self.operands[2].fill(0);
    }

    /// Adds A·B to C.
    pub(super) fn add_product(&mut self, cpu: Cpu) -> Result<(), Halt> {
        let [a, b, c] = &mut self.operands;
        add_product((cpu, self.recursion.leaf), self.recursion.levels, [a, b], c, &mut self.spare)
    }

    /// Sets a whole row, padding too. A *line* has a word for each reduced entry, or four modulo 2^256.
    pub(super) fn set_row(&mut self, cpu: Cpu, (operand, i): (Operand, usize), line: &mut [u64]) -> Result<(), Halt> {
        self.copy_row::<true>(cpu, (operand, i), line)
    }

    /// Writes a whole row of C to a line.
    pub(super) fn get_row(&mut self, cpu: Cpu, i: usize, line: &mut [u64]) -> Result<(), Halt> {
        self.copy_row::<false>(cpu, (Operand::C, i), line)
    }

    #[inline(never)]
    fn copy_row<const SETS: bool>(&mut self, cpu: Cpu, row: (Operand, usize), line: &mut [u64]) -> Result<(), Halt> {
        cpu.vectorized(
            #[inline(always)]
            || match self.recursion.leaf.ring.bytes() {
                4 => self.copy_units::<u32, SETS>(row, line),
                _ => self.copy_units::<u64, SETS>(row, line),
            },
        )
    }

    /// Each word of the line is one `W` of the leaves.
    #[inline(always)]
    fn copy_units<W: Word, const SETS: bool>(
        &mut self,
        (operand, i): (Operand, usize),
        line: &mut [u64],
    ) -> Result<(), Halt> {
        let Recursion { leaf, levels } = self.recursion;
        let (rows, cols, panel) = match operand {
            Operand::A => (leaf.rows, leaf.depth, leaf.depth),
            Operand::B => (leaf.depth, leaf.cols, leaf.ring.panel()),
            Operand::C => (leaf.rows, leaf.cols, leaf.cols),
        };
        let [cols, panel] = [cols, panel].map(|entries| entries * self.recursion.line_words() / RUN);
        let (cols, panel) = (cols.max(1), panel.max(1));
        let runs = bytemuck::must_cast_slice_mut::<_, W>(self.operands[operand as usize]).as_chunks_mut::<RUN>().0;
        let line = try_part_mut(line.as_chunks_mut::<RUN>().0, 0, cols << levels)?;
        let (leaf_row, r) = (spread(i / rows.max(1)) << 1, i % rows.max(1));
        for (leaf_col, line) in line.chunks_mut(cols).enumerate() {
            let first = (leaf_row | spread(leaf_col)) * rows * cols;
            for (p, line) in line.chunks_mut(panel).enumerate() {
                for (run, words) in try_part_mut(runs, first + (p * rows + r) * panel, panel)?.iter_mut().zip(line) {
                    keep_rolled();
                    match SETS {
                        true => *run = words.map(W::truncate),
                        false => *words = run.map(W::widen),
                    }
                }
            }
        }
        Ok(())
    }
}

/// Moves bit b to bit 2b.
#[inline(always)]
fn spread(x: usize) -> usize {
    ones(x as u64).fold(0, |all, bit| all | 1usize.wrapping_shl(2 * bit as u32))
}

/// Adds A·B to C. The names are those of Boyer, Dumas, Pernet and Zhou's schedule with three temporaries, in which the
/// last seven of the 15 additions and the four to the old C are passes over C or are part of a product. T4 has the
/// other sign here, so that every product is added.
fn add_product(
    kernel @ (cpu, leaf): (Cpu, Leaf),
    levels: u32,
    [a, b]: [&[u64]; 2],
    c: &mut [u64],
    spare: &mut Spare<'_>,
) -> Result<(), Halt> {
    let Some(levels) = levels.checked_sub(1) else {
        cut_off::count_leaf();
        return leaf.add_product(cpu, [a, b], c, spare.scratch);
    };
    let [for_a, for_b, for_c] = &mut spare.quarters;
    let (x, for_a) = for_a.split_at_mut_checked(a.len() / 4).ok_or(Halt::Full)?;
    let (y, for_b) = for_b.split_at_mut_checked(b.len() / 4).ok_or(Halt::Full)?;
    let (z, for_c) = for_c.split_at_mut_checked(c.len() / 4).ok_or(Halt::Full)?;
    let spare = &mut Spare { quarters: [for_a, for_b, for_c], scratch: spare.scratch };
    let ([a11, a12, a21, a22], [b11, b12, b21, b22]) = (quadrants(a), quadrants(b));
    let mut of_c = c.chunks_exact_mut(z.len().max(1));
    let [c11, c12, c21, c22] = [(); 4].map(|()| of_c.next().unwrap_or_default());
    let set = |out: &mut [u64], sum: Sum<'_>| leaf.ring.set(cpu, out, sum);
    let mut add_to = |c: &mut [u64], a: &[u64], b: &[u64]| add_product(kernel, levels, [a, b], c, spare);

    set(x, Sum::Of(a21, a22))?; // S1
    set(y, Sum::Difference(b12, b11))?; // T1
    z.fill(0);
    add_to(z, x, y)?; // P5
    set(c22, Sum::Plus(z))?;
    set(c12, Sum::Plus(z))?;

    z.fill(0);
    add_to(z, a11, b11)?; // P1
    set(c11, Sum::Plus(z))?;
    add_to(c11, a12, b21)?; // P2

    set(x, Sum::Minus(a11))?; // S2
    set(y, Sum::From(b22))?; // T2
    add_to(z, x, y)?; // U2 = P1 + P6
    set(c12, Sum::Plus(z))?;

    set(x, Sum::From(a12))?; // S4
    add_to(c12, x, b22)?; // P3
    set(y, Sum::From(b21))?; // −T4
    add_to(c21, a22, y)?; // −P4

    set(x, Sum::Difference(a11, a21))?; // S3
    set(y, Sum::Difference(b22, b12))?; // T3
    add_to(z, x, y)?; // U3 = U2 + P7
    set(c22, Sum::Plus(z))?;
    set(c21, Sum::Plus(z))
}

fn quadrants(words: &[u64]) -> [&[u64]; 4] {
    let mut each = words.chunks_exact((words.len() / 4).max(1));
    [(); 4].map(|()| each.next().unwrap_or_default())
}
