//! A locate whose faults go to a tally, at the front of the arena.

use super::Plan;
use super::batch::{self, Order};
use crate::diagnosis::{Case, Diagnosis, Tally};
use crate::float;
use crate::search::{FaultList, Goal};
use crate::types::features::{GENERAL, NO_WIDE, require};
use crate::types::{Error, Fault};

impl Plan<'_> {
    /// For a plan that finds every fault.
    pub(crate) fn diagnosis_arena(&self) -> usize {
        self.budget.plus(Tally::need(self.c, self.open_rows())).full()
    }

    /// The sentence counts lines from `base`.
    pub(crate) fn diagnose(&self, arena: &mut [u8], base: usize) -> Result<Diagnosis, Error> {
        self.diagnose_with(arena, base, &mut |_| {})
    }

    /// It also shows each fault to `observe`.
    pub(crate) fn diagnose_with(
        &self,
        arena: &mut [u8],
        base: usize,
        observe: &mut (dyn FnMut(&Fault) + Send),
    ) -> Result<Diagnosis, Error> {
        require(GENERAL, NO_WIDE)?;
        let budget = self.leanest_budget().plus(Tally::need(self.c, self.open_rows()));
        let mut arena = budget.open(arena)?;
        let mut tally = Tally::new(self.c, self.open_rows(), self.product.ring, &mut arena)?;
        let store = &mut |_, fault: &Fault| {
            tally.add(fault);
            observe(fault);
        };
        let list = FaultList { capacity: usize::MAX, store };
        let report = self.run_in((Goal::Locate, Order::Rising), arena, list)?;
        let floats = self.limited().ok().flatten().zip(report.first);
        let allowance = floats.map_or(f64::INFINITY, |(claim, fault)| {
            let (p, i) = self.place(fault.row);
            float::allowance(&claim.member(p), i, fault.col)
        });
        let case = Case { product: self.product, c: self.c, options: &self.settings.floats };
        Ok(tally.finish(&case, report, allowance, base))
    }

    /// The rows whose faults may come in any order.
    fn open_rows(&self) -> usize {
        if batch::shares_b(self.product, self.c, &self.settings) {
            batch::most_rows(self.product)
        } else {
            self.c.rows()
        }
    }
}
