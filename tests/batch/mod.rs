//! Batches through the Rust API. The oracle judges one member at a time, and knows nothing of stacks or runs.

mod exact;
mod floats;
mod refusals;
mod sizes;
mod threads;

use std::collections::BTreeSet;
use std::sync::atomic::{AtomicUsize, Ordering};

use fastrand::Rng;
use matmend::{Error, ErrorKind, Fault, Options, Pool, Report};

use super::support::{self, Placement, kernels, pick};

/// A member, a row and a column.
type Place = [usize; 3];

/// Starts that many threads for each step, and counts its steps.
struct Scoped {
    threads: usize,
    steps: AtomicUsize,
}

impl Scoped {
    fn new(threads: usize) -> Self {
        Self { threads, steps: AtomicUsize::new(0) }
    }
}

impl Pool for Scoped {
    fn threads(&self) -> usize {
        self.threads
    }

    fn for_each(&self, count: usize, task: &(dyn Fn(usize) + Sync)) {
        assert!((2..=self.threads).contains(&count));
        self.steps.fetch_add(1, Ordering::Relaxed);
        std::thread::scope(|scope| (0..count).for_each(|at| _ = scope.spawn(move || task(at))));
    }
}

/// With any kernel and seed.
fn options(rng: &mut Rng) -> Options<'static> {
    Options::new().kernel(pick(rng, &kernels())).seed([rng.u8(..); 32])
}

/// The count, m, k and n: many small products, a few larger ones, or some with a B that is worth preparing.
fn shape(rng: &mut Rng) -> [usize; 4] {
    match rng.u8(..12) {
        0 | 3 => [rng.usize(300..900), rng.usize(1..4), rng.usize(..5), rng.usize(1..5)],
        1 | 4 => [rng.usize(2..5), rng.usize(1..50), rng.usize(1..50), rng.usize(1..50)],
        2 => [rng.usize(4..8), rng.usize(1..4), rng.usize(182..190), rng.usize(182..190)],
        _ => [rng.usize(..12), rng.usize(..9), rng.usize(..9), rng.usize(..9)],
    }
}

/// Those of A, B, C and D. B is often shared, A seldom, and D may be a bias of each member or of all.
fn placements(rng: &mut Rng, [count, m, k, n]: [usize; 4]) -> [Placement; 4] {
    let (own, shared): (&[usize], &[usize]) = (&[], &[0]);
    let repeated =
        [pick(rng, &[own, own, own, shared]), pick(rng, &[own, shared]), own, pick(rng, &[own, shared, &[1], &[0, 1]])];
    let (shapes, is_plain) = ([[count, m, k], [count, k, n], [count, m, n], [count, m, n]], rng.u8(..3) == 0);
    [0, 1, 2, 3].map(|at| match is_plain {
        true => Placement::dense(
            shapes[at],
            &Vec::from_iter([2, 1, 0].into_iter().filter(|axis| !repeated[at].contains(axis))),
        ),
        false => Placement::random(rng, shapes[at], repeated[at]),
    })
}

/// Nothing, the last entry, a few anywhere, one whole member, or one place in every member.
fn damage(rng: &mut Rng, c: &Placement) -> BTreeSet<Place> {
    let (all, kind) = (Vec::from_iter(c.places()), rng.u8(..6));
    let Some(&last) = all.last().filter(|_| kind > 0) else { return BTreeSet::new() };
    let [p, i, j] = pick(rng, &all);
    match kind {
        1 => [last].into(),
        2 => all.into_iter().filter(|place| place[0] == p).collect(),
        3 => all.into_iter().filter(|place| place[1..] == [i, j]).collect(),
        _ => (0..rng.usize(1..9)).map(|_| pick(rng, &all)).collect(),
    }
}

fn place(fault: &Fault, m: usize) -> Place {
    [fault.row / m, fault.row % m, fault.col]
}

/// The least arena, from the refusal of an empty one.
fn least(refused: Result<Report, Error>) -> usize {
    match refused.unwrap_err().kind() {
        ErrorKind::Arena { needed, .. } => needed,
        other => panic!("{other:?}"),
    }
}

/// Dirty bytes: of the full size as a rule, or of the least, or of one between them.
fn arena(rng: &mut Rng, least: usize, full: usize) -> Vec<u8> {
    assert!(least <= full);
    let share = rng.f64();
    vec![0xFF; (least as f64 * (full as f64 / least as f64).powf(pick(rng, &[0.0, share, 1.0, 1.0]))).round() as usize]
}
