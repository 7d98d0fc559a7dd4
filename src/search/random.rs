//! The random numbers of a call: one ChaCha12 stream that never repeats, so that every probe is fresh.

use bytemuck::Pod;
use chacha20::ChaCha12Rng;
use chacha20::rand_core::{Rng, SeedableRng};

/// The words of a block of ChaCha.
pub(crate) const BLOCK: usize = 16;

/// Fills whole blocks from one of the seed's 2^32 streams, of which a [`Stream`] is the first.
///
/// Each block is worked out in place. The crate's generator takes 700 bytes of a Cortex-M4's flash and 300 of its stack.
#[inline(never)]
pub(crate) fn fill_blocks(seed: &[u8; 32], stream: u32, out: &mut [i32]) {
    let mut start = [0x6170_7865, 0x3320_646E, 0x7962_2D32, 0x6B20_6574, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, stream, 0];
    start.iter_mut().skip(4).zip(seed.as_chunks().0).for_each(|(word, &bytes)| *word = u32::from_le_bytes(bytes));
    for x in bytemuck::must_cast_slice_mut::<_, u32>(out).as_chunks_mut::<BLOCK>().0 {
        *x = start;
        // Four quarter rounds take the columns, and the next four the diagonals.
        for quarter in 0..4 * 12 {
            let place = |row: usize| 4 * row + (quarter + row * (quarter / 4 % 2)) % 4;
            let (mut a, mut b, mut c, mut d) = (x[place(0)], x[place(1)], x[place(2)], x[place(3)]);
            let mut half = |first: u32, second: u32| {
                a = a.wrapping_add(b);
                d = (d ^ a).rotate_left(first);
                c = c.wrapping_add(d);
                b = (b ^ c).rotate_left(second);
            };
            half(16, 12);
            half(8, 7);
            (x[place(0)], x[place(1)], x[place(2)], x[place(3)]) = (a, b, c, d);
        }
        (0..BLOCK).for_each(|at| x[at] = x[at].wrapping_add(start[at]));
        start[12] += 1;
    }
}

/// A float of random sign and a random magnitude from 1 to 2, from random bits.
#[inline(always)]
pub(crate) const fn signed_magnitude(bits: u64) -> f64 {
    f64::from_bits(bits & 0x800F_FFFF_FFFF_FFFF | 1f64.to_bits())
}

pub(crate) struct Stream(ChaCha12Rng);

impl Stream {
    pub(crate) fn new(seed: &[u8; 32]) -> Self {
        Self(ChaCha12Rng::from_seed(*seed))
    }

    /// One of the seed's independent streams.
    pub(crate) fn numbered(seed: &[u8; 32], number: u64) -> Self {
        let mut stream = Self::new(seed);
        stream.0.set_stream(number);
        stream
    }

    /// Goes on from that word of 32 bits.
    pub(crate) fn seek(&mut self, word: u128) {
        self.0.set_word_pos(word);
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
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn blocks_are_those_of_chacha12() {
        for (seed, stream) in [([0; 32], 0), (core::array::from_fn(|at| 7 * at as u8 + 1), 41)] {
            let (mut ours, mut theirs) = ([0; 5 * BLOCK], ChaCha12Rng::from_seed(seed));
            fill_blocks(&seed, stream, &mut ours);
            theirs.set_stream(stream.into());
            assert_eq!(ours, [(); 5 * BLOCK].map(|()| theirs.next_u32() as i32));
        }
    }

    #[test]
    fn each_number_below_a_limit_has_its_share() {
        let (mut stream, mut counts) = (Stream::new(&[0; 32]), [0; 7]);
        (0..70_000).for_each(|_| counts[stream.below(7)] += 1);
        assert!(counts.iter().all(|count| (9600..10_400).contains(count)), "{counts:?}");
    }
}
