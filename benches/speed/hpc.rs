//! Threads, updates in place, and triangles.

use fastrand::Rng;
use matmend::{Matrix, Options, Product, Rayon, Triangle, Verdict};

use crate::support::{Complex, Float, Floats, Kind, Layout, gaussian};
use crate::timers::{Timer, fastest_reading, race, read, reading, timing, verifying};
use crate::{gaussian_product, header, row};

const N: usize = 4096;

/// The read limit of two threads, of which each takes half of each matrix.
fn reading_on_two(memories: [&[u64]; 3]) -> Timer<'_> {
    let half = move |second: bool| {
        memories.map(|memory| if second { &memory[memory.len() / 2..] } else { &memory[..memory.len() / 2] })
    };
    fastest_reading(move |way| {
        rayon_core::join(|| read(half(false), way), || read(half(true), way));
    })
}

fn compare(name: impl std::fmt::Debug, product: Product<'_>, c: Matrix<'_>, memories: [&[u64]; 3]) {
    let [read, verify, read_two, verify_two] = race([
        reading(memories),
        verifying(product, c, N * N, Options::new(), None),
        reading_on_two(memories),
        verifying(product, c, N * N, Options::new().pool(&Rayon), None),
    ]);
    row(name, [verify * 1e3, verify_two * 1e3, verify / read, verify_two / read_two]);
}

pub fn thread_table(rng: &mut Rng) {
    header(&["Product", "One thread, ms", "Two, ms", "One, in read limits", "Two, in their read limits"]);
    rayon_core::ThreadPoolBuilder::new().num_threads(2).build().unwrap().install(|| {
        for layout in [Layout::Rows, Layout::Columns] {
            for kind in [Kind::Int8, Kind::Prime31, Kind::Prime61, Kind::Wrapping32] {
                let (case, c) = kind.make(rng, (N, N, N), [layout; 3]);
                compare((kind, layout), case.product(), c.matrix(), [&case.a.memory, &case.b.memory, &c.memory]);
            }
            for ty in [Float::F32, Float::F64] {
                let [a, b, c] = gaussian_product(rng, ty, (N, N, N), layout);
                let memories = [&a, &b, &c].map(|x| bytemuck::cast_slice(&x.memory));
                compare((ty, layout), Product::new(a.matrix(), b.matrix()), c.matrix(), memories);
            }
        }
    });
}

/// Both calls, with an old C of zeros.
fn updating<'a>(product: Product<'a>, old: &'a Floats, new: &'a mut Floats, stored: Option<Triangle>) -> Timer<'a> {
    let (options, old) = (Options::new(), stored.map_or(old.matrix(), |stored| old.matrix().triangle(stored)));
    let mut sketch = vec![0; matmend::update_size(&product, old, &options, 0).unwrap()];
    let mut arena = vec![1; matmend::update_arena_size(&product, old, &options, 0).unwrap()];
    timing(1, move || {
        matmend::begin_update(&product, old, &options, 0, &mut arena, &mut sketch).unwrap();
        let new = &mut stored.into_iter().fold(new.matrix_mut(), |new, stored| new.triangle(stored));
        let report = matmend::end_update(&product, new, &options, &mut arena, &sketch, &mut [], &mut []).unwrap();
        // Repeated rows put large entries all over a triangle, which may leave its small ones unjudged.
        assert_ne!(report.verdict, Verdict::Mismatch);
    })
}

pub fn update_table(rng: &mut Rng) {
    const PERIOD: usize = 127;
    header(&["Type", "Verify", "In place", "Verify a triangle", "A triangle in place"]);
    for ty in [Float::F32, Float::F64] {
        let [a, b, c] = gaussian_product(rng, ty, (N, N, N), Layout::Columns);
        let old = Floats::new(ty, Layout::Columns, (N, N), |_, _| Complex::ZERO);
        // The rows of S repeat, so that S times its transpose comes cheaply.
        let rows = Floats::new(ty, Layout::Rows, (PERIOD, N), |_, _| gaussian(rng));
        let dot = |i: usize, j: usize| (0..N).map(|t| rows.get(i, t) * rows.get(j, t)).sum();
        let dots = Floats::new(ty, Layout::Rows, (PERIOD, PERIOD), dot);
        let s = Floats::new(ty, Layout::Columns, (N, N), |i, t| rows.get(i % PERIOD, t));
        let square = Floats::new(ty, Layout::Columns, (N, N), |i, j| dots.get(i % PERIOD, j % PERIOD));
        let (general, symmetric) =
            (Product::new(a.matrix(), b.matrix()), Product::new(s.matrix(), s.matrix().transposed()));
        let times = race([
            verifying(general, c.matrix(), N * N, Options::new(), None),
            updating(general, &old, &mut c.clone(), None),
            verifying(symmetric, square.matrix().triangle(Triangle::Lower), N * N, Options::new(), None),
            updating(symmetric, &old, &mut square.clone(), Some(Triangle::Lower)),
        ]);
        row(ty, times.map(|seconds| seconds * 1e3));
    }
}
