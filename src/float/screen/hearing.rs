//! What a screen makes of the readings of one test: which rows pass, and what all of them say about the noise.
//!
//! The rule for a row has no branch, so that it takes [`ROWS`] of them in vector lanes.

use bytemuck::{Pod, Zeroable, must_cast};

use super::typical::ROWS;
use super::{AMPLE, Floor, Gauge, NARROWEST, PLANNED, STRICTEST, TRUSTED, rough_log2};
use crate::arena::Halt;
use crate::float::read::{larger, lesser, squared, sum_of_lanes};
use crate::kernel::{Cpu, keep_rolled, ones};
use crate::matrix::Indices;

/// The sums of a hearing are kept in this many lanes.
const LANES: usize = ROWS / 2;

/// What the probes made of one row of a strip. All but the width are squares of weighted numbers.
#[derive(Clone, Copy, Debug, Default, Pod, Zeroable)]
#[repr(C)]
pub(in crate::float) struct Reading {
    /// How many entries the probes met.
    pub(in crate::float) width: f64,
    /// The mean over the probes.
    pub(in crate::float) residual: f64,
    /// The sums over those entries: of their terms, of what C holds, and of beta·D.
    pub(in crate::float) terms: f64,
    pub(in crate::float) claimed: f64,
    pub(in crate::float) addend: f64,
    /// The operator's own rounding, in units of the accumulator's.
    pub(in crate::float) own_noise: f64,
    /// A typical entry of alpha·A·B, and the least that was seen.
    pub(in crate::float) typical: f64,
    pub(in crate::float) least: f64,
    /// How many entries may have an allowance far below that of the typical one, out of how many that were looked at.
    pub(in crate::float) small: [f64; 2],
    /// A lower bound on each entry's size; 0 if numbers left the range.
    pub(in crate::float) size: f64,
    /// A lower bound on each |alpha|·‖aᵢ‖·‖bⱼ‖.
    pub(in crate::float) reach: f64,
}

const FIELDS: usize = size_of::<Reading>() / size_of::<f64>();

/// Those of [`ROWS`] rows, field by field.
pub(in crate::float) struct Readings([[f64; ROWS]; FIELDS]);

impl Readings {
    pub(in crate::float) const EMPTY: Self = Self([[0.0; ROWS]; FIELDS]);

    #[inline(always)]
    pub(in crate::float) fn get(&self, r: usize) -> Reading {
        must_cast::<[f64; FIELDS], _>(core::array::from_fn(|field| self.0[field].get(r).copied().unwrap_or_default()))
    }

    #[inline(always)]
    pub(in crate::float) fn set(&mut self, r: usize, reading: Reading) {
        let fields: [f64; FIELDS] = must_cast(reading);
        if r < ROWS {
            (0..FIELDS).for_each(|field| self.0[field][r] = fields[field]);
        }
    }

    /// Whether something holds of any.
    #[inline(always)]
    pub(in crate::float) fn any(&self, holds: impl Fn(&Reading) -> bool) -> bool {
        (0..ROWS).fold(false, |any, r| any | holds(&self.get(r)))
    }
}

/// Sums over the rows that passed.
#[derive(Clone, Copy, Default, Pod, Zeroable)]
#[repr(C)]
pub(super) struct Passed {
    pub(super) rows: f64,
    pub(super) entries: f64,
    /// Those of a [`Sharpness`](crate::search::Sharpness).
    pub(super) squares: f64,
    pub(super) measured: f64,
    /// Of each entry's squared error over its squared least allowance.
    pub(super) strain: f64,
    /// Of [`Reading::small`].
    pub(super) small: [f64; 2],
}

impl Passed {
    pub(super) fn plus(self, other: Self) -> Self {
        let [own, other] = [self, other].map(must_cast::<_, [f64; size_of::<Self>() / size_of::<f64>()]>);
        must_cast(core::array::from_fn::<f64, { size_of::<Self>() / size_of::<f64>() }, _>(|at| own[at] + other[at]))
    }
}

/// Sums over all rows.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub(super) struct Tally {
    pub(super) passed: Passed,
    /// The rows whose noise is low enough to trust, and the sum of the logarithms of their reading over it.
    pub(super) heard: [f64; 2],
    /// The rows that were too loud for that, but not by far; and the sum of their noise over its planned level.
    loud: [f64; 2],
}

const SUMS: usize = size_of::<Tally>() / size_of::<f64>();

/// What the rule needs to know besides a row.
#[derive(Clone, Copy)]
struct Rule<'r> {
    floor: &'r Floor,
    /// How much louder than predicted the noise is taken to be, in squares.
    loudness: f64,
}

/// What it makes of one.
struct Ruling {
    passes: bool,
    tally: Tally,
    /// Its threshold over its noise, in squares; infinite unless it passes.
    margin: f64,
}

impl Rule<'_> {
    /// A row that does not count passes, and adds nothing.
    #[inline(always)]
    fn apply(&self, gauge: &Gauge, reading: &Reading, counts: bool) -> Ruling {
        let (noise, Reading { width, residual, typical, .. }) =
            (self.loudness * self.floor.noise(gauge, reading), *reading);
        let (floor, highest) = (squared(gauge.share) * reading.size, self.floor.highest_threshold(gauge, reading));
        let is_normal = |x: f64| (f64::MIN_POSITIVE..=f64::MAX).contains(&x);
        let is_sound = counts & (width != 0.0) & is_normal(highest) & is_normal(noise) & (residual <= 16.0 * highest);
        let (margin, loudness) = (highest / noise, residual / noise);
        let is_heard = is_sound & (margin >= squared(TRUSTED));
        let is_loud = is_sound & !is_heard & (margin * 32.0 >= squared(PLANNED));
        let threshold = lesser(highest, larger(squared(AMPLE) * noise, squared(STRICTEST) * floor));
        let passes = is_heard & (residual <= threshold);
        // Under a mask the product is lost in the rounding, and there is nothing to measure.
        let is_measured = passes & (noise < typical * width);

        let when = |holds: bool, x: f64| if holds { x } else { 0.0 };
        let passed = Passed {
            rows: when(passes, 1.0),
            entries: when(passes, width),
            squares: when(is_measured, residual / typical),
            measured: when(is_measured, width),
            strain: when(passes, gauge.strain(reading)),
            small: [when(passes, reading.small[0]), when(passes, reading.small[1])],
        };
        let heard = [when(is_heard, 1.0), when(is_heard, rough_log2(larger(loudness, 0.125)))];
        let loud = [when(is_loud, 1.0), when(is_loud, squared(PLANNED) / margin)];
        Ruling {
            passes: passes | !counts | (width == 0.0) & (residual == 0.0),
            tally: Tally { passed, heard, loud },
            margin: if passes { margin } else { f64::INFINITY },
        }
    }
}

/// Takes the readings of a test.
pub(in crate::float) struct Hearing<'h> {
    rule: Rule<'h>,
    /// Takes each row that does not pass.
    found: &'h mut dyn FnMut(usize),
    /// The width of the strip, if the screen may take a narrower one instead.
    narrowable: Option<usize>,
    pub(super) rows: usize,
    pub(super) objections: usize,
    /// The largest share of a floor in a row that passed.
    pub(super) resolution: f64,
    /// The fields of a [`Tally`], and the least [margin](Ruling::margin).
    sums: [[f64; LANES]; SUMS],
    margins: [f64; LANES],
}

impl<'h> Hearing<'h> {
    #[inline(always)]
    pub(super) fn new(
        (floor, loudness): (&'h Floor, f64),
        narrowable: Option<usize>,
        found: &'h mut dyn FnMut(usize),
    ) -> Self {
        let (sums, margins) = ([[0.0; LANES]; SUMS], [f64::INFINITY; LANES]);
        Self {
            rule: Rule { floor, loudness },
            found,
            narrowable,
            rows: 0,
            objections: 0,
            resolution: 0.0,
            sums,
            margins,
        }
    }

    /// Takes that of row `i`, whose entries are gauged so.
    pub(in crate::float) fn take_row(&mut self, i: usize, gauge: &Gauge, reading: &Reading) {
        let ruling = self.rule.apply(gauge, reading, true);
        self.sums.iter_mut().zip(must_cast::<_, [f64; SUMS]>(ruling.tally)).for_each(|(sums, own)| sums[0] += own);
        self.margins[0] = lesser(ruling.margin, self.margins[0]);
        self.rows += 1;
        if ruling.margin < f64::INFINITY {
            self.resolution = larger(self.resolution, gauge.share);
        } else if !ruling.passes {
            self.object(i);
        }
    }

    /// Takes those of up to [`ROWS`] rows that are dense throughout.
    pub(in crate::float) fn take_rows(&mut self, cpu: Cpu, rows: Indices<'_>, readings: &Readings) -> Result<(), Halt> {
        let (floor, loudness, len) = (*self.rule.floor, self.rule.loudness, rows.len().min(ROWS));
        let (sums, margins) = (&mut self.sums, &mut self.margins);
        let objections = cpu.vectorized(
            #[inline(always)]
            move || rule_on(Rule { floor: &floor, loudness }, (readings, len), sums, margins),
        );
        for r in ones(objections) {
            self.object(rows.try_get(r)?);
        }
        self.rows += len;
        if (objections.count_ones() as usize) < len && readings.get(0).width > 0.0 {
            self.resolution = larger(self.resolution, floor.gauge.share);
        }
        Ok(())
    }

    pub(super) fn object(&mut self, i: usize) {
        self.objections += 1;
        (self.found)(i);
    }

    pub(super) fn tally(&self) -> Tally {
        must_cast::<[f64; SUMS], _>(core::array::from_fn(|at| sum_of_lanes(self.sums[at])))
    }

    /// The least threshold over noise of a row that passed, in squares.
    pub(super) fn margin(&self) -> f64 {
        self.margins.into_iter().fold(f64::INFINITY, lesser)
    }

    /// The width in which many of the rows so far could be trusted that are too loud now, if the strip may be narrowed.
    pub(in crate::float) fn narrower(&self) -> Option<usize> {
        let (width, [loud, excess]) = (self.narrowable.filter(|_| self.objections > 0)?, self.tally().loud);
        let needed = (width as f64 * loud / (1.1 * excess)) as usize;
        (16.0 * loud >= self.rows as f64 && needed >= 4 * NARROWEST).then_some(needed)
    }
}

/// Notes the rulings on the first `len` readings, and gives a bit for each that does not pass.
#[inline(always)]
fn rule_on(
    rule: Rule<'_>,
    (readings, len): (&Readings, usize),
    sums: &mut [[f64; LANES]; SUMS],
    margins: &mut [f64; LANES],
) -> u64 {
    let (mut tallies, mut least, mut objections) = ([[0.0; ROWS]; SUMS], [0.0; ROWS], 0);
    for r in 0..ROWS {
        let ruling = rule.apply(&rule.floor.gauge, &readings.get(r), r < len);
        let fields: [f64; SUMS] = must_cast(ruling.tally);
        (0..SUMS).for_each(|at| tallies[at][r] = fields[at]);
        least[r] = ruling.margin;
        objections |= u64::from(!ruling.passes) << r;
    }
    for (sums, own) in sums.iter_mut().zip(&tallies) {
        keep_rolled();
        *sums = core::array::from_fn(|lane| sums[lane] + (own[lane] + own[LANES + lane]));
    }
    *margins = core::array::from_fn(|lane| lesser(lesser(least[lane], least[LANES + lane]), margins[lane]));
    objections
}
