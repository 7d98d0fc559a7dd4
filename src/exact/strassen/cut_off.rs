//! Where tests make small products recurse. Every other build has hooks that do nothing.

/// The shortest side of a leaf, if a test has set it. Every product that is as large then recurses down to it.
#[cfg(not(test))]
pub(super) const fn cut_off() -> Option<usize> {
    None
}

/// Tells of a product of two leaves.
#[cfg(not(test))]
pub(super) const fn count_leaf() {}

#[cfg(test)]
pub(crate) use armed::*;

#[cfg(test)]
mod armed {
    use std::cell::Cell;

    thread_local! {
        static CUT_OFF: Cell<Option<usize>> = const { Cell::new(None) };
        static LEAVES: Cell<usize> = const { Cell::new(0) };
    }

    pub(crate) fn cut_off() -> Option<usize> {
        CUT_OFF.get()
    }

    pub(crate) fn count_leaf() {
        LEAVES.set(LEAVES.get() + 1);
    }

    /// Makes some calls on this thread with that cut-off, and gives how many products of leaves they took.
    pub(crate) fn with_cut_off(side: usize, calls: impl FnOnce()) -> usize {
        let before = LEAVES.get();
        CUT_OFF.set(Some(side));
        calls();
        CUT_OFF.set(None);
        LEAVES.get() - before
    }
}
