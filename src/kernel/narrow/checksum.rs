//! The checksum of a prepared operand, which every call that uses one computes.
//!
//! Pair i of little-endian 32-bit words, from 1, has the key g^i modulo 2^32. Modulo 2^64, let E be the sum of the first
//! words times their keys and O that of the second ones; the checksum is g + E + g·O. Keys are odd, so any change
//! within one word shows. It takes under five instructions for a pair on a Cortex-M4, a tenth of a CRC.

use super::HAS_VECTORS;
use crate::kernel::Cpu;

/// g.
const KEY: u32 = 0x9E37_79B5;
/// The pairs that go at once in vector lanes.
const LANES: usize = 32;

/// Of whole pairs.
pub(crate) fn checksum(cpu: Cpu, bytes: &[u8]) -> u64 {
    let (mut sums, mut pairs) = (Sums { even: 0, odd: 0, key: KEY }, bytes.as_chunks::<8>().0);
    if HAS_VECTORS {
        let (blocks, rest) = pairs.as_chunks();
        (sums, pairs) = (
            cpu.vectorized(
                #[inline(always)]
                || of_blocks(blocks),
            ),
            rest,
        );
    }
    #[cfg(all(target_arch = "arm", feature = "arm-dsp", target_endian = "little"))]
    if let (Ok(blocks), rest) = (bytemuck::try_cast_slice(pairs.as_chunks::<4>().0), pairs.as_chunks::<4>().1) {
        let ([even, odd], key) = super::dsp::checksum(blocks, KEY);
        (sums, pairs) = (Sums { even, odd, key }, rest);
    }
    for pair in pairs.iter().map(|&pair| u64::from_le_bytes(pair)) {
        sums.add(pair as u32, (pair >> 32) as u32);
    }
    sums.even.wrapping_add(sums.odd.wrapping_add(1).wrapping_mul(KEY.into()))
}

struct Sums {
    even: u64,
    odd: u64,
    /// That of the next pair.
    key: u32,
}

impl Sums {
    #[inline(always)]
    fn add(&mut self, even: u32, odd: u32) {
        self.even = self.even.wrapping_add(u64::from(even) * u64::from(self.key));
        self.odd = self.odd.wrapping_add(u64::from(odd) * u64::from(self.key));
        self.key = self.key.wrapping_mul(KEY);
    }
}

#[inline(always)]
fn of_blocks(blocks: &[[[u8; 8]; LANES]]) -> Sums {
    const STEP: u64 = KEY.wrapping_pow(LANES as u32) as u64;
    const LOW: u64 = u32::MAX as u64;
    let (mut even, mut odd, mut keys) = ([0u64; LANES], [0u64; LANES], [0u64; LANES]);
    keys.iter_mut().fold(1u32, |last, key| {
        *key = last.wrapping_mul(KEY).into();
        *key as u32
    });
    for block in blocks {
        crate::kernel::keep_rolled();
        for at in 0..LANES {
            let (pair, key) = (u64::from_le_bytes(block[at]), keys[at] & LOW);
            even[at] = even[at].wrapping_add((pair & LOW) * key);
            odd[at] = odd[at].wrapping_add((pair >> 32) * key);
            keys[at] = key * STEP;
        }
    }
    let total = |sums: [u64; LANES]| sums.into_iter().fold(0, u64::wrapping_add);
    Sums { even: total(even), odd: total(odd), key: keys[0] as u32 }
}
