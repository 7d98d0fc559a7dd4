//! How large a typical entry of a row of alpha·A·B is, with outliers left out.
//!
//! The passes give two root mean squares, of a row's terms and of its entries, but one outlier can raise either without
//! bound. So the upper quartile of a few entries of C − beta·D keeps them in check. C is not trusted; but errors that
//! raise a quarter of a row raise its reading far more than its threshold.
//!
//! The same entries show whether many are far smaller than that. Their errors would not show in a reading.

use crate::float::read::{larger, lesser, scaled, squared};
use crate::float::{Claim, Complex, pass};
use crate::kernel::{keep_rolled, prefetch};
use crate::matrix::{Indices, Matrix, Real, Span, Stored, by_format};

/// The rows that are sampled at a time, in vector lanes.
pub(in crate::float) const ROWS: usize = 8;
/// The most entries that are sampled in a row.
pub(in crate::float) const MOST: usize = 32;
/// An entry is low or small if it is below that share of the upper quartile, as one in 9 or 70 Gaussian ones is.
const LOW: f64 = 1.0 / 8.0;
const SMALL: f64 = 1.0 / 64.0;
/// The share of an upper quartile that a typical entry is believed to reach, with nothing else to go by.
pub(in crate::float) const BELIEVED: f64 = 0.75;

/// C − beta·D.
pub(in crate::float) fn claimed_product<'t>(claim: &Claim<'t>) -> pass::Term<'t> {
    pass::Term { less: claim.d.map(|d| (d, claim.beta)), ..pass::Term::plain(claim.c) }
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
    cols: [(usize, f64); MOST],
    /// Room for the real and the imaginary parts of the entries.
    values: [[[f64; ROWS]; MOST]; 2],
}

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
        Self { len: 0, run: 0, cols: [(0, 0.0); MOST], values: [[[0.0; ROWS]; MOST]; 2] };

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
                if let (Some(norm), Some(slot)) = (norm(next), self.cols.get_mut(self.len)) {
                    (*slot, self.len) = ((next, 1.0 / norm), self.len + 1);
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
            for &(j, _) in self.cols.iter().take(self.len).step_by(step) {
                let rows = rows.iter().step_by(if is_by_rows { 1 } else { ROWS });
                rows.for_each(|i| prefetch(matrix.view().address(i, j)));
            }
        }
    }

    /// For up to [`ROWS`] rows of a term. An entry that is not finite counts as 0.
    pub(in crate::float) fn quartiles(
        &mut self,
        claim: &Claim<'_>,
        term: &pass::Term<'_>,
        rows: Indices<'_>,
    ) -> Quartiles {
        let mut lines = [0; ROWS];
        lines.iter_mut().enumerate().for_each(|(r, line)| *line = rows.get(r.min(rows.len().saturating_sub(1))));
        by_format!(term.matrix.format(), F => self.add::<F, false>((&term.matrix, Complex::ONE), &lines));
        if let Some((less, factor)) = &term.less {
            by_format!(less.format(), F => self.add::<F, true>((less, -factor), &lines));
        }
        claim.cpu.vectorized(
            #[inline(always)]
            || if self.len > MOST / 2 { self.rank::<{ MOST / 4 + 1 }>() } else { self.rank::<{ MOST / 8 + 1 }>() },
        )
    }

    /// Sets the values to a multiple of a matrix's entries, or adds that to them.
    fn add<F: Stored, const KEEPS: bool>(&mut self, (matrix, factor): (&Matrix<'_>, Complex), rows: &[usize; ROWS]) {
        let ([re, im], cols) = (&mut self.values, self.cols.iter().take(self.len).map(|&(j, _)| j));
        let put = |value: &mut f64, x: f64| *value = if KEEPS { *value + x } else { x };
        if !matrix.ty().complex && factor.im == 0.0 && matrix.half.is_none() {
            let mut columns = re.iter_mut();
            return matrix.view().each_crossing::<F::Word, ROWS>(rows, cols, |words| {
                let values = columns.next().into_iter().flatten();
                values.zip(words).for_each(|(value, word)| put(value, factor.re * F::decode(word).widen()));
            });
        }
        for ((re, im), j) in re.iter_mut().zip(im).zip(cols) {
            for ((re, im), &i) in re.iter_mut().zip(im).zip(rows) {
                let z = scaled(factor, matrix.stored_like(i, j));
                put(re, z.re);
                put(im, z.im);
            }
        }
    }

    /// The upper quartile is among that many largest squares, which are kept in order. Each new one sinks to its place.
    /// The values become those squares.
    #[inline(always)]
    fn rank<const KEPT: usize>(&mut self) -> Quartiles {
        let ([re, im], mut largest, mut least) = (&mut self.values, [[0.0; ROWS]; KEPT], [f64::INFINITY; ROWS]);
        for ((re, im), &(_, weight)) in re.iter_mut().zip(im).zip(&self.cols).take(self.len) {
            keep_rolled();
            for r in 0..ROWS {
                let square = squared(weight * re[r]) + squared(weight * im[r]);
                let mut new = if square < f64::INFINITY { square } else { 0.0 };
                (re[r], im[r], least[r]) = (new, 0.0, lesser(new, least[r]));
                for place in &mut largest {
                    (place[r], new) = (larger(place[r], new), lesser(place[r], new));
                }
            }
        }
        let mut upper = largest[0];
        for (place, squares) in largest.iter().enumerate() {
            upper = if place == self.len / 4 { *squares } else { upper };
        }
        let [mut low, mut small] = [[0.0; ROWS]; 2];
        for squares in re.iter().take(self.len) {
            keep_rolled();
            for r in 0..ROWS {
                low[r] += if squares[r] <= squared(LOW) * upper[r] { 1.0 } else { 0.0 };
                small[r] += if squares[r] < squared(SMALL) * upper[r] { 1.0 } else { 0.0 };
            }
        }
        let least = core::array::from_fn(|r| lesser(least[r], upper[r]));
        Quartiles { upper, least, low, small, seen: [self.len as f64; ROWS] }
    }
}

/// The squares of the typical entries of some rows, for a unit of ‖bⱼ‖. `terms` and `entries` are the mean squares of
/// their terms, and of their entries; or more, unless those are exact.
///
/// For Gaussian entries the quartile is 1.15 ± 0.18 times their root mean square, and for equal ones just that. So the
/// norm of the terms is believed up to 1.5 quartiles in one row, and up to one quartile on average. Where entries are
/// larger than that norm, as when all terms have one sign, 0.75 quartiles are believed, or 0.9 if they are exact.
/// But not if a third are low: then the large ones are a cluster, which may be a small part of the whole row.
#[inline(always)]
pub(in crate::float) fn typical(
    Quartiles { upper: quartiles, low, seen, .. }: &Quartiles,
    terms: &[f64; ROWS],
    (entries, are_exact): (&[f64; ROWS], bool),
) -> [f64; ROWS] {
    let believed: [f64; ROWS] = core::array::from_fn(|r| lesser(entries[r], terms[r]));
    // A row that is zero says nothing against the others.
    let support: f64 = quartiles.iter().zip(believed).map(|(quartile, own)| lesser(quartile / own, 2.6)).sum();
    let share = lesser(support / ROWS as f64, 1.0);
    core::array::from_fn(|r| {
        let least = lesser(squared(if are_exact { 0.9 } else { BELIEVED }) * quartiles[r], entries[r]);
        let least = if 3.0 * low[r] > seen[r] + 2.0 { lesser(least, believed[r]) } else { least };
        larger(lesser(share * believed[r], squared(1.5) * quartiles[r]), least)
    })
}
