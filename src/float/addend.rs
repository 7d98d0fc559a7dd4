//! What a dense D has to say to a screen. A few rows tell how to go about it, and nothing but speed rests on those.

use core::array::from_fn;

use super::Claim;
use super::read::{Part, larger, lesser, modulus, squared, sum_of_lanes};
use super::screen::probing::least_square;
use super::screen::weights::{Addends, Weights};
use super::seal::Seal;
use crate::arena::{Arena, Halt, Need, try_part_mut};
use crate::kernel::{Cpu, keep_rolled};
use crate::matrix::{PIECE, Span};

/// The rows that are looked at, spread from the first to the last.
const PILOT_ROWS: u64 = 4;
/// An addend at least this large, in a column that also has one a thousand times smaller, is taken for a mask.
const MASK: f64 = 4096.0;
const LANES: usize = 8;

#[derive(Default)]
pub(super) struct Addend<'a> {
    /// For each column, the least |beta·d| of those rows; or nothing if there is no D.
    least: &'a [f64],
    seal: Seal,
    /// Whether all rows are alike.
    pub(super) is_bias: bool,
    /// Whether many columns are masked in some rows and not in others.
    pub(super) has_ragged_mask: bool,
    /// The mean of the |beta·d| that are no mask.
    pub(super) mean: f64,
}

/// What the columns so far have shown, in vector lanes.
#[derive(Default)]
struct Survey {
    /// How many are masked in some rows and not in others.
    ragged: [f64; LANES],
    /// Of the |beta·d| that are no mask.
    sum: [f64; LANES],
    /// The largest of their least |beta·d| that is finite.
    loudest: [f64; LANES],
}

impl Survey {
    /// Takes the |d| of some rows in some more columns, and gives the least |beta·d| of each. Zeros count for nothing.
    #[inline(always)]
    fn add(&mut self, beta: f64, rows: &[[f64; PIECE]]) -> [f64; PIECE] {
        let [mut least, mut most, mut sum] = [[f64::INFINITY; PIECE], [0.0; PIECE], [0.0; PIECE]];
        for row in rows {
            for at in 0..PIECE {
                let x = lesser(beta * row[at], f64::INFINITY);
                (least[at], most[at]) = (lesser(x, least[at]), larger(x, most[at]));
                sum[at] += if x < MASK { x } else { 0.0 };
            }
        }
        let is_ragged = |at: usize| (most[at] >= MASK) & (most[at] > 1e3 * least[at]);
        for first in (0..PIECE / LANES).map(|chunk| chunk * LANES) {
            keep_rolled();
            let finite = |at: usize| if least[at] < f64::INFINITY { least[at] } else { 0.0 };
            self.ragged = from_fn(|lane| self.ragged[lane] + if is_ragged(first + lane) { 1.0 } else { 0.0 });
            self.sum = from_fn(|lane| self.sum[lane] + sum[first + lane]);
            self.loudest = from_fn(|lane| larger(finite(first + lane), self.loudest[lane]));
        }
        least
    }
}

impl<'a> Addend<'a> {
    pub(super) fn need(claim: &Claim<'_>) -> Need {
        Need::of::<f64>(claim.d.map_or(0, |d| d.cols()))
    }

    pub(super) fn new(claim: &Claim<'_>, arena: &mut Arena<'a>) -> Result<Self, Halt> {
        let ((m, _, n), beta) = (claim.shape(), modulus(claim.beta));
        let Some(d) = claim.d.filter(|d| d.half.is_none()) else {
            return Ok(Self::default());
        };
        let (least, count) = (arena.take::<f64>(n)?, if d.is_bias() { 1 } else { PILOT_ROWS });
        let (mut survey, mut seal) = (Survey::default(), Seal::default());
        for (cols, least) in Span::all(n).blocks(PIECE).zip(least.chunks_mut(PIECE)) {
            let mut rows = [[0.0; PIECE]; PILOT_ROWS as usize];
            for (at, row) in (0..count).zip(&mut rows) {
                let i = (m.saturating_sub(1) as u64 * at / (PILOT_ROWS - 1)) as usize;
                d.read(claim.cpu, (i, cols.into()), Part::Modulus, row);
            }
            let own = claim.cpu.vectorized(
                #[inline(always)]
                || survey.add(beta, rows.get(..count as usize).unwrap_or_default()),
            );
            least.iter_mut().zip(own).for_each(|(least, own)| *least = own);
            seal.note(own.get(..least.len()).unwrap_or_default());
        }
        let (ragged, sum) = (sum_of_lanes(survey.ragged), sum_of_lanes(survey.sum));
        let loudest = survey.loudest.into_iter().fold(0.0, larger);
        // Loud columns are set apart only if they are few. Many are screened, and gauged by their addend.
        if !d.is_bias() && 8 * least.iter().filter(|x| (loudest / 4.0..=loudest).contains(x)).count() > n {
            least.iter_mut().filter(|x| x.is_finite()).for_each(|x| seal.change(x, |x| *x = 0.0));
        }
        let mean = sum / (count as f64 * n as f64);
        Ok(Self { least, seal, is_bias: d.is_bias(), has_ragged_mask: 8.0 * ragged > n as f64, mean })
    }

    /// A bias that has grown in the arena would have excused the errors of its column.
    pub(super) fn check(&self, cpu: Cpu) -> Result<(), Halt> {
        self.seal.check(cpu, &[self.least])
    }

    pub(super) const fn of_columns(&self) -> Addends<'a> {
        match self.is_bias {
            _ if self.least.is_empty() => Addends::None,
            true => Addends::Bias(self.least),
            false => Addends::Sampled(self.least),
        }
    }
}

/// The least square of a weighted |beta·d| in some columns of a row, if that passes `enough`. No size there is less.
pub(super) fn least_in_row(
    claim: &Claim<'_>,
    weights: &Weights<'_>,
    (i, cols): (usize, Span),
    enough: f64,
) -> Option<f64> {
    let (d, beta, mut least) = (claim.d.filter(|d| d.half.is_none())?, modulus(claim.beta), f64::INFINITY);
    let [mut row, mut own] = [[0.0; PIECE]; 2];
    for cols in cols.blocks(PIECE) {
        d.read(claim.cpu, (i, cols.into()), Part::Modulus, &mut row);
        weights.fill(claim.cpu, cols, try_part_mut(&mut own, 0, cols.len).ok()?).ok()?;
        let bits = claim.cpu.vectorized(
            #[inline(always)]
            || {
                // Numbers that are not negative have the order of their bits.
                let square = |(x, &weight): (&f64, &f64)| {
                    if weight > 0.0 { squared(beta * x * weight).to_bits() } else { u64::MAX }
                };
                row.iter().zip(&own).take(cols.len).map(square).fold(least.to_bits(), u64::min)
            },
        );
        least = Some(f64::from_bits(bits)).filter(|&least| least > enough)?;
    }
    (least_square(claim)..f64::INFINITY).contains(&least).then_some(least)
}
