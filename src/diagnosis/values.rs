//! What the wrong values have in common, one fault at a time.

use super::Values;
use crate::matrix::{Format, Ring, Type};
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
    /// Those of one. A float may have been off by `noise` before a bit of it flipped.
    pub(super) fn of(fault: &Fault, ty: Type, ring: Ring, noise: f64) -> Self {
        let [re, im] = fault.found.parts();
        let (bit, offset) = match (ty.format, fault.expected) {
            (Some(format), Some(expected)) => of_floats(format, ty.complex, [[re, im], expected.parts()], noise),
            (_, expected) => fault
                .found
                .integer()
                .zip(expected.and_then(Scalar::integer))
                .map_or((None, None), |both| of_integers(ty, ring, both)),
        };
        let (is_nan, is_not_finite) = (re.is_nan() || im.is_nan(), !re.is_finite() || !im.is_finite());
        Self { is_zero: re == 0.0 && im == 0.0, is_nan, is_not_finite, is_unfit: fault.expected.is_none(), bit, offset }
    }

    pub(super) fn and(self, other: Self) -> Self {
        let is_near = |own: &Scalar| {
            other.offset.is_some_and(|other| {
                let ([a, b], [c, d]) = (own.parts(), other.parts());
                if own.integer().is_some() {
                    *own == other
                } else {
                    (a - c).abs() + (b - d).abs() <= (a.abs() + b.abs()) / 100.0
                }
            })
        };
        Self {
            is_zero: self.is_zero && other.is_zero,
            is_nan: self.is_nan && other.is_nan,
            is_not_finite: self.is_not_finite && other.is_not_finite,
            is_unfit: self.is_unfit && other.is_unfit,
            bit: self.bit.filter(|_| self.bit == other.bit),
            offset: self.offset.filter(is_near),
        }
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

/// The one bit that differs, and the offset that is nearest to zero in the ring.
fn of_integers(ty: Type, ring: Ring, (found, expected): (i128, i128)) -> (Option<u32>, Option<Scalar>) {
    let (flips, difference) = ((found ^ expected) as u64 & ty.mask(), found - expected);
    let modulus: u128 = match ring {
        Ring::Modular(q) => q.into(),
        Ring::Wrapping => u128::from(ty.mask()) + 1,
        _ => 0,
    };
    // Unsigned, since the toolchain's signed remainder of 128 bits needs an unwinder to link.
    let size = difference
        .unsigned_abs()
        .checked_rem(modulus)
        .map_or(difference.abs(), |rest| rest as i128 - if rest > modulus / 2 { modulus as i128 } else { 0 });
    let offset = size * difference.signum();
    let offset = i64::try_from(offset).map(Scalar::Integer).or_else(|_| offset.try_into().map(Scalar::Unsigned));
    (flips.is_power_of_two().then(|| flips.trailing_zeros()), offset.ok())
}

/// The honest value is known only roughly. So a bit is named if flipping it back leaves little of both the error and
/// the truth, and no more than the noise.
fn of_floats(
    format: Format,
    is_complex: bool,
    [found, expected]: [[f64; 2]; 2],
    noise: f64,
) -> (Option<u32>, Option<Scalar>) {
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
    let offset = if is_complex { Scalar::Complex(re, im) } else { Scalar::Real(re) };
    (bit.map(|bit| bit + part * width), Some(offset).filter(|_| re.is_finite() && im.is_finite()))
}
