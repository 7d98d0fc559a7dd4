//! Some rows by Gustavson's method, in twice the precision of a double, and each of their entries judged.

use core::hint::black_box;

use bytemuck::{Pod, Zeroable};

use super::{Claim, Complex, each_entry, each_in_row};
use crate::arena::{Arena, Halt, Need, part, part_mut, try_item};
use crate::float::allowance::{SHRINK, Sizes};
use crate::float::double::Double;
use crate::float::ledger::Ledger;
use crate::float::partials::{Terms, Visit};
use crate::float::read::{larger, modulus, scaled};
use crate::float::seal::Seal;
use crate::float::truth::Truth;
use crate::matrix::{Indices, Matrix, Rows};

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
    /// The sum of the squares of the terms of A·B.
    squares: f64,
    /// The largest magnitude of either part of A·B so far.
    peak: f64,
    /// The sum of C's terms, and of their magnitudes.
    found: [Double; 2],
    founds: f64,
    /// How many terms A·B and D have, and how many C has.
    counts: [u32; 2],
}

impl Cell {
    /// For a seal. It goes field by field, so that the compiler drops those that a term leaves as they are.
    #[inline(always)]
    fn parity(&self) -> u64 {
        let parts = |[re, im]: [Double; 2]| re.high.to_bits() ^ re.low.to_bits() ^ im.high.to_bits() ^ im.low.to_bits();
        let sizes = self.terms.to_bits()
            ^ self.addends.to_bits()
            ^ self.squares.to_bits()
            ^ self.peak.to_bits()
            ^ self.founds.to_bits();
        parts(self.product)
            ^ parts(self.addend)
            ^ parts(self.found)
            ^ sizes
            ^ u64::from(self.counts[0] ^ self.counts[1])
    }
}

fn operands<'a>(claim: &Claim<'a>) -> [Option<Matrix<'a>>; 4] {
    [Some(claim.a), Some(claim.bt.transposed()), Some(claim.c), claim.d]
}

pub(super) fn need(claim: &Claim<'_>) -> Need {
    let n = claim.c.cols();
    let cells = Need::of::<Cell>(n) + Need::of::<u32>(n) + Need::of::<f64>(n);
    operands(claim).iter().flatten().fold(cells, |need, matrix| need + Rows::need(matrix))
}

/// The cells of a row, and the columns of those that are in use.
struct Row<'a> {
    cells: &'a mut [Cell],
    used: &'a mut [u32],
    len: usize,
    /// Of the cells. It is closed again once each has been taken.
    seal: Seal,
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
        let old = cell.parity();
        cell.counts[side] = cell.counts[side].saturating_add(1);
        change(cell);
        self.seal.0 ^= old ^ cell.parity();
    }
}

/// A magnitude for the norms of the allowance, which leave out what is not finite.
fn finite_size(z: Complex) -> f64 {
    Some(modulus(z) * SHRINK).filter(|size| size.is_finite()).unwrap_or(0.0)
}

/// What is kept from row to row.
pub(super) struct Recomputer<'a> {
    claim: &'a Claim<'a>,
    factors: [Rows<'a>; 2],
    c: Rows<'a>,
    d: Option<Rows<'a>>,
    row: Row<'a>,
    /// The sum of the [sizes](finite_size) in each column of B.
    columns: &'a [f64],
    columns_seal: Seal,
}

impl<'a> Recomputer<'a> {
    pub(super) fn new(claim: &'a Claim<'a>, arena: &mut Arena<'a>) -> Result<Self, Halt> {
        let n = claim.c.cols();
        let factors = [Rows::new(claim.a, arena)?, Rows::new(claim.bt.transposed(), arena)?];
        let (c, d) = (Rows::new(claim.c, arena)?, claim.d.map(|d| Rows::new(d, arena)).transpose()?);
        let row = Row { cells: arena.zeros(n)?, used: arena.take(n)?, len: 0, seal: Seal::default() };
        let (columns, mut columns_seal) = (arena.zeros::<f64>(n)?, Seal::default());
        each_entry(claim.cpu, claim.bt, |j, _, z| {
            columns.get_mut(j).into_iter().for_each(|norm| columns_seal.change(norm, |norm| *norm += finite_size(z)))
        });
        Ok(Self { claim, factors, c, d, row, columns, columns_seal })
    }

    /// Whether what it has kept is as it was made. No verdict may rest on it before this is asked.
    pub(super) fn check(&self) -> Result<(), Halt> {
        self.factors.iter().chain([&self.c]).chain(&self.d).try_for_each(Rows::check)?;
        self.columns_seal.check(self.claim.cpu, &[self.columns])
    }

    pub(super) fn judge(&mut self, rows: Indices<'_>, ledger: &mut Ledger<'_, '_>) -> Result<(), Halt> {
        for i in rows.iter() {
            if ledger.is_complete() {
                break;
            }
            let (norm, is_finite) = self.add_up(i);
            ledger.findings.count_recomputed(self.claim.c.cols() as u64);
            for at in 0..core::mem::take(&mut self.row.len) {
                let j = try_item(self.row.used, at)? as usize;
                let cell = self.row.cells.get_mut(j).map(core::mem::take).ok_or(Halt::Spoiled)?;
                self.row.seal.0 ^= cell.parity();

                self.judge_cell([i, j], &cell, norm + try_item(self.columns, j)?, ledger);
            }
            // Sums of NaNs may have other bits in the seal. A row with such terms has skipped entries in any case.
            core::mem::take(&mut self.row.seal).close().or_else(|halt| if is_finite { Err(halt) } else { Ok(()) })?;
        }
        Ok(())
    }

    /// Fills the cells of a row, and gives the sum of the [sizes](finite_size) in that row of A, and whether
    /// the magnitudes of all its terms add up to a finite number.
    fn add_up(&mut self, i: usize) -> (f64, bool) {
        let Self { claim, factors: [a, b], c, d, row, .. } = self;
        let (cpu, is_complex, mut norm, mut total) = (claim.cpu, claim.has_complex_terms(), 0.0, 0f64);
        each_in_row(cpu, a, i, |l, x| {
            let size = modulus(x);
            norm += finite_size(x);
            each_in_row(cpu, b, l, |j, y| {
                row.add(j, 0, |Cell { product: [re, im], terms, squares, peak, .. }| {
                    let term = size * modulus(y);
                    total += term;
                    (*re, *terms, *squares) =
                        (re.plus(Double::product(x.re, y.re)), *terms + term, *squares + term * term);
                    if is_complex {
                        *re = re.plus(Double::product(-x.im, y.im));
                        *im = im.plus(Double::product(x.re, y.im)).plus(Double::product(x.im, y.re));
                    }
                    *peak = larger(larger(re.high.abs(), im.high.abs()), *peak);
                });
            });
        });
        // D and C may hold NaNs in any row. As in `Seal::add_to`, their sums are read back.
        if let Some(d) = d {
            each_in_row(cpu, d, i, |j, z| {
                // Duplicates may overflow if they are added up before beta shrinks them.
                let [x, y] = claim.times_beta(z);
                row.add(j, 0, |Cell { addend, addends, .. }| {
                    (*addend, *addends) =
                        black_box(([addend[0].plus(x), addend[1].plus(y)], *addends + modulus(scaled(claim.beta, z))));
                });
            });
        }
        each_in_row(cpu, c, i, |j, z| {
            row.add(j, 1, |Cell { found: [re, im], founds, .. }| {
                (*re, *im, *founds) = black_box((re.plus(z.re.into()), im.plus(z.im.into()), *founds + modulus(z)));
            });
        });
        (norm, (2.0 * total).is_finite())
    }

    fn judge_cell(&mut self, [i, j]: [usize; 2], cell: &Cell, lines: f64, ledger: &mut Ledger<'_, '_>) {
        let (claim, [a, b], [count, stored]) = (self.claim, &mut self.factors, cell.counts);
        let (allowance, cpu, is_complex) =
            (claim.allowance.with_depth(count.into()), claim.cpu, claim.has_complex_terms());
        // A term that is not finite shows in the lines, as it does for dense matrices.
        let lines = if cell.terms.is_finite() { lines } else { f64::INFINITY };
        let sizes = Sizes {
            terms: cell.terms,
            root: libm::sqrt(cell.squares),
            peak: cell.peak,
            addend: cell.addends,
            lines,
            ..Sizes::default()
        };
        // Each of C's duplicates was rounded by itself. C is not trusted with their sizes.
        let pieces = if stored > 1 { cell.founds.min(allowance.magnitude(sizes)) } else { 0.0 };
        let read = &mut |visit: &mut Visit<'_>| {
            let mut term = |x: Complex, y: Complex| {
                visit(
                    part(&[x.re, x.im], 0, 1 + usize::from(is_complex)),
                    part(&[y.re, y.im], 0, 1 + usize::from(is_complex)),
                );
            };
            each_in_row(cpu, a, i, |l, x| match b.matrix.is_strided() {
                true => term(x, b.matrix.entry(l, j)),
                false => each_in_row(cpu, b, l, |col, y| {
                    if col == j {
                        term(x, y)
                    }
                }),
            });
        };
        let found = Complex::new(cell.found[0].rounded(), cell.found[1].rounded());
        let (truth, terms) = (
            Truth::new(claim, allowance, [cell.product, cell.addend], sizes),
            &mut Terms { cpu, is_complex, stride: 1, read },
        );
        let outcome = truth.judge(found, 2.0 * allowance.output.roundoff() * pieces, terms);
        ledger.record(claim, [i, j], || claim.c.conjugate(found), outcome);
    }
}
