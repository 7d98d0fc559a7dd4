//! The values of many polynomials at the same geometric points, by one middle product each (Bluestein).
//!
//! With T(j) = j·(j + 1)/2, i·ν = T(ν) + T(−i) − T(ν − i). So f(a·r^ν) = r^T(ν)·Σᵢ (fᵢ·a^i·r^T(−i))·r^−T(ν − i).

use super::convolution::Prepared;
use super::{Convolver, Costs, Vectors, assign, front, trimmed};
use crate::arena::{Arena, Halt, Need, part_mut};
use crate::field::Field;
use crate::kernel::cycles;

/// first·ratio^ν, for ν below `count`.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Points {
    pub(crate) first: u64,
    pub(crate) ratio: u64,
    pub(crate) count: usize,
}

impl Points {
    /// Each of them to that power.
    pub(crate) fn raised(self, field: Field, exponent: u64) -> Self {
        Self { first: field.pow(self.first, exponent), ratio: field.pow(self.ratio, exponent), ..self }
    }
}

/// Evaluates polynomials of up to some length.
pub(crate) struct Chirp<'a> {
    points: Points,
    way: Way<'a>,
}

enum Way<'a> {
    /// Horner's rule at these points.
    Horner(&'a mut [u64]),
    Bluestein {
        before: &'a mut [u64],
        kernel: Prepared<'a>,
        after: &'a [u64],
        work: &'a mut [u64],
    },
}

impl<'a> Chirp<'a> {
    /// The length that its convolver should have.
    pub(crate) const fn span(len: usize, count: usize) -> usize {
        len.saturating_add(count).saturating_sub(1)
    }

    /// With a convolver of that length, which is at least the [span](Self::span).
    pub(crate) fn need(field: Field, span: usize) -> Need {
        Need::of::<u64>(span.saturating_add(1)).times(3) + Convolver::prepared_need(field, span)
    }

    /// About how many cycles one polynomial takes.
    pub(crate) fn cost(costs: &Costs, len: usize, count: usize) -> f32 {
        let [horner, bluestein] = Self::costs(costs, len, count);
        horner.min(bluestein)
    }

    fn costs(costs: &Costs, len: usize, count: usize) -> [f32; 2] {
        let span = Self::span(len, count);
        let horner = cycles::LOOP + len as f32 * (cycles::HORNER_STEP + count as f32 * costs.product);
        [horner, costs.transforms(span, 2) + span as f32 * costs.product]
    }

    /// For polynomials of up to `len` coefficients. A ratio that is no unit gets Horner's rule.
    pub(crate) fn new(
        convolver: &Convolver<'_>,
        len: usize,
        points: Points,
        arena: &mut Arena<'a>,
    ) -> Result<Self, Halt> {
        let (vectors, Points { first, ratio, count }) = (&convolver.vectors, points);
        let [horner, bluestein] = Self::costs(&convolver.costs, len, count);
        let Some(inverse) = (len.min(count) > 0 && bluestein < horner).then(|| vectors.field.inverse(ratio)).flatten()
        else {
            let all = arena.take(count)?;
            vectors.geometric(all, first, ratio);
            return Ok(Self { points, way: Way::Horner(all) });
        };
        let (before, after, work) = (arena.take(len)?, arena.take(count)?, arena.take(len)?);
        running_products(vectors, before, first, ratio);
        running_products(vectors, after, ratio, ratio);
        let kernel = arena.take(Self::span(len, count))?;
        running_products(vectors, part_mut(kernel, 0, len), 1, inverse);
        part_mut(kernel, 0, len).reverse();
        running_products(vectors, part_mut(kernel, len - 1, count), inverse, inverse);
        Ok(Self { points, way: Way::Bluestein { before, kernel: convolver.prepare(kernel, arena)?, after, work } })
    }

    /// Sets `out` to the values at the first of the points.
    pub(crate) fn evaluate(&mut self, convolver: &mut Convolver<'_>, coefficients: &[u64], out: &mut [u64]) {
        let coefficients = trimmed(coefficients);
        match &mut self.way {
            Way::Horner(points) => convolver.vectors.horner(coefficients, points, out),
            Way::Bluestein { .. } if coefficients.len() <= 1 => out.fill(coefficients.first().copied().unwrap_or(0)),
            Way::Bluestein { before, kernel, after, work } => {
                let work = part_mut(work, 0, coefficients.len());
                assign(work, before);
                convolver.vectors.mul(work, coefficients);
                convolver.middle_product(work, kernel, before.len() - 1, out);
                convolver.vectors.mul(out, front(after, out.len()));
            }
        }
    }

    /// Goes on to the next `count` points.
    pub(super) fn advance(&mut self, vectors: &Vectors) {
        let step = vectors.field.pow(self.points.ratio, self.points.count as u64);
        match &mut self.way {
            Way::Horner(points) => vectors.scale(points, step),
            Way::Bluestein { before, work, .. } => {
                vectors.geometric(work, 1, step);
                vectors.mul(before, work);
            }
        }
    }
}

/// Sets `out[i]` to first^i·ratio^T(i − 1), the product of the first i terms of a geometric sequence. Entry d + i is
/// entry i times entry d times ratio^(d·i), so each round doubles what there is.
fn running_products(vectors: &Vectors, out: &mut [u64], first: u64, ratio: u64) {
    out.iter_mut().take(1).for_each(|out| *out = 1);
    let (field, mut done, mut next, mut step) = (vectors.field, 1, first, ratio);
    while let Some((known, rest @ [_, ..])) = out.split_at_mut_checked(done) {
        let new = part_mut(rest, 0, rest.len().min(done));
        vectors.geometric(new, next, step);
        vectors.mul(new, known);
        next = field.mul(field.mul(next, next), field.pow(step, done as u64));
        (done, step) = (2 * done, field.mul(step, step));
    }
}
