//! What the unit tests share.

use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use crate::field::{Field, Modulus};

/// The same cases on every run.
pub(crate) fn seeded(cases: u32) -> ProptestConfig {
    ProptestConfig { cases, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..ProptestConfig::default() }
}

/// A word of any size, and often one next to a power of two.
pub(crate) fn edgy_word() -> impl Strategy<Value = u64> {
    prop_oneof![
        any::<u64>(),
        (any::<u64>(), 0..64u32).prop_map(|(x, shift)| x >> shift),
        (0..=64u32, -3..=3i64).prop_map(|(bit, step)| 1u64.unbounded_shl(bit).wrapping_add_signed(step)),
    ]
}

/// Prime fields that take each way through the arithmetic, and extensions up to a full word.
pub(crate) fn fields() -> Vec<Field> {
    let primes = [2, 3, 65521, 998244353, (1 << 31) - 1, 4294967291, 4294967311, (1 << 61) - 1, u64::MAX - 58];
    let extensions = [(2, 8), (2, 23), (2, 64), (3, 5), (3, 32), (251, 4), (65537, 3), (268435399, 2), (4294967291, 2)];
    let all = primes.into_iter().map(|p| (p, 1)).chain(extensions);
    all.map(|(p, degree)| Field::new(Modulus::new(p), degree)).collect()
}

/// Arithmetic in a field by its definition, with division.
pub(crate) mod slow {
    use super::Field;

    fn p(field: Field) -> u128 {
        u128::from(field.base.largest()) + 1
    }

    fn width(field: Field) -> usize {
        field.base.largest().ilog2() as usize + 1
    }

    fn digits(field: Field, x: u64) -> Vec<u128> {
        (0..field.degree).map(|i| (u128::from(x) >> (i * width(field))) % (1 << width(field))).collect()
    }

    fn pack(field: Field, digits: impl Iterator<Item = u128>) -> u64 {
        digits.take(field.degree).enumerate().map(|(i, digit)| ((digit % p(field)) as u64) << (i * width(field))).sum()
    }

    /// Often one with the largest digits.
    pub(crate) fn element(rng: &mut fastrand::Rng, field: Field) -> u64 {
        let least = if rng.u8(..8) == 0 { p(field) - 1 } else { 0 };
        pack(field, std::iter::repeat_with(|| rng.u128(least..p(field))))
    }

    pub(crate) fn add(field: Field, a: u64, b: u64) -> u64 {
        pack(field, digits(field, a).into_iter().zip(digits(field, b)).map(|(x, y)| x + y))
    }

    pub(crate) fn mul(field: Field, a: u64, b: u64) -> u64 {
        let (d, mut product) = (field.degree, vec![0; 2 * field.degree]);
        let add_multiple = |product: &mut [u128], factor: u128, of: u64| {
            product.iter_mut().zip(digits(field, of)).for_each(|(sum, y)| *sum = (*sum + factor * y) % p(field));
        };
        for (i, x) in digits(field, a).into_iter().enumerate() {
            add_multiple(&mut product[i..], x, b);
        }
        for i in (d..2 * d).rev() {
            let top = product[i];
            add_multiple(&mut product[i - d..], top, field.tail);
        }
        pack(field, product.into_iter())
    }
}

/// Distinct entries of an m × n matrix in which no row and column lie on a cycle: what peeling finds in full.
pub(crate) fn forest(rng: &mut fastrand::Rng, (m, n): (usize, usize), count: usize) -> Vec<(usize, usize)> {
    let (mut trees, mut entries) = (Vec::from_iter(0..m + n), Vec::new());
    while entries.len() < count {
        // `Rng::usize` would give another forest where pointers have 32 bits.
        let [i, j] = [m, n].map(|len| rng.u64(..len as u64) as usize);
        let (first, second) = (trees[i], trees[m + j]);
        if first != second {
            trees.iter_mut().filter(|tree| **tree == second).for_each(|tree| *tree = first);
            entries.push((i, j));
        }
    }
    entries
}
