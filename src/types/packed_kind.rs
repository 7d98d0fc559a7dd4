//! An [`ErrorKind`] in a word less. A report is taken apart, so that its bytes can share a word with the tag.

use super::{ErrorKind, Fault, Kernel, Method, Report, Verdict};

#[derive(Clone, Copy, PartialEq)]
pub(super) enum PackedKind {
    Argument,
    Shape,
    Overlap,
    Unsupported,
    Singular,
    Changed,
    Internal,
    #[cfg(feature = "alloc")]
    Memory,
    #[cfg(feature = "std")]
    Entropy,
    Arena(usize),
    Range(Bytes, Words),
    TooMany(Bytes, Words),
    Capacity(Bytes, Words),
}

/// The fields of a report that take a byte each.
#[derive(Clone, Copy, PartialEq)]
pub(super) struct Bytes(Verdict, Method, Kernel);

/// The other fields.
#[derive(Clone, Copy, PartialEq)]
pub(super) struct Words {
    count: u64,
    first: Option<Fault>,
    skipped: u64,
    recomputed: u64,
    resolution: f64,
    rms_error: f64,
}

const fn bytes(report: Report) -> Bytes {
    Bytes(report.verdict, report.method, report.kernel)
}

const fn words(Report { count, first, skipped, recomputed, resolution, rms_error, .. }: Report) -> Words {
    Words { count, first, skipped, recomputed, resolution, rms_error }
}

const fn joined(Bytes(verdict, method, kernel): Bytes, words: Words) -> Report {
    let Words { count, first, skipped, recomputed, resolution, rms_error } = words;
    Report { verdict, count, first, skipped, recomputed, resolution, rms_error, method, kernel }
}

impl PackedKind {
    #[inline(always)]
    pub(super) const fn new(kind: ErrorKind) -> Self {
        match kind {
            ErrorKind::Argument => Self::Argument,
            ErrorKind::Shape => Self::Shape,
            ErrorKind::Overlap => Self::Overlap,
            ErrorKind::Unsupported => Self::Unsupported,
            ErrorKind::Singular => Self::Singular,
            ErrorKind::Changed => Self::Changed,
            ErrorKind::Internal => Self::Internal,
            #[cfg(feature = "alloc")]
            ErrorKind::Memory => Self::Memory,
            #[cfg(feature = "std")]
            ErrorKind::Entropy => Self::Entropy,
            ErrorKind::Arena { needed } => Self::Arena(needed),
            ErrorKind::Range { report } => Self::Range(bytes(report), words(report)),
            ErrorKind::TooMany { report } => Self::TooMany(bytes(report), words(report)),
            ErrorKind::Capacity { report } => Self::Capacity(bytes(report), words(report)),
        }
    }

    #[inline(always)]
    pub(super) const fn unpacked(self) -> ErrorKind {
        match self {
            Self::Argument => ErrorKind::Argument,
            Self::Shape => ErrorKind::Shape,
            Self::Overlap => ErrorKind::Overlap,
            Self::Unsupported => ErrorKind::Unsupported,
            Self::Singular => ErrorKind::Singular,
            Self::Changed => ErrorKind::Changed,
            Self::Internal => ErrorKind::Internal,
            #[cfg(feature = "alloc")]
            Self::Memory => ErrorKind::Memory,
            #[cfg(feature = "std")]
            Self::Entropy => ErrorKind::Entropy,
            Self::Arena(needed) => ErrorKind::Arena { needed },
            Self::Range(bytes, words) => ErrorKind::Range { report: joined(bytes, words) },
            Self::TooMany(bytes, words) => ErrorKind::TooMany { report: joined(bytes, words) },
            Self::Capacity(bytes, words) => ErrorKind::Capacity { report: joined(bytes, words) },
        }
    }
}
