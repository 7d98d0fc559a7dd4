//! What the wrong values have in common, and how large their errors are, one fault at a time.

use super::Values;
use crate::matrix::{Format, Ring, Type, power_of_two};
use crate::types::{Fault, Scalar};

/// What holds of every fault so far.
#[derive(Clone, Copy)]
pub(super) struct Traits {
    is_zero: bool,
    is_nan: bool,
    is_not_finite: bool,
    is_unfit: bool,
    bit: Option<u32>,
    offset: Option<Scalar>,
}

impl Traits {
    /// Those of one. A float may have been off by `noise` before a bit of it flipped; with `None` no bit is sought.
    pub(super) fn of(fault: &Fault, ty: Type, ring: Ring, noise: Option<f64>) -> Self {
        let (bit, offset) = match (ty.format, fault.expected) {
            (Some(format), Some(expected)) => {
                let both = [fault.found.parts(), expected.parts()];
                (noise.and_then(|noise| flipped_in_float(format, both, noise)), offset_of_floats(ty.complex, both))
            }
            _ => integers(fault).map_or((None, None), |both| of_integers(ty, ring, both)),
        };
        Self { bit, offset, ..Self::of_value(fault) }
    }

    /// Those that cost little.
    #[inline(always)]
    fn of_value(fault: &Fault) -> Self {
        let [re, im] = fault.found.parts();
        let (is_nan, is_not_finite) = (re.is_nan() || im.is_nan(), !re.is_finite() || !im.is_finite());
        let (is_zero, is_unfit) = (re == 0.0 && im == 0.0, fault.expected.is_none());
        Self { is_zero, is_nan, is_not_finite, is_unfit, bit: None, offset: None }
    }

    /// Takes one more fault. Its bit and its offset are sought only while the others share one.
    #[inline(always)]
    pub(super) fn add(&mut self, fault: &Fault, ty: Type, ring: Ring) {
        let (is_open, noise) = (self.bit.is_some() || self.offset.is_some(), self.bit.map(|_| f64::INFINITY));
        self.meet(&if is_open { Self::of(fault, ty, ring, noise) } else { Self::of_value(fault) });
    }

    /// Keeps what holds of some others too.
    #[inline(always)]
    pub(super) fn meet(&mut self, other: &Self) {
        let is_near = |own: &mut Scalar| {
            other.offset.is_some_and(|other| {
                let ([a, b], [c, d]) = (own.parts(), other.parts());
                if own.integer().is_some() {
                    *own == other
                } else {
                    (a - c).abs() + (b - d).abs() <= (a.abs() + b.abs()) / 100.0
                }
            })
        };
        self.is_zero &= other.is_zero;
        self.is_nan &= other.is_nan;
        self.is_not_finite &= other.is_not_finite;
        self.is_unfit &= other.is_unfit;
        self.bit.take_if(|own| Some(*own) != other.bit);
        self.offset.take_if(|own| !is_near(own));
    }

    /// The likeliest cause, for that many faults. One alone has an offset whatever happened.
    pub(super) fn values(self, count: u64) -> Values {
        match (self.bit, self.offset) {
            _ if self.is_unfit => Values::Overflow,
            _ if self.is_zero && (count > 1 || self.bit.is_none()) => Values::Zero,
            (Some(bit), _) => Values::Bit(bit),
            _ if self.is_nan => Values::Nan,
            _ if self.is_not_finite => Values::Infinite,
            (_, Some(offset)) if count > 1 => Values::Offset(offset),
            _ => Values::Various,
        }
    }
}

/// How large the errors are, among the faults whose value and truth are both finite.
#[derive(Default)]
pub(super) struct Sizes {
    pub(super) largest: f64,
    /// The sums of the errors and of the magnitudes of the truths, times [`Self::SHRINK`].
    errors: f64,
    truths: f64,
}

impl Sizes {
    /// So that the largest doubles can be added up.
    const SHRINK: f64 = power_of_two(-48);

    /// Gives the fault's error, which is infinite if it is left out.
    #[inline(always)]
    pub(super) fn add(&mut self, fault: &Fault, ty: Type, ring: Ring) -> f64 {
        let Some(expected) = fault.expected else { return f64::INFINITY };
        let ([re, im], [true_re, true_im]) = (fault.found.parts(), expected.parts());
        let (error, truth) = match integers(fault) {
            Some(_) if ring == Ring::Boolean => (1.0, true_re),
            Some(both) => (magnitude(offset_in_ring(ty, ring, both)), true_re.abs()),
            None if ty.complex => (libm::hypot(re - true_re, im - true_im), libm::hypot(true_re, true_im)),
            None => ((re - true_re).abs(), true_re.abs()),
        };
        if !error.is_finite() {
            return f64::INFINITY;
        }
        self.largest = self.largest.max(error);
        (self.errors, self.truths) = (self.errors + error * Self::SHRINK, self.truths + truth * Self::SHRINK);
        error
    }

    pub(super) fn relative(&self) -> f64 {
        if self.errors > 0.0 { self.errors / self.truths } else { 0.0 }
    }
}

/// By halves, which needs no call into the compiler's runtime.
#[inline(always)]
fn magnitude(x: i128) -> f64 {
    (x.unsigned_abs() >> 64) as u64 as f64 * power_of_two(64) + x.unsigned_abs() as u64 as f64
}

/// What C held and should, if those are integers.
#[inline(always)]
fn integers(fault: &Fault) -> Option<(i128, i128)> {
    fault.found.integer().zip(fault.expected.and_then(Scalar::integer))
}

/// The one that is nearest to zero.
#[inline(always)]
fn offset_in_ring(ty: Type, ring: Ring, (found, expected): (i128, i128)) -> i128 {
    let difference = found - expected;
    let modulus: u128 = match ring {
        Ring::Modular(q) => q.into(),
        Ring::Wrapping => u128::from(ty.mask()) + 1,
        _ => return difference,
    };
    // Unsigned, since the toolchain's signed remainder of 128 bits needs an unwinder to link.
    let size = difference.unsigned_abs();
    let rest = if size < modulus { size } else { size.checked_rem(modulus).unwrap_or(0) };
    (rest as i128 - if rest > modulus / 2 { modulus as i128 } else { 0 }) * difference.signum()
}

/// The one bit that differs, and the offset.
fn of_integers(ty: Type, ring: Ring, both: (i128, i128)) -> (Option<u32>, Option<Scalar>) {
    let (flips, offset) = ((both.0 ^ both.1) as u64 & ty.mask(), offset_in_ring(ty, ring, both));
    let offset = i64::try_from(offset).map(Scalar::Integer).or_else(|_| offset.try_into().map(Scalar::Unsigned));
    (flips.is_power_of_two().then(|| flips.trailing_zeros()), offset.ok())
}

fn offset_of_floats(is_complex: bool, [found, expected]: [[f64; 2]; 2]) -> Option<Scalar> {
    let [re, im] = [found[0] - expected[0], found[1] - expected[1]];
    let offset = if is_complex { Scalar::Complex(re, im) } else { Scalar::Real(re) };
    (re.is_finite() && im.is_finite()).then_some(offset)
}

/// The honest value is known only roughly. So a bit is named if flipping it back leaves little of both the error and
/// the truth, and no more than the noise.
fn flipped_in_float(format: Format, [found, expected]: [[f64; 2]; 2], noise: f64) -> Option<u32> {
    let ([re, im], width) = ([found[0] - expected[0], found[1] - expected[1]], format.width().bits());
    let (part, own, true_part, other) = match re.abs() >= im.abs() || re.is_nan() {
        true => (0, found[0], expected[0], im),
        false => (1, found[1], expected[1], re),
    };
    let rest = |bit: u32| (format.decode(format.encode(own) ^ 1 << bit) - true_part).abs() + other.abs();
    // A flip moves the encoding by the bit's own worth, and the noise in the honest value by far less.
    let highest = 1 + u64::BITS - format.encode(own).abs_diff(format.encode(true_part)).leading_zeros();
    let most = (re.abs() + im.abs()).min(expected[0].abs() + expected[1].abs()) / 16.0;
    let bit = (0..highest.min(width)).rev().take(8).find(|&bit| rest(bit) <= most.min(noise));
    bit.map(|bit| bit + part * width)
}
