//! Errors far below the floor are found if a tenth of the entries have them.

use fastrand::Rng;
use matmend::Verdict;

use super::layer::{At, Layer, each_way, normal, reals};
use super::support::{Float, Layout, for_seeds, scattered};

const M: usize = 60;
const K: usize = 96;
const N: usize = 200;

/// Those entries are off by just twice their allowance.
fn assert_found(rng: &mut Rng, layer: &Layer, wrong: impl IntoIterator<Item = At>) {
    let mut c = layer.c.clone();
    wrong.into_iter().for_each(|at| layer.spoil(rng, &mut c, at, 2.0 * layer.allowance(at)));
    (0..10).for_each(|_| layer.assert_verdict(rng, &c, Verdict::Mismatch));
    let [_, screened, certain] = each_way(rng);
    assert_eq!(layer.repair(&mut c, screened).verdict, Verdict::Repaired);
    assert_eq!(layer.verify(&c, certain).verdict, Verdict::Right, "{:?}", c.ty);
}

fn layers(rng: &mut Rng) -> Vec<Layer> {
    let plain = [Float::F16, Float::Bf16, Float::F32, Float::F64].map(|ty| Layer::gaussian(rng, ty, (M, K, N)));
    let with_bias = plain[1].clone().plus(Layout::RowVector, |_, _| normal(rng));
    let with_addend = plain[2].clone().plus(Layout::Rows, |_, _| 4.0 * normal(rng));
    plain.into_iter().chain([with_bias, with_addend]).collect()
}

#[test]
fn in_scattered_entries() {
    for_seeds(2, |rng| {
        for layer in layers(rng) {
            let wrong = scattered(rng, (M, N), M * N / 10);
            assert_found(rng, &layer, wrong);
        }
    });
}

#[test]
fn in_some_rows_or_columns() {
    let rng = &mut Rng::with_seed(1);
    for layer in layers(rng) {
        assert_found(rng, &layer, layer.places().filter(|&(i, _)| i >= M - M / 10));
        assert_found(rng, &layer, layer.places().filter(|&(_, j)| j % 10 == 3));
    }
}

/// Those have the least allowances.
#[test]
fn in_the_smallest_entries() {
    let rng = &mut Rng::with_seed(2);
    for mut layer in layers(rng) {
        layer.declared.roundings = 1;
        let mut places = Vec::from_iter(layer.places());
        places.sort_by(|&x, &y| layer.truth(x).abs().total_cmp(&layer.truth(y).abs()));
        assert_found(rng, &layer, places.into_iter().take(M * N / 10));
    }
}

#[test]
fn a_wrong_scale_or_a_product_that_never_ran() {
    for_seeds(5, |rng| {
        let layer = Layer::gaussian(rng, Float::Bf16, (M, K, N));
        layer.assert_verdict(rng, &layer.result(|at| 1.12 * layer.truth(at)), Verdict::Mismatch);
        let layer = layer.plus(Layout::Rows, |_, _| 12.0);
        layer.assert_verdict(rng, &layer.result(|at| layer.addend(at)), Verdict::Mismatch);
    });
}

#[test]
fn a_term_that_is_dropped_from_long_sums() {
    let rng = &mut Rng::with_seed(3);
    let layer = Layer::gaussian(rng, Float::F32, (20, 20_001, 30));
    let last = |(i, j): At| (layer.case.a.get(i, 20_000) * layer.case.b.get(20_000, j)).re;
    layer.assert_verdict(rng, &layer.result(|at| layer.truth(at) - last(at)), Verdict::Mismatch);
}

/// B is block-diagonal, and one eighth of the columns meets only tiny entries of A. It may be any eighth.
#[test]
fn in_a_block_of_far_smaller_entries() {
    let rng = &mut Rng::with_seed(4);
    for (ty, m, block) in [(Float::F32, 200, 0), (Float::Bf16, 200, 5), (Float::F32, 4, 2), (Float::F32, 1, 7)] {
        let a = reals(ty, (m, 64), |_, t| normal(rng) * if t / 8 == block { 1e-7 } else { 1.0 });
        let b = reals(ty, (64, 512), |t, j| if t / 8 == j / 64 { normal(rng) } else { 0.0 });
        let plain = Layer::new(a, b, ty);
        for layer in [plain.clone().plus(Layout::Rows, |_, _| 0.0), plain] {
            assert_found(rng, &layer, layer.places().filter(|&(_, j)| j / 64 == block));
        }
    }
}

#[test]
fn in_a_corner_that_should_be_zero() {
    let rng = &mut Rng::with_seed(5);
    let a = reals(Float::F32, (M, K), |i, t| if i < M / 4 && t < K / 2 { 0.0 } else { normal(rng) });
    let b = reals(Float::F32, (K, N), |t, j| if j < N / 2 && t >= K / 2 { 0.0 } else { normal(rng) });
    let layer = Layer::new(a, b, Float::F32);
    assert_found(rng, &layer, layer.places().filter(|&(i, j)| i < M / 4 && j < N / 2));
}
