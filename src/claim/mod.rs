//! The claim C = alpha·A·B + beta·D, checked for sense and put in one form.
//!
//! Its *residual* is E = alpha·A·B + beta·D − C. No method forms it: each asks which of its entries are not zero.

mod entry;
mod interval;

pub(crate) use entry::Line;
use interval::Interval;

use crate::error::Error;
use crate::field::{Modulus, Wide};
use crate::matrix::{Indices, Matrix, Span, View, ZeroPoints};
use crate::product::{Product, Ring};
use crate::report::Scalar;

/// A claim whose shapes agree. B is kept transposed, so that the two factors are alike: each has k columns, and a zero
/// point for each row. With alpha = 0 they have no columns, and with beta = 0 there is no D.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Claim<'a> {
    pub(crate) a: Matrix<'a>,
    pub(crate) bt: Matrix<'a>,
    pub(crate) c: View<'a>,
    pub(crate) d: Option<View<'a>>,
    pub(crate) alpha: i128,
    pub(crate) beta: i128,
    pub(crate) ring: Ring,
    /// `None` in the plain ring.
    pub(crate) modulus: Option<Modulus>,
    /// If an entry is right just when its residual is the integer 0: a bound on the residual's magnitude.
    pub(crate) largest_error: Option<Wide>,
    /// If the low bits of the truth tell whether an entry is right, and what it should be: how many, up to 64.
    pub(crate) deciding_bits: Option<u32>,
    /// Whether this is the transpose of what the caller claimed.
    pub(crate) flipped: bool,
}

impl<'a> Claim<'a> {
    pub(crate) fn new(product: &Product<'a>, c: Matrix<'a>) -> Result<Self, Error> {
        check_shapes(product, c.view)?;
        check_zero_points(product, c)?;
        let [alpha, beta] = [product.alpha, product.beta].map(|scalar| scalar.map_or(1, Scalar::value));
        if product.d.is_none() && product.beta.is_some() && beta != 0 {
            return Err(Error::argument(c"beta is set and not 0, but there is no d"));
        }
        let modulus = match product.ring {
            Ring::Plain => None,
            Ring::Wrapping => Some(Modulus::above(c.view.ty().mask())),
            Ring::Modular(0 | 1) => return Err(Error::argument(c"modulus is less than 2")),
            Ring::Modular(q) => Some(Modulus::new(q)),
        };
        let factor = |matrix: Matrix<'a>| match alpha == 0 || matrix.view.cols() == 0 {
            true => Matrix::new(matrix.view.col_block(Span::all(0))),
            false => matrix,
        };
        let mut claim = Self {
            a: factor(product.a),
            bt: factor(product.b.transposed()),
            c: c.view,
            d: product.d.map(|d| d.view).filter(|_| beta != 0),
            alpha,
            beta,
            ring: product.ring,
            modulus,
            largest_error: None,
            deciding_bits: modulus.filter(|q| q.is_power_of_two()).map(Modulus::bits),
            flipped: false,
        };
        if !matches!(claim.ring, Ring::Modular(_)) {
            claim.bound_errors();
        }
        Ok(claim)
    }

    /// A wrapping product that cannot wrap gets a bound too, since probes over the integers are worth more.
    fn bound_errors(&mut self) {
        let (truth, stored) = (Interval::of_truth(self), Interval::of_type(self.c.ty()));
        let largest = truth.largest_distance(stored);
        if self.ring == Ring::Plain || stored.contains(truth) {
            self.largest_error = Some(largest);
        }
        if self.ring == Ring::Plain && Interval::WORD.contains(truth) && largest <= i128::from(u64::MAX).into() {
            self.deciding_bits = Some(u64::BITS);
        }
    }

    /// m, k and n.
    pub(crate) const fn shape(&self) -> (usize, usize, usize) {
        (self.c.rows(), self.depth(), self.c.cols())
    }

    /// k.
    pub(crate) const fn depth(&self) -> usize {
        self.a.view.cols()
    }

    /// The same claim, as Cᵀ = alpha·Bᵀ·Aᵀ + beta·Dᵀ.
    pub(crate) fn transposed(&self) -> Self {
        let (c, d) = (self.c.transposed(), self.d.map(View::transposed));
        Self { a: self.bt, bt: self.a, c, d, flipped: !self.flipped, ..*self }
    }

    /// All the entries.
    pub(crate) const fn whole(&self) -> Grid<'_> {
        Grid { claim: self, rows: Indices::all(self.c.rows()), cols: Indices::all(self.c.cols()) }
    }
}

/// The entries of a claim where some rows and some columns cross.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Grid<'a> {
    pub(crate) claim: &'a Claim<'a>,
    pub(crate) rows: Indices<'a>,
    pub(crate) cols: Indices<'a>,
}

impl<'a> Grid<'a> {
    pub(crate) const fn is_empty(&self) -> bool {
        self.rows.len() == 0 || self.cols.len() == 0
    }

    /// Gives the same entries to `work`, in the transposed claim.
    pub(crate) fn with_transposed<R>(&self, work: impl FnOnce(Grid<'_>) -> R) -> R {
        work(Grid { claim: &self.claim.transposed(), rows: self.cols, cols: self.rows })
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
    } else if miscounts(product.a) {
        Err(Error::shape(c"a.zero_points does not hold one for each row of a"))
    } else if miscounts(product.b.transposed()) {
        Err(Error::shape(c"b.zero_points does not hold one for each column of b"))
    } else {
        Ok(())
    }
}
