//! Frameworks round to a narrow C more than once. That passes, unless the caller says that the kernel is fused.

use fastrand::Rng;
use matmend::Verdict;

use super::honest::{Terms, split_k};
use super::layer::{Layer, anywhere, normal};
use super::oracle::Declared;
use super::support::{Float, Layout, for_seeds, pick};

/// Gives `check` narrow layers of each kind of terms.
fn for_layers(check: impl Fn(&mut Rng, Layer) + std::panic::RefUnwindSafe) {
    for_seeds(6, |rng| {
        for terms in Terms::ALL {
            let (ty, shape) = (pick(rng, &[Float::F16, Float::Bf16]), pick(rng, &[(3, 24, 2), (20, 256, 40)]));
            println!("{terms:?}");
            let layer = terms.layer(rng, ty, shape);
            check(rng, layer);
        }
    });
}

#[test]
fn a_bias_after_the_product_is_quiet() {
    for_layers(|rng, plain| {
        // The last bias nearly cancels the first row, which leaves little but the first rounding.
        for (cancelled, scale) in [(0.0, 1.0), (0.0, 100.0), (1.0, 0.01)] {
            let bias = |_, j| scale * normal(rng) - cancelled * plain.truth((0, j));
            let layer = plain.clone().plus(Layout::RowVector, bias);
            layer.assert_verdict(
                rng,
                &layer.result(|(i, j)| plain.c.get(i, j).re + layer.addend((i, j))),
                Verdict::Right,
            );
        }
    });
}

#[test]
fn scales_after_the_product_are_quiet() {
    for_layers(|rng, plain| {
        let layer = plain.clone().plus(Layout::Rows, |_, _| 5.0 * normal(rng)).scaled(0.177, -0.7);
        let product = layer.result(|(i, j)| 0.177 * plain.c.get(i, j).re);
        let addend = layer.result(|at| layer.addend(at));
        layer.assert_verdict(rng, &layer.result(|(i, j)| (product.get(i, j) + addend.get(i, j)).re), Verdict::Right);
    });
}

#[test]
fn split_k_is_quiet() {
    for_layers(|rng, plain| {
        let into_old = plain.clone().plus(Layout::Rows, |_, _| 30.0 * normal(rng));
        for (layer, parts) in [&plain, &into_old].into_iter().flat_map(|layer| [2, 4, 8].map(|parts| (layer, parts))) {
            layer.assert_verdict(rng, &split_k(layer, parts), Verdict::Right);
        }
    });
}

#[test]
fn one_rounding_is_all_that_a_fused_kernel_gets() {
    for_seeds(4, |rng| {
        for ty in [Float::F16, Float::Bf16] {
            let layer = Layer::gaussian(rng, ty, (40, 256, 200));
            let layer = layer.declaring(Declared { roundings: 1, ..Declared::default() });
            layer.assert_sharp(rng, anywhere);
            layer.assert_verdict(rng, &split_k(&layer, 8), Verdict::Mismatch);
        }
    });
}
