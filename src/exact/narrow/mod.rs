//! *Narrow* products, such as quantised layers, in little code, stack and arena. This file only chooses the method.
//!
//! Their true values and errors fit a word with room to spare, so all arithmetic is modulo 2^64: no prime, division or
//! float. It serves a build without the feature `wide`; and any other in a small arena, or with a prepared operand.

mod claim;
pub(crate) mod prepared;
mod probe;
mod recompute;
mod vector;

pub(crate) use claim::Claim;
use claim::Side;
use probe::Work;

use crate::arena::{Arena, Halt, Need, part, part_mut};
use crate::search::{Findings, Scope, Settings, spare_bits};
use crate::types::Method;

/// The least that any method needs, and all that it can use: at most 128 + 15·(m + k + n).
pub(crate) fn need(claim: &Claim<'_>) -> Need {
    Work::need(claim)
}

/// For a C that is not empty. Gives the method that ran.
///
/// Probes flag the wrong rows, and if those are many, the wrong columns. Where they cross is recomputed. To verify, one
/// wrong row must show; to find every fault, each of m + n lines.
#[inline(always)]
pub(crate) fn search(
    claim: &Claim<'_>,
    settings: &Settings,
    arena: &mut Arena<'_>,
    findings: &mut Findings<'_>,
) -> Result<Method, Halt> {
    let mut work = Work::new(claim, &mut arena.scope());
    let work = work.as_mut().map_err(|&mut full| full)?;
    let (m, n, wants_all) =
        (claim.lines(Side::Rows), claim.lines(Side::Columns), findings.goal().scope() == Scope::All);
    let rounds = claim.rounds(settings.confidence() + if wants_all { spare_bits(m.max(n)) } else { 0 });
    let worth_probing = claim.rows_for_a_probe().saturating_mul(rounds as usize);
    let method = match settings.method {
        Method::Auto if m > worth_probing => Method::Freivalds,
        Method::Auto => Method::Recompute,
        named => named,
    };
    work.flags.fill(1);
    let rows = if method == Method::Freivalds { flag(work, &settings.seed, rounds) } else { m };
    work.outer.side = Side::Columns;
    let cols = if method == Method::Freivalds && wants_all && rows > worth_probing {
        flag(work, &settings.seed, rounds)
    } else {
        n
    };
    // Each line is copied once, so the side with fewer goes outside.
    work.outer.side = if rows <= cols { Side::Rows } else { Side::Columns };
    recompute::judge(work, findings);
    Ok(method)
}

/// Flags just the lines of the work's side that some rounds of probes show to be wrong, and counts them.
#[inline(never)]
fn flag(work: &mut Work<'_>, seed: &[u8; 32], rounds: u32) -> usize {
    let (claim, side, mut count) = (work.outer.claim, work.outer.side, 0);
    for round in 0..rounds {
        let len = work.draw(seed, if side == Side::Rows { round } else { rounds + round });
        work.outer.set_residual(part(work.probe, 0, len), &work.inner.vector());
        count = 0;
        for (i, flag) in part_mut(work.flags, claim.first_flag(side), claim.lines(side)).iter_mut().enumerate() {
            *flag = u8::from(round > 0 && *flag != 0 || work.outer.sums.get(i) != 0);
            count += usize::from(*flag);
        }
    }
    count
}
