//! Large entries raise no floor but their own.

use super::layer::{Layer, anywhere, normal, reals};
use super::support::{Float, Layout, for_seeds};

const TYPES: [Float; 3] = [Float::Bf16, Float::F32, Float::F64];

fn is_loud(j: usize) -> bool {
    j % 211 == 5
}

#[test]
fn loud_columns_of_the_addend() {
    for_seeds(2, |rng| {
        for (ty, layout) in TYPES.into_iter().flat_map(|ty| [(ty, Layout::Rows), (ty, Layout::RowVector)]) {
            let layer = Layer::gaussian(rng, ty, (24, 96, 900));
            let layer = layer.plus(layout, |_, j| normal(rng) / 2.0 + if is_loud(j) { 3000.0 } else { 0.0 });
            layer.assert_sharp(rng, |(_, j)| !is_loud(j));
            layer.assert_sharp(rng, |(_, j)| is_loud(j));
        }
    });
}

#[test]
fn loud_and_faint_columns_of_b() {
    for_seeds(2, |rng| {
        for (ty, scale) in TYPES.into_iter().flat_map(|ty| [(ty, 1e4), (ty, 1e-4)]) {
            let a = reals(ty, (24, 96), |_, _| normal(rng));
            let b = reals(ty, (96, 900), |_, j| normal(rng) * if is_loud(j) { scale } else { 1.0 });
            let layer = Layer::new(a, b, ty);
            layer.assert_sharp(rng, |(_, j)| !is_loud(j));
            layer.assert_sharp(rng, |(_, j)| is_loud(j));
        }
    });
}

#[test]
fn loud_channels_of_a_that_meet_small_weights() {
    for_seeds(2, |rng| {
        for ty in TYPES {
            let scale = |t: usize| if t % 40 == 3 { 500.0 } else { 1.0 };
            let a = reals(ty, (24, 128), |_, t| normal(rng) * scale(t));
            Layer::new(a, reals(ty, (128, 600), |t, _| normal(rng) / scale(t)), ty).assert_sharp(rng, anywhere);
        }
    });
}

/// The norm of a column of B then says nothing about the size of its entries.
#[test]
fn large_weights_that_meet_dead_channels() {
    for_seeds(2, |rng| {
        for ty in TYPES {
            let a = reals(ty, (24, 128), |_, t| if t == 9 { 0.0 } else { normal(rng) });
            let b = reals(ty, (128, 600), |t, _| if t == 9 { 1e4 } else { normal(rng) });
            Layer::new(a, b, ty).assert_sharp(rng, anywhere);
        }
    });
}

#[test]
fn the_diagonal_of_a_gram_matrix() {
    for_seeds(2, |rng| {
        for ty in TYPES {
            let x = reals(ty, (100, 1600), |_, _| normal(rng));
            let transposed = reals(ty, (1600, 100), |t, j| x.get(j, t).re);
            Layer::new(x, transposed, ty).assert_sharp(rng, |(i, j)| i != j);
        }
    });
}

#[test]
fn a_product_of_diagonally_dominant_factors() {
    for_seeds(2, |rng| {
        for ty in TYPES {
            let [a, b] = [0; 2].map(|_| reals(ty, (140, 140), |i, j| if i == j { 1e4 } else { normal(rng) }));
            let layer = Layer::new(a, b, ty);
            layer.assert_sharp(rng, |(i, j)| i != j);
            layer.assert_whole(rng, &layer.result(|(i, j)| if i == j { layer.truth((i, j)) } else { 0.0 }));
        }
    });
}

#[test]
fn a_few_loud_entries_of_the_addend() {
    for_seeds(2, |rng| {
        for ty in TYPES {
            let layer = Layer::gaussian(rng, ty, (40, 64, 400));
            let layer = layer.plus(Layout::Rows, |i, j| if j == 9 * i { 1e6 } else { normal(rng) });
            layer.assert_sharp(rng, anywhere);
        }
    });
}
