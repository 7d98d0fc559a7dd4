//! How often stored probes miss, over many seeds, for the errors that suit them least.

use matmend::{Options, Ring, Verdict};

use crate::format::{KIND, word};
use crate::support::{Array, Case, Layout, Type};
use crate::{prepare, verdict};

/// The seeds, of that many, whose probes pass a wrong C. After an objection the call has 60 bits, and misses nothing.
fn misses(case: &Case, bad: &Array, kind: u32, (bits, seeds): (u32, u32)) -> u32 {
    let is_missed = |&number: &u32| {
        let mut seed = [0; 32];
        seed[..4].copy_from_slice(&number.to_le_bytes());
        let bytes = prepare(&case.product(), bad.matrix(), &Options::new().confidence_bits(bits).seed(seed));
        assert_eq!(word(&bytes, KIND), kind);
        verdict(&case.product().prepared(&bytes), bad.matrix(), &Options::new()).unwrap() == Verdict::Right
    };
    (0..seeds).filter(is_missed).count() as u32
}

/// Four standard deviations above the promise.
fn most_misses(bits: u32, seeds: u32) -> u32 {
    let mean = f64::from(seeds) / f64::from(1 << bits);
    (mean + 4.0 * mean.sqrt()) as u32
}

#[test]
fn residues_miss_no_more_than_promised() {
    const SEEDS: u32 = 1500;
    for (ring, error) in
        [(Ring::Modular(2), 1), (Ring::Modular(3), 1), (Ring::Modular(6), 3), (Ring::Wrapping, 1 << 31)]
    {
        for (bits, errors) in [(1, [error, 0, 0, 0]), (3, [error, error, 0, 0]), (5, [error; 4])] {
            let zeros = |shape| Array::constant(Type::U32, shape);
            let bad = Array::new(Type::U32, Layout::Rows, (1, 4), |_, j| errors[j]);
            let count = misses(&Case::new(zeros((1, 2)), zeros((2, 4)), ring), &bad, 2, (bits, SEEDS));
            assert!((1..=most_misses(bits, SEEDS)).contains(&count), "{ring:?}, {bits} bits: {count}");
        }
    }
}

/// The truth is a multiple of 2^53 and C is zero, which leaves a probe of 32 bits only its lowest 11.
#[test]
fn words_miss_no_more_than_promised() {
    const SEEDS: u32 = 20_000;
    let b = Array::new(Type::U8, Layout::Rows, (1, 4), |_, j| if j == 0 { 128 } else { 0 });
    let a = Array::new(Type::U8, Layout::Rows, (1, 1), |_, _| 128);
    let (case, c) = (Case { alpha: 1 << 39, ..Case::new(a, b, Ring::Plain) }, Array::constant(Type::I32, (1, 4)));
    assert!((1..=most_misses(10, SEEDS)).contains(&misses(&case, &c, 1, (10, SEEDS))));
    assert_eq!(misses(&case, &c, 1, (20, SEEDS)), 0);
}
