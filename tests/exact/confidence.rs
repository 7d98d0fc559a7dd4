//! The randomised checks, over many seeds, against the errors that are hardest to see.

use fastrand::Rng;
use matmend::{Method, Options, Ring, Verdict};

use crate::Setup;
use crate::support::{Array, Case, Layout, P61, Type, random};

/// A ring, C's type, and an error that one probe misses as often as any.
const WORST: [(Ring, Type, i128); 8] = [
    (Ring::Wrapping, Type::U8, 1 << 7),
    (Ring::Wrapping, Type::U32, 1 << 31),
    (Ring::Wrapping, Type::I64, 1 << 63),
    (Ring::Modular(2), Type::U8, 1),
    (Ring::Modular(3), Type::U8, 1),
    (Ring::Modular(15), Type::U8, 5),
    (Ring::Modular(2 * P61), Type::U64, P61 as i128),
    (Ring::Modular(3u64.pow(40)), Type::U64, 3i128.pow(39)),
];

fn spoiled(ring: Ring, ty: Type, error: i128, n: usize, entries: &[(usize, usize)]) -> (Case, Array) {
    let rng = &mut Rng::with_seed(1);
    let [a, b] = [0; 2].map(|_| random(rng, ty, Layout::Rows, (n, n), i128::MAX));
    let case = Case::new(a, b, ring);
    let mut c = case.solve(ty, Layout::Rows);
    for &(i, j) in entries {
        c.set(i, j, (c.get(i, j) + error) % if let Ring::Modular(q) = ring { q.into() } else { i128::MAX });
    }
    (case, c)
}

/// In how many of `seeds` calls verify passes C, and in how many locate and repair find fewer than `count` faults.
fn misses(case: &Case, c: &Array, count: u64, bits: u32, seeds: u32) -> [u32; 3] {
    let (product, mut arena, mut misses) = (case.product(), vec![0; 1 << 20], [0; 3]);
    for seed in 0..seeds {
        let seed = std::array::from_fn(|at| seed.to_le_bytes()[at % 4]);
        let options = Options::new().method(Method::Freivalds).confidence_bits(bits).seed(seed);
        misses[0] +=
            u32::from(matmend::verify(&product, c.matrix(), &options, &mut arena).unwrap().verdict == Verdict::Right);
        misses[1] +=
            u32::from(matmend::locate(&product, c.matrix(), &options, &mut arena, &mut []).unwrap().count < count);
        misses[2] += u32::from(
            matmend::repair(&product, &mut c.clone().matrix_mut(), &options, &mut arena, &mut []).unwrap().count
                < count,
        );
    }
    misses
}

#[test]
fn at_the_default_confidence_nothing_is_missed() {
    for (ring, ty, error) in WORST {
        let (case, c) = spoiled(ring, ty, error, 12, &[(5, 7)]);
        assert_eq!(misses(&case, &c, 1, 0, 300), [0; 3], "{ring:?}");
    }
}

/// Four faults on the corners of a rectangle cancel in every plain sum of rows or columns.
#[test]
fn sketches_miss_nothing() {
    for (ring, ty, error) in WORST.into_iter().take(4) {
        let (case, c) = spoiled(ring, ty, error, 200, &[(3, 4), (3, 20), (19, 4), (19, 20)]);
        assert_eq!(misses(&case, &c, 4, 0, 40), [0; 3], "{ring:?}");
    }
}

#[test]
fn at_a_low_confidence_misses_happen_within_the_promise() {
    const SEEDS: u32 = 2000;
    for (ring, ty, error) in WORST {
        let (case, c) = spoiled(ring, ty, error, 9, &[(5, 7)]);
        let [verify, locate, repair] = misses(&case, &c, 1, 3, SEEDS);
        // An eighth, and four standard deviations.
        assert!(verify.max(locate).max(repair) <= SEEDS / 8 + 60, "{ring:?}: {verify}, {locate}, {repair}");
        assert!(verify > 0, "{ring:?}: the seed or the confidence has no effect");
    }
}

#[test]
fn no_prime_hides_an_integer_error() {
    let rng = &mut Rng::with_seed(2);
    for (ty, c_type) in [(Type::U8, Type::U32), (Type::U8, Type::U64), (Type::U16, Type::U64), (Type::U32, Type::U64)] {
        let [a, b] = [0; 2].map(|_| random(rng, ty, Layout::Rows, (9, 9), 1));
        let case = Case::new(a, b, Ring::Plain);
        let good = case.solve(c_type, Layout::Rows);
        let primes = [(1 << 32) - 5, (1 << 48) - 59, (1 << 64) - 59, (1 << 64) - 83];
        for (prime, bits) in primes.into_iter().flat_map(|prime| [20, 40, 60, 90].map(|bits| (prime, bits))) {
            let Some((i, j)) =
                (0..81).map(|at| (at / 9, at % 9)).find(|&(i, j)| good.get(i, j) + prime <= c_type.max())
            else {
                continue;
            };
            let (mut bad, setup) = (good.clone(), Setup::by(Method::Freivalds));
            bad.set(i, j, good.get(i, j) + prime);
            Setup { options: setup.options.confidence_bits(bits), ..setup }.expect_mended(&case, &good, &bad);
        }
    }
}
