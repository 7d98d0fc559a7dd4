//! Bytes that are wrong although their checksum holds. They may get any verdict, but never a panic or a wrong write.

use fastrand::Rng;
use matmend::{ErrorKind, Options, Product, Ring, Verdict};

use super::format::{BODY, KIND, LENGTH, ROUNDS, STRIP_WIDTH, VARIANT, VERSION, checksum, word};
use super::golden::{self, FLOATS, MODULAR, RESIDUES, STRIPS, WORDS};
use super::layer::Layer;
use super::support::{for_seeds, kernels, pick};
use super::verdict;

const WORD_EDGES: [u32; 12] = [0, 1, 2, 3, 4, 5, 32, 64, 257, 1 << 31, u32::MAX - 1, u32::MAX];

fn forge(rng: &mut Rng, golden: &[u8]) -> Vec<u8> {
    let mut bytes = golden.to_vec();
    let store = |bytes: &mut [u8], at: usize, new: &[u8]| bytes[at..at + new.len()].copy_from_slice(new);
    for _ in 0..rng.usize(1..4) {
        match rng.u8(..4) {
            0 => store(&mut bytes, 4 * rng.usize(LENGTH / 4..BODY / 4), &pick(rng, &WORD_EDGES).to_le_bytes()),
            1 => store(&mut bytes, 4 * rng.usize(KIND / 4..BODY / 4), &pick(rng, &WORD_EDGES).to_le_bytes()),
            2 => {
                let floats = [f64::NAN, f64::INFINITY, -1.0, f64::MAX, 5e-324, 0.0, -0.0].map(f64::to_bits);
                let (any, float) = (rng.u64(..), pick(rng, &floats));
                let value = pick(rng, &[any, float, float, u64::MAX, u64::MAX >> 1]).to_le_bytes();
                let at = 8 * rng.usize(BODY / 8..bytes.len() / 8);
                let end = if rng.bool() { at + 8 } else { bytes.len() };
                (at..end).step_by(8).for_each(|at| store(&mut bytes, at, &value));
            }
            // Other strips, with the length that goes with them for k = 5 and n = 40.
            _ if word(golden, VERSION) == 2 => {
                let (rounds, width) = (rng.usize(1..4), pick(rng, &[1, 3, 16, 39, 40, 41, 1 << 32, u64::MAX]));
                let longs = 41 + 5 * rounds * (40 + 5 * 40u64.div_ceil(width) as usize);
                bytes.resize_with(BODY + 8 * longs, || rng.u8(..));
                for (at, word) in [(LENGTH, bytes.len() as u32), (ROUNDS, rounds as u32)] {
                    store(&mut bytes, at, &word.to_le_bytes());
                }
                store(&mut bytes, STRIP_WIDTH, &width.to_le_bytes());
            }
            // Another plan, with the length that goes with it for k = 5 and n = 3.
            _ => {
                let (kind, rounds, variant) = (rng.u32(1..4), rng.u32(1..40), pick(rng, &[1, 1, 2, 4, 5, 32]));
                let longs = [8 * rounds, 8 * rounds * variant, 6 + 40 * rounds][kind as usize - 1];
                bytes.resize_with(BODY + 8 * longs as usize, || rng.u8(..));
                for (at, word) in [(LENGTH, bytes.len() as u32), (KIND, kind), (ROUNDS, rounds), (VARIANT, variant)] {
                    store(&mut bytes, at, &word.to_le_bytes());
                }
            }
        }
    }
    let len = (super::format::long(&bytes, LENGTH)).clamp(LENGTH as u64, bytes.len() as u64) as usize;
    let sum = checksum(&bytes[..len]);
    store(&mut bytes, 8, &sum.to_le_bytes());
    bytes
}

fn assert_sane(outcome: Result<Verdict, ErrorKind>, is_right: bool) {
    match outcome {
        Ok(verdict) => assert!(!is_right || !matches!(verdict, Verdict::Mismatch | Verdict::Repaired)),
        Err(kind) => assert!(matches!(kind, ErrorKind::Argument | ErrorKind::Changed), "{kind:?}"),
    }
}

#[test]
fn integers() {
    for_seeds(4000, |rng| {
        let (golden, ring) = pick(rng, &[(WORDS, Ring::Plain), (WORDS, Ring::Wrapping), (RESIDUES, MODULAR)]);
        let ((case, [good, bad]), bytes) = (golden::integers(ring), forge(rng, golden));
        let (product, options) = (case.product().prepared(&bytes), Options::new().kernel(pick(rng, &kernels())));
        assert_sane(verdict(&product, good.matrix(), &options), true);
        let mut c = bad.clone();
        let outcome = matmend::repair(&product, &mut c.matrix_mut(), &options, &mut [0; 4096], &mut []);
        assert_sane(outcome.map(|report| report.verdict).map_err(|error| error.kind()), false);
        assert!(c == if outcome.is_ok_and(|report| report.count > 0) { good } else { bad });
    });
}

#[test]
fn floats() {
    let Layer { case, c, .. } = golden::wide_layer();
    let mut wide = [case.a, case.b, c.clone(), c];
    wide[3].set(1, 33, 100.0.into());
    for_seeds(8000, |rng| {
        let ([a, b, good, bad], golden) = if rng.bool() { (golden::floats(), FLOATS) } else { (wide.clone(), STRIPS) };
        let bytes = forge(rng, golden);
        let product = Product::new(a.matrix(), b.matrix()).prepared(&bytes);
        let options = Options::new().kernel(pick(rng, &kernels()));
        assert_sane(verdict(&product, good.matrix(), &options), true);
        let mut c = bad.clone();
        let outcome = matmend::repair(&product, &mut c.matrix_mut(), &options, &mut [0; 8192], &mut []);
        assert_sane(outcome.map(|report| report.verdict).map_err(|error| error.kind()), false);
        assert!(c == good || c == bad);
    });
}
