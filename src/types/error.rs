//! Why a call was refused, or could not finish.

use core::ffi::CStr;
use core::fmt;

use static_assertions::const_assert;

use super::detail::Detail;
use super::packed_kind::PackedKind;
use crate::arena::Halt;
use crate::types::Report;

/// A refusal: its [kind](Error::kind), and a [detail](Error::detail) that names the argument and the cause.
///
/// A wrong product is not an error. It is a [`Report`] whose verdict says so.
///
/// ```
/// use matmend::{ErrorKind, Matrix, Options, Product};
///
/// let (row, options) = (Matrix::row_major(&[1i8, 2], 1, 2, 2)?, Options::new());
/// let c = Matrix::row_major(&[5i32], 1, 1, 1)?;
/// let error = matmend::verify(&Product::new(row, row), c, &options, &mut []).unwrap_err();
/// assert_eq!((error.kind(), error.detail()), (ErrorKind::Shape, "b.rows differs from a.cols"));
///
/// // An empty arena asks for the least that works.
/// let product = Product::new(row, row.transposed());
/// let error = matmend::verify(&product, c, &options, &mut []).unwrap_err();
/// let ErrorKind::Arena { needed, .. } = error.kind() else { return Err(error) };
/// assert_eq!(matmend::verify(&product, c, &options, &mut vec![0; needed])?.count, 0);
/// # Ok::<(), matmend::Error>(())
/// ```
#[derive(Clone, Copy, PartialEq)]
pub struct Error {
    kind: PackedKind,
    pub(crate) detail: Detail,
}

// From 128 bytes on, Clippy warns of each function that returns one, in the caller's code too.
const_assert!(size_of::<Error>() < 128);

/// The kinds of [`Error`]. After all but `Range`, `TooMany`, `Capacity`, `Internal` and `Memory`, nothing has been
/// written.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum ErrorKind {
    /// An option, modulus, scalar or zero point is not valid, or is given where none belongs.
    Argument,
    /// Dimensions disagree or pass the limit, or a view does not fit its memory.
    Shape,
    /// Memory that the call writes is shared with an operand, or with itself.
    Overlap,
    /// The arena is too small.
    #[non_exhaustive]
    Arena {
        /// The least size that works, at any alignment.
        needed: usize,
    },
    /// The types, ring, method, guarantee or kernel do not go together.
    Unsupported,
    /// A true value does not fit C's type, or a sparse C has no place for it. Repair has mended every other entry.
    #[non_exhaustive]
    Range {
        /// Its `first` is an entry that could not be mended, and its `count` counts the mended ones too. If that
        /// entry has an [`expected`](crate::Fault::expected) value it lacks only a place, and
        /// [`repair_copy`](crate::repair_copy) mends it.
        report: Report,
    },
    /// More entries are wrong than [`Guarantee::Bounded`](crate::Guarantee::Bounded) promised, and the call gave up.
    #[non_exhaustive]
    TooMany {
        /// Its `count` counts those that were found. What was listed or written is true.
        report: Report,
    },
    /// The buffer is too small for the result, and holds nothing of use.
    #[non_exhaustive]
    Capacity {
        /// Its `count` is the capacity that it takes; or for [`repair_copy`](crate::repair_copy), one that is enough.
        report: Report,
    },
    /// The matrix has no inverse.
    Singular,
    /// The weights changed: B is not what was [prepared](crate::prepare), and C does not agree with what was.
    Changed,
    /// The check contradicted itself, as it may on faulty hardware, and says nothing about C. A repair may have written
    /// some entries, and not all of them truly: call it again.
    Internal,
    /// The allocator refused a [`Workspace`](crate::Workspace). If that was for the list of faults, C may be mended.
    #[cfg(feature = "alloc")]
    Memory,
    /// The operating system gave a [`Workspace`](crate::Workspace) no seed.
    #[cfg(feature = "std")]
    Entropy,
}

impl Error {
    #[inline(always)]
    pub(crate) const fn new(kind: ErrorKind, detail: &'static CStr) -> Self {
        Self { kind: PackedKind::new(kind), detail: Detail::new(detail) }
    }

    pub(crate) const fn argument(detail: &'static CStr) -> Self {
        Self::new(ErrorKind::Argument, detail)
    }

    pub(crate) const fn shape(detail: &'static CStr) -> Self {
        Self::new(ErrorKind::Shape, detail)
    }

    pub(crate) const fn overlap(detail: &'static CStr) -> Self {
        Self::new(ErrorKind::Overlap, detail)
    }

    pub(crate) const fn unsupported(detail: &'static CStr) -> Self {
        Self::new(ErrorKind::Unsupported, detail)
    }

    pub(crate) const fn arena(needed: usize) -> Self {
        Self::new(ErrorKind::Arena { needed }, c"arena is smaller than the minimum")
    }

    /// What kind of error this is.
    #[inline]
    pub const fn kind(&self) -> ErrorKind {
        self.kind.unpacked()
    }

    /// The argument and the cause, such as "b.rows differs from a.cols".
    pub fn detail(&self) -> &'static str {
        self.detail.as_str()
    }
}

impl From<Halt> for Error {
    fn from(halt: Halt) -> Self {
        Self::new(ErrorKind::Internal, halt.detail())
    }
}

impl fmt::Debug for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Error").field("kind", &self.kind()).field("detail", &self.detail).finish()
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.kind() {
            ErrorKind::Arena { needed } => write!(f, "{} ({needed} bytes)", self.detail()),
            ErrorKind::Range { report: Report { first: Some(fault), .. } } => {
                write!(f, "{} (row {}, column {})", self.detail(), fault.row, fault.col)
            }
            _ => f.write_str(self.detail()),
        }
    }
}

impl core::error::Error for Error {}
