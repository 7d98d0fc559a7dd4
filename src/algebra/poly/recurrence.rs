//! The shortest linear recurrence of a sequence S over a field: Berlekamp and Massey's algorithm, by halves.
//!
//! The algorithm keeps the connection polynomial C, and an earlier one B times a power of X. Step n looks at
//! coefficient n of C·S, and multiplies the pair (C, B) by a 2 × 2 matrix. So a run of steps needs only that *window*
//! of C·S and B·S, and its matrix is the product of those of its two halves. That takes time M(n)·log n.

use super::{Convolver, Vectors, after, after_mut, assign, log};
use crate::arena::{Arena, Halt, Need, Table, item, part, part_mut};

/// The most steps that are taken one by one.
const LEAF: usize = 128;

/// How the steps are halved: `height` times, down to runs of `leaf`.
#[derive(Clone, Copy)]
struct Halving {
    leaf: usize,
    height: usize,
}

impl Halving {
    fn new(len: usize) -> Self {
        let height = log(len.div_ceil(LEAF));
        Self { leaf: len.div_ceil(1 << height), height }
    }

    /// The steps of a run.
    const fn steps(self, level: usize) -> usize {
        self.leaf << level
    }

    /// Where a level begins, in a buffer with `rows` rows for each.
    const fn start(self, level: usize, rows: usize) -> usize {
        rows * (self.steps(level) - self.leaf + level)
    }

    /// A level's rows, which are one longer than its runs, and those of the level above it.
    fn rows(self, buffer: &mut [u64], level: usize, rows: usize) -> [Table<'_, u64>; 2] {
        let (own, above) = buffer.split_at_mut_checked(self.start(level + 1, rows)).unwrap_or_default();
        let above_rows = if above.is_empty() { 0 } else { rows };
        [
            Table::of(after_mut(own, self.start(level, rows)), rows, self.steps(level) + 1),
            Table::of(above, above_rows, self.steps(level + 1) + 1),
        ]
    }
}

/// For a sequence of that length. The convolver should have the [`span`].
pub(crate) fn need(len: usize) -> Need {
    // The runs of the top level pass the length by less than 1 in 64.
    let steps = len.saturating_add(len / 64);
    Need::of::<u64>(steps).times(16) + Need::of::<u64>(9 * len.min(LEAF) + 6 * log(len) + 24)
}

pub(crate) const fn span(len: usize) -> usize {
    if len <= LEAF { 0 } else { len.saturating_add(len / 64 + 1) }
}

/// Gives the length L of the recurrence, and sets `tail` to as much as it holds of c, where
/// Sₙ + c₀·Sₙ₋₁ + … + c_(L−1)·Sₙ₋ₗ = 0.
pub(crate) fn shortest(
    convolver: &mut Convolver<'_>,
    sequence: &[u64],
    tail: &mut [u64],
    mut arena: Arena<'_>,
) -> Result<usize, Halt> {
    let halving @ Halving { leaf, height } = Halving::new(sequence.len());
    let (windows, firsts) = (arena.take(halving.start(height + 1, 2))?, arena.take(halving.start(height, 4))?);
    let (mut matrix, mut product) =
        (arena.table(4, halving.steps(height) + 1)?, arena.table(4, halving.steps(height) + 1)?);
    let rows = [arena.take(3 * leaf + 2)?, arena.take(3 * leaf + 2)?, arena.take(3 * leaf + 2)?];
    let mut state = State { rows, step: 0, length: 0, inverse: 1 };

    let [mut top, _] = halving.rows(windows, height, 2);
    assign(top.row_mut(0), sequence);
    assign(top.row_mut(1), &[]);
    assign(after_mut(top.row_mut(1), 1), sequence);
    let mut level = height;
    for run in 0..1usize << height {
        for level in (0..level).rev() {
            let [mut own, above] = halving.rows(windows, level, 2);
            (0..2).for_each(|r| assign(own.row_mut(r), above.row(r)));
        }
        let count = leaf.min(sequence.len().saturating_sub(run * leaf));
        state.run(&convolver.vectors, &halving.rows(windows, 0, 2)[0], count, &mut matrix.reshaped(4, leaf + 1));

        // A run that ends a second half makes its parent's matrix.
        level = run.trailing_ones() as usize;
        for level in 0..level {
            let (second, [first, _]) = (matrix.reshaped(4, halving.steps(level) + 1), halving.rows(firsts, level, 4));
            let mut both = product.reshaped(4, halving.steps(level + 1) + 1);
            for (r, c) in [(0, 0), (0, 1), (1, 0), (1, 1)] {
                apply(convolver, (&second, r), [first.row(c), first.row(2 + c)], 0, both.row_mut(2 * r + c));
            }
            core::mem::swap(&mut matrix, &mut product);
        }
        if level < height {
            let (first, steps) = (matrix.reshaped(4, halving.steps(level) + 1), halving.steps(level));
            assign(halving.rows(firsts, level, 4)[0].items_mut(), first.items());
            let [mut own, above] = halving.rows(windows, level, 2);
            let window = [0, 1].map(|r| part(above.row(r), 0, 2 * steps));
            (0..2).for_each(|r| apply(convolver, (&first, r), window, steps, part_mut(own.row_mut(r), 0, steps)));
        }
    }
    // The pair began as (1, X).
    assign(tail, after(matrix.row(0), 1));
    convolver.vectors.add(tail, matrix.row(1));
    Ok(state.length)
}

/// Sets `out` to a row of a matrix times a column, from coefficient `from` on.
fn apply(
    convolver: &mut Convolver<'_>,
    (matrix, r): (&Table<'_, u64>, usize),
    column: [&[u64]; 2],
    from: usize,
    out: &mut [u64],
) {
    convolver.multiply(matrix.row(2 * r), column[0], from, out);
    convolver.add_product(matrix.row(2 * r + 1), column[1], from, out);
}

/// What goes from step to step.
struct State<'a> {
    /// For C, for B, and a spare. Each has its row of the run's matrix and then its window, so that one sum or shift
    /// serves all three.
    rows: [&'a mut [u64]; 3],
    step: usize,
    /// L.
    length: usize,
    /// Of the discrepancy that B had.
    inverse: u64,
}

impl State<'_> {
    /// Takes `count` steps, and sets `matrix` to theirs.
    fn run(&mut self, vectors: &Vectors, windows: &Table<'_, u64>, count: usize, matrix: &mut Table<'_, u64>) {
        let ([c, b, spare], len) = (&mut self.rows, matrix.cols());
        for (r, row) in [&mut **c, &mut **b].into_iter().enumerate() {
            row.fill(0);
            part_mut(row, r * len, 1).fill(1);
            assign(after_mut(row, 2 * len), windows.row(r));
        }
        for at in 2 * len..2 * len + count {
            let discrepancy = item(c, at);
            let grows = discrepancy != 0 && 2 * self.length <= self.step;
            part_mut(spare, 0, 1).fill(0);
            assign(after_mut(spare, 1), if grows { c } else { b });
            vectors.add_multiple(c, vectors.field.neg(vectors.field.mul(discrepancy, self.inverse)), b);
            core::mem::swap(b, spare);
            self.step += 1;
            if grows {
                (self.length, self.inverse) =
                    (self.step - self.length, vectors.field.inverse(discrepancy).unwrap_or(0));
            }
        }
        let (first, second) = matrix.items_mut().split_at_mut_checked(2 * len).unwrap_or_default();
        assign(first, c);
        assign(second, b);
    }
}
