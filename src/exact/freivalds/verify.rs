//! Freivalds' test: a nonzero E has E·v ≠ 0 for most probes v, and E·v takes one read of each matrix.
//!
//! A row where E·v is not zero holds a fault. One more read of B gives that row of E, and so a witness.

use crate::arena::{Arena, Halt};
use crate::exact::claim::Claim;
use crate::exact::residual::{Prober, Probes, Rounds};
use crate::kernel::Cpu;
use crate::search::Findings;

/// Where a sketch may come first, it and the probes each get half of the chance to miss.
pub(crate) fn probes(cpu: Cpu, claim: &Claim<'_>, confidence: u32) -> Probes {
    let bits = confidence + u32::from(Probes::can_sketch(claim));
    Probes::new(cpu, claim, bits, bits)
}

pub(crate) fn freivalds(
    prober: &mut Prober,
    claim: &Claim<'_>,
    mut arena: Arena<'_>,
    findings: &mut Findings<'_>,
) -> Result<(), Halt> {
    if prober.sketch_is_zero(claim.whole(), arena.scope())? == Some(true) {
        return Ok(());
    }
    match prober.first_wrong_row(claim.whole(), Rounds::All, arena.scope())? {
        Some(i) => prober.witness(claim, i, arena, findings),
        None => Ok(()),
    }
}
