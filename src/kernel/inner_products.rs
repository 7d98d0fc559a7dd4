//! Dot products of every bucket of one hashed matrix with every bucket of another, modulo a number.

use super::buckets::strip_len;
use super::{Simd, Task, unrolled};
use crate::arena::{Table, part, part_mut};
use crate::field::Modulus;
use crate::matrix::{Span, Word};

/// The most strips. A lane of a sum then takes fewer than 2^12 terms, and one of bytes stays below 2^31.
const MOST_STRIPS: usize = 128;

/// Adds `scale` times the dot product of bucket s of `xs` and bucket s′ of `ys` to `out[s][s′]`, in lanes of `T`.
pub(crate) struct InnerProducts<'a, 'b, T> {
    /// As [`Buckets`](super::Buckets) leaves them, with a bucket for each row of `out`.
    pub(crate) xs: &'a Table<'a, T>,
    /// Of the same shape.
    pub(crate) ys: &'a Table<'a, T>,
    /// With a power of two, the lanes wrap. With any other they are residues, whose top bit is clear.
    pub(crate) modulus: Modulus,
    /// A residue.
    pub(crate) scale: u64,
    pub(crate) out: &'a mut Table<'b, T>,
}

impl<T: Word> InnerProducts<'_, '_, T> {
    const STRIP_LEN: usize = strip_len(size_of::<T>());

    /// The sums that `accumulate` makes of `height` buckets of `xs` and four of `ys`, from those two on.
    #[inline(always)]
    fn tile<S: Simd, A: Copy>(
        &self,
        simd: S,
        ([row, col], height): ([usize; 2], usize),
        zero: A,
        accumulate: impl Fn(A, S::Vector, S::Vector) -> A,
    ) -> [[A; 4]; 4] {
        let (strip_bytes, buckets, mut sums) = (Self::STRIP_LEN * size_of::<T>(), self.out.rows(), [[zero; 4]; 4]);
        // Past the end, the last bucket stands in.
        let bucket = |sums: &Table<'_, T>, s: usize| {
            sums.items().as_ptr().cast::<u8>().wrapping_add(s.min(buckets - 1) * strip_bytes)
        };
        for t in 0..self.xs.rows() {
            for at in (0..strip_bytes / S::BYTES).map(|v| t * buckets * strip_bytes + v * S::BYTES) {
                unrolled::<16>(
                    #[inline(always)]
                    |pair| {
                        let (r, c) = (pair / 4, pair % 4);
                        if r < height {
                            let (x, y) = (bucket(self.xs, row + r), bucket(self.ys, col + c));
                            // SAFETY: by `fits`, both tables have strip t of those buckets.
                            let (x, y) = unsafe { (simd.load(x.add(at)), simd.load(y.add(at))) };
                            sums[r][c] = accumulate(sums[r][c], x, y);
                        }
                    },
                );
            }
        }
        sums
    }

    /// For sums that take one vector: any that wrap, and those of residues of up to 16 bits. Four buckets of `ys` meet
    /// as many of `xs` as half the registers hold sums for.
    #[inline(always)]
    fn single<S: Simd, const WRAPS: bool>(self, simd: S) {
        let (height, buckets, bytes) = (S::REGISTERS / 8, self.out.rows(), size_of::<T>());
        for rows in Span::all(buckets).blocks(height) {
            for cols in Span::all(buckets).blocks(4) {
                let sums = self.tile(
                    simd,
                    ([rows.start, cols.start], height),
                    simd.zero(),
                    #[inline(always)]
                    |sum, x, y| match (bytes, simd.split_16(x), simd.split_16(y)) {
                        (1, [_, x_high], [_, y_high]) if WRAPS => {
                            simd.dot_pairs(simd.dot_pairs(sum, x, y), x_high, y_high)
                        }
                        (1, x, y) => simd.dot_pairs(simd.dot_pairs(sum, x[0], y[0]), x[1], y[1]),
                        (2, ..) if WRAPS => simd.dot_pairs(sum, x, y),
                        (2, ..) => simd.add(8, sum, widened(simd, simd.dot_pairs(simd.zero(), x, y))),
                        _ => simd.add(bytes, sum, simd.multiply_low(bytes, x, y)),
                    },
                );
                for (r, mut sums) in sums.into_iter().enumerate().take(rows.len) {
                    for sum in sums.iter_mut().filter(|_| bytes < if WRAPS { 8 } else { 2 }) {
                        *sum = widened(simd, *sum);
                    }
                    let out = part_mut(self.out.row_mut(rows.start + r), cols.start, cols.len);
                    for (entry, dot) in out.iter_mut().zip(simd.sum_each(sums)) {
                        *entry = T::truncate(match WRAPS {
                            true => entry.widen().wrapping_add(self.scale.wrapping_mul(dot as u64)),
                            false => self.modulus.mul_add(self.scale, dot as u64, entry.widen()),
                        });
                    }
                }
            }
        }
    }

    /// For residues of 32 or 64 bits: adds the products of digits of 32 bits whose place value is 2^(32·`PLACE`).
    #[inline(always)]
    fn double<S: Simd, const PLACE: usize>(&mut self, simd: S) {
        let (height, buckets, q) = (S::REGISTERS / 16, self.out.rows(), self.modulus);
        let weight = q.mul(self.scale, q.reduce(1 << (32 * PLACE)));
        for rows in Span::all(buckets).blocks(height) {
            for cols in Span::all(buckets).blocks(4) {
                let sums = self.tile(
                    simd,
                    ([rows.start, cols.start], height),
                    [simd.zero(); 2],
                    #[inline(always)]
                    |sum, x, y| match (size_of::<T>(), simd.split_64(x), simd.split_64(y)) {
                        (4, x, y) => simd.multiply_wide(simd.multiply_wide(sum, x[0], y[0]), x[1], y[1]),
                        (_, x, y) if PLACE == 1 => simd.multiply_wide(simd.multiply_wide(sum, x[0], y[1]), x[1], y[0]),
                        (_, x, y) => simd.multiply_wide(sum, x[PLACE / 2], y[PLACE / 2]),
                    },
                );
                for (r, [a, b, c, d]) in sums.into_iter().enumerate().take(rows.len) {
                    let (places, mut dots) = ([simd.carry(a), simd.carry(b), simd.carry(c), simd.carry(d)], [0u128; 4]);
                    for at in 0..3 {
                        let parts = simd.sum_each([places[0][at], places[1][at], places[2][at], places[3][at]]);
                        dots.iter_mut().zip(parts).for_each(|(dot, part)| *dot += u128::from(part as u64) << (32 * at));
                    }
                    let out = part_mut(self.out.row_mut(rows.start + r), cols.start, cols.len);
                    for (entry, dot) in out.iter_mut().zip(dots) {
                        *entry = T::truncate(q.mul_add(weight, q.reduce(dot), entry.widen()));
                    }
                }
            }
        }
    }
}

/// The sum of the two halves of each 64-bit lane.
#[inline(always)]
fn widened<S: Simd>(simd: S, x: S::Vector) -> S::Vector {
    let [low, high] = simd.split_64(x);
    simd.add(8, low, high)
}

impl<T: Word> Task for InnerProducts<'_, '_, T> {
    type Output = ();

    fn fits(&self) -> bool {
        let len = self.out.rows() * Self::STRIP_LEN;
        [self.xs, self.ys].iter().all(|sums| sums.cols() == len && sums.rows() == self.xs.rows())
            && self.xs.rows() <= MOST_STRIPS
    }

    #[inline(never)]
    fn portable(self) {
        let q = self.modulus;
        for t in 0..self.xs.rows() {
            for s in 0..self.out.rows() {
                let x = part(self.xs.row(t), s * Self::STRIP_LEN, Self::STRIP_LEN);
                for (entry, y) in self.out.row_mut(s).iter_mut().zip(self.ys.row(t).chunks_exact(Self::STRIP_LEN)) {
                    *entry = if q.is_power_of_two() {
                        let dot =
                            x.iter().zip(y).fold(T::default(), |sum, (&x, &y)| sum.wrapping_add(x.wrapping_mul(y)));
                        entry.wrapping_add(dot.wrapping_mul(T::truncate(self.scale)))
                    } else {
                        // A strip of 64-bit lanes has 16 products below 2^124.
                        let products = x.iter().zip(y).map(|(x, y)| u128::from(x.widen()) * u128::from(y.widen()));
                        T::truncate(q.mul_add(
                            self.scale,
                            q.reduce(products.fold(0, u128::wrapping_add)),
                            entry.widen(),
                        ))
                    };
                }
            }
        }
    }

    #[inline(always)]
    fn vector<S: Simd>(mut self, simd: S) {
        match size_of::<T>() {
            _ if self.modulus.is_power_of_two() => self.single::<S, true>(simd),
            1 | 2 => self.single::<S, false>(simd),
            4 => self.double::<S, 0>(simd),
            _ => {
                self.double::<S, 0>(simd);
                self.double::<S, 1>(simd);
                self.double::<S, 2>(simd);
            }
        }
    }
}
