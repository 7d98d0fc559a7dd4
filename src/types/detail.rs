//! The text of an error, in one word. With two, an [`Error`](super::Error) would be so large that Clippy warns of every
//! function that returns one, the user's too.

#![allow(unsafe_code)]

use core::ffi::{CStr, c_char};
use core::fmt;
use core::ptr::NonNull;

/// A `&'static CStr` without its length.
#[derive(Clone, Copy)]
pub(crate) struct Detail(NonNull<c_char>);

// SAFETY: it stands for a shared borrow of a constant.
unsafe impl Send for Detail {}
// SAFETY: as for `Send`.
unsafe impl Sync for Detail {}

impl Detail {
    pub(super) const fn new(text: &'static CStr) -> Self {
        Self(NonNull::from_ref(text).cast())
    }

    #[cfg(feature = "capi")]
    pub(crate) const fn as_ptr(self) -> *const c_char {
        self.0.as_ptr()
    }

    pub(super) fn as_str(self) -> &'static str {
        // SAFETY: it was made from such a string, and so may reach all of it.
        unsafe { CStr::from_ptr(self.0.as_ptr()) }.to_str().unwrap_or_default()
    }
}

impl PartialEq for Detail {
    fn eq(&self, other: &Self) -> bool {
        self.as_str() == other.as_str()
    }
}

impl fmt::Debug for Detail {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.as_str().fmt(f)
    }
}
