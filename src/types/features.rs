//! What this build holds.
//!
//! Every build compiles the same code and has the same API. A feature that is off makes a constant false, so the call
//! refuses, and the compiler drops whatever lies behind that test.

use crate::types::Error;

pub(crate) const WIDE: bool = cfg!(feature = "wide");
pub(crate) const PREPARED: bool = cfg!(feature = "prepared");
pub(crate) const FLOATS: bool = cfg!(feature = "floats");
/// Whether it has more than the narrow methods, and so threads and triangles.
pub(crate) const GENERAL: bool = WIDE || FLOATS;
pub(crate) const SPARSE: bool = cfg!(feature = "sparse");
pub(crate) const DETERMINISTIC: bool = cfg!(feature = "deterministic");

pub(crate) const NO_WIDE: Error = Error::unsupported(c"the build leaves out the feature wide");
pub(crate) const NO_PREPARED: Error = Error::unsupported(c"the build leaves out the feature prepared");
pub(crate) const NO_FLOATS: Error = Error::unsupported(c"the build leaves out the feature floats");
pub(crate) const NO_SPARSE: Error = Error::unsupported(c"the build leaves out the feature sparse");
pub(crate) const NO_DETERMINISTIC: Error = Error::unsupported(c"the build leaves out the feature deterministic");

/// Refuses unless a feature is on.
#[inline(always)]
pub(crate) const fn require(is_on: bool, refusal: Error) -> Result<(), Error> {
    if is_on { Ok(()) } else { Err(refusal) }
}
