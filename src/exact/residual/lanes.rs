//! E times any number of probes, a few at a time. A *lane* is one probe modulo one number.
//!
//! E·v = alpha·A·(B·v) + beta·D·v − C·v takes one pass over each matrix.

use core::ops::ControlFlow;

use super::pass::{Pass, Term};
use super::{MOST_LIMBS, blocking};
use crate::arena::{Arena, Full, Need, Table, item, part_mut};
use crate::exact::claim::{Claim, Grid, Known};
use crate::field::Modulus;
use crate::kernel::{Cpu, LIMB_BITS};
use crate::matrix::{Indices, Matrix, Span, View, ZeroPoints};

/// What one lane needs, for any grid of the claim or its transpose.
pub(crate) fn least_need(claim: &Claim<'_>) -> Need {
    let (m, k, n) = claim.shape();
    // Half as much again as the vectors take keeps the blocks of a large product long.
    vectors_need(claim, 1) + blocking::LEAST_NEED + Need::of::<u32>(m.saturating_add(k).saturating_add(n))
}

fn vectors_need(claim: &Claim<'_>, lanes: usize) -> Need {
    let (m, k, n) = claim.shape();
    Need::table::<u64>(lanes, m) + Need::table::<u64>(lanes, k) + Need::table::<u64>(lanes, n)
}

/// Lanes of one size.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Lanes {
    pub(crate) cpu: Cpu,
    pub(super) probe_limbs: usize,
    pub(super) residue_limbs: usize,
}

/// Sets the probe of a lane, over the hull of the grid's columns and zero outside them. Gives its modulus.
pub(crate) type Draw<'a> = dyn FnMut(usize, &mut [u64]) -> Modulus + 'a;
/// Takes a lane's residue for each row of the grid.
pub(crate) type Take<'a> = dyn FnMut(usize, &[u64]) -> ControlFlow<()> + 'a;

impl Lanes {
    /// For probes up to `largest`, which are residues too or below 2^15.
    pub(crate) const fn new(cpu: Cpu, modulus: Modulus, largest: u64) -> Self {
        let residue_limbs = modulus.bits().div_ceil(LIMB_BITS) as usize;
        let signed_limbs = ((u64::BITS - largest.leading_zeros()) / LIMB_BITS) as usize + 1;
        Self {
            cpu,
            probe_limbs: if signed_limbs < residue_limbs { signed_limbs } else { residue_limbs },
            residue_limbs,
        }
    }

    /// For probes that are any residues.
    pub(crate) const fn modulo(cpu: Cpu, modulus: Modulus) -> Self {
        Self::new(cpu, modulus, modulus.largest())
    }

    /// If each needs that much.
    fn at_once(&self, each: Need, room: Need) -> usize {
        (room.0 / each.0.max(1)).min(MOST_LIMBS / self.residue_limbs.max(1)).max(1)
    }

    /// What `count` of them need for full speed, on any grid of the claim or its transpose.
    pub(crate) fn full_need(&self, claim: &Claim<'_>, count: usize) -> Need {
        let (lanes, (m, k, n)) = (self.at_once(Need(0), Need::UNLIMITED).min(count), claim.shape());
        (vectors_need(claim, lanes) + blocking::full_need(m.max(k).max(n), lanes * self.residue_limbs))
            .max(least_need(claim).times(lanes))
    }

    /// About how many cycles [`Self::apply`] takes, less the drawing.
    pub(crate) fn cost(&self, Grid { claim, rows, cols }: Grid<'_>, count: usize) -> f32 {
        let cols = cols.hull();
        let pass = |matrix: View<'_>, rows: Indices<'_>, limbs: usize| Pass::cost(self.cpu, matrix, rows, count, limbs);
        let probed = |matrix: View<'_>| pass(matrix.col_block(cols), rows, self.probe_limbs);
        pass(claim.bt.view.row_block(cols).transposed(), Indices::all(claim.depth()), self.probe_limbs)
            + pass(claim.a.view, rows, self.residue_limbs)
            + probed(claim.c)
            + claim.d.map_or(0.0, probed)
    }

    /// Applies `count` probes to a grid of E, less some known entries, until `take` breaks off.
    pub(crate) fn apply(
        &self,
        (grid, known): (Grid<'_>, &[Known]),
        count: usize,
        (draw, take): (&mut Draw<'_>, &mut Take<'_>),
        mut arena: Arena<'_>,
    ) -> Result<(), Full> {
        let at_once = self.at_once(least_need(grid.claim), arena.room());
        for batch in Span::all(if grid.is_empty() { 0 } else { count }).blocks(at_once) {
            let mut arena = arena.scope();
            let mut moduli = heapless::Vec::<Modulus, MOST_LIMBS>::new();
            let mut probes = arena.table(batch.len, grid.cols.hull().len)?;
            for at in 0..batch.len {
                moduli.push(draw(batch.start + at, probes.row_mut(at))).map_err(|_| Full)?;
            }
            let mut residuals = arena.table(batch.len, grid.rows.len())?;
            self.apply_batch(grid, &moduli, &probes, &mut residuals, arena)?;
            take_off(grid, known, &moduli, &probes, &mut residuals);
            if (0..batch.len).try_for_each(|at| take(batch.start + at, residuals.row(at))).is_break() {
                break;
            }
        }
        Ok(())
    }

    /// Sets each row of `out` to E times that row of `probes`, modulo its modulus.
    fn apply_batch(
        &self,
        Grid { claim, rows, cols }: Grid<'_>,
        moduli: &[Modulus],
        probes: &Table<'_, u64>,
        out: &mut Table<'_, u64>,
        mut arena: Arena<'_>,
    ) -> Result<(), Full> {
        let (cpu, cols, depth) = (self.cpu, cols.hull(), claim.depth());
        let mut inner = arena.table(moduli.len(), depth)?;
        inner.items_mut().fill(0);
        out.items_mut().fill(0);

        let pass = Pass { cpu, moduli, vectors: probes, limbs: self.probe_limbs };
        for term in factor_terms(&claim.bt, 1) {
            let term = Term { matrix: term.matrix.row_block(cols).transposed(), ..term };
            pass.add(term, Indices::all(depth), &mut inner, arena.scope())?;
        }
        for (matrix, scale) in [Some((claim.c, -1)), claim.d.map(|d| (d, claim.beta))].into_iter().flatten() {
            pass.add(Term { matrix: matrix.col_block(cols), zero_point: 0, scale }, rows, out, arena.scope())?;
        }
        let pass = Pass { cpu, moduli, vectors: &inner, limbs: self.residue_limbs };
        factor_terms(&claim.a, claim.alpha).try_for_each(|term| pass.add(term, rows, out, arena.scope()))
    }
}

/// Some rows of a matrix with a zero point for each, times a scalar and modulo a number: one factor of a product.
#[derive(Clone, Copy)]
pub(crate) struct Operator<'a> {
    pub(crate) matrix: Matrix<'a>,
    pub(crate) rows: Indices<'a>,
    pub(crate) scale: i128,
    pub(crate) modulus: Modulus,
}

impl Operator<'_> {
    /// For full speed, with a matrix whose sides are at most `side`.
    pub(crate) fn need(side: usize) -> Need {
        blocking::full_need(side, MOST_LIMBS)
    }

    /// Adds it times each row of `vectors` to that row of `out`.
    pub(crate) fn add(
        &self,
        cpu: Cpu,
        vectors: &mut Table<'_, u64>,
        out: &mut Table<'_, u64>,
        mut arena: Arena<'_>,
    ) -> Result<(), Full> {
        let (lanes, moduli) = (Lanes::modulo(cpu, self.modulus), [self.modulus; MOST_LIMBS]);
        for batch in Span::all(out.rows()).blocks(lanes.at_once(blocking::LEAST_NEED, arena.room())) {
            let (vectors, mut out) = (vectors.rows_mut(batch.start, batch.len), out.rows_mut(batch.start, batch.len));
            let moduli = moduli.get(..batch.len).unwrap_or_default();
            let pass = Pass { cpu, moduli, vectors: &vectors, limbs: lanes.residue_limbs };
            factor_terms(&self.matrix, self.scale)
                .try_for_each(|term| pass.add(term, self.rows, &mut out, arena.scope()))?;
        }
        Ok(())
    }
}

/// A factor as a sum of terms. Zero points that differ by row are a matrix too, with a stride of 0.
fn factor_terms<'a>(factor: &Matrix<'a>, scale: i128) -> impl Iterator<Item = Term<'a>> {
    let (zero_point, column) = match factor.zero_points {
        ZeroPoints::One(zero_point) => (zero_point, None),
        ZeroPoints::Each(zero_points) => (0, Some(View::of_column(zero_points, factor.view.cols()))),
    };
    let second = column.map(|matrix| Term { matrix, zero_point: 0, scale: -scale });
    core::iter::once(Term { matrix: factor.view, zero_point, scale }).chain(second)
}

/// Takes what known entries gave off the residues.
fn take_off(grid: Grid<'_>, known: &[Known], moduli: &[Modulus], probes: &Table<'_, u64>, out: &mut Table<'_, u64>) {
    for known in known {
        let [i, j] = known.place(grid.claim);
        let (Some(row), Some(col)) = (grid.rows.position(i), Indices::from(grid.cols.hull()).position(j)) else {
            continue;
        };
        for (lane, &modulus) in moduli.iter().enumerate() {
            let (minus_error, factor) = (modulus.neg(known.error(modulus)), item(probes.row(lane), col));
            part_mut(out.row_mut(lane), row, 1)
                .iter_mut()
                .for_each(|out| *out = modulus.mul_add(minus_error, factor, *out));
        }
    }
}
