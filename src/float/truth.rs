//! The true value of an entry, and the verdict on what C holds there.

use super::allowance::{Allowance, Sizes, Summing};
use super::double::Double;
use super::partials::{self, Terms};
use super::read::{modulus, scaled};
use super::{Claim, Complex};
use crate::matrix::power_of_two;

/// The sums of magnitudes are rounded too, by less than this share.
const ROUNDED_UP: f64 = 1.0 + power_of_two(-19);

/// What an entry of C turns out to be.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Outcome {
    /// It is within its allowance, which is `blur` times its size. Its error is a
    /// [share of the product](Allowance::share_of_product).
    Right { error: f64, blur: f64 },
    /// Its error is a share of its size.
    Wrong { error: f64, truth: Complex },
    /// A term is not finite, or an honest sum may have overflowed.
    Skipped,
}

impl Outcome {
    /// For an entry whose terms are finite and whose addend is not. A real one must be that very infinity, or NaN.
    /// Kernels differ in what a complex product makes of those, so a complex one must just not be finite.
    pub(super) fn under_mask(allowance: &Allowance, found: Complex, addend: Complex, terms: f64) -> Self {
        let is_right = match allowance.is_complex {
            true => !found.is_finite(),
            false => found.re == addend.re || found.re.is_nan() && addend.re.is_nan(),
        };
        match is_right {
            true => Self::Right { error: f64::INFINITY, blur: 0.0 },
            false if !found.is_finite() && allowance.may_overflow(Sizes { terms, ..Sizes::default() }) => Self::Skipped,
            false => Self::Wrong { error: f64::INFINITY, truth: addend },
        }
    }
}

/// An entry of alpha·A·B + beta·D.
pub(super) struct Truth {
    /// The real and the imaginary part.
    parts: [Double; 2],
    addend: Complex,
    alpha: Complex,
    allowance: Allowance,
    /// Those that take another read of the terms are 0, unless they are known.
    pub(super) sizes: Sizes,
    /// Whether √Σ|terms|² is among them, and not just a lower bound on it.
    has_root: bool,
}

impl Claim<'_> {
    fn times(&self, z: Complex, [re, im]: [Double; 2]) -> [Double; 2] {
        match self.parts() {
            1 => [re.times(z.re), Double::default()],
            _ => [re.times(z.re).plus(im.times(-z.im)), im.times(z.re).plus(re.times(z.im))],
        }
    }

    pub(super) fn times_beta(&self, d: Complex) -> [Double; 2] {
        match scaled(self.beta, d) {
            z if z.is_finite() => self.times(self.beta, [d.re.into(), d.im.into()]),
            z => [z.re.into(), z.im.into()],
        }
    }
}

fn rounded([re, im]: [Double; 2]) -> Complex {
    Complex::new(re.rounded(), im.rounded())
}

impl Truth {
    /// From the entries of A·B and of beta·D, and the sizes of their terms.
    #[inline(always)]
    pub(super) fn new(claim: &Claim<'_>, allowance: Allowance, [sum, addend]: [[Double; 2]; 2], sizes: Sizes) -> Self {
        let product = claim.times(claim.alpha, sum);
        let parts = [product[0].plus(addend[0]), product[1].plus(addend[1])];
        // Squares leave the range long before their terms do.
        let has_root = sizes.terms == 0.0 || (1e-140..1e140).contains(&sizes.root);
        let root = if has_root { sizes.root } else { sizes.terms / libm::sqrt(allowance.depth.max(1.0)) };
        let sizes = Sizes { root, product: modulus(rounded(sum)), truth: modulus(rounded(parts)), ..sizes };
        Self { parts, addend: rounded(addend), alpha: claim.alpha, allowance, sizes, has_root }
    }

    /// Whether its terms and its addend are finite, and its sizes within the range of a double.
    pub(super) fn is_finite(&self) -> bool {
        self.sizes.lines.is_finite() && self.allowance.magnitude(self.sizes).is_finite()
    }

    /// If C holds `found`, and may be off by `slack` more than the allowance.
    #[inline(always)]
    pub(super) fn judge(&self, found: Complex, slack: f64, terms: &mut Terms<'_>) -> Outcome {
        let (Self { allowance, sizes, .. }, [re, im], truth) = (self, self.parts, rounded(self.parts));
        if sizes.lines.is_finite() && !self.addend.is_finite() {
            return Outcome::under_mask(allowance, found, self.addend, sizes.terms);
        } else if !self.is_finite() {
            return Outcome::Skipped;
        }
        let near = allowance.unrounded(found, truth);
        let distance = modulus(Complex::new(near.re - re.high - re.low, near.im - im.high - im.low));
        let (mut least, mut most) = (
            allowance.at_least(*sizes),
            allowance.at_most(Sizes {
                root: if self.has_root { sizes.root } else { sizes.terms },
                peak: if sizes.peak > 0.0 { sizes.peak } else { sizes.terms },
                ..*sizes
            }),
        );
        let is_within = |sizes: Sizes| distance - slack <= self.threshold(sizes) && distance.is_finite();
        for step in Step::ALL {
            if is_within(least) || !is_within(most) {
                break;
            }
            step.narrow(self, terms, [&mut least, &mut most]);
        }
        match is_within(least) {
            true => Outcome::Right { error: allowance.share_of_product(distance, *sizes), blur: allowance.blur(least) },
            false if !found.is_finite() && allowance.may_overflow(*sizes) => Outcome::Skipped,
            false => Outcome::Wrong { error: distance / allowance.size(*sizes), truth },
        }
    }

    /// All sizes, at the price of several more reads of the terms.
    pub(super) fn exact_sizes(&self, terms: &mut Terms<'_>) -> Sizes {
        let (mut least, mut most) = (self.sizes, self.sizes);
        Step::ALL.iter().for_each(|step| step.narrow(self, terms, [&mut least, &mut most]));
        least
    }

    /// The allowance, and the error of the truth itself: its sum is rounded, and may underflow as the caller's did.
    #[inline(always)]
    pub(super) fn threshold(&self, sizes: Sizes) -> f64 {
        let own = (self.allowance.depth + 16.0) * power_of_two(-52);
        self.allowance.of(sizes) * ROUNDED_UP
            + own * own * self.allowance.magnitude(sizes)
            + sizes.lines * (f64::MIN_POSITIVE / super::allowance::SHRINK)
            + 2.0 * (self.allowance.depth + 1.0) * f64::MIN_POSITIVE * self.allowance.alpha.max(1.0)
    }
}

/// The sizes that take another read of the terms, cheapest first.
#[derive(Clone, Copy)]
enum Step {
    Root,
    Peak,
    Inputs,
    Partials,
}

impl Step {
    const ALL: [Self; 4] = [Self::Root, Self::Peak, Self::Inputs, Self::Partials];

    /// Makes two bounds agree in this size.
    #[inline(never)]
    fn narrow(self, truth: &Truth, terms: &mut Terms<'_>, [least, most]: [&mut Sizes; 2]) {
        let allowance = &truth.allowance;
        match self {
            Self::Root if !truth.has_root => least.root = partials::root(terms, least.terms),
            Self::Peak if allowance.follows_peak() && least.peak == 0.0 => least.peak = partials::peak(terms),
            Self::Inputs if allowance.follows_inputs() => least.inputs = partials::input_error(terms, allowance),
            Self::Partials if !matches!(allowance.summing, Summing::Tolerance(_)) => {
                let old = Some(truth.addend / truth.alpha).filter(|old| old.is_finite()).unwrap_or_default();
                least.partials = partials::exposure(terms, allowance, old);
            }
            _ => {}
        }
        match self {
            Self::Root => most.root = least.root,
            Self::Peak => most.peak = least.peak,
            Self::Inputs => most.inputs = least.inputs,
            Self::Partials => most.partials = least.partials,
        }
    }
}
