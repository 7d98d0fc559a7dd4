//! Each row of a grid of E as a polynomial, at θ^0, θ^1, …: Roche's DiffEval. A column's exponent is its position in
//! the grid.
//!
//! With V the Vandermonde matrix, E·V = alpha·A·(B·V) − (C − beta·D)·V. For many points each row of B and C takes a
//! chirp, and only the product with A is not nearly linear (his Lemma 6.1).

use core::ops::ControlFlow;

use super::lines::{Claimed, Lines};
use crate::algebra::poly::{Chirp, Convolver, Costs, Points, Vectors};
use crate::arena::{Arena, Halt, Need, Table, item, part_mut};
use crate::exact::claim::{Claim, Grid};
use crate::exact::residual::{Elements, Lanes, Operator};
use crate::field::Field;
use crate::kernel::cycles;
use crate::matrix::{Matrix, Rows, Span};

/// The rows of B·V that are held at a time. A sparse A takes all of them, since it would be read for each block.
fn depth(claim: &Claim<'_>) -> usize {
    if claim.a.is_strided() { 256 } else { claim.depth() }
}

/// Sets each row of `out` to the first values of that row of the grid. It needs what [`Elements`] does.
pub(crate) fn evaluate(
    vectors: &Vectors,
    grid: Grid<'_>,
    theta: u64,
    out: &mut Table<'_, u64>,
    arena: Arena<'_>,
) -> Result<(), Halt> {
    let (elements, count) = (Elements { cpu: vectors.cpu, field: vectors.field }, out.cols());
    if chirps_cost(elements, grid, count) < elements.cost(grid, count)
        && chirps_need(vectors.field, grid, count) <= arena.room()
    {
        return by_chirps(vectors, grid, Points { first: 1, ratio: theta, count }, out, arena);
    }
    let mut draw = |at: usize, probe: &mut [u64]| vectors.geometric(probe, 1, vectors.field.pow(theta, at as u64));
    let mut take = |at: usize, column: &[u64]| {
        column.iter().enumerate().for_each(|(r, &value)| part_mut(out.row_mut(r), at, 1).fill(value));
        ControlFlow::Continue(())
    };
    elements.apply(grid, count, &mut draw, &mut take, arena)
}

fn chirps_cost(Elements { cpu, field }: Elements, grid: Grid<'_>, count: usize) -> f32 {
    let (costs, len, lanes) = (Costs::new(cpu, field), grid.cols.len(), count.saturating_mul(field.degree));
    let line = Chirp::cost(&costs, len, count) + cycles::CHIRP_ENTRY * (len as f32 + lanes as f32);
    let (claim, zeros) = (grid.claim, |x: &Matrix<'_>| Matrix::zeros(x.ty(), x.rows(), x.cols()));
    let only_a = Claim { bt: zeros(&claim.bt), c: zeros(&claim.c), d: None, ..*claim };
    let product =
        Lanes::modulo(cpu, field.base).cost(Grid { claim: &only_a, cols: Span::all(0).into(), ..grid }, lanes);
    let stored = Lines::sparse_cost(&claim.bt.transposed(), len) + Claimed::sparse_cost(grid);
    (claim.depth() as f32 + grid.rows.len() as f32 + 8.0) * line + stored + product
}

fn chirps_need(field: Field, grid: Grid<'_>, count: usize) -> Need {
    let (span, lanes) = (Chirp::span(grid.cols.len(), count), count.saturating_mul(field.degree));
    let (claim, depth) = (grid.claim, depth(grid.claim));
    let tables = Need::table::<u64>(lanes, depth) + Need::table::<u64>(lanes, grid.rows.len());
    let multiplying = match claim.a.is_strided() {
        true => Operator::need(field.base, depth.max(grid.rows.len()), lanes),
        false => Operator::sparse_need(field.base, depth.max(claim.c.rows()), lanes),
    };
    let product = Rows::need(&claim.bt.transposed()) + tables + multiplying;
    Convolver::need(field, span)
        + Chirp::need(field, span)
        + Need::of::<u64>(count)
        + Lines::need(grid.cols.len())
        + product.max(Lines::need(grid.cols.len()) + Claimed::index_need(claim))
}

fn by_chirps(
    vectors: &Vectors,
    grid @ Grid { claim, rows, cols }: Grid<'_>,
    points: Points,
    out: &mut Table<'_, u64>,
    mut arena: Arena<'_>,
) -> Result<(), Halt> {
    let (field, degree) = (vectors.field, vectors.field.degree.max(1));
    let mut convolver = Convolver::new(*vectors, Chirp::span(cols.len(), points.count), &mut arena)?;
    let (mut chirp, values) = (Chirp::new(&convolver, cols.len(), points, &mut arena)?, arena.take(points.count)?);
    {
        let (mut arena, lanes) = (arena.scope(), points.count * degree);
        let mut b = Lines::new(vectors, claim.bt.transposed(), cols, &mut arena)?;
        let (mut digits, mut sums) = (arena.table(lanes, depth(claim))?, arena.table(lanes, rows.len())?);
        sums.items_mut().fill(0);
        for terms in Span::all(claim.depth()).blocks(depth(claim)) {
            let mut digits = digits.reshaped(lanes, terms.len);
            for l in 0..terms.len {
                chirp.evaluate(&mut convolver, b.read(vectors, terms.start + l)?, values);
                let each = values.iter().flat_map(|&value| (0..degree).map(move |place| field.digit(value, place)));
                each.enumerate().for_each(|(lane, digit)| part_mut(digits.row_mut(lane), l, 1).fill(digit));
            }
            let matrix = if claim.a.is_strided() { claim.a.col_block(terms) } else { claim.a };
            Operator { matrix, rows, scale: claim.alpha, modulus: field.base }.add(
                vectors.cpu,
                &mut digits,
                &mut sums,
                arena.scope(),
            )?;
        }
        b.check()?;
        for r in 0..rows.len() {
            for (at, out) in out.row_mut(r).iter_mut().enumerate() {
                *out = (0..degree).map(|place| field.placed(item(sums.row(at * degree + place), r), place)).sum();
            }
        }
    }
    let mut arena = arena.scope();
    let mut claimed = Claimed::new(vectors, grid, &mut arena)?;
    for (r, i) in rows.iter().enumerate() {
        chirp.evaluate(&mut convolver, claimed.read(vectors, i)?, values);
        vectors.sub(out.row_mut(r), values);
    }
    claimed.check()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::exact::tests::measure;
    use crate::exact::values::polynomial;
    use crate::field::Modulus;
    use crate::matrix::{Indices, Product, Ring};

    const P: u64 = 998_244_353;

    #[test]
    fn chirps_read_every_mix_of_dense_and_sparse() {
        const N: usize = 20;
        let (rng, cpu) = (&mut fastrand::Rng::with_seed(1), measure(false).cpu);
        let entries = [0; 4].map(|_| Vec::from_iter((0..N * N).map(|_| rng.i64(-9..9))));
        let transposes = entries.each_ref().map(|x| Vec::from_iter((0..N * N).map(|at| x[at % N * N + at / N])));
        let (starts, indices) =
            (Vec::from_iter((0..=N).map(|i| (i * N) as u32)), Vec::from_iter(0..N as u32).repeat(N));
        let form = |matrix: usize, form: usize| match form % 3 {
            0 => Matrix::row_major(&entries[matrix], N, N, N).unwrap(),
            1 => Matrix::csr(&entries[matrix], (N, N), &starts, &indices, 0).unwrap(),
            _ => Matrix::csr(&transposes[matrix], (N, N), &starts, &indices, 0).unwrap().transposed(),
        };
        let (rows, cols, [a, b, c, d]) = ([2u32, 3, 17], [0u32, 5, 6, 19], &entries);
        let error =
            |i: usize, j: usize| (0..N).map(|l| a[i * N + l] * b[l * N + j]).sum::<i64>() + d[i * N + j] - c[i * N + j];
        let value = |i: u32, point: i64| cols.iter().rfold(0, |sum, &j| sum * point + error(i as usize, j as usize));
        let expected = rows.map(|i| [1, 3, 9, 27, 81].map(|point| value(i, point).rem_euclid(P as i64) as u64));
        for forms in 0..81 {
            let product = Product::new(form(0, forms), form(1, forms / 3)).addend(form(3, forms / 27));
            let claim = Claim::new(&product.ring(Ring::Modular(P)), form(2, forms / 9), measure(false)).unwrap();
            let grid = Grid { claim: &claim, rows: Indices::List(&rows), cols: Indices::List(&cols) };
            let (field, mut values) = (Field::new(Modulus::new(P), 1), [0; 15]);
            let (points, arena) =
                (Points { first: 1, ratio: 3, count: 5 }, &mut vec![0xA5; chirps_need(field, grid, 5).0 + 8]);
            by_chirps(&Vectors::new(cpu, field), grid, points, &mut Table::of(&mut values, 3, 5), Arena::new(arena))
                .unwrap();
            assert_eq!(values, expected.as_flattened(), "{forms}");
        }
    }

    #[test]
    fn an_empty_sparse_addend_leaves_many_values_to_chirps() {
        const N: usize = 1024;
        let (entries, starts, cpu) = (vec![1u32; N * N], [0u32; N + 1], measure(false).cpu);
        let dense = Matrix::row_major(&entries, N, N, N).unwrap();
        let product = Product::new(dense, dense).addend(Matrix::csr::<u32, _>(&[], (N, N), &starts, &[], 0).unwrap());
        let claim = Claim::new(&product.ring(Ring::Modular(P)), dense, measure(false)).unwrap();
        let elements = Elements { cpu, field: Field::outline(Modulus::new(P), 1) };
        let by_probes = elements.cost(claim.whole(), N);
        assert!(chirps_cost(elements, claim.whole(), N) < by_probes);
        assert!(polynomial::chirps_cost(&Costs::new(cpu, elements.field), claim.whole(), N) < by_probes);
    }
}
