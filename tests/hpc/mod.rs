//! Threads, updates in place, triangles, tiles and spread products through the Rust API, against the oracles.

mod cases;
mod exact_updates;
mod float_updates;
mod layer_triangles;
mod layer_updates;
mod spread;
mod threads;
mod tiles;
mod triangles;
mod update;

use fastrand::Rng;
use matmend::{Error, ErrorKind, Options, Triangle};

use super::float::{honest, layer, oracle};
use super::support::{self, kernels, pick};

type Entries = [(usize, usize)];

/// With any kernel and seed.
fn options(rng: &mut Rng) -> Options<'static> {
    Options::new().kernel(pick(rng, &kernels())).seed([rng.u8(..); 32])
}

/// The least arena, from the refusal of an empty one.
fn least<T: std::fmt::Debug>(refused: Result<T, Error>) -> usize {
    match refused.unwrap_err().kind() {
        ErrorKind::Arena { needed, .. } => needed,
        other => panic!("{other:?}"),
    }
}

/// Dirty bytes at the worst alignment.
#[derive(Clone, PartialEq)]
struct Bytes(Vec<u8>);

impl Bytes {
    fn new(len: usize) -> Self {
        Self(vec![0xFF; len + 1])
    }

    /// An arena of either size, or of one between them.
    fn between(rng: &mut Rng, least: usize, full: usize) -> Self {
        assert!(least <= full);
        let share = rng.f64();
        Self::new((least as f64 * (full as f64 / least as f64).powf(pick(rng, &[0.0, share, 1.0]))).round() as usize)
    }

    fn get(&mut self) -> &mut [u8] {
        &mut self.0[1..]
    }
}

fn all_entries(m: usize, n: usize) -> impl Iterator<Item = (usize, usize)> {
    (0..m).flat_map(move |i| (0..n).map(move |j| (i, j)))
}

fn holds(stored: Triangle, (i, j): (usize, usize)) -> bool {
    if stored == Triangle::Upper { j >= i } else { j <= i }
}
