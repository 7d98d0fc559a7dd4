//! A prepared B for narrow products. Each round holds the sum of B·v, then B·v, and then v.

use super::claim::{Claim, Side};
use super::probe::Work;
use super::vector::Vector;
use crate::arena::{Arena, Full, part, part_mut};
use crate::options::Settings;
use crate::prepared::{Kind, Plan, Prepared, Trial, Writer};

pub(crate) fn plan(claim: &Claim<'_>, settings: &Settings) -> Plan {
    let confidence = settings.confidence();
    Plan { kind: Kind::Words, confidence, rounds: claim.rounds(confidence), variant: 0, largest: 0 }
}

/// Whether a plan's rounds give its confidence for the errors that this claim can have.
pub(crate) fn is_served(claim: &Claim<'_>, plan: &Plan) -> bool {
    claim.rounds(plan.confidence) <= plan.rounds
}

pub(crate) fn write(
    claim: &Claim<'_>,
    plan: &Plan,
    seed: &[u8; 32],
    mut arena: Arena<'_>,
    out: &mut Writer<'_>,
) -> Result<(), Full> {
    let (mut work, n) = (Work::new(claim, &mut arena)?, claim.lines(Side::Columns));
    for round in 0..plan.rounds {
        work.draw(claim, Side::Rows, seed, round);
        out.long(work.inner.vector().total() as u64);
        let words = work.inner.planes().iter().chain(part(work.probe, 0, n.next_multiple_of(2)));
        words.for_each(|&word| out.word(word as u32));
    }
    Ok(())
}

/// Applies the stored probes, and reads B only if they object.
#[inline(never)]
pub(crate) fn test(claim: &Claim<'_>, prepared: Prepared<'_>, mut arena: Arena<'_>) -> Result<Trial, Full> {
    let (mut work, k, n) = (Work::new(claim, &mut arena)?, claim.depth(), claim.lines(Side::Columns));
    let rounds = || {
        let rounds = prepared.body().chunks((8 + 8 * k + 4 * n.next_multiple_of(2)).max(1));
        rounds
            .filter_map(|round| round.split_first_chunk::<8>())
            .map(|(total, rest)| (i64::from_le_bytes(*total), part(rest, 0, 8 * k), part(rest, 8 * k, 4 * n)))
    };
    let mut passes = true;
    for (total, inner, probe) in rounds() {
        let (low, high) = words(inner, work.inner.room()).split_at_checked(k).unwrap_or_default();
        work.outer.set_residual(claim, Side::Rows, words(probe, work.probe), &(Vector { low, high }, total));
        passes &= work.outer.sums.planes().iter().all(|&x| x == 0);
    }
    if passes {
        return Ok(Trial::Passed);
    }
    for (_, inner, probe) in rounds() {
        work.outer.set_inner(claim.factor(Side::Columns), words(probe, work.probe), &mut work.inner);
        if work.inner.planes().iter().zip(inner.as_chunks().0).any(|(&own, &stored)| own != i32::from_le_bytes(stored))
        {
            return Ok(Trial::Changed);
        }
    }
    Ok(Trial::Objected)
}

/// Little-endian words where they lie; or if those cannot be read as they are, a copy in `room`.
#[inline(never)]
fn words<'a>(bytes: &'a [u8], room: &'a mut [i32]) -> &'a [i32] {
    match bytemuck::try_cast_slice(bytes) {
        Ok(words) if cfg!(target_endian = "little") => words,
        _ => {
            let words = part_mut(room, 0, bytes.len() / 4);
            words.iter_mut().zip(bytes.as_chunks().0).for_each(|(word, &bytes)| *word = i32::from_le_bytes(bytes));
            words
        }
    }
}
