//! Roche's MultiplyEC: the errors of a product are its residual.
//!
//! Over the integers rows are decoded modulo one prime, and probed modulo all. Each decoded entry is recomputed, and a
//! row is recorded once the probes find it right but for those entries.

use super::{Decoder, Errors, FEW_TERMS};
use crate::algebra::poly::sparse::Batch;
use crate::arena::{Arena, Halt, Need, part_mut};
use crate::exact::claim::{Claim, Grid, Known, Ledger};
use crate::exact::residual::{Elements, Prober};
use crate::exact::values::rows;
use crate::exact::{audit, recompute};
use crate::field::Field;
use crate::field::prime::PRIME_32;
use crate::kernel::Cpu;
use crate::search::{Block, Findings, Settings};

/// The terms for each row that the arena holds at full speed. With more, the rows go in batches.
const TERMS_AT_FULL_SPEED: usize = 16;

fn outline(claim: &Claim<'_>) -> Field {
    let prime = claim.transform_primes().first().copied().unwrap_or(PRIME_32);
    Decoder::outline(prime, claim.c.rows().max(claim.c.cols()))
}

/// What one batch of rows needs, if the probes take `probing`.
fn batch_need(cpu: Cpu, field: Field, batch: Batch, probing: Need) -> Need {
    let terms = batch.rows.saturating_mul(batch.terms);
    let decoding = Need::of::<u64>(terms).times(2) + Decoder::need(cpu, field, batch).max(probing);
    Ledger::need(terms) + Need::of::<u8>(batch.rows) + decoding
}

/// The least that it needs, which holds one term for each row; and what it takes for full speed.
pub(crate) fn needs(claim: &Claim<'_>, settings: &Settings) -> [Need; 2] {
    let (cpu, field, (m, _, n)) = (settings.cpu, outline(claim), claim.shape());
    let [least, full] = Elements { cpu, field }.needs(claim, usize::MAX);
    let full = full.max(super::probes(cpu, claim, settings.confidence()).full_need(claim));
    let batch = |rows: usize, terms: usize| Batch { rows, terms: terms.min(m.min(n)), exponents: m.min(n) as u64 };
    let least =
        batch_need(cpu, field, batch(m.max(n), 1), least).max(batch_need(cpu, field, batch(1, FEW_TERMS), least));
    let full = batch_need(cpu, field, batch(m.max(n), TERMS_AT_FULL_SPEED), full)
        .max(recompute::full_need(cpu, claim.whole()).min(Need(2 << 20)));
    [least, full.max(least)].map(|need| need.max(recompute::least_need(claim)) + super::own_need(m, n))
}

#[inline(never)]
pub(crate) fn repair(
    claim: &Claim<'_>,
    settings: &Settings,
    mut arena: Arena<'_>,
    findings: &mut Findings<'_>,
) -> Result<(), Halt> {
    let prober = Prober::new(super::probes(settings.cpu, claim, settings.confidence()), &settings.seed);
    let mut residual =
        Residual { claim: *claim, prober, decoder: Decoder::new(settings.cpu, outline(claim)), findings };
    let objection = super::run(&mut residual, (claim.c.rows(), claim.c.cols()), arena.scope())?;
    audit::explain(settings.cpu, claim, objection, arena, findings)
}

struct Residual<'a, 'b> {
    claim: Claim<'a>,
    prober: Prober,
    decoder: Decoder,
    findings: &'a mut Findings<'b>,
}

impl Errors for Residual<'_, '_> {
    const WANTS_MORE_ROWS: bool = true;

    fn transpose(&mut self) {
        self.claim = self.claim.transposed();
    }

    fn wrong_rows(&mut self, block: Block<'_>, arena: Arena<'_>, found: &mut dyn FnMut(usize)) -> Result<(), Halt> {
        super::wrong_rows(&mut self.prober, (self.claim.grid(block), &[]), arena, found)
    }

    fn correct(
        &mut self,
        block: Block<'_>,
        terms: usize,
        mut arena: Arena<'_>,
        left: &mut dyn FnMut(usize),
    ) -> Result<Option<u64>, Halt> {
        let (cpu, field, width) = (self.decoder.vectors.cpu, self.decoder.vectors.field, block.cols.len());
        let probing = Elements { cpu, field }.needs(&self.claim, 1)[0];
        let fits = |rows: usize| {
            // The last batch may be shorter, and a tree of other rows may take more.
            let need = |rows: usize| batch_need(cpu, field, Batch { rows, terms, exponents: width as u64 }, probing);
            need(rows).max(need(block.rows.len() % rows.max(1))) <= arena.room()
        };
        let heights = core::iter::successors(Some(block.rows.len()), |&rows| (rows > 1).then(|| rows.div_ceil(2)));
        let Some(height) = heights.filter(|_| !super::are_too_many(terms, width)).find(|&rows| fits(rows)) else {
            return Ok(None);
        };
        let mut count = 0;
        for rows in block.rows.blocks(height) {
            count += self.correct_batch(Block { rows, ..block }, terms, arena.scope(), left)?;
        }
        Ok(Some(count))
    }

    fn fall_back(&mut self, block: Block<'_>, arena: Arena<'_>) -> Result<(), Halt> {
        recompute::judge(self.decoder.vectors.cpu, self.claim.grid(block), arena, self.findings)
    }
}

impl Residual<'_, '_> {
    fn correct_batch(
        &mut self,
        block: Block<'_>,
        terms: usize,
        mut arena: Arena<'_>,
        left: &mut dyn FnMut(usize),
    ) -> Result<u64, Halt> {
        let (grid, rows) = (self.claim.grid(block), block.rows);
        let (mut ledger, is_left) = (Ledger::new(rows.len() * terms, &mut arena)?, arena.zeros::<u8>(rows.len())?);
        self.findings.count_recomputed(decode(&self.decoder, grid, terms, &mut ledger, arena.scope())?);
        let mut mark = |i: usize| rows.position(i).into_iter().for_each(|r| part_mut(is_left, r, 1).fill(1));
        super::wrong_rows(&mut self.prober, (grid, ledger.entries()), arena, &mut mark)?;
        rows.iter().zip(&*is_left).filter(|&(_, &is_left)| is_left != 0).for_each(|(i, _)| left(i));

        let is_done =
            |known: &&Known| rows.position(known.place(grid.claim)[0]).and_then(|r| is_left.get(r)) == Some(&0);
        let done = ledger.entries().iter().filter(is_done);
        Ok(done.map(|known| known.record(grid.claim, self.findings)).count() as u64)
    }
}

/// Adds to the ledger the entries that interpolation names, as long as recomputing them agrees. Gives how many it
/// recomputed.
fn decode(
    decoder: &Decoder,
    grid: Grid<'_>,
    terms: usize,
    ledger: &mut Ledger<'_>,
    mut arena: Arena<'_>,
) -> Result<u64, Halt> {
    let (mut values, mut recomputed) = (arena.table(grid.rows.len(), 2 * terms)?, 0);
    rows::evaluate(&decoder.vectors, grid, decoder.theta, &mut values, arena.scope())?;
    let found = decoder.interpolate(&values, grid.cols.len(), &mut arena)?;
    for (r, i) in grid.rows.iter().enumerate() {
        for (position, error) in found.of(r).into_iter().flatten() {
            let j = grid.cols.get(position as usize);
            let known = Known::new(grid.claim, i, j, grid.claim.truth(i, j));
            recomputed += 1;
            if known.error(decoder.vectors.field.base) != error || !ledger.push(known) {
                break;
            }
        }
    }
    Ok(recomputed)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::field::Modulus;
    use crate::matrix::Matrix;
    use crate::search::{FaultList, Goal};
    use crate::types::{Fault, Options};

    /// The last resort would make up for any interpolation that fails.
    struct WithoutLastResort<'a, 'b>(Residual<'a, 'b>);

    impl Errors for WithoutLastResort<'_, '_> {
        const WANTS_MORE_ROWS: bool = Residual::WANTS_MORE_ROWS;

        fn transpose(&mut self) {
            self.0.transpose();
        }

        fn wrong_rows(&mut self, block: Block<'_>, arena: Arena<'_>, found: &mut dyn FnMut(usize)) -> Result<(), Halt> {
            self.0.wrong_rows(block, arena, found)
        }

        fn correct(
            &mut self,
            block: Block<'_>,
            terms: usize,
            arena: Arena<'_>,
            left: &mut dyn FnMut(usize),
        ) -> Result<Option<u64>, Halt> {
            self.0.correct(block, terms, arena, left)
        }

        fn fall_back(&mut self, block: Block<'_>, _: Arena<'_>) -> Result<(), Halt> {
            panic!("{} rows are left", block.rows.len())
        }
    }

    #[test]
    fn interpolation_alone_finds_a_few_faults_in_each_row() {
        let (m, n, settings) = (90, 80, Settings::new(&Options::new()).unwrap());
        let wrong = Vec::from_iter((0..m * n).filter(|at| (at / n * 7 + at % n) % 40 == 0 && at % 11 != 0));
        let (ones, c) = ([1u32; 180], Vec::from_iter((0..m * n).map(|at| 2 - u32::from(wrong.contains(&at)))));
        let view = |data, rows, cols| Matrix::row_major(data, rows, cols, cols).unwrap().view();
        for prime in [3, 65521, (1 << 31) - 1] {
            let claim = Claim::modular(view(&ones[..], m, 2), view(&ones, 2, n), view(&c, m, n), Modulus::new(prime));
            let mut found = Vec::new();
            let store = &mut |_: usize, fault: &Fault| found.push(n * fault.row + fault.col);
            let findings = &mut Findings::new(Goal::Locate, FaultList { capacity: usize::MAX, store });
            let prober = Prober::new(crate::exact::roche::probes(settings.cpu, &claim, 60), &settings.seed);
            let residual = Residual { claim, prober, decoder: Decoder::new(settings.cpu, outline(&claim)), findings };
            crate::exact::roche::run(&mut WithoutLastResort(residual), (m, n), Arena::new(&mut vec![0; 1 << 20]))
                .unwrap();
            found.sort();
            assert_eq!(found, wrong, "modulo {prime}");
        }
    }
}
