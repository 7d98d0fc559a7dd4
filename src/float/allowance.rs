//! How far an entry may be from the truth:
//!
//! ```text
//! s = τ·(|alpha|·|aᵢ|·|bⱼ| + |beta·dᵢⱼ|) + u_C·|truth| + η
//! η = ε·(max(1, |alpha|)·(2k + ‖aᵢ‖₁ + ‖bⱼ‖₁) + |beta| + 2) + ε_C
//! ```

use super::read::modulus;
use super::{Bound, Complex, Precision, tolerance};
use crate::matrix::{Format, power_of_two};
use crate::options::Guarantee;
use crate::settings::Settings;

/// Sums of magnitudes are scaled by this, so that 2^33 of the largest doubles do not overflow.
pub(super) const SHRINK: f64 = power_of_two(-40);

/// The constants of a claim's allowances.
#[derive(Clone, Copy, Debug)]
pub(super) struct Allowance {
    /// τ.
    pub(super) tolerance: f64,
    pub(super) default_tolerance: f64,
    pub(super) accumulator: Format,
    /// C's.
    pub(super) output: Format,
    /// |alpha|.
    pub(super) alpha: f64,
    /// η without the norms.
    pub(super) least_underflow: f64,
    pub(super) is_certain: bool,
}

/// What the allowance of one entry depends on.
#[derive(Clone, Copy, Debug)]
pub(super) struct Sizes {
    /// |aᵢ|·|bⱼ|.
    pub(super) terms: f64,
    /// |beta·dᵢⱼ|.
    pub(super) addend: f64,
    /// |truth|.
    pub(super) truth: f64,
    /// (‖aᵢ‖₁ + ‖bⱼ‖₁)·[`SHRINK`].
    pub(super) lines: f64,
}

impl Allowance {
    pub(super) fn new(
        k: usize,
        scalars: [Complex; 2],
        [accumulator, output]: [Format; 2],
        is_complex: bool,
        settings: &Settings,
    ) -> Self {
        let ([alpha, beta], least) = (scalars.map(modulus), accumulator.least_normal());
        let precision = Precision::accumulator(accumulator.precision()).complex(is_complex);
        let default_tolerance = tolerance(k, precision, Bound::WorstCase);
        Self {
            tolerance: Some(settings.floats().tolerance).filter(|&own| own > 0.0).unwrap_or(default_tolerance),
            default_tolerance,
            accumulator,
            output,
            alpha,
            least_underflow: least * (2 * k as u64) as f64 * alpha.clamp(1.0, f64::MAX)
                + least * (beta + 2.0)
                + output.least_normal(),
            is_certain: settings.guarantee == Guarantee::Certain,
        }
    }

    /// s.
    #[inline(always)]
    pub(super) fn of(&self, sizes: Sizes) -> f64 {
        self.tolerance * self.magnitude(sizes) + self.output.roundoff() * sizes.truth + self.underflow(sizes)
    }

    /// What τ is a share of.
    #[inline(always)]
    pub(super) fn magnitude(&self, sizes: Sizes) -> f64 {
        self.alpha * sizes.terms + sizes.addend
    }

    /// η.
    #[inline(always)]
    pub(super) fn underflow(&self, sizes: Sizes) -> f64 {
        self.least_underflow + self.accumulator.least_normal() / SHRINK * self.alpha.max(1.0) * sizes.lines
    }

    /// Whether an honest sum may have overflowed, so that a wrong value proves nothing.
    #[inline(always)]
    pub(super) fn may_overflow(&self, sizes: Sizes) -> bool {
        let most = self.alpha.max(1.0) * sizes.terms + sizes.addend;
        most > self.accumulator.largest() / 3.99 || most.is_nan()
    }

    /// Whether C is narrower than the accumulator.
    pub(super) fn is_narrow(&self) -> bool {
        self.output.width() < self.accumulator.width()
    }

    /// The τ of the floor, for rows of `n` entries.
    pub(super) fn floor_tolerance(&self, n: usize) -> f64 {
        self.tolerance.max(self.default_tolerance) + 16.0 * libm::sqrt(n as f64) * self.accumulator.roundoff()
    }

    /// An infinity stands for the nearest to `truth` of the numbers that round to it.
    #[inline(always)]
    pub(super) fn unrounded(&self, found: Complex, truth: Complex) -> Complex {
        let part = |x: f64, truth: f64| {
            if x.is_infinite() { (truth * x.signum()).max(self.output.overflow()).copysign(x) } else { x }
        };
        Complex::new(part(found.re, truth.re), part(found.im, truth.im))
    }
}
