//! The residual of a dense claim, as an [`Operator`]. B may be prepared, and C one triangle of a symmetric matrix.

use super::addend::{self, Addend};
use super::norms::{self, Norms};
use super::pass::{self, Term};
use super::read::{lesser, squared};
use super::screen::probes::Draw;
use super::screen::probing::{self, Cuts, Origin, Probing, RowSums};
use super::screen::typical::{self, Placing, Quartiles, ROWS, Sample, claimed_product};
use super::screen::weights::{self, Addends, Evenness, Weights};
use super::screen::{Floor, Hearing, Operator, Reading, Readings};
use super::{Claim, prepared};
use crate::arena::{Arena, Halt, Need};
use crate::kernel::cycles;
use crate::matrix::{Indices, Span};
use crate::search::{Block, Findings};

pub(super) struct Dense<'a> {
    pub(super) claim: &'a Claim<'a>,
    floor: Floor,
    pub(super) norms: Norms<'a>,
    addend: Addend<'a>,
    /// From the first block that is read, if there is an addend.
    pilot: Option<Pilot>,
    /// Whether uniform weights have served so far.
    is_even: bool,
    /// Whether any column that was read has been set apart.
    pub(super) sets_apart: bool,
    /// The strip that was read last, and how many of its columns the probes left out.
    last_read: (Span, usize),
    stored: Option<prepared::Body<'a>>,
}

/// How the addend compares with the product. It must not change, since it decides which columns are set apart.
#[derive(Clone, Copy)]
struct Pilot {
    /// A typical entry of alpha·A·B, over the norm of its column.
    unit: f64,
    /// Whether D is taken off C before they meet the probes.
    takes_difference: bool,
}

impl<'a> Dense<'a> {
    /// What it holds between tests.
    pub(super) fn need(claim: &Claim<'_>) -> Need {
        Norms::need(claim) + Addend::need(claim)
    }

    pub(super) fn new(claim: &'a Claim<'a>, floor: Floor, arena: &mut Arena<'a>) -> Result<Self, Halt> {
        let (norms, addend) = (Norms::new(claim, arena)?, Addend::new(claim, arena)?);
        let last_read = (Span::all(0), 0);
        Ok(Self { claim, floor, norms, addend, pilot: None, is_even: true, sets_apart: false, last_read, stored: None })
    }

    /// Takes its probes, and all that it needs of B, from a prepared operand.
    pub(super) fn with_stored(mut self, stored: prepared::Body<'a>) -> Result<Self, Halt> {
        self.norms.set_cols(self.claim.whole().cols.hull(), |norms| {
            norms.iter_mut().zip(stored.norms()).for_each(|(norm, stored)| *norm = stored);
            Ok(stored.norms().filter(|norm| norm.is_nan()).count())
        })?;
        Ok(Self { stored: Some(stored), ..self })
    }

    /// How many columns the probes left out of a strip, if that was read last.
    pub(super) fn left_out(&self, strip: Span) -> Option<usize> {
        (self.last_read.0 == strip).then_some(self.last_read.1)
    }

    /// Whether the norms of a block may have excused its product. A prepared B is not read for that.
    pub(super) fn check_bounds(&self, Block { rows, cols }: Block<'_>) -> Result<(), Halt> {
        rows.iter().try_for_each(|i| norms::check_bound(&self.claim.a, self.norms.rows, i))?;
        let mut cols = cols.iter().filter(|_| self.stored.is_none());
        cols.try_for_each(|j| norms::check_bound(&self.claim.bt, self.norms.cols, j))
    }

    /// Checks what it has held between tests, and gives `findings` the lines that are not finite.
    pub(super) fn conclude(&self, findings: &mut Findings<'_>) -> Result<(), Halt> {
        self.addend.check(self.claim.cpu)?;
        let held = self.norms.cols.iter().map(|norm| norm.to_bits());
        if self.stored.is_some_and(|stored| !stored.norms().map(f64::to_bits).eq(held)) {
            return Err(Halt::Spoiled);
        }
        self.norms.skip_broken_lines(findings)
    }

    pub(super) const fn has_ragged_mask(&self) -> bool {
        self.addend.has_ragged_mask
    }

    /// For columns that have been read.
    pub(super) fn weights(&self) -> Weights<'_> {
        let (addends, unit) = self.scales();
        Weights::new(self.claim, self.norms.cols, addends, unit)
    }

    /// What the weights take from the addend. Stored probes were weighted without knowing any.
    fn scales(&self) -> (Addends<'a>, f64) {
        match self.pilot {
            Some(pilot) if self.stored.is_none() => (self.addend.of_columns(), pilot.unit),
            _ => (Addends::None, 1.0),
        }
    }

    /// From a few rows of a block whose columns have been read.
    #[inline(never)]
    fn pilot(&mut self, Block { rows, cols }: Block<'_>, arena: Arena<'_>) -> Result<Pilot, Halt> {
        let (claim, middle) = (self.claim, Span::one(rows.get(rows.len() / 2)));
        self.norms.complete(claim, Block { rows: middle.into(), cols: Indices::all(0) }, arena)?;
        let norm = |j: usize| self.norms.cols.get(j).copied().filter(|&norm| norm > 0.0);
        let spread: [u32; ROWS] = core::array::from_fn(|r| rows.get((rows.len() - 1) / (ROWS - 1) * r) as u32);
        let mut sample = Sample::new(cols.hull(), (typical::MOST, Placing::BUNCHED), &norm);
        let squares = sample.quartiles(claim.cpu, &claimed_product(claim), Indices::List(&spread)).upper;
        let is_upper_half = |square: &&f64| squares.iter().filter(|other| other > square).count() <= ROWS / 2;
        let median = libm::sqrt(squares.iter().filter(is_upper_half).fold(f64::MAX, |least, square| square.min(least)));
        // Under a mask C shows nothing of the product, so the terms must.
        let of_terms = self.norms.rows.get(middle.start).map_or(0.0, |norm| claim.allowance.alpha * norm);
        let unit = median.max(of_terms / libm::sqrt(claim.depth() as f64) / 2.0);

        // A difference is several times slower. It pays only if strips would otherwise be narrow enough to cost more.
        let loudness = squared(self.addend.mean / (unit * cols.iter().find_map(norm).unwrap_or(1.0)));
        let apart = self.floor.planned_width() as f64 / (1.0 + loudness / 4.0);
        let is_too_loud = apart < claim.c.cols().min((claim.depth() / 8).max(256)) as f64;
        let may_help = !(self.addend.is_bias || self.addend.has_ragged_mask || self.floor.is_tight);
        Ok(Pilot { unit, takes_difference: may_help && is_too_loud })
    }

    /// Whether uniform weights serve about as well as any. Others take a second read of B; but where the floor is tight
    /// and there are many rows, the narrower strips that uneven columns need would cost more.
    fn is_even_enough(floor: &Floor, evenness: &Evenness, Block { rows, cols }: Block<'_>) -> bool {
        let [least, mean] = evenness.scales;
        let needed = match floor.is_tight {
            true if rows.len() > cols.len() => 0.85,
            true => 0.7,
            false => 0.6,
        };
        evenness.active == cols.len() as f64 && least >= squared(needed) * mean && (1e-12..1e12).contains(&mean)
    }

    /// Measures the columns of a strip that are new. If uniform weights are likely to serve, that read of B gives B·v
    /// too, and this says so.
    fn measure(&mut self, strip: Span, probing: &mut Probing<'_>, mut arena: Arena<'_>) -> Result<bool, Halt> {
        let claim = self.claim;
        if !(self.norms.lack(strip) && self.is_even && probing.segments().count() == 1) {
            self.norms.complete(claim, Block { rows: Indices::all(0), cols: strip.into() }, arena)?;
            return Ok(false);
        }
        self.norms.set_cols(strip, |squares| {
            squares.fill(0.0);
            probing.hold_inner(Span::all(claim.depth()), Some(squares), arena.scope())?;
            norms::from_squares(claim.cpu, Term::plain(claim.bt), strip.into(), squares, arena)
        })?;
        Ok(true)
    }
}

impl Operator for Dense<'_> {
    fn read(
        &mut self,
        block: Block<'_>,
        draw: Draw,
        mut arena: Arena<'_>,
        hearing: &mut Hearing<'_>,
    ) -> Result<(), Halt> {
        let (claim, strip, cpu) = (self.claim, block.cols.hull(), self.claim.cpu);
        let mut arena = arena.scope();
        arena.align_beyond(Cuts::least_need(claim));
        let cuts = Cuts::fit(claim, [block.rows.len(), strip.len], arena.room());
        let origin = self.stored.map_or(Origin::Drawn(draw), |stored| stored.origin(strip, draw.round));
        let mut probing = Probing::new(claim, (strip, origin), cuts, &mut arena)?;
        let is_guessed = self.measure(strip, &mut probing, arena.scope())?;
        if claim.d.is_some() && self.pilot.is_none() {
            self.pilot = Some(self.pilot(block, arena.scope())?);
        }

        let (addends, unit) = self.scales();
        let mut weights = Weights::new(claim, self.norms.cols, addends, unit);
        let uniform = is_guessed.then(|| weights.uniform().evenness(cpu, strip)).transpose()?;
        let evenness = if let Some(evenness) = uniform.filter(|own| Self::is_even_enough(&self.floor, own, block)) {
            weights = weights.uniform();
            evenness
        } else {
            let active = if self.stored.is_some() { strip } else { weights.trim(strip) };
            let evenness = weights.evenness(cpu, active)?;
            probing.weigh(active, weights, &evenness);
            probing.weighted_squares = self.stored.is_none().then_some(0.0);
            self.is_even &= !is_guessed;
            evenness
        };
        self.last_read = (strip, strip.len.saturating_sub(evenness.active as usize));
        self.sets_apart |= self.last_read.1 > 0;

        let mut sample = Sample::EMPTY;
        let mut reader = Reader::new(claim, &self.floor, (block, weights, evenness), (&mut sample, draw.salt()));
        let (mut readings, len) = (Readings::EMPTY, block.rows.len());
        // A few of many rows go first, so that a strip that is too wide costs little.
        let rehearsed = if len >= 16 * REHEARSED && cuts.depth == claim.depth() { REHEARSED.min(cuts.rows) } else { 0 };
        let first = block.rows.try_part(Span::all(rehearsed))?.blocks(REHEARSED);
        for rows in first.chain(block.rows.skip(rehearsed).blocks(rows_at_once(claim, strip, cuts))) {
            if hearing.narrower().is_some() {
                return Ok(());
            }
            let mut arena = arena.scope();
            let mut sums = RowSums::zeros(claim, rows.len(), &mut arena)?;
            // A single strip has no use for the norms of the rows.
            let norms = Some(&mut *self.norms.rows).filter(|_| strip.len < claim.c.cols());
            probing.add_product((rows, norms), &mut sums, arena.scope())?;
            let expected = evenness.active * evenness.mean_norm;
            if probing.weighted_squares.is_some_and(|squares| !weights::are_borne_out(claim, squares, expected)) {
                return Ok(());
            }
            probing.add_claimed((rows, self.pilot.is_some_and(|pilot| pilot.takes_difference)), &mut sums, arena)?;
            for positions in Span::all(rows.len()).blocks(ROWS) {
                reader.read((rows, positions), (&sums, probing.inner.longest), &mut readings);
                hearing.take_rows(cpu, rows.try_part(positions)?, &readings)?;
            }
        }
        Ok(())
    }
}

/// As many as the arena has room for; but where that costs no streaming, so few that a sample finds them in the cache.
fn rows_at_once(claim: &Claim<'_>, strip: Span, cuts: Cuts) -> usize {
    let is_by_rows =
        claim.c.view().runs_along_rows() && (claim.a.view().runs_along_rows() || 8 * claim.depth() < strip.len);
    let is_held = cuts.depth == claim.depth() && cuts.cols == strip.len;
    let cached = CACHED_BYTES / strip.len.saturating_mul(claim.c.ty().size()).max(1);
    if is_by_rows && is_held { cuts.rows.min(cached.max(256).next_multiple_of(ROWS)) } else { cuts.rows }
}

/// What stays in the last cache.
const CACHED_BYTES: usize = 4 << 20;
/// The rows that show whether a strip is too wide.
const REHEARSED: usize = 64;
/// How often a bunched sample moves, so that its runs lie in 96 places.
const MOVES: usize = 24;

/// Turns the sums of a strip into readings, with a look at some of its entries.
struct Reader<'a> {
    claim: &'a Claim<'a>,
    strip: Span,
    weights: Weights<'a>,
    evenness: Evenness,
    /// How many entries of a row are sampled, and where.
    sampling: (usize, Placing),
    /// C − beta·D.
    product: Term<'a>,
    sample: &'a mut Sample,
    /// A bunched sample sees little of a strip, so it moves after this many rows.
    period: usize,
    rows_left: usize,
    /// Whether the pass has left the rows in a near cache.
    is_cached: bool,
    /// Whether a row gets a second sample if the first seems unlucky, which a tight floor has no room for.
    resamples: bool,
}

impl<'a> Reader<'a> {
    #[inline(always)]
    fn new(
        claim: &'a Claim<'a>,
        floor: &Floor,
        (Block { rows, cols }, weights, evenness): (Block<'_>, Weights<'a>, Evenness),
        (sample, salt): (&'a mut Sample, u64),
    ) -> Self {
        let strip = cols.hull();
        let count = if strip.len < 512 && !floor.is_tight { typical::MOST / 2 } else { typical::MOST };
        let is_bunched = claim.c.view().runs_along_rows() && rows.len() >= MOVES * ROWS && strip.len >= 512;
        let sampling = (count, Placing { is_bunched, salt });
        let period = if is_bunched { (rows.len() / MOVES).next_multiple_of(ROWS) } else { usize::MAX };
        sample.place(strip, sampling, |j| weights.plain_norm(j));
        let is_cached = strip.len <= 32 || rows.len().saturating_mul(strip.len) <= 1 << 17;
        let resamples = floor.is_tight && strip.len >= 2 * count;
        let product = claimed_product(claim);
        Self {
            claim,
            strip,
            weights,
            evenness,
            sampling,
            product,
            sample,
            period,
            rows_left: period,
            is_cached,
            resamples,
        }
    }

    /// Sets the readings of those of some rows that are at up to [`ROWS`] positions.
    #[inline(always)]
    fn read(
        &mut self,
        (all, positions): (Indices<'_>, Span),
        (sums, longest): (&RowSums<'_>, f64),
        out: &mut Readings,
    ) {
        let (claim, product, rows) = (self.claim, &self.product, all.part(positions));
        let (strip, weights) = (self.strip, self.weights);
        if self.rows_left == 0 {
            (self.sampling.1.salt, self.rows_left) = (self.sampling.1.next().salt.rotate_left(32), self.period);
            self.sample.place(strip, self.sampling, |j| weights.plain_norm(j));
            self.sample.foresee(product, all.part(Span { len: 2 * ROWS, ..positions }.meet(Span::all(all.len()))));
        }
        self.rows_left = self.rows_left.saturating_sub(ROWS);
        let ahead = Span { start: positions.end() + ROWS, len: ROWS }.meet(Span::all(all.len()));
        if ahead.len > 0 && !self.is_cached {
            self.sample.foresee(product, all.part(ahead));
        }
        let read = |quartiles: &Quartiles, out: &mut Readings| {
            let is_low = |own: &Reading| 1.25 * own.typical * own.width < lesser(own.terms, own.claimed);
            let has_outliers = |own: &Reading| own.claimed > 4.0 * (own.typical * own.width + own.addend);
            claim.cpu.vectorized(
                #[inline(always)]
                || {
                    sums.readings(claim, (positions, quartiles), (self.evenness, longest), out);
                    // One run of outliers would fill the upper quarter of a bunched sample.
                    [self.sampling.1.is_bunched && out.any(has_outliers), self.resamples && out.any(is_low)]
                },
            )
        };
        let quartiles = self.sample.quartiles(claim.cpu, product, rows);
        let [is_doubtful, is_unlucky] = read(&quartiles, out);
        if is_doubtful || is_unlucky {
            let second = self.second_sample(rows);
            read(&if is_doubtful { second } else { quartiles.mean(&second) }, out);
        }
        // Where the addend is far above the product, it may be so in every entry.
        let is_far_above = |own: &Reading| own.addend > 4.0 * own.size * own.width;
        for (r, i) in rows.iter().enumerate().take(if claim.d.is_some() && out.any(is_far_above) { ROWS } else { 0 }) {
            let own = out.get(r);
            if let Some(size) =
                is_far_above(&own).then(|| addend::least_in_row(claim, &weights, (i, strip), own.size)).flatten()
            {
                out.set(r, Reading { size, ..own });
            }
        }
    }

    /// It is never bunched. Its room is taken from the stack only for this call.
    #[inline(never)]
    fn second_sample(&self, rows: Indices<'_>) -> Quartiles {
        let (mut sample, sampling) = (Sample::EMPTY, (self.sampling.0, Placing::scattered(!self.sampling.1.salt)));
        sample.place(self.strip, sampling, |j| self.weights.plain_norm(j));
        sample.quartiles(self.claim.cpu, &self.product, rows)
    }
}

/// About how many cycles it takes to read a block once.
pub(super) fn cost(claim: &Claim<'_>, Block { rows, cols }: Block<'_>, room: Need) -> f32 {
    let (cols, all, cpu) = (cols.hull(), Span::all(claim.depth()), claim.cpu);
    let cuts = Cuts::fit(claim, [rows.len(), cols.len], room);
    let reads_of_b = if cuts.depth < all.len { rows.len().div_ceil(cuts.rows.max(1)) + 1 } else { 1 };
    let reads_of_c = if claim.d.is_some_and(|d| !d.is_bias()) { 2.0 } else { 1.0 };
    let passes = reads_of_b as f32 * pass::cost(cpu, &probing::term(claim, claim.bt.transposed(), cols), all.into(), 1)
        + reads_of_c * pass::cost(cpu, &probing::term(claim, claim.c, cols), rows, 1)
        + pass::cost(cpu, &probing::term(claim, claim.a, all), rows, claim.bt.ty().parts());
    passes + overhead(claim, Block { rows, cols: cols.into() })
}

/// The part of that which is not in the passes.
pub(super) fn overhead(claim: &Claim<'_>, Block { rows, cols }: Block<'_>) -> f32 {
    let for_addend = if claim.d.is_some() { cycles::SCREEN_ADDEND } else { 0.0 };
    cycles::SCREEN
        + (cycles::SCREEN_ROW + for_addend) * rows.len() as f32
        + (cycles::SCREEN_COLUMN + for_addend) * cols.len() as f32
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::float::testing::check_operator;

    #[test]
    fn just_the_wrong_rows_are_suspect() {
        check_operator(|claim, floor, mut arena, screen| {
            let mut arena = arena.scope();
            screen(&mut Dense::new(claim, floor, &mut arena).unwrap(), arena);
        });
    }
}
