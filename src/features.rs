//! What this build holds.
//!
//! Every build compiles the same code and has the same API. A feature that is off makes a constant false, so the call
//! refuses, and the compiler drops whatever lies behind that test.

use crate::refusal::Refusal;

pub(crate) const WIDE: bool = cfg!(feature = "wide");
pub(crate) const PREPARED: bool = cfg!(feature = "prepared");
pub(crate) const FLOATS: bool = cfg!(feature = "floats");
/// Whether it has more than the narrow methods, and so threads and triangles.
pub(crate) const GENERAL: bool = WIDE || FLOATS;
pub(crate) const SPARSE: bool = cfg!(feature = "sparse");
pub(crate) const DETERMINISTIC: bool = cfg!(feature = "deterministic");

pub(crate) const NO_WIDE: Refusal = Refusal::unsupported(c"the build leaves out the feature wide");
pub(crate) const NO_PREPARED: Refusal = Refusal::unsupported(c"the build leaves out the feature prepared");
pub(crate) const NO_FLOATS: Refusal = Refusal::unsupported(c"the build leaves out the feature floats");
pub(crate) const NO_SPARSE: Refusal = Refusal::unsupported(c"the build leaves out the feature sparse");
pub(crate) const NO_DETERMINISTIC: Refusal = Refusal::unsupported(c"the build leaves out the feature deterministic");

/// Refuses unless a feature is on.
#[inline(always)]
pub(crate) const fn require(is_on: bool, refusal: Refusal) -> Result<(), Refusal> {
    if is_on { Ok(()) } else { Err(refusal) }
}

/// An `Option` if `ON` is 1. If it is 0 it holds nothing, and takes no room on the stack.
#[derive(Clone, Copy)]
pub(crate) struct Gated<T, const ON: usize>([Option<T>; ON]);

impl<T, const ON: usize> Gated<T, ON> {
    pub(crate) const NONE: Self = Self([const { None }; ON]);

    #[inline(always)]
    pub(crate) fn set(&mut self, value: T) {
        if let Some(slot) = self.0.first_mut() {
            *slot = Some(value);
        }
    }

    #[inline(always)]
    pub(crate) fn get(&self) -> Option<&T> {
        self.0.first()?.as_ref()
    }

    #[inline(always)]
    pub(crate) fn get_mut(&mut self) -> Option<&mut T> {
        self.0.first_mut()?.as_mut()
    }
}

/// What only a build with the general methods has.
pub(crate) type IfGeneral<T> = Gated<T, { GENERAL as usize }>;

/// What only a build with floats has.
pub(crate) type IfFloats<T> = Gated<T, { FLOATS as usize }>;
