//! The random numbers of a call: one ChaCha12 stream that never repeats, so that every probe is fresh.

use bytemuck::Pod;
use chacha20::ChaCha12Rng;
use chacha20::rand_core::{Rng, SeedableRng};

use crate::matrix::Indices;

pub(crate) struct Stream(ChaCha12Rng);

impl Stream {
    pub(crate) fn new(seed: &[u8; 32]) -> Self {
        Self(ChaCha12Rng::from_seed(*seed))
    }

    /// Sets every bit at random.
    pub(crate) fn fill<T: Pod>(&mut self, items: &mut [T]) {
        self.0.fill_bytes(bytemuck::must_cast_slice_mut(items));
    }

    #[inline]
    pub(crate) fn word(&mut self) -> u64 {
        self.0.next_u64()
    }

    /// A number below `limit`, which is at most 2^32. Each has a probability within 2^−32 of its share.
    #[inline]
    pub(crate) fn below(&mut self, limit: usize) -> usize {
        ((u64::from(self.0.next_u32()) * limit as u64) >> 32) as usize
    }

    pub(crate) fn pick(&mut self, indices: Indices<'_>) -> usize {
        indices.get(self.below(indices.len()))
    }
}
