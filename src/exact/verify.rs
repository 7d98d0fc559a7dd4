//! Freivalds' test: a nonzero E has E·v ≠ 0 for most probes v, and E·v takes one read of each matrix.
//!
//! A row where E·v is not zero holds a fault. One more read of B gives that row of E, and so a witness.

use crate::arena::{Arena, Full};
use crate::exact::claim::{Claim, Grid};
use crate::exact::residual::{Prober, Probes, Rounds};
use crate::findings::Findings;
use crate::kernel::Cpu;
use crate::matrix::Span;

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
) -> Result<(), Full> {
    if prober.sketch_is_zero(claim.whole(), arena.scope())? == Some(true) {
        return Ok(());
    }
    let Some(i) = prober.first_wrong_row(claim.whole(), Rounds::All, arena.scope())? else {
        return Ok(());
    };
    let row = Grid { rows: Span::one(i).into(), ..claim.whole() };
    if let Some(j) = row.with_transposed(|column| prober.first_wrong_row(column, Rounds::Exact, arena))? {
        claim.judge(i, j, claim.truth(i, j), findings);
    }
    Ok(())
}
