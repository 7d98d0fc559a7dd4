//! What the methods for integers and for floats share: checked [`Settings`], [random] probes, the ways to narrow
//! [`Suspects`] down, and the [`Findings`] through which every verdict goes. A sparse C is [mended](mend) after its
//! search.

mod findings;
mod mend;
mod peel;
pub(crate) mod random;
mod settings;
#[cfg(target_has_atomic = "ptr")]
mod shared;
mod split;
mod suspects;

pub(crate) use findings::{FaultList, Findings, Goal, Scope, Sharpness, Window};
pub(crate) use mend::{Copier, InPlace};
#[cfg(test)]
pub(crate) use peel::guessed;
pub(crate) use peel::{Guesses, Side, Syndromes};
pub(crate) use settings::{Settings, spare_bits};
#[cfg(target_has_atomic = "ptr")]
pub(crate) use shared::SharedFindings;
pub(crate) use split::{Block, Examiner, split};
pub(crate) use suspects::Suspects;

use crate::arena::Need;

/// What a method needs of the arena.
pub(crate) enum Needs {
    /// The least, and for full speed.
    Fixed([Need; 2]),
    /// It makes do with what it gets, since it can always recompute entry by entry.
    Elastic {
        /// The least with which probes are a choice.
        to_probe: Need,
        ideal: Need,
    },
}
