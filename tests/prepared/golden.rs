//! Bytes of each version, which every later reader must accept. They are never written again.

use matmend::{ErrorKind, Options, Ring, Verdict};

use super::format::{KIND, VERSION, word};
use super::layer::{Layer, anywhere, reals};
use super::layers::assert_sharp;
use super::oracle::Declared;
use super::support::{Array, Case, Float, Floats, Layout, Type, for_seeds, kernels};
use super::{prepare, verdict};

pub const WORDS: &[u8] = include_bytes!("golden/words.bin");
pub const RESIDUES: &[u8] = include_bytes!("golden/residues.bin");
pub const FLOATS: &[u8] = include_bytes!("golden/floats.bin");
/// Floats in version 2. The others are of version 1.
pub const STRIPS: &[u8] = include_bytes!("golden/strips.bin");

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

/// Of bf16, with more columns than one strip of [`STRIPS`] has.
pub fn wide_layer() -> Layer {
    let a = reals(Float::Bf16, (M, K), |i, l| 7.0 * i as f64 - 3.0 * l as f64 + 4.0);
    let b = reals(Float::Bf16, (K, 40), |l, j| ((37 * (l * 40 + j) + 11) % 256) as f64 / 128.0 - 1.0);
    Layer::new(a, b, Float::Bf16).declaring(Declared { roundings: 1, resolution: 1.0 / 16.0, ..Declared::default() })
}

fn assert_read(layer: &Layer, bytes: &[u8]) {
    for_seeds(4, |rng| assert_sharp(rng, layer, bytes, anywhere));
    let (mut changed, mut c) = (layer.case.clone(), layer.c.clone());
    changed.b.set(2, 1, 2.0 * layer.case.b.get(2, 1));
    (0..M).for_each(|i| c.set(i, 1, (0..K).map(|l| changed.a.get(i, l) * changed.b.get(l, 1)).sum()));
    let options = layer.declared.set_in(Options::new());
    assert_eq!(verdict(&changed.product().prepared(bytes), c.matrix(), &options), Err(ErrorKind::Changed));
}

#[test]
fn floats_of_version_1_are_as_sharp_and_notice_a_changed_b() {
    let [a, b, ..] = floats();
    assert_eq!(word(FLOATS, VERSION), 1);
    assert_read(&Layer::new(a, b, Float::F32), FLOATS);
}

#[test]
fn floats_of_version_2_are_as_sharp_and_notice_a_changed_b() {
    assert_eq!(word(STRIPS, VERSION), 2);
    assert_read(&wide_layer(), STRIPS);
}

#[test]
fn the_c_tests_have_the_same_bytes() {
    let numbers = include_str!("../../ffi-tests/golden.h").split("0x").skip(1);
    let bytes = Vec::from_iter(numbers.map(|text| u8::from_str_radix(&text[..2], 16).unwrap()));
    assert_eq!(bytes, [WORDS, RESIDUES, FLOATS].concat());
}
