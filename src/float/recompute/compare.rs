//! From the sums of a blocked product to verdicts.
//!
//! Those sums are rounded, and their allowance is known only within bounds. An entry within the least allowance is
//! right. One beyond the largest, plus the sums' own error, is wrong. Any other is [recomputed](crate::float::entry)
//! alone.

use crate::arena::{Arena, Halt, Need, Table, item, try_item, try_part};
use crate::float::allowance::{SHRINK, Sizes};
use crate::float::ledger::Ledger;
use crate::float::norms::{Norms, SLACK};
use crate::float::read::{Part, larger, modulus, scaled};
use crate::float::seal::Seal;
use crate::float::truth::Outcome;
use crate::float::{Claim, Complex};
use crate::kernel::Cpu;
use crate::matrix::Format;
use crate::search::{Block, Sharpness};

/// The error that C has is measured in one row out of this many.
const MEASURED_ROWS: usize = 16;

/// What is known of the entries of a block. A table that the claim has no use for has no rows.
pub(super) struct BlockSums<'a> {
    /// The real and the imaginary parts of A·B.
    pub(super) parts: [Table<'a, f64>; 2],
    /// Σ|terms|.
    pub(super) terms: Table<'a, f64>,
    /// Σ|terms|².
    pub(super) squares: Table<'a, f64>,
    /// The [largest partial sums](crate::float::partials::peak).
    pub(super) peaks: Table<'a, f64>,
    /// If so, `terms` is a lower bound from that many of them, and the last two are not known.
    pub(super) sampled: Option<usize>,
    /// The [seal](Seal) of the parts, and that of the sizes. They lie with them, since another thread may have made
    /// them.
    pub(super) parities: &'a mut [u64; 2],
}

impl BlockSums<'_> {
    /// Whether they are still what the kernels made them. A spoiled part passes no entry, but only makes one seem wrong;
    /// so the parts are left out unless they have shown a fault.
    pub(super) fn check(&self, cpu: Cpu, has_faults: bool) -> Result<(), Halt> {
        let [of_parts, of_sizes] = self.parities.map(Seal);
        if has_faults {
            of_parts.check(cpu, &self.parts.each_ref().map(Table::items))?;
        }
        let [squares, peaks] = [&self.squares, &self.peaks].map(|own| self.sampled.map_or(own.items(), |_| &[]));
        of_sizes.check(cpu, &[self.terms.items(), squares, peaks])
    }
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
    /// The sums' own error, as a share of S.
    error: f64,
    /// Whether that is small enough for a sum to stand for the truth.
    is_accurate: bool,
    /// Whether each entry's blur must be looked at.
    may_be_blind: bool,
    root_of_depth: f64,
    /// An error is beyond all doubt if it passes this much of ‖aᵢ‖·‖bⱼ‖, of |beta·d| and of ‖aᵢ‖ + ‖bⱼ‖, plus the last.
    plain: [f64; 4],
}

/// The lanes of one row of a block, all of its length. Those that do not exist are zero.
struct Row<'a> {
    sums: [&'a [f64]; 2],
    c: [&'a [f64]; 2],
    d: [&'a [f64]; 2],
    terms: &'a [f64],
    /// What `terms` is multiplied by to give a lower bound on √Σ|terms|².
    root_per_terms: f64,
}

impl Row<'_> {
    /// The sum, and the entries of C and D.
    #[inline(always)]
    fn values(&self, at: usize) -> Result<[Complex; 3], Halt> {
        let value = |[re, im]: [&[f64]; 2]| Ok(Complex::new(try_item(re, at)?, try_item(im, at)?));
        Ok([value(self.sums)?, value(self.c)?, value(self.d)?])
    }
}

impl<'a> Comparer<'a> {
    /// For sums in which no term went through more than `roundings`.
    pub(super) fn new(claim: &'a Claim<'a>, norms: &'a Norms<'a>, roundings: usize) -> Self {
        let error = (roundings + 2) as f64 * Format::Double.roundoff() * if claim.parts() == 2 { 2.82 } else { 1.0 };
        let (is_accurate, may_be_blind) = (claim.allowance.admits(error), claim.allowance.may_be_blind());
        let (allowance, root_of_depth) = (&claim.allowance, libm::sqrt(claim.depth().max(1) as f64));
        let largest = |sizes: Sizes| {
            SLACK * SLACK * SLACK * (allowance.rounding(allowance.at_most(sizes)) + error * allowance.magnitude(sizes))
        };
        let (none, lines) = (Sizes::default(), Sizes { lines: root_of_depth * SHRINK, ..Sizes::default() });
        let plain = [
            largest(Sizes { terms: 1.0, root: 1.0, product: 1.0, peak: 1.0, truth: allowance.alpha, ..none }),
            largest(Sizes { addend: 1.0, truth: 1.0, ..none }),
            largest(lines) + 3.0 * allowance.underflow_of_lines(lines.lines),
            3.0 * allowance.least_underflow,
        ];
        Self { claim, norms, error, is_accurate, may_be_blind, root_of_depth, plain }
    }

    /// The quick way to the outcome of an entry that is far off.
    #[inline(always)]
    fn plain_fault(&self, [sum, found, d]: [Complex; 3], [a, b]: [f64; 2]) -> Option<Outcome> {
        let (claim, [per_terms, per_addend, per_line, least]) = (self.claim, self.plain);
        let addend = scaled(claim.beta, d);
        let (truth, at_most) = (scaled(claim.alpha, sum) + addend, |z: Complex| z.re.abs() + z.im.abs());
        let distance = larger((found.re - truth.re).abs(), (found.im - truth.im).abs());
        let bound = per_terms * (a * b) + per_addend * at_most(addend) + per_line * (a + b) + least;
        let size =
            larger(larger(at_most(truth), at_most(addend)), claim.allowance.alpha * (a * b) / self.root_of_depth);
        let is_plain = self.is_accurate && distance > bound && (distance + a * b).is_finite() && found.is_finite();
        is_plain.then(|| Outcome::Wrong { error: distance / size, truth })
    }

    /// Judges a block from one position on. If more than `patience` entries are in doubt, it stops and says where.
    pub(super) fn judge<'s>(
        &self,
        block: Block<'_>,
        sums: &'s BlockSums<'_>,
        ((first_row, mut first_col), mut patience): (Position, usize),
        mut arena: Arena<'s>,
        ledger: &mut Ledger<'_, '_>,
    ) -> Result<Option<Position>, Halt> {
        let (claim, len, is_sealed) = (self.claim, block.cols.len(), ledger.wants_all());
        let mut take = || arena.zeros::<f64>(len);
        let (mut c, mut d, excess, zeros) = ([take()?, take()?], [take()?, take()?], take()?, &*take()?);
        let root_per_terms = 1.0 / libm::sqrt(sums.sampled.unwrap_or(claim.depth()).max(1) as f64);
        for (r, i) in block.rows.iter().enumerate().skip(first_row) {
            let first_col = core::mem::take(&mut first_col);
            if item(self.norms.rows, i).is_nan() {
                continue;
            }
            let mut seal = is_sealed.then(Seal::default);
            for (matrix, lanes) in [(Some(claim.c), &mut c), (claim.d, &mut d)] {
                for (part, lane) in lanes.iter_mut().enumerate().take(claim.parts()) {
                    matrix.inspect(|own| {
                        own.read_sealed(claim.cpu, (i, block.cols), Part::number(part), lane, seal.as_mut())
                    });
                }
            }
            let lanes =
                |table: &'s Table<'_, f64>| if table.rows() > 0 { try_part(table.row(r), 0, len) } else { Ok(zeros) };
            let (parts, terms) = ([lanes(&sums.parts[0])?, lanes(&sums.parts[1])?], lanes(&sums.terms)?);
            let row = Row { sums: parts, c: [c[0], c[1]], d: [d[0], d[1]], terms, root_per_terms };
            let is_quick = self.is_accurate && !self.may_be_blind;
            let mut doubts = claim.cpu.vectorized(
                #[inline(always)]
                || match claim.parts() {
                    _ if !is_quick => len,
                    2 => self.excess::<true>(&row, excess),
                    _ => self.excess::<false>(&row, excess),
                },
            );
            if is_quick && r.is_multiple_of(MEASURED_ROWS) {
                ledger.findings.measure(self.measure(&row, excess, MEASURED_ROWS.min(block.rows.len() - r))?);
            }
            if doubts == 0 {
                continue;
            }
            let mut stop = None;
            let entries = block.cols.iter().zip(&*excess).enumerate();
            for (at, (j, _)) in entries.filter(|&(_, (_, &excess))| !(is_quick && is_within(excess))) {
                let norms = self.norms.of(i, j);
                doubts = doubts.wrapping_sub(1);
                if at < first_col || norms[1].is_nan() {
                    continue;
                }
                let values = row.values(at)?;
                let outcome = match self.plain_fault(values, norms) {
                    None => self.outcome(values, self.bounds(norms, sums, (r, at), root_per_terms)?),
                    plain => plain,
                };
                match outcome {
                    // A verify seals no values, and this is its only witness. So it is computed a second way.
                    Some(Outcome::Wrong { .. }) if ledger.objections == 0 => claim.judge(i, j, ledger),
                    Some(outcome) => ledger.record(claim, [i, j], || claim.c.conjugate(values[1]), outcome),
                    None if patience == 0 && self.is_accurate => stop = Some((r, at)),
                    None => {
                        patience = patience.saturating_sub(1);
                        claim.judge(i, j, ledger);
                    }
                }
                if stop.is_some() || ledger.is_complete() {
                    break;
                }
            }
            seal.map_or(Ok(()), |seal| seal.check(claim.cpu, &[c[0], c[1], d[0], d[1], zeros]))?;
            if stop.is_some() || ledger.is_complete() {
                return Ok(stop);
            } else if doubts != 0 {
                return Err(Halt::Spoiled);
            }
        }
        Ok(None)
    }

    /// By how much each entry of a row may pass its least allowance, in vector lanes; and how many may.
    #[inline(always)]
    fn excess<const IS_COMPLEX: bool>(&self, row: &Row<'_>, out: &mut [f64]) -> usize {
        let (Claim { alpha, beta, allowance, .. }, lane) = (*self.claim, <[f64]>::iter);
        let pairs = |[re, im]: [_; 2]| lane(re).zip(lane(im)).map(|(&re, &im)| Complex::new(re, im));
        let times = |x: Complex, y: Complex| if IS_COMPLEX { x * y } else { Complex::new(x.re * y.re, 0.0) };
        let at_least = |z: Complex| if IS_COMPLEX { larger(z.re.abs(), z.im.abs()) } else { z.re.abs() };
        let values = pairs(row.sums).zip(pairs(row.c)).zip(pairs(row.d));
        for ((out, ((sum, found), d)), &terms) in out.iter_mut().zip(values).zip(lane(row.terms)) {
            let (addend, product) = (times(beta, d), at_least(sum));
            let truth = times(alpha, sum) + addend;
            let allowed = allowance.of(allowance.at_least(Sizes {
                terms: larger(terms, product),
                root: terms * row.root_per_terms,
                product,
                addend: at_least(addend),
                truth: at_least(truth),
                ..Sizes::default()
            }));
            let distance = (found.re - truth.re).abs() + if IS_COMPLEX { (found.im - truth.im).abs() } else { 0.0 };
            // An infinite addend must come through as it is. Anything else that is not finite makes NaN here.
            *out = match !IS_COMPLEX && found.re == addend.re && addend.re.is_infinite() {
                true => 0.0 * product,
                false => distance - allowed + 0.0 * allowed,
            };
        }
        let any = out.iter().fold(0u64, |fails, &excess| fails | u64::from(!is_within(excess)));
        if any == 0 { 0 } else { out.iter().filter(|&&excess| !is_within(excess)).count() }
    }

    /// The error of the entries of a row that passed, beside alpha·A·B. The row stands for that many.
    fn measure(&self, row: &Row<'_>, excess: &[f64], rows: usize) -> Result<Sharpness, Halt> {
        let (claim, mut errors, mut products, mut count) = (self.claim, 0.0, 0.0, 0);
        for at in (0..excess.len()).filter(|&at| is_within(item(excess, at))) {
            let [sum, found, d] = row.values(at)?;
            let (product, addend) = (scaled(claim.alpha, sum), scaled(claim.beta, d));
            let size = claim.allowance.alpha * item(row.terms, at) * row.root_per_terms;
            if !claim.allowance.is_lost(larger(size, product.l1_norm()), addend.l1_norm()) {
                errors += (found - addend - product).norm_sqr();
                (products, count) = (products + product.norm_sqr(), count + 1);
            }
        }
        if !(products.is_normal() && errors < products) {
            return Ok(Sharpness::default());
        }
        let entries = (rows * count) as f64;
        Ok(Sharpness { resolution: 0.0, squares: errors / products * entries, entries })
    }

    /// A lower and an upper bound on the sizes of an entry's terms. The lower takes nothing from the norms, so that no
    /// pass rests on them.
    #[inline(always)]
    fn bounds(
        &self,
        [a, b]: [f64; 2],
        sums: &BlockSums<'_>,
        (r, at): Position,
        root_per_terms: f64,
    ) -> Result<[Sizes; 2], Halt> {
        let terms = try_item(sums.terms.row(r), at)?;
        let detail = |table: &Table<'_, f64>| {
            (sums.sampled.is_none() && table.rows() > 0).then(|| try_item(table.row(r), at)).transpose()
        };
        let root = detail(&sums.squares)?.filter(|squares| (1e-280..1e280).contains(squares)).map(libm::sqrt);
        let (peak, none) = (detail(&sums.peaks)?, Sizes::default());
        let lines = (a * SHRINK + b * SHRINK) * self.root_of_depth * SLACK;
        let most = if sums.sampled.is_some() { a * b * SLACK * SLACK } else { terms };
        Ok([
            Sizes { terms, root: root.unwrap_or(terms * root_per_terms), peak: peak.unwrap_or(0.0), ..none },
            Sizes { terms: most, root: root.unwrap_or(most), peak: peak.unwrap_or(most), lines, ..none },
        ])
    }

    /// From an entry's sum, its values in C and in D, and its bounds. It is `None` if there is doubt.
    fn outcome(&self, [sum, found, d]: [Complex; 3], [least, most]: [Sizes; 2]) -> Option<Outcome> {
        let (claim, allowance, addend) = (self.claim, &self.claim.allowance, scaled(self.claim.beta, d));
        if !self.is_accurate || !(most.terms + most.lines).is_finite() {
            return None;
        } else if !addend.is_finite() {
            // Only the true terms may excuse it.
            return Some(Outcome::under_mask(allowance, found, addend, most.terms))
                .filter(|own| *own != Outcome::Skipped);
        }
        let truth = scaled(claim.alpha, sum) + addend;
        let distance = modulus(allowance.unrounded(found, truth) - truth);
        let (product, addend, size) = (modulus(sum), modulus(addend), modulus(truth));
        let least =
            allowance.at_least(Sizes { terms: least.terms.max(product), product, addend, truth: size, ..least });
        let most = allowance.at_most(Sizes { product, addend, truth: size, ..most });
        let largest = allowance.of(most) + self.error * allowance.magnitude(most) + allowance.underflow(most);
        let likely = Sizes { root: least.root.max(most.terms / self.root_of_depth), ..least };
        if !largest.is_finite() || !found.is_finite() && allowance.may_overflow(most) {
            None
        } else if distance <= allowance.of(least) {
            let blur = if self.may_be_blind { allowance.blur(least) } else { 0.0 };
            Some(Outcome::Right { error: allowance.share_of_product(distance, likely), blur })
        } else {
            let error = distance / allowance.size(likely);
            (distance > largest * SLACK || distance.is_nan()).then_some(Outcome::Wrong { error, truth })
        }
    }
}

/// Whether an excess is none. One that is NaN is some.
#[inline(always)]
fn is_within(excess: f64) -> bool {
    excess <= 0.0
}
