//! A report says how sharp its check was, and a check that was blind says so.

use fastrand::Rng;
use matmend::{Options, Verdict};

use super::honest::split_k;
use super::layer::{Layer, anywhere, each_way, normal, seeded};
use super::oracle::Declared;
use super::support::{Float, Layout, for_seeds};

const SHAPE: (usize, usize, usize) = (64, 256, 600);

#[test]
fn an_error_of_the_reported_resolution_is_found() {
    let rng = &mut Rng::with_seed(1);
    for ty in [Float::F16, Float::Bf16, Float::F32, Float::F64] {
        let layer = Layer::gaussian(rng, ty, SHAPE);
        for options in each_way(rng) {
            let resolution = layer.verify(&layer.c, options).resolution;
            assert!(0.0 < resolution && resolution <= 1.5 * layer.share(), "{ty:?}: {resolution:e}");
            for (at, c) in layer.lone_errors(rng, resolution, anywhere) {
                assert_eq!(layer.verify(&c, options).verdict, Verdict::Mismatch, "{ty:?} at {at:?}");
            }
        }
    }
}

#[test]
fn the_resolution_can_be_chosen() {
    let rng = &mut Rng::with_seed(2);
    let choices =
        [(Float::Bf16, 1.0 / 16.0), (Float::Bf16, 0.01), (Float::F16, 0.005), (Float::F32, 0.1), (Float::F32, 7.0)];
    for (ty, resolution) in choices {
        let layer = Layer::gaussian(rng, ty, SHAPE);
        let layer = layer.declaring(Declared { resolution, roundings: 1, ..Declared::default() });
        layer.assert_sharp(rng, anywhere);
        for report in each_way(rng).map(|options| layer.verify(&layer.c, options)) {
            assert!(report.resolution <= resolution.min(0.5), "{ty:?} {resolution}: {report:?}");
        }
    }
}

#[test]
fn a_resolution_below_the_allowance_is_not_claimed() {
    let rng = &mut Rng::with_seed(3);
    let layer =
        Layer::gaussian(rng, Float::Bf16, SHAPE).declaring(Declared { resolution: 0.02, ..Declared::default() });
    let at = (5, 5);
    for report in each_way(rng).map(|options| layer.verify(&layer.c, options)) {
        assert!(
            report.verdict == Verdict::Right && report.resolution * layer.size(at) > layer.allowance(at),
            "{report:?}"
        );
    }
}

#[test]
fn the_error_is_measured() {
    for_seeds(3, |rng| {
        let mut layer = Layer::gaussian(rng, Float::F32, SHAPE);
        layer.declared.input_bits = 11;
        for error in [3e-6, 2e-4] {
            let c = layer.result(|at| layer.truth(at) + error * normal(rng));
            for report in each_way(rng).map(|options| layer.verify(&c, options)) {
                assert!(
                    report.verdict == Verdict::Right && (0.7..1.4).contains(&(report.rms_error / error)),
                    "{report:?}"
                );
            }
        }
    });
}

#[test]
fn more_roundings_show_as_more_error() {
    let rng = &mut Rng::with_seed(4);
    let layer = Layer::gaussian(rng, Float::Bf16, (40, 256, 200));
    let split = split_k(&layer, 8);
    for options in each_way(rng) {
        let [once, often] = [&layer.c, &split].map(|c| layer.verify(c, options).rms_error / Float::Bf16.limits().0);
        assert!((0.2..0.7).contains(&once) && often > 1.5 * once, "{once} {often}");
    }
}

#[test]
fn a_blind_check_is_incomplete() {
    let rng = &mut Rng::with_seed(5);
    let layer = Layer::gaussian(rng, Float::F32, (20, 1024, 30));
    let blinds: [(f64, u32); 3] = [(2.0, 0), (0.5, 0), (0.0, 3)];
    for (tolerance, bits) in blinds {
        let layer = layer.clone().declaring(Declared::tolerance(tolerance));
        for options in each_way(rng).map(|options| options.accumulator_bits(bits)) {
            for mut c in [layer.c.clone(), layer.result(|_| 0.0)] {
                for report in [layer.verify(&c, options), layer.repair(&mut c, options)] {
                    assert_eq!((report.verdict, report.skipped), (Verdict::Incomplete, 20 * 30), "{report:?}");
                    assert!(report.resolution >= 1.0, "{report:?}");
                }
            }
        }
    }
}

#[test]
fn only_the_entries_that_a_check_is_blind_to_are_skipped() {
    let rng = &mut Rng::with_seed(6);
    let mut layer = Layer::gaussian(rng, Float::F32, (20, 1024, 30));
    // A row of one term has an allowance of 0.3 of its size.
    (1..1024).for_each(|t| layer.case.a.set(4, t, 0.0.into()));
    let layer = Layer::new(layer.case.a, layer.case.b, Float::F32).declaring(Declared::tolerance(0.3));
    assert_eq!(layer.verify(&layer.c, Options::new()).skipped, 19 * 30);
    let found = layer.locate(&layer.result(|at| -layer.truth(at)), seeded(rng));
    assert!(found.into_iter().eq((0..30).map(|j| (4, j))));
}

#[test]
fn masks_and_biases_do_not_dilute_the_measured_error() {
    let rng = &mut Rng::with_seed(6);
    let plain = Layer::gaussian(rng, Float::F32, SHAPE).declaring(Declared { input_bits: 11, ..Declared::default() });
    let layers = [
        plain.clone().plus(Layout::RowVector, |_, _| 100.0 * normal(rng)),
        plain.clone().plus(Layout::Rows, |i, j| if j > 9 * i { -1e9 } else { 0.0 }),
        plain.plus(Layout::Rows, |_, _| if rng.u8(..10) == 0 { -1e9 } else { 0.0 }),
    ];
    for layer in layers {
        let c = layer.result(|at| layer.truth(at) + 2e-4 * normal(rng));
        for report in each_way(rng).map(|options| layer.verify(&c, options)) {
            assert!(report.verdict == Verdict::Right && (1.4e-4..2.8e-4).contains(&report.rms_error), "{report:?}");
        }
    }
}
