//! A prepared B for narrow products. Each round holds the sum of B·v, then B·v, and then v.

use super::claim::{Claim, Side};
use super::probe::Work;
use crate::arena::{Arena, Halt, item, part, part_mut};
use crate::kernel::Words;
use crate::matrix::prepared::{Header, Kind, Prepared, Trial, Writer};
use crate::search::Settings;

pub(crate) fn header(claim: &Claim<'_>, settings: &Settings) -> Header {
    let confidence = settings.confidence();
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
    let mut work = Work::new(claim, &mut arena.scope())?;
    for round in 0..header.rounds {
        let n = work.draw(seed, round);
        out.long(work.inner.vector().1 as u64);
        let words = work.inner.planes().iter().chain(part(work.probe, 0, n.next_multiple_of(2)));
        words.for_each(|&word| out.word(word as u32));
    }
    Ok(())
}

/// Applies the stored probes, and reads B only if they object.
#[inline(always)]
pub(crate) fn test(claim: &Claim<'_>, prepared: &Prepared<'_>, arena: &mut Arena<'_>) -> Result<Trial, Halt> {
    let mut work = Work::new(claim, &mut arena.scope());
    let work = work.as_mut().map_err(|&mut full| full)?;
    Ok(if all_rounds(work, prepared, is_zero) {
        Trial::Passed
    } else if all_rounds(work, prepared, is_as_stored) {
        Trial::Objected
    } else {
        Trial::Changed
    })
}

/// Whether something holds of the bytes of each round.
#[inline(always)]
fn all_rounds(work: &mut Work<'_>, prepared: &Prepared<'_>, holds: fn(&mut Work<'_>, &[u8]) -> bool) -> bool {
    let (k, n) = (work.outer.claim.depth(), work.outer.claim.lines(Side::Columns));
    prepared.body().chunks((8 + 8 * k + 4 * (n + n % 2)).max(1)).all(|round| holds(work, round))
}

/// The bytes of B·v, and those of v.
#[inline(always)]
fn vectors<'a>(claim: &Claim<'_>, round: &'a [u8]) -> (&'a [u8], &'a [u8]) {
    (part(round, 8, 8 * claim.depth()), part(round, 8 + 8 * claim.depth(), 4 * claim.lines(Side::Columns)))
}

/// Whether the residual is.
#[inline(never)]
fn is_zero(work: &mut Work<'_>, round: &[u8]) -> bool {
    let ((inner, probe), total) = (vectors(work.outer.claim, round), item(round.as_chunks().0, 0));
    let (low, high) = words(inner, work.inner.room).split_at_checked(inner.len() / 8).unwrap_or_default();
    work.outer.set_residual(words(probe, work.probe), &(Words { low, high }, i64::from_le_bytes(total)));
    work.outer.sums.planes().iter().all(|&x| x == 0)
}

/// Whether B times the probe is.
#[inline(never)]
fn is_as_stored(work: &mut Work<'_>, round: &[u8]) -> bool {
    let (inner, probe) = vectors(work.outer.claim, round);
    work.outer.set_inner(words(probe, work.probe), &mut work.inner);
    work.inner.planes().iter().zip(inner.as_chunks().0).all(|(&own, &stored)| own == i32::from_le_bytes(stored))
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
