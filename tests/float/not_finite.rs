//! NaN, infinity, and the ends of the range.

use fastrand::Rng;
use matmend::{Method, Options, Product};

use super::expect;
use super::oracle::{Case, Declared};
use super::support::{Complex, Float, Floats, Layout, gaussian, gaussian_product};

/// Each method, in the least and the full arena.
fn setups() -> impl Iterator<Item = (Options<'static>, f64)> {
    [Method::Freivalds, Method::Recompute]
        .into_iter()
        .flat_map(|method| [0.0, 1.0].map(|arena| (Options::new().method(method), arena)))
}

#[test]
fn unexplained_values_are_faults_and_hide_no_others() {
    let rng = &mut Rng::with_seed(1);
    for (ty, (options, arena)) in Float::ALL.into_iter().flat_map(|ty| setups().map(move |setup| (ty, setup))) {
        let [a, b, mut c] = gaussian_product(rng, ty, (40, 30, 90), Layout::Rows);
        let (wrong, case) = ([(3, 4), (3, 80), (9, 4), (9, 50), (20, 0)], Case::new(a, b));
        for ((i, j), value) in wrong.into_iter().zip([f64::NAN, 999.0, 3e38, -999.0, f64::NEG_INFINITY]) {
            c.set(i, j, value.into());
        }
        assert_eq!(expect(&case.product(), &mut c, (&options, arena), &wrong), 0);
        assert_eq!(expect(&case.product(), &mut c, (&options, arena), &[]), 0);
    }
}

#[test]
fn just_the_entries_with_a_term_that_is_not_finite_are_skipped() {
    let rng = &mut Rng::with_seed(2);
    for (ty, layout) in Float::ALL.into_iter().zip([Layout::Rows, Layout::Columns].into_iter().cycle()) {
        let [mut a, mut b, good] = gaussian_product(rng, ty, (40, 30, 50), layout);
        a.set(3, 4, f64::NAN.into());
        b.set(5, 6, f64::INFINITY.into());
        let d = Floats::new(ty, Layout::Rows, (40, 50), |i, j| {
            if i == j && i < 10 { f64::NEG_INFINITY } else { 0.0 }.into()
        });
        let case = Case { d: Some(d), ..Case::new(a, b) };
        for (options, arena) in setups() {
            let mut c = Floats::new(ty, layout, (40, 50), |i, j| {
                if i == 3 || j == 6 { f64::NAN.into() } else { good.get(i, j) + case.addend((i, j)) }
            });
            assert_eq!(expect(&case.product(), &mut c, (&options, arena), &[]), 40 + 50 - 1);
            c.set(7, 30, 999.0.into());
            c.set(8, 8, good.get(8, 8));
            assert_eq!(expect(&case.product(), &mut c, (&options, arena), &[(7, 30), (8, 8)]), 40 + 50 - 1);
            assert_eq!(
                matmend::entry_limits(&case.product(), c.matrix(), &options, 3, 0).unwrap().floor,
                f64::INFINITY
            );
            let broken = Case { alpha: f64::NAN.into(), ..case.clone() };
            assert_eq!(expect(&broken.product(), &mut c, (&options, arena), &[]), 2000);
        }
    }
}

#[test]
fn a_sum_that_may_overflow_is_skipped() {
    for (ty, big) in [(Float::F32, 1e19), (Float::F64, 4e153)] {
        let a = Floats::new(ty, Layout::Rows, (20, 8), |i, _| if i == 2 { big } else { 1.0 }.into());
        let b =
            Floats::new(ty, Layout::Rows, (8, 20), |t, j| if j == 5 { big * [1.0, -1.0][t / 4] } else { 0.0 }.into());
        let case = Case::new(a, b);
        for (options, arena) in setups() {
            let mut c = Floats::new(ty, Layout::Rows, (20, 20), |i, j| {
                if (i, j) == (2, 5) { f64::INFINITY } else { 0.0 }.into()
            });
            assert_eq!(expect(&case.product(), &mut c, (&options, arena), &[]), 1);
            c.set(2, 5, (big * big).into());
            assert_eq!(expect(&case.product(), &mut c.clone(), (&options, arena), &[(2, 5)]), 0);
            let limits = matmend::entry_limits(&case.product(), c.matrix(), &options, 2, 5).unwrap();
            assert_eq!([limits.allowance, limits.floor], [f64::INFINITY; 2]);
        }
    }
}

#[test]
fn a_large_addend_excuses_an_infinity_only_if_a_partial_sum_can_reach_it() {
    let filled = |shape, x: f64| Floats::new(Float::F32, Layout::Rows, shape, |_, _| x.into());
    for (term, wrong) in [(1.0, &[(0, 0)][..]), (3e37, &[])] {
        let a = Floats::new(Float::F32, Layout::Rows, (1, 2), |_, t| [term, -term][t].into());
        let case = Case { d: Some(filled((1, 1), 3.3e38)), ..Case::new(a, filled((2, 1), 1.0)) };
        for (options, arena) in setups() {
            let skipped = expect(&case.product(), &mut filled((1, 1), f64::INFINITY), (&options, arena), wrong);
            assert_eq!(skipped, 1 - wrong.len() as u64);
        }
    }
}

#[test]
fn a_rounded_infinity_is_right_and_a_saturated_value_is_not() {
    let [a, b] = [0; 2]
        .map(|_| Floats::new(Float::F16, Layout::Rows, (20, 20), |i, j| if i == j { 1000.0 } else { 0.0 }.into()));
    let case = Case::new(a, b);
    for (options, arena) in setups() {
        let mut c = Floats::new(Float::F16, Layout::Rows, (20, 20), |i, j| if i == j { 1e6 } else { 0.0 }.into());
        c.set(4, 4, 65504.0.into());
        c.set(5, 5, f64::NEG_INFINITY.into());
        assert_eq!(expect(&case.product(), &mut c, (&options, arena), &[(4, 4), (5, 5)]), 0);
        assert_eq!([c.get(4, 4).re, c.get(5, 5).re], [f64::INFINITY; 2]);
    }
}

/// Squares overflow and underflow, and for the last pair even the norms do.
#[test]
fn factors_at_opposite_ends_of_the_range_are_judged() {
    let rng = &mut Rng::with_seed(3);
    for (ty, scale) in [(Float::Cf32, 1e30), (Float::Bf16, 1e-30), (Float::F64, 1e-290), (Float::F64, 4e307)] {
        let unit = |rng: &mut Rng| Complex::new(gaussian(rng).re.signum(), 1.0);
        let a = Floats::new(ty, Layout::Rows, (20, 50), |_, _| unit(rng) * scale);
        let case = Case::new(a, Floats::new(ty, Layout::Rows, (50, 30), |_, _| unit(rng) * (1e6 / scale)));
        let entries = case.entries(ty, Declared::default());
        for (options, arena) in setups() {
            let mut c = Floats::new(ty, Layout::Rows, (20, 30), |i, j| entries[i * 30 + j].truth);
            c.set(7, 8, 1e8.into());
            assert_eq!(expect(&case.product(), &mut c, (&options, arena), &[(7, 8)]), 0, "{ty:?} {scale}");
        }
    }
}

/// No weight is small enough for it, and with powers of two no rounding noise makes the row suspect.
#[test]
fn a_huge_column_hides_no_error_in_another() {
    for (types, huge, error) in [
        ([Float::F32; 2], 2f64.powi(127), 1e-4),
        ([Float::F64; 2], 2f64.powi(1023), 1e-12),
        ([Float::F16, Float::F64], 2f64.powi(200), 1e-4),
    ] {
        let a = Floats::new(types[0], Layout::Rows, (3, 1), |_, _| (1.0 / 1024.0).into());
        let b = Floats::new(types[1], Layout::Rows, (1, 9), |_, j| if j == 0 { huge } else { 1.0 }.into());
        let good = Floats::new(types[1], Layout::Rows, (3, 9), |_, j| b.get(0, j) / 1024.0);
        for (seed, (options, arena)) in (0..8).flat_map(|seed| setups().map(move |setup| (seed, setup))) {
            let (mut c, options) = (good.clone(), options.seed([seed; 32]));
            c.set(1, 4, good.get(1, 4) * (1.0 + error));
            assert_eq!(expect(&Product::new(a.matrix(), b.matrix()), &mut c, (&options, arena), &[(1, 4)]), 0);
        }
    }
}

#[test]
fn the_floor_is_finite_where_only_a_norm_overflows() {
    let filled = |shape, x: f64| Floats::new(Float::F64, Layout::Rows, shape, |_, _| x.into());
    let floor = |x: f64, y: f64| {
        let (case, c) = (Case::new(filled((1, 4), x), filled((4, 1), y)), filled((1, 1), 0.0));
        matmend::entry_limits(&case.product(), c.matrix(), &Options::new(), 0, 0).unwrap().floor
    };
    // Beside zeros the allowance is η, and the truth may have underflowed by as much.
    let underflow = 4.0 * f64::MIN_POSITIVE * 1e308;
    for (other, expected) in [(0.0, 3.0 * underflow), (1e-208, floor(1e100, 1.0))] {
        for ratio in [floor(1e308, other) / expected, floor(other, 1e308) / expected] {
            assert!((ratio - 1.0).abs() < 1e-5, "{other} {ratio}");
        }
    }
}

#[test]
fn what_lies_in_a_column_without_a_weight_hides_nothing() {
    for (padding, (options, arena)) in
        [0.0, f64::NAN].into_iter().flat_map(|padding| setups().map(move |setup| (padding, setup)))
    {
        let [a, mut b, good] = gaussian_product(&mut Rng::with_seed(4), Float::Bf16, (30, 40, 200), Layout::Rows);
        (0..40).for_each(|t| b.set(t, 199, padding.into()));
        let bias = |_, j: usize| if j == 199 && padding != 0.0 { -1e9 } else { 0.0 }.into();
        let case = Case { d: Some(Floats::new(Float::F32, Layout::RowVector, (30, 200), bias)), ..Case::new(a, b) };
        let mut c =
            Floats::new(
                Float::Bf16,
                Layout::Rows,
                (30, 200),
                |i, j| if j == 199 { Complex::ZERO } else { good.get(i, j) },
            );
        c.set(3, 199, 1e10.into());
        c.set(3, 7, 1000.0.into());
        let wrong: &[_] = if padding == 0.0 { &[(3, 7), (3, 199)] } else { &[(3, 7)] };
        expect(&case.product(), &mut c, (&options, arena), wrong);
    }
}

#[test]
fn alpha_does_not_bear_on_an_empty_sum_and_passes_nothing_by_being_huge() {
    let filled = |shape: (usize, usize), x: f64| Floats::new(Float::Cf64, Layout::Rows, shape, |_, _| x.into());
    let empty = Case {
        alpha: f64::NAN.into(),
        d: Some(filled((3, 3), 1.0)),
        ..Case::new(filled((3, 0), 0.0), filled((0, 3), 0.0))
    };
    let huge =
        Case { alpha: Complex::new(1.5e308, 1.5e308), ..Case::new(filled((3, 1), 1e-150), filled((1, 3), 1e-150)) };
    let overflowing = Case { alpha: 1e300.into(), ..Case::new(filled((3, 1), 1e5), filled((1, 3), 1e5)) };
    for (options, arena) in setups() {
        let skipped = [&empty, &huge, &overflowing]
            .map(|case| expect(&case.product(), &mut filled((3, 3), 1.0), (&options, arena), &[]));
        assert_eq!(skipped, [0, 9, 9]);
    }
}
