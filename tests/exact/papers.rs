//! The papers' methods by name: what each is promised to find, at sizes that take each way through it.

use fastrand::Rng;
use matmend::{ErrorKind, Guarantee, Kernel, Method, Options, Ring};

use super::support::{Array, Case, Damage, Kind, Layout, P31, Type, kernels, random, scattered};
use super::{Setup, arena_sizes};

const FIELD_KINDS: [Kind; 4] = [Kind::Int8, Kind::Prime31, Kind::Prime61, Kind::Ternary];
const MIXED: [Layout; 3] = [Layout::Columns, Layout::PaddedRows, Layout::PaddedColumns];

pub fn field_claim(rng: &mut Rng, prime: u64, (m, k, n): (usize, usize, usize)) -> (Case, Array) {
    let ty = if prime >> 32 == 0 { Type::U32 } else { Type::U64 };
    let [a, b] = [(m, k), (k, n)].map(|shape| random(rng, ty, Layout::Rows, shape, i128::from(prime) - 1));
    let case = Case::new(a, b, Ring::Modular(prime));
    let good = case.solve(ty, Layout::Rows);
    (case, good)
}

#[test]
fn many_values_come_by_chirps_and_many_probes_in_crowds() {
    let rng = &mut Rng::with_seed(1);
    for (at, kernel) in kernels().into_iter().enumerate() {
        for kind in FIELD_KINDS {
            let shape = if kind == Kind::Ternary { (40, 9, 50) } else { [(200, 70, 170), (90, 131, 260)][at % 2] };
            let (case, good) = kind.make(rng, shape, if at % 2 == 0 { MIXED } else { [Layout::Rows; 3] });
            let entries = scattered(rng, (shape.0, shape.2), 330);
            for method in [Method::Kunnemann, Method::Syndrome] {
                Setup::bounded(method, 330).on(kernel).expect_found(rng, &case, &good, &entries);
            }
        }
    }
}

#[test]
fn roche_interpolates_rows_of_many_terms_in_any_arena() {
    let rng = &mut Rng::with_seed(2);
    for (kind, n, count) in [(Kind::Int8, 700, 30_000), (Kind::Prime31, 600, 17_000), (Kind::Ternary, 100, 500)] {
        let (case, good) = kind.make(rng, (n, 5, n + 9), MIXED);
        let entries = scattered(rng, (n, n + 9), count);
        for (arena, kernel) in [(0.0, Kernel::Auto), (1.0, Kernel::Auto), (1.0, Kernel::Portable)] {
            Setup { arena, ..Setup::by(Method::Roche).on(kernel) }.expect_found(rng, &case, &good, &entries);
        }
    }
}

#[test]
fn every_shape_of_damage() {
    let rng = &mut Rng::with_seed(3);
    for prime in [2, 7, 1021, P31] {
        // 1021 has a unit for each entry of half of C, so that goes in two tiles.
        let (case, good) = field_claim(rng, prime, (45, 6, 38));
        for entries in Damage::ALL.map(|damage| damage.entries(rng, (45, 38))) {
            let t = entries.len() as u64;
            for setup in
                [Setup::by(Method::Roche), Setup::bounded(Method::Kunnemann, t), Setup::bounded(Method::Syndrome, t)]
            {
                setup.expect_found(rng, &case, &good, &entries);
            }
        }
    }
}

/// Each error is a multiple of some of the primes that the methods work modulo.
#[test]
fn integer_errors_that_primes_divide() {
    let rng = &mut Rng::with_seed(4);
    let [a, b] = [(30, 4), (4, 30)].map(|shape| random(rng, Type::I16, Layout::Rows, shape, i128::MAX));
    let case = Case::new(a, b, Ring::Plain);
    let good = case.solve(Type::I64, Layout::Rows);
    let mut bad = good.clone();
    for (at, error) in
        [1, 998244353, 897581057, 998244353 * 897581057, (1 << 32) - 5, (1 << 48) - 59].into_iter().enumerate()
    {
        let mut alone = good.clone();
        [&mut bad, &mut alone].into_iter().for_each(|c| c.set(at / 2, 5 * at, good.get(at / 2, 5 * at) + error));
        for method in Setup::FOR_FIELDS.into_iter().chain([Method::KorecWiedermann]) {
            Setup::serving(method, 1).expect_mended(&case, &good, &alone);
            Setup::serving(method, at as u64 + 1).expect_mended(&case, &good, &bad);
        }
    }
}

/// With the largest errors, a panel of Korec and Wiedermann has seven columns.
#[test]
fn the_widest_integers() {
    let extreme = |ty: Type, shape: (usize, usize)| {
        Array::new(ty, Layout::Columns, shape, |i, j| if (i + j) % 2 == 0 { ty.max() } else { ty.min() })
    };
    // Each term of A·B has a twin that cancels it.
    let b = Array::new(Type::I64, Layout::Rows, (600, 23), |l, j| {
        if l < 300 { i128::from(i64::MAX) - j as i128 } else { j as i128 - i128::from(i64::MAX) }
    });
    let case = Case {
        alpha: u64::MAX.into(),
        a_zero: vec![i32::MIN],
        ..Case::new(extreme(Type::U64, (3, 600)), b, Ring::Plain)
    };
    let case = Case { d: Some(extreme(Type::I64, (3, 23))), ..case };
    let (rng, good) = (&mut Rng::with_seed(5), case.solve(Type::I64, Layout::Rows));
    for (j, method) in (0..23).zip(Setup::FOR_FIELDS.into_iter().cycle()) {
        for method in [method, Method::KorecWiedermann] {
            Setup::serving(method, 2).expect_found(rng, &case, &good, &[(j % 3, j)]);
        }
    }
}

#[test]
fn a_truth_that_does_not_fit_is_named_and_the_rest_is_mended() {
    let a = Array::new(Type::I8, Layout::Rows, (60, 60), |i, _| if i == 7 { 100 } else { 0 });
    let b = Array::new(Type::I8, Layout::Rows, (60, 60), |_, j| i128::from(j == 9));
    let (case, zeros) = (Case::new(a, b, Ring::Plain), Array::new(Type::I8, Layout::Rows, (60, 60), |_, _| 0));
    for method in [Method::Auto, Method::Kunnemann, Method::Syndrome, Method::Roche] {
        let (options, mut c) = (Setup::serving(method, 2).options, zeros.clone());
        c.set(1, 1, 5);
        let error = matmend::repair(&case.product(), &mut c.matrix_mut(), &options, &mut vec![0; 1 << 20], &mut [])
            .unwrap_err();
        let ErrorKind::Range { report, .. } = error.kind() else { panic!("{method:?}: {error}") };
        assert!(report.count == 2 && report.first.is_some_and(|first| (first.row, first.col) == (7, 9)) && c == zeros);
    }
}

#[test]
fn roche_finds_every_fault_with_every_seed() {
    let rng = &mut Rng::with_seed(7);
    for (prime, seed) in [2, 3].into_iter().flat_map(|prime| (0..100).map(move |seed| (prime, seed))) {
        let ((case, good), setup) = (field_claim(rng, prime, (24, 2, 20)), Setup::by(Method::Roche));
        let entries = scattered(rng, (24, 20), 50);
        Setup { options: setup.options.seed([seed; 32]).confidence_bits(16), ..setup }
            .expect_found(rng, &case, &good, &entries);
    }
}

/// The bounds of docs/papers.md, for a 31-bit prime.
#[test]
fn arenas_grow_with_the_sides_and_the_faults() {
    for (n, t) in [1, 30, 1000, 30_000].into_iter().flat_map(|n| [1, 1000, 1 << 20].map(|t| (n, t))) {
        let zeros = Array::constant(Type::U32, (n, n));
        let (case, log) = (Case::new(zeros.clone(), zeros.clone(), Ring::Modular(P31)), n.ilog2() as usize + 1);
        for method in Setup::FOR_FIELDS {
            let [verify, repair] = arena_sizes(&case, &zeros, &Setup::serving(method, t as u64).options);
            let faults = if matches!(method, Method::Kunnemann | Method::Syndrome) { t.min(n * n) } else { 0 };
            assert!(verify[1] <= (1 << 20) + 600 * 3 * n + 200 * faults, "{method:?} {n} {t}: {verify:?}");
            assert!(
                repair[1] <= (2 << 20) + 1000 * 3 * n + (1000 + 170 * log) * faults,
                "{method:?} {n} {t}: {repair:?}"
            );
        }
    }
}

#[test]
fn the_largest_products_have_sizes_too() {
    const LONG: usize = u32::MAX as usize;
    for ((m, n), ring) in [(LONG, LONG), (LONG, 1), (2, LONG)].into_iter().flat_map(|shape| {
        [Ring::Plain, Ring::Modular(2), Ring::Modular(P31), Ring::Modular((1 << 32) + 15)].map(|ring| (shape, ring))
    }) {
        let [a, b, c] = [(m, LONG), (LONG, n), (m, n)].map(|shape| Array::constant(Type::U64, shape));
        let case = Case::new(a, b, ring);
        for (method, t) in
            Setup::FOR_FIELDS.into_iter().chain([Method::Auto]).flat_map(|method| [(method, 1), (method, u64::MAX)])
        {
            let [[least, _], [other, _]] = arena_sizes(&case, &c, &Setup::serving(method, t).options);
            assert!(least.max(other) >= LONG, "{method:?}");
        }
    }
}

#[test]
fn what_a_method_does_not_serve_is_refused() {
    use Method::*;
    let x = Array::constant(Type::U32, (3, 3));
    let cause = |ring: Ring, options: Options, repairs: bool| {
        let case = Case::new(x.clone(), x.clone(), ring);
        let size = if repairs { matmend::repair_arena_size } else { matmend::verify_arena_size };
        size(&case.product(), x.matrix(), &options).err().map(|error| (error.kind(), error.detail()))
    };
    let unsupported = |ring: Ring, options: Options, repairs: bool, word: &str| {
        let (kind, detail) = cause(ring, options, repairs).unwrap();
        assert!(kind == ErrorKind::Unsupported && detail.contains(word), "{options:?}: {detail}");
    };
    let of = |method: Method| Setup::serving(method, 1).options;
    for method in [Sampled, KimbrelSinha, KunnemannSampling, KorecWiedermann] {
        unsupported(Ring::Plain, of(method), true, "only verify");
    }
    for (method, ring) in
        Setup::FOR_FIELDS.into_iter().flat_map(|method| [Ring::Wrapping, Ring::Modular(15)].map(|ring| (method, ring)))
    {
        unsupported(ring, of(method), matches!(method, Roche | Syndrome), "prime modulus");
    }
    for (method, guarantee) in [Sampled, KimbrelSinha, KunnemannSampling, Roche, Freivalds]
        .into_iter()
        .flat_map(|method| [Guarantee::Certain, Guarantee::Bounded(1)].map(|g| (method, g)))
    {
        unsupported(Ring::Plain, of(method).guarantee(guarantee), method == Roche, "probable");
    }
    unsupported(Ring::Plain, of(Roche), false, "does not verify");
    unsupported(Ring::Modular(7), of(KorecWiedermann), false, "not plain");
    unsupported(Ring::Plain, Options::new().method(Kunnemann), false, "max_faults");
    unsupported(Ring::Plain, of(Syndrome).guarantee(Guarantee::Certain), true, "max_faults");
    assert_eq!(
        cause(Ring::Plain, Options::new().guarantee(Guarantee::Bounded(0)), false).unwrap().0,
        ErrorKind::Argument
    );
}
