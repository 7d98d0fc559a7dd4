//! The right-hand side of a claim: alpha·A·B + beta·D, in some ring.

use crate::matrix::Matrix;
use crate::report::Scalar;

/// The arithmetic of a product.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Ring {
    /// The true integers: an entry that overflowed is wrong.
    #[default]
    Plain,
    /// Modulo 2^(bits of C's type).
    Wrapping,
    /// Modulo a number from 2 to 2^64 − 1, prime or not. Entries may be negative or unreduced, and compare as residues.
    Modular(u64),
}

/// What C should be: alpha·A·B + beta·D, with A m×k, B k×n and D m×n. A, B and D are trusted.
///
/// Each matrix has its own type and layout. The calls check that the shapes agree.
///
/// ```
/// use matmend::{Matrix, Product, Ring};
///
/// let a = Matrix::row_major(&[1u32, 2, 3, 4], 2, 2, 2)?;
/// let bias = Matrix::strided(&[10i8, 20], 0, (2, 2), (0, 1))?;
/// let product = Product::new(a, a.transposed()).alpha(3).addend(bias).beta(-1).ring(Ring::Modular(65521));
/// # Ok::<(), matmend::Error>(())
/// ```
#[derive(Clone, Copy, Debug)]
#[must_use]
pub struct Product<'a> {
    pub(crate) a: Matrix<'a>,
    pub(crate) b: Matrix<'a>,
    pub(crate) d: Option<Matrix<'a>>,
    pub(crate) alpha: Option<Scalar>,
    pub(crate) beta: Option<Scalar>,
    pub(crate) ring: Ring,
}

impl<'a> Product<'a> {
    /// A·B over the integers.
    pub const fn new(a: Matrix<'a>, b: Matrix<'a>) -> Self {
        Self { a, b, d: None, alpha: None, beta: None, ring: Ring::Plain }
    }

    /// Adds D. With a row stride of 0 it is a bias vector; for an in-place update it is a copy of the old C.
    pub const fn addend(self, d: Matrix<'a>) -> Self {
        Self { d: Some(d), ..self }
    }

    /// Scales A·B. The default is 1; with 0, A and B are never read.
    pub fn alpha(self, alpha: impl Into<Scalar>) -> Self {
        Self { alpha: Some(alpha.into()), ..self }
    }

    /// Scales D. The default is 1; with 0, D is never read. Any other value needs an [addend](Self::addend).
    pub fn beta(self, beta: impl Into<Scalar>) -> Self {
        Self { beta: Some(beta.into()), ..self }
    }

    /// Sets the arithmetic.
    pub const fn ring(self, ring: Ring) -> Self {
        Self { ring, ..self }
    }
}
