//! Where faults form a region, all of it is located and mended, down to the allowance.

use fastrand::Rng;

use super::layer::{At, Layer, normal};
use super::support::{Damage, Float, Layout, for_seeds, scattered};

const SHAPE: (usize, usize, usize) = (70, 64, 1300);

#[test]
fn a_region_of_zeros() {
    let rng = &mut Rng::with_seed(1);
    let regions: [fn(At) -> bool; 6] = [
        |(i, j)| (16..32).contains(&i) && (640..656).contains(&j),
        |(i, j)| (9..40).contains(&i) && (1001..1070).contains(&j),
        |(i, _)| i == 69,
        |(_, j)| j == 700,
        |(_, j)| j >= 1280,
        |_| true,
    ];
    for ty in [Float::F16, Float::Bf16, Float::F32] {
        let layer = Layer::gaussian(rng, ty, SHAPE);
        for is_inside in regions {
            layer.assert_whole(rng, &layer.result(|at| if is_inside(at) { 0.0 } else { layer.truth(at) }));
        }
    }
}

#[test]
fn a_region_that_kept_its_old_values() {
    for_seeds(4, |rng| {
        let layer = Layer::gaussian(rng, Float::Bf16, SHAPE).plus(Layout::Rows, |_, _| 2.0 * normal(rng));
        for damage in [Damage::Row, Damage::Column, Damage::Cross, Damage::Tile, Damage::Band] {
            let mut c = layer.c.clone();
            damage.entries(rng, layer.shape()).into_iter().for_each(|(i, j)| c.set(i, j, layer.addend((i, j)).into()));
            layer.assert_whole(rng, &c);
        }
    });
}

/// Most of the errors lie between the allowance and the floor.
#[test]
fn a_block_that_drifts() {
    for_seeds(6, |rng| {
        for ty in [Float::Bf16, Float::F32] {
            let layer = Layer::gaussian(rng, ty, SHAPE);
            let (mut c, top, left) = (layer.c.clone(), rng.usize(..20), rng.usize(..1200));
            for (i, j) in scattered(rng, (48, 80), 200) {
                let error = 2.5 * layer.share() / 25f64.powf(rng.f64());
                layer.spoil(rng, &mut c, (top + i, left + j), error);
            }
            layer.assert_whole(rng, &c);
        }
    });
}

#[test]
fn faults_of_all_sizes_in_one_row() {
    for_seeds(6, |rng| {
        let layer = Layer::gaussian(rng, Float::F32, SHAPE);
        let (mut c, i) = (layer.c.clone(), rng.usize(..SHAPE.0));
        for (step, factor) in [1e9, 3.0, 1e5, 3.0, 1e2, 3.0].into_iter().enumerate() {
            let at = (i, 200 * step + rng.usize(..200));
            layer.spoil(rng, &mut c, at, factor * layer.share() * layer.size(at));
        }
        layer.assert_whole(rng, &c);
    });
}
