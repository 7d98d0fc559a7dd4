//! The screen: finds the rows of a block of C that may hold an error above the floor, without forming the residual
//! E = alpha·A·B + beta·D − C. It knows E only as an [`Operator`].
//!
//! Each column gets a [weight](weights) that evens out the sizes of a row's entries, and a random [direction](probes)
//! in five dimensions. A row's *reading* is the root mean square of the five sums of its errors times those. So a lone
//! error reads as just what it is, and the rounding of w honest entries as √w times that of one.
//!
//! A row passes if two things hold:
//!
//! - Its reading is below a threshold T, which is at most 0.55 of its floor F. Whatever the other errors are, the
//!   direction of an error e must point nearly against their sum for that, which has odds of at most 1.8·(T/e)⁴.
//! - Its *noise*, the reading that honest rounding gives, is below T/2. Then an error of F is four deviations clear.
//!
//! Noise is predicted from the sizes of the row's terms, and the prediction is corrected by what the rows read. Where
//! it is too loud, the screen takes narrower *strips* of columns, each for one more read of A.

mod floor;
pub(super) mod probes;
pub(super) mod probing;
pub(super) mod typical;
pub(super) mod weights;

pub(super) use floor::{Floor, Gauge, ROUNDING};
use probes::Draw;

use super::Claim;
use super::read::{larger, lesser, squared};
use crate::arena::{Arena, Halt};
use crate::matrix::Span;
use crate::search::random::Stream;
use crate::search::{Block, Scope, Settings, Sharpness, Suspects};

/// The confidence that a round gives against errors that hide each other.
pub(super) const ROUND_BITS: u32 = 9;
/// No strip is planned narrower. It would cost more than to recompute it.
pub(super) const NARROWEST: usize = 16;
/// The least threshold, as a share of the floor. It keeps the odds of hiding below 2^−9 right at the floor.
const STRICTEST: f64 = 0.18;
/// A threshold as a multiple of the noise: the least that is trusted, what strips are planned for, and what is taken
/// where there is room. Honest rows pass all but 1 in 800, 200,000 and 10^11 times.
const TRUSTED: f64 = 2.0;
const PLANNED: f64 = 2.55;
const AMPLE: f64 = 3.5;
/// The entries or rows that are recomputed if errors may be widespread. They miss a tenth with odds of 4·10⁻⁵.
pub(super) const SAMPLES: usize = 96;
/// The share of small entries that rows with heavy tails may have, without a tenth of them standing apart.
const FEW_SMALL: f64 = 0.035;

/// The levels of [`Suspects`]: rows to test, those that a test objects to, and those that an earlier strip has.
pub(super) const OPEN: u8 = 0;
pub(super) const SUSPECT: u8 = 1;
pub(super) const FLAGGED: u8 = 2;

pub(super) fn rounds(settings: &Settings) -> u32 {
    settings.confidence_bits().map_or(1, |bits| bits.div_ceil(ROUND_BITS))
}

/// The first of some strips of at most that width. They are about equal, and whole vectors wide.
pub(super) fn first_strip(cols: Span, width: usize) -> Span {
    let grain = if width >= 256 { 32 } else { NARROWEST };
    let widest = if width >= cols.len { cols.len } else { width / grain * grain };
    let even = cols.len.div_ceil(cols.len.div_ceil(widest.max(1)).max(1));
    Span { len: even.next_multiple_of(grain).min(widest), ..cols }
}

/// The residual of a claim, as far as a screen needs to know it.
pub(super) trait Operator {
    /// Applies the probes of a draw to a block whose columns fill a span, and gives `visit` each row's reading.
    /// If it leaves one out, all rows are suspect.
    fn read(&mut self, block: Block<'_>, draw: Draw, arena: Arena<'_>, visit: &mut Visit<'_>) -> Result<(), Halt>;
}

/// Takes a row, how its entries are gauged, and its reading.
pub(super) type Visit<'v> = dyn FnMut(usize, &Gauge, &Reading) + 'v;

/// What the probes made of one row of a strip. All but the width are squares of weighted numbers.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Reading {
    /// How many entries the probes met.
    pub(super) width: f64,
    /// The mean over the probes.
    pub(super) residual: f64,
    /// The sums over those entries: of their terms, of what C holds, and of beta·D.
    pub(super) terms: f64,
    pub(super) claimed: f64,
    pub(super) addend: f64,
    /// The operator's own rounding, in units of the accumulator's.
    pub(super) own_noise: f64,
    /// A typical entry of alpha·A·B, and the least that was seen.
    pub(super) typical: f64,
    pub(super) least: f64,
    /// How many entries may have an allowance far below that of the typical one, out of how many that were looked at.
    pub(super) small: [f64; 2],
    /// A lower bound on each entry's size; 0 if numbers left the range.
    pub(super) size: f64,
    /// A lower bound on each |alpha|·‖aᵢ‖·‖bⱼ‖.
    pub(super) reach: f64,
}

pub(super) struct Screen {
    pub(super) floor: Floor,
    seed: [u8; 32],
    pub(super) rounds: u32,
    /// How many draws have been made.
    draws: u64,
    /// The widest strip in which ordinary rows are trusted.
    width: usize,
    /// How much louder than predicted the noise has been, in squares.
    loudness: f64,
    /// What has been read since that last changed: how many rows, and the sum of the logarithms of their loudness.
    heard: (f64, f64),
    passed: Passed,
}

/// Sums over the rows that passed.
#[derive(Clone, Copy, Default)]
struct Passed {
    rows: f64,
    entries: f64,
    sharpness: Sharpness,
    /// Of each entry's squared error over its squared least allowance.
    strain: f64,
    /// Of [`Reading::small`].
    small: [f64; 2],
}

/// What else one test has seen.
#[derive(Default)]
struct Hearing {
    rows: f64,
    objections: f64,
    /// The rows that were too loud to trust, but not by far; and the sum of their noise over its planned level.
    loud: (f64, f64),
    /// The least threshold over noise of a row that passed, in squares.
    margin: f64,
    /// Whether the noise turned out louder than it was taken to be.
    was_louder: bool,
}

impl Screen {
    pub(super) fn new(claim: &Claim<'_>, floor: Floor, settings: &Settings) -> Self {
        let (m, _, n) = claim.shape();
        // A few rows say little about the noise, and their strips cost next to nothing.
        let width = floor.planned_width() / if m < 16 && floor.is_tight { 2 } else { 1 };
        Self {
            floor,
            seed: settings.seed,
            rounds: rounds(settings),
            draws: 0,
            width: width.min(n),
            loudness: 1.0,
            heard: (0.0, 0.0),
            passed: Passed::default(),
        }
    }

    /// Takes no wider strips from now on.
    pub(super) fn narrow_to(&mut self, width: usize) {
        self.width = self.width.min(width);
    }

    /// Whether strips would have to be too narrow to be of use.
    pub(super) fn is_deaf(&self, cols: Span) -> bool {
        self.width < NARROWEST.min(cols.len)
    }

    /// The first strip of some columns.
    pub(super) fn strip(&self, cols: Span) -> Span {
        first_strip(cols, self.width.max(NARROWEST))
    }

    /// Screens the [open](OPEN) rows in some columns, strip by strip, and raises the suspects to [`FLAGGED`]: all or the
    /// first few. Every row is one if the screen [is deaf](Self::is_deaf). Columns that are fixed are a single strip.
    pub(super) fn flag(
        &mut self,
        operator: &mut dyn Operator,
        (rows, scope): (&mut Suspects<'_>, Scope),
        (mut cols, is_fixed): (Span, bool),
        mut arena: Arena<'_>,
    ) -> Result<(), Halt> {
        while cols.len > 0 && (scope == Scope::All || rows.at(FLAGGED).len() == 0) {
            if !is_fixed && self.is_deaf(cols) {
                rows.relabel(OPEN, FLAGGED);
                break;
            }
            cols = cols.skip(self.sweep(operator, rows, (cols, is_fixed), arena.scope())?.len);
            rows.relabel(SUSPECT, FLAGGED);
        }
        Ok(())
    }

    /// Screens the [open](OPEN) rows in the first strip of some columns, raises the suspects, and gives that strip.
    /// If the noise is not as planned, it tries again: with a narrower strip, unless that `is_fixed`.
    pub(super) fn sweep(
        &mut self,
        operator: &mut dyn Operator,
        rows: &mut Suspects<'_>,
        (cols, is_fixed): (Span, bool),
        mut arena: Arena<'_>,
    ) -> Result<Span, Halt> {
        let mut attempts_left = 3;
        loop {
            let (strip, before) = (if is_fixed { cols } else { self.strip(cols) }, self.passed);
            let mut may_improve = false;
            rows.test(OPEN, |rows, found| {
                let hearing = self.try_block(operator, Block { rows, cols: strip.into() }, arena.scope(), found)?;
                let has_narrowed = !is_fixed && self.replan(&hearing, strip.len);
                may_improve = has_narrowed || hearing.was_louder && hearing.objections > 0.0;
                Ok(())
            })?;
            if !may_improve || attempts_left == 0 {
                return Ok(strip);
            }
            (self.passed, attempts_left) = (before, attempts_left - 1);
            rows.relabel(SUSPECT, OPEN);
        }
    }

    /// Gives `found` the suspect rows of a block, perhaps more than once.
    pub(super) fn test(
        &mut self,
        operator: &mut dyn Operator,
        block: Block<'_>,
        arena: Arena<'_>,
        found: &mut dyn FnMut(usize),
    ) -> Result<(), Halt> {
        self.try_block(operator, block, arena, found).map(drop)
    }

    fn try_block(
        &mut self,
        operator: &mut dyn Operator,
        block: Block<'_>,
        mut arena: Arena<'_>,
        found: &mut dyn FnMut(usize),
    ) -> Result<Hearing, Halt> {
        let mut hearing = Hearing { margin: f64::INFINITY, ..Hearing::default() };
        for round in 0..if block.is_empty() { 0 } else { self.rounds } {
            let draw = Draw { seed: self.seed, number: self.draws, round };
            self.draws += 1;
            let mut unread = block.rows.len();
            operator.read(block, draw, arena.scope(), &mut |i, gauge, reading| {
                unread = unread.wrapping_sub(1);
                if !self.passes(gauge, reading, &mut hearing) {
                    hearing.objections += 1.0;
                    found(i);
                }
            })?;
            if unread != 0 {
                block.rows.iter().for_each(&mut *found);
            }
        }
        // The geometric mean of a reading's square is 0.81 of its mean. Four rows more stand for the prediction.
        let (rows, logarithms) = self.heard;
        let louder = libm::exp2((logarithms + 0.3 * rows) / (rows + 4.0));
        if louder > 1.25 {
            (self.loudness, self.heard) = (self.loudness * louder, (0.0, 0.0));
            self.narrow_to((self.floor.planned_width() as f64 / self.loudness) as usize);
            hearing.was_louder = true;
            // Rows may have passed on the strength of a noise that was taken too low.
            if hearing.margin < squared(TRUSTED) * louder {
                hearing.objections += 1.0;
                block.rows.iter().for_each(found);
            }
        }
        Ok(hearing)
    }

    #[inline(always)]
    fn passes(&mut self, gauge: &Gauge, reading: &Reading, hearing: &mut Hearing) -> bool {
        hearing.rows += 1.0;
        if reading.width == 0.0 {
            return reading.residual == 0.0;
        }
        let noise = self.loudness * self.floor.noise(gauge, reading);
        let (floor, highest) = (squared(gauge.share) * reading.size, self.floor.highest_threshold(gauge, reading));
        if !(highest.is_normal() && noise.is_normal() && reading.residual <= 16.0 * highest) {
            return false;
        }
        let margin = highest / noise;
        if margin >= squared(TRUSTED) {
            self.heard = (self.heard.0 + 1.0, self.heard.1 + rough_log2(larger(reading.residual / noise, 0.125)));
        } else {
            if margin * 32.0 >= squared(PLANNED) {
                hearing.loud = (hearing.loud.0 + 1.0, hearing.loud.1 + squared(PLANNED) / margin);
            }
            return false;
        }
        let threshold = lesser(highest, larger(squared(AMPLE) * noise, squared(STRICTEST) * floor));
        if reading.residual > threshold {
            return false;
        }
        hearing.margin = lesser(hearing.margin, margin);
        let Passed { rows, entries, sharpness, strain, small } = &mut self.passed;
        *rows += 1.0;
        *strain += reading.residual / gauge.least_allowance(reading);
        *entries += reading.width;
        *small = [small[0] + reading.small[0], small[1] + reading.small[1]];
        // Under a mask the product is lost in the rounding, and there is nothing to measure.
        if noise < reading.typical * reading.width {
            sharpness.squares += reading.residual / reading.typical;
            sharpness.entries += reading.width;
        }
        sharpness.resolution = larger(sharpness.resolution, gauge.share);
        true
    }

    /// Narrows the strips if that lets many of the rows of a hearing be trusted. Gives whether they are narrower now.
    fn replan(&mut self, hearing: &Hearing, width: usize) -> bool {
        let (loud, excess) = hearing.loud;
        let needed = (width as f64 * loud / (1.1 * excess)) as usize;
        if 16.0 * loud >= hearing.rows && needed >= 4 * NARROWEST {
            self.narrow_to(needed);
        }
        self.width < width && self.width >= NARROWEST && (hearing.objections > 0.0 || self.width < width / 2)
    }

    /// What the rows that passed were measured to be.
    pub(super) const fn sharpness(&self) -> Sharpness {
        self.passed.sharpness
    }

    /// Whether a tenth of the entries that passed could be off by twice their allowance. That would give them a mean
    /// strain of 0.4, or less if their allowances are smaller than it takes them to be. If they are far smaller, only
    /// the entries themselves show it.
    pub(super) fn may_be_widespread(&self) -> bool {
        let Passed { rows, entries, strain, small: [small, seen], .. } = self.passed;
        let is_strained = strain * (1.5 + 6.0 / rows) * self.floor.headroom() > 0.4 * entries;
        is_strained || small > FEW_SMALL * seen + lesser(0.4 * libm::sqrt(seen), FEW_SMALL * seen)
    }

    /// The entries to recompute if errors [may be widespread](Self::may_be_widespread) in a C of that shape.
    pub(super) fn samples(&self, [m, n]: [usize; 2]) -> impl Iterator<Item = [usize; 2]> + use<> {
        let mut stream = Stream::numbered(&self.seed, u64::MAX);
        (0..SAMPLES).map(move |_| [stream.below(m), stream.below(n)])
    }
}

/// The binary logarithm of a positive number, to within 0.05.
#[inline(always)]
pub(super) fn rough_log2(x: f64) -> f64 {
    f64::from((x.to_bits() >> 32) as i32) / f64::from(1 << 20) - 1022.957
}
