//! What a call found.

use core::fmt;

use crate::options::{Kernel, Method};

/// A number that goes in or comes out: alpha, beta, or an entry of C.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Scalar {
    /// A value of a signed type.
    Integer(i64),
    /// A value of an unsigned type, or a residue.
    Unsigned(u64),
}

impl Scalar {
    pub(crate) const fn value(self) -> i128 {
        match self {
            Self::Integer(x) => x as i128,
            Self::Unsigned(x) => x as i128,
        }
    }
}

macro_rules! scalar_from {
    ($variant:ident: $($integer:ty),*) => {$(
        impl From<$integer> for Scalar {
            fn from(x: $integer) -> Self {
                Self::$variant(x.into())
            }
        }
    )*};
}
scalar_from!(Integer: i8, i16, i32, i64);
scalar_from!(Unsigned: u8, u16, u32, u64);

impl fmt::Display for Scalar {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.value().fmt(f)
    }
}

/// A wrong entry of C. It was recomputed, so it is wrong for certain.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Fault {
    /// Its row, from 0.
    pub row: usize,
    /// Its column, from 0.
    pub col: usize,
    /// What C held.
    pub found: Scalar,
    /// The true value, or `None` if C's type cannot hold it. A residue is always given, and is unsigned.
    pub expected: Option<Scalar>,
}

/// A placeholder, to fill a list with before a call.
impl Default for Fault {
    fn default() -> Self {
        Self { row: 0, col: 0, found: Scalar::Integer(0), expected: None }
    }
}

/// Whether C is right.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Verdict {
    /// No entry is wrong.
    Right,
    /// C is wrong, and was left alone.
    Mismatch,
    /// C was wrong and is right now.
    Repaired,
}

/// The outcome of a check.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
#[must_use = "a wrong product is an `Ok` report: look at its verdict"]
pub struct Report {
    /// Whether C is right.
    pub verdict: Verdict,
    /// How many entries are, or were, wrong. [`verify`](crate::verify()) stops at one.
    pub count: u64,
    /// One wrong entry: every mismatch has its witness.
    pub first: Option<Fault>,
    /// The method that ran; never [`Method::Auto`].
    pub method: Method,
    /// The kernels that ran; never [`Kernel::Auto`].
    pub kernel: Kernel,
}
