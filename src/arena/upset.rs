//! Where the campaign in `tests/internal/upsets` makes a call go wrong. Every other build has hooks that do nothing.

/// What may silently do nothing.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Step {
    /// Taking a [part](super::part) of a slice, or an item.
    Access,
    /// One call of a kernel.
    Pass,
}

/// Whether this step is to do nothing.
#[cfg(not(all(test, not(debug_assertions))))]
#[inline(always)]
pub(crate) const fn strikes(_: Step) -> bool {
    false
}

/// Tells of bytes that an arena has handed out.
#[cfg(not(all(test, not(debug_assertions))))]
#[inline(always)]
pub(super) const fn lend(_: &mut [u8]) {}

#[cfg(all(test, not(debug_assertions)))]
pub(crate) use armed::*;

#[cfg(all(test, not(debug_assertions)))]
mod armed {
    #![allow(unsafe_code)]

    use std::cell::RefCell;
    use std::collections::BTreeMap;
    use std::panic::Location;

    use super::Step;

    /// A kind of step, and the place in the source that takes it.
    pub(crate) type Site = (Step, &'static Location<'static>);

    #[derive(Clone, Copy, Debug, PartialEq)]
    pub(crate) enum Upset {
        /// Nothing goes wrong, and the steps of each site are counted.
        None,
        /// At that step of the call, a bit flips. `choice` picks one of the buffers in use, and then the bit.
        Flip { step: u64, choice: u64 },
        /// That step of a site does nothing.
        Once(Site, u64),
        /// No step of a site does anything.
        Always(Site),
        /// No kernel does anything.
        AllPasses,
    }

    pub(crate) struct Run {
        upset: Upset,
        /// A call that takes more steps is in an endless loop.
        most_steps: u64,
        pub(crate) steps: u64,
        /// With [`Upset::None`] for every site, and else for the one that is upset.
        pub(crate) counts: BTreeMap<Site, u64>,
        /// The buffers in use, and where each was taken.
        lent: Vec<(*mut [u8], &'static Location<'static>)>,
        /// The buffer and the bit that flipped, and the step before which it did.
        pub(crate) flipped: Option<(&'static Location<'static>, usize, &'static Location<'static>)>,
    }

    thread_local!(static RUN: RefCell<Option<Run>> = const { RefCell::new(None) });

    /// Makes a call on this thread under an upset.
    pub(crate) fn under<R>(upset: Upset, most_steps: u64, call: impl FnOnce() -> R) -> (R, Run) {
        RUN.set(Some(Run { upset, most_steps, steps: 0, counts: BTreeMap::new(), lent: Vec::new(), flipped: None }));
        (call(), RUN.take().unwrap())
    }

    #[track_caller]
    pub(crate) fn strikes(step: Step) -> bool {
        let site = (step, Location::caller());
        RUN.with_borrow_mut(|run| run.as_mut().is_some_and(|run| run.step(site)))
    }

    #[track_caller]
    pub(in crate::arena) fn lend(bytes: &mut [u8]) {
        let (taker, bytes) = (Location::caller(), core::ptr::from_mut(bytes));
        RUN.with_borrow_mut(|run| {
            if let Some(run) = run.as_mut().filter(|_| !bytes.is_empty()) {
                // An arena is a stack, so all that lay here or beyond is free again.
                run.lent.retain(|(other, _)| other.addr() < bytes.addr());
                run.lent.push((bytes, taker));
            }
        });
    }

    impl Run {
        fn step(&mut self, site: Site) -> bool {
            self.steps += 1;
            if self.steps > self.most_steps {
                std::panic::resume_unwind(Box::new("the call does not end"));
            }
            match self.upset {
                Upset::None => _ = self.count(site),
                Upset::Flip { step, choice } if self.steps >= step && self.flipped.is_none() => self.flip(choice, site),
                Upset::Flip { .. } => {}
                Upset::Once(struck, nth) => return site == struck && self.count(site) == nth + 1,
                Upset::Always(struck) => return site == struck,
                Upset::AllPasses => return site.0 == Step::Pass,
            }
            false
        }

        fn count(&mut self, site: Site) -> u64 {
            let count = self.counts.entry(site).or_default();
            *count += 1;
            *count
        }

        fn flip(&mut self, choice: u64, (_, step): Site) {
            if let Some(&(bytes, taker)) = self.lent.get((choice >> 32) as usize % self.lent.len().max(1)) {
                let bit = choice as u32 as usize % (8 * bytes.len());
                let byte = bytes.cast::<u8>().wrapping_add(bit / 8);
                // SAFETY: the byte lies in the arena of the call that is running. That the call has borrowed it is the
                // point: a fault of the hardware does not ask either.
                unsafe { byte.write_volatile(byte.read_volatile() ^ 1 << (bit % 8)) };
                self.flipped = Some((taker, bit, step));
            }
        }
    }
}
