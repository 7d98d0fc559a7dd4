//! The bounded guarantee, against damage that is built to cancel, and against a broken promise.

use chacha20::ChaCha12Rng;
use chacha20::rand_core::{Rng as _, SeedableRng};
use fastrand::Rng;
use matmend::algebra::Domain;
use matmend::{ErrorKind, Fault, Method, Options, Ring, Verdict};

use super::papers::field_claim;
use super::support::{Array, Case, Damage, Kind, Layout, P31, P61, Type, for_seeds, pick, random, scattered};
use super::{Setup, finding};

const METHODS: [Method; 3] = [Method::Auto, Method::Kunnemann, Method::Syndrome];

/// C with some errors added, modulo q.
fn plus(good: &Array, q: i128, errors: impl IntoIterator<Item = (usize, usize, i128)>) -> Array {
    let mut bad = good.clone();
    errors.into_iter().for_each(|(i, j, error)| bad.set(i, j, (bad.get(i, j) + error).rem_euclid(q)));
    bad
}

fn verdict(case: &Case, c: &Array, options: Options) -> (Verdict, Method) {
    let arena = &mut vec![0; matmend::verify_arena_size(&case.product(), c.matrix(), &options).unwrap()];
    let report = matmend::verify(&case.product(), c.matrix(), &options, arena).unwrap();
    (report.verdict, report.method)
}

#[test]
fn all_damage_of_a_tiny_product() {
    for (prime, (m, n)) in [(2u64, (3, 4)), (3, (2, 3)), (5, (2, 2))] {
        let (case, good) = field_claim(&mut Rng::with_seed(prime), prime, (m, 2, n));
        for code in 1..prime.pow((m * n) as u32) {
            let errors =
                Vec::from_iter((0..m * n).map(|at| (at / n, at % n, i128::from(code / prime.pow(at as u32) % prime))));
            let (t, bad) =
                (errors.iter().filter(|error| error.2 != 0).count() as u64, plus(&good, prime.into(), errors));
            [Method::Kunnemann, Method::Syndrome]
                .into_iter()
                .for_each(|method| Setup::bounded(method, t).expect_mended(&case, &good, &bad));
        }
    }
}

/// The product of X − ω^ν over the first t − 1 points has t terms, and only the last test value shows it.
#[test]
fn damage_that_all_test_values_but_the_last_miss() {
    let rng = &mut Rng::with_seed(1);
    for (prime, t, side) in [(P31, 2, 16), (P61, 7, 16), (65521, 33, 16), (998244353, 150, 64)] {
        let ((case, good), domain) = (field_claim(rng, prime, (side, 3, side)), Domain::new(prime).unwrap());
        let p = i128::from(prime);
        let roots = (0..t - 1).map(|power| i128::from(domain.power(domain.generator().unwrap(), power).unwrap()));
        let g = roots.fold(vec![1], |f, root| {
            let at = |i: usize| f.get(i).copied().unwrap_or(0);
            Vec::from_iter((0..=f.len()).map(|i| (at(i.wrapping_sub(1)) - root * at(i)).rem_euclid(p)))
        });
        let bad = plus(&good, p, (0..).zip(g).map(|(exponent, error)| (exponent % side, exponent / side, error)));
        assert_eq!(verdict(&case, &bad, Setup::bounded(Method::Kunnemann, t - 1).options).0, Verdict::Right);
        METHODS.into_iter().for_each(|method| Setup::bounded(method, t).expect_mended(&case, &good, &bad));
    }
}

/// A box of finite differences cancels under every power below its width, and from the left below its height.
#[test]
fn damage_that_all_vandermonde_probes_but_the_last_miss() {
    let differences =
        |len: usize| (1..len as i128).scan(1, move |c, i| Some(*c * (i - len as i128) / i).inspect(|next| *c = *next));
    let (case, good) = field_claim(&mut Rng::with_seed(2), P31, (70, 70, 70));
    let mut fooled = 0;
    for (height, width) in (1..=9).flat_map(|height| (1..=9).map(move |width| (height, width))) {
        let weights = |len: usize| (3..).zip([1].into_iter().chain(differences(len)));
        let bad =
            plus(&good, P31.into(), weights(height).flat_map(|(i, x)| weights(width).map(move |(j, y)| (i, j, x * y))));
        let t = (height * width) as u64;
        METHODS.into_iter().for_each(|method| Setup::bounded(method, t).expect_mended(&case, &good, &bad));
        fooled += usize::from(
            t > 1 && verdict(&case, &bad, Setup::bounded(Method::Syndrome, t - 1).options).0 == Verdict::Right,
        );
    }
    assert!(fooled >= 8, "the boxes are not the worst damage: only {fooled} escape a bound of one less");
}

/// Rows and columns of a Reed–Muller word cancel under the first powers in GF(2^d), and in any ring of even order.
#[test]
fn rings_that_are_not_fields() {
    let rng = &mut Rng::with_seed(3);
    for (ring, q, error) in [
        (Ring::Wrapping, 1 << 64, 1 << 63),
        (Ring::Modular(1 << 20), 1 << 20, 1 << 19),
        (Ring::Modular(15), 15, 5),
        (Ring::Modular(15), 15, 3),
        (Ring::Modular(2 * P61), 2 * i128::from(P61), 2),
        (Ring::Modular(3u64.pow(40)), 3i128.pow(40), 3i128.pow(39)),
        (Ring::Modular(65521 * 65537), 65521 * 65537, 65537),
    ] {
        let [a, b] = [(150, 100), (100, 140)].map(|shape| random(rng, Type::U64, Layout::Rows, shape, i128::MAX));
        let case = Case::new(a, b, ring);
        let good = case.solve(Type::U64, Layout::Rows);
        for (height, width) in [(1, 1), (1, 2), (2, 2), (3, 3), (4, 2), (4, 4), (8, 4), (8, 8)] {
            let bad = plus(&good, q, (0..height * width).map(|at| (8 + at / width, 16 + at % width, error)));
            let t = (height * width) as u64;
            assert_eq!(
                verdict(&case, &bad, Setup::bounded(Method::Syndrome, t).options),
                (Verdict::Mismatch, Method::Syndrome)
            );
            Setup::bounded(Method::Auto, t).expect_mended(&case, &good, &bad);
        }
    }
}

/// Auto guesses with the probes of a zero seed. Damage that cancels under those is left to the proof.
#[test]
fn damage_that_the_guess_misses() {
    for (n, fallback) in [(24, Method::Recompute), (200, Method::Syndrome)] {
        let (case, good) = field_claim(&mut Rng::with_seed(4), P31, (n, 300, n));
        let mut stream = ChaCha12Rng::from_seed([0; 32]);
        let [first, second] = [0; 2].map(|_| i128::from(stream.next_u32() & ((1 << 30) - 1)));
        let hidden = plus(&good, P31.into(), [(5, 0, second), (5, 1, -first)]);
        let (arena, guess) = (&mut vec![0; 1 << 21], Options::new().method(Method::Freivalds).confidence_bits(2));
        assert_eq!(matmend::locate(&case.product(), hidden.matrix(), &guess, arena, &mut []).unwrap().count, 0);

        for (bad, t) in [(plus(&hidden, P31.into(), [(9, 9, 1)]), 3), (hidden, 2)] {
            let setup = Setup::bounded(Method::Auto, t);
            setup.expect_mended(&case, &good, &bad);
            let method = matmend::locate(&case.product(), bad.matrix(), &setup.options, arena, &mut []).unwrap().method;
            assert!(method == fallback || method == Method::Syndrome, "{method:?}");
        }
    }
}

#[test]
fn auto_does_not_recompute_a_large_product_with_few_faults() {
    let rng = &mut Rng::with_seed(5);
    for (kind, damage) in
        Kind::ALL.into_iter().zip([Damage::Row, Damage::Scattered, Damage::Tile].into_iter().chain([Damage::One; 3]))
    {
        let (case, good) = kind.make(rng, (600, 600, 600), [Layout::Rows, Layout::Columns, Layout::Rows]);
        let (verdict, method) = verdict(&case, &good, Setup::bounded(Method::Auto, 4).options);
        assert_eq!(verdict, Verdict::Right, "{kind:?}");
        // Which of the two is cheaper depends on the kernels.
        assert!(matches!(method, Method::Syndrome | Method::Kunnemann), "{kind:?} {method:?}");
        let entries = damage.entries(rng, (600, 600));
        Setup::bounded(Method::Auto, entries.len() as u64 + 3).expect_found(rng, &case, &good, &entries);
    }
}

#[test]
fn the_seed_changes_nothing() {
    let rng = &mut Rng::with_seed(6);
    let (case, mut c) = field_claim(rng, P31, (150, 150, 150));
    let entries = scattered(rng, (150, 150), 40);
    case.spoil(rng, &mut c, &entries);
    for method in METHODS {
        let outcomes = [0, 1, 255].map(|seed| {
            let (options, mut faults) = (
                Setup::bounded(method, 40).options.seed([seed; 32]).confidence_bits(seed.into()),
                [Fault::default(); 40],
            );
            (
                matmend::locate(&case.product(), c.matrix(), &options, &mut vec![seed; 1 << 21], &mut faults).unwrap(),
                faults,
            )
        });
        assert!(
            outcomes[0].0.count == 40
                && outcomes[0].0.method != Method::Recompute
                && outcomes.iter().all(|outcome| *outcome == outcomes[0])
        );
    }
}

#[test]
fn a_broken_promise_lists_and_writes_only_the_truth() {
    let gave_up = std::sync::atomic::AtomicU32::new(0);
    for_seeds(300, |rng| {
        let (shape, prime) = (pick(rng, &[(3, 2, 4), (20, 5, 17), (90, 90, 90)]), pick(rng, &[0, 2, 3, 251, P31]));
        let (case, good) =
            if prime == 0 { Kind::Int8.make(rng, shape, [Layout::Rows; 3]) } else { field_claim(rng, prime, shape) };
        let (t, mut bad) = (rng.usize(1..8), good.clone());
        let count = t + pick(rng, &[1, 2, 5, 50, 10_000]);
        let entries = scattered(rng, (shape.0, shape.2), count);
        case.spoil(rng, &mut bad, &entries);
        let (options, mut c, mut faults) =
            (Setup::bounded(pick(rng, &METHODS), t as u64).options, bad.clone(), vec![Fault::default(); entries.len()]);
        let count =
            match matmend::repair(&case.product(), &mut c.matrix_mut(), &options, &mut vec![0; 1 << 21], &mut faults)
                .map_err(|error| error.kind())
            {
                Ok(report) => report.count,
                Err(ErrorKind::TooMany { report, .. }) => {
                    gave_up.fetch_add(1, std::sync::atomic::Ordering::Relaxed);
                    report.count
                }
                Err(other) => panic!("{other:?}"),
            };
        for (i, j, found, expected) in faults.iter().take(count as usize).map(finding) {
            assert_eq!((found, expected), (bad.get(i, j), Some(good.get(i, j))));
            assert_ne!(Some(found), expected);
            bad.set(i, j, good.get(i, j));
        }
        assert!(c == bad, "repair wrote other than it listed");
    });
    assert!(gave_up.into_inner() > 150);
}
