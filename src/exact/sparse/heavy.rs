//! Abboud et al.'s Lemma 4.2: an x × y × z product of sparse factors, whose *heavy* inner indices go as a dense product
//! through [Strassen's recursion](crate::exact::strassen), and whose *light* ones go term by term.
//!
//! The *degree* of an index is its number of entries in the left factor if x ≤ z, and else in the right one. An index
//! is heavy from some degree Δ on. With m entries, the light ones have at most m·Δ terms, and at most m/Δ are heavy.
//! The paper takes the Δ that balances those two. Here every power of two is costed and the cheapest taken, which is
//! within a constant factor of that.

use super::Arithmetic;
use super::packed::{Packed, add_row};
use crate::arena::{Arena, Halt, Need, try_item, try_part, try_part_mut};
use crate::exact::strassen::{Blocks, Job, Operand, Recursion};
use crate::kernel::{Cpu, Leaf, LeafRing, RUN, cycles};
use crate::matrix::Span;

/// The position of an index that is not heavy.
const LIGHT: u32 = u32::MAX;

/// For the indices whose degree has one number of bits: how many they are, and the cycles of their terms.
type Classes = [(usize, f32); 32];

/// What is counted of the left factor, for each inner index.
pub(super) struct Degrees<'a> {
    /// The rows that have an entry there, and the number from 1 of the last.
    counts: &'a mut [[u32; 2]],
    rows: u32,
    entries: usize,
}

/// The heavy part of a product, for a batch of rows at a time.
pub(super) struct Heavy<'a, A: Arithmetic> {
    cpu: Cpu,
    arithmetic: A,
    /// For each inner index, its position among the heavy ones, and a spare word.
    positions: &'a [[u32; 2]],
    indices: &'a [u32],
    /// The heavy entries of the batch's rows, each row's in order.
    cols: &'a mut [u32],
    values: &'a mut [A::Value],
    /// For each row, the next of those to be loaded and the end of them.
    cursors: &'a mut [[usize; 2]],
    rows: usize,
    len: usize,
    recursion: Recursion,
    blocks: Blocks<'a>,
    line: &'a mut [u64],
}

/// For a left factor of that shape and that many entries, and products with at most `cells` entries in their support.
/// The dense blocks then have a fixed share of the rows of any such product, which keeps the exponent.
pub(super) fn need<A: Arithmetic>(arithmetic: A, [m, k]: [usize; 2], entries: usize, cells: usize) -> Need {
    let ring = arithmetic.ring();
    let least = Recursion { leaf: Leaf { ring, rows: 4 * RUN, depth: 4 * RUN, cols: 4 * RUN }, levels: 0 };
    Need::of::<[u32; 2]>(k) + lists_need::<A>(m, k, entries) + least.need() + Need(ring.bytes()).times(cells).times(5)
}

fn lists_need<A: Arithmetic>(rows: usize, depth: usize, entries: usize) -> Need {
    Need::of::<u32>(depth) + Need::of::<u32>(entries) + Need::of::<A::Value>(entries) + Need::of::<[usize; 2]>(rows)
}

impl<'a> Degrees<'a> {
    /// For that many inner indices, if there is room.
    pub(super) fn new(depth: usize, arena: &mut Arena<'a>) -> Result<Option<Self>, Halt> {
        // A count of Boolean terms must not wrap.
        if depth < RUN || depth >= LIGHT as usize || Need::of::<[u32; 2]>(depth) > arena.room() {
            return Ok(None);
        }
        Ok(Some(Self { counts: arena.zeros(depth)?, rows: 0, entries: 0 }))
    }

    pub(super) const fn begin_row(&mut self) {
        self.rows += 1;
    }

    /// The row has an entry there, which may have been counted already.
    #[inline(always)]
    pub(super) fn count(&mut self, l: usize) {
        if let Some([count, last]) = self.counts.get_mut(l) {
            let is_new = core::mem::replace(last, self.rows) != self.rows;
            (*count, self.entries) = (count.wrapping_add(is_new.into()), self.entries + usize::from(is_new));
        }
    }

    /// The heavy part of the product with `right`, unless none pays or fits.
    pub(super) fn split<A: Arithmetic>(
        self,
        (cpu, arithmetic): (Cpu, A),
        right: &Packed<'_, A>,
        arena: &mut Arena<'a>,
    ) -> Result<Option<Heavy<'a, A>>, Halt> {
        let (rows, Self { counts, entries, .. }) = (self.rows as usize, self);
        // An index that lacks entries on either side has no class, and no terms.
        let class = |l: usize, count: u32| {
            let len = right.row(l).1.len() as u32;
            (if rows <= right.width { count } else { len }).checked_ilog2().filter(|_| count.min(len) > 0)
        };
        let mut classes: Classes = [(0, 0.0); 32];
        for (l, &[count, _]) in counts.iter().enumerate() {
            if let Some((indices, cost)) = class(l, count).and_then(|class| classes.get_mut(class as usize)) {
                (*indices, *cost) = (*indices + 1, *cost + count as f32 * right.cost(l));
            }
        }
        let room = Need(arena.room().0.saturating_sub(lists_need::<A>(rows, counts.len(), entries).0));
        let Some(Split { least_class, depth, recursion, .. }) =
            Split::cheapest(cpu, arithmetic.ring(), [rows, right.width], &classes, room)
        else {
            return Ok(None);
        };
        let (indices, mut len) = (arena.take::<u32>(depth)?, 0);
        for (l, [count, _]) in counts.iter_mut().enumerate() {
            let is_heavy = class(l, core::mem::replace(count, LIGHT)).is_some_and(|class| class >= least_class);
            if let Some(index) = indices.get_mut(len).filter(|_| is_heavy) {
                (*index, *count, len) = (l as u32, len as u32, len + 1);
            }
        }
        Ok(Some(Heavy {
            cpu,
            arithmetic,
            positions: counts,
            indices: try_part(indices, 0, len)?,
            cols: arena.take(entries)?,
            values: arena.take(entries)?,
            cursors: arena.take(rows.min(recursion.sides()[0]))?,
            rows: 0,
            len: 0,
            recursion,
            blocks: Blocks::new(recursion, arena)?,
            line: arena.take(recursion.line_len() * A::WORDS)?,
        }))
    }
}

/// A choice of the heavy indices.
struct Split {
    /// The logarithm of Δ.
    least_class: u32,
    /// How many they are.
    depth: usize,
    recursion: Recursion,
    /// About how many cycles both parts take.
    cost: f32,
}

impl Split {
    /// For a product with that many rows and columns; unless all indices are best left light.
    fn cheapest(cpu: Cpu, ring: LeafRing, [x, z]: [usize; 2], classes: &Classes, room: Need) -> Option<Self> {
        let light_below = |class: usize| classes.iter().take(class).map(|&(_, cost)| cost).sum::<f32>();
        let (all, mut depth, mut best) = (light_below(classes.len()), 0, None::<Self>);
        for (class, &(indices, _)) in classes.iter().enumerate().rev().filter(|(_, class)| class.0 > 0) {
            depth += indices;
            let job = Job {
                ring,
                shape: [x, depth, z],
                loading: [cycles::LOAD_SPARSE; 2],
                unloading: 2.0 * cycles::LOAD_SPARSE,
                line_bytes: ring.bytes().max(8),
                has_whole_rows: true,
            };
            let Some((recursion, heavy)) = job.fit(cpu, room) else { continue };
            let cost = heavy + light_below(class);
            if cost < best.as_ref().map_or(all, |best| best.cost) {
                best = Some(Self { least_class: class as u32, depth, recursion, cost });
            }
        }
        best
    }
}

impl<A: Arithmetic> Heavy<'_, A> {
    /// The most rows in a batch.
    pub(super) const fn height(&self) -> usize {
        self.cursors.len()
    }

    /// Begins a batch.
    pub(super) fn clear(&mut self) {
        (self.rows, self.len) = (0, 0);
        self.blocks.clear_c();
    }

    /// Keeps an entry of the next row if its index is heavy, and says so. They must come in order.
    #[inline(always)]
    pub(super) fn keep(&mut self, l: u32, x: A::Value) -> bool {
        let position = self.positions.get(l as usize).map_or(LIGHT, |&[position, _]| position);
        match (self.cols.get_mut(self.len), self.values.get_mut(self.len)) {
            (Some(col), Some(value)) if position != LIGHT => (*col, *value, self.len) = (position, x, self.len + 1),
            _ => return false,
        }
        true
    }

    /// Ends a row, whose light indices give those sums.
    pub(super) fn end_row(&mut self, sums: &[A::Value]) -> Result<(), Halt> {
        let [_, start] = self.rows.checked_sub(1).map_or(Ok([0; 2]), |before| try_item(self.cursors, before))?;
        try_part_mut(self.cursors, self.rows, 1)?.fill([start, self.len]);
        self.rows += 1;
        self.set_row((Operand::C, self.rows - 1), sums)
    }

    /// Adds the heavy terms to the batch's rows. `sums` is room for a row.
    pub(super) fn multiply(&mut self, right: &Packed<'_, A>, sums: &mut [A::Value]) -> Result<(), Halt> {
        let [height, depth, _] = self.recursion.sides();
        for terms in Span::all(self.indices.len()).blocks(depth) {
            for r in 0..height {
                let line = try_part_mut(self.line, 0, depth * A::WORDS)?;
                line.fill(0);
                if let Some([next, end]) = self.cursors.get_mut(r).filter(|_| r < self.rows) {
                    let entries = self.cols.iter().zip(&*self.values).take(*end).skip(*next);
                    for (&col, &x) in entries.take_while(|&(&col, _)| (col as usize) < terms.end()) {
                        let entry = line.chunks_exact_mut(A::WORDS).nth((col as usize).wrapping_sub(terms.start));
                        entry.ok_or(Halt::Spoiled)?.iter_mut().zip(self.arithmetic.wide(x).words()).for_each(set);
                        *next += 1;
                    }
                }
                self.blocks.set_row(self.cpu, (Operand::A, r), self.line)?;
            }
            for (r, &l) in try_part(self.indices, terms.start, terms.len)?.iter().enumerate() {
                match right.row(l as usize) {
                    ([], full) => self.set_row((Operand::B, r), full)?,
                    short => {
                        sums.fill(A::Value::default());
                        add_row(self.arithmetic, self.arithmetic.of(1), short, sums);
                        self.set_row((Operand::B, r), sums)?;
                    }
                }
            }
            (terms.len..depth).try_for_each(|r| self.set_row((Operand::B, r), &[]))?;
            self.blocks.add_product(self.cpu)?;
        }
        Ok(())
    }

    /// Writes a row of the batch to `sums`.
    pub(super) fn get_row(&mut self, r: usize, sums: &mut [A::Value]) -> Result<(), Halt> {
        self.blocks.get_row(self.cpu, r, self.line)?;
        let entries = self.line.chunks_exact(A::WORDS);
        sums.iter_mut().zip(entries).for_each(|(sum, words)| *sum = self.arithmetic.of_leaf(words));
        Ok(())
    }

    /// Zeros follow the values.
    fn set_row(&mut self, row: (Operand, usize), values: &[A::Value]) -> Result<(), Halt> {
        let (front, back) = self.line.split_at_mut_checked(values.len() * A::WORDS).ok_or(Halt::Skipped)?;
        for (entry, &x) in front.chunks_exact_mut(A::WORDS).zip(values) {
            entry.iter_mut().zip(self.arithmetic.wide(x).words()).for_each(set);
        }
        back.fill(0);
        self.blocks.set_row(self.cpu, row, self.line)
    }
}

#[inline(always)]
const fn set((to, word): (&mut u64, u64)) {
    *to = word;
}

// Its sizes take 64 bits.
#[cfg(all(test, target_pointer_width = "64"))]
mod tests {
    use super::*;

    /// Of the time in m, for m entries in the factors and m^r in the product, as docs/papers.md states it.
    fn exponent(r: f64) -> f64 {
        let omega = 7f64.log2();
        (1.0 + r / (5.0 - omega)).max((r + 2.0 * omega - 4.0) / (omega - 1.0))
    }

    /// The cost of the worst x × z product of that size, if the entries are spread evenly over the classes of degrees.
    fn worst_cost(cpu: Cpu, entries_bits: u32, cells_bits: u32) -> f64 {
        let cost = |rows_bits: u32| {
            let (x, z, mut classes) = (1 << rows_bits, 1 << (cells_bits - rows_bits), [(0, 0.0); 32]);
            for class in 0..=rows_bits {
                // Each has as many entries of the right factor as fit.
                let indices = 1usize << (entries_bits - class);
                let terms = (1usize << entries_bits).min(indices.saturating_mul(z)) as f32 * (1 << class) as f32;
                classes[class as usize] = (indices, terms * cycles::SCATTERED_TERM);
            }
            let split = Split::cheapest(cpu, LeafRing::Wrap64, [x, z], &classes, Need(5 * 8).times(x * z));
            split.map_or(classes.iter().map(|class| class.1).sum(), |split| split.cost)
        };
        (0..=cells_bits / 2).map(cost).fold(0.0, f32::max).into()
    }

    #[test]
    fn the_threshold_gives_the_exponents() {
        for cpu in Cpu::available() {
            for (small, large) in [([32, 32], [52, 52]), ([20, 30], [36, 54])] {
                let [before, after] = [small, large].map(|[entries, cells]| worst_cost(cpu, entries, cells));
                let growth = (after / before).log2() / f64::from(large[0] - small[0]);
                let r = f64::from(small[1]) / f64::from(small[0]);
                assert!((growth - exponent(r)).abs() < 0.02, "{growth} for r = {r} on {cpu:?}");
            }
        }
    }
}
