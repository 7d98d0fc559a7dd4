//! The calls on polynomials: they check their arguments, and hand over.

use super::Domain;
use crate::algebra::poly::sparse::{Batch, Terms};
use crate::algebra::poly::{Chirp, Convolver, Costs, Points, assign, evaluate, recurrence, vandermonde};
use crate::arena::{Arena, Halt, NOTHING, Need, Table};
use crate::types::{Error, ErrorKind};

/// The length of a call's convolver, and what it needs besides.
type Sizes = (usize, Need);

const NOT_ELEMENTS: &core::ffi::CStr = c"coefficients holds a word that is not an element";

/// Each takes an arena of any alignment and contents, and time within a few logarithms of its lengths.
///
/// ```
/// use matmend::algebra::Domain;
///
/// let domain = Domain::new(101)?;
/// let arena = &mut vec![0; domain.arena_size(6)];
/// let (mut square, mut values, mut weights, mut recurrence) = ([0; 3], [0; 2], [0; 2], [0; 6]);
///
/// domain.convolve(&[1, 2], &[1, 2], &mut square, arena)?;
/// domain.evaluate(&square, &[3, 100], &mut values, arena)?;
/// assert_eq!((square, values), ([1, 4, 4], [49, 1]));
///
/// domain.solve_vandermonde(&[2, 3], &[11, 23], &mut weights, arena)?;
/// assert_eq!(weights, [10, 1]); // 10 + 1 = 11, and 10·2 + 1·3 = 23
///
/// let length = domain.berlekamp_massey(&[1, 1, 2, 3, 5, 8], &mut recurrence, arena)?;
/// assert_eq!(recurrence[..length], [1, 1]);
/// # Ok::<(), matmend::Error>(())
/// ```
impl Domain {
    /// The size of an arena that serves every call in which no slice is longer than `len`. It grows as len·log len. An
    /// empty arena gets one call's own minimum, which for a product is far less.
    pub fn arena_size(&self, len: usize) -> usize {
        let (field, batch) = (self.vectors.field, Batch { rows: 1, terms: len.div_ceil(2), exponents: u64::MAX });
        let span = len.saturating_mul(2).max(Terms::span(&self.costs(), batch));
        let needs = [
            Chirp::need(field, span),
            evaluate::need(len, len),
            recurrence::need(len),
            Self::solving(len).1,
            Need::of::<u64>(len) + Terms::need(&self.costs(), batch, span),
        ];
        self.size((span, needs.into_iter().fold(Need(0), Need::max)))
    }

    /// Sets `out` to the first coefficients of a·b, and to zeros past its last.
    pub fn convolve(&self, a: &[u64], b: &[u64], out: &mut [u64], arena: &mut [u8]) -> Result<(), Error> {
        self.check(a, c"a holds a word that is not an element")?;
        self.check(b, c"b holds a word that is not an element")?;
        let span = Chirp::span(a.len().min(out.len()), b.len().min(out.len()));
        self.run((span, Need(0)), arena, |convolver, _| {
            convolver.multiply(a, b, 0, out);
            Ok(())
        })
    }

    /// Sets `values` to the polynomial's at as many `points`, by a subproduct tree.
    pub fn evaluate(
        &self,
        coefficients: &[u64],
        points: &[u64],
        values: &mut [u64],
        arena: &mut [u8],
    ) -> Result<(), Error> {
        if points.len() != values.len() {
            return Err(Error::shape(c"values differs in length from points"));
        }
        self.check(coefficients, NOT_ELEMENTS)?;
        self.check(points, c"points holds a word that is not an element")?;
        let (len, count) = (coefficients.len(), points.len());
        self.run((evaluate::span(len, count), evaluate::need(len, count)), arena, |convolver, arena| {
            evaluate::at_points(convolver, coefficients, points, values, arena)
        })
    }

    /// Sets `values[i]` to the polynomial's at first·ratio^i, by one product. A ratio without an inverse takes
    /// quadratic time.
    pub fn evaluate_geometric(
        &self,
        coefficients: &[u64],
        first: u64,
        ratio: u64,
        values: &mut [u64],
        arena: &mut [u8],
    ) -> Result<(), Error> {
        self.check(coefficients, NOT_ELEMENTS)?;
        self.check(&[first, ratio], c"first or ratio is not an element")?;
        let (points, span) =
            (Points { first, ratio, count: values.len() }, Chirp::span(coefficients.len(), values.len()));
        self.run((span, Chirp::need(self.vectors.field, span)), arena, |convolver, mut arena| {
            Chirp::new(convolver, coefficients.len(), points, &mut arena)?.evaluate(convolver, coefficients, values);
            Ok(())
        })
    }

    /// Finds a shortest recurrence sᵢ = c₀·sᵢ₋₁ + … + c_(L−1)·sᵢ₋ₗ of a sequence over a field, and gives L. It sets
    /// `recurrence`, which is as long as the sequence, to c and then zeros. c is unique if the sequence has 2L terms.
    pub fn berlekamp_massey(&self, sequence: &[u64], recurrence: &mut [u64], arena: &mut [u8]) -> Result<usize, Error> {
        if sequence.len() != recurrence.len() {
            return Err(Error::shape(c"recurrence differs in length from sequence"));
        }
        self.field_generator()?;
        self.check(sequence, c"sequence holds a word that is not an element")?;
        self.run((recurrence::span(sequence.len()), recurrence::need(sequence.len())), arena, |convolver, arena| {
            let length = recurrence::shortest(convolver, sequence, recurrence, arena)?;
            self.vectors.scale(recurrence, self.vectors.field.neg(1));
            Ok(length)
        })
    }

    /// Solves a transposed Vandermonde system over a field: sets `weights` so that Σⱼ weightsⱼ·pointsⱼ^i = sumsᵢ. All
    /// three have one length. Equal points get [`ErrorKind::Singular`].
    pub fn solve_vandermonde(
        &self,
        points: &[u64],
        sums: &[u64],
        weights: &mut [u64],
        arena: &mut [u8],
    ) -> Result<(), Error> {
        if sums.len() != points.len() || weights.len() != points.len() {
            return Err(Error::shape(c"sums or weights differs in length from points"));
        }
        self.field_generator()?;
        self.check(points, c"points holds a word that is not an element")?;
        self.check(sums, c"sums holds a word that is not an element")?;
        let solved = self.run(Self::solving(points.len()), arena, |convolver, mut arena| {
            let solution = arena.take(points.len())?;
            Ok(vandermonde::solve(convolver, points, sums, solution, arena)?.then(|| assign(weights, solution)))
        })?;
        solved.ok_or(Error::new(ErrorKind::Singular, c"points holds an element twice"))
    }

    /// Finds the polynomial of at most s terms, with exponents below `limit`, that has the 2s `values` at the powers
    /// 0, 1, 2, … of the [generator](Self::generator). Gives its number of terms, or `None` if there is none.
    ///
    /// `exponents` and `coefficients` hold s each, and get the terms in order. `limit` is at most the
    /// [units](Self::units), and should be tight: exponents are tried in turn, so the time is nearly linear in s plus
    /// the largest exponent, or plus `limit` if there is no such polynomial.
    pub fn interpolate_sparse(
        &self,
        values: &[u64],
        limit: u64,
        exponents: &mut [u64],
        coefficients: &mut [u64],
        arena: &mut [u8],
    ) -> Result<Option<usize>, Error> {
        let (theta, batch) = (self.field_generator()?, Batch { rows: 1, terms: exponents.len(), exponents: limit });
        if batch.terms == 0 || coefficients.len() != batch.terms || values.len() != 2 * batch.terms {
            return Err(Error::shape(c"there is no room for a term, or values does not hold two for each"));
        } else if limit > self.vectors.field.units() {
            return Err(Error::argument(c"limit is more than the field has units"));
        }
        self.check(values, c"values holds a word that is not an element")?;
        let span = Terms::span(&self.costs(), batch);
        let need = Need::of::<u64>(values.len()) + Terms::need(&self.costs(), batch, span);
        self.run((span, need), arena, |convolver, mut arena| {
            let mut row: Table<'_, u64> = arena.table(1, values.len())?;
            assign(row.items_mut(), values);
            let found = Terms::interpolate(convolver, &row, (theta, limit), &mut arena)?;
            let slots = exponents.iter_mut().zip(coefficients);
            Ok(found.of(0).map(|terms| slots.zip(terms).map(|((e, c), term)| (*e, *c) = term).count()))
        })
    }

    fn solving(len: usize) -> Sizes {
        (len.saturating_mul(2), Need::of::<u64>(len) + vandermonde::solve_need(len))
    }

    fn costs(&self) -> Costs {
        Costs::new(self.vectors.cpu, self.vectors.field)
    }

    fn field_generator(&self) -> Result<u64, Error> {
        self.generator.ok_or(Error::unsupported(c"domain has a composite modulus, but the call needs a field"))
    }

    fn size(&self, (span, need): Sizes) -> usize {
        (NOTHING + Convolver::need(self.vectors.field, span) + need).0
    }

    fn run<R>(
        &self,
        sizes: Sizes,
        arena: &mut [u8],
        work: impl FnOnce(&mut Convolver<'_>, Arena<'_>) -> Result<R, Halt>,
    ) -> Result<R, Error> {
        let needed = self.size(sizes);
        let mut arena = (arena.len() >= needed).then(|| Arena::new(arena)).ok_or(Error::arena(needed))?;
        let outcome =
            Convolver::new(self.vectors, sizes.0, &mut arena).and_then(|mut convolver| work(&mut convolver, arena));
        outcome.map_err(|_| Error::arena(needed))
    }
}
