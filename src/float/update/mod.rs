//! C ← alpha·A·B + beta·C in place, from what the [screen]'s probes made of the old C.
//!
//! No entry can be recomputed, so the probes have the last word, with a [threshold] of their own. The rows and the
//! columns are screened apart, each in strips that are fixed when the [sketch] is taken.

mod piling;
mod sketch;
mod threshold;

use sketch::{Contents, Scales};
use threshold::{Evidence, Ruling, Thresholds};

use super::norms::{self, Norms};
use super::pass::{self, Term};
use super::read::{Part, larger, lesser, modulus, squared, zip_lanes};
use super::screen::probes::Draw;
use super::screen::probing::{Cuts, Origin, Probing, RowSums, least_square};
use super::screen::typical::{self, Placing, ROWS, Sample};
use super::screen::weights::{Evenness, Weights};
use super::screen::{self, Reading};
use super::seal::Seal;
use super::{Claim, Complex};
use crate::arena::{Arena, Halt, Need, item, try_item, try_part_mut};
use crate::matrix::{PIECE, Span, Triangle};
use crate::search::{Findings, Settings, Sharpness};

/// After this many alarms have stood a [second look](piling), C is wrong for certain, and no more get one.
const SECOND_LOOKS: usize = 64;

/// An update's claim, in which D is C.
pub(crate) struct Update<'a> {
    claim: Claim<'a>,
    seed: [u8; 32],
    contents: Contents,
}

/// Some rows of one strip, in one round.
struct Patch<'p, 'a> {
    /// The claim, or for the columns its transpose.
    claim: &'p Claim<'p>,
    /// Where their records are in the sketch.
    records: sketch::Records,
    rows: Span,
    strip: Span,
    is_first_round: bool,
    weights: Weights<'p>,
    evenness: Evenness,
    probing: &'p mut Probing<'a>,
    sums: RowSums<'p>,
}

impl Patch<'_, '_> {
    /// Adds a multiple of C times the probes, and sets C's squares.
    fn add_c(&mut self, scale: Complex, arena: Arena<'_>) -> Result<(), Halt> {
        let sums = (&mut self.sums.residuals, &mut *self.sums.claimed);
        self.probing.add((Term::plain(self.claim.c), scale), self.rows.into(), sums, arena)
    }

    /// Gives `visit` the positions of up to [`ROWS`] rows at a time, and the upper quartile of C in each.
    fn each_quartile(
        &mut self,
        mut visit: impl FnMut(&mut Self, Span, [f64; ROWS]) -> Result<(), Halt>,
    ) -> Result<(), Halt> {
        let norm = |j: usize| Some(self.weights.norm(j)).filter(|&norm| norm > 0.0);
        let (mut sample, c) =
            (Sample::new(self.strip, (typical::MOST, Placing::BUNCHED), &norm), Term::plain(self.claim.c));
        for positions in Span::all(self.rows.len).blocks(ROWS) {
            let rows = Span { start: self.rows.start + positions.start, ..positions };
            visit(self, positions, sample.quartiles(self.claim.cpu, &c, rows.into()).upper)?;
        }
        Ok(())
    }
}

type Work<'w> = dyn FnMut(&mut Patch<'_, '_>, Arena<'_>) -> Result<(), Halt> + 'w;

impl<'a> Update<'a> {
    pub(crate) fn new(claim: Claim<'a>, settings: &Settings) -> Self {
        Self { claim, seed: settings.seed, contents: Contents::new(&claim, screen::rounds(settings), settings) }
    }

    /// The claim for the rows, and unless they are the columns too, its transpose.
    fn side(&self, side: usize) -> Claim<'a> {
        if side == 0 { self.claim } else { self.claim.transposed() }
    }

    /// Those of the strips of each side, which follow the options of the beginning.
    pub(crate) fn widths(&self) -> [u32; 2] {
        self.contents.sides.map(|[_, _, width]| width as u32)
    }

    pub(crate) fn set_widths(&mut self, widths: [u32; 2]) {
        self.contents.sides.iter_mut().zip(widths).for_each(|([_, _, own], width)| *own = width.max(1) as usize);
    }

    /// The words of the sketch.
    pub(crate) fn words(&self) -> usize {
        self.contents.words()
    }

    /// The least, and for full speed.
    pub(crate) fn needs(&self) -> [Need; 2] {
        let ((m, _, n), sides) = (self.claim.shape(), [self.side(0), self.side(1)]);
        let most = |need: fn(&Claim<'_>) -> Need| sides.iter().map(need).max().unwrap_or_default();
        let held = Norms::need(&self.claim) + Scales::need(m.max(n));
        [held + most(Cuts::least_need), held + most(Cuts::full_need) + pass::COPIES_NEED]
    }

    /// Reads A and B too, for the scales of the lines.
    pub(crate) fn begin(&self, mut arena: Arena<'_>, sketch: &mut [[u8; 8]]) -> Result<(), Halt> {
        let mut arena = arena.scope();
        let mut norms = Norms::new(&self.claim, &mut arena)?;
        norms.complete(&self.claim, self.claim.whole(), arena.scope())?;
        sketch.fill([0; 8]);
        sketch::store(norms.rows.iter(), self.contents.norms(0), sketch)?;
        sketch::store(norms.cols.iter(), self.contents.norms(1), sketch)?;
        for side in 0..self.contents.sides() {
            let (claim, mut arena) = (self.side(side), arena.scope());
            let [rows, cols] = if side == 0 { [&*norms.rows, norms.cols] } else { [&*norms.cols, norms.rows] };
            let scales = Scales::measure(&claim, [rows, cols], &mut arena)?;
            scales.store(self.contents.scales(side), sketch)?;
            self.each_patch(side, &scales, arena, &mut |patch, arena| {
                patch.add_c(claim.beta, arena)?;
                let beta = modulus(claim.beta);
                // The room for the terms, which a beginning has none of, takes the quartiles.
                patch.each_quartile(|patch, positions, quartiles| {
                    zip_lanes(try_part_mut(patch.sums.terms, positions.start, positions.len)?, &quartiles, |_, x| x);
                    Ok(())
                })?;
                let RowSums { residuals, terms: quartiles, claimed, .. } = &mut patch.sums;
                claimed.iter_mut().chain(quartiles.iter_mut()).for_each(|square| *square = beta * libm::sqrt(*square));
                patch.records.store(sketch, residuals, [claimed, quartiles])
            })?;
        }
        // The verdict comes from the rows, in which a column whose norm is too large would be hidden.
        norms.check_broken().and(norms::confirm(self.claim.cpu, self.claim.bt, norms.cols, arena))
    }

    /// Sets the flag of each row and column that is wrong. `findings` gets what was skipped, and how sharp it was.
    pub(crate) fn end(
        &self,
        mut arena: Arena<'_>,
        sketch: &[[u8; 8]],
        wrong: &mut [u8],
        findings: &mut Findings<'_>,
    ) -> Result<(), Halt> {
        let (rows, cols) = wrong.split_at_mut_checked(self.claim.c.rows()).ok_or(Halt::Full)?;
        let (upheld, skipped, sharpness) = self.judge(0, sketch, arena.scope(), rows)?;
        findings.skip(skipped);
        findings.measure(sharpness);
        if self.contents.sides() == 1 {
            // A triangle has no other side on which a row that was skipped by mistake would show.
            if upheld == 0 && skipped > 0 && self.judge(0, sketch, arena, cols)?.0 > 0 {
                return Err(Halt::Spoiled);
            }
            cols.iter_mut().zip(&*rows).for_each(|(col, row)| *col = *row);
        } else if upheld > 0 || skipped > 0 {
            self.judge(1, sketch, arena, cols)?;
        }
        if rows.iter().filter(|&&flag| flag != 0).count() == upheld { Ok(()) } else { Err(Halt::Spoiled) }
    }

    /// Flags the wrong rows of a side, and gives how many those are, and how many entries could not be judged.
    fn judge(
        &self,
        side: usize,
        sketch: &[[u8; 8]],
        mut arena: Arena<'_>,
        wrong: &mut [u8],
    ) -> Result<(usize, u64, Sharpness), Halt> {
        let (claim, mut arena, mut skipped, mut sharpness) = (self.side(side), arena.scope(), 0, Sharpness::default());
        let scales = Scales::load(self.contents.scales(side), sketch, &mut arena)?;
        let of_rows = sketch::load(self.contents.norms(side), sketch, &mut arena)?;
        let of_cols = sketch::load(self.contents.norms(side ^ 1), sketch, &mut arena)?;
        let mut upheld = 0;
        self.each_patch(side, &scales, arena, &mut |patch, mut arena| {
            let (rows, thresholds) = (patch.rows, Thresholds::new(&claim, &patch.weights, patch.strip, of_cols));
            let is_b_zero = (patch.strip.start..patch.strip.end()).all(|j| item(of_cols, j) == 0.0);
            patch.probing.add_product((rows.into(), None), &mut patch.sums, arena.scope())?;
            // Nothing else bounds the terms of a row, and they set its threshold.
            let seal = Seal::default().with(claim.cpu, &[patch.sums.terms]);
            // The product's own squares stand in for those of the addend for a while.
            patch.sums.residuals.mean_squares(Span::all(rows.len), patch.sums.addends)?;
            patch.add_c(-Complex::ONE, arena)?;
            patch.records.add_probes(sketch, &mut patch.sums.residuals)?;
            patch.each_quartile(|patch, positions, quartiles| {
                let ([old, old_quartiles], mut residuals) = (patch.records.norms(sketch, positions)?, [0.0; ROWS]);
                patch.sums.residuals.mean_squares(positions, try_part_mut(&mut residuals, 0, positions.len)?)?;
                for (at, r) in (0..ROWS).zip(positions.start..positions.end()) {
                    let (i, table) = (rows.start + r, &patch.sums.residuals.table);
                    let (norm, quartile) = (try_item(of_rows, i)?, larger(quartiles[at], squared(old_quartiles[at])));
                    let reading = patch.reading(r, if is_b_zero { 0.0 } else { norm }, [squared(old[at]), quartile]);
                    let reading = Reading { residual: residuals[at], ..reading };
                    let is_exact =
                        residuals[at] == 0.0 && (0..table.rows()).all(|p| try_item(table.row(p), r) == Ok(0.0));
                    let evidence = Evidence { reading, product: try_item(patch.sums.addends, r)?, norm, is_exact };
                    let is_new = try_item(wrong, i)? == 0;
                    let second_look = || match is_new && upheld < SECOND_LOOKS {
                        true => piling::sizes(&claim, &patch.weights, i, patch.strip),
                        false => None,
                    };
                    match thresholds.judge(&evidence, &second_look) {
                        Ruling::Wrong => {
                            upheld += usize::from(is_new);
                            try_part_mut(wrong, i, 1)?.fill(1);
                        }
                        _ if !patch.is_first_round => {}
                        Ruling::Skipped => skipped += patch.stored(i).len as u64,
                        Ruling::Passed { largest } => {
                            let (blind, resolution) = patch.resolution(i, &reading, largest)?;
                            let (squares, entries) = match reading.residual / reading.size {
                                squares if squares < reading.width => (squares, reading.width),
                                _ => (0.0, 0.0),
                            };
                            skipped += blind;
                            sharpness = sharpness.join(Sharpness { resolution, squares, entries });
                        }
                    }
                }
                Ok(())
            })?;
            seal.check(claim.cpu, &[patch.sums.terms])
        })?;
        Ok((upheld, skipped, sharpness))
    }

    fn each_patch(
        &self,
        side: usize,
        scales: &Scales<'_>,
        mut arena: Arena<'_>,
        work: &mut Work<'_>,
    ) -> Result<(), Halt> {
        let claim = &self.side(side);
        let (m, weights) = (claim.c.rows(), scales.weights(claim));
        for round in 0..self.contents.rounds {
            let origin = Origin::Drawn(Draw { seed: self.seed, number: 2 * u64::from(round) + side as u64, round });
            for (index, strip) in self.contents.strips(side).enumerate() {
                let (cuts, mut arena) = (Cuts::fit(claim, [m, strip.len], arena.room()), arena.scope());
                let (mut probing, evenness) =
                    (Probing::new(claim, (strip, origin), cuts, &mut arena)?, weights.evenness(claim.cpu, strip)?);
                probing.weigh(strip, weights, &evenness);
                for rows in Span::all(m).blocks(cuts.rows) {
                    let mut arena = arena.scope();
                    let (sums, records) = (
                        RowSums::zeros(claim, rows.len, &mut arena)?,
                        self.contents.records(side, (round, index), rows),
                    );
                    let (is_first_round, probing) = (round == 0, &mut probing);
                    work(
                        &mut Patch { claim, records, rows, strip, is_first_round, weights, evenness, probing, sums },
                        arena,
                    )?;
                }
            }
        }
        scales.check(claim)
    }
}

impl Patch<'_, '_> {
    /// The weighted squares of the terms of the row at that position, whose norm in A is given. A pass gives 0 for a
    /// row whose own squares underflow, however large the weights are.
    fn terms(&self, r: usize, norm: f64) -> f64 {
        let (alpha, squares) = (self.claim.allowance.alpha, item(self.sums.terms, r));
        if squares != 0.0 || norm == 0.0 || squared(norm) > 2.0 * least_square(self.claim) {
            return alpha * squares * alpha;
        }
        let inner = self.probing.inner.norms();
        inner.iter().map(|&length| squared(alpha * (norm * length))).sum::<f64>() / inner.len().max(1) as f64
    }

    /// All but the residual, of the row at that position and with that norm in A (0 if B is zero), with the squares of beta times its old C,
    /// and the larger quartile of the two Cs.
    ///
    /// No entry of the product can be seen, so its terms give the typical one. The quartiles keep an outlier from
    /// raising that by much, unless the row is mostly zero. A row whose product is zero is gauged by its addend.
    fn reading(&self, r: usize, norm: f64, [addend, quartile]: [f64; 2]) -> Reading {
        let (terms, Evenness { active, mean_norm, least_norm, .. }) = (self.terms(r, norm), self.evenness);
        // Beside a vast old C, the weighted norms underflow.
        let mean = Some(terms / (active * mean_norm)).filter(|mean| mean.is_finite()).unwrap_or(0.0);
        let typical = if quartile > 0.0 { larger(lesser(4.0 * quartile, mean), 1e-6 * mean) } else { mean };
        Reading {
            width: active,
            terms,
            claimed: item(self.sums.claimed, r),
            addend,
            typical,
            size: if norm == 0.0 { addend / active } else { typical * least_norm },
            ..Reading::default()
        }
    }

    /// The columns of the strip in which a row is stored.
    fn stored(&self, i: usize) -> Span {
        match self.claim.c.half.map(|half| half.stored) {
            None => self.strip,
            Some(Triangle::Lower) => self.strip.meet(Span::all(i + 1)),
            Some(Triangle::Upper) => self.strip.meet(Span::all(self.claim.c.cols()).skip(i)),
        }
    }

    /// For a row that passed, and in which a weighted error of `largest` could have: the entries that the probes left
    /// out or were blind to, and the resolution. If that is poor by the row's least size, each entry's own is looked
    /// at.
    fn resolution(&self, i: usize, reading: &Reading, largest: f64) -> Result<(u64, f64), Halt> {
        let coarse = if largest == 0.0 { 0.0 } else { largest / libm::sqrt(reading.size) };
        if coarse <= threshold::PROMISED {
            let is_whole = reading.width == self.strip.len as f64;
            let apart = |Span { start, len }: Span| (start..start + len).filter(|&j| self.weights.of(j) == 0.0).count();
            return Ok((if is_whole { 0 } else { apart(self.stored(i)) as u64 }, coarse));
        }
        let (claim, typical, stored) = (self.claim, libm::sqrt(reading.typical), self.stored(i));
        let (mut blind, mut least, [mut entries, mut weights]) = (0, f64::INFINITY, [[0.0; PIECE]; 2]);
        for cols in stored.blocks(PIECE) {
            let weights = try_part_mut(&mut weights, 0, cols.len)?;
            self.weights.fill(claim.cpu, cols, weights)?;
            claim.c.read(claim.cpu, (i, cols.into()), Part::Modulus, &mut entries);
            let lanes = weights.iter().zip(self.weights.norms(cols)?).zip(&entries);
            let (count, bits) = claim.cpu.vectorized(
                #[inline(always)]
                || {
                    let (mut count, mut bits) = (0, u64::MAX);
                    for ((&weight, &norm), &entry) in lanes {
                        // Sizes are not negative, and so have the order of their bits; NaN counts as 0.
                        let own = larger(weight * larger(typical * norm, entry), 0.0);
                        count += u64::from((weight == 0.0) | (coarse >= 1.0) & (largest >= own));
                        bits = bits.min(if weight > 0.0 { own.to_bits() } else { u64::MAX });
                    }
                    (count, bits)
                },
            );
            (blind, least) = (blind + count, lesser(f64::from_bits(bits), least));
        }
        Ok((blind, lesser(largest / least, coarse)))
    }
}
