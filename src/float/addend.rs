//! What a dense D has to say to a screen. A few rows tell how to go about it, and nothing but speed rests on those.

use super::Claim;
use super::read::{Part, lesser, modulus, squared};
use super::screen::probing::least_square;
use super::screen::weights::{Addends, Weights};
use super::seal::Seal;
use crate::arena::{Arena, Halt, Need, try_part_mut};
use crate::kernel::Cpu;
use crate::matrix::{PIECE, Span};

/// The rows that are looked at, spread from the first to the last.
const PILOT_ROWS: u64 = 4;
/// An addend at least this large, in a column that also has one a thousand times smaller, is taken for a mask.
const MASK: f64 = 4096.0;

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
        let (mut ragged, mut sum, mut loudest, mut seal) = (0, 0.0, 0f64, Seal::default());
        for (cols, least) in Span::all(n).blocks(PIECE).zip(least.chunks_mut(PIECE)) {
            let (mut most, mut row) = ([0f64; PIECE], [0.0; PIECE]);
            least.fill(f64::INFINITY);
            for i in (0..count).map(|at| (m.saturating_sub(1) as u64 * at / (PILOT_ROWS - 1)) as usize) {
                d.read(claim.cpu, (i, cols.into()), Part::Modulus, &mut row);
                for ((least, most), x) in least.iter_mut().zip(&mut most).zip(&row) {
                    let x = lesser(beta * x, f64::INFINITY);
                    (*least, *most, sum) = (least.min(x), most.max(x), sum + if x < MASK { x } else { 0.0 });
                }
            }
            seal.note(least);
            ragged += least.iter().zip(most).filter(|&(&least, most)| most >= MASK && most > 1e3 * least).count();
            loudest = least.iter().filter(|x| x.is_finite()).fold(loudest, |loudest, &x| loudest.max(x));
        }
        // Loud columns are set apart only if they are few. Many are screened, and gauged by their addend.
        if !d.is_bias() && 8 * least.iter().filter(|x| (loudest / 4.0..=loudest).contains(x)).count() > n {
            least.iter_mut().filter(|x| x.is_finite()).for_each(|x| seal.change(x, |x| *x = 0.0));
        }
        let mean = sum / (count as f64 * n as f64);
        Ok(Self { least, seal, is_bias: d.is_bias(), has_ragged_mask: 8 * ragged > n, mean })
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
