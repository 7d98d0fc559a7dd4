//! The right-hand side of a claim: alpha·A·B + beta·D, in some ring.

use crate::matrix::{Half, Matrix, NO_BATCH, Tile, ZeroPoints};
use crate::types::features::{GENERAL, NO_SPARSE, NO_WIDE, SPARSE};
use crate::types::{Error, Scalar};

/// The arithmetic of a product.
///
/// ```
/// use matmend::{Matrix, Options, Product, Ring, Verdict};
///
/// let (a, c) = (Matrix::row_major(&[17u8], 1, 1, 1)?, Matrix::row_major(&[33u8], 1, 1, 1)?); // 17² = 256 + 33
/// let check = |ring| matmend::verify(&Product::new(a, a).ring(ring), c, &Options::new(), &mut [0; 4096]);
/// assert_eq!(check(Ring::Plain)?.verdict, Verdict::Mismatch);
/// for ring in [Ring::Wrapping, Ring::Modular(16), Ring::Boolean] {
///     assert_eq!(check(ring)?.verdict, Verdict::Right);
/// }
/// # Ok::<(), matmend::Error>(())
/// ```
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
    pub(crate) prepared: Option<&'a [u8]>,
}

impl<'a> Product<'a> {
    /// A·B over the integers.
    pub const fn new(a: Matrix<'a>, b: Matrix<'a>) -> Self {
        Self { a, b, d: None, alpha: None, beta: None, ring: Ring::Plain, prepared: None }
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

    /// Lends B as [`prepare`](crate::prepare) left it. A check then reads B only if C looks wrong, and if B has changed
    /// it says [so](crate::ErrorKind::Changed) and mends nothing.
    pub const fn prepared(self, bytes: &'a [u8]) -> Self {
        Self { prepared: Some(bytes), ..self }
    }

    /// What must hold of integers and floats alike, for a call that takes no batch.
    pub(crate) fn check(&self, c: &Matrix<'_>) -> Result<(), Error> {
        if [&self.a, &self.b, self.d.as_ref().unwrap_or(c), c].into_iter().any(|matrix| matrix.members() != 1) {
            return Err(NO_BATCH);
        }
        self.check_batch(c)
    }

    /// What must hold of each product of a batch, and of their number.
    pub(crate) fn check_batch(&self, c: &Matrix<'_>) -> Result<(), Error> {
        let others = [&self.a, &self.b, self.d.as_ref().unwrap_or(c)];
        if others.into_iter().any(|matrix| matrix.members() != 1 && matrix.members() != c.members()) {
            return Err(Error::shape(c"a, b or d is a batch of another length than c"));
        } else if !GENERAL && c.members() != 1 {
            return Err(NO_WIDE);
        } else if c.members().checked_mul(c.rows()).is_none() {
            return Err(Error::shape(c"batch times c.rows is more rows than a fault can name"));
        }
        check_shapes(others, c)?;
        check_zero_points(others, c)?;
        let is_float = |matrix: &Matrix<'_>| matrix.ty().format.is_some();
        if !SPARSE && !self.is_strided(c) {
            Err(NO_SPARSE)
        } else if c.half.is_some() && !GENERAL {
            Err(NO_WIDE)
        } else if self.a.half.or(self.b.half).is_some() || others[2].half.is_some_and(|half| Some(half) != c.half) {
            Err(Error::argument(c"only c may be a triangle"))
        } else if others.into_iter().any(|matrix| is_float(matrix) != is_float(c)) {
            Err(Error::unsupported(c"a, b, c and d mix integers and floats"))
        } else if self.d.is_none() && self.beta.is_some_and(|beta| !beta.is_zero()) {
            Err(Error::argument(c"beta is set and not 0, but there is no d"))
        } else {
            Ok(())
        }
    }

    /// m + k + n, of one member of a batch.
    pub(crate) const fn lines(&self) -> usize {
        self.a.rows().saturating_add(self.a.cols()).saturating_add(self.b.cols())
    }

    /// Whether every operand is strided, and this C.
    pub(crate) fn is_strided(&self, c: &Matrix<'_>) -> bool {
        self.a.is_strided() && self.b.is_strided() && c.is_strided() && self.d.is_none_or(|d| d.is_strided())
    }

    /// Whether A·B has a part in it.
    pub(crate) fn has_terms(&self) -> bool {
        self.a.cols() > 0 && !self.alpha.is_some_and(Scalar::is_zero)
    }

    /// A and the transpose of B; with no columns if alpha is 0.
    #[inline(always)]
    pub(crate) fn factors(&self) -> [Matrix<'a>; 2] {
        match self.has_terms() {
            true => [self.a, self.b.transposed()],
            false => [Matrix::zeros(self.a.ty(), self.a.rows(), 0), Matrix::zeros(self.b.ty(), self.b.cols(), 0)],
        }
    }

    /// D, unless beta is 0.
    pub(crate) fn useful_addend(&self) -> Option<&Matrix<'a>> {
        self.d.as_ref().filter(|_| !self.beta.is_some_and(Scalar::is_zero))
    }
}

/// One machine's share of a float product that is spread over several, for [`screen`](crate::screen).
///
/// Each entry lies in the tile of just one machine. All give the same types, shape and scalars.
#[derive(Clone, Copy, Debug)]
#[must_use]
pub struct Share<'a> {
    /// m, k and n.
    pub(crate) shape: [usize; 3],
    /// Of A, B and C.
    pub(crate) tiles: [Tile<'a>; 3],
    pub(crate) d: Option<Matrix<'a>>,
    pub(crate) alpha: Option<Scalar>,
    pub(crate) beta: Option<Scalar>,
}

impl<'a> Share<'a> {
    /// Of the claim C = A·B, with A m×k and B k×n.
    pub const fn new((m, k, n): (usize, usize, usize), a: Tile<'a>, b: Tile<'a>, c: Tile<'a>) -> Self {
        Self { shape: [m, k, n], tiles: [a, b, c], d: None, alpha: None, beta: None }
    }

    /// Adds D, whose entries on this machine lie where those of C do.
    pub const fn addend(self, d: Matrix<'a>) -> Self {
        Self { d: Some(d), ..self }
    }

    /// As [`Product::alpha`].
    pub fn alpha(self, alpha: impl Into<Scalar>) -> Self {
        Self { alpha: Some(alpha.into()), ..self }
    }

    /// As [`Product::beta`].
    pub fn beta(self, beta: impl Into<Scalar>) -> Self {
        Self { beta: Some(beta.into()), ..self }
    }
}

impl Matrix<'_> {
    /// As the C of a product: Hermitian if just one of the factors is conjugated.
    pub(crate) fn mirroring(self, product: &Product<'_>) -> Self {
        let is_hermitian = product.a.ty().complex && product.a.conjugated != product.b.conjugated;
        self.with_half(self.half.map(|half| Half { is_hermitian, ..half }))
    }
}

fn check_shapes([a, b, d]: [&Matrix<'_>; 3], c: &Matrix<'_>) -> Result<(), Error> {
    Err(Error::shape(match () {
        _ if b.rows() != a.cols() => c"b.rows differs from a.cols",
        _ if c.rows() != a.rows() => c"c.rows differs from a.rows",
        _ if c.cols() != b.cols() => c"c.cols differs from b.cols",
        _ if d.rows() != c.rows() => c"d.rows differs from c.rows",
        _ if d.cols() != c.cols() => c"d.cols differs from c.cols",
        _ => return Ok(()),
    }))
}

fn check_zero_points([a, b, d]: [&Matrix<'_>; 3], c: &Matrix<'_>) -> Result<(), Error> {
    let has_some = |matrix: &Matrix<'_>| !matches!(matrix.zero_points, ZeroPoints::One(0));
    let miscounts =
        |matrix: &Matrix<'_>, len: usize| matches!(matrix.zero_points, ZeroPoints::Each(all) if all.len() != len);
    if has_some(c) {
        Err(Error::argument(c"c has a zero point; only a and b may"))
    } else if has_some(d) {
        Err(Error::argument(c"d has a zero point; only a and b may"))
    } else if [a, b].into_iter().any(|factor| has_some(factor) && factor.ty().format.is_some()) {
        Err(Error::argument(c"a or b has a zero point, but is a matrix of floats"))
    } else if [a, b].into_iter().any(|factor| has_some(factor) && !factor.is_strided()) {
        Err(Error::argument(c"a or b has a zero point, but is sparse"))
    } else if miscounts(a, a.rows()) {
        Err(Error::shape(c"a.zero_points does not hold one for each row of a"))
    } else if miscounts(b, b.cols()) {
        Err(Error::shape(c"b.zero_points does not hold one for each column of b"))
    } else {
        Ok(())
    }
}
