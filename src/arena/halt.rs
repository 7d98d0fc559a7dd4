//! Why a method stops short of a verdict.

use core::ffi::CStr;

/// A step contradicted another. On sound hardware that takes a miss of probes with 32 bits or more, so the call ends
/// as an internal error.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Halt {
    /// The arena has no room, although the plan has sized it.
    Full,
    /// A step left out some of its work, or was given buffers that do not fit it.
    Skipped,
    /// A probe objected, and the faults that were found do not explain that.
    Unexplained,
    /// A value differs from what was put in the arena, or from a second computation of it.
    Spoiled,
}

impl Halt {
    pub(crate) const fn detail(self) -> &'static CStr {
        match self {
            Self::Full => c"the check ran out of an arena that is large enough",
            Self::Skipped => c"a step of the check did not do its work",
            Self::Unexplained => c"a probe objected, and no recomputed entry explains it",
            Self::Spoiled => c"a value changed in the arena, or came out differently twice",
        }
    }
}
