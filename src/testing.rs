//! What the unit tests share.

use proptest::prelude::*;
use proptest::test_runner::RngSeed;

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
