//! Wrong entries that are found and not yet recorded. A method takes them off the residual, and so looks for the rest
//! while C stays as it is.

use bytemuck::{Pod, Zeroable};

use super::{Claim, entries};
use crate::arena::{Arena, Halt, Need, part, try_item, try_part_mut};
use crate::field::{Modulus, Wide};
use crate::search::{FaultList, Findings};
use crate::types::{Fault, Scalar};

/// An entry that was recomputed, and is wrong.
#[derive(Clone, Copy, Debug, Pod, Zeroable)]
#[repr(C)]
pub(crate) struct Known {
    /// Its row and column in the caller's orientation.
    place: [u32; 2],
    /// What C holds, as an `i128`.
    found: [u64; 2],
    /// Its residual over the integers.
    error: [u64; 4],
}

impl Known {
    /// Entry (i, j), which should be `truth`.
    pub(crate) fn new(claim: &Claim<'_>, i: usize, j: usize, truth: Wide) -> Self {
        Self::with_found(claim, [i, j], claim.c.integer(i, j), truth)
    }

    /// An entry at which C holds `found`.
    pub(super) fn with_found(claim: &Claim<'_>, place: [usize; 2], found: i128, truth: Wide) -> Self {
        let place = claim.flip(place).map(|index| index as u32);
        Self { place, found: bytemuck::must_cast(found), error: (truth - found.into()).words() }
    }

    /// An entry whose error is thought to have that residue. It must be [confirmed](Ledger::confirm).
    pub(crate) fn guess(claim: &Claim<'_>, place: [usize; 2], error: u64) -> Self {
        Self::with_found(claim, place, 0, i128::from(error).into())
    }

    /// Its row and column in a claim.
    pub(crate) fn place(&self, claim: &Claim<'_>) -> [usize; 2] {
        claim.flip(self.place.map(|index| index as usize))
    }

    pub(crate) fn truth(&self) -> Wide {
        Wide::from_words(self.error) + bytemuck::must_cast::<_, i128>(self.found).into()
    }

    pub(crate) fn error(&self, modulus: Modulus) -> u64 {
        modulus.reduce_wide(Wide::from_words(self.error))
    }

    /// In the caller's orientation, unless it is right after all.
    pub(crate) fn fault(&self, claim: &Claim<'_>) -> Option<Fault> {
        let [i, j] = self.place(claim);
        // A sparse C would have to be searched for it.
        let found = claim.c.strided_view().map_or(bytemuck::must_cast(self.found), |c| c.get(i, j));
        claim.fault_of([i, j], found, self.truth())
    }

    pub(crate) fn record(&self, claim: &Claim<'_>, findings: &mut Findings<'_>) {
        self.fault(claim).into_iter().for_each(|fault| findings.record(&fault));
    }
}

/// A list of them.
pub(crate) struct Ledger<'a> {
    room: &'a mut [Known],
    len: usize,
    /// How many guesses it has recomputed, and not yet told any findings of.
    recomputed: u64,
}

impl<'a> Ledger<'a> {
    pub(crate) const fn need(capacity: usize) -> Need {
        Need::of::<Known>(capacity)
    }

    pub(crate) fn new(capacity: usize, arena: &mut Arena<'a>) -> Result<Self, Halt> {
        Ok(Self { room: arena.take(capacity)?, len: 0, recomputed: 0 })
    }

    pub(crate) fn entries(&self) -> &[Known] {
        part(self.room, 0, self.len)
    }

    /// How many more it holds.
    pub(crate) const fn spare(&self) -> usize {
        self.room.len() - self.len
    }

    /// Gives `false` if it is full.
    pub(crate) fn push(&mut self, known: Known) -> bool {
        let has_room = self.room.get_mut(self.len).map(|slot| *slot = known).is_some();
        self.len += usize::from(has_room);
        has_room
    }

    /// What [`Self::confirm`] needs for that many guesses.
    pub(crate) fn confirming_need(claim: &Claim<'_>, count: usize) -> Need {
        Need::of::<u64>(count) + entries::need(claim, count)
    }

    /// Recomputes the entries from `first` on, which are [guesses](Known::guess) modulo a number. It keeps those that
    /// were guessed right and are not zero, and gives `refuted` the places of the others.
    pub(crate) fn confirm(
        &mut self,
        claim: &Claim<'_>,
        (first, modulus): (usize, Modulus),
        mut arena: Arena<'_>,
        refuted: &mut dyn FnMut([usize; 2]),
    ) -> Result<(), Halt> {
        let entries = try_part_mut(self.room, first, self.len.saturating_sub(first))?;
        let (guesses, mut kept) = (arena.take::<u64>(entries.len())?, 0);
        guesses.iter_mut().zip(&*entries).for_each(|(guess, known)| *guess = known.error(modulus));
        entries::recompute(claim, entries, arena)?;
        for (at, &guess) in guesses.iter().enumerate() {
            let known = try_item(entries, at)?;
            if guess != 0 && known.error(modulus) == guess {
                try_part_mut(entries, kept, 1)?.fill(known);
                kept += 1;
            } else {
                refuted(known.place(claim));
            }
        }
        (self.len, self.recomputed) = (first + kept, self.recomputed + guesses.len() as u64);
        Ok(())
    }

    /// Adds the faults that `search` finds. It is told to stop at the first that does not fit, and then this gives
    /// `false`. The call's `findings` learn only how much it recomputed. For a sparse claim, the arena
    /// holds what [`entries::need`] asks.
    pub(crate) fn collect(
        &mut self,
        claim: &Claim<'_>,
        findings: &mut Findings<'_>,
        mut arena: Arena<'_>,
        search: impl FnOnce(Arena<'_>, &mut Findings<'_>) -> Result<(), Halt>,
    ) -> Result<bool, Halt> {
        let (first, capacity) = (self.len, self.spare());
        let store = &mut |_: usize, fault: &Fault| {
            let [i, j] = claim.flip([fault.row, fault.col]);
            self.push(match fault.expected.and_then(Scalar::integer) {
                _ if claim.is_sparse() => Known::guess(claim, [i, j], 0),
                truth => Known::new(claim, i, j, truth.map_or_else(|| claim.truth(i, j), Into::into)),
            });
        };
        let mut found = Findings::up_to(capacity as u64 + 1, FaultList { capacity, store });
        search(arena.scope(), &mut found)?;
        findings.count_recomputed(found.recomputed());
        let is_whole = !found.are_complete();
        if claim.is_sparse() {
            // A fault has only the low word of what a sparse C holds, and perhaps no truth.
            entries::recompute(claim, try_part_mut(self.room, first, self.len - first)?, arena)?;
        }
        Ok(is_whole)
    }

    pub(crate) fn truncate(&mut self, len: usize) {
        self.len = self.len.min(len);
    }

    pub(crate) fn record(&mut self, claim: &Claim<'_>, findings: &mut Findings<'_>) {
        self.record_some(claim, &|_| true, findings);
    }

    /// Records the entries in the rows that are chosen, and gives how many those are.
    pub(crate) fn record_some(
        &mut self,
        claim: &Claim<'_>,
        is_chosen: &dyn Fn(usize) -> bool,
        findings: &mut Findings<'_>,
    ) -> u64 {
        findings.count_recomputed(core::mem::take(&mut self.recomputed));
        let chosen = self.room.iter().take(self.len).filter(|known| is_chosen(known.place(claim)[0]));
        chosen.map(|known| known.record(claim, findings)).count() as u64
    }
}
