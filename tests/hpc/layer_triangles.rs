//! One triangle of a Gram matrix is judged as sharply as all of it.

use matmend::{Options, Product, Triangle, Verdict};

use super::holds;
use super::layer::{Layer, each_way, normal, reals};
use super::support::{Float, Floats, Layout, for_seeds, pick};

const N: usize = 130;

fn verdict(layer: &Layer, c: &Floats, stored: Triangle, options: Options<'_>) -> Verdict {
    let (x, c) = (layer.case.a.matrix(), c.matrix().triangle(stored));
    let product = Product::new(x, x.transposed());
    let product = layer.case.d.as_ref().map_or(product, |d| product.addend(d.matrix()));
    let mut arena = vec![0xA5; matmend::verify_arena_size(&product, c, &options).unwrap()];
    matmend::verify(&product, c, &options, &mut arena).unwrap().verdict
}

#[test]
fn neither_the_diagonal_nor_a_ridge_hides_an_error() {
    for_seeds(3, |rng| {
        for ty in [Float::Bf16, Float::F32, Float::F64] {
            let (x, stored) = (reals(ty, (N, 900), |_, _| normal(rng)), pick(rng, &[Triangle::Upper, Triangle::Lower]));
            let transposed = reals(ty, (900, N), |t, j| x.get(j, t).re);
            let gram = Layer::new(x, transposed, ty);
            for layer in [gram.clone(), gram.plus(Layout::Rows, |i, j| if i == j { 1e8 } else { 0.0 })] {
                assert_eq!(
                    each_way(rng).map(|options| verdict(&layer, &layer.c, stored, options)),
                    [Verdict::Right; 3]
                );
                for (trial, (at, c)) in layer.lone_errors(rng, layer.share(), |at| holds(stored, at)).iter().enumerate()
                {
                    assert_eq!(
                        verdict(&layer, c, stored, each_way(rng)[trial % 2]),
                        Verdict::Mismatch,
                        "{ty:?} at {at:?}"
                    );
                }
                let mut c = layer.c.clone();
                let tenth = layer.places().filter(|&at| holds(stored, at)).step_by(10);
                tenth.for_each(|at| layer.spoil(rng, &mut c, at, 2.0 * layer.allowance(at)));
                assert_eq!(each_way(rng).map(|options| verdict(&layer, &c, stored, options)), [Verdict::Mismatch; 3]);
            }
        }
    });
}
