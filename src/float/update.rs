//! C ← alpha·A·B + beta·C in place, from what five probes made of the old C.
//!
//! No entry can be recomputed, so the probes have the last word, and their threshold must hold for any honest rounding.
//! Let e be a row's errors, each within its allowance, and s the Euclidean norm of those. A probe's entries are uniform
//! on ±[1, 2], which is sub-Gaussian with a variance of 7/3. So the five sums e·ξ have a norm above 17.1·s with
//! probability at most e^−45 (Hsu, Kakade and Zhang, 2012), over the probes alone. The passes work in doubles, and
//! their own rounding is bounded in the worst case.

use super::allowance::{SHRINK, Sizes};
use super::norms::{self, SLACK};
use super::pass::{self, Measure, Pass, Term, Vectors};
use super::read::{modulus, scaled};
use super::{Claim, Complex};
use crate::arena::{Arena, Full, Need, item};
use crate::kernel::VECTORS;
use crate::matrix::{Format, Indices, Matrix};
use crate::random::{Stream, signed_magnitude};

/// √(7/3·(5 + 2·√(5·45) + 2·45)), rounded up.
const DEVIATIONS: f64 = 17.1;

/// An update's claim, in which D is C unless beta is 0.
pub(crate) struct Update<'a>(pub(crate) Claim<'a>);

impl<'a> Update<'a> {
    /// The claim for the rows, and unless they are the columns too, its transpose.
    fn sides(&self) -> impl Iterator<Item = Claim<'a>> {
        let claim = self.0;
        let transposed = Claim { a: claim.bt, bt: claim.a, c: claim.c.transposed(), ..claim };
        [claim, transposed].into_iter().take(if claim.c.triangle.is_some() { 1 } else { 2 })
    }

    /// For each line, the old C's sums and its norm.
    fn words_of(claim: &Claim<'_>) -> usize {
        claim.d.map_or(0, |_| claim.c.view.rows().saturating_mul(VECTORS * claim.parts() + 1))
    }

    /// The words of the sketch.
    pub(crate) fn words(&self) -> usize {
        self.sides().map(|claim| Self::words_of(&claim)).fold(0, usize::saturating_add)
    }

    /// The least, and for full speed.
    pub(crate) fn needs(&self) -> [Need; 2] {
        let (m, k, n) = self.0.shape();
        let vectors = Vectors::need(VECTORS, 2, k) + Need::of::<f64>(k) + Need::table::<f64>(3 * VECTORS + 2, m.max(n));
        let least = norms::LEAST_NEED.times(VECTORS);
        [vectors + least, vectors + norms::full_need(&self.0).max(least) + pass::COPIES_NEED]
    }

    pub(crate) fn begin(&self, seed: &[u8; 32], mut arena: Arena<'_>, sketch: &mut [[u8; 8]]) -> Result<(), Full> {
        let mut sketch = sketch.iter_mut();
        for (side, claim) in self.sides().enumerate().filter(|(_, claim)| claim.d.is_some()) {
            let (mut arena, m) = (arena.scope(), claim.c.view.rows());
            let probes = draw(&claim, Stream::numbered(seed, side as u64), &mut arena)?;
            let (mut sums, norms) = (Vectors::zeros(VECTORS, claim.parts(), m, &mut arena)?, arena.zeros(m)?);
            multiply(&claim, (claim.c, Complex::ONE), (&probes, &mut sums, norms), arena)?;
            sums.items().iter().chain(&*norms).zip(&mut sketch).for_each(|(x, word)| *word = x.to_ne_bytes());
        }
        Ok(())
    }

    /// Sets the flag of each row and column that is wrong, and gives how many entries could not be judged.
    pub(crate) fn end(
        &self,
        seed: &[u8; 32],
        mut arena: Arena<'_>,
        sketch: &[[u8; 8]],
        wrong: &mut [u8],
    ) -> Result<u64, Full> {
        let ((m, _, n), mut skipped) = (self.0.shape(), 0);
        let (rows, cols) = wrong.split_at_mut_checked(m).ok_or(Full)?;
        let (of_rows, of_cols) = sketch.split_at_checked(Self::words_of(&self.0)).ok_or(Full)?;
        let mut sides = self.sides();
        if let Some(claim) = sides.next() {
            let is_triangle = |i: usize| claim.c.triangle.map(|own| if own.holds(1, 0) { i + 1 } else { n - i });
            let mut skip = |i: usize| skipped += is_triangle(i).unwrap_or(n) as u64;
            judge(&claim, (Stream::numbered(seed, 0), of_rows), arena.scope(), rows, &mut skip)?;
        }
        match sides.next() {
            Some(claim) if rows.contains(&1) || skipped > 0 => {
                judge(&claim, (Stream::numbered(seed, 1), of_cols), arena, cols, &mut |_| {})?;
            }
            Some(_) => {}
            None => cols.iter_mut().zip(rows).for_each(|(col, row)| *col = *row),
        }
        Ok(skipped)
    }
}

fn draw<'a>(claim: &Claim<'_>, mut stream: Stream, arena: &mut Arena<'a>) -> Result<Vectors<'a>, Full> {
    let mut probes = Vectors::zeros(VECTORS, 1, claim.c.view.cols(), arena)?;
    for p in 0..VECTORS {
        stream.fill(probes.real_mut(p));
        probes.real_mut(p).iter_mut().for_each(|x| *x = signed_magnitude(x.to_bits()));
    }
    Ok(probes)
}

/// Adds a multiple of a matrix times the vectors to `out`, in doubles, and sets the zeroed norms of its rows.
pub(super) fn multiply(
    claim: &Claim<'_>,
    (matrix, scale): (Matrix<'_>, Complex),
    (vectors, out, norms): (&Vectors<'_>, &mut Vectors<'_>, &mut [f64]),
    mut arena: Arena<'_>,
) -> Result<(), Full> {
    let (term, rows) = (Term::plain(matrix).as_fine_as(Format::Double), Indices::all(norms.len()));
    Pass { term, rows, scale, vectors, out, measure: Measure::Rows(norms) }.run(claim.cpu, arena.scope())?;
    norms::from_squares(claim.cpu, term, rows, norms, arena)
}

/// Flags the wrong rows of a side, and gives `skip` those that cannot be judged.
fn judge(
    claim: &Claim<'_>,
    (stream, old): (Stream, &[[u8; 8]]),
    mut arena: Arena<'_>,
    wrong: &mut [u8],
    skip: &mut dyn FnMut(usize),
) -> Result<(), Full> {
    let ((m, k, _), probes) = (claim.shape(), draw(claim, stream, &mut arena)?);
    let (mut inner, of_b) = (Vectors::zeros(VECTORS, claim.bt.view.ty().parts(), k, &mut arena)?, arena.zeros(k)?);
    let (mut sums, of_a, of_c) =
        (Vectors::zeros(VECTORS, claim.parts(), m, &mut arena)?, arena.zeros(m)?, arena.zeros(m)?);
    multiply(claim, (claim.bt.transposed(), Complex::ONE), (&probes, &mut inner, of_b), arena.scope())?;
    multiply(claim, (claim.a, claim.alpha), (&inner, &mut sums, of_a), arena.scope())?;
    multiply(claim, (claim.c, -Complex::ONE), (&probes, &mut sums, of_c), arena)?;
    let (bounds, old) = (Bounds::new(claim, norm(of_b.iter().copied())), |at: usize| {
        old.get(at).map_or(0.0, |&x| f64::from_ne_bytes(x))
    });
    for (i, wrong) in wrong.iter_mut().enumerate() {
        let residual = |p: usize| {
            let imaginary = if claim.parts() == 2 { old((VECTORS + p) * m + i) } else { 0.0 };
            modulus(sums.get(p, i) + scaled(claim.beta, Complex::new(old(p * m + i), imaginary)))
        };
        let (threshold, is_safe) = bounds.of(item(of_a, i), item(of_c, i), old(VECTORS * claim.parts() * m + i));
        match norm((0..VECTORS).map(residual)) - threshold <= 0.0 && threshold.is_finite() {
            true => {}
            false if is_safe => *wrong = 1,
            false => skip(i),
        }
    }
    Ok(())
}

/// The Euclidean one, of magnitudes; not finite if one of them is not.
fn norm(values: impl Iterator<Item = f64> + Clone) -> f64 {
    let most = values.clone().fold(f64::MIN_POSITIVE, f64::max);
    most * libm::sqrt(values.map(|x| (x / most) * (x / most)).sum())
}

/// What the thresholds of all rows share.
struct Bounds<'a> {
    claim: &'a Claim<'a>,
    /// The Frobenius norm of B.
    of_b: f64,
    /// √k and √n.
    roots: [f64; 2],
    /// The passes' own rounding, as a share of the norms of a row's terms.
    rounding: f64,
}

impl<'a> Bounds<'a> {
    fn new(claim: &'a Claim<'a>, of_b: f64) -> Self {
        let (_, k, n) = claim.shape();
        let roots = [k, n].map(|len| libm::sqrt(len as f64));
        // A term goes through 150 roundings in a pass, and one more for each 16 columns. A probe is at most 2·√n long.
        let steps = (310.0 + (k as f64 + n as f64) / 16.0) * if claim.parts() == 2 { 3.0 } else { 1.0 };
        let rounding = steps * Format::Double.roundoff() * 2.0 * roots[1] * libm::sqrt(VECTORS as f64);
        Self { claim, of_b: of_b * SLACK, roots, rounding }
    }

    /// From the norms of a row of A, of C and of the old C: its threshold, and whether no honest sum can overflow.
    ///
    /// C is not trusted, but a fault lengthens its row by far less than it moves the sums.
    fn of(&self, a: f64, c: f64, d: f64) -> (f64, bool) {
        let (allowance, [root_k, root_n], beta) = (&self.claim.allowance, self.roots, modulus(self.claim.beta));
        let lines = root_k * (root_n * (a * SHRINK) + self.of_b * SHRINK);
        let sizes = Sizes { terms: a * self.of_b, addend: beta * d, truth: c.min(f64::MAX), lines };
        let magnitude = allowance.magnitude(sizes);
        let sizes = Sizes { truth: sizes.truth.min(2.0 * magnitude), ..sizes };
        let honest = (allowance.of(sizes) + root_n * allowance.least_underflow) / (1.0 - allowance.output.roundoff());
        let flushed =
            64.0 * f64::MIN_POSITIVE * root_n * root_n * (1.0 + beta + allowance.alpha * root_k * (root_k + a));
        let threshold = (DEVIATIONS * honest + self.rounding * (magnitude + sizes.truth) + flushed) * SLACK * SLACK;
        let largest = (self.of_b + sizes.terms + d + magnitude) * 16.0 * root_n;
        // The magnitude is that of a whole row, which soon passes a narrow type. But a finite row has not overflowed.
        let may_be_infinite = magnitude + honest >= allowance.output.largest() / 2.0;
        let is_safe = !allowance.may_overflow(sizes) && (c.is_finite() || !may_be_infinite);
        (threshold, is_safe && (largest + threshold).is_finite())
    }
}
