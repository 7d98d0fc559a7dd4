//! Künnemann's polynomial of a tile of h rows, g(X) = Σ Eᵢⱼ·X^(i + h·j), which has a term for each wrong entry.
//!
//! The part of A·B is Σₗ qₗ(X)·rₗ(X^h), where qₗ is column l of A and rₗ is row l of B. So t values take a multipoint
//! evaluation of each line, in time Õ((m + n + t)·k) (his Proposition 5.5). C and D go line by line in the same way.

use core::ops::ControlFlow;

use super::lines::{Claimed, Lines};
use crate::algebra::poly::{Chirp, Convolver, Costs, Points, Vectors, vandermonde};
use crate::arena::{Arena, Halt, Need, part, part_mut};
use crate::exact::claim::{Claim, Grid, Known};
use crate::exact::residual::Elements;
use crate::field::Field;
use crate::kernel::cycles;
use crate::matrix::Rows;

/// Gives g of any tile at powers of ω, which generates the field's units.
pub(crate) struct Polynomial<'a> {
    pub(crate) convolver: Convolver<'a>,
    pub(crate) omega: u64,
}

/// The most that a [`Polynomial`] is asked for.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Extent {
    pub(crate) values: usize,
    pub(crate) known: usize,
}

impl<'a> Polynomial<'a> {
    /// The length that the convolver should have.
    pub(crate) fn span(tile: Grid<'_>, Extent { values, known }: Extent) -> usize {
        let sums = if known == 0 { 0 } else { known.saturating_add(known.max(values)) };
        Chirp::span(tile.rows.len().max(tile.cols.len()), values).max(sums)
    }

    /// What [`Self::values`] needs, with a convolver of that length.
    pub(crate) fn need(elements: Elements, tile: Grid<'_>, Extent { values, known }: Extent, span: usize) -> Need {
        let by_chirps = chirps_need(elements.field, tile, values, span);
        let takes_index = tile.claim.is_sparse()
            && chirps_cost(&Costs::new(elements.cpu, elements.field), tile, values) < elements.cost(tile, values);
        let by_chirps = by_chirps + if takes_index { index_need(tile.claim) } else { Need(0) };
        let taking_off = Need::of::<u64>(known).times(2) + vandermonde::sums_need(known, values);
        by_chirps.max(probes_needs(elements, tile.claim, values)[1]).max(taking_off)
    }

    /// About how many cycles it takes.
    pub(crate) fn cost(elements: Elements, tile: Grid<'_>, count: usize) -> f32 {
        elements.cost(tile, count).min(chirps_cost(&Costs::new(elements.cpu, elements.field), tile, count))
    }

    /// What [`Self::new`] keeps.
    pub(crate) fn own_need(elements: Elements, span: usize) -> Need {
        Convolver::need(elements.field, span)
    }

    pub(crate) fn new(
        Elements { cpu, field: outline }: Elements,
        span: usize,
        arena: &mut Arena<'a>,
    ) -> Result<Self, Halt> {
        let field = Field::new(outline.base, outline.degree);
        Ok(Self { convolver: Convolver::new(Vectors::new(cpu, field), span, arena)?, omega: field.generator() })
    }

    /// The point whose powers an entry of the tile adds to the values.
    pub(crate) fn point(&self, tile: Grid<'_>, [i, j]: [usize; 2]) -> Option<u64> {
        let exponent = tile.rows.position(i)? as u64 + tile.rows.len() as u64 * tile.cols.position(j)? as u64;
        Some(self.convolver.vectors.field.pow(self.omega, exponent))
    }

    /// Sets `out` to g(ω^first), g(ω^(first + 1)), …, for the tile less some known entries.
    pub(crate) fn values(
        &mut self,
        (tile, known): (Grid<'_>, &[Known]),
        first: usize,
        out: &mut [u64],
        mut arena: Arena<'_>,
    ) -> Result<(), Halt> {
        let vectors @ Vectors { cpu, field, .. } = self.convolver.vectors;
        let points = Points { first: field.pow(self.omega, first as u64), ratio: self.omega, count: out.len() };
        let fits = || {
            let span = Chirp::span(tile.rows.len().max(tile.cols.len()), points.count);
            !tile.claim.is_sparse()
                || chirps_need(field, tile, points.count, span) + index_need(tile.claim) <= arena.room()
        };
        let by_chirps = chirps_cost(&self.convolver.costs, tile, points.count);
        if by_chirps < (Elements { cpu, field }).cost(tile, points.count) && fits() {
            self.by_chirps(tile, points, out, arena.scope())?;
            // Transforms that did nothing would leave zeros, so a probe must give the last value too.
            let last = field.mul(points.first, field.pow(points.ratio, points.count.saturating_sub(1) as u64));
            let mut by_probe = None;
            let take = |_: usize, value: u64, _: &[u64]| {
                by_probe = Some(value);
                ControlFlow::Break(())
            };
            by_probes(&vectors, tile, (points.count.min(1), &|_| last), take, arena.scope())?;
            if by_probe != out.last().copied() {
                return Err(Halt::Spoiled);
            }
        } else {
            // A value that is never stored must not look like a root.
            out.fill(1);
            let point = |at: usize| field.mul(points.first, field.pow(points.ratio, at as u64));
            let store = |at: usize, value: u64, _: &[u64]| {
                part_mut(out, at, 1).fill(value);
                ControlFlow::Continue(())
            };
            by_probes(&vectors, tile, (points.count, &point), store, arena.scope())?;
        }
        let (places, weights, mut len) = (arena.take(known.len())?, arena.take(known.len())?, 0);
        for (known, point) in known.iter().filter_map(|known| Some((known, self.point(tile, known.place(tile.claim))?)))
        {
            part_mut(places, len, 1).fill(point);
            part_mut(weights, len, 1)
                .fill(field.mul(field.neg(known.error(field.base)), field.pow(point, first as u64)));
            len += 1;
        }
        match len {
            0 => Ok(()),
            _ => vandermonde::add_sums(&mut self.convolver, part(places, 0, len), part(weights, 0, len), out, arena),
        }
    }

    fn by_chirps(&mut self, tile: Grid<'_>, points: Points, out: &mut [u64], mut arena: Arena<'_>) -> Result<(), Halt> {
        let (Grid { claim, rows, cols }, convolver) = (tile, &mut self.convolver);
        let vectors = &convolver.vectors.clone();
        let raised = points.raised(vectors.field, rows.len() as u64);
        let mut down = Chirp::new(convolver, rows.len(), points, &mut arena)?;
        let mut along = Chirp::new(convolver, cols.len(), raised, &mut arena)?;
        let (q, r, steps) = (arena.take(out.len())?, arena.take(out.len())?, arena.take(out.len())?);
        out.fill(0);
        {
            let mut arena = arena.scope();
            let mut a = Lines::new(vectors, claim.a.transposed(), rows, &mut arena)?;
            let mut b = Lines::new(vectors, claim.bt.transposed(), cols, &mut arena)?;
            for l in 0..claim.depth() {
                down.evaluate(convolver, a.read(vectors, l)?, q);
                along.evaluate(convolver, b.read(vectors, l)?, r);
                vectors.add_products(out, q, r);
            }
            a.check().and(b.check())?;
            vectors.scale(out, vectors.field.base.reduce_signed(claim.alpha));
        }
        // Each line of C is weighed by the next power.
        let (transposed, mut arena) = (claim.transposed(), arena.scope());
        let (grid, chirp, across) = match goes_by_rows(tile) {
            true => (tile, &mut along, points),
            false => (Grid { claim: &transposed, rows: cols, cols: rows }, &mut down, raised),
        };
        let (mut claimed, weights) = (Claimed::new(vectors, grid, &mut arena)?, r);
        vectors.geometric(steps, across.first, across.ratio);
        weights.fill(vectors.field.neg(1));
        for i in grid.rows.iter() {
            chirp.evaluate(convolver, claimed.read(vectors, i)?, q);
            vectors.add_products(out, q, weights);
            vectors.mul(weights, steps);
        }
        claimed.check()
    }
}

/// Whether the lines of C that take a chirp are its rows: they are whichever are fewer, or else those that it stores.
fn goes_by_rows(Grid { claim, rows, cols }: Grid<'_>) -> bool {
    (rows.len(), Rows::as_stored(claim.c).1) <= (cols.len(), false)
}

/// For that many values, with a convolver of that length; and with no [index](index_need).
fn chirps_need(field: Field, tile: Grid<'_>, count: usize, span: usize) -> Need {
    let side = tile.rows.len().max(tile.cols.len());
    (Chirp::need(field, span) + Lines::need(side)).times(2) + Need::of::<u64>(count).times(3)
}

/// What chirps need besides, to read sparse matrices across the way that they are stored.
fn index_need(claim: &Claim<'_>) -> Need {
    let factors = Rows::need(&claim.a.transposed()) + Rows::need(&claim.bt.transposed());
    factors.max(Claimed::index_need(claim)).max(Claimed::index_need(&claim.transposed()))
}

pub(crate) fn chirps_cost(costs: &Costs, tile @ Grid { claim, rows, cols }: Grid<'_>, count: usize) -> f32 {
    let stored = match claim.is_sparse() {
        true => {
            Lines::sparse_cost(&claim.a.transposed(), rows.len())
                + Lines::sparse_cost(&claim.bt.transposed(), cols.len())
                + if goes_by_rows(tile) {
                    Claimed::sparse_cost(tile)
                } else {
                    tile.with_transposed(Claimed::sparse_cost)
                }
        }
        false => 0.0,
    };
    let line =
        |len: usize| Chirp::cost(costs, len, count) + cycles::CHIRP_LINE + (len as f32 + count as f32) * costs.product;
    let (short, long) = (rows.len().min(cols.len()), rows.len().max(cols.len()));
    stored + claim.depth() as f32 * (line(short) + line(long)) + (short as f32 + 8.0) * line(long)
}

/// The least that [`by_probes`] needs, and what it takes for full speed.
pub(crate) fn probes_needs(elements: Elements, claim: &Claim<'_>, count: usize) -> [Need; 2] {
    elements.needs(claim, count).map(|need| need + Need::of::<u64>(claim.c.rows()))
}

/// g at any points, as g(x) = (1, x, x², …)·E·(1, x^h, x^2h, …)ᵀ. `take` gets the number of each point, the value, and
/// E times the second vector.
fn by_probes(
    vectors: &Vectors,
    tile: Grid<'_>,
    (count, point): (usize, &dyn Fn(usize) -> u64),
    mut take: impl FnMut(usize, u64, &[u64]) -> ControlFlow<()>,
    mut arena: Arena<'_>,
) -> Result<(), Halt> {
    let (Vectors { cpu, field, .. }, powers) = (*vectors, arena.take(tile.rows.len())?);
    let mut draw =
        |at: usize, probe: &mut [u64]| vectors.geometric(probe, 1, field.pow(point(at), tile.rows.len() as u64));
    let mut finish = |at: usize, column: &[u64]| {
        vectors.geometric(powers, 1, point(at));
        take(at, vectors.dot(powers, column), column)
    };
    Elements { cpu, field }.apply(tile, count, &mut draw, &mut finish, arena)
}

/// A wrong row of the tile, if g is not zero at one of the points.
pub(crate) fn wrong_row(
    vectors: &Vectors,
    tile: Grid<'_>,
    points: (usize, &dyn Fn(usize) -> u64),
    arena: Arena<'_>,
) -> Result<Option<usize>, Halt> {
    let mut row = None;
    let take = |_: usize, value: u64, column: &[u64]| {
        row = tile.first_nonzero_row(column).filter(|_| value != 0);
        if row.is_some() { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
    };
    by_probes(vectors, tile, points, take, arena)?;
    Ok(row)
}
