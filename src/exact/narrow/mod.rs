//! *Narrow* products, such as quantised layers, in little code, stack and arena. This file only chooses the method.
//!
//! Their true values and errors fit a word with room to spare, so all arithmetic is modulo 2^64: no prime, division or
//! float. It serves a build without the feature `wide`; and any other in a small arena, or with a prepared operand.
//!
//! Firmware has no second look at a verdict, so these methods fail closed by themselves:
//!
//! - A kernel's results are counted, so one that does nothing cannot pass for a sum of zeros.
//! - Each vector that a true value rests on has a checksum outside the arena, which is compared after its last use.
//! - A probe with a flipped bit is still random, or else disagrees with itself, which is an objection.
//! - One flipped bit cannot clear a line's flag, and each line that a probe objects to must turn out to differ.

mod claim;
pub(crate) mod prepared;
mod probe;
mod recompute;
mod vector;

pub(crate) use claim::Claim;
#[cfg(feature = "capi")]
pub(crate) use claim::Operand;
use claim::Side;
use probe::Work;
use recompute::{SUSPECT, TO_JUDGE};

use crate::arena::{Arena, Halt, Need};
use crate::search::{Findings, Scope, Settings, spare_bits};
use crate::types::{Fault, Method};

/// The least confidence of probes that must show what others have objected to. A miss would end the call as if the
/// hardware had failed.
const BITS_TO_EXPLAIN: u32 = 32;

/// What a search is asked for.
pub(crate) struct Search {
    /// [`Method::Auto`], [`Method::Recompute`] or [`Method::Freivalds`].
    pub(crate) method: Method,
    pub(crate) scope: Scope,
    /// In bits.
    pub(crate) confidence: u32,
    /// Whether stored probes have objected, so that some entry must differ.
    pub(crate) has_objection: bool,
    pub(crate) seed: [u8; 32],
}

/// Takes a wrong entry, and tells whether the call needs no more.
pub(crate) type Record<'a> = &'a mut dyn FnMut(&Fault) -> bool;

/// The least that any method needs, and all that it can use: at most 128 + 15·(m + k + n).
pub(crate) fn need(claim: &Claim<'_>) -> Need {
    Work::need(claim)
}

/// [`Search::run`], for a plan.
pub(crate) fn search(
    claim: &Claim<'_>,
    settings: &Settings,
    arena: &mut Arena<'_>,
    findings: &mut Findings<'_>,
) -> Result<Method, Halt> {
    let (scope, confidence) = (findings.goal().scope(), settings.confidence());
    let search = Search { method: settings.method, scope, confidence, has_objection: false, seed: settings.seed };
    let (mut rows, mut cols) = (0, 0);
    let record = &mut |fault: &Fault| {
        findings.record(fault);
        findings.are_complete()
    };
    let method = search.run(claim, arena, record, |own_rows, own_cols| (rows, cols) = (own_rows, own_cols))?;
    findings.count_recomputed_grid(rows, cols);
    Ok(method)
}

impl Search {
    /// For a C that is not empty. Gives the method that ran.
    ///
    /// Probes flag the wrong rows, and if those are many, the wrong columns. Where they cross is recomputed. To verify,
    /// one wrong row must show; to find every fault, each of m + n lines. `tell` gets how many rows and columns those are.
    #[inline(never)]
    pub(crate) fn run(
        &self,
        claim: &Claim<'_>,
        arena: &mut Arena<'_>,
        record: Record<'_>,
        tell: impl FnOnce(usize, usize),
    ) -> Result<Method, Halt> {
        let mut work = Work::new(claim, &mut arena.scope());
        let work = work.as_mut().map_err(|&mut full| full)?;
        let (m, n, wants_all) = (claim.lines(Side::Rows), claim.lines(Side::Columns), self.scope == Scope::All);
        let bits = self.confidence + if wants_all { spare_bits(m.max(n)) } else { 0 };
        let rounds = claim.rounds(if wants_all || self.has_objection { bits.max(BITS_TO_EXPLAIN) } else { bits });
        let worth_probing = claim.rows_for_a_probe().saturating_mul(rounds as usize);
        let probes = self.method == Method::Freivalds || self.method == Method::Auto && m > worth_probing;

        work.flags.fill(TO_JUDGE);
        let rows = if probes { flag(work, &self.seed, rounds)? } else { m };
        work.outer.side = Side::Columns;
        let cols = if probes && wants_all && rows > worth_probing { flag(work, &self.seed, rounds)? } else { n };
        // Each line is copied once, so the side with fewer goes outside.
        work.outer.side = if rows <= cols { Side::Rows } else { Side::Columns };
        tell(rows, cols);
        let differs = rows > 0 && recompute::judge(work, record)?;
        if self.has_objection && !differs {
            return Err(Halt::Unexplained);
        }
        Ok(if probes { Method::Freivalds } else { Method::Recompute })
    }
}

/// Flags just the lines of the work's side that some rounds of probes object to, and counts them.
#[inline(never)]
fn flag(work: &mut Work<'_>, seed: &[u8; 32], rounds: u32) -> Result<usize, Halt> {
    let (Work { probe, inner, outer, flags }, mut count) = (work, 0);
    let [flags, _] = outer.split(flags)?;
    flags.fill(0);
    for round in 0..rounds {
        let probe = outer.draw(seed, if outer.side == Side::Rows { round } else { rounds + round }, probe)?;
        outer.set_inner(probe, inner)?;
        outer.set_residual(probe, &inner.vector()?)?;
        outer.sums.read(|i, residual| {
            if let Some(flag) = flags.get_mut(i).filter(|_| residual != 0) {
                count += usize::from(core::mem::replace(flag, SUSPECT) != SUSPECT);
            }
        })?;
    }
    Ok(count)
}
