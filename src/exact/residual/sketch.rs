//! A test of E = 0 that multiplies almost nothing, for a modulus with a small prime factor.
//!
//! With the factor 2 a probe is worth one bit, and sixty of them cost sixty products for each entry. So the residual is
//! [hashed](super::hash) from both sides instead: Uᵀ·E·V = alpha·(Uᵀ·A)·(B·V) + Uᵀ·(beta·D − C)·V.
//!
//! A nonzero E is not zero modulo some power of a prime p that divides the modulus. There it is p^t times a matrix that
//! is not zero modulo p, and the sketch is zero only if that of this matrix is, modulo p. Then U has missed one of its
//! columns, or V a row of what U left: at most twice the odds of one hash.
//!
//! Modulo a power of two the lanes wrap. Otherwise each sum is reduced, which takes entries that are nearly residues;
//! if one is not, the sketch gives no answer.

use core::sync::atomic::{AtomicBool, Ordering};

use super::hash::{Cuts, Hash, Hasher, Rows, Shape, hasher_need};
use crate::arena::{Arena, Halt, Need, Table, item, part_mut, try_part};
use crate::exact::claim::Claim;
use crate::field::Modulus;
use crate::kernel::{Cpu, GROUP_ROWS, InnerProducts, cycles, residue_bits, strip_len};
use crate::matrix::{Indices, Layout, Matrix, PIECE, Span, View, Width, Word, ZeroPoints, by_width};
use crate::search::random::Stream;

/// The most bytes of a row that go at once. Their buckets stay in the second cache.
const LONGEST_RUN: usize = 2048;
/// The cache lines of a row below which each is waited for.
const FEWEST_STRIPS: usize = 4;

#[derive(Clone, Copy, Debug)]
pub(super) struct Sketch {
    cpu: Cpu,
    modulus: Modulus,
    lane: Width,
    shape: Shape,
    /// The strips in a block of columns.
    strips: usize,
}

impl Sketch {
    /// One that misses with probability at most 2^−`bits`, if it fits.
    pub(super) fn new(cpu: Cpu, claim: &Claim<'_>, bits: u32, room: Need) -> Option<Self> {
        let (modulus, (_, k, n)) = (claim.modulus?, claim.shape());
        let lane =
            if modulus.is_power_of_two() { Width::holding(modulus.bits()) } else { residue_lane(claim, modulus)? };
        let strips = k.max(n).min(LONGEST_RUN / lane.bytes()).div_ceil(strip_len(lane.bytes()));
        let mut sketch = Self { cpu, modulus, lane, shape: Shape::new(bits + 1), strips };
        while sketch.strips > 0 && sketch.need(claim) > room {
            sketch.strips /= 2;
        }
        (sketch.strips > 0).then_some(sketch)
    }

    /// With the shortest runs that memory still delivers at speed.
    pub(super) fn leanest(self) -> Self {
        Self { strips: self.strips.min(FEWEST_STRIPS), ..self }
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
        let has_whole_addend =
            claim.d.is_some_and(|d| d.view().layout().row_stride != 0 && d.view().layout().col_stride != 0);
        let hashed = (a_rows + b_rows) * bytes(k) + (a_rows + buckets) * bytes(n) * (1.0 + f32::from(has_whole_addend));
        let (adding, multiplying, ending) = match self.lane {
            _ if self.modulus.is_power_of_two() => (1.0, 1.0, cycles::SKETCH_PAIR),
            lane => {
                let (size, blocks) = (lane.bytes() as f32, k.div_ceil((self.strips * strip_len(lane.bytes())).max(1)));
                (
                    cycles::SKETCH_REDUCING,
                    1.0 + 0.25 * size,
                    cycles::SKETCH_PAIR + cycles::SKETCH_RESIDUE * size * blocks as f32,
                )
            }
        };
        (hashed * self.shape.additions() * adding + buckets * buckets * (bytes(k) * multiplying + ending))
            / self.cpu.rates().add
            + cycles::SKETCH_ROW * (a_rows + b_rows)
    }

    /// Whether some whole rows are right. `None` if the product left no trace, as when kernels do nothing; or if an
    /// entry is too far from a residue.
    pub(super) fn is_zero(
        &self,
        claim: &Claim<'_>,
        rows: Indices<'_>,
        stream: &mut Stream,
        mut arena: Arena<'_>,
    ) -> Result<Option<bool>, Halt> {
        let left = Hash::draw(self.shape, rows.len(), Cuts::PLAIN, stream, &mut arena)?;
        let right = Hash::draw(self.shape, claim.c.cols(), Cuts::for_columns(claim.c.view()), stream, &mut arena)?;
        let (modulus, has_strayed) = (self.modulus, AtomicBool::new(false));
        let entries = rows.len().saturating_mul(claim.c.cols().saturating_add(claim.depth()));
        let (workers, buckets) = (arena.workers(self.need(claim), entries), self.shape.len());
        let (mut crew, has_trace) = (arena.crew(workers), AtomicBool::new(false));
        by_width!(self.lane, T => {
            crew.run(workers, &|worker, mut arena| {
                let (total, hasher) = (arena.table(buckets, buckets)?.zeroed(), Hasher::new(self.cpu, modulus, &mut arena)?);
                let (hashed, turn) = (arena.aligned_table(self.strips, buckets * Hashing::<T>::STRIP)?, [worker, workers]);
                let mut sums = Hashing::<T> { claim, modulus, rows, left: &left, right: &right, turn, hasher, hashed, total };
                sums.add_product(self.cpu, arena.scope())?;
                if sums.total.items().iter().any(|sum| sum.widen() != 0) {
                    has_trace.store(true, Ordering::Relaxed);
                }
                sums.add_rest(arena)?;
                if sums.hasher.has_strayed() {
                    has_strayed.store(true, Ordering::Relaxed);
                }
                Ok(())
            })?;
            if has_strayed.into_inner() {
                return Ok(None);
            }
            for span in Span::all(buckets * buckets).blocks(PIECE) {
                let mut sums = [0u64; PIECE];
                for worker in 0..workers {
                    let total = try_part(crew.arena(worker).take::<T>(buckets * buckets)?, span.start, span.len)?;
                    sums.iter_mut().zip(total).for_each(|(sum, term)| *sum = modulus.add(*sum, residue(modulus, *term)));
                }
                if sums.iter().any(|&sum| sum != 0) {
                    return Ok(Some(false));
                }
            }
        });
        Ok(has_trace.into_inner().then_some(true))
    }
}

/// The lanes for residues modulo a number that is no power of two. No entry may be cut short to fit them.
fn residue_lane(claim: &Claim<'_>, modulus: Modulus) -> Option<Width> {
    let widths = [Some(&claim.a), Some(&claim.bt), Some(&claim.c), claim.d.as_ref()].map(|x| x.map(|x| x.ty().width));
    let lane = widths.into_iter().flatten().fold(Width::holding(modulus.bits() + 1), Width::max);
    let has_one = |factor: &Matrix<'_>| matches!(factor.zero_points, ZeroPoints::One(_));
    (modulus.bits() <= residue_bits(lane.bytes()) && has_one(&claim.a) && has_one(&claim.bt)).then_some(lane)
}

/// The residue in a lane, which wraps or is one already.
#[inline(always)]
fn residue<T: Word>(modulus: Modulus, lane: T) -> u64 {
    if modulus.is_power_of_two() { lane.widen() & modulus.largest() } else { lane.widen().min(modulus.largest()) }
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
    modulus: Modulus,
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
        let Self { claim, modulus, rows, left, right, turn, hasher, hashed, total } = self;
        let (strips, len) = (hashed.rows(), hashed.cols());
        let (mut other, mut offsets) = (arena.aligned_table(strips, len)?, arena.aligned_table(1, len)?);
        for cols in blocks::<T>(claim.a.view(), strips * Self::STRIP, *turn) {
            if hasher.has_strayed() {
                break;
            }
            let strips = cols.len.div_ceil(Self::STRIP);
            let (mut xs, mut ys) = (hashed.reshaped(strips, len), other.reshaped(strips, len));
            let sides = [(&claim.a, *rows, *left, &mut xs), (&claim.bt, Indices::all(claim.c.cols()), *right, &mut ys)];
            for (factor, rows, hash, sums) in sides {
                sums.items_mut().fill(T::default());
                hasher.add(hash, Rows { matrix: factor.view().col_block(cols), rows, first: 0 }, sums)?;
                let one = [modulus.reduce_signed(factor.zero_points.get(0).into())];
                if let Some(matrix) = zero_point_column(factor, &one) {
                    offsets.items_mut().fill(T::default());
                    hasher.add(hash, Rows { matrix, rows, first: 0 }, &mut offsets)?;
                    Self::take_off(cpu, *modulus, &offsets, cols.len, sums);
                }
            }
            let (modulus, scale) = (*modulus, modulus.reduce_signed(claim.alpha));
            cpu.run_plain(InnerProducts { xs: &xs, ys: &ys, modulus, scale, out: total })?;
        }
        Ok(())
    }

    /// Subtracts the first lane of each bucket of `offsets` from the first `cols` columns of that bucket of `sums`.
    fn take_off(cpu: Cpu, modulus: Modulus, offsets: &Table<'_, T>, cols: usize, sums: &mut Table<'_, T>) {
        let minus_q = T::truncate(!modulus.largest());
        cpu.vectorized(
            #[inline(always)]
            || {
                for (t, strip) in Span::all(cols).blocks(Self::STRIP).enumerate() {
                    for at in (0..offsets.cols() / Self::STRIP).map(|bucket| bucket * Self::STRIP) {
                        let step = T::truncate(modulus.neg(residue(modulus, item(offsets.items(), at))));
                        for (sum, lane) in part_mut(sums.row_mut(t), at, Self::STRIP).iter_mut().zip(0..Self::STRIP) {
                            let whole = sum.wrapping_add(if lane < strip.len { step } else { T::default() });
                            // Less the modulus, a lane that wraps is as good as it was.
                            *sum = T::truncate(whole.widen().min(whole.wrapping_add(minus_q).widen()));
                        }
                    }
                }
            },
        );
    }

    /// Uᵀ·x·yᵀ·V times a residue, for two columns: a bias, and ones.
    fn add_outer(&mut self, [x, y]: [View<'_>; 2], scale: u64, mut arena: Arena<'_>) -> Result<(), Halt> {
        let Self { modulus, rows, left, right, hasher, hashed, total, .. } = self;
        let len = hashed.cols();
        let (mut of_x, mut of_y) = (hashed.reshaped(1, len).zeroed(), arena.aligned_table(1, len)?.zeroed());
        hasher.add(left, Rows { matrix: x, rows: *rows, first: 0 }, &mut of_x)?;
        hasher.add(right, Rows { matrix: y, rows: Indices::all(y.rows()), first: 0 }, &mut of_y)?;
        for (s, x) in of_x.items().iter().step_by(Self::STRIP).enumerate() {
            let weight = modulus.mul(scale, x.widen());
            for (entry, y) in total.try_row_mut(s)?.iter_mut().zip(of_y.items().iter().step_by(Self::STRIP)) {
                *entry = T::truncate(modulus.mul_add(weight, y.widen(), entry.widen()));
            }
        }
        Ok(())
    }

    /// Uᵀ·(beta·D − C)·V.
    fn add_rest(&mut self, mut arena: Arena<'_>) -> Result<(), Halt> {
        for (matrix, scale) in self.claim.addends() {
            let (matrix, scale) = (matrix.view(), self.modulus.reduce_signed(scale));
            let (ones, first) = (|len: usize| constant_column(&[1], len).ok_or(Halt::Skipped), Span::one(0));
            match [matrix.layout().row_stride, matrix.layout().col_stride] {
                [0, _] | [_, 0] if self.turn[0] > 0 => Ok(()),
                [0, _] => {
                    self.add_outer([ones(matrix.rows())?, matrix.transposed().col_block(first)], scale, arena.scope())
                }
                [_, 0] => self.add_outer([matrix.col_block(first), ones(matrix.cols())?], scale, arena.scope()),
                _ => self.add_whole(matrix, scale, arena.scope()),
            }?;
        }
        Ok(())
    }

    /// Uᵀ·`matrix`·V times a residue. Hashing the columns of Uᵀ·`matrix` gives the transpose.
    fn add_whole(&mut self, matrix: View<'_>, scale: u64, mut arena: Arena<'_>) -> Result<(), Halt> {
        let Self { claim, modulus, rows, left, right, turn, hasher, hashed, total } = self;
        let (buckets, strips, len) = (total.rows(), hashed.rows(), hashed.cols());
        let mut twice = arena.aligned_table::<T>(buckets.div_ceil(Self::STRIP), len)?.zeroed();
        for cols in blocks::<T>(claim.c.view(), strips * Self::STRIP, *turn) {
            if hasher.has_strayed() {
                return Ok(());
            }
            let mut once = hashed.reshaped(cols.len.div_ceil(Self::STRIP), len);
            once.items_mut().fill(T::default());
            hasher.add(left, Rows { matrix: matrix.col_block(cols), rows: *rows, first: 0 }, &mut once)?;
            for (t, strip) in cols.blocks(Self::STRIP).enumerate() {
                let of_strip = Table::of(once.row_mut(t), buckets, Self::STRIP);
                let matrix = View::of_table(&of_strip, strip.len, false).transposed();
                hasher.add(right, Rows { matrix, rows: Indices::all(strip.len), first: strip.start }, &mut twice)?;
            }
        }
        for s in 0..buckets {
            let column = twice.row(s / Self::STRIP).iter().skip(s % Self::STRIP).step_by(Self::STRIP);
            for (entry, term) in total.row_mut(s).iter_mut().zip(column) {
                *entry = T::truncate(modulus.mul_add(scale, term.widen(), entry.widen()));
            }
        }
        Ok(())
    }
}

fn constant_column(value: &[u64; 1], rows: usize) -> Option<View<'_>> {
    View::of_slice(value, 0, Layout { rows, cols: 1, row_stride: 0, col_stride: 0 })
}

/// The zero point of each row, unless all are 0. If they are all one, its residue is given.
fn zero_point_column<'a>(factor: &'a Matrix<'a>, residue: &'a [u64; 1]) -> Option<View<'a>> {
    match &factor.zero_points {
        ZeroPoints::One(0) => None,
        ZeroPoints::One(_) => constant_column(residue, factor.rows()),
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
        for seed in 0..150 {
            let rng = &mut fastrand::Rng::with_seed(seed);
            let (m, k, n) = (rng.choice([2, 17, 39, 90]).unwrap(), rng.usize(1..40), rng.choice([3, 33, 600]).unwrap());
            // Each modulus with an error that only its least prime factor shows.
            let (q, error) =
                rng.choice([(1 << 32, 1 << 31), (3, 1), (1_000_000_000, 500_000_000), (3 << 30, 1 << 30)]).unwrap();
            let (ring, most) = if q == 1 << 32 {
                (Ring::Wrapping, i32::MAX)
            } else {
                (Ring::Modular(q as u64), (q - 1).min(1 << 30) as i32)
            };
            let [a, b, d] = [m * k, k * n, m * n].map(|len| Vec::from_iter((0..len).map(|_| rng.i32(-most..=most))));
            let has_one = ring != Ring::Wrapping || rng.bool();
            let [a_zero, b_zero] = [m, n].map(|len| match has_one {
                true => vec![rng.i32(..); len],
                false => Vec::from_iter((0..len).map(|_| rng.i32(..))),
            });
            let (down, along) = rng.choice([(n, 1), (0, 1), (1, 0)]).unwrap();
            let term = |i: usize, t: usize, j: usize| {
                (i128::from(a[k * i + t]) - i128::from(a_zero[i])) * (i128::from(b[k * j + t]) - i128::from(b_zero[j]))
            };
            let truth = |at: usize| {
                7 * (0..k).map(|t| term(at / n, t, at % n)).sum::<i128>()
                    - 5 * i128::from(d[at / n * down + at % n * along])
            };
            // These cancel unless each group of lines has buckets of its own.
            let [rows, cols] = [m, n].map(|len| Vec::from_iter((rng.usize(..len)..len).step_by(GROUP_ROWS).take(2)));
            let is_wrong = |at: usize| rows.contains(&(at / n)) && cols.contains(&(at % n));
            let c = Vec::from_iter(
                (0..m * n).map(|at| (truth(at) + i128::from(is_wrong(at)) * error).rem_euclid(q) as u32),
            );

            let matrix = |data, cols| Matrix::row_major(data, <[i32]>::len(data) / cols, cols, cols).unwrap();
            let [left, right] =
                [(matrix(&a, k), &a_zero), (matrix(&b, k).transposed(), &b_zero)].map(|(factor, zeros)| {
                    if has_one { factor.with_zero_point(zeros[0]) } else { factor.with_zero_points(zeros) }
                });
            let d = Matrix::strided(&d, 0, (m, n), (down as isize, along as isize)).unwrap();
            let product = Product::new(left, right).alpha(7).addend(d).beta(-5).ring(ring);
            let claim =
                Claim::new(&product, Matrix::row_major(&c, m, n, n).unwrap(), crate::exact::tests::measure(false))
                    .unwrap();
            let mut bytes = vec![0; 1 << rng.u32(19..21)];
            let sketch =
                Sketch::new(Cpu::choose(Kernel::Auto).unwrap(), &claim, 40, Arena::new(&mut bytes).room()).unwrap();
            let others = Vec::from_iter((0..m as u32).filter(|&i| !rows.contains(&(i as usize))));
            let mut stream = Stream::new(&[seed as u8; 32]);
            let are_zero = [Indices::List(&others), Indices::all(m)]
                .map(|rows| sketch.is_zero(&claim, rows, &mut stream, Arena::new(&mut bytes)).unwrap());
            // A product that is zero leaves no trace.
            let dot = |i: u32, j: usize| (0..k).map(|t| term(i as usize, t, j)).sum::<i128>() % q;
            let expected = others.iter().any(|&i| (0..n).any(|j| dot(i, j) != 0)).then_some(true);
            assert_eq!(are_zero, [expected, Some(false)], "seed {seed}");
        }
    }

    #[test]
    fn an_entry_that_is_far_from_a_residue_gets_no_answer() {
        let (mut bytes, cpu) = (vec![0; 1 << 19], Cpu::choose(Kernel::Auto).unwrap());
        for (entry, answer) in [(1u8, Some(true)), (4, Some(true)), (7, None), (253, None)] {
            let ([a, b], c) = ([[entry], [1]], [1u8]);
            let [a, b, c] = [&a, &b, &c].map(|x| Matrix::row_major(x, 1, 1, 1).unwrap());
            let claim =
                Claim::new(&Product::new(a, b).ring(Ring::Modular(3)), c, crate::exact::tests::measure(false)).unwrap();
            let (sketch, arena) = (Sketch::new(cpu, &claim, 40, Need(1 << 18)).unwrap(), Arena::new(&mut bytes));
            assert_eq!(sketch.is_zero(&claim, Indices::all(1), &mut Stream::new(&[1; 32]), arena), Ok(answer));
        }
    }
}
