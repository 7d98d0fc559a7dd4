//! Künnemann's sampling verifier (his section 1.3): his [test](super::kunnemann) for t faults, and then entries that
//! are drawn at random and recomputed.
//!
//! A wrong C that passes the test has more than t faults among its m·n entries. So s samples all miss them with
//! probability at most exp(−s·(t + 1) / (m·n)), which is 2^−b for s = b·ln 2·m·n / (t + 1). For dense n × n matrices t
//! is n, and both parts take time Õ(n²).

use super::{Promise, kunnemann};
use crate::arena::{Arena, Halt, Need, try_part_mut};
use crate::exact::claim::{Claim, Known, entries};
use crate::matrix::Matrix;
use crate::search::random::Stream;
use crate::search::{Findings, Settings};

/// ln 2 in 1024ths. It is 3 in 10,000 too large, which also covers what [`draw`] lacks of being uniform.
const LN_2: u128 = 710;
/// About as much as the samples cost at the default confidence, in reads of two lines for each m·n / t.
const SAMPLING_READS: u128 = 48;
/// About as much as one more value of a line costs by chirps, in reads of an entry.
const CHIRP_READS: u128 = 32;
/// The samples that are recomputed together are at least this many.
const FEWEST_AT_ONCE: usize = 64;

/// The t at which the values and the samples take about equally long. It follows only from the shapes and the numbers
/// of stored entries, so a seed means the same samples on every CPU.
///
/// With V for a value and S for a sample, t·V + S·m·n / t is least at t² = m·n·S / V. For dense matrices that makes t
/// at most √(1.5·m·n) if they are large, and either part Õ(m·k + k·n + m·n).
fn balanced(claim: &Claim<'_>) -> u64 {
    let ((m, k, n), stored) = (claim.shape(), |matrix: &Matrix<'_>| matrix.entries() as u128);
    let [m, k, n] = [m, k, n].map(|len| len as u128);
    let all = stored(&claim.a) + stored(&claim.bt) + claim.addends().map(|(matrix, _)| stored(matrix)).sum::<u128>();
    let value = (all + m + k + n).min(CHIRP_READS * (2 * k + m.min(n)));
    // Over all entries of C, each line of A comes n times and each of B m times.
    let samples = (stored(&claim.a) * n + stored(&claim.bt) * m).max(m * n);
    (SAMPLING_READS * samples).checked_div(value).unwrap_or(0).isqrt().max(1) as u64
}

/// How many entries it takes to meet one of more than t faults, as surely as that.
fn sample_count(Promise { claim, t, .. }: Promise<'_>, confidence: u32) -> u64 {
    let (all, faults) = (claim.c.rows() as u128 * claim.c.cols() as u128, t as u128 + 1);
    let count = if faults > all { 0 } else { (u128::from(confidence) * LN_2 * all).div_ceil(1024 * faults) };
    count.try_into().unwrap_or(u64::MAX)
}

/// Samples that go together share one read of a sparse matrix.
fn at_once(claim: &Claim<'_>) -> usize {
    FEWEST_AT_ONCE.max(if claim.is_sparse() { claim.c.rows().saturating_add(claim.c.cols()) } else { 0 })
}

/// A number below a limit of at most 2^32. Each has at least 1 − 2^−32 of its share of the probability.
fn draw(stream: &mut Stream, limit: usize) -> usize {
    ((u128::from(stream.word()) * limit as u128) >> 64) as usize
}

pub(crate) fn need(claim: &Claim<'_>, settings: &Settings) -> Need {
    let sampling = Need::of::<Known>(at_once(claim)) + entries::need(claim, at_once(claim));
    kunnemann::need(Promise::new(settings.cpu, claim, balanced(claim)), 0).max(sampling)
}

#[inline(never)]
pub(crate) fn verify(
    claim: &Claim<'_>,
    settings: &Settings,
    mut arena: Arena<'_>,
    findings: &mut Findings<'_>,
) -> Result<(), Halt> {
    let promise = Promise::new(settings.cpu, claim, balanced(claim));
    kunnemann::verify(promise, arena.scope(), findings)?;
    let (mut left, mut stream) = (sample_count(promise, settings.confidence()), Stream::new(&settings.seed));
    let room = arena.take::<Known>(at_once(claim))?;
    while left > 0 && findings.witness().is_none() {
        let count = left.min(at_once(claim) as u64);
        let samples = try_part_mut(room, 0, count as usize)?;
        // One that is never recomputed must not look right.
        samples
            .fill_with(|| Known::guess(claim, [claim.c.rows(), claim.c.cols()].map(|len| draw(&mut stream, len)), 1));
        entries::recompute(claim, samples, arena.scope())?;
        findings.count_recomputed(count);
        samples.iter().for_each(|sample| sample.record(claim, findings));
        left -= count;
    }
    Ok(())
}
