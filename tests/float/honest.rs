//! What honest kernels compute, and the data on which their roundings pile up.

use std::f64::consts::TAU;

use fastrand::Rng;

use super::layer::{Layer, normal, reals};
use super::oracle::shortened;
use super::support::{Float, Floats};

/// A way to add the terms of an entry to its old value.
#[derive(Clone, Copy, Debug)]
pub enum Order {
    /// In blocks of k, each in interleaved lanes.
    Forward {
        lanes: usize,
        block: usize,
        is_fused: bool,
    },
    Backward,
    /// One by one, into the old value.
    IntoOld,
    /// As on a tensor core: that many terms are added exactly, and the sum is cut toward zero.
    Truncated {
        step: usize,
    },
}

impl Order {
    pub const PLAIN: Self = Self::Forward { lanes: 1, block: usize::MAX, is_fused: false };

    pub fn all() -> Vec<Self> {
        let forward = [1, 2, 3, 4, 6, 8, 16, 24, 32, 64].into_iter().flat_map(|lanes| {
            [(usize::MAX, true), (256, false)].map(|(block, is_fused)| Self::Forward { lanes, block, is_fused })
        });
        let truncated = [4, 8, 16].map(|step| Self::Truncated { step });
        forward.chain([Self::PLAIN, Self::Backward, Self::IntoOld]).chain(truncated).collect()
    }

    /// In an accumulator of that many bits, which must be few enough for f64 to hold each step.
    pub fn sum(self, pairs: &[[f64; 2]], old: f64, bits: u32) -> f64 {
        let round = |x: f64| if bits == 24 { (x as f32).into() } else { shortened(x, bits, f64::round_ties_even) };
        let add = |sum: f64, [x, y]: &[f64; 2]| round(sum + round(x * y));
        let product = match self {
            Self::Forward { lanes, block, is_fused } => pairs.chunks(block).fold(0.0, |total, block| {
                let mut sums = vec![0.0; lanes];
                for (lane, pair @ [x, y]) in block.chunks(lanes).flat_map(|group| group.iter().enumerate()) {
                    sums[lane] = if is_fused { round(sums[lane] + x * y) } else { add(sums[lane], pair) };
                }
                round(total + sums.into_iter().fold(0.0, |sum, lane| round(sum + lane)))
            }),
            Self::Backward => pairs.iter().rev().fold(0.0, add),
            Self::IntoOld => return pairs.iter().fold(old, add),
            Self::Truncated { step } => pairs.chunks(step).fold(0.0, |sum, group| {
                shortened(sum + group.iter().map(|[x, y]| x * y).sum::<f64>(), bits, f64::trunc)
            }),
        };
        round(product + old)
    }

    /// For a layer without scalars.
    pub fn multiply(self, layer: &Layer, bits: u32) -> Floats {
        layer.result(|at| self.sum(&layer.pairs(at), layer.addend(at), bits))
    }
}

/// k is split into parts, each of which is rounded to C's type and then added to C.
pub fn split_k(layer: &Layer, parts: usize) -> Floats {
    let mut c = layer.result(|at| layer.addend(at));
    for (i, j) in layer.places() {
        let pairs = layer.pairs((i, j));
        for part in pairs.chunks(pairs.len().div_ceil(parts)) {
            let so_far = c.get(i, j);
            c.set(i, j, (layer.case.alpha.re * part.iter().map(|[x, y]| x * y).sum::<f64>()).into());
            c.set(i, j, so_far + c.get(i, j));
        }
    }
    c
}

/// How the terms of each entry go.
#[derive(Clone, Copy, Debug)]
pub enum Terms {
    Gaussian,
    OneSigned,
    Constant,
    /// The sum rises slowly, and falls back three times as fast.
    Tent,
    /// One term in each period cancels the others, so that some lanes grow while the sum does not.
    Periodic(usize),
    /// Each is a fixed share of the one before, until they are lost in the sum.
    Decaying,
    /// The first dwarfs the others.
    Spike,
    /// A product of two sines, as in a Fourier transform.
    Sines,
}

impl Terms {
    pub const ALL: [Self; 11] = [
        Self::Gaussian,
        Self::OneSigned,
        Self::Constant,
        Self::Tent,
        Self::Periodic(2),
        Self::Periodic(3),
        Self::Periodic(16),
        Self::Periodic(64),
        Self::Decaying,
        Self::Spike,
        Self::Sines,
    ];

    /// Each row of A and each column of B has a level of its own, from 1/4 to 1.
    pub fn layer(self, rng: &mut Rng, ty: Float, (m, k, n): (usize, usize, usize)) -> Layer {
        let [rows, cols] = [m, n].map(|len| Vec::from_iter((0..len).map(|_| 0.25 + 0.75 * rng.f64())));
        let sine = |line: usize, t: usize| (TAU * ((line % 5 + 1) * t) as f64 / k as f64).sin();
        let a = reals(ty, (m, k), |i, t| {
            rows[i]
                * match self {
                    Self::Gaussian => normal(rng),
                    Self::OneSigned => rng.f64(),
                    Self::Constant => 1.0,
                    Self::Tent if 4 * t < 3 * k => 1.0,
                    Self::Tent => -3.0,
                    Self::Periodic(period) if t % period == 0 => 1.0 - period as f64,
                    Self::Periodic(_) => 1.0,
                    Self::Decaying => (-24.0 * t as f64 / k as f64).exp(),
                    Self::Spike if t == 0 => 4096.0,
                    Self::Spike => 2e-4,
                    Self::Sines => sine(i, t),
                }
        });
        let b = reals(ty, (k, n), |t, j| {
            cols[j]
                * match self {
                    Self::Gaussian => normal(rng),
                    Self::OneSigned => rng.f64(),
                    Self::Sines => sine(j, t),
                    _ => 1.0,
                }
        });
        Layer::new(a, b, ty)
    }
}
