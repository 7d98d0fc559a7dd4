//! What a sharp float verdict costs where one strip is not enough: narrow types, masks, and a finer resolution.

use fastrand::Rng;
use matmend::{Guarantee, Options, Product};

use crate::support::{Float, Floats, Layout};
use crate::timers::{race, reading, verifying};
use crate::{gaussian_product, header, row};

/// Whether an entry is masked, in a C of that many columns.
type Mask = fn((usize, usize), usize) -> bool;

pub fn table(rng: &mut Rng) {
    header(&["Product", "Read limit", "Verify", "Recompute"]);
    let (scores, fine) = ((2048, 128, 2048), Options::new().resolution(1.0 / 16.0).roundings(1));
    time(rng, "bf16, 512 × 4096 × 32000", (Float::Bf16, (512, 4096, 32000)), None, Options::new());
    time(rng, "bf16, n = 2048", (Float::Bf16, (2048, 2048, 2048)), None, Options::new());
    time(rng, "The same, fused, to 1/16", (Float::Bf16, (2048, 2048, 2048)), None, fine);
    time(rng, "f32, 2048 × 128 × 2048", (Float::F32, scores), None, Options::new());
    let masks: [(&str, Layout, Mask); 3] = [
        ("With a padding mask", Layout::RowVector, |(_, j), n| j + 40 >= n),
        ("With a causal mask", Layout::Rows, |(i, j), _| j > i),
        ("With a scattered mask", Layout::Rows, |(i, j), _| (31 * i + j * j) % 10 == 0),
    ];
    for (name, layout, mask) in masks {
        time(rng, name, (Float::F32, scores), Some((layout, mask)), Options::new());
    }
}

fn time(
    rng: &mut Rng,
    name: &str,
    (ty, shape @ (m, _, n)): (Float, (usize, usize, usize)),
    mask: Option<(Layout, Mask)>,
    options: Options<'_>,
) {
    let [a, b, mut c] = gaussian_product(rng, ty, shape, Layout::Rows);
    let d = mask.map(|(layout, covers)| {
        let d = Floats::new(ty, layout, (m, n), |i, j| if covers((i, j), n) { -1e9 } else { 0.0 }.into());
        c = Floats::new(ty, Layout::Rows, (m, n), |i, j| c.get(i, j) + d.get(i, j));
        d
    });
    let product = Product::new(a.matrix(), b.matrix());
    let product = d.as_ref().map_or(product, |d| product.addend(d.matrix()));
    let times = race([
        reading([&a, &b, &c].map(|x| x.memory.as_flattened())),
        verifying(product, c.matrix(), usize::MAX, options, None),
        verifying(product, c.matrix(), usize::MAX, options.guarantee(Guarantee::Certain), None),
    ]);
    row(format_args!("{name}"), times.map(|seconds| 1e3 * seconds));
}
