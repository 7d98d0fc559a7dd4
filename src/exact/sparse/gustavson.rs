//! Gustavson's product: row i of A·B is the sum of the rows of B that row i of A picks.
//!
//! B is [packed](Packed) once. Its empty columns are left out, so a product whose terms pile onto few columns has heavy
//! rows however wide it is.

use super::Arithmetic;
use super::accumulator::Accumulator;
use super::packed::Packed;
use crate::arena::{Arena, Halt, Need, item, part};
use crate::exact::claim::Claim;
use crate::kernel::{Cpu, cycles, prefetch};
use crate::matrix::{Indices, Matrix, PIECE, Rows};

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
        matrices: &mut [Option<&mut Rows<'_>>],
        wanted: Indices<'_>,
        n: usize,
        arena: &mut Arena<'a>,
    ) -> Result<Self, Halt> {
        let (positions, all) = (arena.zeros::<u32>(n)?, arena.take::<u32>(n)?);
        for rows in matrices.iter_mut().flatten() {
            if rows.matrix.is_strided() {
                positions.fill(1);
                break;
            }
            for i in 0..rows.matrix.rows() {
                rows.each(i, |piece| {
                    piece
                        .cols
                        .iter()
                        .for_each(|&j| positions.get_mut(j as usize).into_iter().for_each(|is_used| *is_used = 1))
                });
            }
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
        (rows, i): (&mut Rows<'_>, usize),
        mut visit: impl FnMut(u32, A::Value),
    ) {
        let zero_points = rows.matrix.zero_points;
        rows.each_integer(
            i,
            #[inline(always)]
            |j, x| match (item(self.positions, j), x - i128::from(zero_points.get(j))) {
                (NOWHERE, _) | (_, 0) => {}
                (position, x) => visit(position, arithmetic.of(x)),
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

/// Gives rows of alpha·A·B + beta·D.
pub(crate) struct Gustavson<'a, A: Arithmetic> {
    cpu: Cpu,
    arithmetic: A,
    a: Rows<'a>,
    b: Packed<'a, A>,
    d: Option<Rows<'a>>,
    scalars: [A::Value; 2],
    columns: Columns<'a>,
    sums: Accumulator<'a, A>,
    /// For the values of a piece of A.
    room: [u64; PIECE],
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
        let ((_, k, n), a, mut right) =
            (claim.shape(), Rows::new(claim.a, arena)?, Rows::new(claim.bt.transposed(), arena)?);
        let mut d = claim.d.map(|d: Matrix<'a>| Rows::new(d, arena)).transpose()?;
        let columns = Columns::new(&mut [Some(&mut right).filter(|_| k > 0), d.as_mut()], cols, n, arena)?;
        let mut b = Packed::new(arithmetic, (k, right.matrix.entries(), columns.all.len()), arena)?;
        for l in 0..k {
            b.push(right.len(l), |row| columns.each(arithmetic, (&mut right, l), |at, x| row.add(at, x)));
        }
        right.check()?;
        let (sums, scalars) = (
            Accumulator::new(arithmetic, columns.all.len(), arena)?,
            [claim.alpha, claim.beta].map(|x| arithmetic.of(x)),
        );
        Ok(Self { cpu, arithmetic, a, b, d, scalars, columns, sums, room: [0; PIECE] })
    }

    /// Whether the indexes that the rows so far were made from are [sound](Rows::check).
    pub(crate) fn check(&self) -> Result<(), Halt> {
        self.d.iter().chain([&self.a]).try_for_each(Rows::check)
    }

    /// About how many cycles a row takes.
    pub(crate) fn cost(&mut self, i: usize) -> f32 {
        let (b, mut terms, mut scattered) = (&self.b, 0, 0);
        self.a.each(i, |piece| {
            for (cols, values) in piece.cols.iter().map(|&l| b.row(l as usize)) {
                (terms, scattered) = (terms + values.len(), scattered + cols.len());
            }
        });
        terms as f32 * A::CYCLES + scattered as f32 * cycles::SCATTERED_TERM
    }

    /// The columns, in order, and the values of the nonzeros of a row.
    pub(crate) fn row(&mut self, i: usize) -> (&[u32], &[A::Value]) {
        let Self { cpu, arithmetic, a, b, d, scalars: [alpha, beta], columns, sums, room } = self;
        let (arithmetic, ty, zero_point) = (*arithmetic, a.matrix.ty(), i128::from(a.matrix.zero_points.get(i)));
        let (cols, values) = cpu.vectorized(
            #[inline(always)]
            move || {
                a.each(
                    i,
                    #[inline(always)]
                    |piece| {
                        // The rows of B lie anywhere, so all of a piece's are asked for before the first is added.
                        for (cols, values) in piece.cols.iter().map(|&l| b.row(l as usize)) {
                            prefetch(cols.as_ptr().cast());
                            prefetch(values.as_ptr().cast());
                        }
                        for (&l, word) in piece.cols.iter().zip(piece.words(room)) {
                            let factor = arithmetic.mul(*alpha, arithmetic.of(ty.value(*word) - zero_point));
                            if factor != A::Value::default() {
                                sums.add(factor, b.row(l as usize));
                            }
                        }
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
