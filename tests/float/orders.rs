//! No order in which kernels sum raises an alarm, whatever the data.

use fastrand::Rng;
use matmend::Verdict;

use super::honest::{Order, Terms};
use super::layer::{Layer, anywhere, each_way, normal};
use super::support::{Float, Layout};

fn assert_quiet(rng: &mut Rng, layer: &Layer, terms: Terms) {
    for order in Order::all() {
        let c = order.multiply(layer, 24);
        for report in each_way(rng).map(|options| layer.verify(&c, options)) {
            assert_eq!(report.verdict, Verdict::Right, "{terms:?} {order:?}, k = {}: {report:?}", layer.case.a.cols);
        }
    }
}

#[test]
fn every_order_is_quiet() {
    let rng = &mut Rng::with_seed(1);
    for shape in [(9, 64, 20), (6, 1536, 7), (2, 19_200, 3)] {
        for terms in Terms::ALL {
            let layer = terms.layer(rng, Float::F32, shape);
            assert_quiet(rng, &layer, terms);
        }
    }
}

#[test]
fn every_order_is_quiet_beside_an_old_c_of_any_size() {
    let rng = &mut Rng::with_seed(2);
    for scale in [1.0, 1e4, 1e7] {
        for terms in [Terms::Gaussian, Terms::Constant, Terms::Tent] {
            let layer = terms.layer(rng, Float::F32, (5, 1000, 6)).plus(Layout::Rows, |_, _| scale * normal(rng));
            assert_quiet(rng, &layer, terms);
        }
    }
}

#[test]
fn awkward_data_are_judged_as_sharply() {
    let rng = &mut Rng::with_seed(3);
    for ty in [Float::Bf16, Float::F32] {
        for terms in Terms::ALL {
            println!("{terms:?}");
            terms.layer(rng, ty, (12, 384, 70)).assert_sharp(rng, anywhere);
        }
    }
}

#[test]
fn sums_of_doubles_are_quiet() {
    let rng = &mut Rng::with_seed(4);
    for terms in Terms::ALL {
        let layer = terms.layer(rng, Float::F64, (4, 9600, 5));
        let backward = layer.result(|at| layer.pairs(at).iter().rev().map(|[x, y]| x * y).sum());
        [&layer.c, &backward].into_iter().for_each(|c| layer.assert_verdict(rng, c, Verdict::Right));
    }
}
