//! A prepared B of floats makes a check no less sharp.

use fastrand::Rng;
use matmend::{Options, Verdict};

use super::layer::{At, Layer, anywhere, normal, reals, seeded};
use super::oracle::{Case, Declared};
use super::support::{Float, Layout, for_seeds};
use super::{prepare, verdict};

/// C passes, but not with any of the chosen entries at its floor.
#[track_caller]
pub fn assert_sharp(rng: &mut Rng, layer: &Layer, bytes: &[u8], is_chosen: impl Fn(At) -> bool) {
    let (product, options) = (layer.case.product().prepared(bytes), layer.declared.set_in(seeded(rng)));
    assert_eq!(verdict(&product, layer.c.matrix(), &options), Ok(Verdict::Right));
    for (at, c) in layer.lone_errors(rng, layer.share(), is_chosen) {
        assert_eq!(verdict(&product, c.matrix(), &options), Ok(Verdict::Mismatch), "{:?} at {at:?}", c.ty);
    }
}

/// With default options, and without knowing the addend.
fn prepared(rng: &mut Rng, layer: &Layer) -> Vec<u8> {
    prepare(&Case { d: None, ..layer.case.clone() }.product(), layer.c.matrix(), &seeded(rng))
}

#[test]
fn long_rows_and_long_sums() {
    for_seeds(2, |rng| {
        for ty in [Float::F16, Float::Bf16, Float::F32, Float::F64] {
            for shape in [(1, 48, 9000), (20, 64, 1500), (2, 4096, 60)] {
                let layer = Layer::gaussian(rng, ty, shape);
                let bytes = prepared(rng, &layer);
                assert_sharp(rng, &layer, &bytes, anywhere);
            }
        }
    });
}

#[test]
fn masks_and_loud_biases() {
    for_seeds(2, |rng| {
        for (ty, low) in [(Float::Bf16, -1e9), (Float::F32, -1e9), (Float::F32, f64::NEG_INFINITY), (Float::F16, 900.0)]
        {
            let layer = Layer::gaussian(rng, ty, (6, 64, 1200));
            let layer = layer.plus(Layout::RowVector, |_, j| if j % 100 == 99 { low } else { normal(rng) });
            let bytes = prepared(rng, &layer);
            assert_sharp(rng, &layer, &bytes, |(_, j)| j % 100 != 99);
        }
    });
}

#[test]
fn a_finer_resolution_than_was_prepared_for() {
    for_seeds(3, |rng| {
        let layer = Layer::gaussian(rng, Float::Bf16, (4, 64, 2000));
        let (bytes, finer) =
            (prepared(rng, &layer), Declared { resolution: 0.03, roundings: 1, ..Declared::default() });
        assert_sharp(rng, &layer.declaring(finer), &bytes, anywhere);
    });
}

#[test]
fn widespread_errors() {
    for_seeds(4, |rng| {
        let layer = Layer::gaussian(rng, Float::Bf16, (8, 64, 1000));
        let (bytes, mut c) = (prepared(rng, &layer), layer.c.clone());
        layer.places().step_by(10).for_each(|at| layer.spoil(rng, &mut c, at, 2.0 * layer.allowance(at)));
        assert_eq!(verdict(&layer.case.product().prepared(&bytes), c.matrix(), &seeded(rng)), Ok(Verdict::Mismatch));
    });
}

/// Another B stands in, which any read would notice.
#[test]
fn an_ordinary_product_passes_without_reading_b() {
    for_seeds(4, |rng| {
        for ty in [Float::F16, Float::Bf16, Float::F32, Float::F64] {
            let layer = Layer::gaussian(rng, ty, (4, 256, 1500));
            let (bytes, other) = (prepared(rng, &layer), Case::new(layer.case.a, reals(ty, (256, 1500), |_, _| 1.0)));
            let outcome = verdict(&other.product().prepared(&bytes), layer.c.matrix(), &Options::new());
            assert_eq!(outcome, Ok(Verdict::Right), "{ty:?}");
        }
    });
}
