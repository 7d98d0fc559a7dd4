//! Where speed could fall off: awkward sizes, the least arena, and the places where `Auto` changes its mind.

use fastrand::Rng;
use matmend::{ErrorKind, Guarantee, Matrix, Method, Options, Product};

use crate::support::{Float, Kind, Layout};
use crate::timers::{race, reading, verifying};
use crate::{ROWS, gaussian_product, header, row};

type Shape = (usize, usize, usize);

const N: usize = 2048;

#[derive(Clone, Copy, Debug)]
enum Numbers {
    Exact(Kind),
    Floats(Float),
}

impl Numbers {
    const ALL: [Self; 6] = [
        Self::Exact(Kind::Int8),
        Self::Exact(Kind::Prime31),
        Self::Exact(Kind::Prime61),
        Self::Exact(Kind::Wrapping32),
        Self::Floats(Float::F32),
        Self::Floats(Float::F64),
    ];

    /// Gives `measure` a right row-major claim, and the memory of its three matrices.
    fn with_claim(self, rng: &mut Rng, shape: Shape, measure: impl Fn(Product, Matrix, [&[u64]; 3]) -> f64) -> f64 {
        match self {
            Self::Exact(kind) => {
                let (case, c) = kind.make(rng, shape, ROWS);
                measure(case.product(), c.matrix(), [&case.a.memory, &case.b.memory, &c.memory])
            }
            Self::Floats(ty) => {
                let [a, b, c] = gaussian_product(rng, ty, shape, Layout::Rows);
                measure(Product::new(a.matrix(), b.matrix()), c.matrix(), [&a, &b, &c].map(|x| x.memory.as_flattened()))
            }
        }
    }

    fn print(self, figures: impl IntoIterator<Item = f64>) {
        match self {
            Self::Exact(kind) => row(kind, figures),
            Self::Floats(ty) => row(ty, figures),
        }
    }
}

fn least_arena(product: &Product, c: Matrix) -> usize {
    match matmend::verify(product, c, &Options::new(), &mut []).unwrap_err().kind() {
        ErrorKind::Arena { needed, .. } => needed,
        other => panic!("{other:?}"),
    }
}

pub fn shape_table(rng: &mut Rng) {
    header(&["Product", "n = 2048", "n = 2047", "k = 1", "m = 1", "n = 1", "2^18 × 16 × 16", "Least arena"]);
    let shapes = [(N, N, N), (N - 1, N - 1, N - 1), (N, 1, N), (1, N, N), (N, N, 1), (1 << 18, 16, 16)];
    for numbers in Numbers::ALL {
        let cases = shapes.map(|shape| (shape, false)).into_iter().chain([((N, N, N), true)]);
        numbers.print(cases.map(|(shape, is_least)| {
            numbers.with_claim(rng, shape, |product, c, memories| {
                let arena = is_least.then(|| least_arena(&product, c));
                let [read, verify] =
                    race([reading(memories), verifying(product, c, usize::MAX, Options::new(), arena)]);
                verify / read
            })
        }));
    }
}

/// The worst of some shapes, for each guarantee.
pub fn auto_table(rng: &mut Rng) {
    header(&["Product", "Probable", "Bounded, t = 16", "Bounded, t = 1024"]);
    let squares = [16, 32, 64, 160].map(|n| (n, n, n));
    let shapes = [&squares[..], &[(1000, 8, 1000), (16, 1000, 1000), (32, 8000, 32), (16, 16, 30_000)]].concat();
    for numbers in Numbers::ALL {
        numbers.print([Guarantee::Probable, Guarantee::Bounded(16), Guarantee::Bounded(1024)].map(|guarantee| {
            let rival = if guarantee == Guarantee::Probable { Method::Freivalds } else { Method::Syndrome };
            let ratio = |&shape: &Shape| {
                numbers.with_claim(rng, shape, |product, c, _| {
                    let options = [Method::Auto, Method::Recompute, rival]
                        .map(|method| Options::new().guarantee(guarantee).method(method));
                    let [auto, recompute, other] =
                        race(options.map(|options| verifying(product, c, shape.0 * shape.1 * shape.2, options, None)));
                    auto / recompute.min(other)
                })
            };
            let is_served = matches!(numbers, Numbers::Exact(_)) || guarantee == Guarantee::Probable;
            shapes.iter().filter(|_| is_served).map(ratio).fold(f64::NAN, f64::max)
        }));
    }
}
