//! The claim C = alpha·A·B + beta·D for integers, put in one form.
//!
//! Its *residual* is E = alpha·A·B + beta·D − C. No method forms it: each asks which of its entries are not zero.

pub(crate) mod entries;
mod entry;
mod interval;
mod known;
mod primes;

pub(crate) use entry::Line;
pub(crate) use interval::Measure;
use interval::{Bound, Interval};
pub(crate) use known::{Known, Ledger};
pub(crate) use primes::word_primes_above;

use crate::field::{Modulus, Wide};
use crate::matrix::{Indices, Matrix, Product, Ring};
use crate::search::Block;
use crate::types::features::SPARSE;
use crate::types::{Error, Scalar};

/// A claim whose shapes agree. B is kept transposed, so that the two factors are alike: each has k columns, and a zero
/// point for each row. With alpha = 0 they have no columns, and with beta = 0 there is no D.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Claim<'a> {
    pub(crate) a: Matrix<'a>,
    pub(crate) bt: Matrix<'a>,
    pub(crate) c: Matrix<'a>,
    pub(crate) d: Option<Matrix<'a>>,
    pub(crate) alpha: i128,
    pub(crate) beta: i128,
    pub(crate) ring: Ring,
    /// `None` in the plain ring.
    pub(crate) modulus: Option<Modulus>,
    /// If an entry is right just when its residual is the integer 0: a bound on the residual's magnitude.
    pub(crate) largest_error: Option<Wide>,
    /// With a largest error: the bits of the magnitude of any error or true value.
    pub(crate) truth_bits: u32,
    /// Whether no term of the plain right-hand side can be negative.
    pub(crate) is_nonnegative: bool,
    /// If the low bits of the truth tell whether an entry is right, and what it should be: how many, up to 64.
    pub(crate) deciding_bits: Option<u32>,
    /// Whether this is the transpose of what the caller claimed.
    pub(crate) flipped: bool,
}

impl<'a> Claim<'a> {
    /// It bounds the truth by the operands' types; or by their values if that is asked for, or one is sparse.
    #[inline(always)]
    pub(crate) fn new(product: &Product<'a>, c: Matrix<'a>, measure: Measure) -> Result<Self, Error> {
        let [Some(alpha), Some(beta)] =
            [product.alpha, product.beta].map(|scalar| scalar.map_or(Some(1), Scalar::integer))
        else {
            return Err(Error::unsupported(c"alpha or beta is a float, but the matrices hold integers"));
        };
        let modulus = match product.ring {
            Ring::Plain | Ring::Boolean => None,
            Ring::Wrapping => Some(Modulus::above(c.ty().mask())),
            Ring::Modular(0 | 1) => return Err(Error::argument(c"modulus is less than 2")),
            Ring::Modular(q) => Some(Modulus::new(q)),
        };
        let [a, bt] = product.factors();
        let mut claim = Self {
            a,
            bt,
            c,
            d: product.useful_addend().copied(),
            alpha,
            beta,
            ring: product.ring,
            modulus,
            largest_error: None,
            truth_bits: 0,
            is_nonnegative: false,
            deciding_bits: modulus.filter(|q| q.is_power_of_two()).map(Modulus::bits),
            flipped: false,
        };
        if matches!(claim.ring, Ring::Plain | Ring::Wrapping) {
            match interval::is_short(&claim) {
                true => claim.bound_errors::<i128>(measure),
                false => claim.bound_errors::<Wide>(Measure { values: measure.values || claim.is_sparse(), ..measure }),
            }?;
        }
        Ok(claim)
    }

    /// A·B = C modulo a number, for shapes that agree.
    pub(crate) fn modular(a: Matrix<'a>, b: Matrix<'a>, c: Matrix<'a>, modulus: Modulus) -> Self {
        Self {
            a,
            bt: b.transposed(),
            c,
            d: None,
            alpha: 1,
            beta: 1,
            ring: Ring::Modular(modulus.largest().wrapping_add(1)),
            modulus: Some(modulus),
            largest_error: None,
            truth_bits: 0,
            is_nonnegative: false,
            deciding_bits: modulus.is_power_of_two().then_some(modulus.bits()),
            flipped: false,
        }
    }

    /// A wrapping product that cannot wrap gets a bound too, since probes over the integers are worth more.
    #[inline(never)]
    fn bound_errors<N: Bound>(&mut self, measure: Measure) -> Result<(), Error> {
        let Some([product, addend]) = Interval::<N>::of_parts(self, measure) else {
            let too_large = Error::unsupported(c"a and b have so many large duplicates that an entry may pass 2^229");
            return if self.ring == Ring::Plain { Err(too_large) } else { Ok(()) };
        };
        let (truth, stored) = (product.plus(addend), Interval::of_entries(&self.c, measure));
        let largest = truth.largest_distance(stored);
        // The terms of an entry of a sparse C may add up to more than its type holds.
        if self.ring == Ring::Plain
            || [truth, stored].into_iter().all(|own| Interval::of_type(self.c.ty()).contains(own))
        {
            (self.largest_error, self.truth_bits) = (Some(largest.into()), largest.magnitude_bits().max(truth.bits()));
        }
        let word = Interval::new((i64::MIN.into(), i64::MAX.into()));
        if self.ring == Ring::Plain && word.contains(truth) && largest <= i128::from(u64::MAX).into() {
            self.deciding_bits = Some(u64::BITS);
        }
        self.is_nonnegative = self.ring == Ring::Plain && product.is_nonnegative() && addend.is_nonnegative();
        Ok(())
    }

    /// C and D, each with its scalar in the residual.
    pub(crate) fn addends(&self) -> impl Iterator<Item = (&Matrix<'a>, i128)> {
        [Some((&self.c, -1)), self.d.as_ref().map(|d| (d, self.beta))].into_iter().flatten()
    }

    /// Whether some matrix is not strided, so that the claim is read entry by entry.
    pub(crate) fn is_sparse(&self) -> bool {
        let all = [&self.a, &self.bt, &self.c, self.d.as_ref().unwrap_or(&self.c)];
        SPARSE && !all.into_iter().all(Matrix::is_strided)
    }

    /// Whether its sparse matrices store more entries by columns than by rows, so that the transposed claim is the
    /// faster to read. Just one of the two does: in a tie, that which the caller did not make.
    pub(crate) fn leans_to_columns(&self) -> bool {
        let (b, mut stored) = (self.bt.transposed(), [0u64; 2]);
        for matrix in [&self.a, &b].into_iter().chain(self.addends().map(|(matrix, _)| matrix)) {
            stored[usize::from(matrix.has_rows())] += matrix.sparse().map_or(0, |_| matrix.entries() as u64);
        }
        let [by_columns, by_rows] = stored;
        by_columns > by_rows || by_columns == by_rows && self.flipped
    }

    /// m, k and n.
    pub(crate) const fn shape(&self) -> (usize, usize, usize) {
        (self.c.rows(), self.depth(), self.c.cols())
    }

    /// k.
    pub(crate) const fn depth(&self) -> usize {
        self.a.cols()
    }

    /// The claim of product `p` of a batch. All but the pointers holds for every member.
    #[inline(always)]
    pub(crate) fn member(&self, p: usize) -> Self {
        let d = self.d.as_ref().map(|d| d.member(p));
        Self { a: self.a.member(p), bt: self.bt.member(p), c: self.c.member(p), d, ..*self }
    }

    /// The same claim, as Cᵀ = alpha·Bᵀ·Aᵀ + beta·Dᵀ.
    pub(crate) fn transposed(&self) -> Self {
        let mut claim = *self;
        claim.transpose();
        claim
    }

    /// Makes it [that](Self::transposed).
    #[inline(always)]
    pub(crate) fn transpose(&mut self) {
        core::mem::swap(&mut self.a, &mut self.bt);
        (self.c, self.d, self.flipped) = (self.c.transposed(), self.d.map(Matrix::transposed), !self.flipped);
    }

    /// Turns a row and a column of this claim into the caller's, and back.
    #[inline(always)]
    pub(crate) const fn flip(&self, [i, j]: [usize; 2]) -> [usize; 2] {
        if self.flipped { [j, i] } else { [i, j] }
    }

    pub(crate) const fn grid<'b>(&'b self, Block { rows, cols }: Block<'b>) -> Grid<'b> {
        Grid { claim: self, rows, cols }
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

    /// `count`, or the number of entries if that is less.
    pub(crate) fn at_most(&self, count: usize) -> usize {
        self.rows.len().saturating_mul(self.cols.len()).min(count)
    }

    /// The first row whose entry in a column of results is not zero.
    pub(crate) fn first_nonzero_row(&self, column: &[u64]) -> Option<usize> {
        column.iter().position(|&x| x != 0).map(|position| self.rows.get(position))
    }

    /// Gives the same entries to `work`, in the transposed claim.
    pub(crate) fn with_transposed<R>(&self, work: impl FnOnce(Grid<'_>) -> R) -> R {
        work(Grid { claim: &self.claim.transposed(), rows: self.cols, cols: self.rows })
    }
}
