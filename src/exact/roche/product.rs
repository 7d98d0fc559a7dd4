//! Roche's MultiplyEC: the errors of a product are its residual.

use super::{Errors, FEW_TERMS};
use crate::algebra::poly::sparse::Batch;
use crate::arena::{Arena, Halt, Need};
use crate::exact::claim::Claim;
use crate::exact::residual::Prober;
use crate::exact::round::{Round, Task};
use crate::exact::{audit, recompute};
use crate::search::{Block, Findings, Settings};

/// The terms for each row that the arena holds at full speed. With more, the rows go in batches.
const TERMS_AT_FULL_SPEED: usize = 16;

/// The least that it needs, which holds one term for each row; and what it takes for full speed.
pub(crate) fn needs(claim: &Claim<'_>, settings: &Settings) -> [Need; 2] {
    let (cpu, (m, _, n)) = (settings.cpu, claim.shape());
    let (round, probes) = (Round::new(cpu, claim), super::probes(cpu, claim, settings.confidence()));
    let needs = |rows: usize, terms: usize| {
        round.needs(claim, Batch { rows, terms: terms.min(m.min(n)), exponents: m.min(n) as u64 }, &probes)
    };
    let least = needs(m.max(n), 1)[0].max(needs(1, FEW_TERMS)[0]);
    let full = needs(m.max(n), TERMS_AT_FULL_SPEED)[1].max(recompute::full_need(cpu, claim.whole()).min(Need(2 << 20)));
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
    let mut residual = Residual { claim: *claim, prober, round: Round::new(settings.cpu, claim), findings };
    let objection = super::run(&mut residual, (claim.c.rows(), claim.c.cols()), arena.scope())?;
    audit::explain(settings.cpu, claim, objection, arena, findings)
}

struct Residual<'a, 'b> {
    claim: Claim<'a>,
    prober: Prober,
    round: Round,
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
        arena: Arena<'_>,
        left: &mut dyn FnMut(usize),
    ) -> Result<Option<u64>, Halt> {
        let Self { claim, prober, round, findings } = self;
        let grid = claim.grid(block);
        if super::are_too_many(terms, block.cols.len()) {
            return Ok(None);
        }
        let height = round.height(grid, terms, &prober.probes, arena.room());
        height.map(|height| round.run(Task { grid, terms, prober, findings, left }, height, arena)).transpose()
    }

    /// A sparse matrix is read once for the values of a few.
    fn fewest_terms(&self, block: Block<'_>, room: Need) -> usize {
        let (grid, probes) = (self.claim.grid(block), &self.prober.probes);
        let are_cheap = self.claim.is_sparse()
            && self.round.cost(grid, FEW_TERMS, probes) < 2.0 * self.round.cost(grid, 1, probes)
            && self.round.height(grid, FEW_TERMS, probes, room) == Some(grid.rows.len());
        if are_cheap { FEW_TERMS } else { 1 }
    }

    fn fall_back(&mut self, block: Block<'_>, arena: Arena<'_>) -> Result<(), Halt> {
        recompute::judge(self.prober.probes.cpu, self.claim.grid(block), arena, self.findings)
    }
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
        let view = |data, rows, cols| Matrix::row_major(data, rows, cols, cols).unwrap();
        for prime in [3, 65521, (1 << 31) - 1] {
            let claim = Claim::modular(view(&ones[..], m, 2), view(&ones, 2, n), view(&c, m, n), Modulus::new(prime));
            let mut found = Vec::new();
            let store = &mut |_: usize, fault: &Fault| found.push(n * fault.row + fault.col);
            let findings = &mut Findings::new(Goal::Locate, FaultList { capacity: usize::MAX, store });
            let prober = Prober::new(crate::exact::roche::probes(settings.cpu, &claim, 60), &settings.seed);
            let residual = Residual { claim, prober, round: Round::new(settings.cpu, &claim), findings };
            crate::exact::roche::run(&mut WithoutLastResort(residual), (m, n), Arena::new(&mut vec![0; 1 << 20]))
                .unwrap();
            found.sort();
            assert_eq!(found, wrong, "modulo {prime}");
        }
    }
}
