//! Products that are far too large to be dense, and products whose terms cancel.

use std::collections::BTreeMap;

use fastrand::Rng;
use matmend::{Fault, Guarantee, Matrix, Method, Options, Product, Ring, Verdict};

use super::support::{P61, Sparse, Type, for_seeds, pick};
use super::{Entry, in_arena, multiply, truths};

/// The definition, term by term.
fn product_of(a: &[Entry], b: &[Entry], ring: Ring) -> Vec<Entry> {
    let (mut rows, mut sums) = (BTreeMap::<usize, Vec<_>>::new(), BTreeMap::new());
    b.iter().for_each(|&(l, j, y)| rows.entry(l).or_default().push((j, y)));
    for &(i, l, x) in a {
        rows.get(&l).into_iter().flatten().for_each(|&(j, y)| *sums.entry((i, j)).or_insert(0) += x * y);
    }
    let residue = |sum: i128| if let Ring::Modular(q) = ring { sum.rem_euclid(q.into()) } else { sum };
    sums.into_iter().map(|((i, j), sum)| (i, j, residue(sum))).filter(|entry| entry.2 != 0).collect()
}

#[test]
fn a_million_rows_and_columns() {
    const N: usize = 1_000_000;
    let rng = &mut Rng::with_seed(1);
    let [a, b] = [0; 2].map(|_| Vec::from_iter((0..N / 3).map(|_| (rng.usize(..N), rng.usize(..N), rng.i128(-9..9)))));
    let good = product_of(&a, &b, Ring::Plain);
    let mut bad = good.clone();
    let mut wrong = Vec::from_iter((0..20).map(|_| bad.swap_remove(rng.usize(..bad.len()))));
    bad.push((N - 1, N - 1, 5));
    wrong.push((N - 1, N - 1, 0));
    wrong.sort();
    let [a, b, c, bad] = [a, b, good.clone(), bad].map(|terms| Sparse::of_terms(rng, Type::I32, (N, N), terms));
    let (product, options) = (Product::new(a.matrix(), b.matrix()), Options::new());

    let full = matmend::repair_arena_size(&product, bad.matrix(), &options).unwrap();
    assert!(full < 300 * N, "{full}");
    let report = in_arena(None, |arena| matmend::verify(&product, c.matrix(), &options, arena)).unwrap();
    assert_eq!(report.verdict, Verdict::Right);
    let mut faults = vec![Fault::default(); wrong.len()];
    let report = in_arena(Some(full), |arena| matmend::locate(&product, bad.matrix(), &options, arena, &mut faults));
    assert_eq!((report.unwrap().count, truths(&faults)), (wrong.len() as u64, wrong));
    assert!(multiply::<i32>(&product, (N, good.len()), &options, true).unwrap().1 == good);
}

/// [X, X] times Y over Z − Y is X·Z, and Z has few entries.
#[test]
fn terms_that_cancel_are_interpolated_away() {
    const N: usize = 600;
    const K: usize = 150;
    for_seeds(3, |rng| {
        let ring = pick(rng, &[Ring::Plain, Ring::Modular(P61)]);
        let twice = |rng: &mut Rng, l: usize| {
            let x = rng.i128(1..9);
            [(l, x), (l + K, x)]
        };
        let places = (0..N).flat_map(|i| (0..K).map(move |l| (i, l)));
        let mut a = Vec::from_iter(places.clone().flat_map(|(i, l)| twice(rng, l).map(|(l, x)| (i, l, x))));
        let mut b = Vec::from_iter(
            places.flat_map(|(j, l)| twice(rng, l).map(|(l, y)| (l, 5 * j + l % 5, if l < K { y } else { -y }))),
        );
        let z = vec![(K, 7, 3), (K + 1, N - 1, -2)];
        let mut good = product_of(&a, &z, ring);
        b.extend(&z);
        // One row does not cancel, and has to be computed.
        a.push((N / 2 + 9, 0, 1));
        good.retain(|entry| entry.0 != N / 2 + 9);
        good.extend(product_of(&Vec::from_iter(a.iter().copied().filter(|term| term.0 == N / 2 + 9)), &b, ring));
        good.sort();

        let (a, b) =
            (Sparse::of_terms(rng, Type::I8, (N, 2 * K), a), Sparse::of_terms(rng, Type::I8, (2 * K, 5 * N), b));
        let product = Product::new(a.matrix(), b.matrix()).ring(ring);
        for (options, method) in [
            (Options::new().seed([rng.u8(..); 32]), Method::Roche),
            (Options::new().guarantee(Guarantee::Certain), Method::Recompute),
        ] {
            let (report, entries) = multiply::<i64>(&product, (N, good.len()), &options, true).unwrap();
            assert_eq!((report.method, entries), (method, good.clone()));
        }
    });
}

/// Every sum of rows is zero, so halving without random combinations would lose all of the support.
#[test]
fn densify_keeps_rows_that_cancel_each_other() {
    for_seeds(300, |rng| {
        let ring = pick(rng, &[Ring::Plain, Ring::Modular(2), Ring::Modular(4)]);
        let a = Vec::from_iter((0..32).map(|i| (i, i / 8, if i % 2 == 0 { 1 } else { -1 })));
        let b = Vec::from_iter((0..12).map(|at| (at % 4, 5 * at + rng.usize(..5), rng.i128(1..4))));
        let good = product_of(&a, &b, ring);
        let (a, b) = (Sparse::of_terms(rng, Type::I8, (32, 4), a), Sparse::of_terms(rng, Type::I8, (4, 60), b));
        let mut seed = [0; 32];
        rng.fill(&mut seed);
        let (product, options) = (Product::new(a.matrix(), b.matrix()).ring(ring), Options::new().seed(seed));
        assert_eq!(multiply::<i8>(&product, (32, good.len()), &options.method(Method::Densify), true).unwrap().1, good);
    });
}

/// Looking each entry of the row up in the column would take 10^12 steps.
#[test]
fn a_long_row_meets_a_long_column() {
    const K: usize = 1_000_000;
    let (ones, starts, cols) = (vec![1i8; K], [0, K as u32], Vec::from_iter((0..K as u32).rev()));
    let row = Matrix::csr(&ones, (1, K), &starts, &cols, 0).unwrap();
    let (product, c) = (Product::new(row, row.transposed()), Matrix::row_major(&[0i32], 1, 1, 1).unwrap());
    let report = in_arena(None, |arena| matmend::verify(&product, c, &Options::new(), arena)).unwrap();
    assert_eq!(truths(report.first.as_slice()), [(0, 0, K as i128)]);
}
