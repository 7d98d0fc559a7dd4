//! The floor holds at any shape, and for any mix of types.

use fastrand::Rng;
use matmend::{Guarantee, Method, Verdict};

use super::layer::{Layer, anywhere, normal, reals, seeded};
use super::support::{Float, for_seeds};

const REAL_TYPES: [Float; 4] = [Float::F16, Float::Bf16, Float::F32, Float::F64];

#[test]
fn ordinary_shapes() {
    for_seeds(3, |rng| {
        for ty in REAL_TYPES {
            for shape in [(70, 200, 130), (1, 300, 500), (500, 300, 1), (60, 2, 300)] {
                Layer::gaussian(rng, ty, shape).assert_sharp(rng, anywhere);
            }
        }
    });
}

#[test]
fn long_rows() {
    let rng = &mut Rng::with_seed(1);
    for ty in [Float::F16, Float::Bf16, Float::F32] {
        for shape in [(1, 24, 32_000), (18, 24, 12_000)] {
            Layer::gaussian(rng, ty, shape).assert_sharp(rng, anywhere);
        }
    }
}

#[test]
fn one_percent_of_an_entry_of_4096_terms() {
    let rng = &mut Rng::with_seed(2);
    let layer = Layer::gaussian(rng, Float::F32, (24, 4096, 100));
    assert!(layer.share() < 0.0011);
    layer.assert_sharp(rng, anywhere);
}

#[test]
fn a_long_sum_that_is_lost_is_found() {
    let rng = &mut Rng::with_seed(3);
    let layer = Layer::gaussian(rng, Float::F32, (4, 262_144, 5));
    layer.assert_verdict(rng, &layer.c, Verdict::Right);
    let zeroed = layer.result(|_| 0.0);
    layer.assert_verdict(rng, &zeroed, Verdict::Mismatch);
    let found = layer.locate(&zeroed, seeded(rng).guarantee(Guarantee::Certain));
    assert!(layer.places().all(|at| found.contains(&at) || layer.truth(at).abs() < 0.1), "{found:?}");
}

#[test]
fn long_sums() {
    let rng = &mut Rng::with_seed(4);
    for ty in [Float::Bf16, Float::F32] {
        Layer::gaussian(rng, ty, (10, 30_000, 20)).assert_sharp(rng, anywhere);
    }
}

#[test]
fn two_of_three_doubles_make_a_double_accumulator() {
    let (rng, [single, double]) = (&mut Rng::with_seed(5), [Float::F32, Float::F64]);
    for ([a, b, c], is_double) in [
        ([single, double, double], true),
        ([double, single, double], true),
        ([single, single, double], false),
        ([double, single, single], false),
    ] {
        let layer = Layer::new(reals(a, (30, 400), |_, _| normal(rng)), reals(b, (400, 50), |_, _| normal(rng)), c);
        assert_eq!(layer.share() < 1e-12, is_double);
        layer.assert_sharp(rng, anywhere);
        let as_singles = layer.result(|at| (layer.truth(at) as f32).into());
        layer.assert_verdict(rng, &as_singles, if is_double { Verdict::Mismatch } else { Verdict::Right });
    }
}

#[test]
fn an_ordinary_product_is_screened_and_not_recomputed() {
    let rng = &mut Rng::with_seed(6);
    for ty in REAL_TYPES {
        let layer = Layer::gaussian(rng, ty, (256, 256, 512));
        for _ in 0..8 {
            let report = layer.verify(&layer.c, seeded(rng));
            assert_eq!((report.verdict, report.method), (Verdict::Right, Method::Freivalds), "{ty:?}");
        }
    }
}
