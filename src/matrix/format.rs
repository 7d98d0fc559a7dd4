//! The floating formats that the kernels read. A complex number is two of a format, the real part first.
//!
//! All that is known of a format follows from its row in [`Format::bits`], and from its decoder, which is a [`Stored`].

use core::ops::{Add, Mul, Sub};

use bytemuck::Pod;

use super::{Element, Width, Word};

/// The bits of an IEEE half-precision number, as `half::f16::to_bits` gives them.
#[derive(Clone, Copy, Debug, Default)]
#[repr(transparent)]
pub struct F16(pub u16);

/// The bits of a bfloat16 number: the high half of an `f32`.
#[derive(Clone, Copy, Debug, Default)]
#[repr(transparent)]
pub struct Bf16(pub u16);

#[allow(unsafe_code)]
mod plain_data {
    use bytemuck::{Pod, Zeroable};

    // SAFETY: it is a transparent `u16`, and every bit pattern is a value.
    unsafe impl Zeroable for super::F16 {}
    // SAFETY: as above.
    unsafe impl Pod for super::F16 {}
    // SAFETY: as above.
    unsafe impl Zeroable for super::Bf16 {}
    // SAFETY: as above.
    unsafe impl Pod for super::Bf16 {}
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Format {
    Half,
    Brain,
    Single,
    Double,
}

/// 2^`exponent`, for one from −1022 to 1023.
pub(crate) const fn power_of_two(exponent: i32) -> f64 {
    f64::from_bits(((exponent + 1023) as u64) << 52)
}

impl Format {
    /// Those of the exponent, and those of the significand with the hidden one.
    const fn bits(self) -> (u32, u32) {
        match self {
            Self::Half => (5, 11),
            Self::Brain => (8, 8),
            Self::Single => (8, 24),
            Self::Double => (11, 53),
        }
    }

    pub(crate) const fn width(self) -> Width {
        Width::holding(self.bits().0 + self.precision())
    }

    /// The bits of the significand, with the hidden one.
    pub(crate) const fn precision(self) -> u32 {
        self.bits().1
    }

    /// The precision of the sums, for A, B and C of those formats and the option of this name.
    #[inline(always)]
    pub(crate) fn accumulator_bits(formats: [Self; 3], option: u32) -> u32 {
        match option {
            0 if formats.iter().filter(|&&format| format == Self::Double).count() >= 2 => Self::Double.precision(),
            0 => Self::Single.precision(),
            bits => bits.min(Self::Double.precision()),
        }
    }

    /// The exponent of the largest numbers.
    const fn top(self) -> i32 {
        (1 << (self.bits().0 - 1)) - 1
    }

    /// u.
    pub(crate) const fn roundoff(self) -> f64 {
        power_of_two(-(self.precision() as i32))
    }

    /// ε.
    pub(crate) const fn least_normal(self) -> f64 {
        power_of_two(1 - self.top())
    }

    pub(crate) const fn largest(self) -> f64 {
        power_of_two(self.top()) * (2.0 - 2.0 * self.roundoff())
    }

    /// The least number that rounds to infinity.
    pub(crate) const fn overflow(self) -> f64 {
        self.largest() + power_of_two(self.top()) * self.roundoff()
    }

    #[inline(always)]
    pub(crate) fn decode(self, bits: u64) -> f64 {
        by_format!(self, F => F::decode(Word::truncate(bits)).widen())
    }

    /// The bits of the nearest number, with ties to even.
    #[inline]
    pub(crate) fn encode(self, x: f64) -> u64 {
        let fraction_bits = self.precision() as i32 - 1;
        let sign = x.to_bits() >> 63 << (self.width().bits() - 1);
        let infinity = (2 * self.top() as u64 + 1) << fraction_bits;
        match self {
            Self::Double => x.to_bits(),
            Self::Single => (x as f32).to_bits().into(),
            _ if x.is_nan() => infinity | 1 << (fraction_bits - 1),
            _ if x.abs() >= self.overflow() => sign | infinity,
            _ => {
                // Adding 2^52 units of the last place rounds to a whole number of them, which a carry may double.
                let exponent = ((x.abs().to_bits() >> 52) as i32 - 1023).max(1 - self.top());
                let magic = power_of_two(exponent - fraction_bits + 52);
                let units = (x.abs() + magic).to_bits() - magic.to_bits();
                sign | ((((exponent + self.top() - 1) as u64) << fraction_bits) + units)
            }
        }
    }
}

/// A type that arithmetic is done in.
pub(crate) trait Real:
    Stored<Real = Self>
    + Element
    + Pod
    + Default
    + PartialOrd
    + Add<Output = Self>
    + Sub<Output = Self>
    + Mul<Output = Self>
{
    fn widen(self) -> f64;
    fn round(x: f64) -> Self;
}

impl Real for f32 {
    #[inline(always)]
    fn widen(self) -> f64 {
        self.into()
    }

    #[inline(always)]
    fn round(x: f64) -> Self {
        x as Self
    }
}

impl Real for f64 {
    #[inline(always)]
    fn widen(self) -> f64 {
        self
    }

    #[inline(always)]
    fn round(x: f64) -> Self {
        x
    }
}

/// A [`Format`], known when compiling.
pub(crate) trait Stored {
    const FORMAT: Format;
    type Word: Word;
    /// The narrowest that holds every value.
    type Real: Real;

    fn decode(bits: Self::Word) -> Self::Real;
}

impl Stored for F16 {
    const FORMAT: Format = Format::Half;
    type Word = u16;
    type Real = f32;

    /// It has no branch, so that loops vectorise, and meets no subnormal `f32`, which a CPU may be set to flush.
    #[inline(always)]
    fn decode(bits: u16) -> f32 {
        let magnitude = u32::from(bits & 0x7FFF);
        let normal = (magnitude << 13) + (if magnitude >= 0x7C00 { 255 - 31 } else { 127 - 15 } << 23);
        let subnormal = (magnitude as i32 as f32 * power_of_two(-24) as f32).to_bits();
        f32::from_bits(u32::from(bits & 0x8000) << 16 | if magnitude < 0x400 { subnormal } else { normal })
    }
}

impl Stored for Bf16 {
    const FORMAT: Format = Format::Brain;
    type Word = u16;
    type Real = f32;

    #[inline(always)]
    fn decode(bits: u16) -> f32 {
        f32::from_bits(u32::from(bits) << 16)
    }
}

impl Stored for f32 {
    const FORMAT: Format = Format::Single;
    type Word = u32;
    type Real = Self;

    #[inline(always)]
    fn decode(bits: u32) -> Self {
        Self::from_bits(bits)
    }
}

impl Stored for f64 {
    const FORMAT: Format = Format::Double;
    type Word = u64;
    type Real = Self;

    #[inline(always)]
    fn decode(bits: u64) -> Self {
        Self::from_bits(bits)
    }
}

/// Evaluates `$body` with `$stored` standing for the [`Stored`] type of a format.
macro_rules! by_format {
    ($format:expr, $stored:ident => $body:expr) => {
        match $format {
            $crate::matrix::Format::Half => $crate::matrix::by_width!(@ $stored = $crate::matrix::F16, $body),
            $crate::matrix::Format::Brain => $crate::matrix::by_width!(@ $stored = $crate::matrix::Bf16, $body),
            $crate::matrix::Format::Single => $crate::matrix::by_width!(@ $stored = f32, $body),
            $crate::matrix::Format::Double => $crate::matrix::by_width!(@ $stored = f64, $body),
        }
    };
}
pub(crate) use by_format;

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_short_number_decodes_and_rounds_as_it_should() {
        for (format, bits) in
            [Format::Half, Format::Brain].into_iter().flat_map(|format| (0..u16::MAX).map(move |bits| (format, bits)))
        {
            let value = |bits: u16| match format {
                Format::Half => half::f16::from_bits(bits).to_f64(),
                _ => half::bf16::from_bits(bits).to_f64(),
            };
            let (x, next, bits) = (value(bits), value(bits + 1), u64::from(bits));
            if x.is_nan() {
                assert!(format.decode(bits).is_nan() && format.decode(format.encode(x)).is_nan());
                continue;
            }
            assert_eq!((format.decode(bits).to_bits(), format.encode(x)), (x.to_bits(), bits));
            if x.is_finite() {
                let middle = if next.is_finite() { (x + next) / 2.0 } else { format.overflow().copysign(x) };
                let around = [1.0 - 1e-15, 1.0, 1.0 + 1e-15].map(|factor| format.encode(middle * factor));
                assert_eq!(around, [bits, bits + bits % 2, bits + 1], "{format:?} {x}");
            }
        }
    }

    #[test]
    fn the_constants_are_those_of_the_types() {
        let constants = |format: Format| [2.0 * format.roundoff(), format.least_normal(), format.largest()];
        assert_eq!(
            constants(Format::Half),
            [half::f16::EPSILON, half::f16::MIN_POSITIVE, half::f16::MAX].map(f64::from)
        );
        assert_eq!(
            constants(Format::Brain),
            [half::bf16::EPSILON, half::bf16::MIN_POSITIVE, half::bf16::MAX].map(f64::from)
        );
        assert_eq!(constants(Format::Single), [f32::EPSILON, f32::MIN_POSITIVE, f32::MAX].map(f64::from));
        assert_eq!(constants(Format::Double), [f64::EPSILON, f64::MIN_POSITIVE, f64::MAX]);
    }
}
