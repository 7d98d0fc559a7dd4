//! How far an entry may be from the truth. With S = |alpha|·Σ|terms| + |beta·d| and Q = |alpha|·√Σ|terms|², it is
//!
//! ```text
//! s = min((k + 3)·u·S, (√k + 3)·u·S + u·R) + u_C·|truth| + η
//!     + roundings·u_C·(|beta·d| + max(Q, largest partial sum))     if C is narrow, and was rounded more than once
//! ```
//!
//! The first bound holds for any order of summation. In the second, the √k term covers roundings that are independent,
//! and R those that are not: it is the [sum of the partial sums](super::partials). η covers underflow.
//! `docs/floats.md` says what the options change.
//!
//! The allowance grows with each of its [`Sizes`], so bounds on those give bounds on it.

use core::f64::consts::SQRT_2;

use super::Complex;
use super::read::{larger, lesser, modulus};
use crate::kernel::Margin;
use crate::matrix::{Format, power_of_two};
use crate::types::FloatOptions;

/// Sums of magnitudes are scaled by this, so that 2^33 of the largest doubles do not overflow.
pub(super) const SHRINK: f64 = power_of_two(-40);
/// How often a narrow C may have been rounded, unless the caller says.
const ROUNDINGS: u32 = 8;

/// The types of a claim.
#[derive(Clone, Copy)]
pub(super) struct Formats {
    pub(super) factors: [Format; 2],
    pub(super) addend: Option<Format>,
    pub(super) output: Format,
    pub(super) is_complex: bool,
}

/// What is assumed of the sums.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Summing {
    /// They went in one of the orders that kernels use.
    Usual,
    /// So they did, but in this many bits: so few that the usual bounds would soon pass the entries themselves.
    Short(u32),
    /// Their error is at most this share of S.
    Tolerance(f64),
}

/// The constants of the allowances of a claim's entries.
#[derive(Clone, Copy, Debug)]
pub(super) struct Allowance {
    pub(super) summing: Summing,
    /// The type that has the accumulator's range, and at least its precision.
    pub(super) accumulator: Format,
    /// u.
    pub(super) roundoff: f64,
    /// C's.
    pub(super) output: Format,
    /// How often a value may have been rounded to C's type, if that is narrow.
    pub(super) roundings: Option<u32>,
    /// The bits that the factors were rounded to first, if that may have changed them.
    pub(super) input_bits: Option<u32>,
    /// For A and for B: entries below this may have been read as zeros, although the accumulator holds them.
    pub(super) flushed: [f64; 2],
    /// If sums were kept in f16: the step between its subnormals, to which small terms are rounded. Else 0.
    pub(super) term_step: f64,
    /// |alpha|.
    pub(super) alpha: f64,
    /// η without the norms.
    pub(super) least_underflow: f64,
    /// k.
    pub(super) depth: f64,
    pub(super) is_complex: bool,
    has_addend: bool,
    /// √k.
    root_of_depth: f64,
    shares: Shares,
}

/// The factors of the sizes in an allowance.
#[derive(Clone, Copy, Debug, Default)]
struct Shares {
    /// Of S, in the bound that holds for any order.
    worst: f64,
    /// Of S and of |beta·d|, in the bound that follows the partial sums.
    independent: f64,
    addend: f64,
    /// Of Q, of |alpha·Σ terms| and of |truth|.
    root: f64,
    product: f64,
    truth: f64,
    /// roundings·u_C, or 0.
    narrow: f64,
    /// Of [`Sizes::lines`].
    lines: f64,
}

/// What the allowance of one entry depends on. Those of the terms are without alpha.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Sizes {
    /// Σ|terms|.
    pub(super) terms: f64,
    /// √Σ|terms|².
    pub(super) root: f64,
    /// |Σ terms|.
    pub(super) product: f64,
    /// The [largest partial sum](super::partials::peak).
    pub(super) peak: f64,
    /// [R](super::partials::exposure), without the addend's part.
    pub(super) partials: f64,
    /// What [rounding the factors](super::partials::input_error) does to the sum.
    pub(super) inputs: f64,
    /// |beta·dᵢⱼ|.
    pub(super) addend: f64,
    /// |truth|.
    pub(super) truth: f64,
    /// (‖aᵢ‖₁ + ‖bⱼ‖₁)·[`SHRINK`].
    pub(super) lines: f64,
}

impl Allowance {
    pub(super) fn new(k: usize, scalars: [Complex; 2], formats: Formats, options: &FloatOptions) -> Self {
        let Formats { factors: [a, b], addend, output, is_complex } = formats;
        let bits = Format::accumulator_bits([a, b, output], options.accumulator_bits);
        let accumulator = if bits > Format::Single.precision() { Format::Double } else { Format::Single };
        let summing = match options.tolerance {
            tolerance if tolerance > 0.0 => Summing::Tolerance(tolerance),
            _ if bits < Format::Single.precision() => Summing::Short(bits),
            _ => Summing::Usual,
        };
        let roundings = if options.roundings == 0 { ROUNDINGS } else { options.roundings };
        let roundings = Some(roundings).filter(|_| output.width() < accumulator.width());
        let flushed = |format: Format| match format {
            Format::Half if options.flush_subnormals => format.least_normal(),
            _ => 0.0,
        };

        let [alpha, beta] = scalars.map(modulus);
        let (scale, least) = (alpha.clamp(1.0, f64::MAX), accumulator.least_normal());
        let sums_in_half = bits == Format::Half.precision() && [a, b, output].contains(&Format::Half);
        let term_step = match Format::Half.least_normal() {
            _ if !sums_in_half => 0.0,
            least if options.flush_subnormals => least,
            least => 2.0 * least * Format::Half.roundoff(),
        };
        let in_terms = 2.0 * libm::sqrt(k as f64) * term_step * scale;
        let in_output = match output {
            // Half the step between subnormals, for each rounding.
            Format::Half if !options.flush_subnormals => {
                let later = f64::from(roundings.unwrap_or(1) - 1);
                output.least_normal() * output.roundoff() * (1.0 + later * scale) * SQRT_2
            }
            _ => output.least_normal(),
        };
        let in_addend = beta * addend.map_or(0.0, flushed);
        let own = Self {
            summing,
            accumulator,
            roundoff: power_of_two(-(bits as i32)),
            output,
            roundings,
            input_bits: Some(options.input_bits).filter(|bits| (1..a.precision().max(b.precision())).contains(bits)),
            flushed: [a, b].map(flushed),
            term_step,
            alpha,
            least_underflow: least * (2 * k as u64) as f64 * scale
                + least * (beta + 2.0)
                + in_terms
                + in_output
                + in_addend,
            depth: 0.0,
            is_complex,
            has_addend: addend.is_some(),
            root_of_depth: 0.0,
            shares: Shares::default(),
        };
        own.with_depth(k as f64)
    }

    /// For entries of `k` terms.
    #[inline(always)]
    pub(super) fn with_depth(&self, k: f64) -> Self {
        let (u, root_k, u_c) = (self.roundoff, libm::sqrt(k), self.output.roundoff());
        // Each part of a complex sum has twice the terms.
        let wide = if self.is_complex { 2.0 * SQRT_2 * u } else { u };
        let common = Shares {
            root: 4.0 * self.input_roundoff(),
            product: 4.0 * self.input_roundoff(),
            truth: u_c,
            narrow: self.roundings.filter(|&count| count > 1).map_or(0.0, |count| f64::from(count) * u_c),
            lines: self.accumulator.least_normal() / SHRINK * self.alpha.max(1.0),
            ..Shares::default()
        };
        let shares = match self.summing {
            Summing::Usual => {
                Shares { worst: (k + 3.0) * wide, independent: (root_k + 3.0) * wide, addend: k * wide, ..common }
            }
            Summing::Short(_) => Shares {
                worst: 2.0 * (k + 3.0) * wide,
                independent: wide,
                addend: 3.0 * (root_k + 1.0) * wide,
                root: common.root + (SQRT_2 * root_k + 2.0) * wide,
                product: common.product + 2.0 * wide,
                ..common
            },
            Summing::Tolerance(tolerance) => Shares { worst: tolerance, independent: tolerance, ..common },
        };
        Self { depth: k, root_of_depth: root_k, shares, ..*self }
    }

    /// For sizes that include alpha.
    #[inline(always)]
    pub(super) const fn unscaled(&self) -> Self {
        Self { alpha: 1.0, ..*self }
    }

    /// The unit roundoff of the factors' first rounding, or 0.
    #[inline(always)]
    pub(super) fn input_roundoff(&self) -> f64 {
        self.input_bits.map_or(0.0, |bits| power_of_two(-(bits as i32)))
    }

    /// s.
    #[inline(always)]
    pub(super) fn of(&self, sizes: Sizes) -> f64 {
        self.rounding(sizes) + self.underflow(sizes)
    }

    /// s without η.
    #[inline(always)]
    pub(super) fn rounding(&self, sizes: Sizes) -> f64 {
        let (Self { shares, alpha, .. }, magnitude) = (self, self.magnitude(sizes));
        let followed =
            shares.independent * magnitude + self.roundoff * sizes.partials * alpha + shares.addend * sizes.addend;
        let largest = alpha * larger(sizes.root, larger(sizes.product, sizes.peak));
        lesser(followed, shares.worst * magnitude)
            + alpha * (shares.root * sizes.root + shares.product * sizes.product + sizes.inputs)
            + shares.truth * sizes.truth
            + (shares.narrow * sizes.addend + shares.narrow * largest)
    }

    /// S.
    #[inline(always)]
    pub(super) fn magnitude(&self, sizes: Sizes) -> f64 {
        self.alpha * sizes.terms + sizes.addend
    }

    /// η.
    #[inline(always)]
    pub(super) fn underflow(&self, sizes: Sizes) -> f64 {
        self.least_underflow + self.underflow_of_lines(sizes.lines)
    }

    /// The part of η that follows [`Sizes::lines`].
    #[inline(always)]
    pub(super) fn underflow_of_lines(&self, lines: f64) -> f64 {
        self.shares.lines * lines
    }

    /// With what the other sizes give as a lower bound on R. At each term, the partial sums from the front and from the
    /// back add up to the whole.
    #[inline(always)]
    pub(super) fn at_least(&self, sizes: Sizes) -> Sizes {
        let per_product = if self.summing == Summing::Usual { self.depth / 2.0 } else { 0.0 };
        Sizes { partials: per_product * sizes.product, ..sizes }
    }

    /// With what the other sizes give as upper bounds on R and on the error of the inputs.
    #[inline(always)]
    pub(super) fn at_most(&self, sizes: Sizes) -> Sizes {
        let (cut, [of_a, of_b]) = (2.0 * self.input_roundoff(), self.flushed);
        let inputs = SQRT_2 * (cut * (2.0 + cut) * sizes.terms + larger(of_a, of_b) / SHRINK * sizes.lines);
        let underflow = lesser(2.0 * sizes.terms, 2.0 * self.depth * self.term_step);
        Sizes { partials: f64::INFINITY, inputs: inputs + underflow, ..sizes }
    }

    /// How far C may be from a product that was summed from the front, in a type as fine as the accumulator, and still
    /// be within twice its allowance of the truth; if it [has such a margin](Self::has_margin).
    ///
    /// Such a product is off by at most min((k + 3)·u·S, 4·u·S + u·R), to first order. Twice the allowance leaves
    /// min((k + 3)·u·S, (2·√k + 2)·u·S + u·R) beside that, and R is at least k·(|alpha·Σ terms|/2 + |beta·d|). A tenth is
    /// kept back for the higher orders. The parts of a complex entry are compared apart, and have twice the terms.
    pub(super) fn margin(&self) -> Margin<f64> {
        let Self { depth: k, root_of_depth: root_k, roundoff: u, shares, .. } = *self;
        let (share, terms) = if self.is_complex { (0.9 / SQRT_2, 2.0 * SQRT_2) } else { (0.9, 1.0) };
        let of_product = lesser(k / 2.0, (root_k - 1.0) * (root_k - 1.0)) * u + 2.0 * shares.product + shares.narrow;
        Margin {
            terms: share
                * self.alpha
                * (terms * (2.0 * root_k + 2.0) * u + (2.0 * shares.root + shares.narrow) / root_k),
            product: share * self.alpha * of_product,
            addend: share * ((k + 3.0) * u + 2.0 * shares.narrow),
            truth: share * 2.0 * shares.truth,
            least: share * self.least_underflow,
        }
    }

    /// Whether the sums are the usual ones, and short enough for the higher orders to be small.
    pub(super) fn has_margin(&self) -> bool {
        self.summing == Summing::Usual && self.depth * self.roundoff <= 1.0 / 32.0
    }

    /// Whether the largest partial sum has a part in it.
    pub(super) fn follows_peak(&self) -> bool {
        self.shares.narrow > 0.0
    }

    /// Whether Q has a part in it.
    pub(super) fn follows_root(&self) -> bool {
        self.follows_peak() || self.shares.root > 0.0
    }

    /// Whether the factors, or their products, may have been changed before they were summed.
    pub(super) fn follows_inputs(&self) -> bool {
        self.input_bits.is_some() || self.flushed != [0.0; 2] || self.term_step > 0.0
    }

    /// Whether a sum whose error is at most that share of S may stand for the truth. With a tolerance, one that passes is
    /// then within four allowances. Without one, a sum of doubles in a usual order is within the allowance itself.
    pub(super) fn admits(&self, error: f64) -> bool {
        !matches!(self.summing, Summing::Tolerance(tolerance) if 2.9 * tolerance < error)
    }

    /// An entry's size, but for the typical entry of its row.
    #[inline(always)]
    pub(super) fn size(&self, sizes: Sizes) -> f64 {
        larger(larger(sizes.truth, sizes.addend), self.alpha * sizes.root)
    }

    /// Whether a product of that size is lost in the rounding of an addend, as it is under a mask.
    #[inline(always)]
    pub(super) fn is_lost(&self, product: f64, addend: f64) -> bool {
        4.0 * self.output.roundoff() * addend >= product
    }

    /// An error as a share of what the terms add up to; infinite if that is [lost](Self::is_lost).
    pub(super) fn share_of_product(&self, error: f64, sizes: Sizes) -> f64 {
        let product = self.alpha * larger(sizes.root, sizes.product);
        if self.is_lost(product, sizes.addend) { f64::INFINITY } else { error / product }
    }

    /// The allowance as a share of the entry's size, without underflow and partial sums. From 1 on, a check is blind.
    ///
    /// A short accumulator can stall, and lose most of a sum. So there whatever is known of the partial sums counts too.
    pub(super) fn blur(&self, sizes: Sizes) -> f64 {
        let known = self.rounding(match self.summing {
            Summing::Short(_) => Sizes { peak: 0.0, ..sizes },
            _ => Sizes { peak: 0.0, partials: 0.0, inputs: 0.0, ..sizes },
        });
        if known > 0.0 { known / self.size(sizes) } else { 0.0 }
    }

    /// The resolution of recomputing, for any data: twice the largest blur, with room for ordinary partial sums.
    pub(super) fn resolution(&self) -> f64 {
        let (own, addend) = (if self.alpha > 0.0 { 1.0 } else { 0.0 }, f64::from(u8::from(self.has_addend)));
        let (terms, product) = (own * self.root_of_depth, own * (1.0 + addend));
        let partials = if self.summing == Summing::Usual { self.depth } else { 0.0 };
        let sizes = Sizes { terms, root: own, product, partials, addend, truth: 1.0, ..Sizes::default() };
        2.0 * self.unscaled().rounding(sizes)
    }

    /// Whether the check may be blind to some entries, so that each one's [blur](Self::blur) must be known.
    pub(super) fn may_be_blind(&self) -> bool {
        self.resolution() >= 1.0
    }

    /// Whether an honest sum may have overflowed on its way, so that a value that is not finite proves nothing.
    #[inline(always)]
    pub(super) fn may_overflow(&self, sizes: Sizes) -> bool {
        let (terms, range) =
            (self.alpha.max(1.0) * sizes.terms, if self.term_step > 0.0 { Format::Half } else { self.accumulator });
        terms > range.largest() / 3.99 || terms.is_nan() || terms + sizes.addend >= self.accumulator.overflow()
    }

    /// An infinity stands for the nearest to `truth` of the numbers that round to it.
    #[inline(always)]
    pub(super) fn unrounded(&self, found: Complex, truth: Complex) -> Complex {
        let part = |x: f64, truth: f64| {
            if x.is_infinite() { (truth * x.signum()).max(self.output.overflow().min(f64::MAX)).copysign(x) } else { x }
        };
        Complex::new(part(found.re, truth.re), part(found.im, truth.im))
    }
}
