//! How sharp an update of floats is, and that no honest kernel alarms it.

use fastrand::Rng;
use matmend::{Bf16, ErrorKind, Matrix, Options, Product, Report, Verdict};

use super::honest::{Order, Terms, split_k};
use super::layer::{At, Layer, anywhere, normal, reals, seeded};
use super::oracle::shortened;
use super::support::{Float, Floats, Layout, for_seeds};
use super::update::{Update, flags_of};

/// The layer's D is the old C.
fn begin<'a>(rng: &mut Rng, layer: &'a Layer, options: Options<'static>) -> Update<'a> {
    let case = &layer.case;
    let product = Product::new(case.a.matrix(), case.b.matrix()).alpha(case.alpha.re).beta(case.beta.re);
    Update::begin(rng, product, case.d.as_ref().unwrap().matrix(), options, 0)
}

fn end(rng: &mut Rng, update: &mut Update<'_>, c: &Floats) -> (Report, Vec<bool>) {
    let (report, flags) = update.end(rng, (c.clone().matrix_mut(), c.rows + c.cols), &mut []);
    (report.unwrap(), flags)
}

/// With an old C of that scale.
fn gaussian(rng: &mut Rng, ty: Float, shape: (usize, usize, usize), old: f64) -> Layer {
    Layer::gaussian(rng, ty, shape).plus(Layout::Rows, |_, _| old * normal(rng))
}

/// Each lone error of that share of its entry's size gets the flag of its row.
#[track_caller]
fn assert_finds(rng: &mut Rng, layer: &Layer, update: &mut Update<'_>, share: f64, is_chosen: impl Fn(At) -> bool) {
    for ((i, j), c) in layer.lone_errors(rng, share, is_chosen) {
        let (report, flags) = end(rng, update, &c);
        assert!(report.verdict == Verdict::Mismatch && flags[i], "{:?} at ({i}, {j}): {report:?}", c.ty);
        assert!(flags.iter().enumerate().all(|(line, &flag)| !flag || line == i || line == c.rows + j));
    }
}

#[test]
fn a_quarter_of_an_entry_is_found_in_f32() {
    for_seeds(2, |rng| {
        for (shape, old) in
            [((24, 4096, 300), 1.0), ((12, 64, 9000), 1.0), ((40, 300, 700), 30.0), ((40, 300, 700), 0.0)]
        {
            let (layer, options) = (gaussian(rng, Float::F32, shape, old), seeded(rng));
            let mut update = begin(rng, &layer, options);
            let (report, _) = end(rng, &mut update, &layer.c);
            assert!(report.verdict == Verdict::Right && report.resolution <= 0.25, "{shape:?}: {report:?}");
            assert_finds(rng, &layer, &mut update, 0.25, anywhere);
        }
    });
}

#[test]
fn the_reported_resolution_is_kept_in_every_type() {
    for_seeds(3, |rng| {
        for ty in [Float::F16, Float::Bf16, Float::F32, Float::F64] {
            let (layer, options) = (gaussian(rng, ty, (40, 128, 150), 1.0), seeded(rng));
            let mut update = begin(rng, &layer, options);
            let (report, _) = end(rng, &mut update, &layer.c);
            assert!(report.verdict == Verdict::Right && report.resolution < 1.0, "{ty:?}: {report:?}");
            assert!((0.2..30.0).contains(&(report.rms_error / ty.limits().0)), "{ty:?}: {report:?}");
            assert_finds(rng, &layer, &mut update, report.resolution, anywhere);
        }
    });
}

#[test]
fn masks_and_lines_of_any_scale_hide_nothing() {
    for_seeds(2, |rng| {
        let masked = Layer::gaussian(rng, Float::F32, (30, 64, 200));
        let masked = masked.plus(Layout::Rows, |_, j| if j >= 180 { -1e9 } else { normal(rng) });
        let scale = |line: usize| [1e9, 1e-9].get(line).copied().unwrap_or(1.0);
        let a = reals(Float::F32, (30, 64), |i, _| normal(rng) * scale(i));
        let b = reals(Float::F32, (64, 200), |_, j| normal(rng) * scale(j));
        let scaled = Layer::new(a, b, Float::F32).plus(Layout::Rows, |i, j| normal(rng) * scale(i) * scale(j));
        for layer in [masked, scaled] {
            let options = seeded(rng);
            let mut update = begin(rng, &layer, options);
            assert_eq!(end(rng, &mut update, &layer.c).0.verdict, Verdict::Right);
            assert_finds(rng, &layer, &mut update, 0.25, anywhere);
        }
    });
}

/// A huge row of A has a huge allowance for underflow, and a tiny column of B a huge weight.
#[test]
fn what_may_underflow_in_one_line_blinds_no_other() {
    let rng = &mut Rng::with_seed(1);
    for (ty, of_row, of_col) in [(Float::F32, 1e36, 1.0), (Float::F32, 1.0, 1e-39), (Float::F16, 1.0, 1e-7)] {
        let a = reals(ty, (30, 64), |i, _| normal(rng) * if i == 0 { of_row } else { 1.0 });
        let b = reals(ty, (64, 50), |_, j| normal(rng) / 8.0 * if j == 0 { of_col } else { 1.0 });
        let (layer, options) = (Layer::new(a, b, ty).plus(Layout::Rows, |_, _| 0.0), seeded(rng));
        let mut update = begin(rng, &layer, options);
        let (report, _) = end(rng, &mut update, &layer.c);
        assert!(report.verdict != Verdict::Mismatch && report.skipped <= 50, "{ty:?}: {report:?}");
        assert_finds(rng, &layer, &mut update, 0.25, |(i, j)| i > 0 && j > 0);
    }
}

#[test]
fn a_row_whose_terms_vanish_beside_its_old_values_has_an_honest_resolution() {
    let rng = &mut Rng::with_seed(8);
    let a = reals(Float::F32, (40, 16), |i, _| normal(rng) * if i == 1 { 1e-30 } else { 1.0 });
    let layer = Layer::new(a, reals(Float::F32, (16, 30), |_, _| normal(rng)), Float::F32);
    let layer = layer.plus(Layout::Rows, |_, j| if j == 3 { 1e-3 } else { 1.0 });
    let options = seeded(rng);
    let mut update = begin(rng, &layer, options);
    let (report, _) = end(rng, &mut update, &layer.c);
    assert_eq!(report.verdict, Verdict::Right);
    assert_finds(rng, &layer, &mut update, report.resolution, |at| at == (1, 3));
}

#[test]
fn a_blind_update_is_incomplete() {
    let rng = &mut Rng::with_seed(2);
    let [a, b] = [(20, 64), (64, 200)].map(|shape| reals(Float::F16, shape, |_, _| normal(rng) * 1e-3));
    let subnormal = Layer::new(a, b, Float::F16).plus(Layout::Rows, |_, _| 0.0);
    let (plain, narrow) =
        (gaussian(rng, Float::F32, (20, 256, 30), 1.0), gaussian(rng, Float::Bf16, (20, 16, 470), 1.0));
    let options = seeded(rng);
    for (layer, options) in [(subnormal, options), (plain, options.tolerance(0.1)), (narrow, options.roundings(100))] {
        let mut update = begin(rng, &layer, options);
        let (report, _) = end(rng, &mut update, &layer.c);
        assert!(report.verdict == Verdict::Incomplete && report.resolution >= 1.0, "{report:?}");
        assert!(report.rms_error < 1.0, "{report:?}");
    }
}

#[track_caller]
fn assert_quiet(rng: &mut Rng, layer: &Layer, options: Options<'static>, results: impl IntoIterator<Item = Floats>) {
    let mut update = begin(rng, layer, options);
    for (at, c) in results.into_iter().enumerate() {
        let (report, flags) = end(rng, &mut update, &c);
        assert!(report.verdict != Verdict::Mismatch && !flags.contains(&true), "{:?}, result {at}: {report:?}", c.ty);
    }
}

/// Each kind of terms, with an old C of each of those scales.
fn for_layers(ty: Float, shape: (usize, usize, usize), scales: &[f64], check: impl Fn(&mut Rng, &Layer)) {
    let rng = &mut Rng::with_seed(3);
    for terms in Terms::ALL {
        let plain = terms.layer(rng, ty, shape);
        for scale in scales {
            println!("{terms:?} {scale}");
            let layer = plain.clone().plus(Layout::Rows, |_, _| scale * normal(rng));
            check(rng, &layer);
        }
    }
}

#[test]
fn no_order_of_summation_raises_an_alarm() {
    let lanes = |lanes| Order::Forward { lanes, block: usize::MAX, is_fused: true };
    let orders = [Order::PLAIN, Order::Backward, Order::IntoOld, lanes(6), lanes(16), Order::Truncated { step: 4 }];
    for shape in [(8, 192, 40), (3, 12_288, 6)] {
        for_layers(Float::F32, shape, &[0.0, 1.0, 1e7], |rng, layer| {
            let options = seeded(rng);
            assert_quiet(rng, layer, options, orders.map(|order| order.multiply(layer, 24)));
        });
    }
}

#[test]
fn no_split_of_a_narrow_sum_raises_an_alarm() {
    for (ty, shape) in [(Float::Bf16, (60, 128, 24)), (Float::F16, (60, 32, 3))] {
        for_layers(ty, shape, &[0.0, 1.0, 300.0, 3000.0], |rng, layer| {
            let options = seeded(rng);
            assert_quiet(rng, layer, options, [1, 2, 8].map(|parts| split_k(layer, parts)));
        });
    }
}

#[test]
fn coarse_arithmetic_that_is_declared_raises_no_alarm() {
    for_layers(Float::F32, (10, 768, 12), &[0.0, 1.0], |rng, layer| {
        let with_tf32 = |round: fn(f64) -> f64| {
            let product = |at| {
                layer
                    .pairs(at)
                    .iter()
                    .map(|pair| pair.map(|x| shortened(x, 11, round)).iter().product::<f64>())
                    .sum::<f64>()
            };
            layer.result(|at| product(at) + layer.addend(at))
        };
        let options = seeded(rng).input_bits(11);
        assert_quiet(rng, layer, options, [f64::round, f64::trunc].map(with_tf32));
    });
    for_layers(Float::F16, (10, 768, 12), &[0.0, 1.0, 300.0], |rng, layer| {
        let options = seeded(rng).accumulator_bits(11);
        assert_quiet(rng, layer, options, [Order::PLAIN, Order::IntoOld].map(|order| order.multiply(layer, 11)));
    });
}

#[test]
fn a_sum_that_piles_up_still_shows_a_lost_entry() {
    let rng = &mut Rng::with_seed(4);
    let layer = Terms::OneSigned.layer(rng, Float::F32, (20, 2048, 100)).plus(Layout::Rows, |_, _| normal(rng));
    let options = seeded(rng);
    let mut update = begin(rng, &layer, options);
    assert_eq!(end(rng, &mut update, &layer.c).0.verdict, Verdict::Right);
    assert_finds(rng, &layer, &mut update, 0.25, anywhere);
}

#[test]
fn a_correctly_rounded_infinity_raises_no_alarm() {
    let rng = &mut Rng::with_seed(5);
    for (alpha, beta) in [(1e30, 1.0), (1.0, 1e30), (1e200, 1.0), (1e5, 1.0)] {
        let (layer, options) = (gaussian(rng, Float::F16, (9, 8, 12), 1.0).scaled(alpha, beta), seeded(rng));
        assert_quiet(rng, &layer, options, [layer.c.clone()]);
    }
}

#[test]
fn a_nan_in_b_leaves_only_its_column_unjudged() {
    for_seeds(3, |rng| {
        let (mut layer, options) = (gaussian(rng, Float::F32, (30, 64, 200), 1.0), seeded(rng));
        let clean = layer.clone();
        layer.case.b.set(5, 77, f64::NAN.into());
        let mut update = begin(rng, &layer, options);
        let spoiled = |mut c: Floats| {
            (0..30).for_each(|i| c.set(i, 77, f64::NAN.into()));
            c
        };
        let (report, _) = end(rng, &mut update, &spoiled(clean.c.clone()));
        assert_eq!((report.verdict, report.skipped), (Verdict::Incomplete, 30));
        for (at, c) in clean.lone_errors(rng, 0.25, |(_, j)| j != 77) {
            let (report, flags) = end(rng, &mut update, &spoiled(c));
            assert!(report.verdict == Verdict::Mismatch && flags[at.0] && !flags[30 + 77], "{at:?}");
        }
    });
}

#[test]
fn with_a_beta_of_zero_it_is_as_sharp_as_any_check() {
    for_seeds(2, |rng| {
        for ty in [Float::Bf16, Float::F32] {
            let layer = Layer::gaussian(rng, ty, (30, 64, 1500)).plus(Layout::Rows, |_, _| f64::NAN).scaled(1.5, 0.0);
            let options = seeded(rng);
            let mut update = begin(rng, &layer, options);
            assert_eq!(end(rng, &mut update, &layer.c).0.verdict, Verdict::Right);
            for (at, c) in layer.lone_errors(rng, layer.share(), anywhere) {
                let (report, flags) = end(rng, &mut update, &c);
                assert_eq!(
                    (report.verdict, report.count, flags),
                    (Verdict::Mismatch, 1, flags_of(&[at], (30, 1500)).0)
                );
            }
        }
    });
}

#[test]
fn the_options_of_the_end_judge_a_sketch_that_was_taken_with_others() {
    let rng = &mut Rng::with_seed(6);
    let layer = gaussian(rng, Float::F16, (20, 64, 2000), 1.0);
    let choices = [Options::new(), Options::new().roundings(1), Options::new().resolution(0.01).confidence_bits(27)];
    for (first, second) in choices.into_iter().flat_map(|first| choices.map(|second| (first, second))) {
        let mut update = begin(rng, &layer, first);
        update.options = second;
        let (report, _) = end(rng, &mut update, &layer.c);
        assert_eq!(report.verdict, Verdict::Right, "{first:?} {second:?}");
        assert_finds(rng, &layer, &mut update, report.resolution, anywhere);
    }
}

#[test]
fn a_sketch_for_another_accumulator_is_refused() {
    let rng = &mut Rng::with_seed(7);
    let layer = gaussian(rng, Float::F32, (20, 16, 30), 1.0);
    for [first, second] in [[0, 53], [53, 0]] {
        let mut update = begin(rng, &layer, Options::new().accumulator_bits(first));
        update.options = Options::new().accumulator_bits(second);
        let (outcome, _) = update.end(rng, (layer.c.clone().matrix_mut(), 0), &mut []);
        assert_eq!(outcome.unwrap_err().kind(), ErrorKind::Argument);
    }
}

#[test]
fn the_sketch_of_a_large_c_is_at_most_an_eighth_of_it() {
    fn check<T: matmend::Element + Default>() {
        let zero = [T::default()];
        let matrix = |shape| Matrix::strided(&zero, 0, shape, (0, 0)).unwrap();
        for (m, k, n) in [(4096, 4096, 4096), (4096, 1 << 20, 4096), (8000, 64, 3500), (3000, 512, 32_000)] {
            for options in [Options::new(), Options::new().resolution(1e-6), Options::new().confidence_bits(27)] {
                let size =
                    matmend::update_size(&Product::new(matrix((m, k)), matrix((k, n))), matrix((m, n)), &options, 0);
                assert!(size.unwrap() <= m * n * size_of::<T>() / 8, "{size:?} for {m} × {k} × {n}");
            }
        }
    }
    check::<Bf16>();
    check::<f32>();
    check::<[f32; 2]>();
    check::<f64>();
}
