//! What is timed, and how.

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

/// The seconds to read some memory as that many streams.
pub fn read<const STREAMS: usize>(memories: [&[u64]; 3]) -> f64 {
    let start = Instant::now();
    for memory in memories {
        let (lines, mut sums) = (memory.as_chunks::<8>().0, [0; 8]);
        let len = lines.len() / STREAMS;
        for at in 0..len {
            for line in (0..STREAMS).map(|stream| lines[stream * len + at]) {
                sums.iter_mut().zip(line).for_each(|(sum, word)| *sum ^= word);
            }
        }
        black_box(sums);
    }
    start.elapsed().as_secs_f64()
}

/// The *read limit*: A, B and C read once, as four streams or as one, whichever is faster.
pub fn reading(memories: [&[u64]; 3]) -> Timer<'_> {
    Box::new(move || read::<4>(memories).min(read::<1>(memories)))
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
