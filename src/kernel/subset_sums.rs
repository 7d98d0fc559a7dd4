//! Wrapping sums of many subsets of the rows of a matrix, by the method of the Four Russians.
//!
//! The 16 sums of four rows cost 11 additions, and then each subset takes one addition for all four. So 64 subsets
//! cost 19 additions per row rather than 64.

use super::{Cpu, Simd, Task};
use crate::matrix::{View, Word};

/// 128 bytes of a row: the columns that go at once.
pub(crate) type Strip = [u64; 16];

/// The rows that go at once.
pub(crate) const SUBSET_ROWS: usize = 32;
/// The strips of scratch.
pub(crate) const SUBSET_TABLES: usize = 16 * GROUPS;

/// Adds to `sums[s]`, in lanes of `T`, the rows that `subsets[s]` picks.
pub(crate) struct SubsetSums<'a, T> {
    /// At most [`SUBSET_ROWS`] contiguous rows of one strip each, with the width of `T`.
    pub(crate) matrix: View<'a>,
    /// Bit i picks row i. Bits past the last row are zero.
    pub(crate) subsets: &'a [u32],
    pub(crate) sums: &'a mut [Strip],
    /// Scratch: [`SUBSET_TABLES`] strips.
    pub(crate) tables: &'a mut [Strip],
    /// Any address. As many bytes as a call sums are prefetched from it.
    pub(crate) ahead: *const u8,
    pub(crate) lane: core::marker::PhantomData<T>,
}

const GROUPS: usize = SUBSET_ROWS / 4;

impl<T: Word> SubsetSums<'_, T> {
    pub(crate) fn run(self, cpu: Cpu) {
        cpu.run_plain(self);
    }

    /// Row `i`; past the end, where no subset picks it, any row.
    #[inline(always)]
    fn row(&self, i: usize) -> Option<&[u8; size_of::<Strip>()]> {
        let row = self.matrix.contiguous_row::<T>(i.min(self.matrix.rows().saturating_sub(1)));
        bytemuck::cast_slice(row).first_chunk()
    }
}

impl<T: Word> Task for SubsetSums<'_, T> {
    type Output = ();

    fn portable(self) {
        let add = |sum: &mut Strip, term: &[T]| {
            let sum = bytemuck::cast_slice_mut::<_, T>(sum);
            sum.iter_mut().zip(term).for_each(|(sum, &term)| *sum = sum.wrapping_add(term));
        };
        let tables = self.tables.as_chunks_mut::<16>().0;
        for (g, table) in tables.iter_mut().enumerate() {
            table[0] = Strip::default();
            for pick in 1..16usize {
                let mut sum = table[pick & (pick - 1)];
                let i = 4 * g + pick.trailing_zeros() as usize;
                add(&mut sum, if i < self.matrix.rows() { self.matrix.contiguous_row(i) } else { &[] });
                table[pick] = sum;
            }
        }
        for (out, &subset) in self.sums.iter_mut().zip(self.subsets) {
            let mut sum = *out;
            for (table, g) in tables.iter().zip(0..GROUPS) {
                add(&mut sum, bytemuck::cast_slice(&table[(subset >> (4 * g)) as usize % 16]));
            }
            *out = sum;
        }
    }

    #[inline(always)]
    fn vector<S: Simd>(self, simd: S) {
        let (vectors, lane) = (size_of::<Strip>() / S::BYTES, size_of::<T>());
        debug_assert!(self.tables.len() >= SUBSET_TABLES);
        if self.tables.len() < SUBSET_TABLES {
            return;
        }
        let tables = self.tables.as_mut_ptr().cast::<u8>();
        let entry =
            |g: usize, pick: usize, v: usize| tables.wrapping_add((16 * g + pick) * size_of::<Strip>() + v * S::BYTES);
        for g in 0..GROUPS {
            let (Some(a), Some(b), Some(c), Some(d)) =
                (self.row(4 * g), self.row(4 * g + 1), self.row(4 * g + 2), self.row(4 * g + 3))
            else {
                return;
            };
            for v in 0..vectors {
                let mut sums = [simd.zero(); 16];
                for (bit, row) in [a, b, c, d].into_iter().enumerate() {
                    // SAFETY: the row is a strip, of `vectors` vectors.
                    let term = unsafe { simd.load(row.as_ptr().add(v * S::BYTES)) };
                    for pick in 0..1 << bit {
                        sums[pick | 1 << bit] = simd.add(lane, sums[pick], term);
                    }
                }
                for (pick, &sum) in sums.iter().enumerate() {
                    // SAFETY: there are `GROUPS` tables of 16 strips.
                    unsafe { simd.store(entry(g, pick, v), sum) };
                }
            }
        }
        for (s, (out, &subset)) in self.sums.iter_mut().zip(self.subsets).enumerate() {
            simd.prefetch_far(self.ahead.wrapping_add(s % (2 * SUBSET_ROWS) * 64));
            for v in 0..vectors {
                // SAFETY: `out` is a strip, and each entry is inside its table.
                unsafe {
                    let out = out.as_mut_ptr().cast::<u8>().add(v * S::BYTES);
                    let mut sum = simd.load(out);
                    for g in 0..GROUPS {
                        sum = simd.add(lane, sum, simd.load(entry(g, (subset >> (4 * g)) as usize % 16, v)));
                    }
                    simd.store(out, sum);
                }
            }
        }
    }
}
