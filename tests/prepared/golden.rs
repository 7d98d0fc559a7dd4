//! Bytes of version 1, which every later reader must accept. They are never written again.

use matmend::{Options, Ring, Verdict};

use crate::format::{BODY, KIND, ROUNDS, VARIANT, checksum, long, word};
use crate::support::{Array, Case, Float, Floats, Layout, Type, kernels};
use crate::{prepare, verdict};

pub const WORDS: &[u8] = include_bytes!("golden/words.bin");
pub const RESIDUES: &[u8] = include_bytes!("golden/residues.bin");
pub const FLOATS: &[u8] = include_bytes!("golden/floats.bin");

const M: usize = 2;
const K: usize = 5;
const N: usize = 3;
pub const MODULAR: Ring = Ring::Modular(1_000_003);

fn factors(ring: Ring) -> Case {
    let a = Array::new(Type::I8, Layout::Rows, (M, K), |i, l| 7 * i as i128 - 3 * l as i128 + 4);
    let b = Array::new(Type::I8, Layout::Rows, (K, N), |l, j| (37 * (l * N + j) as i128 + 11) % 256 - 128);
    Case::new(a, b, ring)
}

/// A claim, with a right C and a wrong one.
pub fn integers(ring: Ring) -> (Case, [Array; 2]) {
    let case = Case { a_zero: vec![-5], b_zero: vec![3, -2, 0], ..factors(ring) };
    let good = case.solve(Type::I32, Layout::Rows);
    let mut bad = good.clone();
    bad.set(1, 1, good.get(1, 1) ^ 64);
    (case, [good, bad])
}

/// A, B, a right C and a wrong one.
pub fn floats() -> [Floats; 4] {
    let case = factors(Ring::Plain);
    let c = case.solve(Type::I32, Layout::Rows);
    let mut all = [&case.a, &case.b, &c, &c]
        .map(|x| Floats::new(Float::F32, Layout::Rows, (x.rows, x.cols), |i, j| (x.get(i, j) as f64).into()));
    all[3].set(1, 1, (c.get(1, 1) as f64 + 1.0).into());
    all
}

#[test]
fn integers_are_read_and_written_alike() {
    let mut seed = [0; 32];
    seed[..3].copy_from_slice(&[1, 2, 3]);
    for (kind, bytes, ring) in [(1, WORDS, Ring::Plain), (2, RESIDUES, MODULAR)] {
        let (case, [good, bad]) = integers(ring);
        assert_eq!(word(bytes, KIND), kind);
        for options in kernels().into_iter().map(|kernel| Options::new().kernel(kernel)) {
            let product = case.product().prepared(bytes);
            assert_eq!(verdict(&product, good.matrix(), &options), Ok(Verdict::Right));
            assert_eq!(verdict(&product, bad.matrix(), &options), Ok(Verdict::Mismatch));
            assert_eq!(prepare(&case.product(), good.matrix(), &options.seed(seed)), bytes);
        }
    }
}

#[test]
fn floats_are_read() {
    let [a, b, good, bad] = floats();
    let product = matmend::Product::new(a.matrix(), b.matrix()).prepared(FLOATS);
    for options in kernels().into_iter().map(|kernel| Options::new().kernel(kernel)) {
        assert_eq!(verdict(&product, good.matrix(), &options), Ok(Verdict::Right));
        assert_eq!(verdict(&product, bad.matrix(), &options), Ok(Verdict::Mismatch));
    }
}

#[test]
fn floats_are_stored_as_the_manual_says() {
    let [_, b, ..] = floats();
    let (entry, number) = (|l, j| b.get(l, j).re, |at: usize| f64::from_bits(long(FLOATS, BODY + 8 * at)));
    assert_eq!([32, KIND, 44, ROUNDS, VARIANT].map(|at| word(FLOATS, at)), [11, 3, 9, 1, 32]);
    assert_eq!((long(FLOATS, 8), FLOATS.len()), (checksum(FLOATS), BODY + 8 * (3 + N + 5 * (N + K))));
    let mix = |place: usize| {
        let bits = u64::from((entry(place / N, place % N) as f32).to_bits());
        let x = bits.wrapping_add((place as u64).wrapping_mul(0x9E37_79B9_7F4A_7C15));
        let x = (x ^ x >> 32).wrapping_mul(0xD6E8_FEB8_6659_FD93);
        x ^ x >> 32
    };
    assert_eq!(long(FLOATS, BODY), (0..K * N).map(mix).fold(0, u64::wrapping_add));
    for j in 0..N {
        assert!((number(3 + j) / (0..K).map(|l| entry(l, j).powi(2)).sum::<f64>().sqrt() - 1.0).abs() < 1e-3);
    }
    for (first, l) in (0..5).flat_map(|vector| (0..K).map(move |l| (3 + N + vector * (N + K), l))) {
        let terms = (0..N).map(|j| entry(l, j) * number(first + j));
        assert!((terms.clone().sum::<f64>() - number(first + N + l)).abs() < 1e-6 * terms.map(f64::abs).sum::<f64>());
    }
}

#[test]
fn the_c_tests_have_the_same_bytes() {
    let numbers = include_str!("../../ffi-tests/golden.h").split("0x").skip(1);
    let bytes = Vec::from_iter(numbers.map(|text| u8::from_str_radix(&text[..2], 16).unwrap()));
    assert_eq!(bytes, [WORDS, RESIDUES, FLOATS].concat());
}
