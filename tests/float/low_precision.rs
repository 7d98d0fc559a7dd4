//! Arithmetic that is coarser than the types say is wrong until it is declared, and is then still judged.

use fastrand::Rng;
use matmend::{Options, Verdict};

use super::honest::{Order, Terms};
use super::layer::{Layer, anywhere, each_way, normal, reals};
use super::oracle::{Declared, shortened};
use super::support::{Float, Floats};

const ROUNDS: [fn(f64) -> f64; 3] = [f64::round_ties_even, f64::round, f64::trunc];

/// The product of A and B after a change to each of their entries.
fn of_changed_factors(layer: &Layer, change: impl Fn(f64) -> f64) -> Floats {
    let [a, b] = [&layer.case.a, &layer.case.b].map(|x| reals(x.ty, (x.rows, x.cols), |i, j| change(x.get(i, j).re)));
    Layer::new(a, b, layer.c.ty).c
}

fn verdicts(rng: &mut Rng, layer: &Layer, c: &Floats, declare: impl Fn(Options<'_>) -> Options<'_>) -> [Verdict; 3] {
    each_way(rng).map(|options| layer.verify(c, declare(options)).verdict)
}

#[test]
fn tf32_does_not_pass_for_f32() {
    let rng = &mut Rng::with_seed(1);
    for k in [64, 1024, 4096] {
        let layer = Layer::gaussian(rng, Float::F32, (48, k, 64));
        for round in ROUNDS {
            layer.assert_verdict(rng, &of_changed_factors(&layer, |x| shortened(x, 11, round)), Verdict::Mismatch);
        }
    }
}

#[test]
fn short_inputs_that_are_declared_are_quiet() {
    let rng = &mut Rng::with_seed(2);
    for (terms, input_bits) in Terms::ALL.into_iter().flat_map(|terms| [(terms, 11), (terms, 8)]) {
        let layer = terms.layer(rng, Float::F32, (10, 768, 20));
        let layer = layer.declaring(Declared { input_bits, ..Declared::default() });
        for round in ROUNDS {
            layer.assert_verdict(rng, &of_changed_factors(&layer, |x| shortened(x, input_bits, round)), Verdict::Right);
        }
    }
}

#[test]
fn declared_tf32_shows_a_thirtieth_of_an_entry() {
    let rng = &mut Rng::with_seed(3);
    for shape in [(40, 2048, 100), (20, 64, 3000)] {
        let mut layer = Layer::gaussian(rng, Float::F32, shape);
        layer.declared.input_bits = 11;
        layer.c = of_changed_factors(&layer, |x| shortened(x, 11, f64::round));
        assert!(layer.share() < 1.0 / 30.0);
        layer.assert_sharp(rng, anywhere);
    }
}

/// The allowance follows those from the front only.
#[test]
fn short_accumulators_that_are_declared_are_quiet() {
    let rng = &mut Rng::with_seed(4);
    let lanes = |lanes| Order::Forward { lanes, block: 128, is_fused: true };
    let rounded = [Order::PLAIN, lanes(1), lanes(8), lanes(16)];
    let truncated = [16, 32].map(|step| Order::Truncated { step });
    for (ty, bits, orders) in [(Float::F16, 11, &rounded[..]), (Float::Bf16, 8, &rounded), (Float::F32, 14, &truncated)]
    {
        for (terms, k) in Terms::ALL.into_iter().flat_map(|terms| [(terms, 64), (terms, 576)]) {
            let layer = terms.layer(rng, ty, (5, k, 8));
            for order in orders {
                let all =
                    verdicts(rng, &layer, &order.multiply(&layer, bits), |options| options.accumulator_bits(bits));
                assert!(!all.contains(&Verdict::Mismatch), "{ty:?} {terms:?} {order:?}, k = {k}: {all:?}");
            }
        }
    }
}

#[test]
fn short_accumulators_excuse_no_lost_entry() {
    let rng = &mut Rng::with_seed(5);
    for (ty, bits, k) in [(Float::F16, 11, 64), (Float::F16, 11, 512), (Float::F16, 11, 2048), (Float::Bf16, 8, 64)] {
        let mut layer = Layer::gaussian(rng, ty, (24, k, 40));
        layer.c = Order::PLAIN.multiply(&layer, bits);
        let mut judged = |c: &Floats| verdicts(rng, &layer, c, |options| options.accumulator_bits(bits));
        assert_eq!(judged(&layer.c), [Verdict::Right; 3], "{ty:?}, k = {k}");
        assert_eq!(judged(&layer.result(|_| 0.0)), [Verdict::Mismatch; 3]);
        for (i, j) in layer.places().filter(|&at| layer.truth(at).abs() > 1.5).take(10) {
            let mut c = layer.c.clone();
            c.set(i, j, 0.0.into());
            assert_eq!(judged(&c), [Verdict::Mismatch; 3], "{ty:?}, k = {k}");
        }
    }
}

#[test]
fn a_short_accumulator_must_be_declared() {
    let rng = &mut Rng::with_seed(6);
    let layer = Layer::gaussian(rng, Float::F16, (24, 4096, 40));
    layer.assert_verdict(rng, &Order::PLAIN.multiply(&layer, 11), Verdict::Mismatch);
}

fn flushed(x: f64) -> f64 {
    if x.abs() < Float::F16.limits().1 { 0.0 } else { x }
}

#[test]
fn subnormal_results_of_f16_may_be_flushed_only_if_that_is_declared() {
    let rng = &mut Rng::with_seed(7);
    let [a, b] = [(30, 100), (100, 50)].map(|shape| reals(Float::F16, shape, |_, _| normal(rng) / 600.0));
    let layer = Layer::new(a, b, Float::F16);
    layer.assert_sharp(rng, anywhere);
    let c = layer.result(|at| flushed(layer.truth(at)));
    layer.assert_whole(rng, &c);
    assert_eq!(verdicts(rng, &layer, &c, |options| options.flush_subnormals(true)), [Verdict::Right; 3]);
}

#[test]
fn subnormal_factors_of_f16_may_be_flushed_only_if_that_is_declared() {
    let rng = &mut Rng::with_seed(8);
    let a = reals(Float::F16, (30, 100), |_, _| normal(rng) * 3e-4);
    let layer = Layer::new(a, reals(Float::F16, (100, 50), |_, _| normal(rng) * 300.0), Float::F16);
    let c = of_changed_factors(&layer, flushed);
    layer.assert_verdict(rng, &c, Verdict::Mismatch);
    for (c, verdict) in [(&c, Verdict::Right), (&layer.c, Verdict::Right), (&layer.result(|_| 0.0), Verdict::Mismatch)]
    {
        assert_eq!(verdicts(rng, &layer, c, |options| options.flush_subnormals(true)), [verdict; 3]);
    }
}
