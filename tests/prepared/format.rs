//! A second reader of the format, from `docs/prepared.md` alone.

use fastrand::Rng;
use matmend::{Options, Ring};
use num_bigint::BigInt;

use super::prepare;
use super::support::{Array, Case, Layout, P61, Type, for_seeds, pick, random};

const G: u32 = 0x9E37_79B5;
const PRIME_GAPS: [i128; 4] = [59, 83, 95, 179];

pub const VERSION: usize = 4;
pub const LENGTH: usize = 16;
pub const KIND: usize = 40;
pub const ROUNDS: usize = 48;
pub const VARIANT: usize = 52;
pub const STRIP_WIDTH: usize = 56;
pub const BODY: usize = 64;

pub fn word(bytes: &[u8], at: usize) -> u32 {
    u32::from_le_bytes(bytes[at..at + 4].try_into().unwrap())
}

pub fn long(bytes: &[u8], at: usize) -> u64 {
    u64::from_le_bytes(bytes[at..at + 8].try_into().unwrap())
}

pub fn checksum(bytes: &[u8]) -> u64 {
    let (mut sum, mut key) = (u64::from(G), 1u32);
    for pair in bytes[LENGTH..].chunks_exact(8) {
        key = key.wrapping_mul(G);
        let value = u64::from(word(pair, 0)) + u64::from(G) * u64::from(word(pair, 4));
        sum = sum.wrapping_add(value.wrapping_mul(key.into()));
    }
    sum
}

fn check(rng: &mut Rng) {
    let (k, n, ty) = (rng.usize(1..80), rng.usize(1..80), pick(rng, &Type::ALL));
    let ring = pick(rng, &[Ring::Plain, Ring::Plain, Ring::Wrapping, Ring::Modular(6), Ring::Modular(P61)]);
    let c_type = if matches!(ring, Ring::Modular(_)) { Type::U64 } else { Type::I32 };
    let layout = pick(rng, &Layout::WRITABLE);
    let mut case = Case::new(Array::constant(ty, (1, k)), random(rng, ty, layout, (k, n), i128::MAX), ring);
    case.b_zero = (0..pick(rng, &[1, n])).map(|_| rng.i32(-9..9)).collect();
    let bytes = prepare(&case.product(), Array::constant(c_type, (1, n)).matrix(), &Options::new());

    let zero = |j: usize| case.b_zero[j % case.b_zero.len()];
    let digest = (0..n).fold(0u32, |digest, j| digest.wrapping_mul(G).wrapping_add(zero(j) as u32));
    assert_eq!((&bytes[..4], word(&bytes, VERSION)), (&b"MMPB"[..], 1));
    assert_eq!([long(&bytes, 8), long(&bytes, LENGTH)], [checksum(&bytes), bytes.len() as u64]);
    assert_eq!([24, 28, 32, 36, 44].map(|at| word(&bytes, at)), [k as u32, n as u32, ty as u32 + 1, digest, 60]);

    let times_b = |l: usize, probe: &dyn Fn(usize) -> i128| -> BigInt {
        (0..n).map(|j| BigInt::from(case.b.get(l, j) - i128::from(zero(j))) * probe(j)).sum()
    };
    let (rounds, variant) = (word(&bytes, ROUNDS) as usize, word(&bytes, VARIANT) as usize);
    if word(&bytes, KIND) == 1 {
        let each = 8 + 8 * k + 4 * n.next_multiple_of(2);
        assert_eq!(bytes.len(), BODY + rounds * each);
        for round in bytes[BODY..].chunks(each) {
            let signed = |at: usize| i128::from(word(round, 8 + 4 * at) as i32);
            let inner = Vec::from_iter((0..k).map(|l| (signed(l) + (signed(k + l) << 32)) as i64));
            assert!((0..k).all(|l| times_b(l, &|j| signed(2 * k + j)) == inner[l].into()));
            assert_eq!(long(round, 0) as i64, inner.into_iter().fold(0, i64::wrapping_add));
        }
    } else {
        assert_eq!((word(&bytes, KIND), bytes.len()), (2, BODY + 8 * rounds * variant * (n + k)));
        for (at, lane) in bytes[BODY..].chunks(8 * (n + k)).enumerate() {
            let q = match long(&bytes, 56) {
                0 => (1 << 64) - PRIME_GAPS[at % variant],
                largest => i128::from(largest) + 1,
            };
            let number = |at: usize| i128::from(long(lane, 8 * at));
            assert!((0..k).all(|l| (times_b(l, &number) % q + q) % q == number(n + l).into()));
        }
    }
}

#[test]
fn integers_are_stored_as_the_manual_says() {
    for_seeds(100, check);
}
