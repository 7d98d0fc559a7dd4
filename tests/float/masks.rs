//! Attention scores: a mask hides no error in the live entries, and is itself judged.

use fastrand::Rng;
use matmend::{Method, Verdict};

use super::layer::{At, Layer, seeded};
use super::support::{Float, Layout, pick};

const SHAPE: (usize, usize, usize) = (150, 32, 290);

#[derive(Clone, Copy, Debug)]
enum Mask {
    /// The last columns, given as one row.
    PaddingRow,
    /// The last columns, given in full.
    Padding,
    Causal,
    Scattered,
}

impl Mask {
    fn covers(self, (i, j): At) -> bool {
        match self {
            Self::PaddingRow | Self::Padding => j >= 250,
            Self::Causal => j > i + 100,
            Self::Scattered => (i * 7919 + j * j * 31) % 11 < 2,
        }
    }

    /// With each type, and with a finite value, the least one and −∞.
    fn for_each(self, check: impl Fn(&mut Rng, &Layer)) {
        let rng = &mut Rng::with_seed(self as u64);
        let types = [(Float::F16, -1e4), (Float::Bf16, -1e9), (Float::F32, -1e9), (Float::F64, -1e30)];
        for (ty, finite) in types {
            for low in [finite, -ty.largest(), f64::NEG_INFINITY] {
                println!("{self:?} {ty:?} {low:e}");
                let layout = if matches!(self, Self::PaddingRow) { Layout::RowVector } else { Layout::Rows };
                let scores = Layer::gaussian(rng, ty, SHAPE).scaled(0.5, 1.0);
                check(rng, &scores.plus(layout, |i, j| if self.covers((i, j)) { low } else { 0.0 }));
            }
        }
    }

    fn check(self) {
        self.for_each(|rng, layer| {
            layer.assert_sharp(rng, |at| !self.covers(at));
            let only_the_mask = layer.result(|at| layer.addend(at));
            layer.assert_whole(rng, &only_the_mask);
            let without_the_mask = layer.result(|at| layer.product(at));
            layer.assert_whole(rng, &without_the_mask);

            let masked = Vec::from_iter(layer.places().filter(|&at| self.covers(at)));
            let (leak, mut c) = (pick(rng, &masked), layer.c.clone());
            c.set(leak.0, leak.1, layer.product(leak).into());
            layer.assert_whole(rng, &c);
        });
    }
}

#[test]
fn padding_as_one_row() {
    Mask::PaddingRow.check();
}

#[test]
fn padding_in_full() {
    Mask::Padding.check();
}

#[test]
fn causal() {
    Mask::Causal.check();
}

#[test]
fn scattered() {
    Mask::Scattered.check();
}

#[test]
fn under_an_addend_that_is_not_finite_only_that_value_is_right() {
    let (rng, values) = (&mut Rng::with_seed(1), [f64::NEG_INFINITY, f64::INFINITY, f64::NAN, f32::MIN.into()]);
    for layout in [Layout::Rows, Layout::RowVector] {
        for (kind, addend) in values.into_iter().enumerate().take(3) {
            let layer = Layer::gaussian(rng, Float::F32, (20, 16, 40));
            let layer = layer.plus(layout, |_, j| if j == 17 { addend } else { 0.0 });
            for (other, found) in values.into_iter().enumerate() {
                let mut c = layer.c.clone();
                c.set(9, 17, found.into());
                layer.assert_verdict(rng, &c, if other == kind { Verdict::Right } else { Verdict::Mismatch });
            }
        }
    }
}

#[test]
fn a_row_that_is_masked_throughout_is_judged() {
    let rng = &mut Rng::with_seed(2);
    for low in [-1e9, f64::NEG_INFINITY] {
        let layer = Layer::gaussian(rng, Float::F32, SHAPE).plus(Layout::Rows, |i, _| if i >= 140 { low } else { 0.0 });
        layer.assert_sharp(rng, |(i, _)| i < 140);
        layer.assert_whole(rng, &layer.result(|at| if at == (145, 3) { 0.0 } else { layer.truth(at) }));
    }
}

/// Rows are long enough for wide live blocks, whose rims lie anywhere.
#[test]
fn wide_causal_masks_and_sliding_windows() {
    let rng = &mut Rng::with_seed(7);
    for (ty, behind, ahead) in [(Float::F32, usize::MAX, 500), (Float::F32, 100, 600), (Float::Bf16, 70, usize::MAX)] {
        let is_live = |(i, j): At| i.saturating_sub(j) <= behind && j.saturating_sub(i) <= ahead;
        let mask = |i, j| if is_live((i, j)) { 0.0 } else { f64::NEG_INFINITY };
        let layer = Layer::gaussian(rng, ty, (300, 48, 1100)).plus(Layout::Rows, mask);
        layer.assert_sharp(rng, is_live);
        let mut c = layer.c.clone();
        (0..300).flat_map(|i| [(i, 3 * i), (i, 1099 - 3 * i)]).for_each(|(i, j)| c.set(i, j, 100.0.into()));
        let options = seeded(rng).method(Method::Freivalds);
        assert_eq!(layer.locate(&c, options).len(), 600, "{ty:?}");
    }
}
