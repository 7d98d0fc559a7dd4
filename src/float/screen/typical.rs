//! How large a typical entry of a row of alpha·A·B is, with outliers left out.
//!
//! The passes give two root mean squares, of a row's terms and of its entries, but one outlier can raise either without
//! bound. So the upper quartile of a few entries of C − beta·D keeps them in check. C is not trusted; but errors that
//! raise a quarter of a row raise its reading far more than its threshold.
//!
//! The same entries show whether many are far smaller than that. Their errors would not show in a reading.

use crate::float::read::{larger, lesser, scaled, squared, zip_lanes};
use crate::float::{Claim, Complex, pass};
use crate::kernel::{Cpu, keep_rolled, map_lanes, prefetch};
use crate::matrix::{Indices, Matrix, Real, Span, Stored, View, by_format};

/// The rows that are sampled at a time, in vector lanes.
pub(in crate::float) const ROWS: usize = 16;
/// The most entries that are sampled in a row.
pub(in crate::float) const MOST: usize = 32;
/// The columns that are read at a time.
const READ: usize = 8;
/// An entry is low or small if it is below 2^−3 or 2^−6 of the upper quartile, as one in 9 or 70 Gaussian ones is. These
/// are the differences of the [keys](key) of their squares.
const LOW: u32 = 6 << 20;
const SMALL: u32 = 12 << 20;
/// The share of an upper quartile that a typical entry is believed to reach, with nothing else to go by.
pub(in crate::float) const BELIEVED: f64 = 0.75;

/// C − beta·D.
pub(in crate::float) fn claimed_product<'t>(claim: &Claim<'t>) -> pass::Term<'t> {
    pass::Term { less: claim.d.map(|d| (d, claim.beta)), ..pass::Term::plain(claim.c) }
}

/// The upper half of the bits of a square, which keeps their order and fills half the lanes; or 0 if it is not finite.
#[inline(always)]
fn key(square: f64) -> u32 {
    (if square < f64::INFINITY { square } else { 0.0 }.to_bits() >> 32) as u32
}

/// The square that has a key, to six digits.
#[inline(always)]
fn square(key: u32) -> f64 {
    f64::from_bits(u64::from(key) << 32)
}

/// Where a sample lies: the columns are cut into equal parts, and it has a run of neighbours at a random place in each.
#[derive(Clone, Copy)]
pub(in crate::float) struct Placing {
    /// Whether there are just four runs, so as to touch few cache lines. If not, each is one column.
    pub(in crate::float) is_bunched: bool,
    pub(in crate::float) salt: u64,
}

impl Placing {
    pub(in crate::float) const BUNCHED: Self = Self { is_bunched: true, salt: 0 };

    pub(in crate::float) const fn scattered(salt: u64) -> Self {
        Self { is_bunched: false, salt }
    }

    /// Another one, of the same kind.
    pub(in crate::float) const fn next(self) -> Self {
        // Knuth's generator, whose upper bits are random enough for this.
        Self { salt: self.salt.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1_442_695_040_888_963_407), ..self }
    }
}

/// Some columns of a strip.
pub(in crate::float) struct Sample {
    len: usize,
    /// The neighbours in a run.
    run: usize,
    /// Each, and the inverse of its norm.
    cols: [usize; MOST],
    weights: [f64; MOST],
    /// Room for the [keys](key) of some rows' entries in each.
    keys: [[u32; ROWS]; MOST],
}

/// Some rows' entries in up to [`READ`] columns.
type Values = [[f64; ROWS]; READ];

/// Squares of some rows' entries, each over the norm of its column.
#[derive(Clone, Copy, Default)]
pub(in crate::float) struct Quartiles {
    pub(in crate::float) upper: [f64; ROWS],
    pub(in crate::float) least: [f64; ROWS],
    /// How many of the entries are [low](LOW), how many [small](SMALL), and how many there are.
    pub(in crate::float) low: [f64; ROWS],
    pub(in crate::float) small: [f64; ROWS],
    pub(in crate::float) seen: [f64; ROWS],
}

impl Quartiles {
    /// Those of one row, with the mean squares of its terms and of its entries.
    #[inline(always)]
    pub(in crate::float) const fn row(&self, r: usize, [terms, entries]: [f64; 2]) -> Sampled {
        Sampled { quartile: self.upper[r], low: self.low[r], seen: self.seen[r], terms, entries }
    }

    /// Of two samples together.
    pub(in crate::float) fn mean(&self, other: &Self) -> Self {
        // Outliers in one of them must not count for much.
        let upper =
            |r: usize| lesser((self.upper[r] + other.upper[r]) / 2.0, 4.0 * lesser(self.upper[r], other.upper[r]));
        Self { upper: core::array::from_fn(upper), ..*self }
    }
}

impl Sample {
    pub(in crate::float) const EMPTY: Self =
        Self { len: 0, run: 0, cols: [0; MOST], weights: [0.0; MOST], keys: [[0; ROWS]; MOST] };

    /// Up to `most` of the columns that `norm` gives a norm for.
    pub(in crate::float) fn new(
        cols: Span,
        (most, placing): (usize, Placing),
        norm: &dyn Fn(usize) -> Option<f64>,
    ) -> Self {
        let mut own = Self::EMPTY;
        own.place(cols, (most, placing), norm);
        own
    }

    /// Moves it.
    pub(in crate::float) fn place(
        &mut self,
        cols: Span,
        (most, mut placing): (usize, Placing),
        norm: impl Fn(usize) -> Option<f64>,
    ) {
        let runs = if placing.is_bunched { 4 } else { most.max(1) };
        let (part, mut next) = (cols.len as f64 / runs as f64, cols.start);
        (self.len, self.run) = (0, most.div_ceil(runs).max(1));
        for run in 0..runs {
            placing = placing.next();
            let offset = f64::from((placing.salt >> 32) as u32) / 4_294_967_296.0 * (part - (self.run - 1) as f64);
            // A run starts on a multiple of its length, which is a power of two.
            next = next.max(cols.start + ((run as f64 * part + offset) as u32 as usize & !(self.run - 1)));
            while next < cols.end() && self.len < self.run * (run + 1) {
                if let Some(norm) = norm(next).filter(|_| self.len < MOST) {
                    (self.cols[self.len % MOST], self.weights[self.len % MOST]) = (next, 1.0 / norm);
                    self.len += 1;
                }
                next += 1;
            }
        }
    }

    pub(in crate::float) const fn len(&self) -> usize {
        self.len
    }

    /// Asks for the entries of some rows that are wanted soon.
    pub(in crate::float) fn foresee(&self, term: &pass::Term<'_>, rows: Indices<'_>) {
        for matrix in [Some(term.matrix), term.less.map(|(less, _)| less)].into_iter().flatten() {
            let is_by_rows = matrix.view().runs_along_rows();
            let step = if is_by_rows { self.run.max(MOST / 8) } else { 1 };
            for &j in self.cols.iter().take(self.len).step_by(step) {
                let rows = rows.iter().step_by(if is_by_rows { 1 } else { ROWS });
                rows.for_each(|i| prefetch(matrix.view().address(i, j)));
            }
        }
    }

    /// For up to [`ROWS`] rows of a term. An entry that is not finite counts as 0, and so does a row that is missing.
    pub(in crate::float) fn quartiles(&mut self, cpu: Cpu, term: &pass::Term<'_>, rows: Indices<'_>) -> Quartiles {
        let (cols, weights) = (self.cols.as_chunks().0.iter(), self.weights.as_chunks().0);
        for ((cols, weights), keys) in cols.zip(weights).zip(self.keys.as_chunks_mut().0).take(self.len.div_ceil(READ))
        {
            let entries = Entries { cpu, rows, cols, weights };
            match (&term.less, term.matrix.ty().complex || term.matrix.half.is_some()) {
                (None, false) => by_format!(term.matrix.format(), F => entries.keys::<F>(&term.matrix.view(), keys)),
                _ => entries.keys_of_term(term, keys),
            }
        }
        cpu.vectorized(
            #[inline(always)]
            || if self.len > MOST / 2 { self.rank::<{ MOST / 4 + 1 }>() } else { self.rank::<{ MOST / 8 + 1 }>() },
        )
    }

    /// The upper quartile is among that many largest keys, which are kept in order. Each new one sinks to its place.
    #[inline(always)]
    fn rank<const KEPT: usize>(&self) -> Quartiles {
        let (mut largest, mut least) = ([[0; ROWS]; KEPT], [u32::MAX; ROWS]);
        for keys in self.keys.iter().take(self.len) {
            keep_rolled();
            let mut new = *keys;
            least = core::array::from_fn(|r| least[r].min(new[r]));
            for place in &mut largest {
                (*place, new) =
                    (core::array::from_fn(|r| place[r].max(new[r])), core::array::from_fn(|r| place[r].min(new[r])));
            }
        }
        let upper = largest[(self.len / 4).min(KEPT - 1)];
        let limits = [LOW, SMALL].map(|below| upper.map(|key| key.saturating_sub(below)));
        let [mut low, mut small] = [[0i32; ROWS]; 2];
        for keys in self.keys.iter().take(self.len) {
            keep_rolled();
            low = core::array::from_fn(|r| low[r] + i32::from(keys[r] <= limits[0][r]));
            small = core::array::from_fn(|r| small[r] + i32::from(keys[r] < limits[1][r]));
        }
        Quartiles {
            upper: core::array::from_fn(|r| square(upper[r])),
            least: core::array::from_fn(|r| square(least[r].min(upper[r]))),
            low: core::array::from_fn(|r| low[r].into()),
            small: core::array::from_fn(|r| small[r].into()),
            seen: [self.len as f64; ROWS],
        }
    }
}

/// Where some rows cross [`READ`] columns of a sample. Past its end they are columns that it had before, or the first.
struct Entries<'e> {
    cpu: Cpu,
    rows: Indices<'e>,
    cols: &'e [usize; READ],
    weights: &'e [f64; READ],
}

impl Entries<'_> {
    /// Their bits. This is plain code, since a vector unit would gather them more slowly.
    #[inline(always)]
    fn words<F: Stored>(&self, view: &View<'_>) -> [[F::Word; ROWS]; READ] {
        let mut words = [[Default::default(); ROWS]; READ];
        view.pick(self.rows, self.cols, &mut words);
        words
    }

    /// Sets their keys in a real matrix.
    fn keys<F: Stored>(&self, view: &View<'_>, keys: &mut [[u32; ROWS]; READ]) {
        let words = &self.words::<F>(view);
        self.cpu.vectorized(
            #[inline(always)]
            || {
                for ((keys, words), weight) in keys.iter_mut().zip(words).zip(self.weights) {
                    keep_rolled();
                    *keys = map_lanes([0; ROWS], |r, _| key(squared(weight * F::decode(words[r]).widen())));
                }
            },
        );
    }

    /// Sets their keys in any term.
    #[inline(never)]
    fn keys_of_term(&self, term: &pass::Term<'_>, keys: &mut [[u32; ROWS]; READ]) {
        let (mut re, is_complex) = ([[0.0; ROWS]; READ], term.matrix.ty().complex);
        let mut im = is_complex.then_some([[0.0; ROWS]; READ]);
        self.add((&term.matrix, Complex::ONE), (&mut re, &mut im));
        term.less.iter().for_each(|(less, factor)| self.add((less, -factor), (&mut re, &mut im)));
        self.cpu.vectorized(
            #[inline(always)]
            || {
                for (at, (keys, weight)) in keys.iter_mut().zip(self.weights).enumerate() {
                    keep_rolled();
                    let (re, im) = (re[at], im.as_ref().map_or([0.0; ROWS], |im| im[at]));
                    *keys = map_lanes([0; ROWS], |r, _| key(squared(weight * re[r]) + squared(weight * im[r])));
                }
            },
        );
    }

    /// Adds a multiple of a matrix's entries to their real and imaginary parts.
    fn add(&self, (matrix, factor): (&Matrix<'_>, Complex), (re, im): (&mut Values, &mut Option<Values>)) {
        if factor.im == 0.0 && matrix.half.is_none() {
            let of_im = im.as_mut().filter(|_| matrix.ty().complex);
            let of_im = of_im.map(|im| (true, if matrix.conjugated { -factor.re } else { factor.re }, im));
            for (is_imaginary, factor, values) in [(false, factor.re, re)].into_iter().chain(of_im) {
                by_format!(matrix.format(), F => self.add_part::<F>((&matrix.view().part(is_imaginary), factor), values));
            }
            return;
        }
        for (at, &j) in self.cols.iter().enumerate() {
            for (r, i) in (0..ROWS).zip(self.rows.iter()) {
                let z = scaled(factor, matrix.stored_like(i, j));
                re[at][r] += z.re;
                im.iter_mut().for_each(|im| im[at][r] += z.im);
            }
        }
    }

    fn add_part<F: Stored>(&self, (view, factor): (&View<'_>, f64), values: &mut Values) {
        let words = &self.words::<F>(view);
        self.cpu.vectorized(
            #[inline(always)]
            || {
                zip_lanes(values.as_flattened_mut(), words.as_flattened(), |x, word| {
                    x + factor * F::decode(word).widen()
                })
            },
        );
    }
}

/// What is known of the size of a row's entries. All but the counts are squares, for a unit of ‖bⱼ‖.
#[derive(Clone, Copy)]
pub(in crate::float) struct Sampled {
    quartile: f64,
    low: f64,
    seen: f64,
    /// The means over its terms, and over its entries or more.
    terms: f64,
    entries: f64,
}

impl Sampled {
    /// How far the quartile bears the two means out. A row that is zero says nothing against the others.
    #[inline(always)]
    pub(in crate::float) fn support(&self) -> f64 {
        lesser(self.quartile / lesser(self.entries, self.terms), 2.6)
    }

    /// The square of its typical entry, given the mean [support](Self::support) of some rows around it, and whether the
    /// mean over its entries is exact.
    ///
    /// For Gaussian entries the quartile is 1.15 ± 0.18 times their root mean square, and for equal ones just that. So
    /// the norm of the terms is believed up to 1.5 quartiles in one row, and up to one quartile on average. Where
    /// entries are larger than that norm, as when all terms have one sign, 0.75 quartiles are believed, or 0.9 if they
    /// are exact. But not if a third are low: then the large ones are a cluster, which may be a small part of the row.
    #[inline(always)]
    pub(in crate::float) fn typical(&self, support: f64, is_exact: bool) -> f64 {
        let (Self { quartile, low, seen, terms, entries }, share) = (*self, lesser(support, 1.0));
        let (believed, least) = (lesser(entries, terms), squared(if is_exact { 0.9 } else { BELIEVED }) * quartile);
        let least = lesser(least, if 3.0 * low > seen + 2.0 { believed } else { entries });
        larger(lesser(share * believed, squared(1.5) * quartile), least)
    }
}
