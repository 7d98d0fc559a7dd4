//! Finds the rows that may hold a fault, by comparing (C − beta·D)·v with alpha·A·(B·v).
//!
//! Let eⱼ be the errors of a row times their [weights](super::thresholds), and ē their mean. A *round* takes ē, and
//! four sums Σ (eⱼ − ē)·ξⱼ, in which each ξⱼ has a random sign and a random magnitude from 1 to 2. The mean goes apart
//! since matrices with equal entries round alike everywhere, which would look like large noise.
//!
//! If an entry passes the floor F, then |ē| > F/8 or its |eⱼ − ē| > 7F/8. In that case each sum has a density of at
//! most 4/(7F), whatever the other entries are. So with a threshold of θ·F on their root mean square, all four stay
//! under it with probability at most 8.42·θ⁴. That is 1.7·10⁻³ for θ = 0.119, and 1.9·10⁻⁴ for two rounds at 0.2: below
//! 2^−9 in all.

use super::norms::{self, Norms, is_ordinary};
use super::pass::{self, Measure, Pass, Term, Vectors};
use super::read::modulus;
use super::thresholds::{Thresholds, Weights, leniency};
use super::{Claim, Complex};
use crate::arena::{Arena, Full, Need, item, part, part_mut};
use crate::kernel::VECTORS;
use crate::matrix::{Format, Indices, Matrix, Span};
use crate::random::{Stream, signed_magnitude};
use crate::search::Block;
use crate::settings::Settings;

/// The vectors of a round are this many random probes, and then the mean.
const PROBES: usize = VECTORS - 1;
/// The confidence that a round gives against errors that hide each other.
pub(super) const ROUND_BITS: u32 = 9;
/// The fewest rows whose residuals are held at a time.
const FEWEST_ROWS: usize = 4;
/// The rows that are scored at a time, in vector lanes.
const PIECE: usize = 32;

pub(super) fn rounds(settings: &Settings) -> u32 {
    settings.confidence_bits().map_or(1, |bits| bits.div_ceil(ROUND_BITS))
}

/// With that many vectors and rows at a time, besides what passes need.
fn need(claim: &Claim<'_>, count: usize, rows: usize) -> Need {
    let (m, k, n) = claim.shape();
    let inner = Vectors::need(count, claim.bt.view.ty().parts(), k);
    Need::of::<f32>(m) + Vectors::need(count, 1, n) + inner + row_need(claim, count).times(rows)
}

fn row_need(claim: &Claim<'_>, count: usize) -> Need {
    Vectors::need(count, claim.parts(), 1) + Need::of::<f64>(1)
}

/// What is left beyond the least keeps the pieces of a large product long.
pub(super) fn least_need(claim: &Claim<'_>) -> Need {
    let (m, k, n) = claim.shape();
    need(claim, 1, FEWEST_ROWS) + norms::LEAST_NEED + (Need(m) + Need(k) + Need(n)).times(4)
}

pub(super) fn full_need(claim: &Claim<'_>) -> Need {
    let m = claim.c.view.rows();
    (need(claim, VECTORS, m) + norms::full_need(claim).max(row_need(claim, VECTORS).times(m)))
        .max(batch_need(claim, VECTORS))
}

fn batch_need(claim: &Claim<'_>, count: usize) -> Need {
    need(claim, count, FEWEST_ROWS) + norms::LEAST_NEED.times(count)
}

/// How many vectors go at once in that much room. Four would take as many batches as three.
fn at_once(claim: &Claim<'_>, room: Need) -> usize {
    [VECTORS, 3, 2].into_iter().find(|&count| batch_need(claim, count) <= room).unwrap_or(1)
}

/// About how many cycles a round takes.
pub(super) fn cost(claim: &Claim<'_>, Block { rows, cols }: Block<'_>, room: Need) -> f32 {
    let (cols, inner_parts) = (cols.hull(), claim.bt.view.ty().parts());
    let [b, c, a] = terms(claim, cols, &[]);
    let passes = pass::cost(claim.cpu, &b, Indices::all(claim.depth()), 1)
        + pass::cost(claim.cpu, &c, rows, 1)
        + pass::cost(claim.cpu, &a, rows, inner_parts);
    let batches = VECTORS.div_ceil(at_once(claim, room).max(1)) as f32;
    1000.0 + batches * (passes + 40.0 * rows.len() as f32) + 60.0 * cols.len as f32
}

/// Some columns of B and of C − beta·D, and A.
pub(super) fn terms<'a>(claim: &Claim<'a>, cols: Span, mask: &'a [f64]) -> [Term<'a>; 3] {
    let block = |matrix: Matrix<'a>| Matrix { view: matrix.view.col_block(cols), ..matrix };
    let b = Term { mask, ..Term::plain(block(claim.bt.transposed())) };
    let c = Term { mask, less: claim.d.map(|d| (block(d), claim.beta)), ..Term::plain(block(claim.c)) };
    // The thresholds grow with k + 16·√n, and the noise with √n at most. From k = 32·√n on they have room to spare.
    let (allowance, (_, k, n)) = (&claim.allowance, claim.shape());
    let is_rough = k / 32 >= n.isqrt() && allowance.tolerance >= allowance.default_tolerance;
    [b, c, Term::plain(claim.a)].map(|term| Term { is_rough, ..term.as_fine_as(allowance.accumulator) })
}

/// The norms of some columns, as a mask; or none if it is not needed. A weight of 0 keeps a zero column out of the
/// sums, but not one with NaN; and neither out of a row's length, if that `is_measured`.
pub(super) fn mask(norms: &[f64], cols: Span, is_measured: bool) -> &[f64] {
    let is_needed = |norms: &&[f64]| norms.iter().any(|&norm| norm.is_nan() || is_measured && norm == 0.0);
    Some(part(norms, cols.start, cols.len)).filter(is_needed).unwrap_or_default()
}

/// How far a row is over its threshold.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Suspicion {
    /// It may pass, if it is no worse in as many rounds again.
    Faint = 1,
    Strong = 2,
}

pub(super) struct Screen<'a> {
    pub(super) claim: &'a Claim<'a>,
    /// They are measured in the first round, which must take the whole claim.
    pub(super) norms: Norms<'a>,
    is_measured: bool,
    /// ‖beta·dᵢ‖; or NaN if it is not finite, which raises no threshold and never counts as small. It is empty if there
    /// is no addend.
    addends: &'a mut [f64],
    pub(super) weights: Weights,
    pub(super) stream: Stream,
}

/// Some vectors of a round, and what the rows make of them.
pub(super) struct Batch<'a> {
    /// Which of the round's they are.
    pub(super) which: Span,
    cols: Span,
    probes: Vectors<'a>,
    /// B times the probes.
    inner: Vectors<'a>,
}

impl Batch<'_> {
    /// Gives `visit` one of its probes, and then each part of B times that.
    pub(super) fn each_part(&mut self, p: usize, visit: &mut dyn FnMut(&mut [f64])) {
        self.probes.each_part(p, visit);
        self.inner.each_part(p, visit);
    }
}

/// Sets the vectors of a batch.
type Source<'s> = dyn FnMut(&mut Screen<'_>, &mut Batch<'_>, Arena<'_>) -> Result<(), Full> + 's;

impl<'a> Screen<'a> {
    /// What it holds between rounds.
    pub(super) fn need(claim: &Claim<'_>) -> Need {
        Norms::need(claim) + Need::of::<f64>(claim.d.map_or(0, |d| d.view.rows()))
    }

    pub(super) fn new(claim: &'a Claim<'a>, seed: &[u8; 32], arena: &mut Arena<'a>) -> Result<Self, Full> {
        let (norms, addends) = (Norms::new(claim, arena)?, arena.take(claim.d.map_or(0, |d| d.view.rows()))?);
        Ok(Self { claim, norms, is_measured: false, addends, weights: Weights::UNIFORM, stream: Stream::new(seed) })
    }

    /// Columns that are not finite have no part in the floor.
    pub(super) fn measure_addend(&mut self, arena: Arena<'_>) -> Result<(), Full> {
        let Some(d) = self.claim.d else {
            return Ok(());
        };
        let term = Term { mask: mask(self.norms.cols, Span::all(d.view.cols()), false), ..Term::plain(d) };
        let distinct = if d.view.layout().row_stride == 0 && d.triangle.is_none() { 1 } else { self.addends.len() };
        norms::measure(self.claim.cpu, term, part_mut(self.addends, 0, distinct), arena)?;
        let (first, beta) = (item(self.addends, 0), modulus(self.claim.beta));
        for addend in self.addends.iter_mut() {
            *addend =
                Some(beta * if distinct == 1 { first } else { *addend }).filter(|x| x.is_finite()).unwrap_or(f64::NAN);
        }
        Ok(())
    }

    /// Fits the weights to the addend of some rows, now that their norms are known.
    pub(super) fn reweigh(&mut self, rows: Indices<'_>) {
        let ratios =
            rows.iter().filter_map(|i| Some(self.addends.get(i)? / item(self.norms.rows, i))).filter(|x| x.is_normal());
        // The mean of their bits is near their geometric mean.
        let (count, sum) = ratios.fold((0u64, 0u64), |(count, sum), ratio| (count + 1, sum + (ratio.to_bits() >> 32)));
        let typical = f64::from_bits(sum.checked_div(count).unwrap_or(0) << 32);
        self.weights = Weights::new(self.claim, self.norms.cols, typical, false);
    }

    /// One round. Gives `found` the ordinary rows that are suspect in the ordinary columns, which must fill a span.
    pub(super) fn round(
        &mut self,
        block: Block<'_>,
        arena: Arena<'_>,
        found: &mut dyn FnMut(usize, Suspicion),
    ) -> Result<(), Full> {
        self.round_from(block, &mut |screen, batch, arena| screen.prepare(batch, arena), arena, found)
    }

    /// The same, with vectors from any source.
    pub(super) fn round_from(
        &mut self,
        block: Block<'_>,
        source: &mut Source<'_>,
        mut arena: Arena<'_>,
        found: &mut dyn FnMut(usize, Suspicion),
    ) -> Result<(), Full> {
        let at_once = at_once(self.claim, arena.room());
        let scores = arena.zeros::<f32>(block.rows.len())?;
        for which in Span::all(VECTORS).blocks(at_once) {
            let mut arena = arena.scope();
            let (cols, inner_parts) = (block.cols.hull(), self.claim.bt.view.ty().parts());
            let probes = Vectors::zeros(which.len, 1, cols.len, &mut arena)?;
            let inner = Vectors::zeros(which.len, inner_parts, self.claim.depth(), &mut arena)?;
            let mut batch = Batch { which, cols, probes, inner };
            source(self, &mut batch, arena.scope())?;

            let thresholds = Thresholds::new(self.claim, &self.weights, part(self.norms.cols, cols.start, cols.len));
            let spare = arena.room().0.saturating_sub(norms::LEAST_NEED.0 * which.len);
            for positions in Span::all(block.rows.len())
                .blocks((spare / 2 / row_need(self.claim, which.len).0.max(1)).max(FEWEST_ROWS))
            {
                let scores = part_mut(scores, positions.start, positions.len);
                self.score(&batch, &thresholds, (block.rows.part(positions), scores), arena.scope())?;
            }
            self.is_measured = true;
        }
        let lenient = (leniency(self.claim) * leniency(self.claim)) as f32;
        for (i, &mut score) in block.rows.iter().zip(scores) {
            match score / PROBES as f32 {
                ..=1.0 => {}
                score if score <= lenient => found(i, Suspicion::Faint),
                _ => found(i, Suspicion::Strong),
            }
        }
        Ok(())
    }

    /// Draws the probes and multiplies B by them. The first time, that is tried before the weights are known.
    pub(super) fn prepare(&mut self, batch: &mut Batch<'_>, mut arena: Arena<'_>) -> Result<(), Full> {
        let (claim, rows) = (self.claim, Indices::all(self.claim.depth()));
        if !self.is_measured {
            self.norms.cols.fill(1.0);
            self.draw(batch);
            self.norms.cols.fill(0.0);
            let ([term, ..], measure) = (terms(claim, batch.cols, &[]), Measure::Columns(self.norms.cols));
            Pass { term, rows, scale: Complex::ONE, vectors: &batch.probes, out: &mut batch.inner, measure }
                .run(claim.cpu, arena.scope())?;
            norms::from_squares(claim.cpu, Term::plain(claim.bt), batch.cols.into(), self.norms.cols, arena.scope())?;
            self.measure_addend(arena.scope())?;
            self.weights = Weights::new(claim, self.norms.cols, 0.0, batch.inner.are_finite());
            if self.weights.are_uniform {
                return Ok(());
            }
            batch.inner.clear();
        }
        self.draw(batch);
        let [term, ..] = terms(claim, batch.cols, mask(self.norms.cols, batch.cols, false));
        Pass {
            term,
            rows,
            scale: Complex::ONE,
            vectors: &batch.probes,
            out: &mut batch.inner,
            measure: Measure::Nothing,
        }
        .run(claim.cpu, arena)
    }

    fn draw(&mut self, batch: &mut Batch<'_>) {
        let (norms, weights) = (part(self.norms.cols, batch.cols.start, batch.cols.len), self.weights);
        let active = norms.iter().filter(|&&norm| is_ordinary(norm)).count().max(1) as f64;
        let is_single = self.claim.allowance.accumulator == Format::Single;
        for p in 0..batch.which.len {
            let (probe, is_random) = (batch.probes.real_mut(p), batch.which.start + p < PROBES);
            if is_random {
                self.stream.fill(probe);
            }
            self.claim.cpu.vectorized(
                #[inline(always)]
                || {
                    // They have 24 bits after the point here, so their sum is exact in any order.
                    let fixed = |(&x, &norm): (&f64, &f64)| {
                        if is_ordinary(norm) { (signed_magnitude(x.to_bits()) * 16_777_216.0) as i32 } else { 0 }
                    };
                    let mean =
                        probe.iter().zip(norms).map(fixed).map(i64::from).sum::<i64>() as f64 / 16_777_216.0 / active;
                    for (x, &norm) in probe.iter_mut().zip(norms) {
                        let exact =
                            weights.of(norm) * if is_random { signed_magnitude(x.to_bits()) - mean } else { 1.0 };
                        // B and C must meet the same numbers, whatever their types.
                        *x = if is_single { (exact as f32).into() } else { exact };
                    }
                },
            );
        }
    }

    /// Adds the squares of the residuals of some rows, in units of their thresholds, to their scores.
    fn score(
        &mut self,
        batch: &Batch<'_>,
        thresholds: &Thresholds,
        (rows, scores): (Indices<'_>, &mut [f32]),
        mut arena: Arena<'_>,
    ) -> Result<(), Full> {
        let (claim, cpu, is_narrow) = (self.claim, self.claim.cpu, self.claim.allowance.is_narrow());
        let [_, mut c, a] = terms(claim, batch.cols, mask(self.norms.cols, batch.cols, is_narrow));
        let (out, lengths) =
            (&mut Vectors::zeros(batch.which.len, claim.parts(), rows.len(), &mut arena)?, arena.zeros(rows.len())?);

        let own = part_mut(self.norms.rows, rows.get(0), if self.is_measured { 0 } else { rows.len() });
        let measure = if self.is_measured { Measure::Nothing } else { Measure::Rows(own) };
        Pass { term: a, rows, scale: claim.alpha, vectors: &batch.inner, out, measure }.run(cpu, arena.scope())?;
        norms::from_squares(cpu, Term::plain(claim.a), rows, own, arena.scope())?;

        // Taking D off C first is slower, and only needed where D is large.
        let is_small = |i: usize| thresholds.dwarf_addend(item(self.norms.rows, i), item(self.addends, i));
        if let Some((matrix, scale)) = c.less.take_if(|_| rows.iter().all(is_small)) {
            let term = Term { mask: c.mask, ..Term::plain(matrix) }.as_fine_as(claim.allowance.accumulator);
            Pass { term, rows, scale, vectors: &batch.probes, out, measure: Measure::Nothing }
                .run(cpu, arena.scope())?;
        }
        // C is not trusted, but a fault in a column with a weight lengthens its row by far less than it moves the
        // residuals. The other columns are masked.
        let measure = if is_narrow { Measure::Rows(lengths) } else { Measure::Nothing };
        Pass { term: c, rows, scale: -Complex::ONE, vectors: &batch.probes, out, measure }.run(cpu, arena.scope())?;
        if is_narrow {
            norms::from_squares(cpu, c, rows, lengths, arena)?;
        }

        for piece in Span::all(if thresholds.active > 0 { rows.len() } else { 0 }).blocks(PIECE) {
            let [mut norms, mut sizes] = [[0.0; PIECE]; 2];
            for ((norm, size), r) in norms.iter_mut().zip(&mut sizes).zip(piece.start..piece.end()) {
                let addend = self.addends.get(rows.get(r)).copied().unwrap_or(0.0);
                (*norm, *size) = (item(self.norms.rows, rows.get(r)), item(lengths, r).max(addend));
            }
            let scores = part_mut(scores, piece.start, piece.len);
            cpu.vectorized(
                #[inline(always)]
                || add_scores(thresholds, [&norms, &sizes], (out, batch.which, piece), scores),
            );
        }
        Ok(())
    }
}

/// For a piece of the rows of `residuals`, with their norms and their least Rᵢ.
#[inline(always)]
fn add_scores(
    thresholds: &Thresholds,
    [norms, sizes]: [&[f64; PIECE]; 2],
    (residuals, which, piece): (&Vectors<'_>, Span, Span),
    scores: &mut [f32],
) {
    let [mut per_probe, mut per_mean] = [[0.0; PIECE]; 2];
    for r in 0..piece.len.min(PIECE) {
        let [of_probes, of_mean] = thresholds.of(norms[r], sizes[r]);
        (per_probe[r], per_mean[r]) = (1.0 / of_probes, 1.0 / (of_mean * thresholds.active as f64));
    }
    for p in 0..which.len {
        let (is_probe, [re, im]) = (which.start + p < PROBES, residuals.parts_of(p, piece));
        let units = if is_probe { &per_probe } else { &per_mean };
        let is_complex = !im.is_empty();
        let values = re.iter().zip(if is_complex { im } else { re });
        for (((score, norm), unit), (re, im)) in scores.iter_mut().zip(norms).zip(units).zip(values) {
            let square = (Complex::new(*re, if is_complex { *im } else { 0.0 }) * unit).norm_sqr();
            *score += match is_probe {
                _ if !is_ordinary(*norm) => 0.0,
                true => square as f32,
                false if square <= 1.0 => 0.0,
                false => f32::INFINITY,
            };
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::float::testing::check_screen;

    #[test]
    fn suspects_just_the_wrong_rows() {
        check_screen(true, |claim, settings| {
            let (mut bytes, mut suspects) = (vec![0; 1 << 17], Vec::new());
            let mut arena = Arena::new(&mut bytes);
            let mut screen = Screen::new(claim, &settings.seed, &mut arena).unwrap();
            screen.round(claim.whole(), arena, &mut |i, _| suspects.push(i)).unwrap();
            suspects
        });
    }
}
