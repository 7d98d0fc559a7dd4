//! E times any number of probes, a few at a time. A *lane* is one probe modulo one number.
//!
//! E·v = alpha·A·(B·v) + beta·D·v − C·v takes one pass over each matrix.

use core::ops::ControlFlow;

use super::crowd::Crowd;
use super::pass::{Pass, Term};
use super::shared::share;
use super::sparse::Window;
use super::trace::{confirm_zero, is_zero};
use super::{MOST_LIMBS, blocking, bundle, fold};
use crate::arena::{Arena, Halt, Need, Table, item, part, part_mut};
use crate::exact::claim::{Claim, Grid, Known};
use crate::field::Modulus;
use crate::kernel::Cpu;
use crate::matrix::{Indices, Matrix, Span, View, ZeroPoints};
use crate::types::features::SPARSE;

static_assertions::const_assert!(bundle::LANES <= MOST_LIMBS);

/// What one lane needs, for any grid of the claim or its transpose.
pub(crate) fn least_need(claim: &Claim<'_>) -> Need {
    let (m, k, n) = claim.shape();
    // Half as much again as the vectors take keeps the blocks of a large product long.
    let for_blocks = Need::of::<u32>(m.saturating_add(k).saturating_add(n));
    let for_windows = if claim.is_sparse() { Window::least_need(m.max(k).max(n)) } else { Need(0) };
    vectors_need(claim, 1) + blocking::LEAST_NEED + for_blocks.max(for_windows)
}

fn vectors_need(claim: &Claim<'_>, lanes: usize) -> Need {
    let (m, k, n) = claim.shape();
    Need::table::<u64>(lanes, m) + Need::table::<u64>(lanes, k) + Need::table::<u64>(lanes, n)
}

/// Lanes modulo a few numbers of one size, which they take in turn.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Lanes {
    cpu: Cpu,
    moduli: [Modulus; 4],
    period: usize,
    /// The most that an entry of a probe takes.
    probe_limbs: usize,
}

/// Sets the probe of a lane, over the hull of the grid's columns and zero outside them.
pub(crate) type Draw<'a> = dyn FnMut(usize, &mut [u64]) + 'a;
/// Takes a lane's residue for each row of the grid.
pub(crate) type Take<'a> = dyn FnMut(usize, &[u64]) -> ControlFlow<()> + 'a;

impl Lanes {
    /// For one to four moduli, and probes up to `largest`, which are residues too or below 2^15.
    pub(crate) fn new(cpu: Cpu, moduli: &[Modulus], largest: u64) -> Self {
        let all = core::array::from_fn(|at| moduli.get(at).copied().unwrap_or(Modulus::above(1)));
        let probe_limbs = fold::limbs(largest).min(fold::residue_limbs(all[0]));
        Self { cpu, moduli: all, period: moduli.len(), probe_limbs }
    }

    /// For probes that are any residues.
    pub(crate) fn modulo(cpu: Cpu, modulus: Modulus) -> Self {
        Self::new(cpu, &[modulus], modulus.largest())
    }

    /// How many moduli there are.
    pub(crate) fn period(&self) -> usize {
        self.period.max(1)
    }

    pub(crate) fn modulus(&self, lane: usize) -> Modulus {
        self.moduli[lane % self.period() % 4]
    }

    pub(super) fn residue_limbs(&self) -> usize {
        fold::residue_limbs(self.moduli[0])
    }

    /// The most in a pass over a dense matrix.
    fn in_a_pass(&self) -> usize {
        (MOST_LIMBS / self.residue_limbs().max(1)).max(1)
    }

    /// A sparse matrix is read once for a whole bundle; or else for a few lanes, since its indices cost as much as one.
    fn at_once(&self, claim: &Claim<'_>) -> usize {
        match claim.is_sparse() {
            true if bundle::takes(self.moduli[0]) => bundle::LANES,
            true => self.in_a_pass().max(MOST_LIMBS / 2),
            false => self.in_a_pass(),
        }
    }

    /// How many go at once in that much room.
    pub(crate) fn fitting(&self, claim: &Claim<'_>, room: Need) -> usize {
        (room.0 / least_need(claim).0.max(1)).min(self.at_once(claim))
    }

    /// How many of `count` go at once as a [`Crowd`], if they make one for that matrix.
    fn crowd(&self, matrix: View<'_>, count: usize) -> Option<usize> {
        let is_worth_it =
            self.period == 1 && Crowd::takes(self.moduli[0]) && Crowd::suits(matrix) && count >= Crowd::FEWEST;
        is_worth_it.then(|| count.min(Crowd::MOST))
    }

    /// What that many at once need as a crowd, if any matrix of the claim suits one.
    fn crowd_need(&self, claim: &Claim<'_>, count: usize) -> Option<(usize, Need)> {
        let (m, k, n) = claim.shape();
        let lanes = [&claim.a, &claim.bt, &claim.c]
            .into_iter()
            .filter_map(Matrix::strided_view)
            .find_map(|matrix| self.crowd(matrix, count))?;
        Some((lanes, vectors_need(claim, lanes) + Operator::need(self.moduli[0], m.max(k).max(n), lanes)))
    }

    /// What `count` of them need for full speed, on any grid of the claim or its transpose.
    pub(crate) fn full_need(&self, claim: &Claim<'_>, count: usize) -> Need {
        let (lanes, (m, k, n)) = (self.at_once(claim).min(count), claim.shape());
        let side = m.max(k).max(n);
        let for_blocks = blocking::full_need(side, (lanes * self.residue_limbs()).min(MOST_LIMBS));
        let for_windows = if claim.is_sparse() { Window::full_need(self.moduli[0], side, lanes) } else { Need(0) };
        (vectors_need(claim, lanes) + for_blocks.max(for_windows))
            .max(least_need(claim).times(lanes))
            .max(self.crowd_need(claim, count).map_or(Need(0), |(_, need)| need))
    }

    /// About how many cycles [`Self::apply`] takes, less the drawing.
    pub(crate) fn cost(&self, Grid { claim, rows, cols }: Grid<'_>, count: usize) -> f32 {
        let cols = cols.hull();
        let pass = |matrix: View<'_>, rows: Indices<'_>, limbs: usize| {
            let by_passes = Pass::cost(self.cpu, matrix, rows, count, limbs);
            self.crowd(matrix, count)
                .map_or(by_passes, |_| Crowd::cost(self.cpu, matrix, rows.len(), count).min(by_passes))
        };
        let of = |matrix: &Matrix<'_>, (rows, cols): (Indices<'_>, Span), limbs: usize| match matrix.strided_view() {
            None => Window { matrix: *matrix, rows, cols, scale: 1 }.cost(self.cpu, self.moduli[0], count),
            Some(view) => pass(view.col_block(cols), rows, limbs),
        };
        let inner = Span::all(claim.depth());
        of(&claim.bt.transposed(), (inner.into(), cols), self.probe_limbs)
            + of(&claim.a, (rows, inner), self.residue_limbs())
            + claim.addends().map(|(matrix, _)| of(matrix, (rows, cols), self.probe_limbs)).sum::<f32>()
    }

    /// Applies `count` probes to a grid of E, less some known entries, until `take` breaks off.
    pub(crate) fn apply(
        &self,
        (grid, known): (Grid<'_>, &[Known]),
        count: usize,
        (draw, take): (&mut Draw<'_>, &mut Take<'_>),
        mut arena: Arena<'_>,
    ) -> Result<(), Halt> {
        let at_once = self.most_at_once(grid.claim, count, arena.room());
        for batch in Span::all(if grid.is_empty() { 0 } else { count }).blocks(at_once) {
            let mut arena = arena.scope();
            let mut probes = arena.table(batch.len, grid.cols.hull().len)?;
            (0..batch.len).try_for_each(|at| probes.try_row_mut(at).map(|probe| draw(batch.start + at, probe)))?;
            let mut residuals = arena.table(batch.len, grid.rows.len())?;
            let mut inner = arena.table(batch.len, grid.claim.depth())?;
            self.set_inner(grid, (batch.start, &mut probes), &mut inner, arena.scope())?;
            self.set_residual(grid, (batch.start, &mut probes, &mut inner), &mut residuals, arena)?;
            self.take_off((grid, known), batch.start, &probes, &mut residuals);
            for at in 0..batch.len {
                if take(batch.start + at, residuals.try_row(at)?).is_break() {
                    return Ok(());
                }
            }
        }
        Ok(())
    }

    /// How many of those members of a batch, from the first on, make zeros of `count` probes. Each probe is drawn once,
    /// and meets a B that they share once.
    pub(crate) fn sift(
        &self,
        claim: &Claim<'_>,
        (mut members, count): (Span, usize),
        draw: &mut Draw<'_>,
        mut arena: Arena<'_>,
    ) -> Result<usize, Halt> {
        let (m, k, n) = claim.shape();
        for lanes in Span::all(count).blocks(self.most_at_once(claim, count, arena.room())) {
            let mut arena = arena.scope();
            let mut probes = arena.table(lanes.len, n)?;
            (0..lanes.len).try_for_each(|at| probes.try_row_mut(at).map(|probe| draw(lanes.start + at, probe)))?;
            let (mut residuals, mut inner, mut passed) = (arena.table(lanes.len, m)?, arena.table(lanes.len, k)?, 0);
            while passed < members.len {
                let member = claim.member(members.start + passed);
                if passed == 0 || claim.bt.batch_stride() != 0 {
                    self.set_inner(member.whole(), (lanes.start, &mut probes), &mut inner, arena.scope())?;
                }
                self.set_residual(
                    member.whole(),
                    (lanes.start, &mut probes, &mut inner),
                    &mut residuals,
                    arena.scope(),
                )?;
                if !is_zero(&residuals) {
                    break;
                }
                passed += 1;
            }
            members.len = passed;
            if passed == 0 {
                break;
            }
        }
        Ok(members.len)
    }

    /// How many of `count` go at once in that much room, as a crowd or in a pass.
    fn most_at_once(&self, claim: &Claim<'_>, count: usize, room: Need) -> usize {
        match self.crowd_need(claim, count) {
            Some((lanes, need)) if need <= room => lanes,
            _ => self.fitting(claim, room),
        }
    }

    /// Sets each row of `inner` to B times that row of `probes`, for the lanes from `first` on.
    pub(crate) fn set_inner(
        &self,
        Grid { claim, cols, .. }: Grid<'_>,
        (first, probes): (usize, &mut Table<'_, u64>),
        inner: &mut Table<'_, u64>,
        mut arena: Arena<'_>,
    ) -> Result<(), Halt> {
        let (cols, all, b) = (cols.hull(), Span::all(claim.depth()), claim.bt.transposed());
        inner.items_mut().fill(0);
        if !b.is_strided() {
            self.add_sparse(
                Window { matrix: b, rows: all.into(), cols, scale: 1 },
                (first, probes),
                inner,
                arena.scope(),
            )?;
        }
        factor_terms(&claim.bt, 1).try_for_each(|term| {
            let term = Term { matrix: term.matrix.row_block(cols).transposed(), ..term };
            self.add((term, all.into()), (first, probes), inner, arena.scope())
        })?;
        if is_zero(inner) {
            let zero_point = |_: usize, j: usize| b.zero_points.get(j);
            confirm_zero(
                Window { matrix: b, rows: all.into(), cols, scale: 1 },
                &zero_point,
                probes.try_row(0)?,
                self.modulus(first),
            )?;
        }
        Ok(())
    }

    /// Sets each row of `out` to E times that row of `probes`, given [B times it](Self::set_inner).
    pub(crate) fn set_residual(
        &self,
        Grid { claim, rows, cols }: Grid<'_>,
        (first, probes, inner): (usize, &mut Table<'_, u64>, &mut Table<'_, u64>),
        out: &mut Table<'_, u64>,
        mut arena: Arena<'_>,
    ) -> Result<(), Halt> {
        let (cols, all) = (cols.hull(), Span::all(claim.depth()));
        out.items_mut().fill(0);
        for (matrix, scale) in claim.addends() {
            if !matrix.is_strided() {
                self.add_sparse(Window { matrix: *matrix, rows, cols, scale }, (first, probes), out, arena.scope())?;
            } else {
                let term = Term { matrix: matrix.view().col_block(cols), zero_point: 0, scale };
                self.add((term, rows), (first, probes), out, arena.scope())?;
            }
        }
        let has_no_trace = is_zero(out);
        if !claim.a.is_strided() {
            self.add_sparse(
                Window { matrix: claim.a, rows, cols: all, scale: claim.alpha },
                (first, inner),
                out,
                arena.scope(),
            )?;
        }
        factor_terms(&claim.a, claim.alpha)
            .try_for_each(|term| self.add((term, rows), (first, inner), out, arena.scope()))?;
        if has_no_trace && is_zero(out) {
            let window = Window { matrix: claim.a, rows, cols: all, scale: claim.alpha };
            confirm_zero(window, &|i, _| claim.a.zero_points.get(i), inner.try_row(0)?, self.modulus(first))?;
        }
        Ok(())
    }

    /// The moduli of the lanes from `first` on.
    fn moduli(&self, first: usize) -> [Modulus; MOST_LIMBS] {
        core::array::from_fn(|at| self.modulus(first + at))
    }

    /// As [`Self::add`].
    fn add_sparse(
        &self,
        window: Window<'_>,
        (first, vectors): (usize, &mut Table<'_, u64>),
        out: &mut Table<'_, u64>,
        mut arena: Arena<'_>,
    ) -> Result<(), Halt> {
        Span::all(if SPARSE { out.rows() } else { 0 }).blocks(bundle::LANES).try_for_each(|Span { start, len }| {
            let (moduli, vectors) = (self.moduli(first + start), vectors.rows_mut(start, len));
            window.add(self.cpu, part(&moduli, 0, len), &vectors, &mut out.rows_mut(start, len), arena.scope())
        })
    }

    /// Adds some rows of a term times each of `vectors` to that row of `out`, for the lanes from `first` on.
    fn add(
        &self,
        (term, rows): (Term<'_>, Indices<'_>),
        (first, vectors): (usize, &mut Table<'_, u64>),
        out: &mut Table<'_, u64>,
        mut arena: Arena<'_>,
    ) -> Result<(), Halt> {
        let (cpu, mut rest) = (self.cpu, Span::all(out.rows()));
        while rest.len > 0 {
            let crowd = self.crowd(term.matrix, rest.len).filter(|&lanes| {
                Crowd::need(term.matrix.cols(), lanes) <= arena.room()
                    && Crowd::cost(cpu, term.matrix, rows.len(), lanes) < Pass::cost(cpu, term.matrix, rows, lanes, 2)
            });
            let in_a_pass = (arena.room().0 / blocking::LEAST_NEED.0).min(self.in_a_pass()).max(1);
            let len = crowd.unwrap_or(in_a_pass).min(rest.len);
            let (vectors, out) = (&vectors.rows_mut(rest.start, len), &mut out.rows_mut(rest.start, len));
            let moduli = &self.moduli(first + rest.start);
            let work = |rows: Indices<'_>, out: &mut Table<'_, u64>, arena: Arena<'_>| match crowd {
                Some(_) => Crowd { cpu, modulus: self.moduli[0], vectors }.add(term, rows, out, arena),
                None => Pass { cpu, moduli: part(moduli, 0, len), vectors }.add(term, rows, out, arena),
            };
            let least = crowd.map_or(blocking::LEAST_NEED.times(4 * len), |_| Crowd::need(term.matrix.cols(), len));
            share(
                (term.matrix, rows),
                (&work, least),
                (out, &|lane| self.modulus(first + rest.start + lane)),
                arena.scope(),
            )?;
            rest = rest.skip(len);
        }
        Ok(())
    }

    /// Takes what known entries gave off the residues.
    fn take_off(
        &self,
        (grid, known): (Grid<'_>, &[Known]),
        first: usize,
        probes: &Table<'_, u64>,
        out: &mut Table<'_, u64>,
    ) {
        for known in known {
            let [i, j] = known.place(grid.claim);
            let (Some(row), Some(col)) = (grid.rows.position(i), Indices::from(grid.cols.hull()).position(j)) else {
                continue;
            };
            for at in 0..probes.rows() {
                let (modulus, out) = (self.modulus(first + at), part_mut(out.row_mut(at), row, 1));
                out.fill(modulus.mul_add(modulus.neg(known.error(modulus)), item(probes.row(at), col), item(out, 0)));
            }
        }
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
    /// For full speed on that many vectors, with a matrix whose sides are at most `side`.
    pub(crate) fn need(modulus: Modulus, side: usize, lanes: usize) -> Need {
        let is_crowd = Crowd::takes(modulus) && lanes >= Crowd::FEWEST && side >= Crowd::NARROWEST;
        blocking::full_need(side, MOST_LIMBS).max(if is_crowd {
            Crowd::need(side, lanes.min(Crowd::MOST))
        } else {
            Need(0)
        })
    }

    /// As [`Self::need`], for a sparse matrix. It cannot do with less.
    pub(crate) fn sparse_need(modulus: Modulus, side: usize, lanes: usize) -> Need {
        Window::full_need(modulus, side, lanes)
    }

    /// Adds it times each row of `vectors` to that row of `out`.
    pub(crate) fn add(
        &self,
        cpu: Cpu,
        vectors: &mut Table<'_, u64>,
        out: &mut Table<'_, u64>,
        mut arena: Arena<'_>,
    ) -> Result<(), Halt> {
        let (lanes, &Self { matrix, rows, scale, .. }) = (Lanes::modulo(cpu, self.modulus), self);
        if !matrix.is_strided() {
            return lanes.add_sparse(
                Window { matrix, rows, cols: Span::all(matrix.cols()), scale },
                (0, vectors),
                out,
                arena,
            );
        }
        factor_terms(&self.matrix, self.scale)
            .try_for_each(|term| lanes.add((term, self.rows), (0, vectors), out, arena.scope()))
    }
}

/// A dense factor as a sum of terms; a sparse one has none. Zero points that differ by row are a matrix too, with a
/// stride of 0.
fn factor_terms<'a>(factor: &Matrix<'a>, scale: i128) -> impl Iterator<Item = Term<'a>> {
    let (zero_point, column) = match factor.zero_points {
        ZeroPoints::One(zero_point) => (zero_point, None),
        ZeroPoints::Each(zero_points) => (0, Some(View::of_column(zero_points, factor.cols()))),
    };
    let second = column.map(|matrix| Term { matrix, zero_point: 0, scale: -scale });
    factor.strided_view().map(|matrix| Term { matrix, zero_point, scale }).into_iter().chain(second)
}
