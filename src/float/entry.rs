//! One entry of a dense product, in twice the precision of a double, in time k and with no arena.
//!
//! It has the last word wherever a cheaper estimate leaves doubt.

use super::allowance::{SHRINK, Sizes};
use super::double::{CHUNK, Chunk, Dot, LANES};
use super::ledger::Ledger;
use super::partials::{self, Terms, Visit};
use super::read::{Part, modulus};
use super::truth::{Outcome, Truth};
use super::{Claim, Complex};
use crate::arena::part;
use crate::kernel::{cycles, keep_rolled};
use crate::matrix::{Matrix, Span};
use crate::search::Block;

impl Claim<'_> {
    pub(super) fn truth(&self, i: usize, j: usize) -> Truth {
        let (is_complex, mut re, mut im) = (self.has_complex_terms(), Dot::default(), Dot::default());
        let ([mut terms, mut squares, mut lines], mut chunks) = ([[0.0; LANES]; 3], [[0.0; CHUNK]; 4]);
        for chunk in Span::all(self.depth()).blocks(CHUNK) {
            let read = |part: Part, [x, y]: [&mut Chunk; 2]| {
                for (factor, line, out) in [(&self.a, i, x), (&self.bt, j, y)] {
                    out.iter_mut().skip(chunk.len).take(LANES).for_each(|x| *x = 0.0);
                    factor.read(self.cpu, (line, chunk.into()), part, out);
                }
            };
            let [x, y, x_im, y_im] = &mut chunks;
            read(Part::Real, [x, y]);
            self.cpu.vectorized(
                #[inline(always)]
                || {
                    re.add(1.0, [x, y], chunk.len);
                    if is_complex {
                        read(Part::Imaginary, [x_im, y_im]);
                        re.add(-1.0, [x_im, y_im], chunk.len);
                        im.add(1.0, [x, y_im], chunk.len);
                        im.add(1.0, [x_im, y], chunk.len);
                        read(Part::Modulus, [x, y]);
                    }
                    for (x, y) in
                        x.as_chunks::<LANES>().0.iter().zip(y.as_chunks::<LANES>().0).take(chunk.len.div_ceil(LANES))
                    {
                        keep_rolled();
                        for at in 0..LANES {
                            let term = (x[at] * y[at]).abs();
                            terms[at] += term;
                            squares[at] += term * term;
                            lines[at] += x[at].abs() * SHRINK + y[at].abs() * SHRINK;
                        }
                    }
                },
            );
        }
        let d = self.d.map_or(Complex::ZERO, |d| d.entry(i, j));
        let product = [re.total(self.depth()), im.total(if is_complex { self.depth() } else { 0 })];
        let [terms, squares, lines] = [terms, squares, lines].map(|lanes| lanes.iter().sum::<f64>());
        let addend = modulus(self.addend(i, j));
        let sizes = Sizes { terms, root: libm::sqrt(squares), addend, lines, ..Sizes::default() };
        Truth::new(self, self.allowance, [product, self.times_beta(d)], sizes)
    }

    /// Lends the terms of an entry.
    pub(super) fn with_terms<R>(&self, i: usize, j: usize, work: impl FnOnce(&mut Terms<'_>) -> R) -> R {
        let is_complex = self.has_complex_terms();
        let (which, parts) = if is_complex { (Part::Both, 2) } else { (Part::Real, 1) };
        let read = &mut |visit: &mut Visit<'_>| {
            let [mut x, mut y] = [[0.0; 2 * CHUNK]; 2];
            for chunk in Span::all(self.depth()).blocks(CHUNK) {
                self.a.read(self.cpu, (i, chunk.into()), which, &mut x);
                self.bt.read(self.cpu, (j, chunk.into()), which, &mut y);
                visit(part(&x, 0, parts * chunk.len), part(&y, 0, parts * chunk.len));
            }
        };
        work(&mut Terms { cpu: self.cpu, is_complex, stride: partials::stride(self.depth()), read })
    }

    pub(super) fn outcome(&self, i: usize, j: usize) -> Outcome {
        self.with_terms(i, j, |terms| self.truth(i, j).judge(self.c.entry(i, j), 0.0, terms))
    }

    pub(super) fn judge(&self, i: usize, j: usize, ledger: &mut Ledger<'_, '_>) {
        ledger.record(self, [i, j], || self.c.stored(i, j), self.outcome(i, j));
    }
}

/// About how many cycles one entry takes.
pub(super) fn cost(claim: &Claim<'_>) -> f32 {
    let reading = |factor: &Matrix<'_>| match factor.view().layout().col_stride.unsigned_abs() {
        ..=1 => cycles::FLOAT_TERM,
        2..64 => cycles::FLOAT_NEAR_TERM,
        _ => cycles::FLOAT_FAR_TERM,
    };
    let parts = claim.parts() as f32;
    cycles::FLOAT_ENTRY * parts
        + claim.depth() as f32 * (parts * parts * parts + parts * (reading(&claim.a) + reading(&claim.bt)))
}

/// About how many cycles the entries of a block take, one by one.
pub(super) fn block_cost(claim: &Claim<'_>, block: Block<'_>) -> f32 {
    block.rows.len() as f32 * block.cols.len() as f32 * cost(claim)
}
