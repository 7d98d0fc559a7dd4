//! Freivalds' test: a nonzero E has E·v ≠ 0 for most probes v, and E·v takes one read of each matrix.
//!
//! A row where E·v is not zero holds a fault. One more read of B gives that row of E, and so a witness.

use crate::arena::{Arena, Halt};
use crate::exact::claim::Claim;
use crate::exact::residual::{Prober, Probes, Rounds};
use crate::kernel::Cpu;
use crate::search::Findings;

/// Each misses with a probability of at most 1/4.
const MOST_TRIES: usize = 32;

pub(crate) fn probes(cpu: Cpu, claim: &Claim<'_>, confidence: u32) -> Probes {
    Probes::new(cpu, claim, confidence, confidence).sharing_with_a_sketch(confidence)
}

pub(crate) fn freivalds(
    prober: &mut Prober,
    claim: &Claim<'_>,
    mut arena: Arena<'_>,
    findings: &mut Findings<'_>,
) -> Result<(), Halt> {
    let is_zero = prober.sketch_is_zero(claim.whole(), arena.scope())?;
    if is_zero == Some(true) {
        return Ok(());
    }
    // A sketch that objects is right. If the probes then miss, as weak ones may, they are drawn again.
    for _ in 0..if is_zero.is_some() { MOST_TRIES } else { 1 } {
        if let Some(i) = prober.first_wrong_row(claim.whole(), Rounds::All, arena.scope())? {
            return prober.witness(claim, i, arena, findings);
        }
    }
    is_zero.map_or(Ok(()), |_| Err(Halt::Unexplained))
}
