//! A prepared B for narrow products. Each round holds the sum of B·v, then B·v, and then v.

use super::claim::{Claim, Side};
use super::probe::Work;
use super::vector::Vector;
use crate::arena::{Arena, Halt, try_part, try_part_mut};
use crate::kernel::Words;
use crate::matrix::prepared::{Header, Kind, Prepared, Trial, Writer};

/// For that many bits of confidence.
pub(crate) fn header(claim: &Claim<'_>, confidence: u32) -> Header {
    Header { kind: Kind::Words, confidence, rounds: claim.rounds(confidence), variant: 0, largest: 0 }
}

/// Whether a header's rounds give its confidence for the errors that this claim can have.
pub(crate) fn is_served(claim: &Claim<'_>, header: &Header) -> bool {
    claim.rounds(header.confidence) <= header.rounds
}

pub(crate) fn write(
    claim: &Claim<'_>,
    header: &Header,
    seed: &[u8; 32],
    mut arena: Arena<'_>,
    out: &mut Writer<'_>,
) -> Result<(), Halt> {
    let Work { probe: room, inner, outer, .. } = &mut Work::new(claim, &mut arena.scope())?;
    for round in 0..header.rounds {
        let probe = outer.draw(seed, round, room)?;
        outer.set_inner(probe, inner)?;
        out.long(inner.vector()?.total as u64);
        let padded = probe.len().next_multiple_of(2);
        inner.planes()?.iter().chain(try_part(room, 0, padded)?).for_each(|&word| out.word(word as u32));
    }
    Ok(())
}

/// Applies the stored probes, and reads B only if they object.
#[inline(never)]
pub(crate) fn test(claim: &Claim<'_>, prepared: &Prepared<'_>, arena: &mut Arena<'_>) -> Result<Trial, Halt> {
    let mut work = Work::new(claim, &mut arena.scope());
    let work = work.as_mut().map_err(|&mut full| full)?;
    if all_rounds(work, prepared, Question::IsResidualZero)? {
        return Ok(Trial::Passed);
    }
    // A bit that flips in the copy of a probe looks like a change of B, but not twice.
    for _ in 0..2 {
        if all_rounds(work, prepared, Question::IsProductAsStored)? {
            return Ok(Trial::Objected);
        }
    }
    Ok(Trial::Changed)
}

/// The words of a stored round.
#[inline(always)]
const fn round_len(k: usize, n: usize) -> usize {
    2 + 2 * k + n + n % 2
}

/// The low and the high parts of B·v, and v.
pub(crate) fn stored_round(prepared: Prepared<'_>, round: usize, [k, n]: [usize; 2]) -> Result<[&[[u8; 4]]; 3], Halt> {
    let stored = try_part(prepared.body().as_chunks().0, round * round_len(k, n), round_len(k, n))?;
    Ok([try_part(stored, 2, k)?, try_part(stored, 2 + k, k)?, try_part(stored, 2 + 2 * k, n)?])
}

/// What can be asked of a stored round.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Question {
    IsResidualZero,
    /// The product is B·v.
    IsProductAsStored,
}

/// Whether the answer is yes for each round.
#[inline(never)]
fn all_rounds(work: &mut Work<'_>, prepared: &Prepared<'_>, question: Question) -> Result<bool, Halt> {
    let Work { probe: room, inner, outer, .. } = work;
    let (k, n, mut rest) = (outer.claim.depth(), outer.claim.lines(Side::Columns), prepared.body().as_chunks().0);
    loop {
        let (round, later) = rest.split_at_checked(round_len(k, n)).ok_or(Halt::Skipped)?;
        let (total, stored) = round.split_first_chunk::<2>().ok_or(Halt::Skipped)?;
        let (product, probe) = (try_part(stored, 0, 2 * k)?, words(try_part(stored, 2 * k, n)?, room)?);
        let total = i64::from_le_bytes(bytemuck::must_cast(*total));
        let holds = if question == Question::IsResidualZero {
            let (low, high) = words(product, inner.room)?.split_at_checked(k).ok_or(Halt::Skipped)?;
            outer.set_residual(probe, &Vector { words: Words { low, high }, total })?;
            let residual = outer.sums.vector()?.words;
            residual.high.is_empty() && residual.low.iter().all(|&low| low == 0)
        } else {
            outer.set_inner(probe, inner)?;
            inner.vector()?.total == total
                && inner.planes()?.iter().zip(product).all(|(&own, &stored)| own == i32::from_le_bytes(stored))
        };
        if !holds || later.is_empty() {
            return Ok(holds);
        }
        rest = later;
    }
}

/// Little-endian words where they lie; or if those cannot be read as they are, a copy in `room`.
#[inline(never)]
fn words<'a>(stored: &'a [[u8; 4]], room: &'a mut [i32]) -> Result<&'a [i32], Halt> {
    match bytemuck::try_cast_slice(stored) {
        Ok(words) if cfg!(target_endian = "little") => Ok(words),
        _ => {
            let words = try_part_mut(room, 0, stored.len())?;
            words.iter_mut().zip(stored).for_each(|(word, &bytes)| *word = i32::from_le_bytes(bytes));
            Ok(words)
        }
    }
}
