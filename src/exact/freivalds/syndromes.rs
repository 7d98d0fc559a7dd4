//! [Syndromes] modulo a number: Σ e, Σ e·x and Σ e·x² over the errors e of a line and their positions x.
//!
//! A single fault has s₁² = s₀·s₂ and x = s₁ / s₀. Modulo a prime, two faults never do.

use core::ops::ControlFlow;

use crate::arena::{Arena, Halt, Need, item, part_mut};
use crate::exact::claim::{Claim, Grid};
use crate::exact::residual::Lanes;
use crate::field::Modulus;
use crate::field::prime::PRIME_32;
use crate::kernel::Cpu;
use crate::search::{Block, Side, Syndromes};

const POWERS: usize = 3;

pub(super) struct PowerSums<'a> {
    lanes: Lanes,
    grid: Grid<'a>,
    /// For each side and line.
    sums: [&'a mut [[u64; POWERS]]; 2],
}

impl<'a> PowerSums<'a> {
    /// Their lanes, if the claim's ring can tell all positions apart.
    pub(super) fn lanes(cpu: Cpu, claim: &Claim<'_>) -> Option<Lanes> {
        let modulus = claim.modulus.filter(|_| claim.largest_error.is_none()).unwrap_or(PRIME_32);
        (claim.c.rows().max(claim.c.cols()) as u64 <= modulus.largest()).then(|| Lanes::modulo(cpu, modulus))
    }

    pub(super) fn need(Block { rows, cols }: Block<'_>) -> Need {
        Need::of::<[u64; POWERS]>(rows.len()) + Need::of::<[u64; POWERS]>(cols.len())
    }

    /// What measuring them takes for full speed.
    pub(super) fn measuring_need(lanes: &Lanes, claim: &Claim<'_>) -> Need {
        lanes.full_need(claim, POWERS)
    }

    pub(super) fn new(lanes: Lanes, grid: Grid<'a>, arena: &mut Arena<'a>) -> Result<Self, Halt> {
        Ok(Self { lanes, grid, sums: [arena.take(grid.rows.len())?, arena.take(grid.cols.len())?] })
    }
}

fn power(modulus: Modulus, position: usize, exponent: usize) -> u64 {
    (0..exponent).fold(1, |power, _| modulus.mul(power, position as u64))
}

impl Syndromes for PowerSums<'_> {
    fn measure(&mut self, side: Side, arena: Arena<'_>) -> Result<(), Halt> {
        let (lanes, sums) = (self.lanes, &mut *self.sums[side as usize]);
        let measure = |grid: Grid<'_>| {
            let start = grid.cols.hull().start;
            let mut draw = |exponent: usize, probe: &mut [u64]| {
                probe.fill(0);
                for (position, j) in grid.cols.iter().enumerate() {
                    part_mut(probe, j - start, 1).fill(power(lanes.modulus(0), position, exponent));
                }
            };
            let mut take = |exponent: usize, residues: &[u64]| {
                sums.iter_mut().zip(residues).for_each(|(sums, &x)| part_mut(sums, exponent, 1).fill(x));
                ControlFlow::Continue(())
            };
            lanes.apply((grid, &[]), POWERS, (&mut draw, &mut take), arena)
        };
        if side == Side::Rows { measure(self.grid) } else { self.grid.with_transposed(measure) }
    }

    fn single(&self, side: Side, line: usize) -> Option<usize> {
        let (q, [s0, s1, s2]) = (self.lanes.modulus(0), item(self.sums[side as usize], line));
        let inverse = Some(s0).filter(|_| q.mul(s1, s1) == q.mul(s0, s2)).and_then(|s0| q.inverse(s0))?;
        usize::try_from(q.mul(s1, inverse)).ok().filter(|&x| x < self.sums[side.other() as usize].len())
    }

    fn take_off(&mut self, side: Side, line: usize, crossing: usize) {
        let (q, [error, ..]) = (self.lanes.modulus(0), item(self.sums[side as usize], line));
        for (exponent, sum) in part_mut(self.sums[side.other() as usize], crossing, 1).iter_mut().flatten().enumerate()
        {
            *sum = q.mul_add(q.neg(error), power(q, line, exponent), *sum);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::matrix::{Indices, Matrix};
    use crate::search::guessed;
    use crate::testing::forest;
    use crate::types::Kernel;

    /// C is 2 throughout, but for equal errors.
    fn peel(q: u64, rows: Indices<'_>, faults: &[(usize, usize)]) -> [usize; 2] {
        let (ones, mut c) = ([1u32; 600], vec![2u32; 200 * 300]);
        faults.iter().for_each(|&(i, j)| c[300 * i + j] += 1);
        let view = |data, rows, cols| Matrix::row_major(data, rows, cols, cols).unwrap();
        let claim = Claim::modular(view(&ones[..], 200, 2), view(&ones, 2, 300), view(&c, 200, 300), Modulus::new(q));
        let (block, mut bytes) = (Block { rows, cols: Indices::all(300) }, [0; 1 << 14]);
        let lanes = PowerSums::lanes(Cpu::choose(Kernel::Auto).unwrap(), &claim).unwrap();
        guessed(&mut PowerSums::new(lanes, claim.grid(block), &mut Arena::new(&mut bytes)).unwrap(), block, faults)
    }

    #[test]
    fn peeling_finds_every_fault_of_a_forest_and_nothing_else() {
        let faults = forest(&mut fastrand::Rng::with_seed(1), (200, 300), 260);
        let wrong = Vec::from_iter((0..200).filter(|&i| faults.iter().any(|fault| fault.0 == i as usize)));
        assert_eq!(peel((1 << 31) - 1, Indices::List(&wrong), &faults), [260, 260]);
        assert_eq!(peel((1 << 61) - 1, Indices::all(200), &faults), [260, 260]);
    }

    #[test]
    fn peeling_gives_up_where_every_row_has_two() {
        let faults = Vec::from_iter((0..200).flat_map(|i| [(i, i), (i, i + 2)]));
        assert_eq!(peel(65521, Indices::all(200), &faults), [0, 0]);
    }
}
