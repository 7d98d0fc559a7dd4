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

use crate::arena::{Arena, Full, Need};
use crate::findings::{Findings, Scope};
use crate::options::{Method, Settings};

/// The least that any method needs, and all that it can use: at most 400 + 15·(m + k + n).
pub(crate) fn need(claim: &Claim<'_>) -> Need {
    Work::need(claim) + Need::of::<u8>(claim.lines(Side::Rows)) + Need::of::<u8>(claim.lines(Side::Columns))
}

/// For a C that is not empty. Gives the method that ran.
///
/// Probes flag the wrong rows, and if those are many, the wrong columns. Where they cross is recomputed. To verify, one
/// wrong row must show; to find every fault, each of m + n lines.
#[inline(never)]
pub(crate) fn search(
    claim: &Claim<'_>,
    settings: &Settings,
    mut arena: Arena<'_>,
    findings: &mut Findings<'_>,
) -> Result<Method, Full> {
    let (m, n, wants_all) =
        (claim.lines(Side::Rows), claim.lines(Side::Columns), findings.goal().scope() == Scope::All);
    let (rows, cols) = (arena.zeros::<u8>(m)?, arena.zeros::<u8>(n)?);
    let mut work = Work::new(claim, &mut arena)?;
    let spare_bits = if wants_all { 1 + usize::BITS - m.max(n).leading_zeros() } else { 0 };
    let rounds = claim.rounds(settings.confidence() + spare_bits);
    let probes_beat = |lines: usize| claim.probe_cost().saturating_mul(rounds.into()) < claim.recompute_cost(lines);
    let method = match settings.method {
        Method::Auto if probes_beat(m) => Method::Freivalds,
        Method::Auto => Method::Recompute,
        named => named,
    };
    let count = |flags: &[u8]| flags.iter().map(|&flag| usize::from(flag)).sum::<usize>();
    match method {
        Method::Freivalds => work.flag(claim, Side::Rows, (&settings.seed, 0..rounds), rows),
        _ => rows.fill(1),
    }
    let flagged = count(rows);
    match method == Method::Freivalds && wants_all && probes_beat(flagged) {
        true => work.flag(claim, Side::Columns, (&settings.seed, rounds..2 * rounds), cols),
        false if flagged == 0 => return Ok(method),
        false => cols.fill(1),
    }
    // Each line is copied once, so the side with fewer goes outside.
    let (side, lines, across) =
        if flagged <= count(cols) { (Side::Rows, rows, cols) } else { (Side::Columns, cols, rows) };
    recompute::judge(claim, side, [lines, across], &mut work, findings);
    Ok(method)
}
