//! Multiplication as correction: the wrong entries of a C that is zero are the product's nonzeros (Künnemann's
//! Proposition 3.1). They come in any order, and two counting sorts put them in rows.

use super::Output;
use crate::arena::{Arena, Halt, Need, count_up, part_mut, running_sums};
use crate::exact::{Claim, Route};
use crate::search::{FaultList, Findings, Goal, Settings};
use crate::types::{Fault, Scalar};

/// A row and a column in one word, and the bits of a value.
type Entry = [u64; 2];

pub(super) fn need(claim: &Claim<'_>, capacity: usize, locating: Need) -> Need {
    let entries = Need::of::<Entry>(claim.whole().at_most(capacity));
    entries + locating.max(entries + Need::of::<usize>(claim.c.rows().max(claim.c.cols()).saturating_add(1)))
}

/// Gives `false` if the method gave up.
pub(super) fn multiply(
    claim: &Claim<'_>,
    settings: &Settings,
    mut arena: Arena<'_>,
    out: &mut Output<'_>,
) -> Result<bool, Halt> {
    let capacity = claim.whole().at_most(out.capacity());
    let (entries, mut unfit) = (arena.take::<Entry>(capacity)?, None);
    let store = &mut |slot: usize, &fault: &Fault| {
        let value = fault.expected.and_then(Scalar::integer);
        unfit = unfit.or(value.is_none().then_some(fault));
        part_mut(entries, slot, 1).fill([(fault.row as u64) << 32 | fault.col as u64, value.unwrap_or(0) as u64]);
    };
    let mut findings = Findings::new(Goal::Locate, FaultList { capacity, store });
    Route::to_search(claim, settings, arena.room()).search(claim, settings, arena.scope(), &mut findings)?;
    let (count, is_kept) = (findings.count(), !findings.has_given_up());
    out.count_recomputed(findings.recomputed());
    unfit.into_iter().for_each(|fault| out.refuse(fault));
    let Some(entries) = usize::try_from(count).ok().and_then(|count| entries.get_mut(..count)) else {
        out.count(count);
        return Ok(is_kept);
    };
    let (spare, starts) = (arena.take(entries.len())?, arena.take(claim.c.rows().max(claim.c.cols()) + 1)?);
    sort(entries, spare, starts, 0);
    sort(spare, entries, starts, 32);
    for &[place, value] in &*entries {
        out.push((place >> 32) as usize, (&[place as u32], &[value]), |x| claim.c.ty().value(x).into());
    }
    Ok(is_kept)
}

/// By 32 bits of the place, and keeping the order otherwise.
fn sort(from: &[Entry], to: &mut [Entry], starts: &mut [usize], shift: u32) {
    let key = |entry: &Entry| (entry[0] >> shift) as u32 as usize;
    starts.fill(0);
    from.iter().for_each(|entry| _ = count_up(starts, key(entry) + 1));
    running_sums(starts);
    from.iter().for_each(|entry| part_mut(to, count_up(starts, key(entry)), 1).fill(*entry));
}
