//! A second reader of both versions of the format for floats.

use fastrand::Rng;

use super::format::{BODY, KIND, LENGTH, ROUNDS, STRIP_WIDTH, VARIANT, VERSION, checksum, long, word};
use super::golden::{self, FLOATS, STRIPS};
use super::layer::seeded;
use super::oracle::{Case, modulus};
use super::prepare;
use super::support::{Complex, Float, Floats, Layout, for_seeds, gaussian, pick};

fn fingerprint(b: &Floats) -> u64 {
    let bits = |x: f64| match b.ty {
        Float::F16 => half::f16::from_f64(x).to_bits().into(),
        Float::Bf16 => half::bf16::from_f64(x).to_bits().into(),
        Float::F32 | Float::Cf32 => (x as f32).to_bits().into(),
        Float::F64 | Float::Cf64 => x.to_bits(),
    };
    let entries = (0..b.rows * b.cols).map(|at| b.get(at / b.cols, at % b.cols));
    let numbers = entries.flat_map(|z| [z.re, z.im].into_iter().take(1 + usize::from(b.ty.is_complex())));
    let mix = |(number, place): (f64, u64)| {
        let x = u64::wrapping_add(bits(number), place.wrapping_mul(0x9E37_79B9_7F4A_7C15));
        let x = (x ^ x >> 32).wrapping_mul(0xD6E8_FEB8_6659_FD93);
        x ^ x >> 32
    };
    numbers.zip(0..).map(mix).fold(0, u64::wrapping_add)
}

/// Checks what the versions share, and gives the numbers after the fingerprint.
fn open(bytes: &[u8], b: &Floats, version: u32) -> impl Iterator<Item = f64> + use<> {
    assert_eq!([VERSION, 24, 28, KIND].map(|at| word(bytes, at)), [version, b.rows as u32, b.cols as u32, 3]);
    assert_eq!([8, LENGTH, BODY].map(|at| long(bytes, at)), [checksum(bytes), bytes.len() as u64, fingerprint(b)]);
    assert_eq!(word(bytes, 44), 9 * word(bytes, ROUNDS));
    assert_eq!(word(bytes, VARIANT), if b.ty.is_double() { 64 } else { 32 });
    Vec::from_iter((BODY + 8..bytes.len()).step_by(8).map(|at| f64::from_bits(long(bytes, at)))).into_iter()
}

fn take(numbers: &mut impl Iterator<Item = f64>, len: usize) -> Vec<f64> {
    (0..len).map(|_| numbers.next().unwrap()).collect()
}

fn read_norms(numbers: &mut impl Iterator<Item = f64>, b: &Floats) -> Vec<f64> {
    let norms = take(numbers, b.cols);
    for (j, norm) in norms.iter().enumerate() {
        let truth = (0..b.rows).map(|l| modulus(b.get(l, j))).fold(0.0, f64::hypot);
        assert!((norm - truth).abs() <= 1e-3 * truth, "{norm} is not {truth}");
    }
    norms
}

/// Reads B times each of some probes for the columns from `first` on: all real parts, and then any imaginary ones.
fn read_inner(numbers: &mut impl Iterator<Item = f64>, b: &Floats, first: usize, probes: &[Vec<f64>]) {
    let len = probes.len() * b.rows;
    let (re, im) = (take(numbers, len), take(numbers, if b.ty.is_complex() { len } else { 0 }));
    let share = if b.ty.is_double() { 1e-14 } else { 2e-6 };
    for (at, re) in re.into_iter().enumerate() {
        let terms = probes[at / b.rows].iter().zip(first..).map(|(v, j)| b.get(at % b.rows, j) * v);
        let error = terms.clone().sum::<Complex>() - Complex::new(re, im.get(at).copied().unwrap_or(0.0));
        let magnitude: f64 = terms.map(modulus).sum();
        assert!(modulus(error) <= share * magnitude, "{:?} {} × {}: {error:e} of {magnitude:e}", b.ty, b.rows, b.cols);
    }
}

/// Gives how many strips there are.
fn read_version_2(bytes: &[u8], b: &Floats) -> usize {
    let (mut numbers, width) = (open(bytes, b, 2), long(bytes, STRIP_WIDTH) as usize);
    let norms = read_norms(&mut numbers, b);
    for (strip, norms) in (0..word(bytes, ROUNDS)).flat_map(|_| norms.chunks(width).enumerate()) {
        let probes = [0; 5].map(|_| take(&mut numbers, norms.len()));
        for (j, &norm) in norms.iter().enumerate() {
            // A direction of length √5, times the weight.
            let square: f64 = probes.iter().map(|probe| probe[j].powi(2)).sum();
            assert!(if norm == 0.0 { square == 0.0 } else { (square * norm * norm - 5.0).abs() < 1e-3 });
        }
        read_inner(&mut numbers, b, strip * width, &probes);
    }
    assert_eq!(numbers.count(), 0);
    b.cols.div_ceil(width)
}

#[test]
fn the_golden_file_of_version_1() {
    let [_, b, ..] = golden::floats();
    assert_eq!(([32, ROUNDS].map(|at| word(FLOATS, at)), long(FLOATS, STRIP_WIDTH)), ([11, 1], 0));
    let mut numbers = open(FLOATS, &b, 1).skip(2);
    read_norms(&mut numbers, &b);
    for _ in 0..5 {
        let probe = take(&mut numbers, b.cols);
        read_inner(&mut numbers, &b, 0, &[probe]);
    }
    assert_eq!(numbers.count(), 0);
}

#[test]
fn the_golden_file_of_version_2() {
    assert_eq!(word(STRIPS, ROUNDS), 2);
    assert!(read_version_2(STRIPS, &golden::wide_layer().case.b) > 1);
}

fn check(rng: &mut Rng) {
    let (ty, k, n) = (pick(rng, &Float::ALL), rng.usize(1..20), pick(rng, &[1, 15, 33, 100, 1300]));
    let (layout, zero) = (pick(rng, &Layout::WRITABLE), rng.usize(..2 * n));
    let b = Floats::new(ty, layout, (k, n), |_, j| if j == zero { Complex::ZERO } else { gaussian(rng) });
    let [a, c] = [k, n].map(|cols| Floats::new(ty, Layout::Rows, (1, cols), |_, _| Complex::ZERO));
    let options = seeded(rng).confidence_bits(pick(rng, &[0, 20])).resolution(pick(rng, &[0.0, 1e-14]));
    let case = Case::new(a, b);
    read_version_2(&prepare(&case.product(), c.matrix(), &options), &case.b);
}

#[test]
fn floats_are_written_in_version_2() {
    for_seeds(100, check);
}
