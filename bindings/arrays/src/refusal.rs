//! Why a call was refused, or could not finish.

use std::fmt;

use matmend::ErrorKind;

use crate::Outcome;

/// A refusal. Its message calls the operands a, b, c and addend.
#[derive(Clone, Debug, PartialEq)]
pub struct Refusal {
    /// What a program acts on.
    pub kind: RefusalKind,
    /// The cause, for a person.
    pub message: String,
    /// What was found, after `Range`, `NoPlace` and `TooMany`. It may list few of the faults that it counts, and a
    /// diagnosis gives none.
    pub outcome: Option<Box<Outcome>>,
}

/// The kinds of [`Refusal`]. After all but `Range`, `NoPlace`, `TooMany`, `Internal` and `Memory`, nothing has been
/// written.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum RefusalKind {
    /// An argument is not valid.
    Value,
    /// The types, the ring and the options do not go together.
    Unsupported,
    /// The shapes do not fit.
    Shape {
        /// Whether they would if a were transposed, and b, in the way that takes the fewest transposes.
        transposed: [bool; 2],
    },
    /// Repair cannot write to c where it lies.
    NotWritable,
    /// A true value does not fit c's type. Every other entry is mended.
    Range,
    /// A sparse c has no place for a true value. Every other entry is mended, and a copy would have room for it.
    NoPlace,
    /// More entries are wrong than `max_faults`.
    TooMany,
    /// The matrix has no inverse.
    Singular,
    /// b is not what was prepared, and c does not agree with what was.
    Changed,
    /// The check contradicted itself, and says nothing about c.
    Internal,
    /// The allocator refused.
    Memory,
}

impl Refusal {
    pub(crate) fn new(kind: RefusalKind, message: impl Into<String>) -> Self {
        Self { kind, message: message.into(), outcome: None }
    }

    pub(crate) fn value(message: impl Into<String>) -> Self {
        Self::new(RefusalKind::Value, message)
    }

    /// For shapes that no transpose would help.
    pub(crate) fn shape(message: impl Into<String>) -> Self {
        Self::new(RefusalKind::Shape { transposed: [false; 2] }, message)
    }
}

impl From<matmend::Error> for Refusal {
    fn from(error: matmend::Error) -> Self {
        let kind = match error.kind() {
            ErrorKind::Argument => RefusalKind::Value,
            ErrorKind::Unsupported => RefusalKind::Unsupported,
            ErrorKind::Shape => RefusalKind::Shape { transposed: [false; 2] },
            ErrorKind::Overlap => RefusalKind::NotWritable,
            ErrorKind::Range { report, .. } => match report.first.and_then(|fault| fault.expected) {
                Some(_) => RefusalKind::NoPlace,
                None => RefusalKind::Range,
            },
            ErrorKind::TooMany { .. } => RefusalKind::TooMany,
            ErrorKind::Singular => RefusalKind::Singular,
            ErrorKind::Changed => RefusalKind::Changed,
            ErrorKind::Memory | ErrorKind::Capacity { .. } => RefusalKind::Memory,
            _ => RefusalKind::Internal,
        };
        // The core calls the addend d.
        let words = error.detail().split(' ').map(|word| match word {
            "d" => "addend",
            "d's" => "addend's",
            _ => word,
        });
        Self::new(kind, Vec::from_iter(words).join(" "))
    }
}

impl fmt::Display for Refusal {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.message)
    }
}

impl std::error::Error for Refusal {}
