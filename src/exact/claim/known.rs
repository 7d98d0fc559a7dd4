//! Wrong entries that are found and not yet recorded. A method takes them off the residual, and so looks for the rest
//! while C stays as it is.

use bytemuck::{Pod, Zeroable};

use super::Claim;
use crate::arena::{Arena, Halt, Need, part};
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
        let found = claim.c.integer(i, j);
        let place = claim.flip([i, j]).map(|index| index as u32);
        Self { place, found: bytemuck::must_cast(found), error: (truth - found.into()).words() }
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

    pub(crate) fn record(&self, claim: &Claim<'_>, findings: &mut Findings<'_>) {
        let [i, j] = self.place(claim);
        claim.judge(i, j, self.truth(), findings);
    }
}

/// A list of them.
pub(crate) struct Ledger<'a> {
    room: &'a mut [Known],
    len: usize,
}

impl<'a> Ledger<'a> {
    pub(crate) const fn need(capacity: usize) -> Need {
        Need::of::<Known>(capacity)
    }

    pub(crate) fn new(capacity: usize, arena: &mut Arena<'a>) -> Result<Self, Halt> {
        Ok(Self { room: arena.take(capacity)?, len: 0 })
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

    /// Adds the faults that `search` finds. It is told to stop at the first that does not fit, and then this gives
    /// `false`. The call's `findings` learn only how much it recomputed.
    pub(crate) fn collect(
        &mut self,
        claim: &Claim<'_>,
        findings: &mut Findings<'_>,
        search: impl FnOnce(&mut Findings<'_>) -> Result<(), Halt>,
    ) -> Result<bool, Halt> {
        let capacity = self.spare();
        let store = &mut |_: usize, fault: &Fault| {
            let [i, j] = claim.flip([fault.row, fault.col]);
            let truth = fault.expected.and_then(Scalar::integer).map_or_else(|| claim.truth(i, j), Into::into);
            self.push(Known::new(claim, i, j, truth));
        };
        let mut found = Findings::up_to(capacity as u64 + 1, FaultList { capacity, store });
        search(&mut found)?;
        findings.count_recomputed(found.recomputed());
        Ok(!found.are_complete())
    }

    pub(crate) fn truncate(&mut self, len: usize) {
        self.len = self.len.min(len);
    }

    pub(crate) fn record(&self, claim: &Claim<'_>, findings: &mut Findings<'_>) {
        self.room.iter().take(self.len).for_each(|known| known.record(claim, findings));
    }
}
