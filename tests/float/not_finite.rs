//! NaN, infinity, and the ends of the range.

use fastrand::Rng;
use matmend::{Method, Options};

use crate::expect;
use crate::oracle::Case;
use crate::support::{Complex, Float, Floats, Layout, gaussian, gaussian_product};

/// Each method, in the least and the full arena.
fn setups() -> impl Iterator<Item = (Options, f64)> {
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
            let mut c =
                Floats::new(
                    ty,
                    layout,
                    (40, 50),
                    |i, j| if i == 3 || j == 6 { f64::NAN.into() } else { good.get(i, j) },
                );
            assert_eq!(expect(&case.product(), &mut c, (&options, arena), &[]), 40 + 50 - 1 + 8);
            c.set(7, 30, 999.0.into());
            assert_eq!(expect(&case.product(), &mut c, (&options, arena), &[(7, 30)]), 97);
            assert_eq!(matmend::limits(&case.product(), c.matrix(), &options, 3, 0).unwrap().floor, f64::INFINITY);
            let broken = Case { alpha: f64::NAN.into(), ..case.clone() };
            assert_eq!(expect(&broken.product(), &mut c, (&options, arena), &[]), 2000);
        }
    }
}

#[test]
fn a_sum_that_may_overflow_is_skipped() {
    for (ty, big) in [(Float::F32, 1e19), (Float::F64, 1e154)] {
        let a = Floats::new(ty, Layout::Rows, (20, 8), |i, _| if i == 2 { big } else { 1.0 }.into());
        let b =
            Floats::new(ty, Layout::Rows, (8, 20), |t, j| if j == 5 { big * [1.0, -1.0][t / 4] } else { 0.0 }.into());
        let case = Case::new(a, b);
        for (options, arena) in setups() {
            let mut c = Floats::new(ty, Layout::Rows, (20, 20), |i, j| {
                if (i, j) == (2, 5) { f64::INFINITY } else { 0.0 }.into()
            });
            assert_eq!(expect(&case.product(), &mut c, (&options, arena), &[]), 1);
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
        let entries = case.entries(ty, 0.0);
        for (options, arena) in setups() {
            let mut c = Floats::new(ty, Layout::Rows, (20, 30), |i, j| entries[i * 30 + j].truth);
            c.set(7, 8, 1e8.into());
            assert_eq!(expect(&case.product(), &mut c, (&options, arena), &[(7, 8)]), 0, "{ty:?} {scale}");
        }
    }
}
