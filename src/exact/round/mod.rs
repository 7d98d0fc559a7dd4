//! One round of correcting by rows: the body of Roche's loop, which the default search of a sparse claim takes too.
//!
//! The faults of every row that has few are guessed, from a few probes. The guesses are recomputed, and a row is
//! recorded once sure probes find it right but for those entries. So a wrong guess costs time, and nothing else.

mod sieve;

use super::claim::{Claim, Grid, Known, Ledger};
use super::recompute;
use super::residual::{Elements, Prober, Probes};
use super::roche::{self, Decoder};
use super::values::rows;
use crate::algebra::poly::sparse::Batch;
use crate::arena::{Arena, Halt, Need, part_mut};
use crate::field::prime::PRIME_32;
use crate::field::{Field, Modulus};
use crate::kernel::Cpu;
use crate::search::{Block, Findings};
use sieve::Sieve;

/// How the faults of a row are guessed.
#[derive(Clone, Copy)]
enum Way {
    /// From twice as many values of the row's polynomial, in a field of this [outline](Field::outline). Over the
    /// integers that is of one prime, and the probes take all.
    Interpolation(Field),
    /// Modulo a number that is not prime.
    Sieve(Modulus),
}

/// The rounds of a claim and its transpose.
#[derive(Clone, Copy)]
pub(super) struct Round {
    cpu: Cpu,
    way: Way,
}

/// What a round works on, and where its results go.
pub(super) struct Task<'a, 'b> {
    pub(super) grid: Grid<'a>,
    /// The most faults that it guesses in a row. The grid has at least as many columns.
    pub(super) terms: usize,
    pub(super) prober: &'a mut Prober,
    pub(super) findings: &'a mut Findings<'b>,
    /// Takes the rows that it has not corrected.
    pub(super) left: &'a mut dyn FnMut(usize),
}

impl Round {
    /// For a claim that is not Boolean.
    pub(super) fn new(cpu: Cpu, claim: &Claim<'_>) -> Self {
        let way = match claim.modulus.filter(|_| !claim.has_primes()) {
            Some(modulus) => Way::Sieve(modulus),
            None => {
                let prime = claim.transform_primes().first().copied().unwrap_or(PRIME_32);
                Way::Interpolation(Decoder::outline(prime, claim.c.rows().max(claim.c.cols())))
            }
        };
        Self { cpu, way }
    }

    /// The least that a batch of rows needs, and what it takes for full speed.
    pub(super) fn needs(&self, claim: &Claim<'_>, batch: Batch, probes: &Probes) -> [Need; 2] {
        let (cpu, terms) = (self.cpu, batch.rows.saturating_mul(batch.terms));
        let guessing = match self.way {
            Way::Interpolation(field) => Elements { cpu, field }
                .needs(claim, usize::MAX)
                .map(|probing| Need::of::<u64>(terms).times(2) + Decoder::need(cpu, field, batch).max(probing)),
            Way::Sieve(modulus) => Sieve::needs(cpu, modulus, claim),
        };
        let [least, full] = guessing.map(|need| need.max(Ledger::confirming_need(claim, terms)));
        [least, full.max(probes.full_need(claim))].map(|need| Ledger::need(terms) + Need::of::<u8>(batch.rows) + need)
    }

    /// About how many cycles it takes, if half of the terms are there.
    pub(super) fn cost(&self, grid: Grid<'_>, terms: usize, probes: &Probes) -> f32 {
        let (cpu, batch) = (self.cpu, batch(grid, terms));
        let guessing = match self.way {
            Way::Interpolation(field) => {
                Elements { cpu, field }.cost(grid, terms.saturating_mul(2)) + Decoder::cost(cpu, field, batch)
            }
            Way::Sieve(modulus) => Sieve::new(cpu, modulus, grid, terms).cost(),
        };
        let guesses = 0.5 * batch.rows as f32 * terms as f32;
        guessing + recompute::entries_cost(grid.claim, guesses) + probes.cost(grid, probes.surest(grid))
    }

    /// How many rows go at a time in that much room, if one does.
    pub(super) fn height(&self, grid: Grid<'_>, terms: usize, probes: &Probes, room: Need) -> Option<usize> {
        let all = batch(grid, terms);
        let need = |rows: usize| self.needs(grid.claim, Batch { rows, ..all }, probes)[0];
        let mut heights = core::iter::successors(Some(all.rows), |&rows| (rows > 1).then(|| rows.div_ceil(2)));
        // The last batch may be shorter, and a tree of other rows may take more.
        heights.find(|&rows| need(rows).max(need(all.rows % rows.max(1))) <= room)
    }

    /// Takes the rows a [height](Self::height) at a time, and gives how many entries it recorded.
    pub(super) fn run(&self, mut task: Task<'_, '_>, height: usize, mut arena: Arena<'_>) -> Result<u64, Halt> {
        let Grid { rows, cols, claim } = task.grid;
        rows.blocks(height).try_fold(0, |count, rows| {
            task.grid = claim.grid(Block { rows, cols });
            Ok(count + self.run_batch(&mut task, arena.scope())?)
        })
    }

    fn run_batch(&self, task: &mut Task<'_, '_>, mut arena: Arena<'_>) -> Result<u64, Halt> {
        let (grid @ Grid { claim, rows, .. }, terms) = (task.grid, task.terms);
        let (mut ledger, is_left) = (Ledger::new(rows.len() * terms, &mut arena)?, arena.zeros::<u8>(rows.len())?);
        let modulus = match self.way {
            Way::Interpolation(field) => {
                interpolate(&Decoder::new(self.cpu, field), (grid, terms), &mut ledger, arena.scope())?;
                field.base
            }
            Way::Sieve(modulus) => {
                Sieve::new(self.cpu, modulus, grid, terms).guess(
                    &mut task.prober.stream,
                    &mut ledger,
                    arena.scope(),
                )?;
                modulus
            }
        };
        ledger.confirm(claim, (0, modulus), arena.scope(), &mut |_| {})?;
        let mut mark = |i: usize| rows.position(i).into_iter().for_each(|r| part_mut(is_left, r, 1).fill(1));
        roche::wrong_rows(task.prober, (grid, ledger.entries()), arena, &mut mark)?;
        rows.iter().zip(&*is_left).filter(|&(_, &is_left)| is_left != 0).for_each(|(i, _)| (task.left)(i));
        let is_done = |i: usize| rows.position(i).and_then(|r| is_left.get(r)) == Some(&0);
        Ok(ledger.record_some(claim, &is_done, task.findings))
    }
}

fn batch(grid: Grid<'_>, terms: usize) -> Batch {
    Batch { rows: grid.rows.len(), terms, exponents: grid.cols.len() as u64 }
}

/// Adds to the ledger the guesses that interpolation makes, if each row has at most that many terms.
fn interpolate(
    decoder: &Decoder,
    (grid, terms): (Grid<'_>, usize),
    ledger: &mut Ledger<'_>,
    mut arena: Arena<'_>,
) -> Result<(), Halt> {
    let mut values = arena.table(grid.rows.len(), 2 * terms)?;
    rows::evaluate(&decoder.vectors, grid, decoder.theta, &mut values, arena.scope())?;
    let (found, largest) =
        (decoder.interpolate(&values, grid.cols.len(), &mut arena)?, decoder.vectors.field.base.largest());
    for (r, i) in grid.rows.iter().enumerate() {
        // An error lies in the prime field.
        for (position, error) in found.of(r).into_iter().flatten().take_while(|&(_, error)| error <= largest) {
            ledger.push(Known::guess(grid.claim, [i, grid.cols.get(position as usize)], error));
        }
    }
    Ok(())
}
