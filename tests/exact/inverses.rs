//! The repair of an inverse.

use std::collections::BTreeSet;

use fastrand::Rng;
use matmend::{Error, ErrorKind, Fault, Guarantee, Matrix, MatrixMut, Method, Options, Report, Ring, Verdict};

use super::finding;
use super::support::{Array, Case, Damage, Layout, P31, P61, Type, for_seeds, inverse_pair, kernels, pick, scattered};

const WORDS: [(Type, Layout); 2] = [(Type::U64, Layout::Rows); 2];

fn spoiled(rng: &mut Rng, good: &Array, prime: u64, entries: &[(usize, usize)]) -> Array {
    let mut bad = good.clone();
    Case::new(good.clone(), good.clone(), Ring::Modular(prime)).spoil(rng, &mut bad, entries);
    bad
}

/// Repairs a copy, in an arena of that size or else the full one. It must end as `good` or, after an error, unchanged.
fn repair([a, good, bad]: [&Array; 3], prime: u64, options: Options, arena: Option<usize>) -> Result<Report, Error> {
    let size = arena.unwrap_or_else(|| matmend::repair_inverse_arena_size(a.matrix(), prime, &options).unwrap());
    let (mut x, mut faults) = (bad.clone(), vec![Fault::default(); good.rows * good.cols]);
    let outcome = matmend::repair_inverse(
        a.matrix(),
        &mut x.matrix_mut(),
        prime,
        &options,
        &mut vec![0xA5; size + 1][1..],
        &mut faults,
    );
    assert!(x == *if outcome.is_ok() { good } else { bad }, "{options:?}: {outcome:?}");
    let report = outcome?;
    let entries = (0..good.rows).flat_map(|i| (0..good.cols).map(move |j| (i, j)));
    let wrong = BTreeSet::from_iter(
        entries.map(|(i, j)| (i, j, bad.get(i, j), Some(good.get(i, j)))).filter(|f| Some(f.2) != f.3),
    );
    assert_eq!(
        (report.count, report.verdict),
        (wrong.len() as u64, if wrong.is_empty() { Verdict::Right } else { Verdict::Repaired })
    );
    assert!(BTreeSet::from_iter(faults.iter().take(wrong.len()).map(finding)) == wrong);
    assert!(report.first.map_or(wrong.is_empty(), |first| wrong.contains(&finding(&first))));
    Ok(report)
}

#[test]
fn random_matrices_damage_options_and_arenas() {
    for_seeds(400, |rng| {
        let (n, prime) =
            (pick(rng, &[1, 2, 3, 7, 16, 33, 70, 150]), pick(rng, &[2, 3, 7, 251, 65521, P31, P61, u64::MAX - 58]));
        let types = Vec::from_iter(Type::ALL.into_iter().filter(|&ty| Type::max(ty) >= i128::from(prime)));
        let (kinds, mixes) = ([0; 2].map(|_| (pick(rng, &types), pick(rng, &Layout::WRITABLE))), rng.usize(..4));
        let [a, good] = inverse_pair(rng, n, prime, mixes, kinds);
        let entries = if rng.u8(..10) == 0 { vec![] } else { pick(rng, &Damage::ALL).entries(rng, (n, n)) };
        let (bad, options) =
            (spoiled(rng, &good, prime, &entries), Options::new().kernel(pick(rng, &kernels())).seed([rng.u8(..); 32]));
        let bounded = options.guarantee(Guarantee::Bounded(entries.len().max(1) as u64));
        for options in [
            options,
            options.method(Method::Roche),
            options.method(Method::Recompute),
            bounded,
            options.guarantee(Guarantee::Certain),
        ] {
            _ = repair([&a, &good, &bad], prime, options, None).unwrap();
            // A smaller arena works, or names one that does.
            match repair([&a, &good, &bad], prime, options, Some(rng.usize(..300 * n + 5000)))
                .map_err(|error| error.kind())
            {
                Ok(_) => {}
                Err(ErrorKind::Arena { needed, .. }) => {
                    _ = repair([&a, &good, &bad], prime, options, Some(needed)).unwrap()
                }
                Err(other) => panic!("{other:?}"),
            }
        }
    });
}

/// The arena is too small to invert in, so these are Roche's rounds. A permutation has its independent rows anywhere.
#[test]
fn few_faults_take_a_small_arena() {
    const N: usize = 400;
    let rng = &mut Rng::with_seed(1);
    for (prime, mixes) in [2, 251, P31, P61].into_iter().flat_map(|prime| [(prime, 0), (prime, 2)]) {
        let [a, good] = inverse_pair(rng, N, prime, mixes, WORDS);
        let mut patterns =
            [Damage::One, Damage::Row, Damage::Column, Damage::Tile].map(|damage| damage.entries(rng, (N, N))).to_vec();
        patterns.extend([scattered(rng, (N, N), 60), scattered(rng, (20, N), 150)]);
        for entries in patterns {
            let (bad, t) = (spoiled(rng, &good, prime, &entries), entries.len() as u64);
            for options in
                [Options::new(), Options::new().method(Method::Roche), Options::new().guarantee(Guarantee::Bounded(t))]
            {
                assert_eq!(repair([&a, &good, &bad], prime, options, Some(N * N)).unwrap().method, Method::Roche);
            }
        }
        let bad = spoiled(rng, &good, prime, &Damage::Everything.entries(&mut rng.clone(), (N, N)));
        assert!(matches!(
            repair([&a, &good, &bad], prime, Options::new(), Some(N * N)).unwrap_err().kind(),
            ErrorKind::Arena { .. }
        ));
    }
}

/// Every probe of a zero seed is orthogonal to the error's one row of A·X − I, so only the proof can tell.
#[test]
fn damage_that_the_fixed_probes_miss() {
    use chacha20::rand_core::{Rng as _, SeedableRng};
    const N: usize = 100;
    let (mut stream, p) = (chacha20::ChaCha12Rng::from_seed([0; 32]), i128::from(P61));
    let [u, v] = [0; 2].map(|_| [0; N].map(|_| i128::from(stream.next_u64() & ((1 << 60) - 1))));
    let identity = Array::new(Type::U64, Layout::Rows, (N, N), |i, j| (i == j).into());
    let mut bad = identity.clone();
    (0..3).for_each(|j| {
        bad.set(50, j, (u[(j + 1) % 3] * v[(j + 2) % 3] - u[(j + 2) % 3] * v[(j + 1) % 3]).rem_euclid(p))
    });
    let report = matmend::repair_inverse(
        identity.matrix(),
        &mut bad.clone().matrix_mut(),
        P61,
        &Options::new(),
        &mut vec![0; 1 << 20],
        &mut [],
    );
    assert_eq!(report.unwrap().count, 0, "the damage is not built for these probes");
    for guarantee in [Guarantee::Bounded(3), Guarantee::Bounded(1 << 40), Guarantee::Certain] {
        _ = repair([&identity, &identity, &bad], P61, Options::new().guarantee(guarantee), None).unwrap();
    }
}

#[test]
fn a_singular_matrix_leaves_x_alone() {
    for_seeds(120, |rng| {
        let (n, prime, mixes) = (pick(rng, &[1, 2, 9, 60]), pick(rng, &[2, 3, P31]), rng.usize(..3));
        let [mut a, x] = inverse_pair(rng, n, prime, mixes, WORDS);
        // A row or a column becomes zero, or a copy of another.
        let (to, from, is_row) = (rng.usize(..n), rng.usize(..n), rng.bool());
        for at in 0..n {
            let place = |line: usize| if is_row { (line, at) } else { (at, line) };
            a.set(place(to).0, place(to).1, if to == from { 0 } else { a.get(place(from).0, place(from).1) });
        }
        let entries = scattered(rng, (n, n), 3);
        let bad = spoiled(rng, &x, prime, &entries);
        for options in
            [Options::new(), Options::new().method(Method::Roche), Options::new().guarantee(Guarantee::Bounded(3))]
        {
            assert_eq!(repair([&a, &x, &bad], prime, options, None).unwrap_err().kind(), ErrorKind::Singular);
        }
    });
}

#[test]
fn unreduced_entries_are_right() {
    let (a, mut x) = (Matrix::row_major(&[8i8, -5, 3, 4], 2, 2, 2).unwrap(), [12i8, -6, -2, 10]);
    for method in [Method::Roche, Method::Recompute] {
        let mut view = MatrixMut::row_major(&mut x, 2, 2, 2).unwrap();
        let report =
            matmend::repair_inverse(a, &mut view, 7, &Options::new().method(method), &mut [0; 1 << 16], &mut [])
                .unwrap();
        assert_eq!((report.verdict, report.method, x), (Verdict::Right, method, [12, -6, -2, 10]));
    }
}

#[test]
fn refusals() {
    let square = Matrix::row_major(&[1u8, 0, 0, 1], 2, 2, 2).unwrap();
    let refusal = |a: Matrix<'_>, strides: (isize, isize), prime: u64, method: Method, word: &str| {
        let mut x = [9u8; 4];
        let mut view = MatrixMut::strided(&mut x, 0, (2, 2), strides).unwrap();
        let error =
            matmend::repair_inverse(a, &mut view, prime, &Options::new().method(method), &mut [0; 1 << 16], &mut [])
                .unwrap_err();
        assert!(error.detail().contains(word) && x == [9; 4], "{error}");
        error.kind()
    };
    let of_a = |a: Matrix<'_>, word: &str| refusal(a, (2, 1), 7, Method::Auto, word);
    for composite in [0, 1, 4, 561] {
        assert_eq!(refusal(square, (2, 1), composite, Method::Auto, "prime"), ErrorKind::Argument);
    }
    assert_eq!(of_a(square.with_zero_point(1), "zero point"), ErrorKind::Argument);
    assert_eq!(of_a(Matrix::row_major(&[1u8, 0], 1, 2, 2).unwrap(), "a.cols"), ErrorKind::Shape);
    assert_eq!(of_a(Matrix::row_major(&[1u8], 1, 1, 1).unwrap(), "x.rows"), ErrorKind::Shape);
    assert_eq!(of_a(Matrix::row_major(&[1f32; 4], 2, 2, 2).unwrap(), "floats"), ErrorKind::Unsupported);
    assert_eq!(refusal(square, (2, 1), 257, Method::Auto, "residue"), ErrorKind::Unsupported);
    assert_eq!(refusal(square, (2, 1), 7, Method::Freivalds, "method"), ErrorKind::Unsupported);
    assert_eq!(refusal(square, (1, 1), 7, Method::Auto, "share"), ErrorKind::Overlap);
}
