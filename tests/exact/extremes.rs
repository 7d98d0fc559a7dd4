//! Long sums of extreme entries, and true values that C cannot hold.

use fastrand::Rng;
use matmend::{ErrorKind, Fault, Method, Options, Ring, Verdict};

use super::support::{Array, Case, Layout, P31, Type, random};
use super::{Setup, finding, kernels};

const METHODS: [Method; 2] = [Method::Freivalds, Method::Recompute];

#[test]
fn no_accumulator_overflows() {
    const LONG: usize = 140_001;
    let rng = &mut Rng::with_seed(1);
    let rings = [
        (Type::I8, Ring::Plain, Type::I64),
        (Type::U16, Ring::Plain, Type::I64),
        (Type::U32, Ring::Modular(P31), Type::U32),
        (Type::I64, Ring::Modular(u64::MAX - 58), Type::U64),
    ];
    let mut variants =
        kernels().into_iter().flat_map(|kernel| [Layout::Rows, Layout::Columns].map(|layout| (kernel, layout))).cycle();
    for (ty, ring, c_type) in rings {
        for (m, k, n) in [(2, LONG, 9), (2, LONG, 2), (1, 2, LONG), (LONG, 2, 1), (9, LONG, 2)] {
            let (kernel, layout) = variants.next().unwrap();
            let [a, b] = [(m, k), (k, n)].map(|shape| Array::new(ty, layout, shape, |_, _| ty.max()));
            let case = Case { a_zero: vec![-128], ..Case::new(a, b, ring) };
            let good = case.solve_periodic(c_type, layout, 1);
            for method in METHODS {
                let setup = Setup::by(method).on(kernel);
                setup.expect_found(rng, &case, &good, &[(m - 1, n - 1)]);
            }
        }
    }
}

#[test]
fn huge_terms_may_cancel() {
    let rng = &mut Rng::with_seed(2);
    let [x, y] = [(20, 30), (30, 40)].map(|shape| random(rng, Type::I64, Layout::Rows, shape, i64::MAX.into()));
    let a = Array::new(Type::I64, Layout::Rows, (20, 61), |i, t| if t < 60 { x.get(i, t % 30) } else { i as i128 });
    let b =
        Array::new(Type::I64, Layout::Rows, (61, 40), |t, j| [y.get(t % 30, j), -y.get(t % 30, j), j as i128][t / 30]);
    let case = Case { alpha: -7, ..Case::new(a, b, Ring::Plain) };
    for method in METHODS {
        Setup::by(method).expect_found(rng, &case, &case.solve(Type::I16, Layout::Rows), &[(0, 0), (19, 3)]);
    }
}

#[test]
fn a_truth_that_vanishes_modulo_many_words_is_not_zero() {
    let primes = [59, 83, 95].map(|gap| (1i128 << 64) - gap);
    for [x, y, alpha] in [primes, [1 << 63; 3], [primes[0], 1, 1], [1 << 32, 1 << 32, 1]] {
        let [a, b] = [x, y].map(|value| Array::new(Type::U64, Layout::Rows, (40, 40), |_, _| value));
        let (case, c) =
            (Case { alpha, ..Case::new(a, b, Ring::Plain) }, Array::new(Type::I64, Layout::Rows, (40, 40), |_, _| 0));
        for method in METHODS {
            let report =
                matmend::verify(&case.product(), c.matrix(), &Options::new().method(method), &mut vec![0; 1 << 17])
                    .unwrap();
            assert_eq!((report.verdict, report.first.unwrap().expected), (Verdict::Mismatch, None));
        }
    }
}

#[test]
fn an_entry_that_overflows_is_named_and_the_others_are_mended() {
    let rng = &mut Rng::with_seed(3);
    for (ty, big) in [(Type::I16, 30_000), (Type::I64, 1 << 40)] {
        let [mut a, mut b] = [0; 2].map(|_| random(rng, ty, Layout::Rows, (40, 40), 9));
        for at in 0..40 {
            a.set(at, 0, 0);
            b.set(0, at, 0);
        }
        a.set(34, 0, big);
        b.set(0, 6, big);
        let case = Case::new(a, b, Ring::Plain);
        let wrapped = Case { ring: Ring::Wrapping, ..case.clone() }.solve(Type::I16, Layout::Columns);
        for method in METHODS {
            let mut c = Array::new(Type::I16, Layout::Columns, (40, 40), |i, j| {
                wrapped.get(i, j) + i128::from((i, j) != (34, 6))
            });
            let (options, arena) = (Options::new().method(method), &mut vec![0; 1 << 18]);
            let error = matmend::repair(&case.product(), &mut c.matrix_mut(), &options, arena, &mut []).unwrap_err();
            let ErrorKind::Range { report, .. } = error.kind() else { panic!("{error}") };
            assert_eq!((report.count, finding(&report.first.unwrap())), (1600, (34, 6, wrapped.get(34, 6), None)));
            assert_eq!(error.to_string(), "a true value does not fit c's type (row 34, column 6)");
            assert!(c == wrapped);
        }
    }
}

#[test]
fn unreduced_residues_are_right_and_stay() {
    let rng = &mut Rng::with_seed(4);
    for (modulus, method) in [1009, 1024].into_iter().flat_map(|modulus| METHODS.map(|method| (modulus, method))) {
        let [a, b] = [0; 2].map(|_| random(rng, Type::I32, Layout::Rows, (40, 40), i128::MAX));
        let case = Case::new(a, b, Ring::Modular(modulus));
        let reduced = case.solve(Type::I64, Layout::Rows);
        let mut c = Array::new(Type::I64, Layout::Rows, (40, 40), |i, j| {
            reduced.get(i, j) + i128::from(modulus) * rng.i128(-99..99)
        });
        let mut expected = c.clone();
        for i in 0..40 {
            c.set(i, 4, c.get(i, 4) + 1);
            expected.set(i, 4, reduced.get(i, 4));
        }
        let (options, faults) = (Options::new().method(method), &mut [Fault::default()]);
        let report =
            matmend::repair(&case.product(), &mut c.matrix_mut(), &options, &mut vec![0; 1 << 18], faults).unwrap();
        assert!(report.count == 40 && c == expected);
        assert!(matches!(faults[0].expected, Some(matmend::Scalar::Unsigned(_))));
    }
}

/// The search for a witness cuts a row of A into as few limbs as its values need.
#[test]
fn values_at_the_edge_of_a_limb() {
    let edges = [0x7FFF, 0x7FFF_7FFF, 0x7FFF_FFFF, 0xFFFF_FFFF, 0x7FFF_7FFF_7FFF, 0x7FFF_FFFF_FFFF, 0xFFFF_FFFF_FFFF];
    for (x, ty) in edges.into_iter().flat_map(|edge| [edge, edge + 1]).flat_map(|x| Type::ALL.map(|ty| (x, ty))) {
        for ring in [Ring::Plain, Ring::Wrapping, Ring::Modular((1 << 61) - 1), Ring::Modular(u64::MAX >> 14)] {
            let wide = |shape: (usize, usize)| Array::new(Type::I64, Layout::Rows, shape, |_, _| x);
            let ones = |shape: (usize, usize)| Array::new(ty, Layout::Rows, shape, |_, _| 1);
            for case in [Case::new(wide((2, 1)), ones((1, 2)), ring), Case::new(ones((2, 1)), wide((1, 2)), ring)] {
                let good = case.solve(Type::I64, Layout::Rows);
                for kernel in kernels() {
                    let rng = &mut fastrand::Rng::with_seed(1);
                    Setup::by(Method::Freivalds).on(kernel).expect_found(rng, &case, &good, &[(1, 1)]);
                }
            }
        }
    }
}

/// A stored value is true unless it equals its zero point, which an unsigned one cannot if that is negative.
#[test]
fn boolean_zero_points_of_wide_rows() {
    let rng = &mut Rng::with_seed(5);
    for ty in [Type::I64, Type::U64] {
        let a = Array::new(ty, Layout::Rows, (2, 2), |i, j| (i == j).into());
        let b = Array::new(ty, Layout::Rows, (2, 700), |_, _| {
            [0, 1, if ty.min() < 0 { -1 } else { ty.max() }][rng.usize(..3)]
        });
        let case = Case { b_zero: (0..700).map(|_| rng.i32(-1..=1)).collect(), ..Case::new(a, b, Ring::Boolean) };
        let good =
            Array::new(Type::U8, Layout::Rows, (2, 700), |i, j| (case.b.get(i, j) != case.b_zero[j].into()).into());
        let bad = Array::new(Type::U8, Layout::Rows, (2, 700), |i, j| good.get(i, j) ^ i128::from(j % 100 == 99));
        Setup::by(Method::Auto).expect_mended(&case, &good, &bad);
    }
}

#[test]
fn a_true_boolean_entry_does_not_cancel_against_a_negative_beta() {
    let (one, mut c) = (matmend::Matrix::row_major(&[1u8], 1, 1, 1).unwrap(), [0u8]);
    let product = matmend::Product::new(one, one).addend(one).beta(-1).ring(Ring::Boolean);
    let view = &mut matmend::MatrixMut::row_major(&mut c, 1, 1, 1).unwrap();
    let report = matmend::repair(&product, view, &Options::new(), &mut [0; 2048], &mut []).unwrap();
    assert_eq!((report.verdict, c), (Verdict::Repaired, [1]));
}

/// Each error is 2^49, which one probe misses now and then. A line that only the other side's probes saw must not be
/// taken for a failure of the hardware.
#[test]
fn few_bits_of_confidence_cause_no_internal_error_in_the_least_arena() {
    const N: usize = 32;
    let (entries, zeros) =
        (Vec::from_iter((0..N * N).map(|at| if at % (N + 1) == 0 { i16::MIN } else { 0 })), [0; N * N]);
    let (a, c) =
        (matmend::Matrix::row_major(&entries, N, N, N).unwrap(), matmend::Matrix::row_major(&zeros, N, N, N).unwrap());
    let product = matmend::Product::new(a, a).alpha(1 << 19);
    let ErrorKind::Arena { needed, .. } =
        matmend::locate(&product, c, &Options::new(), &mut [], &mut []).unwrap_err().kind()
    else {
        panic!("an empty arena is refused");
    };
    let (mut rng, mut arena) = (Rng::with_seed(1), vec![0; needed]);
    for _ in 0..3000 {
        let options = Options::new().confidence_bits(1).seed(std::array::from_fn(|_| rng.u8(..)));
        assert_eq!(matmend::locate(&product, c, &options, &mut arena, &mut []).unwrap().verdict, Verdict::Mismatch);
    }
}
