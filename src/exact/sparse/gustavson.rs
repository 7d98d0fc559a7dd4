//! Gustavson's product: row i of A·B is the sum of the rows of B that row i of A picks.
//!
//! B is [packed](Packed) once. Its empty columns are left out, so a product whose terms pile onto few columns has full
//! rows however wide it is.

use super::Arithmetic;
use super::accumulator::Accumulator;
use super::packed::Packed;
use crate::arena::{Arena, Halt, Need, item, part};
use crate::exact::claim::Claim;
use crate::kernel::Cpu;
use crate::matrix::{Indices, Matrix, Rows, Window};

/// Stands for a column that is left out.
const NOWHERE: u32 = u32::MAX;

/// The columns, of some that are wanted, in which any of some matrices has an entry.
pub(super) struct Columns<'a> {
    /// For each column of the claim, its position among them.
    positions: &'a [u32],
    pub(super) all: &'a [u32],
}

impl<'a> Columns<'a> {
    pub(super) fn need(n: usize) -> Need {
        Need::of::<u32>(n).times(2)
    }

    pub(super) fn new(
        matrices: &mut [Option<&mut Window<'_>>],
        wanted: Indices<'_>,
        n: usize,
        arena: &mut Arena<'a>,
    ) -> Result<Self, Halt> {
        let (positions, all) = (arena.zeros::<u32>(n)?, arena.take::<u32>(n)?);
        for window in matrices.iter_mut().flatten() {
            if window.rows.matrix.is_strided() {
                positions.fill(1);
                break;
            }
            window.each_column(|cols| {
                cols.iter().for_each(|&j| positions.get_mut(j as usize).into_iter().for_each(|is_used| *is_used = 1))
            });
        }
        let used = wanted.iter().filter(|&j| item(positions, j) != 0);
        let len = all.iter_mut().zip(used).map(|(slot, j)| *slot = j as u32).count();
        let all = part(all, 0, len);
        positions.fill(NOWHERE);
        all.iter().zip(0..).for_each(|(&j, at)| positions.get_mut(j as usize).into_iter().for_each(|own| *own = at));
        Ok(Self { positions, all })
    }

    /// Gives `visit` the position and the value of each nonzero of a row that lies in them. The matrix has a zero
    /// point for each column.
    #[inline(always)]
    pub(super) fn each<A: Arithmetic>(
        &self,
        arithmetic: A,
        (window, i): (&mut Window<'_>, usize),
        mut visit: impl FnMut(u32, A::Value),
    ) {
        let (ty, zero_points) = (window.rows.matrix.ty(), window.rows.matrix.zero_points);
        window.each(
            i,
            #[inline(always)]
            |cols, words| {
                for (j, &word) in cols.iter().map(|&j| j as usize).zip(words) {
                    match (item(self.positions, j), ty.value(word) - i128::from(zero_points.get(j))) {
                        (NOWHERE, _) | (_, 0) => {}
                        (position, x) => visit(position, arithmetic.of(x)),
                    }
                }
            },
        );
    }

    /// Turns positions back into columns.
    #[inline(always)]
    pub(super) fn restore(&self, positions: &mut [u32]) {
        if self.all.len() < self.positions.len() {
            positions.iter_mut().for_each(|at| *at = item(self.all, *at as usize));
        }
    }
}

pub(super) fn window<'a>(matrix: Matrix<'a>, arena: &mut Arena<'a>) -> Result<Window<'a>, Halt> {
    Rows::new(matrix, arena).map(Window::new)
}

/// Gives rows of alpha·A·B + beta·D.
pub(crate) struct Gustavson<'a, A: Arithmetic> {
    cpu: Cpu,
    arithmetic: A,
    a: Window<'a>,
    b: Packed<'a, A>,
    d: Option<Window<'a>>,
    scalars: [A::Value; 2],
    columns: Columns<'a>,
    sums: Accumulator<'a, A>,
}

impl<'a, A: Arithmetic> Gustavson<'a, A> {
    pub(crate) fn need(_: A, claim: &Claim<'_>) -> Need {
        let ((_, k, n), b) = (claim.shape(), claim.bt.transposed());
        let indexes = [Some(claim.a), Some(b), claim.d].iter().flatten().map(Rows::need).fold(Need(0), |x, y| x + y);
        indexes + Columns::need(n) + Packed::<A>::need(k, b.entries(), n) + Accumulator::<A>::need(n)
    }

    /// For some columns.
    pub(crate) fn new(
        cpu: Cpu,
        arithmetic: A,
        (claim, cols): (&Claim<'a>, Indices<'_>),
        arena: &mut Arena<'a>,
    ) -> Result<Self, Halt> {
        let ((_, k, n), a, mut right) = (claim.shape(), window(claim.a, arena)?, window(claim.bt.transposed(), arena)?);
        let mut d = claim.d.map(|d| window(d, arena)).transpose()?;
        let columns = Columns::new(&mut [Some(&mut right).filter(|_| k > 0), d.as_mut()], cols, n, arena)?;
        let mut b = Packed::new(arithmetic, (k, right.rows.matrix.entries(), columns.all.len()), arena)?;
        for l in 0..k {
            b.push(
                right.rows.len(l),
                #[inline(always)]
                |row| columns.each(arithmetic, (&mut right, l), |at, x| row.add(at, x)),
            );
        }
        right.rows.check()?;
        let (sums, scalars) = (
            Accumulator::new(arithmetic, columns.all.len(), arena)?,
            [claim.alpha, claim.beta].map(|x| arithmetic.of(x)),
        );
        Ok(Self { cpu, arithmetic, a, b, d, scalars, columns, sums })
    }

    /// Whether the indexes that the rows so far were made from are [sound](Rows::check).
    pub(crate) fn check(&self) -> Result<(), Halt> {
        self.d.iter().chain([&self.a]).try_for_each(|window| window.rows.check())
    }

    /// About how many cycles a row takes.
    pub(crate) fn cost(&mut self, i: usize) -> f32 {
        let (b, mut cost) = (&self.b, 0.0);
        self.a.rows.each(i, |piece| cost += piece.cols.iter().map(|&l| b.cost(l as usize)).sum::<f32>());
        cost
    }

    /// The columns, in order, and the values of the nonzeros of a row.
    pub(crate) fn row(&mut self, i: usize) -> (&[u32], &[A::Value]) {
        let Self { cpu, arithmetic, a, b, d, scalars: [alpha, beta], columns, sums } = self;
        let (arithmetic, ty, zero_point) =
            (*arithmetic, a.rows.matrix.ty(), i128::from(a.rows.matrix.zero_points.get(i)));
        let (cols, values) = cpu.vectorized(
            #[inline(always)]
            move || {
                let alpha = *alpha;
                a.each(
                    i,
                    #[inline(always)]
                    |cols, words| {
                        // The rows of B may lie anywhere, so all of a piece's are asked for before the first is added.
                        // Where rows are alike they lie in runs, which the hardware foresees.
                        if !sums.are_rows_alike() {
                            cols.iter().for_each(|&l| b.prefetch(l as usize));
                        }
                        let factors =
                            words.iter().map(|&x| arithmetic.mul(alpha, arithmetic.of(ty.value(x) - zero_point)));
                        let terms = factors.zip(cols).filter(|&(factor, _)| factor != A::Value::default());
                        sums.add_all(terms.map(|(factor, &l)| (factor, b.row(l as usize))));
                    },
                );
                if let Some(d) = d {
                    columns.each(arithmetic, (d, i), |at, x| sums.add(*beta, (&[at], &[x])));
                }
                sums.drain()
            },
        );
        self.columns.restore(cols);
        (cols, values)
    }
}
