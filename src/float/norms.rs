//! Euclidean norms of rows. Passes sum the squares as they go; the few rows whose squares overflow or underflow there
//! are read again, scaled.
//!
//! A norm is NaN just if its row has an entry that is not finite, and 0 just if the row is zero.
//!
//! Norms are summed and kept in the arena, so each use that could pass a fault has a check of its own. NaNs are
//! [counted](Norms::check_broken), a norm that excuses a product is [bounded](check_bound), and one that weighs a
//! column is [borne out](super::screen::weights::are_borne_out) by the next read of B.

use super::pass::{self, Measure, Pass, Term, Vectors};
use super::read::modulus;
use super::{Claim, Complex};
use crate::arena::{Arena, Halt, Need, part_mut, try_item, try_part, try_part_mut};
use crate::kernel::{Cpu, prefetch_bytes};
use crate::matrix::{Format, Indices, Matrix, PIECE, Span, View, power_of_two};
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
    /// How many of them were set to NaN.
    broken: usize,
}

impl<'a> Norms<'a> {
    pub(super) fn need(claim: &Claim<'_>) -> Need {
        Need::of::<f64>(claim.a.rows()) + Need::of::<f64>(claim.bt.rows())
    }

    pub(super) fn new(claim: &Claim<'_>, arena: &mut Arena<'a>) -> Result<Self, Halt> {
        let (rows, cols) = (arena.take(claim.a.rows())?, arena.take(claim.bt.rows())?);
        rows.fill(UNKNOWN);
        cols.fill(UNKNOWN);
        Ok(Self { rows, cols, broken: 0 })
    }

    /// Those of row `i` and column `j`. One that is missing is infinite, which excuses nothing.
    #[inline(always)]
    pub(super) fn of(&self, i: usize, j: usize) -> [f64; 2] {
        [try_item(self.rows, i), try_item(self.cols, j)].map(|norm| norm.unwrap_or(f64::INFINITY))
    }

    /// Whether an entry lies in a line that is not finite.
    pub(super) fn is_broken(&self, i: usize, j: usize) -> bool {
        self.of(i, j).iter().any(|norm| norm.is_nan())
    }

    /// Sets those of some columns by a function that gives how many it made NaN.
    pub(super) fn set_cols(
        &mut self,
        cols: Span,
        set: impl FnOnce(&mut [f64]) -> Result<usize, Halt>,
    ) -> Result<(), Halt> {
        replace(try_part_mut(self.cols, cols.start, cols.len)?, &mut self.broken, set)
    }

    /// Whether some of these columns have not been read.
    pub(super) fn lack(&self, cols: Span) -> bool {
        lack(self.cols, cols)
    }

    /// Measures the lines of a block that are not known yet.
    pub(super) fn complete(&mut self, claim: &Claim<'_>, block: Block<'_>, mut arena: Arena<'_>) -> Result<(), Halt> {
        for (factor, lines, norms) in [(claim.a, block.rows, &mut *self.rows), (claim.bt, block.cols, self.cols)] {
            if matches!(lines, Indices::Span(span) if !lack(norms, span)) {
                continue;
            }
            let Some(first) = lines.iter().position(|i| !try_item(norms, i).is_ok_and(is_known)) else { continue };
            let spare = arena.room().0.saturating_sub(LEAST_NEED.0);
            for lines in lines.try_part(Span::all(lines.len()).skip(first))?.blocks((spare / 32).min(AGAIN.1)) {
                let (term, mut arena) = (Term::plain(factor), arena.scope());
                if let Indices::Span(span) = lines {
                    let norms = try_part_mut(norms, span.start, span.len)?;
                    replace(norms, &mut self.broken, |norms| measure(claim.cpu, term, lines, norms, arena))?;
                    continue;
                }
                let mut one = [0.0];
                let found = if lines.len() > 1 { arena.take(lines.len())? } else { &mut one[..] };
                self.broken = self.broken.wrapping_add(measure(claim.cpu, term, lines, found, arena)?);
                for (i, &mut norm) in lines.iter().zip(found) {
                    replace(try_part_mut(norms, i, 1)?, &mut self.broken, |one| {
                        one.fill(norm);
                        Ok(0)
                    })?;
                }
            }
        }
        Ok(())
    }

    /// Whether just those are NaN that were measured so. Any other would have its line skipped.
    pub(super) fn check_broken(&self) -> Result<(), Halt> {
        if count_broken(self.rows) + count_broken(self.cols) == self.broken { Ok(()) } else { Err(Halt::Spoiled) }
    }

    /// Gives `findings` the entries of the lines that are known not to be finite. No other part of a check counts them.
    pub(super) fn skip_broken_lines(&self, findings: &mut Findings<'_>) -> Result<(), Halt> {
        if self.broken > 0 {
            let is_broken = |norms: &[f64], at: usize| try_item(norms, at).map_or(true, f64::is_nan);
            let shape = [self.rows.len(), self.cols.len()];
            findings.skip_lines(shape, &|i| is_broken(self.rows, i), &|j| is_broken(self.cols, j));
        }
        self.check_broken()
    }
}

/// Whether some of these lines have not been read, or are not there.
fn lack(norms: &[f64], lines: Span) -> bool {
    try_part(norms, lines.start, lines.len)
        .map_or(true, |own| own.iter().fold(false, |any, &norm| any | (norm == UNKNOWN)))
}

fn count_broken(norms: &[f64]) -> usize {
    norms.iter().filter(|norm| norm.is_nan()).count()
}

/// Sets some norms by a function that gives how many it made NaN, and keeps the count of all those.
fn replace(
    norms: &mut [f64],
    broken: &mut usize,
    set: impl FnOnce(&mut [f64]) -> Result<usize, Halt>,
) -> Result<(), Halt> {
    *broken = broken.wrapping_sub(count_broken(norms)).wrapping_add(set(norms)?);
    Ok(())
}

/// Whether the norm of a row is at least its middle entry. One that has shrunk enough to excuse a product seldom is.
pub(super) fn check_bound(factor: &Matrix<'_>, norms: &[f64], i: usize) -> Result<(), Halt> {
    let entry = if factor.cols() == 0 { 0.0 } else { modulus(factor.entry(i, factor.cols() / 2)) };
    if try_item(norms, i)? * SLACK + f64::MIN_POSITIVE < entry { Err(Halt::Spoiled) } else { Ok(()) }
}

/// Measures the rows of a factor again, unless their norms are so alike that none can be far off.
#[inline(never)]
pub(super) fn confirm(cpu: Cpu, factor: Matrix<'_>, norms: &[f64], mut arena: Arena<'_>) -> Result<(), Halt> {
    let (least, most) =
        norms.iter().fold((f64::INFINITY, 0.0), |(least, most), norm| (norm.min(least), norm.max(most)));
    let (mut again, uneven) = ([0.0; 8 * PIECE], if most > 2.0 * least { norms.len() } else { 0 });
    for (rows, norms) in Span::all(uneven).blocks(again.len()).zip(norms.chunks(again.len())) {
        measure(cpu, Term::plain(factor), rows.into(), try_part_mut(&mut again, 0, rows.len)?, arena.scope())?;
        let exceeds = |x: f64, y: f64| x.min(f64::MAX) > SLACK * SLACK * y + f64::MIN_POSITIVE;
        if norms.iter().zip(&again).any(|(&x, &y)| exceeds(x, y) || exceeds(y, x)) {
            return Err(Halt::Spoiled);
        }
    }
    Ok(())
}

/// Of some rows of a term. Gives how many are NaN.
pub(super) fn measure(
    cpu: Cpu,
    term: Term<'_>,
    rows: Indices<'_>,
    norms: &mut [f64],
    mut arena: Arena<'_>,
) -> Result<usize, Halt> {
    norms.fill(0.0);
    add_squares(cpu, term, rows, norms, arena.scope())?;
    from_squares(cpu, term, rows, norms, arena)
}

/// Adds those of some rows of a term.
fn add_squares(
    cpu: Cpu,
    term: Term<'_>,
    rows: Indices<'_>,
    squares: &mut [f64],
    mut arena: Arena<'_>,
) -> Result<(), Halt> {
    let (vectors, out) = (&Vectors::zeros(0, 1, 0, &mut arena)?, &mut Vectors::zeros(0, 1, 0, &mut arena)?);
    let measure = Measure::Rows { squares, weights: &[] };
    Pass { term, rows, scale: Complex::ZERO, vectors, out, measure }.run(cpu, arena)
}

/// The square root of a normal number, to the last bit or two. Unlike `sqrt`, it vectorises in any build.
#[inline(always)]
fn root(square: f64) -> f64 {
    // Newton's method doubles the digits of 1/√square, from a guess within 4 %; and then those of the root.
    let step = |x: f64| x * (1.5 - 0.5 * (square * x) * x);
    let inverse = step(step(step(f64::from_bits(0x5FE6_EB50_C7B5_37A9_u64.wrapping_sub(square.to_bits() >> 1)))));
    let root = square * inverse;
    root + 0.5 * inverse * (square - root * root)
}

/// Turns the sums of squares that a pass gave for some rows of a term into their norms. Gives how many are NaN.
pub(super) fn from_squares(
    cpu: Cpu,
    term: Term<'_>,
    rows: Indices<'_>,
    values: &mut [f64],
    mut arena: Arena<'_>,
) -> Result<usize, Halt> {
    const TOO_SMALL: f64 = -1.0;
    const TOO_LARGE: f64 = -2.0;
    let (least, scale) = range(&term.matrix);
    let (len, mut broken) = (if term.matrix.cols() > 0 { values.len() } else { 0 }, 0);
    let any = cpu.vectorized(
        #[inline(always)]
        || {
            let mut any = false;
            for value in values.iter_mut().take(len) {
                let norm = if *value <= f64::MAX { root(*value) } else { TOO_LARGE };
                *value = if *value < least { TOO_SMALL } else { norm };
                any |= *value < 0.0;
            }
            any
        },
    );
    let at_once = (arena.room().0.saturating_sub(pass::LEAST_NEED.0) / 32).clamp(AGAIN.0, AGAIN.1).min(values.len());
    for positions in Span::all(if any { values.len() } else { 0 }).blocks(at_once) {
        let (values, rows) = (try_part_mut(values, positions.start, positions.len)?, rows.try_part(positions)?);
        if term.matrix.half.is_none() {
            // Padding and fresh outputs are zero as a rule, which is far quicker to see.
            let mut arena = arena.scope();
            let small = rows.iter().zip(values.iter().map(|&value| value == TOO_SMALL));
            each_zero_row(cpu, term.matrix.view(), Indices::select(small, arena.take(positions.len)?), &mut |i| {
                rows.position(i).into_iter().for_each(|at| part_mut(values, at, 1).fill(0.0));
            });
        }
        for (mark, scale) in [(TOO_SMALL, power_of_two(scale)), (TOO_LARGE, power_of_two(-scale))] {
            let mut arena = arena.scope();
            let again =
                Indices::select(rows.iter().zip(values.iter().map(|&value| value == mark)), arena.take(positions.len)?);
            let squares = arena.zeros(again.len())?;
            add_squares(cpu, Term { scale: Some(scale), ..term }, again, squares, arena)?;
            for (value, &mut square) in values.iter_mut().filter(|value| **value == mark).zip(squares) {
                // A row that was too small cannot overflow now, nor one that was too large vanish.
                if mark == TOO_SMALL && !square.is_finite() || mark == TOO_LARGE && square == 0.0 {
                    return Err(Halt::Spoiled);
                }
                *value = if square.is_finite() { libm::sqrt(square) / scale } else { f64::NAN };
                broken += usize::from(!square.is_finite());
            }
        }
    }
    Ok(broken)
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
        near.iter()
            .filter(|i| try_part(&bits, (i - hull.start) * size, size).is_ok_and(are_zero))
            .for_each(&mut *found);
        rest = rest.skip(near.len());
    }
}
