//! From the sums of a blocked product to verdicts.
//!
//! Those sums are rounded, and their allowance is known only within bounds. An entry within the least allowance is
//! right. One beyond the largest, plus the sums' own error, is wrong. Any other is [recomputed](super::entry) alone.

use super::allowance::{SHRINK, Sizes};
use super::entry::Outcome;
use super::norms::{Norms, SLACK, is_ordinary};
use super::read::{Part, modulus, scaled};
use super::{Claim, Complex};
use crate::arena::{Arena, Full, Need, Table, item, part};
use crate::findings::Findings;
use crate::matrix::Format;
use crate::search::Block;

/// Which entries of a block are to be judged.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Lines {
    All,
    /// Those whose row of A and column of B are both ordinary.
    Ordinary,
    /// All; but none is such an entry, so nothing needs to be multiplied.
    Other,
}

/// Of a block.
pub(super) struct Sums<'a> {
    /// The real parts of A·B, and the imaginary ones or no rows.
    pub(super) parts: [Table<'a, f64>; 2],
    /// |A|·|B|, if `has_terms`.
    pub(super) terms: Table<'a, f64>,
    pub(super) has_terms: bool,
}

/// The row and the column of an entry within a block.
type Position = (usize, usize);

/// For a block of that many columns.
pub(super) const fn need(cols: usize) -> Need {
    Need::table::<f64>(6, cols)
}

pub(super) struct Comparer<'a> {
    claim: &'a Claim<'a>,
    norms: &'a Norms<'a>,
    lines: Lines,
    /// The sums' own error, as a share of what τ is a share of.
    error: f64,
    /// Whether that is small enough for a sum to stand for the truth: one that passes is then within 4·s.
    is_accurate: bool,
    root_of_depth: f64,
}

impl<'a> Comparer<'a> {
    /// For sums in which no term went through more than `roundings`.
    pub(super) fn new(claim: &'a Claim<'a>, norms: &'a Norms<'a>, lines: Lines, roundings: usize) -> Self {
        let error = (roundings + 2) as f64 * Format::Double.roundoff() * if claim.parts() == 2 { 2.82 } else { 1.0 };
        let is_accurate = error <= 2.9 * claim.allowance.tolerance;
        Self { claim, norms, lines, error, is_accurate, root_of_depth: libm::sqrt(claim.depth() as f64) }
    }

    /// Judges a block from one position on. If more than `patience` entries are in doubt, it stops and says where.
    pub(super) fn judge(
        &self,
        block: Block<'_>,
        sums: &Sums<'_>,
        ((first_row, mut first_col), mut patience): (Position, usize),
        mut arena: Arena<'_>,
        findings: &mut Findings<'_>,
    ) -> Result<Option<Position>, Full> {
        let (claim, len) = (self.claim, block.cols.len());
        let mut take = || arena.zeros::<f64>(len);
        let (mut c, mut d, excess, poison) = ([take()?, take()?], [take()?, take()?], take()?, take()?);
        poison.iter_mut().zip(block.cols.iter()).for_each(|(poison, j)| *poison = 0.0 * item(self.norms.cols, j));
        for (r, i) in block.rows.iter().enumerate().skip(first_row) {
            for (matrix, lanes) in [(Some(claim.c), &mut c), (claim.d, &mut d)] {
                for (part, lane) in lanes.iter_mut().enumerate().take(claim.parts()) {
                    matrix.inspect(|matrix| matrix.read(claim.cpu, (i, block.cols), Part::number(part), lane));
                }
            }
            let (re, im) =
                (sums.parts[0].row(r), if sums.parts[1].rows() > 0 { sums.parts[1].row(r) } else { &*poison });
            let terms = if sums.has_terms { sums.terms.row(r) } else { &*poison };
            let row = Row { sums: [re, im], terms, c: [c[0], c[1]], d: [d[0], d[1]], poison };
            let passes = claim.cpu.vectorized(
                #[inline(always)]
                || self.excess(&row, item(self.norms.rows, i), excess),
            );
            for at in (core::mem::take(&mut first_col)..if passes { 0 } else { len })
                .filter(|&at| !is_within(item(excess, at)))
            {
                let (j, sum) = (block.cols.get(at), Complex::new(item(re, at), item(im, at)));
                let [found, d] = [row.c, row.d].map(|[re, im]| Complex::new(item(re, at), item(im, at)));
                match self.outcome((i, j), [sum, found, d], sums.has_terms.then(|| item(terms, at))) {
                    Some(outcome) => claim.record(i, j, outcome, findings),
                    None if patience == 0 && self.is_accurate => return Ok(Some((r, at))),
                    None => {
                        patience = patience.saturating_sub(1);
                        claim.judge(i, j, findings);
                    }
                }
                if findings.are_complete() {
                    return Ok(None);
                }
            }
        }
        Ok(None)
    }

    /// Judges an entry that has no sum.
    pub(super) fn judge_alone(&self, i: usize, j: usize, findings: &mut Findings<'_>) {
        let (claim, is_plain) =
            (self.claim, is_ordinary(item(self.norms.rows, i)) && is_ordinary(item(self.norms.cols, j)));
        let values = || [Complex::ZERO, claim.c.entry(i, j), claim.d.map_or(Complex::ZERO, |d| d.entry(i, j))];
        let known = if is_plain { None } else { self.outcome((i, j), values(), Some(0.0)) };
        claim.record(i, j, known.unwrap_or_else(|| claim.outcome(i, j)), findings);
    }

    /// By how much each entry of a row may pass its least allowance, in vector lanes; and whether none does.
    #[inline(always)]
    fn excess(&self, row: &Row<'_>, norm: f64, out: &mut [f64]) -> bool {
        let (Claim { alpha, beta, allowance, .. }, len) = (*self.claim, out.len());
        let least =
            if allowance.is_certain && !self.is_accurate { f64::NAN } else { allowance.least_underflow + 0.0 * norm };
        let lane = |lane| part(lane, 0, len).iter();
        let pairs = |[re, im]: [_; 2]| lane(re).zip(lane(im)).map(|(&re, &im)| Complex::new(re, im));
        let values = pairs(row.sums).zip(pairs(row.c)).zip(pairs(row.d));
        let larger = |x: f64, y: f64| if x > y { x } else { y };
        let roundoff = allowance.output.roundoff();
        for ((out, ((sum, found), d)), (terms, poison)) in
            out.iter_mut().zip(values).zip(lane(row.terms).zip(lane(row.poison)))
        {
            let truth = alpha * sum + beta * d;
            let size = larger(truth.re.abs(), truth.im.abs());
            let allowed = allowance.tolerance * larger(size, allowance.alpha * terms) + roundoff * size + least;
            let excess = (found.re - truth.re).abs() + (found.im - truth.im).abs() - allowed;
            // An allowance that overflowed makes NaN here too.
            *out = excess + (0.0 * allowed + poison);
        }
        out.iter().fold(0u64, |fails, &excess| fails | u64::from(!is_within(excess))) == 0
    }

    /// From an entry's sum, its value in C and in D, and |aᵢ|·|bⱼ| if that is known. It is `None` if there is doubt.
    #[inline(always)]
    fn outcome(&self, (i, j): (usize, usize), [sum, found, d]: [Complex; 3], terms: Option<f64>) -> Option<Outcome> {
        let (claim, allowance, [a, b]) =
            (self.claim, &self.claim.allowance, [item(self.norms.rows, i), item(self.norms.cols, j)]);
        if self.lines == Lines::Ordinary && !(is_ordinary(a) && is_ordinary(b)) {
            return Some(Outcome::Right);
        } else if a.is_nan() || b.is_nan() || !d.is_finite() {
            return Some(Outcome::Skipped);
        }
        let addend = scaled(claim.beta, d);
        let truth = scaled(claim.alpha, sum) + addend;
        let distance = modulus(allowance.unrounded(found, truth) - truth);
        let lines = a * SHRINK + b * SHRINK;
        let least = Sizes {
            terms: terms.unwrap_or_else(|| modulus(sum)),
            addend: modulus(addend),
            truth: modulus(truth),
            lines,
        };
        let most =
            Sizes { terms: terms.unwrap_or(a * b) * SLACK * SLACK, lines: lines * self.root_of_depth * SLACK, ..least };
        let own_error = self.error * allowance.magnitude(most) + allowance.underflow(most);
        if allowance.may_overflow(most) || !lines.is_finite() {
            None
        } else if distance <= allowance.of(least) {
            (self.is_accurate || !allowance.is_certain).then_some(Outcome::Right)
        } else {
            let is_beyond = distance > (allowance.of(most) + own_error) * SLACK || distance.is_nan();
            (is_beyond && self.is_accurate).then_some(Outcome::Wrong(truth))
        }
    }
}

/// The lanes of one row of a block. Those that do not exist are zero.
struct Row<'a> {
    sums: [&'a [f64]; 2],
    terms: &'a [f64],
    c: [&'a [f64]; 2],
    d: [&'a [f64]; 2],
    /// NaN where a column's norm is not finite, and else 0.
    poison: &'a [f64],
}

/// NaN is not.
#[inline(always)]
fn is_within(excess: f64) -> bool {
    excess <= 0.0
}
