//! The repair of an inverse, where A or X is sparse.

use std::collections::BTreeMap;

use fastrand::Rng;
use matmend::{Error, ErrorKind, Fault, Guarantee, Matrix, MatrixMut, Method, Options, Report, Verdict};

use super::support::{
    Array, Damage, Layout, Mendable, P31, P61, Sparse, Type, for_seeds, inverse_pair, kernels, pick, scattered,
};
use super::{Entry, truths};

/// The sum of the terms in each place.
fn sums(terms: &[Entry]) -> BTreeMap<(usize, usize), i128> {
    let mut all = BTreeMap::new();
    terms.iter().for_each(|&(i, j, x)| *all.entry((i, j)).or_default() += x);
    all
}

/// Starts in an arena of that size, and takes each that the call names.
fn repair(
    (a, x): (Matrix<'_>, &mut MatrixMut<'_>),
    (prime, options): (u64, &Options<'_>),
    mut size: usize,
    faults: &mut [Fault],
) -> Result<Report, Error> {
    loop {
        let outcome = matmend::repair_inverse(a, x, prime, options, &mut vec![0xA5; size + 1][1..], faults);
        let Err(ErrorKind::Arena { needed, .. }) = outcome.map_err(|error| error.kind()) else { return outcome };
        assert!(needed > size);
        size = needed;
    }
}

fn every_way(rng: &mut Rng, faults: usize) -> [Options<'static>; 5] {
    let options = Options::new().kernel(pick(rng, &kernels())).seed([rng.u8(..); 32]);
    let bounded = options.guarantee(Guarantee::Bounded(faults.max(1) as u64));
    let [roche, recompute] = [Method::Roche, Method::Recompute].map(|method| options.method(method));
    [options, roche, bounded, options.guarantee(Guarantee::Certain), recompute]
}

/// A small pair, its X with damage, and what each wrong entry should be.
fn damaged_pair(rng: &mut Rng) -> (u64, [Array; 3], Vec<Entry>) {
    let (n, prime) = (pick(rng, &[1, 2, 3, 7, 16, 33, 70]), pick(rng, &[2, 3, 251, P31, P61, u64::MAX - 58]));
    let types = Vec::from_iter(Type::ALL.into_iter().filter(|&ty| Type::max(ty) >= i128::from(prime)));
    let (kinds, mixes) = ([0; 2].map(|_| (pick(rng, &types), pick(rng, &Layout::WRITABLE))), rng.usize(..3));
    let [a, good] = inverse_pair(rng, n, prime, mixes, kinds);
    let (mut bad, p) = (good.clone(), i128::from(prime));
    for (i, j) in if rng.u8(..10) == 0 { vec![] } else { pick(rng, &Damage::ALL).entries(rng, (n, n)) } {
        bad.set(i, j, if rng.bool() { 0 } else { rng.i128(0..p) });
    }
    let places = (0..n).flat_map(|i| (0..n).map(move |j| (i, j)));
    let wrong = places.filter(|&(i, j)| bad.get(i, j) != good.get(i, j)).map(|(i, j)| (i, j, good.get(i, j))).collect();
    (prime, [a, good, bad], wrong)
}

/// The full size, or a small one.
fn first_size(rng: &mut Rng, a: Matrix<'_>, prime: u64, options: &Options<'_>) -> usize {
    if rng.bool() { matmend::repair_inverse_arena_size(a, prime, options).unwrap() } else { rng.usize(..40_000) }
}

#[test]
fn a_sparse_matrix_with_a_dense_inverse() {
    for_seeds(150, |rng| {
        let (prime, [a, good, bad], wrong) = damaged_pair(rng);
        let a = Sparse::of(rng, &a);
        for options in every_way(rng, wrong.len()) {
            let (mut x, mut faults) = (bad.clone(), vec![Fault::default(); wrong.len()]);
            let size = first_size(rng, a.matrix(), prime, &options);
            let report = repair((a.matrix(), &mut x.matrix_mut()), (prime, &options), size, &mut faults).unwrap();
            assert!(x == good && report.count == wrong.len() as u64 && truths(&faults) == wrong, "{options:?}");
        }
    });
}

#[test]
fn a_sparse_inverse_is_mended_whole_or_left_alone() {
    let outcomes = std::sync::Mutex::new([0; 2]);
    for_seeds(250, |rng| {
        let (prime, [dense, good, bad], wrong) = damaged_pair(rng);
        let (sparse, has_every_place) = (Sparse::of(rng, &dense), rng.bool());
        let a = if rng.u8(..4) == 0 { dense.matrix() } else { sparse.matrix() };
        let mut terms = Sparse::of(rng, &bad).terms();
        terms.extend(wrong.iter().filter(|_| has_every_place).map(|&(i, j, _)| (i, j, 0)));
        let (stored, before) = (sums(&terms), Sparse::of_terms(rng, bad.ty, (bad.rows, bad.cols), terms));
        let is_placed = |i: usize, j: usize| stored.contains_key(&(i, j));
        for options in every_way(rng, wrong.len()) {
            let (mut x, mut faults) = (before.clone(), vec![Fault::default(); wrong.len()]);
            let size = first_size(rng, a, prime, &options);
            let outcome = repair((a, &mut x.as_matrix_mut()), (prime, &options), size, &mut faults);
            assert!(truths(&faults) == wrong, "{options:?}: {outcome:?}");
            assert!(faults.iter().all(|fault| super::integer(fault.found) == bad.get(fault.row, fault.col)));
            if wrong.iter().all(|&(i, j, _)| is_placed(i, j)) {
                let verdict = if wrong.is_empty() { Verdict::Right } else { Verdict::Repaired };
                assert_eq!(outcome.map(|report| (report.verdict, report.count)), Ok((verdict, wrong.len() as u64)));
                assert!(sums(&x.terms()).into_iter().all(|((i, j), sum)| sum == good.get(i, j)));
            } else {
                let error = outcome.unwrap_err();
                let ErrorKind::Range { report, .. } = error.kind() else { panic!("{error}") };
                assert!(report.first.is_some_and(|first| !is_placed(first.row, first.col)));
                assert!(error.detail().starts_with("x is sparse") && x.terms() == before.terms());
            }
            outcomes.lock().unwrap()[usize::from(outcome.is_ok())] += 1;
        }
    });
    assert!(outcomes.into_inner().unwrap().iter().all(|&count| count > 100));
}

/// A is I + N with its rows shuffled, where N leads from even indices to odd ones. So N² = 0, and the inverse is I − N
/// with its columns shuffled.
fn large_pair(rng: &mut Rng, n: usize) -> [Vec<Entry>; 2] {
    let (mut order, p) = (Vec::from_iter(0..n), i128::from(P31));
    rng.shuffle(&mut order);
    let links = Vec::from_iter((0..n).map(|at| (at & !1, rng.usize(..n) | 1, rng.i128(1..p))));
    let with_sign = |sign: i128| (0..n).map(|i| (i, i, 1)).chain(links.iter().map(move |&(i, j, x)| (i, j, sign * x)));
    let x = sums(&Vec::from_iter(with_sign(-1))).into_iter().map(|((i, j), x)| (i, order[j], x.rem_euclid(p)));
    [with_sign(1).map(|(i, j, x)| (order[i], j, x)).collect(), x.collect()]
}

#[test]
fn a_large_pair_takes_no_room_to_invert() {
    const N: usize = 6000;
    for_seeds(6, |rng| {
        let [a, good] = large_pair(rng, N);
        let (a, mut bad) = (Sparse::of_terms(rng, Type::I64, (N, N), a), good.clone());
        let (spoiled, extra) = (Vec::from_iter((0..10).map(|at| 997 * at)), scattered(rng, (3, N), 20));
        spoiled.iter().for_each(|&at| bad[at].2 += 1);
        bad.extend(extra.iter().map(|&(i, j)| (i, j, 1)));
        let (right, before) = (sums(&good), Sparse::of_terms(rng, Type::U32, (N, N), bad));
        for options in &every_way(rng, 30)[..4] {
            let (size, mut x) = (matmend::repair_inverse_arena_size(a.matrix(), P31, options).unwrap(), before.clone());
            assert!(size < N * N / 2);
            let report =
                matmend::repair_inverse(a.matrix(), &mut x.as_matrix_mut(), P31, options, &mut vec![0; size], &mut []);
            assert_eq!(report.map(|report| (report.verdict, report.method)), Ok((Verdict::Repaired, Method::Roche)));
            assert!(sums(&x.terms()).iter().all(|(place, sum)| sum == right.get(place).unwrap_or(&0)));
        }
    });
}

#[test]
fn a_large_singular_matrix_takes_none_either() {
    const N: usize = 6000;
    for_seeds(4, |rng| {
        let ([mut a, x], line, is_row) = (large_pair(rng, N), rng.usize(..N), rng.bool());
        a.retain(|&(i, j, _)| line != if is_row { i } else { j });
        let [a, before] = [a, x].map(|terms| Sparse::of_terms(rng, Type::I64, (N, N), terms));
        let (mut x, arena) = (before.clone(), &mut vec![0; N * N / 4]);
        let outcome = matmend::repair_inverse(a.matrix(), &mut x.as_matrix_mut(), P31, &Options::new(), arena, &mut []);
        assert!(outcome.unwrap_err().kind() == ErrorKind::Singular && x.terms() == before.terms());
    });
}

#[test]
fn broken_indices_are_refused() {
    let (starts, columns) = (&[0u32, 1, 2], [[0, 1], [0, 2]]);
    for (name, [of_a, of_x]) in [("a's", [1, 0]), ("x's", [0, 1])] {
        let (a, mut values) = (Matrix::csr(&[1u8, 1], (2, 2), starts, &columns[of_a], 0).unwrap(), [5u8; 2]);
        let x = &mut MatrixMut::csr(&mut values, (2, 2), starts, &columns[of_x], 0).unwrap();
        let error = matmend::repair_inverse(a, x, 7, &Options::new(), &mut [0; 1 << 16], &mut []).unwrap_err();
        assert!(error.kind() == ErrorKind::Argument && error.detail().starts_with(name) && values == [5; 2]);
        assert_eq!(matmend::repair_inverse_arena_size(a, 7, &Options::new()).is_err(), of_a == 1);
    }
}
