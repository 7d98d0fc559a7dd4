//! Work for several threads, each in an arena of its own.
//!
//! Their memory is a reserve beyond what one thread can use. So no choice that follows an arena's room depends on the
//! number of threads.

use super::{Arena, Halt, LINE, Need};
use crate::arena::Threads;

/// The entries of a matrix, or the terms of a product, that pay for waking a thread.
const GRAIN: usize = 1 << 16;

pub(super) struct Reserve<'a> {
    pub(super) bytes: &'a mut [u8],
    pub(super) threads: &'a Threads<'a>,
}

/// Some workers. What one leaves in its arena is still there for [`Self::arena`].
pub(crate) struct Crew<'a> {
    bytes: &'a mut [u8],
    each: usize,
    threads: &'a Threads<'a>,
}

impl Need {
    /// With a reserve for some threads, if one needs this much for a product with that many lines.
    pub(crate) fn for_threads(self, threads: &Threads<'_>, lines: usize) -> Self {
        match threads.count() {
            1 => self,
            count => self + (self + Self(lines).times(64) + Self(2 * LINE)).times(count),
        }
    }
}

impl<'a> Arena<'a> {
    /// What lies past the first `own` bytes is for the threads.
    pub(crate) fn with_threads(bytes: &'a mut [u8], own: Need, threads: &'a Threads<'a>) -> Self {
        let (own, bytes) = bytes.split_at_mut_checked(own.0.min(bytes.len())).unwrap_or_default();
        let (mut arena, mut rest) = (Self::new(own), Self::new(bytes));
        rest.align(LINE);
        arena.reserve = Some(Reserve { bytes: rest.bytes, threads });
        arena
    }

    /// How many workers that each need so much are worth it for that much work; at least one.
    pub(crate) fn workers(&self, each: Need, work: usize) -> usize {
        let fitting = |reserve: &Reserve<'_>| (reserve.bytes.len() / padded(each)).min(reserve.threads.count());
        self.reserve.as_ref().filter(|_| work >= 2 * GRAIN).map_or(1, fitting).min(work / GRAIN).max(1)
    }

    /// Up to as many as [`Self::workers`] gave; they share the reserve. One alone works in the arena itself.
    pub(crate) fn crew(&mut self, count: usize) -> Crew<'_> {
        match &mut self.reserve {
            Some(Reserve { bytes, threads }) if count > 1 => {
                Crew { each: bytes.len() / count / LINE * LINE, bytes, threads }
            }
            _ => Crew { each: self.bytes.len(), bytes: self.bytes, threads: &Threads::One },
        }
    }

    /// How many threads can each have a copy of this arena; at least one.
    #[cfg(target_has_atomic = "ptr")]
    pub(crate) fn copies(&self) -> usize {
        self.workers(self.room() + Need(LINE), usize::MAX)
    }

    /// Runs `work` in several [copies](Self::copies). Each has this arena's size and alignment, so that whatever
    /// follows the room is chosen alike in all; and no threads of its own.
    #[cfg(target_has_atomic = "ptr")]
    pub(crate) fn in_copies(&mut self, count: usize, work: &(dyn Fn(Arena<'_>) + Sync)) -> Result<(), Halt> {
        let (skip, len) = (self.bytes.as_ptr().addr() % LINE, self.bytes.len());
        self.crew(count).run(count, &|_, own| {
            work(Arena::new(own.bytes.get_mut(skip..skip + len).ok_or(Halt::Full)?));
            Ok(())
        })
    }
}

/// Workers share no cache line.
fn padded(each: Need) -> usize {
    (each.0.saturating_add(LINE - 1) / LINE * LINE).max(LINE)
}

impl Crew<'_> {
    /// Runs the first `count` workers.
    pub(crate) fn run(
        &mut self,
        count: usize,
        work: &(dyn Fn(usize, Arena<'_>) -> Result<(), Halt> + Sync),
    ) -> Result<(), Halt> {
        if count == 1 {
            return work(0, self.arena(0));
        }
        let bytes = self.bytes.get_mut(..count * self.each).ok_or(Halt::Full)?;
        self.threads
            .each(bytes, self.each, &|at, bytes| work(at, Arena::new(bytes)).is_ok())
            .then_some(())
            .ok_or(Halt::Skipped)
    }

    /// That of a worker. Taking the same from it gives the same memory.
    pub(crate) fn arena(&mut self, worker: usize) -> Arena<'_> {
        Arena { bytes: super::part_mut(self.bytes, worker * self.each, self.each), reserve: None }
    }
}
