//! Euclidean norms of rows. Passes sum the squares as they go; the few rows whose squares overflow or underflow there
//! are read again, scaled.
//!
//! A norm is NaN just if its row has an entry that is not finite, and 0 just if the row is zero.

use super::pass::{self, Measure, Pass, Term, Vectors};
use super::{Claim, Complex};
use crate::arena::{Arena, Halt, Need, item, part, part_mut};
use crate::kernel::{Cpu, prefetch_bytes};
use crate::matrix::{Format, Indices, Matrix, Span, View, power_of_two};
use crate::search::{Block, Findings};

/// Norms are rounded by less than this share.
pub(super) const SLACK: f64 = 1.001;
/// The fewest and the most rows that are read again at a time.
const AGAIN: (usize, usize) = (8, 4096);

pub(super) const LEAST_NEED: Need = Need(pass::LEAST_NEED.0 + 16 * AGAIN.0);

pub(super) fn full_need(claim: &Claim<'_>) -> Need {
    let (m, k, n) = claim.shape();
    pass::full_need(m.max(k).max(n), claim.parts()) + Need(16 * m.max(n).clamp(AGAIN.0, AGAIN.1))
}

/// About how many cycles it takes to measure all of [`Norms`].
pub(super) fn cost(claim: &Claim<'_>) -> f32 {
    [claim.a, claim.bt]
        .iter()
        .map(|&factor| pass::cost(claim.cpu, &Term::plain(factor), Indices::all(factor.rows()), 1))
        .sum()
}

/// Whether a line has a finite, nonzero entry and no other kind. Such lines are screened.
#[inline(always)]
pub(super) fn is_ordinary(norm: f64) -> bool {
    norm > 0.0
}

/// The mark of a line that has not been read.
const UNKNOWN: f64 = -1.0;

#[inline(always)]
pub(super) fn is_known(norm: f64) -> bool {
    norm != UNKNOWN
}

/// The least sum of squares of a matrix's entries beside which whatever underflowed is as nothing; and the logarithm of a
/// scale that makes every square normal in a row beyond the range.
fn range(matrix: &Matrix<'_>) -> (f64, i32) {
    if matrix.format() == Format::Double { (power_of_two(-900), 600) } else { (power_of_two(-80), 0) }
}

/// Sets the norms of those of some rows whose sums of squares are in range.
pub(super) fn learn(matrix: &Matrix<'_>, rows: Indices<'_>, squares: &[f64], norms: &mut [f64]) {
    let sound = range(matrix).0..f64::INFINITY;
    for (i, square) in rows.iter().zip(squares).filter(|(_, square)| sound.contains(square)) {
        part_mut(norms, i, 1).fill(libm::sqrt(*square));
    }
}

/// Those of the rows of A and the columns of B. Each is measured when it is first needed.
pub(super) struct Norms<'a> {
    pub(super) rows: &'a mut [f64],
    pub(super) cols: &'a mut [f64],
}

impl<'a> Norms<'a> {
    pub(super) fn need(claim: &Claim<'_>) -> Need {
        Need::of::<f64>(claim.a.rows()) + Need::of::<f64>(claim.bt.rows())
    }

    pub(super) fn new(claim: &Claim<'_>, arena: &mut Arena<'a>) -> Result<Self, Halt> {
        let (rows, cols) = (arena.take(claim.a.rows())?, arena.take(claim.bt.rows())?);
        rows.fill(UNKNOWN);
        cols.fill(UNKNOWN);
        Ok(Self { rows, cols })
    }

    /// Whether some of these columns have not been read.
    pub(super) fn lack(&self, cols: Span) -> bool {
        part(self.cols, cols.start, cols.len).iter().fold(false, |any, &norm| any | (norm == UNKNOWN))
    }

    /// Measures the lines of a block that are not known yet.
    pub(super) fn complete(&mut self, claim: &Claim<'_>, block: Block<'_>, mut arena: Arena<'_>) -> Result<(), Halt> {
        for (factor, lines, norms) in [(claim.a, block.rows, &mut *self.rows), (claim.bt, block.cols, self.cols)] {
            let Some(first) = lines.iter().position(|i| item(norms, i) == UNKNOWN) else { continue };
            let spare = arena.room().0.saturating_sub(LEAST_NEED.0);
            for lines in lines.skip(first).blocks((spare / 32).min(AGAIN.1)) {
                let (term, mut arena) = (Term::plain(factor), arena.scope());
                if let Indices::Span(span) = lines {
                    measure(claim.cpu, term, lines, part_mut(norms, span.start, span.len), arena)?;
                    continue;
                }
                let mut one = [0.0];
                let found = if lines.len() > 1 { arena.take(lines.len())? } else { &mut one[..] };
                measure(claim.cpu, term, lines, found, arena)?;
                lines.iter().zip(found).for_each(|(i, &mut norm)| part_mut(norms, i, 1).fill(norm));
            }
        }
        Ok(())
    }

    /// How many rows and how many columns are not known to have an entry that is not finite.
    pub(super) fn count_finite(&self) -> [usize; 2] {
        [&self.rows, &self.cols].map(|norms| norms.iter().filter(|norm| !norm.is_nan()).count())
    }

    /// Gives `findings` the entries of the lines that are known not to be finite. No other part of a check counts them.
    pub(super) fn skip_broken_lines(&self, findings: &mut Findings<'_>) {
        if self.count_finite() != [self.rows.len(), self.cols.len()] {
            findings.skip_lines([self.rows.len(), self.cols.len()], &|i| item(self.rows, i).is_nan(), &|j| {
                item(self.cols, j).is_nan()
            });
        }
    }
}

/// Of some rows of a term.
pub(super) fn measure(
    cpu: Cpu,
    term: Term<'_>,
    rows: Indices<'_>,
    norms: &mut [f64],
    mut arena: Arena<'_>,
) -> Result<(), Halt> {
    norms.fill(0.0);
    add_squares(cpu, (term, &[]), rows, norms, arena.scope())?;
    from_squares(cpu, term, rows, norms, arena)
}

/// Adds those of some rows of a term, with any weights for its columns.
pub(super) fn add_squares(
    cpu: Cpu,
    (term, weights): (Term<'_>, &[f64]),
    rows: Indices<'_>,
    squares: &mut [f64],
    mut arena: Arena<'_>,
) -> Result<(), Halt> {
    let (vectors, out) = (&Vectors::zeros(0, 1, 0, &mut arena)?, &mut Vectors::zeros(0, 1, 0, &mut arena)?);
    Pass { term, rows, scale: Complex::ZERO, vectors, out, measure: Measure::Rows { squares, weights } }.run(cpu, arena)
}

/// Turns the sums of squares that a pass gave for some rows of a term into their norms.
pub(super) fn from_squares(
    cpu: Cpu,
    term: Term<'_>,
    rows: Indices<'_>,
    values: &mut [f64],
    mut arena: Arena<'_>,
) -> Result<(), Halt> {
    const TOO_SMALL: f64 = -1.0;
    const TOO_LARGE: f64 = -2.0;
    let (least, scale) = range(&term.matrix);
    let mut any = false;
    for value in values.iter_mut().filter(|_| term.matrix.cols() > 0) {
        *value = match *value {
            square if square < least => TOO_SMALL,
            square if square.is_finite() => libm::sqrt(square),
            _ => TOO_LARGE,
        };
        any |= *value < 0.0;
    }
    let at_once = (arena.room().0.saturating_sub(pass::LEAST_NEED.0) / 32).clamp(AGAIN.0, AGAIN.1).min(values.len());
    for positions in Span::all(if any { values.len() } else { 0 }).blocks(at_once) {
        let (values, rows) = (part_mut(values, positions.start, positions.len), rows.part(positions));
        if term.matrix.half.is_none() {
            // Padding and fresh outputs are zero as a rule, which is far quicker to see.
            let mut arena = arena.scope();
            let small = rows.iter().zip(values.iter().map(|&value| value == TOO_SMALL));
            each_zero_row(cpu, term.matrix.view(), Indices::select(small, arena.take(positions.len)?), &mut |i| {
                part_mut(values, rows.position(i).unwrap_or_default(), 1).fill(0.0);
            });
        }
        for (mark, scale) in [(TOO_SMALL, power_of_two(scale)), (TOO_LARGE, power_of_two(-scale))] {
            let mut arena = arena.scope();
            let again =
                Indices::select(rows.iter().zip(values.iter().map(|&value| value == mark)), arena.take(positions.len)?);
            let squares = arena.zeros(again.len())?;
            add_squares(cpu, (Term { scale: Some(scale), ..term }, &[]), again, squares, arena)?;
            for (at, value) in values.iter_mut().filter(|value| **value == mark).enumerate() {
                let square = item(squares, at);
                *value = if square.is_finite() { libm::sqrt(square) / scale } else { f64::NAN };
            }
        }
    }
    Ok(())
}

/// Gives `found` those of some rows whose bits are all zero; or none, if neither rows nor columns are contiguous.
fn each_zero_row(cpu: Cpu, view: View<'_>, rows: Indices<'_>, found: &mut dyn FnMut(usize)) {
    const WINDOW: usize = 1024;
    let are_zero = |bytes: &[u8]| {
        cpu.vectorized(
            #[inline(always)]
            || bytes.iter().fold(0, |all, byte| all | byte) == 0,
        )
    };
    if view.has_contiguous_rows() {
        return rows.iter().filter(|&i| are_zero(view.interleaved().contiguous_bytes(i))).for_each(found);
    }
    let (size, mut rest) = (view.ty().size(), rows);
    while rest.len() > 0 && view.layout().row_stride == 1 {
        let near = rest.part(Span::all(rest.count_within(WINDOW / size.max(1))));
        let (hull, mut bits) = (near.hull(), [0u8; WINDOW]);
        let columns = view.row_block(hull).transposed().interleaved();
        cpu.vectorized(
            #[inline(always)]
            || {
                for j in 0..columns.rows() {
                    prefetch_bytes(columns.address(j + 8, 0), hull.len * size);
                    bits.iter_mut().zip(columns.contiguous_bytes(j)).for_each(|(all, byte)| *all |= byte);
                }
            },
        );
        near.iter().filter(|i| are_zero(part(&bits, (i - hull.start) * size, size))).for_each(&mut *found);
        rest = rest.skip(near.len());
    }
}
