//! A test of E = 0 modulo 2^w that multiplies almost nothing.
//!
//! There a probe is worth one bit, and sixty of them cost sixty products for each entry. So the residual is
//! [hashed](super::hash) from both sides instead: Uᵀ·E·V = alpha·(Uᵀ·A)·(B·V) + Uᵀ·(beta·D − C)·V.
//!
//! A nonzero E is 2^t times a matrix that is not zero modulo 2, and the sketch is zero only if that of this matrix is,
//! modulo 2. Then U has missed one of its columns, or V a row of what U left: at most twice the odds of one hash.

use core::sync::atomic::{AtomicBool, Ordering};

use super::hash::{Cuts, Hash, Hasher, Rows, Shape, hasher_need};
use crate::arena::{Arena, Halt, Need, Table, item, part_mut, try_part};
use crate::exact::claim::Claim;
use crate::kernel::{Cpu, GROUP_ROWS, InnerProducts, cycles, strip_len};
use crate::matrix::{Indices, Layout, Matrix, PIECE, Span, View, Width, Word, ZeroPoints, by_width};
use crate::search::random::Stream;

/// The most bytes of a row that go at once. Their buckets stay in the second cache.
const LONGEST_RUN: usize = 2048;

#[derive(Clone, Copy, Debug)]
pub(super) struct Sketch {
    cpu: Cpu,
    lane: Width,
    shape: Shape,
    /// The strips in a block of columns.
    strips: usize,
}

impl Sketch {
    /// One that misses with probability at most 2^−`bits`, if it fits.
    pub(super) fn new(cpu: Cpu, claim: &Claim<'_>, bits: u32, room: Need) -> Option<Self> {
        let (lane, (_, k, n)) = (Width::holding(claim.modulus?.bits()), claim.shape());
        let strips = k.max(n).min(LONGEST_RUN / lane.bytes()).div_ceil(strip_len(lane.bytes()));
        let mut sketch = Self { cpu, lane, shape: Shape::new(bits + 1), strips };
        while sketch.strips > 0 && sketch.need(claim) > room {
            sketch.strips /= 2;
        }
        (sketch.strips > 0).then_some(sketch)
    }

    pub(super) fn need(&self, claim: &Claim<'_>) -> Need {
        let (buckets, strip) = (self.shape.len(), strip_len(self.lane.bytes()));
        let sums = |strips: usize| Need::aligned_table::<u8>(strips, buckets * strip * self.lane.bytes());
        self.shape.need(claim.c.rows())
            + self.shape.need(claim.c.cols())
            + hasher_need(self.lane.bytes())
            + Need::table::<u8>(buckets, buckets * self.lane.bytes())
            + sums(self.strips)
            + (sums(self.strips) + sums(1)).max(sums(buckets.div_ceil(strip)))
    }

    /// About how many cycles it takes.
    pub(super) fn cost(&self, claim: &Claim<'_>) -> f32 {
        let ((m, k, n), buckets) = (claim.shape(), self.shape.len() as f32);
        let bytes = |cols: usize| (cols as f32 * self.lane.bytes() as f32).max(64.0);
        let [a_rows, b_rows] = [m, n].map(|rows| rows.max(GROUP_ROWS) as f32);
        let hashed =
            (a_rows + b_rows) * bytes(k) + (a_rows + buckets) * bytes(n) * (1.0 + f32::from(claim.d.is_some()));
        (hashed * self.shape.additions() + buckets * buckets * (bytes(k) + cycles::SKETCH_PAIR)) / self.cpu.rates().add
            + cycles::SKETCH_ROW * (a_rows + b_rows)
    }

    /// Whether some whole rows are right. `None` if the product left no trace, as when kernels do nothing.
    pub(super) fn is_zero(
        &self,
        claim: &Claim<'_>,
        rows: Indices<'_>,
        stream: &mut Stream,
        mut arena: Arena<'_>,
    ) -> Result<Option<bool>, Halt> {
        let left = Hash::draw(self.shape, rows.len(), Cuts::PLAIN, stream, &mut arena)?;
        let right = Hash::draw(self.shape, claim.c.cols(), Cuts::for_columns(claim.c.view()), stream, &mut arena)?;
        let mask = claim.modulus.map_or(u64::MAX, |modulus| modulus.largest());
        let entries = rows.len().saturating_mul(claim.c.cols().saturating_add(claim.depth()));
        let (workers, buckets) = (arena.workers(self.need(claim), entries), self.shape.len());
        let (mut crew, has_trace) = (arena.crew(workers), AtomicBool::new(false));
        by_width!(self.lane, T => {
            crew.run(workers, &|worker, mut arena| {
                let (total, hasher) = (arena.table(buckets, buckets)?.zeroed(), Hasher::new(self.cpu, &mut arena)?);
                let (hashed, turn) = (arena.aligned_table(self.strips, buckets * Hashing::<T>::STRIP)?, [worker, workers]);
                let mut sums = Hashing::<T> { claim, rows, left: &left, right: &right, turn, hasher, hashed, total };
                sums.add_product(self.cpu, arena.scope())?;
                if sums.total.items().iter().any(|sum| sum.widen() != 0) {
                    has_trace.store(true, Ordering::Relaxed);
                }
                sums.add_rest(arena)
            })?;
            for span in Span::all(buckets * buckets).blocks(PIECE) {
                let mut sums = [0u64; PIECE];
                for worker in 0..workers {
                    let total = try_part(crew.arena(worker).take::<T>(buckets * buckets)?, span.start, span.len)?;
                    sums.iter_mut().zip(total).for_each(|(sum, term)| *sum = sum.wrapping_add(term.widen()));
                }
                if sums.iter().any(|sum| sum & mask != 0) {
                    return Ok(Some(false));
                }
            }
        });
        Ok(has_trace.into_inner().then_some(true))
    }
}

/// One worker's blocks of the columns of a matrix, of up to `len` each. They are as many for each worker.
fn blocks<T: Word>(matrix: View<'_>, len: usize, [worker, workers]: [usize; 2]) -> impl Iterator<Item = Span> {
    let (workers, strip) = (workers.max(1), strip_len(size_of::<T>()));
    let count = matrix.cols().div_ceil(len.max(1)).div_ceil(workers) * workers;
    let len = matrix.cols().div_ceil(count.max(1)).div_ceil(strip) * strip;
    Cuts::for_columns(matrix).pieces(Span::all(matrix.cols()), len).skip(worker).step_by(workers)
}

/// A sketch in the making, in lanes of `T`.
struct Hashing<'a, T> {
    claim: &'a Claim<'a>,
    rows: Indices<'a>,
    /// U.
    left: &'a Hash<'a>,
    /// V.
    right: &'a Hash<'a>,
    /// Which worker this is, and of how many.
    turn: [usize; 2],
    hasher: Hasher<'a, T>,
    /// Room for Uᵀ times a block of columns.
    hashed: Table<'a, T>,
    /// Uᵀ·E·V.
    total: Table<'a, T>,
}

impl<T: Word> Hashing<'_, T> {
    const STRIP: usize = strip_len(size_of::<T>());

    /// alpha·(Uᵀ·A)·(Vᵀ·Bᵀ)ᵀ.
    fn add_product(&mut self, cpu: Cpu, mut arena: Arena<'_>) -> Result<(), Halt> {
        let Self { claim, rows, left, right, turn, hasher, hashed, total } = self;
        let (strips, len) = (hashed.rows(), hashed.cols());
        let (mut other, mut offsets) = (arena.aligned_table(strips, len)?, arena.aligned_table(1, len)?);
        for cols in blocks::<T>(claim.a.view(), strips * Self::STRIP, *turn) {
            let strips = cols.len.div_ceil(Self::STRIP);
            let (mut xs, mut ys) = (hashed.reshaped(strips, len), other.reshaped(strips, len));
            let sides = [(&claim.a, *rows, *left, &mut xs), (&claim.bt, Indices::all(claim.c.cols()), *right, &mut ys)];
            for (factor, rows, hash, sums) in sides {
                sums.items_mut().fill(T::default());
                hasher.add(hash, Rows { matrix: factor.view().col_block(cols), rows, first: 0 }, sums)?;
                if let Some(matrix) = zero_point_column(factor) {
                    offsets.items_mut().fill(T::default());
                    hasher.add(hash, Rows { matrix, rows, first: 0 }, &mut offsets)?;
                    Self::take_off(&offsets, cols.len, sums);
                }
            }
            cpu.run_plain(InnerProducts { xs: &xs, ys: &ys, scale: T::truncate(claim.alpha as u64), out: total })?;
        }
        Ok(())
    }

    /// Subtracts the first lane of each bucket of `offsets` from the first `cols` columns of that bucket of `sums`.
    fn take_off(offsets: &Table<'_, T>, cols: usize, sums: &mut Table<'_, T>) {
        for (t, strip) in Span::all(cols).blocks(Self::STRIP).enumerate() {
            for at in (0..offsets.cols()).step_by(Self::STRIP) {
                let step = T::truncate(item(offsets.items(), at).widen().wrapping_neg());
                part_mut(sums.row_mut(t), at, strip.len).iter_mut().for_each(|sum| *sum = sum.wrapping_add(step));
            }
        }
    }

    /// Uᵀ·(beta·D − C)·V. Hashing the columns of Uᵀ·C gives the transpose.
    fn add_rest(&mut self, mut arena: Arena<'_>) -> Result<(), Halt> {
        let Self { claim, rows, left, right, turn, hasher, hashed, total } = self;
        let (buckets, strips, len) = (total.rows(), hashed.rows(), hashed.cols());
        let mut twice = arena.aligned_table::<T>(buckets.div_ceil(Self::STRIP), len)?;
        for (matrix, scale) in claim.addends().map(|(matrix, scale)| (matrix.view(), scale)) {
            twice.items_mut().fill(T::default());
            for cols in blocks::<T>(claim.c.view(), strips * Self::STRIP, *turn) {
                let mut once = hashed.reshaped(cols.len.div_ceil(Self::STRIP), len);
                once.items_mut().fill(T::default());
                hasher.add(left, Rows { matrix: matrix.col_block(cols), rows: *rows, first: 0 }, &mut once)?;
                for (t, strip) in cols.blocks(Self::STRIP).enumerate() {
                    let of_strip = Table::of(once.row_mut(t), buckets, Self::STRIP);
                    let matrix = View::of_table(&of_strip, strip.len, false).transposed();
                    hasher.add(
                        right,
                        Rows { matrix, rows: Indices::all(strip.len), first: strip.start },
                        &mut twice,
                    )?;
                }
            }
            for s in 0..buckets {
                let column = twice.row(s / Self::STRIP).iter().skip(s % Self::STRIP).step_by(Self::STRIP);
                for (entry, term) in total.row_mut(s).iter_mut().zip(column) {
                    *entry = entry.wrapping_add(term.wrapping_mul(T::truncate(scale as u64)));
                }
            }
        }
        Ok(())
    }
}

/// The zero point of each row, unless all are 0.
fn zero_point_column<'a>(factor: &'a Matrix<'a>) -> Option<View<'a>> {
    match &factor.zero_points {
        ZeroPoints::One(0) => None,
        ZeroPoints::One(one) => {
            let layout = Layout { rows: factor.rows(), cols: 1, row_stride: 0, col_stride: 0 };
            View::of_slice(core::slice::from_ref(one), 0, layout)
        }
        ZeroPoints::Each(each) => Some(View::of_column(each, 1)),
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::matrix::{Product, Ring};
    use crate::types::Kernel;

    /// No verdict shows whether it passes a right product, since probes follow if it does not.
    #[test]
    fn it_is_zero_just_for_the_right_rows() {
        for seed in 0..60 {
            let rng = &mut fastrand::Rng::with_seed(seed);
            let (m, k, n) = (rng.usize(2..40), rng.usize(1..40), rng.choice([3, 33, 600]).unwrap());
            let [a, b, d] = [m * k, k * n, m * n].map(|len| Vec::from_iter((0..len).map(|_| rng.i32(..))));
            let [a_zero, b_zero] = [m, n].map(|len| Vec::from_iter((0..len).map(|_| rng.i32(..))));
            let term = |i: usize, t: usize, j: usize| {
                (i128::from(a[k * i + t]) - i128::from(a_zero[i])) * (i128::from(b[k * j + t]) - i128::from(b_zero[j]))
            };
            let truth = |at: usize| 3 * (0..k).map(|t| term(at / n, t, at % n)).sum::<i128>() - 5 * i128::from(d[at]);
            // These cancel unless each group of lines has buckets of its own.
            let [rows, cols] = [m, n].map(|len| Vec::from_iter((rng.usize(..len)..len).step_by(GROUP_ROWS).take(2)));
            let is_wrong = |at: usize| rows.contains(&(at / n)) && cols.contains(&(at % n));
            let c = Vec::from_iter((0..m * n).map(|at| truth(at) as i32 ^ i32::from(is_wrong(at)) << 31));

            let matrix = |data, cols| Matrix::row_major(data, <[i32]>::len(data) / cols, cols, cols).unwrap();
            let (a, b) =
                (matrix(&a, k).with_zero_points(&a_zero), matrix(&b, k).transposed().with_zero_points(&b_zero));
            let product = Product::new(a, b).alpha(3).addend(matrix(&d, n)).beta(-5).ring(Ring::Wrapping);
            let (claim, mut bytes) =
                (Claim::new(&product, matrix(&c, n), false).unwrap(), vec![0; 1 << rng.u32(18..21)]);
            let sketch =
                Sketch::new(Cpu::choose(Kernel::Auto).unwrap(), &claim, 40, Arena::new(&mut bytes).room()).unwrap();
            let others = Vec::from_iter((0..m as u32).filter(|&i| !rows.contains(&(i as usize))));
            let mut stream = Stream::new(&[seed as u8; 32]);
            let are_zero = [Indices::List(&others), Indices::all(m)]
                .map(|rows| sketch.is_zero(&claim, rows, &mut stream, Arena::new(&mut bytes)).unwrap());
            assert_eq!(are_zero, [Some(true), Some(false)], "seed {seed}");
        }
    }
}
