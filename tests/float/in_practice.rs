//! What is found below the floor, and how the search mends.

use fastrand::Rng;
use matmend::{Bound, Guarantee, Matrix, MatrixMut, Method, Options, Precision, Product, Scalar, Verdict, tolerance};

use super::expect;
use super::oracle::{Case, Declared};
use super::support::{Complex, Damage, Float, Floats, Layout, gaussian_product, scattered};

fn verdict(a: &Floats, b: &Floats, c: &Floats, options: Options) -> Verdict {
    let (product, options) = (Product::new(a.matrix(), b.matrix()), options.method(Method::Freivalds));
    let mut arena = vec![0; matmend::verify_arena_size(&product, c.matrix(), &options).unwrap()];
    matmend::verify(&product, c.matrix(), &options, &mut arena).unwrap().verdict
}

/// C, with something else in a tile of 16 × 16.
fn with_tile(c: &Floats, mut entry: impl FnMut(usize, usize) -> Complex) -> Floats {
    let mut spoiled = c.clone();
    (16..32).for_each(|i| (800..816).for_each(|j| spoiled.set(i, j, entry(i, j))));
    spoiled
}

#[test]
fn a_zeroed_or_stale_tile_of_bf16_is_found() {
    let [a, b, c] = gaussian_product(&mut Rng::with_seed(1), Float::Bf16, (48, 4096, 4096), Layout::Rows);
    assert_eq!(verdict(&a, &b, &c, Options::new()), Verdict::Right);
    assert_eq!(verdict(&a, &b, &with_tile(&c, |_, _| Complex::ZERO), Options::new()), Verdict::Mismatch);
    assert_eq!(verdict(&a, &b, &with_tile(&c, |i, j| c.get(i - 16, j)), Options::new()), Verdict::Mismatch);
}

#[test]
fn a_dropped_last_step_is_found() {
    for (k, n, bound) in [(4096, 4096, Bound::WorstCase), (30_000, 830, Bound::Probabilistic)] {
        let [a, b, c] = gaussian_product(&mut Rng::with_seed(2), Float::F32, (32, k, n), Layout::Rows);
        let dropped = with_tile(&c, |i, j| c.get(i, j) - a.get(i, k - 1) * b.get(k - 1, j));
        let options = Options::new().tolerance(tolerance(k, Precision::accumulator(24), bound));
        assert_eq!([&c, &dropped].map(|c| verdict(&a, &b, c, options)), [Verdict::Right, Verdict::Mismatch]);
        assert_eq!(verdict(&a, &b, &dropped, Options::new()), Verdict::Mismatch);
    }
}

#[test]
fn products_with_less_precision_are_right_at_their_own_tolerance() {
    let [a, b, _] = gaussian_product(&mut Rng::with_seed(3), Float::F32, (40, 64, 40), Layout::Rows);
    let tf32 = |z: Complex| f32::from_bits((z.re as f32).to_bits() & !0x1FFF);
    let cut = Floats::new(Float::F32, Layout::Rows, (40, 40), |i, j| {
        f64::from((0..64).map(|t| tf32(a.get(i, t)) * tf32(b.get(t, j))).sum::<f32>()).into()
    });
    let in_halves = Floats::new(Float::F32, Layout::Rows, (40, 40), |i, j| {
        (0..64).fold(0.0, |sum, t| half::f16::from_f64(sum + (a.get(i, t) * b.get(t, j)).re).into()).into()
    });
    for (c, precision) in [(cut, Precision::accumulator(24).inputs(11)), (in_halves, Precision::accumulator(11))] {
        assert_eq!(verdict(&a, &b, &c, Options::new()), Verdict::Mismatch);
        assert_eq!(
            verdict(&a, &b, &c, Options::new().tolerance(tolerance(64, precision, Bound::WorstCase))),
            Verdict::Right
        );
    }
}

#[test]
fn every_damage_is_mended_where_the_search_splits() {
    let rng = &mut Rng::with_seed(4);
    for (ty, layout) in [(Float::F32, Layout::Rows), (Float::Cf64, Layout::Rows), (Float::F64, Layout::Columns)] {
        let [a, b, mut c] = gaussian_product(rng, ty, (300, 400, 900), layout);
        for damage in Damage::ALL {
            let wrong = damage.entries(rng, (300, 900));
            wrong.iter().for_each(|&(i, j)| c.set(i, j, c.get(i, j) + 2.0));
            expect(
                &Product::new(a.matrix(), b.matrix()),
                &mut c,
                (&Options::new().method(Method::Freivalds), 1.0),
                &wrong,
            );
        }
    }
}

/// Guesses recompute whole panels, which must not count a skipped entry, or a mended one, a second time.
#[test]
fn scattered_faults_are_mended_beside_lines_that_are_not_finite() {
    let rng = &mut Rng::with_seed(5);
    for (layout, factor) in [(Layout::Rows, 1), (Layout::Columns, 1), (Layout::Rows, 4)] {
        let (m, n) = (700, 800);
        let [mut a, mut b, good] = gaussian_product(rng, Float::F32, (m, 300, n), layout);
        a.set(5, 7, f64::NAN.into());
        b.set(9, 11, f64::INFINITY.into());
        let (mut c, mut wrong) = (good.clone(), scattered(rng, (m, n), factor * m));
        wrong.retain(|&(i, j)| i != 5 && j != 11);
        for &(i, j) in &wrong {
            c.set(i, j, c.get(i, j) + [3.0, -1e3, 1e20, f64::NAN][rng.usize(..40).saturating_sub(36)]);
        }
        let (product, options) = (Product::new(a.matrix(), b.matrix()), Options::new().method(Method::Freivalds));
        let mut arena = vec![0; matmend::repair_arena_size(&product, c.matrix(), &options).unwrap()];
        let report = matmend::repair(&product, &mut c.matrix_mut(), &options, &mut arena, &mut []).unwrap();
        assert_eq!((report.count, report.skipped), (wrong.len() as u64, (m + n - 1) as u64));
        assert!(wrong.iter().all(|&(i, j)| (c.get(i, j) - good.get(i, j)).norm_sqr() < 1e-6));
    }
}

/// Equal terms round alike, so the library's own blocked sums are further out than this tolerance allows.
#[test]
fn a_tight_tolerance_passes_a_correctly_rounded_product() {
    let filled = |shape, x: f64| Floats::new(Float::F64, Layout::Rows, shape, |_, _| x.into());
    for tolerance in [3e-16, 1e-15] {
        let truth = Case::new(filled((1, 3000), 0.1), filled((3000, 1), 0.7))
            .entries(Float::F64, Declared::tolerance(tolerance))[0]
            .truth
            .re;
        let (case, mut c) = (Case::new(filled((24, 3000), 0.1), filled((3000, 24), 0.7)), filled((24, 24), truth));
        c.set(5, 6, (truth * (1.0 + 6.0 * tolerance)).into());
        let options = Options::new().tolerance(tolerance).guarantee(Guarantee::Certain);
        expect(&case.product(), &mut c, (&options, 1.0), &[(5, 6)]);
    }
}

#[test]
fn a_complex_scalar_is_zero_only_if_both_parts_are() {
    let filled = |re, im| Floats::new(Float::Cf32, Layout::Rows, (1, 1), |_, _| Complex::new(re, im));
    let (one, broken) = (filled(1.0, 0.0), filled(f64::NAN, 0.0));
    for (re, im, a) in [(2.0, 0.0, &one), (0.0, 2.0, &one), (0.0, 0.0, &broken)] {
        let product = Product::new(a.matrix(), one.matrix()).alpha(Scalar::Complex(re, im));
        assert_eq!(expect(&product, &mut filled(re, im), (&Options::new(), 1.0), &[]), 0);
    }
}

#[test]
fn a_conjugated_c_is_mended_as_it_is_stored() {
    let (a, mut c, mut arena) = (Matrix::row_major(&[[1f32, 2.0]], 1, 1, 1).unwrap(), [[0f32; 2]], [0; 1 << 14]);
    let view = &mut MatrixMut::row_major(&mut c, 1, 1, 1).unwrap().conjugated();
    let report = matmend::repair(&Product::new(a, a), view, &Options::new(), &mut arena, &mut []).unwrap();
    assert_eq!((report.verdict, c), (Verdict::Repaired, [[-3.0, -4.0]]));
}

#[test]
fn a_stray_conjugation_is_found() {
    let [a, b, mut c] = gaussian_product(&mut Rng::with_seed(6), Float::Cf32, (40, 30, 50), Layout::Rows);
    for method in [Method::Freivalds, Method::Recompute] {
        c.set(7, 8, c.get(7, 8).conj());
        expect(&Product::new(a.matrix(), b.matrix()), &mut c, (&Options::new().method(method), 1.0), &[(7, 8)]);
    }
}
