//! Some rows by Gustavson's method, in twice the precision of a double, and each of their entries judged.

use bytemuck::{Pod, Zeroable};

use super::{Claim, Complex, each_entry, each_in_row};
use crate::arena::{Arena, Full, Need, item, part, part_mut};
use crate::findings::Findings;
use crate::float::allowance::{SHRINK, Sizes};
use crate::float::entry::Double;
use crate::float::read::{modulus, scaled};
use crate::matrix::{Indices, Matrix, Rows, power_of_two};

/// What is known of one entry of a row.
#[derive(Clone, Copy, Default, Pod, Zeroable)]
#[repr(C)]
struct Cell {
    /// The real and imaginary parts of A·B, and of beta·D.
    product: [Double; 2],
    addend: [Double; 2],
    /// The sums of the magnitudes of their terms.
    terms: f64,
    addends: f64,
    /// The sum of C's terms, and of their magnitudes.
    found: [Double; 2],
    founds: f64,
    /// How many terms A·B and D have, and how many C has.
    counts: [u32; 2],
}

fn operands<'a>(claim: &Claim<'a>) -> [Option<Matrix<'a>>; 4] {
    [Some(claim.a), Some(claim.bt.transposed()), Some(claim.c), claim.d]
}

pub(super) fn need(claim: &Claim<'_>) -> Need {
    let n = claim.c.view.cols();
    let cells = Need::of::<Cell>(n) + Need::of::<u32>(n) + Need::of::<f64>(n);
    operands(claim).iter().flatten().fold(cells, |need, matrix| need + Rows::need(matrix))
}

/// The cells of a row, and the columns of those that are in use.
struct Row<'a> {
    cells: &'a mut [Cell],
    used: &'a mut [u32],
    len: usize,
}

impl Row<'_> {
    /// Changes a cell, and counts the term on that side.
    #[inline(always)]
    fn add(&mut self, j: usize, side: usize, change: impl FnOnce(&mut Cell)) {
        let Some(cell) = self.cells.get_mut(j) else { return };
        if cell.counts == [0; 2] {
            part_mut(self.used, self.len, 1).fill(j as u32);
            self.len += 1;
        }
        cell.counts[side] = cell.counts[side].saturating_add(1);
        change(cell);
    }
}

/// A magnitude for the norms of the allowance, which leave out what is not finite.
fn finite_size(z: Complex) -> f64 {
    Some(modulus(z) * SHRINK).filter(|size| size.is_finite()).unwrap_or(0.0)
}

pub(super) fn judge(
    claim: &Claim<'_>,
    rows: Indices<'_>,
    mut arena: Arena<'_>,
    findings: &mut Findings<'_>,
) -> Result<(), Full> {
    let (arena, cpu, n) = (&mut arena.scope(), claim.cpu, claim.c.view.cols());
    let (mut a, mut b) = (Rows::new(claim.a, arena)?, Rows::new(claim.bt.transposed(), arena)?);
    let (mut c, mut d) = (Rows::new(claim.c, arena)?, claim.d.map(|d| Rows::new(d, arena)).transpose()?);
    let (mut row, columns) = (Row { cells: arena.zeros(n)?, used: arena.take(n)?, len: 0 }, arena.zeros::<f64>(n)?);
    each_entry(cpu, claim.bt, |j, _, z| columns.get_mut(j).into_iter().for_each(|norm| *norm += finite_size(z)));
    let is_complex = claim.a.view.ty().complex || claim.bt.view.ty().complex;
    for i in rows.iter() {
        let mut norm = 0.0;
        each_in_row(cpu, &mut a, i, |l, x| {
            let size = modulus(x);
            norm += finite_size(x);
            each_in_row(cpu, &mut b, l, |j, y| {
                row.add(j, 0, |Cell { product: [re, im], terms, .. }| {
                    (*re, *terms) = (re.plus(Double::product(x.re, y.re)), *terms + size * modulus(y));
                    if is_complex {
                        *re = re.plus(Double::product(-x.im, y.im));
                        *im = im.plus(Double::product(x.re, y.im)).plus(Double::product(x.im, y.re));
                    }
                });
            });
        });
        if let Some(d) = &mut d {
            each_in_row(cpu, d, i, |j, z| {
                // Duplicates may overflow if they are added up before beta shrinks them.
                let [x, y] = claim.times_beta(z);
                row.add(j, 0, |Cell { addend: [re, im], addends, .. }| {
                    (*re, *im, *addends) = (re.plus(x), im.plus(y), *addends + modulus(scaled(claim.beta, z)));
                });
            });
        }
        each_in_row(cpu, &mut c, i, |j, z| {
            row.add(j, 1, |Cell { found: [re, im], founds, .. }| {
                (*re, *im, *founds) = (re.plus(z.re.into()), im.plus(z.im.into()), *founds + modulus(z));
            });
        });
        for &j in part(row.used, 0, core::mem::take(&mut row.len)) {
            let cell = row.cells.get_mut(j as usize).map(core::mem::take).unwrap_or_default();
            judge_cell(claim, [i, j as usize], &cell, norm + item(columns, j as usize), findings);
        }
        if findings.are_complete() {
            break;
        }
    }
    Ok(())
}

fn judge_cell(claim: &Claim<'_>, [i, j]: [usize; 2], cell: &Cell, lines: f64, findings: &mut Findings<'_>) {
    let (allowance, [terms, stored], found) =
        (&claim.allowance, cell.counts, Complex::new(cell.found[0].rounded(), cell.found[1].rounded()));
    // A term that is not finite shows in the lines, as it does for dense matrices.
    let lines = if cell.terms.is_nan() || cell.terms.is_infinite() { f64::INFINITY } else { lines };
    let sizes = Sizes { terms: cell.terms, addend: cell.addends, truth: 0.0, lines };
    let truth = claim.truth_from(cell.product, cell.addend, sizes);
    // Duplicates make a sum longer than k, and each of C's was rounded by itself. C is not trusted with their sizes.
    let longer = 4.0
        * allowance.accumulator.roundoff()
        * f64::from(terms.saturating_sub(claim.depth() as u32).saturating_sub(1));
    let pieces = if stored > 1 { cell.founds.min(allowance.magnitude(sizes)) } else { 0.0 };
    let in_pieces = 2.0 * allowance.output.roundoff() * pieces;
    let own = f64::from(terms) * power_of_two(-51);
    let slack = (longer + own * own) * allowance.magnitude(sizes) + in_pieces;
    claim.record_found([i, j], || claim.c.conjugate(found), claim.outcome_of(&truth, found, slack), findings);
}
