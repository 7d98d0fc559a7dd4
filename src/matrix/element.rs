//! The element types.
//!
//! Code for integers is written per width, not per type. Flipping the sign bit of a signed entry gives its *biased*
//! value, the unsigned number entry + 2^(bits − 1), and the bias is taken off afterwards like a zero point.

use bytemuck::Pod;

use super::{Bf16, F16, Format};
use crate::types::Scalar;

/// The size of a word, in bytes.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Width {
    One = 1,
    Two = 2,
    Four = 4,
    Eight = 8,
}

impl Width {
    pub(crate) const fn bytes(self) -> usize {
        self as usize
    }

    pub(crate) const fn bits(self) -> u32 {
        8 * self as u32
    }

    /// The least width of that many bits.
    pub(crate) const fn holding(bits: u32) -> Self {
        match bits {
            ..=8 => Self::One,
            9..=16 => Self::Two,
            17..=32 => Self::Four,
            _ => Self::Eight,
        }
    }
}

/// An element type, known at run time.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Type {
    /// Of an integer, or of one part of a float.
    pub(crate) width: Width,
    /// Whether it is a signed integer.
    pub(crate) signed: bool,
    /// `None` for an integer.
    pub(crate) format: Option<Format>,
    pub(crate) complex: bool,
}

/// Every element type, in the order of its code, which counts from 1. The C API and stored operands hold the codes, so
/// a new type goes at the end.
const TYPES: [Type; 14] = [
    Type::integer(Width::One, true),
    Type::integer(Width::One, false),
    Type::integer(Width::Two, true),
    Type::integer(Width::Two, false),
    Type::integer(Width::Four, true),
    Type::integer(Width::Four, false),
    Type::integer(Width::Eight, true),
    Type::integer(Width::Eight, false),
    Type::float(Format::Half, false),
    Type::float(Format::Brain, false),
    Type::float(Format::Single, false),
    Type::float(Format::Double, false),
    Type::float(Format::Single, true),
    Type::float(Format::Double, true),
];

impl Type {
    pub(crate) const fn integer(width: Width, signed: bool) -> Self {
        Self { width, signed, format: None, complex: false }
    }

    pub(crate) const fn float(format: Format, complex: bool) -> Self {
        Self { width: format.width(), signed: false, format: Some(format), complex }
    }

    /// Its number in the C API, and in a prepared operand.
    pub(crate) fn code(self) -> u32 {
        TYPES.iter().position(|&ty| ty == self).map_or(0, |at| at as u32 + 1)
    }

    #[cfg(feature = "capi")]
    pub(crate) fn of_code(code: u32) -> Option<Self> {
        TYPES.get((code as usize).wrapping_sub(1)).copied()
    }

    /// The words of an element: 1 or 2.
    pub(crate) const fn parts(self) -> usize {
        1 + self.complex as usize
    }

    /// In bytes.
    pub(crate) const fn size(self) -> usize {
        self.width.bytes() * self.parts()
    }

    /// Whether an element is one `W`. Two `f32`s have the size of a `u64`, but not its alignment.
    #[inline(always)]
    pub(crate) const fn is_word<W>(self) -> bool {
        size_of::<W>() == self.width.bytes() && !self.complex
    }

    /// All the bits of an element.
    pub(crate) const fn mask(self) -> u64 {
        u64::MAX >> (64 - self.width.bits())
    }

    /// The sign bit of a signed type, or 0: both the bit to flip and what flipping it adds.
    pub(crate) const fn bias(self) -> u64 {
        (self.signed as u64) << (self.width.bits() - 1)
    }

    pub(crate) const fn min(self) -> i128 {
        -(self.bias() as i128)
    }

    pub(crate) const fn max(self) -> i128 {
        (self.mask() - self.bias()) as i128
    }

    /// The element whose bits are the low ones of `bits`.
    #[inline(always)]
    pub(crate) const fn value(self, bits: u64) -> i128 {
        ((bits & self.mask()) ^ self.bias()) as i128 + self.min()
    }

    /// [`Self::value`] for a type of up to 32 bits, in less code where those are a word.
    #[inline(always)]
    pub(crate) const fn short_value(self, bits: u32) -> i64 {
        let spare = 32u32.wrapping_sub(self.width.bits()) % 32;
        if self.signed { ((bits << spare) as i32 >> spare) as i64 } else { (bits << spare >> spare) as i64 }
    }

    /// As a report gives it.
    pub(crate) const fn zero(self) -> Scalar {
        match self.format {
            None => self.scalar(0),
            Some(_) if self.complex => Scalar::Complex(0.0, 0.0),
            Some(_) => Scalar::Real(0.0),
        }
    }

    /// A value of an integer type, as a report gives it.
    #[inline(always)]
    pub(crate) const fn scalar(self, value: i128) -> Scalar {
        if self.signed { Scalar::Integer(value as i64) } else { Scalar::Unsigned(value as u64) }
    }
}

/// A type that a matrix can hold: an integer of 8 to 64 bits, [`F16`], [`Bf16`], `f32`, `f64`, or a complex number as
/// `[f32; 2]` or `[f64; 2]`. `bytemuck` casts other crates' halves and complex numbers to these. With the feature
/// `ndarray`, `nalgebra` or `faer`, so is their `Complex<f32>` or `Complex<f64>`. It is sealed.
///
/// ```
/// use matmend::{Bf16, Element, Error, F16, Matrix, Options, Product, Verdict};
///
/// fn is_square<T: Element, U: Element>(x: T, square: U) -> Result<bool, Error> {
///     let (x, square) = ([x], [square]);
///     let (a, c) = (Matrix::row_major(&x, 1, 1, 1)?, Matrix::row_major(&square, 1, 1, 1)?);
///     Ok(matmend::verify(&Product::new(a, a), c, &Options::new(), &mut [0; 2048])?.verdict == Verdict::Right)
/// }
/// assert!(is_square(-3i8, 9u64)? && is_square([0f32, 3.0], [-9f32, 0.0])?);
/// assert!(is_square(F16(0x4200), 9f32)? && is_square(Bf16(0x4040), 9f32)?); // each is 3
/// # Ok::<(), matmend::Error>(())
/// ```
#[expect(private_bounds, reason = "that is the seal")]
pub trait Element: Copy + Sealed {}

pub(crate) trait Sealed {
    const TYPE: Type;
}

/// The unsigned type of a [`Width`].
pub(crate) trait Word: Pod + Default + Element + Eq {
    fn widen(self) -> u64;
    fn truncate(x: u64) -> Self;
    fn wrapping_add(self, other: Self) -> Self;
    fn wrapping_mul(self, other: Self) -> Self;
}

macro_rules! elements {
    ($($width:ident: $signed:ty, $unsigned:ty;)*) => {$(
        impl Element for $signed {}
        impl Sealed for $signed {
            const TYPE: Type = Type::integer(Width::$width, true);
        }
        impl Element for $unsigned {}
        impl Sealed for $unsigned {
            const TYPE: Type = Type::integer(Width::$width, false);
        }
        impl Word for $unsigned {
            #[inline(always)]
            fn widen(self) -> u64 {
                self.into()
            }
            #[inline(always)]
            fn truncate(x: u64) -> Self {
                x as Self
            }
            #[inline(always)]
            fn wrapping_add(self, other: Self) -> Self {
                self.wrapping_add(other)
            }
            #[inline(always)]
            fn wrapping_mul(self, other: Self) -> Self {
                self.wrapping_mul(other)
            }
        }
    )*};
}

elements! {
    One: i8, u8;
    Two: i16, u16;
    Four: i32, u32;
    Eight: i64, u64;
}

macro_rules! floats {
    ($($float:ty: $format:ident, $complex:literal;)*) => {$(
        impl Element for $float {}
        impl Sealed for $float {
            const TYPE: Type = Type::float(Format::$format, $complex);
        }
    )*};
}

floats! {
    F16: Half, false;
    Bf16: Brain, false;
    f32: Single, false;
    f64: Double, false;
    [f32; 2]: Single, true;
    [f64; 2]: Double, true;
}

// It is `repr(C)`, with the real part first. Only these crates make num-complex a part of the API.
#[cfg(any(feature = "faer", feature = "nalgebra", feature = "ndarray"))]
floats! {
    num_complex::Complex<f32>: Single, true;
    num_complex::Complex<f64>: Double, true;
}

/// Evaluates `$body` with `$word` standing for the [`Word`] of a width.
macro_rules! by_width {
    ($width:expr, $word:ident => $body:expr) => {
        match $width {
            $crate::matrix::Width::One => by_width!(@ $word = u8, $body),
            $crate::matrix::Width::Two => by_width!(@ $word = u16, $body),
            $crate::matrix::Width::Four => by_width!(@ $word = u32, $body),
            $crate::matrix::Width::Eight => by_width!(@ $word = u64, $body),
        }
    };
    (@ $word:ident = $type:ty, $body:expr) => {{
        type $word = $type;
        $body
    }};
}
pub(crate) use by_width;
