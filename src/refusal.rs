//! An argument that is refused, in two registers. An [`Error`](crate::Error) has room for a report, and passing that
//! through each check of the arguments would take more flash and stack than the checks do.

#![allow(unsafe_code)]

use core::ffi::{CStr, c_char};
use core::ptr::NonNull;

/// A `&'static CStr` without its length.
#[derive(Clone, Copy)]
pub(crate) struct Text(NonNull<c_char>);

// SAFETY: it stands for a shared borrow of a constant.
unsafe impl Send for Text {}
// SAFETY: as for `Send`.
unsafe impl Sync for Text {}

impl Text {
    pub(crate) const fn new(text: &'static CStr) -> Self {
        Self(NonNull::from_ref(text).cast())
    }

    #[cfg(feature = "capi")]
    pub(crate) const fn as_ptr(self) -> *const c_char {
        self.0.as_ptr()
    }

    pub(crate) fn as_str(self) -> &'static str {
        // SAFETY: it was made from such a string, and so may reach all of it.
        unsafe { CStr::from_ptr(self.0.as_ptr()) }.to_str().unwrap_or_default()
    }
}

impl PartialEq for Text {
    fn eq(&self, other: &Self) -> bool {
        self.as_str() == other.as_str()
    }
}

impl core::fmt::Debug for Text {
    fn fmt(&self, f: &mut core::fmt::Formatter<'_>) -> core::fmt::Result {
        self.as_str().fmt(f)
    }
}

/// The kinds of error that carry nothing.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Cause {
    Argument,
    Shape,
    Overlap,
    Unsupported,
    Changed,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Refusal(pub(crate) Cause, pub(crate) Text);

impl Refusal {
    #[inline(always)]
    pub(crate) const fn argument(detail: &'static CStr) -> Self {
        Self(Cause::Argument, Text::new(detail))
    }

    #[inline(always)]
    pub(crate) const fn shape(detail: &'static CStr) -> Self {
        Self(Cause::Shape, Text::new(detail))
    }

    #[inline(always)]
    pub(crate) const fn overlap(detail: &'static CStr) -> Self {
        Self(Cause::Overlap, Text::new(detail))
    }

    #[inline(always)]
    pub(crate) const fn unsupported(detail: &'static CStr) -> Self {
        Self(Cause::Unsupported, Text::new(detail))
    }
}
