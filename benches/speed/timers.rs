//! What is timed, and how.

use std::ffi::c_int;
use std::hint::black_box;
use std::time::Instant;

use fastrand::Rng;
use matmend::{Matrix, Options, Product, Verdict};

use crate::support::{Array, Case};

/// Runs something once, and gives the seconds that count.
pub type Timer<'a> = Box<dyn FnMut() -> f64 + 'a>;

/// Times `calls` runs of something, and gives the seconds of one.
pub fn timing<'a>(calls: usize, mut work: impl FnMut() + 'a) -> Timer<'a> {
    Box::new(move || {
        let start = Instant::now();
        (0..calls).for_each(|_| work());
        start.elapsed().as_secs_f64() / calls as f64
    })
}

/// The best time of each, over at least a third of a second, and two turns unless one takes seconds.
pub fn race<const N: usize>(mut timers: [Timer<'_>; N]) -> [f64; N] {
    let (start, mut turns, mut best) = (Instant::now(), 0, [f64::INFINITY; N]);
    while start.elapsed().as_secs_f64() < if turns < 2 { 3.0 } else { 0.33 } {
        best.iter_mut().zip(&mut timers).for_each(|(best, timer)| *best = best.min(timer()));
        turns += 1;
    }
    best
}

/// As in benches/read_limit.h, which build.rs links.
const READ_WAYS: c_int = 4;

#[allow(unsafe_code)]
pub fn read(memories: [&[u64]; 3], way: c_int) {
    unsafe extern "C" {
        fn read_words(words: *const u64, count: usize, way: c_int) -> u64;
    }
    for memory in memories {
        // SAFETY: it reads just those words.
        black_box(unsafe { read_words(memory.as_ptr(), memory.len(), way) });
    }
}

/// Times each way of reading, and gives the fastest.
pub fn fastest_reading<'a>(read: impl Fn(c_int) + 'a) -> Timer<'a> {
    Box::new(move || (0..READ_WAYS).map(|way| timing(1, || read(way))()).fold(f64::INFINITY, f64::min))
}

/// The *read limit*: A, B and C read once.
pub fn reading(memories: [&[u64]; 3]) -> Timer<'_> {
    fastest_reading(move |way| read(memories, way))
}

pub fn case_reading<'a>(case: &'a Case, c: &'a Array) -> Timer<'a> {
    reading([&case.a.memory, &case.b.memory, &c.memory])
}

/// Calls on few entries are timed in runs, since reading the clock costs as much.
pub fn verifying<'a>(
    product: Product<'a>,
    matrix: Matrix<'a>,
    entries: usize,
    options: Options<'a>,
    arena: Option<usize>,
) -> Timer<'a> {
    let calls = (20_000 / entries).max(1);
    let mut arena = vec![1; arena.unwrap_or(matmend::verify_arena_size(&product, matrix, &options).unwrap())];
    timing(calls, move || {
        let report = matmend::verify(black_box(&product), matrix, &options, &mut arena).unwrap();
        assert_eq!(report.verdict, Verdict::Right);
    })
}

pub fn repairing<'a>(
    rng: &mut Rng,
    (case, good): (&'a Case, &'a Array),
    entries: &[(usize, usize)],
    options: Options<'a>,
    arena: Option<usize>,
) -> Timer<'a> {
    let (product, count, mut bad, mut c) = (case.product(), entries.len() as u64, good.clone(), good.clone());
    case.spoil(rng, &mut bad, entries);
    let mut arena = vec![1; arena.unwrap_or(matmend::repair_arena_size(&product, good.matrix(), &options).unwrap())];
    Box::new(move || {
        c.memory.copy_from_slice(&bad.memory);
        let start = Instant::now();
        let report = matmend::repair(&product, &mut c.matrix_mut(), &options, &mut arena, &mut []).unwrap();
        let seconds = start.elapsed().as_secs_f64();
        assert!(report.count == count && c == *good);
        seconds
    })
}
