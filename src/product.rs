//! The right-hand side of a claim: alpha·A·B + beta·D, in some ring.

use crate::error::Error;
use crate::matrix::{Matrix, Span, View, ZeroPoints};
use crate::report::Scalar;

/// The arithmetic of a product.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Ring {
    /// The true integers, where an entry that overflowed is wrong; or floats, with their rounding.
    #[default]
    Plain,
    /// Modulo 2^(bits of C's type).
    Wrapping,
    /// Modulo a number from 2 to 2^64 − 1, prime or not. Entries may be negative or unreduced, and compare as residues.
    Modular(u64),
    /// Or and and, on integers: anything but zero is true. Repair writes 0 or 1.
    Boolean,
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

    /// What must hold of integers and floats alike.
    pub(crate) fn check(&self, c: Matrix<'_>) -> Result<(), Error> {
        check_shapes(self, c.view)?;
        check_zero_points(self, c)?;
        let is_float = |matrix: Matrix<'_>| matrix.view.ty().format.is_some();
        if [self.a, self.b, self.d.unwrap_or(c)].into_iter().any(|matrix| is_float(matrix) != is_float(c)) {
            Err(Error::unsupported(c"a, b, c and d mix integers and floats"))
        } else if self.d.is_none() && self.beta.is_some_and(|beta| !beta.is_zero()) {
            Err(Error::argument(c"beta is set and not 0, but there is no d"))
        } else {
            Ok(())
        }
    }

    /// A and the transpose of B; with no columns if alpha is 0.
    pub(crate) fn factors(&self) -> [Matrix<'a>; 2] {
        [self.a, self.b.transposed()].map(|factor| {
            match self.alpha.is_some_and(Scalar::is_zero) || factor.view.cols() == 0 {
                true => Matrix::new(factor.view.col_block(Span::all(0))),
                false => factor,
            }
        })
    }

    /// D, unless beta is 0.
    pub(crate) fn useful_addend(&self) -> Option<Matrix<'a>> {
        self.d.filter(|_| !self.beta.is_some_and(Scalar::is_zero))
    }
}

fn check_shapes(product: &Product<'_>, c: View<'_>) -> Result<(), Error> {
    let (a, b, d) = (product.a.view, product.b.view, product.d.map_or(c, |d| d.view));
    let pairs = [
        (b.rows(), a.cols(), c"b.rows differs from a.cols"),
        (c.rows(), a.rows(), c"c.rows differs from a.rows"),
        (c.cols(), b.cols(), c"c.cols differs from b.cols"),
        (d.rows(), c.rows(), c"d.rows differs from c.rows"),
        (d.cols(), c.cols(), c"d.cols differs from c.cols"),
    ];
    pairs.into_iter().find(|(x, y, _)| x != y).map_or(Ok(()), |(.., detail)| Err(Error::shape(detail)))
}

fn check_zero_points(product: &Product<'_>, c: Matrix<'_>) -> Result<(), Error> {
    let has_some = |matrix: Matrix<'_>| !matches!(matrix.zero_points, ZeroPoints::One(0));
    let miscounts =
        |matrix: Matrix<'_>| matches!(matrix.zero_points, ZeroPoints::Each(all) if all.len() != matrix.view.rows());
    if has_some(c) {
        Err(Error::argument(c"c has a zero point; only a and b may"))
    } else if product.d.is_some_and(has_some) {
        Err(Error::argument(c"d has a zero point; only a and b may"))
    } else if [product.a, product.b].into_iter().any(|factor| has_some(factor) && factor.view.ty().format.is_some()) {
        Err(Error::argument(c"a or b has a zero point, but is a matrix of floats"))
    } else if [product.a, product.b].into_iter().any(|factor| has_some(factor) && factor.sparse.is_some()) {
        Err(Error::argument(c"a or b has a zero point, but is sparse"))
    } else if miscounts(product.a) {
        Err(Error::shape(c"a.zero_points does not hold one for each row of a"))
    } else if miscounts(product.b.transposed()) {
        Err(Error::shape(c"b.zero_points does not hold one for each column of b"))
    } else {
        Ok(())
    }
}
