//! C += alpha·A·B for a B of a few probes: one step of a screen that the caller puts together.

use super::pass::{Measure, Pass, Term, Vectors};
use super::read::Part;
use super::{Claim, norms};
use crate::arena::{Arena, Halt, Need};
use crate::kernel::VECTORS;
use crate::matrix::{Format, Indices, Matrix, Span, ViewMut};

/// The least, and for full speed.
pub(crate) fn needs(claim: &Claim<'_>, tile: &Matrix<'_>) -> [Need; 2] {
    let (m, k) = (tile.rows(), tile.cols());
    let vectors = Vectors::need(VECTORS, 2, k) + Vectors::need(VECTORS, 2, m) + Need::of::<f64>(m);
    let least = norms::LEAST_NEED.times(VECTORS);
    [vectors + least, vectors + norms::full_need(&Claim { a: *tile, ..*claim }).max(least)]
}

/// C holds doubles. The tile and the probes come apart from the claim, which has none if alpha is 0.
pub(crate) fn add(
    claim: &Claim<'_>,
    [tile, probes]: [&Matrix<'_>; 2],
    (c, mut norms): (&ViewMut<'_>, Option<&mut [f64]>),
    mut arena: Arena<'_>,
) -> Result<(), Halt> {
    let (m, k, count) = (tile.rows(), tile.cols(), if claim.depth() == 0 { 0 } else { probes.cols() });
    for cols in Span::all(count).blocks(VECTORS).chain((count == 0 && norms.is_some()).then_some(Span::all(0))) {
        let mut arena = arena.scope();
        let mut vectors = Vectors::zeros(cols.len, probes.ty().parts(), k, &mut arena)?;
        let (mut sums, own) = (Vectors::zeros(cols.len, claim.parts(), m, &mut arena)?, arena.zeros(m)?);
        for (part, p) in (0..vectors.parts).flat_map(|part| (0..cols.len).map(move |p| (part, p))) {
            let out = vectors.table.try_row_mut(part * cols.len + p)?;
            probes.transposed().read(claim.cpu, (cols.start + p, Indices::all(k)), Part::number(part), out);
        }
        let (term, rows) = (Term::plain(*tile).as_fine_as(Format::Double), Indices::all(m));
        let measure = Measure::Rows { squares: own, weights: &[] };
        Pass { term, rows, scale: claim.alpha, vectors: &vectors, out: &mut sums, measure }
            .run(claim.cpu, arena.scope())?;
        norms::from_squares(claim.cpu, term, rows, own, arena)?;
        for (i, p) in (0..m).flat_map(|i| (0..cols.len).map(move |p| (i, p))) {
            let sum = claim.c.conjugate(claim.c.entry(i, cols.start + p) + sums.get(p, i));
            for (x, imaginary) in [(sum.re, false), (sum.im, true)].into_iter().take(claim.parts()) {
                c.part(imaginary).set(i, cols.start + p, x.to_bits());
            }
        }
        for (norm, &mut own) in norms.take().into_iter().flatten().zip(own) {
            *norm = if norm.is_nan() || own.is_nan() { f64::NAN } else { libm::hypot(*norm, own) };
        }
    }
    Ok(())
}
