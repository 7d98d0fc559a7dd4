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
mod hearing;
pub(super) mod probes;
pub(super) mod probing;
pub(super) mod typical;
pub(super) mod weights;

pub(super) use floor::{Floor, Gauge, ROUNDING};
use hearing::Passed;
pub(super) use hearing::{Hearing, Reading, Readings};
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
/// The logarithm of a loudness that is worth a correction: 1.25.
const LOUDER: f64 = 0.322;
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
    /// Applies the probes of a draw to a block whose columns fill a span, and gives `hearing` each row's reading.
    /// If it leaves one out, all rows are suspect. It may stop once the hearing wants a [narrower](Hearing::narrower)
    /// strip.
    fn read(&mut self, block: Block<'_>, draw: Draw, arena: Arena<'_>, hearing: &mut Hearing<'_>) -> Result<(), Halt>;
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
    /// The largest share of a floor in a row that passed.
    resolution: f64,
}

/// What a test says about the plan of a screen.
#[derive(Clone, Copy)]
struct Lesson {
    has_objections: bool,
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
            resolution: 0.0,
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
            let (block, narrowable) = (strip.into(), Some(strip.len).filter(|_| !is_fixed && attempts_left > 0));
            let Lesson { has_objections, was_louder } = rows.test(OPEN, |rows, found| {
                self.try_block(operator, (Block { rows, cols: block }, narrowable), arena.scope(), found)
            })?;
            let is_narrower = self.width < if has_objections { strip.len } else { strip.len / 2 };
            let may_improve = !is_fixed && is_narrower && self.width >= NARROWEST || was_louder && has_objections;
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
        self.try_block(operator, (block, None), arena, found).map(drop)
    }

    /// `narrowable` is the width of the block, if a narrower strip may take its place.
    fn try_block(
        &mut self,
        operator: &mut dyn Operator,
        (block, narrowable): (Block<'_>, Option<usize>),
        mut arena: Arena<'_>,
        found: &mut dyn FnMut(usize),
    ) -> Result<Lesson, Halt> {
        let floor = self.floor;
        let mut hearing = Hearing::new((&floor, self.loudness), narrowable, found);
        for round in 0..if block.is_empty() { 0 } else { self.rounds } {
            let (draw, before) = (Draw { seed: self.seed, number: self.draws, round }, hearing.rows);
            self.draws += 1;
            operator.read(block, draw, arena.scope(), &mut hearing)?;
            if hearing.rows.wrapping_sub(before) != block.rows.len() {
                block.rows.iter().for_each(|i| hearing.object(i));
                break;
            }
        }
        let tally = hearing.tally();
        (self.passed, self.resolution) = (self.passed.plus(tally.passed), larger(self.resolution, hearing.resolution));
        self.heard = (self.heard.0 + tally.heard[0], self.heard.1 + tally.heard[1]);
        self.narrow_to(hearing.narrower().unwrap_or(usize::MAX));

        // The geometric mean of a reading's square is 0.81 of its mean. Four rows more stand for the prediction.
        let (rows, logarithms) = self.heard;
        let louder = Some((logarithms + 0.3 * rows) / (rows + 4.0)).filter(|&log| log > LOUDER).map(libm::exp2);
        if let Some(louder) = louder {
            (self.loudness, self.heard) = (self.loudness * louder, (0.0, 0.0));
            self.narrow_to((self.floor.planned_width() as f64 / self.loudness) as usize);
            // Rows may have passed on the strength of a noise that was taken too low.
            if hearing.margin() < squared(TRUSTED) * louder {
                block.rows.iter().for_each(|i| hearing.object(i));
            }
        }
        Ok(Lesson { has_objections: hearing.objections > 0, was_louder: louder.is_some() })
    }

    /// What the rows that passed were measured to be.
    pub(super) const fn sharpness(&self) -> Sharpness {
        Sharpness { resolution: self.resolution, squares: self.passed.squares, entries: self.passed.measured }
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
