//! The mistakes that a diagnosis can name.

use crate::types::Scalar;

/// Some of the matrices of a claim.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Operands {
    /// The left factor.
    pub a: bool,
    /// The right factor.
    pub b: bool,
    /// The result.
    pub c: bool,
    /// The addend.
    pub d: bool,
}

/// A mistake that would give the wrong values. It is named only if it explains each of a sample of them, and chance
/// would not.
///
/// ```
/// use matmend::{Cause, Matrix, Options, Product, Scalar};
///
/// let a = Matrix::row_major(&[11i8, 23, 37, 41], 2, 2, 2)?;
/// let bias = Matrix::strided(&[500i32, 700], 0, (2, 2), (0, 1))?;
/// let c = Matrix::row_major(&[972i32, 1196, 1924, 2532], 2, 2, 2)?; // A·A alone
///
/// let diagnosis = matmend::diagnose(&Product::new(a, a).addend(bias), c, &Options::new(), &mut [0; 16384])?;
/// assert_eq!(diagnosis.cause, Cause::Addend(Scalar::Integer(0)));
/// assert_eq!((diagnosis.cause.scale(), diagnosis.cause.count()), (Some(Scalar::Integer(0)), None));
/// assert!(diagnosis.cause.operands().d && diagnosis.largest_error == 700.0);
/// # Ok::<(), matmend::Error>(())
/// ```
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub enum Cause {
    /// None of these.
    #[default]
    Unknown,
    /// These were read, or written, transposed. One that is not square had its memory taken in the other order, and a
    /// bias was applied along the wrong axis.
    Transposed(Operands),
    /// These were conjugated, or were not and should have been.
    Conjugated(Operands),
    /// beta·D was multiplied by this. With 0 it is missing.
    Addend(Scalar),
    /// alpha·A·B was multiplied by this.
    Factor(Scalar),
    /// alpha·A·B and beta·D were both multiplied by this.
    ResultFactor(Scalar),
    /// This many terms were dropped from the end of each sum.
    LastTerms(u32),
    /// The zero points of these were ignored.
    ZeroPoint(Operands),
    /// The zero points of these were added, and not taken off.
    ZeroPointSign(Operands),
    /// These were read as unsigned though they are signed, or the reverse.
    Signedness(Operands),
    /// Sums were clamped to the range of a type of this many bits.
    Saturated(u32),
    /// Sums wrapped round in an integer of this many bits.
    Wrapped(u32),
    /// Only so many bits are right, and [`input_bits`](crate::Options::input_bits) of this value accepts that.
    InputBits(u32),
    /// Only so many bits are right, and [`accumulator_bits`](crate::Options::accumulator_bits) of this value accepts
    /// that.
    AccumulatorBits(u32),
}

impl Cause {
    /// The matrices that it singles out.
    pub fn operands(self) -> Operands {
        match self {
            Self::Transposed(own)
            | Self::Conjugated(own)
            | Self::ZeroPoint(own)
            | Self::ZeroPointSign(own)
            | Self::Signedness(own) => own,
            Self::Addend(_) => Operands { d: true, ..Operands::default() },
            _ => Operands::default(),
        }
    }

    /// Its number of terms, or of bits.
    pub const fn count(self) -> Option<u32> {
        match self {
            Self::LastTerms(count)
            | Self::Saturated(count)
            | Self::Wrapped(count)
            | Self::InputBits(count)
            | Self::AccumulatorBits(count) => Some(count),
            _ => None,
        }
    }

    /// What a part of the result was multiplied by.
    pub const fn scale(self) -> Option<Scalar> {
        match self {
            Self::Addend(scale) | Self::Factor(scale) | Self::ResultFactor(scale) => Some(scale),
            _ => None,
        }
    }
}
