//! Probes applied to the dense matrices of one strip: (C − beta·D)·v, and alpha·A·(B·v).
//!
//! In a small arena the probes are held for only some columns at a time, and B·v for only some of its k entries.

use super::floor::{PASS_ROUNDING, ROUNDING};
use super::probes::{Draw, Probes};
use super::typical::{Quartiles, ROWS, Sampled};
use super::weights::{Evenness, Weights};
use super::{Reading, Readings};
use crate::arena::{Arena, Halt, Need, item, part_mut, try_part, try_part_mut};
use crate::float::pass::{Measure, Pass, Term, Vectors};
use crate::float::read::{larger, lesser, modulus, squared, sum_of_lanes, zip_lanes};
use crate::float::seal::Seal;
use crate::float::{Claim, Complex, norms};
use crate::kernel::{VECTORS, keep_rolled};
use crate::matrix::{Format, Indices, Matrix, Span, power_of_two};

/// The most rows whose sums are held at a time, unless B would have to be read again for the next.
const MOST_ROWS: usize = 4096;

/// The bytes that a small arena keeps for a pass, and for the probes that it meets, if a third has that many.
const FOR_PASSES: usize = 12 << 10;

/// How many columns of a strip, entries of B·v, and rows are held at a time.
#[derive(Clone, Copy)]
pub(in crate::float) struct Cuts {
    pub(in crate::float) cols: usize,
    pub(in crate::float) depth: usize,
    pub(in crate::float) rows: usize,
}

impl Cuts {
    fn needs(self, claim: &Claim<'_>) -> [Need; 3] {
        [Probes::need(self.cols), Inner::need(claim, self.depth), RowSums::need(claim, self.rows)]
    }

    fn need(self, claim: &Claim<'_>) -> Need {
        self.needs(claim).into_iter().fold(Need(0), core::ops::Add::add)
    }

    /// With what passes need. What is left beyond the very least keeps the pieces of a large product long.
    pub(in crate::float) fn least_need(claim: &Claim<'_>) -> Need {
        let (m, k, n) = claim.shape();
        Self { cols: 1, depth: 1, rows: 1 }.need(claim) + norms::LEAST_NEED + (Need(m) + Need(k) + Need(n)).times(8)
    }

    /// With what passes need.
    pub(in crate::float) fn full_need(claim: &Claim<'_>) -> Need {
        let (m, depth, cols) = claim.shape();
        let own = Self { cols, depth, rows: m.min(MOST_ROWS) }.need(claim);
        (own + norms::full_need(claim).max(Need(own.0 / 7) + norms::LEAST_NEED + Need(64))
            + Need::aligned_table::<u8>(0, 0))
        .max(Self::least_need(claim))
    }

    /// For that many rows and columns. B is read once if either all rows or all of B·v fit.
    pub(in crate::float) fn fit(claim: &Claim<'_>, [rows, cols]: [usize; 2], room: Need) -> Self {
        let (k, spare) = (claim.depth(), room.0.saturating_sub(norms::LEAST_NEED.0) / 8 * 7);
        let whole = Self { cols, depth: k, rows: rows.min(MOST_ROWS) };
        if whole.need(claim).0 <= spare {
            return whole;
        }
        let [per_col, per_term, per_row] = Self { cols: 1, depth: 1, rows: 1 }.needs(claim);
        let (per_col, per_term, per_row) = (per_col.0.max(1), per_term.0.max(1), per_row.0.max(1));
        // A pass in short pieces loses more than the others do.
        let spare = spare.saturating_sub(per_col + per_term + per_row + (spare / 3).min(FOR_PASSES));
        let cols = cols.min(1 + (spare / 8).max((spare / 3).min(FOR_PASSES)) / per_col);
        let cols = if cols < whole.cols && cols > 16 { cols / 16 * 16 } else { cols };
        let spare = spare.saturating_sub(cols.saturating_sub(1) * per_col);
        let rows =
            rows.min(1 + if k <= spare / 8 * 7 / per_term { spare - k * per_term } else { spare / 8 * 7 } / per_row);
        Self { cols, depth: k.min(1 + spare.saturating_sub(rows.saturating_sub(1) * per_row) / per_term), rows }
    }
}

/// Some entries of B times each probe.
pub(in crate::float) struct Inner<'a> {
    /// Those that are held, if any.
    pub(in crate::float) entries: Option<Span>,
    pub(in crate::float) vectors: Vectors<'a>,
    /// For each, an estimate of the weighted norm of that row of B: the root mean square over the probes.
    norms: &'a mut [f64],
    /// Of those. One that grew would raise the threshold of every row.
    seal: Seal,
    /// The largest of those so far.
    pub(in crate::float) longest: f64,
    /// Their mean square, if they differ no more than five probes make equal rows differ.
    even: Option<f64>,
    /// The sum of the weighted squares of these rows of B, if that [was asked for](Probing::weighted_squares).
    pub(in crate::float) squares: f64,
}

impl<'a> Inner<'a> {
    pub(in crate::float) const fn need(claim: &Claim<'_>, len: usize) -> Need {
        Need::table::<f64>(VECTORS * claim.bt.ty().parts() + 1, len)
    }

    pub(in crate::float) fn new(claim: &Claim<'_>, len: usize, arena: &mut Arena<'a>) -> Result<Self, Halt> {
        let vectors = Vectors::zeros(VECTORS, claim.bt.ty().parts(), len, arena)?;
        let (norms, seal) = (arena.take(len)?, Seal::default());
        Ok(Self { entries: None, vectors, norms, seal, longest: 0.0, even: None, squares: 0.0 })
    }

    pub(in crate::float) fn norms(&self) -> &[f64] {
        self.norms
    }

    /// Says that the vectors now hold those entries.
    pub(in crate::float) fn hold(&mut self, claim: &Claim<'_>, entries: Span) {
        let (norms, is_complex) = (part_mut(self.norms, 0, entries.len), claim.bt.ty().complex);
        // Magnitudes, unlike squares, stay in range. These factors make their squared mean right on average.
        let factor = if is_complex { 1.08 } else { 1.187 } / VECTORS as f64;
        let (shortest, longest, squares, seal) = claim.cpu.vectorized(
            #[inline(always)]
            || {
                let vectors: [_; VECTORS] = core::array::from_fn(|p| self.vectors.parts_of(p, Span::all(entries.len)));
                for (p, [re, im]) in vectors.into_iter().enumerate() {
                    let before = |norm: f64| if p == 0 { 0.0 } else { norm };
                    if !is_complex {
                        zip_lanes(norms, re, |norm, x| before(norm) + factor * x.abs());
                        continue;
                    }
                    for ((norm, re), im) in norms.iter_mut().zip(re).zip(im) {
                        *norm =
                            before(*norm) + factor * (larger(im.abs(), re.abs()) + 0.4 * lesser(re.abs(), im.abs()));
                    }
                }
                // Numbers that are not negative have the order of their bits.
                let extremes =
                    |(least, most): (u64, u64), norm: &f64| (norm.to_bits().min(least), norm.to_bits().max(most));
                let ((least, most), mut seal) = (norms.iter().fold((u64::MAX, 0), extremes), Seal::default());
                seal.note(norms);
                (f64::from_bits(least), f64::from_bits(most), sum_of(norms, squared), seal)
            },
        );
        self.seal = seal;
        (self.entries, self.longest) = (Some(entries), larger(self.longest, longest));
        let mean = squares / entries.len as f64;
        self.even = Some(mean)
            .filter(|mean| mean.is_normal() && squared(longest) < 10.0 * mean && 1000.0 * squared(shortest) > *mean);
    }
}

#[inline(always)]
fn sum_of(values: &[f64], term: impl Fn(f64) -> f64) -> f64 {
    let ((chunks, rest), mut sums) = (values.as_chunks::<8>(), [0.0; 8]);
    for chunk in chunks {
        keep_rolled();
        sums = core::array::from_fn(|lane| sums[lane] + term(chunk[lane]));
    }
    sum_of_lanes(sums) + rest.iter().map(|&x| term(x)).sum::<f64>()
}

/// For some rows: what the probes make of the residual, and the weighted sums of squares that a pass gave on the way.
pub(in crate::float) struct RowSums<'a> {
    pub(in crate::float) residuals: Vectors<'a>,
    /// Without alpha.
    pub(in crate::float) terms: &'a mut [f64],
    /// Of C; or of C − beta·D, if that `is_difference`.
    pub(in crate::float) claimed: &'a mut [f64],
    /// Without beta.
    pub(in crate::float) addends: &'a mut [f64],
    pub(in crate::float) is_difference: bool,
}

impl<'a> RowSums<'a> {
    pub(in crate::float) const fn need(claim: &Claim<'_>, rows: usize) -> Need {
        Need::table::<f64>(VECTORS * claim.parts() + 3, rows)
    }

    pub(in crate::float) fn zeros(claim: &Claim<'_>, rows: usize, arena: &mut Arena<'a>) -> Result<Self, Halt> {
        let residuals = Vectors::zeros(VECTORS, claim.parts(), rows, arena)?;
        let (terms, claimed, addends) = (arena.zeros(rows)?, arena.zeros(rows)?, arena.zeros(rows)?);
        Ok(Self { residuals, terms, claimed, addends, is_difference: false })
    }

    /// Sets the readings of up to [`ROWS`] of the rows, if `longest` is that of their [`Inner`].
    #[inline(always)]
    pub(in crate::float) fn readings(
        &self,
        claim: &Claim<'_>,
        (rows, quartiles): (Span, &Quartiles),
        (evenness, longest): (Evenness, f64),
        out: &mut Readings,
    ) {
        let lanes = |values: &[f64]| {
            // Sums that are missing make their rows suspect.
            let (values, mut lanes) =
                (try_part(values, rows.start, rows.len).unwrap_or(&[f64::NAN; ROWS]), [0.0; ROWS]);
            match values.first_chunk() {
                Some(whole) => lanes = *whole,
                None => lanes.iter_mut().zip(values).for_each(|(lane, x)| *lane = *x),
            }
            lanes
        };
        let mut residuals = [0.0; ROWS];
        if try_part_mut(&mut residuals, 0, rows.len).and_then(|out| self.residuals.mean_squares(rows, out)).is_err() {
            residuals = [f64::NAN; ROWS];
        }
        let (terms, own, addends, quartiles) =
            (lanes(self.terms), lanes(self.claimed), lanes(self.addends), *quartiles);
        let (alpha, beta, is_difference) = (claim.allowance.alpha, modulus(claim.beta), self.is_difference);
        let (is_own, share) = (is_difference || claim.d.is_none(), 1.0 / (evenness.active * evenness.mean_norm));
        let sums = Squares { terms, own, addends, scalars: [alpha, beta], share, is_own };
        let mut support = [0.0; ROWS];
        for (r, support) in support.iter_mut().enumerate() {
            *support = if r < rows.len { sums.row(&quartiles, r).2.support() } else { 0.0 };
        }
        let support = sum_of_lanes(support) / rows.len as f64;

        let lost = least_square(claim) * larger(squared(alpha), squared(beta)).max(1.0);
        let (reach, mut readings) = (evenness.least_norm / squared(longest), Readings::EMPTY);
        for r in 0..ROWS {
            let (terms, addend, sampled) = sums.row(&quartiles, r);
            let (typical, apart) = (sampled.typical(support, is_own), if is_difference { 0.0 } else { addend });
            let (size, typical) = (evenness.size(typical), typical * evenness.mean_norm);
            let reading = Reading {
                width: evenness.active,
                residual: residuals[r],
                terms,
                claimed: own[r] + addend - apart,
                addend,
                own_noise: PASS_ROUNDING * (own[r] + apart + 2.0 * larger(terms, typical * evenness.active))
                    + ROUNDING * (addend - apart),
                typical,
                small: [quartiles.small[r], quartiles.seen[r]],
                least: quartiles.least[r] * evenness.least_norm,
                size: if size >= lost { size } else { 0.0 },
                reach: terms * reach,
            };
            readings.set(r, reading);
        }
        *out = readings;
    }
}

/// The sums of squares of up to [`ROWS`] rows, as the passes left them.
struct Squares {
    terms: [f64; ROWS],
    own: [f64; ROWS],
    addends: [f64; ROWS],
    /// |alpha| and |beta|.
    scalars: [f64; 2],
    /// What makes a sum a mean, for a unit of ‖bⱼ‖.
    share: f64,
    /// Whether `own` is that of C − beta·D, and not of C.
    is_own: bool,
}

impl Squares {
    /// Those of a row's terms and of its addend, with their scalars; and what is known of the size of its entries.
    #[inline(always)]
    fn row(&self, quartiles: &Quartiles, r: usize) -> (f64, f64, Sampled) {
        let [alpha, beta] = self.scalars;
        let (terms, addend) = (alpha * self.terms[r] * alpha, beta * self.addends[r] * beta);
        // By the triangle inequality, C − beta·D has at most twice the squares of the two.
        let entries = if self.is_own { self.own[r] } else { 2.0 * (self.own[r] + addend) };
        (terms, addend, quartiles.row(r, [terms * self.share, entries * self.share]))
    }
}

/// Beside a sum of squares that is this large, whatever a pass lost to underflow is as nothing.
pub(in crate::float) fn least_square(claim: &Claim<'_>) -> f64 {
    power_of_two(if claim.allowance.accumulator == Format::Double { -900 } else { -100 })
}

/// Some columns of an operand, for a pass that is as fine as the claim's accumulator.
pub(in crate::float) fn term<'t>(claim: &Claim<'_>, matrix: Matrix<'t>, cols: Span) -> Term<'t> {
    // The floor grows with k + 8·√n, and the noise with √n at most. From k = 32·√n on there is room to spare.
    let is_rough = claim.depth() / 32 >= claim.c.cols().isqrt();
    Term { cols, is_rough, ..Term::plain(matrix) }.as_fine_as(claim.allowance.accumulator)
}

/// Where the probes of a strip come from, and B times those.
#[derive(Clone, Copy)]
pub(in crate::float) enum Origin<'a> {
    Drawn(Draw),
    /// Little-endian doubles, vector by vector.
    Stored {
        probes: &'a [[u8; 8]],
        inner: &'a [[u8; 8]],
    },
}

/// The probes of one strip at work.
pub(in crate::float) struct Probing<'a> {
    claim: &'a Claim<'a>,
    strip: Span,
    origin: Origin<'a>,
    weights: Weights<'a>,
    /// Whether the columns that are set apart must be read as zeros.
    is_masked: bool,
    /// If it is set, [`Self::add_product`] makes it the sum of the weighted squares of the strip of B.
    pub(in crate::float) weighted_squares: Option<f64>,
    pub(in crate::float) probes: Probes<'a>,
    pub(in crate::float) inner: Inner<'a>,
}

impl<'a> Probing<'a> {
    /// Its weights are uniform at first.
    pub(in crate::float) fn new(
        claim: &'a Claim<'a>,
        (strip, origin): (Span, Origin<'a>),
        cuts: Cuts,
        arena: &mut Arena<'a>,
    ) -> Result<Self, Halt> {
        let (probes, inner) = (Probes::new(cuts.cols, arena)?, Inner::new(claim, cuts.depth, arena)?);
        Ok(Self {
            claim,
            strip,
            origin,
            weights: Weights::UNIFORM,
            is_masked: false,
            weighted_squares: None,
            probes,
            inner,
        })
    }

    /// Takes other weights, and perhaps fewer columns. It forgets what it held.
    pub(in crate::float) fn weigh(&mut self, strip: Span, weights: Weights<'a>, evenness: &Evenness) {
        (self.strip, self.weights, self.is_masked) = (strip, weights, evenness.needs_mask);
        (self.probes.cols, self.inner.entries, self.inner.longest) = (None, None, 0.0);
    }

    /// The pieces of the strip whose probes can be held at once.
    pub(in crate::float) fn pieces(&self) -> impl Iterator<Item = Span> + use<> {
        self.strip.blocks(self.probes.capacity())
    }

    /// The pieces of B·v that can be held at once.
    pub(in crate::float) fn segments(&self) -> impl Iterator<Item = Span> + use<> {
        Span::all(self.claim.depth()).blocks(self.inner.norms.len())
    }

    pub(in crate::float) fn hold_probes(&mut self, cols: Span) -> Result<(), Halt> {
        match self.origin {
            _ if self.probes.cols == Some(cols) => Ok(()),
            Origin::Drawn(draw) => self.probes.draw(self.claim, &self.weights, &draw, cols),
            Origin::Stored { probes, .. } => {
                self.probes.weigh(self.claim, &self.weights, cols)?;
                load(&mut self.probes.vectors, probes, Span { start: cols.start - self.strip.start, ..cols })
            }
        }
    }

    /// Holds some entries of B·v. Any `squares` get those of the strip's columns of B, in these rows.
    pub(in crate::float) fn hold_inner(
        &mut self,
        entries: Span,
        mut squares: Option<&mut [f64]>,
        mut arena: Arena<'_>,
    ) -> Result<(), Halt> {
        match self.origin {
            _ if self.inner.entries == Some(entries) => return Ok(()),
            Origin::Stored { inner, .. } => load(&mut self.inner.vectors, inner, entries)?,
            Origin::Drawn(_) => {
                self.inner.vectors.table.items_mut().fill(0.0);
                self.inner.norms.fill(0.0);
                for cols in self.pieces() {
                    self.hold_probes(cols)?;
                    let weights = self.probes.weights()?;
                    let measure = match &mut squares {
                        Some(squares) => {
                            Measure::Columns(try_part_mut(squares, cols.start - self.strip.start, cols.len)?)
                        }
                        // The norms are not made yet, so their room is free.
                        None if self.weighted_squares.is_some() => Measure::Rows { squares: self.inner.norms, weights },
                        None => Measure::Nothing,
                    };
                    let mask = if self.is_masked { weights } else { &[] };
                    let term = Term { mask, ..term(self.claim, self.claim.bt.transposed(), cols) };
                    let (vectors, out) = (&self.probes.vectors, &mut self.inner.vectors);
                    Pass { term, rows: entries.into(), scale: Complex::ONE, vectors, out, measure }
                        .run(self.claim.cpu, arena.scope())?;
                }
                self.inner.squares = self.weighted_squares.map_or(0.0, |_| sum_of(self.inner.norms, |square| square));
            }
        }
        self.inner.hold(self.claim, entries);
        Ok(())
    }

    /// Adds alpha·A·B·v to sums that are zero, and the squares of its terms.
    ///
    /// Where the rows of B are alike, those follow from the norms of the rows of A. Any `norms` of all rows are then used
    /// as far as they are known, and else filled in.
    pub(in crate::float) fn add_product(
        &mut self,
        (rows, norms): (Indices<'_>, Option<&mut [f64]>),
        sums: &mut RowSums<'_>,
        mut arena: Arena<'_>,
    ) -> Result<(), Halt> {
        let (claim, mut even, mut squares) = (self.claim, None, 0.0);
        let known = norms.as_deref().filter(|all| rows.iter().all(|i| norms::is_known(item(all, i))));
        for entries in self.segments() {
            self.hold_inner(entries, None, arena.scope())?;
            (even, squares) = (self.inner.even.filter(|_| entries.len == claim.depth()), squares + self.inner.squares);
            let measure = match (even, known) {
                (Some(_), Some(_)) => Measure::Nothing,
                (Some(_), None) => Measure::Rows { squares: sums.terms, weights: &[] },
                (None, _) => Measure::Rows { squares: sums.terms, weights: self.inner.norms },
            };
            let (term, vectors) = (term(claim, claim.a, entries), &self.inner.vectors);
            Pass { term, rows, scale: claim.alpha, vectors, out: &mut sums.residuals, measure }
                .run(claim.cpu, arena.scope())?;
            if even.is_none() {
                self.inner.seal.check(claim.cpu, &[try_part(self.inner.norms, 0, entries.len)?])?;
            }
        }
        self.weighted_squares = self.weighted_squares.and(Some(squares));
        let Some(mean) = even else { return Ok(()) };
        if let Some(known) = known {
            sums.terms.iter_mut().zip(rows.iter()).for_each(|(square, i)| *square = squared(item(known, i)));
        } else if let Some(norms) = norms {
            norms::learn(&claim.a, rows, sums.terms, norms);
        }
        // A square that underflowed must not grow into one that looks sound.
        let least = least_square(claim);
        sums.terms.iter_mut().for_each(|square| *square = if *square < least { 0.0 } else { *square * mean });
        Ok(())
    }

    /// Adds a multiple of a term times the probes, and the weighted squares of its entries. The term's own choice of
    /// columns does not count.
    pub(in crate::float) fn add(
        &mut self,
        (whole, scale): (Term<'_>, Complex),
        rows: Indices<'_>,
        (out, squares): (&mut Vectors<'_>, &mut [f64]),
        mut arena: Arena<'_>,
    ) -> Result<(), Halt> {
        for cols in self.pieces() {
            self.hold_probes(cols)?;
            let weights = self.probes.weights()?;
            let mask = if self.is_masked { weights } else { &[] };
            let term = Term { mask, less: whole.less, ..term(self.claim, whole.matrix, cols) };
            let measure = Measure::Rows { squares, weights: if self.weights.are_uniform() { &[] } else { weights } };
            Pass { term, rows, scale, vectors: &self.probes.vectors, out, measure }
                .run(self.claim.cpu, arena.scope())?;
        }
        Ok(())
    }

    /// Adds (beta·D − C)·v, and the squares of both. Taking D off C first is slower, but keeps a large D out of the
    /// rounding of the sums.
    pub(in crate::float) fn add_claimed(
        &mut self,
        (rows, as_difference): (Indices<'_>, bool),
        sums: &mut RowSums<'_>,
        mut arena: Arena<'_>,
    ) -> Result<(), Halt> {
        let Claim { c, d, beta, .. } = *self.claim;
        sums.is_difference = as_difference;
        let c = Term { less: d.filter(|_| as_difference).map(|d| (d, beta)), ..Term::plain(c) };
        self.add((c, -Complex::ONE), rows, (&mut sums.residuals, sums.claimed), arena.scope())?;
        let Some(d) = d else { return Ok(()) };
        let scale = if as_difference { Complex::ZERO } else { beta };
        if !d.is_bias() || rows.len() == 1 {
            return self.add((Term::plain(d), scale), rows, (&mut sums.residuals, sums.addends), arena);
        }
        // One row stands for all.
        let (mut room, mut square) = ([0.0; 2 * VECTORS], [0.0]);
        let mut first = Vectors::of(&mut room, VECTORS, self.claim.parts());
        self.add((Term::plain(d), scale), Indices::all(1), (&mut first, &mut square), arena)?;
        for (p, sum) in first.table.items().iter().enumerate() {
            sums.residuals.table.row_mut(p).iter_mut().for_each(|own| *own += sum);
        }
        sums.addends.fill(square[0]);
        Ok(())
    }
}

/// Some entries of each of the vectors that are stored one after the other.
fn load(Vectors { table, .. }: &mut Vectors<'_>, stored: &[[u8; 8]], entries: Span) -> Result<(), Halt> {
    let len = stored.len() / table.rows().max(1);
    for p in 0..table.rows() {
        let words = try_part(stored, p * len + entries.start, entries.len)?;
        table.try_row_mut(p)?.iter_mut().zip(words).for_each(|(x, &word)| *x = f64::from_le_bytes(word));
    }
    Ok(())
}
