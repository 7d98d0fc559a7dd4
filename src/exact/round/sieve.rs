//! Guesses of faults in a ring that has no division, from probes of zeros and ones.
//!
//! The columns are dealt at random into buckets, and numbered within each. One probe sums a bucket, and one more for
//! each bit sums those of its columns whose number has that bit. If a row has one fault in the bucket, each of those
//! sums is 0 or the whole, and together they spell its number. Two faults never look so, since some bit parts them.

use core::num::NonZeroUsize;
use core::ops::ControlFlow;

use crate::algebra::poly::log;
use crate::arena::{Arena, Halt, Need, item, part_mut};
use crate::exact::claim::{Claim, Grid, Known, Ledger};
use crate::exact::residual::{self, Lanes};
use crate::field::Modulus;
use crate::kernel::Cpu;
use crate::matrix::Span;
use crate::search::random::Stream;

pub(super) struct Sieve<'a> {
    lanes: Lanes,
    grid: Grid<'a>,
    /// The columns in a bucket; the last may have fewer.
    width: usize,
}

impl<'a> Sieve<'a> {
    /// With at most that many buckets.
    pub(super) fn new(cpu: Cpu, modulus: Modulus, grid: Grid<'a>, buckets: usize) -> Self {
        Self { lanes: Lanes::new(cpu, &[modulus], 1), grid, width: grid.cols.len().div_ceil(buckets.max(1)).max(1) }
    }

    /// The least that it needs for any grid of the claim or its transpose, and what it takes for full speed.
    pub(super) fn needs(cpu: Cpu, modulus: Modulus, claim: &Claim<'_>) -> [Need; 2] {
        let side = claim.c.rows().max(claim.c.cols());
        [residual::least_need(claim), Lanes::new(cpu, &[modulus], 1).full_need(claim, usize::MAX)]
            .map(|probing| Need::of::<u32>(side) + Need::of::<[u64; 2]>(side) + probing)
    }

    /// About how many cycles it takes.
    pub(super) fn cost(&self) -> f32 {
        self.lanes.cost(self.grid, self.count())
    }

    /// The probes of one bucket.
    fn period(&self) -> NonZeroUsize {
        NonZeroUsize::MIN.saturating_add(log(self.width))
    }

    fn count(&self) -> usize {
        self.grid.cols.len().div_ceil(self.width.max(1)).saturating_mul(self.period().get())
    }

    /// Adds to the ledger each fault that seems to be alone in its row and its bucket.
    pub(super) fn guess(&self, stream: &mut Stream, ledger: &mut Ledger<'_>, mut arena: Arena<'_>) -> Result<(), Halt> {
        let (Grid { claim, rows, cols }, period) = (self.grid, self.period());
        let dealt = arena.take::<u32>(cols.len())?;
        for (at, j) in cols.iter().enumerate() {
            // Fisher and Yates's shuffle, from the inside out.
            let other = stream.below(at + 1);
            let moved = if other < at { item(dealt, other) } else { j as u32 };
            part_mut(dealt, at, 1).fill(moved);
            part_mut(dealt, other, 1).fill(j as u32);
        }
        let bucket = |lane: usize| {
            let own = Span { start: lane / period * self.width, len: self.width }.meet(Span::all(dealt.len()));
            dealt.get(own.start..own.end()).unwrap_or_default()
        };
        let mut draw = |lane: usize, probe: &mut [u64]| {
            let has_bit =
                |number: usize| (lane % period).checked_sub(1).is_none_or(|bit| number >> (bit % 32) & 1 == 1);
            probe.fill(0);
            for (number, &j) in bucket(lane).iter().enumerate() {
                part_mut(probe, (j as usize).wrapping_sub(cols.hull().start), 1).fill(has_bit(number).into());
            }
        };
        // For each row: the sum of the bucket, or 0 once it cannot be a single fault; and the number so far.
        let readings = arena.zeros::<[u64; 2]>(rows.len())?;
        let mut take = |lane: usize, sums: &[u64]| {
            for ([whole, number], &sum) in readings.iter_mut().zip(sums) {
                match (lane % period).checked_sub(1) {
                    None => (*whole, *number) = (sum, 0),
                    Some(_) if sum == 0 => {}
                    Some(bit) if sum == *whole => *number |= 1 << (bit % 32),
                    Some(_) => *whole = 0,
                }
            }
            if (lane + 1) % period == 0 {
                for (i, &[error, number]) in rows.iter().zip(&*readings).filter(|(_, [whole, _])| *whole != 0) {
                    if let Some(&j) = bucket(lane).get(number as usize) {
                        ledger.push(Known::guess(claim, [i, j as usize], error));
                    }
                }
            }
            ControlFlow::Continue(())
        };
        self.lanes.apply((self.grid, &[]), self.count(), (&mut draw, &mut take), arena)
    }
}
