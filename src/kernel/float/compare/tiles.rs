//! One tile of a [comparison](super) at a time, and what is asked of memory for those to come.

use super::{FloatCompare, Margin};
use crate::kernel::float::Lanes;
use crate::kernel::{keep_rolled, unrolled};
use crate::matrix::{Bf16, F16, Format, Real, Series, Span, Stored};

/// The vectors of a tile: enough sums to keep two multipliers busy.
pub(super) const TILE: usize = 8;
/// A sum has this many checkpoints, or one after each so many terms. With fewer than three, a C that was summed in
/// another order would leave a tenth of the vectors in doubt.
const CHECKPOINTS: (usize, usize) = (3, 16);
/// How far ahead memory is asked for, in bytes.
const AHEAD: usize = 2048;
/// A B of up to this many bytes stays in the second cache from one tile to the next.
const CACHED: usize = 256 << 10;

/// A matrix of a series, with its strides in bytes.
#[derive(Clone, Copy)]
struct Lines {
    first: *const u8,
    down: isize,
    along: isize,
    /// To the next matrix.
    on: isize,
    format: Format,
}

impl Lines {
    #[inline(always)]
    fn of(series: &Series<'_>) -> Self {
        let (view, size) = (series.first(), series.first().ty().width.bytes() as isize);
        let (down, along) = (view.layout().row_stride.wrapping_mul(size), view.layout().col_stride.wrapping_mul(size));
        Self {
            first: view.origin(),
            down,
            along,
            on: series.step(),
            format: view.ty().format.unwrap_or(Format::Double),
        }
    }

    #[inline(always)]
    fn offset(&self, i: usize, j: usize) -> isize {
        (i as isize).wrapping_mul(self.down).wrapping_add((j as isize).wrapping_mul(self.along))
    }

    #[inline(always)]
    fn at(&self, i: usize, j: usize) -> *const u8 {
        self.first.wrapping_offset(self.offset(i, j))
    }
}

/// What the tiles of a task share.
pub(super) struct Tiles<'a, R: Real, L: Lanes<R>> {
    lanes: L,
    a: Lines,
    b: Lines,
    c: Lines,
    d: Option<Lines>,
    /// It stands in for the rows of a tile that has too few.
    last_row: usize,
    depth: usize,
    /// The terms from one checkpoint to the next.
    stretch: usize,
    alpha: R,
    beta: R,
    margin: &'a Margin<R>,
    /// How many rows down and columns along C is asked for, if anything is.
    ahead: Option<[usize; 2]>,
    /// The lanes of a [`Deviation`](super::Deviation).
    pub(super) measured: [L::Vector; 2],
    /// What those are multiplied by, so that their squares stay in range. It is 0 until some terms are not.
    unit: R,
}

/// What some entries of C should be, and how far from that they may be.
#[derive(Clone, Copy)]
struct Expected<V> {
    truth: V,
    bound: V,
}

impl<'a, R: Real, L: Lanes<R>> Tiles<'a, R, L> {
    #[inline(always)]
    pub(super) fn new(task: &FloatCompare<'a, R>, lanes: L) -> Self {
        let (depth, c) = (task.a.first().cols(), task.c.first());
        let ahead = task.is_far.then(|| match c.cols() * c.ty().size() {
            row @ 1..AHEAD => [(AHEAD / row).max(TILE), 0],
            _ => [0, AHEAD / 4 / size_of::<R>()],
        });
        Self {
            lanes,
            a: Lines::of(&task.a),
            b: Lines::of(&task.b),
            c: Lines::of(&task.c),
            d: task.d.as_ref().map(Lines::of),
            last_row: c.rows() - 1,
            depth,
            stretch: if task.margin.is_wide() { depth } else { depth.div_ceil(CHECKPOINTS.0) }.clamp(1, CHECKPOINTS.1),
            alpha: task.alpha,
            beta: task.beta,
            margin: task.margin,
            ahead,
            measured: [lanes.zero(); 2],
            unit: R::default(),
        }
    }

    /// Whether a row of A is so long that it is asked for piece by piece.
    #[inline(always)]
    const fn is_deep(&self) -> bool {
        self.depth * size_of::<R>() >= AHEAD / 2
    }

    /// To the next product.
    #[inline(always)]
    pub(super) fn go_on(&mut self) {
        let all = [&mut self.a, &mut self.b, &mut self.c].into_iter().chain(&mut self.d);
        all.for_each(|own| own.first = own.first.wrapping_offset(own.on));
    }

    /// Asks for that many cache lines, so many bytes apart.
    #[inline(always)]
    fn foresee(&self, first: *const u8, count: usize, step: isize) {
        for line in 0..count {
            keep_rolled();
            self.lanes.prefetch(first.wrapping_offset((line as isize).wrapping_mul(step)));
        }
    }

    /// Asks for the next B, of that many columns, if it is one short run.
    #[inline(always)]
    pub(super) fn foresee_b(&self, cols: usize) {
        let len = self.b.offset(self.depth.wrapping_sub(1), cols).cast_unsigned();
        if self.ahead.is_some() && self.b.on != 0 && len <= 2 * AHEAD {
            self.foresee(self.b.first.wrapping_offset(self.b.on), len.div_ceil(64), 64);
        }
    }

    /// Asks for the rows of A that come a while after these, unless they are [deep](Self::is_deep).
    #[inline(always)]
    pub(super) fn foresee_a(&self, rows: Span) {
        let (a, len) = (&self.a, self.depth * size_of::<R>());
        if self.ahead.is_none() || self.is_deep() {
        } else if a.down == size_of::<R>() as isize {
            self.foresee(a.at(rows.start + 8 * TILE, 0), self.depth.min(64), a.along);
        } else if a.down.cast_unsigned() <= len + 64 {
            let bytes = rows.len * a.down.cast_unsigned();
            self.foresee(a.at(rows.start, 0).wrapping_add(AHEAD.max(bytes)), bytes.div_ceil(64), 64);
        } else {
            (0..len.div_ceil(64))
                .for_each(|line| self.foresee(a.at(rows.start + 2 * TILE, 0).wrapping_add(64 * line), TILE, a.down));
        }
    }

    /// For a [deep](Self::is_deep) tile with those rows of A, at a row, a term and a column, and that many vectors
    /// wide: asks for what a later stretch or tile takes.
    #[inline(always)]
    fn foresee_terms(&self, rows: &[*const u8], [i, t, j]: [usize; 3], width: usize) {
        if self.a.along == size_of::<R>() as isize {
            rows.iter().for_each(|row| self.lanes.prefetch(row.wrapping_add(t * size_of::<R>() + AHEAD / 2)));
        } else {
            self.foresee(self.a.at(i, t + 2 * CHECKPOINTS.1), CHECKPOINTS.1, self.a.along);
        }
        if self.b.offset(self.depth, 0).unsigned_abs() > CACHED {
            let first = self.b.at(t + 2 * CHECKPOINTS.1, j);
            (0..width).for_each(|at| {
                self.foresee(first.wrapping_add(at * L::LEN * size_of::<R>()), CHECKPOINTS.1, self.b.down)
            });
        }
    }

    /// How far a vector of a tile lies from its first, in rows and columns.
    #[inline(always)]
    fn place<const WIDTH: usize>(&self, at: usize) -> [usize; 2] {
        [(at / WIDTH).min(self.last_row), at % WIDTH * L::LEN]
    }

    /// Whether all entries of a tile pass: in `HEIGHT` rows from the `first` on, or in all if they are fewer.
    ///
    /// # Safety
    /// The tile lies inside the matrices, and is not empty. It is `WIDTH` vectors wide, or less if that is 1.
    #[inline(always)]
    pub(super) unsafe fn pass<const HEIGHT: usize, const WIDTH: usize>(&mut self, first: usize, cols: Span) -> bool {
        let (lanes, tile, count) = (self.lanes, (first, cols), if WIDTH == 1 { cols.len } else { L::LEN });
        // SAFETY: as the caller vouches.
        let [sums, travelled] = unsafe { self.multiply::<HEIGHT, WIDTH>(tile) };
        let mut expected = [Expected { truth: lanes.zero(), bound: lanes.zero() }; TILE];
        let (mut all, mut errors) = (u32::MAX, [lanes.zero(); TILE]);
        // SAFETY: as the caller vouches.
        unsafe {
            match &self.d {
                None => unrolled::<TILE>(
                    #[inline(always)]
                    |at| expected[at] = self.expect([sums[at], travelled[at]], None),
                ),
                Some(d) => self.each_vector::<WIDTH>(
                    (d, tile),
                    #[inline(always)]
                    |at, d| expected[at] = self.expect([sums[at], travelled[at]], Some(d)),
                ),
            }
            self.each_vector::<WIDTH>(
                (&self.c, tile),
                #[inline(always)]
                |at, found| {
                    all &= self.within(expected[at], found);
                    errors[at] = lanes.subtract(found, expected[at].truth);
                },
            );
        }
        let used = u32::MAX >> (32 - count.clamp(1, 32));
        self.measure((expected[0], [errors[0], sums[0], travelled[0]]), used);
        self.measure((expected[TILE - 1], [errors[TILE - 1], sums[TILE - 1], travelled[TILE - 1]]), used);
        if all & used == used {
            return true;
        }
        let mut doubted = [(lanes.zero(), expected[0]); TILE];
        unrolled::<TILE>(
            #[inline(always)]
            |at| doubted[at] = (sums[at], expected[at]),
        );
        for (at, &own) in doubted.iter().enumerate() {
            let [down, along] = self.place::<WIDTH>(at);
            // SAFETY: the vector lies inside the tile.
            if unsafe { self.look_again([first + down, cols.start + along], (count, used), own) } != used {
                return false;
            }
        }
        true
    }

    /// Of the `used` bits, those of the entries that pass: under an infinite addend too, and with their true Σ|terms|.
    ///
    /// # Safety
    /// That many entries from the place on lie inside C, and are at most a vector.
    #[inline(always)]
    unsafe fn look_again(
        &self,
        place @ [i, j]: [usize; 2],
        (count, used): (usize, u32),
        (sum, expected): (L::Vector, Expected<L::Vector>),
    ) -> u32 {
        let (lanes, largest) = (self.lanes, self.lanes.splat(R::round(R::FORMAT.largest())));
        // SAFETY: as the caller vouches.
        unsafe {
            let (found, mut masked, mut addend) = (self.load(&self.c, self.c.at(i, j), count), 0, None);
            if let Some(d) = &self.d {
                let d = *addend.insert(self.load(d, d.at(i, j), count));
                masked = lanes.less(largest, lanes.abs(d))
                    & lanes.less(largest, lanes.abs(found))
                    & lanes.less(largest, lanes.mul(found, expected.truth))
                    & lanes.less(lanes.abs(sum), largest);
            }
            match (masked | self.within(expected, found)) & used {
                passed if passed == used => passed,
                passed => passed | self.within(self.expect([sum, self.magnitudes(place, count)], addend), found) & used,
            }
        }
    }

    /// The sums of a tile, row by row, and the distances that they travelled.
    ///
    /// # Safety
    /// As for [`Self::pass`].
    #[inline(always)]
    unsafe fn multiply<const HEIGHT: usize, const WIDTH: usize>(
        &self,
        (first, cols): (usize, Span),
    ) -> [[L::Vector; TILE]; 2] {
        let (lanes, mut a) = (self.lanes, [core::ptr::null(); HEIGHT]);
        unrolled::<HEIGHT>(
            #[inline(always)]
            |r| a[r] = self.a.at(first, 0).wrapping_offset(self.a.offset(r.min(self.last_row), 0)),
        );
        let (mut b, mut offset, is_far) = (self.b.at(0, cols.start), 0isize, self.ahead.is_some() && self.is_deep());
        let [mut sums, mut before, mut travelled] = [[lanes.zero(); TILE]; 3];
        for stretch in Span::all(self.depth).blocks(self.stretch) {
            if is_far {
                self.foresee_terms(&a, [first, stretch.start, cols.start], WIDTH);
            }
            for _ in 0..stretch.len {
                // SAFETY: as the caller vouches, and each row of A has as many terms as B has rows.
                unsafe {
                    let factors = match WIDTH {
                        1 => [lanes.load_front(R::FORMAT, b, cols.len); 2],
                        _ => [lanes.load::<R>(b), lanes.load::<R>(b.add(L::LEN * size_of::<R>()))],
                    };
                    unrolled::<TILE>(
                        #[inline(always)]
                        |at| {
                            let x = lanes.splat(a[at / WIDTH].offset(offset).cast::<R>().read());
                            sums[at] = lanes.mul_add(sums[at], x, factors[at % WIDTH]);
                        },
                    );
                }
                (b, offset) = (b.wrapping_offset(self.b.down), offset.wrapping_add(self.a.along));
            }
            unrolled::<TILE>(
                #[inline(always)]
                |at| travelled[at] = lanes.add(travelled[at], lanes.abs(lanes.subtract(sums[at], before[at]))),
            );
            before = sums;
        }
        [sums, travelled]
    }

    /// Up to a vector of entries of C or of D.
    ///
    /// # Safety
    /// The matrix has that many from there on.
    #[inline(always)]
    unsafe fn load(&self, matrix: &Lines, from: *const u8, count: usize) -> L::Vector {
        // SAFETY: as the caller vouches.
        unsafe {
            match matrix.format {
                format if matrix.along != 0 => self.lanes.load_front(format, from, count),
                Format::Half => self.lanes.splat(R::round(F16::decode(from.cast::<u16>().read()).into())),
                Format::Brain => self.lanes.splat(R::round(Bf16::decode(from.cast::<u16>().read()).into())),
                _ => self.lanes.splat(from.cast::<R>().read()),
            }
        }
    }

    /// Gives `visit` each vector of a tile of C or of D, row by row.
    ///
    /// # Safety
    /// As for [`Self::pass`].
    #[inline(always)]
    unsafe fn each_vector<const WIDTH: usize>(
        &self,
        (matrix, (first, cols)): (&Lines, (usize, Span)),
        mut visit: impl FnMut(usize, L::Vector),
    ) {
        let (lanes, count) = (self.lanes, if WIDTH == 1 { cols.len } else { L::LEN });
        let from = |at: usize| {
            let [down, along] = self.place::<WIDTH>(at);
            matrix.at(first, cols.start).wrapping_offset(matrix.offset(down, along))
        };
        if let Some([down, along]) = self.ahead.filter(|_| matrix.down != 0 && matrix.along != 0) {
            (0..TILE).for_each(|at| lanes.prefetch(from(at).wrapping_offset(matrix.offset(down, along))));
        }
        // SAFETY: as the caller vouches.
        unsafe {
            if matrix.format == R::FORMAT && matrix.along != 0 {
                return unrolled::<TILE>(
                    #[inline(always)]
                    |at| visit(at, lanes.load_front(R::FORMAT, from(at), count)),
                );
            }
            let mut tile = [lanes.zero(); TILE];
            match (matrix.format, matrix.along) {
                (_, 0) => fill(
                    &mut tile,
                    #[inline(always)]
                    |at| self.load(matrix, from(at / WIDTH * WIDTH), count),
                ),
                (Format::Half, _) => fill(
                    &mut tile,
                    #[inline(always)]
                    |at| lanes.load_front(Format::Half, from(at), count),
                ),
                _ => fill(
                    &mut tile,
                    #[inline(always)]
                    |at| lanes.load_front(Format::Brain, from(at), count),
                ),
            }
            unrolled::<TILE>(
                #[inline(always)]
                |at| visit(at, tile[at]),
            );
        }
    }

    /// Σ|terms| for that many entries from a place on.
    ///
    /// # Safety
    /// They lie inside C, and are at most a vector.
    #[inline(always)]
    unsafe fn magnitudes(&self, [i, j]: [usize; 2], count: usize) -> L::Vector {
        let (lanes, mut sum) = (self.lanes, self.lanes.zero());
        for t in 0..self.depth {
            // SAFETY: as the caller vouches.
            let (x, y) =
                unsafe { (self.a.at(i, t).cast::<R>().read(), lanes.load_front(R::FORMAT, self.b.at(t, j), count)) };
            sum = lanes.add(sum, lanes.abs(lanes.mul(lanes.splat(x), y)));
        }
        sum
    }

    /// From Σ terms, a lower bound on Σ|terms|, and what any D holds.
    #[inline(always)]
    fn expect(&self, [sum, terms]: [L::Vector; 2], d: Option<L::Vector>) -> Expected<L::Vector> {
        let (lanes, margin, alpha) = (self.lanes, self.margin, self.lanes.splat(self.alpha));
        let bound = lanes.mul_add(lanes.splat(margin.least), lanes.splat(margin.terms), terms);
        let Some(d) = d else {
            let of_sum = margin.product + margin.truth * R::round(self.alpha.widen().abs());
            return Expected {
                truth: lanes.mul(alpha, sum),
                bound: lanes.mul_add(bound, lanes.splat(of_sum), lanes.abs(sum)),
            };
        };
        let addend = lanes.mul(lanes.splat(self.beta), d);
        let truth = lanes.mul_add(addend, alpha, sum);
        let bound = lanes.mul_add(bound, lanes.splat(margin.product), lanes.abs(sum));
        let bound = lanes.mul_add(bound, lanes.splat(margin.addend), lanes.abs(addend));
        Expected { truth, bound: lanes.mul_add(bound, lanes.splat(margin.truth), lanes.abs(truth)) }
    }

    /// Adds the errors and the sums of a vector to what is measured; unless some of its terms are lost in the rounding
    /// of their addend, as they are under a mask.
    #[inline(always)]
    fn measure(&mut self, (expected, [error, sum, terms]): (Expected<L::Vector>, [L::Vector; 3]), used: u32) {
        let (lanes, margin) = (self.lanes, self.margin);
        if let Some(d) = &self.d {
            let rounding = lanes.mul(lanes.splat(margin.truth + margin.truth), lanes.abs(expected.truth));
            let product = lanes.mul_add(lanes.splat(margin.least), lanes.abs(lanes.splat(self.alpha)), terms);
            // Lanes past the last column hold zeros in B and C, but not in a D of one column.
            if lanes.less(rounding, product) & used != used || d.along == 0 && used >> (L::LEN - 1) == 0 {
                return;
            }
        }
        if self.unit == R::default() {
            let [even, odd] = lanes.sum_pairs(terms);
            self.unit = Some(R::round(1.0 / (even + odd))).filter(|unit| unit.widen().is_finite()).unwrap_or_default();
        }
        let (error, sum) = (lanes.mul(error, lanes.splat(self.unit)), lanes.mul(sum, lanes.splat(self.unit)));
        self.measured = [lanes.mul_add(self.measured[0], error, error), lanes.mul_add(self.measured[1], sum, sum)];
    }

    /// A bit for each entry that is within its margin. None is that has a number which is not finite.
    #[inline(always)]
    fn within(&self, Expected { truth, bound }: Expected<L::Vector>, found: L::Vector) -> u32 {
        let (lanes, largest) = (self.lanes, self.lanes.splat(R::round(R::FORMAT.largest())));
        // Magnitudes may overflow where the sum does not, and such a bound would pass anything.
        lanes.less(lanes.abs(lanes.subtract(found, truth)), bound) & lanes.less(bound, largest)
    }
}

#[inline(always)]
fn fill<V>(tile: &mut [V; TILE], vector: impl Fn(usize) -> V) {
    unrolled::<TILE>(
        #[inline(always)]
        |at| tile[at] = vector(at),
    );
}
