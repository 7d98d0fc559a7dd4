//! One entry, in twice the precision of a double (Dot2 of Ogita, Rump and Oishi), in time k and with no arena.
//!
//! It has the last word wherever a cheaper estimate leaves doubt.

use bytemuck::{Pod, Zeroable};

use super::allowance::{Allowance, SHRINK, Sizes};
use super::read::{Part, modulus, scaled};
use super::{Claim, Complex};
use crate::findings::Findings;
use crate::kernel::keep_rolled;
use crate::matrix::{Matrix, Span, power_of_two};
use crate::report::{Fault, Limits, Scalar};
use crate::search::Block;

/// Entries read at a time.
const CHUNK: usize = 64;
/// Independent sums, for the vector unit.
const LANES: usize = 8;
/// The sums of magnitudes are rounded too, by less than this share.
const SLACK: f64 = 1.0 + power_of_two(-19);

/// The number `high` + `low`.
#[derive(Clone, Copy, Default, Pod, Zeroable)]
#[repr(C)]
pub(super) struct Double {
    high: f64,
    low: f64,
}

impl From<f64> for Double {
    fn from(high: f64) -> Self {
        Self { high, low: 0.0 }
    }
}

impl Double {
    /// Knuth's exact sum.
    #[inline(always)]
    pub(super) fn plus(self, other: Self) -> Self {
        let high = self.high + other.high;
        let rounded = high - self.high;
        Self { high, low: self.low + (other.low + ((self.high - (high - rounded)) + (other.high - rounded))) }
    }

    /// Dekker's product. Halves are cut by a mask, which needs no FMA and cannot overflow.
    #[inline(always)]
    pub(super) fn product(x: f64, y: f64) -> Self {
        let [x_high, y_high] = [x, y].map(|x| f64::from_bits(x.to_bits() & (u64::MAX << 27)));
        let (high, x_low, y_low) = (x * y, x - x_high, y - y_high);
        Self { high, low: (x_high * y_high - high) + x_high * y_low + x_low * y_high + x_low * y_low }
    }

    /// An infinity stays one.
    pub(super) fn rounded(self) -> f64 {
        if self.high.is_finite() { self.high + self.low } else { self.high }
    }

    fn times(self, factor: f64) -> Self {
        Self::product(self.high, factor).plus(Self { high: 0.0, low: self.low * factor })
    }
}

/// A dot product in the making.
#[derive(Default)]
struct Dot {
    high: [f64; LANES],
    low: [f64; LANES],
}

type Chunk = [f64; CHUNK];

impl Dot {
    /// Takes `len` terms, and zeros up to a whole number of lanes.
    #[inline(always)]
    fn add(&mut self, sign: f64, [xs, ys]: [&Chunk; 2], len: usize) {
        for (x, y) in xs.as_chunks::<LANES>().0.iter().zip(ys.as_chunks::<LANES>().0).take(len.div_ceil(LANES)) {
            keep_rolled();
            for at in 0..LANES {
                let sum = Double { high: self.high[at], low: self.low[at] }.plus(Double::product(sign * x[at], y[at]));
                (self.high[at], self.low[at]) = (sum.high, sum.low);
            }
        }
    }

    fn total(&self, len: usize) -> Double {
        self.high
            .iter()
            .zip(self.low)
            .take(len)
            .fold(Double::default(), |sum, (&high, low)| sum.plus(Double { high, low }))
    }
}

/// An entry of alpha·A·B + beta·D.
pub(super) struct Truth {
    /// The real and the imaginary part.
    parts: [Double; 2],
    sizes: Sizes,
}

impl Truth {
    fn value(&self) -> Complex {
        let [re, im] = self.parts.map(|part| part.high + part.low);
        Complex::new(re, im)
    }

    fn is_finite(&self) -> bool {
        self.sizes.lines.is_finite() && self.sizes.addend.is_finite()
    }
}

/// What an entry of C turns out to be.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Outcome {
    Right,
    /// With its true value.
    Wrong(Complex),
    Skipped,
}

impl Claim<'_> {
    fn truth(&self, i: usize, j: usize) -> Truth {
        let is_complex = self.a.view.ty().complex || self.bt.view.ty().complex;
        let (mut re, mut im, mut terms, mut lines) = (Dot::default(), Dot::default(), [0.0; LANES], [0.0; LANES]);
        let mut chunks = [[0.0; CHUNK]; 4];
        for chunk in Span::all(self.depth()).blocks(CHUNK) {
            let read = |part: Part, [x, y]: [&mut Chunk; 2]| {
                for (factor, line, out) in [(&self.a, i, x), (&self.bt, j, y)] {
                    out.iter_mut().skip(chunk.len).take(LANES).for_each(|x| *x = 0.0);
                    factor.read(self.cpu, (line, chunk.into()), part, out);
                }
            };
            let [x, y, x_im, y_im] = &mut chunks;
            read(Part::Real, [x, y]);
            self.cpu.vectorized(
                #[inline(always)]
                || {
                    re.add(1.0, [x, y], chunk.len);
                    if is_complex {
                        read(Part::Imaginary, [x_im, y_im]);
                        re.add(-1.0, [x_im, y_im], chunk.len);
                        im.add(1.0, [x, y_im], chunk.len);
                        im.add(1.0, [x_im, y], chunk.len);
                        read(Part::Modulus, [x, y]);
                    }
                    for (x, y) in
                        x.as_chunks::<LANES>().0.iter().zip(y.as_chunks::<LANES>().0).take(chunk.len.div_ceil(LANES))
                    {
                        keep_rolled();
                        for at in 0..LANES {
                            terms[at] += (x[at] * y[at]).abs();
                            lines[at] += x[at].abs() * SHRINK + y[at].abs() * SHRINK;
                        }
                    }
                },
            );
        }
        let d = self.d.map_or(Complex::ZERO, |d| d.entry(i, j));
        let product = [re.total(self.depth()), im.total(if is_complex { self.depth() } else { 0 })];
        let (terms, lines) = (terms.iter().sum(), lines.iter().sum());
        let sizes = Sizes { terms, addend: modulus(scaled(self.beta, d)), truth: 0.0, lines };
        self.truth_from(product, self.times_beta(d), sizes)
    }

    fn times(&self, z: Complex, [re, im]: [Double; 2]) -> [Double; 2] {
        match self.parts() {
            1 => [re.times(z.re), Double::default()],
            _ => [re.times(z.re).plus(im.times(-z.im)), im.times(z.re).plus(re.times(z.im))],
        }
    }

    pub(super) fn times_beta(&self, d: Complex) -> [Double; 2] {
        self.times(self.beta, [d.re.into(), d.im.into()])
    }

    /// From the entries of A·B and of beta·D, and all sizes but its own.
    pub(super) fn truth_from(&self, product: [Double; 2], addend: [Double; 2], sizes: Sizes) -> Truth {
        let product = self.times(self.alpha, product);
        let truth = Truth { parts: [product[0].plus(addend[0]), product[1].plus(addend[1])], sizes };
        Truth { sizes: Sizes { truth: modulus(truth.value()), ..sizes }, ..truth }
    }

    pub(super) fn outcome(&self, i: usize, j: usize) -> Outcome {
        self.outcome_of(&self.truth(i, j), self.c.entry(i, j), 0.0)
    }

    /// If C holds `found`, and may be off by `slack` more than the allowance.
    pub(super) fn outcome_of(&self, truth: &Truth, found: Complex, slack: f64) -> Outcome {
        let (allowance, found) = (&self.allowance, self.allowance.unrounded(found, truth.value()));
        let [re, im] = truth.parts;
        let distance = modulus(Complex::new(found.re - re.high - re.low, found.im - im.high - im.low));
        let (bound, may_overflow) = (self.threshold(truth.sizes) + slack, allowance.may_overflow(truth.sizes));
        match distance - bound <= 0.0 {
            _ if !truth.is_finite() => Outcome::Skipped,
            true if bound.is_finite() || !may_overflow => Outcome::Right,
            _ if may_overflow => Outcome::Skipped,
            _ => Outcome::Wrong(truth.value()),
        }
    }

    /// The allowance, and the error of the truth itself: its sum is rounded, and may underflow as the caller's did.
    fn threshold(&self, sizes: Sizes) -> f64 {
        let terms = (self.depth() / LANES + 2 * LANES) as f64 * power_of_two(-51);
        self.allowance.of(sizes) * SLACK
            + terms * terms * self.allowance.magnitude(sizes)
            + self.allowance.underflow(sizes)
    }

    pub(super) fn judge(&self, i: usize, j: usize, findings: &mut Findings<'_>) {
        self.record(i, j, self.outcome(i, j), findings);
    }

    /// Values are reported as they are, or should be, stored.
    #[inline(always)]
    pub(super) fn record(&self, row: usize, col: usize, outcome: Outcome, findings: &mut Findings<'_>) {
        self.record_found([row, col], || self.c.stored(row, col), outcome, findings);
    }

    /// The same, with what C stores there.
    #[inline(always)]
    pub(super) fn record_found(
        &self,
        [row, col]: [usize; 2],
        stored: impl Fn() -> Complex,
        outcome: Outcome,
        findings: &mut Findings<'_>,
    ) {
        let format = self.allowance.output;
        let scalar = |z: Complex| {
            let rounded = |x: f64| format.decode(format.encode(x));
            if self.parts() == 1 { Scalar::Real(rounded(z.re)) } else { Scalar::Complex(rounded(z.re), rounded(z.im)) }
        };
        match outcome {
            Outcome::Right => {}
            Outcome::Skipped => findings.skip_entry(row, col),
            Outcome::Wrong(truth) => {
                let (found, expected) = (scalar(stored()), Some(scalar(self.c.conjugate(truth))));
                findings.record(&Fault { row, col, found, expected });
            }
        }
    }
}

/// About how many cycles one entry takes.
pub(super) fn cost(claim: &Claim<'_>) -> f32 {
    let reading = |factor: &Matrix<'_>| match factor.view.layout().col_stride.unsigned_abs() {
        ..=1 => 1.0,
        2..64 => 2.5,
        _ => 12.0,
    };
    let parts = claim.parts() as f32;
    250.0 * parts + claim.depth() as f32 * (parts * parts * parts + parts * (reading(&claim.a) + reading(&claim.bt)))
}

/// The same for all of a block.
pub(super) fn block_cost(claim: &Claim<'_>, block: Block<'_>) -> f32 {
    block.rows.len() as f32 * block.cols.len() as f32 * cost(claim)
}

/// The allowance and the floor of an entry.
pub(crate) fn limits(claim: &Claim<'_>, i: usize, j: usize) -> Limits {
    let (truth, allowance, (_, k, n)) = (claim.truth(i, j), claim.allowance, claim.shape());
    if !truth.is_finite() || allowance.may_overflow(truth.sizes) || !claim.has_finite_scalars() {
        return Limits { allowance: f64::INFINITY, floor: f64::INFINITY };
    }
    let own = allowance.of(truth.sizes);
    if allowance.is_certain {
        return Limits { allowance: own, floor: (4.0 * own).max(2.0 * claim.threshold(truth.sizes) - own) };
    }
    let norm = |values: &mut dyn Iterator<Item = f64>| values.fold(0.0, libm::hypot);
    // A norm may overflow where the product of the two does not, so each is its largest entry times the rest.
    let [(a, a_rest), (b, b_rest)] = [(&claim.a, i), (&claim.bt, j)].map(|(factor, line)| {
        let sizes = (0..k).map(|t| modulus(factor.entry(line, t)));
        let most = sizes.clone().fold(f64::from_bits(1), f64::max);
        (most, norm(&mut sizes.map(|size| size / most)))
    });
    let widened = Allowance { tolerance: allowance.floor_tolerance(n), ..allowance };
    let row = (0..if claim.d.is_some() || allowance.is_narrow() { n } else { 0 }).map(|j| claim.truth(i, j));
    // A finite entry whose sum overflowed here may be of any size.
    let size = |Truth { sizes, .. }: Truth| {
        Some(sizes.truth + sizes.addend).filter(|x| x.is_finite()).unwrap_or(f64::INFINITY)
    };
    let raise = 16.0 * allowance.output.roundoff() * norm(&mut row.filter(Truth::is_finite).map(size));
    Limits {
        allowance: own,
        floor: 4.0 * widened.of(Sizes { terms: a * b * (a_rest * b_rest), ..truth.sizes }) + raise,
    }
}
