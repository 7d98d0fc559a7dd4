//! A locate whose faults go to a tally, at the front of the arena.

use super::Job;
use crate::arena::{Arena, Need};
use crate::diagnosis::{Diagnosis, Tally};
use crate::float;
use crate::search::{FaultList, Goal};
use crate::types::Error;
use crate::types::features::{GENERAL, NO_WIDE, require};

impl Job<'_> {
    fn tally_need(&self) -> Need {
        Need::ALIGNMENT + Tally::need(self.c)
    }

    /// For a job that finds every fault.
    pub(crate) fn diagnosis_arena(&self) -> usize {
        (self.tally_need() + Need(self.full_arena())).0
    }

    /// The sentence counts lines from `base`.
    pub(crate) fn diagnose(&self, arena: &mut [u8], base: usize) -> Result<Diagnosis, Error> {
        require(GENERAL, NO_WIDE)?;
        let needed = (self.tally_need() + self.least_arena()).0;
        let too_small = Error::arena(needed);
        let (own, rest) = Some(arena)
            .filter(|all| all.len() >= needed)
            .and_then(|all| all.split_at_mut_checked(self.tally_need().0))
            .ok_or(too_small)?;
        let mut tally = Tally::new(self.c, self.product.ring, &mut Arena::new(own)).map_err(|_| too_small)?;
        let list = FaultList { capacity: usize::MAX, store: &mut |_, fault| tally.add(fault) };
        let report = self.run(Goal::Locate, rest, list, Clone::clone)?;
        let floats = self.general.as_ref().and_then(|general| general.limited().ok()?).zip(report.first);
        let allowance = floats.map_or(f64::INFINITY, |(claim, fault)| float::allowance(claim, fault.row, fault.col));
        Ok(tally.finish(report, allowance, base))
    }
}
