//! Wrapping dot products of every bucket of one hashed matrix with every bucket of another.

use super::buckets::strip_len;
use super::{Simd, Task, unrolled};
use crate::arena::{Table, part, part_mut};
use crate::matrix::{Span, Word};

/// Adds `scale` times the dot product of bucket s of `xs` and bucket s′ of `ys` to `out[s][s′]`, in lanes of `T`.
pub(crate) struct InnerProducts<'a, 'b, T> {
    /// As [`Buckets`](super::Buckets) leaves them, with a bucket for each row of `out`.
    pub(crate) xs: &'a Table<'a, T>,
    /// Of the same shape.
    pub(crate) ys: &'a Table<'a, T>,
    pub(crate) scale: T,
    pub(crate) out: &'a mut Table<'b, T>,
}

impl<T: Word> InnerProducts<'_, '_, T> {
    const STRIP_LEN: usize = strip_len(size_of::<T>());

    /// Adds x·y to a sum whose lanes, of at least 32 bits, add up to the dot product modulo 2^(bits of `T`).
    #[inline(always)]
    fn accumulate<S: Simd>(simd: S, sum: S::Vector, x: S::Vector, y: S::Vector) -> S::Vector {
        match size_of::<T>() {
            1 => simd.dot_pairs(simd.dot_pairs(sum, x, y), simd.split_16(x)[1], simd.split_16(y)[1]),
            2 => simd.dot_pairs(sum, x, y),
            bytes => simd.add(bytes, sum, simd.multiply_low(bytes, x, y)),
        }
    }
}

impl<T: Word> Task for InnerProducts<'_, '_, T> {
    type Output = ();

    fn fits(&self) -> bool {
        let len = self.out.rows() * Self::STRIP_LEN;
        [self.xs, self.ys].iter().all(|sums| sums.cols() == len && sums.rows() == self.xs.rows())
    }

    #[inline(never)]
    fn portable(self) {
        for t in 0..self.xs.rows() {
            for s in 0..self.out.rows() {
                let x = part(self.xs.row(t), s * Self::STRIP_LEN, Self::STRIP_LEN);
                for (entry, y) in self.out.row_mut(s).iter_mut().zip(self.ys.row(t).chunks_exact(Self::STRIP_LEN)) {
                    let dot = x.iter().zip(y).fold(T::default(), |sum, (&x, &y)| sum.wrapping_add(x.wrapping_mul(y)));
                    *entry = entry.wrapping_add(dot.wrapping_mul(self.scale));
                }
            }
        }
    }

    /// Four buckets of `ys` meet as many of `xs` as half the registers hold sums for.
    #[inline(always)]
    fn vector<S: Simd>(self, simd: S) {
        let (strip_bytes, height, buckets) = (Self::STRIP_LEN * size_of::<T>(), S::REGISTERS / 8, self.out.rows());
        for rows in Span::all(buckets).blocks(height) {
            for cols in Span::all(buckets).blocks(4) {
                // Past the end, the last bucket stands in.
                let bucket = |sums: &Table<'_, T>, s: usize| {
                    sums.items().as_ptr().cast::<u8>().wrapping_add(s.min(buckets - 1) * strip_bytes)
                };
                let mut sums = [[simd.zero(); 4]; 4];
                for t in 0..self.xs.rows() {
                    for at in (0..strip_bytes / S::BYTES).map(|v| t * buckets * strip_bytes + v * S::BYTES) {
                        unrolled::<16>(
                            #[inline(always)]
                            |pair| {
                                let (r, c) = (pair / 4, pair % 4);
                                if r < height {
                                    let (x, y) = (bucket(self.xs, rows.start + r), bucket(self.ys, cols.start + c));
                                    // SAFETY: by `fits`, both tables have strip t of those buckets.
                                    let (x, y) = unsafe { (simd.load(x.add(at)), simd.load(y.add(at))) };
                                    sums[r][c] = Self::accumulate(simd, sums[r][c], x, y);
                                }
                            },
                        );
                    }
                }
                for (r, mut sums) in sums.into_iter().enumerate().take(rows.len) {
                    for sum in sums.iter_mut().filter(|_| size_of::<T>() < 8) {
                        *sum = simd.add(8, *sum, simd.split_64(*sum)[1]);
                    }
                    for (entry, dot) in part_mut(self.out.row_mut(rows.start + r), cols.start, cols.len)
                        .iter_mut()
                        .zip(simd.sum_each(sums))
                    {
                        *entry = entry.wrapping_add(T::truncate(dot as u64).wrapping_mul(self.scale));
                    }
                }
            }
        }
    }
}
