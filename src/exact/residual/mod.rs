//! The residual E as an operator: which rows of a grid of it are not zero.
//!
//! E·v = alpha·A·(B·v) + beta·D·v − C·v takes one pass over each matrix. A row with a nonzero entry in E·v is wrong for
//! certain; how surely a wrong row shows is the matter of [`Probes`].

mod blocking;
mod fold;
mod hash;
mod pass;
mod probes;
mod sketch;

use core::ops::ControlFlow;

use pass::{Pass, Term};
pub(crate) use probes::{Probes, Rounds};
use sketch::Sketch;

use crate::arena::{Arena, Full, Need, Table, part_mut};
use crate::exact::claim::{Claim, Grid};
use crate::field::Modulus;
use crate::matrix::{Indices, Matrix, Span, View, ZeroPoints};
use crate::random::Stream;

/// The most limbs in one pass. With more, the reading is hidden behind the arithmetic anyway.
const MOST_LIMBS: usize = 8;

/// The claim or its transpose: the one in which more bytes are summed along their rows, which is faster.
pub(crate) fn oriented(claim: Claim<'_>) -> Claim<'_> {
    let lean = |view: View<'_>| {
        let bytes = view.rows() as f32 * view.cols() as f32 * view.ty().width.bytes() as f32;
        if view.runs_along_rows() { bytes } else { -bytes }
    };
    if lean(claim.a.view) + lean(claim.bt.view.transposed()) + lean(claim.c) < 0.0 { claim.transposed() } else { claim }
}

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

/// Draws probes and applies them.
pub(crate) struct Prober {
    pub(crate) probes: Probes,
    pub(crate) stream: Stream,
}

impl Prober {
    pub(crate) fn new(probes: Probes, seed: &[u8; 32]) -> Self {
        Self { probes, stream: Stream::new(seed) }
    }

    /// Whether a grid of whole rows is right, by a [`Sketch`]; or `None` if there is none that beats the probes.
    pub(crate) fn sketch_is_zero(&mut self, grid: Grid<'_>, arena: Arena<'_>) -> Result<Option<bool>, Full> {
        let sketch = self.probes.sketch(grid, arena.room());
        sketch.map(|sketch| sketch.is_zero(grid.claim, grid.rows, &mut self.stream, arena)).transpose()
    }

    pub(crate) fn first_wrong_row(
        &mut self,
        grid: Grid<'_>,
        rounds: Rounds,
        arena: Arena<'_>,
    ) -> Result<Option<usize>, Full> {
        let mut first = None;
        self.wrong_rows(grid, rounds, arena, &mut |i| {
            first = Some(i);
            ControlFlow::Break(())
        })?;
        Ok(first)
    }

    /// Gives `found` the rows that the probes show to be wrong; perhaps some of them more than once.
    pub(crate) fn wrong_rows(
        &mut self,
        grid: Grid<'_>,
        rounds: Rounds,
        mut arena: Arena<'_>,
        found: &mut dyn FnMut(usize) -> ControlFlow<()>,
    ) -> Result<(), Full> {
        let lanes = if grid.is_empty() { 0 } else { self.probes.lanes(grid, rounds) };
        let at_once = self.probes.lanes_at_once(grid.claim, arena.room());
        for batch in Span::all(lanes).blocks(at_once) {
            let mut arena = arena.scope();
            let mut moduli = heapless::Vec::<Modulus, MOST_LIMBS>::new();
            let mut probes = arena.table(batch.len, grid.cols.hull().len)?;
            for (at, lane) in (batch.start..batch.end()).enumerate() {
                let (modulus, round) = self.probes.lane(lane);
                moduli.push(modulus).map_err(|_| Full)?;
                self.draw(grid.cols, (rounds == Rounds::Exact).then_some(round), probes.row_mut(at));
            }
            let mut residuals = arena.table(batch.len, grid.rows.len())?;
            self.apply(grid, &moduli, &probes, &mut residuals, arena)?;
            for lane in 0..batch.len {
                let wrong = residuals.row(lane).iter().enumerate().filter(|&(_, &residue)| residue != 0);
                if wrong.map(|(position, _)| grid.rows.get(position)).try_for_each(&mut *found).is_break() {
                    return Ok(());
                }
            }
        }
        Ok(())
    }

    /// A probe over the hull of `cols` that is zero outside them: random, or the unit vector of one position.
    fn draw(&mut self, cols: Indices<'_>, unit: Option<usize>, probe: &mut [u64]) {
        let (start, mask) = (cols.hull().start, self.probes.mask());
        match (unit, cols) {
            (Some(position), _) => {
                probe.fill(0);
                part_mut(probe, cols.get(position) - start, 1).fill(1);
            }
            (None, Indices::Span(_)) => {
                self.stream.fill(probe);
                probe.iter_mut().for_each(|x| *x = u64::from_le(*x) & mask);
            }
            (None, Indices::List(_)) => {
                probe.fill(0);
                cols.iter().for_each(|j| part_mut(probe, j - start, 1).fill(self.stream.word() & mask));
            }
        }
    }

    /// Sets each row of `out` to E times that row of `probes`, modulo its modulus.
    fn apply(
        &self,
        Grid { claim, rows, cols }: Grid<'_>,
        moduli: &[Modulus],
        probes: &Table<'_, u64>,
        out: &mut Table<'_, u64>,
        mut arena: Arena<'_>,
    ) -> Result<(), Full> {
        let (cpu, cols, depth) = (self.probes.cpu, cols.hull(), claim.depth());
        let mut inner = arena.table(moduli.len(), depth)?;
        inner.items_mut().fill(0);
        out.items_mut().fill(0);

        let pass = Pass { cpu, moduli, vectors: probes, limbs: self.probes.probe_limbs() };
        for term in factor_terms(&claim.bt, 1) {
            let term = Term { matrix: term.matrix.row_block(cols).transposed(), ..term };
            pass.add(term, Indices::all(depth), &mut inner, arena.scope())?;
        }
        for (matrix, scale) in [Some((claim.c, -1)), claim.d.map(|d| (d, claim.beta))].into_iter().flatten() {
            pass.add(Term { matrix: matrix.col_block(cols), zero_point: 0, scale }, rows, out, arena.scope())?;
        }
        let pass = Pass { cpu, moduli, vectors: &inner, limbs: self.probes.residue_limbs() };
        factor_terms(&claim.a, claim.alpha).try_for_each(|term| pass.add(term, rows, out, arena.scope()))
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
